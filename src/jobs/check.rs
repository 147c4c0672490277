//! Bounded model checking of everything that a model asks for, on the cores there are.

use super::bounded::{Part, conclude, has_liveness, liveness, safety};
use super::prove::{Cover, cover};
use super::{Finding, Interim, Outcome, Settings};
use crate::encode::Elements;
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
/// How long a search with elements in slots has to get ahead of a direct one that is stuck.
const SLOTS_TRIAL: Work = Work::seconds(1);

/// Searches all behaviours of at most `settings.depth` steps. The ASSUMEs have been checked.
///
/// Counterexamples come from a direct unrolling alone, and so are shortest. A pass may come
/// from the compiled system instead, by a proof or by unrolling that.
pub fn check(model: &Model, settings: &Settings) -> Outcome {
    let is_temporal = model
        .properties
        .iter()
        .any(|property| has_liveness(&property.demands));
    let all = &settings.budget.child(None);
    let [searching, slotting, proving, looping] = [(); 4].map(|()| all.child(None));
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
    let mut part_in_slots = None;
    let search = || {
        let cleared = |depth| clear(&safe, depth);
        let part = safety_part.insert(safety(model, settings, &searching, &mut coverage, &cleared));
        if part.has_failed() {
            looping.cancel();
        }
        let is_too_large = (part.stopped.iter().chain(&part.findings.doubt))
            .any(|reason| reason.cause == Cause::Limit);
        if part.has_failed() || !is_too_large {
            slotting.cancel();
        }
        // A formula that outgrew its limit leaves the compiled system a last chance.
        match part.stopped.is_some() && !part.has_failed() {
            true => proving.end_after(LAST_CHANCE),
            false => proving.cancel(),
        }
        searching.cancel();
    };
    let search_in_slots = || {
        scheduler::start_after(PATIENCE, all, &searching);
        let deepest = || safe.settled().cleared_depth;
        let is_stuck = searching.is_spent() || deepest() < Some(settings.depth / 2);
        if slotting.is_spent() || !is_stuck {
            return;
        }
        scheduler::set_share(DIRECT_SHARE);
        slotting.end_after(SLOTS_TRIAL);
        let cleared = |depth| {
            if Some(depth) > deepest() {
                slotting.end_after(Work::ENDLESS);
            }
            clear(&safe, depth);
        };
        let own = Settings {
            elements: Elements::InSlots,
            progress: Arc::new(|_| {}),
            ..settings.clone()
        };
        let part = part_in_slots.insert(safety(model, &own, &slotting, &mut [], &cleared));
        if part.has_passed() || !part.findings.violations.is_empty() {
            searching.cancel();
            proving.cancel();
        }
        if !part.findings.violations.is_empty() {
            looping.cancel();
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
            slotting.cancel();
            searching.cancel();
        }
    };
    let mut tasks = vec![
        Task::new(ENCODING, DIRECT_SHARE, search).then_with_share(PATIENCE, LATE_DIRECT_SHARE),
    ];
    tasks.extend(is_temporal.then(|| Task::new(ENCODING, DIRECT_SHARE / 2, search_lassos)));
    if !settings.coverage {
        tasks.push(Task::new("proof", 1, compile));
        tasks.push(Task::new(ENCODING, 1, search_in_slots));
    }
    let ended = scheduler::side_by_side(settings.jobs, all, tasks);
    let mut safety = match (safety_part, ended) {
        (Some(part), Ok(())) => part_in_slots.into_iter().fold(part, Part::or),
        (_, ended) => {
            let unstarted = || Diagnostic::new(Cause::System, "the search did not start");
            return Finding::Stopped(ended.err().unwrap_or_else(unstarted)).into();
        }
    };
    match covered {
        _ if !safety.findings.violations.is_empty() => {}
        Err(fault) => safety.stopped = Some(fault),
        Ok(Some(cover)) if !safety.has_passed() && !safety.is_broken() => {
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
