//! Proposes lemmas: short clauses that every sample satisfies and a candidate model does not.

mod atoms;
mod classes;
mod counts;
mod rows;
mod samples;
mod subjects;
mod table;
mod templates;

pub use atoms::{Vocabulary, key_count};
pub use classes::{Classes, Place};
pub use samples::{Names, Reader};
pub use templates::is_expressible;

use super::instantiate::{Binding, Evaluator, SourceCache, Structure};
use super::logic::{Logic, Node, Term, Var};
use super::translate::System;
use super::tuning::{COSTS, MINING};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use itertools::Itertools;
use rows::{Atoms, Row, hitting_set};
use rustc_hash::{FxHashMap, FxHashSet};
use table::{Memo, Table};

/// A subject, with the rows that no lemma may rule out.
struct Topic {
    table: Table,
    /// The most literals of a lemma about it.
    longest: usize,
    /// The atoms with a quantifier.
    quantified: Atoms,
    /// The atoms that read a process's own copy of a global set.
    of_copies: Atoms,
    /// The rows of the samples that have mattered so far, and of states that the lemmas could not keep away from.
    rows: FxHashSet<Row>,
    /// For each row of a candidate model, how many stages of the search have no cube of it.
    barren: FxHashMap<Row, usize>,
}

/// Which lemmas are proposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grammar {
    /// As the next, but counters are compared only with each other. Small instances reach few of
    /// their values, so most other things that samples say of them are accidents.
    Relative,
    /// About one process or one element, without the specification's quantified tests.
    Plain,
    /// As the next, but with short clauses, and little about what a process has received. Most
    /// longer ones are true for intricate reasons, and take many lemmas in turn.
    Brief,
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
            Self::Brief,
            Self::Tests,
            Self::Quorums,
            Self::Existential,
            Self::Pairs,
            Self::Triples,
        ];
        if !system.quorum_tests.is_empty() {
            ladder[..5].rotate_right(1);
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

/// The cubes that are looked for at one time.
#[derive(Clone, Copy)]
struct Stage {
    length: usize,
    /// Whether the lemma may claim a witness, which makes it harder to use.
    has_existentials: bool,
    /// Whether it may speak of what a process has received. What has been sent is mostly enough,
    /// and fewer steps change it.
    has_copies: bool,
}

/// A row of a candidate model.
struct Target {
    whole: Row,
    /// What is left of it to make cubes of.
    row: Row,
    /// How each known row of its topic differs from it, the smallest first; once they are needed.
    differences: Option<Vec<Atoms>>,
}

/// Proposes lemmas for one system.
pub struct Miner<'a> {
    topics: Vec<Topic>,
    samples: &'a [&'a Structure],
    /// States that no lemmas of the grammar can keep away from.
    admitted: Vec<Structure>,
    memo: Memo,
    is_lean: bool,
    /// How many lemmas may fail in small instances before a wider grammar is the better bet.
    pub most_failures: usize,
}

