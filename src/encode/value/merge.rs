//! One value out of guarded alternatives.

use super::context::{Evaluate, Values};
use super::sets::DEFERRED_LIMIT;
use super::stored::Elements;
use super::symbolic::{Case, Function, Set, Shared, Symbolic};
use super::table::ABSENT;
use crate::term::{Node, Term};
use crate::value::{self, Value};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The most concrete alternatives that a record is kept as, where they have to be worked out.
pub const WHOLE_LIMIT: usize = 64;
/// The most alternatives of a number before it becomes an integer term.
pub const NARROW_LIMIT: usize = 300;

/// What the cases of a merge do to one candidate element of a set.
struct Change {
    /// Its guard in the base.
    old: Term,
    /// Each case that differs from the base, with the element's guard there.
    cases: Vec<(Term, Term)>,
}

/// How alternatives that are functions combine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Concrete alternatives stay as they are.
    AsGiven,
    /// Key by key. This suits variables, whose parts change independently.
    ByParts,
    /// As a few concrete alternatives if possible. This suits messages, whose fields belong together.
    Whole,
}

/// Alternatives with exclusive guards, and the value that applies when none of them does.
struct Overlay {
    cases: Vec<Case>,
    /// The value otherwise.
    base: Symbolic,
    /// A guard for `base`, where one is at hand that is simpler than "none of the others".
    base_guard: Option<Term>,
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The value of the case whose guard holds; exactly one does.
    pub fn merge(&mut self, mut cases: Vec<Case>, style: Style) -> Symbolic {
        cases.retain(|(guard, value)| *guard != Term::FALSE && *value != Symbolic::Undefined);
        match cases.pop() {
            Some((guard, base)) => self.overlay(
                Overlay {
                    cases,
                    base,
                    base_guard: Some(guard),
                },
                style,
            ),
            None => Symbolic::Undefined,
        }
    }

    /// The value of the case whose guard holds, or `base` if none does.
    pub fn merge_over(&mut self, cases: Vec<Case>, base: &Symbolic, style: Style) -> Symbolic {
        self.overlay(
            Overlay {
                cases,
                base: base.clone(),
                base_guard: None,
            },
            style,
        )
    }

    /// If `test` then `yes`, else `no`.
    pub fn either(&mut self, test: Term, yes: Symbolic, no: Symbolic) -> Symbolic {
        self.merge(vec![(test, yes), (!test, no)], Style::AsGiven)
    }

    fn overlay(&mut self, mut overlay: Overlay, style: Style) -> Symbolic {
        if overlay.base == Symbolic::Undefined {
            return self.merge(overlay.cases, style);
        }
        let given = overlay.cases.len();
        overlay.cases.retain(|(guard, value)| {
            *guard != Term::FALSE && *value != overlay.base && *value != Symbolic::Undefined
        });
        if overlay.cases.is_empty() || !self.tick() {
            return overlay.base;
        }
        if overlay.cases.len() < given {
            overlay.base_guard = None;
        }
        overlay.cases = self.join_equal(overlay.cases);
        let values = || {
            overlay
                .cases
                .iter()
                .map(|case| &case.1)
                .chain([&overlay.base])
        };
        let keep = style == Style::AsGiven && values().all(|value| value.known().is_some());
        if values().all(|value| as_bool(value).is_some()) {
            let bits = overlay
                .cases
                .iter()
                .filter_map(|(guard, value)| Some((*guard, as_bool(value)?)));
            let base = as_bool(&overlay.base).unwrap_or(Term::FALSE);
            return self.merge_bit(&bits.collect::<Vec<_>>(), base).into();
        }
        if !keep
            && values()
                .all(|value| matches!(value, Symbolic::Set(_) | Symbolic::Known(Value::Set(_))))
        {
            return self.merge_sets(&overlay, style);
        }
        if !keep && style != Style::Whole && values().all(Symbolic::is_function) {
            return self.merge_functions(&overlay, style);
        }
        let base_guard = overlay
            .base_guard
            .unwrap_or_else(|| !self.terms.any(overlay.cases.iter().map(|case| case.0)));
        overlay.cases.push((base_guard, overlay.base));
        self.merge_kinds(overlay.cases, style)
    }

