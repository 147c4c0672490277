//! The encoder's state, and how it keeps track of failures, gaps and limits.

use super::call::Calls;
use super::pick::Input;
use super::scope::{Frame, FrameId};
use crate::encode::value::symbolic::{Queue, Shared, Symbolic};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{ExprId, Model};
use crate::term::{Answer, Effort, Number, Operand, Solve, Term, Terms};
use crate::value::Value;
use std::rc::Rc;

/// The most Boolean nodes of one problem: about 2 GB together with the solver's copy.
const NODE_LIMIT: usize = 6_000_000;
/// How deep evaluation may nest within [`crate::runtime::budget::STACK_BYTES`].
pub const NESTING_LIMIT: usize = 30_000;

/// Evaluates a model over symbolic values.
///
/// No evaluation returns an error. One that the specification gets wrong adds to `failure`. So does
/// one that cannot be encoded, a *gap*: it then matters only if a behaviour can reach it.
pub struct Encoder<'a> {
    /// What is encoded.
    pub model: &'a Model,
    /// The terms built so far.
    pub terms: Terms,
    /// Knows the axioms and what the owner asserts; tells whether a path can be taken.
    pub solver: Box<dyn Solve>,
    /// When to stop.
    pub budget: Budget,
    /// The state that unprimed variables refer to.
    pub current: Rc<Frame>,
    /// The state that primed variables refer to.
    pub next: Rc<Frame>,
    /// The evaluation in progress fails, given that it is reached.
    pub failure: Term,
    /// The conditions under which the evaluation in progress is reached.
    pub path: Vec<Term>,
    /// The first thing that could not be encoded since this was last cleared.
    pub gap: Option<Diagnostic>,
    /// Why the formula may, rarely, allow more than the specification where there is no gap.
    pub suspicion: Option<Diagnostic>,
    /// What ended the encoding. Everything evaluates to `Undefined` from then on.
    pub stopped: Option<Diagnostic>,
    /// The innermost expression being evaluated.
    pub place: ExprId,
    /// How many evaluations are in progress.
    pub nesting: usize,
    /// How many evaluations were started.
    pub work: usize,
    /// Remembered results, and the recursion in progress.
    pub calls: Calls,
    /// Constraints on inputs alone, which can always be met.
    pub axioms: Vec<Term>,
    /// The inputs behind picks, in the order of their making.
    pub inputs: Vec<Input>,
    /// The variables that an opponent sets, each with the size of the store at its making: the
    /// wishes of `--choose any`, and what the abstraction of a queue has lost.
    pub unknowns: Vec<(Operand, usize)>,
    /// The picked values, as hints for replay.
    pub picked: Vec<Symbolic>,
    /// The lengths made up for abstracted queues.
    pub queue_lengths: Vec<(Shared<Queue>, Number)>,
    /// While picking from `Seq(S)`: the lengths of the sequences that stand for all longer ones.
    pub unlisted_lengths: Option<Vec<Number>>,
    /// Whether a pick has cut `Seq(S)` short since this was last cleared.
    pub sequences_cut: bool,
    /// Whether an unassigned variable was read since this was last cleared.
    pub read_unassigned: bool,
    /// The last identity handed out.
    last_identity: u64,
}

impl<'a> Encoder<'a> {
    /// An encoder with no state yet.
    pub fn new(model: &'a Model, solver: Box<dyn Solve>, budget: &Budget) -> Self {
        Self {
            model,
            terms: Terms::default(),
            solver,
            budget: budget.clone(),
            current: Rc::default(),
            next: Rc::default(),
            failure: Term::FALSE,
            path: Vec::new(),
            gap: None,
            suspicion: None,
            stopped: None,
            place: model.next,
            nesting: 0,
            work: 0,
            calls: Calls::default(),
            axioms: Vec::new(),
            inputs: Vec::new(),
            unknowns: Vec::new(),
            picked: Vec::new(),
            queue_lengths: Vec::new(),
            unlisted_lengths: None,
            sequences_cut: false,
            read_unassigned: false,
            last_identity: 0,
        }
    }

    /// Starts again with no terms, keeping only the values of constants.
    pub fn restart(&mut self, solver: Box<dyn Solve>) {
        let mut calls = std::mem::take(&mut self.calls);
        calls.forget_states();
        *self = Self {
            calls,
            last_identity: self.last_identity,
            ..Self::new(self.model, solver, &self.budget)
        };
    }

    /// A frame with these values.
    pub fn frame(&mut self, values: Vec<Option<Symbolic>>) -> Rc<Frame> {
        Rc::new(Frame {
            id: FrameId(self.identity()),
            values,
            substituted: Vec::new(),
        })
    }

    /// An identity that no frame or queue has had.
    pub fn identity(&mut self) -> u64 {
        self.last_identity += 1;
        self.last_identity
    }

    /// Runs `work` with unprimed and primed variables taken from these frames.
    pub fn in_frames<T>(
        &mut self,
        current: &Rc<Frame>,
        next: &Rc<Frame>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer_current = std::mem::replace(&mut self.current, current.clone());
        let outer_next = std::mem::replace(&mut self.next, next.clone());
        let result = work(self);
        (self.current, self.next) = (outer_current, outer_next);
        result
    }

    /// Records that the evaluation fails if `condition` holds.
    pub fn fail_if(&mut self, condition: Term) {
        self.failure = self.terms.or(self.failure, condition);
    }

