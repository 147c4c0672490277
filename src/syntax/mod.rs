//! Text to syntax trees, for modules and configurations.

mod capacity;
pub mod config;
mod decode;
mod expression;
mod grammar;
mod layout;
mod list;
mod operators;
pub mod pluscal;
pub mod slips;
mod tree;
mod unit;

pub use decode::read_file;
pub use list::{separate_tuples, split_list};
pub use tree::*;

use crate::runtime::limits::MOST_EXPRESSION_NESTING;
use crate::source::{Cause, Diagnostic, SourceFile, Span};
use itertools::Itertools;
use layout::Layout;
use std::sync::Arc;
use unit::Reader;

/// A source file that holds `text`, with its line ends made `\n`.
pub fn source(name: impl Into<String>, text: &str) -> Arc<SourceFile> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    Arc::new(SourceFile {
        name: name.into(),
        text: text.replace("\r\n", "\n").replace('\r', "\n"),
        translation: 0..0,
    })
}

/// The modules of a file; there is at least one.
pub fn parse_modules(file: &Arc<SourceFile>) -> Result<Vec<Module>, Diagnostic> {
    let layout = Layout::of_modules(file, layout::TAB_WIDTH)?;
    let tree = grammar::parse(&layout)?;
    Reader::new(&layout).modules(tree.root_node())
}

/// The first item of a list that would be read differently if tabs were 4 columns wide, not 8.
pub fn ambiguous_bullet(file: &Arc<SourceFile>) -> Option<Span> {
    if !file.text.contains('\t') {
        return None;
    }
    let [wide, narrow] = [layout::TAB_WIDTH, 4].map(|width| {
        let layout = Layout::of_modules(file, width).ok()?;
        Some(grammar::list_items(&grammar::parse(&layout).ok()?, &layout))
    });
    let mut pairs = wide?.into_iter().zip(narrow?);
    let (item, _) =
        pairs.find(|(wide, narrow)| (wide.start, wide.end) != (narrow.start, narrow.end))?;
    Some(item)
}

/// The expression that is all of `file`, which came from the command line.
pub fn parse_expression(file: &Arc<SourceFile>) -> Result<Expr, Diagnostic> {
    let as_usage = |error| Diagnostic {
        cause: Cause::Usage,
        ..error
    };
    let whole = span(file, 0, file.text.len());
    if is_identifier(&file.text) && !["TRUE", "FALSE"].contains(&file.text.as_str()) {
        return Ok(Expr::name(Name::at(whole)));
    }
    let layout = Layout::of_expression(file).map_err(as_usage)?;
    let tree = grammar::parse(&layout).map_err(as_usage)?;
    let modules = Reader::new(&layout).modules(tree.root_node());
    let units = modules.map_err(as_usage)?.into_iter().flat_map(|m| m.units);
    let expression = match units.exactly_one() {
        Ok(Unit::Instance(instance, _)) => instance.substitutions.into_iter().exactly_one().ok(),
        _ => None,
    };
    let several = || Diagnostic::new(Cause::Usage, "expected one expression").at(&whole);
    Ok(expression.ok_or_else(several)?.1)
}

/// Whether `text` can name a module, a variable or a definition.
pub fn is_identifier(text: &str) -> bool {
    text.chars().all(is_word_character) && text.chars().any(|c| c.is_ascii_alphabetic())
}

/// The names, numbers, string literals and other characters of a text without comments, in order.
pub fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    let tokens = std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let word = |from: usize| {
            let end = rest[from..].find(|c| !is_word_character(c));
            end.map_or(rest.len(), |end| from + end)
        };
        let length = match first {
            '"' => string_length(rest).unwrap_or(1),
            '/' if rest.starts_with("/\\") => 2,
            '\\' => word(1),
            ']' | '>' if rest[1..].starts_with('_') => 2,
            'W' | 'S' if rest[1..].starts_with("F_") => 3,
            _ => word(0).max(first.len_utf8()),
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    });
    tokens.filter(|token| !token.starts_with(char::is_whitespace))
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn span(file: &Arc<SourceFile>, start: usize, end: usize) -> Span {
    Span {
        file: file.clone(),
        start: start as u32,
        end: end as u32,
    }
}

fn syntax_error(span: &Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Cause::Specification, message).at(span)
}

fn too_deep(span: &Span) -> Diagnostic {
    let message = format!("this is nested more than {MOST_EXPRESSION_NESTING} levels deep");
    Diagnostic::new(Cause::Limit, message)
        .at(span)
        .with_help("move parts of it into definitions of their own")
}

/// The characters of a string literal, given with its quotes.
pub fn unescape(literal: &str) -> String {
    let inner = literal.strip_prefix('"').unwrap_or(literal);
    let mut characters = inner.strip_suffix('"').unwrap_or(inner).chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        match characters.next() {
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some('r') => text.push('\r'),
            Some('f') => text.push('\u{c}'),
            Some(plain @ ('"' | '\\')) => text.push(plain),
            other => text.extend(std::iter::once('\\').chain(other)),
        }
    }
    text
}

/// The length of the string literal that `text` starts with, if it ends on its line.
fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (offset, character) in text.char_indices().skip(1) {
        match character {
            '\n' => return None,
            '"' if !escaped => return Some(offset + 1),
            _ => escaped = character == '\\' && !escaped,
        }
    }
    None
}

/// The length of the `(* ... *)` comment that `text` starts with, if it ends. Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (bytes, mut offset, mut depth) = (text.as_bytes(), 2, 1);
    while depth > 0 {
        match bytes.get(offset..offset + 2)? {
            b"(*" => (offset, depth) = (offset + 2, depth + 1),
            b"*)" => (offset, depth) = (offset + 2, depth - 1),
            _ => offset += 1,
        }
    }
    Some(offset)
}
