//! The text that the grammar reads: modules only, without comments or tabs, in the same columns.
//!
//! Dropping comments makes parsing several times faster, and keeps PlusCal away from the grammar,
//! which rejects some valid algorithms.

use super::capacity::Capacity;
use super::{comment_length, is_word_character, span, string_length, syntax_error};
use crate::source::{Cause, Diagnostic, SourceFile, Span};
use std::ops::Range;
use std::sync::Arc;

/// The distance between tab stops, as TLC has it.
pub const TAB_WIDTH: usize = 8;

/// The grammar takes quadratic time in the length of a line, so longer ones are broken.
const FOLD_WIDTH: usize = 1_000;

/// Prepared text, and the way back to its source.
pub struct Layout {
    pub file: Arc<SourceFile>,
    /// The text for the grammar.
    pub text: String,
    /// Whether the source is an expression, around which a module was put.
    pub is_expression: bool,
    /// From each offset in `text` on, bytes are those from the paired offset in the source.
    anchors: Vec<(usize, usize)>,
}

impl Layout {
    /// Prepares a file of modules.
    pub fn of_modules(file: &Arc<SourceFile>, tab_width: usize) -> Result<Self, Diagnostic> {
        let mut scanner = Scanner::new(file, tab_width, false);
        while let Some(header) = find_header(&file.text, scanner.offset) {
            scanner.offset = header;
            scanner.copy_module()?;
        }
        if scanner.layout.text.is_empty() {
            let error = syntax_error(&span(file, 0, 0), "there is no module in this file");
            return Err(error.with_help("a module starts with a line like `---- MODULE Name ----`"));
        }
        Ok(scanner.layout)
    }

    /// Prepares an expression, as a substitution: an operator can stand there too.
    pub fn of_expression(file: &Arc<SourceFile>) -> Result<Self, Diagnostic> {
        let mut scanner = Scanner::new(file, TAB_WIDTH, true);
        scanner.layout.text += "---- MODULE Expression ----\nINSTANCE M WITH x <-\n";
        while scanner.offset < file.text.len() {
            scanner.copy_token()?;
        }
        scanner.layout.text += "\n====\n";
        Ok(scanner.layout)
    }

    /// The source of a stretch of `text`, without the space around it.
    pub fn span(&self, range: Range<usize>) -> Span {
        let text = self.text.get(range.clone()).unwrap_or_default();
        let end = range.start + text.trim_end().len();
        let range = end - text.trim().len()..end;
        let source = &self.file.text;
        let start = self.to_source(range.start);
        let mut end = (self.to_source(range.end.saturating_sub(1)) + 1).clamp(start, source.len());
        while !source.is_char_boundary(end) {
            end += 1;
        }
        let start = (0..=start).rfind(|&at| source.is_char_boundary(at));
        span(&self.file, start.unwrap_or(0), end)
    }

    fn to_source(&self, offset: usize) -> usize {
        let after = self.anchors.partition_point(|anchor| anchor.0 <= offset);
        let anchor = after.checked_sub(1).map(|index| self.anchors[index]);
        let source = anchor.map_or(0, |(prepared, source)| source + offset - prepared);
        source.min(self.file.text.len())
    }
}

/// The offset of the next `---- MODULE` from `from` on.
fn find_header(text: &str, from: usize) -> Option<usize> {
    text[from..].match_indices("MODULE").find_map(|(at, _)| {
        let before = text[from..from + at].trim_end_matches([' ', '\t', '\u{a0}']);
        let start = before.trim_end_matches('-').len();
        (before.len() - start >= 4).then_some(from + start)
    })
}

struct Scanner<'a> {
    file: &'a Arc<SourceFile>,
    /// What has been copied.
    layout: Layout,
    tab_width: usize,
    /// The next byte of the source.
    offset: usize,
    /// The column of that byte.
    column: usize,
    /// The column that the copy has reached.
    copied_column: usize,
    /// The offset in the copy at which its last line starts.
    line_start: usize,
    /// Whether the line at hand was broken, so that the copy's columns are not the source's.
    is_folded: bool,
    /// The last token copied.
    previous: &'a str,
    /// The load on the grammar's scanner so far.
    capacity: Capacity,
}

impl<'a> Scanner<'a> {
    fn new(file: &'a Arc<SourceFile>, tab_width: usize, is_expression: bool) -> Self {
        Self {
            file,
            layout: Layout {
                file: file.clone(),
                text: String::with_capacity(file.text.len()),
                is_expression,
                anchors: Vec::new(),
            },
            tab_width,
            offset: 0,
            column: 0,
            copied_column: 0,
            line_start: 0,
            is_folded: false,
            previous: "",
            capacity: Capacity::default(),
        }
    }

