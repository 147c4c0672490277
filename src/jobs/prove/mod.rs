//! Proofs for every depth, and counterexamples of any length.

mod prover;
pub(super) mod reachable;
pub(super) mod shapes;
mod tuning;
mod vacuity;

pub(super) use prover::SafetyProof;

use super::bounded::search_safety;
use super::hunt::hunt;
use super::{Finding, Outcome, PropertyRow, Settings, Status};
use crate::engine::bounded::chained;
use crate::engine::{Engine, Invariant, Problem};
use crate::proof::{self, Presentation};
use crate::runtime::budget;
use crate::runtime::ledger::ENCODING;
use crate::runtime::scheduler::{self, Task};
use crate::solver;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Property, Request};
use prover::{Conclusion, Prover, is_inconclusive};
use std::time::Instant;
use tuning::TUNING;

/// How a search on a compiled system has ruled out every safety violation within the depth.
pub enum Cover {
    /// By a proof for every depth.
    Proof,
    Unrolling,
}

/// Rules out safety violations within `settings.depth`, if it can. Nobody is told of progress.
/// The error is a fault of bmc.
pub fn cover(model: &Model, settings: &Settings) -> Result<Option<Cover>, Diagnostic> {
    let prover = Prover {
        model,
        settings,
        horizon: Some(settings.depth),
        finish: &|problem, invariant| {
            proof::recheck(problem, invariant, settings.jobs, &settings.budget)
        },
    };
    match prover.decide(&settings.budget) {
        Ok(Conclusion::Proved(..)) => Ok(Some(Cover::Proof)),
        Ok(Conclusion::Cleared) => Ok(Some(Cover::Unrolling)),
        Err(stop) if stop.cause == Cause::System => Err(stop),
        Ok(Conclusion::Violated(_)) | Err(_) => Ok(None),
    }
}

/// The outcome of a proof: trimmed, checked again, and with notes on what it leaves unsaid.
pub(super) fn conclude(
    request: &Request,
    model: &Model,
    settings: &Settings,
    problem: &Problem,
    invariant: &mut Invariant,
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
        let vacuity = || {
            settings
                .budget
                .ledger
                .during("vacuity", || vacuity::notes(model, problem, settings))
        };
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
    let (outcome, proof) = race(request, model, settings);
    let outcome = outcome.unwrap_or_else(|stop| Finding::Stopped(stop).into());
    (complete(model, settings, outcome, started), proof)
}

/// Works on a proof beside the searches that need no shape: a direct unrolling, a chained one, and random runs.
pub(super) fn race(
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> (Result<Outcome, Diagnostic>, Option<SafetyProof>) {
    let all = settings.budget.child(None);
    let (proving, searching) = (all.child(None), all.child(None));
    let (hunting, chaining) = (searching.child(None), searching.child(None));
    let waiting = chaining.child(None);
    let direct = Settings {
        depth: TUNING.direct_depth,
        max_traces: 1,
        coverage: false,
        budget: searching.child(None),
        ..settings.clone()
    };
    let prover = Prover {
        model,
        settings,
        horizon: None,
        finish: &|problem, invariant| {
            searching.cancel();
            conclude(request, model, settings, problem, invariant)
        },
    };
    let is_final = |finding: &Finding| match finding {
        Finding::Stopped(stop) => !is_inconclusive(stop),
        finding => matches!(finding, Finding::Violated(_)),
    };
    let (mut searched, mut hunted, mut decision) = (None, None, None);
    let search = || {
        if is_final(&searched.insert(search_safety(model, &direct)).finding) {
            all.cancel();
        }
    };
    let run_randomly = || {
        hunted = hunt(model, settings, &hunting).ok().flatten();
        hunted.iter().for_each(|_| all.cancel());
    };
    let mut chained = None;
    let chain = || {
        scheduler::start_after(TUNING.chain_delay, &all, &waiting);
        if chaining.is_spent() {
            return;
        }
        let solver = solver::new(settings.backend, &chaining);
        chained = chained::search(model, solver, &chaining).ok().flatten();
        chained.iter().for_each(|_| all.cancel());
    };
    let prove = || match decision.insert(prover.decide(&proving)) {
        Err(stop) if is_inconclusive(stop) => {
            direct.budget.end_after(TUNING.last_chance);
            hunting.end_after(TUNING.last_hunt);
            chaining.end_after(TUNING.last_chain);
            waiting.cancel();
        }
        Ok(_) | Err(_) => searching.cancel(),
    };
    let mut tasks = vec![Task::new("proof", TUNING.hunt_share, prove)];
    if settings.engines.contains(&Engine::Bmc) {
        tasks.push(Task::new(ENCODING, TUNING.direct_share, search));
    }
    if settings.engines.contains(&Engine::Simulation) {
        tasks.push(Task::new("hunt", TUNING.hunt_share, run_randomly));
    }
    if settings.engines.contains(&Engine::ChainedBmc) {
        let task = Task::new(Engine::ChainedBmc.name(), TUNING.chain_share, chain);
        tasks.push(task.then_with_share(TUNING.chain_patience, TUNING.late_chain_share));
    }
    if let Err(stop) = scheduler::side_by_side(settings.jobs, &all, tasks) {
        return (Err(stop), None);
    }
    let violated = |violation| (Ok(Finding::Violated(vec![violation]).into()), None);
    match (searched, hunted.or(chained), decision) {
        (Some(searched), ..) if is_final(&searched.finding) => (Ok(searched), None),
        (_, Some(found), _) => violated(found.shortened(model, &settings.budget)),
        (.., Some(Ok(Conclusion::Proved(outcome, proof)))) => (Ok(outcome), Some(*proof)),
        (.., Some(Ok(Conclusion::Violated(violation)))) => violated(*violation),
        // What the direct search cannot encode is the better reason: no shape would have helped.
        (
            Some(Outcome {
                finding: Finding::Stopped(gap),
                ..
            }),
            _,
            Some(Err(stop)),
        ) if gap.cause == Cause::Unsupported && stop.cause == Cause::Limit => (Err(gap), None),
        (.., Some(Err(stop))) => (Err(stop), None),
        (.., Some(Ok(Conclusion::Cleared)) | None) => (
            Err(Diagnostic::new(Cause::System, "the proof did not start")),
            None,
        ),
    }
}

/// Adds the rows and the depth to the outcome of `prove` or `induct`. A row speaks of
/// the safety part of its property only.
pub(super) fn complete(
    model: &Model,
    settings: &Settings,
    mut outcome: Outcome,
    started: Instant,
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
        ..outcome
    }
}