    /// Joins the cases that have the same value.
    fn join_equal(&mut self, cases: Vec<Case>) -> Vec<Case> {
        if cases.len() < 2 {
            return cases;
        }
        let mut positions: FxHashMap<Symbolic, usize> = FxHashMap::default();
        let mut joined: Vec<(Vec<Term>, Symbolic)> = Vec::new();
        for (guard, value) in cases {
            let position = *positions.entry(value.clone()).or_insert(joined.len());
            if position == joined.len() {
                joined.push((Vec::new(), value));
            }
            joined[position].0.push(guard);
        }
        joined
            .into_iter()
            .map(|(guards, value)| (self.terms.any(guards), value))
            .collect()
    }

    /// The bit of the case whose guard holds, or `base`. It is written as "set, or was and is not
    /// cleared", so that the solver sees at once that a bit which is only ever set stays set.
    pub fn merge_bit(&mut self, cases: &[(Term, Term)], base: Term) -> Term {
        let (mut sets, mut clears) = (Vec::new(), Vec::new());
        for &(guard, bit) in cases.iter().filter(|case| case.1 != base) {
            if let Some(kept) = self.other_conjunct(bit, base) {
                clears.push(self.terms.and(guard, !kept));
            } else if let Some(not_added) = self.other_conjunct(!bit, !base) {
                sets.push(self.terms.and(guard, !not_added));
            } else if cases.len() == 1 {
                return self.terms.ite(guard, bit, base);
            } else {
                sets.push(self.terms.and(guard, bit));
                clears.push(guard);
            }
        }
        let cleared = self.terms.any(clears);
        sets.push(self.terms.and(base, !cleared));
        self.terms.any(sets)
    }

    /// The `rest` for which `whole` is `part /\ rest`, if that is plain to see.
    fn other_conjunct(&self, whole: Term, part: Term) -> Option<Term> {
        if whole == Term::FALSE || part == Term::TRUE {
            return Some(whole);
        }
        let Node::And(parts) = self.terms.node(whole) else {
            return None;
        };
        match **parts {
            _ if whole.is_negated() => None,
            [first, second] if first == part => Some(second),
            [first, second] if second == part => Some(first),
            _ => None,
        }
    }

    /// Merges alternatives of any kinds into a choice with at most one symbolic alternative per kind.
    fn merge_kinds(&mut self, cases: Vec<Case>, style: Style) -> Symbolic {
        let mut flat: Vec<Case> = Vec::new();
        for (guard, value) in cases {
            for (inner, value) in self.cases(&value) {
                let guard = self.terms.and(guard, inner);
                if guard != Term::FALSE {
                    flat.push((guard, value));
                }
            }
        }
        let mut flat = self.join_equal(flat);
        let symbolic = |case: &Case| case.1.known().is_none();

        let is_number =
            |case: &Case| matches!(case.1, Symbolic::Int(_) | Symbolic::Known(Value::Int(_)));
        let numbers = flat.iter().filter(|case| is_number(case));
        if numbers.clone().any(symbolic) || numbers.count() > NARROW_LIMIT {
            self.combine(&mut flat, is_number, Self::merge_numbers);
        }
        let is_table = |case: &Case| matches!(case.1, Symbolic::Table(_));
        if flat.iter().any(is_table) {
            self.combine(
                &mut flat,
                |case| is_table(case) || case.1.is_function(),
                |this, tables| this.merge_tables(tables, style),
            );
        }
        if flat.iter().any(|case| matches!(case.1, Symbolic::Queue(_))) {
            let is_queue = |case: &Case| {
                matches!(case.1, Symbolic::Queue(_))
                    || case
                        .1
                        .listed_function()
                        .is_some_and(|function| function.is_sequence)
            };
            self.combine(&mut flat, is_queue, Self::merge_queues);
        }
        let is_set = |case: &Case| case.1.is_set() && !matches!(case.1, Symbolic::Described(_));
        if style != Style::AsGiven || flat.iter().any(|case| is_set(case) && symbolic(case)) {
            self.combine(&mut flat, is_set, |this, sets| {
                this.merge(sets, Style::ByParts)
            });
        }
        let is_function = |case: &Case| case.1.is_function();
        let mixed = !flat.iter().all(is_function);
        let by_parts = match style {
            Style::AsGiven => flat.iter().any(|case| is_function(case) && symbolic(case)),
            Style::ByParts if !mixed => true,
            Style::ByParts | Style::Whole => !self.make_functions_concrete(&mut flat),
        };
        if by_parts {
            let style = if style == Style::Whole {
                Style::ByParts
            } else {
                style
            };
            self.combine(&mut flat, is_function, |this, functions| {
                this.merge_all_functions(functions, style)
            });
        }
        self.choice(flat)
    }

