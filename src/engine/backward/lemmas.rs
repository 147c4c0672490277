//! The guessed lemmas, and which proofs rest on which.

use super::solver::{Handle, Solver};
use crate::term::and_inverter::{Cube, Literal};
use itertools::Itertools;

/// What is claimed never to hold.
#[derive(Clone)]
pub enum Claim {
    /// The goal with this index.
    Goal(usize),
    /// This cube, and its symmetric images.
    Cube(Cube),
}

pub struct Lemma {
    pub claim: Claim,
    /// The lemma whose proof it was guessed for.
    pub parent: Option<usize>,
    /// The actions that are not yet shown to keep it; a goal has the one entry 0.
    pub open: Vec<usize>,
    /// How many of the samples it was held against.
    pub tested: usize,
    /// Its clauses in the solver; none for a goal, or once it is withdrawn.
    clauses: Vec<Handle>,
    /// A hash of its literals, as bits, which tells quickly that it is no superset.
    signature: u64,
    /// For each action that keeps it, the lemmas that this rests on.
    proofs: Vec<(usize, Vec<u32>)>,
    /// The lemmas that may rest on it.
    users: Vec<u32>,
}

impl Lemma {
    /// Its cube, while it is assumed.
    pub fn cube(&self) -> Option<&Cube> {
        match &self.claim {
            Claim::Cube(cube) if !self.clauses.is_empty() => Some(cube),
            Claim::Cube(_) | Claim::Goal(_) => None,
        }
    }
}

fn signature(cube: &[Literal]) -> u64 {
    cube.iter()
        .fold(0, |bits, literal| bits | 1 << (literal.0 % 61))
}

pub struct Lemmas<'a> {
    /// The goals come first.
    pub all: Vec<Lemma>,
    goals: usize,
    /// Assumes every lemma that is not withdrawn.
    pub solver: Solver<'a>,
}

impl<'a> Lemmas<'a> {
    pub fn new(goals: usize, solver: Solver<'a>) -> Self {
        let goal = |index| Lemma {
            claim: Claim::Goal(index),
            parent: None,
            open: vec![0],
            tested: 0,
            clauses: Vec::new(),
            signature: 0,
            proofs: Vec::new(),
            users: Vec::new(),
        };
        Self {
            all: (0..goals).map(goal).collect(),
            goals,
            solver,
        }
    }

    /// Assumes that no cube of `orbit` is reached, and withdraws the lemmas that say less.
    pub fn assume(
        &mut self,
        orbit: Vec<Cube>,
        parent: Option<usize>,
        open: Vec<usize>,
        tested: usize,
    ) {
        let (index, signatures) = (
            self.all.len(),
            orbit.iter().map(|cube| signature(cube)).collect_vec(),
        );
        for old in self.goals..index {
            let lemma = &self.all[old];
            let is_within = |(cube, signature): (&Cube, &u64)| {
                signature & !lemma.signature == 0
                    && lemma
                        .cube()
                        .is_some_and(|old| cube.iter().all(|literal| old.contains(literal)))
            };
            if orbit.iter().zip(&signatures).any(is_within) {
                self.withdraw(old);
            }
        }
        let clause = |cube: &Cube| cube.iter().map(|&literal| !literal).collect_vec();
        let clauses = orbit
            .iter()
            .map(|cube| self.solver.add(&clause(cube), Some(index)))
            .collect();
        let cube = orbit.into_iter().next().unwrap_or_default();
        self.all.push(Lemma {
            signature: signature(&cube),
            claim: Claim::Cube(cube),
            parent,
            open,
            tested,
            clauses,
            proofs: Vec::new(),
            users: Vec::new(),
        });
    }

    /// Records that the last open action of `lemma` keeps it, given those `used`.
    pub fn close(&mut self, lemma: usize, used: Vec<usize>) {
        let used = used
            .into_iter()
            .map(|used| used as u32)
            .sorted_unstable()
            .dedup()
            .collect_vec();
        for &used in &used {
            let users = &mut self.all[used as usize].users;
            if users.last() != Some(&(lemma as u32)) {
                users.push(lemma as u32);
            }
        }
        let lemma = &mut self.all[lemma];
        lemma
            .proofs
            .extend(lemma.open.pop().map(|action| (action, used)));
    }

    /// Stops assuming a lemma, and reopens the proofs that rest on it.
    pub fn withdraw(&mut self, index: usize) {
        let lemma = &mut self.all[index];
        (lemma.proofs, lemma.open, lemma.signature) = (Vec::new(), Vec::new(), 0);
        lemma
            .clauses
            .drain(..)
            .for_each(|clause| self.solver.remove(clause));
        for user in std::mem::take(&mut lemma.users) {
            let user = &mut self.all[user as usize];
            let lost = user
                .proofs
                .extract_if(.., |proof| proof.1.contains(&(index as u32)));
            user.open.extend(lost.map(|proof| proof.0));
        }
    }

    /// The goals, and all that their proofs rest on so far, nearest first.
    pub fn needed(&self) -> Vec<usize> {
        let (mut needed, mut seen) = ((0..self.goals).collect_vec(), vec![false; self.all.len()]);
        let mut position = 0;
        while let Some(&lemma) = needed.get(position) {
            let used = self.all[lemma]
                .proofs
                .iter()
                .flat_map(|proof| &proof.1)
                .map(|&used| used as usize);
            needed.extend(used.filter(|&used| !std::mem::replace(&mut seen[used], true)));
            position += 1;
        }
        needed
    }
}
