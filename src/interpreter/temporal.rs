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

    /// Evaluates every predicate and action in `formula` at every state where it is reached, to see
    /// whether one fails. Only an operand that is not temporal keeps later ones from being reached.
    pub fn try_atoms(&mut self, formula: ExprId, lasso: Lasso) -> Result<(), Fault> {
        self.try_atoms_in(formula, &Scope::default(), lasso, &[0])
    }

    /// `reached` is ascending.
    fn try_atoms_in(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        lasso: Lasso,
        reached: &[usize],
    ) -> Evaluated<()> {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        let Some(&first) = reached.first() else {
            return Ok(());
        };
        if self.level(expr, scope) < Level::Temporal {
            return self.try_guard(expr, scope, lasso, reached).map(drop);
        }
        match &node.kind {
            ExprKind::Always(inner) | ExprKind::Eventually(inner) => {
                let later: Vec<_> = (first.min(lasso.loop_start)..lasso.states.len()).collect();
                self.try_atoms_in(*inner, scope, lasso, &later)
            }
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let goes_on = usize::from(matches!(node.kind, ExprKind::And(_)));
                let mut reached = reached.to_vec();
                for &part in parts {
                    reached =
                        std::mem::take(&mut self.try_guard(part, scope, lasso, &reached)?[goes_on]);
                }
                Ok(())
            }
            &ExprKind::Implies(condition, value) => {
                let [_, taken] = self.try_guard(condition, scope, lasso, reached)?;
                self.try_atoms_in(value, scope, lasso, &taken)
            }
            &ExprKind::If(condition, then, otherwise) => {
                let [left, taken] = self.try_guard(condition, scope, lasso, reached)?;
                self.try_atoms_in(then, scope, lasso, &taken)?;
                self.try_atoms_in(otherwise, scope, lasso, &left)
            }
            ExprKind::Case(arms, other) => {
                let mut reached = reached.to_vec();
                for arm in arms {
                    let [left, taken] = self.try_guard(arm.condition, scope, lasso, &reached)?;
                    self.try_atoms_in(arm.value, scope, lasso, &taken)?;
                    reached = left;
                }
                match other {
                    Some(other) => self.try_atoms_in(*other, scope, lasso, &reached),
                    None => reached
                        .iter()
                        .try_for_each(|&at| self.holds_at(expr, scope, lasso, at).map(drop)),
                }
            }
            ExprKind::Forall(binders, body) | ExprKind::Exists(binders, body) => {
                let is_constant = binders
                    .iter()
                    .all(|binder| self.level(binder.set, scope) == Level::Constant);
                for alike in reached.chunks(if is_constant { reached.len() } else { 1 }) {
                    self.look_at(&lasso.states[alike[0]], None);
                    for inner in self.all_bindings(binders, scope, &node.span)?.0 {
                        self.try_atoms_in(*body, &inner, lasso, alike)?;
                    }
                }
                Ok(())
            }
            kind => match self.expand(expr, scope) {
                Some((body, inner)) => self.try_atoms_in(body, &inner, lasso, reached),
                None => {
                    let mut parts = kind.children().into_iter();
                    parts.try_for_each(|part| self.try_atoms_in(part, scope, lasso, reached))
                }
            },
        }
    }

    /// Those of the `reached` positions at which `guard` can be false, and can be true.
    fn try_guard(
        &mut self,
        guard: ExprId,
        scope: &Scope,
        lasso: Lasso,
        reached: &[usize],
    ) -> Evaluated<[Vec<usize>; 2]> {
        if self.level(guard, scope) == Level::Temporal {
            self.try_atoms_in(guard, scope, lasso, reached)?;
            return Ok([reached.to_vec(), reached.to_vec()]);
        }
        let mut by_truth = [Vec::new(), Vec::new()];
        for &at in reached {
            by_truth[usize::from(self.holds_at(guard, scope, lasso, at)?)].push(at);
        }
        Ok(by_truth)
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