    /// Replaces the `selected` cases by one.
    fn combine(
        &mut self,
        cases: &mut Vec<Case>,
        selected: impl Fn(&Case) -> bool,
        merge: impl FnOnce(&mut Self, Vec<Case>) -> Symbolic,
    ) {
        let taken: Vec<Case> = cases.extract_if(.., |case| selected(case)).collect();
        if !taken.is_empty() {
            let guard = if cases.is_empty() {
                Term::TRUE
            } else {
                self.terms.any(taken.iter().map(|case| case.0))
            };
            cases.push((guard, merge(self, taken)));
        }
    }

    /// Spells out the functions among `cases`, unless there would be too many.
    fn make_functions_concrete(&mut self, cases: &mut Vec<Case>) -> bool {
        let mut concrete = Vec::new();
        for (guard, value) in cases.iter() {
            if !matches!(value, Symbolic::Function(_)) {
                concrete.push((*guard, value.clone()));
                continue;
            }
            let Some(values) = self.expand(value, WHOLE_LIMIT) else {
                return false;
            };
            concrete.extend(
                values
                    .into_iter()
                    .map(|(inner, value)| (self.terms.and(*guard, inner), Symbolic::Known(value))),
            );
        }
        let concrete = self.join_equal(concrete);
        let few = concrete.len() <= 2 * WHOLE_LIMIT;
        if few {
            *cases = concrete;
        }
        few
    }

    /// The choice among distinct alternatives.
    pub fn choice(&mut self, mut cases: Vec<Case>) -> Symbolic {
        cases.retain(|case| case.0 != Term::FALSE);
        if let Some(position) = cases
            .iter()
            .position(|case| case.0 == Term::TRUE || cases.len() == 1)
        {
            return cases.swap_remove(position).1;
        }
        cases.sort_by(|left, right| match (left.1.known(), right.1.known()) {
            (Some(left), Some(right)) => left.cmp(right),
            (left, right) => left.is_none().cmp(&right.is_none()),
        });
        match cases.as_slice() {
            [] => Symbolic::Undefined,
            [
                (_, Symbolic::Known(Value::Bool(false))),
                (truth, Symbolic::Known(Value::Bool(true))),
            ] => (*truth).into(),
            _ => Symbolic::Choice(Shared::new(cases)),
        }
    }

    fn merge_numbers(&mut self, cases: Vec<Case>) -> Symbolic {
        let mut merged = None;
        for (guard, value) in cases.iter().rev() {
            let number = self.number(value);
            merged =
                Some(merged.map_or(number, |rest| self.terms.number_ite(*guard, number, rest)));
        }
        merged.map_or(Symbolic::Undefined, |number| self.integer(number))
    }

