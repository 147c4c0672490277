//! Shortens a counterexample by running its actions again with some left out.

use super::confirm::{Ending, Replay, confirm};
use super::judge::{Judge, Outlook};
use super::{Candidate, Violation, ViolationKind};
use crate::interpreter::{Label, Search, Source};
use crate::runtime::budget::{Budget, Work};
use crate::source::Diagnostic;
use crate::spec::Model;
use crate::value::{State, Value};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// How many outcomes of one action are compared with the original step.
const MAX_OUTCOMES: usize = 256;

/// How many steps may be run in all.
const MAX_STEPS: usize = 3_000_000;

/// And how much work. An action that picks a subset may try them all before it turns out disabled.
const MAX_WORK: Work = Work::seconds(2);

/// A step of the original behaviour.
struct Original<'c> {
    label: Label,
    before: &'c State,
    after: &'c State,
}

/// A step of a shorter behaviour.
#[derive(Clone, Copy)]
struct Taken {
    /// The index of the original step that it repeats.
    original: usize,
    /// The index of the state that it leads to.
    state: usize,
}

/// What is known of a step that was run.
#[derive(Clone, Copy)]
struct Arrival {
    /// The index of the state reached.
    state: usize,
    /// Whether the violation shows here.
    violates: bool,
}

struct Shortener<'a> {
    judge: Judge<'a>,
    budget: &'a Budget,
    /// The violation to keep.
    violation: &'a Violation,
    originals: Vec<Original<'a>>,
    /// Every state met; the first is the initial one.
    states: Vec<State>,
    /// The index of each of them.
    indices: FxHashMap<State, usize>,
    /// Caches where an original step leads from a state; none if it cannot be repeated there.
    arrivals: FxHashMap<(usize, usize), Option<Arrival>>,
    /// How many more steps may be run.
    steps_left: usize,
}

/// A violation, with the behaviour whose replay has shown it.
pub struct Confirmed {
    candidate: Candidate,
    violation: Violation,
}

impl Confirmed {
    /// As [`confirm`].
    pub fn new(
        model: &Model,
        candidate: Candidate,
        budget: &Budget,
    ) -> Result<Option<Self>, Diagnostic> {
        let violation = confirm(model, &candidate, budget)?;
        Ok(violation.map(|violation| Self {
            candidate,
            violation,
        }))
    }

    /// Drops steps that a safety violation does not need; the result is confirmed too.
    pub fn shortened(self, model: &Model, budget: &Budget) -> Violation {
        let Self {
            candidate,
            violation,
        } = self;
        let states = shorter_states(model, &candidate, &violation, &budget.for_work(MAX_WORK));
        let shorter = states.and_then(|states| {
            let candidate = Candidate {
                states,
                ..candidate
            };
            confirm(model, &candidate, budget).ok().flatten()
        });
        let is_better = |shorter: &Violation| {
            is_same(shorter, &violation) && shorter.trace.steps.len() < violation.trace.steps.len()
        };
        shorter.filter(is_better).unwrap_or(violation)
    }
}

fn is_same(left: &Violation, right: &Violation) -> bool {
    left.kind == right.kind && left.property == right.property
}

fn shorter_states(
    model: &Model,
    candidate: &Candidate,
    violation: &Violation,
    budget: &Budget,
) -> Option<Vec<State>> {
    let mut replay = Replay::new(model, candidate, budget);
    if candidate.loop_start.is_some()
        || !matches!(replay.follow(candidate), Ok(Ending::Violated(_)))
    {
        return None;
    }
    let first = candidate.states.first()?;
    let steps = candidate
        .states
        .windows(2)
        .zip(replay.labels.into_iter().skip(1));
    let originals = steps.filter_map(|(pair, label)| {
        let (before, after) = (&pair[0], &pair[1]);
        label.map(|label| Original {
            label,
            before,
            after,
        })
    });
    let mut shortener = Shortener {
        judge: replay.judge,
        budget,
        violation,
        originals: originals.collect(),
        states: vec![first.clone()],
        indices: [(first.clone(), 0)].into_iter().collect(),
        arrivals: FxHashMap::default(),
        steps_left: MAX_STEPS,
    };
    let all = 0..shortener.originals.len();
    let run = shortener.rerun(&[], all)?;
    let run = shortener.minimise(run);
    let indices = std::iter::once(0).chain(run.iter().map(|taken| taken.state));
    Some(
        indices
            .map(|index| shortener.states[index].clone())
            .collect(),
    )
}

/// How many leaves two values differ in, roughly.
fn distance(left: &Value, right: &Value) -> usize {
    match (left, right) {
        _ if left == right => 0,
        (Value::Function(left), Value::Function(right)) if left.domain() == right.domain() => {
            let pairs = left.values().iter().zip(right.values());
            pairs.map(|(left, right)| distance(left, right)).sum()
        }
        (Value::Set(left), Value::Set(right)) => {
            let shared = left.elements().iter().filter(|part| right.contains(part));
            left.elements().len() + right.elements().len() - 2 * shared.count()
        }
        _ => 1,
    }
}

