//! Candidate lemmas that differ only in which processes, rounds or values they name.
//!
//! A lemma that one process needs is likely needed by all, so they are tried together. That is
//! only a guess, and each of them is still proved: the system need not be symmetric.

use super::pairs::{Literal, Pair, Pairs};
use crate::engine::Problem;
use crate::system::{Access, Meaning, Place};
use crate::term::{Node, Term, Threshold};
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};

/// Where a number or model value stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    /// As the key at this depth of a place.
    Key(usize),
    /// In the field, or variable, whose name has this hash.
    Named(u64),
}

/// A term with its numbers and model values taken out.
#[derive(Clone, Default)]
struct Pattern {
    /// The hash of what is left.
    outline: u64,
    /// What was taken out.
    fillers: Vec<(Slot, Value)>,
}

fn hash(item: impl Hash) -> u64 {
    FxBuildHasher.hash_one(item)
}

impl Pattern {
    fn mix(&mut self, item: impl Hash) {
        self.outline = hash((self.outline, item));
    }

    fn add_value(&mut self, slot: Slot, value: &Value) {
        match value {
            Value::Int(_) | Value::Model(_) => self.fillers.push((slot, value.clone())),
            Value::Function(function) => {
                for (key, part) in function.entries() {
                    self.mix(key);
                    self.add_value(Slot::Named(hash(key)), part);
                }
            }
            _ => self.mix(value),
        }
    }

    fn of_bit(meaning: &Meaning) -> Self {
        let (place, value) = (meaning.place(), meaning.value());
        let mut pattern = Self::default();
        pattern.mix((std::mem::discriminant(meaning), &place.variable));
        let mut name = hash(&place.variable);
        for (depth, access) in place.path.iter().enumerate() {
            match access {
                Access::Key(key @ Value::String(_)) => {
                    name = hash(key);
                    pattern.mix(key);
                }
                Access::Key(key) => pattern.add_value(Slot::Key(depth), key),
                other => pattern.mix(other),
            }
        }
        value.inspect(|value| pattern.add_value(Slot::Named(name), value));
        pattern
    }

    /// The pattern of an operator on `parts`. It keeps the fillers that they agree on.
    fn combine(operator: impl Hash, parts: Vec<Self>) -> Self {
        let mut outlines: Vec<u64> = parts.iter().map(|part| part.outline).collect();
        outlines.sort_unstable();
        let all: Vec<(Slot, Value)> = parts.into_iter().flat_map(|part| part.fillers).collect();
        let mut agreed: FxHashMap<Slot, Option<&Value>> = FxHashMap::default();
        for (slot, value) in &all {
            let known = agreed.entry(*slot).or_insert(Some(value));
            *known = known.filter(|known| *known == value);
        }
        let fillers = agreed
            .into_iter()
            .filter_map(|(slot, value)| Some((slot, value?.clone())));
        let mut fillers: Vec<(Slot, Value)> = fillers.collect();
        fillers.sort_by_key(|filler| hash(filler.0));
        let slots: Vec<Slot> = fillers.iter().map(|filler| filler.0).collect();
        Self {
            outline: hash((operator, outlines, slots)),
            fillers,
        }
    }

    /// Which fillers of the two are equal.
    fn ties<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = bool> {
        let values = |pattern: &'a Self| pattern.fillers.iter().map(|filler| &filler.1);
        values(self)
            .cartesian_product(values(other))
            .map(|(own, other)| own == other)
    }
}

/// Puts back into their outlines the numbers that do not seem to name processes. Those that do are
/// keys, or stand in a slot that takes most of the values of some key.
fn fix_plain_numbers(patterns: &mut [Pattern]) {
    let mut ranges: FxHashMap<(u64, Slot), FxHashSet<Value>> = FxHashMap::default();
    for pattern in patterns.iter() {
        for (slot, value) in &pattern.fillers {
            ranges
                .entry((pattern.outline, *slot))
                .or_default()
                .insert(value.clone());
        }
    }
    let keys = ranges.iter().filter(|(slot, _)| slot.1 == Slot::Key(0));
    let Some(processes) = keys.map(|(_, range)| range.len()).max() else {
        return;
    };
    for pattern in patterns {
        let outline = pattern.outline;
        let is_free = |(slot, value): &(Slot, Value)| {
            matches!(slot, Slot::Key(_))
                || matches!(value, Value::Model(_))
                || 2 * ranges[&(outline, *slot)].len() > processes
        };
        let (free, fixed): (Vec<_>, Vec<_>) = pattern.fillers.drain(..).partition(is_free);
        pattern.fillers = free;
        pattern.mix(fixed);
    }
}

/// For each bit in the cone of influence, a number that it shares with the bits that differ from it
/// only in the processes that they name.
pub(in crate::engine) fn kinds_of_bits(problem: &Problem) -> Vec<u64> {
    let meanings = problem
        .bits
        .iter()
        .map(|&index| &problem.system.bits[index].meaning);
    let mut patterns: Vec<Pattern> = meanings
        .map(|meaning| meaning.as_ref().map(Pattern::of_bit).unwrap_or_default())
        .collect();
    fix_plain_numbers(&mut patterns);
    patterns.iter().map(|pattern| pattern.outline).collect()
}

/// The patterns of all atoms.
pub(super) struct Patterns {
    /// The pattern of each atom.
    patterns: Vec<Pattern>,
    /// The atoms with each outline.
    alike: FxHashMap<u64, Vec<usize>>,
    /// For each atom, about how long it is to read.
    pub(super) lengths: Vec<u32>,
}

