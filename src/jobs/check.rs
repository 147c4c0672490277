//! Bounded model checking of everything that a model asks for, on the cores there are.

use super::bounded::{Part, conclude, has_liveness, liveness, safety};
use super::prove::{Cover, cover};
use super::{Finding, Interim, Outcome, Settings};
use crate::engine::bounded::safety;
use crate::runtime::budget::Work;
use crate::runtime::ledger::ENCODING;
use crate::runtime::scheduler::{self, Task};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use std::sync::Arc;

/// How long the direct searches run before the model is compiled beside them.
const HEAD_START: Work = Work::millis(150);
/// Their share of the time, which gives each a core of two. One that has not ended after
/// `PATIENCE` is mostly growing exponentially, and the provers then get more.
const DIRECT_SHARE: u32 = 200;
const PATIENCE: Work = Work::seconds(3);
const LATE_DIRECT_SHARE: u32 = 100;
/// How long the provers go on once the direct search has met a limit.
const LAST_CHANCE: Work = Work::seconds(20);

/// Searches all behaviours of at most `settings.depth` steps. The ASSUMEs have been checked.
///
/// Counterexamples come from the direct unrolling alone, and so are shortest. A pass may come
/// from the compiled system instead, by a proof or by unrolling that.
pub fn check(model: &Model, settings: &Settings) -> Outcome {
    let is_temporal = model
        .properties
        .iter()
        .any(|property| has_liveness(&property.demands));
    let all = &settings.budget.child(None);
    let [searching, proving, looping] = [(); 3].map(|()| all.child(None));
    let mut coverage = if settings.coverage {
        safety::actions(model)
    } else {
        Vec::new()
    };
    // A depth is cleared once both searches have cleared it.
    let [safe, live] = [(); 2].map(|()| Interim::default());
    let clear = |own: &Interim, depth: usize| {
        own.clear(depth);
        let [safe, live] = [&safe, &live].map(|search| search.settled().cleared_depth);
        if let Some(depth) = if is_temporal { safe.min(live) } else { safe } {
            settings.interim.clear(depth);
        }
    };
    let (mut safety_part, mut lassos, mut covered) = (None, None, Ok(None));
    let search = || {
        let cleared = |depth| clear(&safe, depth);
        let part = safety_part.insert(safety(model, settings, &searching, &mut coverage, &cleared));
        let has_failed =
            |stop: &Diagnostic| !matches!(stop.cause, Cause::Limit | Cause::Interrupted);
        let is_refuted =
            !part.findings.violations.is_empty() || part.stopped.as_ref().is_some_and(has_failed);
        if is_refuted {
            looping.cancel();
        }
        // A formula that outgrew its limit leaves the compiled system a last chance.
        match part.stopped.is_some() && !is_refuted {
            true => proving.end_after(LAST_CHANCE),
            false => proving.cancel(),
        }
    };
    let search_lassos = || {
        lassos = Some(liveness(model, settings, &looping, &|depth| {
            clear(&live, depth)
        }))
    };
    let compile = || {
        let own = Settings {
            budget: proving.clone(),
            interim: Interim::default(),
            progress: Arc::new(|_| {}),
            ..settings.clone()
        };
        scheduler::start_after(HEAD_START, all, &proving);
        if !proving.is_spent() {
            covered = cover(model, &own);
        }
        if matches!(covered, Ok(Some(_))) {
            searching.cancel();
        }
    };
    let mut tasks = vec![
        Task::new(ENCODING, DIRECT_SHARE, search).then_with_share(PATIENCE, LATE_DIRECT_SHARE),
    ];
    tasks.extend(is_temporal.then(|| Task::new(ENCODING, DIRECT_SHARE / 2, search_lassos)));
    tasks.extend((!settings.coverage).then(|| Task::new("proof", 1, compile)));
    let ended = scheduler::side_by_side(settings.jobs, all, tasks);
    let mut safety = match (safety_part, ended) {
        (Some(part), Ok(())) => part,
        (_, ended) => {
            let unstarted = || Diagnostic::new(Cause::System, "the search did not start");
            return Finding::Stopped(ended.err().unwrap_or_else(unstarted)).into();
        }
    };
    match covered {
        _ if !safety.findings.violations.is_empty() => {}
        Err(fault) => safety.stopped = Some(fault),
        Ok(Some(cover)) if !safety.has_passed() && !is_fault(&safety) => {
            clear(&safe, settings.depth);
            (safety.stopped, safety.findings.doubt) = (None, None);
            safety.findings.cleared = Some(settings.depth);
            let note = "the search for safety violations ended early, as a proof covers every depth; `bmc prove` shows it";
            safety
                .findings
                .notes
                .extend(matches!(cover, Cover::Proof).then(|| note.to_owned()));
        }
        Ok(_) => {}
    }
    conclude(model, safety, lassos, &coverage)
}

/// Whether the search ended in a fault of bmc, which no other search may cover up.
fn is_fault(part: &Part) -> bool {
    part.stopped
        .as_ref()
        .is_some_and(|stop| stop.cause == Cause::System)
}
