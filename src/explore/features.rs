//! What makes a state new.

use crate::value::Value;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};

/// The most values that are looked at within one variable.
const MOST_NODES: usize = 20_000;

pub(super) fn hash(item: impl Hash) -> u64 {
    // Mixed again, since these hashes are added up.
    fastrand::Rng::with_seed(FxBuildHasher.hash_one(item)).u64(..)
}

/// A walk through one value, which gives up on a huge one.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) nodes: usize,
}

impl Survey {
    pub(super) fn is_too_large(&self) -> bool {
        self.nodes > MOST_NODES
    }

    /// Gives a hash of each fact that would be a bit of a shape: a place has this value, this
    /// element or this many keys. What is as in `before` is passed over.
    pub(super) fn parts(
        &mut self,
        place: u64,
        value: &Value,
        before: Option<&Value>,
        found: &mut impl FnMut(u64),
    ) {
        self.nodes += 1;
        if before == Some(value) || self.is_too_large() {
            return;
        }
        match value {
            Value::Set(set) => {
                found(place);
                self.nodes += set.elements().len();
                let elements = set.elements().iter();
                elements.for_each(|element| found(hash((place, "element", element))));
            }
            Value::Function(function) => {
                found(hash((place, "keys", function.values().len())));
                for (key, part) in function.entries() {
                    let place = hash((place, key));
                    let before = match before {
                        Some(Value::Function(before)) => before.get(key),
                        _ => None,
                    };
                    self.parts(place, part, before, found);
                }
            }
            Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => {
                found(hash((place, value)));
            }
        }
    }

    /// Gives a hash of each size and each plain value at any depth, with only the field names that
    /// lead there. These stay few where the parts never end.
    pub(super) fn traits(&mut self, role: u64, value: &Value, found: &mut impl FnMut(u64)) {
        self.nodes += 1;
        match value {
            _ if self.is_too_large() => {}
            Value::Set(set) => {
                found(hash((role, "size", set.elements().len())));
                for element in set.elements() {
                    self.traits(hash((role, "element")), element, found);
                }
            }
            Value::Function(function) => {
                found(hash((role, "keys", function.values().len())));
                for (key, part) in function.entries() {
                    let field = matches!(key, Value::String(_)).then_some(key);
                    self.traits(hash((role, field)), part, found);
                    if matches!(key, Value::Function(_) | Value::Set(_)) {
                        self.traits(hash((role, "key")), key, found);
                    }
                }
            }
            Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => {
                found(hash((role, value)));
            }
        }
    }

    /// A hash of `value` that does not tell the `interchangeable` values apart.
    pub(super) fn situation(&mut self, value: &Value, interchangeable: &[Value]) -> u64 {
        self.nodes += 1;
        match value {
            _ if self.is_too_large() => 0,
            Value::Set(set) => set.elements().iter().fold(1, |sum: u64, element| {
                sum.wrapping_add(hash(self.situation(element, interchangeable)))
            }),
            Value::Function(function) => function.entries().fold(2, |sum: u64, (key, part)| {
                let both = [key, part].map(|value| self.situation(value, interchangeable));
                sum.wrapping_add(hash(both))
            }),
            _ if interchangeable.contains(value) => 3,
            Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => hash(value),
        }
    }
}
