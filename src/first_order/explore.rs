//! Random walks that restart from rare states, so that a few states show much of a protocol.

use crate::interpreter::{self, Interpreter, Search, Source};
use crate::runtime::budget::Budget;
use crate::spec::Model;
use crate::value::{State, Value};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;
use std::ops::ControlFlow;

/// The mean steps of one walk, and how many walks may show nothing new before the last.
const WALK: usize = 20;
const PATIENCE: usize = 80;
/// How many initial states are drawn.
const STARTS: usize = 24;

/// The small facts about a state, as hashes.
#[derive(Default)]
struct Traits {
    /// Each value that one, two or more processes have, whichever they are, and each value outside any function.
    locals: Vec<u64>,
    /// Each element of a set.
    elements: Vec<u64>,
    /// The values of `locals`, with their keys.
    placed: Vec<u64>,
}

impl Traits {
    /// Those of the variables of `state`. The values of all variables at one key count as one.
    fn of(model: &Model, state: &State) -> Self {
        let mut traits = Self::default();
        let mut by_key = FxHashMap::<Option<&Value>, u64>::default();
        for (index, value) in state
            .iter()
            .enumerate()
            .filter(|entry| !model.variables[entry.0].rigid)
        {
            let entries: Vec<_> = match value {
                Value::Function(function) => function
                    .entries()
                    .map(|(key, entry)| (Some(key), entry))
                    .collect(),
                _ => vec![(None, value)],
            };
            for (key, entry) in entries {
                let local = by_key.entry(key).or_default();
                match entry {
                    Value::Set(set) if key.is_none() => {
                        traits.elements.extend(
                            set.elements()
                                .iter()
                                .map(|element| FxBuildHasher.hash_one((index, element))),
                        );
                    }
                    Value::Set(set) => {
                        *local = FxBuildHasher.hash_one((*local, set.elements().is_empty()))
                    }
                    _ => *local = FxBuildHasher.hash_one((*local, entry)),
                }
            }
        }
        for (local, count) in by_key
            .values()
            .copied()
            .sorted()
            .dedup_with_count()
            .map(|(count, local)| (local, count))
        {
            traits
                .locals
                .extend((0..count).map(|times| FxBuildHasher.hash_one((local, times))));
        }
        traits
            .placed
            .extend(by_key.iter().map(|entry| FxBuildHasher.hash_one(entry)));
        traits
    }
}

/// What the walks have found.
struct Archive<'a> {
    /// The model.
    model: &'a Model,
    /// The states that showed something new.
    kept: Vec<State>,
    /// For each trait, in order of discovery, the kept states that have it.
    holders: Vec<Vec<usize>>,
    /// The position of each trait in `holders`.
    positions: FxHashMap<u64, usize>,
    /// The pairs of traits that have occurred together.
    pairs: FxHashSet<(u64, u64)>,
}

impl Archive<'_> {
    fn offer(&mut self, state: &State) {
        let Traits {
            locals,
            elements,
            placed,
        } = Traits::of(self.model, state);
        let known = self.pairs.len();
        for &local in &placed {
            self.pairs
                .extend(elements.iter().chain(&locals).map(|&other| (local, other)));
        }
        if self.pairs.len() == known && !self.kept.is_empty() {
            return;
        }
        for own in locals.into_iter().chain(elements) {
            let position = *self.positions.entry(own).or_insert(self.holders.len());
            self.holders
                .resize_with(self.holders.len().max(position + 1), Vec::new);
            self.holders[position].push(self.kept.len());
        }
        self.kept.push(state.clone());
    }

    /// A state with a trait that few have.
    fn rare(&self, random: &mut fastrand::Rng) -> Option<State> {
        let draws = [(); 8].map(|()| random.choice(&self.holders));
        let holders = draws
            .into_iter()
            .flatten()
            .min_by_key(|holders| holders.len())?;
        self.kept.get(*random.choice(holders)?).cloned()
    }
}

/// Varied reachable states of `model`, from at most `steps` steps. The result is repeatable.
pub fn explore(model: &Model, steps: usize, budget: &Budget) -> Vec<State> {
    let mut archive = Archive {
        model,
        kept: Vec::new(),
        holders: Vec::new(),
        positions: FxHashMap::default(),
        pairs: FxHashSet::default(),
    };
    for start in interpreter::sample_runs(model, STARTS, WALK / 2, 1, budget)
        .iter()
        .flatten()
    {
        archive.offer(start);
    }
    let (mut interpreter, mut random) =
        (Interpreter::new(model, budget), fastrand::Rng::with_seed(1));
    let mut idle = 0;
    for _ in (0..steps / WALK).take_while(|_| !budget.is_spent()) {
        let (known, weights) = (archive.kept.len(), random.u64(..));
        let walk = std::iter::successors(archive.rare(&mut random), |state| {
            step(&mut interpreter, model, state, weights)
        });
        walk.skip(1)
            .take(random.usize(1..2 * WALK))
            .for_each(|state| archive.offer(&state));
        idle = if archive.kept.len() == known {
            idle + 1
        } else {
            0
        };
        if idle > PATIENCE {
            break;
        }
    }
    archive.kept
}

/// Another state that `state` leads to, if it is within the constraints.
fn step(
    interpreter: &mut Interpreter<'_>,
    model: &Model,
    state: &State,
    weights: u64,
) -> Option<State> {
    interpreter.look_at(state, None);
    interpreter
        .all_hold(&model.constraints)
        .ok()
        .filter(|&is_within| is_within)?;
    let mut found = None;
    // A branch that fails only means fewer states to draw from.
    let _ = interpreter.search(
        Source::Next(state),
        Search::Random(weights),
        &mut |_, next| {
            found = Some(next).filter(|next| next != state);
            Ok(if found.is_some() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        },
    );
    found
}
