//! Replays a claimed behaviour from its first state to its earliest violation.

use super::judge::{Judge, Outlook};
use super::observe::observe;
use super::{ActionLabel, Binding, Candidate, Step, Trace, Violation, ViolationKind};
use crate::interpreter::{Interpreter, Label, Lasso, Source};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::value::{State, Value};

/// How a replay ended.
#[derive(Debug)]
pub enum Ending {
    /// In a violation.
    Violated(Box<Violation>),
    /// With every state in place and nothing violated.
    Clean,
    /// The same, but not every step out of the last state could be looked at.
    Unclear(Diagnostic),
    /// The state with this index is not initial, or no action leads to it.
    Misfit(usize),
    /// The state with this index is outside the constraints, yet the behaviour goes on.
    Constrained(usize),
}

/// A replay under way.
pub(super) struct Replay<'a> {
    pub(super) judge: Judge<'a>,
    /// The action into each state that fits so far; none into the first, or for stuttering.
    pub(super) labels: Vec<Option<Label>>,
}

/// The first ASSUME that is false or fails, if any.
pub fn check_assumptions(model: &Model, budget: &Budget) -> Result<Option<Violation>, Diagnostic> {
    let mut replay = Replay::new(model, &Candidate::default(), budget);
    for &assumption in &model.assumptions {
        if let Some(violation) =
            replay
                .judge
                .require(assumption, ViolationKind::Assumption, None)?
        {
            return Ok(Some(replay.complete(violation, &[], None)));
        }
    }
    Ok(None)
}

/// Replays `candidate` and returns its earliest violation of anything that `model` asks for, or
/// `None` if it is a behaviour but violates nothing. One that is no behaviour is a `System` error.
pub fn confirm(
    model: &Model,
    candidate: &Candidate,
    budget: &Budget,
) -> Result<Option<Violation>, Diagnostic> {
    match replay(model, candidate, budget)? {
        Ending::Violated(violation) => Ok(Some(*violation)),
        Ending::Clean => Ok(None),
        Ending::Unclear(why) => Err(Diagnostic {
            message: format!("a counterexample could not be confirmed: {}", why.message),
            ..why
        }),
        Ending::Misfit(0) => Err(rejected("its first state is not initial")),
        Ending::Misfit(at) => Err(rejected(&format!("no action takes its step {at}"))),
        Ending::Constrained(at) => Err(rejected(&format!("its state {at} fails a constraint"))),
    }
}

/// Follows `candidate` as far as it is a behaviour of `model` that violates nothing.
pub fn replay(model: &Model, candidate: &Candidate, budget: &Budget) -> Result<Ending, Diagnostic> {
    Replay::new(model, candidate, budget).follow(candidate)
}

/// Whether `violation` needs steps out of a state that an ignored bound on the level excludes.
pub fn exceeds_level_bound(model: &Model, violation: &Violation, budget: &Budget) -> bool {
    let trace = &violation.trace;
    let leaves_last_state = match (violation.kind, trace.loop_start) {
        (_, Some(start)) => start + 1 == trace.steps.len(),
        (ViolationKind::Deadlock, _) => true,
        _ => violation.property.is_none() && !violation.in_constraint,
    };
    let level = trace.steps.len() as i64 - i64::from(!leaves_last_state);
    let mut interpreter = Interpreter::new(model, budget);
    model.ignored_level_bounds.iter().any(|&bound| {
        matches!(interpreter.evaluate(bound), Ok(Value::Int(greatest)) if level > greatest.max(0))
    })
}

/// Names the actions between `states`, which need not start in an initial state.
pub fn describe(
    model: &Model,
    candidate: &Candidate,
    budget: &Budget,
) -> Result<Trace, Diagnostic> {
    check_form(model, candidate)?;
    let mut replay = Replay::new(model, candidate, budget);
    replay.labels.push(None);
    for (at, pair) in candidate.states.windows(2).enumerate() {
        let label = replay.judge.step(Source::Next(&pair[0]), &pair[1])?;
        let label = label.ok().flatten();
        if label.is_none() && pair[0] != pair[1] {
            return Err(rejected(&format!("no action takes its step {}", at + 1)));
        }
        replay.labels.push(label);
    }
    Ok(replay.trace(&candidate.states, candidate.loop_start))
}

fn rejected(why: &str) -> Diagnostic {
    let message = format!("internal error: the interpreter rejects a counterexample, as {why}");
    Diagnostic::new(Cause::System, message)
}

fn check_form(model: &Model, candidate: &Candidate) -> Result<(), Diagnostic> {
    let states = &candidate.states;
    if states
        .iter()
        .any(|state| state.len() != model.variables.len())
    {
        return Err(rejected("a state has the wrong number of variables"));
    }
    let closes = |start: usize| start < states.len() && states.get(start) == states.last();
    if !candidate.loop_start.is_none_or(closes) {
        return Err(rejected("its loop does not close"));
    }
    Ok(())
}

impl<'a> Replay<'a> {
    pub(super) fn new(model: &'a Model, candidate: &Candidate, budget: &'a Budget) -> Self {
        Self {
            judge: Judge::new(model, &candidate.hints, budget),
            labels: Vec::new(),
        }
    }

