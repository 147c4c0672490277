//! Random runs of a few small instances.

use super::explore::explore;
use super::instances::{Instance, Instances};
use super::instantiate::{Binding, Evaluator, Instantiator, Structure};
use super::mine::{Names, Reader, is_expressible};
use super::translate::System;
use super::tuning::SAMPLING;
use crate::interpreter::{self, Interpreter};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::{self, Builtin, Demand, ExprId, ExprKind, Model, Request};
use crate::value::{State, Value};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// An instance that has an initial state, so that the assumptions can hold.
pub struct Small {
    pub instance: Instance,
    pub model: Model,
    has_few_numbers: bool,
}

/// States of one instance, an initial one first.
pub struct Samples {
    pub states: Vec<Structure>,
    pub names: Names,
}

/// Small instances in which each constant takes several values, also while none is trivial.
pub fn small_instances(
    request: &Request,
    model: &Model,
    seed: u64,
    budget: &Budget,
) -> Result<Vec<Small>, Diagnostic> {
    let mut instances = Instances::new(model, budget)?;
    let mut chosen = varied(
        &mut instances,
        request,
        SAMPLING.values_per_constant,
        seed,
        budget,
    )?;
    if instances.keep_to_plural_sizes()? {
        let more = varied(
            &mut instances,
            request,
            SAMPLING.values_per_constant / 2,
            seed,
            budget,
        )?;
        chosen.retain(|small| {
            more.iter()
                .all(|other| other.instance.sizes != small.instance.sizes)
        });
        chosen.extend(more);
    }
    Ok(chosen)
}

/// The first of `instances` that together show this many `values` of each constant.
fn varied(
    instances: &mut Instances,
    request: &Request,
    values: usize,
    seed: u64,
    budget: &Budget,
) -> Result<Vec<Small>, Diagnostic> {
    let mut chosen: Vec<Small> = Vec::new();
    for _ in 0..SAMPLING.considered {
        let is_small = |instance: &Instance| {
            chosen
                .first()
                .is_none_or(|first| instance.total() <= first.instance.total() + SAMPLING.growth)
        };
        let shown = |at: usize| {
            chosen
                .iter()
                .map(|small| small.instance.sizes[at])
                .unique()
                .collect_vec()
        };
        if chosen.first().is_some_and(|first| {
            (0..first.instance.sizes.len()).all(|at| shown(at).len() >= values)
        }) {
            break;
        }
        let Some(instance) = instances.advance()?.filter(is_small) else {
            break;
        };
        let shows_more = instance
            .sizes
            .iter()
            .enumerate()
            .any(|(at, size)| shown(at).len() < values && !shown(at).contains(size));
        if (shows_more || chosen.is_empty())
            && let Some(model) = instance.load(request, budget)?
            && !interpreter::sample_runs(&model, 1, 0, seed, budget).is_empty()
        {
            chosen.push(Small {
                instance,
                model,
                has_few_numbers: false,
            });
        }
    }
    budget.check().map(|()| chosen)
}

impl Small {
    /// The same instance with a few numbers for `Nat` and `Int`, so that walks meet a ballot twice.
    /// Its states only steer: they need not be the instance's own.
    pub fn with_numbers_up_to(&self, largest: i64, request: &Request) -> Result<Self, Diagnostic> {
        let mut model = spec::load(&self.instance.narrow(request))?;
        for expression in &mut model.expressions {
            let first = match expression.kind {
                ExprKind::Builtin(Builtin::Naturals, _) => 0,
                ExprKind::Builtin(Builtin::Integers, _) => -1,
                _ => continue,
            };
            expression.kind = ExprKind::Literal(Value::set((first..=largest).map(Value::Int)));
        }
        Ok(Self {
            instance: self.instance.clone(),
            has_few_numbers: true,
            model,
        })
    }

    /// The states of random runs of about `steps` steps.
    pub fn sample(
        &self,
        Instantiator { logic, budget, .. }: &Instantiator,
        system: &System,
        request: &Request,
        steps: usize,
        seed: u64,
    ) -> Result<Samples, Diagnostic> {
        let states = match system.unbounded_picks.is_empty() {
            true => self.states(steps, seed, budget),
            false => self.states_by_ballot(request, steps, seed, budget)?,
        };
        let mut reader = Reader::new(logic);
        let states = states.iter().filter_map(|state| {
            let values = self.values(system, state, budget);
            reader.structure(system, |name| values.get(name))
        });
        let (states, names) = (states.collect(), reader.names);
        budget.check().map(|()| Samples { states, names })
    }

    /// Varied reachable states, from at most `steps` steps.
    pub fn states(&self, steps: usize, seed: u64, budget: &Budget) -> Vec<State> {
        explore(
            &self.model,
            &self.threshold_starts(seed, budget),
            self.has_few_numbers,
            steps,
            seed,
            budget,
        )
    }

    /// The same, with one more number for `Nat` at a time. Otherwise most walks skip the low ballots,
    /// and no value is ever overruled.
    fn states_by_ballot(
        &self,
        request: &Request,
        steps: usize,
        seed: u64,
        budget: &Budget,
    ) -> Result<Vec<State>, Diagnostic> {
        let mut states = self.threshold_starts(seed, budget);
        for largest in 1..=SAMPLING.largest_pick {
            let model = self.with_numbers_up_to(largest, request)?.model;
            states = explore(&model, &states, true, steps, seed, budget);
        }
        Ok(states)
    }

