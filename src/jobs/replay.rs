//! Re-runs a stored trace against a specification.

use super::{Finding, Outcome, PropertyRow, Settings, Status};
use crate::interpreter::{self, Failure, Fault, Interpreter, Label, Search, Source};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, Assignment, DefinitionId, Model, Request};
use crate::trace::itf::{Stored, StoredAction};
use crate::trace::{self, Candidate, Ending};
use crate::value::{State, Symbols, Value};
use indexmap::IndexMap;
use itertools::Itertools;
use std::ops::ControlFlow;
use std::time::Instant;

/// How many states are kept at each step, when the trace leaves some variables open.
const MAX_STATES: usize = 4096;

/// A stored state; a variable that the trace lacks has no value.
type PartialState = Vec<Option<Value>>;

/// Replays the ITF text `stored` against the model of `request`.
pub fn replay(request: &Request, stored: &str, settings: &Settings) -> Outcome {
    run(request, stored, &settings.budget).unwrap_or_else(|why| Finding::Stopped(why).into())
}

fn run(request: &Request, text: &str, budget: &Budget) -> Result<Outcome, Diagnostic> {
    let started = Instant::now();
    let stored = Stored::parse(text)?;
    let mut notes = Vec::new();
    let model = load(request, &stored, budget, &mut notes)?;
    let parse = started.elapsed();
    notes.extend(model.notes.iter().cloned());
    let mut outcome = match trace::check_assumptions(&model, budget)? {
        Some(violation) => Finding::Violated(vec![violation]).into(),
        None => follow(&model, &stored, budget, &mut notes)?,
    };
    let rows = model.properties.iter().map(|property| PropertyRow {
        name: property.name.clone(),
        status: match &outcome.finding {
            Finding::Violated(found) => {
                let name = Some(&property.name);
                let is_violated = found
                    .iter()
                    .any(|violation| violation.property.as_ref() == name);
                if is_violated {
                    Status::Violated
                } else {
                    Status::Unknown
                }
            }
            _ => Status::NoViolation,
        },
        time: started.elapsed() - parse,
    });
    outcome.properties = rows.collect();
    outcome.timings.parse = parse;
    notes.append(&mut outcome.notes);
    outcome.notes = notes;
    Ok(outcome)
}

/// Loads the model with the trace's constants, except those that the request sets.
pub(super) fn load(
    request: &Request,
    stored: &Stored,
    budget: &Budget,
    notes: &mut Vec<String>,
) -> Result<Model, Diagnostic> {
    let as_configured = spec::load(request);
    let mut changed = request.clone();
    for name in &stored.constants {
        let Some(value) = stored.value(0, name, &Symbols::default())? else {
            continue;
        };
        // Setting a constant can change the order of names, so only those that differ are set.
        let differs = match &as_configured {
            Ok(model) => {
                let constant = model
                    .constants
                    .iter()
                    .find(|constant| constant.name == *name);
                let value = stored.value(0, name, &model.symbols)?;
                constant.is_some_and(|constant| {
                    interpreter::constant(model, constant.value, budget).ok() != value
                })
            }
            Err(_) => true,
        };
        let is_set =
            request.constants.iter().any(|set| set.name == *name) || request.any.contains(name);
        if differs && !is_set {
            changed.constants.push(Assignment {
                name: name.clone(),
                expression: value.to_string(),
            });
        }
    }
    let taken = &changed.constants[request.constants.len()..];
    if taken.is_empty() {
        return as_configured;
    }
    let names = taken.iter().map(|constant| &constant.name).join(", ");
    notes.push(format!("constants taken from the trace: {names}"));
    spec::load(&changed)
}

