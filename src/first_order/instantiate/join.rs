//! Finds the values of variables at which a formula can hold in a structure.

use super::structure::{Binding, Evaluator, Point, find};
use crate::first_order::logic::{Node, Sort, Term, Var};
use crate::first_order::tuning::INSTANTIATION;
use smallvec::SmallVec;

/// Binds variables from the rows of relations and from equations, as a database join would.
pub struct Join<'a> {
    pub evaluator: Evaluator<'a>,
    /// The variables to bind.
    pub variables: &'a [Var],
}

impl Join<'_> {
    fn is_open(&self, term: Term, binding: &Binding) -> bool {
        let free = self.evaluator.logic.free(term);
        free.iter()
            .any(|variable| self.variables.contains(variable) && find(binding, *variable).is_none())
    }

    fn as_open_variable(&self, term: Term, binding: &Binding) -> Option<Var> {
        match self.evaluator.logic[term] {
            Node::Var(variable) if self.is_open(term, binding) => Some(variable),
            _ => None,
        }
    }

    fn pinned(&self, left: Term, right: Term, binding: &Binding) -> Option<(Var, Point)> {
        [(left, right), (right, left)]
            .into_iter()
            .find_map(|(own, other)| {
                let variable = self
                    .as_open_variable(own, binding)
                    .filter(|_| !self.is_open(other, binding))?;
                Some((variable, self.evaluator.point(other, binding)?))
            })
    }

    /// How much it costs to get values from `term` having the truth `wanted`, if it gives any.
    fn cost(&self, term: Term, wanted: bool, binding: &Binding) -> Option<u8> {
        let logic = self.evaluator.logic;
        if !self.is_open(term, binding) {
            return (!logic.has_binder(term)).then_some(0);
        }
        match &logic[term] {
            Node::Not(inner) => self.cost(*inner, !wanted, binding),
            Node::Equal(left, right) if wanted => self.pinned(*left, *right, binding).map(|_| 1),
            Node::Apply(symbol, _) if wanted && logic[*symbol].sort == Sort::Relation => Some(2),
            Node::And(parts) if wanted => {
                let open = parts.iter().filter(|&&part| self.is_open(part, binding));
                open.filter_map(|&part| self.cost(part, true, binding))
                    .min()
            }
            Node::And(parts) => parts
                .iter()
                .all(|&part| self.cost(part, false, binding).is_some())
                .then_some(3),
            _ => None,
        }
    }

    /// Adds extensions of `binding` that cover every way for `term` to have the truth `wanted`.
    pub fn extend(&self, term: Term, wanted: bool, mut binding: Binding, out: &mut Vec<Binding>) {
        let Evaluator {
            logic, structure, ..
        } = self.evaluator;
        if out.len() >= INSTANTIATION.solutions {
            return;
        }
        if !self.is_open(term, &binding) {
            if logic.has_binder(term) || self.evaluator.truth(term, &binding) != Some(!wanted) {
                out.push(binding);
            }
            return;
        }
        match &logic[term] {
            Node::Not(inner) => self.extend(*inner, !wanted, binding, out),
            Node::And(parts) if wanted => self.join(parts, binding, out),
            Node::And(parts) => parts
                .iter()
                .for_each(|&part| self.extend(part, false, binding.clone(), out)),
            Node::Equal(left, right) if wanted => {
                binding.extend(self.pinned(*left, *right, &binding));
                out.push(binding);
            }
            Node::Apply(symbol, arguments) if wanted && logic[*symbol].sort == Sort::Relation => {
                let fixed = |&term: &Term| {
                    if self.is_open(term, &binding) {
                        None
                    } else {
                        self.evaluator.value(term, &binding)
                    }
                };
                let fixed: SmallVec<[Option<i64>; 6]> = arguments.iter().map(fixed).collect();
                for (row, truth) in structure.rows(*symbol) {
                    if *truth != 0
                        && row
                            .iter()
                            .zip(&fixed)
                            .all(|(point, fixed)| fixed.is_none_or(|value| value == point.value))
                    {
                        let mut binding = binding.clone();
                        for (&argument, &point) in arguments.iter().zip(row) {
                            binding.extend(
                                self.as_open_variable(argument, &binding)
                                    .map(|variable| (variable, point)),
                            );
                        }
                        out.push(binding);
                    }
                }
            }
            _ => out.push(binding),
        }
    }

    fn join(&self, parts: &[Term], binding: Binding, out: &mut Vec<Binding>) {
        let costs = parts
            .iter()
            .enumerate()
            .filter_map(|(at, &part)| Some((self.cost(part, true, &binding)?, at)));
        let Some((_, cheapest)) = costs.min() else {
            return out.push(binding);
        };
        let mut rest: SmallVec<[Term; 12]> = parts.into();
        let mut extended = Vec::new();
        self.extend(rest.remove(cheapest), true, binding, &mut extended);
        for binding in extended {
            self.join(&rest, binding, out);
        }
    }
}