    /// Copies from a header to the `====` that matches it.
    fn copy_module(&mut self) -> Result<(), Diagnostic> {
        let header = self.offset;
        let mut depth = 0_usize;
        while self.offset < self.file.text.len() {
            let after_rule = self.previous.starts_with("----");
            match self.copy_token()? {
                "MODULE" if after_rule => depth += 1,
                token if token.starts_with("====") => {
                    depth = depth.saturating_sub(1);
                    if depth == 0 {
                        self.new_line();
                        return Ok(());
                    }
                }
                _ => {}
            }
        }
        let line = self.file.text[header..].lines().next().unwrap_or_default();
        let header = span(self.file, header, header + line.len());
        Err(syntax_error(&header, "this module never ends")
            .with_help("end it with a line of at least four `=`"))
    }

    /// Copies one token, or skips one space or comment and returns nothing.
    fn copy_token(&mut self) -> Result<&'a str, Diagnostic> {
        let rest = &self.file.text[self.offset..];
        let first = rest.chars().next().unwrap_or(' ');
        let run = |keep: &dyn Fn(char) -> bool| rest.find(|c| !keep(c)).unwrap_or(rest.len());
        let blank = match first {
            '\\' if rest.starts_with("\\*") => run(&|c| c != '\n'),
            '(' if rest.starts_with("(*") => comment_length(rest).ok_or_else(|| {
                syntax_error(&self.here(2), "this comment never ends")
                    .with_help("close it with `*)`; comments nest")
            })?,
            '\u{feff}' | '\u{200b}' => first.len_utf8(),
            _ => run(&char::is_whitespace),
        };
        if blank > 0 {
            self.skip(&rest[..blank]);
            return Ok("");
        }
        let length = match first {
            '"' => string_length(rest).ok_or_else(|| {
                syntax_error(&self.here(1), "this string does not end on its line")
            })?,
            '-' | '=' => run(&|c| c == first),
            '/' if rest.starts_with("/\\") => 2,
            '\\' if rest.starts_with("\\/") => 2,
            '\\' => {
                1 + rest[1..]
                    .bytes()
                    .take_while(u8::is_ascii_alphabetic)
                    .count()
            }
            '>' | '[' if rest.starts_with(">>") || rest.starts_with("[]") => 2,
            _ => run(&is_word_character).max(first.len_utf8()),
        };
        let token = &rest[..length];
        let previous = (self.copied_column > 0).then_some(self.previous);
        let width = self.layout.text.len() - self.line_start;
        let noted = self.capacity.note(previous, token, rest, self.column);
        if let Err(message) = noted.and_then(|()| self.capacity.check_size(width)) {
            return Err(Diagnostic::new(Cause::Limit, message)
                .at(&self.here(length))
                .with_help("split it into smaller definitions, lines or modules"));
        }
        self.copy(token);
        Ok(token)
    }

    fn skip(&mut self, blank: &str) {
        self.offset += blank.len();
        for character in blank.chars() {
            match character {
                '\n' => self.new_line(),
                '\t' => self.column += self.tab_width - self.column % self.tab_width,
                _ => self.column += 1,
            }
        }
    }

    fn new_line(&mut self) {
        if self.copied_column > 0 {
            self.layout.text.push('\n');
        }
        (self.column, self.copied_column) = (0, 0);
        (self.line_start, self.is_folded) = (self.layout.text.len(), false);
    }

    fn copy(&mut self, token: &'a str) {
        let Layout { text, anchors, .. } = &mut self.layout;
        let mut gap = self.column - self.copied_column;
        let in_list = self.capacity.is_in_list();
        let can_fold = !in_list && (gap > 0 || self.previous == ",");
        if in_list && self.is_folded || can_fold && text.len() - self.line_start > FOLD_WIDTH {
            text.push('\n');
            (self.line_start, self.is_folded) = (text.len(), !in_list);
            gap = if in_list { self.column } else { 1 };
        }
        text.extend(std::iter::repeat_n(' ', gap));
        let in_step =
            |&(prepared, source): &(usize, usize)| text.len() - prepared == self.offset - source;
        if !anchors.last().is_some_and(in_step) {
            anchors.push((text.len(), self.offset));
        }
        text.push_str(token);
        self.offset += token.len();
        self.column += token.chars().count();
        self.copied_column = self.column;
        self.previous = token;
    }

    fn here(&self, length: usize) -> Span {
        span(self.file, self.offset, self.offset + length)
    }
}
