//! The liveness properties of `prove` and `induct`, on top of their answer about safety.

mod prover;

use super::bounded::{self, has_liveness};
use super::prove::{SafetyProof, prove_safety};
use super::{Finding, Outcome, Settings, Status};
use crate::engine::{Engine, cross_check};
use crate::proof::LivenessProof;
use crate::runtime::budget::{Budget, Work};
use crate::runtime::scheduler::{self, Task};
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Origin, Property, Request};
use crate::trace::Violation;
use itertools::Itertools;
use prover::{Answer, Prover};
use std::time::Instant;

/// The first search for a lasso, which finds a shortest one and needs no proof of safety.
const GLANCE: Work = Work::millis(200);
/// What is spent on the properties that the caller did not insist on.
const SHORT_TRY: Work = Work::seconds(1);
/// The search for a lasso once no proof can be had, and its depth.
const LAST_CHANCE: Work = Work::seconds(30);
const LAST_DEPTH: usize = 64;

/// What is known of the liveness properties.
#[derive(Default)]
struct Results {
    proofs: Vec<LivenessProof>,
    violation: Option<Violation>,
    /// Why a property is open, with its index.
    stops: Vec<(usize, Diagnostic)>,
    notes: Vec<String>,
}

/// The properties with a liveness demand, and their indices.
fn live(model: &Model) -> impl Iterator<Item = (usize, &Property)> {
    let properties = model.properties.iter().enumerate();
    properties.filter(|(_, property)| has_liveness(&property.demands))
}

/// Whether `proved` has to cover `property`.
fn is_required(property: &Property, settings: &Settings) -> bool {
    settings.liveness || property.origin != Origin::Configuration
}

fn within(settings: &Settings, work: Work) -> Settings {
    Settings {
        budget: settings.budget.for_work(work),
        ..settings.clone()
    }
}

/// The bounded search for a lasso. That it gives up says nothing.
fn search(model: &Model, settings: &Settings) -> Result<Option<Violation>, Diagnostic> {
    if !settings.engines.contains(&Engine::Bmc) {
        return Ok(None);
    }
    let part = bounded::liveness(model, settings, &settings.budget, &|_| {});
    part.stopped.map(only_faults).transpose()?;
    Ok(part.findings.violations.into_iter().next())
}

/// Passes on `stop` only if bmc itself is at fault.
fn only_faults(stop: Diagnostic) -> Result<(), Diagnostic> {
    match stop.cause {
        Cause::System => Err(stop),
        _ => Ok(()),
    }
}

/// Decides all that `model` asks for. The ASSUMEs have been checked.
pub fn prove(request: &Request, model: &Model, settings: &Settings) -> Outcome {
    prove_all(request, model, settings).unwrap_or_else(|stop| Finding::Stopped(stop).into())
}

fn prove_all(request: &Request, model: &Model, settings: &Settings) -> Result<Outcome, Diagnostic> {
    if live(model).next().is_none() {
        return Ok(prove_safety(request, model, settings).0);
    }
    let insists = live(model).any(|(_, property)| is_required(property, settings));
    let mut results = Results {
        violation: search(model, &within(settings, GLANCE))?,
        ..Results::default()
    };
    // A violation of safety comes first, but one that was asked about does not wait long for it.
    let (mut outcome, safety) = match insists && results.violation.is_some() {
        true => prove_safety(request, model, &within(settings, SHORT_TRY)),
        false => prove_safety(request, model, settings),
    };
    let started = Instant::now();
    if let (None, Finding::Proved(_), Some(safety)) = (&results.violation, &outcome.finding, safety)
    {
        let safe = model
            .properties
            .iter()
            .filter(|it| !has_liveness(&it.demands));
        safe.for_each(|property| settings.interim.prove(&property.name));
        settings
            .interim
            .obstruct("safety is proved, but liveness is not decided".into());
        let own = if insists {
            settings.clone()
        } else {
            within(settings, SHORT_TRY)
        };
        results = decide(request, model, &own, &safety);
        if results.proofs.len() == live(model).count() {
            cross_check::lassos(model, usize::MAX, settings.seed, &settings.budget)
                .or_else(only_faults)?;
        }
    }
    let has_given_up = |stop: &Diagnostic| matches!(stop.cause, Cause::Unsupported | Cause::Limit);
    let is_open = matches!(&outcome.finding, Finding::Stopped(stop) if has_given_up(stop))
        || results.stops.iter().any(|stop| has_given_up(&stop.1));
    if insists && is_open && results.violation.is_none() {
        let mut own = within(settings, LAST_CHANCE);
        own.depth = LAST_DEPTH;
        results.violation = search(model, &own)?;
    }
    let time = started.elapsed();
    outcome.timings.solve += time;
    for (index, _) in live(model) {
        outcome
            .properties
            .get_mut(index)
            .into_iter()
            .for_each(|row| row.time += time);
    }
    Ok(conclude(model, settings, outcome, results))
}

