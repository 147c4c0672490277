//! Random runs that restart from states that showed something new or rare.

use super::Swap;
use super::features::{Survey, hash};
use crate::interpreter::{Fault, Interpreter, Search, Source};
use crate::runtime::budget::{Budget, Work};
use crate::source::Diagnostic;
use crate::spec::{Demand, Model};
use crate::value::{State, Value};
use fastrand::Rng;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::ops::ControlFlow;

struct Tuning {
    /// A run ends after so many steps without anything new.
    run_length: usize,
    /// The most steps from an initial state; a trace must still be replayed and read.
    deepest: usize,
    /// The most states that are kept before the search starts afresh.
    most_states: usize,
    /// Of how many situations the rarest is started from.
    draws: usize,
    /// How many successors of a state with a new part are looked at.
    fan_out: usize,
    /// How many draws may fall outside the constraints before a run ends.
    most_misses: usize,
    /// One run in so many starts from a milestone. A counter makes those without end.
    runs_per_milestone: usize,
}

const TUNING: Tuning = Tuning {
    run_length: 16,
    deepest: 3000,
    most_states: 150_000,
    draws: 6,
    fan_out: 100,
    most_misses: 4,
    runs_per_milestone: 4,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To find a behaviour that violates something.
    Hunt,
    /// To find all values that the parts of a state take.
    Sample,
}

struct Node {
    state: State,
    parent: Option<usize>,
    depth: usize,
}

/// What one variable holds, as far as symmetry lets that differ.
struct Situation {
    /// The shallowest state in it: that has decided least, so most can still happen.
    node: usize,
    visits: u32,
}

/// What became of a state that a run came to.
enum Arrival {
    /// It is kept as this node.
    Within { node: usize, is_new: bool },
    /// No run goes on from it.
    Outside,
}

/// Why a run ends early.
enum Stop {
    /// This behaviour seems to violate something.
    Suspect(Vec<State>),
    Budget(Diagnostic),
}

