//! Proposes lemmas: short clauses that every sample satisfies and a candidate model does not.

mod atoms;
mod classes;
mod samples;

pub use atoms::Vocabulary;
pub use classes::Classes;
pub use samples::Reader;

use super::ground::{Binding, Evaluator, Ground, Structure};
use super::logic::{Logic, Term, Var};
use crate::source::Diagnostic;
use atoms::Subject;
use itertools::Itertools;
use rustc_hash::FxHashSet;

const WORDS: usize = 4;
/// The most atoms of one subject.
const MOST_ATOMS: usize = 64 * WORDS;
/// The most literals of one lemma.
const LONGEST_CLAUSE: usize = 5;
/// The most rows that are evaluated for one subject.
const MOST_ROWS: usize = 5000;

/// A set of atoms of one subject.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Atoms([u64; WORDS]);

impl Atoms {
    fn with(mut self, atom: usize) -> Self {
        self.0[atom / 64] |= 1 << (atom % 64);
        self
    }

    fn has(self, atom: usize) -> bool {
        self.0[atom / 64] >> (atom % 64) & 1 == 1
    }

    fn combine(self, other: Self, operator: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|word| operator(self.0[word], other.0[word])))
    }

    fn meets(self, other: Self) -> bool {
        self.combine(other, |left, right| left & right) != Self::default()
    }

    fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn iter(self) -> impl Iterator<Item = usize> {
        (0..WORDS).flat_map(move |word| {
            let rests = std::iter::successors(Some(self.0[word]), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * word + rest.trailing_zeros() as usize)
        })
    }
}

/// What the atoms say of one value of a subject.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Row {
    /// Those that are true.
    holds: Atoms,
    /// Those that are false.
    fails: Atoms,
}

impl Row {
    fn of(evaluator: Evaluator<'_>, atoms: &[Term], binding: &Binding) -> Self {
        let mut row = Self::default();
        for (index, &atom) in atoms.iter().enumerate() {
            match evaluator.truth(atom, binding) {
                Some(true) => row.holds = row.holds.with(index),
                Some(false) => row.fails = row.fails.with(index),
                None => {}
            }
        }
        row
    }

    /// The atoms that are true in one row and false in the other.
    fn differences(self, other: Self) -> Atoms {
        let both = |left, right| left & right;
        self.holds.combine(other.fails, both).combine(self.fails.combine(other.holds, both), |left, right| left | right)
    }
}

/// A subject, with the rows that no lemma may rule out.
struct Topic {
    /// The subject.
    subject: Subject,
    /// Its atoms.
    atoms: Vec<Term>,
    /// The rows of the samples, and of states that the lemmas could not keep away from.
    rows: FxHashSet<Row>,
}

/// Which lemmas are proposed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// About one process or one element, without counting.
    Plain,
    /// With the specification's threshold tests too.
    Thresholds,
    /// About two processes or elements too.
    Pairs,
}

/// A combination of literals that never occurs, if the lemma is true.
#[derive(Clone, PartialEq, Eq)]
pub struct Cube {
    /// The index of its topic.
    topic: usize,
    /// The literals.
    literals: Row,
}

/// Proposes lemmas for one system.
pub struct Miner {
    /// The topics.
    topics: Vec<Topic>,
}

impl Miner {
    /// A miner that knows `samples`.
    pub fn new(ground: &mut Ground, vocabulary: &Vocabulary, samples: &[Structure], reach: Reach) -> Result<Self, Diagnostic> {
        let logic = &mut ground.logic;
        let mut subjects = vocabulary.subjects(logic);
        if reach >= Reach::Pairs {
            let pairs = subjects.iter().filter(|subject| !subject.variables.is_empty()).combinations_with_replacement(2);
            subjects.extend(pairs.map(|pair| pair[0].with(logic, pair[1])).collect_vec());
        }
        let mut topics = Vec::new();
        for subject in subjects {
            let mut atoms = vocabulary.atoms(logic, &subject, reach >= Reach::Thresholds);
            atoms.truncate(MOST_ATOMS);
            let (mut rows, mut evaluated) = (FxHashSet::default(), 0);
            for structure in samples {
                ground.budget.check()?;
                let evaluator = Evaluator { logic, structure, sources: &ground.sources, guesses: false };
                for solution in evaluator.solutions(&subject.variables, subject.guard, &Binding::new()) {
                    rows.insert(Row::of(evaluator, &atoms, &solution.binding));
                    evaluated += 1;
                }
                if evaluated >= MOST_ROWS {
                    break;
                }
            }
            if std::env::var("DBG").is_ok() { eprintln!("topic vars {} atoms {} rows {} of {evaluated}", subject.variables.len(), atoms.len(), rows.len()); }
            topics.push(Topic { subject, atoms, rows });
        }
        Ok(Self { topics })
    }

