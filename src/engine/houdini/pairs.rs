//! Which literals were ever true together. Each pair that was not is a candidate lemma.

use crate::engine::simulate::circuit::{LANES, lanes_of};

/// An atom's index times two, plus one if it is negated.
pub(in crate::engine) type Literal = usize;

/// Two literals, the lesser first, that are claimed never to hold together. They may be the same.
pub(in crate::engine) type Pair = (Literal, Literal);

/// A set of literals.
#[derive(Clone)]
pub(in crate::engine) struct Literals(Vec<u64>);

/// The bits of a word that stand for atoms that are not negated.
const POSITIVE: u64 = 0x5555_5555_5555_5555;

fn members(words: impl Iterator<Item = u64>) -> impl Iterator<Item = Literal> {
    let numbered = words.enumerate();
    numbered.flat_map(|(position, word)| lanes_of(word).map(move |bit| position * 64 + bit))
}

impl Literals {
    pub(super) fn new(atoms: usize) -> Self {
        Self(vec![0; atoms.div_ceil(32)])
    }

    pub(super) fn insert(&mut self, literal: Literal) {
        self.0[literal / 64] |= 1 << (literal % 64);
    }

    pub(super) fn contains(&self, literal: Literal) -> bool {
        self.0[literal / 64] >> (literal % 64) & 1 == 1
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Literal> {
        members(self.0.iter().copied())
    }

    /// Those that are not in `other`.
    pub(super) fn without<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Literal> {
        members(self.0.iter().zip(&other.0).map(|(own, other)| own & !other))
    }

    fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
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
            rows: vec![Literals::new(atoms); 2 * atoms],
            lanes: vec![Literals::new(atoms); LANES],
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
                self.lanes[lane].0[atom / 32] &= !(3 << (2 * atom % 64));
                self.lanes[lane].insert(literal);
                changes.push((literal, lane));
            }
        }
        self.used |= active;
        let mut novel = 0u64;
        for (literal, lane) in changes {
            let (state, row) = (&self.lanes[lane], &self.rows[literal]);
            if state
                .0
                .iter()
                .zip(&row.0)
                .fold(0, |new, (own, seen)| new | own & !seen)
                != 0
            {
                novel |= 1 << lane;
                for other in state.without(row).collect::<Vec<_>>() {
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
        let (mut basis, mut open) = (Vec::new(), Literals::new(atoms));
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
                .without(&self.rows[literal])
                .filter(is_opposite)
                .collect();
            for other in opposites {
                basis.extend([(literal, other), (literal ^ 1, other ^ 1)]);
                open.0[other / 64] &= !(3 << ((other % 64) & !1));
            }
        }
        let sizes: Vec<u32> = self.rows.iter().map(Literals::len).collect();
        for literal in open.iter() {
            // The strongest consequences come first: they were seen with the fewest literals.
            let mut consequences: Vec<Literal> = open
                .without(&self.rows[literal])
                .map(|other| other ^ 1)
                .collect();
            consequences.sort_unstable_by_key(|&consequence| sizes[consequence]);
            let mut implied = Literals::new(atoms);
            for consequence in consequences {
                if consequence == literal || implied.contains(consequence) {
                    continue;
                }
                basis.push(ordered(literal, consequence ^ 1));
                for (word, seen) in implied.0.iter_mut().zip(&self.rows[consequence].0) {
                    *word |= (!seen & POSITIVE) << 1 | (!seen >> 1) & POSITIVE;
                }
            }
        }
        basis.sort_unstable();
        basis.dedup();
        basis
    }
}
