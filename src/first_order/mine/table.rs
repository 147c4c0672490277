//! The truth of a subject's atoms in the samples, evaluated when a cube first asks for it.

use super::rows::Row;
use super::subjects::Subject;
use crate::first_order::instantiate::{Binding, Evaluator, Point, Structure, find};
use crate::first_order::logic::{Logic, Term};
use crate::first_order::tuning::{COSTS, MINING};
use crate::runtime::budget::Work;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

/// The truth of atoms with binders, which are slow to evaluate. Topics share them, and so do the
/// values of a subject that agree on the atom's variables.
#[derive(Default)]
pub struct Memo {
    truths: FxHashMap<(Term, u32, u64), Option<bool>>,
    /// The work that has not been spent yet.
    pub work: Work,
}

/// One atom at 64 entries.
#[derive(Clone, Copy, Default)]
struct Block {
    evaluated: u64,
    holds: u64,
    fails: u64,
}

/// A subject with its atoms. An entry is a value of the subject in one sample.
pub struct Table {
    pub subject: Subject,
    pub atoms: Vec<Term>,
    /// For an atom with a binder, a term that is the same whatever its variables are called.
    shapes: Vec<Option<Term>>,
    /// The guard of each process or element, if the subject has several.
    guards: Vec<Term>,
    /// How many samples have their entries.
    listed: usize,
    /// The sample of each entry, and the values of its variables.
    samples: Vec<u32>,
    values: Vec<i32>,
    columns: Vec<Vec<Block>>,
}

impl Table {
    pub fn new(logic: &mut Logic, subject: Subject, atoms: Vec<Term>) -> Self {
        let shapes = atoms.iter().map(|&atom| {
            let variables = logic.free(atom).to_vec();
            logic
                .has_binder(atom)
                .then(|| logic.count(&variables, atom))
        });
        let shapes = shapes.collect();
        let guards = subject.parts.iter().map(|part| {
            let mut conjuncts = logic.conjuncts(subject.guard);
            conjuncts.retain(|&own| logic.free(own).iter().all(|free| part.contains(free)));
            logic.and(&conjuncts)
        });
        Self {
            shapes,
            guards: guards.filter(|_| subject.parts.len() > 1).collect(),
            listed: 0,
            samples: Vec::new(),
            values: Vec::new(),
            columns: vec![Vec::new(); atoms.len()],
            subject,
            atoms,
        }
    }

    fn truth(
        &self,
        atom: usize,
        (evaluator, sample): (Evaluator<'_>, u32),
        binding: &Binding,
        memo: &mut Memo,
    ) -> Option<bool> {
        let formula = self.atoms[atom];
        memo.work = memo.work.plus(COSTS.atom);
        let Some(shape) = self.shapes[atom] else {
            return evaluator.truth(formula, binding);
        };
        let mut hasher = FxHasher::default();
        for &variable in evaluator.logic.free(formula) {
            let value = find(binding, variable).map(|point| point.value);
            value.hash(&mut hasher);
        }
        let key = (shape, sample, hasher.finish());
        *memo.truths.entry(key).or_insert_with(|| {
            memo.work = memo.work.plus(COSTS.quantified_atom);
            evaluator.truth(formula, binding)
        })
    }

    /// The row at `binding`, in a structure that `memo` knows by this number.
    pub fn row(&self, place: (Evaluator<'_>, u32), binding: &Binding, memo: &mut Memo) -> Row {
        let atoms = 0..self.atoms.len();
        atoms
            .map(|atom| self.truth(atom, place, binding, memo))
            .collect()
    }

    /// The row of an entry that does not contradict `cube`.
    pub fn find(
        &mut self,
        cube: &Row,
        evaluator: Evaluator<'_>,
        samples: &[&Structure],
        memo: &mut Memo,
    ) -> Option<Row> {
        let literals = cube.literals();
        let within = |sample: u32| {
            let structure = samples[sample as usize];
            let exact = Evaluator::exact(evaluator.logic, structure, evaluator.sources);
            (exact, sample)
        };
        for block in 0.. {
            while self.samples.len() < 64 * (block + 1) && self.listed < samples.len() {
                self.list(within(self.listed as u32).0, memo);
            }
            let count = self.samples.len().saturating_sub(64 * block).min(64);
            let mut agreeing = u64::MAX.checked_shr(64 - count as u32)?;
            let contradicting = |own: Block, truth| if truth { own.fails } else { own.holds };
            for &(atom, truth) in &literals {
                let column = &mut self.columns[atom];
                column.resize(column.len().max(block + 1), Block::default());
                agreeing &= !contradicting(column[block], truth);
            }
            memo.work = memo.work.plus(COSTS.block);
            while agreeing != 0 {
                let bit = agreeing.trailing_zeros() as usize;
                agreeing &= agreeing - 1;
                let (entry, binding) = (64 * block + bit, self.binding(64 * block + bit));
                let place = within(self.samples[entry]);
                let agrees = literals.iter().all(|&(atom, truth)| {
                    if self.columns[atom][block].evaluated >> bit & 1 == 1 {
                        return true;
                    }
                    let found = self.truth(atom, place, &binding, memo);
                    let own = &mut self.columns[atom][block];
                    own.evaluated |= 1 << bit;
                    own.holds |= u64::from(found == Some(true)) << bit;
                    own.fails |= u64::from(found == Some(false)) << bit;
                    found != Some(!truth)
                });
                if agrees {
                    return Some(self.row(place, &binding, memo));
                }
            }
        }
        None
    }

    fn binding(&self, entry: usize) -> Binding {
        let variables = &self.subject.variables;
        let values = &self.values[entry * variables.len()..];
        let points = values.iter().map(|&value| Point::at(value.into()));
        variables.iter().copied().zip(points).collect()
    }

    /// Adds the entries of the next sample; some of them, if they are many.
    fn list(&mut self, evaluator: Evaluator<'_>, memo: &mut Memo) {
        let subject = &self.subject;
        let parts = match self.guards.is_empty() {
            true => vec![(&subject.variables, subject.guard)],
            false => subject.parts.iter().zip(self.guards.clone()).collect(),
        };
        let solutions = parts.into_iter().map(|(variables, guard)| {
            let solutions = evaluator.solutions(variables, guard, &Binding::new());
            memo.work = memo.work.plus(COSTS.entry.times(1 + solutions.len()));
            let values = solutions.iter().filter_map(|solution| {
                let points = solution.points(variables).into_iter();
                points.map(|point| point.value.try_into().ok()).collect()
            });
            values.collect::<Vec<Vec<i32>>>()
        });
        let solutions = solutions.collect_vec();
        let total: usize = solutions.iter().map(Vec::len).product();
        let mut random = fastrand::Rng::with_seed(self.listed as u64);
        for mut choice in random.choose_multiple(0..total, total.min(MINING.bindings_per_sample)) {
            for part in &solutions {
                self.values.extend(&part[choice % part.len()]);
                choice /= part.len();
            }
            self.samples.push(self.listed as u32);
        }
        self.listed += 1;
    }
}
