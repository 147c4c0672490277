//! Proofs for every depth, and counterexamples of any length.

pub(super) mod shapes;
mod vacuity;

use super::bounded::{has_liveness, search_safety};
use super::{Finding, Outcome, Progress, PropertyRow, Settings, Status, Timings};
use crate::engine::{self, CancelOnPanic, Context, Invariant, Problem, Team, Verdict};
use crate::proof::{self, Presentation};
use crate::runtime::budget::{self, Budget};
use crate::runtime::scheduler::Turns;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Property, Request};
use crate::system::{Concern, System};
use crate::trace::Violation;
use itertools::Itertools;
use shapes::Shapes;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How deep the specification is unrolled directly, beside the work on a proof.
const DIRECT_DEPTH: usize = 64;
/// The share of the time that this gets, against those of the engines.
const DIRECT_SHARE: u32 = 3;
/// The share of the time that compiling gets.
const COMPILE_SHARE: u32 = 12;
/// How long the direct search goes on once no proof can be had.
const LAST_CHANCE: Duration = Duration::from_secs(30);
/// How long all properties resist before each is also tried alone.
const ALONE_AFTER: Duration = Duration::from_secs(2);
/// How long each is tried alone at first; every further round allows four times as long.
const ALONE_FOR: Duration = Duration::from_secs(5);

/// An answer for every depth.
enum Decision<T> {
    /// What was made of the invariant.
    Proved(T),
    /// A confirmed counterexample.
    Violated(Box<Violation>),
}

/// The work on one model.
struct Prover<'a> {
    /// The model.
    model: &'a Model,
    /// The options.
    settings: &'a Settings,
    /// The cores.
    turns: Arc<Turns>,
    /// The engines.
    team: Team,
    /// Whether anybody waits for progress and for partial results.
    is_watched: bool,
}

