//! One job from start to end: load, check the assumptions, solve.

use super::supervise::supervise;
use super::{Finding, Job, Outcome, PropertyRow, Settings, Status, liveness};
use crate::proof::Premises;
use crate::runtime::budget::Budget;
use crate::runtime::ledger::{ENCODING, Ledger, Statistics};
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, Model, Request};
use crate::trace::{self, Step};
use itertools::Itertools;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A finished job.
#[derive(Clone, Debug)]
pub struct Run {
    /// The model, if it could be loaded.
    pub model: Option<Arc<Model>>,
    pub outcome: Outcome,
    /// The time from start to end.
    pub elapsed: Duration,
    /// What the ASSUMEs printed.
    pub printed: Vec<String>,
    /// Whether only one stored behaviour was looked at.
    pub is_replay: bool,
    /// Sizes, and where the time went, if the report is to show them.
    pub statistics: Option<Statistics>,
}

impl From<Diagnostic> for Run {
    fn from(diagnostic: Diagnostic) -> Self {
        Self {
            model: None,
            outcome: Finding::Stopped(diagnostic).into(),
            elapsed: Duration::ZERO,
            printed: Vec::new(),
            is_replay: false,
            statistics: None,
        }
    }
}

/// Reads and resolves the model of `request`.
pub fn load(request: &Request, settings: &Settings) -> Result<Arc<Model>, Diagnostic> {
    let request = request.clone();
    supervise(&settings.budget, move |_| {
        spec::load(&request).map(Arc::new)
    })
}

/// Does `job` on the model of `request`. It returns within a second of the budget's end.
pub fn run(job: Job, request: &Request, settings: &Settings) -> Run {
    let start = Instant::now();
    let loaded = load(request, settings);
    let parse = start.elapsed();
    let mut run = match loaded {
        Ok(model) => run_loaded(job, request, model, settings),
        Err(diagnostic) => diagnostic.into(),
    };
    run.outcome.timings.parse += parse;
    run.elapsed += parse;
    run
}

/// Does `job` on `model`, which was loaded from `request`.
pub fn run_loaded(job: Job, request: &Request, model: Arc<Model>, settings: &Settings) -> Run {
    let start = Instant::now();
    let mut budget = settings.budget.clone();
    budget.ledger = Ledger::default();
    let own = Arc::clone(&model);
    let printed = supervise(&budget, move |budget| {
        Ok(trace::printed_by_assumptions(&own, &budget))
    });
    let own = (request.clone(), Arc::clone(&model), settings.clone());
    let result = supervise(&budget, move |budget| {
        decide(job, &own.0, &own.1, &Settings { budget, ..own.2 })
    });
    let elapsed = start.elapsed();
    let mut outcome = result.unwrap_or_else(|stop| abandoned(stop, &model, settings, elapsed));
    let statistics = budget.ledger.statistics();
    if outcome.timings.encode.is_zero() {
        let encoding = statistics.times.get(ENCODING).copied().unwrap_or_default();
        outcome.timings.encode = encoding.min(elapsed);
        outcome.timings.solve = elapsed.saturating_sub(encoding);
    }
    if matches!(&outcome.finding, Finding::Stopped(stop) if stop.cause == Cause::Interrupted) {
        let obstacle = settings.interim.settled().obstacle;
        outcome
            .notes
            .extend(obstacle.map(|obstacle| format!("the obstacle: {obstacle}")));
    }
    let notes = model.notes.iter().chain(&outcome.notes);
    outcome.notes = notes.unique().cloned().collect();
    make_presentable(&mut outcome.finding);
    Run {
        model: Some(model),
        outcome,
        elapsed,
        printed: printed.unwrap_or_default(),
        is_replay: false,
        statistics: Some(statistics),
    }
}

