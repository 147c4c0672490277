//! Symbolic values: TLA+ values with terms at their leaves. Their shape comes from evaluation.

use super::described_sets::Description;
use super::table::Table;
use crate::term::{Number, Term};
use crate::value::{self, Value};
use std::cell::{Cell, OnceCell};
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

/// A value that depends on the state and the inputs.
///
/// It means something only where the evaluation that made it is reached and does not fail.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Symbolic {
    /// The result of an evaluation that failed, or that is never reached.
    Undefined,
    /// A concrete value.
    Known(Value),
    /// A Boolean.
    Bool(Term),
    /// A wide or unbounded integer.
    Int(Number),
    /// A cardinality, kept as a count so that a comparison becomes one threshold test.
    Count(Shared<Count>),
    /// Alternatives, of which exactly one guard holds. None is a `Bool`, `Count` or `Choice`.
    Choice(Shared<Vec<Case>>),
    /// A set with listed candidates.
    Set(Shared<Set>),
    /// A function, record, tuple or sequence.
    Function(Shared<Function>),
    /// A function with symbolic keys.
    Table(Shared<Table>),
    /// A set that is not listed until it has to be.
    Described(Shared<Description>),
    /// An abstraction of a sequence of any length.
    Queue(Shared<Queue>),
    /// A picked sequence of which only the length is known.
    Unlisted(Number),
}

/// What a value is in TLA+, however it is represented.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Integer,
    /// A string or a model value.
    Name,
    Set,
    Function,
}

/// A value with the condition under which it applies.
pub type Case = (Term, Symbolic);

/// Whether the value of every case is concrete.
pub fn all_known(cases: &[Case]) -> bool {
    cases.iter().all(|(_, value)| value.known().is_some())
}

/// `scale * (how many bits hold) + offset`
#[derive(PartialEq, Eq, Hash)]
pub struct Count {
    /// What is counted.
    pub bits: Vec<Term>,
    /// No more than this many of them hold.
    pub most: usize,
    /// A positive factor.
    pub scale: i64,
    /// The value when no bit holds.
    pub offset: i64,
}

/// Candidate elements, each with the condition under which it is a member.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Set {
    /// The concrete candidates, ascending.
    pub known: Vec<(Value, Term)>,
    /// Candidates with too many possibilities to list. They may equal each other, or concrete ones.
    pub slots: Vec<Case>,
    /// No more than this many are members at once. A set that gains one element in a step cannot
    /// hold a quorum after fewer steps than that; a solver would need a pigeonhole proof to see it.
    pub most: Option<usize>,
}

impl Set {
    /// The set with these concrete candidates, which are ascending.
    pub fn concrete(known: Vec<(Value, Term)>) -> Self {
        Self {
            known,
            ..Self::default()
        }
    }

    /// The most members that it can have.
    pub fn capacity(&self) -> usize {
        self.most.unwrap_or(usize::MAX).min(self.candidates())
    }
    /// The condition under which `value` is there as a concrete candidate.
    pub fn guard(&self, value: &Value) -> Term {
        let found = self
            .known
            .binary_search_by(|(candidate, _)| candidate.cmp(value));
        found.map_or(Term::FALSE, |position| self.known[position].1)
    }

    /// All candidates, the concrete ones first.
    pub fn members(&self) -> impl Iterator<Item = Case> + '_ {
        let known = self
            .known
            .iter()
            .map(|(value, guard)| (*guard, Symbolic::Known(value.clone())));
        known.chain(self.slots.iter().cloned())
    }

    /// How many candidates there are.
    pub fn candidates(&self) -> usize {
        self.known.len() + self.slots.len()
    }
}

impl From<&value::Set> for Set {
    fn from(set: &value::Set) -> Self {
        let known = set
            .elements()
            .iter()
            .map(|value| (value.clone(), Term::TRUE))
            .collect();
        Self::concrete(known)
    }
}

impl From<Set> for Symbolic {
    fn from(mut set: Set) -> Self {
        set.known.retain(|(_, guard)| *guard != Term::FALSE);
        set.slots.retain(|(guard, _)| *guard != Term::FALSE);
        set.most = set.most.filter(|&most| most < set.candidates());
        if set.slots.is_empty() && set.known.iter().all(|(_, guard)| *guard == Term::TRUE) {
            let elements = set.known.into_iter().map(|(value, _)| value).collect();
            return Self::Known(Value::Set(value::Set::from_sorted(elements)));
        }
        Self::Set(Shared::new(set))
    }
}

/// Candidate keys, each with the condition under which it is in the domain, and its value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Function {
    pub keys: value::Set,
    /// For each key, whether it is in the domain, and its value.
    pub entries: Vec<Case>,
    /// Whether the domain is known to be `1..n` for some n.
    pub is_sequence: bool,
}

impl Function {
    /// The function with exactly these keys.
    pub fn total(keys: value::Set, values: impl IntoIterator<Item = Symbolic>) -> Self {
        let is_sequence = counts_from_one(&keys);
        Self {
            keys,
            entries: values
                .into_iter()
                .map(|value| (Term::TRUE, value))
                .collect(),
            is_sequence,
        }
    }

