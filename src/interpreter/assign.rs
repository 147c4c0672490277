//! Gives variables their values, and takes them back.

use super::action::{GUESS_ABOVE, Then};
use super::call::Closure;
use super::machine::{Change, Evaluated, Flow, GO_ON, Interpreter};
use super::scope::Scope;
use super::sets::LazySet;
use crate::source::Span;
use crate::spec::{Builtin, ExprId, ExprKind, VariableId};
use crate::value::Value;

impl Interpreter<'_> {
    /// Expands parameters and calls, as far as a variable of the open frame.
    fn expand_target(&self, expr: ExprId, scope: &Scope) -> Closure {
        let mut closure = (expr, scope.clone());
        while !self.is_recursive_call(closure.0)
            && self.bound_target(closure.0).is_none()
            && let Some(inner) = self.expand_as_written(closure.0, &closure.1)
        {
            closure = inner;
        }
        closure
    }

    fn bound_target(&self, expr: ExprId) -> Option<VariableId> {
        match self.model[expr].kind {
            ExprKind::Call(definition, _) => self.bound_slot(self.view.open?, definition),
            _ => None,
        }
    }

    /// The variable of the open frame that `expr` names, if it has no value yet.
    fn blank(&self, expr: ExprId, scope: &Scope, primed: bool) -> Option<VariableId> {
        let (expr, scope) = self.expand_target(expr, scope);
        let variable = match self.model[expr].kind {
            ExprKind::Prime(inner) if !primed => return self.blank(inner, &scope, true),
            ExprKind::Variable(variable) => variable,
            _ => self.bound_target(expr)?,
        };
        let frame = if primed {
            self.view.next?
        } else {
            self.view.now
        };
        let is_blank = || self.frames[frame].values[variable.0 as usize].is_none();
        (self.view.open == Some(frame) && is_blank()).then_some(variable)
    }

    /// The variable that `expr` names, if it may be assigned.
    pub(super) fn unassigned(
        &self,
        expr: ExprId,
        scope: &Scope,
        primed: bool,
    ) -> Option<VariableId> {
        let is_sealed = self.frames[self.view.open?].is_sealed;
        self.blank(expr, scope, primed).filter(|_| !is_sealed)
    }

    /// Under ENABLED, gives `expr` the `wanted` truth where that needs no value for it: a Boolean
    /// `x'` is assigned, and a variable that is left open makes an UNCHANGED false.
    pub(super) fn satisfy_freely(
        &mut self,
        expr: ExprId,
        wanted: bool,
        scope: &Scope,
        then: Then<Self>,
    ) -> Option<Flow> {
        let frame = self.view.open.filter(|_| self.exploration.tests_enabled)?;
        match self.model[expr].kind {
            ExprKind::Prime(_) => {
                let variable = self.unassigned(expr, scope, false)?;
                Some(self.with_assigned(variable, Value::Bool(wanted), then))
            }
            ExprKind::Unchanged(operand) if !wanted && self.has_blank(operand, scope) => {
                let mark = self.trail.len();
                if !std::mem::replace(&mut self.frames[frame].is_sealed, true) {
                    self.trail.push((frame, Change::Sealed));
                }
                let flow = then(self);
                self.take_back(mark);
                Some(flow)
            }
            _ => None,
        }
    }

    fn has_blank(&self, expr: ExprId, scope: &Scope) -> bool {
        let (expr, scope) = self.expand_target(expr, scope);
        match &self.model[expr].kind {
            ExprKind::Tuple(parts) => parts.iter().any(|&part| self.has_blank(part, &scope)),
            _ => self.blank(expr, &scope, true).is_some(),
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
            self.trail.push((frame, Change::Assigned(variable)));
        }
        fits
    }

    pub(super) fn take_back(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some((frame, change)) = self.trail.pop()
        {
            match change {
                Change::Assigned(variable) => self.frames[frame].values[variable.0 as usize] = None,
                Change::Sealed => self.frames[frame].is_sealed = false,
            }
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
        let (target, inner) = self.expand_target(expr, scope);
        if let ExprKind::Tuple(parts) = &self.model[target].kind {
            for &part in parts {
                if !self.keep(part, &inner)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        // The old value is that of `expr`, which the middle state of a `\cdot` may bind.
        match self.unassigned(target, &inner, true) {
            Some(variable) => {
                let value = self.value(expr, scope)?;
                Ok(self.assign(variable, value))
            }
            None => self.is_unchanged(expr, scope),
        }
    }
}
