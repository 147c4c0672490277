//! The colours of the terminal report. The output streams strip them where they are not wanted.

use super::Verdict;
use anstyle::{AnsiColor, Style};
use std::fmt::Display;

pub const STRONG: Style = Style::new().bold();
/// Step numbers, times and other asides.
pub const FAINT: Style = Style::new().dimmed();
/// The names of actions and lemmas.
pub const NAME: Style = AnsiColor::Cyan.on_default();
/// What holds.
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
/// What fails.
pub const BAD: Style = AnsiColor::Red.on_default().bold();
/// What is open, and warnings.
pub const OPEN: Style = AnsiColor::Yellow.on_default().bold();

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// The style of a verdict, or of a skipped row.
pub fn of_verdict(verdict: Option<Verdict>) -> Style {
    match verdict {
        Some(Verdict::NoViolation | Verdict::Proved) => GOOD,
        Some(Verdict::Violated | Verdict::Error) => BAD,
        Some(Verdict::NotInductive | Verdict::Unknown) => OPEN,
        None => FAINT,
    }
}

/// `rows` as aligned, indented columns. Cells may be painted.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut widths: Vec<usize> = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (widest, cell) in widths.iter_mut().zip(row) {
            *widest = width(cell).max(*widest);
        }
    }
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (cell, widest) in row.iter().zip(&widths) {
            line += &format!("  {cell}{}", " ".repeat(widest - width(cell)));
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// The characters that `text` shows.
pub fn width(text: &str) -> usize {
    let parts = anstream::adapter::strip_str(text);
    parts.map(|part| part.chars().count()).sum()
}
