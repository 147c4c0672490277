//! Bounded model checking of everything that a model asks for.

use super::prove::covers_every_depth;
use super::{CoverageRow, Finding, Interim, Outcome, Progress, PropertyRow, Settings, Status};
use crate::engine::search::{Findings, Scope};
use crate::engine::{bmc, lasso};
use crate::limits::{self, Budget};
use crate::solver;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Demand, Model};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What one search found, and how it ended.
struct Part {
    /// What it found.
    findings: Findings,
    /// What cut it short.
    stopped: Option<Diagnostic>,
    /// How long it ran.
    time: Duration,
}

impl Part {
    fn run(search: impl FnOnce(&mut Findings) -> Result<(), Diagnostic>) -> Self {
        let (mut findings, started) = (Findings::default(), Instant::now());
        let stopped = search(&mut findings).err();
        Self {
            findings,
            stopped,
            time: started.elapsed(),
        }
    }

    fn has_passed(&self) -> bool {
        self.stopped.is_none()
            && self.findings.doubt.is_none()
            && self.findings.violations.is_empty()
    }
}

fn has_liveness(demands: &[Demand]) -> bool {
    demands
        .iter()
        .any(|demand| matches!(demand, Demand::Liveness(_)))
}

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
        bmc::actions(model)
    } else {
        Vec::new()
    };
    let (safety, liveness) = std::thread::scope(|threads| {
        let has_company = settings.jobs > 1;
        let lassos = (has_company && is_temporal)
            .then(|| limits::spawn(threads, || liveness(model, settings, &looping)).ok())
            .flatten();
        let prove = || {
            std::thread::park_timeout(HEAD_START);
            let own = Settings {
                budget: proving.clone(),
                jobs: 1,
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
            .then(|| limits::spawn(threads, prove).ok())
            .flatten();
        let mut safety = safety(model, settings, &searching, &mut coverage, !is_temporal);
        proving.cancel();
        proof.iter().for_each(|proof| proof.thread().unpark());
        if proof.is_some_and(join) && safety.findings.violations.is_empty() && !safety.has_passed()
        {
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
            lassos
                .map(join)
                .or_else(|| is_temporal.then(|| liveness(model, settings, &looping))),
        )
    });
    conclude(model, safety, liveness, &coverage)
}

fn join<T>(thread: std::thread::ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The bounded search for safety violations alone, on one thread.
pub fn search_safety(model: &Model, settings: &Settings) -> Outcome {
    let mut coverage = if settings.coverage {
        bmc::actions(model)
    } else {
        Vec::new()
    };
    let safety = safety(model, settings, &settings.budget, &mut coverage, true);
    conclude(model, safety, None, &coverage)
}

/// With `is_all`, a depth that is cleared here is cleared for the whole run.
fn safety(
    model: &Model,
    settings: &Settings,
    budget: &Budget,
    coverage: &mut [bmc::Covered],
    is_all: bool,
) -> Part {
    let on_cleared = |depth: usize| {
        (settings.progress)(Progress {
            engine: "bmc",
            depth,
        });
        if is_all {
            settings.interim.clear(depth);
        }
    };
    let scope = Scope {
        model,
        depth: settings.depth,
        traces: settings.max_traces,
        budget,
        on_cleared: &on_cleared,
    };
    Part::run(|findings| {
        bmc::search(
            scope,
            solver::new(settings.backend, budget),
            coverage,
            findings,
        )
    })
}

fn liveness(model: &Model, settings: &Settings, budget: &Budget) -> Part {
    let on_cleared = |depth: usize| {
        (settings.progress)(Progress {
            engine: "lasso",
            depth,
        })
    };
    let scope = Scope {
        model,
        depth: settings.depth,
        traces: settings.max_traces,
        budget,
        on_cleared: &on_cleared,
    };
    Part::run(|findings| {
        budget.check()?;
        lasso::search(scope, solver::new(settings.backend, budget), findings)
    })
}

fn conclude(
    model: &Model,
    safety: Part,
    liveness: Option<Part>,
    coverage: &[bmc::Covered],
) -> Outcome {
    let parts: Vec<&Part> = [&safety].into_iter().chain(&liveness).collect();
    // After a safety search that broke off, a lasso may run through a state that is wrong already.
    let refuting = parts
        .iter()
        .take(if safety.stopped.is_some() { 1 } else { 2 })
        .find(|part| !part.findings.violations.is_empty());
    let reason = parts.iter().find_map(|part| {
        let is_fault = part
            .stopped
            .as_ref()
            .is_some_and(|stop| !matches!(stop.cause, Cause::Interrupted | Cause::Limit));
        part.findings
            .doubt
            .clone()
            .filter(|_| !is_fault)
            .or(part.stopped.clone())
    });
    let mut outcome = Outcome::from(match (refuting, reason) {
        (Some(part), _) => Finding::Violated(part.findings.violations.clone()),
        (None, Some(reason)) => Finding::Stopped(reason),
        (None, None) => Finding::NoViolation,
    });
    outcome.cleared_depth = parts
        .iter()
        .map(|part| part.findings.cleared)
        .min()
        .flatten();
    if let Some(doubt) = refuting.and(safety.findings.doubt.as_ref()) {
        outcome.notes.push(format!(
            "a shorter counterexample may exist, since not all behaviours could be encoded: {doubt}"
        ));
    }
    for part in &parts {
        outcome.notes.extend(part.findings.notes.iter().cloned());
        outcome.timings.solve += part.findings.solve_time;
        outcome.timings.encode += part.time.saturating_sub(part.findings.solve_time);
    }
    for (index, property) in model.properties.iter().enumerate() {
        let needed = &parts[..if has_liveness(&property.demands) {
            2
        } else {
            1
        }
        .min(parts.len())];
        let is_violated = refuting.is_some_and(|part| {
            part.findings
                .violations
                .iter()
                .any(|violation| violation.property.as_ref() == Some(&property.name))
        });
        let status = match (is_violated, needed.iter().all(|part| part.has_passed())) {
            (true, _) => Status::Violated,
            (false, true) if liveness.is_none() && has_liveness(&property.demands) => {
                Status::Skipped
            }
            (false, true) => Status::NoViolation,
            (false, false) => Status::Unknown,
        };
        let time = parts
            .iter()
            .filter_map(|part| part.findings.property_times.get(index))
            .sum();
        outcome.properties.push(PropertyRow {
            name: property.name.clone(),
            status,
            time,
        });
    }
    let name = |covered: &bmc::Covered| {
        covered
            .action
            .map_or("Next", |action| &model[action].name)
            .to_owned()
    };
    outcome.coverage = coverage
        .iter()
        .map(|covered| CoverageRow {
            action: name(covered),
            first_depth: covered.first_depth,
        })
        .collect();
    outcome
}
