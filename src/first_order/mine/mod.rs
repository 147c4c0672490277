//! Proposes lemmas: short clauses that every sample satisfies and a candidate model does not.

mod atoms;
mod classes;
mod rows;
mod samples;
mod subjects;
mod templates;

pub use atoms::Vocabulary;
pub use classes::Classes;
pub use samples::Reader;
pub use templates::is_expressible;

use super::instantiate::{Binding, Evaluator, Structure};
use super::logic::{Logic, Node, Term, Var};
use super::translate::System;
use super::tuning::{COSTS, MINING};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rows::{Row, hitting_set};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use subjects::Subject;

/// A subject, with the rows that no lemma may rule out.
struct Topic {
    subject: Subject,
    atoms: Vec<Term>,
    /// The most literals of a lemma about it.
    longest: usize,
    /// The atoms with a quantifier.
    quantified: FixedBitSet,
    /// The rows of the samples that have mattered so far, and of states that the lemmas could not keep away from.
    rows: FxHashSet<Row>,
    /// Values of the subject in each sample, once they are needed.
    bindings: Vec<OnceCell<Vec<Binding>>>,
}

/// Which lemmas are proposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grammar {
    /// As the next, but counters are compared only with each other. Small instances reach few of
    /// their values, so most other things that samples say of them are accidents.
    Relative,
    /// About one process or one element, without the specification's quantified tests.
    Plain,
    /// With all its tests, and with what its actions send.
    Tests,
    /// About two processes or elements too, with what a quorum can still do. It is lean.
    Quorums,
    /// With "some process has ..." and "some message has ...", about elements of constants too.
    Existential,
    /// The same, but not lean.
    Pairs,
    /// Lean, and about a further process.
    Triples,
}

impl Grammar {
    /// The grammars in the order in which they are tried for `system`.
    pub fn ladder(system: &System) -> Vec<Self> {
        let mut ladder = vec![
            Self::Relative,
            Self::Plain,
            Self::Tests,
            Self::Quorums,
            Self::Existential,
            Self::Pairs,
            Self::Triples,
        ];
        if !system.quorum_tests.is_empty() {
            ladder[..4].rotate_right(1);
        }
        ladder
    }

    /// Whether clauses are short, and say little of the processes that a message names. Most other
    /// true clauses follow from these, and would crowd out the one that is needed.
    fn is_lean(self) -> bool {
        matches!(self, Self::Quorums | Self::Existential | Self::Triples)
    }
}

/// A combination of literals that never occurs, if the lemma is true.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cube {
    /// The index of its topic.
    topic: usize,
    literals: Row,
}

/// A row of a candidate model, and how each known row of its topic differs from it.
struct Target {
    /// The index of the topic.
    topic: usize,
    row: Row,
    /// The differences, the smallest first.
    differences: Vec<FixedBitSet>,
}

/// Proposes lemmas for one system.
pub struct Miner<'a> {
    topics: Vec<Topic>,
    samples: &'a [Structure],
    /// The cubes that no sample has.
    unseen: FxHashSet<Cube>,
    is_lean: bool,
}

