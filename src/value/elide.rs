//! Placeholders for values that fit in memory only because their parts are shared, such as one
//! that doubles at each step. Written out, they would never end.

use super::{Symbols, Value};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// A value with at most this many parts is always written out.
const SMALL: u64 = 10_000;
/// A larger one is, unless that makes it this many times larger than it is in memory.
const MOST_GROWTH: u64 = 1_000;
/// Starts the name of a placeholder, and of no model value.
const MARK: &str = "<too large to write";

#[derive(Default)]
struct Measure {
    /// The written size of each list of parts, by its address.
    written: FxHashMap<*const Value, u64>,
    /// The parts in memory.
    stored: u64,
}

impl Measure {
    fn value(&mut self, value: &Value) -> u64 {
        match value {
            Value::Set(set) => self.list(set.elements()),
            Value::Function(function) => {
                let keys = self.list(function.domain().elements());
                keys.saturating_add(self.list(function.values()))
            }
            Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => 1,
        }
    }

    fn list(&mut self, parts: &[Value]) -> u64 {
        if let Some(&size) = self.written.get(&parts.as_ptr()) {
            return size;
        }
        let size = parts.iter().map(|part| self.value(part));
        let size = size.fold(1, u64::saturating_add);
        self.stored += parts.len() as u64;
        self.written.insert(parts.as_ptr(), size);
        size
    }
}

impl Value {
    /// This value, or a placeholder if it is too large to write. Its hash tells two of those apart.
    pub fn elided(&self) -> Self {
        let mut measure = Measure::default();
        if measure.value(self) <= SMALL.max(measure.stored.saturating_mul(MOST_GROWTH)) {
            return self.clone();
        }
        let name = format!("{MARK}, #{:016x}>", FxBuildHasher.hash_one(self));
        Self::Model(Symbols::default().intern(&name))
    }

    /// Whether this is a placeholder from [`Self::elided`].
    pub fn is_elided(&self) -> bool {
        matches!(self, Self::Model(name) if name.text().starts_with(MARK))
    }
}
