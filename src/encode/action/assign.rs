//! The conjuncts that give a variable its value: `x' = e`, `x' \in S` and UNCHANGED.

use super::branch::{Branch, Walk};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Binding, Frame, Scope};
use crate::encode::value::symbolic::{Case, Symbolic};
use crate::spec::{ExprId, ExprKind, VariableId};
use crate::term::Term;
use std::rc::Rc;

/// Something that an action can assign.
#[derive(Clone, Copy)]
pub enum Target {
    /// A variable.
    Variable(VariableId),
    /// A position in [`Frame::bound`].
    Bound(usize),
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

    /// What `expr` names, if `frame` may still assign that.
    pub(super) fn target(
        &self,
        expr: ExprId,
        scope: &Scope,
        frame: &Frame,
        is_primed: bool,
    ) -> Option<Target> {
        let blank = self.blank(expr, scope, frame, is_primed);
        blank.filter(|_| !frame.is_sealed)
    }

    /// What `expr` names, if that has no value in `frame`.
    fn blank(&self, expr: ExprId, scope: &Scope, frame: &Frame, is_primed: bool) -> Option<Target> {
        let model = self.model();
        match &model[expr].kind {
            ExprKind::Variable(variable) if is_primed => {
                let is_blank = frame.values.get(variable.0 as usize)?.is_none();
                is_blank.then_some(Target::Variable(*variable))
            }
            ExprKind::Prime(operand) if !is_primed => self.blank(*operand, scope, frame, true),
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.blank(deferred.expr, &deferred.scope, frame, is_primed)
            }
            ExprKind::Call(definition, _) if let Some(slot) = frame.bound_slot(*definition) => {
                (is_primed && frame.bound[slot].1.is_none()).then_some(Target::Bound(slot))
            }
            ExprKind::Call(definition, arguments)
                if arguments.is_empty() && !model[*definition].recursive =>
            {
                self.blank(model[*definition].body, scope, frame, is_primed)
            }
            _ => None,
        }
    }

    /// Whether `expr` is, or is a tuple with, a variable that has no value in `frame`.
    fn has_blank(&mut self, expr: ExprId, scope: &Scope, frame: &Frame) -> bool {
        let model = self.model();
        match &model[expr].kind {
            _ if self.blank(expr, scope, frame, true).is_some() => true,
            ExprKind::Tuple(parts) => parts.iter().any(|&part| self.has_blank(part, scope, frame)),
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.has_blank(deferred.expr, &deferred.scope, frame)
            }
            ExprKind::Call(definition, _)
                if !model[*definition].recursive
                    && frame.bound_slot(*definition).is_none()
                    && let Some(entered) = self.enter(expr, scope) =>
            {
                self.has_blank(model[*definition].body, &entered.scope, frame)
            }
            _ => false,
        }
    }

    /// Under ENABLED, gives `expr` the `wanted` truth where that needs no value for it: a Boolean
    /// `x'` is assigned, and a variable that is left open makes an UNCHANGED false.
    pub(super) fn satisfy_freely(
        &mut self,
        expr: ExprId,
        wanted: bool,
        scope: &Scope,
        branch: &Branch,
    ) -> Option<Branch> {
        match self.model()[expr].kind {
            ExprKind::Prime(_) => {
                let target = self.target(expr, scope, &branch.frame, false)?;
                Some(self.assign(branch.clone(), target, Term::from(wanted).into()))
            }
            ExprKind::Unchanged(operand)
                if !wanted && self.has_blank(operand, scope, &branch.frame) =>
            {
                let mut branch = branch.clone();
                let frame = Rc::make_mut(&mut branch.frame);
                (frame.id, frame.is_sealed) = (self.new_frame_id(), true);
                Some(branch)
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
            Target::Bound(slot) => frame.bound[slot].1 = Some(value),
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
        if let Some(target) = self.target(expr, scope, &branch.frame, true) {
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
                    && branch.frame.bound_slot(*definition).is_none()
                    && self.current().bound_slot(*definition).is_none()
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