impl<'a> Miner<'a> {
    /// A miner that knows `samples`.
    pub fn new(
        logic: &mut Logic,
        vocabulary: &Vocabulary,
        samples: &'a [Structure],
        grammar: Grammar,
    ) -> Self {
        let subjects = vocabulary.subjects(logic, grammar);
        let topics = subjects.into_iter().map(|subject| {
            let mut atoms = vocabulary.atoms(logic, &subject, grammar);
            atoms.truncate(MINING.atoms);
            let mut quantified = FixedBitSet::with_capacity(atoms.len());
            quantified.extend(
                atoms
                    .iter()
                    .positions(|&atom| matches!(logic[atom], Node::Exists(..))),
            );
            Topic {
                quantified,
                longest: vocabulary.longest_clause(&subject, grammar),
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
            is_lean: grammar.is_lean(),
        }
    }

    /// A shortest cube that occurs in the structure of `evaluator` and in no sample, and is not `tried`.
    /// The lemmas so far have been instantiated at the terms for which `is_settled` holds.
    ///
    /// The literals of `goal` cost nothing: what keeps a lemma from breaking is mostly a variant of
    /// it, and a shorter cube is more often absent from the samples by chance.
    pub fn propose(
        &mut self,
        evaluator: Evaluator<'_>,
        is_settled: &dyn Fn(Term) -> bool,
        tried: &[Cube],
        goal: Option<&Cube>,
        budget: &Budget,
    ) -> Result<Option<Cube>, Diagnostic> {
        let mut targets = self.targets(evaluator, is_settled, tried);
        let own = goal.and_then(|goal| {
            let row = self.row_of_goal(evaluator, goal);
            let at = targets
                .iter()
                .position(|target| target.topic == goal.topic && target.row == row)?;
            Some((at, row.agreements(&goal.literals)))
        });
        let (mut rejections, mut effort) = (0, 0);
        for (length, has_existentials) in self.stages() {
            let plain = (0..targets.len()).map(|at| (at, None));
            for (at, free) in plain.chain(own.as_ref().map(|(at, free)| (*at, Some(free)))) {
                let (index, counted) = (targets[at].topic, effort);
                while length <= self.topics[index].longest {
                    let topic = &self.topics[index];
                    let mut barred = targets[at].row.failing(&topic.quantified);
                    if has_existentials {
                        barred.clear();
                    }
                    let Some(cube) = targets[at]
                        .cube(free, &barred, length, &mut effort)
                        .filter(|cube| !tried.contains(cube))
                    else {
                        break;
                    };
                    let Some(row) = self.find(evaluator, &cube, budget)? else {
                        self.unseen.insert(cube.clone());
                        if self.is_lean && !topic.is_about_all_parts(evaluator.logic, &cube) {
                            targets[at].forget(&cube);
                            continue;
                        }
                        return Ok(Some(cube));
                    };
                    rejections += 1;
                    if rejections > MINING.rejections {
                        return Ok(None);
                    }
                    for target in targets.iter_mut().filter(|target| target.topic == index) {
                        let difference = target.row.differences(&row);
                        let size = difference.count_ones(..);
                        let at = target
                            .differences
                            .partition_point(|other| other.count_ones(..) < size);
                        target.differences.insert(at, difference);
                    }
                    self.topics[index].rows.insert(row);
                }
                budget.spend(COSTS.hitting.times(effort - counted))?;
            }
        }
        Ok(None)
    }

    /// The lengths of the cubes to look for, each with whether its lemma may claim a witness.
    /// Witnesses swell the candidate models, so a lean grammar has them count for more.
    fn stages(&self) -> Vec<(usize, bool)> {
        let lengths = 1..=self
            .topics
            .iter()
            .map(|topic| topic.longest)
            .max()
            .unwrap_or_default();
        let stages = lengths
            .cartesian_product([false, true])
            .filter(|stage| self.is_lean || stage.1);
        stages
            .sorted_by_key(|&(length, has_existentials)| {
                (
                    length + MINING.existential_penalty * usize::from(has_existentials),
                    has_existentials,
                )
            })
            .collect()
    }

    /// The row at the variables of `goal`, which are free in its obligation.
    fn row_of_goal(&self, evaluator: Evaluator<'_>, goal: &Cube) -> Row {
        Row::of(evaluator, self.atoms(goal), &Binding::new())
    }

    fn targets(
        &self,
        evaluator: Evaluator<'_>,
        is_settled: &dyn Fn(Term) -> bool,
        tried: &[Cube],
    ) -> Vec<Target> {
        let mut targets = Vec::new();
        for (index, topic) in self.topics.iter().enumerate() {
            let solutions = evaluator.solutions(
                &topic.subject.variables,
                topic.subject.guard,
                &Binding::new(),
            );
            let certain = solutions.iter().filter(|solution| {
                solution.is_certain
                    && (!self.is_lean
                        || solution
                            .binding
                            .iter()
                            .all(|entry| is_settled(entry.1.term)))
            });
            for row in certain
                .map(|solution| Row::of(evaluator, &topic.atoms, &solution.binding))
                .map(|row| {
                    row.without(
                        tried
                            .iter()
                            .filter(|cube| cube.topic == index)
                            .map(|cube| &cube.literals),
                    )
                })
                .unique()
            {
                let mut differences = topic
                    .rows
                    .iter()
                    .map(|known| row.differences(known))
                    .unique()
                    .collect_vec();
                differences.sort_by_cached_key(|atoms| (atoms.count_ones(..), atoms.clone()));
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
    fn find(
        &self,
        evaluator: Evaluator<'_>,
        cube: &Cube,
        budget: &Budget,
    ) -> Result<Option<Row>, Diagnostic> {
        if self.unseen.contains(cube) {
            return Ok(None);
        }
        let Topic {
            subject,
            atoms,
            bindings,
            ..
        } = &self.topics[cube.topic];
        let (literals, mut seen) = (cube.literals.literals(), 0);
        let found = self
            .samples
            .iter()
            .zip(bindings)
            .find_map(|(structure, bindings)| {
                seen += 1;
                let evaluator = Evaluator {
                    structure,
                    guesses: false,
                    ..evaluator
                };
                let bindings = bindings.get_or_init(|| {
                    let solutions =
                        evaluator.solutions(&subject.variables, subject.guard, &Binding::new());
                    let stride = solutions.len().div_ceil(MINING.bindings_per_sample).max(1);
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
            });
        budget.spend(COSTS.sample.times(seen)).map(|()| found)
    }

    /// The variables of `cube`, and that it occurs at them.
    pub fn occurrence(&self, logic: &mut Logic, cube: &Cube) -> (Vec<Var>, Term) {
        let Topic { subject, atoms, .. } = &self.topics[cube.topic];
        let mut parts = vec![subject.guard];
        parts.extend(
            cube.literals
                .literals()
                .into_iter()
                .map(|(atom, truth)| logic.signed(atoms[atom], truth)),
        );
        (subject.variables.clone(), logic.and(&parts))
    }

    /// The atoms about the subject of `cube`.
    pub fn atoms(&self, cube: &Cube) -> &[Term] {
        &self.topics[cube.topic].atoms
    }

    /// Learns that `cube` occurs, where the other atoms of its subject have the values `truths`.
    pub fn admit(&mut self, cube: &Cube, truths: &[Option<bool>]) {
        let mut row = Row::new(truths.iter().copied());
        for (atom, truth) in cube.literals.literals() {
            row.set(atom, Some(truth));
        }
        self.topics[cube.topic].rows.insert(row);
    }
}

impl Topic {
    /// Whether `cube` speaks of each process or element. If not, a narrower topic has it too.
    fn is_about_all_parts(&self, logic: &Logic, cube: &Cube) -> bool {
        let literals = cube.literals.literals();
        let is_used = |variable| {
            literals
                .iter()
                .any(|literal| logic.free(self.atoms[literal.0]).contains(variable))
        };
        self.subject.parts.len() == 1
            || self
                .subject
                .parts
                .iter()
                .all(|part| part.iter().any(is_used))
    }
}

impl Target {
    /// A cube of the row, on `free` and at most `length` more atoms, that no known row has.
    fn cube(
        &self,
        free: Option<&FixedBitSet>,
        barred: &FixedBitSet,
        length: usize,
        effort: &mut usize,
    ) -> Option<Cube> {
        let mut chosen = free
            .cloned()
            .unwrap_or_else(|| FixedBitSet::with_capacity(barred.len()));
        hitting_set(&self.differences, &mut chosen, barred, length, effort).then(|| Cube {
            topic: self.topic,
            literals: self.row.restricted_to(&chosen),
        })
    }

    /// Keeps `cube` from being found again.
    fn forget(&mut self, cube: &Cube) {
        let Some(&(last, _)) = cube.literals.literals().last() else {
            return self
                .differences
                .insert(0, cube.literals.differences(&cube.literals));
        };
        self.row.set(last, None);
        self.differences
            .iter_mut()
            .for_each(|difference| difference.remove(last));
    }
}
