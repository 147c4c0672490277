//! The report as one offline page. The page gets its content as JSON and shows it as text only.

mod marked;

use super::Summary;
use super::changes::{bindings_text, changes, loop_text};
use super::json;
use super::sequence_diagram::SequenceDiagram;
use super::terminal::blame_label;
use super::view::View;
use crate::jobs::{Finding, Run};
use crate::source::Span;
use crate::trace::{Trace, Violation};
use crate::value::Value;
use itertools::Itertools;
use serde_json::{Value as Json, json};

pub fn render(run: &Run) -> String {
    let mut report = json::render(run, None);
    // The page draws the traces from its own, richer form.
    for field in ["trace", "steps", "more_violations"] {
        report[field] = Json::Null;
    }
    let traces: Json = match &run.outcome.finding {
        Finding::Violated(violations) => violations.iter().map(violation).collect(),
        _ => Summary::of(run).trace.map(trace).into_iter().collect(),
    };
    // With `<` escaped, no text can end the script element or open a comment in it.
    let data = json!({"report": report, "traces": traces}).to_string();
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        data = data.replace('<', "\\u003c"),
    )
}

fn violation(violation: &Violation) -> Json {
    let mut shown = trace(&violation.trace);
    shown["message"] = violation.message.as_str().into();
    if let Some(blame) = &violation.blame {
        shown["blame"] = source(&blame.span);
        shown["blame"]["label"] = blame_label(violation.kind, blame).into();
    }
    shown["relies_on_choice"] = violation.relies_on_choice.into();
    shown
}

fn trace(trace: &Trace) -> Json {
    let view = View::of(trace);
    let diagram = SequenceDiagram::of(trace, &view.labels);
    let trace = &view.trace;
    let steps = trace.steps.iter().enumerate().map(|(index, step)| {
        json!({
            "name": view.title(index),
            "lane": diagram.actors[index],
            "changes": changes(trace, index).iter().map(ToString::to_string).collect_vec(),
            "printed": trace.printed(index),
            "state": marked::rows(trace, index),
            "label": view.labels[index].as_ref().map(|label| source(&label.name)),
            "source": step.action.as_ref().map(|action| source(&action.span)),
        })
    });
    let arrows = diagram.arrows.iter().map(|arrow| {
        json!({
            "from": arrow.from,
            "to": arrow.to,
            "tag": tag(arrow.message),
        })
    });
    json!({
        "constants": bindings_text(&trace.constants),
        "lanes": diagram.lanes.iter().map(|lane| &lane.title).collect_vec(),
        "remark": view.remark,
        "steps": steps.collect::<Json>(),
        "arrows": arrows.collect::<Json>(),
        "loop_start": trace.loop_start,
        "ending": loop_text(trace),
    })
}

/// The first string in a message, which mostly says what kind it is.
fn tag(message: &Value) -> Option<&'static str> {
    match message {
        Value::String(text) => Some(text.text()),
        Value::Function(function) => function.values().iter().find_map(tag),
        _ => None,
    }
}

/// The text of `span`, with the rest of its first and last lines.
fn source(span: &Span) -> Json {
    let (before, after) = super::diagnostic::rest_of_lines(span);
    json!({"place": span.to_string(), "before": before, "text": span.text(), "after": after})
}
