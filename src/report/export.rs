//! The files that `--trace` asks for.

use super::{Summary, Verdict, dot, files, html, tla, tlc};
use crate::jobs::{Finding, Run};
use crate::source::{Cause, Diagnostic};
use crate::spec::Request;
use crate::trace::{Trace, itf};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Itf,
    /// TLC's frames.
    Out,
    /// The JSON of TLC's `-dumpTrace`.
    TlcJson,
    Tla,
    Dot,
    Html,
}

/// A file that is known to be writable.
#[derive(Debug)]
pub struct Export<'a> {
    path: &'a Path,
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
            Some("out") => Format::Out,
            _ => {
                let message = format!("the name {} names no trace format", path.display());
                return Err(Diagnostic::new(Cause::Usage, message)
                    .with_help("end it in .json (ITF), .tla, .dot, .html or .out (TLC's frames)"));
            }
        };
        Self::prepare_as(format, path)
    }

    /// As [`Self::prepare`], whatever the extension.
    pub fn prepare_as(format: Format, path: &'a Path) -> Result<Self, Diagnostic> {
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
        if self.format == Format::Out {
            files::write(self.path, &tlc::stored(run))?;
            return Ok(vec![wrote(self.path)]);
        }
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
                _ => files::write(&path, &self.text_of(trace, title))?,
            }
            notes.push(wrote(&path));
        }
        Ok(notes)
    }

    /// Writes the runs of a simulation, a file each, and says what was written.
    pub fn write_runs(&self, runs: &[Trace]) -> Result<String, Diagnostic> {
        let first = self.path.display();
        if !matches!(self.format, Format::Itf | Format::Dot) {
            return Ok(format!("no counterexample to write to {first}"));
        }
        for (index, run) in runs.iter().enumerate() {
            files::write(
                &numbered(self.path, index),
                &self.text_of(run, "a random run"),
            )?;
        }
        Ok(match runs.len() {
            ..2 => format!("wrote {first}"),
            count => format!(
                "wrote {first} to {}",
                numbered(self.path, count - 1).display()
            ),
        })
    }

    /// The file for `trace`, in a format that needs no model.
    fn text_of(&self, trace: &Trace, title: &str) -> String {
        match self.format {
            Format::Dot => dot::render(trace, title),
            Format::TlcJson => format!("{:#}\n", tlc::trace_json(trace)),
            _ => format!("{:#}\n", itf::to_json(trace)),
        }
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
