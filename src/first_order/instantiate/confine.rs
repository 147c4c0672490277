//! Finite model finding: candidate models in which the witnesses take few values.
//!
//! A lemma that claims a quorum brings new quorums, members and messages without end. With few
//! values they coincide, so the candidate is small and satisfies every lemma.

use super::{Query, smtlib};
use crate::first_order::logic::{Node, Sort, Term};
use crate::first_order::tuning::Confining;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The bounds hold only where this literal is assumed, which no stored script does. So a
/// refutation that rests on them cannot pass the second check.
const LITERAL: &str = "confined";

pub struct Confinement {
    pub tuning: Confining,
    /// How many of the known terms have been looked at.
    seen: usize,
    variables: FxHashSet<Term>,
}

impl Query<'_> {
    /// From now on `Refuted` means only that no candidate has so few values.
    pub fn confine(&mut self, tuning: Confining) {
        self.term_limit = tuning.terms;
        self.script += &format!("(declare-const {LITERAL} Bool)\n");
        self.confinement = Some(Confinement {
            tuning,
            seen: 0,
            variables: FxHashSet::default(),
        });
    }

    /// Bounds each new variable that is an argument. Returns the literal to assume.
    pub(super) fn confine_witnesses(&mut self) -> Option<String> {
        let Confinement {
            tuning,
            seen,
            variables,
        } = self.confinement.as_mut()?;
        for &term in &self.introduced[std::mem::replace(seen, self.introduced.len())..] {
            let Node::Apply(symbol, arguments) = &self.logic[term] else {
                continue;
            };
            for (&argument, sort) in arguments.iter().zip(&self.logic[*symbol].arguments) {
                if matches!(self.logic[argument], Node::Var(_)) && variables.insert(argument) {
                    let variable = smtlib::reference(self.logic, argument);
                    let mut cases =
                        (0..tuning.values).map(|value| format!("(= {variable} {value})"));
                    let bound = match sort {
                        Sort::Int if !tuning.bounds_numbers => continue,
                        Sort::Int => format!(
                            "(<= (- {}) {variable} {})",
                            tuning.values,
                            tuning.values + 1
                        ),
                        Sort::Atom => format!("(or (< {variable} 0) {})", cases.join(" ")),
                        _ => format!("(or {})", cases.join(" ")),
                    };
                    self.script += &format!("(assert (=> {LITERAL} {bound}))\n");
                }
            }
        }
        Some(LITERAL.to_owned())
    }
}
