//! A concrete counterexample to induction, for the author of the missing lemma.
//!
//! The search for lemmas mostly ends at one, in a small instance. Where it does not, mixtures of two
//! reachable states often satisfy the invariants without being reachable, and a random walk from
//! one of them may break an invariant.

mod decode;

use super::explore::step;
use super::instantiate::{Evaluator, Instantiator, Structure};
use super::mine::Names;
use super::sampling::{Small, broken_invariant, small_instances};
use super::translate::System;
use super::tuning::SAMPLING;
use crate::interpreter::{self, Interpreter, Source};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use crate::value::{Function, State, Value};
use decode::Decoder;
use itertools::Itertools;

/// In words, the state `structure` of the instance `small`, where the invariants hold and do not show
/// `claim`. The interpreter confirms the former, and finds the step if there is one.
pub fn counterexample(
    Instantiator {
        logic,
        sources,
        budget,
        ..
    }: &Instantiator,
    system: &System,
    request: &Request,
    (small, names): (&Small, &Names),
    structure: &Structure,
    claim: &str,
) -> Option<String> {
    let small = small
        .with_numbers_up_to(SAMPLING.largest_shown, request)
        .ok()?;
    let decoder = Decoder {
        evaluator: Evaluator::exact(logic, structure, sources),
        model: &small.model,
        names,
    };
    let state = decoder.state(system)?;
    let mut search = Search {
        small: &small,
        interpreter: Interpreter::new(&small.model, budget),
        budget,
    };
    search.broken(&state).ok().filter(Option::is_none)?;
    let otherwise = format!("since it does not show that {claim}");
    let step = search.step_from(&state).unwrap_or(otherwise);
    Some(search.describe(&state, &step))
}

/// In words, a small state that satisfies the invariants and a step that breaks one, if one is found.
pub fn explain(
    request: &Request,
    model: &Model,
    seed: u64,
    budget: &Budget,
) -> Result<Option<String>, Diagnostic> {
    let mut instances = small_instances(request, model, seed, budget)?;
    instances.sort_by_key(|small| small.instance.total());
    for small in instances {
        let small = small.with_numbers_up_to(SAMPLING.largest_pick, request)?;
        let mut search = Search {
            small: &small,
            interpreter: Interpreter::new(&small.model, budget),
            budget,
        };
        if let Some(state) = search.find(seed).map(|state| search.reduce(state))
            && let Some(step) = search.step_from(&state)
        {
            return Ok(Some(search.describe(&state, &step)));
        }
    }
    budget.check().map(|()| None)
}

struct Search<'a> {
    small: &'a Small,
    interpreter: Interpreter<'a>,
    budget: &'a Budget,
}

