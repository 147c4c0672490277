//! Where a part of a system's state lives in the specification's variables.

use crate::value::Value;

/// One step into a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// `value[key]`
    Key(Value),
    /// `Head(value)`, of an abstracted queue.
    Head,
}

/// A variable, or a part of one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The name of the variable.
    pub variable: String,
    /// The way into it.
    pub path: Vec<Access>,
    /// What must hold, in this order, for the place to exist and be of the kind meant.
    /// A bit is false wherever one of these is.
    pub conditions: Vec<Meaning>,
}

/// What a bit says. It also says that the conditions of its place hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// `place = value`
    Is(Place, Value),
    /// `value \in place`
    Contains(Place, Value),
    /// `value \in DOMAIN place`
    HasKey(Place, Value),
    /// `Len(place) >= length`
    LengthAtLeast(Place, usize),
    /// `\E i \in DOMAIN place : place[i] = value`
    Holds(Place, Value),
    /// `place \notin values`: it is the one structured alternative beside these.
    IsNoneOf(Place, Vec<Value>),
}

impl Meaning {
    /// The place that it is about.
    pub fn place(&self) -> &Place {
        match self {
            Self::Is(place, _)
            | Self::Contains(place, _)
            | Self::HasKey(place, _)
            | Self::LengthAtLeast(place, _)
            | Self::Holds(place, _)
            | Self::IsNoneOf(place, _) => place,
        }
    }

    /// The one value that it names.
    pub fn value(&self) -> Option<&Value> {
        match self {
            Self::Is(_, value)
            | Self::Contains(_, value)
            | Self::HasKey(_, value)
            | Self::Holds(_, value) => Some(value),
            Self::LengthAtLeast(..) | Self::IsNoneOf(..) => None,
        }
    }
}
