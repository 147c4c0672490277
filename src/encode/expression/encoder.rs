//! The state of the evaluation of expressions, on top of the operators on values.

use super::call::Recursion;
use super::memory::{Constants, Memory};
use super::projection::Projections;
use super::scope::{Frame, FrameId, Scope};
use crate::encode::value::context::{Evaluate, Values};
use crate::encode::value::described_sets::Predicate;
use crate::encode::value::symbolic::Symbolic;
use crate::runtime::budget::Budget;
use crate::spec::{ExprId, Model, Pattern, VariableId};
use crate::term::{Solve, Term};
use std::rc::Rc;

/// Evaluates a model over symbolic values. All that it remembers is tied to its one store of terms, so
/// a new store takes a new encoder.
pub type Encoder<'a> = Values<'a, Evaluator<'a>>;

/// What expressions need beyond the operators on values.
pub struct Evaluator<'a> {
    model: &'a Model,
    /// The state that unprimed variables refer to.
    current: Rc<Frame>,
    /// The state that primed variables refer to.
    next: Rc<Frame>,
    last_frame: FrameId,
    /// Under ENABLED: some branch has failed, which matters only if no other can be taken.
    pub(in crate::encode) failed_branch: Term,
    /// The tests of described filters, by [`Predicate`].
    filters: Vec<Rc<Filter>>,
    /// The picked values, as hints for replay.
    hints: Vec<Symbolic>,
    pub(super) memory: Memory,
    pub(super) projections: Projections,
    pub(super) recursion: Recursion,
}

/// The test of `{pattern \in S : body}`, with all that it needs to be evaluated later.
struct Filter {
    pattern: Pattern,
    body: ExprId,
    scope: Scope,
    current: Rc<Frame>,
    next: Rc<Frame>,
}

impl<'a> Evaluate<'a> for Evaluator<'a> {
    fn satisfies(encoder: &mut Encoder<'a>, predicate: Predicate, element: &Symbolic) -> Term {
        let filter = encoder.evaluator.filters[predicate.0].clone();
        encoder.in_frames(&filter.current, &filter.next, |this| {
            let scope = this.bind(&filter.pattern, element.clone(), &filter.scope);
            this.test(filter.body, &scope)
        })
    }

    fn listing(
        encoder: &mut Encoder<'a>,
        set: &Symbolic,
        list: impl FnOnce(&mut Encoder<'a>) -> Symbolic,
    ) -> Symbolic {
        encoder.remember_listing(set, list)
    }
}

impl<'a> Encoder<'a> {
    /// An encoder with no terms and no state yet.
    pub fn new(model: &'a Model, solver: Box<dyn Solve>, budget: &Budget) -> Self {
        Self::with_constants(model, Constants::default(), solver, budget)
    }

    /// As [`Self::new`], with the concrete results of an earlier encoder of the same model.
    pub fn with_constants(
        model: &'a Model,
        constants: Constants,
        solver: Box<dyn Solve>,
        budget: &Budget,
    ) -> Self {
        let evaluator = Evaluator {
            model,
            current: Rc::default(),
            next: Rc::default(),
            last_frame: FrameId::default(),
            failed_branch: Term::FALSE,
            filters: Vec::new(),
            hints: Vec::new(),
            memory: Memory::new(constants),
            projections: Projections::default(),
            recursion: Recursion::default(),
        };
        Self::with_evaluator(
            evaluator,
            &model.symbols,
            &model[model.next].span,
            solver,
            budget,
        )
    }

    pub fn model(&self) -> &'a Model {
        self.evaluator.model
    }

    /// The state that unprimed variables refer to.
    pub fn current(&self) -> &Rc<Frame> {
        &self.evaluator.current
    }

    /// The state that primed variables refer to.
    pub fn next(&self) -> &Rc<Frame> {
        &self.evaluator.next
    }

    pub fn frame(&mut self, values: Vec<Option<Symbolic>>) -> Rc<Frame> {
        Rc::new(Frame {
            id: self.new_frame_id(),
            values,
            ..Frame::default()
        })
    }

    pub fn new_frame_id(&mut self) -> FrameId {
        self.evaluator.last_frame.0 += 1;
        self.evaluator.last_frame
    }

    /// Runs `work` with unprimed and primed variables taken from these frames.
    pub fn in_frames<T>(
        &mut self,
        current: &Rc<Frame>,
        next: &Rc<Frame>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer_current = std::mem::replace(&mut self.evaluator.current, current.clone());
        let outer_next = std::mem::replace(&mut self.evaluator.next, next.clone());
        let result = work(self);
        (self.evaluator.current, self.evaluator.next) = (outer_current, outer_next);
        result
    }

    /// Runs `work` on `expr`, unless a limit is reached.
    pub fn visit<T>(&mut self, expr: ExprId, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.at(&self.model()[expr].span, work)
    }

    pub(super) fn read(&mut self, variable: VariableId) -> Symbolic {
        let value = self.current().values.get(variable.0 as usize).cloned();
        value.flatten().unwrap_or_else(|| self.fail())
    }

    /// Keeps the test of a filter, to be evaluated later in the present states.
    pub(super) fn defer_filter(
        &mut self,
        pattern: &Pattern,
        body: ExprId,
        scope: &Scope,
    ) -> Predicate {
        let filter = Filter {
            pattern: pattern.clone(),
            body,
            scope: scope.clone(),
            current: self.current().clone(),
            next: self.next().clone(),
        };
        self.evaluator.filters.push(Rc::new(filter));
        Predicate(self.evaluator.filters.len() - 1)
    }

    /// The picked values, which let a replay make the same picks.
    pub fn hints(&self) -> &[Symbolic] {
        &self.evaluator.hints
    }

    pub fn add_hint(&mut self, picked: Symbolic) {
        self.evaluator.hints.push(picked);
    }

    /// Runs `work`, whose picks no behaviour makes.
    pub fn without_hints<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.evaluator.hints.len();
        let result = work(self);
        self.evaluator.hints.truncate(before);
        result
    }
}
