//! Temporal formulas on a behaviour that ends in a loop.

use super::machine::{Evaluated, Fault, Interpreter};
use super::scope::Scope;
use crate::spec::{Builtin, ExprId, ExprKind, Level};
use crate::value::State;

/// An endless behaviour: after the last of `states` comes the one at `loop_start` again.
#[derive(Clone, Copy)]
pub struct Lasso<'s> {
    /// The states, without the one that closes the loop.
    pub states: &'s [State],
    /// The index of the first state of the loop.
    pub loop_start: usize,
}

impl Interpreter<'_> {
    /// Whether `formula` holds of the behaviour.
    pub fn holds_on(&mut self, formula: ExprId, lasso: Lasso) -> Result<bool, Fault> {
        self.holds_at(formula, &Scope::default(), lasso, 0)
    }

    /// Evaluates every predicate and action in `formula` at every state, as TLC does, to see
    /// whether one fails.
    pub fn try_atoms(&mut self, formula: ExprId, lasso: Lasso) -> Result<(), Fault> {
        self.try_atoms_in(formula, &Scope::default(), lasso)
    }

    fn try_atoms_in(&mut self, expr: ExprId, scope: &Scope, lasso: Lasso) -> Evaluated<()> {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        let mut positions = 0..lasso.states.len();
        if self.level(expr, scope) < Level::Temporal {
            return positions.try_for_each(|at| self.holds_at(expr, scope, lasso, at).map(drop));
        }
        if let Some((body, inner)) = self.expand(expr, scope) {
            return self.try_atoms_in(body, &inner, lasso);
        }
        let (ExprKind::Forall(binders, body) | ExprKind::Exists(binders, body)) = &node.kind else {
            let mut parts = node.kind.children().into_iter();
            return parts.try_for_each(|part| self.try_atoms_in(part, scope, lasso));
        };
        let is_constant = binders
            .iter()
            .all(|binder| self.level(binder.set, scope) == Level::Constant);
        for at in positions.take(if is_constant { 1 } else { usize::MAX }) {
            self.look_at(&lasso.states[at], None);
            for inner in self.all_bindings(binders, scope, &node.span)?.0 {
                self.try_atoms_in(*body, &inner, lasso)?;
            }
        }
        Ok(())
    }

    pub(super) fn holds_at(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        lasso: Lasso,
        at: usize,
    ) -> Evaluated<bool> {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        let Lasso { states, loop_start } = lasso;
        self.look_at(&states[at], states.get(at + 1).or(states.get(loop_start)));
        if self.level(expr, scope) < Level::Temporal {
            return self.truth(expr, scope);
        }
        // Whether the first of the cases that decides a conjunction or disjunction exists.
        let mut decide = |is_disjunction: bool, cases: Vec<(ExprId, &Scope, usize)>| {
            for (expr, scope, at) in cases {
                if self.holds_at(expr, scope, lasso, at)? == is_disjunction {
                    return Ok(is_disjunction);
                }
            }
            Ok(!is_disjunction)
        };
        match &node.kind {
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let cases = parts.iter().map(|&part| (part, scope, at)).collect();
                decide(matches!(node.kind, ExprKind::Or(_)), cases)
            }
            ExprKind::Always(inner) | ExprKind::Eventually(inner) => {
                let later = (at..states.len()).chain(loop_start..at);
                let cases = later.map(|at| (*inner, scope, at)).collect();
                decide(matches!(node.kind, ExprKind::Eventually(_)), cases)
            }
            ExprKind::Forall(binders, body) | ExprKind::Exists(binders, body) => {
                let is_disjunction = matches!(node.kind, ExprKind::Exists(..));
                for inner in self.all_bindings(binders, scope, &node.span)?.0 {
                    if self.holds_at(*body, &inner, lasso, at)? == is_disjunction {
                        return Ok(is_disjunction);
                    }
                }
                Ok(!is_disjunction)
            }
            ExprKind::Implies(premise, conclusion) => Ok(!self
                .holds_at(*premise, scope, lasso, at)?
                || self.holds_at(*conclusion, scope, lasso, at)?),
            ExprKind::If(condition, then, otherwise) => {
                let taken = self.holds_at(*condition, scope, lasso, at)?;
                self.holds_at(if taken { *then } else { *otherwise }, scope, lasso, at)
            }
            ExprKind::Builtin(Builtin::Not, operands) if operands.len() == 1 => {
                Ok(!self.holds_at(operands[0], scope, lasso, at)?)
            }
            ExprKind::Builtin(Builtin::Equal, sides) if sides.len() == 2 => {
                let left = self.holds_at(sides[0], scope, lasso, at)?;
                Ok(left == self.holds_at(sides[1], scope, lasso, at)?)
            }
            _ => match self.unfold(expr, scope)? {
                Some((inner, scope)) => self.holds_at(inner, &scope, lasso, at),
                None => self.truth(expr, scope),
            },
        }
    }
}
