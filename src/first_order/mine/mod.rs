//! Proposes lemmas: short clauses that every sample satisfies and a candidate model does not.

mod atoms;
mod classes;
mod rows;
mod samples;

pub use atoms::Vocabulary;
pub use classes::Classes;
pub use samples::Reader;

use super::instantiate::{Binding, Evaluator, Structure};
use super::logic::{Logic, Term, Var};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use atoms::Subject;
use itertools::Itertools;
use rows::{Atoms, MOST_ATOMS, Row, cover};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

/// The most literals of one lemma.
const LONGEST_CLAUSE: usize = 5;
/// The most cubes that the samples may turn down in one search.
const MOST_REJECTIONS: usize = 2000;

/// The most values of a subject that are taken from one sample.
const MOST_PER_SAMPLE: usize = 64;

/// A subject, with the rows that no lemma may rule out.
struct Topic {
    /// The subject.
    subject: Subject,
    /// Its atoms.
    atoms: Vec<Term>,
    /// The rows of the samples that have mattered so far, and of states that the lemmas could not keep away from.
    rows: FxHashSet<Row>,
    /// Values of the subject in each sample, once they are needed.
    bindings: Vec<OnceCell<Vec<Binding>>>,
}

/// Which lemmas are proposed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// As the next, but counters are compared only with each other. Small instances reach few of
    /// their values, so most other things that samples say of them are accidents.
    Relative,
    /// About one process or one element, without the specification's quantified tests.
    Plain,
    /// With all its tests, and with what its actions send.
    Tests,
    /// About two processes or elements too.
    Pairs,
}

/// A combination of literals that never occurs, if the lemma is true.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cube {
    /// The index of its topic.
    topic: usize,
    /// The literals.
    literals: Row,
}

/// A row of a candidate model, and how each known row of its topic differs from it.
struct Target {
    /// The index of the topic.
    topic: usize,
    /// The row.
    row: Row,
    /// The differences, the smallest first.
    differences: Vec<Atoms>,
}

/// Proposes lemmas for one system.
pub struct Miner<'a> {
    /// The topics.
    topics: Vec<Topic>,
    /// The samples.
    samples: &'a [Structure],
    /// The cubes that no sample has.
    unseen: FxHashSet<Cube>,
}

impl<'a> Miner<'a> {
    /// A miner that knows `samples`.
    pub fn new(
        logic: &mut Logic,
        vocabulary: &Vocabulary,
        samples: &'a [Structure],
        reach: Reach,
    ) -> Self {
        let mut subjects = vocabulary.subjects(logic);
        if reach >= Reach::Pairs {
            let pairs = subjects
                .iter()
                .filter(|subject| !subject.variables.is_empty())
                .combinations_with_replacement(2);
            subjects.extend(pairs.map(|pair| pair[0].with(logic, pair[1])).collect_vec());
        }
        let topics = subjects.into_iter().map(|subject| {
            let mut atoms = vocabulary.atoms(logic, &subject, reach);
            atoms.truncate(MOST_ATOMS);
            Topic {
                subject,
                atoms,
                rows: FxHashSet::default(),
                bindings: vec![OnceCell::new(); samples.len()],
            }
        });
        Self {
            topics: topics.collect(),
            samples,
            unseen: FxHashSet::default(),
        }
    }

    /// A shortest cube that occurs in the structure of `evaluator` and in no sample, and is not `tried`.
    ///
    /// The literals of `goal` cost nothing: what keeps a lemma from breaking is mostly a variant of
    /// it, and a shorter cube is more often absent from the samples by chance.
    pub fn propose(
        &mut self,
        evaluator: Evaluator<'_>,
        tried: &[Cube],
        goal: Option<&Cube>,
        budget: &Budget,
    ) -> Result<Option<Cube>, Diagnostic> {
        let mut targets = self.targets(evaluator, tried);
        let mut rejections = 0;
        let count = targets.len();
        let own = goal.map(|goal| (goal, self.row_of_goal(evaluator, goal)));
        let own = own.and_then(|(goal, row)| {
            let at = targets
                .iter()
                .position(|target| target.topic == goal.topic && target.row == row)?;
            Some((at, row.agreements(goal.literals)))
        });
        let attempts = (1..=LONGEST_CLAUSE).flat_map(|length| {
            let plain = (0..count).map(move |at| (at, Atoms::default(), length));
            plain.chain(own.map(|(at, free)| (at, free, length)))
        });
        for (at, free, length) in attempts {
            while let Some(cube) = targets[at]
                .cube(free, length)
                .filter(|cube| !tried.contains(cube))
            {
                budget.check()?;
                let Some(row) = self.find(evaluator, &cube) else {
                    self.unseen.insert(cube.clone());
                    return Ok(Some(cube));
                };
                rejections += 1;
                if rejections > MOST_REJECTIONS {
                    return Ok(None);
                }
                self.topics[cube.topic].rows.insert(row);
                for target in targets
                    .iter_mut()
                    .filter(|target| target.topic == cube.topic)
                {
                    let difference = target.row.differences(row);
                    let at = target
                        .differences
                        .partition_point(|other| other.len() < difference.len());
                    target.differences.insert(at, difference);
                }
            }
        }
        Ok(None)
    }

