//! Proofs and counterexamples over constants without a finite range.

mod beside;
mod prover;
mod search;

pub use beside::beside_first_order;

use super::{Finding, Outcome, PropertyRow, Settings, Status};
use crate::first_order::{self, Instances};
use crate::runtime::scheduler::{Task, side_by_side};
use crate::source::{Cause, Diagnostic};
use crate::spec::{Demand, Model, Origin, Request};
use prover::Prover;
use search::{SEARCH, Search};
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
    let outcome = prove_and_search(job, request, model, settings)
        .unwrap_or_else(|stop| Finding::Stopped(stop).into());
    complete(job, model, outcome, start)
}

fn lost() -> Diagnostic {
    Diagnostic::new(Cause::System, "internal error in the first-order proof")
}

/// Gives `outcome` a row for each property.
fn complete(job: Job, model: &Model, mut outcome: Outcome, start: Instant) -> Outcome {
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
        outcome.properties.push(PropertyRow {
            name: property.name.clone(),
            status,
            time: start.elapsed(),
        });
    }
    outcome
}

/// Looks for a proof and, in the instances, for a counterexample. A counterexample always wins.
fn prove_and_search(
    job: Job,
    request: &Request,
    model: &Model,
    settings: &Settings,
) -> Result<Outcome, Diagnostic> {
    let (proving, searching) = (settings.budget.child(None), settings.budget.child(None));
    let (mut proof, mut found, mut explanation) = (None, Ok(None), None);
    let mut prove = || {
        let mut prover = Prover::new(job, request, model, settings);
        let result = match first_order::undecidable(model, job != Job::Check) {
            Some(liveness) => Err(liveness),
            None => prover.prove(&proving),
        };
        match &result {
            Err(failure) if failure.cause != Cause::System => {
                explanation = prover.announce(failure, &proving);
                if !settings.budget.has_deadline() {
                    searching.end_after(SEARCH.patience);
                }
            }
            _ => searching.cancel(),
        }
        proof = Some(result);
    };
    let (mut readings, mut summary) = (Vec::new(), Vec::new());
    let mut look = || {
        found = Instances::new(model, &settings.budget).and_then(|instances| {
            readings = instances.readings();
            let mut search = Search::new(job, request, settings, instances);
            let found = match search.first_look()? {
                None => search.run(&searching)?,
                early => early,
            };
            summary = search.summary();
            Ok(found)
        });
        if !matches!(found, Ok(None)) {
            proving.cancel();
        }
    };
    // One query about unbounded ballots can keep the only core for long.
    if settings.jobs == 1 && first_order::has_unbounded_elements(model, &settings.budget) {
        prove();
        look();
    } else {
        let tasks = vec![
            Task::new("first-order proof", SEARCH.proof_share, prove),
            Task::new("instances", 1, look),
        ];
        side_by_side(settings.jobs, &settings.budget, tasks)?;
    }
    let found = found?;
    let proof = proof.ok_or_else(lost)?;
    let mut outcome = match (found, proof) {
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
            notes: explanation.into_iter().chain(summary).collect(),
            ..Finding::Stopped(failure).into()
        },
    };
    outcome.notes.splice(0..0, readings);
    Ok(outcome)
}
