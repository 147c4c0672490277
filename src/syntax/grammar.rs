//! Runs the tree-sitter grammar, and puts its failures into words.

use super::layout::Layout;
use super::{is_word_character, string_length, syntax_error};
use crate::source::{Cause, Diagnostic, Span};
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex, PoisonError};
use tree_sitter::{ParseOptions, ParseState, Parser, Tree};

/// The tree of a text without syntax errors.
pub fn parse(layout: &Layout) -> Result<Tree, Diagnostic> {
    let mut parser = Parser::new();
    parser
        .set_language(&tree_sitter_tlaplus::LANGUAGE.into())
        .map_err(|error| Diagnostic::new(Cause::System, error.to_string()))?;
    // The grammar takes these for keywords, even as field names, so it gets them respelled.
    let disguises = [("Nat", "Nax"), ("Int", "Inx"), ("Real", "Reax")];
    let text = disguises
        .iter()
        .fold(layout.text.clone(), |text, (word, disguise)| {
            text.replace(word, disguise)
        });
    let text = disguise_selected_symbols(&text);
    match run(&mut parser, &text) {
        Some(tree) if !tree.root_node().has_error() => Ok(tree),
        _ => Err(explain(layout, first_failure(&mut parser, &text))),
    }
}

/// The grammar lacks `I!++` as an argument, so it is shown a name in place of the symbol.
fn disguise_selected_symbols(text: &str) -> String {
    let mut pieces = text.split('!');
    let mut disguised = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let rest = match piece.strip_prefix('\\') {
            Some(word) => word.trim_start_matches(|c: char| c.is_ascii_alphabetic()),
            None => piece.trim_start_matches(|c| "+-*/^%&|$?#".contains(c)),
        };
        let is_argument =
            !disguised.ends_with('!') && rest.trim_start_matches(' ').starts_with([',', ')', '\n']);
        disguised.push('!');
        if is_argument {
            disguised.extend(std::iter::repeat_n('x', piece.len() - rest.len()));
        }
        disguised += if is_argument { rest } else { piece };
    }
    disguised
}

/// Stops at an error, as recovery can take quadratic time.
fn run(parser: &mut Parser, text: &str) -> Option<Tree> {
    let mut progress = |state: &ParseState| match state.has_error() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    parser.reset();
    parser.parse_with_options(
        &mut |offset, _| text.as_bytes().get(offset..).unwrap_or_default(),
        None,
        Some(ParseOptions::new().progress_callback(&mut progress)),
    )
}

/// The offset up to which `text` can be continued to a module. Error nodes often start pages
/// before the fault, so this reads the parser's log: how far it got before it first recovered.
fn first_failure(parser: &mut Parser, text: &str) -> usize {
    let furthest = Arc::new(Mutex::new((0, 0)));
    let (shared, mut failed) = (furthest.clone(), false);
    parser.set_logger(Some(Box::new(move |_, line| {
        failed |= line.starts_with("resume version");
        if !failed
            && line.starts_with("process version")
            && let Some((_, place)) = line.split_once("row:")
            && let Some((row, column)) = place.split_once(", col:")
            && let (Ok(row), Ok(column)) = (row.parse::<usize>(), column.parse::<usize>())
        {
            let mut furthest = shared.lock().unwrap_or_else(PoisonError::into_inner);
            *furthest = (row, column).max(*furthest);
        }
    })));
    run(parser, text);
    let (row, column) = *furthest.lock().unwrap_or_else(PoisonError::into_inner);
    let line_start: usize = text.split_inclusive('\n').take(row).map(str::len).sum();
    let offset = (0..=line_start + column).rfind(|&at| text.is_char_boundary(at));
    offset.unwrap_or(0)
}

/// The places of all items of bulleted lists, in order.
pub fn list_items(tree: &Tree, layout: &Layout) -> Vec<Span> {
    let (mut items, mut waiting) = (Vec::new(), vec![tree.root_node()]);
    while let Some(node) = waiting.pop() {
        if matches!(node.kind(), "conj_item" | "disj_item") {
            items.push(layout.span(node.byte_range()));
        }
        waiting.extend(node.named_children(&mut node.walk()));
    }
    items.sort_by_key(|item| item.start);
    items
}

/// The first token from `offset` on.
fn token_at(text: &str, offset: usize) -> Range<usize> {
    let rest = text[offset..].trim_start();
    let start = text.len() - rest.len();
    let run = |from: usize, keep: &dyn Fn(char) -> bool| {
        from + rest[from..].find(|c| !keep(c)).unwrap_or(rest.len() - from)
    };
    let length = match rest.chars().next() {
        None => 0,
        Some('"') => string_length(rest).unwrap_or(1),
        Some('\\') if !rest.starts_with("\\/") => run(1, &is_word_character),
        Some(first) if is_word_character(first) => run(0, &is_word_character),
        Some(first) => run(0, &|c| "=<>|-/\\:&!~+*".contains(c)).max(first.len_utf8()),
    };
    start..start + length
}