    /// The row at the variables of `goal`, which are free in its obligation.
    fn row_of_goal(&self, evaluator: Evaluator<'_>, goal: &Cube) -> Row {
        Row::of(evaluator, self.atoms(goal), &Binding::new())
    }

    fn targets(&self, evaluator: Evaluator<'_>, tried: &[Cube]) -> Vec<Target> {
        let mut targets = Vec::new();
        for (index, topic) in self.topics.iter().enumerate() {
            let solutions = evaluator.solutions(
                &topic.subject.variables,
                topic.subject.guard,
                &Binding::new(),
            );
            let certain = solutions.iter().filter(|solution| solution.is_certain);
            for row in certain
                .map(|solution| Row::of(evaluator, &topic.atoms, &solution.binding))
                .map(|row| row.without(tried.iter().filter(|cube| cube.topic == index)))
                .unique()
            {
                let mut differences = topic
                    .rows
                    .iter()
                    .map(|&known| row.differences(known))
                    .unique()
                    .collect_vec();
                differences.sort_by_cached_key(|atoms| (atoms.len(), *atoms));
                targets.push(Target {
                    topic: index,
                    row,
                    differences,
                });
            }
        }
        targets
    }

    /// The row of a sample that does not contradict `cube`.
    fn find(&self, evaluator: Evaluator<'_>, cube: &Cube) -> Option<Row> {
        if self.unseen.contains(cube) {
            return None;
        }
        let Topic {
            subject,
            atoms,
            bindings,
            ..
        } = &self.topics[cube.topic];
        let literals = cube.literals.holds.iter().map(|atom| (atom, true));
        let literals = literals
            .chain(cube.literals.fails.iter().map(|atom| (atom, false)))
            .sorted()
            .collect_vec();
        self.samples
            .iter()
            .zip(bindings)
            .find_map(|(structure, bindings)| {
                let evaluator = Evaluator {
                    structure,
                    guesses: false,
                    ..evaluator
                };
                let bindings = bindings.get_or_init(|| {
                    let solutions =
                        evaluator.solutions(&subject.variables, subject.guard, &Binding::new());
                    let stride = solutions.len().div_ceil(MOST_PER_SAMPLE).max(1);
                    solutions
                        .into_iter()
                        .step_by(stride)
                        .map(|solution| solution.binding)
                        .collect()
                });
                let agrees = |binding: &&Binding| {
                    literals
                        .iter()
                        .all(|&(atom, truth)| evaluator.truth(atoms[atom], binding) != Some(!truth))
                };
                bindings
                    .iter()
                    .find(agrees)
                    .map(|binding| Row::of(evaluator, atoms, binding))
            })
    }

    /// The variables of `cube`, and that it occurs at them.
    pub fn occurrence(&self, logic: &mut Logic, cube: &Cube) -> (Vec<Var>, Term) {
        let Topic { subject, atoms, .. } = &self.topics[cube.topic];
        let mut parts = vec![subject.guard];
        parts.extend(cube.literals.holds.iter().map(|atom| atoms[atom]));
        parts.extend(
            cube.literals
                .fails
                .iter()
                .map(|atom| logic.not(atoms[atom])),
        );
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

impl Target {
    /// A cube of the row, on `free` and at most `length` more atoms, that no known row has.
    fn cube(&self, free: Atoms, length: usize) -> Option<Cube> {
        let chosen = cover(&self.differences, free, Atoms::default(), length)?;
        let keep = |atoms: Atoms| atoms.combine(chosen, |left, right| left & right);
        Some(Cube {
            topic: self.topic,
            literals: Row {
                holds: keep(self.row.holds),
                fails: keep(self.row.fails),
            },
        })
    }
}
