//! Locals, and calls by name.

use super::Translator;
use super::value::Symbolic;
use crate::first_order::tuning::LIMITS;
use crate::spec::{DefinitionId, ExprId, ExprKind, LocalId};
use std::rc::Rc;

/// What a local stands for.
pub enum Meaning {
    Value(Symbolic),
    /// An argument, which is evaluated where it is used.
    Argument(ExprId, Scope),
}

struct Binding {
    local: LocalId,
    /// What it stands for.
    meaning: Meaning,
    /// The locals bound before it.
    outer: Scope,
}

/// The locals in scope.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Binding>>);

impl Scope {
    /// This scope, with one more local.
    pub fn with(&self, local: LocalId, meaning: Meaning) -> Self {
        Self(Some(Rc::new(Binding {
            local,
            meaning,
            outer: self.clone(),
        })))
    }

    /// What `local` stands for.
    pub fn get(&self, local: LocalId) -> Option<&Meaning> {
        let mut bindings =
            std::iter::successors(self.0.as_deref(), |binding| binding.outer.0.as_deref());
        bindings
            .find(|binding| binding.local == local)
            .map(|binding| &binding.meaning)
    }
}

impl Translator<'_> {
    /// The scope of the body of `definition`, which was named in `home`.
    pub(super) fn call(
        &self,
        definition: DefinitionId,
        home: &Scope,
        arguments: &[ExprId],
        caller: &Scope,
    ) -> Scope {
        let pairs = self.model[definition].parameters.iter().zip(arguments);
        pairs.fold(home.clone(), |scope, (&local, &argument)| {
            scope.with(local, Meaning::Argument(argument, caller.clone()))
        })
    }

    /// What `expr` stands for, if it is a call or a parameter.
    pub(super) fn unfold(&self, expr: ExprId, scope: &Scope) -> Option<(ExprId, Scope)> {
        match &self.model[expr].kind {
            ExprKind::Call(definition, arguments) => Some((
                self.model[*definition].body,
                self.call(*definition, scope, arguments, scope),
            )),
            ExprKind::Local(local) => match scope.get(*local)? {
                Meaning::Argument(argument, home) => Some((*argument, home.clone())),
                Meaning::Value(_) => None,
            },
            ExprKind::CallLocal(local, arguments) => {
                let Meaning::Argument(operator, home) = scope.get(*local)? else {
                    return None;
                };
                let (operator, home) = self.resolve(*operator, home);
                let ExprKind::Operator(definition) = self.model[operator].kind else {
                    return None;
                };
                Some((
                    self.model[definition].body,
                    self.call(definition, &home, arguments, scope),
                ))
            }
            _ => None,
        }
    }

    /// `expr` without the calls and parameters at its top.
    pub(super) fn resolve(&self, expr: ExprId, scope: &Scope) -> (ExprId, Scope) {
        let first = (expr, scope.clone());
        let steps = std::iter::successors(Some(first.clone()), |(expr, scope)| {
            self.unfold(*expr, scope)
        });
        steps.take(LIMITS.depth).last().unwrap_or(first)
    }
}
