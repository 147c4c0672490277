//! Which literals were ever true together. Each pair that was not is a candidate lemma.

use crate::term::circuit::{LANES, lanes_of};
use fixedbitset::{Block, FixedBitSet};

/// An atom's index times two, plus one if it is negated.
pub(in crate::engine) type Literal = usize;

/// Two literals, the lesser first, that are claimed never to hold together. They may be the same.
pub(in crate::engine) type Pair = (Literal, Literal);

/// A set of literals.
pub(in crate::engine) type Literals = FixedBitSet;

/// The bits of a block that stand for atoms that are not negated.
const POSITIVE: Block = Block::MAX / 3;

pub(super) fn no_literals(atoms: usize) -> Literals {
    Literals::with_capacity(2 * atoms)
}

/// The record of all states seen.
pub(in crate::engine) struct Pairs {
    /// For each literal, those that were true with it.
    rows: Vec<Literals>,
    /// The true literals of the last state recorded in each lane; none before the first.
    lanes: Vec<Literals>,
    /// The last word recorded of each atom.
    words: Vec<u64>,
    /// The lanes that have had a state.
    used: u64,
    /// In how many states each literal was true.
    counts: Vec<u64>,
    /// Grows whenever a candidate falls.
    pub(super) version: usize,
}

impl Pairs {
    pub(in crate::engine) fn new(atoms: usize) -> Self {
        Self {
            rows: vec![no_literals(atoms); 2 * atoms],
            lanes: vec![no_literals(atoms); LANES],
            words: vec![0; atoms],
            used: 0,
            counts: vec![0; 2 * atoms],
            version: 0,
        }
    }

    /// Records the states of the `active` lanes, given each atom's word. Returns the lanes with a
    /// new pair. Such a pair has a literal that changed, so only those are looked at.
    pub(in crate::engine) fn record(
        &mut self,
        words: impl Iterator<Item = u64>,
        active: u64,
    ) -> u64 {
        let mut changes: Vec<(Literal, usize)> = Vec::new();
        for (atom, word) in words.enumerate() {
            self.counts[2 * atom] += u64::from((word & active).count_ones());
            self.counts[2 * atom + 1] += u64::from((!word & active).count_ones());
            let changed = (word ^ self.words[atom] | !self.used) & active;
            self.words[atom] = self.words[atom] & !active | word & active;
            for lane in lanes_of(changed) {
                let literal = 2 * atom + usize::from(word >> lane & 1 == 0);
                self.lanes[lane].remove(literal ^ 1);
                self.lanes[lane].insert(literal);
                changes.push((literal, lane));
            }
        }
        self.used |= active;
        let mut novel = 0u64;
        for (literal, lane) in changes {
            let (state, row) = (&self.lanes[lane], &self.rows[literal]);
            if !state.is_subset(row) {
                novel |= 1 << lane;
                for other in state.difference(row).collect::<Vec<_>>() {
                    self.rows[literal].insert(other);
                    self.rows[other].insert(literal);
                }
            }
        }
        self.version += novel.count_ones() as usize;
        novel
    }

    /// The literals that were true together with `literal`.
    pub(super) fn seen_with(&self, literal: Literal) -> &Literals {
        &self.rows[literal]
    }

    /// Whether `pair` is still a candidate.
    pub(super) fn is_candidate(&self, pair: Pair) -> bool {
        !self.rows[pair.0].contains(pair.1)
    }

    /// Whether `literal` was ever true.
    pub(super) fn was_seen(&self, literal: Literal) -> bool {
        self.rows[literal].contains(literal)
    }

    /// In how many states `literal` was true.
    pub(super) fn count(&self, literal: Literal) -> u64 {
        self.counts[literal]
    }

    /// Gives up every candidate that mentions `literal`.
    pub(super) fn retire(&mut self, literal: Literal) {
        for other in 0..self.rows.len() {
            self.rows[literal].insert(other);
            self.rows[other].insert(literal);
        }
        self.version += 1;
    }

    /// Few candidates from which the rest follow. A pair is an implication between literals;
    /// equivalent literals are tied to the first of them, and chains of implications are cut out.
    pub(super) fn basis(&self) -> Vec<Pair> {
        let ordered = |first: Literal, second: Literal| (first.min(second), first.max(second));
        let atoms = self.words.len();
        let (mut basis, mut open) = (Vec::new(), no_literals(atoms));
        for literal in 0..2 * atoms {
            if !self.was_seen(literal) {
                basis.push((literal, literal));
            } else if self.was_seen(literal ^ 1) {
                open.insert(literal);
            }
        }
        for literal in (0..2 * atoms).step_by(2) {
            if !open.contains(literal) {
                continue;
            }
            let is_opposite = |&other: &Literal| {
                other > literal + 1 && self.is_candidate((literal ^ 1, other ^ 1))
            };
            let opposites: Vec<Literal> = open
                .difference(&self.rows[literal])
                .filter(is_opposite)
                .collect();
            for other in opposites {
                basis.extend([(literal, other), (literal ^ 1, other ^ 1)]);
                open.remove(other);
                open.remove(other ^ 1);
            }
        }
        let sizes: Vec<usize> = self.rows.iter().map(|row| row.count_ones(..)).collect();
        for literal in open.ones() {
            // The strongest consequences come first: they were seen with the fewest literals.
            let mut consequences: Vec<Literal> = open
                .difference(&self.rows[literal])
                .map(|other| other ^ 1)
                .collect();
            consequences.sort_unstable_by_key(|&consequence| sizes[consequence]);
            let mut implied = no_literals(atoms);
            for consequence in consequences {
                if consequence == literal || implied.contains(consequence) {
                    continue;
                }
                basis.push(ordered(literal, consequence ^ 1));
                for (word, seen) in implied
                    .as_mut_slice()
                    .iter_mut()
                    .zip(self.rows[consequence].as_slice())
                {
                    *word |= (!seen & POSITIVE) << 1 | (!seen >> 1) & POSITIVE;
                }
            }
        }
        basis.sort_unstable();
        basis.dedup();
        basis
    }
}
