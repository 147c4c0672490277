//! Judges one state, one step or one loop against what a model demands.

use super::{Binding, Blame, Trace, Violation, ViolationKind};
use crate::interpreter::{Failure, Fault, Interpreter, Label, Lasso, Search, Source};
use crate::runtime::budget::Budget;
use crate::source::{Diagnostic, Span};
use crate::spec::{Demand, ExprId, Model};
use crate::value::{State, Value};
use std::ops::ControlFlow;

/// How many states of one step are looked through for a failure.
const MAX_STATES: usize = 1 << 18;

/// A violation, still without its trace, or none.
pub(super) type Judgement = Result<Option<Violation>, Diagnostic>;

/// What a search through all initial states, or all successors, found.
pub(super) enum Outlook {
    /// A branch fails.
    Fails(Violation),
    /// There is no such state.
    Empty,
    /// There are some, and no branch fails.
    Open,
    /// No failure turned up, but not every branch was seen.
    Unclear(Diagnostic),
}

/// An interpreter that turns what it finds into violations.
pub(super) struct Judge<'a> {
    pub model: &'a Model,
    pub interpreter: Interpreter<'a>,
    /// Whether anything so far needed a CHOOSE to depart from TLC's order.
    pub relies_on_choice: bool,
}

fn blame(span: &Span, names: Vec<(&str, Value)>) -> Option<Blame> {
    let bindings = names.into_iter().map(|(name, value)| Binding {
        name: name.to_owned(),
        value,
    });
    Some(Blame {
        span: span.clone(),
        bindings: bindings.collect(),
    })
}

fn violation(kind: ViolationKind, property: Option<&str>, message: String) -> Violation {
    Violation {
        kind,
        property: property.map(str::to_owned),
        in_constraint: false,
        message,
        blame: None,
        trace: Trace::default(),
        relies_on_choice: false,
    }
}

impl<'a> Judge<'a> {
    pub fn new(model: &'a Model, hints: &[Value], budget: &'a Budget) -> Self {
        let mut interpreter = Interpreter::new(model, budget);
        interpreter.set_hints(hints);
        Self {
            model,
            interpreter,
            relies_on_choice: false,
        }
    }

    /// The violation that `fault` amounts to, unless the interpreter could not tell.
    pub fn failure(
        &mut self,
        fault: &Fault,
        property: Option<&str>,
    ) -> Result<Violation, Diagnostic> {
        let (kind, message, span) = match fault.failure() {
            Failure::Evaluation { message, span } => {
                (ViolationKind::Evaluation, message.clone(), span)
            }
            Failure::Assert { message, span } => (
                ViolationKind::Assert,
                format!("an Assert failed: {message}"),
                span,
            ),
            Failure::Stopped(diagnostic) => return Err(diagnostic.clone()),
        };
        Ok(Violation {
            blame: blame(span, self.interpreter.names_at(fault)),
            ..violation(kind, property, message)
        })
    }