    pub(super) fn follow(&mut self, candidate: &Candidate) -> Result<Ending, Diagnostic> {
        check_form(self.judge.model, candidate)?;
        let states = &candidate.states[..];
        let mut is_within = true;
        for (at, state) in states.iter().enumerate() {
            let before = states[..at].last();
            let label = match self
                .judge
                .step(before.map_or(Source::Init, Source::Next), state)?
            {
                Ok(None) if before != Some(state) => return Ok(Ending::Misfit(at)),
                Ok(label) => label.filter(|_| at > 0),
                Err(violation) => return Ok(self.violated(violation, &states[..at])),
            };
            self.labels.push(label);
            if let Some(violation) = self.judge.arrival(before, state)? {
                return Ok(self.violated(violation, &states[..=at]));
            }
            let goes_on = at + 1 < states.len() || candidate.loop_start.is_some();
            // Stuttering needs no action, so no action constraint can forbid it.
            let stutters = before == Some(state) && (goes_on || self.labels[at].is_none());
            is_within = match self
                .judge
                .is_within(before.filter(|_| !stutters), state, goes_on)?
            {
                Ok(false) if goes_on => return Ok(Ending::Constrained(at)),
                Ok(is_within) => is_within,
                Err(violation) => return Ok(self.violated(violation, &states[..=at])),
            };
        }
        match candidate.loop_start {
            Some(loop_start) => self.close_loop(states, loop_start),
            None if is_within => self.look_ahead(states),
            None => Ok(Ending::Clean),
        }
    }

    fn close_loop(&mut self, states: &[State], loop_start: usize) -> Result<Ending, Diagnostic> {
        let lasso = Lasso {
            states: &states[..(states.len() - 1).max(loop_start + 1)],
            loop_start,
        };
        Ok(match self.judge.lasso(lasso)? {
            Some(violation) => {
                let loop_start = (violation.kind == ViolationKind::Liveness).then_some(loop_start);
                Ending::Violated(self.complete(violation, states, loop_start).into())
            }
            None => Ending::Clean,
        })
    }

    /// Looks for a failure or a deadlock just past the last state.
    fn look_ahead(&mut self, states: &[State]) -> Result<Ending, Diagnostic> {
        let last = states.last();
        let outlook = self
            .judge
            .outlook(last.map_or(Source::Init, Source::Next))?;
        let (violation, otherwise) = match (outlook, last) {
            (Outlook::Fails(violation), _) => (Some(violation), Ending::Clean),
            (Outlook::Unclear(why), _) => (None, Ending::Unclear(why)),
            (Outlook::Empty, Some(_)) => (self.judge.deadlock(), Ending::Clean),
            (Outlook::Open, Some(last)) => {
                (self.judge.deadlock_by_other_choices(last)?, Ending::Clean)
            }
            (_, None) => (None, Ending::Clean),
        };
        Ok(violation.map_or(otherwise, |violation| self.violated(violation, states)))
    }

    fn violated(&mut self, violation: Violation, states: &[State]) -> Ending {
        Ending::Violated(self.complete(violation, states, None).into())
    }

    fn complete(
        &mut self,
        violation: Violation,
        states: &[State],
        loop_start: Option<usize>,
    ) -> Violation {
        let mut trace = self.trace(states, loop_start);
        let (model, interpreter) = (self.judge.model, &mut self.judge.interpreter);
        trace.observations = observe(model, interpreter, states, violation.kind);
        Violation {
            trace,
            relies_on_choice: self.judge.relies_on_choice,
            ..violation
        }
    }

    fn trace(&mut self, states: &[State], loop_start: Option<usize>) -> Trace {
        let model = self.judge.model;
        let mut trace = Trace {
            loop_start,
            ..Trace::default()
        };
        if let Some(first) = states.first() {
            self.judge.interpreter.look_at(first, None);
        }
        for constant in &model.constants {
            // A constant such as `Nat` has no value to show.
            if let Ok(value) = self.judge.interpreter.evaluate(constant.value) {
                let name = constant.name.clone();
                trace.constants.push(Binding { name, value });
            }
        }
        for (index, variable) in model.variables.iter().enumerate() {
            let name = variable.name.clone();
            if variable.is_level {
                continue;
            } else if !variable.rigid {
                trace.variables.push(name);
            } else if let Some(first) = states.first() {
                trace.open_constants.push(name.clone());
                let value = first[index].clone();
                trace.constants.push(Binding { name, value });
            }
        }
        for (at, (state, label)) in states.iter().zip(&self.labels).enumerate() {
            let values = state.iter().zip(&model.variables);
            let values = values.filter(|(_, variable)| !variable.rigid && !variable.is_level);
            trace.steps.push(Step {
                action: (at > 0).then(|| self.action(label.as_ref())),
                values: values.map(|(value, _)| value.clone()).collect(),
            });
        }
        trace
    }

    fn action(&self, label: Option<&Label>) -> ActionLabel {
        let definition = label.and_then(|label| label.definition);
        let name = match (label, definition) {
            (_, Some(definition)) => &self.judge.model[definition].name,
            (Some(_), None) => "Next",
            (None, None) => "Stuttering",
        };
        ActionLabel {
            name: name.to_owned(),
            arguments: label
                .map(|label| label.arguments.clone())
                .unwrap_or_default(),
            span: self.judge.interpreter.span_of(definition).clone(),
        }
    }
}