    /// The sequence of `entries`, each of which is present only if the one before is.
    pub fn sequence(entries: Vec<Case>) -> Self {
        Self {
            keys: positions(entries.len()),
            entries,
            is_sequence: true,
        }
    }

    /// The position of `key` among the candidates.
    pub fn position(&self, key: &Value) -> Option<usize> {
        self.keys.elements().binary_search(key).ok()
    }

    /// The entry of `key`, if it is a candidate.
    pub fn entry(&self, key: &Value) -> Option<&Case> {
        self.entries.get(self.position(key)?)
    }

    /// Each candidate key with its entry.
    pub fn iter(&self) -> impl Iterator<Item = (&Value, &Case)> {
        self.keys.elements().iter().zip(&self.entries)
    }

    /// Whether every candidate key is surely in the domain.
    pub fn is_total(&self) -> bool {
        self.entries
            .iter()
            .all(|(present, _)| *present == Term::TRUE)
    }
}

/// The set `1..length`.
pub fn positions(length: usize) -> value::Set {
    value::Set::from_sorted((1..=length as i64).map(Value::Int).collect())
}

/// Whether `keys` is `1..n`.
pub fn counts_from_one(keys: &value::Set) -> bool {
    let keys = keys.elements();
    keys.is_empty()
        || (keys[0] == Value::Int(1) && keys[keys.len() - 1] == Value::Int(keys.len() as i64))
}

impl From<&value::Function> for Function {
    fn from(function: &value::Function) -> Self {
        Self::total(
            function.domain().clone(),
            function.values().iter().cloned().map(Symbolic::Known),
        )
    }
}

impl From<Function> for Symbolic {
    fn from(mut function: Function) -> Self {
        if function
            .entries
            .iter()
            .any(|(present, _)| *present == Term::FALSE)
        {
            if function.is_sequence {
                let entries = function
                    .entries
                    .into_iter()
                    .take_while(|(present, _)| *present != Term::FALSE);
                function = Function::sequence(entries.collect());
            } else {
                let kept = function
                    .iter()
                    .filter(|(_, (present, _))| *present != Term::FALSE);
                let (keys, entries) = kept
                    .map(|(key, entry)| (key.clone(), entry.clone()))
                    .unzip();
                function = Function {
                    keys: value::Set::from_sorted(keys),
                    entries,
                    is_sequence: false,
                };
            }
        }
        if function.is_total() {
            function.is_sequence = counts_from_one(&function.keys);
            if all_known(&function.entries) {
                let values = function
                    .entries
                    .iter()
                    .filter_map(|(_, value)| value.known().cloned())
                    .collect();
                return Self::Known(Value::Function(value::Function::new(function.keys, values)));
            }
        }
        Self::Function(Shared::new(function))
    }
}

/// What is kept of a sequence whose length has no bound: its head, and which elements occur.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Queue {
    /// Tells apart queues that look alike, so that equal symbolic values are equal sequences.
    pub identity: u64,
    /// The candidates for the head. None holds if the queue is empty.
    pub head: Set,
    /// The elements, the head among them.
    pub contents: Set,
}

/// The kinds of parts that need care when a value is stored or compared.
#[derive(Clone, Copy, Default)]
pub struct Parts {
    /// A described set.
    pub described: bool,
    /// An integer term, or a sequence without a bound.
    pub unbounded: bool,
    /// A symbolic element or key.
    pub slots: bool,
}

impl Symbolic {
    /// The concrete value, if this is one.
    pub fn known(&self) -> Option<&Value> {
        let Self::Known(value) = self else {
            return None;
        };
        Some(value)
    }

    /// The concrete integer, if this is one.
    pub fn known_int(&self) -> Option<i64> {
        let Self::Known(Value::Int(number)) = self else {
            return None;
        };
        Some(*number)
    }

    /// A concrete integer.
    pub fn int(number: i64) -> Self {
        Self::Known(Value::Int(number))
    }

    /// The kind of every value that this can have; none for a choice, which can mix kinds.
    pub fn kind(&self) -> Option<Kind> {
        Some(match self {
            Self::Undefined | Self::Choice(_) => return None,
            Self::Known(Value::Bool(_)) | Self::Bool(_) => Kind::Boolean,
            Self::Known(Value::Int(_)) | Self::Int(_) | Self::Count(_) => Kind::Integer,
            Self::Known(Value::String(_) | Value::Model(_)) => Kind::Name,
            Self::Known(Value::Set(_)) | Self::Set(_) | Self::Described(_) => Kind::Set,
            Self::Known(Value::Function(_))
            | Self::Function(_)
            | Self::Queue(_)
            | Self::Table(_)
            | Self::Unlisted(_) => Kind::Function,
        })
    }

    /// Whether this is a set, and no choice of sets.
    pub fn is_set(&self) -> bool {
        self.kind() == Some(Kind::Set)
    }

    /// Whether this is a function with listed keys, and no choice of them.
    pub fn is_function(&self) -> bool {
        matches!(self, Self::Known(Value::Function(_)) | Self::Function(_))
    }

