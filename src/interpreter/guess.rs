//! Likely and random elements of sets that are too large to go through.

use super::action::Picks;
use super::machine::{Evaluated, Interpreter};
use super::sets::LazySet;
use crate::source::Span;
use crate::value::{Function, Value};
use itertools::Itertools;

/// The most values that are drawn from the states in view.
const MAX_PARTS: usize = 4096;

/// Adds `value` and everything in it to `parts`.
fn collect_parts(value: &Value, parts: &mut Vec<Value>) {
    if parts.len() >= MAX_PARTS {
        return;
    }
    parts.push(value.clone());
    let (keys, values) = match value {
        Value::Set(set) => (set.elements(), &[][..]),
        Value::Function(function) => (function.domain().elements(), function.values()),
        _ => return,
    };
    for part in values.iter().chain(keys) {
        collect_parts(part, parts);
    }
}

/// Adds what a step from `old` to `new` may have added or taken away.
fn collect_changes(old: &Value, new: &Value, parts: &mut Vec<Value>) {
    match (old, new) {
        _ if old == new => {}
        (Value::Int(old), Value::Int(new)) => {
            let changes = [new.checked_sub(*old), old.checked_sub(*new)];
            parts.extend(changes.into_iter().flatten().map(Value::Int));
        }
        (Value::Set(old), Value::Set(new)) => {
            for (from, to) in [(old, new), (new, old)] {
                let added = to.elements().iter().filter(|part| !from.contains(part));
                collect_parts(&Value::set(added.cloned()), parts);
            }
        }
        (Value::Function(old), Value::Function(new)) => {
            for (key, new) in new.entries() {
                if let Some(old) = old.get(key) {
                    collect_changes(old, new, parts);
                }
            }
        }
        _ => {}
    }
}

impl Interpreter<'_> {
    /// The elements of `set` among the hints and the parts of the states in view.
    pub(super) fn guesses(&mut self, set: &LazySet, span: &Span) -> Evaluated<Vec<Value>> {
        if self.exploration.picks == Picks::Hinted {
            let hints = self.hints.clone();
            return self.members_among(set, &hints, span);
        }
        let mut parts = Vec::new();
        let goal = self.exploration.goal.as_deref().unwrap_or_default();
        for (old, new) in self.frames[0].values.iter().zip(goal) {
            if let (Some(old), Some(new)) = (old, new) {
                collect_changes(old, new, &mut parts);
            }
        }
        let in_view = self
            .frames
            .iter()
            .flat_map(|frame| frame.values.iter().flatten());
        for value in goal.iter().flatten().chain(&self.hints).chain(in_view) {
            collect_parts(value, &mut parts);
        }
        let simple = [0, 1, -1].map(Value::Int);
        let empty = [Value::set([]), Value::sequence(Vec::new())];
        let all = self
            .hints
            .iter()
            .cloned()
            .chain(parts)
            .chain(simple)
            .chain(empty);
        let pool: Vec<Value> = all.unique().collect();
        self.members_among(set, &pool, span)
    }

    /// The members of `set` in `pool`, and records or tuples made of what is in `pool`.
    fn members_among(
        &mut self,
        set: &LazySet,
        pool: &[Value],
        span: &Span,
    ) -> Evaluated<Vec<Value>> {
        let mut found = Vec::new();
        for value in pool {
            match self.contains(set, value, span) {
                Ok(true) => found.push(value.clone()),
                Err(fault) if fault.is_interruption() => return Err(fault),
                _ => {}
            }
        }
        if let LazySet::Product(keys, parts) = set {
            let columns = parts.iter().map(|part| match part {
                LazySet::Listed(listed) => Ok(listed.elements().to_vec()),
                _ => self.members_among(part, pool, span),
            });
            let columns: Vec<_> = columns.collect::<Evaluated<_>>()?;
            let rows = columns
                .into_iter()
                .multi_cartesian_product()
                .take(MAX_PARTS);
            found.extend(rows.map(|row| Value::Function(Function::new(keys.clone(), row))));
        }
        Ok(found)
    }

    /// A number in `low..=high`, often near zero or an end.
    fn random_integer(&mut self, low: i64, high: i64) -> Value {
        let offset = self.random.i64(0..8);
        let number = match self.random.u8(0..8) {
            0 | 1 => self.random.i64(low..=high),
            2 => high.saturating_sub(offset),
            3 => 0.clamp(low, high).saturating_sub(offset),
            _ => 0.clamp(low, high).saturating_add(offset),
        };
        Value::Int(number.clamp(low, high))
    }

    fn random_elements(
        &mut self,
        set: &LazySet,
        count: usize,
        span: &Span,
    ) -> Evaluated<Vec<Value>> {
        let picks = (0..count).map(|_| self.random_element(set, span));
        picks.filter_map(Result::transpose).collect()
    }

    /// Some element of `set`, if one turns up.
    pub(super) fn random_element(
        &mut self,
        set: &LazySet,
        span: &Span,
    ) -> Evaluated<Option<Value>> {
        self.tick(span)?;
        Ok(match set {
            LazySet::Listed(set) => self.random.choice(set.elements()).cloned(),
            LazySet::Range(low, high) => (low <= high).then(|| self.random_integer(*low, *high)),
            LazySet::Naturals => Some(self.random_integer(0, 100)),
            LazySet::Integers => Some(self.random_integer(-100, 100)),
            LazySet::Strings => {
                let text = "s".repeat(self.random.usize(0..3));
                Some(Value::String(self.model.symbols.intern(&text)))
            }
            LazySet::Sequences(base) => {
                let length = self.random.usize(0..4);
                Some(Value::sequence(self.random_elements(base, length, span)?))
            }
            LazySet::PowerSet(base) => {
                let most = base
                    .size_bound()
                    .map_or(4, |size| 2 * size.min(32) as usize);
                let count = self.random.usize(0..=most);
                Some(Value::set(self.random_elements(base, count, span)?))
            }
            LazySet::Functions(domain, range) => {
                let domain = self.list(domain, span)?;
                let values = self.random_elements(range, domain.elements().len(), span)?;
                let is_total = values.len() == domain.elements().len();
                is_total.then(|| Value::Function(Function::new(domain, values)))
            }
            LazySet::Product(keys, parts) => {
                let values = parts.iter().map(|part| self.random_element(part, span));
                let values: Option<Vec<Value>> = values.collect::<Evaluated<_>>()?;
                values.map(|values| Value::Function(Function::new(keys.clone(), values)))
            }
            LazySet::Union(parts) => match self.random.choice(parts.iter()) {
                Some(part) => self.random_element(part, span)?,
                None => None,
            },
            LazySet::Subset(base, test) => {
                for _ in 0..32 {
                    if let Some(element) = self.random_element(base, span)?
                        && self.passes(test, &element, span)?
                    {
                        return Ok(Some(element));
                    }
                }
                None
            }
        })
    }
}
