//! The command line: a thin layer over the jobs and their reports.

mod arguments;
mod commands;
mod eval;
mod output;
mod simulate;
mod sweep;
mod tlc;

use crate::runtime::budget::{Budget, STACK_BYTES};
use crate::source::{Cause, Diagnostic};
use crate::spec::builtin;
use arguments::CommandLine;
use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};
use itertools::Itertools;
use output::Answer;
use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

/// How long after Ctrl-C a report may take to get out, say to a reader that has stalled.
const PATIENCE: Duration = Duration::from_secs(5);
/// The shell's status for Ctrl-C, for a report that did not get out.
const KILLED_BY_INTERRUPT: u8 = 130;

/// Runs the command of this process, and ends the process.
pub fn main() -> ! {
    // Reports walk values as deep as the specification made them.
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let started = thread.spawn(|| respond(std::env::args_os().collect()));
    let answer = started.ok().and_then(|thread| thread.join().ok());
    let answer = answer.unwrap_or_else(|| {
        let stop = Diagnostic::new(Cause::System, "internal error: the command failed");
        Answer::failure(stop, std::env::args_os().any(|word| word == "--json"))
    });
    exit(answer.print())
}

/// Ends the process without exit handlers: those of a solver would free what a late worker uses.
fn exit(status: u8) -> ! {
    // SAFETY: `_exit` has no preconditions. `Answer::print` flushes its output.
    unsafe { libc::_exit(status.into()) }
}

fn respond(words: Vec<OsString>) -> Answer {
    let as_json = words.iter().any(|word| word == "--json");
    let matches = definition().try_get_matches_from(with_command(words.clone()));
    let line = match matches.and_then(|matches| CommandLine::from_arg_matches(&matches)) {
        Ok(line) => line,
        Err(error) => {
            return match known_mistake(&words).filter(|_| error.use_stderr()) {
                Some(mistake) => Answer::failure(mistake, as_json),
                None => usage(&error, as_json),
            };
        }
    };
    let budget = Budget::default();
    cancel_on_signal(budget.clone());
    commands::execute(line.command, line.json, &budget)
        .unwrap_or_else(|stop| Answer::failure(stop, line.json))
}

/// Makes Ctrl-C and SIGTERM end the work, so that what is settled gets reported.
fn cancel_on_signal(budget: Budget) {
    // The handler would take SIGHUP too, and so undo `nohup`.
    // SAFETY: this only saves a disposition, which is put back below.
    #[cfg(unix)]
    let on_hangup = unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    // Without a handler a signal still ends the process, only with no report.
    let _ = ctrlc::set_handler(move || {
        budget.cancel();
        std::thread::sleep(PATIENCE);
        exit(KILLED_BY_INTERRUPT);
    });
    // SAFETY: the disposition is the one that the process started with.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGHUP, on_hangup);
    }
}

fn definition() -> clap::Command {
    let z3 = crate::solver::z3_version();
    let z3 = z3.trim_start_matches("Z3 ");
    let version = format!("{} (Z3 {z3})", env!("CARGO_PKG_VERSION"));
    CommandLine::command().version(&*version.leak())
}

/// Puts in `check` where no command is named. A misspelt one is left for clap to correct.
fn with_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let mut given = words.iter().skip(1).filter(|word| *word != "--json");
    let Some(first) = given.next().map(|word| word.to_string_lossy()) else {
        return words;
    };
    // Two words in a row cannot both be a SPEC.
    let is_bare = |word: &str| !word.starts_with('-');
    let has_second = given
        .next()
        .is_some_and(|word| is_bare(&word.to_string_lossy()));
    let is_command = ["help", "-h", "--help", "-V", "--version"].contains(&&*first)
        || CommandLine::command().find_subcommand(&*first).is_some()
        || (has_second && first.chars().all(|c| c.is_ascii_lowercase()));
    if !is_command {
        words.insert(1, "check".into());
    }
    words
}

/// What is wrong with a refused command line, if it is written as for TLC.
fn known_mistake(words: &[OsString]) -> Option<Diagnostic> {
    let words = words
        .iter()
        .skip(1)
        .filter_map(|word| word.to_str())
        .collect_vec();
    let (message, help) = if let Some((flag, cure)) =
        words.iter().find_map(|it| Some((it, tlc::cure(it)?)))
    {
        let help = format!("{cure}, or give TLC's whole command line to `bmc tlc`");
        (format!("{flag} is a flag of TLC"), help)
    } else {
        let is_stray =
            |(before, word): &(&&str, &&str)| word.ends_with(".cfg") && !before.starts_with('-');
        let is_module = |word: &&&str| {
            word.ends_with(".tla")
                || Path::new(&format!("{word}.tla")).is_file()
                || builtin::names().contains(word)
        };
        words.iter().find(is_module)?;
        let (_, config) = [""].iter().chain(&words).tuple_windows().find(is_stray)?;
        (
            format!("{config} is a configuration, and needs a flag"),
            format!("write --config {config}"),
        )
    };
    Some(Diagnostic::new(Cause::Usage, message).with_help(help))
}

/// Help, the version, or the complaint about a command line.
fn usage(error: &clap::Error, as_json: bool) -> Answer {
    let text = error.render();
    if let ErrorKind::DisplayHelp | ErrorKind::DisplayVersion = error.kind() {
        return Answer::text(text.ansi().to_string());
    }
    let plain = text.to_string();
    let complaint = plain.split("\nUsage:").next().unwrap_or_default();
    let complaint = complaint.split("\nFor more").next().unwrap_or_default();
    let message = complaint
        .trim_start_matches("error:")
        .split_whitespace()
        .join(" ");
    Answer {
        diagnostics: text.ansi().to_string(),
        ..Answer::failure(Diagnostic::new(Cause::Usage, message), as_json)
    }
}
