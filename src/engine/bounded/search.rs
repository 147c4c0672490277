//! What the searches on an unrolling share: asking the solver, and replaying what it finds.

use crate::encode::{Check, Elements, Unrolling};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::term::{Solve, Term, Valuation};
use crate::trace::{self, Violation};
use std::time::{Duration, Instant};

/// What a bounded search has found so far.
#[derive(Default)]
pub struct Findings {
    /// The confirmed counterexamples, shortest first.
    pub violations: Vec<Violation>,
    /// Why the search proves nothing even where it found no violation.
    pub doubt: Option<Diagnostic>,
    /// The depth up to which there is no violation.
    pub cleared: Option<usize>,
    /// The time that the solver spent on each property.
    pub property_times: Vec<Duration>,
    /// The time that the solver spent on all questions.
    pub solve_time: Duration,
    pub notes: Vec<String>,
}

/// The bounds of a search.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub model: &'a Model,
    /// The most steps.
    pub depth: usize,
    pub elements: Elements,
    /// How many counterexamples are wanted.
    pub traces: usize,
    /// The source of the runs that the encoding is held against.
    pub seed: u64,
    pub budget: &'a Budget,
    /// Told each depth that is cleared.
    pub on_cleared: &'a dyn Fn(usize),
}

/// A search in progress.
pub struct Search<'a> {
    pub scope: Scope<'a>,
    pub unrolling: Unrolling<'a>,
    pub findings: &'a mut Findings,
}

impl<'a> Search<'a> {
    /// Starts a search, and gives the conditions for the initial predicate to hold and to fail.
    pub fn start(
        scope: Scope<'a>,
        solver: Box<dyn Solve>,
        findings: &'a mut Findings,
    ) -> Result<(Self, Term, Term), Diagnostic> {
        findings
            .property_times
            .resize(scope.model.properties.len(), Duration::ZERO);
        let (unrolling, initial) =
            Unrolling::start(scope.model, scope.elements, solver, scope.budget)?;
        Ok((
            Self {
                scope,
                unrolling,
                findings,
            },
            initial.holds,
            initial.failure,
        ))
    }

    /// Whether enough counterexamples have been found.
    pub fn is_done(&self) -> bool {
        self.findings.violations.len() >= self.scope.traces.max(1)
    }

    /// A behaviour in which `check` fails under `conditions`, if there is one.
    pub fn find(
        &mut self,
        check: Check,
        conditions: &[Term],
    ) -> Result<Option<Valuation>, Diagnostic> {
        let started = Instant::now();
        let find = || self.unrolling.find(&[conditions, &[check.bad]].concat());
        let found = self.scope.budget.ledger.during("bounded search", find);
        self.findings.solve_time += started.elapsed();
        if let Some(property) = check.property {
            self.findings.property_times[property] += started.elapsed();
        }
        found
    }

    /// Collects the behaviours of `states` states in which `check` fails, each with other actions.
    /// For a lasso, `loop_starts` tells where the loop begins.
    pub fn collect(
        &mut self,
        check: Check,
        conditions: &[Term],
        states: usize,
        loop_starts: &[Term],
    ) -> Result<(), Diagnostic> {
        let mut conditions = conditions.to_vec();
        while !self.is_done() {
            let Some(mut valuation) = self.find(check, &conditions)? else {
                break;
            };
            let loop_start = loop_starts
                .iter()
                .position(|&start| valuation.holds(self.unrolling.terms(), start));
            let replayed =
                self.unrolling
                    .candidate(&mut valuation, states)
                    .and_then(|mut candidate| {
                        candidate.loop_start = loop_start;
                        trace::confirm(self.scope.model, &candidate, self.scope.budget)
                    });
            match (replayed, self.unrolling.gap()) {
                (Ok(Some(violation)), _) => self.findings.violations.push(violation),
                (Err(error), _) if error.cause == Cause::Interrupted => return Err(error),
                (_, Some(gap)) => {
                    self.doubt(gap.clone());
                    break;
                }
                (Err(error), None) => return Err(error),
                (Ok(None), None) => {
                    let message = "internal error: the solver's counterexample violates nothing when it is replayed";
                    return Err(Diagnostic::new(Cause::System, message));
                }
            }
            conditions.push(!self.unrolling.same_actions(&mut valuation));
        }
        Ok(())
    }

    /// Records that the search cannot end in a pass. It may still find a real counterexample.
    pub fn doubt(&mut self, reason: Diagnostic) {
        self.findings.doubt.get_or_insert(reason);
    }

    /// Records that the current depth holds no violation, unless something speaks against that.
    pub fn clear(&mut self) {
        if self.findings.violations.is_empty() && self.findings.doubt.is_none() {
            self.findings.cleared = Some(self.unrolling.depth());
            (self.scope.on_cleared)(self.unrolling.depth());
        }
    }

    /// Takes one more step, and says whether the specification has any to take.
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        self.scope.budget.check()?;
        let step = self.unrolling.advance()?;
        self.unrolling.assume(step);
        if !self.unrolling.may_exist()? {
            if self.findings.cleared == self.unrolling.depth().checked_sub(1) {
                self.findings.cleared = Some(self.scope.depth);
            }
            return Ok(false);
        }
        self.unrolling.prune(self.scope.depth)?;
        Ok(true)
    }
}
