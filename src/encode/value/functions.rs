//! Functions and records: application, update and domain.

use super::context::{Evaluate, Values};
use super::described_sets::Description;
use super::merge::Style;
use super::symbolic::{Case, Function, Set, Shared, Symbolic};
use crate::runtime::limits::MOST_POSSIBILITIES;
use crate::term::Term;
use crate::value::{self, Value};

/// The most values that a compound key is spelled out as, to be looked up one by one.
const LOOKUP_LIMIT: usize = 256;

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
            match &value {
                Symbolic::Queue(_) | Symbolic::Unlisted(_) => {
                    drop(self.under(guard, Self::unlisted))
                }
                Symbolic::Known(Value::Function(_)) | Symbolic::Function(_) => {
                    functions.push((guard, value))
                }
                Symbolic::Table(table) => {
                    let spelled = self.under(guard, |this| this.spell_keys(table));
                    functions.extend(spelled.is_function().then_some((guard, spelled)));
                }
                Symbolic::Undefined
                | Symbolic::Known(_)
                | Symbolic::Bool(_)
                | Symbolic::Int(_)
                | Symbolic::Count(_)
                | Symbolic::Choice(_)
                | Symbolic::Set(_)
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
        self.without_slots(set, MOST_POSSIBILITIES)
            .unwrap_or_else(|| {
                self.too_many_keys();
                Set::default()
            })
    }

    pub(super) fn too_many_keys(&mut self) -> Symbolic {
        self.too_large(
            "the keys of a function have too many possibilities",
            "bound the numbers in the keys",
        )
    }

    /// `DOMAIN value`
    pub fn domain(&mut self, value: &Symbolic) -> Symbolic {
        match value {
            Symbolic::Known(Value::Function(function)) => {
                Symbolic::Known(Value::Set(function.domain().clone()))
            }
            Symbolic::Queue(queue) => Description::Positions(queue.clone()).into(),
            Symbolic::Table(table) => table.domain(),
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
        if let Some(values) = self.expand(key, keys.elements().len().min(LOOKUP_LIMIT)) {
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
        let found = self.equal_among(key, keys.elements());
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
            (Symbolic::Table(table), _) => self.look_up(&table.listed, &table.slots, key),
            _ => {
                let function = self.function(function);
                self.look_up(&function, &[], key)
            }
        }
    }

    fn look_up(
        &mut self,
        listed: &Function,
        slots: &[(Symbolic, Case)],
        key: &Symbolic,
    ) -> Symbolic {
        let Matches { found, missing } = self.matches(&listed.keys, key);
        let (mut cases, mut failures, mut in_slot) = (Vec::new(), Vec::new(), Vec::new());
        for (other, (present, value)) in slots {
            let same = self.and_then(*present, |this| this.equal(key, other));
            in_slot.push(same);
            cases.push((same, value.clone()));
        }
        let in_slot = self.terms.any(in_slot);
        failures.push(self.terms.and(missing, !in_slot));
        for (guard, position) in found {
            let (present, value) = &listed.entries[position];
            failures.push(self.terms.and(guard, !*present));
            cases.push((guard, value.clone()));
        }
        let failure = self.terms.any(failures);
        self.fail_if(failure);
        self.merge(cases, Style::AsGiven)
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
        let mut table = self.table(function);
        let mut change = |this: &mut Self, guard: Term, (present, old): &mut Case| {
            let reached = this.terms.and(guard, *present);
            if reached != Term::FALSE {
                let new = this.under(reached, |this| this.update(old, rest, replace));
                *old = if guard == Term::TRUE {
                    new
                } else {
                    this.either(guard, new, old.clone())
                };
            }
        };
        for (guard, position) in self.matches(&table.listed.keys, key).found {
            change(self, guard, &mut table.listed.entries[position]);
        }
        for (other, entry) in &mut table.slots {
            let same = self.under(entry.0, |this| this.equal(key, other));
            change(self, same, entry);
        }
        table.into()
    }

    /// `left @@ right`
    pub fn combine_functions(&mut self, left: &Symbolic, right: &Symbolic) -> Symbolic {
        let (left, right) = (self.table(left), self.table(right));
        let is_sequence = [&left, &right]
            .iter()
            .all(|table| table.listed.is_sequence && table.slots.is_empty());
        let mut table = self.zip(left, right, |this, left, right| match (left.0, right.0) {
            (_, Term::FALSE) => left.clone(),
            (Term::FALSE, _) => right.clone(),
            _ => (
                this.terms.or(left.0, right.0),
                this.either(left.0, left.1.clone(), right.1.clone()),
            ),
        });
        table.listed.is_sequence = is_sequence;
        table.into()
    }
}

/// Where a symbolic key can be among concrete ones.
struct Matches {
    /// Each position that it can be at, with the condition.
    found: Vec<(Term, usize)>,
    /// It is at none.
    missing: Term,
}