pub(super) fn partial_states(
    model: &Model,
    stored: &Stored,
) -> Result<Vec<PartialState>, Diagnostic> {
    let state = |index: usize| {
        let values = model.variables.iter().map(|variable| {
            if variable.is_level {
                return Ok(Some(Value::Int(index as i64 + 1)));
            }
            let index = if variable.rigid { 0 } else { index };
            stored.value(index, &variable.name, &model.symbols)
        });
        values.collect::<Result<PartialState, _>>()
    };
    // A violation ahead of the first state is stored as one state with only the constants.
    if stored.variables.is_empty() && stored.state_count() == 1 {
        return Ok(Vec::new());
    }
    let mut states: Vec<_> = (0..stored.state_count()).map(state).try_collect()?;
    let has_variables = model.variables.iter().any(|variable| !variable.rigid);
    if has_variables && states.iter().any(|state| state.iter().all(Option::is_none)) {
        let message = "a state of the trace has none of the specification's variables";
        let help = format!("the trace's variables are: {}", stored.variables.join(", "));
        return Err(Diagnostic::new(Cause::Usage, message).with_help(help));
    }
    // Some tools leave out the state that closes a loop.
    if let Some(start) = stored.loop_start
        && states.last() != states.get(start)
    {
        states.push(states[start].clone());
    }
    Ok(states)
}

fn follow(
    model: &Model,
    stored: &Stored,
    budget: &Budget,
    notes: &mut Vec<String>,
) -> Result<Outcome, Diagnostic> {
    let partial = partial_states(model, stored)?;
    let mut interpreter = Interpreter::new(model, budget);
    let actions = (0..partial.len()).filter_map(|index| stored.action(index, &model.symbols));
    let hints = actions
        .flat_map(|action| action.arguments)
        .unique()
        .collect_vec();
    interpreter.set_hints(&hints);
    let is_lacking = |&(index, _): &(usize, _)| partial.iter().any(|state| state[index].is_none());
    let lacking = model.variables.iter().enumerate().filter(is_lacking);
    let lacking = lacking.map(|(_, variable)| &variable.name).join(", ");
    let states = if lacking.is_empty() {
        let complete = |state: &PartialState| state.iter().flatten().cloned().collect();
        partial.iter().map(complete).collect()
    } else {
        notes.push(format!(
            "the trace lacks {lacking}; one run that agrees with the rest was checked"
        ));
        complete(&mut interpreter, &partial)?
    };
    let fitting = states.len();
    let closes = |&start: &usize| fitting == partial.len() && states.get(start) == states.last();
    let loop_start = stored.loop_start.filter(closes);
    let candidate = Candidate {
        states,
        hints,
        loop_start,
    };
    let ending = match trace::replay(model, &candidate, budget)? {
        Ending::Clean | Ending::Unclear(_) if fitting < partial.len() => Ending::Misfit(fitting),
        ending => ending,
    };
    let whole = "the whole trace still fits, but violates nothing that was checked";
    let (reached, note) = match ending {
        Ending::Violated(violation) => return Ok(Finding::Violated(vec![*violation]).into()),
        Ending::Clean if loop_start != stored.loop_start => {
            let message = "the loop of the trace does not close in the variables that it lacks";
            return Err(Diagnostic::new(Cause::Unsupported, message));
        }
        Ending::Clean => (fitting, whole.to_owned()),
        Ending::Unclear(why) => (
            fitting,
            format!(
                "{whole}; not every step from its last state was tried: {}",
                why.message
            ),
        ),
        Ending::Constrained(at) => (
            at + 1,
            format!("the trace no longer fits: state {at} fails a constraint"),
        ),
        Ending::Misfit(at) => {
            let source = candidate.states[..at]
                .last()
                .map_or(Source::Init, Source::Next);
            let action = stored.action(at, &model.symbols);
            let why = explain(&mut interpreter, model, source, action, &partial[at]);
            let place = if at == 0 {
                "its first state".to_owned()
            } else {
                format!("step {at}")
            };
            (at, format!("the trace no longer fits at {place}: {why}"))
        }
    };
    Ok(Outcome {
        cleared_depth: reached.checked_sub(1),
        notes: vec![note],
        ..Finding::NoViolation.into()
    })
}

