//! The value of an expression.

use super::elements::{Visitor, check_size};
use super::machine::{Evaluated, Fault, Flow, GO_ON, Interpreter, STOP};
use super::scope::{Meaning, Scope};
use super::sets::LazySet;
use crate::source::{Cause, Span};
use crate::spec::{Binder, ExprId, ExprKind, Pattern, Update};
use crate::value::{Function, Set, Value};

impl Interpreter<'_> {
    pub(super) fn value(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Value> {
        self.compute(expr, scope).map_err(|mut fault| {
            fault.0.1.get_or_insert_with(|| scope.clone());
            fault
        })
    }

    pub(super) fn truth(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<bool> {
        match self.value(expr, scope)? {
            Value::Bool(truth) => Ok(truth),
            other => Err(Fault::expected(&self.model[expr].span, "a Boolean", &other)),
        }
    }

    fn compute(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Value> {
        let node = &self.model[expr];
        let span = &node.span;
        self.tick(span)?;
        match &node.kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Variable(variable) => self.read(*variable, span),
            ExprKind::Local(local) => self.force(scope.get(*local), span),
            ExprKind::Call(_, arguments) | ExprKind::CallLocal(_, arguments) => {
                self.print(expr, scope);
                self.call(self.callee(expr, scope)?, arguments, scope, span)
            }
            ExprKind::Builtin(builtin, arguments) => self.builtin(*builtin, arguments, expr, scope),
            ExprKind::And(parts) => self.any_is(false, parts, scope).map(|is| Value::Bool(!is)),
            ExprKind::Or(parts) => self.any_is(true, parts, scope).map(Value::Bool),
            ExprKind::Implies(premise, conclusion) => Ok(Value::Bool(
                !self.truth(*premise, scope)? || self.truth(*conclusion, scope)?,
            )),
            ExprKind::If(condition, then, otherwise) => {
                let taken = self.truth(*condition, scope)?;
                self.value(if taken { *then } else { *otherwise }, scope)
            }
            ExprKind::Case(arms, other) => {
                let arm = self.arm(arms, *other, scope, span)?;
                self.value(arm, scope)
            }
            ExprKind::Forall(binders, body) => {
                let found = self.find_binding(false, binders, *body, scope)?;
                Ok(Value::Bool(found.is_none()))
            }
            ExprKind::Exists(binders, body) => {
                let found = self.find_binding(true, binders, *body, scope)?;
                Ok(Value::Bool(found.is_some()))
            }
            ExprKind::Choose(binder, body) => self.choose(binder, *body, scope, span),
            ExprKind::Set(parts) => self.values(parts, scope).map(Value::set),
            ExprKind::Filter(..) | ExprKind::RecordSet(_) => self.listed_value(expr, scope),
            ExprKind::Map(binders, body) => self.map(binders, *body, scope, span),
            ExprKind::Function(binders, body) => self.function(binders, *body, scope, span),
            ExprKind::Apply(function, key) => self.apply(*function, *key, scope, span),
            ExprKind::Except(function, updates) => {
                let start = self.value(*function, scope)?;
                updates.iter().try_fold(start, |function, update| {
                    let path = self.values(&update.path, scope)?;
                    self.update(function, &path, update, scope, span)
                })
            }
            ExprKind::Tuple(parts) => self.values(parts, scope).map(Value::sequence),
            ExprKind::Record(fields) => {
                let names = fields.iter().map(|field| Value::String(field.name));
                let values = fields.iter().map(|field| self.value(field.value, scope));
                let values = values.collect::<Evaluated<_>>()?;
                let domain = Set::from_sorted(names.collect());
                Ok(Value::Function(Function::new(domain, values)))
            }
            ExprKind::Prime(inner) => self.primed(|this| this.value(*inner, scope)),
            ExprKind::Unchanged(inner) => self.is_unchanged(*inner, scope).map(Value::Bool),
            ExprKind::Enabled(action) => self.is_enabled(action, scope).map(Value::Bool),
            ExprKind::Compose(..) => self.composition_holds(expr, scope).map(Value::Bool),
            ExprKind::Operator(_) => self.call(self.callee(expr, scope)?, &[], scope, span),
            ExprKind::Always(_) | ExprKind::Eventually(_) => {
                let message = "a temporal formula is not supported in this place";
                Err(Fault::stopped(Cause::Unsupported, span, message))
            }
            ExprKind::Unsupported(why) => Err(Fault::stopped(Cause::Unsupported, span, why)),
        }
    }

    fn values(&mut self, parts: &[ExprId], scope: &Scope) -> Evaluated<Vec<Value>> {
        parts.iter().map(|&part| self.value(part, scope)).collect()
    }

    fn any_is(&mut self, wanted: bool, parts: &[ExprId], scope: &Scope) -> Evaluated<bool> {
        for &part in parts {
            if self.truth(part, scope)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn is_unchanged(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<bool> {
        Ok(self.value(expr, scope)? == self.primed(|this| this.value(expr, scope))?)
    }

    pub(super) fn bind(&self, binder: &Binder, value: Value, scope: &Scope) -> Evaluated<Scope> {
        match &binder.pattern {
            Pattern::Name(local) => Ok(scope.with(*local, Meaning::Value(value))),
            Pattern::Tuple(locals) => match value.as_sequence() {
                Some(parts) if parts.len() == locals.len() => {
                    let pairs = locals.iter().zip(parts);
                    Ok(pairs.fold(scope.clone(), |scope, (local, part)| {
                        scope.with(*local, Meaning::Value(part.clone()))
                    }))
                }
                _ => {
                    let kind = format!("a tuple of {}", locals.len());
                    Err(Fault::expected(&self.model[binder.set].span, &kind, &value))
                }
            },
        }
    }

    /// The sets of `binders`, listed where they are small.
    pub(super) fn ranges(&mut self, binders: &[Binder], scope: &Scope) -> Evaluated<Vec<LazySet>> {
        let ranges = binders.iter().map(|binder| self.range(binder.set, scope));
        ranges.collect()
    }

    /// Calls `visit` with each way to bind `binders` to elements of `ranges`.
    pub(super) fn each_binding(
        &mut self,
        binders: &[Binder],
        ranges: &[LazySet],
        scope: &Scope,
        visit: &mut dyn FnMut(&mut Self, &Scope) -> Flow,
    ) -> Flow {
        self.each_binding_by(Self::each_element, binders, ranges, scope, visit)
    }

    /// As [`Self::each_binding`], going through each range with `walk`.
    pub(super) fn each_binding_by(
        &mut self,
        walk: impl Copy + Fn(&mut Self, &LazySet, &Span, Visitor<Self>) -> Flow,
        binders: &[Binder],
        ranges: &[LazySet],
        scope: &Scope,
        visit: &mut dyn FnMut(&mut Self, &Scope) -> Flow,
    ) -> Flow {
        let ([binder, binders @ ..], [range, ranges @ ..]) = (binders, ranges) else {
            return visit(self, scope);
        };
        let span = &self.model[binder.set].span;
        walk(self, range, span, &mut |this, element| {
            let inner = this.bind(binder, element, scope)?;
            this.each_binding_by(walk, binders, ranges, &inner, visit)
        })
    }

    /// The first binding under which `body` has the `wanted` truth.
    pub(super) fn find_binding(
        &mut self,
        wanted: bool,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
    ) -> Evaluated<Option<Scope>> {
        let ranges = self.ranges(binders, scope)?;
        let mut found = None;
        let _ = self.each_binding(binders, &ranges, scope, &mut |this, inner| {
            if this.truth(body, inner)? != wanted {
                return GO_ON;
            }
            found = Some(inner.clone());
            STOP
        })?;
        Ok(found)
    }

    /// Every binding of `binders`, ascending, and the sets that they range over.
    pub(super) fn all_bindings(
        &mut self,
        binders: &[Binder],
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<(Vec<Scope>, Vec<LazySet>)> {
        let mut ranges = self.ranges(binders, scope)?;
        let mut count = 1u128;
        for range in &mut ranges {
            let listed = self.list(range, span)?;
            count = count.saturating_mul(listed.elements().len() as u128);
            *range = LazySet::Listed(listed);
        }
        check_size(count, span)?;
        let mut scopes = Vec::new();
        let _ = self.each_binding(binders, &ranges, scope, &mut |_, inner| {
            scopes.push(inner.clone());
            GO_ON
        })?;
        Ok((scopes, ranges))
    }

    fn map(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        let (scopes, _) = self.all_bindings(binders, scope, span)?;
        let values = scopes.into_iter().map(|inner| self.value(body, &inner));
        values.collect::<Evaluated<Set>>().map(Value::Set)
    }

    fn function(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        let (scopes, ranges) = self.all_bindings(binders, scope, span)?;
        let domain = self.list(&LazySet::keys(ranges), span)?;
        let values = scopes.into_iter().map(|inner| self.value(body, &inner));
        let values = values.collect::<Evaluated<_>>()?;
        Ok(Value::Function(Function::new(domain, values)))
    }

    fn update(
        &mut self,
        old: Value,
        path: &[Value],
        update: &Update,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        let Some((key, rest)) = path.split_first() else {
            return self.value(update.value, &scope.with(update.old, Meaning::Value(old)));
        };
        let Value::Function(function) = &old else {
            return Err(Fault::expected(span, "a function or record", &old));
        };
        let Ok(position) = function.domain().elements().binary_search(key) else {
            return Ok(old);
        };
        let mut values = function.values().to_vec();
        values[position] = self.update(values[position].clone(), rest, update, scope, span)?;
        let domain = function.domain().clone();
        Ok(Value::Function(Function::new(domain, values)))
    }
}
