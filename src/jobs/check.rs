//! Bounded model checking of everything that a model asks for, on the cores there are.

use super::bounded::{conclude, has_liveness, liveness, safety};
use super::prove::covers_every_depth;
use super::{Interim, Outcome, Settings};
use crate::engine::bounded::safety;
use crate::runtime::budget::{self, join};
use crate::spec::Model;
use std::sync::Arc;
use std::time::Duration;

/// How long the bounded search runs before a proof is tried beside it.
const HEAD_START: Duration = Duration::from_millis(150);

/// Searches all behaviours of at most `settings.depth` steps. The ASSUMEs have been checked.
///
/// With a second core, the search for safety violations ends as soon as a proof covers every depth.
pub fn check(model: &Model, settings: &Settings) -> Outcome {
    let is_temporal = model
        .properties
        .iter()
        .any(|property| has_liveness(&property.demands));
    let [searching, proving, looping] = [(); 3].map(|()| settings.budget.child(None));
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
    let search_lassos = || liveness(model, settings, &looping, &|depth| clear(&live, depth));
    let (safety, liveness) = std::thread::scope(|threads| {
        let has_company = settings.jobs > 1;
        let lassos = (has_company && is_temporal)
            .then(|| budget::spawn(threads, search_lassos).ok())
            .flatten();
        let prove = || {
            std::thread::park_timeout(HEAD_START);
            let own = Settings {
                budget: proving.clone(),
                interim: Interim::default(),
                progress: Arc::new(|_| {}),
                ..settings.clone()
            };
            let is_proved = !proving.is_spent() && covers_every_depth(model, &own);
            if is_proved {
                searching.cancel();
            }
            is_proved
        };
        let proof = (has_company && !settings.coverage)
            .then(|| budget::spawn(threads, prove).ok())
            .flatten();
        let mut safety = safety(model, settings, &searching, &mut coverage, &|depth| {
            clear(&safe, depth)
        });
        proving.cancel();
        proof.iter().for_each(|proof| proof.thread().unpark());
        if proof.is_some_and(join) && safety.findings.violations.is_empty() && !safety.has_passed()
        {
            clear(&safe, settings.depth);
            safety.stopped = None;
            safety.findings.doubt = None;
            safety.findings.cleared = Some(settings.depth);
            safety.findings.notes.push("the search for safety violations ended early, as a proof covers every depth; `bmc prove` shows it".to_owned());
        }
        if !safety.findings.violations.is_empty() || safety.stopped.is_some() {
            looping.cancel();
        }
        (
            safety,
            lassos.map(join).or_else(|| is_temporal.then(search_lassos)),
        )
    });
    conclude(model, safety, liveness, &coverage)
}
