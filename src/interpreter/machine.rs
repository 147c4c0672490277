//! The interpreter's working state: the states in view, its limits, and its faults.

use super::Failure;
use super::action::Exploration;
use super::choice::Choices;
use super::scope::{Application, Cached, Meaning, Memo, Scope};
use crate::runtime::budget::{Budget, STACK_BYTES, Work};
use crate::source::{Cause, Diagnostic, Span};
use crate::spec::{Alias, DefinitionId, ExprId, Model, VariableId};
use crate::value::{State, Value};
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;

pub(super) type Evaluated<T> = Result<T, Fault>;

/// Whether an enumeration goes on.
pub(super) type Flow = Evaluated<ControlFlow<()>>;
pub(super) const GO_ON: Flow = Ok(ControlFlow::Continue(()));
pub(super) const STOP: Flow = Ok(ControlFlow::Break(()));

const TOO_DEEP: &str = "the evaluation nests too deeply; a recursion may never end";

/// A [`Failure`] with the scope in which it arose.
pub struct Fault(pub(super) Box<(Failure, Option<Scope>)>);

impl Fault {
    pub(super) fn evaluation(span: &Span, message: impl Into<String>) -> Self {
        let (message, span) = (message.into(), span.clone());
        Failure::Evaluation { message, span }.into()
    }

    pub(super) fn stopped(cause: Cause, span: &Span, message: impl Into<String>) -> Self {
        Diagnostic::new(cause, message).at(span).into()
    }

    pub(super) fn expected(span: &Span, kind: &str, found: &Value) -> Self {
        Self::evaluation(span, format!("expected {kind}, found {}", found.brief()))
    }

    /// What went wrong.
    pub fn failure(&self) -> &Failure {
        &self.0.0
    }

    /// What went wrong.
    pub fn into_failure(self) -> Failure {
        self.0.0
    }

    /// Whether the interpreter could not tell, rather than the specification being at fault.
    pub fn is_stop(&self) -> bool {
        matches!(self.failure(), Failure::Stopped(_))
    }

    /// Whether the time or the stack has run out, so that another attempt is pointless.
    pub(super) fn ends_recursion(&self) -> bool {
        self.is_interruption()
            || matches!(self.failure(), Failure::Stopped(why) if why.message == TOO_DEEP)
    }

    /// Whether the budget has ended.
    pub fn is_interruption(&self) -> bool {
        matches!(self.failure(), Failure::Stopped(why) if why.cause == Cause::Interrupted)
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self(Box::new((failure, None)))
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Failure::Stopped(diagnostic).into()
    }
}

/// A state, perhaps still being assigned.
pub(super) struct Frame {
    /// The value of each variable, then of each in `bound`.
    pub values: Vec<Option<Value>>,
    /// The variables of instances that the ENABLED or `\cdot` of this frame binds.
    pub bound: Vec<DefinitionId>,
    /// Whether the action relies on the variables without a value being free to take any.
    pub is_sealed: bool,
    /// Changes whenever a value is taken back or replaced.
    pub version: u64,
}

/// What an action does to a frame.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Assigned(VariableId),
    Sealed,
}

/// Which frames the variables refer to.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// The frame of unprimed variables.
    pub now: usize,
    /// The frame of primed variables.
    pub next: Option<usize>,
    /// The frame that `=` and `\in` may assign to.
    pub open: Option<usize>,
}

/// What an evaluation has depended on.
#[derive(Clone, Copy, Default)]
pub(super) struct Reads {
    /// The current state.
    pub now: bool,
    /// The next state.
    pub next: bool,
    /// A free CHOOSE.
    pub choice: bool,
}

impl Reads {
    pub fn add(&mut self, other: Self) {
        self.now |= other.now;
        self.next |= other.next;
        self.choice |= other.choice;
    }
}

