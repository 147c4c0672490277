//! Proofs and counterexamples over constants without a finite range.

mod search;

use super::{Finding, Outcome, PropertyRow, Settings, Status};
use crate::first_order::{self, Instances, Options};
use crate::runtime::budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Demand, Model, Origin, Request};
use search::Search;
use std::sync::OnceLock;
use std::time::Instant;

/// The note on a counterexample to something that the first-order encoding has proved.
const CONTRADICTED: &str =
    "a first-order proof contradicts this counterexample; that is a fault in bmc, please report it";

/// What was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Job {
    /// A bounded search.
    Check,
    /// Induction on the invariant as it stands.
    Induct,
    /// A proof.
    Prove,
}

/// Does `job` for a model with unbounded constants: a proof for all their values passes it, and one
/// instance fails it.
pub fn all_sizes(job: Job, request: &Request, model: &Model, settings: &Settings) -> Outcome {
    let start = Instant::now();
    let mut outcome =
        decide(job, request, model, settings).unwrap_or_else(|stop| Finding::Stopped(stop).into());
    outcome.timings.solve = start.elapsed();
    let earlier = std::mem::take(&mut outcome.properties);
    for property in &model.properties {
        let is_liveness = property
            .demands
            .iter()
            .any(|demand| matches!(demand, Demand::Liveness(_)));
        let in_instance = earlier
            .iter()
            .find(|row| row.name == property.name)
            .map(|row| row.status);
        let status = match (&outcome.finding, in_instance) {
            (_, Some(status @ (Status::Violated | Status::NotInductive))) => status,
            _ if is_liveness && job != Job::Check && property.origin == Origin::Configuration => {
                Status::Skipped
            }
            (Finding::Proved(_), _) => Status::Proved,
            _ => Status::Unknown,
        };
        if status == Status::Skipped {
            outcome.notes.push(format!(
                "{} is a liveness property, which is left to `bmc check`",
                property.name
            ));
        }
        outcome.properties.push(PropertyRow {
            name: property.name.clone(),
            status,
            time: start.elapsed(),
        });
    }
    outcome
}

fn decide(
    job: Job,
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> Result<Outcome, Diagnostic> {
    let instances = Instances::new(model, &settings.budget)?;
    let readings = instances.readings();
    let mut outcome = prove_and_search(job, request, model, settings, instances)?;
    outcome.notes.splice(0..0, readings);
    Ok(outcome)
}

/// Looks for a proof and, in `instances`, for a counterexample. A counterexample always wins.
fn prove_and_search(
    job: Job,
    request: &Request,
    model: &Model,
    settings: &Settings,
    instances: Instances,
) -> Result<Outcome, Diagnostic> {
    let (proving, searching) = (settings.budget.child(None), settings.budget.child(None));
    let given_up = OnceLock::new();
    let prove = || {
        let options = Options {
            mines: job != Job::Induct,
            certificate: settings.certificate,
        };
        let result = match first_order::undecidable(model, job != Job::Check) {
            Some(liveness) => Err(liveness),
            None => first_order::prove(request, model, options, &proving),
        };
        match &result {
            Err(failure) if failure.cause != Cause::System => drop(given_up.set(Instant::now())),
            _ => searching.cancel(),
        }
        result
    };
    let mut search = Search::new(job, request, settings, instances, &given_up);
    let (proof, found) = if settings.jobs > 1 {
        std::thread::scope(|scope| {
            let prover = budget::spawn(scope, prove)?;
            let found = match search.glance() {
                Ok(None) => search.run(&searching),
                found => found,
            };
            if !matches!(found, Ok(None)) {
                proving.cancel();
            }
            let proof = prover.join().map_err(|_| {
                Diagnostic::new(Cause::System, "internal error in the proof for all sizes")
            })?;
            Ok::<_, Diagnostic>((proof, found?))
        })?
    } else if let Some(outcome) = search.glance()? {
        return Ok(outcome);
    } else {
        (prove(), search.run(&searching)?)
    };
    Ok(match (found, proof) {
        (Some(mut outcome), proof) => {
            if proof.is_ok() && matches!(outcome.finding, Finding::Violated(_)) {
                outcome.notes.push(CONTRADICTED.into());
            }
            outcome
        }
        (None, Ok((proof, notes))) => Outcome {
            notes,
            ..Finding::Proved(proof).into()
        },
        (None, Err(failure)) => Outcome {
            notes: search.summary(),
            ..Finding::Stopped(failure).into()
        },
    })
}