/// The pattern and length of `term`. Atoms are short, which bounds the recursion.
fn describe(
    problem: &Problem,
    counting: &FxHashMap<Term, &Threshold>,
    term: Term,
    depth: usize,
) -> (Pattern, u32) {
    let node = term.positive();
    let combine = |operator: usize, parts: &[Term]| {
        let described = parts
            .iter()
            .map(|&part| describe(problem, counting, part, depth + 1));
        let (patterns, lengths): (Vec<Pattern>, Vec<u32>) = described.unzip();
        (
            Pattern::combine(operator, patterns),
            lengths.iter().sum::<u32>(),
        )
    };
    let meaning = problem
        .bit_of
        .get(&node)
        .and_then(|&bit| problem.system.bits[bit].meaning.as_ref());
    let (mut pattern, length) = match (meaning, counting.get(&node), problem.terms.node(node)) {
        (Some(meaning), ..) => (Pattern::of_bit(meaning), 1),
        (_, Some(test), _) if depth < 8 => (combine(2 + test.count, &test.bits).0, 2),
        (.., Node::And(parts)) if depth < 8 => combine(0, parts),
        (.., &Node::Ite(test, yes, no)) if depth < 8 => combine(1, &[test, yes, no]),
        _ => (Pattern::combine(node, Vec::new()), 2),
    };
    pattern.mix(term.is_negated());
    (pattern, length)
}

impl Patterns {
    pub(super) fn new(problem: &Problem) -> Self {
        let tests = problem
            .system
            .thresholds
            .iter()
            .chain(problem.terms.thresholds());
        let proper = tests.filter(|test| test.bits.len() > 1);
        let counting = proper.map(|test| (test.term.positive(), test)).collect();
        let described = problem
            .atoms
            .iter()
            .map(|&atom| describe(problem, &counting, atom, 0));
        let (mut patterns, lengths): (Vec<Pattern>, Vec<u32>) = described.unzip();
        fix_plain_numbers(&mut patterns);
        let mut alike: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        for (atom, pattern) in patterns.iter().enumerate() {
            alike.entry(pattern.outline).or_default().push(atom);
        }
        Self {
            patterns,
            alike,
            lengths,
        }
    }

    fn like(&self, literal: Literal) -> impl Iterator<Item = Literal> + Clone {
        let atoms = &self.alike[&self.patterns[literal / 2].outline];
        atoms.iter().map(move |atom| 2 * atom + literal % 2)
    }

    /// The candidates that are like `pair`, itself included, and whether all that are like it are
    /// candidates. If not, it likely holds by accident.
    pub(super) fn class(&self, pair: Pair, pairs: &Pairs) -> (Vec<Pair>, bool) {
        if pair.0 == pair.1 {
            let unseen = self
                .like(pair.0)
                .filter(|&literal| !pairs.was_seen(literal));
            return (unseen.map(|literal| (literal, literal)).collect(), true);
        }
        let ties = |pair: Pair| self.patterns[pair.0 / 2].ties(&self.patterns[pair.1 / 2]);
        let own: Vec<bool> = ties(pair).collect();
        let (mut class, mut is_whole) = (vec![pair], true);
        for first in self.like(pair.0).filter(|&first| pairs.was_seen(first)) {
            for second in self.like(pair.1).filter(|&second| pairs.was_seen(second)) {
                let is_candidate = pairs.is_candidate((first, second));
                if (is_whole || is_candidate)
                    && first / 2 != second / 2
                    && ties((first, second)).eq(own.iter().copied())
                {
                    is_whole &= is_candidate;
                    class.extend(is_candidate.then_some((first.min(second), first.max(second))));
                }
            }
        }
        class.sort_unstable();
        class.dedup();
        (class, is_whole)
    }
}

/// For each two variables, the candidates that say that a set in one is a subset of a set in the
/// other, such as that a process has received only what was sent.
pub(super) fn inclusions(problem: &Problem, pairs: &Pairs) -> Vec<Vec<Pair>> {
    let mut sets: Vec<(&Place, FxHashMap<&Value, usize>)> = Vec::new();
    for (atom, &bit) in problem.bits.iter().enumerate().take(problem.atoms.len()) {
        if let Some(Meaning::Contains(place, element)) = &problem.system.bits[bit].meaning {
            if sets.last().is_none_or(|set| set.0 != place) {
                sets.push((place, FxHashMap::default()));
            }
            sets.last_mut().map(|set| set.1.insert(element, atom));
        }
    }
    let mut classes: BTreeMap<(&str, &str), Vec<Pair>> = BTreeMap::new();
    for ((inner, elements), (outer, others)) in sets.iter().cartesian_product(&sets) {
        let is_related = inner.variable != outer.variable && inner.path.starts_with(&outer.path);
        if !is_related || !elements.values().any(|atom| pairs.was_seen(2 * atom)) {
            continue;
        }
        let implications = elements.iter().map(|(element, &atom)| {
            let pair = (
                2 * atom,
                others.get(element).map_or(2 * atom, |other| 2 * other + 1),
            );
            pairs
                .is_candidate(pair)
                .then_some((pair.0.min(pair.1), pair.0.max(pair.1)))
        });
        if let Some(implications) = implications.collect::<Option<Vec<Pair>>>() {
            classes
                .entry((&inner.variable, &outer.variable))
                .or_default()
                .extend(implications);
        }
    }
    classes.into_values().collect()
}