/// How many leaves two states differ in, roughly.
fn state_distance(left: &State, right: &State) -> usize {
    left.iter()
        .zip(right)
        .map(|(left, right)| distance(left, right))
        .sum()
}

impl Shortener<'_> {
    fn minimise(&mut self, mut run: Vec<Taken>) -> Vec<Taken> {
        loop {
            let length = run.len();
            let mut chunk = length.next_power_of_two() / 2;
            while chunk > 0 {
                for start in (0..run.len()).step_by(chunk).rev() {
                    self.try_without(&mut run, start, |at| at < start + chunk);
                }
                chunk /= 2;
            }
            // Some steps can only go together, such as one that sets and one that resets.
            if run.len() == length {
                for first in (0..run.len()).rev() {
                    for second in first + 1..run.len() {
                        self.try_without(&mut run, first, |at| at == first || at == second);
                    }
                }
            }
            if run.len() == length {
                return run;
            }
        }
    }

    /// Leaves out those steps from `start` on that `is_dropped` names, if the violation stays.
    fn try_without(
        &mut self,
        run: &mut Vec<Taken>,
        start: usize,
        is_dropped: impl Fn(usize) -> bool,
    ) {
        if start >= run.len() || self.steps_left == 0 || self.budget.is_spent() {
            return;
        }
        let rest = (start..run.len()).filter(|&at| !is_dropped(at));
        if let Some(shorter) = self.rerun(&run[..start], rest.map(|at| run[at].original)) {
            *run = shorter;
        }
    }

    /// Runs those of `originals` that are enabled after `prefix`, up to the violation.
    fn rerun(
        &mut self,
        prefix: &[Taken],
        originals: impl Iterator<Item = usize>,
    ) -> Option<Vec<Taken>> {
        let mut run = prefix.to_vec();
        for original in originals {
            self.steps_left = self.steps_left.saturating_sub(1);
            let from = run.last().map_or(0, |taken| taken.state);
            let arrival = match self.arrivals.get(&(from, original)) {
                Some(known) => *known,
                None => {
                    let arrival = self.take(from, original);
                    *self.arrivals.entry((from, original)).or_insert(arrival)
                }
            };
            let Some(Arrival { state, violates }) = arrival else {
                continue;
            };
            if violates {
                run.push(Taken { original, state });
                return Some(run);
            }
            // Steps that lead back to an earlier state are cut out.
            match run.iter().position(|taken| taken.state == state) {
                Some(earlier) => run.truncate(earlier + 1),
                None if state == 0 => run.clear(),
                None => run.push(Taken { original, state }),
            }
        }
        None
    }

    fn take(&mut self, from: usize, original: usize) -> Option<Arrival> {
        let before = self.states[from].clone();
        let after = self.outcome(&before, original)?;
        let violates = self.shows_violation(&before, &after)?;
        let state = *self.indices.entry(after).or_insert_with_key(|after| {
            self.states.push(after.clone());
            self.states.len() - 1
        });
        Some(Arrival { state, violates })
    }

    /// The outcome of the original's action from `before` that is most like the original's.
    fn outcome(&mut self, before: &State, original: usize) -> Option<State> {
        let original = &self.originals[original];
        if before == original.before {
            return Some(original.after.clone());
        }
        let mut outcomes = Vec::new();
        let search = Search::Action(&original.label);
        // A fault only means fewer outcomes.
        let _ = self
            .judge
            .interpreter
            .search(Source::Next(before), search, &mut |_, state| {
                outcomes.push(state);
                Ok(if outcomes.len() < MAX_OUTCOMES {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                })
            });
        outcomes
            .into_iter()
            .min_by_key(|state| state_distance(state, original.after))
    }

    /// Whether the violation shows after this step; nothing if the behaviour cannot go on either.
    fn shows_violation(&mut self, before: &State, after: &State) -> Option<bool> {
        let mut found = self.judge.arrival(Some(before), after).ok()?;
        if found.is_none() {
            match self.judge.is_within(Some(before), after, true).ok()? {
                Ok(true) => {}
                Ok(false) => return None,
                Err(violation) => found = Some(violation),
            }
        }
        let lies_ahead =
            self.violation.property.is_none() || self.violation.kind == ViolationKind::Deadlock;
        if found.is_none() && lies_ahead {
            let ahead = match self.judge.outlook(Source::Next(after)).ok()? {
                Outlook::Fails(violation) => Some(violation),
                Outlook::Empty => self.judge.deadlock(),
                Outlook::Open | Outlook::Unclear(_) => None,
            };
            found = ahead.filter(|ahead| is_same(ahead, self.violation));
        }
        found.map_or(Some(false), |found| {
            is_same(&found, self.violation).then_some(true)
        })
    }
}
