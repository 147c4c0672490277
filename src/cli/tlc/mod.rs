//! `bmc tlc`: TLC's command line, answered in TLC's words and with its exit statuses.

mod flags;

pub use flags::cure;

use super::commands::threads;
use super::output::Answer;
use crate::jobs::{self, Finding, Job, Run, Settings};
use crate::report::export::{Export, Format};
use crate::report::progress::ProgressLine;
use crate::report::tlc::{self, Exit, Mode};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Request};
use crate::trace;
use flags::Invocation;
use std::sync::Arc;
use std::time::Instant;

/// Carries out the command line `words` of TLC.
pub fn execute(words: &[String], budget: &Budget) -> Answer {
    let answer = Invocation::parse(words).and_then(|invocation| run(&invocation, budget));
    answer.unwrap_or_else(|refusal| Answer {
        results: format!("Error: {refusal}\nUsage: bmc tlc [-option] inputfile\n"),
        status: Exit::Usage as u8,
        ..Answer::default()
    })
}

fn run(invocation: &Invocation, budget: &Budget) -> Result<Answer, Diagnostic> {
    let (start, request, style) = (Instant::now(), &invocation.request, invocation.style);
    let mut warnings = invocation.warnings.clone();
    let exports = exports(invocation, &mut warnings)?;
    let mut settings = Settings {
        jobs: threads(invocation.workers)?,
        seed: invocation.seed,
        liveness: true,
        budget: budget.child(invocation.timeout),
        ..Settings::default()
    };
    let loaded = load(request, &settings);
    let mode = invocation
        .simulate
        .map_or(Mode::Checking, |_| Mode::Simulation(invocation.seed));
    // An editor shows that the run has started, so this does not wait for the answer.
    let opening = tlc::opening(
        loaded.as_ref().map(|it| Some(&**it)),
        mode,
        start.elapsed(),
        style,
    );
    Answer::text(opening).print();

    let progress = ProgressLine::start();
    settings.progress = progress.listener();
    let (mut run, simulated) = match (loaded, invocation.simulate) {
        (Err(stop), _) => (Run::from(stop), None),
        (Ok(_), Some(runs)) => {
            settings.depth = invocation.steps;
            let simulation = jobs::simulate(request, runs, false, &settings);
            (simulation.run, Some(simulation.clean_runs))
        }
        (Ok(model), None) => {
            let mut run = jobs::run_loaded(Job::Prove, request, model, &settings);
            jobs::prefer_shortest(&mut run, &settings);
            (run, None)
        }
    };
    drop(progress);
    withhold_beyond_level_bound(&mut run, budget);
    run.elapsed = start.elapsed();
    warnings.extend(
        exports
            .iter()
            .filter_map(|it| Some(it.write(&run, request).err()?.to_string())),
    );
    run.outcome.notes.extend(warnings);
    let (results, exit) = tlc::closing(&run, simulated, style);
    Ok(Answer {
        status: exit as u8,
        ..Answer::text(results)
    })
}

/// A counterexample past an ignored bound on the level is real, but TLC may pass the model.
fn withhold_beyond_level_bound(run: &mut Run, budget: &Budget) {
    if let (Finding::Violated(found), Some(model)) = (&run.outcome.finding, &run.model)
        && let Some(first) = found.first()
        && trace::exceeds_level_bound(model, first, budget)
    {
        let message = format!("{}, but beyond the bound on the level", first.message);
        let stop = Diagnostic::new(Cause::Unsupported, message);
        let stop = stop.with_help("`bmc prove --liveness` shows the counterexample");
        run.outcome.finding = Finding::Stopped(stop);
    }
}

fn exports<'a>(
    invocation: &'a Invocation,
    warnings: &mut Vec<String>,
) -> Result<Vec<Export<'a>>, Diagnostic> {
    let mut exports = Vec::new();
    for (name, path) in &invocation.dumps {
        let format = match name.as_str() {
            "json" => Format::TlcJson,
            "tla" => Format::Tla,
            "dot" => Format::Dot,
            "itf" => Format::Itf,
            _ => {
                warnings.push(format!(
                    "-dumpTrace {name} writes nothing; the formats are json, tla, dot and itf"
                ));
                continue;
            }
        };
        exports.push(Export::prepare_as(format, path)?);
    }
    Ok(exports)
}

fn load(request: &Request, settings: &Settings) -> Result<Arc<Model>, Diagnostic> {
    let model = jobs::load(request, settings).map_err(|error| {
        // Of several faults in a configuration, TLC reports one in a PROPERTY last.
        let earlier = (error.cause == Cause::Configuration).then(|| Request {
            invariants_only: true,
            ..request.clone()
        });
        let earlier = earlier.and_then(|request| jobs::load(&request, settings).err());
        earlier.unwrap_or(error)
    })?;
    // To fall back on `Init` and `Next` would pass a model whose configuration was misplaced.
    if model.provenance.config.is_some() {
        return Ok(model);
    }
    let message = format!("cannot read the configuration file {}.cfg", model.name);
    Err(Diagnostic::new(Cause::Configuration, message).with_help("name one with -config"))
}
