//! Seeded random runs, each checked against the properties. Finding nothing here is no verdict.

use super::bounded::has_liveness;
use super::run::make_presentable;
use super::{Finding, Outcome, Progress, PropertyRow, Run, Settings, Status, load, supervise};
use crate::interpreter::{self, Failure};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Request};
use crate::trace::{self, Candidate, Ending, Trace, Violation};
use crate::value::State;
use std::sync::{Arc, mpsc};
use std::time::Instant;

/// How many successors of each state are looked through for a branch that fails.
const SUCCESSORS_TRIED: usize = 64;

/// How a simulation ended.
pub struct Simulation {
    /// Its finding is `NoViolation` if all runs were made, which says nothing of other behaviours.
    pub run: Run,
    /// How many runs violate nothing.
    pub clean_runs: usize,
    /// Those runs, if they were asked for.
    pub traces: Vec<Trace>,
}

/// Makes `runs` runs of at most `settings.depth` steps, up to the first that violates something.
pub fn simulate(request: &Request, runs: usize, keep: bool, settings: &Settings) -> Simulation {
    let start = Instant::now();
    let (sender, receiver) = mpsc::channel();
    let model = load(request, settings);
    let found = model.clone().and_then(|model| {
        let own = settings.clone();
        supervise(&settings.budget, move |budget| {
            let done = |trace| drop(sender.send(trace));
            sample(&model, runs, keep, &Settings { budget, ..own }, &done)
        })
    });
    let clean: Vec<Option<Box<Trace>>> = receiver.try_iter().collect();
    let mut finding = match found {
        Ok(Some(violation)) => Finding::Violated(vec![violation]),
        Ok(None) => Finding::NoViolation,
        Err(stop) => Finding::Stopped(stop),
    };
    make_presentable(&mut finding);
    Simulation {
        run: report(model.ok(), finding, start),
        clean_runs: clean.len(),
        traces: clean.into_iter().flatten().map(|trace| *trace).collect(),
    }
}

fn report(model: Option<Arc<Model>>, finding: Finding, start: Instant) -> Run {
    let mut outcome = Outcome::from(finding);
    outcome.notes = model.iter().flat_map(|it| it.notes.clone()).collect();
    if let Finding::Violated(found) = &outcome.finding {
        let names = found.iter().filter_map(|it| it.property.clone());
        let rows = names.map(|name| PropertyRow {
            name,
            status: Status::Violated,
            time: start.elapsed(),
        });
        outcome.properties = rows.collect();
    }
    Run {
        model,
        outcome,
        elapsed: start.elapsed(),
        printed: Vec::new(),
        is_replay: false,
        statistics: None,
    }
}

fn sample(
    model: &Model,
    runs: usize,
    keep: bool,
    settings: &Settings,
    done: &dyn Fn(Option<Box<Trace>>),
) -> Result<Option<Violation>, Diagnostic> {
    let budget = &settings.budget;
    if let Some(violation) = trace::check_assumptions(model, budget)? {
        return Ok(Some(violation));
    }
    let mut seeds = fastrand::Rng::with_seed(settings.seed);
    for _ in 0..runs {
        let mut drawn = interpreter::sample_runs(model, 1, settings.depth, seeds.u64(..), budget);
        let states = until_failure(model, drawn.pop().unwrap_or_default(), budget);
        budget.check()?;
        if let Some(violation) = judge(model, &states, budget)? {
            return Ok(Some(violation));
        }
        let depth = states.len() - 1;
        (settings.progress)(Progress {
            engine: "simulation",
            depth,
        });
        let described = keep.then(|| trace::describe(model, &behaviour(&states, None), budget));
        done(described.transpose()?.map(|mut trace| {
            trace.elide();
            Box::new(trace)
        }));
    }
    Ok(None)
}

/// The sampler steers round a branch that fails, so the run is cut where there is one.
fn until_failure(model: &Model, mut states: Vec<State>, budget: &Budget) -> Vec<State> {
    let fails = |state| {
        let successors = interpreter::successors(model, state, SUCCESSORS_TRIED, budget);
        successors.is_err_and(|failure| !matches!(failure, Failure::Stopped(_)))
    };
    if let Some(last) = states.iter().position(fails) {
        states.truncate(last + 1);
    }
    states
}

fn behaviour(states: &[State], loop_start: Option<usize>) -> Candidate {
    Candidate {
        states: states.to_vec(),
        loop_start,
        ..Candidate::default()
    }
}

/// What `states` violate: as they are, stuttering at their end, or going round their longest loop.
fn judge(
    model: &Model,
    states: &[State],
    budget: &Budget,
) -> Result<Option<Violation>, Diagnostic> {
    match trace::replay(model, &behaviour(states, None), budget)? {
        Ending::Violated(violation) => return Ok(Some(*violation)),
        Ending::Unclear(why) if states.is_empty() => return Err(why),
        Ending::Clean if states.is_empty() => {
            let message = "no initial state within the constraints could be drawn";
            return Err(Diagnostic::new(Cause::Unsupported, message));
        }
        Ending::Clean | Ending::Unclear(_) => {}
        Ending::Misfit(_) | Ending::Constrained(_) => {
            let message = "internal error: a sampled run is no behaviour";
            return Err(Diagnostic::new(Cause::System, message));
        }
    }
    if !model.properties.iter().any(|it| has_liveness(&it.demands)) {
        return Ok(None);
    }
    let last = states.len() - 1;
    let round = (1..=last).rev().find_map(|end| {
        let start = states[..end].iter().position(|it| *it == states[end])?;
        Some((start, end))
    });
    for (start, end) in [(last, last)].into_iter().chain(round) {
        let lasso = behaviour(&states[..=end], Some(start));
        if let Some(violation) = trace::confirm(model, &lasso, budget)? {
            return Ok(Some(violation));
        }
    }
    Ok(None)
}
