//! The shape of a variable: the values that it can have in a system with fixed bits.

use crate::encode::value::merge::WHOLE_LIMIT;
use crate::encode::value::pick::WIDE_PICK;
use crate::value::{Function, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The values that one place can hold.
#[derive(Clone, Default)]
pub struct Shape {
    /// Values that are alternatives of their own.
    pub listed: BTreeSet<Value>,
    /// Whether it can hold every integer.
    pub wide: bool,
    /// The one alternative that is kept in parts.
    pub body: Option<Body>,
    /// Whether functions are listed while there are few, as the messages in a queue are.
    pub prefers_whole: bool,
    /// Whether numbers stay listed however many there are, here and below.
    pub stays_narrow: bool,
    /// Whether it grows by samples alone, here and below. Functions are then kept in parts, which
    /// makes for short lemmas, and what a sequence holds early it may hold later too, which saves
    /// finding each rare value at each position.
    pub is_sampled: bool,
}

/// A structured value, in parts.
#[derive(Clone)]
pub enum Body {
    /// Any subset of these.
    Set(BTreeSet<Value>),
    /// A function.
    Function {
        /// The keys that it can have.
        entries: BTreeMap<Value, Entry>,
        /// Whether it is always a sequence.
        is_sequence: bool,
    },
    /// Any sequence over these.
    Queue(BTreeSet<Value>),
}

/// One key of a function.
#[derive(Clone)]
pub struct Entry {
    /// Whether the key can be missing.
    pub optional: bool,
    pub shape: Shape,
}

/// A change that lets a shape hold more.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Growth {
    /// Hold this value.
    Value(Value),
    /// Allow this element in the set or queue.
    Element(Value),
    /// Allow this key, with this value.
    Key(Value, Value),
    /// Allow this key to be missing.
    Missing(Value),
    /// Hold every integer.
    Integers,
}

impl Shape {
    /// The shape at the end of `path`.
    pub fn at(&mut self, path: &[Value]) -> Option<&mut Self> {
        path.iter()
            .try_fold(self, |shape, key| match &mut shape.body {
                Some(Body::Function { entries, .. }) => Some(&mut entries.get_mut(key)?.shape),
                _ => None,
            })
    }

    /// Makes the change.
    pub fn grow(&mut self, growth: &Growth) {
        match (growth, &mut self.body) {
            (Growth::Value(value), _) => self.absorb(value),
            (Growth::Integers, _) => {
                self.wide = true;
                self.listed.retain(|value| !matches!(value, Value::Int(_)));
            }
            (Growth::Element(element), Some(Body::Set(elements) | Body::Queue(elements))) => {
                elements.extend([element.clone()])
            }
            (
                Growth::Key(key, value),
                Some(Body::Function {
                    entries,
                    is_sequence,
                }),
            ) => {
                let follows = matches!(key, Value::Int(index) if (1..=entries.len() as i64 + 1).contains(index));
                *is_sequence &= follows;
                let shape = Self {
                    prefers_whole: *is_sequence,
                    stays_narrow: self.stays_narrow,
                    is_sampled: self.is_sampled,
                    ..Self::default()
                };
                entries
                    .entry(key.clone())
                    .or_insert(Entry {
                        optional: true,
                        shape,
                    })
                    .shape
                    .absorb(value);
            }
            (
                Growth::Missing(key),
                Some(Body::Function {
                    entries,
                    is_sequence,
                }),
            ) => {
                let affected = entries
                    .iter_mut()
                    .filter(|(other, _)| *other == key || (*is_sequence && *other > key));
                affected.for_each(|(_, entry)| entry.optional = true);
            }
            _ => {}
        }
    }

