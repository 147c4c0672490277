//! From a solver's model back to values.

use crate::encode::value::symbolic::{self, Symbolic};
use crate::source::{Cause, Diagnostic};
use crate::term::{Number, Operand, Term, Terms, Valuation};
use crate::value::{State, Value};

/// A symbolic value reduced to what decoding needs. Unlike one, it can pass between threads.
pub enum Template {
    /// No value.
    Undefined,
    /// A concrete value.
    Known(Value),
    /// An integer term.
    Int(Number),
    /// `offset` plus `scale` for each bit that holds.
    Count {
        /// What is counted.
        bits: Vec<Term>,
        /// The worth of a bit.
        scale: i64,
        /// The value when none holds.
        offset: i64,
    },
    /// The first alternative whose guard holds.
    Choice(Vec<(Term, Template)>),
    /// The set of the elements whose guards hold.
    Set(Vec<(Term, Template)>),
    /// The function of the entries whose guards hold.
    Function(Vec<(Term, Value, Template)>),
    /// The sequence of the elements whose guards hold, without repeats.
    Queue(Vec<(Term, Template)>),
}

/// Gives the terms of a template, which may be in another store than those of the value.
pub trait Rename {
    /// The term to use for `term`.
    fn term(&mut self, term: Term) -> Term;
    /// The term to use for `number`.
    fn number(&mut self, number: Number) -> Number;
}

/// Keeps terms as they are.
pub struct Unchanged;

impl Rename for Unchanged {
    fn term(&mut self, term: Term) -> Term {
        term
    }

    fn number(&mut self, number: Number) -> Number {
        number
    }
}

impl Template {
    /// The template of `value`.
    pub fn new(value: &Symbolic, rename: &mut impl Rename) -> Self {
        let mut guarded = |cases: &mut dyn Iterator<Item = symbolic::Case>| {
            cases
                .map(|(guard, value)| (rename.term(guard), Self::new(&value, rename)))
                .collect()
        };
        match value {
            Symbolic::Undefined
            | Symbolic::Table(_)
            | Symbolic::Described(_)
            | Symbolic::Unlisted(_) => Self::Undefined,
            Symbolic::Known(value) => Self::Known(value.clone()),
            Symbolic::Bool(term) => Self::Choice(guarded(
                &mut [(*term, Term::TRUE.into()), (!*term, Term::FALSE.into())].into_iter(),
            )),
            Symbolic::Choice(cases) => Self::Choice(guarded(&mut cases.iter().cloned())),
            Symbolic::Set(set) => Self::Set(guarded(&mut set.members())),
            Symbolic::Queue(queue) => Self::Queue(guarded(
                &mut queue.head.members().chain(queue.contents.members()),
            )),
            Symbolic::Int(number) => Self::Int(rename.number(*number)),
            Symbolic::Count(count) => Self::Count {
                bits: count.bits.iter().map(|&bit| rename.term(bit)).collect(),
                scale: count.scale,
                offset: count.offset,
            },
            Symbolic::Function(function) => {
                let entries = function.iter().map(|(key, (present, value))| {
                    (rename.term(*present), key.clone(), Self::new(value, rename))
                });
                Self::Function(entries.collect())
            }
        }
    }

    /// The value under `valuation`, if it has one.
    pub fn value(&self, terms: &Terms, valuation: &mut Valuation) -> Option<Value> {
        let mut present = |cases: &[(Term, Template)]| -> Option<Vec<Value>> {
            let cases: Vec<_> = cases
                .iter()
                .filter(|case| valuation.holds(terms, case.0))
                .collect();
            cases
                .into_iter()
                .map(|case| case.1.value(terms, valuation))
                .collect()
        };
        match self {
            Self::Undefined => None,
            Self::Known(value) => Some(value.clone()),
            Self::Set(cases) => present(cases).map(Value::set),
            Self::Queue(cases) => present(cases).map(|elements| {
                Value::sequence(itertools::Itertools::unique(elements.into_iter()).collect())
            }),
            Self::Choice(cases) => cases
                .iter()
                .find(|case| valuation.holds(terms, case.0))?
                .1
                .value(terms, valuation),
            Self::Int(number) => valuation.value(terms, *number).map(Value::Int),
            Self::Count {
                bits,
                scale,
                offset,
            } => Some(Value::Int(
                offset
                    + scale
                        * bits
                            .iter()
                            .filter(|&&bit| valuation.holds(terms, bit))
                            .count() as i64,
            )),
            Self::Function(entries) => {
                let entries: Vec<_> = entries
                    .iter()
                    .filter(|entry| valuation.holds(terms, entry.0))
                    .collect();
                let entries = entries
                    .into_iter()
                    .map(|(_, key, value)| Some((key.clone(), value.value(terms, valuation)?)));
                entries.collect::<Option<Vec<_>>>().map(Value::function)
            }
        }
    }

    /// Calls `visit` with each term and what it says of the value, which is written `place`.
    pub fn leaves(&self, place: &str, visit: &mut impl FnMut(Operand, String)) {
        match self {
            Self::Int(number) => visit(Operand::Integer(*number), place.to_owned()),
            Self::Choice(cases) | Self::Set(cases) => {
                for (guard, case) in cases {
                    match (case, self) {
                        (Self::Known(value), Self::Set(_)) => {
                            visit(Operand::Boolean(*guard), format!("{value} in {place}"))
                        }
                        (Self::Known(value), _) => {
                            visit(Operand::Boolean(*guard), format!("{place} = {value}"))
                        }
                        (_, Self::Set(_)) => case.leaves(&format!("a member of {place}"), visit),
                        _ => case.leaves(place, visit),
                    }
                }
            }
            Self::Function(entries) => {
                for (present, key, value) in entries {
                    visit(
                        Operand::Boolean(*present),
                        format!("{key} in DOMAIN {place}"),
                    );
                    value.leaves(&format!("{place}[{key}]"), visit);
                }
            }
            Self::Undefined | Self::Known(_) | Self::Count { .. } | Self::Queue(_) => {}
        }
    }
}

/// The state that `variables` spell under `valuation`.
pub fn state(
    variables: &[Template],
    terms: &Terms,
    valuation: &mut Valuation,
) -> Result<State, Diagnostic> {
    let state: Option<State> = variables
        .iter()
        .map(|variable| variable.value(terms, valuation))
        .collect();
    state.ok_or_else(|| {
        Diagnostic::new(
            Cause::Limit,
            "a counterexample needs a number that does not fit in 64 bits",
        )
    })
}
