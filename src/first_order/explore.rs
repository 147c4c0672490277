//! Random walks that restart from rare states, so that a few states show much of a protocol.

use super::tuning::SAMPLING;
use crate::interpreter::{self, Interpreter, Search, Source};
use crate::runtime::budget::Budget;
use crate::spec::Model;
use crate::value::{State, Value};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;
use std::ops::ControlFlow;

/// The small facts about a state, as hashes.
#[derive(Default)]
struct Features {
    /// Each value that one, two or more processes have, whichever they are, and each value outside any function.
    locals: Vec<u64>,
    /// Each element of a set.
    elements: Vec<u64>,
    /// The values of `locals`, with their keys.
    placed: Vec<u64>,
    /// For the values at one key, each number of votes for one thing that a set there has.
    tallies: Vec<u64>,
}

impl Features {
    /// Those of the variables of `state`. The values of all variables at one key count as one.
    fn of(model: &Model, state: &State) -> Self {
        let mut features = Self::default();
        // The sets that processes keep beside a network are mostly copies of it.
        let mut variables = model.variables.iter().zip(state);
        let has_global_set = variables.any(|(variable, value)| !variable.rigid && matches!(value, Value::Set(set) if set.elements().iter().any(|element| matches!(element, Value::Function(_)))));
        let mut by_key = FxHashMap::<Option<&Value>, u64>::default();
        let mut copies = Vec::new();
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
                    Value::Set(set) if key.is_none() || !has_global_set => {
                        features.elements.extend(
                            set.elements()
                                .iter()
                                .map(|element| FxBuildHasher.hash_one((index, key, element))),
                        );
                    }
                    Value::Set(set) => {
                        copies.push((key, set));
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
            features
                .locals
                .extend((0..count).map(|times| FxBuildHasher.hash_one((local, times))));
        }
        for (key, set) in copies {
            let tallies = tallies(set.elements())
                .map(|tally| FxBuildHasher.hash_one((by_key.get(&key), tally)));
            features.tallies.extend(tallies);
        }
        features
            .placed
            .extend(by_key.iter().map(|entry| FxBuildHasher.hash_one(entry)));
        features
    }
}

/// For each group of `messages` that agree on all fields but one: a hash of those, and its size.
fn tallies(messages: &[Value]) -> impl Iterator<Item = (usize, u64)> {
    let mut groups = Vec::new();
    for message in messages {
        if let Value::Function(fields) = message {
            let hashes = fields
                .entries()
                .map(|field| FxBuildHasher.hash_one(field))
                .collect_vec();
            let all = hashes.iter().fold(0, |all, hash| all ^ hash);
            groups.extend(hashes.iter().map(|hash| all ^ hash));
        }
    }
    groups.sort_unstable();
    groups
        .into_iter()
        .dedup_with_count()
        .filter(|group| group.0 > 1)
}

/// What the walks have found.
struct Archive<'a> {
    model: &'a Model,
    /// The states that showed something new.
    kept: Vec<State>,
    /// For each feature, in order of discovery, the kept states that have it.
    holders: Vec<Vec<usize>>,
    /// The position of each feature in `holders`.
    positions: FxHashMap<u64, usize>,
    /// The pairs of features that have occurred together.
    pairs: FxHashSet<(u64, u64)>,
    /// Whether two elements make a pair too.
    pairs_elements: bool,
}

impl Archive<'_> {
    fn offer(&mut self, state: &State) {
        let Features {
            locals,
            elements,
            placed,
            tallies,
        } = Features::of(self.model, state);
        let known = self.pairs.len();
        for &local in &placed {
            self.pairs
                .extend(elements.iter().chain(&locals).map(|&other| (local, other)));
        }
        self.pairs
            .extend(tallies.iter().map(|&tally| (tally, tally)));
        if self.pairs_elements {
            self.pairs.extend(
                elements
                    .iter()
                    .copied()
                    .array_combinations()
                    .map(|[one, other]| (one, other)),
            );
        }
        if self.pairs.len() == known && !self.kept.is_empty() {
            return;
        }
        for own in locals.into_iter().chain(elements).chain(tallies) {
            let position = *self.positions.entry(own).or_insert(self.holders.len());
            self.holders
                .resize_with(self.holders.len().max(position + 1), Vec::new);
            self.holders[position].push(self.kept.len());
        }
        self.kept.push(state.clone());
    }

    /// A state with a feature that few have.
    fn rare(&self, random: &mut fastrand::Rng) -> Option<State> {
        let draws = [(); 8].map(|()| random.choice(&self.holders));
        let holders = draws
            .into_iter()
            .flatten()
            .min_by_key(|holders| holders.len())?;
        self.kept.get(*random.choice(holders)?).cloned()
    }
}

/// Varied reachable states of `model`, from at most `steps` steps from `starts`, or else from
/// initial states that it draws. With `pairs_elements` it seeks each two messages together.
pub fn explore(
    model: &Model,
    starts: &[State],
    pairs_elements: bool,
    steps: usize,
    seed: u64,
    budget: &Budget,
) -> Vec<State> {
    let mut archive = Archive {
        model,
        kept: Vec::new(),
        holders: Vec::new(),
        positions: FxHashMap::default(),
        pairs: FxHashSet::default(),
        pairs_elements,
    };
    let runs = if starts.is_empty() {
        SAMPLING.starts
    } else {
        0
    };
    let runs = interpreter::sample_runs(model, runs, SAMPLING.walk / 2, seed, budget);
    for start in starts.iter().chain(runs.iter().flatten()) {
        archive.offer(start);
    }
    let (mut interpreter, mut random) = (
        Interpreter::new(model, budget),
        fastrand::Rng::with_seed(seed),
    );
    interpreter.scatter_choices();
    let room = archive
        .kept
        .first()
        .map_or(0, |state| longest_sequence(state))
        + SAMPLING.sequence_growth;
    let mut idle = 0;
    for _ in (0..steps / SAMPLING.walk).take_while(|_| !budget.is_spent()) {
        let (known, weights) = (archive.kept.len(), random.u64(..));
        // Rare states come late in a run, when the low ballots are gone.
        let start = match pairs_elements && !starts.is_empty() && random.bool() {
            true => random.choice(starts).cloned(),
            false => archive.rare(&mut random),
        };
        let walk =
            std::iter::successors(start, |state| step(&mut interpreter, model, state, weights));
        walk.skip(1)
            .take_while(|state| longest_sequence(state) <= room)
            .take(random.usize(1..2 * SAMPLING.walk))
            .for_each(|state| archive.offer(&state));
        idle = if archive.kept.len() == known {
            idle + 1
        } else {
            0
        };
        let patience = if pairs_elements {
            SAMPLING.patience_with_pairs
        } else {
            SAMPLING.patience
        };
        let scale = steps.div_ceil(SAMPLING.steps);
        if idle > patience * scale
            || archive.kept.len() > SAMPLING.states * scale.min(SAMPLING.deep_states)
        {
            break;
        }
    }
    archive.kept
}

fn longest_sequence(values: &[Value]) -> usize {
    let longest = |value: &Value| match value {
        Value::Function(function) => longest_sequence(function.values())
            .max(function.as_sequence().map_or(0, <[Value]>::len)),
        _ => 0,
    };
    values.iter().map(longest).max().unwrap_or_default()
}

/// Another state that `state` leads to, if it is within the constraints.
pub fn step(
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
