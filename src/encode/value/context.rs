//! What the operators on symbolic values share: the terms, the solver and the limits.

use super::described_sets::Predicate;
use super::failure::Reach;
use super::gap::Caveats;
use super::inputs::Inputs;
use super::queue::Queues;
use super::stored::Elements;
use super::symbolic::Symbolic;
use crate::runtime::budget::{Budget, Work};
use crate::runtime::limits::{MOST_EVALUATION_NESTING, MOST_GATES};
use crate::source::{Cause, Diagnostic, Span};
use crate::term::{Answer, Assertion, Effort, Solve, Term, Terms, Valuation};
use crate::value::{Symbols, Value};

/// About what one evaluation or merge takes.
const TICK: Work = Work::nanos(150);

/// All that the operators on values can ask of the layer that evaluates expressions.
pub trait Evaluate<'a>: Sized {
    /// Whether `element` passes the test of a described `{x \in S : p}`.
    fn satisfies(values: &mut Values<'a, Self>, predicate: Predicate, element: &Symbolic) -> Term;

    /// The result of `list`, which may be remembered from an earlier listing of `set`.
    fn listing(
        values: &mut Values<'a, Self>,
        set: &Symbolic,
        list: impl FnOnce(&mut Values<'a, Self>) -> Symbolic,
    ) -> Symbolic;
}

/// The operators on symbolic values, over one store of terms and one solver.
///
/// No operator returns an error. One that the specification gets wrong records a failure, which
/// [`Self::attempt`] hands out. So does one that cannot be encoded, a *gap*: it then matters only if a
/// behaviour can reach it.
pub struct Values<'a, E> {
    pub terms: Terms,
    /// The state of the layer above, which this one cannot look into.
    pub evaluator: E,
    pub(super) reach: Reach,
    pub(super) caveats: Caveats,
    pub(super) inputs: Inputs,
    pub(super) queues: Queues,
    /// Whether states are laid out in a shape; see [`Self::stored`].
    pub(super) has_shape: bool,
    pub(super) elements: Elements,
    /// Whether steps are only tested, as none will be taken.
    pub(super) is_at_final_state: bool,
    /// Knows the axioms and what the owner asserts.
    solver: Box<dyn Solve>,
    assertions: Vec<Assertion>,
    symbols: &'a Symbols,
    /// The innermost expression being evaluated.
    place: &'a Span,
    budget: Budget,
    /// What ended the encoding. Everything evaluates to `Undefined` from then on.
    stopped: Option<Diagnostic>,
    nesting: usize,
    work: usize,
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// Starts with no terms. `place` is blamed for what happens outside any expression.
    pub fn with_evaluator(
        evaluator: E,
        symbols: &'a Symbols,
        place: &'a Span,
        solver: Box<dyn Solve>,
        budget: &Budget,
    ) -> Self {
        Self {
            terms: Terms::default(),
            evaluator,
            reach: Reach::default(),
            caveats: Caveats::default(),
            inputs: Inputs::default(),
            queues: Queues::default(),
            has_shape: false,
            is_at_final_state: false,
            elements: Elements::Listed,
            solver,
            assertions: Vec::new(),
            symbols,
            place,
            budget: budget.clone(),
            stopped: None,
            nesting: 0,
            work: 0,
        }
    }

    /// Makes `term` hold in all later questions to the solver.
    pub fn assert(&mut self, term: Term) {
        self.assert_any(&[term]);
    }

    /// The same for one of `parts`.
    pub fn assert_any(&mut self, parts: &[Term]) {
        self.solver.assert_any(&self.terms, parts);
        self.assertions.push(Assertion::Any(parts.to_vec()));
    }

    /// The same for exactly one of some new `variables`. Gives that condition.
    pub(super) fn assert_choice(&mut self, variables: &[Term]) -> Term {
        let axiom = self.terms.exactly_one(variables);
        self.solver.assert(&self.terms, axiom);
        self.assertions.push(Assertion::Choice(variables.to_vec()));
        axiom
    }

    /// Whether the solver is to get every question.
    pub fn has_exclusive_solver(&self) -> bool {
        self.solver.is_exclusive()
    }

    /// What the solver was told since the last call.
    pub fn take_assertions(&mut self) -> Vec<Assertion> {
        std::mem::take(&mut self.assertions)
    }

    /// Whether `assumptions` can hold together with the axioms and the assertions.
    pub fn solve(&mut self, assumptions: &[Term], effort: Effort) -> Result<Answer, Diagnostic> {
        self.solver.solve(&self.terms, assumptions, effort)
    }

    /// The solver's model, right after `Satisfiable`.
    pub fn valuation(&mut self) -> Valuation {
        self.solver.model(&self.terms)
    }

    pub fn string(&self, text: &str) -> Symbolic {
        Symbolic::Known(Value::String(self.symbols.intern(text)))
    }

    pub(super) fn place(&self) -> &'a Span {
        self.place
    }

    /// Runs `work` for the expression at `place`, unless a limit is reached.
    pub fn at<T>(&mut self, place: &'a Span, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if !self.tick() {
            return None;
        }
        let outer = std::mem::replace(&mut self.place, place);
        self.nesting += 1;
        if self.nesting > MOST_EVALUATION_NESTING {
            // Going on could take exponential time, so this ends the encoding.
            self.stopped = Some(self.limit_reached(
                "evaluation nests too deeply",
                "look for a recursion that does not end",
            ));
        }
        let result = self.stopped.is_none().then(|| work(self));
        self.nesting -= 1;
        self.place = outer;
        result
    }

    /// How many evaluations and merges were started.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Counts one unit of work, and says whether to go on.
    pub(super) fn tick(&mut self) -> bool {
        self.work += 1;
        if self.work.is_multiple_of(1024) {
            self.spend(TICK.times(1024));
        }
        self.stopped.is_none()
    }

    /// Counts `work` against the budget, whose end stops the encoding.
    pub fn spend(&mut self, work: Work) {
        if self.stopped.is_none() {
            self.stopped = self.budget.spend(work).err();
            self.has_room_for(0);
        }
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.budget.is_spent()
    }

    /// Whether a limit has ended the encoding, so that results mean nothing.
    pub fn is_stopped(&self) -> bool {
        self.stopped.is_some()
    }

    /// Whether the formula can take so many more gates. If not, the encoding stops.
    pub(super) fn has_room_for(&mut self, gates: usize) -> bool {
        if self.stopped.is_none() && self.terms.size().saturating_add(gates) > MOST_GATES {
            let message = format!("the formula grows past {MOST_GATES} gates");
            let diagnostic = Diagnostic::new(Cause::Limit, message)
                .with_help("use smaller constants or a smaller depth");
            self.stopped = Some(diagnostic.at(self.place));
        }
        self.stopped.is_none()
    }

    /// Ends a stretch of encoding, whose terms may be used only if this succeeds, and hands out its
    /// caveats. A failure that no [`Self::attempt`] has taken would be missing from the formula, so it
    /// is an error.
    pub fn conclude(&mut self) -> Result<Caveats, Diagnostic> {
        if let Some(stopped) = &self.stopped {
            return Err(stopped.clone());
        }
        let caveats = std::mem::take(&mut self.caveats);
        if self.failure() == Term::FALSE {
            return Ok(caveats);
        }
        Err(caveats.gap().cloned().unwrap_or_else(|| {
            Diagnostic::new(
                Cause::System,
                "internal error: a failure is missing from the encoding",
            )
        }))
    }
}
