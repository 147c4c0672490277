//! Functions and records: application, update and domain.

use super::case_split::SPELLING_LIMIT;
use super::context::{Evaluate, Values};
use super::described_sets::Description;
use super::merge::Style;
use super::symbolic::{Case, Function, Set, Shared, Symbolic};
use crate::term::Term;
use crate::value::{self, Value};
use itertools::{EitherOrBoth, Itertools};

impl Function {
    /// `DOMAIN self`
    pub fn domain(&self) -> Symbolic {
        if self.is_total() {
            return Symbolic::Known(Value::Set(self.keys.clone()));
        }
        Set::concrete(
            self.iter()
                .map(|(key, entry)| (key.clone(), entry.0))
                .collect(),
        )
        .into()
    }
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The entries of a value; it fails where it is no function.
    pub fn function(&mut self, value: &Symbolic) -> Shared<Function> {
        if let Some(function) = value.listed_function() {
            return function;
        }
        let mut functions = Vec::new();
        for (guard, value) in self.cases(value) {
            match value {
                Symbolic::Queue(_) | Symbolic::Unlisted(_) => {
                    drop(self.under(guard, Self::unlisted))
                }
                _ if value.is_function() => functions.push((guard, value)),
                Symbolic::Undefined
                | Symbolic::Known(_)
                | Symbolic::Bool(_)
                | Symbolic::Int(_)
                | Symbolic::Count(_)
                | Symbolic::Choice(_)
                | Symbolic::Set(_)
                | Symbolic::Function(_)
                | Symbolic::Described(_) => self.fail_if(guard),
            }
        }
        let merged = self.merge_all_functions(functions, Style::AsGiven);
        merged
            .listed_function()
            .unwrap_or_else(|| Shared::new(Function::sequence(Vec::new())))
    }

    /// The candidates of `set` as keys, which must be concrete.
    pub fn keys(&mut self, set: &Set) -> Set {
        self.without_slots(set, SPELLING_LIMIT).unwrap_or_else(|| {
            self.too_large(
                "the keys of a function have too many possibilities",
                "bound the numbers in the keys",
            );
            Set::default()
        })
    }

    /// `DOMAIN value`
    pub fn domain(&mut self, value: &Symbolic) -> Symbolic {
        match value {
            Symbolic::Known(Value::Function(function)) => {
                Symbolic::Known(Value::Set(function.domain().clone()))
            }
            Symbolic::Queue(queue) => Description::Positions(queue.clone()).into(),
            Symbolic::Choice(_) => self.map_cases(value, Self::domain),
            Symbolic::Undefined
            | Symbolic::Known(_)
            | Symbolic::Bool(_)
            | Symbolic::Int(_)
            | Symbolic::Count(_)
            | Symbolic::Set(_)
            | Symbolic::Function(_)
            | Symbolic::Described(_)
            | Symbolic::Unlisted(_) => self.function(value).domain(),
        }
    }

    /// The positions among `keys` that `key` can be at.
    fn matches(&mut self, keys: &value::Set, key: &Symbolic) -> Matches {
        let position = |key: &Value| keys.elements().binary_search(key).ok();
        if let Some(values) = self.expand(key, keys.elements().len()) {
            let found: Vec<(Term, usize)> = values
                .iter()
                .filter_map(|(guard, key)| Some((*guard, position(key)?)))
                .collect();
            let missing = self.terms.any(
                values
                    .iter()
                    .filter(|(_, key)| position(key).is_none())
                    .map(|value| value.0),
            );
            return Matches { found, missing };
        }
        let tests = keys
            .elements()
            .iter()
            .map(|candidate| self.equal(key, &Symbolic::Known(candidate.clone())));
        let found: Vec<(Term, usize)> = tests
            .zip(0..)
            .filter(|test| test.0 != Term::FALSE)
            .collect();
        Matches {
            missing: !self.terms.any(found.iter().map(|test| test.0)),
            found,
        }
    }

    /// `function[key]`
    pub fn apply(&mut self, function: &Symbolic, key: &Symbolic) -> Symbolic {
        match (function, key) {
            (Symbolic::Known(Value::Function(function)), Symbolic::Known(key)) => {
                match function.get(key) {
                    Some(value) => Symbolic::Known(value.clone()),
                    None => self.fail(),
                }
            }
            (Symbolic::Function(function), Symbolic::Known(key)) => match function.entry(key) {
                Some((present, value)) => {
                    self.fail_if(!*present);
                    value.clone()
                }
                None => self.fail(),
            },
            (Symbolic::Choice(_), _) => {
                self.map_cases(function, |this, function| this.apply(function, key))
            }
            (Symbolic::Queue(queue), Symbolic::Known(Value::Int(1))) => self.queue_head(queue),
            _ => {
                let function = self.function(function);
                let Matches { found, missing } = self.matches(&function.keys, key);
                let (mut cases, mut failures) = (Vec::new(), vec![missing]);
                for (guard, position) in found {
                    let (present, value) = &function.entries[position];
                    failures.push(self.terms.and(guard, !*present));
                    cases.push((guard, value.clone()));
                }
                let failure = self.terms.any(failures);
                self.fail_if(failure);
                self.merge(cases, Style::AsGiven)
            }
        }
    }

    /// `[function EXCEPT !path = replace(@)]`
    pub fn update(
        &mut self,
        function: &Symbolic,
        path: &[Symbolic],
        replace: &mut dyn FnMut(&mut Self, &Symbolic) -> Symbolic,
    ) -> Symbolic {
        let Some((key, rest)) = path.split_first() else {
            return replace(self, function);
        };
        let mut function = Function::clone(&self.function(function));
        for (guard, position) in self.matches(&function.keys, key).found {
            let (present, old) = function.entries[position].clone();
            let reached = self.terms.and(guard, present);
            if reached != Term::FALSE {
                let new = self.under(reached, |this| this.update(&old, rest, replace));
                function.entries[position].1 = if guard == Term::TRUE {
                    new
                } else {
                    self.merge(vec![(guard, new), (!guard, old)], Style::AsGiven)
                };
            }
        }
        function.into()
    }

    /// `left @@ right`
    pub fn combine_functions(&mut self, left: &Symbolic, right: &Symbolic) -> Symbolic {
        let (left, right) = (self.function(left), self.function(right));
        let (mut keys, mut entries): (Vec<Value>, Vec<Case>) = (Vec::new(), Vec::new());
        for pair in left
            .iter()
            .merge_join_by(right.iter(), |left, right| left.0.cmp(right.0))
        {
            let (key, entry) = match pair {
                EitherOrBoth::Left((key, entry)) | EitherOrBoth::Right((key, entry)) => {
                    (key, entry.clone())
                }
                EitherOrBoth::Both((key, left), (_, right)) => (
                    key,
                    (
                        self.terms.or(left.0, right.0),
                        self.either(left.0, left.1.clone(), right.1.clone()),
                    ),
                ),
            };
            keys.push(key.clone());
            entries.push(entry);
        }
        Function {
            keys: value::Set::from_sorted(keys),
            entries,
            is_sequence: left.is_sequence && right.is_sequence,
        }
        .into()
    }
}

/// Where a symbolic key can be among concrete ones.
struct Matches {
    /// Each position that it can be at, with the condition.
    found: Vec<(Term, usize)>,
    /// It is at none.
    missing: Term,
}
