//! Looks for a counterexample in the instances, from small to large, in growing slices of time.

use super::Job;
use crate::first_order::{Instance, Instances};
use crate::jobs::{self, Finding, Interim, Outcome, Settings};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::Request;
use itertools::Itertools;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// How many instances are looked at before a proof counts, and for how long each.
const GLANCED: usize = 4;
const GLANCE: Duration = Duration::from_millis(400);
/// The time that the smallest undecided instances get at first. It doubles in each round.
const FIRST_SLICE: Duration = Duration::from_secs(2);
/// How many undecided instances get a whole slice; as many again get half of one, and so on.
const PER_SLICE: usize = 3;
/// Without a time limit, how long the search goes on after the proof has failed.
const PATIENCE: Duration = Duration::from_secs(90);
/// The most instances that are listed.
const MOST_INSTANCES: usize = 200;

/// What is known of an instance.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// More time may decide it.
    Open,
    /// It passes.
    Passed,
    /// The assumptions exclude it.
    Excluded,
    /// More time would not decide it.
    Undecidable,
}

/// The search.
pub struct Search<'a> {
    /// What is asked of each instance.
    job: Job,
    /// The request that leaves the constants open.
    request: &'a Request,
    /// The settings.
    settings: &'a Settings,
    /// When the present stage of the search ends.
    budget: Budget,
    /// The instances that are not listed yet.
    source: Instances,
    /// When the proof failed.
    given_up: &'a OnceLock<Instant>,
    /// The instances so far, ascending.
    listed: Vec<(Instance, Standing)>,
}

impl<'a> Search<'a> {
    /// A search that has not begun.
    pub fn new(
        job: Job,
        request: &'a Request,
        settings: &'a Settings,
        source: Instances,
        given_up: &'a OnceLock<Instant>,
    ) -> Self {
        Self {
            job,
            request,
            settings,
            budget: settings.budget.clone(),
            source,
            given_up,
            listed: Vec::new(),
        }
    }

    /// Looks briefly at the smallest instances. No proof cuts this short, so that a fault in the
    /// first-order encoding cannot hide a plain counterexample.
    pub fn glance(&mut self) -> Result<Option<Outcome>, Diagnostic> {
        let mut glanced = 0;
        for index in 0..MOST_INSTANCES {
            if glanced == GLANCED || !self.list(index)? {
                break;
            }
            if let Some(outcome) = self.attempt(index, GLANCE)? {
                return Ok(Some(self.smallest(index, outcome, FIRST_SLICE)));
            }
            self.budget.check()?;
            glanced += usize::from(self.listed[index].1 != Standing::Excluded);
        }
        Ok(None)
    }

    /// The outcome of the smallest instance that is found to fail within `budget`, if any is.
    pub fn run(&mut self, budget: &Budget) -> Result<Option<Outcome>, Diagnostic> {
        self.budget = budget.clone();
        match self.rounds() {
            Err(stop) if stop.cause == Cause::Interrupted => Ok(None),
            result => result,
        }
    }

    /// How long the search may still go on, if the budget does not say.
    fn time_left(&self) -> Option<Duration> {
        let since = self
            .given_up
            .get()
            .filter(|_| !self.settings.budget.has_deadline())?;
        Some(PATIENCE.saturating_sub(since.elapsed()))
    }

    fn rounds(&mut self) -> Result<Option<Outcome>, Diagnostic> {
        for round in 0..u32::BITS - 1 {
            let mut undecided = 0;
            for index in 0..MOST_INSTANCES {
                let Some(doublings) = round.checked_sub(2 * (undecided / PER_SLICE) as u32) else {
                    break;
                };
                self.budget.check()?;
                if self.time_left() == Some(Duration::ZERO) {
                    return Ok(None);
                }
                if !self.list(index)? {
                    break;
                }
                let slice = FIRST_SLICE * (1 << doublings);
                if let Some(outcome) = self.attempt(index, slice)? {
                    return Ok(Some(self.smallest(index, outcome, slice)));
                }
                undecided += usize::from(self.listed[index].1 == Standing::Open);
            }
            if undecided == 0 {
                break;
            }
        }
        Ok(None)
    }

    /// Lists the instance at `index`, which is at most the next; says whether there is one.
    fn list(&mut self, index: usize) -> Result<bool, Diagnostic> {
        if index == self.listed.len() {
            let next = self.source.advance()?;
            self.listed
                .extend(next.map(|instance| (instance, Standing::Open)));
        }
        Ok(index < self.listed.len())
    }