    /// What it is or holds, at any depth.
    pub fn parts(&self) -> Parts {
        fn of<'c>(cases: impl IntoIterator<Item = &'c Case>, own: Parts) -> Parts {
            cases.into_iter().fold(own, |all, case| {
                let part = case.1.parts();
                Parts {
                    described: all.described || part.described,
                    unbounded: all.unbounded || part.unbounded,
                    slots: all.slots || part.slots,
                }
            })
        }
        let none = Parts::default();
        match self {
            Self::Undefined | Self::Known(_) | Self::Bool(_) | Self::Count(_) => none,
            Self::Described(_) => Parts {
                described: true,
                ..none
            },
            Self::Int(_) | Self::Queue(_) | Self::Unlisted(_) => Parts {
                unbounded: true,
                ..none
            },
            Self::Choice(cases) => *cases.0.parts.get_or_init(|| of(cases.iter(), none)),
            Self::Function(function) => {
                *function.0.parts.get_or_init(|| of(&function.entries, none))
            }
            Self::Set(set) => *set.0.parts.get_or_init(|| {
                of(
                    &set.slots,
                    Parts {
                        slots: !set.slots.is_empty(),
                        ..none
                    },
                )
            }),
            Self::Table(table) => *table.0.parts.get_or_init(|| {
                of(
                    table.entries(),
                    Parts {
                        slots: true,
                        ..none
                    },
                )
            }),
        }
    }

    /// Whether this is a compound element or key that may stay in a slot until it has to be spelled out.
    pub fn can_defer(&self) -> bool {
        let parts = self.parts();
        matches!(self, Self::Function(_) | Self::Set(_)) && !parts.described && !parts.unbounded
    }

    /// The candidates, if this is a listed set.
    pub fn listed_set(&self) -> Option<Shared<Set>> {
        match self {
            Self::Known(Value::Set(set)) => Some(Shared::new(set.into())),
            Self::Set(set) => Some(set.clone()),
            Self::Undefined
            | Self::Known(_)
            | Self::Bool(_)
            | Self::Int(_)
            | Self::Count(_)
            | Self::Choice(_)
            | Self::Function(_)
            | Self::Table(_)
            | Self::Described(_)
            | Self::Queue(_)
            | Self::Unlisted(_) => None,
        }
    }

    /// The entries, if this is a function with listed keys.
    pub fn listed_function(&self) -> Option<Shared<Function>> {
        match self {
            Self::Known(Value::Function(function)) => Some(Shared::new(function.into())),
            Self::Function(function) => Some(function.clone()),
            Self::Undefined
            | Self::Known(_)
            | Self::Bool(_)
            | Self::Int(_)
            | Self::Count(_)
            | Self::Choice(_)
            | Self::Set(_)
            | Self::Table(_)
            | Self::Described(_)
            | Self::Queue(_)
            | Self::Unlisted(_) => None,
        }
    }
}

impl From<Term> for Symbolic {
    fn from(term: Term) -> Self {
        if term.is_constant() {
            Self::Known(Value::Bool(term == Term::TRUE))
        } else {
            Self::Bool(term)
        }
    }
}

/// An immutable value that is cheap to clone, hash and compare.
pub struct Shared<T>(Rc<Annotated<T>>);

/// A value with what has been worked out about it.
struct Annotated<T> {
    hash: OnceCell<u64>,
    parts: OnceCell<Parts>,
    /// The domain of a function.
    domain: OnceCell<Symbolic>,
    /// Spelling it out is known to take at least this many values.
    fewest_values: Cell<usize>,
    value: T,
}

impl<T> Shared<T> {
    /// Shares `value`.
    pub fn new(value: T) -> Self {
        Self(Rc::new(Annotated {
            hash: OnceCell::new(),
            parts: OnceCell::new(),
            domain: OnceCell::new(),
            fewest_values: Cell::new(0),
            value,
        }))
    }

    /// The result of `spell`, which gives up past `limit` values; it is not run where it would again.
    pub fn spell<R>(&self, limit: usize, spell: impl FnOnce() -> Option<R>) -> Option<R> {
        if limit < self.0.fewest_values.get() {
            return None;
        }
        spell().or_else(|| {
            self.0.fewest_values.set(limit + 1);
            None
        })
    }
}

impl Shared<Function> {
    /// `DOMAIN self`, worked out once.
    pub fn domain(&self) -> Symbolic {
        self.0.domain.get_or_init(|| self.0.value.domain()).clone()
    }
}

impl<T: Hash> Shared<T> {
    fn fingerprint(&self) -> u64 {
        *self
            .0
            .hash
            .get_or_init(|| rustc_hash::FxBuildHasher.hash_one(&self.0.value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0.value
    }
}

impl<T: Hash + PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        // A hash is not worked out for this, since a comparison ends at the first difference.
        let hashes = self.0.hash.get().zip(other.0.hash.get());
        Rc::ptr_eq(&self.0, &other.0)
            || (hashes.is_none_or(|(own, other)| own == other) && self.0.value == other.0.value)
    }
}

impl<T: Hash + Eq> Eq for Shared<T> {}

impl<T: Hash> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint());
    }
}
