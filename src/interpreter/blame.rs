//! Finds the part of a false predicate that is at fault.

use super::call::Closure;
use super::machine::{Evaluated, Fault, Interpreter};
use super::scope::Scope;
use super::temporal::Lasso;
use crate::source::Span;
use crate::spec::{ExprId, ExprKind};
use crate::value::Value;

/// How far the search goes into a predicate.
const MAX_DESCENT: usize = 1000;

impl<'a> Interpreter<'a> {
    /// The innermost false conjunct of `predicate`, with the names and values in its scope.
    pub fn false_part(&mut self, predicate: ExprId) -> (&'a Span, Vec<(&'a str, Value)>) {
        let mut part = (predicate, Scope::default());
        for _ in 0..MAX_DESCENT {
            match self.narrow(part.0, &part.1) {
                Ok(Some(inner)) => part = inner,
                _ => break,
            }
        }
        (&self.model[part.0].span, self.names_in(&part.1))
    }

    /// The same for a temporal formula that is false of `lasso`.
    pub fn false_part_on(
        &mut self,
        formula: ExprId,
        lasso: Lasso,
    ) -> (&'a Span, Vec<(&'a str, Value)>) {
        let mut part = (formula, Scope::default());
        for _ in 0..MAX_DESCENT {
            match self.narrow_on(part.0, &part.1, lasso) {
                Ok(Some(inner)) => part = inner,
                _ => break,
            }
        }
        self.look_at(&lasso.states[0], None);
        (&self.model[part.0].span, self.names_in(&part.1))
    }

    fn narrow_on(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        lasso: Lasso,
    ) -> Evaluated<Option<Closure>> {
        let node = &self.model[expr];
        self.look_at(&lasso.states[0], None);
        let conjuncts: Vec<Closure> = match &node.kind {
            ExprKind::And(parts) => parts.iter().map(|&part| (part, scope.clone())).collect(),
            ExprKind::Forall(binders, body) => {
                let (scopes, _) = self.all_bindings(binders, scope, &node.span)?;
                scopes.into_iter().map(|inner| (*body, inner)).collect()
            }
            _ => return Ok(self.expand(expr, scope)),
        };
        for (conjunct, inner) in conjuncts {
            if !self.holds_at(conjunct, &inner, lasso, 0)? {
                return Ok(Some((conjunct, inner)));
            }
        }
        Ok(None)
    }

    /// The names and values that were in scope where `fault` arose.
    pub fn names_at(&mut self, fault: &Fault) -> Vec<(&'a str, Value)> {
        self.names_in(&fault.0.1.clone().unwrap_or_default())
    }

    fn narrow(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Option<Closure>> {
        let model = self.model;
        let here = |part: ExprId| Ok(Some((part, scope.clone())));
        match &model[expr].kind {
            ExprKind::And(parts) => {
                for &part in parts {
                    if !self.truth(part, scope)? {
                        return here(part);
                    }
                }
                Ok(None)
            }
            ExprKind::Or(parts) => match parts[..] {
                [only] => here(only),
                [action, rest] if matches!(model[rest].kind, ExprKind::Unchanged(_)) => {
                    here(action)
                }
                _ => Ok(None),
            },
            ExprKind::Implies(_, conclusion) => here(*conclusion),
            ExprKind::Forall(binders, body) => {
                let inner = self.find_binding(false, binders, *body, scope)?;
                Ok(inner.map(|inner| (*body, inner)))
            }
            // The inside of a standard module's operator would explain nothing.
            ExprKind::Call(called, _)
                if !model[*called].top_level
                    && model[*called].span.file.name != model[expr].span.file.name =>
            {
                Ok(None)
            }
            _ => {
                let inner = self.unfold(expr, scope)?;
                Ok(inner.filter(|(inner, _)| !matches!(model[*inner].kind, ExprKind::Literal(_))))
            }
        }
    }

    fn names_in(&mut self, scope: &Scope) -> Vec<(&'a str, Value)> {
        let model = self.model;
        let mut names = Vec::new();
        for (local, meaning) in scope.entries() {
            if let Ok(value) = self.force(Some(meaning), &model[model.init].span) {
                names.push((model.local_names[local.0 as usize].as_str(), value));
            }
        }
        names.reverse();
        names
    }
}