    /// What `attempt` gives with witnesses for CHOOSE that are not all TLC's.
    fn by_other_choices<T>(
        &mut self,
        attempt: &mut dyn FnMut(&mut Interpreter<'a>) -> Result<Option<T>, Fault>,
    ) -> Result<Option<T>, Diagnostic> {
        match self
            .interpreter
            .with_other_choices(attempt)
            .map_err(Fault::into_failure)
        {
            Ok(found) => {
                self.relies_on_choice |= found.is_some();
                Ok(found)
            }
            Err(Failure::Stopped(diagnostic)) => Err(diagnostic),
            Err(_) => Ok(None),
        }
    }

    /// The first fault of `attempt` that is the specification's, under any choice of witnesses.
    fn failure_by_other_choices<T>(
        &mut self,
        attempt: impl Fn(&mut Interpreter<'a>) -> Result<T, Fault>,
    ) -> Judgement {
        let fault = self.by_other_choices(&mut |interpreter| match attempt(interpreter) {
            Err(fault) if !fault.is_stop() => Ok(Some(fault)),
            other => other.map(|_| None),
        })?;
        fault.map(|fault| self.failure(&fault, None)).transpose()
    }

    /// Requires `predicate` of the states in view.
    pub fn require(
        &mut self,
        predicate: ExprId,
        kind: ViolationKind,
        property: Option<&str>,
    ) -> Judgement {
        let mut attempt = |interpreter: &mut Interpreter<'a>| match interpreter.holds(predicate) {
            Ok(true) => Ok(None),
            Ok(false) => Ok(Some(Ok(interpreter.false_part(predicate)))),
            Err(fault) if fault.is_stop() => Err(fault),
            Err(fault) => Ok(Some(Err(fault))),
        };
        let found = match attempt(&mut self.interpreter) {
            Ok(None) => self.by_other_choices(&mut attempt)?,
            Ok(found) => found,
            Err(fault) => Some(Err(fault)),
        };
        let (span, names) = match found {
            None => return Ok(None),
            Some(Err(fault)) => return self.failure(&fault, property).map(Some),
            Some(Ok(part)) => part,
        };
        let message = match (kind, property) {
            (ViolationKind::Action, Some(name)) => {
                format!("a step violates the action property {name}")
            }
            (_, Some(name)) => format!("the invariant {name} is violated"),
            (_, None) => "an assumption is false".to_owned(),
        };
        Ok(Some(Violation {
            blame: blame(span, names),
            ..violation(kind, property, message)
        }))
    }

    /// The first demand that `state`, or the step to it, violates.
    pub fn arrival(&mut self, before: Option<&State>, state: &State) -> Judgement {
        let model = self.model;
        // A demand that cannot be decided must not hide a later one that is violated.
        let mut judgement = Ok(None);
        for of_step in [false, true] {
            for (index, demand) in model.demands() {
                let (predicate, kind) = match (demand, before, of_step) {
                    (Demand::Invariant(predicate), _, false)
                    | (Demand::Initially(predicate), None, false) => {
                        self.interpreter.look_at(state, None);
                        (predicate, ViolationKind::Invariant)
                    }
                    (Demand::Action(action), Some(before), true) => {
                        self.interpreter.look_at(before, Some(state));
                        (action, ViolationKind::Action)
                    }
                    _ => continue,
                };
                match self.require(predicate, kind, Some(&model.properties[index].name)) {
                    Ok(None) => {}
                    Ok(found) => return Ok(found),
                    Err(undecided) => judgement = judgement.and(Err(undecided)),
                }
            }
        }
        judgement
    }

    /// Whether `state`, and the step to it, are within the constraints; or how these fail.
    /// With `goes_on`, the behaviour needs them to hold, so other witnesses are tried for that.
    pub fn is_within(
        &mut self,
        before: Option<&State>,
        state: &State,
        goes_on: bool,
    ) -> Result<Result<bool, Violation>, Diagnostic> {
        let model = self.model;
        let test = |interpreter: &mut Interpreter<'a>| {
            interpreter.look_at(state, None);
            let is_within = interpreter.all_hold(&model.constraints)?;
            let Some(before) = before.filter(|_| is_within) else {
                return Ok(is_within);
            };
            interpreter.look_at(before, Some(state));
            interpreter.all_hold(&model.action_constraints)
        };
        let marked = |violation| Violation {
            in_constraint: true,
            ..violation
        };
        let is_within = match test(&mut self.interpreter) {
            Ok(is_within) => is_within,
            Err(fault) => return self.failure(&fault, None).map(marked).map(Err),
        };
        if !goes_on && let Some(violation) = self.failure_by_other_choices(test)? {
            return Ok(Err(marked(violation)));
        }
        let mut attempt = |interpreter: &mut Interpreter<'a>| Ok(test(interpreter)?.then_some(()));
        Ok(Ok(
            is_within || self.by_other_choices(&mut attempt)?.is_some()
        ))
    }

    /// The action that leads to `state`, if any does; or a failure met on the way.
    pub fn step(
        &mut self,
        source: Source,
        state: &State,
    ) -> Result<Result<Option<Label>, Violation>, Diagnostic> {
        let fault = match self.interpreter.step_to(source, state) {
            Ok(Some(label)) => return Ok(Ok(Some(label))),
            Ok(None) => None,
            Err(fault) => Some(fault),
        };
        if matches!(source, Source::Next(before) if before == state) {
            return Ok(Ok(None));
        }
        let label = self.by_other_choices(&mut |interpreter| interpreter.step_to(source, state))?;
        match fault {
            Some(fault) if label.is_none() => self.failure(&fault, None).map(Err),
            _ => Ok(Ok(label)),
        }
    }

