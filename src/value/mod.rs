//! Concrete, finite TLA+ values, in TLC's order.

mod display;
mod sharing;
mod symbol;

pub use symbol::{Symbol, Symbols};

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// The value of every variable, indexed by variable.
pub type State = Vec<Value>;

/// A finite value. `Ord` is the order in which CHOOSE looks for a witness.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// A model value of the configuration.
    Model(Symbol),
    Bool(bool),
    /// An integer. Arithmetic that leaves this range is a limit, never a wrap.
    Int(i64),
    String(Symbol),
    /// A function; records, tuples and sequences are functions.
    Function(Function),
    Set(Set),
}

#[derive(Clone)]
pub struct Set(Arc<SetBody>);

struct SetBody {
    /// As in [`Value::size`].
    size: u64,
    hash: u64,
    /// The elements, ascending.
    elements: Vec<Value>,
}

impl Set {
    /// The set of `elements`, which are ascending and distinct already.
    pub fn from_sorted(elements: Vec<Value>) -> Self {
        let hash = rustc_hash::FxBuildHasher.hash_one(&elements);
        let size = sharing::size_of_all(&elements);
        Self(Arc::new(SetBody {
            size,
            hash,
            elements,
        }))
    }

    /// The elements, ascending.
    pub fn elements(&self) -> &[Value] {
        &self.0.elements
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.elements().binary_search(value).is_ok()
    }
}

impl FromIterator<Value> for Set {
    fn from_iter<I: IntoIterator<Item = Value>>(elements: I) -> Self {
        let mut elements: Vec<Value> = elements.into_iter().collect();
        elements.sort();
        elements.dedup();
        Self::from_sorted(elements)
    }
}

impl PartialEq for Set {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let (left, right) = (&self.0, &other.0);
        Arc::ptr_eq(left, right)
            || left.hash == right.hash
                && sharing::are_equal(&left.elements, &right.elements, left.size)
    }
}

impl Eq for Set {}

impl Ord for Set {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) || self.0.size > sharing::SMALL && self == other {
            return Ordering::Equal;
        }
        let (left, right) = (self.elements(), other.elements());
        left.len().cmp(&right.len()).then_with(|| left.cmp(right))
    }
}

impl PartialOrd for Set {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Set {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// A function with a finite domain.
#[derive(Clone)]
pub struct Function(Arc<FunctionBody>);

struct FunctionBody {
    /// As in [`Value::size`].
    size: u64,
    /// The hash of domain and values.
    hash: u64,
    domain: Set,
    /// The value at each key, in the order of the keys.
    values: Vec<Value>,
}

impl Function {
    /// The function that maps the elements of `domain`, in order, to `values`.
    pub fn new(domain: Set, values: Vec<Value>) -> Self {
        debug_assert_eq!(domain.elements().len(), values.len());
        let hash = rustc_hash::FxBuildHasher.hash_one((&domain, &values));
        Self(Arc::new(FunctionBody {
            size: sharing::size_of_all(&values).saturating_add(domain.0.size),
            hash,
            domain,
            values,
        }))
    }

    pub fn domain(&self) -> &Set {
        &self.0.domain
    }

    /// The values, in the order of their keys.
    pub fn values(&self) -> &[Value] {
        &self.0.values
    }

    /// Each key with its value.
    pub fn entries(&self) -> impl Iterator<Item = (&Value, &Value)> {
        self.domain().elements().iter().zip(self.values())
    }

    pub fn get(&self, key: &Value) -> Option<&Value> {
        let position = self.domain().elements().binary_search(key).ok()?;
        self.values().get(position)
    }

    /// The elements, if the domain is `1..n`.
    pub fn as_sequence(&self) -> Option<&[Value]> {
        let keys = self.domain().elements();
        let is_sequence = keys.is_empty()
            || (keys.first() == Some(&Value::Int(1))
                && keys.last() == Some(&Value::Int(keys.len() as i64)));
        is_sequence.then(|| self.values())
    }

    /// Whether there are keys and all are strings.
    pub fn is_record(&self) -> bool {
        let keys = self.domain().elements();
        !keys.is_empty() && keys.iter().all(|key| matches!(key, Value::String(_)))
    }
}

/// Of two entries with the same key, the first counts.
impl FromIterator<(Value, Value)> for Function {
    fn from_iter<I: IntoIterator<Item = (Value, Value)>>(entries: I) -> Self {
        let mut entries: Vec<(Value, Value)> = entries.into_iter().collect();
        entries.sort_by(|left, right| left.0.cmp(&right.0));
        entries.dedup_by(|later, earlier| later.0 == earlier.0);
        let (keys, values) = entries.into_iter().unzip();
        Self::new(Set::from_sorted(keys), values)
    }
}

impl PartialEq for Function {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let (left, right) = (&self.0, &other.0);
        Arc::ptr_eq(left, right)
            || left.hash == right.hash
                && left.domain == right.domain
                && sharing::are_equal(&left.values, &right.values, left.size)
    }
}

impl Eq for Function {}

impl Ord for Function {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) || self.0.size > sharing::SMALL && self == other {
            return Ordering::Equal;
        }
        self.domain()
            .cmp(other.domain())
            .then_with(|| self.values().cmp(other.values()))
    }
}

impl PartialOrd for Function {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Value {
    /// Whether it has no parts.
    pub fn is_plain(&self) -> bool {
        !matches!(self, Self::Function(_) | Self::Set(_))
    }

    /// The elements, if this is a sequence or tuple.
    pub fn as_sequence(&self) -> Option<&[Value]> {
        match self {
            Self::Function(function) => function.as_sequence(),
            _ => None,
        }
    }

    pub fn set(elements: impl IntoIterator<Item = Value>) -> Self {
        Self::Set(elements.into_iter().collect())
    }

    pub fn function(entries: impl IntoIterator<Item = (Value, Value)>) -> Self {
        Self::Function(entries.into_iter().collect())
    }

    /// The sequence, or tuple, of `elements`.
    pub fn sequence(elements: Vec<Value>) -> Self {
        let keys = (1..=elements.len() as i64).map(Value::Int).collect();
        Self::Function(Function::new(Set::from_sorted(keys), elements))
    }
}
