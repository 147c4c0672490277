//! The two bounded searches, for safety and for liveness, and the outcome that they add up to.

use super::{CoverageRow, Finding, Outcome, Progress, PropertyRow, Settings, Status};
use crate::engine::bounded::search::{Findings, Scope};
use crate::engine::bounded::{lasso, safety};
use crate::engine::cross_check;
use crate::runtime::budget::Budget;
use crate::solver;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Demand, Model};
use crate::term::Solve;
use std::time::{Duration, Instant};

/// What one search found, and how it ended.
pub(super) struct Part {
    pub(super) findings: Findings,
    /// What cut it short.
    pub(super) stopped: Option<Diagnostic>,
    /// How long it ran.
    time: Duration,
}

impl Part {
    fn run(
        model: &Model,
        settings: &Settings,
        budget: &Budget,
        engine: &'static str,
        cleared: &dyn Fn(usize),
        search: impl FnOnce(Scope<'_>, Box<dyn Solve>, &mut Findings) -> Result<(), Diagnostic>,
    ) -> Self {
        let on_cleared = |depth: usize| {
            (settings.progress)(Progress { engine, depth });
            cleared(depth);
        };
        let scope = Scope {
            model,
            depth: settings.depth,
            elements: settings.elements,
            traces: settings.max_traces,
            seed: settings.seed,
            budget,
            on_cleared: &on_cleared,
        };
        let (mut findings, started) = (Findings::default(), Instant::now());
        let stopped = budget
            .check()
            .and_then(|()| search(scope, solver::new(settings.backend, budget), &mut findings))
            .err();
        Self {
            findings,
            stopped,
            time: started.elapsed(),
        }
    }

    pub(super) fn has_passed(&self) -> bool {
        self.stopped.is_none()
            && self.findings.doubt.is_none()
            && self.findings.violations.is_empty()
    }

    /// Whether it was stopped by something that is no matter of size or time.
    fn has_fault(&self) -> bool {
        let is_fault = |stop: &Diagnostic| !matches!(stop.cause, Cause::Limit | Cause::Interrupted);
        self.stopped.as_ref().is_some_and(is_fault)
    }

    pub(super) fn has_failed(&self) -> bool {
        !self.findings.violations.is_empty() || self.has_fault()
    }

    /// Whether it ended in a fault of bmc, which no other search may cover up.
    pub(super) fn is_broken(&self) -> bool {
        (self.stopped.as_ref()).is_some_and(|stop| stop.cause == Cause::System)
    }

    /// The more telling of two searches for the same thing.
    pub(super) fn or(self, other: Self) -> Self {
        let rank = |part: &Self| {
            let is_violated = !part.findings.violations.is_empty();
            (
                part.is_broken(),
                is_violated,
                part.has_passed(),
                part.findings.cleared,
            )
        };
        if rank(&other) > rank(&self) {
            other
        } else {
            self
        }
    }
}

pub(super) fn has_liveness(demands: &[Demand]) -> bool {
    demands
        .iter()
        .any(|demand| matches!(demand, Demand::Liveness(_)))
}

/// The bounded search for safety violations alone, on one thread.
pub fn search_safety(model: &Model, settings: &Settings) -> Outcome {
    let mut coverage = if settings.coverage {
        safety::actions(model)
    } else {
        Vec::new()
    };
    let cleared = |depth| settings.interim.clear(depth);
    let safety = safety(model, settings, &settings.budget, &mut coverage, &cleared);
    conclude(model, safety, None, &coverage)
}

/// The search for safety violations. `cleared` is told each depth that holds none.
pub(super) fn safety(
    model: &Model,
    settings: &Settings,
    budget: &Budget,
    coverage: &mut [safety::Covered],
    cleared: &dyn Fn(usize),
) -> Part {
    let search = |scope: Scope<'_>, solver, findings: &mut Findings| {
        safety::search(scope, solver, coverage, findings)
    };
    Part::run(model, settings, budget, "bmc", cleared, search)
}

/// The search for fair loops. `cleared` is told each depth that holds none.
pub(super) fn liveness(
    model: &Model,
    settings: &Settings,
    budget: &Budget,
    cleared: &dyn Fn(usize),
) -> Part {
    let search = |scope: Scope<'_>, solver, findings: &mut Findings| {
        lasso::search(scope, solver, findings)?;
        match findings.cleared.filter(|_| findings.violations.is_empty()) {
            Some(depth) => cross_check::lassos(model, depth, scope.seed, budget),
            None => Ok(()),
        }
    };
    Part::run(model, settings, budget, "lasso", cleared, search)
}

pub(super) fn conclude(
    model: &Model,
    safety: Part,
    liveness: Option<Part>,
    coverage: &[safety::Covered],
) -> Outcome {
    let parts: Vec<&Part> = [&safety].into_iter().chain(&liveness).collect();
    // After a safety search that broke off, a lasso may run through a state that is wrong already.
    let refuting = parts
        .iter()
        .take(if safety.stopped.is_some() { 1 } else { 2 })
        .find(|part| !part.findings.violations.is_empty());
    let reason = parts.iter().find_map(|part| {
        let doubt = part.findings.doubt.clone().filter(|_| !part.has_fault());
        doubt.or(part.stopped.clone())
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
    outcome.coverage = coverage
        .iter()
        .map(|covered| CoverageRow {
            action: covered.name(model).to_owned(),
            first_depth: covered.first_depth,
        })
        .collect();
    outcome
}
