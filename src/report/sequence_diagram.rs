//! Reads a trace as processes that exchange messages. This is a guess from the shape of the
//! states, made for the picture alone.

use super::changes::{Change, Edit, Place, changes};
use crate::syntax::pluscal::Label;
use crate::trace::Trace;
use crate::value::{Function, Value};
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
    pub message: &'a Value,
}

/// The line of one process.
#[derive(Debug)]
pub struct Lane<'a> {
    pub title: String,
    /// What actions and variables call the process. PlusCal's single processes may go without.
    identity: Option<&'a Value>,
}

/// Who takes each step, and what passes between them.
#[derive(Debug)]
pub struct SequenceDiagram<'a> {
    /// None if the actions name no processes.
    pub lanes: Vec<Lane<'a>>,
    /// For each state, the lane of the step into it.
    pub actors: Vec<Option<usize>>,
    /// The messages that went from one lane to another.
    pub arrows: Vec<Arrow<'a>>,
}

/// One copy of a message, in a set or queue of the state.
struct Copy<'a> {
    /// The set or queue that holds it.
    place: Place<'a>,
    message: &'a Value,
    /// The step that sent it.
    origin: usize,
}

impl<'a> SequenceDiagram<'a> {
    /// The diagram of `trace`, whose steps have these PlusCal `labels`.
    pub fn of(trace: &'a Trace, labels: &[Option<Label>]) -> Self {
        let is_algorithm = labels.iter().any(Option::is_some);
        let counters = program_counters(trace, 0).filter(|_| is_algorithm);
        let processes = match counters.map(|it| it.domain().elements()) {
            Some(all) if all.len() <= MOST_LANES => all.iter().collect(),
            _ => processes(trace),
        };
        let lanes = processes.into_iter().map(|process| Lane {
            title: process.to_string(),
            identity: Some(process),
        });
        let mut diagram = Self {
            lanes: lanes.collect(),
            actors: vec![None],
            arrows: Vec::new(),
        };
        let mut copies = Vec::new();
        for (index, label) in labels.iter().enumerate().skip(1) {
            let (arguments, changes) = (arguments(trace, index), changes(trace, index));
            let actor = match label.as_ref().and_then(|it| it.single_process.as_ref()) {
                Some(name) => Some(diagram.lane_named(name, process_at_label(trace, index))),
                None => diagram.actor(arguments, &changes),
            };
            diagram.actors.push(actor);
            diagram.follow_messages(arguments, &changes, &mut copies);
        }
        diagram
    }

    fn lane_of(&self, value: &Value) -> Option<usize> {
        self.lanes.iter().position(|it| it.identity == Some(value))
    }

    fn lane_named(&mut self, name: &str, identity: Option<&'a Value>) -> usize {
        let named = self.lanes.iter().position(|lane| lane.title == name);
        let known = named.or_else(|| self.lane_of(identity?));
        let (index, title) = (known.unwrap_or(self.lanes.len()), name.to_owned());
        match self.lanes.get_mut(index) {
            Some(lane) => lane.title = title,
            None => self.lanes.push(Lane { title, identity }),
        }
        index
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
        let actor = self.actors[step].and_then(|lane| self.lanes[lane].identity);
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

/// PlusCal's `pc` in state `index`, if there are processes.
fn program_counters(trace: &Trace, index: usize) -> Option<&Function> {
    let position = trace.variables.iter().position(|name| name == "pc")?;
    match trace.steps.get(index)?.values.get(position)? {
        Value::Function(counters) => Some(counters),
        _ => None,
    }
}

/// The process that stood at the label which the step into state `index` executes.
fn process_at_label(trace: &Trace, index: usize) -> Option<&Value> {
    let action = &trace.steps[index].action.as_ref()?.name;
    let (before, after) = (
        program_counters(trace, index - 1)?,
        program_counters(trace, index)?,
    );
    let found = before.entries().find(|&(process, label)| {
        after.get(process) != Some(label) || label.as_field_name() == Some(action)
    });
    found.map(|(process, _)| process)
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