/// Works on all liveness properties side by side, until each is decided or one is violated.
fn decide(request: &Request, model: &Model, settings: &Settings, safety: &SafetyProof) -> Results {
    let mut results = Results::default();
    let mut answers = live(model).map(|(index, _)| (index, None)).collect_vec();
    let worked = Prover::new(request, model, settings, safety).and_then(|prover| {
        let all: &Budget = &settings.budget.child(None);
        let tasks = answers.iter_mut().map(|(index, answer)| {
            let (prover, property) = (&prover, &model.properties[*index]);
            Task::new("liveness", 1, move || {
                match answer.insert(prover.decide(*index, all)) {
                    Ok(Answer::Holds(_)) => settings.interim.prove(&property.name),
                    Ok(Answer::Fails(_)) => all.cancel(),
                    Err(_) => {}
                }
            })
        });
        scheduler::side_by_side(settings.jobs, all, tasks.collect())?;
        Ok(prover)
    });
    for (index, answer) in answers {
        match answer.or(worked.as_ref().err().cloned().map(Err)) {
            Some(Ok(Answer::Holds(proof))) => results.proofs.push(proof),
            Some(Ok(Answer::Fails(violation))) => drop(results.violation.get_or_insert(*violation)),
            Some(Err(stop)) => results.stops.push((index, stop)),
            None => {}
        }
    }
    if let (Ok(prover), None, [_, ..]) = (worked, &results.violation, &results.proofs[..]) {
        results.notes = prover.notes();
    }
    results
}

/// Adds liveness to the `outcome` of `induct`, which can refute it by a short lasso but not prove it.
pub fn after_induction(model: &Model, settings: &Settings, outcome: Outcome) -> Outcome {
    let is_due = live(model).next().is_some() && matches!(outcome.finding, Finding::Proved(_));
    let violation = match is_due.then(|| search(model, &within(settings, SHORT_TRY))) {
        Some(Err(fault)) => return Finding::Stopped(fault).into(),
        Some(Ok(violation)) => violation,
        None => None,
    };
    let stop = Diagnostic::new(Cause::Unsupported, "induction covers safety only")
        .with_help("prove liveness with `bmc prove --liveness`");
    let results = Results {
        violation,
        stops: live(model)
            .map(|(index, _)| (index, stop.clone()))
            .collect(),
        ..Results::default()
    };
    conclude(model, settings, outcome, results)
}

/// Adds liveness to the `outcome` of a proof for all sizes, which leaves it open.
pub fn after_all_sizes(model: &Model, settings: &Settings, outcome: Outcome) -> Outcome {
    let stop = Diagnostic::new(
        Cause::Unsupported,
        "liveness is proved only for constants with a finite range",
    );
    let results = Results {
        stops: live(model)
            .map(|(index, _)| (index, stop.clone()))
            .collect(),
        ..Results::default()
    };
    conclude(model, settings, outcome, results)
}

/// Joins `results` to an `outcome` about safety.
fn conclude(model: &Model, settings: &Settings, mut outcome: Outcome, results: Results) -> Outcome {
    let is_proved = |name: &str| results.proofs.iter().any(|proof| proof.property == name);
    let is_at_fault = |stop: &Diagnostic| {
        !matches!(
            stop.cause,
            Cause::Unsupported | Cause::Limit | Cause::Interrupted
        )
    };
    let violation = results.violation.filter(|_| match &outcome.finding {
        Finding::Stopped(stop) => !is_at_fault(stop),
        finding => matches!(finding, Finding::Proved(_)),
    });
    for (index, property) in live(model) {
        let Some(row) = outcome.properties.get_mut(index) else {
            continue;
        };
        row.status = match row.status {
            Status::Violated | Status::NotInductive => row.status,
            _ if is_proved(&property.name) => Status::Proved,
            _ if is_required(property, settings) => Status::Unknown,
            _ => Status::Skipped,
        };
    }
    if let Some(violation) = violation {
        let mut rows = outcome.properties.iter_mut();
        let own = rows.find(|row| violation.property.as_ref() == Some(&row.name));
        own.into_iter()
            .for_each(|row| row.status = Status::Violated);
        outcome.finding = Finding::Violated(vec![violation]);
    }
    let Finding::Proved(proof) = &mut outcome.finding else {
        return outcome;
    };
    outcome.notes.extend(results.notes);
    let is_nothing_proved = results.stops.len() == model.properties.len();
    let mut fatal = None;
    for (index, mut stop) in results.stops {
        let property = &model.properties[index];
        if stop.cause == Cause::Interrupted && !settings.budget.is_spent() {
            let message = "a short try did not decide it; --liveness works on it until it is";
            stop = Diagnostic::new(Cause::Limit, message);
        }
        stop.message = format!("{} is open: {}", property.name, stop.message);
        let is_needed = is_nothing_proved || is_required(property, settings);
        if is_at_fault(&stop) || fatal.is_none() && is_needed {
            fatal = Some(stop);
        } else {
            outcome.notes.push(stop.to_string());
        }
    }
    if !proof.certificate.is_empty() && !results.proofs.is_empty() {
        proof
            .certificate
            .extend(LivenessProof::certificate(&results.proofs));
    }
    outcome.liveness = results.proofs;
    if let Some(stop) = fatal {
        outcome.finding = Finding::Stopped(stop);
    }
    outcome
}
