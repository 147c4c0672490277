//! Expressions to symbolic values, with the conditions under which their evaluation fails.

use super::Translator;
use super::scope::{Meaning, Scope};
use super::value::{Piece, Symbolic, outside};
use crate::first_order::logic::{FALSE, TRUE, Term};
use crate::first_order::tuning::{COSTS, LIMITS};
use crate::interpreter;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Arm, ExprId, ExprKind, Level};
use crate::value::Value;

impl Translator<'_> {
    /// Runs `work` for `expr`, within the limits; an error gets its place.
    pub(super) fn enter<T>(
        &mut self,
        expr: ExprId,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.work += 1;
        if self.work.is_multiple_of(256) {
            self.budget.spend(COSTS.translation.times(256))?;
        }
        self.depth += 1;
        let result = if self.depth > LIMITS.depth {
            Err(outside(
                "recursion whose depth depends on the state or the size",
            ))
        } else if self.work > LIMITS.evaluations {
            Err(Diagnostic::new(
                Cause::Limit,
                "the first-order encoding grows too large",
            ))
        } else {
            let result = self.logic.check_limits().and_then(|()| work(self));
            self.logic.check_limits().and(result)
        };
        self.depth -= 1;
        result.map_err(|error| error.at(&self.model[expr].span))
    }

    /// Runs `work` where `condition` holds, unless it cannot.
    pub(super) fn under<T>(
        &mut self,
        condition: Term,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        if condition == FALSE {
            return Ok(None);
        }
        self.path.push(condition);
        let result = work(self);
        self.path.pop();
        result.map(Some)
    }

    /// The value of `expr`. The interpreter supplies a constant that the encoding cannot.
    pub(super) fn value(&mut self, expr: ExprId, scope: &Scope) -> Result<Symbolic, Diagnostic> {
        let result = self.enter(expr, |this| this.construct(expr, scope));
        match result {
            Err(error) if error.cause == Cause::Unsupported => self.concrete(expr).ok_or(error),
            Ok(Symbolic::Bool(term) | Symbolic::Int(term))
                if self.model[expr].level == Level::Constant && self.logic.has_code(term) =>
            {
                self.concrete(expr).map_or(result, Ok)
            }
            _ => result,
        }
    }

    /// The value of `expr`, if it is the same in every instance and under every policy for CHOOSE.
    pub(super) fn concrete(&mut self, expr: ExprId) -> Option<Symbolic> {
        let node = &self.model[expr];
        if node.level != Level::Constant || !node.free.is_empty() || node.chooses {
            return None;
        }
        let value = interpreter::constant(self.model, expr, self.budget).ok()?;
        self.logic.lift(&value).ok()
    }

    fn construct(&mut self, expr: ExprId, scope: &Scope) -> Result<Symbolic, Diagnostic> {
        if let Some(set) = self.fixed_set(expr) {
            return Ok(set);
        }
        if let Some((body, scope)) = self.unfold(expr, scope) {
            return self.value(body, &scope);
        }
        let model = self.model;
        Ok(match &model[expr].kind {
            ExprKind::Literal(value) => self.logic.lift(value)?,
            ExprKind::Variable(variable) if model[*variable].rigid => self.constant(*variable)?,
            ExprKind::Variable(variable) => {
                let state = if self.is_primed {
                    &self.next
                } else {
                    &self.current
                };
                state[variable.0 as usize].clone().unwrap_or_else(|| {
                    self.require(FALSE, "the variable has a value", expr);
                    Symbolic::undefined()
                })
            }
            ExprKind::Local(local) => match scope.get(*local) {
                Some(Meaning::Value(value)) => value.clone(),
                _ => return Err(outside("this use of a parameter")),
            },
            ExprKind::Builtin(builtin, arguments) => {
                self.builtin(*builtin, arguments, scope, expr)?
            }
            ExprKind::And(parts) => Symbolic::Bool(self.junction(parts, scope, true)?),
            ExprKind::Or(parts)
                if (self.exploring).is_some_and(|phase| self.can_assign(expr, scope, phase)) =>
            {
                let parts = parts.iter().map(|&part| self.formula(part, scope));
                let parts = parts.collect::<Result<Vec<Term>, Diagnostic>>()?;
                Symbolic::Bool(self.logic.or(&parts))
            }
            ExprKind::Or(parts) => Symbolic::Bool(self.junction(parts, scope, false)?),
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.formula(*premise, scope)?;
                let conclusion = self.under(premise, |this| this.formula(*conclusion, scope))?;
                Symbolic::Bool(self.logic.implies(premise, conclusion.unwrap_or(TRUE)))
            }
            ExprKind::If(..) | ExprKind::Case(..) => {
                let mut cases = Vec::new();
                for (guard, branch) in self.branches(expr, scope)? {
                    cases
                        .extend(self.under(guard, |this| Ok((guard, this.value(branch, scope)?)))?);
                }
                self.logic.merge(cases)
            }
            ExprKind::Forall(binders, body) => {
                Symbolic::Bool(self.quantify(binders, *body, scope, true)?)
            }
            ExprKind::Exists(binders, body) => {
                Symbolic::Bool(self.quantify(binders, *body, scope, false)?)
            }
            ExprKind::Choose(binder, condition) => self.choose(binder, *condition, scope, expr)?,
            ExprKind::Set(elements) => {
                Symbolic::set(self.values(elements, scope)?.into_iter().map(Piece::single))
            }
            ExprKind::Filter(binder, condition) => {
                let set = self.set(binder.set, scope)?;
                self.filter(&set, &mut |this, element| {
                    let scope = this.bind(binder, element, scope)?;
                    this.formula(*condition, &scope)
                })?
            }
            ExprKind::Map(binders, element) => {
                let mut pieces = Vec::new();
                let sets = self.ranges(binders, scope)?;
                self.each(binders, &sets, scope, &mut |this, scope, outer| {
                    let element = this.value(*element, scope)?;
                    pieces.push(this.logic.nest(outer, Piece::single(element)));
                    Ok(())
                })?;
                Symbolic::set(pieces)
            }
            ExprKind::Function(binders, body) => self.function(binders, *body, scope)?,
            ExprKind::Apply(function, key) => {
                let (function, key) = (self.value(*function, scope)?, self.value(*key, scope)?);
                self.entry(&function, &key, expr)?
            }
            ExprKind::Except(function, updates) => {
                let mut function = self.value(*function, scope)?;
                for update in updates {
                    let keys = self.values(&update.path, scope)?;
                    function = self.update(&function, &keys, update, scope)?;
                }
                function
            }
            ExprKind::Tuple(elements) => {
                let elements = self.values(elements, scope)?;
                self.logic.tuple(elements)
            }
            ExprKind::Record(fields) => {
                let mut values = Vec::new();
                for field in fields {
                    values.push((
                        self.logic.name(&Value::String(field.name).to_string()),
                        self.value(field.value, scope)?,
                    ));
                }
                Symbolic::record(values)
            }
            ExprKind::RecordSet(fields) => {
                let mut sets = Vec::new();
                for field in fields {
                    sets.push((
                        self.logic.name(&Value::String(field.name).to_string()),
                        self.set(field.value, scope)?,
                    ));
                }
                Symbolic::set(self.logic.records(&sets)?)
            }
            ExprKind::Prime(inner) => self.primed(*inner, scope)?,
            ExprKind::Unchanged(inner) => Symbolic::Bool(self.unchanged(*inner, scope)?),
            ExprKind::Unsupported(message) => {
                return Err(Diagnostic::new(Cause::Unsupported, message.clone()));
            }
            ExprKind::Enabled(_) => return Err(outside("ENABLED")),
            _ => return Err(outside("this operator")),
        })
    }

    /// The values of `exprs`.
    pub(super) fn values(
        &mut self,
        exprs: &[ExprId],
        scope: &Scope,
    ) -> Result<Vec<Symbolic>, Diagnostic> {
        exprs.iter().map(|&expr| self.value(expr, scope)).collect()
    }

    /// `UNCHANGED expr`
    pub(super) fn unchanged(&mut self, expr: ExprId, scope: &Scope) -> Result<Term, Diagnostic> {
        let (after, before) = (self.primed(expr, scope)?, self.value(expr, scope)?);
        self.logic.same(&after, &before)
    }

    fn primed(&mut self, expr: ExprId, scope: &Scope) -> Result<Symbolic, Diagnostic> {
        let before = std::mem::replace(&mut self.is_primed, true);
        let result = self.value(expr, scope);
        self.is_primed = before;
        result
    }

    /// A conjunction or a disjunction: evaluation goes on while the parts are `neutral`.
    fn junction(
        &mut self,
        parts: &[ExprId],
        scope: &Scope,
        neutral: bool,
    ) -> Result<Term, Diagnostic> {
        let mut goes_on = TRUE;
        for &part in parts {
            if let Some(holds) = self.under(goes_on, |this| this.formula(part, scope))? {
                let is_neutral = self.logic.signed(holds, neutral);
                goes_on = self.logic.and(&[goes_on, is_neutral]);
            }
        }
        Ok(self.logic.signed(goes_on, neutral))
    }

    /// The branches of an IF or a CASE, each with the condition under which it is taken.
    pub(super) fn branches(
        &mut self,
        expr: ExprId,
        scope: &Scope,
    ) -> Result<Vec<(Term, ExprId)>, Diagnostic> {
        let (arms, other) = match &self.model[expr].kind {
            &ExprKind::If(condition, value, otherwise) => {
                (vec![Arm { condition, value }], Some(otherwise))
            }
            ExprKind::Case(arms, other) => (arms.clone(), *other),
            _ => (Vec::new(), Some(expr)),
        };
        let (mut branches, mut none_yet) = (Vec::new(), TRUE);
        for arm in arms {
            if let Some(holds) = self.under(none_yet, |this| this.formula(arm.condition, scope))? {
                branches.push((self.logic.and(&[none_yet, holds]), arm.value));
                let fails = self.logic.not(holds);
                none_yet = self.logic.and(&[none_yet, fails]);
            }
        }
        if let Some(other) = other {
            branches.push((none_yet, other));
        } else {
            let some = self.logic.not(none_yet);
            self.require(some, "an arm of the CASE applies", expr);
        }
        Ok(branches)
    }
}
