//! Functions with symbolic keys, such as a bag that has just gained a message.
//!
//! Spelling such a key out gives the product of its fields. It is compared with the keys that are
//! listed anyway instead, and stays in a slot for the case that it is none of them.

use super::context::{Evaluate, Values};
use super::merge::{Style, all_keys};
use super::symbolic::{Case, Function, Set, Shared, Symbolic};
use crate::runtime::limits::MOST_POSSIBILITIES;
use crate::term::Term;
use crate::value::{self, Value};
use itertools::{EitherOrBoth, Itertools};

/// The entry of a key that is not in the domain.
pub const ABSENT: Case = (Term::FALSE, Symbolic::Undefined);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Table {
    pub listed: Function,
    /// The symbolic keys, each with its entry. One that is present differs from the others that are,
    /// and from every candidate key of `listed`.
    pub slots: Vec<(Symbolic, Case)>,
}

impl Table {
    pub fn domain(&self) -> Symbolic {
        let listed = self
            .listed
            .iter()
            .map(|(key, entry)| (key.clone(), entry.0));
        let slots = self.slots.iter().map(|(key, entry)| (entry.0, key.clone()));
        Set {
            known: listed.collect(),
            slots: slots.collect(),
            most: None,
        }
        .into()
    }

    /// The entries of the listed keys and of the slots.
    pub fn entries(&self) -> impl Iterator<Item = &Case> {
        self.listed
            .entries
            .iter()
            .chain(self.slots.iter().map(|slot| &slot.1))
    }
}

impl From<Table> for Symbolic {
    fn from(mut table: Table) -> Self {
        table.slots.retain(|(_, entry)| entry.0 != Term::FALSE);
        if table.slots.is_empty() {
            table.listed.into()
        } else {
            Self::Table(Shared::new(table))
        }
    }
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// As [`Self::function`], without spelling out any key.
    pub fn table(&mut self, value: &Symbolic) -> Table {
        if let Symbolic::Table(table) = value {
            return Table::clone(table);
        }
        Table {
            listed: Function::clone(&self.function(value)),
            slots: Vec::new(),
        }
    }

    /// The members of `set` as the keys of a table whose values are still to be filled in.
    pub fn table_over(&mut self, set: &Set) -> Table {
        let (kept, spelled): (Vec<Case>, _) = set
            .slots
            .iter()
            .cloned()
            .partition(|slot| slot.1.can_defer());
        let known = self
            .keys(&Set {
                known: set.known.clone(),
                slots: spelled,
                most: None,
            })
            .known;
        let (keys, entries) = known
            .into_iter()
            .map(|(key, present)| (key, (present, Symbolic::Undefined)))
            .unzip();
        let keys = value::Set::from_sorted(keys);
        let mut table = Table {
            listed: Function {
                keys,
                entries,
                is_sequence: false,
            },
            slots: Vec::new(),
        };
        for (present, key) in kept {
            let single = Table {
                listed: Function::sequence(Vec::new()),
                slots: vec![(key, (present, Symbolic::Undefined))],
            };
            table = self.zip(table, single, |this, old, new| {
                (this.terms.or(old.0, new.0), Symbolic::Undefined)
            });
        }
        table
    }

    /// `table`, with slots that differ from all of `keys` too.
    pub fn align(&mut self, mut table: Table, keys: &value::Set) -> Table {
        if table.slots.is_empty() || table.listed.keys == *keys {
            return table;
        }
        let pairs = keys
            .elements()
            .iter()
            .merge_join_by(table.listed.keys.elements(), Ord::cmp);
        let unseen = pairs.filter_map(EitherOrBoth::just_left).collect_vec();
        let mut found = Vec::new();
        for (key, (present, value)) in &mut table.slots {
            let hits = self.under(*present, |this| {
                this.equal_among(key, unseen.iter().copied())
            });
            for &(same, position) in &hits {
                found.push((
                    unseen[position].clone(),
                    (self.terms.and(*present, same), value.clone()),
                ));
            }
            let is_listed = self.terms.any(hits.iter().map(|hit| hit.0));
            *present = self.terms.and(*present, !is_listed);
        }
        table.listed = self.with_entries(&table.listed, found);
        table
    }

