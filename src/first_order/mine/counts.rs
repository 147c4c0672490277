//! Which counts a lemma may have.

use super::atoms::key_count;
use crate::first_order::logic::{Logic, Node, Sort, Symbol, Term, Var};
use crate::first_order::translate::System;
use itertools::Itertools;

/// Whether each count of tuples in `formula` takes them from one set, so that TLA+ can say it.
pub fn has_ranges(logic: &Logic, formula: Term) -> bool {
    logic
        .parts(formula)
        .into_iter()
        .all(|part| match &logic[part] {
            Node::Count(variables, body) if variables.len() > 1 => {
                let is_range =
                    |&part: &Term| matches!(logic[part], Node::Apply(..) | Node::AtMost(..));
                logic.conjuncts(*body).iter().any(is_range)
            }
            _ => true,
        })
}

/// Whether each count in `formula` is of a finite set. The facts about sizes hold only of those, and
/// what a step could send need not be finite: any ballot, say.
pub fn counts_finite_sets(logic: &Logic, system: &System, formula: Term) -> bool {
    let stored = system
        .stored
        .iter()
        .flat_map(|stored| stored.layout.symbols());
    let finite = stored
        .filter(|&symbol| key_count(logic, symbol) == 0)
        .collect_vec();
    logic
        .parts(formula)
        .into_iter()
        .all(|part| match &logic[part] {
            Node::Count(variables, body) => variables.iter().all(|&variable| {
                let outer = logic.free(part);
                Confinement {
                    logic,
                    finite: &finite,
                    variable,
                    outer,
                }
                .by(*body, true)
            }),
            _ => true,
        })
}

/// The question whether a formula leaves `variable` finitely many values.
struct Confinement<'a> {
    logic: &'a Logic,
    /// The symbols of finite sets.
    finite: &'a [Symbol],
    variable: Var,
    /// The variables that have one value.
    outer: &'a [Var],
}

impl Confinement<'_> {
    /// Whether `formula` does, if it has this `truth`.
    fn by(&self, formula: Term, truth: bool) -> bool {
        let logic = self.logic;
        let is_it = |term: Term| logic[term] == Node::Var(self.variable);
        let is_fixed = |term: Term| {
            logic
                .free(term)
                .iter()
                .all(|free| self.outer.contains(free))
        };
        match (&logic[formula], truth) {
            (Node::Not(inner), _) => self.by(*inner, !truth),
            (Node::And(parts), false) => parts.iter().all(|&part| self.by(part, false)),
            (Node::And(parts), true) => {
                let orders = parts.iter().filter_map(|&part| match logic[part] {
                    Node::AtMost(low, high) => Some((low, high)),
                    _ => None,
                });
                let has_floor = orders
                    .clone()
                    .any(|(low, high)| is_it(high) && is_fixed(low));
                let has_ceiling = { orders }.any(|(low, high)| is_it(low) && is_fixed(high));
                (has_floor && has_ceiling) || parts.iter().any(|&part| self.by(part, true))
            }
            (Node::Exists(_, body), true) => self.by(*body, true),
            (&Node::Equal(left, right), true) => {
                (is_it(left) && is_fixed(right)) || (is_it(right) && is_fixed(left))
            }
            (Node::Apply(symbol, arguments), true) => {
                logic[*symbol].sort == Sort::Relation
                    && self.finite.contains(symbol)
                    && arguments.iter().copied().any(is_it)
            }
            _ => false,
        }
    }
}