/// A run that agrees with as long a stretch of `partial` as any does.
fn complete(
    interpreter: &mut Interpreter,
    partial: &[PartialState],
) -> Result<Vec<State>, Diagnostic> {
    // The states that each step can reach, with the index of a state before them.
    let mut layers: Vec<IndexMap<State, usize>> = Vec::new();
    let mut is_cut = false;
    for (at, goal) in partial.iter().enumerate() {
        let sources = match layers.last() {
            Some(layer) => layer.keys().map(Source::Next).collect(),
            None => vec![Source::Init],
        };
        let mut layer = IndexMap::new();
        for (from, source) in sources.into_iter().enumerate() {
            let searched = interpreter.search(source, Search::Only(goal), &mut |_, state| {
                layer.entry(state).or_insert(from);
                Ok(stop_at(MAX_STATES, layer.len()))
            });
            match searched.map_err(Fault::into_failure) {
                Err(Failure::Stopped(why)) if why.cause == Cause::Interrupted => return Err(why),
                Ok(ControlFlow::Break(())) | Err(Failure::Stopped(_)) => is_cut = true,
                _ => {}
            }
            if let Source::Next(state) = source
                && partial[at - 1] == *goal
            {
                layer.entry(state.clone()).or_insert(from);
            }
        }
        if layer.is_empty() && is_cut {
            let message = "the variables that the trace lacks can take too many values";
            return Err(Diagnostic::new(Cause::Limit, message));
        }
        if layer.is_empty() {
            break;
        }
        layers.push(layer);
    }
    let mut index = 0;
    let backwards = layers.iter().rev().filter_map(|layer| {
        let (state, before) = layer.get_index(index)?;
        index = *before;
        Some(state.clone())
    });
    let mut states = backwards.collect_vec();
    states.reverse();
    Ok(states)
}

fn stop_at(limit: usize, count: usize) -> ControlFlow<()> {
    if count < limit {
        ControlFlow::Continue(())
    } else {
        ControlFlow::Break(())
    }
}

/// Why nothing leads from `source` to `goal`.
fn explain(
    interpreter: &mut Interpreter,
    model: &Model,
    source: Source,
    action: Option<StoredAction>,
    goal: &PartialState,
) -> String {
    let mut outcomes = Vec::new();
    let mut collect = |search: Search| {
        // A fault only means fewer outcomes to compare with.
        let _ = interpreter.search(source, search, &mut |_, state| {
            outcomes.push(state);
            Ok(stop_at(MAX_STATES, outcomes.len()))
        });
    };
    let (subject, stuck) = match (action, source) {
        (_, Source::Init) => {
            collect(Search::All);
            (
                "the nearest initial state has".to_owned(),
                "it is not an initial state".to_owned(),
            )
        }
        (None, _) => {
            collect(Search::All);
            (
                "the nearest step gives".to_owned(),
                "no action leads there".to_owned(),
            )
        }
        (Some(StoredAction { name, arguments }), _) => {
            let named = model
                .definitions
                .iter()
                .positions(|definition| definition.name == name);
            let named = named
                .map(|index| Some(DefinitionId(index as u32)))
                .collect_vec();
            for &definition in &named {
                let arguments = arguments.clone();
                collect(Search::Action(&Label {
                    definition,
                    arguments,
                }));
            }
            let call = match arguments.as_slice() {
                [] => name,
                _ => format!("{name}({})", arguments.iter().map(Value::brief).join(", ")),
            };
            let state = if named.is_empty() {
                "is no longer an action"
            } else {
                "is not enabled"
            };
            (format!("{call} now gives"), format!("{call} {state}"))
        }
    };
    let differences = |state: &State| {
        let triples = itertools::izip!(&model.variables, state, goal);
        let differences = triples.filter_map(|(variable, value, stored)| {
            let stored = stored.as_ref().filter(|stored| *stored != value)?;
            Some(first_difference(variable.name.clone(), value, stored))
        });
        differences.collect_vec()
    };
    match outcomes
        .iter()
        .map(differences)
        .min_by_key(Vec::len)
        .as_deref()
    {
        Some([only]) => format!("{subject} {only}"),
        Some([first, rest @ ..]) => format!(
            "{subject} {first}, and {} more of the variables differ",
            rest.len()
        ),
        _ => stuck,
    }
}

