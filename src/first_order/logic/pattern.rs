//! How the elements of sets and the keys of functions become tuples of integers.

use super::{Logic, Node, Sort, Symbol, Term};

/// The shape of an element: a tree with one integer coordinate per number, atom, set or sequence.
/// Different patterns have no value in common, unless one has a tag or [is nested](Self::is_nested).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Int,
    /// Any string or model value.
    Atom,
    Bool(bool),
    /// This string or model value, such as the type of a message.
    Tag(Term),
    /// A record or tuple; the keys are literals, ascending.
    Record(Vec<(Term, Pattern)>),
    EmptySet,
    /// Any finite set of such elements, by its code. The elements have a coordinate.
    Set(Box<Pattern>),
    /// Any sequence of such elements, by its code. The elements have a coordinate.
    Sequence(Box<Pattern>),
}

/// A one-to-one numbering of the sets or sequences of a pattern by all the integers. There is one,
/// as they are countably many; proofs use only that equal contents have equal codes.
#[derive(Clone)]
pub struct Coding {
    pub pattern: Pattern,
    /// For sets, membership. For sequences, the length, then each coordinate of an entry.
    pub symbols: Vec<Symbol>,
}

impl Pattern {
    /// The part that each coordinate stands for.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Int | Self::Atom | Self::Set(_) | Self::Sequence(_) => vec![self],
            Self::Bool(_) | Self::Tag(_) | Self::EmptySet => Vec::new(),
            Self::Record(fields) => fields.iter().flat_map(|field| field.1.leaves()).collect(),
        }
    }

    /// The sort of each coordinate.
    pub fn sorts(&self) -> Vec<Sort> {
        let sort = |leaf: &Self| match leaf {
            Self::Int => Sort::Int,
            Self::Atom => Sort::Atom,
            _ => Sort::Code,
        };
        self.leaves().into_iter().map(sort).collect()
    }

    /// Whether it has a set or a sequence inside.
    pub fn is_nested(&self) -> bool {
        match self {
            Self::Int | Self::Atom | Self::Bool(_) | Self::Tag(_) => false,
            Self::EmptySet | Self::Set(_) | Self::Sequence(_) => true,
            Self::Record(fields) => fields.iter().any(|field| field.1.is_nested()),
        }
    }

    /// One pattern for the values of both, if they differ only in tags or in empty and listed contents.
    pub fn join(&self, other: &Self, logic: &Logic) -> Option<Self> {
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Self::Tag(_) | Self::Atom, Self::Tag(_) | Self::Atom) => Some(Self::Atom),
            (Self::EmptySet, set @ Self::Set(_)) | (set @ Self::Set(_), Self::EmptySet) => {
                Some(set.clone())
            }
            (Self::Record(fields), sequence @ Self::Sequence(entry))
            | (sequence @ Self::Sequence(entry), Self::Record(fields)) => {
                let is_alike = fields
                    .iter()
                    .all(|field| field.1.join(entry, logic).as_ref() == Some(entry));
                (is_alike && logic.is_tuple(fields)).then(|| sequence.clone())
            }
            (Self::Record(left), Self::Record(right)) if left.len() == right.len() => {
                let fields = left.iter().zip(right).map(|(left, right)| {
                    Some((
                        left.0,
                        left.1.join(&right.1, logic).filter(|_| left.0 == right.0)?,
                    ))
                });
                fields.collect::<Option<_>>().map(Self::Record)
            }
            _ => None,
        }
    }
}

impl Logic {
    /// Whether the keys of `fields`, which are distinct, are `1..n`.
    pub fn is_tuple<T>(&self, fields: &[(Term, T)]) -> bool {
        let indices = 1..=fields.len() as i64;
        fields
            .iter()
            .all(|field| matches!(self[field.0], Node::Int(index) if indices.contains(&index)))
    }

    /// The symbols of the coding of `pattern`, if it is in use.
    pub fn find_coding(&self, pattern: &Pattern) -> Option<&[Symbol]> {
        let coding = self
            .codings
            .iter()
            .find(|coding| coding.pattern == *pattern)?;
        Some(&coding.symbols)
    }
}
