//! Unary counters: how many of some terms hold.

use super::{Group, Term, Terms};
use rustc_hash::FxHashMap;

/// A test that at least `count` of `bits` hold.
#[derive(Clone, Debug)]
pub struct Threshold {
    pub term: Term,
    /// What is counted.
    pub bits: Vec<Term>,
    /// How many must hold.
    pub count: usize,
}

/// The counters built so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Thresholds {
    /// Each test, in the order of building.
    tests: Vec<Threshold>,
    /// The test for some bits and a count.
    known: FxHashMap<(Vec<Term>, usize), Term>,
}

impl Terms {
    /// At least `count` of `bits` hold.
    pub fn at_least(&mut self, bits: &[Term], count: usize) -> Term {
        let certain = bits.iter().filter(|&&bit| bit == Term::TRUE).count();
        let open: Vec<Term> = bits
            .iter()
            .copied()
            .filter(|bit| !bit.is_constant())
            .collect();
        let count = count.saturating_sub(certain);
        if count == 0 || count > open.len() {
            return Term::from(count == 0);
        }
        let key = (open, count);
        if let Some(&term) = self.thresholds.known.get(&key) {
            return term;
        }
        let term = match self.splitting_group(&key.0) {
            Some(group) => self.at_least_by_cases(&key.0, count, group),
            None => {
                let term = self.counter(&key.0, count);
                self.thresholds.tests.push(Threshold {
                    term,
                    bits: key.0.clone(),
                    count,
                });
                term
            }
        };
        self.thresholds.known.insert(key, term);
        term
    }

    /// The threshold tests built so far.
    pub fn thresholds(&self) -> &[Threshold] {
        &self.thresholds.tests
    }

    /// A term, such as "the round is 1", that decides of every bit whether it counts at all.
    /// Counting case by case gives smaller counters, over bits that other uses share.
    fn splitting_group(&self, bits: &[Term]) -> Option<Split> {
        let parts: Vec<Vec<Term>> = bits.iter().map(|&bit| self.conjuncts(bit, 6)).collect();
        parts
            .first()?
            .iter()
            .find_map(|&part| match self.as_among(part) {
                Some((group, _)) => {
                    let single = |part: &Term| {
                        self.as_among(*part)
                            .is_some_and(|test| test.0 == group && test.1.count_ones() == 1)
                    };
                    parts
                        .iter()
                        .all(|parts| parts.iter().any(single))
                        .then_some(Split::Group(group))
                }
                None => {
                    let decided = |parts: &Vec<Term>| {
                        parts
                            .iter()
                            .any(|other| other.positive() == part.positive())
                    };
                    (bits.len() > 1 && parts.iter().all(decided)).then_some(Split::Term(part))
                }
            })
    }

    fn at_least_by_cases(&mut self, bits: &[Term], count: usize, split: Split) -> Term {
        let mut cases: Vec<(Term, Vec<Term>)> = Vec::new();
        for &bit in bits {
            let mut parts = self.conjuncts(bit, 6);
            let position = parts.iter().position(|&part| match split {
                Split::Group(group) => self
                    .as_among(part)
                    .is_some_and(|test| test.0 == group && test.1.count_ones() == 1),
                Split::Term(term) => part.positive() == term.positive(),
            });
            let case = position.map_or(Term::TRUE, |position| parts.remove(position));
            parts.retain(|&part| part != case);
            let rest = self.all(parts);
            match cases.iter_mut().find(|(known, _)| *known == case) {
                Some((_, members)) => members.push(rest),
                None => cases.push((case, vec![rest])),
            }
        }
        let mut tests = Vec::new();
        for (case, members) in cases {
            let reached = self.at_least(&members, count);
            tests.push(self.and(case, reached));
        }
        self.any(tests)
    }

    /// A sequential counter. Hash-consing shares its cells between counts over the same bits.
    fn counter(&mut self, bits: &[Term], count: usize) -> Term {
        if count == 1 {
            return self.any(bits.iter().copied());
        }
        if count == bits.len() {
            return self.all(bits.iter().copied());
        }
        self.count_between(bits, count, count)[count]
    }

    /// For each count up to `most`, whether at least that many of `bits` hold.
    pub fn unary(&mut self, bits: &[Term], most: usize) -> Vec<Term> {
        self.count_between(bits, 0, most.min(bits.len()))
    }

    /// The tests for the counts up to `count`, of which those from `least` on are complete.
    fn count_between(&mut self, bits: &[Term], least: usize, count: usize) -> Vec<Term> {
        let mut reached = vec![Term::FALSE; count + 1];
        reached[0] = Term::TRUE;
        for (seen, &bit) in bits.iter().enumerate() {
            let lowest_useful = (least + seen + 1).saturating_sub(bits.len()).max(1);
            for level in (lowest_useful..=count.min(seen + 1)).rev() {
                let carried = self.and(reached[level - 1], bit);
                reached[level] = self.or(reached[level], carried);
            }
        }
        reached
    }

    /// At most one of `bits` holds.
    pub fn at_most_one(&mut self, bits: &[Term]) -> Term {
        let mut clauses = Vec::new();
        let mut earlier = Term::FALSE;
        // Pairs within a block, and a chain between blocks, keep this linear and quick to propagate.
        for block in bits.chunks(4) {
            for (position, &bit) in block.iter().enumerate() {
                clauses.push(!self.and(bit, earlier));
                for &other in &block[..position] {
                    clauses.push(!self.and(bit, other));
                }
            }
            earlier = self.any(block.iter().copied().chain([earlier]));
        }
        self.all(clauses)
    }

    /// Exactly one of `bits` holds.
    pub fn exactly_one(&mut self, bits: &[Term]) -> Term {
        let (some, few) = (self.any(bits.iter().copied()), self.at_most_one(bits));
        self.and(some, few)
    }
}

/// What a count is split on.
#[derive(Clone, Copy)]
enum Split {
    /// The alternatives of a group.
    Group(Group),
    /// A term and its negation.
    Term(Term),
}
