//! Refutes many candidates with one answer of the solver.
//!
//! A new message is made of the values of a few places, and most combinations are impossible for the
//! same reason. So the solver is given those values as separate assumptions, and the ones that it
//! needed are remembered.

use super::witnesses::LastStep;
use crate::term::{Term, Terms};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The most cubes that a condition is split into.
const MOST_CUBES: usize = 16;
/// The most conjuncts that one term is taken apart into.
const MOST_CONJUNCTS: usize = 200;

/// A conjunction, ascending.
pub(super) type Cube = Vec<Term>;

#[derive(Default)]
pub(super) struct Cores {
    /// The guard of the branch that each selector of the last step selects.
    guards: FxHashMap<Term, Term>,
    /// The cubes that cannot hold, by their last term.
    refuted: FxHashMap<Term, Vec<Cube>>,
}

impl Cores {
    /// For conditions on the state after `step`, which the solver has been given.
    pub(super) fn after(step: &LastStep) -> Self {
        let branches = step.branches.iter();
        Self {
            guards: branches
                .map(|branch| (branch.selector, branch.guard))
                .collect(),
            refuted: FxHashMap::default(),
        }
    }

    /// Cubes of which one holds wherever `condition` does. They have guards in place of selectors,
    /// so that one core serves several branches.
    pub(super) fn cubes(&self, terms: &Terms, condition: Term) -> Vec<Cube> {
        let conjuncts = |term: Term| terms.conjuncts(term, MOST_CONJUNCTS);
        let (mut cubes, mut pending) = (Vec::new(), vec![conjuncts(condition)]);
        while let Some(mut cube) = pending.pop() {
            cube.sort_unstable();
            // The newest term is the one that gathers the branches.
            let options = cube.last().map_or(Vec::new(), |&newest| conjuncts(!newest));
            if options.len() > 1 && cubes.len() + pending.len() + options.len() <= MOST_CUBES {
                cube.pop();
                let with = |option: Term| [cube.clone(), conjuncts(!option)].concat();
                pending.extend(options.into_iter().map(with));
                continue;
            }
            let guarded = |part: Term| conjuncts(*self.guards.get(&part).unwrap_or(&part));
            cubes.push(
                cube.into_iter()
                    .flat_map(guarded)
                    .sorted()
                    .dedup()
                    .collect(),
            );
        }
        cubes
    }

    pub(super) fn refutes(&self, cube: &[Term]) -> bool {
        let mut cores = cube
            .iter()
            .filter_map(|last| self.refuted.get(last))
            .flatten();
        cores.any(|core| core.iter().all(|part| cube.binary_search(part).is_ok()))
    }

    /// Remembers that `core` cannot hold.
    pub(super) fn add(&mut self, core: Cube) {
        if let Some(&last) = core.last() {
            self.refuted.entry(last).or_default().push(core);
        }
    }
}