/// Evaluates the expressions of one model. Its thread needs [`STACK_BYTES`] of stack.
pub struct Interpreter<'a> {
    pub(super) model: &'a Model,
    budget: &'a Budget,
    /// A state, its successor, and those that ENABLED and `\cdot` add.
    pub(super) frames: Vec<Frame>,
    /// The frames in use.
    pub(super) view: View,
    /// The changes to take back, each with its frame.
    pub(super) trail: Vec<(usize, Change)>,
    /// What the running evaluation has depended on.
    pub(super) reads: Reads,
    /// Results of definitions without captures.
    pub(super) memo: Memo,
    /// The recursive applications under way, with their scope's identity and current frame.
    pub(super) active: FxHashSet<(Application, usize, usize)>,
    /// How actions are explored.
    pub(super) exploration: Exploration,
    /// How CHOOSE picks.
    pub(super) choices: Choices,
    /// Values to try in sets that are too large to list.
    pub(super) hints: Vec<Value>,
    /// What `Print` and `PrintT` have printed, while someone listens.
    pub(super) printed: Option<Vec<String>>,
    /// The source of random searches.
    pub(super) random: fastrand::Rng,
    /// Counts evaluations.
    pub(super) ticks: u64,
    /// The last version given to a frame.
    versions: u64,
    /// The stack's address at the start.
    stack_base: usize,
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

