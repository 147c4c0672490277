//! The first-order prover beside the usual engines, for fixed constants. It needs no shape, so it
//! can prove what no shape holds.

use super::prover::Prover;
use super::search::SEARCH;
use super::{Job, complete, lost};
use crate::engine::Engine;
use crate::first_order;
use crate::jobs::{Finding, Interim, Outcome, Settings};
use crate::runtime::budget::Work;
use crate::runtime::scheduler::{Task, set_share, side_by_side, start_after};
use crate::source::Cause;
use crate::spec::{Model, Request};
use std::sync::Arc;
use std::time::Instant;

/// Sets of sequences or of sets are finite, but their shapes may be out of reach. The usual engines
/// get this much of a lead on those. The prover then has its share for one short try.
const LEAD: Work = Work::millis(1500);
const TRY: Work = Work::seconds(2);
const TRY_SHARE: u32 = 60;
/// The work and the share for seeing whether a model has such sets. Most have none.
const GLANCE: Work = Work::millis(300);
const GLANCE_SHARE: u32 = 3;

/// Does `job` as `usual`, for a model whose constants have finite ranges.
pub fn beside_first_order(
    job: Job,
    request: &Request,
    model: &Model,
    settings: &Settings,
    usual: impl FnOnce(&Settings) -> Outcome + Send,
) -> Outcome {
    let start = Instant::now();
    if job == Job::Check
        || settings.induction_depth > 1
        || first_order::undecidable(model, false).is_some()
    {
        return usual(settings);
    }
    // The usual engines cannot prove unbounded ballots in messages safe.
    let is_needed = first_order::has_unbounded_elements(model, &settings.budget);
    let may_try = job == Job::Prove && Engine::ALL.iter().all(|it| settings.engines.contains(it));
    if !is_needed && !may_try {
        return usual(settings);
    }
    let [proving, searching] = [(); 2].map(|()| settings.budget.child(None));
    let waiting = proving.child(None);
    let silent = Settings {
        interim: Interim::default(),
        remark: Arc::new(|_| {}),
        ..settings.clone()
    };
    let own = if is_needed { settings } else { &silent };
    let mut prover = Prover::new(job, request, model, own);
    let (mut proof, mut found) = (None, None);
    let prove = || {
        if !is_needed {
            start_after(LEAD, &searching, &waiting);
            if proving.is_spent()
                || !first_order::has_nested_elements(model, &proving.for_work(GLANCE))
            {
                return;
            }
            set_share(TRY_SHARE);
            proving.end_after(TRY);
        }
        if proof.insert(prover.prove(&proving)).is_ok() {
            searching.cancel();
        }
    };
    let search = || {
        let own = Settings {
            budget: searching.clone(),
            ..settings.clone()
        };
        match &found.insert(usual(&own)).finding {
            Finding::Stopped(stop) if is_needed || stop.cause == Cause::Limit => waiting.cancel(),
            _ => proving.cancel(),
        }
    };
    let share = if is_needed {
        SEARCH.proof_share
    } else {
        GLANCE_SHARE
    };
    let tasks = vec![
        Task::new("first-order proof", share, prove),
        Task::new("search", 1, search),
    ];
    if let Err(stop) = side_by_side(settings.jobs, &settings.budget, tasks) {
        return Finding::Stopped(stop).into();
    }
    let outcome = match (found, proof) {
        (Some(outcome), _) if !matches!(outcome.finding, Finding::Stopped(_)) => return outcome,
        (_, Some(Ok((proof, notes)))) => Outcome {
            notes,
            ..Finding::Proved(proof).into()
        },
        (_, Some(Err(fault))) if fault.cause == Cause::System => Finding::Stopped(fault).into(),
        (Some(mut outcome), Some(Err(failure)))
            if is_needed && failure.cause == Cause::Unsupported =>
        {
            outcome.notes.push(failure.message);
            outcome.notes.extend(prover.explanation(&settings.budget));
            return outcome;
        }
        (Some(outcome), _) => return outcome,
        (None, _) => Finding::Stopped(lost()).into(),
    };
    complete(job, model, outcome, start)
}
