//! Bounded model checking of everything that a model asks for, on the cores there are.

use super::bounded::{Part, conclude, has_liveness, liveness, safety};
use super::prove::{Cover, cover};
use super::{Finding, Interim, Outcome, Settings};
use crate::encode::Elements;
use crate::engine::bounded::safety::{self, Covered};
use crate::runtime::budget::{Budget, Work};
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

/// The searches of one check, which end each other through their budgets.
struct Race<'a> {
    model: &'a Model,
    settings: &'a Settings,
    is_temporal: bool,
    all: Budget,
    searching: Budget,
    slotting: Budget,
    proving: Budget,
    looping: Budget,
    /// The depths that are cleared of safety violations, and of lassos.
    safe: Interim,
    live: Interim,
}

impl<'a> Race<'a> {
    fn new(model: &'a Model, settings: &'a Settings) -> Self {
        let (all, mut properties) = (settings.budget.child(None), model.properties.iter());
        Self {
            model,
            settings,
            is_temporal: properties.any(|property| has_liveness(&property.demands)),
            searching: all.child(None),
            slotting: all.child(None),
            proving: all.child(None),
            looping: all.child(None),
            all,
            safe: Interim::default(),
            live: Interim::default(),
        }
    }

    /// A depth is cleared once both kinds of search have cleared it.
    fn clear(&self, own: &Interim, depth: usize) {
        own.clear(depth);
        let [safe, live] = [&self.safe, &self.live].map(|it| it.settled().cleared_depth);
        if let Some(depth) = if self.is_temporal {
            safe.min(live)
        } else {
            safe
        } {
            self.settings.interim.clear(depth);
        }
    }

    fn search(&self, coverage: &mut [Covered]) -> Part {
        let cleared = |depth| self.clear(&self.safe, depth);
        let part = safety(
            self.model,
            self.settings,
            &self.searching,
            coverage,
            &cleared,
        );
        if part.has_failed() {
            self.looping.cancel();
        }
        let is_too_large = (part.stopped.iter().chain(&part.findings.doubt))
            .any(|reason| reason.cause == Cause::Limit);
        if part.has_failed() || !is_too_large {
            self.slotting.cancel();
        }
        // A formula that outgrew its limit leaves the compiled system a last chance.
        match part.stopped.is_some() && !part.has_failed() {
            true => self.proving.end_after(LAST_CHANCE),
            false => self.proving.cancel(),
        }
        self.searching.cancel();
        part
    }

    /// None unless the first search is stuck.
    fn search_in_slots(&self) -> Option<Part> {
        scheduler::start_after(PATIENCE, &self.all, &self.searching);
        let deepest = || self.safe.settled().cleared_depth;
        let is_stuck = self.searching.is_spent() || deepest() < Some(self.settings.depth / 2);
        if self.slotting.is_spent() || !is_stuck {
            return None;
        }
        scheduler::set_share(DIRECT_SHARE);
        self.slotting.end_after(SLOTS_TRIAL);
        let cleared = |depth| {
            if Some(depth) > deepest() {
                self.slotting.end_after(Work::ENDLESS);
            }
            self.clear(&self.safe, depth);
        };
        let own = Settings {
            elements: Elements::InSlots,
            progress: Arc::new(|_| {}),
            ..self.settings.clone()
        };
        let part = safety(self.model, &own, &self.slotting, &mut [], &cleared);
        if part.has_passed() || !part.findings.violations.is_empty() {
            self.searching.cancel();
            self.proving.cancel();
        }
        if !part.findings.violations.is_empty() {
            self.looping.cancel();
        }
        Some(part)
    }

    fn search_lassos(&self) -> Part {
        let cleared = |depth| self.clear(&self.live, depth);
        liveness(self.model, self.settings, &self.looping, &cleared)
    }

    fn compile(&self) -> Result<Option<Cover>, Diagnostic> {
        scheduler::start_after(HEAD_START, &self.all, &self.proving);
        if self.proving.is_spent() {
            return Ok(None);
        }
        let own = Settings {
            budget: self.proving.clone(),
            interim: Interim::default(),
            progress: Arc::new(|_| {}),
            ..self.settings.clone()
        };
        let cover = cover(self.model, &own)?;
        if cover.is_some() {
            self.slotting.cancel();
            self.searching.cancel();
        }
        Ok(cover)
    }

    /// Completes a direct search that the compiled system has overtaken.
    fn pass(&self, safety: &mut Part, cover: &Cover) {
        self.clear(&self.safe, self.settings.depth);
        (safety.stopped, safety.findings.doubt) = (None, None);
        safety.findings.cleared = Some(self.settings.depth);
        if matches!(cover, Cover::Proof) {
            let note = "the search for safety violations ended early, as a proof covers every depth; `bmc prove` shows it";
            safety.findings.notes.push(note.to_owned());
        }
    }
}

/// Searches all behaviours of at most `settings.depth` steps. The ASSUMEs have been checked.
///
/// Counterexamples come from a direct unrolling alone, and so are shortest. A pass may come
/// from the compiled system instead, by a proof or by unrolling that.
pub fn check(model: &Model, settings: &Settings) -> Outcome {
    let race = Race::new(model, settings);
    let mut coverage = if settings.coverage {
        safety::actions(model)
    } else {
        Vec::new()
    };
    let (mut listed, mut in_slots, mut lassos, mut covered) = (None, None, None, Ok(None));
    let search = Task::new(ENCODING, DIRECT_SHARE, || {
        listed = Some(race.search(&mut coverage));
    });
    let mut tasks = vec![search.then_with_share(PATIENCE, LATE_DIRECT_SHARE)];
    if race.is_temporal {
        let search = || lassos = Some(race.search_lassos());
        tasks.push(Task::new(ENCODING, DIRECT_SHARE / 2, search));
    }
    if !settings.coverage {
        tasks.push(Task::new("proof", 1, || covered = race.compile()));
        tasks.push(Task::new(ENCODING, 1, || in_slots = race.search_in_slots()));
    }
    let ended = scheduler::side_by_side(settings.jobs, &race.all, tasks);
    let mut safety = match (listed, ended) {
        (Some(part), Ok(())) => in_slots.into_iter().fold(part, Part::or),
        (_, ended) => {
            let unstarted = || Diagnostic::new(Cause::System, "the search did not start");
            return Finding::Stopped(ended.err().unwrap_or_else(unstarted)).into();
        }
    };
    match covered {
        _ if !safety.findings.violations.is_empty() => {}
        Err(fault) => safety.stopped = Some(fault),
        Ok(Some(cover)) if !safety.has_passed() && !safety.is_broken() => {
            race.pass(&mut safety, &cover);
        }
        Ok(_) => {}
    }
    conclude(model, safety, lassos, &coverage)
}