    /// Initial states in which each open set of sets has all sets of one size, as small as the
    /// assumptions allow. Random quorum systems are mostly degenerate, and show little.
    pub fn threshold_starts(&self, seed: u64, budget: &Budget) -> Vec<State> {
        let model = &self.model;
        let drawn = interpreter::sample_runs(model, SAMPLING.starts, 0, seed, budget).concat();
        let mut choices = Vec::new();
        for at in model.variables.iter().positions(|variable| variable.rigid) {
            let members = drawn
                .iter()
                .flat_map(|state| elements(&state[at]))
                .flat_map(elements);
            let members = members.cloned().sorted().dedup().collect_vec();
            if (1..=SAMPLING.largest_quorum_base).contains(&members.len()) {
                let family =
                    |size| Value::set(members.iter().cloned().combinations(size).map(Value::set));
                choices.push(
                    (1..=members.len())
                        .map(|size| (at, size, family(size)))
                        .collect_vec(),
                );
            }
        }
        let mut interpreter = Interpreter::new(model, budget);
        let (mut starts, mut least) = (Vec::new(), Vec::<Vec<usize>>::new());
        for choice in choices
            .iter()
            .multi_cartesian_product()
            .take(SAMPLING.considered)
        {
            let sizes = choice.iter().map(|family| family.1).collect_vec();
            if sizes.is_empty()
                || least
                    .iter()
                    .any(|known| known.iter().zip(&sizes).all(|(known, own)| known <= own))
            {
                continue;
            }
            let known = starts.len();
            for mut state in drawn.iter().cloned() {
                choice
                    .iter()
                    .for_each(|(at, _, family)| state[*at] = family.clone());
                interpreter.look_at(&state, None);
                let conjuncts = [&model.constant_init[..], &[model.init]].concat();
                if !starts.contains(&state) && matches!(interpreter.all_hold(&conjuncts), Ok(true))
                {
                    starts.push(state);
                }
            }
            least.extend((starts.len() > known).then_some(sizes));
        }
        starts
    }

    /// The value of each variable in `state`, and of each constant that has symbols in `system`.
    pub fn values(
        &self,
        system: &System,
        state: &State,
        budget: &Budget,
    ) -> FxHashMap<&str, Value> {
        let model = &self.model;
        let stored = model.constants.iter().filter(|constant| {
            system
                .stored
                .iter()
                .any(|stored| stored.name == constant.name)
        });
        let constants = stored.filter_map(|constant| {
            Some((
                constant.name.as_str(),
                interpreter::constant(model, constant.value, budget).ok()?,
            ))
        });
        constants
            .chain(
                model
                    .variables
                    .iter()
                    .map(|variable| variable.name.as_str())
                    .zip(state.iter().cloned()),
            )
            .collect()
    }
}

fn elements(value: &Value) -> &[Value] {
    match value {
        Value::Set(set) => set.elements(),
        _ => &[],
    }
}

/// The index of the first property whose invariant is false in `state`; an error, if one fails.
pub fn broken_invariant(
    interpreter: &mut Interpreter<'_>,
    model: &Model,
    state: &State,
) -> Result<Option<usize>, interpreter::Fault> {
    interpreter.look_at(state, None);
    let invariants = model
        .demands()
        .filter_map(|(property, demand)| match demand {
            Demand::Invariant(invariant) => Some((property, invariant)),
            _ => None::<(usize, ExprId)>,
        });
    for (property, invariant) in invariants {
        if !interpreter.holds(invariant)? {
            return Ok(Some(property));
        }
    }
    Ok(None)
}

/// Whether random runs of `instance` suggest that it breaks an invariant.
pub fn seems_to_fail(
    instance: &Instance,
    request: &Request,
    seed: u64,
    budget: &Budget,
) -> Result<bool, Diagnostic> {
    let Some(model) = instance.load(request, budget)? else {
        return Ok(false);
    };
    let small = Small {
        instance: instance.clone(),
        has_few_numbers: false,
        model,
    }
    .with_numbers_up_to(SAMPLING.largest_pick, request)?;
    let mut interpreter = Interpreter::new(&small.model, budget);
    let states = small.states(SAMPLING.scouting_steps, seed, budget);
    Ok(states.iter().any(|state| {
        matches!(
            broken_invariant(&mut interpreter, &small.model, state),
            Ok(Some(_))
        )
    }))
}

/// Whether one of `samples` fails an invariant, so that no proof is worth looking for.
pub fn refute(instantiator: &Instantiator, system: &System, samples: &[&Structure]) -> bool {
    let mut tested = samples
        .iter()
        .take(SAMPLING.tested)
        .take_while(|_| !instantiator.budget.is_spent());
    tested.any(|structure| {
        let evaluator = Evaluator {
            logic: &instantiator.logic,
            structure,
            sources: &instantiator.sources,
            guesses: false,
        };
        // A sample has the codes of only some sets.
        let exact = system
            .conjuncts
            .iter()
            .filter(|conjunct| is_expressible(&instantiator.logic, conjunct.formula));
        { exact }.any(|conjunct| evaluator.truth(conjunct.formula, &Binding::new()) == Some(false))
    })
}
