//! `bmc simulate`: random runs as ITF, for model-based tests.

use super::arguments::Simulate;
use super::output::Answer;
use crate::jobs::{self, Finding, Settings, Simulation};
use crate::report::export::Export;
use crate::report::progress::ProgressLine;
use crate::report::{Summary, count, diagnostic, json};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::trace::itf;
use itertools::Itertools;
use serde_json::json;

pub fn execute(arguments: &Simulate, as_json: bool, budget: &Budget) -> Result<Answer, Diagnostic> {
    let exports = arguments.trace.iter().map(|path| Export::prepare(path));
    let exports: Vec<_> = exports.try_collect()?;
    let request = arguments.specification.request();
    let progress = ProgressLine::start();
    let settings = Settings {
        depth: arguments.depth.steps(),
        seed: arguments.seed,
        budget: budget.child(arguments.timeout),
        progress: progress.listener(),
        ..Settings::default()
    };
    let Simulation {
        mut run, traces, ..
    } = jobs::simulate(&request, arguments.runs, true, &settings);
    drop(progress);
    if traces.is_empty() || matches!(run.outcome.finding, Finding::Violated(_)) {
        for export in &exports {
            let notes = export.write(&run, &request)?;
            run.outcome.notes.extend(notes);
        }
        return Ok(Answer::report(&run, &request, as_json, false));
    }

    for export in &exports {
        run.outcome.notes.push(export.write_runs(&traces)?);
    }
    let longest = traces
        .iter()
        .map(|it| it.steps.len() - 1)
        .max()
        .unwrap_or(0);
    let (runs, steps) = (count(traces.len(), "run"), count(longest, "step"));
    let message =
        format!("{runs} of up to {steps} without a violation; other behaviours were not searched");
    let (notes, traces) = (&run.outcome.notes, traces.iter().map(itf::to_json));
    let mut answer = if as_json {
        let runs = traces.collect_vec();
        Answer::json(
            &json!({"version": json::VERSION, "message": message, "notes": notes, "runs": runs}),
        )
    } else {
        let lines = traces
            .filter(|_| exports.is_empty())
            .map(|it| format!("{it}\n"));
        let notes: String = notes.iter().map(|note| format!("note: {note}\n")).collect();
        Answer {
            diagnostics: format!("{notes}sampled: {message}\n"),
            ..Answer::text(lines.collect())
        }
    };
    if let Finding::Stopped(stop) = &run.outcome.finding {
        answer.diagnostics += &diagnostic::render(stop);
        answer.status = Summary::of(&run).status;
    }
    Ok(answer)
}
