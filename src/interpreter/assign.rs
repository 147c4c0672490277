//! Gives variables their values, and takes them back.

use super::action::{GUESS_ABOVE, Then};
use super::call::Closure;
use super::machine::{Evaluated, Flow, GO_ON, Interpreter};
use super::scope::Scope;
use super::sets::LazySet;
use crate::source::Span;
use crate::spec::{Builtin, ExprId, ExprKind, VariableId};
use crate::value::Value;

impl Interpreter<'_> {
    /// Expands parameters and calls; under ENABLED, only as far as a mapped variable.
    fn expand_target(&self, expr: ExprId, scope: &Scope) -> Closure {
        let mut closure = (expr, scope.clone());
        while !self.is_recursive_call(closure.0)
            && self.mapped_target(closure.0).is_none()
            && let Some(inner) = self.expand(closure.0, &closure.1)
        {
            closure = inner;
        }
        closure
    }

    fn mapped_target(&self, expr: ExprId) -> Option<VariableId> {
        match self.model[expr].kind {
            ExprKind::Call(definition, _) if self.exploration.tests_enabled => {
                self.mapped_slot(definition)
            }
            _ => None,
        }
    }

    /// The variable that `expr` names, if it may be assigned and has no value yet.
    pub(super) fn unassigned(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        primed: bool,
    ) -> Option<VariableId> {
        let (expr, scope) = self.expand_target(expr, scope);
        let variable = match self.model[expr].kind {
            ExprKind::Prime(inner) if !primed => return self.unassigned(inner, &scope, true),
            ExprKind::Variable(variable) => variable,
            _ => self.mapped_target(expr).filter(|_| primed).filter(|_| {
                let next = self.primed(|this| this.value(expr, &scope));
                next.is_err_and(|fault| fault.is_unassigned())
            })?,
        };
        let frame = if primed {
            self.view.next?
        } else {
            self.view.now
        };
        let is_blank = self.frames[frame].values[variable.0 as usize].is_none();
        (is_blank && self.view.open == Some(frame)).then_some(variable)
    }

    /// Whether, under ENABLED, `expr` is an UNCHANGED of a variable that may take any value.
    pub(super) fn can_change_freely(&mut self, expr: ExprId, scope: &Scope) -> bool {
        self.exploration.tests_enabled
            && matches!(self.model[expr].kind,
                ExprKind::Unchanged(operand) if self.has_unassigned(operand, scope))
    }

    fn has_unassigned(&mut self, expr: ExprId, scope: &Scope) -> bool {
        let (expr, scope) = self.expand_target(expr, scope);
        match &self.model[expr].kind {
            ExprKind::Tuple(parts) => parts.iter().any(|&part| self.has_unassigned(part, &scope)),
            _ => self.unassigned(expr, &scope, true).is_some(),
        }
    }

    fn goal_for(&self, variable: VariableId) -> Option<&Value> {
        let goal = self.exploration.goal.as_ref()?;
        let applies = self.view.open == Some(self.exploration.goal_frame);
        goal.get(variable.0 as usize)?.as_ref().filter(|_| applies)
    }

    /// Assigns in the open frame, unless the goal has another value.
    fn assign(&mut self, variable: VariableId, value: Value) -> bool {
        let fits = self.goal_for(variable).is_none_or(|goal| *goal == value);
        if let Some(frame) = self.view.open.filter(|_| fits) {
            self.frames[frame].values[variable.0 as usize] = Some(value);
            self.trail.push((frame, variable));
        }
        fits
    }

    pub(super) fn take_back(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some((frame, variable)) = self.trail.pop()
        {
            self.frames[frame].values[variable.0 as usize] = None;
            self.frames[frame].version = self.new_version();
        }
    }

    pub(super) fn assign_from(
        &mut self,
        variable: VariableId,
        relation: Builtin,
        right: ExprId,
        scope: &Scope,
        then: Then<Self>,
    ) -> Flow {
        let span = &self.model[right].span;
        let set = match relation {
            Builtin::Equal => {
                let value = self.value(right, scope)?;
                return self.with_assigned(variable, value, then);
            }
            Builtin::In => self.set(right, scope)?,
            _ => LazySet::PowerSet(self.set(right, scope)?.into()),
        };
        self.assign_in(variable, &set, span, then)
    }

    pub(super) fn assign_in(
        &mut self,
        variable: VariableId,
        set: &LazySet,
        span: &Span,
        then: Then<Self>,
    ) -> Flow {
        if let Some(goal) = self.goal_for(variable).cloned() {
            if !self.contains(set, &goal, span)? {
                return GO_ON;
            }
            return self.with_assigned(variable, goal, then);
        }
        let listed;
        let mut set = set;
        if set
            .size_bound()
            .is_some_and(|size| size <= GUESS_ABOVE as u128)
        {
            listed = LazySet::Listed(self.list(set, span)?);
            set = &listed;
        }
        self.each_option(set, span, &mut |this, value| {
            this.with_assigned(variable, value, then)
        })
    }

    fn with_assigned(&mut self, variable: VariableId, value: Value, then: Then<Self>) -> Flow {
        let mark = self.trail.len();
        let flow = if self.assign(variable, value) {
            then(self)
        } else {
            GO_ON
        };
        self.take_back(mark);
        flow
    }

    /// Makes `UNCHANGED expr` hold, if it can.
    pub(super) fn keep(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<bool> {
        let (expr, scope) = self.expand_target(expr, scope);
        if let ExprKind::Tuple(parts) = &self.model[expr].kind {
            for &part in parts {
                if !self.keep(part, &scope)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        match self.unassigned(expr, &scope, true) {
            Some(variable) => {
                let value = self.value(expr, &scope)?;
                Ok(self.assign(variable, value))
            }
            None => self.is_unchanged(expr, &scope),
        }
    }
}