    /// A shortest cube that occurs in the structure of `evaluator` and in no sample, and is not `tried`.
    pub fn propose(&self, evaluator: Evaluator<'_>, tried: &[Cube]) -> Option<Cube> {
        let mut searches = Vec::new();
        for (index, topic) in self.topics.iter().enumerate() {
            let solutions = evaluator.solutions(&topic.subject.variables, topic.subject.guard, &Binding::new());
            let certain = solutions.iter().filter(|solution| solution.is_certain);
            for row in certain.map(|solution| Row::of(evaluator, &topic.atoms, &solution.binding)).unique() {
                let differences = topic.rows.iter().map(|&known| row.differences(known));
                let mut differences = differences.map(|atoms| (atoms.len(), atoms)).collect_vec();
                if differences.iter().all(|difference| difference.0 > 0) {
                    differences.sort_unstable();
                    searches.push((index, row, differences.into_iter().map(|difference| difference.1).dedup().collect_vec()));
                }
            }
        }
        (0..=LONGEST_CLAUSE).cartesian_product(&searches).find_map(|(length, (topic, row, differences))| {
            let cube = |chosen: Atoms| {
                let keep = |atoms: Atoms| atoms.combine(chosen, |left, right| left & right);
                let cube = Cube { topic: *topic, literals: Row { holds: keep(row.holds), fails: keep(row.fails) } };
                (!tried.contains(&cube)).then_some(cube)
            };
            cover(differences, Atoms::default(), Atoms::default(), length, &cube)
        })
    }

    /// The variables of `cube`, and that it occurs at them.
    pub fn occurrence(&self, logic: &mut Logic, cube: &Cube) -> (Vec<Var>, Term) {
        let Topic { subject, atoms, .. } = &self.topics[cube.topic];
        let mut parts = vec![subject.guard];
        parts.extend(cube.literals.holds.iter().map(|atom| atoms[atom]));
        parts.extend(cube.literals.fails.iter().map(|atom| logic.not(atoms[atom])));
        (subject.variables.clone(), logic.and(&parts))
    }

    /// The atoms about the subject of `cube`.
    pub fn atoms(&self, cube: &Cube) -> &[Term] {
        &self.topics[cube.topic].atoms
    }

    /// Learns that `cube` occurs, where the other atoms of its subject have the values `truths`.
    pub fn admit(&mut self, cube: &Cube, truths: &[Option<bool>]) {
        let mut row = cube.literals;
        for (atom, truth) in truths.iter().enumerate() {
            match truth {
                _ if row.holds.has(atom) || row.fails.has(atom) => {}
                Some(true) => row.holds = row.holds.with(atom),
                Some(false) => row.fails = row.fails.with(atom),
                None => {}
            }
        }
        self.topics[cube.topic].rows.insert(row);
    }
}

/// Extends `chosen` by at most `room` atoms, none of them `barred`, until it meets each of `sets`
/// and `accept` takes it.
fn cover<T>(sets: &[Atoms], chosen: Atoms, mut barred: Atoms, room: usize, accept: &dyn Fn(Atoms) -> Option<T>) -> Option<T> {
    let Some(first) = sets.iter().position(|set| !set.meets(chosen)) else {
        return accept(chosen);
    };
    let room = room.checked_sub(1)?;
    for atom in sets[first].combine(barred, |set, barred| set & !barred).iter() {
        if let Some(found) = cover(&sets[first + 1..], chosen.with(atom), barred, room, accept) {
            return Some(found);
        }
        barred = barred.with(atom);
    }
    None
}
