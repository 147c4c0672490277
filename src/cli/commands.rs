//! Each command, from its arguments to its answer.

use super::arguments::{Command, Common, Proof, Resources, positive};
use super::output::Answer;
use crate::jobs::{self, Finding, Job, Run, Settings};
use crate::report::export::Export;
use crate::report::progress::ProgressLine;
use crate::report::{Summary, files, json, junit, protocols};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Request, builtin};
use anyhow::Context;
use itertools::Itertools;
use std::path::Path;

const NEXT_STEP: &str = "only the default depth was searched; go further with --depth K, or to every depth with `bmc prove`";

pub fn execute(command: Command, as_json: bool, budget: &Budget) -> Result<Answer, Diagnostic> {
    let prove = |job, arguments: &Proof, induction_depth, liveness| {
        let certificate = arguments.certificate.as_deref();
        let common = &arguments.common;
        answer(common, certificate, as_json, budget, |request, settings| {
            let settings = Settings {
                induction_depth,
                liveness,
                certificate: certificate.is_some(),
                ..settings
            };
            jobs::run(job, request, &settings)
        })
    };
    match command {
        Command::Check(check) => {
            answer(&check.common, None, as_json, budget, |request, settings| {
                let settings = Settings {
                    depth: check.depth.steps(),
                    max_traces: check.max_traces,
                    coverage: check.coverage,
                    ..settings
                };
                let mut run = jobs::run(Job::Check, request, &settings);
                if check.depth.depth.is_none()
                    && matches!(run.outcome.finding, Finding::NoViolation)
                {
                    run.outcome.notes.push(NEXT_STEP.to_owned());
                }
                run
            })
        }
        Command::Prove(arguments) => prove(Job::Prove, &arguments.proof, 1, arguments.liveness),
        Command::Induct(induct) => prove(Job::Induct, &induct.proof, induct.k, false),
        Command::Sweep(sweep) => super::sweep::execute(&sweep, as_json, budget),
        Command::Replay(replay) => {
            let (common, stored) = (&replay.common, read(&replay.stored, budget)?);
            answer(common, None, as_json, budget, |request, settings| {
                jobs::run_replay(request, stored, &settings)
            })
        }
        Command::Simulate(simulate) => super::simulate::execute(&simulate, as_json, budget),
        Command::Eval(eval) => super::eval::execute(&eval, as_json, budget),
        Command::Tlc { .. } if as_json => {
            let error = Diagnostic::new(Cause::Usage, "`bmc tlc` answers in TLC's text only");
            Err(error.with_help("`bmc prove --liveness --json` does the same work"))
        }
        Command::Tlc { words } => Ok(super::tlc::execute(&words, budget)),
        Command::Smt(smt) => {
            let settings = Settings {
                depth: smt.depth.steps(),
                ..settings(&smt.resources, budget)?
            };
            let script = jobs::run_smt(&smt.specification.request(), &settings)?;
            Ok(text_or_json("smt", script, as_json))
        }
        Command::List { name } => {
            let mut listed = builtin::protocols()?;
            listed.retain(|protocol| name.iter().all(|name| *name == protocol.name));
            Ok(if as_json {
                Answer::json(&protocols::json(&listed))
            } else {
                Answer::text(protocols::text(&listed))
            })
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut super::definition(), "bmc", &mut script);
            let script = String::from_utf8_lossy(&script).into_owned();
            Ok(text_or_json("completions", script, as_json))
        }
    }
}

/// The settings that `resources` asks for. The time limit starts now.
pub fn settings(resources: &Resources, budget: &Budget) -> Result<Settings, Diagnostic> {
    let default = Settings::default();
    Ok(Settings {
        jobs: threads(resources.jobs)?,
        backend: resources.solver.into(),
        seed: resources.seed,
        engines: if resources.engines.is_empty() {
            default.engines.clone()
        } else {
            resources.engines.clone()
        },
        budget: budget.child(resources.timeout),
        ..default
    })
}

/// The number of threads: as `given` by a flag, or else by `BMC_JOBS`, or else one per core.
pub fn threads(given: Option<usize>) -> Result<usize, Diagnostic> {
    let text = std::env::var("BMC_JOBS").ok().filter(|it| !it.is_empty());
    match (given, text) {
        (Some(count), _) => Ok(count),
        (None, Some(text)) => positive(&text)
            .map_err(|why| Diagnostic::new(Cause::Usage, format!("BMC_JOBS is `{text}`: {why}"))),
        (None, None) => Ok(Settings::default().jobs),
    }
}

/// The text of a file that the command line names; `-` is standard input.
pub fn read(path: &Path, budget: &Budget) -> Result<String, Diagnostic> {
    let path = path.to_owned();
    // Supervised, so that Ctrl-C ends a wait for input.
    let text = jobs::supervise(budget, move |_| {
        let text = if path == Path::new("-") {
            std::io::read_to_string(std::io::stdin())
        } else {
            std::fs::read_to_string(&path)
        };
        let text = text.with_context(|| format!("cannot read {}", path.display()));
        text.map_err(|error| Diagnostic::of_system_call(Cause::Usage, &error))
    })?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

fn text_or_json(field: &str, text: String, as_json: bool) -> Answer {
    if as_json {
        Answer::json(&serde_json::json!({"version": json::VERSION, field: text}))
    } else {
        Answer::text(text)
    }
}

/// Checks the output paths, does `work`, writes the files and reports.
fn answer(
    common: &Common,
    certificate: Option<&Path>,
    as_json: bool,
    budget: &Budget,
    work: impl FnOnce(&Request, Settings) -> Run,
) -> Result<Answer, Diagnostic> {
    certificate.map(files::check_folder).transpose()?;
    common.junit.as_deref().map(files::check_file).transpose()?;
    let exports = common.trace.iter().map(|path| Export::prepare(path));
    let exports: Vec<_> = exports.try_collect()?;
    let request = common.specification.request();
    let progress = ProgressLine::start();
    let settings = Settings {
        progress: progress.listener(),
        remark: progress.printer(),
        ..settings(&common.resources, budget)?
    };
    let mut run = work(&request, settings);
    drop(progress);
    run.statistics.take_if(|_| !common.stats);
    let mut written = exports
        .iter()
        .map(|export| export.write(&run, &request))
        .collect_vec();
    written.extend(certificate.map(|folder| write_certificate(folder, &run)));
    written.extend(common.junit.as_deref().map(|path| {
        files::write(path, &junit::render(&run))?;
        Ok(vec![format!("wrote {}", path.display())])
    }));
    // A file that cannot be written must not cost the verdict of a long run.
    let (notes, failures): (Vec<_>, Vec<_>) = written.into_iter().partition_result();
    run.outcome.notes.extend(notes.into_iter().flatten());
    let Some(failure) = failures.into_iter().next() else {
        return Ok(Answer::report(&run, &request, as_json, common.verbose));
    };
    let summary = Summary::of(&run);
    let verdict = format!("the verdict was {}: {}", summary.verdict, summary.message);
    Err(failure.with_help(verdict))
}

/// Writes the certificate of `run`, and says what was written.
fn write_certificate(folder: &Path, run: &Run) -> Result<Vec<String>, Diagnostic> {
    let shown = folder.display();
    let note = match &run.outcome.finding {
        Finding::Proved(proof) if !proof.certificate.is_empty() => {
            let parts = proof.certificate.iter();
            files::write_folder(folder, parts.map(|file| (&*file.name, &*file.text)))?;
            format!("wrote the certificate to {shown}")
        }
        _ => format!("no certificate to write to {shown}"),
    };
    Ok(vec![note])
}
