//! Values that must be of one kind. Evaluation fails where they are of another.

use super::Translator;
use super::scope::Scope;
use super::value::{Piece, Symbolic};
use crate::first_order::logic::{FALSE, Term, ZERO};
use crate::source::Diagnostic;
use crate::spec::ExprId;

impl Translator<'_> {
    /// The parts of `value` that `part` accepts; evaluation fails on the others.
    fn expect<T>(
        &mut self,
        value: &Symbolic,
        kind: &str,
        place: ExprId,
        part: impl Fn(Symbolic) -> Option<T>,
    ) -> Vec<(Term, T)> {
        let mut accepted = Vec::new();
        for (guard, case) in value.alternatives() {
            if let Some(found) = part(case) {
                accepted.push((guard, found));
            } else {
                self.mismatch
                    .get_or_insert_with(|| self.model[place].span.clone());
                let avoided = self.logic.not(guard);
                self.require(avoided, &format!("the value is {kind}"), place);
            }
        }
        accepted
    }

    /// The truth of `expr`.
    pub(super) fn formula(&mut self, expr: ExprId, scope: &Scope) -> Result<Term, Diagnostic> {
        let value = self.value(expr, scope)?;
        let part = |case| {
            if let Symbolic::Bool(term) = case {
                Some(term)
            } else {
                None
            }
        };
        Ok(self
            .expect(&value, "TRUE or FALSE", expr, part)
            .pop()
            .map_or(FALSE, |found| found.1))
    }

    /// The number that `expr` is.
    pub(super) fn number(&mut self, expr: ExprId, scope: &Scope) -> Result<Term, Diagnostic> {
        let value = self.value(expr, scope)?;
        let part = |case| {
            if let Symbolic::Int(term) = case {
                Some(term)
            } else {
                None
            }
        };
        Ok(self
            .expect(&value, "a number", expr, part)
            .pop()
            .map_or(ZERO, |found| found.1))
    }

    /// The set that `expr` is.
    pub(super) fn set(&mut self, expr: ExprId, scope: &Scope) -> Result<Vec<Piece>, Diagnostic> {
        let value = self.value(expr, scope)?;
        Ok(self.as_set(&value, expr))
    }

    /// The set that `value` is.
    pub(super) fn as_set(&mut self, value: &Symbolic, place: ExprId) -> Vec<Piece> {
        let part = |case| {
            if let Symbolic::Set(pieces) = case {
                Some(pieces.to_vec())
            } else {
                None
            }
        };
        self.expect(value, "a set", place, part)
            .pop()
            .map_or_else(Vec::new, |found| found.1)
    }

    /// The records and functions that `value` can be.
    pub(super) fn as_functions(
        &mut self,
        value: &Symbolic,
        place: ExprId,
    ) -> Vec<(Term, Symbolic)> {
        let part =
            |case| matches!(case, Symbolic::Record(_) | Symbolic::Function(_)).then_some(case);
        self.expect(value, "a function", place, part)
    }
}
