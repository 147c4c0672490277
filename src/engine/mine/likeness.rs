//! Candidate lemmas that differ only in which processes, rounds or values they name.
//!
//! A lemma that one process needs is likely needed by all, so they are tried together. That is
//! only a guess, and each of them is still proved: the system need not be symmetric.

use super::pairs::{Literal, Pair, Pairs};
use crate::engine::Problem;
use crate::system::{Access, Meaning};
use crate::term::{Node, Term, Threshold};
use crate::value::Value;
use rustc_hash::{FxBuildHasher, FxHashMap};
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
        let (place, value) = match meaning {
            Meaning::Is(place, value)
            | Meaning::Contains(place, value)
            | Meaning::HasKey(place, value)
            | Meaning::Holds(place, value) => (place, Some(value)),
            Meaning::HasLength(place, _)
            | Meaning::LengthAtLeast(place, _)
            | Meaning::IsNoneOf(place, _) => (place, None),
        };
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

    /// Which fillers of the two are equal, of those that are likely of one sort.
    fn ties<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = bool> {
        self.fillers.iter().flat_map(|(slot, value)| {
            let related = |filler: &&(Slot, Value)| {
                *slot == filler.0
                    || matches!(slot, Slot::Key(_))
                    || matches!(filler.0, Slot::Key(_))
            };
            other
                .fillers
                .iter()
                .filter(related)
                .map(move |filler| filler.1 == *value)
        })
    }
}

/// The patterns of all atoms.
pub(super) struct Likeness {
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

impl Likeness {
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
        let (patterns, lengths): (Vec<Pattern>, Vec<u32>) = described.unzip();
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

    /// The candidates that are like `pair`, itself included.
    pub(super) fn class(&self, pair: Pair, pairs: &Pairs) -> Vec<Pair> {
        if pair.0 == pair.1 {
            let unseen = self
                .like(pair.0)
                .filter(|&literal| !pairs.was_seen(literal));
            return unseen.map(|literal| (literal, literal)).collect();
        }
        let ties = |pair: Pair| self.patterns[pair.0 / 2].ties(&self.patterns[pair.1 / 2]);
        let mut class = vec![pair];
        for first in self.like(pair.0).filter(|&first| pairs.was_seen(first)) {
            let others = self.like(pair.1).filter(|&second| {
                pairs.is_candidate((first, second))
                    && first / 2 != second / 2
                    && pairs.was_seen(second)
                    && ties((first, second)).eq(ties(pair))
            });
            class.extend(others.map(|second| (first.min(second), first.max(second))));
        }
        class.sort_unstable();
        class.dedup();
        class
    }
}
