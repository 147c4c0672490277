//! Proofs for every depth, and counterexamples of any length.

pub(super) mod shapes;
mod vacuity;

use super::bounded::{has_liveness, search_safety};
use super::{Finding, Outcome, Progress, PropertyRow, Settings, Status, Timings};
use crate::encode::Compiled;
use crate::engine::{self, Decision, Engine, Invariant, Problem, Team, cross_check};
use crate::proof::{self, Presentation};
use crate::runtime::budget::{self, Budget, Work};
use crate::runtime::ledger::ENCODING;
use crate::runtime::scheduler::{self, Task};
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Property, Request};
use crate::system::{Concern, System};
use crate::trace::Violation;
use itertools::Itertools;
use shapes::Shapes;
use std::time::{Duration, Instant};

/// How deep the specification is unrolled directly, beside the work on a proof.
const DIRECT_DEPTH: usize = 64;
/// The share of the time that this gets, against those of the engines.
const DIRECT_SHARE: u32 = 3;
/// The share of the time that compiling gets.
const COMPILE_SHARE: u32 = 12;
/// How long the direct search goes on once no proof can be had.
const LAST_CHANCE: Work = Work::seconds(30);
/// The lead that each share of the other tasks gets before properties are also tried alone.
const ALONE_AFTER: Work = Work::millis(80);
/// How long each is tried alone at first; every further round allows four times as long.
const ALONE_FOR: Work = Work::millis(500);

/// An answer for every depth.
enum Conclusion<T> {
    /// What was made of the invariant.
    Proved(T, Box<SafetyProof>),
    /// A confirmed counterexample.
    Violated(Box<Violation>),
}

/// What a proof of liveness builds on.
pub(super) struct SafetyProof {
    pub compiled: Compiled,
    pub invariant: Invariant,
}

/// The work on one model.
struct Prover<'a> {
    /// The model.
    model: &'a Model,
    /// The options.
    settings: &'a Settings,
    cores: usize,
    /// The engines.
    team: Team,
    /// Whether anybody waits for progress and for partial results.
    is_watched: bool,
}

