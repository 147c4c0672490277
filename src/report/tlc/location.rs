//! Places as TLC writes them: by module, with both ends included.

use crate::source::Span;
use crate::syntax::pluscal::{Algorithm, code};
use itertools::Itertools;
use serde::Serialize;
use std::path::Path;

/// Its fields have the names of TLC's JSON traces.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Location {
    begin_line: usize,
    begin_column: usize,
    end_line: usize,
    end_column: usize,
    pub module: String,
}

impl Location {
    pub fn of(span: &Span) -> Self {
        // A translation that bmc supplied is in no file, so an editor is sent to its algorithm.
        let algorithm = span.is_supplied().then(|| Algorithm::find(&span.file));
        let span = algorithm.flatten().map_or(span.clone(), |it| it.heading);
        let last = span.text().trim_end().char_indices().last();
        let end = Span {
            start: span.start + last.map_or(0, |(at, _)| at as u32),
            ..span.clone()
        };
        let (begin_line, begin_column) = span.line_and_column();
        let (end_line, end_column) = end.line_and_column();
        let module = Path::new(&span.file.name).file_stem().unwrap_or_default();
        Self {
            begin_line,
            begin_column,
            end_line,
            end_column,
            module: module.to_string_lossy().into_owned(),
        }
    }

    /// The body of the definition of `name`, or all of `span` if it is no definition.
    pub fn of_body(name: &str, span: &Span) -> Self {
        let words = code(span.text()).collect_vec();
        let after_sign = (0..words.len()).find_map(|at| match words[at..] {
            [(_, "="), (_, "="), (start, _), ..] | [(_, "≜"), (start, _), ..] => Some(start),
            _ => None,
        });
        let start = after_sign.filter(|_| span.text().starts_with(name));
        let end = words.last().map_or(0, |(at, word)| at + word.len());
        Self::of(&Span {
            start: span.start + start.unwrap_or(0) as u32,
            end: span.start + end as u32,
            ..span.clone()
        })
    }

    /// As in a list of nested expressions.
    pub fn as_position(&self) -> String {
        format!(
            "Line {}, column {} to line {}, column {} in {}",
            self.begin_line, self.begin_column, self.end_line, self.end_column, self.module
        )
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "line {}, col {} to line {}, col {} of module {}",
            self.begin_line, self.begin_column, self.end_line, self.end_column, self.module
        )
    }
}