/// Names the innermost place at which `value` is not `stored`.
fn first_difference(place: String, value: &Value, stored: &Value) -> String {
    if let (Value::Function(now), Value::Function(then)) = (value, stored)
        && now.domain() == then.domain()
        && let Some(((key, now), then)) = now
            .entries()
            .zip(then.values())
            .find(|((_, now), then)| now != then)
    {
        let place = match key.as_field_name() {
            Some(field) => format!("{place}.{field}"),
            None => format!("{place}[{}]", key.brief()),
        };
        return first_difference(place, now, then);
    }
    format!(
        "{place} = {} where the trace has {}",
        value.brief(),
        stored.brief()
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interpreter::tests::request;

    const BUGGY: &str = r"
CONSTANT Max
VARIABLE x
Init == x = 0
Add(n) == x < Max /\ x' = x + n
Next == \E n \in 1..2 : Add(n)
Inv == x <= Max";

    const STORED: &str = r##"{"params": ["Max"], "vars": ["x"], "states": [
        {"Max": 3, "x": 0},
        {"#meta": {"action": "Add", "arguments": "[2]"}, "x": {"#bigint": "2"}},
        {"#meta": {"action": "Add", "arguments": "[2]"}, "x": 4}]}"##;

    fn outcome(request: &Request, stored: &str) -> String {
        let outcome = replay(request, stored, &Settings::default());
        match outcome.finding {
            Finding::Violated(found) => found[0].message.clone(),
            Finding::Stopped(why) => format!("{:?}: {}", why.cause, why.message),
            _ => outcome.notes.last().unwrap().clone(),
        }
    }

    fn changed(changes: &[(&str, &str)]) -> Request {
        let body = changes
            .iter()
            .fold(BUGGY.to_owned(), |body, (old, new)| body.replace(old, new));
        request(
            &body,
            "CONSTANT Max = 9 INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE",
        )
    }

    #[test]
    fn stored_constants_apply_unless_overridden() {
        let mut request = changed(&[]);
        assert_eq!(outcome(&request, STORED), "the invariant Inv is violated");
        request.constants.push(Assignment {
            name: "Max".into(),
            expression: "5".into(),
        });
        assert!(outcome(&request, STORED).starts_with("the whole trace still fits"));
    }

    #[test]
    fn the_first_misfit_is_explained() {
        for (change, expected) in [
            (("x < Max", "x + n <= Max"), "step 2: Add(2) is not enabled"),
            (
                ("x + n", "x + 1"),
                "step 1: Add(2) now gives x = 1 where the trace has 2",
            ),
            (
                ("x = 0", "x = 1"),
                "its first state: the nearest initial state has x = 1 where the trace has 0",
            ),
        ] {
            assert_eq!(
                outcome(&changed(&[change]), STORED),
                format!("the trace no longer fits at {expected}")
            );
        }
    }

    #[test]
    fn a_new_variable_is_filled_in() {
        let request = changed(&[
            ("VARIABLE x", "VARIABLES x, fuel"),
            ("x = 0", r"x = 0 /\ fuel \in 0..2"),
            ("x < Max", r"fuel > 0 /\ fuel' = fuel - 1"),
        ]);
        assert_eq!(outcome(&request, STORED), "the invariant Inv is violated");
    }

    #[test]
    fn a_bad_trace_is_a_usage_error() {
        for stored in [
            "",
            "[]",
            r#"{"states": [{"other": 1}, {"other": 2}]}"#,
            r#"{"vars": ["x"], "states": [{"x": 0.5}]}"#,
            r#"{"vars": ["x"], "states": [{"x": 0}], "loop": 1}"#,
            r##"{"#meta": {"bmcFormatVersion": "2"}, "states": []}"##,
        ] {
            assert!(
                outcome(&changed(&[]), stored).starts_with("Usage"),
                "{stored}"
            );
        }
    }
}
