//! Evaluates the ALIAS and the `Print` calls along a behaviour.

use super::{Trace, Violation, ViolationKind};
use crate::interpreter::{Interpreter, Search, Source, can_print};
use crate::runtime::budget::Budget;
use crate::spec::{Demand, Model};
use crate::value::{State, Value};
use std::ops::ControlFlow;

/// The most lines that are kept for one state.
const MOST_LINES: usize = 200;

/// What is seen in one state of a trace.
#[derive(Clone, Debug, Default)]
pub struct Observation {
    /// What `Print` and `PrintT` printed on the step into it, and in its checks.
    pub printed: Vec<String>,
    /// The value of the ALIAS, or why it has none.
    pub alias: Option<Result<Value, String>>,
}

/// An observation for each of `states`, which end in a violation of this `kind`.
/// There are none if the model has no ALIAS and prints nothing.
pub fn observe(
    model: &Model,
    interpreter: &mut Interpreter,
    states: &[State],
    kind: ViolationKind,
) -> Vec<Observation> {
    let prints = can_print(model);
    if !prints && model.alias.is_none() {
        return Vec::new();
    }
    let mut observations = vec![Observation::default(); states.len().max(1)];
    for (at, state) in states.iter().enumerate() {
        if prints {
            let before = states[..at].last();
            observations[at].printed = printed_on_arrival(model, interpreter, before, state);
        }
        // As in TLC, the last state is its own successor.
        interpreter.look_at(state, states.get(at + 1).or(Some(state)));
        observations[at].alias =
            model
                .alias
                .map(|alias| match interpreter.evaluate_alias(alias, at + 1) {
                    Ok(value) => Ok(value.elided()),
                    Err(fault) => Err(fault.failure().message().to_owned()),
                });
    }
    if let (true, ViolationKind::Evaluation | ViolationKind::Assert, Some(last)) =
        (prints, kind, observations.last_mut())
    {
        last.printed
            .extend(printed_until_failure(interpreter, states.last()));
    }
    for observation in &mut observations {
        cut_short(&mut observation.printed);
    }
    observations
}

fn printed_on_arrival(
    model: &Model,
    interpreter: &mut Interpreter,
    before: Option<&State>,
    state: &State,
) -> Vec<String> {
    let mut is_taken = false;
    let mut lines = interpreter.listen(|interpreter| {
        let source = before.map_or(Source::Init, Source::Next);
        is_taken = matches!(interpreter.step_to(source, state), Ok(Some(_)));
    });
    lines.retain(|_| is_taken);
    lines.extend(interpreter.listen(|interpreter| {
        for (_, demand) in model.demands() {
            let (predicate, now, next) = match (demand, before) {
                (Demand::Invariant(it), _) | (Demand::Initially(it), None) => (it, state, None),
                (Demand::Action(it), Some(before)) => (it, before, Some(state)),
                _ => continue,
            };
            interpreter.look_at(now, next);
            // The replay has judged this already.
            let _ = interpreter.holds(predicate);
        }
    }));
    lines
}

/// What the branch that fails after `last` prints before it does.
fn printed_until_failure(interpreter: &mut Interpreter, last: Option<&State>) -> Vec<String> {
    let (mut fails, mut outcomes) = (false, 0..1 << 18);
    let mut lines = interpreter.listen(|interpreter| {
        let source = last.map_or(Source::Init, Source::Next);
        let searched = interpreter.search(source, Search::All, &mut |_, _| {
            Ok(outcomes
                .next()
                .map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(())))
        });
        fails = searched.is_err_and(|fault| !fault.is_stop());
    });
    lines.retain(|_| fails);
    lines
}

/// What the ASSUMEs print, up to the first that does not hold.
pub fn printed_by_assumptions(model: &Model, budget: &Budget) -> Vec<String> {
    if !can_print(model) {
        return Vec::new();
    }
    let mut interpreter = Interpreter::new(model, budget);
    let mut lines = interpreter.listen(|it| drop(it.all_hold(&model.assumptions)));
    cut_short(&mut lines);
    lines
}

fn cut_short(lines: &mut Vec<String>) {
    if lines.len() > MOST_LINES {
        let more = lines.drain(MOST_LINES..).count();
        lines.push(format!("<and {more} more lines>"));
    }
}

impl Trace {
    /// The lines that were printed on the way into state `index`.
    pub fn printed(&self, index: usize) -> &[String] {
        self.observations.get(index).map_or(&[], |it| &it.printed)
    }

    /// Puts placeholders for the values that are too large to write.
    pub fn elide(&mut self) {
        let constants = self.constants.iter_mut().map(|it| &mut it.value);
        let in_steps = self.steps.iter_mut().flat_map(|step| {
            let arguments = step.action.iter_mut().flat_map(|it| &mut it.arguments);
            arguments.chain(&mut step.values)
        });
        for value in constants.chain(in_steps) {
            *value = value.elided();
        }
    }
}

impl Violation {
    /// As [`Trace::elide`].
    pub fn elide(&mut self) {
        self.trace.elide();
        for bound in self.blame.iter_mut().flat_map(|it| &mut it.bindings) {
            bound.value = bound.value.elided();
        }
    }
}