    /// Grows until it holds `value`.
    pub fn absorb(&mut self, value: &Value) {
        let lists_functions = !self.is_sampled
            && (self.prefers_whole || !self.listed.is_empty())
            && self.listed.len() < WHOLE_LIMIT;
        match (value, &mut self.body) {
            (Value::Int(_), _) if self.wide => {}
            (Value::Set(_), None) => {
                self.body = Some(Body::Set(BTreeSet::new()));
                self.absorb(value);
            }
            (Value::Set(set), Some(Body::Set(elements))) => {
                elements.extend(set.elements().iter().cloned())
            }
            (Value::Function(function), Some(Body::Queue(elements)))
                if let Some(items) = function.as_sequence() =>
            {
                elements.extend(items.iter().cloned());
            }
            (Value::Function(function), Some(Body::Function { .. })) => self.absorb_parts(function),
            (Value::Function(function), None)
                if !self.listed.contains(value) && !lists_functions =>
            {
                let entry = |key: &Value| {
                    (
                        key.clone(),
                        Entry {
                            optional: false,
                            shape: Self {
                                stays_narrow: self.stays_narrow,
                                is_sampled: self.is_sampled,
                                ..Self::default()
                            },
                        },
                    )
                };
                let entries = function.domain().elements().iter().map(entry).collect();
                self.body = Some(Body::Function {
                    entries,
                    is_sequence: true,
                });
                let (functions, others): (BTreeSet<Value>, _) = std::mem::take(&mut self.listed)
                    .into_iter()
                    .partition(|value| matches!(value, Value::Function(_)));
                self.listed = others;
                functions
                    .iter()
                    .chain([value])
                    .for_each(|function| self.absorb(function));
            }
            _ => {
                let is_new_number =
                    self.listed.insert(value.clone()) && matches!(value, Value::Int(_));
                if is_new_number
                    && !self.stays_narrow
                    && self
                        .listed
                        .range(Value::Int(i64::MIN)..=Value::Int(i64::MAX))
                        .count()
                        > WIDE_PICK + 1
                {
                    self.grow(&Growth::Integers);
                }
            }
        }
    }

    fn absorb_parts(&mut self, function: &Function) {
        if let Some(Body::Function {
            entries,
            is_sequence,
        }) = &mut self.body
        {
            *is_sequence &= function.as_sequence().is_some();
            for (key, entry) in entries {
                entry.optional |= !function.domain().contains(key);
            }
        }
        for (key, value) in function.entries() {
            self.grow(&Growth::Key(key.clone(), value.clone()));
        }
        if let Some(Body::Function {
            entries,
            is_sequence: true,
        }) = &mut self.body
            && self.is_sampled
        {
            for (key, value) in function.entries() {
                let later = entries
                    .range_mut(key.clone()..)
                    .skip(1)
                    .map(|(_, entry)| entry);
                later
                    .filter(|entry| entry.optional)
                    .for_each(|entry| entry.shape.absorb(value));
            }
        }
    }

    /// The longest that it can be, if it is a sequence whose length varies.
    pub fn varying_length(&self) -> Option<usize> {
        match &self.body {
            Some(Body::Function {
                entries,
                is_sequence: true,
            }) if entries.values().any(|entry| entry.optional) => Some(entries.len()),
            _ => None,
        }
    }

    /// Turns a sequence into a queue with no elements yet, to be filled from samples and steps.
    pub fn abstract_to_queue(&mut self) {
        self.body = Some(Body::Queue(BTreeSet::new()));
    }

    /// The most values that one place within it lists.
    pub fn widest_place(&self) -> usize {
        let within = match &self.body {
            Some(Body::Function { entries, .. }) => entries
                .values()
                .map(|entry| entry.shape.widest_place())
                .max(),
            Some(Body::Set(_) | Body::Queue(_)) | None => None,
        };
        self.listed.len().max(within.unwrap_or(0))
    }

    /// About how many bits it takes.
    pub fn size(&self) -> usize {
        self.listed.len()
            + match &self.body {
                None => 0,
                Some(Body::Set(elements) | Body::Queue(elements)) => elements.len(),
                Some(Body::Function { entries, .. }) => {
                    entries.values().map(|entry| 1 + entry.shape.size()).sum()
                }
            }
    }
}
