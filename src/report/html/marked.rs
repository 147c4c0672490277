//! A whole state as rows of text, with what the last step changed marked.

use crate::report::changes::Place;
use crate::trace::Trace;
use crate::value::{Function, Set, Value};
use itertools::{EitherOrBoth, Itertools};
use serde::Serialize;

/// What a step did to a piece of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Mark {
    Kept,
    /// Kept, and hidden until asked for.
    Folded,
    Added,
    Removed,
}

/// A stretch of a value's text.
#[derive(Debug, Serialize)]
struct Piece {
    text: String,
    mark: Mark,
}

/// A variable, or one entry of a variable that maps to large values.
#[derive(Debug, Serialize)]
pub struct Row {
    place: String,
    pieces: Vec<Piece>,
}

pub fn rows(trace: &Trace, index: usize) -> Vec<Row> {
    let before = &trace.steps[index.saturating_sub(1)].values;
    let after = &trace.steps[index].values;
    let mut rows = Vec::new();
    for ((variable, old), new) in trace.variables.iter().zip(before).zip(after) {
        let mut add = |keys, old, new| {
            let mut row = Row {
                place: Place { variable, keys }.to_string(),
                pieces: Vec::new(),
            };
            row.value(old, new);
            rows.push(row);
        };
        match (old, new) {
            (Value::Function(old), Value::Function(new))
                if old.domain() == new.domain() && new.values().iter().any(is_large) =>
            {
                for ((key, new), old) in new.entries().zip(old.values()) {
                    add(vec![key], old, new);
                }
            }
            _ => add(Vec::new(), old, new),
        }
    }
    rows
}

fn is_large(value: &Value) -> bool {
    matches!(value, Value::Set(_) | Value::Function(_))
}

impl Row {
    fn push(&mut self, mark: Mark, text: impl ToString) {
        let text = text.to_string();
        match self.pieces.last_mut() {
            Some(last) if last.mark == mark => last.text += &text,
            _ => self.pieces.push(Piece { text, mark }),
        }
    }

    fn value(&mut self, old: &Value, new: &Value) {
        match (old, new) {
            _ if old == new => self.push(Mark::Kept, new),
            (Value::Set(old), Value::Set(new)) => self.set(old, new),
            (Value::Function(old), Value::Function(new)) if old.domain() == new.domain() => {
                self.function(old, new);
            }
            _ => {
                self.push(Mark::Removed, old);
                self.push(Mark::Kept, " ");
                self.push(Mark::Added, new);
            }
        }
    }

    fn set(&mut self, old: &Set, new: &Set) {
        let is_long = new.elements().len() > 3 && new.elements().iter().any(is_large);
        let elements = old.elements().iter();
        let elements = elements.merge_join_by(new.elements(), |old, new| old.cmp(new));
        let mut last = None;
        self.push(Mark::Kept, "{");
        for element in elements {
            let (mark, value) = match element {
                EitherOrBoth::Both(value, _) if is_long => (Mark::Folded, value),
                EitherOrBoth::Both(value, _) => (Mark::Kept, value),
                EitherOrBoth::Left(value) => (Mark::Removed, value),
                EitherOrBoth::Right(value) => (Mark::Added, value),
            };
            if let Some(last) = last {
                self.push(if last == mark { mark } else { Mark::Kept }, ", ");
            }
            self.push(mark, value);
            last = Some(mark);
        }
        self.push(Mark::Kept, "}");
    }

    fn function(&mut self, old: &Function, new: &Function) {
        let is_sequence = new.as_sequence().is_some();
        let is_record = new.entries().all(|(key, _)| key.as_field_name().is_some());
        let (open, between, close) = match (is_sequence, is_record) {
            (true, _) => ("<<", ", ", ">>"),
            (_, true) => ("[", ", ", "]"),
            _ => ("(", " @@ ", ")"),
        };
        for (position, ((key, new), old)) in new.entries().zip(old.values()).enumerate() {
            self.push(Mark::Kept, if position == 0 { open } else { between });
            match key.as_field_name().filter(|_| is_record) {
                Some(name) => self.push(Mark::Kept, format!("{name} |-> ")),
                None if is_sequence => {}
                None => self.push(Mark::Kept, format!("{key} :> ")),
            }
            self.value(old, new);
        }
        self.push(Mark::Kept, close);
    }
}