/// Waits until `time` has passed or `is_over`.
fn wait(time: Duration, is_over: impl Fn() -> bool) {
    let started = Instant::now();
    while started.elapsed() < time && !is_over() {
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl Prover<'_> {
    /// Decides the safety properties over one shape after another, and hands a proof to `finish`.
    fn decide<T>(
        &self,
        shapes: &mut Shapes,
        budget: &Budget,
        finish: impl FnOnce(&Problem, Invariant) -> Result<T, Diagnostic>,
    ) -> Result<Decision<T>, Diagnostic> {
        let settings = self.settings;
        let progress = |engine, depth| (settings.progress)(Progress { engine, depth });
        let cleared = |depth| settings.interim.clear(depth);
        let mut context = Context::new(settings.backend, budget);
        if self.is_watched {
            (context.progress, context.cleared) = (&progress, &cleared);
        }
        loop {
            let compiled = self
                .turns
                .take(COMPILE_SHARE, budget, || shapes.compile())?;
            let problem = Problem::new(&compiled.system, compiled.system.obligations.clone());
            let aside = budget.child(None);
            let verdict = std::thread::scope(|scope| {
                if self.is_watched && self.model.properties.len() > 1 {
                    budget::spawn_solving(scope, || self.prove_each(&compiled.system, &aside))?;
                }
                let _guard = CancelOnPanic(&aside);
                let verdict = engine::decide(&problem, self.team, &self.turns, &context);
                aside.cancel();
                verdict
            });
            match verdict? {
                Verdict::Proved(invariant) => {
                    return finish(&problem, *invariant).map(Decision::Proved);
                }
                Verdict::Refuted(path) => {
                    if let Some(violation) = shapes.examine(&compiled, &problem, &path)? {
                        return Ok(Decision::Violated(Box::new(violation)));
                    }
                }
            }
        }
    }

    /// Proves what properties it can one by one, for the report of a run that is stopped.
    fn prove_each(&self, system: &System, budget: &Budget) {
        wait(ALONE_AFTER, || budget.is_spent());
        let properties = self.model.properties.iter().enumerate();
        let mut open = properties
            .filter(|(_, property)| !has_liveness(&property.demands))
            .collect_vec();
        let mut time = ALONE_FOR;
        while !open.is_empty() && !budget.is_spent() {
            open.retain(|&(index, property)| {
                let own = budget.child(Some(time));
                let result = own
                    .check()
                    .and_then(|()| self.prove_alone(system, index, &own));
                if result.is_ok() {
                    self.settings.interim.prove(&property.name);
                }
                result.is_err_and(|stop| stop.cause == Cause::Interrupted)
            });
            time = time.saturating_mul(4);
        }
    }

    fn prove_alone(
        &self,
        system: &System,
        property: usize,
        budget: &Budget,
    ) -> Result<(), Diagnostic> {
        let mut obligations = system.obligations.clone();
        obligations.retain(|obligation| match obligation.concern {
            Concern::State(other) | Concern::Step(other) => other == property,
            Concern::Failure | Concern::Escape => true,
        });
        let (problem, context) = (
            Problem::new(system, obligations),
            Context::new(self.settings.backend, budget),
        );
        match engine::decide(&problem, engine::ASIDE, &self.turns, &context)? {
            Verdict::Proved(invariant) => proof::recheck(&problem, &invariant, 1, budget),
            Verdict::Refuted(_) => Err(Diagnostic::new(Cause::Unsupported, "it may be violated")),
        }
    }
}

/// What `finish` makes of a proof of the safety properties, found without a word to anybody.
fn prove_quietly<T>(
    model: &Model,
    settings: &Settings,
    finish: impl FnOnce(&Problem, Invariant) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let prover = Prover {
        model,
        settings,
        turns: Turns::new(1),
        team: engine::PROVERS,
        is_watched: false,
    };
    let mut shapes = Shapes::new(model, settings, &settings.budget);
    match prover.decide(&mut shapes, &settings.budget, finish)? {
        Decision::Proved(result) => Ok(result),
        Decision::Violated(violation) => {
            Err(Diagnostic::new(Cause::Unsupported, violation.message))
        }
    }
}

/// Whether the safety properties can be proved within the budget. The search for the proof keeps to
/// one core, and only its check takes more.
pub fn covers_every_depth(model: &Model, settings: &Settings) -> bool {
    let recheck = |problem: &Problem, invariant| {
        proof::recheck(problem, &invariant, settings.jobs, &settings.budget)
    };
    prove_quietly(model, settings, recheck).is_ok()
}

/// The outcome of a proof: trimmed, checked again, and with notes on what it leaves unsaid.
pub(super) fn conclude(
    request: &Request,
    model: &Model,
    settings: &Settings,
    problem: &Problem,
    invariant: Invariant,
    effort: Duration,
) -> Result<Outcome, Diagnostic> {
    let how = Presentation {
        request,
        model,
        certificate: settings.certificate,
        backend: settings.backend,
        jobs: settings.jobs,
        effort,
        budget: &settings.budget,
    };
    std::thread::scope(|scope| {
        let vacuity = || vacuity::notes(model, problem, settings);
        let beside = (settings.jobs > 1)
            .then(|| budget::spawn_solving(scope, vacuity))
            .transpose()?;
        let (proof, notes) = proof::present(problem, invariant, &how)?;
        let mut outcome = Outcome::from(Finding::Proved(proof));
        outcome.notes = [beside.map_or_else(vacuity, budget::join)?, notes].concat();
        Ok(outcome)
    })
}

/// Proves or refutes the safety properties. The ASSUMEs have been checked.
pub fn prove(request: &Request, model: &Model, settings: &Settings) -> Outcome {
    let started = Instant::now();
    let (outcome, encode) = race(request, model, settings);
    complete(
        model,
        settings,
        outcome.unwrap_or_else(|stop| Finding::Stopped(stop).into()),
        started,
        encode,
    )
}

/// Works on a proof beside a direct search, which needs no shape. Gives the time of compiling too.
pub(super) fn race(
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> (Result<Outcome, Diagnostic>, Duration) {
    let started = Instant::now();
    let prover = Prover {
        model,
        settings,
        turns: Turns::new(settings.jobs),
        team: engine::EVERY_ENGINE,
        is_watched: true,
    };
    let proving = settings.budget.child(None);
    let direct = Settings {
        depth: DIRECT_DEPTH,
        max_traces: 1,
        coverage: false,
        budget: settings.budget.child(None),
        ..settings.clone()
    };
    let is_final = |finding: &Finding| match finding {
        Finding::Stopped(stop) => !matches!(
            stop.cause,
            Cause::Unsupported | Cause::Limit | Cause::Interrupted
        ),
        finding => matches!(finding, Finding::Violated(_)),
    };
    let search = || {
        let _guard = CancelOnPanic(&proving);
        let outcome = prover.turns.take(DIRECT_SHARE, &direct.budget, || {
            search_safety(model, &direct)
        });
        if is_final(&outcome.finding) {
            proving.cancel();
        }
        outcome
    };
    let mut encode = Duration::ZERO;
    let outcome = std::thread::scope(|scope| {
        let (searcher, _guard) = (budget::spawn(scope, search)?, CancelOnPanic(&direct.budget));
        let mut shapes = Shapes::new(model, settings, &proving);
        let decision = prover.decide(&mut shapes, &proving, |problem, invariant| {
            direct.budget.cancel();
            conclude(
                request,
                model,
                settings,
                problem,
                invariant,
                started.elapsed(),
            )
        });
        encode = shapes.time;
        let decision = decision.or_else(|stop| match shapes.violation_in_samples() {
            Some(violation) => Ok(Decision::Violated(Box::new(violation))),
            None => Err(stop),
        });
        if decision.is_err() {
            wait(LAST_CHANCE, || searcher.is_finished());
        }
        direct.budget.cancel();
        let searched = budget::join(searcher);
        match decision {
            _ if is_final(&searched.finding) => Ok(searched),
            Ok(Decision::Proved(outcome)) => Ok(outcome),
            Ok(Decision::Violated(violation)) => Ok(Finding::Violated(vec![*violation]).into()),
            Err(stop) => Err(stop),
        }
    });
    (outcome, encode)
}

/// Adds the rows, the depth and the timings to the outcome of `prove` or `induct`. A row speaks of
/// the safety part of its property only.
pub(super) fn complete(
    model: &Model,
    settings: &Settings,
    mut outcome: Outcome,
    started: Instant,
    encode: Duration,
) -> Outcome {
    let (is_proved, settled) = (
        matches!(outcome.finding, Finding::Proved(_)),
        settings.interim.settled(),
    );
    let (time, earlier) = (started.elapsed(), std::mem::take(&mut outcome.properties));
    let status = |property: &Property| {
        let is_named = |name: &String| *name == property.name;
        match &outcome.finding {
            Finding::Violated(found)
                if found
                    .iter()
                    .any(|violation| violation.property.iter().any(is_named)) =>
            {
                Status::Violated
            }
            _ if earlier
                .iter()
                .any(|row| is_named(&row.name) && row.status == Status::NotInductive) =>
            {
                Status::NotInductive
            }
            _ if is_proved || settled.proved.iter().any(is_named) => Status::Proved,
            _ => Status::Unknown,
        }
    };
    let row = |property: &Property| PropertyRow {
        name: property.name.clone(),
        status: status(property),
        time,
    };
    let is_stopped = matches!(outcome.finding, Finding::Stopped(_));
    Outcome {
        cleared_depth: settled.cleared_depth.filter(|_| is_stopped),
        properties: model.properties.iter().map(row).collect(),
        timings: Timings {
            parse: Duration::ZERO,
            encode,
            solve: time.saturating_sub(encode),
        },
        ..outcome
    }
}