pub struct Explorer<'a> {
    model: &'a Model,
    purpose: Purpose,
    budget: &'a Budget,
    interpreter: Interpreter<'a>,
    random: Rng,
    swaps: Vec<Swap>,
    /// The values that the swaps move.
    interchangeable: Vec<Value>,
    nodes: Vec<Node>,
    /// How many of the nodes something refers to; the others belong to the current run.
    kept: usize,
    /// For each variable.
    situations: Vec<IndexMap<u64, Situation, FxBuildHasher>>,
    parts: FxHashSet<u64>,
    /// The nodes with a new part whose successors have not been gone through.
    fresh: VecDeque<usize>,
    /// The fewest steps in which each trait has been seen.
    traits: FxHashMap<u64, usize>,
    /// The nodes that have lowered one of those. Where new parts never end, a hunt that took them
    /// only in their turn would stay shallow.
    milestones: Vec<usize>,
    /// All nodes that had a new part, the latest last.
    frontier: Vec<usize>,
    /// The hashes of the states whose invariants hold.
    checked: FxHashSet<u64>,
    /// States that together show every part that was seen, and its symmetric images.
    pub samples: Vec<State>,
    /// How many steps were taken, and how many of them since the last new part.
    pub steps: usize,
    pub quiet_steps: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(model: &'a Model, purpose: Purpose, seed: u64, budget: &'a Budget) -> Self {
        let mut interpreter = Interpreter::new(model, budget);
        interpreter.set_seed(seed);
        Self {
            model,
            purpose,
            budget,
            interpreter,
            random: Rng::with_seed(seed),
            swaps: Vec::new(),
            interchangeable: Vec::new(),
            nodes: Vec::new(),
            kept: 0,
            situations: model
                .variables
                .iter()
                .map(|_| IndexMap::default())
                .collect(),
            parts: FxHashSet::default(),
            fresh: VecDeque::new(),
            traits: FxHashMap::default(),
            milestones: Vec::new(),
            frontier: Vec::new(),
            checked: FxHashSet::default(),
            samples: Vec::new(),
            steps: 0,
            quiet_steps: 0,
        }
    }

    /// From now on, states that these swaps map to each other count as the same.
    pub fn use_symmetry(&mut self, swaps: &[Swap]) {
        self.swaps = swaps.to_vec();
        let moved = swaps.iter().flat_map(|swap| swap.values.clone());
        self.interchangeable = moved.unique().collect();
        self.add_images(0);
    }

    /// Whether a state with a new part still waits to be gone on from.
    pub fn has_leads(&self) -> bool {
        !self.fresh.is_empty()
    }

    /// Takes the successors of `state`, which was reached by other means, as samples and leads.
    /// Large picks try the `hints` first.
    pub fn go_on_from(&mut self, state: State, hints: &[Value]) -> Result<(), Diagnostic> {
        self.samples.push(state.clone());
        let node = self.keep(state, None);
        self.kept = self.nodes.len();
        self.interpreter.set_hints(hints);
        let ended = self.expand(node, Search::All, 20 * TUNING.fan_out);
        self.interpreter.set_hints(&[]);
        match ended {
            Err(Stop::Budget(diagnostic)) => Err(diagnostic),
            Ok(()) | Err(Stop::Suspect(_)) => Ok(()),
        }
    }

    /// One more run. In a hunt, it may give a behaviour that seems to violate something.
    pub fn run(&mut self) -> Result<Option<Vec<State>>, Diagnostic> {
        if self.nodes.len() > TUNING.most_states {
            self.start_afresh();
        }
        let is_due =
            !self.milestones.is_empty() && self.random.usize(..TUNING.runs_per_milestone) == 0;
        let milestone = self.milestones.pop_if(|_| is_due);
        let ended = match milestone.or_else(|| self.fresh.pop_front()) {
            Some(node) => self
                .expand(node, Search::Random(0), TUNING.fan_out)
                .and_then(|()| self.walk(Some(node))),
            None => {
                let start = self.rare_state();
                self.walk(start)
            }
        };
        self.nodes.truncate(self.kept);
        match ended {
            Ok(()) => self.budget.spend(Work::micros(2)).map(|()| None),
            Err(Stop::Suspect(behaviour)) => Ok(Some(behaviour)),
            Err(Stop::Budget(diagnostic)) => Err(diagnostic),
        }
    }

    fn start_afresh(&mut self) {
        self.nodes.clear();
        self.kept = 0;
        self.fresh.clear();
        self.traits.clear();
        self.milestones.clear();
        self.frontier.clear();
        self.checked.clear();
        self.situations.iter_mut().for_each(IndexMap::clear);
    }

    /// A state in a rare situation; none for a new initial state.
    fn rare_state(&mut self) -> Option<usize> {
        // What has just shown one new value is the likeliest to show the next.
        if !self.frontier.is_empty() && self.random.u8(..3) == 0 {
            let age = self.random.f64().powi(3) * self.frontier.len() as f64;
            return self.frontier.iter().rev().nth(age as usize).copied();
        }
        // A variable with more situations has more to show.
        let weight = |situations: &IndexMap<_, _, _>| situations.len().isqrt();
        let total: usize = self.situations.iter().map(weight).sum();
        let mut left = self.random.usize(..=total + total / 8);
        let situations = self.situations.iter_mut().find(|situations| {
            let is_drawn = left < weight(situations);
            left = left.saturating_sub(weight(situations));
            is_drawn
        })?;
        let drawn = (0..TUNING.draws).map(|_| self.random.usize(..situations.len()));
        let rarest = drawn.min_by_key(|&index| situations[index].visits)?;
        let situation = &mut situations[rarest];
        situation.visits = situation.visits.saturating_add(1);
        Some(situation.node)
    }

    fn walk(&mut self, mut at: Option<usize>) -> Result<(), Stop> {
        let (mut weights, mut quiet, mut misses) = (self.random.u64(..), 0, 0);
        let mut steps = 0;
        while quiet < TUNING.run_length
            && misses < TUNING.most_misses
            && steps < 8 * TUNING.run_length
        {
            let Some(state) = self.successors(at, Search::Random(weights), 1)?.pop() else {
                break;
            };
            steps += 1;
            match self.arrive(at, state)? {
                Arrival::Within { node, is_new } => {
                    (at, misses) = (Some(node), 0);
                    quiet = if is_new { 0 } else { quiet + 1 };
                }
                Arrival::Outside => (weights, misses) = (self.random.u64(..), misses + 1),
            }
        }
        Ok(())
    }

    fn expand(&mut self, node: usize, search: Search, limit: usize) -> Result<(), Stop> {
        for state in self.successors(Some(node), search, limit)? {
            self.arrive(Some(node), state)?;
            self.nodes.truncate(self.kept);
        }
        Ok(())
    }

    /// Up to `limit` states after the node `from` that differ from it, or initial ones.
    fn successors(
        &mut self,
        from: Option<usize>,
        search: Search,
        limit: usize,
    ) -> Result<Vec<State>, Stop> {
        let before = from.map(|node| &self.nodes[node].state);
        let (mut found, mut can_step) = (Vec::new(), false);
        let source = before.map_or(Source::Init, Source::Next);
        let ended = self.interpreter.search(source, search, &mut |_, state| {
            can_step = true;
            let is_usable = Some(&state) != before && !state.iter().any(|it| it.is_oversized());
            found.extend(is_usable.then_some(state));
            Ok(match found.len() < limit {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            })
        });
        self.budget.check().map_err(Stop::Budget)?;
        let minds_deadlock = || {
            self.model
                .demands()
                .any(|(_, demand)| demand == Demand::NoDeadlock)
        };
        let is_suspect = match ended {
            Err(fault) => !fault.is_stop(),
            Ok(flow) => flow.is_continue() && !can_step && from.is_some() && minds_deadlock(),
        };
        if is_suspect && self.purpose == Purpose::Hunt {
            return Err(Stop::Suspect(self.behaviour(from)));
        }
        Ok(found)
    }

    fn behaviour(&self, last: Option<usize>) -> Vec<State> {
        let nodes = std::iter::successors(last, |&node| self.nodes[node].parent);
        let mut states = nodes
            .map(|node| self.nodes[node].state.clone())
            .collect_vec();
        states.reverse();
        states
    }

    fn keep(&mut self, state: State, parent: Option<usize>) -> usize {
        let depth = parent.map_or(0, |parent| self.nodes[parent].depth + 1);
        self.nodes.push(Node {
            state,
            parent,
            depth,
        });
        self.nodes.len() - 1
    }

    fn arrive(&mut self, parent: Option<usize>, state: State) -> Result<Arrival, Stop> {
        (self.steps, self.quiet_steps) = (self.steps + 1, self.quiet_steps + 1);
        let before = parent.map(|parent| self.nodes[parent].state.clone());
        let Some(has_new_part) = self.note_parts(&state, before.as_ref()) else {
            return Ok(Arrival::Outside);
        };
        if has_new_part && self.purpose == Purpose::Sample {
            self.samples.push(state.clone());
            self.add_images(self.samples.len() - 1);
            self.quiet_steps = 0;
        }
        let is_within = self.is_within(before.as_ref(), &state);
        let is_wrong = |result: Result<bool, Fault>| {
            result.map_or_else(|fault| !fault.is_stop(), |holds| !holds)
        };
        let is_suspect = self.purpose == Purpose::Hunt
            && (is_within.as_ref().is_err_and(|fault| !fault.is_stop())
                || is_wrong(self.meets_demands(before.as_ref(), &state)));
        let node = self.keep(state, parent);
        if is_suspect {
            return Err(Stop::Suspect(self.behaviour(Some(node))));
        }
        if !matches!(is_within, Ok(true)) || self.nodes[node].depth > TUNING.deepest {
            self.nodes.pop();
            return Ok(Arrival::Outside);
        }
        if has_new_part && self.purpose == Purpose::Hunt && self.note_traits(node, before.as_ref())
        {
            self.milestones.push(node);
        }
        self.fresh.extend(has_new_part.then_some(node));
        self.frontier.extend(has_new_part.then_some(node));
        let is_new = self.note_situations(node, before.as_ref())?;
        if has_new_part {
            self.kept = node + 1;
        }
        Ok(Arrival::Within { node, is_new })
    }

    /// Whether `state` has a part that none had before; nothing if it is too large to tell.
    fn note_parts(&mut self, state: &State, before: Option<&State>) -> Option<bool> {
        let (mut is_new, mut survey) = (false, Survey::default());
        for (variable, value) in state.iter().enumerate() {
            let before = before.map(|before| &before[variable]);
            let found = &mut |part| is_new |= self.parts.insert(part);
            survey.parts(hash(variable), value, before, found);
        }
        (!survey.is_too_large()).then_some(is_new)
    }

    /// Whether the node shows a trait in fewer steps than any before.
    fn note_traits(&mut self, node: usize, before: Option<&State>) -> bool {
        let Node { state, depth, .. } = &self.nodes[node];
        let (mut is_sooner, mut survey) = (false, Survey::default());
        for (variable, value) in state.iter().enumerate() {
            if before.is_none_or(|before| before[variable] != *value) {
                survey.traits(hash(variable), value, &mut |found| {
                    let fewest = self.traits.entry(found).or_insert(usize::MAX);
                    is_sooner |= *depth < *fewest;
                    *fewest = (*depth).min(*fewest);
                });
            }
        }
        is_sooner
    }

    /// Closes the samples from this index on under the swaps, as far as that shows new parts.
    fn add_images(&mut self, mut index: usize) {
        while let Some(sample) = self.samples.get(index) {
            for image in self
                .swaps
                .iter()
                .map(|swap| swap.state(sample))
                .collect_vec()
            {
                if self.note_parts(&image, None) == Some(true) {
                    self.samples.push(image);
                }
            }
            index += 1;
        }
    }

    /// Whether the node is in a new situation.
    fn note_situations(&mut self, node: usize, before: Option<&State>) -> Result<bool, Stop> {
        let (mut is_new, mut work) = (false, 0);
        for (variable, value) in self.nodes[node].state.iter().enumerate() {
            if before.is_some_and(|before| before[variable] == *value) {
                continue;
            }
            let mut survey = Survey::default();
            let key = survey.situation(value, &self.interchangeable);
            work += survey.nodes;
            let situation = self.situations[variable].entry(key).or_insert_with(|| {
                is_new = true;
                Situation { node, visits: 0 }
            });
            situation.visits = situation.visits.saturating_add(1);
            if situation.node == node || self.nodes[node].depth < self.nodes[situation.node].depth {
                (situation.node, self.kept) = (node, node + 1);
            }
        }
        let work = Work::nanos(20).times(work + 100);
        self.budget.spend(work).map_err(Stop::Budget)?;
        Ok(is_new)
    }

    fn is_within(&mut self, before: Option<&State>, state: &State) -> Result<bool, Fault> {
        self.interpreter.look_at(state, None);
        let is_within = self.interpreter.all_hold(&self.model.constraints)?;
        let Some(before) =
            before.filter(|_| is_within && !self.model.action_constraints.is_empty())
        else {
            return Ok(is_within);
        };
        self.interpreter.look_at(before, Some(state));
        self.interpreter.all_hold(&self.model.action_constraints)
    }

    fn meets_demands(&mut self, before: Option<&State>, state: &State) -> Result<bool, Fault> {
        let is_unchecked = self.checked.insert(hash(state)) || before.is_none();
        let (mut of_state, mut of_step) = (Vec::new(), Vec::new());
        for (_, demand) in self.model.demands() {
            match demand {
                Demand::Invariant(predicate) if is_unchecked => of_state.push(predicate),
                Demand::Initially(predicate) if before.is_none() => of_state.push(predicate),
                Demand::Action(action) => of_step.push(action),
                _ => {}
            }
        }
        self.interpreter.look_at(state, None);
        let holds = self.interpreter.all_hold(&of_state)?;
        let Some(before) = before.filter(|_| holds && !of_step.is_empty()) else {
            return Ok(holds);
        };
        self.interpreter.look_at(before, Some(state));
        self.interpreter.all_hold(&of_step)
    }
}