    fn merge_sets(&mut self, overlay: &Overlay, style: Style) -> Symbolic {
        let base = overlay
            .base
            .listed_set()
            .unwrap_or_else(|| Shared::new(Set::default()));
        let mut sets: Vec<(Term, Shared<Set>)> = overlay
            .cases
            .iter()
            .filter_map(|(guard, value)| Some((*guard, value.listed_set()?)))
            .collect();
        if self.elements == Elements::InSlots && style == Style::ByParts {
            for (_, set) in &mut sets {
                *set = Shared::new(with_additions_in_slots(set, &base));
            }
        }
        let mut changes: BTreeMap<&Value, Change> = BTreeMap::new();
        for (guard, set) in &sets {
            for pair in set
                .known
                .iter()
                .merge_join_by(&base.known, |new, old| new.0.cmp(&old.0))
            {
                let (new, old) = pair
                    .map_any(|new| new.1, |old| old.1)
                    .or(Term::FALSE, Term::FALSE);
                if new != old {
                    let element = &pair.into_left().0;
                    let cases = Vec::new();
                    let change = changes.entry(element).or_insert(Change { old, cases });
                    change.cases.push((*guard, new));
                }
            }
        }
        let mut known = Vec::with_capacity(base.known.len());
        for pair in changes
            .iter()
            .merge_join_by(&base.known, |change, old| (*change.0).cmp(&old.0))
        {
            known.push(match pair.left_and_right() {
                (Some((element, Change { old, cases })), _) => {
                    ((*element).clone(), self.merge_bit(cases, *old))
                }
                (None, Some(old)) => old.clone(),
                (None, None) => continue,
            });
        }
        let slots = self.merge_slots(&sets, &base, style);
        let most = sets
            .iter()
            .map(|case| &case.1)
            .chain([&base])
            .map(|set| set.capacity())
            .max();
        let set = Set { known, slots, most };
        // A concrete element belongs among the others, in their order.
        match set.slots.iter().any(|slot| slot.1.known().is_some()) {
            true => self.spell_slots(&set, 1).into(),
            false => set.into(),
        }
    }

    /// Keeps the slots of `base`. The cases exclude each other, so their new slots can share places.
    /// That mixes their fields, so it is done only where slots would pile up, as in a variable.
    fn merge_slots(&mut self, sets: &[(Term, Shared<Set>)], base: &Set, style: Style) -> Vec<Case> {
        let mut slots = Vec::new();
        for (old, element) in &base.slots {
            let mut cases = Vec::new();
            for (guard, set) in sets {
                let same = set.slots.iter().filter(|slot| slot.1 == *element);
                cases.push((*guard, self.terms.any(same.map(|slot| slot.0))));
            }
            slots.push((self.merge_bit(&cases, *old), element.clone()));
        }
        let mut shared: Vec<Vec<Case>> = Vec::new();
        for (guard, set) in sets {
            let new = set
                .slots
                .iter()
                .filter(|slot| base.slots.iter().all(|old| old.1 != slot.1));
            let mut position = 0;
            for (member, element) in new {
                let slot = (self.terms.and(*guard, *member), element.clone());
                if style == Style::AsGiven && element.can_defer() && slots.len() < DEFERRED_LIMIT {
                    slots.push(slot);
                    continue;
                }
                if position == shared.len() {
                    shared.push(Vec::new());
                }
                shared[position].push(slot);
                position += 1;
            }
        }
        for cases in shared {
            let member = self.terms.any(cases.iter().map(|case| case.0));
            slots.push((member, self.merge(cases, Style::ByParts)));
        }
        slots
    }

    /// Merges functions key by key, concrete ones too.
    pub fn merge_all_functions(&mut self, mut cases: Vec<Case>, style: Style) -> Symbolic {
        match cases.pop() {
            Some((_, only)) if cases.is_empty() => only,
            Some((guard, base)) => self.merge_functions(
                &Overlay {
                    cases,
                    base,
                    base_guard: Some(guard),
                },
                style,
            ),
            None => Symbolic::Undefined,
        }
    }

