//! Splits a value into its alternatives.

use super::context::{Evaluate, Values};
use super::merge::Style;
use super::symbolic::{Case, Function, Set, Symbolic};
use crate::runtime::limits::MOST_POSSIBILITIES;
use crate::term::Term;
use crate::value::{self, Value};

/// A concrete value with the condition under which it applies.
pub type Concrete = (Term, Value);

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The alternatives at the top of `value`; none is a `Bool`, `Count` or `Choice`.
    pub fn cases(&mut self, value: &Symbolic) -> Vec<Case> {
        match value {
            Symbolic::Undefined => Vec::new(),
            Symbolic::Choice(cases) => cases.to_vec(),
            Symbolic::Bool(term) => vec![(!*term, Term::FALSE.into()), (*term, Term::TRUE.into())],
            Symbolic::Count(count) => self.count_cases(count),
            Symbolic::Known(_)
            | Symbolic::Int(_)
            | Symbolic::Set(_)
            | Symbolic::Function(_)
            | Symbolic::Table(_)
            | Symbolic::Described(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => vec![(Term::TRUE, value.clone())],
        }
    }

    /// A value as a condition.
    pub fn truth(&mut self, value: &Symbolic) -> Term {
        match value {
            Symbolic::Bool(term) => *term,
            Symbolic::Known(Value::Bool(truth)) => Term::from(*truth),
            Symbolic::Choice(_) => self.test_cases(value, Self::truth),
            Symbolic::Undefined => Term::FALSE,
            Symbolic::Known(_)
            | Symbolic::Int(_)
            | Symbolic::Count(_)
            | Symbolic::Set(_)
            | Symbolic::Function(_)
            | Symbolic::Table(_)
            | Symbolic::Described(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => {
                self.fail();
                Term::FALSE
            }
        }
    }

    /// Applies `operation` to each alternative of `value`.
    pub fn map_cases(
        &mut self,
        value: &Symbolic,
        mut operation: impl FnMut(&mut Self, &Symbolic) -> Symbolic,
    ) -> Symbolic {
        let mut results = self.cases(value);
        for (guard, value) in &mut results {
            *value = self.under(*guard, |this| operation(this, value));
        }
        self.merge(results, Style::AsGiven)
    }

    /// Whether `test` holds of the alternative of `value` that applies.
    pub(super) fn test_cases(
        &mut self,
        value: &Symbolic,
        mut test: impl FnMut(&mut Self, &Symbolic) -> Term,
    ) -> Term {
        let mut results = Vec::new();
        let mut always = true;
        for (guard, value) in self.cases(value) {
            let holds = self.under(guard, |this| test(this, &value));
            always &= holds == Term::TRUE;
            results.push(self.terms.and(guard, holds));
        }
        if always && !results.is_empty() {
            Term::TRUE
        } else {
            self.terms.any(results)
        }
    }

    /// Applies `operation` to each concrete value that `value` can have.
    pub fn map_concrete(
        &mut self,
        value: &Symbolic,
        mut operation: impl FnMut(&mut Self, &Value) -> Symbolic,
    ) -> Symbolic {
        let results = self.spell_out(value).into_iter();
        let results = results
            .map(|(guard, value)| (guard, self.under(guard, |this| operation(this, &value))))
            .collect();
        self.merge(results, Style::AsGiven)
    }

    /// Every concrete value that `value` can have; a gap if there are too many.
    pub(super) fn spell_out(&mut self, value: &Symbolic) -> Vec<Concrete> {
        self.expand(value, MOST_POSSIBILITIES).unwrap_or_else(|| {
            self.too_large(
                "a value has too many possibilities to list",
                "bound the numbers and sets that it is made of",
            );
            Vec::new()
        })
    }

    /// Every concrete value that `value` can have, unless there are more than `limit`.
    pub fn expand(&mut self, value: &Symbolic, limit: usize) -> Option<Vec<Concrete>> {
        match value {
            Symbolic::Known(value) => Some(vec![(Term::TRUE, value.clone())]),
            Symbolic::Undefined | Symbolic::Bool(_) | Symbolic::Count(_) | Symbolic::Choice(_) => {
                let mut all = Vec::new();
                for (guard, value) in self.cases(value) {
                    if let Symbolic::Known(value) = value {
                        all.push((guard, value));
                        continue;
                    }
                    let inner = self.expand(&value, limit)?;
                    all.extend(
                        inner
                            .into_iter()
                            .map(|(inner, value)| (self.terms.and(guard, inner), value)),
                    );
                }
                Some(all)
            }
            Symbolic::Int(number) => {
                let bounds = self.terms.bounds(*number);
                let (low, high) = bounds
                    .low
                    .zip(bounds.high)
                    .filter(|(low, high)| high.abs_diff(*low) < limit as u64)?;
                let values = (low..=high).map(|value| {
                    let constant = self.terms.constant(value);
                    (self.terms.equal(*number, constant), Value::Int(value))
                });
                Some(values.collect())
            }
            Symbolic::Set(set) => set.spell(limit, || self.expand_set(set, limit)),
            Symbolic::Function(function) => {
                function.spell(limit, || self.expand_function(function, limit))
            }
            Symbolic::Table(table) => {
                let function = self.without_symbolic_keys(table, limit)?;
                self.expand(&function.into(), limit)
            }
            Symbolic::Described(_)
                if self.estimate(value) <= limit.max(MOST_POSSIBILITIES / 4) as f64 =>
            {
                let listed = Symbolic::from(Set::clone(&self.set(value)));
                self.expand(&listed, limit)
            }
            Symbolic::Described(_) | Symbolic::Queue(_) | Symbolic::Unlisted(_) => None,
        }
    }

    fn expand_set(&mut self, set: &Set, limit: usize) -> Option<Vec<Concrete>> {
        let set = self.without_slots(set, limit)?;
        let options = set
            .known
            .iter()
            .map(|(value, member)| vec![(!*member, None), (*member, Some(value.clone()))]);
        let subsets = self.combinations(options.collect(), limit)?.into_iter();
        let subset = |elements: Vec<Option<Value>>| {
            value::Set::from_sorted(elements.into_iter().flatten().collect())
        };
        Some(
            subsets
                .map(|(guard, elements)| (guard, Value::Set(subset(elements))))
                .collect(),
        )
    }

    fn expand_function(&mut self, function: &Function, limit: usize) -> Option<Vec<Concrete>> {
        if function.is_sequence && !function.is_total() {
            let mut all = Vec::new();
            for (has_length, length) in self.lengths(function) {
                let prefix = function.entries[..length]
                    .iter()
                    .map(|entry| (Term::TRUE, entry.1.clone()));
                let values = self.expand_function(
                    &Function::sequence(prefix.collect()),
                    limit.checked_sub(all.len())?,
                )?;
                all.extend(
                    values
                        .into_iter()
                        .map(|(guard, value)| (self.terms.and(has_length, guard), value)),
                );
            }
            all.retain(|(guard, _)| *guard != Term::FALSE);
            return Some(all);
        }
        let mut options = Vec::new();
        for (present, value) in &function.entries {
            let values = self.expand(value, limit)?.into_iter();
            let values =
                values.map(|(guard, value)| (self.terms.and(*present, guard), Some(value)));
            options.push(values.chain([(!*present, None)]).collect());
        }
        let build = |values: Vec<Option<Value>>| match values.iter().all(Option::is_some) {
            true => value::Function::new(
                function.keys.clone(),
                values.into_iter().flatten().collect(),
            ),
            false => function
                .keys
                .elements()
                .iter()
                .zip(values)
                .filter_map(|(key, value)| Some((key.clone(), value?)))
                .collect(),
        };
        let functions = self.combinations(options, limit)?.into_iter();
        Some(
            functions
                .map(|(guard, values)| (guard, Value::Function(build(values))))
                .collect(),
        )
    }

    /// Every way to take one of each list of `options` whose guards do not plainly exclude each other.
    pub(super) fn combinations<T: Clone>(
        &mut self,
        options: Vec<Vec<(Term, T)>>,
        limit: usize,
    ) -> Option<Vec<(Term, Vec<T>)>> {
        let mut partial: Vec<(Vec<Term>, Vec<T>)> = vec![(Vec::new(), Vec::new())];
        for mut choices in options {
            choices.retain(|choice| choice.0 != Term::FALSE);
            let mut extended = Vec::new();
            for (mut guards, mut taken) in partial {
                for (position, (guard, item)) in choices.iter().enumerate() {
                    let is_last = position + 1 == choices.len();
                    let mut guards = if is_last {
                        std::mem::take(&mut guards)
                    } else {
                        guards.clone()
                    };
                    if self.terms.narrow(&mut guards, *guard) {
                        let mut taken = if is_last {
                            std::mem::take(&mut taken)
                        } else {
                            taken.clone()
                        };
                        taken.push(item.clone());
                        extended.push((guards, taken));
                    }
                }
                if extended.len() > limit || !self.tick() {
                    return None;
                }
            }
            partial = extended;
        }
        Some(
            partial
                .into_iter()
                .map(|(guards, taken)| (self.terms.all(guards), taken))
                .collect(),
        )
    }
}
