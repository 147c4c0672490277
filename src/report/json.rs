//! The report for programs. Fields may be added, never changed.

use super::Summary;
use super::verdict::{describe_violation, row_verdict, row_word};
use crate::jobs::{Finding, Run};
use crate::proof::{InductionFailure, LivenessProof, Premises, Proof};
use crate::source::Span;
use crate::spec::Request;
use crate::trace::{Blame, Trace, Violation, itf};
use serde_json::{Map, Value as Json, json};
use std::time::Duration;

/// The version of the report's format.
pub const VERSION: u64 = 1;

/// The report of `run`, as one object.
pub fn render(run: &Run, request: Option<&Request>) -> Json {
    let outcome = &run.outcome;
    let summary = Summary::of(run);
    let rows = outcome.properties.iter().map(|row| {
        let verdict = row_word(row_verdict(row.status));
        json!({"name": row.name, "verdict": verdict, "seconds": seconds(row.time)})
    });
    let constants = request.iter().flat_map(|request| &request.constants);
    let constants = constants.map(|given| (given.name.clone(), given.expression.as_str().into()));
    let mut report = json!({
        "version": VERSION,
        "verdict": summary.verdict,
        "kind": summary.kind,
        "property": summary.property,
        "depth": summary.depth,
        "message": summary.message,
        "status": summary.status,
        "module": run.model.as_ref().map(|model| &model.name),
        "constants": constants.collect::<Map<_, _>>(),
        "properties": rows.collect::<Json>(),
        "notes": outcome.notes,
        "timings": {
            "parse": seconds(outcome.timings.parse),
            "encode": seconds(outcome.timings.encode),
            "solve": seconds(outcome.timings.solve),
            "total": seconds(run.elapsed),
        },
        "trace": summary.trace.map(itf::to_json),
    });
    match &outcome.finding {
        Finding::NoViolation => {}
        Finding::Proved(found) => {
            report["proof"] = proof(found, &outcome.premises, &outcome.liveness)
        }
        Finding::Violated(violations) => {
            if let Some((first, others)) = violations.split_first() {
                report["blame"] = first.blame.as_ref().map(blame).into();
                report["relies_on_choice"] = first.relies_on_choice.into();
                report["more_violations"] = others.iter().map(violation).collect();
            }
        }
        Finding::NotInductive(failure) => report["induction"] = induction(failure),
        Finding::Stopped(stop) => report["location"] = stop.span.as_ref().map(location).into(),
    }
    if !run.printed.is_empty() {
        report["printed"] = json!(run.printed);
    }
    if let Some(steps) = summary.trace.and_then(steps) {
        report["steps"] = steps;
    }
    if let Some(statistics) = &run.statistics {
        report["stats"] = super::statistics::json(statistics);
    }
    if !outcome.coverage.is_empty() {
        let rows = outcome.coverage.iter();
        let rows = rows.map(|row| json!({"action": row.action, "first_depth": row.first_depth}));
        report["coverage"] = rows.collect();
    }
    report
}

/// A time in seconds, to the microsecond.
pub(super) fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

fn violation(violation: &Violation) -> Json {
    json!({
        "kind": describe_violation(violation.kind).0,
        "property": violation.property,
        "depth": violation.trace.steps.len().saturating_sub(1),
        "message": violation.message,
        "trace": itf::to_json(&violation.trace),
        "steps": steps(&violation.trace),
        "blame": violation.blame.as_ref().map(blame),
        "relies_on_choice": violation.relies_on_choice,
    })
}

/// What the ITF trace has no place for, state by state; nothing if there is none of it.
fn steps(trace: &Trace) -> Option<Json> {
    let labels = super::view::labels(trace);
    let steps = labels.iter().enumerate().map(|(index, label)| {
        let alias = trace
            .observations
            .get(index)
            .and_then(|it| it.alias.as_ref());
        let label = label.as_ref().map(|label| &label.name);
        json!({
            "printed": trace.printed(index),
            "alias": alias.and_then(|it| it.as_ref().ok()).map(ToString::to_string),
            "label": label.map(|name| json!({"name": name.text(), "location": location(name)})),
        })
    });
    let has_any = !trace.observations.is_empty() || labels.iter().any(Option::is_some);
    has_any.then(|| steps.collect())
}

fn location(span: &Span) -> Json {
    let span = span.as_written();
    let (line, column) = span.line_and_column();
    json!({"file": span.file.name, "line": line, "column": column})
}

fn blame(blame: &Blame) -> Json {
    let bindings = blame.bindings.iter();
    let bindings = bindings.map(|bound| (bound.name.clone(), bound.value.to_string().into()));
    json!({
        "location": location(&blame.span),
        "text": blame.span.text(),
        "bindings": bindings.collect::<Map<_, _>>(),
    })
}

fn proof(proof: &Proof, premises: &Premises, liveness: &[LivenessProof]) -> Json {
    let liveness = liveness
        .iter()
        .map(|it| json!({"property": it.property, "cases": it.cases, "lemmas": it.lemmas}));
    let lemmas = proof.lemmas.iter().map(
        |lemma| json!({"name": lemma.name, "text": lemma.text, "supported_by": lemma.supported_by}),
    );
    let constants = premises.constants.iter();
    let constants = constants.map(|(name, value)| (name.clone(), value.as_str().into()));
    json!({
        "method": proof.method,
        "lemmas": lemmas.collect::<Json>(),
        "liveness": liveness.collect::<Json>(),
        "constants": constants.collect::<Map<_, _>>(),
        "open": premises.open,
        "assumptions": premises.assumptions,
        "overrides": premises.overrides,
        "constraints": premises.constraints,
        "scope": premises.phrases().join("; "),
    })
}

fn induction(failure: &InductionFailure) -> Json {
    let rows = failure.table.iter();
    let rows = rows.map(|row| json!({"conjunct": row.conjunct, "kept": row.kept}));
    json!({
        "conjunct": failure.conjunct,
        "relevant": failure.relevant,
        "actions": failure.actions,
        "table": rows.collect::<Json>(),
    })
}