impl<'a> Interpreter<'a> {
    /// An interpreter with no state in view.
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let frame = |version| Frame {
            values: vec![None; model.variables.len()],
            bound: Vec::new(),
            is_sealed: false,
            version,
        };
        Self {
            model,
            budget,
            frames: vec![frame(0), frame(1)],
            view: View {
                now: 0,
                next: None,
                open: None,
            },
            trail: Vec::new(),
            reads: Reads::default(),
            memo: Memo::default(),
            active: FxHashSet::default(),
            exploration: Exploration::default(),
            choices: Choices::default(),
            hints: Vec::new(),
            printed: None,
            random: fastrand::Rng::with_seed(0),
            ticks: 0,
            versions: 1,
            stack_base: stack_address(),
        }
    }

    /// Sets the values to try first in sets that are too large to list.
    pub fn set_hints(&mut self, hints: &[Value]) {
        self.hints = hints.to_vec();
    }

    /// Puts a state in view, and its successor if there is one.
    pub fn look_at(&mut self, now: &State, next: Option<&State>) {
        self.load(0, now);
        if let Some(next) = next {
            self.load(1, next);
        }
        self.view = View {
            now: 0,
            next: next.map(|_| 1),
            open: None,
        };
    }

    /// The value of an expression without free locals.
    pub fn evaluate(&mut self, expr: ExprId) -> Result<Value, Fault> {
        self.value(expr, &Scope::default())
    }

    /// The value of `alias` in the states in view, the first of which is at this `level` of its trace.
    pub fn evaluate_alias(&mut self, alias: Alias, level: usize) -> Result<Value, Fault> {
        let level = Meaning::Value(Value::Int(level as i64));
        self.value(alias.expression, &Scope::default().with(alias.level, level))
    }

    /// Whether a predicate without free locals holds.
    pub fn holds(&mut self, expr: ExprId) -> Result<bool, Fault> {
        self.truth(expr, &Scope::default())
    }

    /// Whether all `predicates` hold.
    pub fn all_hold(&mut self, predicates: &[ExprId]) -> Result<bool, Fault> {
        for &predicate in predicates {
            if !self.holds(predicate)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn load(&mut self, frame: usize, state: &State) {
        let values = &mut self.frames[frame].values[..self.model.variables.len()];
        if !values.iter().map(Option::as_ref).eq(state.iter().map(Some)) {
            for (index, slot) in values.iter_mut().enumerate() {
                *slot = state.get(index).cloned();
            }
            self.frames[frame].version = self.new_version();
        }
    }

    pub(super) fn new_version(&mut self) -> u64 {
        self.versions += 1;
        self.versions
    }

    /// A frame with only the open constants of the current one.
    pub(super) fn successor_frame(&mut self, bound: &[DefinitionId]) -> Frame {
        let now = &self.frames[self.view.now].values;
        let mut values = vec![None; self.model.variables.len() + bound.len()];
        for (index, _) in self
            .model
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| variable.rigid)
        {
            values[index] = now[index].clone();
        }
        Frame {
            values,
            bound: bound.to_vec(),
            is_sealed: false,
            version: self.new_version(),
        }
    }

    /// The slot of the instance's variable that `definition` stands for, if `frame` binds that.
    pub(super) fn bound_slot(&self, frame: usize, definition: DefinitionId) -> Option<VariableId> {
        let position = self.frames[frame]
            .bound
            .iter()
            .position(|&it| it == definition)?;
        Some(VariableId((self.model.variables.len() + position) as u32))
    }

    /// Fails when the time or the stack runs out.
    #[inline]
    pub(super) fn tick(&mut self, span: &Span) -> Evaluated<()> {
        self.ticks += 1;
        if self.ticks.is_multiple_of(4096) {
            self.budget.spend(Work::micros(150))?;
        }
        if self.stack_base.abs_diff(stack_address()) > STACK_BYTES / 4 {
            return Err(Fault::stopped(Cause::Limit, span, TOO_DEEP));
        }
        Ok(())
    }

    pub(super) fn read(&mut self, variable: VariableId, span: &Span) -> Evaluated<Value> {
        self.reads.now = true;
        let value = self.frames[self.view.now].values[variable.0 as usize].clone();
        value.ok_or_else(|| {
            let prime = if self.view.now == 0 { "" } else { "'" };
            let name = match (variable.0 as usize).checked_sub(self.model.variables.len()) {
                Some(position) => &self.model[self.frames[self.view.now].bound[position]].name,
                None => &self.model[variable].name,
            };
            Fault::evaluation(span, format!("{name}{prime} is read before it has a value"))
        })
    }

    /// Runs `work` with the next state as the current one.
    pub(super) fn primed<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        let (view, outer) = (self.view, std::mem::take(&mut self.reads));
        // With no next state only constants can be primed, and a blank frame holds just those.
        let blank = view.next.is_none();
        if blank {
            let frame = self.successor_frame(&[]);
            self.frames.push(frame);
        }
        self.view.now = view.next.unwrap_or(self.frames.len() - 1);
        self.view.next = None;
        let result = work(self);
        if blank {
            self.frames.pop();
        }
        self.view = view;
        let inner = std::mem::replace(&mut self.reads, outer);
        self.reads.add(Reads {
            now: blank && inner.now,
            next: inner.now,
            choice: inner.choice,
        });
        result
    }

    fn next_version(&self) -> u64 {
        let frame = self.view.next.map(|next| &self.frames[next]);
        frame.map_or(u64::MAX, |frame| frame.version)
    }

    /// The value of `cached`, if all that it depends on is still the same.
    pub(super) fn recall(&mut self, cached: Option<&Cached>) -> Option<Value> {
        let cached = cached?;
        let now = self.frames[self.view.now].version;
        let valid = cached.now.is_none_or(|version| version == now)
            && cached.next.is_none_or(|next| next == self.next_version())
            && cached.round.is_none_or(|round| self.choices.reuses(round));
        valid.then(|| {
            self.reads.add(Reads {
                now: cached.now.is_some(),
                next: cached.next.is_some(),
                choice: cached.round.is_some(),
            });
            cached.value.clone()
        })
    }

    /// Runs `work` and notes what its value depends on.
    pub(super) fn record(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<Value>,
    ) -> Evaluated<Cached> {
        let outer = std::mem::take(&mut self.reads);
        let value = work(self);
        let inner = self.reads;
        self.reads.add(outer);
        Ok(Cached {
            value: value?,
            now: inner.now.then(|| self.frames[self.view.now].version),
            next: inner.next.then(|| self.next_version()),
            round: inner.choice.then_some(self.choices.round),
        })
    }
}
