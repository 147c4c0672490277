//! Reads a trace as processes that exchange messages. This is a guess from the shape of the
//! states, made for the picture alone.

use super::changes::{Change, Edit, Place, changes};
use crate::trace::Trace;
use crate::value::Value;
use itertools::Itertools;
use std::cmp::Reverse;

/// More candidates than this are data, not processes.
const MOST_LANES: usize = 40;

/// A message on its way between two steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrow<'a> {
    /// The step in which it first appears.
    pub from: usize,
    /// The step in which it arrives.
    pub to: usize,
    /// The message.
    pub message: &'a Value,
}

/// Who takes each step, and what passes between them.
#[derive(Debug)]
pub struct Lanes<'a> {
    /// The processes; none if the actions name none.
    pub processes: Vec<&'a Value>,
    /// For each state, the process that took the step into it.
    pub actors: Vec<Option<usize>>,
    /// The messages that went from one lane to another.
    pub arrows: Vec<Arrow<'a>>,
}

/// A message where it lies.
struct Copy<'a> {
    /// The set or queue that holds it.
    place: Place<'a>,
    /// The message.
    message: &'a Value,
    /// The step that sent it.
    origin: usize,
}

impl<'a> Lanes<'a> {
    /// The lanes of `trace`.
    pub fn of(trace: &'a Trace) -> Self {
        let mut lanes = Self {
            processes: processes(trace),
            actors: vec![None],
            arrows: Vec::new(),
        };
        let mut copies = Vec::new();
        for index in 1..trace.steps.len() {
            let (arguments, changes) = (arguments(trace, index), changes(trace, index));
            lanes.actors.push(lanes.actor(arguments, &changes));
            lanes.follow_messages(arguments, &changes, &mut copies);
        }
        lanes
    }

    fn lane_of(&self, value: &Value) -> Option<usize> {
        self.processes.iter().position(|&process| process == value)
    }

    /// The first argument that is a process, or else the one process whose state changes.
    fn actor(&self, arguments: &[Value], changes: &[Change<'_>]) -> Option<usize> {
        let named = arguments.iter().find_map(|value| self.lane_of(value));
        let keys = changes
            .iter()
            .filter_map(|change| change.place.keys.first());
        let mut touched = keys.filter_map(|key| self.lane_of(key));
        named.or_else(|| touched.all_equal_value().ok())
    }

    /// A message arrives when the latest step takes it out of a set or queue, names it as an
    /// argument, or copies it into the acting process's part of another variable.
    fn follow_messages(
        &mut self,
        arguments: &[Value],
        changes: &[Change<'a>],
        copies: &mut Vec<Copy<'a>>,
    ) {
        let step = self.actors.len() - 1;
        let actor = self.actors[step].map(|lane| self.processes[lane]);
        let mut arrived = Vec::new();
        let mut fresh = Vec::new();
        for argument in arguments.iter().filter(|value| is_compound(value)) {
            let known = copies.iter().find(|copy| copy.message == argument);
            arrived.extend(known.map(|copy| (copy.origin, copy.message)));
        }
        for change in changes {
            let place = &change.place;
            let is_own = actor.is_some_and(|actor| place.keys.contains(&actor));
            for message in gained(change) {
                let same = |copy: &&Copy<'_>| {
                    copy.message == message && copy.place.variable != place.variable
                };
                let source = copies.iter().find(same).filter(|_| is_own);
                arrived.extend(source.map(|copy| (copy.origin, message)));
                if source.is_none() {
                    fresh.push(Copy {
                        place: place.clone(),
                        message,
                        origin: step,
                    });
                }
            }
        }
        for change in changes {
            for message in lost(change) {
                let here = |copy: &Copy<'_>| copy.message == message && copy.place == change.place;
                let Some(position) = copies.iter().position(here) else {
                    continue;
                };
                arrived.push((copies.remove(position).origin, message));
            }
        }
        copies.extend(fresh);
        for (from, message) in arrived.into_iter().unique() {
            if self.actors[from] != self.actors[step] {
                let to = step;
                self.arrows.push(Arrow { from, to, message });
            }
        }
    }
}

fn arguments(trace: &Trace, index: usize) -> &[Value] {
    let action = trace.steps[index].action.as_ref();
    action.map_or(&[], |action| &action.arguments)
}

fn is_compound(value: &Value) -> bool {
    matches!(value, Value::Function(function) if !function.values().is_empty())
}

/// Anything in a queue is a message; elsewhere only records and tuples are.
fn gained<'a>(change: &Change<'a>) -> Vec<&'a Value> {
    let mut values = match &change.edit {
        Edit::Queue { appended, .. } => return appended.iter().collect(),
        Edit::Elements { added, .. } => added.clone(),
        Edit::Replace(value) => vec![*value],
    };
    values.retain(|value| is_compound(value));
    values
}

fn lost<'a>(change: &Change<'a>) -> Vec<&'a Value> {
    match &change.edit {
        Edit::Queue { taken, .. } => taken.iter().copied().collect(),
        Edit::Elements { removed, .. } => removed.clone(),
        Edit::Replace(_) => change.before.into_iter().collect(),
    }
}

/// Of the domains of variables and the constant sets, the one that most steps draw an argument
/// from; failing that, the actions' first arguments.
fn processes(trace: &Trace) -> Vec<&Value> {
    let is_plain = |value: &Value| !matches!(value, Value::Function(_) | Value::Set(_));
    let all_arguments = (0..trace.steps.len()).map(|index| arguments(trace, index));
    let all_arguments = all_arguments.collect_vec();
    let first_state = trace.steps.iter().take(1).flat_map(|step| &step.values);
    let domains = first_state.filter_map(|value| match value {
        Value::Function(function) if !function.is_record() => Some(function.domain()),
        _ => None,
    });
    let sets = trace
        .constants
        .iter()
        .filter_map(|bound| match &bound.value {
            Value::Set(set) if set.elements().iter().all(is_plain) => Some(set),
            _ => None,
        });
    let scored = domains.chain(sets).filter_map(|set| {
        let draws = |arguments: &&&[Value]| arguments.iter().any(|value| set.contains(value));
        let steps = all_arguments.iter().filter(draws).count();
        (steps > 0).then_some((steps, set))
    });
    let mut processes = match scored.min_by_key(|&(steps, _)| Reverse(steps)) {
        Some((_, set)) => set.elements().iter().collect_vec(),
        None => {
            let firsts = all_arguments.iter().filter_map(|values| values.first());
            let plain = firsts.filter(|value| is_plain(value));
            plain.sorted().dedup().collect()
        }
    };
    if processes.len() > MOST_LANES {
        processes.retain(|process| all_arguments.iter().any(|values| values.contains(process)));
        processes.truncate(MOST_LANES);
    }
    processes
}