    fn merge_functions(&mut self, overlay: &Overlay, style: Style) -> Symbolic {
        let Some(base) = overlay.base.listed_function() else {
            return Symbolic::Undefined;
        };
        let functions: Vec<(Term, Shared<Function>)> = overlay
            .cases
            .iter()
            .filter_map(|(guard, value)| Some((*guard, value.listed_function()?)))
            .collect();
        let all = || functions.iter().map(|case| &case.1).chain([&base]);
        let same_keys = all().all(|function| function.keys == base.keys);
        let keys: value::Set = match same_keys {
            true => base.keys.clone(),
            false => all_keys(all().map(|function| &function.keys)),
        };
        let is_sequence = all().all(|function| function.is_sequence);
        let is_queue = is_sequence && !(same_keys && all().all(|function| function.is_total()));
        let style = if is_queue { Style::Whole } else { style };

        let mut old_entries = base.iter().peekable();
        // Every function's keys are among `keys`, in order, so one cursor each finds its entries.
        let mut cursors = vec![0; functions.len()];
        let mut entries = Vec::with_capacity(keys.elements().len());
        for key in keys.elements() {
            let (was_present, old) = old_entries
                .next_if(|entry| entry.0 == key)
                .map_or(&ABSENT, |entry| entry.1);
            let (mut presence, mut cases) = (Vec::new(), Vec::new());
            for ((guard, function), cursor) in functions.iter().zip(&mut cursors) {
                let has_key = same_keys || function.keys.elements().get(*cursor) == Some(key);
                let (present, value) = if has_key {
                    &function.entries[*cursor]
                } else {
                    &ABSENT
                };
                *cursor += usize::from(has_key);
                if present != was_present {
                    presence.push((*guard, *present));
                }
                if value != old {
                    cases.push((*guard, value.clone()));
                }
            }
            if cases.is_empty() && presence.is_empty() {
                entries.push((*was_present, old.clone()));
                continue;
            }
            let base_guard = overlay
                .base_guard
                .filter(|_| cases.len() == functions.len());
            let value = self.overlay(
                Overlay {
                    cases,
                    base: old.clone(),
                    base_guard,
                },
                style,
            );
            entries.push((self.merge_bit(&presence, *was_present), value));
        }
        Function {
            keys,
            entries,
            is_sequence,
        }
        .into()
    }
}

/// `set`, with those records and sequences in slots that are no candidates of `base`.
fn with_additions_in_slots(set: &Set, base: &Set) -> Set {
    let mut set = Set {
        most: Some(set.capacity()),
        ..set.clone()
    };
    let is_new = |(element, _): &mut (Value, Term)| {
        matches!(element, Value::Function(_)) && base.guard(element) == Term::FALSE
    };
    let additions = set.known.extract_if(.., is_new);
    set.slots
        .extend(additions.map(|(element, guard)| (guard, Symbolic::Known(element))));
    set
}

/// The union of `domains`, of which many are the same.
pub(super) fn all_keys<'k>(domains: impl Iterator<Item = &'k value::Set>) -> value::Set {
    let keys = domains.unique().map(value::Set::elements).kmerge().dedup();
    value::Set::from_sorted(keys.cloned().collect())
}

fn as_bool(value: &Symbolic) -> Option<Term> {
    match value {
        Symbolic::Bool(term) => Some(*term),
        Symbolic::Known(Value::Bool(truth)) => Some(Term::from(*truth)),
        Symbolic::Undefined
        | Symbolic::Known(_)
        | Symbolic::Int(_)
        | Symbolic::Count(_)
        | Symbolic::Choice(_)
        | Symbolic::Set(_)
        | Symbolic::Function(_)
        | Symbolic::Table(_)
        | Symbolic::Described(_)
        | Symbolic::Queue(_)
        | Symbolic::Unlisted(_) => None,
    }
}