    /// Gives an open instance `slice`, and returns its outcome if it fails.
    fn attempt(&mut self, index: usize, slice: Duration) -> Result<Option<Outcome>, Diagnostic> {
        let budget = self
            .budget
            .child(Some(self.time_left().map_or(slice, |left| left.min(slice))));
        let (instance, standing @ Standing::Open) = &mut self.listed[index] else {
            return Ok(None);
        };
        let jobs = self
            .settings
            .jobs
            .saturating_sub(usize::from(self.given_up.get().is_none()))
            .max(1);
        let own = Settings {
            budget,
            jobs,
            certificate: false,
            interim: Interim::default(),
            ..self.settings.clone()
        };
        let request = instance.narrow(self.request);
        let outcome = match (instance.load(self.request, &own.budget), self.job) {
            (Ok(Some(model)), Job::Check) => jobs::check(&model, &own),
            (Ok(Some(model)), Job::Induct) => jobs::induct(&request, &model, &own),
            (Ok(Some(model)), Job::Prove) => jobs::prove(&request, &model, &own),
            (Ok(None), _) => {
                *standing = Standing::Excluded;
                return Ok(None);
            }
            (Err(stop), _) => Finding::Stopped(stop).into(),
        };
        *standing = match &outcome.finding {
            Finding::NotInductive(failure)
                if !instance.allows(&failure.trace, self.request, &self.budget) =>
            {
                Standing::Undecidable
            }
            Finding::Violated(_) | Finding::NotInductive(_) => return Ok(Some(outcome)),
            Finding::NoViolation | Finding::Proved(_) => Standing::Passed,
            Finding::Stopped(stop) => match stop.cause {
                Cause::Interrupted => Standing::Open,
                Cause::Configuration => Standing::Excluded,
                Cause::System => return Err(stop.clone()),
                _ => Standing::Undecidable,
            },
        };
        Ok(None)
    }

    /// The outcome of the smallest instance that fails, after one more slice for those below `index`.
    fn smallest(&mut self, mut index: usize, mut outcome: Outcome, slice: Duration) -> Outcome {
        let open = (0..index)
            .filter(|&smaller| self.listed[smaller].1 == Standing::Open)
            .collect_vec();
        let share = 2 * slice / open.len().max(1) as u32;
        for smaller in open {
            if let Ok(Some(found)) = self.attempt(smaller, share) {
                (index, outcome) = (smaller, found);
                break;
            }
        }
        let instance = self.listed[index].0.clone();
        let traces = match &mut outcome.finding {
            Finding::Violated(violations) => violations
                .iter_mut()
                .map(|violation| &mut violation.trace)
                .collect(),
            Finding::NotInductive(failure) => vec![&mut failure.trace],
            _ => Vec::new(),
        };
        for trace in traces {
            trace.open_constants.splice(
                0..0,
                instance
                    .constants
                    .iter()
                    .map(|constant| constant.name.clone()),
            );
        }
        self.listed.truncate(index);
        outcome.notes.push(match self.undecided() {
            Some(undecided) => format!(
                "it fails for {instance}; these smaller instances are undecided: {undecided}"
            ),
            None => format!("{instance} is the smallest instance that fails"),
        });
        Outcome {
            cleared_depth: None,
            coverage: Vec::new(),
            ..outcome
        }
    }

    fn with_standing(&self, standings: &[Standing]) -> Vec<&Instance> {
        self.listed
            .iter()
            .filter(|entry| standings.contains(&entry.1))
            .map(|entry| &entry.0)
            .collect()
    }

    fn undecided(&self) -> Option<String> {
        const MOST_SHOWN: usize = 6;
        let undecided = self.with_standing(&[Standing::Open, Standing::Undecidable]);
        let more = if undecided.len() > MOST_SHOWN {
            "; and more"
        } else {
            ""
        };
        (!undecided.is_empty()).then(|| undecided.iter().take(MOST_SHOWN).join("; ") + more)
    }

    /// What a search without a counterexample has covered.
    pub fn summary(&self) -> Vec<String> {
        let passed = self.with_standing(&[Standing::Passed]);
        let passed = passed.last().map(|largest| {
            format!("instances that pass: {}, the largest with {largest}; that says nothing of the others", passed.len())
        });
        passed
            .into_iter()
            .chain(
                self.undecided()
                    .map(|undecided| format!("undecided instances: {undecided}")),
            )
            .collect()
    }
}