impl Search<'_> {
    fn broken(&mut self, state: &State) -> Result<Option<usize>, interpreter::Fault> {
        broken_invariant(&mut self.interpreter, &self.small.model, state)
    }

    fn find(&mut self, seed: u64) -> Option<State> {
        let model = &self.small.model;
        let states = self
            .small
            .states(SAMPLING.scouting_steps, seed, self.budget);
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in
            (0..SAMPLING.mixtures.min(states.len().pow(2))).take_while(|_| !self.budget.is_spent())
        {
            let (one, other) = (random.choice(&states)?, random.choice(&states)?);
            let mut state = mixture(model, one, other, &mut random);
            if !matches!(self.broken(&state), Ok(None)) {
                continue;
            }
            let weights = random.u64(..);
            for _ in 0..SAMPLING.walk {
                let Some(next) = step(&mut self.interpreter, model, &state, weights) else {
                    break;
                };
                match self.broken(&next) {
                    Ok(None) => state = next,
                    Ok(Some(_)) => return Some(state),
                    Err(_) => break,
                }
            }
        }
        None
    }

    /// If `state` satisfies the invariants: a successor that does not, and the property that it breaks.
    fn breach(&mut self, state: &State) -> Option<(State, usize)> {
        self.broken(state).ok().filter(Option::is_none)?;
        let successors =
            interpreter::successors(&self.small.model, state, SAMPLING.successors, self.budget)
                .ok()?;
        successors
            .into_iter()
            .find_map(|next| Some((self.broken(&next).ok()??, next)))
            .map(|(property, next)| (next, property))
    }

    /// `state` without the elements of sets that the breach can do without.
    fn reduce(&mut self, mut state: State) -> State {
        let model = &self.small.model;
        for at in model.variables.iter().positions(|variable| !variable.rigid) {
            let mut tried = 0;
            while let Some(smaller) = reductions(&state[at]).into_iter().nth(tried) {
                let larger = std::mem::replace(&mut state[at], smaller);
                if self.breach(&state).is_none() {
                    (state[at], tried) = (larger, tried + 1);
                }
            }
        }
        state
    }

    /// In words, a step from `state` that breaks an invariant.
    fn step_from(&mut self, state: &State) -> Option<String> {
        let (model, (next, property)) = (&self.small.model, self.breach(state)?);
        let label = self
            .interpreter
            .step_to(Source::Next(state), &next)
            .ok()??;
        let mut action = label
            .definition
            .map_or("Next", |action| &model[action].name)
            .to_owned();
        if !label.arguments.is_empty() {
            action += &format!("({})", label.arguments.iter().join(", "));
        }
        let after = model
            .variables
            .iter()
            .zip(state.iter().zip(&next))
            .filter(|(_, (old, new))| old != new)
            .map(|(variable, (_, new))| format!("{}' = {new}", variable.name));
        let property = &model.properties[property].name;
        Some(format!(
            "since {action} then breaks {property}:\n    {}",
            after.format("\n    ")
        ))
    }

    fn describe(&self, state: &State, reason: &str) -> String {
        let instance = Some(self.small.instance.to_string()).filter(|text| !text.is_empty());
        let values = self.small.model.variables.iter().zip(state);
        let values = values.map(|(variable, value)| format!("{} = {value}", variable.name));
        format!(
            "a lemma has to rule out this state, in which the invariants hold:\n    {}\n  {reason}",
            instance.into_iter().chain(values).join("\n    ")
        )
    }
}

/// A state with the constants of `one`, and parts of both.
pub fn mixture(model: &Model, one: &State, other: &State, random: &mut fastrand::Rng) -> State {
    let parts = model.variables.iter().zip(one.iter().zip(other));
    parts
        .map(|(variable, (one, other))| {
            if variable.rigid {
                one.clone()
            } else {
                mix(one, other, random)
            }
        })
        .collect()
}

fn mix(one: &Value, other: &Value, random: &mut fastrand::Rng) -> Value {
    match (one, other, random.u8(..4)) {
        (_, _, 0) => one.clone(),
        (Value::Set(one), Value::Set(other), 1 | 2) => {
            let odds = random.u8(2..8);
            Value::set(
                one.elements()
                    .iter()
                    .chain(other.elements())
                    .filter(|_| random.u8(..odds) > 0)
                    .cloned(),
            )
        }
        (Value::Function(one), Value::Function(other), 1 | 2) if one.domain() == other.domain() => {
            let values = one
                .values()
                .iter()
                .zip(other.values())
                .map(|(one, other)| mix(one, other, random));
            Value::Function(Function::new(one.domain().clone(), values.collect()))
        }
        (_, _, 1) => one.clone(),
        _ => other.clone(),
    }
}

/// Each way to take one element out of a set in `value`.
fn reductions(value: &Value) -> Vec<Value> {
    match value {
        Value::Set(set) => {
            let without = |dropped| {
                Value::set(
                    set.elements()
                        .iter()
                        .filter(|&element| element != dropped)
                        .cloned(),
                )
            };
            set.elements().iter().map(without).collect()
        }
        Value::Function(function) => {
            let changes = function
                .values()
                .iter()
                .enumerate()
                .flat_map(|(at, old)| reductions(old).into_iter().map(move |new| (at, new)));
            let changed = changes.map(|(at, new)| {
                let mut values = function.values().to_vec();
                values[at] = new;
                Value::Function(Function::new(function.domain().clone(), values))
            });
            changed.collect()
        }
        _ => Vec::new(),
    }
}
