//! Looks for a counterexample in the instances, from small to large, in growing slices of work.

use super::Job;
use crate::first_order::{self, Instance, Instances};
use crate::jobs::{self, Finding, Interim, Outcome, Settings};
use crate::runtime::budget::{Budget, Work};
use crate::source::{Cause, Diagnostic};
use crate::spec::Request;
use itertools::Itertools;

/// The numbers that steer the search.
pub struct Tuning {
    /// Instances that are looked at before a proof counts, and the work for each. It is little,
    /// because every proof waits for it.
    first_looks: usize,
    first_look: Work,
    /// What the smallest undecided instances get at first. It doubles in each round.
    first_slice: Work,
    /// How many undecided instances get a whole slice; as many again get a quarter, and so on.
    per_slice: usize,
    /// Instances on which random runs are tried once small ones hold the rounds up, and the work
    /// for each. One that they break gets `suspect_slice`.
    scouted: usize,
    scouting: Work,
    suspect_slice: Work,
    listed: usize,
    /// Instances that a note names.
    shown: usize,
    /// The proof's share of the time. It outweighs all engines of an instance, as most properties hold.
    pub proof_share: u32,
    /// Without a time limit, how long the search goes on after the proof has failed.
    pub patience: Work,
    /// The search for a counterexample to induction, for which the user waits.
    pub explaining: Work,
    /// From when on the user is told why there is no proof yet.
    pub silence: Work,
}

pub const SEARCH: Tuning = Tuning {
    first_looks: 4,
    first_look: Work::millis(400),
    first_slice: Work::seconds(2),
    per_slice: 3,
    scouted: 30,
    scouting: Work::millis(300),
    suspect_slice: Work::seconds(16),
    listed: 200,
    shown: 6,
    proof_share: 300,
    patience: Work::seconds(90),
    explaining: Work::seconds(5),
    silence: Work::seconds(5),
};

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

pub struct Search<'a> {
    /// What is asked of each instance.
    job: Job,
    /// The request that leaves the constants open.
    request: &'a Request,
    settings: &'a Settings,
    /// When the present stage of the search ends.
    budget: Budget,
    /// The instances that are not listed yet.
    source: Instances,
    /// The instances so far, ascending.
    listed: Vec<(Instance, Standing)>,
}

impl<'a> Search<'a> {
    /// A search that has not begun.
    pub fn new(job: Job, request: &'a Request, settings: &'a Settings, source: Instances) -> Self {
        Self {
            job,
            request,
            settings,
            budget: settings.budget.clone(),
            source,
            listed: Vec::new(),
        }
    }

    /// Looks briefly at the smallest instances. No proof cuts this short, so that a fault in the
    /// first-order encoding cannot hide a plain counterexample.
    pub fn first_look(&mut self) -> Result<Option<Outcome>, Diagnostic> {
        let mut seen = 0;
        for index in 0..SEARCH.listed {
            if seen == SEARCH.first_looks || !self.list(index)? {
                break;
            }
            if let Some(outcome) = self.attempt(index, SEARCH.first_look)? {
                return Ok(Some(self.smallest(index, outcome, SEARCH.first_slice)));
            }
            self.budget.check()?;
            seen += usize::from(self.listed[index].1 != Standing::Excluded);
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

    fn rounds(&mut self) -> Result<Option<Outcome>, Diagnostic> {
        let mut has_scouted = false;
        for round in 0..u32::BITS - 1 {
            if self.with_standing(&[Standing::Open]).len() > 1
                && !std::mem::replace(&mut has_scouted, true)
                && let Some(outcome) = self.scout()?
            {
                return Ok(Some(outcome));
            }
            let mut undecided = 0;
            for index in 0..SEARCH.listed {
                let Some(doublings) = round.checked_sub(2 * (undecided / SEARCH.per_slice) as u32)
                else {
                    break;
                };
                self.budget.check()?;
                if !self.list(index)? {
                    break;
                }
                let slice = SEARCH.first_slice.times(1 << doublings);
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

    /// Tries the undecided instances that random runs break, ahead of their turn.
    fn scout(&mut self) -> Result<Option<Outcome>, Diagnostic> {
        for index in 0..SEARCH.scouted {
            self.budget.check()?;
            if !self.list(index)? {
                break;
            }
            let ((instance, standing), budget) =
                (&self.listed[index], self.budget.for_work(SEARCH.scouting));
            if *standing == Standing::Open
                && matches!(
                    first_order::seems_to_fail(instance, self.request, self.settings.seed, &budget),
                    Ok(true)
                )
                && let Some(outcome) = self.attempt(index, SEARCH.suspect_slice)?
            {
                return Ok(Some(self.smallest(index, outcome, SEARCH.first_slice)));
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
    fn attempt(&mut self, index: usize, slice: Work) -> Result<Option<Outcome>, Diagnostic> {
        let budget = self.budget.for_work(slice);
        let (instance, standing @ Standing::Open) = &mut self.listed[index] else {
            return Ok(None);
        };
        let own = Settings {
            budget,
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

    /// The outcome of the smallest instance that fails, after two more slices for those below `index`.
    fn smallest(&mut self, mut index: usize, mut outcome: Outcome, slice: Work) -> Outcome {
        let open = (0..index)
            .filter(|&smaller| self.listed[smaller].1 == Standing::Open)
            .collect_vec();
        let stage = self.budget.for_work(slice.times(2));
        let outer = std::mem::replace(&mut self.budget, stage);
        // The nearest are the likeliest to fail too.
        for smaller in open.into_iter().rev() {
            if let Ok(Some(found)) = self.attempt(smaller, slice) {
                (index, outcome) = (smaller, found);
            }
        }
        self.budget = outer;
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
        let undecided = self.with_standing(&[Standing::Open, Standing::Undecidable]);
        let more = if undecided.len() > SEARCH.shown {
            "; and more"
        } else {
            ""
        };
        (!undecided.is_empty()).then(|| undecided.iter().take(SEARCH.shown).join("; ") + more)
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
