//! Sequences, and strings as sequences.

use super::context::{Evaluate, Values};
use super::merge::Style;
use super::symbolic::{Case, Function, Shared, Symbolic, counts_from_one};
use crate::runtime::limits::MOST_JOINED_ELEMENTS;
use crate::spec::Builtin;
use crate::term::Term;
use crate::value::{self, Value};

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// Whether the domain of `function` is `1..n`.
    pub fn is_sequence(&mut self, function: &Function) -> Term {
        if function.is_sequence {
            return Term::TRUE;
        }
        let mut conditions = Vec::new();
        for (key, (present, _)) in function.iter() {
            let supported = match key {
                Value::Int(1) => Term::TRUE,
                Value::Int(index @ 2..) => function
                    .entry(&Value::Int(index - 1))
                    .map_or(Term::FALSE, |entry| entry.0),
                Value::Int(_)
                | Value::Bool(_)
                | Value::String(_)
                | Value::Model(_)
                | Value::Set(_)
                | Value::Function(_) => Term::FALSE,
            };
            conditions.push(self.terms.implies(*present, supported));
        }
        self.terms.all(conditions)
    }

    /// Whether the keys `1..n` with these guards always form a sequence, as is plain from the guards.
    pub fn forms_sequence(&mut self, keys: &value::Set, entries: &[Case]) -> bool {
        counts_from_one(keys)
            && entries
                .windows(2)
                .all(|pair| self.terms.and(pair[1].0, !pair[0].0) == Term::FALSE)
    }

    /// The entries of a value; it fails where it is no sequence.
    pub fn sequence(&mut self, value: &Symbolic) -> Shared<Function> {
        let function = self.function(value);
        if function.is_sequence {
            return function;
        }
        let is_sequence = self.is_sequence(&function);
        self.fail_if(!is_sequence);
        let entries = (1..).map_while(|index| function.entry(&Value::Int(index)).cloned());
        Shared::new(Function::sequence(entries.collect()))
    }

    /// The lengths that a sequence can have.
    pub fn lengths(&mut self, sequence: &Function) -> Vec<(Term, usize)> {
        let present = sequence.entries.iter().map(|entry| entry.0);
        let reached = [Term::TRUE].into_iter().chain(present.clone());
        let exact = reached
            .zip(present.chain([Term::FALSE]))
            .map(|(reached, more)| self.terms.and(reached, !more));
        exact
            .zip(0..)
            .filter(|length| length.0 != Term::FALSE)
            .collect()
    }

    /// An operator of the module Sequences.
    pub fn sequence_operator(&mut self, operator: Builtin, arguments: &[Symbolic]) -> Symbolic {
        let Some((first, rest)) = arguments.split_first() else {
            return self.fail();
        };
        let is_special = |value: &Symbolic| {
            matches!(
                value,
                Symbolic::Known(Value::String(_)) | Symbolic::Queue(_) | Symbolic::Unlisted(_)
            )
        };
        if let Symbolic::Choice(cases) = first
            && (matches!(operator, Builtin::Length | Builtin::Head)
                || cases.iter().any(|case| is_special(&case.1)))
        {
            return self.map_cases(first, |this, first| {
                this.sequence_operator(operator, &[std::slice::from_ref(first), rest].concat())
            });
        }
        match (operator, first, rest) {
            (_, Symbolic::Known(Value::String(text)), _) => {
                self.string_operator(operator, text.text(), rest)
            }
            (Builtin::Length, Symbolic::Unlisted(length), _) => Symbolic::Int(*length),
            (Builtin::Length, Symbolic::Queue(queue), _) => self.queue_length(queue),
            (Builtin::Length, Symbolic::Known(Value::Function(function)), _)
                if let Some(items) = function.as_sequence() =>
            {
                Symbolic::int(items.len() as i64)
            }
            (Builtin::Length, ..) => {
                let sequence = self.sequence(first);
                let lengths = self.lengths(&sequence).into_iter();
                self.choice(
                    lengths
                        .map(|(guard, length)| (guard, Symbolic::int(length as i64)))
                        .collect(),
                )
            }
            (Builtin::Head, Symbolic::Queue(queue), _) => self.queue_head(queue),
            (Builtin::Head, ..) => {
                let sequence = self.sequence(first);
                self.apply(&Symbolic::Function(sequence), &Symbolic::int(1))
            }
            (Builtin::Tail, Symbolic::Queue(queue), _) => self.queue_tail(queue),
            (Builtin::Tail, ..) => match self.sequence(first).entries.split_first() {
                Some(((present, _), rest)) => {
                    self.fail_if(!*present);
                    Function::sequence(rest.to_vec()).into()
                }
                None => self.fail(),
            },
            (Builtin::Append, _, [element]) => self.concatenate(
                first,
                &Function::sequence(vec![(Term::TRUE, element.clone())]).into(),
            ),
            (Builtin::Concatenate, _, [second]) => self.concatenate(first, second),
            (Builtin::SubSequence, _, [from, to]) => self.subsequence(first, from, to),
            _ => self.fail(),
        }
    }

    fn concatenate(&mut self, left: &Symbolic, right: &Symbolic) -> Symbolic {
        if matches!(left, Symbolic::Queue(_)) || matches!(right, Symbolic::Queue(_)) {
            return self.concatenate_queues(left, right);
        }
        let (left, right) = (self.sequence(left), self.sequence(right));
        if left.entries.len() + right.entries.len() > MOST_JOINED_ELEMENTS {
            return self.too_long("a sequence");
        }
        let lengths = self.lengths(&left);
        let mut entries = Vec::new();
        for position in 0..left.entries.len() + right.entries.len() {
            let mut cases = Vec::new();
            for &(has_length, length) in lengths.iter().take_while(|length| length.1 <= position) {
                if let Some((present, value)) = right.entries.get(position - length) {
                    cases.push((self.terms.and(has_length, *present), value.clone()));
                }
            }
            cases.extend(left.entries.get(position).cloned());
            entries.push((
                self.terms.any(cases.iter().map(|case| case.0)),
                self.merge(cases, Style::Whole),
            ));
        }
        Function::sequence(entries).into()
    }

    /// A gap for `what`, which would have more than [`MOST_JOINED_ELEMENTS`] elements.
    pub(super) fn too_long(&mut self, what: &str) -> Symbolic {
        self.too_large(
            &format!("{what} has more than {MOST_JOINED_ELEMENTS} elements"),
            "use smaller constants or a smaller depth",
        )
    }

    fn subsequence(&mut self, value: &Symbolic, from: &Symbolic, to: &Symbolic) -> Symbolic {
        let sequence = self.sequence(value);
        let inhabited = self.at_most(from, to);
        let length =
            self.sequence_operator(Builtin::Length, &[Symbolic::Function(sequence.clone())]);
        let (starts_inside, ends_inside) = (
            self.at_most(&Symbolic::int(1), from),
            self.at_most(to, &length),
        );
        let inside = self.terms.and(starts_inside, ends_inside);
        let outside = self.terms.and(inhabited, !inside);
        self.fail_if(outside);

        let mut cases = Vec::new();
        for start in 0..sequence.entries.len() {
            let starts_here = self.equal(from, &Symbolic::int(start as i64 + 1));
            if starts_here != Term::FALSE {
                let rest = sequence.entries[start..].iter().zip(start as i64 + 1..);
                let entries = rest.map(|((_, value), index)| {
                    (self.at_most(&Symbolic::int(index), to), value.clone())
                });
                cases.push((starts_here, Function::sequence(entries.collect()).into()));
            }
        }
        if let [(Term::TRUE, only)] = cases.as_slice() {
            return Symbolic::clone(only);
        }
        self.merge_over(
            cases,
            &Symbolic::Known(Value::sequence(Vec::new())),
            Style::AsGiven,
        )
    }

    fn string_operator(&mut self, operator: Builtin, text: &str, rest: &[Symbolic]) -> Symbolic {
        let length = text.chars().count() as i64;
        match (operator, rest) {
            (Builtin::Length, _) => Symbolic::int(length),
            (Builtin::Tail, _) if length > 0 => {
                self.string(&text.chars().skip(1).collect::<String>())
            }
            (Builtin::Concatenate, [other]) => self.map_cases(other, |this, other| {
                let Symbolic::Known(Value::String(other)) = other else {
                    return this.fail();
                };
                if text.len() + other.text().len() > MOST_JOINED_ELEMENTS {
                    return this.too_long("a string");
                }
                this.string(&format!("{text}{}", other.text()))
            }),
            (Builtin::SubSequence, [from, to]) => self.map_concrete(from, |this, from| {
                this.map_concrete(to, |this, to| match (from, to) {
                    (Value::Int(from), Value::Int(to)) if from > to => this.string(""),
                    (&Value::Int(from @ 1..), &Value::Int(to)) if to <= length => this.string(
                        &text
                            .chars()
                            .take(to as usize)
                            .skip(from as usize - 1)
                            .collect::<String>(),
                    ),
                    _ => this.fail(),
                })
            }),
            _ => self.fail(),
        }
    }
}