    /// Looks through everything that `source` allows.
    pub fn outlook(&mut self, source: Source) -> Result<Outlook, Diagnostic> {
        let count = |interpreter: &mut Interpreter<'a>| {
            let mut count = 0;
            let _ = interpreter.search(source, Search::All, &mut |_, _| {
                count += 1;
                Ok(if count < MAX_STATES {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                })
            })?;
            Ok(count)
        };
        let outlook = match count(&mut self.interpreter) {
            Ok(0) => Outlook::Empty,
            Ok(MAX_STATES) => Outlook::Unclear(Diagnostic::new(
                crate::source::Cause::Limit,
                "a step has too many outcomes to look through",
            )),
            Ok(_) => Outlook::Open,
            Err(fault) => match self.failure(&fault, None) {
                Ok(violation) => return Ok(Outlook::Fails(violation)),
                Err(diagnostic) if fault.is_interruption() => return Err(diagnostic),
                Err(diagnostic) => match source {
                    Source::Next(state)
                        if matches!(self.interpreter.is_surely_stuck(state), Ok(true)) =>
                    {
                        Outlook::Empty
                    }
                    _ => Outlook::Unclear(diagnostic),
                },
            },
        };
        if matches!(outlook, Outlook::Empty) && self.deadlock().is_some() {
            return Ok(outlook);
        }
        Ok(self
            .failure_by_other_choices(count)?
            .map_or(outlook, Outlook::Fails))
    }

    /// The violation that a state without successors is, if the model asks for that.
    pub fn deadlock(&self) -> Option<Violation> {
        let mut demands = self.model.demands();
        let (index, _) = demands.find(|(_, demand)| *demand == Demand::NoDeadlock)?;
        let name = &self.model.properties[index].name;
        let message = "deadlock: no action is enabled in the last state".to_owned();
        Some(violation(ViolationKind::Deadlock, Some(name), message))
    }

    /// A deadlock in `state` that only other witnesses for CHOOSE bring about.
    pub fn deadlock_by_other_choices(&mut self, state: &State) -> Judgement {
        let Some(deadlock) = self.deadlock() else {
            return Ok(None);
        };
        let is_stuck = self.by_other_choices(&mut |interpreter| {
            let stop = &mut |_, _| Ok(ControlFlow::Break(()));
            let flow = interpreter.search(Source::Next(state), Search::All, stop)?;
            Ok(flow.continue_value())
        })?;
        Ok(is_stuck.map(|()| deadlock))
    }

    /// The first temporal demand that `lasso` violates, if it is fair.
    pub fn lasso(&mut self, lasso: Lasso) -> Judgement {
        let model = self.model;
        let demands = model.demands().filter_map(|(index, demand)| match demand {
            Demand::Liveness(formula) => Some((index, formula)),
            _ => None,
        });
        let demands: Vec<_> = demands.collect();
        if demands.is_empty() {
            return Ok(None);
        }
        let mut attempt = |interpreter: &mut Interpreter<'a>| {
            for &condition in &model.fairness {
                if !interpreter.holds_on(condition, lasso)? {
                    return Ok(None);
                }
            }
            for &(index, formula) in &demands {
                if !interpreter.holds_on(formula, lasso)? {
                    return Ok(Some((index, formula)));
                }
            }
            Ok(None)
        };
        let found = match attempt(&mut self.interpreter) {
            Ok(None) => self.by_other_choices(&mut attempt)?,
            Ok(found) => found,
            Err(fault) => return self.failure(&fault, None).map(Some),
        };
        if found.is_none() {
            let named = demands
                .iter()
                .map(|&(index, formula)| (Some(model.properties[index].name.as_str()), formula));
            for (name, formula) in
                named.chain(model.fairness.iter().map(|&formula| (None, formula)))
            {
                if let Err(fault) = self.interpreter.try_atoms(formula, lasso)
                    && !fault.is_stop()
                {
                    return self.failure(&fault, name).map(Some);
                }
            }
        }
        Ok(found.map(|(index, formula)| {
            let name = &model.properties[index].name;
            let message = format!("the temporal property {name} is violated");
            let (span, names) = self.interpreter.false_part_on(formula, lasso);
            Violation {
                blame: blame(span, names),
                ..violation(ViolationKind::Liveness, Some(name), message)
            }
        }))
    }
}
