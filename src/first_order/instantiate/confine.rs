//! Finite model finding: candidate models in which the witnesses take few values.
//!
//! A lemma that claims a quorum brings new quorums, members and messages without end. With few
//! values they coincide, so the candidate is small and satisfies every lemma.

use super::{Query, smtlib};
use crate::first_order::logic::{Node, Sort, Term};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The bounds hold only where this literal is assumed, which no stored script does. So a
/// refutation that rests on them cannot pass the second check.
const LITERAL: &str = "confined";

pub struct Confinement {
    /// How many processes, values or quorums there are. Numbers stay free: bounds make arithmetic hard.
    values: i64,
    /// How many of the known terms have been looked at.
    seen: usize,
    variables: FxHashSet<Term>,
}

impl Query<'_> {
    /// From now on `Refuted` means only that no candidate has so few `values`.
    pub fn confine(&mut self, values: i64) {
        self.script += &format!("(declare-const {LITERAL} Bool)\n");
        self.confinement = Some(Confinement {
            values,
            seen: 0,
            variables: FxHashSet::default(),
        });
    }

    /// Bounds each new variable that is an argument. Returns the literal to assume.
    pub(super) fn confine_witnesses(&mut self) -> Option<String> {
        let Confinement {
            values,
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
                    let mut cases = (0..*values).map(|value| format!("(= {variable} {value})"));
                    let bound = match sort {
                        Sort::Int => continue,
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