impl Prover<'_> {
    /// Decides the safety properties over one shape after another, and hands a proof to `finish`.
    fn decide<T>(
        &self,
        shapes: &mut Shapes,
        budget: &Budget,
        finish: impl FnOnce(&Problem, Invariant) -> Result<T, Diagnostic>,
    ) -> Result<Conclusion<T>, Diagnostic> {
        let settings = self.settings;
        let progress = |engine, depth| (settings.progress)(Progress { engine, depth });
        let cleared = |depth| settings.interim.clear(depth);
        let mut context = settings.context(budget);
        context.cores = self.cores;
        if self.is_watched {
            (context.progress, context.cleared) = (&progress, &cleared);
        }
        loop {
            let compiled = budget.ledger.during(ENCODING, || shapes.compile())?;
            let problem = Problem::new(&compiled.system, compiled.system.obligations.clone());
            let aside = budget.child(None);
            let mut verdict = Err(Diagnostic::new(Cause::System, "the engines did not start"));
            let mut tasks = vec![Task::solving("engines", COMPILE_SHARE, || {
                verdict = engine::decide(&problem, self.team, &context);
                aside.cancel();
            })];
            if self.is_watched && self.model.properties.len() > 1 {
                let each = || self.prove_each(&compiled.system, &aside);
                tasks.push(Task::solving("engines", 1, each));
            }
            scheduler::side_by_side(self.cores, &aside, tasks)?;
            match verdict? {
                Decision::Proved(invariant) => {
                    cross_check::proof(self.model, &compiled, &problem, &invariant, &context)?;
                    let result = finish(&problem, Invariant::clone(&invariant))?;
                    let invariant = *invariant;
                    return Ok(Conclusion::Proved(
                        result,
                        SafetyProof {
                            compiled,
                            invariant,
                        }
                        .into(),
                    ));
                }
                Decision::Refuted(path) => {
                    if let Some(violation) = shapes.examine(&compiled, &problem, &path)? {
                        return Ok(Conclusion::Violated(Box::new(violation)));
                    }
                }
            }
        }
    }

    /// Proves what properties it can one by one, for the report of a run that is stopped.
    fn prove_each(&self, system: &System, budget: &Budget) {
        scheduler::stand_aside(ALONE_AFTER);
        let properties = self.model.properties.iter().enumerate();
        let mut open = properties
            .filter(|(_, property)| !has_liveness(&property.demands))
            .collect_vec();
        let mut time = ALONE_FOR;
        while !open.is_empty() && !budget.is_spent() {
            open.retain(|&(index, property)| {
                let own = budget.for_work(time);
                let result = own
                    .check()
                    .and_then(|()| self.prove_alone(system, index, &own));
                if result.is_ok() {
                    self.settings.interim.prove(&property.name);
                }
                result.is_err_and(|stop| stop.cause == Cause::Interrupted)
            });
            time = time.times(4);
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
            self.settings.context(budget),
        );
        match engine::decide(&problem, engine::ASIDE, &context)? {
            Decision::Proved(invariant) => proof::recheck(&problem, &invariant, 1, budget),
            Decision::Refuted(_) => Err(Diagnostic::new(Cause::Unsupported, "it may be violated")),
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
        cores: 1,
        team: engine::PROVERS,
        is_watched: false,
    };
    let mut shapes = Shapes::new(model, settings, &settings.budget);
    match prover.decide(&mut shapes, &settings.budget, finish)? {
        Conclusion::Proved(result, _) => Ok(result),
        Conclusion::Violated(violation) => {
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
) -> Result<Outcome, Diagnostic> {
    let how = Presentation {
        request,
        model,
        certificate: settings.certificate,
        backend: settings.backend,
        jobs: settings.jobs,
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
    prove_safety(request, model, settings).0
}

pub(super) fn prove_safety(
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> (Outcome, Option<SafetyProof>) {
    let started = Instant::now();
    let (outcome, encode, proof) = race(request, model, settings);
    let outcome = outcome.unwrap_or_else(|stop| Finding::Stopped(stop).into());
    (complete(model, settings, outcome, started, encode), proof)
}

/// Works on a proof beside a direct search, which needs no shape. Gives the time of compiling too.
pub(super) fn race(
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> (Result<Outcome, Diagnostic>, Duration, Option<SafetyProof>) {
    let prover = Prover {
        model,
        settings,
        cores: settings.jobs,
        team: engine::EVERY_ENGINE,
        is_watched: true,
    };
    let both = settings.budget.child(None);
    let proving = both.child(None);
    let direct = Settings {
        depth: DIRECT_DEPTH,
        max_traces: 1,
        coverage: false,
        budget: both.child(None),
        ..settings.clone()
    };
    let is_final = |finding: &Finding| match finding {
        Finding::Stopped(stop) => !matches!(
            stop.cause,
            Cause::Unsupported | Cause::Limit | Cause::Interrupted
        ),
        finding => matches!(finding, Finding::Violated(_)),
    };
    let (mut searched, mut decision, mut encode) = (None, None, Duration::ZERO);
    let search = || {
        let outcome = searched.insert(search_safety(model, &direct));
        if is_final(&outcome.finding) {
            proving.cancel();
        }
    };
    let prove = || {
        let mut shapes = Shapes::new(model, settings, &proving);
        let decided = prover.decide(&mut shapes, &proving, |problem, invariant| {
            direct.budget.cancel();
            conclude(request, model, settings, problem, invariant)
        });
        encode = shapes.time;
        let decided = decided.or_else(|stop| match shapes.violation_in_samples() {
            Some(violation) => Ok(Conclusion::Violated(Box::new(violation))),
            None => Err(stop),
        });
        match decision.insert(decided) {
            Ok(_) => direct.budget.cancel(),
            Err(_) => direct.budget.end_after(LAST_CHANCE),
        }
    };
    let mut tasks = vec![Task::new("proof", COMPILE_SHARE, prove)];
    if settings.engines.contains(&Engine::Bmc) {
        tasks.push(Task::new(ENCODING, DIRECT_SHARE, search));
    }
    let ended = scheduler::side_by_side(settings.jobs, &both, tasks);
    let mut proof = None;
    let outcome = ended.and_then(|()| match (searched, decision) {
        (Some(searched), _) if is_final(&searched.finding) => Ok(searched),
        (_, Some(Ok(Conclusion::Proved(outcome, found)))) => {
            proof = Some(*found);
            Ok(outcome)
        }
        (_, Some(Ok(Conclusion::Violated(found)))) => Ok(Finding::Violated(vec![*found]).into()),
        (_, Some(Err(stop))) => Err(stop),
        (_, None) => Err(Diagnostic::new(Cause::System, "the proof did not start")),
    });
    (outcome, encode, proof)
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