    /// Records that the evaluation fails.
    pub fn fail(&mut self) -> Symbolic {
        self.failure = Term::TRUE;
        Symbolic::Undefined
    }

    /// Records that the evaluation cannot be encoded.
    pub fn gap(&mut self, diagnostic: Diagnostic) -> Symbolic {
        self.note_gap(diagnostic);
        self.fail()
    }

    /// Remembers a reason why the formula may allow what the specification does not.
    pub fn note_gap(&mut self, diagnostic: Diagnostic) {
        self.gap
            .get_or_insert_with(|| diagnostic.at(&self.model[self.place].span));
    }

    /// Remembers why a counterexample may fail its replay, for use if no gap explains that.
    pub fn suspect(&mut self, message: &str) {
        self.suspicion.get_or_insert_with(|| {
            Diagnostic::new(Cause::Unsupported, message).at(&self.model[self.place].span)
        });
    }

    /// A Boolean that an opponent sets.
    pub fn unknown(&mut self) -> Term {
        let variable = self.terms.variable();
        self.unknowns
            .push((Operand::Boolean(variable), variable.index()));
        variable
    }

    /// A gap for a construct that has no encoding.
    pub fn unsupported(&mut self, message: &str) -> Symbolic {
        self.gap(Diagnostic::new(Cause::Unsupported, message))
    }

    /// A gap for a value that is too large.
    pub fn too_large(&mut self, what: &str, help: &str) -> Symbolic {
        let text = self.model[self.place]
            .span
            .text()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let shown: String = text.chars().take(60).collect();
        let ellipsis = if shown.len() < text.len() { " ..." } else { "" };
        self.gap(
            Diagnostic::new(Cause::Limit, format!("{what} in `{shown}{ellipsis}`")).with_help(help),
        )
    }

    /// Runs `work` and returns its failure instead of recording it.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Term) {
        let outer = std::mem::replace(&mut self.failure, Term::FALSE);
        let result = work(self);
        (result, std::mem::replace(&mut self.failure, outer))
    }

    /// Runs `work`, which is reached only if `condition` holds.
    pub fn under<T>(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(condition);
        let (result, failure) = self.attempt(work);
        self.path.pop();
        let reached = self.terms.and_given(condition, failure);
        self.fail_if(reached);
        result
    }

    /// The conjunction of `test` over `items`, left to right, stopping early.
    pub fn conjoin<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Term,
    ) -> Term {
        let base = self.path.len();
        // The conjunction so far is built only where a failure needs it.
        let (mut reached, mut covered) = (Term::TRUE, base);
        let mut refuted = false;
        for item in items {
            let (holds, failure) = self.attempt(|this| test(this, item));
            if failure != Term::FALSE {
                reached = self
                    .terms
                    .all(self.path[covered..].iter().copied().chain([reached]));
                covered = self.path.len();
                let failure = self.terms.and_given(reached, failure);
                self.fail_if(failure);
            }
            refuted = holds == Term::FALSE || self.stopped.is_some();
            if refuted {
                break;
            }
            if holds != Term::TRUE {
                self.path.push(holds);
            }
        }
        let result = if refuted {
            Term::FALSE
        } else {
            self.terms.all(self.path[base..].iter().copied())
        };
        self.path.truncate(base);
        result
    }

    /// Counts one unit of work, and says whether to go on.
    pub fn tick(&mut self) -> bool {
        self.work += 1;
        if self.work.is_multiple_of(1024) && self.stopped.is_none() {
            self.stopped = self.budget.check().err();
            self.has_room_for(0);
        }
        self.stopped.is_none()
    }

    /// Whether the formula can take so many more gates. If not, the encoding stops.
    pub fn has_room_for(&mut self, gates: usize) -> bool {
        if self.stopped.is_none() && self.terms.size().saturating_add(gates) > NODE_LIMIT {
            let message = format!("the formula grows past {NODE_LIMIT} gates");
            let diagnostic = Diagnostic::new(Cause::Limit, message)
                .with_help("use smaller constants or a smaller depth");
            self.stopped = Some(diagnostic.at(&self.model[self.place].span));
        }
        self.stopped.is_none()
    }

    /// Fails if the encoding was cut short; its results are meaningless then.
    pub fn finished(&self) -> Result<(), Diagnostic> {
        self.stopped.clone().map_or(Ok(()), Err)
    }

    /// Whether the solver finds, with modest effort, that the evaluation in progress is never reached,
    /// whatever the first `skipped` conditions on its path are.
    pub fn is_unreachable(&mut self, skipped: usize) -> bool {
        let path = self.path.get(skipped..).unwrap_or_default();
        let answer = self
            .solver
            .solve(&self.terms, path, Effort::Conflicts(5_000));
        matches!(answer, Ok(Answer::Unsatisfiable))
    }

    /// A value as a condition.
    pub fn truth(&mut self, value: &Symbolic) -> Term {
        match value {
            Symbolic::Bool(term) => *term,
            Symbolic::Known(Value::Bool(truth)) => Term::from(*truth),
            Symbolic::Choice(_) => self.test_cases(value, Self::truth),
            Symbolic::Undefined => Term::FALSE,
            _ => {
                self.fail();
                Term::FALSE
            }
        }
    }
}
