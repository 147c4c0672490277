//! Random runs of a few small instances.

use super::explore::explore;
use super::instances::{Instance, Instances};
use super::instantiate::{Binding, Evaluator, Ground, Structure};
use super::mine::Reader;
use super::translate::System;
use crate::interpreter;
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use itertools::Itertools;

/// How many instances are considered, and how far beyond the smallest total size.
const MOST_CONSIDERED: usize = 60;
const MOST_GROWTH: i64 = 8;
/// How many values of each constant the sampled instances show.
const VALUES_OF_EACH: usize = 4;
/// The random steps in an instance. One that is larger than the smallest by more than
/// `FULL_GROWTH` gets a quarter of them.
const STEPS: usize = 12_000;
const FULL_GROWTH: i64 = 5;
/// The most samples on which the invariants are tested.
const MOST_TESTED: usize = 200;

/// An instance that has an initial state, so that the assumptions can hold.
pub struct Small {
    /// Its constants.
    instance: Instance,
    /// Its model.
    model: Model,
}

/// Small instances in which each constant takes several values.
pub fn small_instances(
    request: &Request,
    model: &Model,
    budget: &Budget,
) -> Result<Vec<Small>, Diagnostic> {
    let mut instances = Instances::new(model, budget)?;
    let mut chosen: Vec<Small> = Vec::new();
    for _ in 0..MOST_CONSIDERED {
        let is_small = |instance: &Instance| {
            chosen
                .first()
                .is_none_or(|first| instance.total() <= first.instance.total() + MOST_GROWTH)
        };
        let Some(instance) = instances.advance()?.filter(is_small) else {
            break;
        };
        let shows_more = instance.sizes.iter().enumerate().any(|(at, size)| {
            let shown = chosen
                .iter()
                .map(|small| small.instance.sizes[at])
                .unique()
                .collect_vec();
            shown.len() < VALUES_OF_EACH && !shown.contains(size)
        });
        if (shows_more || chosen.is_empty())
            && let Some(model) = instance.load(request, budget)?
            && !interpreter::sample_runs(&model, 1, 0, 0, budget).is_empty()
        {
            chosen.push(Small { instance, model });
        }
    }
    budget.check().map(|()| chosen)
}

/// States of random runs of `instances`, shuffled.
pub fn sample(
    ground: &Ground,
    system: &System,
    instances: &[Small],
) -> Result<Vec<Structure>, Diagnostic> {
    let mut samples = Vec::new();
    for Small { instance, model } in instances {
        let wanted = model.constants.iter().filter(|constant| {
            system
                .stored
                .iter()
                .any(|stored| stored.name == constant.name)
        });
        let constants = wanted.filter_map(|constant| {
            Some((
                &constant.name,
                interpreter::constant(model, constant.value, &ground.budget).ok()?,
            ))
        });
        let constants = constants.collect_vec();
        let mut reader = Reader::new(&ground.logic);
        let is_large = instances
            .first()
            .is_some_and(|first| instance.total() > first.instance.total() + FULL_GROWTH);
        let steps = if is_large { STEPS / 4 } else { STEPS };
        for state in &explore(model, steps, &ground.budget) {
            samples.extend(reader.structure(system, |name| {
                let position = model
                    .variables
                    .iter()
                    .position(|variable| variable.name == name);
                let constant = || {
                    constants
                        .iter()
                        .find(|constant| constant.0 == name)
                        .map(|constant| &constant.1)
                };
                position.and_then(|at| state.get(at)).or_else(constant)
            }));
        }
    }
    fastrand::Rng::with_seed(1).shuffle(&mut samples);
    ground.budget.check().map(|()| samples)
}

/// Whether one of `samples` fails an invariant, so that no proof is worth looking for.
pub fn refute(ground: &Ground, system: &System, samples: &[Structure]) -> bool {
    samples
        .iter()
        .take(MOST_TESTED)
        .take_while(|_| !ground.budget.is_spent())
        .any(|structure| {
            let evaluator = Evaluator {
                logic: &ground.logic,
                structure,
                sources: &ground.sources,
                guesses: false,
            };
            system
                .conjuncts
                .iter()
                .any(|conjunct| evaluator.truth(conjunct.formula, &Binding::new()) == Some(false))
        })
}
