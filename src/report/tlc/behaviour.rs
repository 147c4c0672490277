//! A trace as TLC prints it, and as its `-dumpTrace json` stores it.

use super::location::Location;
use super::message::{Code, Messages};
use crate::report::view::View;
use crate::trace::Trace;
use crate::value::Value;
use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

/// The name and the place of the action into state `index`.
fn action(view: &View, index: usize) -> Option<(&str, Location)> {
    let action = view.trace.steps[index].action.as_ref()?;
    let name = action.name.rsplit('!').next()?;
    let location = match &view.labels[index] {
        Some(label) if action.span.is_supplied() => Location::of(&label.name),
        _ => Location::of_body(name, &action.span),
    };
    Some((name, location))
}

/// The index of the state that the last step of a lasso goes back to. TLC does not print it again.
fn loop_target(trace: &Trace) -> Option<usize> {
    trace
        .loop_start
        .filter(|start| start + 1 < trace.steps.len())
}

/// The variables of state `index`, a line each.
pub fn state_text(trace: &Trace, index: usize, differences: bool) -> String {
    let before = trace.steps[..index].last().filter(|_| differences);
    let bullet = if trace.variables.len() > 1 {
        "/\\ "
    } else {
        ""
    };
    let values = trace.variables.iter().zip(&trace.steps[index].values);
    let shown = values
        .enumerate()
        .filter(|(at, (_, value))| before.is_none_or(|step| step.values.get(*at) != Some(value)));
    let line = |(_, (name, value)): (_, (_, &Value))| match value.is_elided() {
        true => format!("{bullet}{name} = \"{value}\"\n"),
        false => format!("{bullet}{name} = {value}\n"),
    };
    shown.map(line).collect()
}

/// The states, and how a lasso goes on.
pub fn write(view: &View, out: &mut Messages) {
    let trace = &view.trace;
    for index in 0..trace.steps.len() {
        let heading = match action(view, index) {
            Some((name, location)) => format!("<{name} {location}>\n"),
            None => "<Initial predicate>\n".to_owned(),
        };
        match loop_target(trace).filter(|_| index + 1 == trace.steps.len()) {
            Some(target) => out.state(Code::BackToState, target + 1, &heading),
            None => {
                let state = state_text(trace, index, out.style.differences);
                out.state(Code::State, index + 1, &(heading + &state));
            }
        }
    }
    if trace.loop_start.is_some() && loop_target(trace).is_none() {
        out.state(Code::Stuttering, trace.steps.len() + 1, "Stuttering");
    }
}

/// The numbered states and the steps between them. Releases of TLC differ in whether these stand
/// at the top or under `counterexample`, so they stand in both places.
pub fn json(trace: &Trace) -> Json {
    let view = View::of(trace);
    let trace = &view.trace;
    let last = trace.steps.len().saturating_sub(1);
    let numbered = |index: usize| {
        let index = loop_target(trace)
            .filter(|_| index == last)
            .unwrap_or(index);
        let values = trace.steps[index].values.iter().map(plain_json);
        let state: Map<_, _> = trace.variables.iter().cloned().zip(values).collect();
        json!([index + 1, state])
    };
    let count = trace.steps.len() - usize::from(loop_target(trace).is_some());
    let steps = (1..=last).filter_map(|index| {
        let (name, location) = action(&view, index)?;
        let action = json!({"name": name, "location": location});
        Some(json!([numbered(index - 1), action, numbered(index)]))
    });
    let (states, steps) = ((0..count).map(numbered).collect_vec(), steps.collect_vec());
    json!({
        "counterexample": {"state": states, "action": steps},
        "vars": trace.variables,
        "state": states,
        "action": steps,
    })
}

/// As the community module Json writes values: sets and sequences are arrays, functions objects.
fn plain_json(value: &Value) -> Json {
    match value {
        Value::Model(text) | Value::String(text) => text.text().into(),
        Value::Bool(truth) => (*truth).into(),
        Value::Int(number) => (*number).into(),
        Value::Set(set) => set.elements().iter().map(plain_json).collect(),
        Value::Function(function) => match function.as_sequence() {
            Some(elements) => elements.iter().map(plain_json).collect(),
            None => {
                let key = |key: &Value| match key {
                    Value::String(text) => text.text().to_owned(),
                    other => other.to_string(),
                };
                let entries = function.entries();
                entries
                    .map(|(at, value)| (key(at), plain_json(value)))
                    .collect()
            }
        },
    }
}
