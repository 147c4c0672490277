//! Finds the facts about sizes that a candidate model contradicts.

use super::relevance::Relevant;
use super::structure::{Binding, Evaluator, Point};
use super::{CountingFact, Query};
use crate::first_order::logic::{Node, Term, Var};
use crate::first_order::tuning::INSTANTIATION;
use itertools::Itertools;

/// A set of integers, as a candidate model has it.
struct Measured {
    count: Term,
    /// How many elements it has beside the named points.
    unnamed_size: i64,
    /// Whether it holds each of the other points.
    holds: Vec<bool>,
}

impl Query<'_> {
    /// Adds facts that rule the candidate out; says whether there were any.
    pub(super) fn add_counting_facts(&mut self, relevant: &Relevant) -> bool {
        self.add_subset_facts(relevant) || self.add_weight_facts(relevant)
    }

    fn guesser<'s>(&'s self, relevant: &'s Relevant) -> Evaluator<'s> {
        Evaluator {
            guesses: true,
            ..self.evaluator(&relevant.structure)
        }
    }

    fn binder(&self, count: Term) -> (&[Var], Term) {
        match &self.logic[count] {
            Node::Count(variables, body) => (variables, *body),
            _ => (&[], count),
        }
    }

    fn holds(&self, relevant: &Relevant, count: Term, element: &[Point]) -> bool {
        let (variables, body) = self.binder(count);
        let binding: Binding = variables
            .iter()
            .copied()
            .zip(element.iter().copied())
            .collect();
        self.guesser(relevant).truth(body, &binding) == Some(true)
    }

    /// For sets of tuples: one is larger than another that has all its known elements.
    fn add_subset_facts(&mut self, relevant: &Relevant) -> bool {
        let mut pairs = Vec::new();
        for &count in relevant
            .counts
            .iter()
            .filter(|&&count| self.binder(count).0.len() > 1)
        {
            let (variables, body) = self.binder(count);
            let elements = self
                .guesser(relevant)
                .solutions(variables, body, &Binding::new());
            for &other in &relevant.counts {
                if self.binder(other).0.len() == variables.len()
                    && relevant.value(other) < relevant.value(count)
                    && elements
                        .iter()
                        .all(|element| self.holds(relevant, other, &element.points(variables)))
                {
                    pairs.push((count, other));
                }
            }
        }
        let mut has_added = false;
        for (smaller, larger) in pairs {
            let formula = self.logic.subset_fact(smaller, larger);
            if !self
                .counting_facts
                .iter()
                .any(|fact| fact.formula == formula)
            {
                self.assert(formula, 1);
                let sets = vec![(smaller, -1), (larger, 1)];
                self.counting_facts.push(CountingFact {
                    formula,
                    sets,
                    named: Vec::new(),
                    witness: None,
                });
                has_added = true;
            }
        }
        has_added
    }

    /// For sets of integers: a sum of sizes is negative, though no known point weighs less than 0.
    fn add_weight_facts(&mut self, relevant: &Relevant) -> bool {
        let counts = relevant
            .counts
            .iter()
            .copied()
            .filter(|&count| self.binder(count).0.len() == 1);
        let counts = counts
            .sorted_by_key(|count| self.generation(*count))
            .take(INSTANTIATION.counted_sets)
            .sorted()
            .collect_vec();
        let mut points = relevant.witnesses.clone();
        for &count in &counts {
            let (variables, body) = self.binder(count);
            points.extend(
                self.guesser(relevant)
                    .candidates(variables[0], body, &Binding::new()),
            );
        }
        points.sort_by_key(|point| (self.generation(point.term), point.term));
        let points = points
            .into_iter()
            .unique_by(|point| point.value)
            .collect_vec();
        let is_named = |point: &&Point| self.generation(point.term) == 0;
        let (named, others) = points.split_at(
            points
                .iter()
                .take(INSTANTIATION.named_points)
                .take_while(is_named)
                .count(),
        );
        let sets = counts.iter().map(|&count| {
            let named_size = named
                .iter()
                .filter(|&&point| self.holds(relevant, count, &[point]))
                .count();
            let holds = others
                .iter()
                .map(|&point| self.holds(relevant, count, &[point]))
                .collect();
            Measured {
                count,
                unnamed_size: relevant.value(count).saturating_sub(named_size as i64),
                holds,
            }
        });
        let sets = sets.collect_vec();
        // Sets that the candidate does not tell apart would only multiply the facts.
        let distinct = sets
            .iter()
            .unique_by(|set| (set.unnamed_size, &set.holds))
            .collect_vec();
        let named = named.iter().map(|point| point.term).collect_vec();
        for size in 1..=INSTANTIATION.sets_per_fact {
            let is_new = |sets: &Vec<(Term, i64)>| {
                !self
                    .counting_facts
                    .iter()
                    .any(|fact| fact.sets == *sets && fact.named == named)
            };
            let found = contradicted(&distinct, size, others.len())
                .filter(is_new)
                .take(INSTANTIATION.facts_per_round)
                .collect_vec();
            for sets in &found {
                let witness = self.logic.fresh();
                let witness = self.logic.var(witness);
                let fact = self.logic.weight_fact(sets, &named, witness);
                for term in [witness, fact.bound] {
                    self.introduce(term, 1);
                }
                self.assert(fact.formula, 1);
                let (sets, named, witness) =
                    (sets.clone(), named.clone(), Some((witness, fact.bound)));
                self.counting_facts.push(CountingFact {
                    formula: fact.formula,
                    sets,
                    named,
                    witness,
                });
            }
            if !found.is_empty() {
                return true;
            }
        }
        false
    }
}

/// Each choice of `size` sets, with factors 1 and -1, whose sizes add up to less than 0 while none
/// of the `points` has a negative weight.
fn contradicted<'s>(
    sets: &'s [&Measured],
    size: usize,
    points: usize,
) -> impl Iterator<Item = Vec<(Term, i64)>> + 's {
    sets.iter().combinations(size).flat_map(move |chosen| {
        (0..1u32 << size).filter_map(move |signs| {
            let signed = || {
                chosen
                    .iter()
                    .enumerate()
                    .map(|(at, set)| (set, if signs >> at & 1 == 1 { -1 } else { 1 }))
            };
            let total: i128 = signed()
                .map(|(set, factor)| i128::from(set.unnamed_size) * i128::from(factor))
                .sum();
            let weight = |point: usize| {
                signed()
                    .map(|(set, factor)| i64::from(set.holds[point]) * factor)
                    .sum::<i64>()
            };
            (total < 0 && (0..points).all(|point| weight(point) >= 0))
                .then(|| signed().map(|(set, factor)| (set.count, factor)).collect())
        })
    })
}
