//! Drops the impossible candidates of a variable after a step, so that later steps start from something small.

use super::occurrence::Occurrence;
use super::witnesses::LastStep;
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::Frame;
use crate::encode::value::merge::Style;
use crate::encode::value::symbolic::{Function, Set, Symbolic, all_known};
use crate::term::{Term, Terms};
use rustc_hash::FxHashSet;
use std::hash::{BuildHasher, Hash};

/// The most rounds of questions about one state. Each goes one level further into its values.
const MOST_ROUNDS: usize = 8;
/// The most alternatives of a place that the solver is told to exclude each other, pair by pair.
const MOST_EXCLUSIVE: usize = 12;

#[derive(Default)]
pub struct Pruner {
    occurrence: Occurrence,
    /// The elements in slots that an earlier state has pruned. They stay the same terms.
    pruned_slots: FxHashSet<Symbolic>,
    new_slots: Vec<Symbolic>,
    /// The new groups of this state, each with the condition that it is in use.
    groups: Vec<(Term, Vec<Term>)>,
}

impl Pruner {
    /// The values of `state`, which `step` leads to, without impossible candidates.
    pub(super) fn prune(
        &mut self,
        encoder: &mut Encoder<'_>,
        state: &Frame,
        step: LastStep,
    ) -> Vec<Option<Symbolic>> {
        self.occurrence.advance(encoder, step);
        let mut rounds = 0;
        loop {
            self.new_slots.clear();
            self.groups.clear();
            let values = state.state().zip(0..);
            let values =
                values.map(|(value, place)| Some(encoder.prune(value, Term::TRUE, place, self)));
            let values = values.collect();
            if !self.occurrence.has_questions() {
                self.pruned_slots.extend(self.new_slots.drain(..));
                for (live, alternatives) in self.groups.drain(..) {
                    encoder.assert_one_of(live, &alternatives);
                }
                return values;
            }
            rounds += 1;
            match rounds <= MOST_ROUNDS {
                true => self.occurrence.decide(encoder),
                false => self.occurrence.give_up(),
            }
        }
    }

    /// Terms for `alternatives` that know that they exclude each other where `live` holds.
    fn group(&mut self, terms: &mut Terms, live: Term, alternatives: Vec<Term>) -> Vec<Term> {
        let grouped = terms.group(&alternatives);
        if grouped.len() > 2 && grouped != alternatives {
            self.groups.push((live, grouped.clone()));
        }
        grouped
    }

    fn admits(
        &mut self,
        encoder: &mut Encoder<'_>,
        candidate: u64,
        live: Term,
        guard: Term,
    ) -> bool {
        self.occurrence
            .admits(&mut encoder.terms, candidate, live, guard)
    }
}

fn within(place: u64, part: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one((place, part))
}

impl Encoder<'_> {
    /// This follows from the steps, but a solver would have to trace it back to the initial state.
    fn assert_one_of(&mut self, live: Term, alternatives: &[Term]) {
        self.assert_any(&[&[!live], alternatives].concat());
        if alternatives.len() <= MOST_EXCLUSIVE {
            for (position, &first) in alternatives.iter().enumerate() {
                for &second in &alternatives[..position] {
                    self.assert_any(&[!live, !first, !second]);
                }
            }
        }
    }

    /// `value`, which is in use where `live` holds, without impossible candidates and with leaves
    /// that simplification treats as atoms. `place` identifies where in the state it is.
    fn prune(&mut self, value: &Symbolic, live: Term, place: u64, pruner: &mut Pruner) -> Symbolic {
        match value {
            Symbolic::Bool(term) => match [false, true].map(|negate| {
                pruner.admits(self, within(place, negate), live, term.negated_if(negate))
            }) {
                [true, true] => self.terms.opaque(*term).into(),
                [can_hold, _] => Term::from(can_hold).into(),
            },
            Symbolic::Choice(_) | Symbolic::Count(_) => {
                let mut cases = self.cases(value);
                cases.retain(|(guard, value)| {
                    pruner.admits(self, within(place, value.known()), live, *guard)
                });
                if cases.is_empty() {
                    return Symbolic::Undefined;
                }
                let guards = cases.iter().map(|case| case.0).collect();
                let guards = pruner.group(&mut self.terms, live, guards);
                for (case, guard) in cases.iter_mut().zip(guards) {
                    let live = if case.1.known().is_some() {
                        live
                    } else {
                        self.terms.and(live, case.0)
                    };
                    *case = (guard, self.prune(&case.1, live, place, pruner));
                }
                // A symbolic alternative can have become concrete, and equal to another.
                if matches!(value, Symbolic::Choice(old) if !all_known(old)) {
                    return self.merge(cases, Style::AsGiven);
                }
                self.choice(cases)
            }
            Symbolic::Set(set) => {
                let mut pruned = Set {
                    most: set.most,
                    ..Set::default()
                };
                for (element, guard) in &set.known {
                    if pruner.admits(self, within(place, element), live, *guard) {
                        pruned
                            .known
                            .push((element.clone(), self.terms.opaque(*guard)));
                    }
                }
                for (position, (guard, element)) in set.slots.iter().enumerate() {
                    let (place, guard) = (within(place, position), self.terms.opaque(*guard));
                    if pruner.admits(self, place, live, guard) {
                        let live = self.terms.and(live, guard);
                        let element = match pruner.pruned_slots.contains(element) {
                            true => element.clone(),
                            false => self.prune(element, live, place, pruner),
                        };
                        pruner.new_slots.push(element.clone());
                        pruned.slots.push((guard, element));
                    }
                }
                if set.slots.is_empty() {
                    pruned.into()
                } else {
                    self.set_of(pruned.members()).into()
                }
            }
            Symbolic::Function(function) => self.prune_function(function, live, place, pruner),
            Symbolic::Undefined
            | Symbolic::Known(_)
            | Symbolic::Int(_)
            | Symbolic::Table(_)
            | Symbolic::Described(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => value.clone(),
        }
    }

    fn prune_function(
        &mut self,
        function: &Function,
        live: Term,
        place: u64,
        pruner: &mut Pruner,
    ) -> Symbolic {
        let mut pruned = function.clone();
        if function.is_sequence && !function.is_total() {
            let mut lengths = self.lengths(function);
            lengths.retain(|(guard, length)| {
                pruner.admits(self, within(place, (true, length)), live, *guard)
            });
            let guards = if lengths.is_empty() {
                Vec::new()
            } else {
                let guards = lengths.iter().map(|length| length.0).collect();
                pruner.group(&mut self.terms, live, guards)
            };
            for (position, entry) in pruned.entries.iter_mut().enumerate() {
                let shorter = lengths.partition_point(|length| length.1 <= position);
                entry.0 = if shorter == 0 && !guards.is_empty() {
                    Term::TRUE
                } else {
                    self.terms.any(guards[shorter..].iter().copied())
                };
            }
        } else {
            for (key, entry) in function.keys.elements().iter().zip(&mut pruned.entries) {
                let admitted = pruner.admits(self, within(place, (false, key)), live, entry.0);
                entry.0 = if admitted {
                    self.terms.opaque(entry.0)
                } else {
                    Term::FALSE
                };
            }
        }
        for ((key, old), (present, value)) in function.iter().zip(&mut pruned.entries) {
            if *present != Term::FALSE && value.known().is_none() {
                let live = self.terms.and(live, old.0);
                *value = self.prune(value, live, within(place, key), pruner);
            }
        }
        pruned.into()
    }
}
