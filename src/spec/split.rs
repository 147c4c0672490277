//! Sorts the conjuncts of a temporal formula into kinds.

use super::analysis::{Arguments, Levels};
use super::store::Store;
use super::{Binder, DefinitionId, ExprId, ExprKind, Level};
use crate::source::{Cause, Diagnostic};

/// The most conjuncts and definitions that one formula is split along.
const MAX_VISITS: usize = 20_000;

/// The kinds of conjunct.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A state predicate `P`.
    Predicate,
    /// An action on its own.
    Action,
    /// `[]P`, given by `P`.
    Invariant,
    /// `[][A]_v`, given by `[A]_v`.
    Steps,
    /// Any other temporal formula.
    Temporal,
}

/// One conjunct.
#[derive(Clone, Copy)]
pub struct Conjunct {
    /// Its kind.
    pub form: Form,
    /// The expression that [`Form`] says.
    pub expression: ExprId,
    /// The conjunct as a formula, `[]` included.
    pub whole: ExprId,
    /// The `A` of `[][A]_v`.
    pub action: Option<ExprId>,
}

/// Splits formulas through conjunctions, definitions and `\A` over constant sets.
pub struct Splitter<'a> {
    /// The annotated expressions.
    store: &'a mut Store,
    /// Their exact levels.
    levels: Levels,
    /// How many expressions were visited.
    visits: usize,
}

impl<'a> Splitter<'a> {
    pub fn new(store: &'a mut Store) -> Self {
        Self {
            store,
            levels: Levels::default(),
            visits: 0,
        }
    }

    /// The level of a formula without free locals.
    pub fn level(&mut self, formula: ExprId) -> Level {
        self.levels.of(self.store, formula, &Arguments::default())
    }

    /// The conjuncts of a formula without free locals.
    pub fn split(&mut self, formula: ExprId) -> Result<Vec<Conjunct>, Diagnostic> {
        self.visits = 0;
        self.conjuncts(formula, &Arguments::default())
    }

    fn conjuncts(
        &mut self,
        formula: ExprId,
        arguments: &Arguments,
    ) -> Result<Vec<Conjunct>, Diagnostic> {
        self.visits += 1;
        if self.visits > MAX_VISITS {
            let message = format!("a temporal formula has more than {MAX_VISITS} parts");
            return Err(Diagnostic::new(Cause::Limit, message).at(&self.store[formula].span));
        }
        let one = |form, expression, action| {
            Ok(vec![Conjunct {
                form,
                expression,
                whole: formula,
                action,
            }])
        };
        match self.levels.of(self.store, formula, arguments) {
            Level::Constant | Level::State => return one(Form::Predicate, formula, None),
            Level::Action => return one(Form::Action, formula, None),
            Level::Temporal => {}
        }
        match self.store[formula].kind.clone() {
            ExprKind::And(parts) => {
                let parts = parts
                    .into_iter()
                    .map(|part| self.conjuncts(part, arguments));
                Ok(parts.collect::<Result<Vec<_>, _>>()?.concat())
            }
            ExprKind::Call(definition, given) if !self.store[definition].recursive => {
                let inside = self
                    .levels
                    .inside(self.store, definition, &given, arguments);
                let inner = self.conjuncts(self.store[definition].body, &inside)?;
                Ok(self.rewrap(inner, true, |it, part| {
                    it.under_call(formula, definition, &given, part)
                }))
            }
            ExprKind::Forall(binders, body) if self.are_constant(&binders, arguments) => {
                let inner = self.conjuncts(body, arguments)?;
                let span = self.store[formula].span.clone();
                Ok(self.rewrap(inner, false, |it, part| {
                    it.store
                        .add_annotated(ExprKind::Forall(binders.clone(), part), &span)
                }))
            }
            ExprKind::Always(body) => match self.levels.of(self.store, body, arguments) {
                Level::Constant | Level::State => one(Form::Invariant, body, None),
                Level::Action => one(Form::Steps, body, self.action_of(body)),
                Level::Temporal => one(Form::Temporal, formula, None),
            },
            _ => one(Form::Temporal, formula, None),
        }
    }

    fn are_constant(&mut self, binders: &[Binder], arguments: &Arguments) -> bool {
        binders
            .iter()
            .all(|binder| self.levels.of(self.store, binder.set, arguments) == Level::Constant)
    }

    /// The `A` of `[A]_v`.
    fn action_of(&self, steps: ExprId) -> Option<ExprId> {
        let steps = self.store.unfold(steps);
        self.store
            .stuttering
            .contains(&steps)
            .then(|| self.store[steps].kind.children()[0])
    }

    /// Puts each conjunct back into the construct that it was found in.
    fn rewrap(
        &mut self,
        mut conjuncts: Vec<Conjunct>,
        keep_action: bool,
        mut wrap: impl FnMut(&mut Self, ExprId) -> ExprId,
    ) -> Vec<Conjunct> {
        for conjunct in &mut conjuncts {
            let is_whole = conjunct.whole == conjunct.expression;
            conjunct.expression = wrap(self, conjunct.expression);
            conjunct.whole = if is_whole {
                conjunct.expression
            } else {
                wrap(self, conjunct.whole)
            };
            conjunct.action = conjunct
                .action
                .filter(|_| keep_action)
                .map(|action| wrap(self, action));
        }
        conjuncts
    }

    /// `part` of a definition's body, with the arguments of `call` that it uses bound.
    fn under_call(
        &mut self,
        call: ExprId,
        definition: DefinitionId,
        given: &[ExprId],
        part: ExprId,
    ) -> ExprId {
        let store = &mut *self.store;
        let pairs = store[definition]
            .parameters
            .iter()
            .copied()
            .zip(given.iter().copied());
        let (parameters, given): (Vec<_>, Vec<_>) = pairs
            .filter(|(local, _)| store[part].free.contains(local))
            .unzip();
        if parameters.is_empty() {
            return part;
        }
        let captures = store[part]
            .free
            .iter()
            .copied()
            .filter(|local| !parameters.contains(local))
            .collect();
        let span = store[call].span.clone();
        let copy = store.define(store[definition].name.clone(), parameters, part, &span);
        store[copy].captures = captures;
        store.add_annotated(ExprKind::Call(copy, given), &span)
    }
}
