//! The conjuncts that give a variable its value: `x' = e`, `x' \in S` and UNCHANGED.

use super::branch::{Branch, Walk};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Binding, Frame, Scope};
use crate::encode::value::symbolic::{Case, Symbolic};
use crate::spec::{DefinitionId, ExprId, ExprKind, VariableId};
use std::rc::Rc;

/// Something that an action can assign.
#[derive(Clone, Copy)]
pub enum Target {
    /// A variable.
    Variable(VariableId),
    /// Under ENABLED, an instance's variable that stands for an expression.
    Substituted(DefinitionId),
}

impl Encoder<'_> {
    /// Extends `branch` by a pick from `set`.
    pub(super) fn pick_in(&mut self, set: &Symbolic, branch: Branch) -> Vec<(Branch, Symbolic)> {
        let first_input = self.inputs().len();
        let (short, is_whole) = self.under(branch.guard, |this| this.pick_short(set));
        let mut options = Vec::from_iter(self.with_pick(branch.clone(), first_input, short));
        for (_, picked) in &options {
            self.add_hint(picked.clone());
        }
        if !is_whole {
            let first_input = self.inputs().len();
            let long = self.under(branch.guard, |this| this.pick_long(set));
            let branch = Branch {
                is_overlong: true,
                ..branch
            };
            options.extend(self.with_pick(branch, first_input, long));
        }
        options
    }

    fn with_pick(
        &mut self,
        mut branch: Branch,
        first_input: usize,
        (within, element): Case,
    ) -> Option<(Branch, Symbolic)> {
        branch
            .inputs
            .extend_from_slice(&self.inputs()[first_input..]);
        Some((self.guarded(branch, within)?, element))
    }

    /// What `expr` names, if `branch` has not assigned that yet.
    pub fn target(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: &Branch,
        walk: Walk,
        is_primed: bool,
    ) -> Option<Target> {
        let model = self.model();
        match &model[expr].kind {
            ExprKind::Variable(variable) if is_primed => branch
                .frame
                .values
                .get(variable.0 as usize)?
                .is_none()
                .then_some(Target::Variable(*variable)),
            ExprKind::Prime(operand) if !is_primed => {
                self.target(*operand, scope, branch, walk, true)
            }
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.target(deferred.expr, &deferred.scope, branch, walk, is_primed)
            }
            ExprKind::Call(definition, _)
                if is_primed && walk.enabling && model[*definition].substitutes_variable =>
            {
                let is_unassigned = self.within(branch, walk, |this| {
                    // A frame of its own, so that no remembered result hides a read.
                    let unseen = Rc::new(Frame {
                        id: this.new_frame_id(),
                        ..Frame::clone(this.next())
                    });
                    this.reads_unassigned(|this| {
                        this.in_frames(&unseen, &Rc::default(), |this| this.evaluate(expr, scope))
                    })
                });
                is_unassigned.then_some(Target::Substituted(*definition))
            }
            ExprKind::Call(definition, arguments)
                if arguments.is_empty() && !model[*definition].recursive =>
            {
                self.target(model[*definition].body, scope, branch, walk, is_primed)
            }
            _ => None,
        }
    }

    /// `branch`, with `value` assigned to `target`.
    pub(super) fn assign(&mut self, mut branch: Branch, target: Target, value: Symbolic) -> Branch {
        let value = self.under(branch.guard, |this| this.stored(value));
        let frame = Rc::make_mut(&mut branch.frame);
        frame.id = self.new_frame_id();
        match target {
            Target::Variable(variable) => frame.values[variable.0 as usize] = Some(value),
            Target::Substituted(definition) => frame.substituted.push((definition, value)),
        }
        branch
    }

    /// Extends `branch` by `UNCHANGED expr`.
    pub(super) fn keep_unchanged(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: Branch,
        walk: Walk,
    ) -> Option<Branch> {
        let model = self.model();
        if let Some(target) = self.target(expr, scope, &branch, walk, true) {
            let value = self.within(&branch, walk, |this| this.evaluate(expr, scope));
            return Some(self.assign(branch, target, value));
        }
        match &model[expr].kind {
            ExprKind::Tuple(parts) => parts.iter().try_fold(branch, |branch, &part| {
                self.keep_unchanged(part, scope, branch, walk)
            }),
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.keep_unchanged(deferred.expr, &deferred.scope, branch, walk)
            }
            ExprKind::Call(definition, _)
                if !model[*definition].recursive
                    && !branch
                        .frame
                        .substituted
                        .iter()
                        .any(|known| known.0 == *definition)
                    && let Some(entered) =
                        self.within(&branch, walk, |this| this.enter(expr, scope)) =>
            {
                self.keep_unchanged(model[*definition].body, &entered.scope, branch, walk)
            }
            _ => {
                let same = self.within(&branch, walk, |this| this.is_unchanged(expr, scope));
                self.guarded(branch, same)
            }
        }
    }
}