impl<'a> Miner<'a> {
    /// A miner that knows `samples`.
    pub fn new(
        logic: &mut Logic,
        vocabulary: &Vocabulary,
        samples: &'a [&'a Structure],
        grammar: Grammar,
    ) -> Self {
        let subjects = vocabulary.subjects(logic, grammar);
        let topics = subjects.into_iter().map(|subject| {
            let mut atoms = vocabulary.atoms(logic, &subject, grammar);
            atoms.truncate(MINING.atoms);
            let is_quantified = |&atom: &Term| matches!(logic[atom], Node::Exists(..));
            let reads_copy = |&atom: &Term| {
                let mut symbols = logic.symbols(atom);
                symbols.any(|symbol| vocabulary.global_set(logic, symbol).is_some())
            };
            Topic {
                quantified: atoms.iter().positions(is_quantified).collect(),
                of_copies: atoms.iter().positions(reads_copy).collect(),
                longest: vocabulary.longest_clause(&subject, grammar),
                table: Table::new(logic, subject, atoms),
                rows: FxHashSet::default(),
                barren: FxHashMap::default(),
            }
        });
        Self {
            topics: topics.collect(),
            samples,
            admitted: Vec::new(),
            memo: Memo::default(),
            is_lean: grammar.is_lean(),
            most_failures: match grammar {
                Grammar::Relative | Grammar::Plain => MINING.narrow_failures,
                _ => usize::MAX,
            },
        }
    }

    /// The cubes of the types and bounds that no sample breaks: single literals without a binder about
    /// a process or an element, and that an element of one kind has a fixed value in some field.
    pub fn types(
        &mut self,
        logic: &Logic,
        sources: &SourceCache,
        budget: &Budget,
    ) -> Result<Vec<Cube>, Diagnostic> {
        let (samples, none) = (all(self.samples, &self.admitted), Structure::default());
        let (evaluator, mut types) = (Evaluator::exact(logic, &none, sources), Vec::new());
        for (index, Topic { table, rows, .. }) in self.topics.iter_mut().enumerate() {
            for literals in type_cubes(logic, table) {
                if rows.iter().any(|row| row.differences(&literals).is_empty()) {
                    continue;
                }
                match table.find(&literals, evaluator, &samples, &mut self.memo) {
                    Some(row) => drop(rows.insert(row)),
                    None if types.iter().any(|known: &Cube| {
                        known.topic == index && literals.has(&known.literals)
                    }) => {}
                    None => types.push(Cube {
                        topic: index,
                        literals,
                    }),
                }
                budget.spend(std::mem::take(&mut self.memo.work))?;
            }
        }
        Ok(types)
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
        let (stages, samples) = (self.stages(), all(self.samples, &self.admitted));
        let is_settled = |term| !self.is_lean || is_settled(term);
        let (mut targets, mut own_memo) = (Vec::new(), Memo::default());
        let own = goal.map(|goal| {
            let atoms = self.topics[goal.topic].table.atoms.iter();
            // The variables of the goal are free in its obligation.
            let row: Row = atoms
                .map(|&atom| evaluator.truth(atom, &Binding::new()))
                .collect();
            (goal.topic, row, row.agreements(&goal.literals))
        });
        let (mut rejections, mut effort) = (0, 0);
        for (
            stage,
            &Stage {
                length,
                has_existentials,
                has_copies,
            },
        ) in stages.iter().enumerate()
        {
            let plain = (0..self.topics.len()).map(|index| (index, None));
            for (index, variant) in plain.chain(own.map(|own| (own.0, Some((own.1, own.2))))) {
                let topic = &mut self.topics[index];
                if index == targets.len() {
                    let tried = tried.iter().filter(|cube| cube.topic == index);
                    let tried = tried.map(|cube| cube.literals).collect_vec();
                    targets.push(topic.targets(evaluator, &is_settled, &tried, &mut own_memo));
                    budget.spend(std::mem::take(&mut own_memo.work))?;
                }
                let targets = &mut targets[index];
                for at in 0..targets.len() {
                    let (whole, counted) = (targets[at].whole, effort);
                    let is_skipped = match variant {
                        Some((row, _)) => row != whole,
                        None => topic.barren.get(&whole).is_some_and(|&done| done > stage),
                    };
                    while !is_skipped && length <= topic.longest {
                        let mut barred = Atoms::default();
                        if !has_existentials {
                            barred = whole.failing(topic.quantified);
                        }
                        if !has_copies && length > 1 {
                            barred = barred | topic.of_copies;
                        }
                        let free = variant.map(|variant| variant.1).unwrap_or_default();
                        let found =
                            targets[at].cube(&topic.rows, free, barred, length, &mut effort);
                        let Some(literals) = found else {
                            if variant.is_none() && effort <= MINING.hitting_steps {
                                topic.barren.insert(whole, stage + 1);
                            }
                            break;
                        };
                        let cube = Cube {
                            topic: index,
                            literals,
                        };
                        if tried.contains(&cube) {
                            break;
                        }
                        let row = topic
                            .table
                            .find(&literals, evaluator, &samples, &mut self.memo);
                        budget.spend(std::mem::take(&mut self.memo.work))?;
                        let Some(row) = row else {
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
                        targets.iter_mut().for_each(|target| target.meet(&row));
                        topic.rows.insert(row);
                    }
                    budget.spend(COSTS.hitting.times(effort - counted))?;
                }
            }
        }
        Ok(None)
    }

    /// The stages of the search, in order.
    fn stages(&self) -> Vec<Stage> {
        let longest = self.topics.iter().map(|topic| topic.longest).max();
        let any_copies = self.topics.iter().any(|topic| !topic.of_copies.is_empty());
        let stages = itertools::iproduct!(1..=longest.unwrap_or(0), [false, true], [false, true])
            .map(|(length, has_existentials, has_copies)| Stage {
                length,
                has_existentials,
                has_copies,
            })
            .filter(|stage| self.is_lean || stage.has_existentials)
            .filter(|stage| any_copies || !stage.has_copies);
        let cost = |stage: &Stage| {
            let penalty = MINING.existential_penalty * usize::from(stage.has_existentials)
                + MINING.copy_penalty * usize::from(stage.has_copies);
            (stage.length + penalty, penalty)
        };
        stages.sorted_by_key(cost).collect()
    }

    /// The variables of `cube`, and that it occurs at them.
    pub fn occurrence(&self, logic: &mut Logic, cube: &Cube) -> (Vec<Var>, Term) {
        let Table { subject, atoms, .. } = &self.topics[cube.topic].table;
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
        &self.topics[cube.topic].table.atoms
    }

    /// Learns that `cube` occurs, where the other atoms of its subject have the values `truths`.
    pub fn admit(&mut self, cube: &Cube, truths: &[Option<bool>]) {
        let mut row: Row = truths.iter().copied().collect();
        for (atom, truth) in cube.literals.literals() {
            row.set(atom, Some(truth));
        }
        self.topics[cube.topic].rows.insert(row);
    }

    /// Takes `state` for a sample.
    pub fn admit_state(&mut self, state: Structure) {
        self.admitted.push(state);
    }
}