    /// `table` with its keys spelled out, unless one has more than `limit` possibilities.
    pub(super) fn without_symbolic_keys(
        &mut self,
        table: &Table,
        limit: usize,
    ) -> Option<Function> {
        let mut found = Vec::new();
        for (key, (present, value)) in &table.slots {
            for (guard, key) in self.expand(key, limit)? {
                if table.listed.position(&key).is_none() {
                    found.push((key, (self.terms.and(*present, guard), value.clone())));
                }
            }
        }
        Some(self.with_entries(&table.listed, found))
    }

    /// `table` with its keys spelled out; a gap if there are too many.
    pub(super) fn spell_keys(&mut self, table: &Table) -> Symbolic {
        self.without_symbolic_keys(table, MOST_POSSIBILITIES)
            .map_or_else(|| self.too_many_keys(), Symbolic::from)
    }

    /// `function` with entries for new keys. Those for one key exclude each other.
    fn with_entries(&mut self, function: &Function, mut new: Vec<(Value, Case)>) -> Function {
        if new.is_empty() {
            return function.clone();
        }
        new.sort_by(|left, right| left.0.cmp(&right.0));
        let joined = new.chunk_by(|left, right| left.0 == right.0).map(|same| {
            let cases = same.iter().map(|entry| entry.1.clone()).collect();
            (same[0].0.clone(), self.one_entry(cases))
        });
        let old = function
            .iter()
            .map(|(key, entry)| (key.clone(), entry.clone()));
        let (keys, entries) = old.merge_by(joined, |old, new| old.0 < new.0).unzip();
        Function {
            keys: value::Set::from_sorted(keys),
            entries,
            is_sequence: false,
        }
    }

    /// The one of `entries` that is present, if any is.
    fn one_entry(&mut self, entries: Vec<Case>) -> Case {
        (
            self.terms.any(entries.iter().map(|entry| entry.0)),
            self.merge(entries, Style::AsGiven),
        )
    }

    /// Combines the two entries of each key, of which one may be [`ABSENT`]. What `combine` gives must
    /// be absent where both are.
    pub(super) fn zip(
        &mut self,
        left: Table,
        right: Table,
        mut combine: impl FnMut(&mut Self, &Case, &Case) -> Case,
    ) -> Table {
        let left = self.align(left, &right.listed.keys);
        let mut right = self.align(right, &left.listed.keys);
        let pairs = left
            .listed
            .iter()
            .merge_join_by(right.listed.iter(), |left, right| left.0.cmp(right.0));
        let entries = pairs.map(|pair| {
            let (left, right) = pair
                .map_any(|left| left.1, |right| right.1)
                .or(&ABSENT, &ABSENT);
            (pair.into_left().0.clone(), combine(self, left, right))
        });
        let (keys, entries) = entries.unzip();
        let mut slots = Vec::new();
        for (key, entry) in left.slots {
            let mut partners = Vec::new();
            for (other, (present, value)) in &mut right.slots {
                let both = self.terms.and(entry.0, *present);
                let same = self.and_then(both, |this| this.equal(&key, other));
                partners.push((same, value.clone()));
                *present = self.terms.and(*present, !same);
            }
            let partner = self.one_entry(partners);
            slots.push((key, combine(self, &entry, &partner)));
        }
        for (key, entry) in right.slots {
            slots.push((key, combine(self, &ABSENT, &entry)));
        }
        let keys = value::Set::from_sorted(keys);
        Table {
            listed: Function {
                keys,
                entries,
                is_sequence: false,
            },
            slots,
        }
    }

    /// The table of the case whose guard holds.
    pub(super) fn merge_tables(&mut self, cases: Vec<Case>, style: Style) -> Symbolic {
        let tables = cases
            .iter()
            .map(|(guard, value)| (*guard, self.table(value)))
            .collect_vec();
        let keys = all_keys(tables.iter().map(|case| &case.1.listed.keys));
        let (mut functions, mut slots) = (Vec::new(), Vec::new());
        for (guard, table) in tables {
            let table = self.under(guard, |this| this.align(table, &keys));
            functions.push((guard, Symbolic::from(table.listed)));
            for (key, (present, value)) in table.slots {
                slots.push((key, (self.terms.and(guard, present), value)));
            }
        }
        let merged = self.merge_all_functions(functions, style);
        Table {
            slots,
            ..self.table(&merged)
        }
        .into()
    }
}
