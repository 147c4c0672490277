//! The report in TLC's words, for the editors and scripts that read those. bmc counts no states,
//! so TLC's messages about progress and statistics are left out.

mod behaviour;
mod fault;
mod location;
mod message;

pub use behaviour::json as trace_json;
pub use fault::Exit;
pub use message::Style;

use super::Summary;
use super::verdict::count;
use super::view::View;
use crate::jobs::{Finding, Run, Status};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use location::Location;
use message::{Code, Messages, timestamp};
use std::time::{Duration, SystemTime};

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Checking,
    /// Random runs from this seed.
    Simulation(u64),
}

/// All the frames of a finished run, as an editor shows them from a `.out` file.
pub fn stored(run: &Run) -> String {
    let style = Style {
        framed: true,
        ..Style::default()
    };
    let loaded = match &run.outcome.finding {
        Finding::Stopped(stop) if run.model.is_none() => Err(stop),
        _ => Ok(run.model.as_deref()),
    };
    opening(loaded, Mode::Checking, run.elapsed, style) + &closing(run, None, style).0
}

/// What comes before the search, which began `elapsed` ago.
pub fn opening(
    loaded: Result<Option<&Model>, &Diagnostic>,
    mode: Mode,
    elapsed: Duration,
    style: Style,
) -> String {
    let mut out = Messages::new(style);
    let version = env!("CARGO_PKG_VERSION");
    out.say(Code::Version, &format!("bmc {version}, answering as TLC"));
    match mode {
        Mode::Checking => out.say(Code::ModelChecking, "Running symbolic Model-Checking."),
        Mode::Simulation(seed) => {
            out.say(
                Code::Simulating,
                &format!("Running Random Simulation with seed {seed}."),
            );
        }
    }
    if style.framed {
        out.say(Code::ParsingStarts, "Starting SANY...");
    }
    parsing(loaded, &mut out);
    if style.framed {
        out.say(Code::ParsingEnds, "SANY finished.");
    }
    let now = SystemTime::now();
    let started = timestamp(now.checked_sub(elapsed).unwrap_or(now));
    out.say(Code::Starting, &format!("Starting... ({started})"));
    out.text
}

/// Editors learn the paths of the modules from these lines, and mark an error by them.
fn parsing(loaded: Result<Option<&Model>, &Diagnostic>, out: &mut Messages) {
    let mut name_file = |name: &str| {
        let path = std::fs::canonicalize(name).unwrap_or_else(|_| name.into());
        out.line(&format!("Parsing file {}", path.display()));
    };
    match loaded {
        Ok(model) => {
            let files = model.iter().flat_map(|model| &model.provenance.files);
            files.for_each(|(_, file)| name_file(&file.name));
        }
        Err(error) if error.cause == Cause::Specification => {
            if let Some(span) = &error.span {
                name_file(&span.file.name);
                let location = Location::of(span);
                out.line(&format!(
                    "Semantic processing of module {}",
                    location.module
                ));
                out.line(&format!(
                    "Semantic errors:\n\n*** Errors: 1\n\n{location}\n"
                ));
            }
            let placeless = Diagnostic {
                span: None,
                ..error.clone()
            };
            out.line(&format!("{placeless}\n"));
        }
        Err(_) => {}
    }
}

/// The answer and TLC's exit status for it. A simulation gives the number of its clean runs.
pub fn closing(run: &Run, simulated: Option<usize>, style: Style) -> (String, Exit) {
    let mut out = Messages::new(style);
    run.printed.iter().for_each(|line| out.line(line));
    run.outcome.notes.iter().for_each(|note| out.warn(note));
    let exit = match (&run.outcome.finding, simulated) {
        (Finding::Violated(found), _) if !found.is_empty() => {
            fault::violation(&found[0], run.model.as_deref(), &mut out)
        }
        // A simulation without a number of runs can end in no other way.
        (Finding::Stopped(stop), Some(runs @ 1..)) if stop.cause == Cause::Interrupted => {
            sampled(runs, &mut out)
        }
        (Finding::Stopped(stop), _) => fault::stop(stop, &mut out),
        (_, Some(runs)) => sampled(runs, &mut out),
        (finding, None) => without_violation(run, finding, &mut out),
    };
    let (seconds, now) = (run.elapsed.as_secs(), timestamp(SystemTime::now()));
    let time = match seconds {
        _ if style.framed => format!("{}ms", run.elapsed.as_millis()),
        ..60 => format!("{seconds:02}s"),
        60..3600 => format!("{:02}min {:02}s", seconds / 60, seconds % 60),
        _ => format!("{:02}h {:02}min", seconds / 3600, seconds / 60 % 60),
    };
    out.say(Code::Finished, &format!("Finished in {time} at ({now})"));
    (out.text, exit)
}

fn sampled(runs: usize, out: &mut Messages) -> Exit {
    let runs = count(runs, "trace");
    out.say(
        Code::SimulationStatistics,
        &format!("Simulated {runs}; other behaviors were not searched."),
    );
    Exit::Success
}

/// Scripts take "No error has been found" for all depths and all properties, so it needs a proof.
fn without_violation(run: &Run, finding: &Finding, out: &mut Messages) -> Exit {
    let message = Summary::of(run).message;
    let mut rows = run.outcome.properties.iter();
    match (finding, rows.find(|row| row.status != Status::Proved)) {
        (Finding::Proved(_), None) => {
            let text = "Model checking completed. No error has been found.";
            out.say(
                Code::Success,
                &format!("{text}\n  No states were counted: the model {message}."),
            );
            return Exit::Success;
        }
        (Finding::Proved(_), Some(open)) => {
            out.warn(&format!("{} is not decided; the rest {message}", open.name));
        }
        (Finding::NotInductive(failure), _) => {
            out.error(Code::General, &format!("Not inductive: {message}."));
            out.error(Code::BehaviourSoFar, "The behavior up to this point is:");
            behaviour::write(&View::of(&failure.trace), out);
        }
        _ => out.warn(&message),
    }
    Exit::Other
}
