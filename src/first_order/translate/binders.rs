//! Bound names: quantifiers, filters and maps.

use super::Translator;
use super::scope::{Meaning, Scope};
use super::value::{Piece, Symbolic, outside};
use crate::first_order::logic::{FALSE, Term};
use crate::source::Diagnostic;
use crate::spec::{Binder, ExprId, Pattern};
use itertools::Itertools;

/// Called with the scope and the open pieces of each combination of a list of binders.
pub type Visit<'v, 'a> =
    dyn FnMut(&mut Translator<'a>, &Scope, &[Piece]) -> Result<(), Diagnostic> + 'v;

impl<'a> Translator<'a> {
    /// Runs `work` for any element of the open `piece`.
    pub(super) fn within<T>(
        &mut self,
        piece: &Piece,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        let outer = self.open.len();
        self.open.extend(&piece.variables);
        let result = self.under(piece.guard, work);
        self.open.truncate(outer);
        result
    }

    /// `scope`, with the names of `binder` bound to `element`.
    pub(super) fn bind(
        &mut self,
        binder: &Binder,
        element: &Symbolic,
        scope: &Scope,
    ) -> Result<Scope, Diagnostic> {
        match (&binder.pattern, element) {
            (Pattern::Name(local), _) => Ok(scope.with(*local, Meaning::Value(element.clone()))),
            (Pattern::Tuple(locals), Symbolic::Record(fields)) if fields.len() == locals.len() => {
                let mut scope = scope.clone();
                for (index, &local) in (1..).zip(locals) {
                    let key = Symbolic::Int(self.logic.int(index));
                    scope = scope.with(
                        local,
                        Meaning::Value(self.entry(element, &key, binder.set)?),
                    );
                }
                Ok(scope)
            }
            _ => Err(outside("a tuple of names over a set of other things")),
        }
    }

    /// Visits any elements of the sets of `binders`, piece by piece.
    pub(super) fn each(
        &mut self,
        binders: &[Binder],
        scope: &Scope,
        visit: &mut Visit<'_, 'a>,
    ) -> Result<(), Diagnostic> {
        let sets: Vec<_> = binders
            .iter()
            .map(|binder| self.set(binder.set, scope))
            .try_collect()?;
        for choice in sets.iter().multi_cartesian_product() {
            self.budget.check()?;
            let pieces: Vec<Piece> = choice
                .into_iter()
                .map(|piece| self.logic.open_piece(piece))
                .try_collect()?;
            let all = self
                .logic
                .nest(&pieces, Piece::single(Symbolic::undefined()));
            self.within(&all, |this| {
                let mut scope = scope.clone();
                for (binder, piece) in binders.iter().zip(&pieces) {
                    scope = this.bind(binder, &piece.element, &scope)?;
                }
                visit(this, &scope, &pieces)
            })?;
        }
        Ok(())
    }

    /// `\A binders : body`, or `\E`.
    pub(super) fn quantify(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        is_universal: bool,
    ) -> Result<Term, Diagnostic> {
        let mut decisive = Vec::new();
        self.each(binders, scope, &mut |this, scope, outer| {
            let holds = this.formula(body, scope)?;
            let guard = this.logic.signed(holds, !is_universal);
            let all = this.logic.nest(
                outer,
                Piece {
                    guard,
                    ..Piece::single(Symbolic::undefined())
                },
            );
            decisive.push(this.logic.exists(&all.variables, all.guard));
            Ok(())
        })?;
        let some = self.logic.or(&decisive);
        Ok(self.logic.signed(some, !is_universal))
    }

    /// The elements of `set` that pass `test`.
    pub(super) fn filter(
        &mut self,
        set: &[Piece],
        test: &mut dyn FnMut(&mut Self, &Symbolic) -> Result<Term, Diagnostic>,
    ) -> Result<Symbolic, Diagnostic> {
        let mut pieces = Vec::new();
        for piece in set {
            let mut piece = self.logic.open_any(piece)?;
            let choices = self.choices.count;
            let passes = self.within(&piece, |this| test(this, &piece.element))?;
            if piece.layout.is_some() && self.choices.count != choices {
                return Err(outside("CHOOSE in a filter over sets or functions"));
            }
            piece.guard = self.logic.and(&[piece.guard, passes.unwrap_or(FALSE)]);
            pieces.push(piece);
        }
        Ok(Symbolic::set(pieces))
    }
}