/// Replays the ITF text `stored` against the model of `request`.
pub fn run_replay(request: &Request, stored: String, settings: &Settings) -> Run {
    let start = Instant::now();
    // This may fail for want of constants, which the replay then takes from the trace.
    let model = load(request, settings).ok();
    let own = (request.clone(), settings.clone());
    let result = supervise(&settings.budget, move |budget| {
        Ok(super::replay(
            &own.0,
            &stored,
            &Settings { budget, ..own.1 },
        ))
    });
    let mut outcome = result.unwrap_or_else(|stop| Finding::Stopped(stop).into());
    make_presentable(&mut outcome.finding);
    Run {
        model,
        outcome,
        elapsed: start.elapsed(),
        printed: Vec::new(),
        is_replay: true,
        statistics: None,
    }
}

/// The unrolled formula of the model of `request`, as SMT-LIB.
pub fn run_smt(request: &Request, settings: &Settings) -> Result<String, Diagnostic> {
    let model = load(request, settings)?;
    let own = settings.clone();
    supervise(&settings.budget, move |budget| {
        if let Some(violation) = trace::check_assumptions(&model, &budget)? {
            let mut error = Diagnostic::new(Cause::Configuration, violation.message);
            error.span = violation.blame.map(|blame| blame.span);
            return Err(error);
        }
        if let Some(&constant) = model.unbounded.first() {
            let constant = &model[constant];
            let message = format!("the open constant {} has no finite range", constant.name);
            return Err(Diagnostic::new(Cause::Unsupported, message)
                .at(&constant.span)
                .with_help("give it one with --assume"));
        }
        super::smt(&model, &Settings { budget, ..own })
    })
}

fn decide(
    job: Job,
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> Result<Outcome, Diagnostic> {
    if let Some(violation) = trace::check_assumptions(model, &settings.budget)? {
        return Ok(Finding::Violated(vec![violation]).into());
    }
    let mut outcome = if model.unbounded.is_empty() {
        super::all_sizes::beside_first_order(job, request, model, settings, |settings| match job {
            Job::Check => super::check(model, settings),
            Job::Induct => {
                liveness::after_induction(model, settings, super::induct(request, model, settings))
            }
            Job::Prove => liveness::prove(request, model, settings),
        })
    } else {
        match (job, super::all_sizes(job, request, model, settings)) {
            (Job::Check, outcome) => outcome,
            (_, outcome) => liveness::after_all_sizes(model, settings, outcome),
        }
    };
    if matches!(outcome.finding, Finding::Proved(_)) {
        // A budget of its own, since a proof that came just in time is still one.
        outcome.premises = Premises::of(model, &Budget::default());
    }
    Ok(outcome)
}

/// The outcome of work that gave none itself: what it had settled, unless it failed.
fn abandoned(stop: Diagnostic, model: &Model, settings: &Settings, time: Duration) -> Outcome {
    if !matches!(stop.cause, Cause::Interrupted | Cause::Limit) {
        return Finding::Stopped(stop).into();
    }
    let settled = settings.interim.settled();
    let rows = model.properties.iter().map(|property| PropertyRow {
        name: property.name.clone(),
        status: if settled.proved.contains(&property.name) {
            Status::Proved
        } else {
            Status::Unknown
        },
        time,
    });
    Outcome {
        cleared_depth: settled.cleared_depth,
        properties: rows.collect(),
        ..Finding::Stopped(stop).into()
    }
}

/// Elides the values that are too large to write. A trace of depth d has d + 1 states, so a
/// violation ahead of the first state gets an empty one.
pub(super) fn make_presentable(finding: &mut Finding) {
    if let Finding::NotInductive(failure) = finding {
        failure.trace.elide();
    }
    let Finding::Violated(violations) = finding else {
        return;
    };
    for violation in violations {
        violation.elide();
        if violation.trace.steps.is_empty() {
            violation.trace.variables.clear();
            violation.trace.steps.push(Step {
                action: None,
                values: Vec::new(),
            });
        }
    }
}
