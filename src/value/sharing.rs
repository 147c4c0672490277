//! Values that fit in memory only because their parts are shared, such as one that doubles at each
//! step. A walk that ignores the sharing would never end, to compare them or to write them.

use super::{Symbols, Value};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// A value of at most this size is compared with no regard for sharing.
pub(super) const SMALL: u64 = 256;
/// A value of at most this size is always written out.
const WRITABLE: u64 = 10_000;
/// A larger one is written out, unless that makes it this many times larger than it is in memory.
const MOST_GROWTH: u64 = 1_000;
/// Starts the name of a placeholder, and of no model value.
const MARK: &str = "<too large to write";

pub(super) fn size_of_all(parts: &[Value]) -> u64 {
    parts.iter().map(Value::size).fold(1, u64::saturating_add)
}

/// Whether two lists of parts are equal. `size` is at least that of `left`.
#[inline]
pub(super) fn are_equal(left: &[Value], right: &[Value], size: u64) -> bool {
    if size <= SMALL {
        return left == right;
    }
    are_equal_once(left, right, &mut FxHashSet::default())
}

/// `met` has the addresses of the pairs that were compared. Each was equal, or the walk had ended.
fn are_equal_once(left: &[Value], right: &[Value], met: &mut FxHashSet<[*const Value; 2]>) -> bool {
    if left.len() != right.len() {
        return false;
    }
    if std::ptr::eq(left, right) || !met.insert([left.as_ptr(), right.as_ptr()]) {
        return true;
    }
    left.iter().zip(right).all(|pair| match pair {
        (left, right) if left.size() <= SMALL => left == right,
        (Value::Set(left), Value::Set(right)) => {
            are_equal_once(left.elements(), right.elements(), met)
        }
        (Value::Function(left), Value::Function(right)) => {
            are_equal_once(left.domain().elements(), right.domain().elements(), met)
                && are_equal_once(left.values(), right.values(), met)
        }
        _ => false,
    })
}

/// The parts of `value` in memory, but for the lists that were `counted` before.
fn stored_size(value: &Value, counted: &mut FxHashSet<*const Value>) -> u64 {
    let lists = match value {
        Value::Set(set) => [set.elements(), &[]],
        Value::Function(function) => [function.domain().elements(), function.values()],
        Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => return 1,
    };
    let mut size = 1;
    for list in lists {
        if counted.insert(list.as_ptr()) {
            size += list
                .iter()
                .map(|part| stored_size(part, counted))
                .sum::<u64>();
        }
    }
    size
}

impl Value {
    /// The number of its parts at all levels, with a shared part counted each time that it occurs.
    fn size(&self) -> u64 {
        match self {
            Self::Set(set) => set.0.size,
            Self::Function(function) => function.0.size,
            Self::Model(_) | Self::Bool(_) | Self::Int(_) | Self::String(_) => 1,
        }
    }

    /// Whether it is far larger than it is in memory, so that nothing should walk all its parts.
    pub fn is_oversized(&self) -> bool {
        let size = self.size();
        size > WRITABLE && size / MOST_GROWTH > stored_size(self, &mut FxHashSet::default())
    }

    /// This value, or a placeholder if it is oversized. Its hash tells two of those apart.
    pub fn elided(&self) -> Self {
        if !self.is_oversized() {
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

#[cfg(test)]
mod tests {
    use super::*;
    use std::cmp::Ordering;

    /// A tree of height 80 whose leaves are 0, but for the last.
    fn tree(last: i64) -> Value {
        let (mut plain, mut marked) = (Value::Int(0), Value::Int(last));
        for _ in 0..80 {
            marked = Value::sequence(vec![plain.clone(), Value::set([marked])]);
            plain = Value::sequence(vec![plain.clone(), Value::set([plain])]);
        }
        marked
    }

    #[test]
    fn values_that_were_built_apart_are_compared_through_their_sharing() {
        assert!(tree(1) == tree(1) && tree(1) != tree(2));
        assert!(!are_equal(&[tree(1)], &[tree(2)], u64::MAX));
        let order = [0, 1, 2].map(|last| tree(last).cmp(&tree(1)));
        assert_eq!(order, [Ordering::Less, Ordering::Equal, Ordering::Greater]);
    }
}
