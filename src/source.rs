//! Source files, places in them, and the diagnostics that point there.

use std::ops::Range;
use std::sync::Arc;

/// A decoded source file, or the text of a command-line expression.
#[derive(Debug)]
pub struct SourceFile {
    /// The path or label to show.
    pub name: String,
    /// The text, with `\n` line ends.
    pub text: String,
    /// The lines of `text` that the PlusCal translator supplied, which the file itself lacks.
    pub translation: Range<usize>,
}

/// A stretch of a source file.
#[derive(Clone)]
pub struct Span {
    pub file: Arc<SourceFile>,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    pub fn text(&self) -> &str {
        let range = self.start as usize..self.end as usize;
        self.file.text.get(range).unwrap_or_default()
    }

    /// Whether it starts in a PlusCal translation that the file itself lacks.
    pub fn is_supplied(&self) -> bool {
        self.file.translation.contains(&(self.start as usize))
    }

    /// The same stretch in the file as the user has it, or else in the supplied translation alone.
    pub fn as_written(&self) -> Self {
        let (file, Range { start, end }) = (&self.file, self.file.translation.clone());
        let (name, text, shift) = if start == end {
            return self.clone();
        } else if self.is_supplied() {
            let name = format!("{} (translation)", file.name);
            (name, file.text[start..end].to_owned(), start)
        } else {
            let shift = if (self.start as usize) < start {
                0
            } else {
                end - start
            };
            (
                file.name.clone(),
                [&file.text[..start], &file.text[end..]].concat(),
                shift,
            )
        };
        Self {
            start: self.start - shift as u32,
            end: (self.end - shift as u32).min(text.len() as u32),
            file: Arc::new(SourceFile {
                name,
                text,
                translation: 0..0,
            }),
        }
    }

    /// Line and column of the start as it is written, both from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let Self { file, start, .. } = self.as_written();
        let before = file.text.get(..start as usize).unwrap_or_default();
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (
            before.matches('\n').count() + 1,
            before[line_start..].chars().count() + 1,
        )
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (line, column) = self.line_and_column();
        write!(out, "{}:{line}:{column}", self.as_written().file.name)
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, out)
    }
}

/// Why work ended without a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A bad flag or argument.
    Usage,
    /// A fault in a module.
    Specification,
    /// A fault in the configuration or the constants.
    Configuration,
    /// A fault of the machine, or of bmc itself.
    System,
    /// Valid TLA+ that bmc cannot decide.
    Unsupported,
    /// A limit on size was passed.
    Limit,
    /// The time ran out, or the run was stopped.
    Interrupted,
}

/// What ended the work, where, and what to do about it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub cause: Cause,
    /// One sentence.
    pub message: String,
    /// The place at fault.
    pub span: Option<Span>,
    /// What the user can do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A diagnostic with no place yet.
    pub fn new(cause: Cause, message: impl Into<String>) -> Self {
        Self {
            cause,
            message: message.into(),
            span: None,
            help: None,
        }
    }

    /// A failure of a file or a process, with all of its context.
    pub fn of_system_call(cause: Cause, error: &anyhow::Error) -> Self {
        Self::new(cause, format!("{error:#}"))
    }

    /// Names the place, unless a more exact one is known already.
    pub fn at(mut self, span: &Span) -> Self {
        self.span.get_or_insert_with(|| span.clone());
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(span) = &self.span {
            write!(out, "{span}: ")?;
        }
        out.write_str(&self.message)?;
        self.help
            .iter()
            .try_for_each(|help| write!(out, " ({help})"))
    }
}

impl std::error::Error for Diagnostic {}

/// The candidate that `word` is most likely a misspelling of.
pub(crate) fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let lower = word.to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let allowed = word
        .len()
        .div_ceil(4)
        .min(3)
        .min(word.len().saturating_sub(1));
    let near = candidates
        .into_iter()
        .filter(|other| other.len().abs_diff(word.len()) <= allowed);
    let best = near.map(|other| (distance(other), other)).min()?;
    (best.0 <= allowed).then_some(best.1)
}
