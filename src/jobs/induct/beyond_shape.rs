//! The induction step from states that the inferred shape does not hold.

use crate::interpreter;
use crate::jobs::bounded::search_safety;
use crate::jobs::{Finding, Interim, Outcome, PropertyRow, Settings, Status};
use crate::proof::InductionFailure;
use crate::runtime::budget::{Budget, Work};
use crate::spec::{self, Demand, Model, Request};
use crate::trace::Violation;
use crate::value::{Function, State, Value};
use itertools::Itertools;
use std::time::Duration;

/// The most work spent on finding one state that satisfies the invariants.
const TRIAL_WORK: Work = Work::millis(20);
/// The random runs whose states are exchanged between processes, their length and their cost.
const RUNS: usize = 24;
const STEPS: usize = 120;
const SAMPLE_WORK: Work = Work::millis(400);

/// What is known of one step from every state that satisfies the invariants.
pub(super) enum Step {
    Keeps,
    /// The outcome holds a counterexample to induction.
    Breaks(Box<Outcome>),
    Undecided,
}

/// Takes the invariants as the initial predicate. That needs no shape, but one of them has to give
/// every variable a range, as a TypeOK does.
pub(super) fn from_invariants(request: &Request, model: &Model, settings: &Settings) -> Step {
    let Some(model) = starting_anywhere(request, model, settings) else {
        return Step::Undecided;
    };
    let one_step = Settings {
        depth: 1,
        max_traces: 1,
        coverage: false,
        interim: Interim::default(),
        ..settings.clone()
    };
    match search_safety(&model, &one_step).finding {
        Finding::NoViolation => Step::Keeps,
        Finding::Violated(mut found) if found[0].trace.steps.len() == 2 => {
            Step::Breaks(Box::new(not_inductive(found.remove(0))))
        }
        _ => Step::Undecided,
    }
}

fn starting_anywhere(request: &Request, model: &Model, settings: &Settings) -> Option<Model> {
    let invariants = model.properties.iter().filter(|property| {
        let is_invariant = |demand: &Demand| matches!(demand, Demand::Invariant(_));
        property.demands.iter().any(is_invariant)
    });
    let invariants = invariants.map(|it| format!("({})", it.name)).collect_vec();
    // The one that gives the ranges has to come first.
    invariants.iter().find_map(|first| {
        let others = invariants.iter().filter(|&other| other != first);
        let mut request = request.clone();
        request.init = Some([first].into_iter().chain(others).join(" /\\ "));
        let model = spec::load(&request).ok()?;
        let trial = settings.budget.for_work(TRIAL_WORK);
        let states = interpreter::sample_runs(&model, 1, 0, settings.seed, &trial);
        // A search that goes on and on has got past the ranges.
        (!states.is_empty() || trial.is_spent()).then_some(model)
    })
}

fn not_inductive(violation: Violation) -> Outcome {
    let rows = violation.property.iter().map(|name| PropertyRow {
        name: name.clone(),
        status: Status::NotInductive,
        time: Duration::ZERO,
    });
    let properties = rows.collect();
    let failure = InductionFailure {
        trace: violation.trace,
        conjunct: (violation.property).unwrap_or_else(|| "every evaluation succeeds".into()),
        relevant: Vec::new(),
        actions: Vec::new(),
        table: Vec::new(),
    };
    Outcome {
        properties,
        ..Finding::NotInductive(Box::new(failure)).into()
    }
}

/// States in which each process has values that only others reach, as the seed of a wider shape.
pub(super) fn exchanged_samples(model: &Model, seed: u64, budget: &Budget) -> Vec<State> {
    let runs = interpreter::sample_runs(model, RUNS, STEPS, seed, &budget.for_work(SAMPLE_WORK));
    let states = runs.into_iter().flatten().unique().collect_vec();
    let size = |value: &Value| per_process(value).map_or(1, |it| it.values().len());
    let most = states.iter().flatten().map(size).max().unwrap_or(1).max(1);
    let shifted = (0..most).cartesian_product(&states).map(|(shift, state)| {
        let values = state.iter().map(|value| rotated(value, shift));
        values.collect()
    });
    shifted.unique().collect()
}

/// `value`, if it is a function whose entries are all of one kind. Those of a record need not be.
fn per_process(value: &Value) -> Option<&Function> {
    let Value::Function(function) = value else {
        return None;
    };
    let mut kinds = function.values().iter().map(std::mem::discriminant);
    kinds.all_equal().then_some(function)
}

fn rotated(value: &Value, shift: usize) -> Value {
    let Some(function) = per_process(value) else {
        return value.clone();
    };
    let values = function.values().iter().cycle().skip(shift).cloned();
    Value::function(function.domain().elements().iter().cloned().zip(values))
}