/// The cubes about the subject of `table` whose absence would be a type, the shorter first.
fn type_cubes(logic: &Logic, table: &Table) -> Vec<Row> {
    if table.subject.parts.len() > 1 {
        return Vec::new();
    }
    let row = |literals: &[(usize, bool)]| {
        let mut row = Row::default();
        literals
            .iter()
            .for_each(|&(atom, truth)| row.set(atom, Some(truth)));
        row
    };
    let pins = table.atoms.iter().enumerate().filter_map(|(at, &atom)| {
        let (field, value) = logic.pins(atom, &table.subject.variables)?;
        logic
            .literal(value)
            .map(|_| (at, field, matches!(logic[value], Node::Name(_))))
    });
    let kinds = pins.clone().filter(|pin| pin.2).cartesian_product(pins);
    let kinds = kinds.filter(|(kind, other)| kind.1 != other.1);
    let plain = table
        .atoms
        .iter()
        .positions(|&atom| !logic.has_binder(atom));
    let units = plain
        .cartesian_product([false, true])
        .map(|literal| row(&[literal]));
    units
        .chain(kinds.map(|(kind, other)| row(&[(kind.0, true), (other.0, false)])))
        .collect()
}

fn all<'s>(samples: &[&'s Structure], admitted: &'s [Structure]) -> Vec<&'s Structure> {
    samples.iter().copied().chain(admitted).collect()
}

impl Topic {
    /// Its rows in the structure of `evaluator`.
    fn targets(
        &self,
        evaluator: Evaluator<'_>,
        is_settled: &dyn Fn(Term) -> bool,
        tried: &[Row],
        memo: &mut Memo,
    ) -> Vec<Target> {
        let subject = &self.table.subject;
        let solutions = evaluator.solutions(&subject.variables, subject.guard, &Binding::new());
        let certain = solutions.iter().filter(|solution| {
            solution.is_certain
                && solution
                    .binding
                    .iter()
                    .all(|entry| is_settled(entry.1.term))
        });
        let rows = certain.map(|solution| self.table.row((evaluator, 0), &solution.binding, memo));
        let rows = rows.map(|row| row.without(tried.iter())).unique();
        let target = |row| Target {
            whole: row,
            row,
            differences: None,
        };
        rows.filter(|row| !self.rows.contains(row))
            .map(target)
            .collect()
    }

    /// Whether `cube` speaks of each process or element. If not, a narrower topic has it too.
    fn is_about_all_parts(&self, logic: &Logic, cube: &Cube) -> bool {
        let (literals, parts) = (cube.literals.literals(), &self.table.subject.parts);
        let is_used = |variable| {
            let mut atoms = literals.iter().map(|literal| self.table.atoms[literal.0]);
            atoms.any(|atom| logic.free(atom).contains(variable))
        };
        parts.len() == 1 || parts.iter().all(|part| part.iter().any(is_used))
    }
}

impl Target {
    /// A cube of the row, on `free` and at most `length` more atoms, that none of `known` has.
    fn cube(
        &mut self,
        known: &FxHashSet<Row>,
        free: Atoms,
        barred: Atoms,
        length: usize,
        effort: &mut usize,
    ) -> Option<Row> {
        let differences = self.differences.get_or_insert_with(|| {
            *effort += 8 * known.len();
            let differences = known.iter().map(|known| self.row.differences(known));
            let sized = differences.map(|atoms| (atoms.len(), atoms));
            sized
                .sorted_unstable()
                .dedup()
                .map(|entry| entry.1)
                .collect()
        });
        let chosen = if free.is_empty() {
            hitting_set(differences, !barred, length, effort)
        } else {
            let missed = differences.iter().filter(|&&set| (set & free).is_empty());
            hitting_set(&missed.copied().collect_vec(), !barred, length, effort)
        };
        Some(self.row.restricted_to(chosen? | free))
    }

    /// Learns that `row` is known.
    fn meet(&mut self, row: &Row) {
        if let Some(differences) = &mut self.differences {
            let difference = self.row.differences(row);
            let at = differences.partition_point(|other| other.len() < difference.len());
            differences.insert(at, difference);
        }
    }

    /// Keeps `cube` from being found again.
    fn forget(&mut self, cube: &Cube) {
        let differences = self.differences.get_or_insert_default();
        let Some(&(last, _)) = cube.literals.literals().last() else {
            return differences.insert(0, Atoms::default());
        };
        self.row.set(last, None);
        differences.iter_mut().for_each(|set| set.set(last, false));
    }
}
