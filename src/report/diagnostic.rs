//! Errors and blame, with the source lines that they point at.

use super::style::{self, paint};
use super::verdict::describe_cause;
use crate::source::{Diagnostic, Span};
use ariadne::{CharSet, Color, Config, IndexType, Label, Report, ReportKind, Source};

/// Longer lines are quoted in part, without a drawing.
const LONGEST_LINE: usize = 400;

/// The diagnostic, with its source line and its way out.
pub fn render(diagnostic: &Diagnostic) -> String {
    let (verdict, ..) = describe_cause(diagnostic.cause);
    let heading = paint(style::of_verdict(Some(verdict)), format!("{verdict}:"));
    let mut text = format!("{heading} {}\n", diagnostic.message);
    if let Some(span) = &diagnostic.span {
        text += &excerpt(span, "here");
    }
    if let Some(help) = &diagnostic.help {
        text += &format!("{} {help}\n", paint(style::STRONG, "help:"));
    }
    text
}

/// The place and lines of `span`, marked with `label`.
pub fn excerpt(span: &Span, label: &str) -> String {
    let span = &span.as_written();
    drawing(span, label).unwrap_or_else(|| {
        let start: String = span.text().chars().take(LONGEST_LINE).collect();
        format!("  at {span}: {start}\n  {label}\n")
    })
}

/// What stands before `span` on its first line, and after it on its last.
pub fn rest_of_lines(span: &Span) -> (&str, &str) {
    let text = &span.file.text;
    let before = text.get(..span.start as usize);
    let after = text.get(span.end as usize..);
    (
        before
            .and_then(|text| text.rsplit('\n').next())
            .unwrap_or_default(),
        after
            .and_then(|text| text.split('\n').next())
            .unwrap_or_default(),
    )
}

fn drawing(span: &Span, label: &str) -> Option<String> {
    let (name, text) = (span.file.name.as_str(), span.file.text.as_str());
    let range = span.start as usize..span.end as usize;
    let (before, after) = rest_of_lines(span);
    let lines = format!("{before}{}{after}", text.get(range.clone())?);
    if lines.is_empty() || lines.lines().any(|line| line.len() > LONGEST_LINE) {
        return None;
    }
    let config = Config::default()
        .with_index_type(IndexType::Byte)
        .with_char_set(CharSet::Unicode);
    let label = Label::new((name, range.clone()))
        .with_message(label)
        .with_color(Color::Red);
    let mut drawn = Vec::new();
    Report::build(ReportKind::Error, (name, range))
        .with_config(config)
        .with_label(label)
        .finish()
        .write((name, Source::from(text)), &mut drawn)
        .ok()?;
    // The first line is a heading, which the callers write in their own words.
    let drawn = String::from_utf8(drawn).ok()?;
    let lines = drawn.lines().skip(1);
    Some(lines.map(|line| format!("{}\n", line.trim_end())).collect())
}
