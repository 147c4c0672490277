//! Explains the errors that come from a common typo or a pasted character.

use super::is_identifier;
use super::pluscal::code;
use crate::source::{Diagnostic, Span};

/// `error`, with advice if the text at its place has a known mistake.
pub fn explain(error: Diagnostic) -> Diagnostic {
    let Some(span) = &error.span else {
        return error;
    };
    let is_syntax = error.message.starts_with("syntax error");
    if is_syntax && let Some((span, help)) = pasted_character(span) {
        let message = format!("syntax error: `{}` is not a symbol of TLA+", span.text());
        return Diagnostic::new(error.cause, message)
            .at(&span)
            .with_help(help);
    }
    match plain_arrow(span, is_syntax, error.help.is_some()) {
        Some(help) => error.with_help(help),
        None => error,
    }
}

/// A character that word processors and PDFs put for one of TLA+, on the line of `span`.
fn pasted_character(span: &Span) -> Option<(Span, &'static str)> {
    let (before, after) = span.file.text.split_at_checked(span.start as usize)?;
    let start = before.rfind('\n').map_or(0, |end| end + 1);
    let end = before.len() + after.find('\n').unwrap_or(after.len());
    let mut words = code(&span.file.text[..end]).skip_while(|&(at, _)| at < start);
    words.find_map(|(at, word)| {
        let help = match word {
            "’" | "‘" | "′" | "´" | "ʼ" => "for a prime, type the ASCII apostrophe: x'",
            "−" | "–" | "—" | "‐" | "‑" => "for a minus, type the ASCII hyphen: x - 1",
            _ => return None,
        };
        Some((super::span(&span.file, at, at + word.len()), help))
    })
}

/// Whether `span` is in square brackets that have `->` where `|->` belongs.
fn plain_arrow(span: &Span, is_syntax: bool, has_help: bool) -> Option<&'static str> {
    let words: Vec<_> = code(&span.file.text).collect();
    let fault = words.partition_point(|&(at, _)| at < span.start as usize);
    let mut depth = 0;
    let opening = words[..fault].iter().rposition(|&(_, word)| {
        depth += i32::from(word == "]" || word == "]_") - i32::from(word == "[");
        depth < 0
    })?;
    let mut outermost = Vec::new();
    for &(_, word) in &words[opening + 1..] {
        depth -= i32::from([")", "]", "]_", "}"].contains(&word));
        match depth {
            ..=-2 => break,
            -1 => outermost.push(word),
            _ => {}
        }
        depth += i32::from(["(", "[", "{"].contains(&word));
    }
    let is_arrow = |it: &[&str]| it[1..] == ["-", ">"] && !["|", "+"].contains(&it[0]);
    let arrow = outermost.windows(3).position(is_arrow)? + 1;
    let before = &outermost[..arrow];
    let is_about_a_key = is_syntax || before.contains(&span.text());
    if before.contains(&"CASE") || !is_about_a_key || !is_identifier(before[0]) {
        return None;
    }
    let is_record = before.contains(&"|") || arrow == 1 && (is_syntax || !has_help);
    if before
        .get(1)
        .is_some_and(|it| ["\\in", "∈", ","].contains(it))
    {
        Some("a function is written `[x \\in S |-> e]`; `[S -> T]` is a set of functions")
    } else {
        is_record.then_some("a record is written `[a |-> e]`; `[S -> T]` is a set of functions")
    }
}
