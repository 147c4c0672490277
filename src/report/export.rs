//! The files that `--trace` asks for.

use super::{Summary, Verdict, dot, files, html, tla};
use crate::jobs::{Finding, Run};
use crate::source::{Cause, Diagnostic};
use crate::spec::Request;
use crate::trace::{Trace, itf};
use std::path::{Path, PathBuf};

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Itf,
    Tla,
    Dot,
    Html,
}

/// A file that is known to be writable.
#[derive(Debug)]
pub struct Export<'a> {
    /// Where it goes.
    path: &'a Path,
    /// What its extension asks for.
    format: Format,
}

impl<'a> Export<'a> {
    /// Refuses a path that could not be written after the solving.
    pub fn prepare(path: &'a Path) -> Result<Self, Diagnostic> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let format = match extension.to_str() {
            Some("json" | "itf") => Format::Itf,
            Some("tla") => Format::Tla,
            Some("dot" | "gv") => Format::Dot,
            Some("html" | "htm") => Format::Html,
            _ => {
                let message = format!("the name {} names no trace format", path.display());
                return Err(Diagnostic::new(Cause::Usage, message)
                    .with_help("end it in .json (ITF), .tla, .dot or .html"));
            }
        };
        files::check_file(path)?;
        if format == Format::Tla {
            tla::check_target(path)?;
        }
        Ok(Self { path, format })
    }

    /// Writes what `run` has for this file, and says what was written.
    pub fn write(&self, run: &Run, request: &Request) -> Result<Vec<String>, Diagnostic> {
        let wrote = |path: &Path| format!("wrote {}", path.display());
        let summary = Summary::of(run);
        if summary.verdict == Verdict::Error {
            return Ok(Vec::new());
        }
        let traces: Vec<(&Trace, _)> = match &run.outcome.finding {
            _ if self.format == Format::Html => {
                files::write(self.path, &html::render(run))?;
                return Ok(vec![wrote(self.path)]);
            }
            Finding::Violated(all) => all.iter().map(|one| (&one.trace, Some(one))).collect(),
            Finding::NotInductive(failure) => vec![(&failure.trace, None)],
            _ => {
                let path = self.path.display();
                return Ok(vec![format!("no counterexample to write to {path}")]);
            }
        };
        let mut notes = Vec::new();
        for (index, (trace, violation)) in traces.into_iter().enumerate() {
            let path = numbered(self.path, index);
            let title = violation.map_or(&summary.message, |violation| &violation.message);
            match self.format {
                Format::Tla => {
                    // A replay's constants come from its trace, so its model is not the request's.
                    let Some(model) = run.model.as_ref().filter(|_| !run.is_replay) else {
                        return Ok(vec!["a replay writes no TLA+ module".to_owned()]);
                    };
                    let stored = tla::Counterexample {
                        model,
                        request,
                        trace,
                        violation,
                        property: violation.map_or(summary.property, |one| one.property.as_deref()),
                    };
                    notes.push(stored.write(&path)?);
                    continue;
                }
                Format::Dot => files::write(&path, &dot::render(trace, title))?,
                _ => files::write(&path, &format!("{:#}\n", itf::to_json(trace)))?,
            }
            notes.push(wrote(&path));
        }
        Ok(notes)
    }
}

/// `bug.itf.json`, `bug_2.itf.json`, `bug_3.itf.json`
fn numbered(path: &Path, index: usize) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match name.split_once('.') {
        Some((stem, rest)) if index > 0 => {
            path.with_file_name(format!("{stem}_{}.{rest}", index + 1))
        }
        _ => path.to_owned(),
    }
}
