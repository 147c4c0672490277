//! Bound names: quantifiers, filters and maps.

use super::Translator;
use super::choose::chooses_by;
use super::scope::{Meaning, Scope};
use super::value::{Piece, Symbolic, outside};
use crate::first_order::logic::{FALSE, Term};
use crate::source::Diagnostic;
use crate::spec::{Binder, ChoosePolicy, ExprId, Pattern};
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

    /// The set of each of `binders`.
    pub(super) fn ranges(
        &mut self,
        binders: &[Binder],
        scope: &Scope,
    ) -> Result<Vec<Vec<Piece>>, Diagnostic> {
        binders
            .iter()
            .map(|binder| self.set(binder.set, scope))
            .collect()
    }

    /// Visits any elements of the `sets` of `binders`, piece by piece.
    pub(super) fn each(
        &mut self,
        binders: &[Binder],
        sets: &[Vec<Piece>],
        scope: &Scope,
        visit: &mut Visit<'_, 'a>,
    ) -> Result<(), Diagnostic> {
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
        let sets = self.ranges(binders, scope)?;
        if sets.iter().flatten().any(Piece::ranges_over_sets) {
            let some = self.some_sets(binders, &sets, body, scope, !is_universal)?;
            return Ok(self.logic.signed(some, !is_universal));
        }
        let mut decisive = Vec::new();
        self.each(binders, &sets, scope, &mut |this, scope, outer| {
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

    /// That `body` has this `truth` for some elements of `sets`, which may be sets themselves.
    fn some_sets(
        &mut self,
        binders: &[Binder],
        sets: &[Vec<Piece>],
        body: ExprId,
        scope: &Scope,
        truth: bool,
    ) -> Result<Term, Diagnostic> {
        let (Some((binder, binders)), Some((set, sets))) =
            (binders.split_first(), sets.split_first())
        else {
            let holds = self.formula(body, scope)?;
            return Ok(self.logic.signed(holds, truth));
        };
        let mut cases = Vec::new();
        for piece in set {
            let piece = self.logic.open_any(piece)?;
            let choices = self.choices.count;
            let inner = self.within(&piece, |this| {
                let scope = this.bind(binder, &piece.element, scope)?;
                this.some_sets(binders, sets, body, &scope, truth)
            })?;
            if piece.layout.is_some()
                && self.choices.count != choices
                && self.model.choose == ChoosePolicy::Any
            {
                return Err(outside("any choice under a quantifier over subsets"));
            }
            let inner = inner.unwrap_or(FALSE);
            self.note_quorum_tests(&piece, inner);
            cases.push(self.some_element(&piece, inner)?);
        }
        Ok(self.logic.or(&cases))
    }

    /// That `body` holds of some element of the open `piece`.
    pub(super) fn some_element(&mut self, piece: &Piece, body: Term) -> Result<Term, Diagnostic> {
        let body = self.logic.and(&[piece.guard, body]);
        match &piece.layout {
            Some(layout) if chooses_by(self.logic, &[body], &layout.symbols()) => {
                Err(outside("CHOOSE under a quantifier over subsets"))
            }
            Some(layout) => self.logic.exists_subset(layout, body),
            None => Ok(self.logic.exists(&piece.variables, body)),
        }
    }

    /// If the open `piece` ranges over sets, keeps for lemmas that one of them satisfies a conjunct
    /// of `body`: "some quorum has promised", without what else the action asks of it.
    pub(super) fn note_quorum_tests(&mut self, piece: &Piece, body: Term) {
        for part in self.logic.conjuncts(body) {
            if piece.ranges_over_sets()
                && self.logic.is_formula(part)
                && piece.occurs_in(self.logic, part)
                && !self.logic.conjuncts(piece.guard).contains(&part)
                && let Ok(test) = self.some_element(piece, part)
            {
                self.quorum_tests.push(test);
            }
        }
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