/// The innermost bracket or keyword of `text` that still waits for its partner, and that partner.
fn unclosed(text: &str) -> Option<(Range<usize>, &'static str)> {
    let mut open: Vec<(Range<usize>, &'static str)> = Vec::new();
    let mut token = token_at(text, 0);
    while !token.is_empty() {
        let word = &text[token.clone()];
        if open
            .last()
            .is_some_and(|last| word.starts_with(last.1) && (word == last.1 || last.1 == ">>"))
        {
            open.pop();
        }
        let partner = match word {
            "(" => Some(")"),
            "[" => Some("]"),
            "{" => Some("}"),
            "<<" => Some(">>"),
            "IF" => Some("THEN"),
            "THEN" => Some("ELSE"),
            "LET" => Some("IN"),
            _ => None,
        };
        open.extend(partner.map(|partner| (token.clone(), partner)));
        token = token_at(text, token.end);
    }
    open.pop()
}

/// The offset of the sign, if the line that leads up to `end` starts like `Name(a, b) = `.
fn single_equals(text: &str, end: usize) -> Option<usize> {
    let start = text[..end].rfind('\n').map_or(0, |at| at + 1);
    let sign = start + text[start..end].find('=')?;
    let heading = text[start..sign].trim_end();
    let name = heading
        .split_once('(')
        .filter(|_| heading.ends_with(')'))
        .map_or(heading, |(name, _)| name);
    let is_alone = token_at(text, sign).len() == 1;
    let follows_formula = text[..start]
        .trim_end()
        .ends_with(|c| is_word_character(c) || ")]}>-\"'".contains(c));
    (super::is_identifier(name) && is_alone && follows_formula).then_some(sign)
}

fn explain(layout: &Layout, offset: usize) -> Diagnostic {
    let text = &layout.text;
    let in_rule = text[offset..].starts_with('=') && text[..offset].ends_with('=');
    let offset = if in_rule {
        text[..offset].trim_end_matches('=').len()
    } else {
        offset
    };
    let range = token_at(text, offset);
    if let Some(sign) = single_equals(text, range.end).or_else(|| single_equals(text, offset)) {
        let error = syntax_error(&layout.span(sign..sign + 1), "syntax error: unexpected `=`");
        return error.with_help("a definition is written with `==`");
    }
    let (before, token) = (text[..range.start].trim_end(), &text[range.clone()]);
    let at_end = token.is_empty() || token.starts_with("====");
    let span = match at_end && layout.is_expression {
        true => layout.span(before.len().saturating_sub(1)..before.len()),
        false => layout.span(range),
    };
    let message = match (at_end, layout.is_expression) {
        (true, true) => "syntax error: the expression is incomplete".to_owned(),
        (true, false) => "syntax error: the module ends in the middle of a statement".to_owned(),
        _ => format!(
            "syntax error: unexpected `{}`",
            token.replace(char::is_control, "\u{fffd}")
        ),
    };
    let help = match token {
        "=" if before.ends_with('!') => Some("`not equal` is written `#` or `/=`".to_owned()),
        "!=" => Some("`not equal` is written `#` or `/=`".to_owned()),
        ";" => Some("TLA+ has no `;`; join formulas with `/\\`".to_owned()),
        "“" | "”" | "'" => Some("strings are written in straight double quotes".to_owned()),
        "EXTENDS" => Some("EXTENDS comes once, right after the module's header".to_owned()),
        _ => None,
    };
    let help = help.or_else(|| {
        let (opener, partner) = unclosed(before)?;
        let (line, _) = layout.span(opener.clone()).line_and_column();
        let opener = &text[opener];
        Some(format!(
            "the `{opener}` on line {line} has no `{partner}` yet"
        ))
    });
    let mut last_two = before.rsplit([' ', '\n']).filter(|word| !word.is_empty());
    let stray = last_two
        .next()
        .filter(|word| super::is_identifier(word))
        .filter(|_| {
            let ends_operand = |word: &str| {
                word.ends_with(|c: char| {
                    c.is_ascii_lowercase() || c.is_ascii_digit() || ")]}".contains(c)
                })
            };
            last_two
                .next()
                .is_some_and(|word| ends_operand(word) && !word.starts_with('\\'))
        });
    let help = help.or_else(|| {
        Some(format!(
            "an operator may be missing before `{}`, or `==` after it",
            stray?
        ))
    });
    let help = help.or_else(|| match token {
        "==" => Some("equality is written `=`; or the definition before is incomplete".to_owned()),
        _ if before.ends_with(|c| "=+-*/\\,:<".contains(c)) => {
            Some("an expression is missing before this".to_owned())
        }
        _ => None,
    });
    let has_tabs = layout.file.text.contains('\t');
    let tabs = "the file has tabs, which count up to the next multiple of 8 columns; \
                align bulleted lists with spaces";
    let help = [help, has_tabs.then(|| tabs.to_owned())];
    Diagnostic {
        help: help
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a}; {b}")),
        ..syntax_error(&span, message)
    }
}
