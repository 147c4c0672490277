//! Drops the impossible candidates of a variable after a step, so that later steps start from something small.

use crate::encode::expression::encoder::Encoder;
use crate::encode::value::symbolic::{Function, Set, Symbolic, all_known};
use crate::term::{Answer, Effort, Term, Valuation};
use rustc_hash::FxHashSet;
use std::hash::{BuildHasher, Hash};

/// The effort spent on showing that one candidate cannot occur.
const EFFORT: Effort = Effort::Conflicts(200);
/// How many gates of a solver's model cost as much as one evaluation.
const GATES_PER_WORK: usize = 4;

/// Finds the candidates that no behaviour has. Left in, they breed more of their kind with each step.
///
/// It spends at most about as much as the encoding has cost, so it does much where shapes grow
/// fast and little where they do not.
#[derive(Default)]
pub struct Pruner {
    /// The candidates that were found possible in some state, or too hard to rule out.
    accepted: FxHashSet<u64>,
    /// Behaviours that end in the state being pruned.
    witnesses: Vec<Valuation>,
    /// The work done so far, in the units of [`Encoder::work`].
    spent: usize,
    /// The work that candidates which were ruled out have earned.
    earned: usize,
}

impl Pruner {
    /// Prepares for a new state.
    pub fn start_state(&mut self) {
        self.witnesses.clear();
    }

    /// Whether `guard` can hold where `live` does; `candidate` identifies it from state to state.
    fn admits(
        &mut self,
        encoder: &mut Encoder<'_>,
        candidate: u64,
        live: Term,
        guard: Term,
    ) -> bool {
        if guard.is_constant() || self.accepted.contains(&candidate) {
            return guard != Term::FALSE;
        }
        let terms = &encoder.terms;
        if !self
            .witnesses
            .iter_mut()
            .rev()
            .take(16)
            .any(|witness| witness.holds(terms, live) && witness.holds(terms, guard))
        {
            if self.spent > encoder.work() + self.earned {
                return true;
            }
            let cost = terms.size() / GATES_PER_WORK;
            match encoder.solve(&[live, guard], EFFORT) {
                Ok(Answer::Unsatisfiable) => {
                    self.earned += cost / 4;
                    return false;
                }
                Ok(Answer::Satisfiable) => {
                    self.spent += cost;
                    self.witnesses.push(encoder.valuation());
                }
                _ => self.spent += 8 * cost,
            }
        }
        self.accepted.insert(candidate);
        true
    }
}

fn within(place: u64, part: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one((place, part))
}

impl Encoder<'_> {
    /// `value`, which is in use where `live` holds, without impossible candidates and with leaves
    /// that simplification treats as atoms. `place` identifies where in the state it is.
    pub fn prune(
        &mut self,
        value: &Symbolic,
        live: Term,
        place: u64,
        pruner: &mut Pruner,
    ) -> Symbolic {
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
                let guards = self
                    .terms
                    .group(&cases.iter().map(|case| case.0).collect::<Vec<_>>());
                for (case, guard) in cases.iter_mut().zip(guards) {
                    let live = if case.1.known().is_some() {
                        live
                    } else {
                        self.terms.and(live, guard)
                    };
                    *case = (guard, self.prune(&case.1, live, place, pruner));
                }
                // A symbolic alternative can have become concrete, and equal to another.
                if matches!(value, Symbolic::Choice(old) if !all_known(old)) {
                    return self.merge(cases, crate::encode::value::merge::Style::AsGiven);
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
                        pruned
                            .slots
                            .push((guard, self.prune(element, live, place, pruner)));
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
                self.terms
                    .group(&lengths.iter().map(|length| length.0).collect::<Vec<_>>())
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
        for (key, (present, value)) in function.keys.elements().iter().zip(&mut pruned.entries) {
            if *present != Term::FALSE && value.known().is_none() {
                let live = self.terms.and(live, *present);
                *value = self.prune(value, live, within(place, key), pruner);
            }
        }
        pruned.into()
    }
}
