//! Values as TLA+ text.

use super::Value;
use itertools::Itertools;
use std::fmt::{Debug, Display, Formatter, Result};

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Model(name) => out.write_str(name.text()),
            Self::Bool(truth) => out.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Self::Int(number) => write!(out, "{number}"),
            Self::String(text) => write!(out, "{:?}", text.text()),
            Self::Set(set) => write!(out, "{{{}}}", set.elements().iter().format(", ")),
            Self::Function(function) => match function.as_sequence() {
                Some(elements) => write!(out, "<<{}>>", elements.iter().format(", ")),
                None => {
                    let entries = function
                        .entries()
                        .map(|(key, value)| format!("{key} :> {value}"));
                    write!(out, "({})", entries.format(" @@ "))
                }
            },
        }
    }
}

impl Debug for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        Display::fmt(self, out)
    }
}
