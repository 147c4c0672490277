//! Standard output and standard error.

use crate::jobs::{Finding, Run};
use crate::report::terminal::Layout;
use crate::report::{Summary, Verdict, diagnostic, json, terminal};
use crate::source::{Cause, Diagnostic};
use crate::spec::Request;
use std::io::{self, Write};

/// The output and the exit status of a command.
#[derive(Default)]
pub struct Answer {
    /// For standard output.
    pub results: String,
    /// For standard error.
    pub diagnostics: String,
    pub status: u8,
}

impl Answer {
    pub fn text(results: String) -> Self {
        Self {
            results,
            ..Self::default()
        }
    }

    /// A success that prints one JSON object.
    pub fn json(object: &serde_json::Value) -> Self {
        Self::text(format!("{object}\n"))
    }

    /// The report of `run`, which answers `request`.
    pub fn report(run: &Run, request: &Request, as_json: bool, verbose: bool) -> Self {
        let columns = terminal_size::terminal_size_of(io::stdout());
        let columns = columns.map(|(width, _)| usize::from(width.0));
        let mut answer = if as_json {
            Self::json(&json::render(run, Some(request)))
        } else {
            Self::text(terminal::render(run, Layout { verbose, columns }))
        };
        let summary = Summary::of(run);
        answer.status = summary.status;
        if let Finding::Stopped(stop) = &run.outcome.finding {
            // The report of an `unknown` has the message already.
            let says_more = stop.span.is_some() || stop.help.is_some();
            if says_more || summary.verdict == Verdict::Error {
                answer.diagnostics = diagnostic::render(stop);
            }
        }
        answer
    }

    /// The report of a command that could not do its work.
    pub fn failure(stop: Diagnostic, as_json: bool) -> Self {
        let mut answer = Self::default();
        let diagnostics = diagnostic::render(&stop);
        let run = Run::from(stop);
        if as_json {
            answer = Self::json(&json::render(&run, None));
        }
        Self {
            diagnostics,
            status: Summary::of(&run).status,
            ..answer
        }
    }

    /// Prints the answer and gives the exit status. A closed pipe does not change it.
    pub fn print(self) -> u8 {
        // There is nowhere to report a failure of standard error.
        let _ = anstream::stderr().write_all(self.diagnostics.as_bytes());
        let mut out = anstream::stdout().lock();
        let written = out.write_all(self.results.as_bytes());
        match written.and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let message = format!("cannot write to standard output: {error}");
                let failure = Self::failure(Diagnostic::new(Cause::System, message), false);
                let _ = anstream::stderr().write_all(failure.diagnostics.as_bytes());
                failure.status
            }
            _ => self.status,
        }
    }
}
