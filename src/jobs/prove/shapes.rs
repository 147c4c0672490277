//! Compiles a model again and again, until no behaviour leaves the shape of its states.

use crate::encode::{self, Compiled};
use crate::engine::{Assignment, Path, Problem, Snapshot};
use crate::runtime::budget::{Budget, Work};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::Concern;
use crate::term::Valuation;
use crate::trace::{self, Candidate, Violation};
use crate::value::State;
use crate::{interpreter, jobs::Settings};
use itertools::Itertools;
use std::time::{Duration, Instant};

/// How many shapes are tried.
const MOST_ATTEMPTS: usize = 12;
/// How many of them may be abstract and do what the specification cannot.
const MOST_SPURIOUS: usize = 4;
/// How many random runs of the interpreter guide the first shape.
const SAMPLE_RUNS: usize = 24;
/// How long each may be.
const SAMPLE_STEPS: usize = 120;
/// The most work that they may take together.
const SAMPLE_WORK: Work = Work::millis(400);
/// How many successors of a state that leaves the shape guide the next.
const ESCAPE_SUCCESSORS: usize = 500;

/// The search for a shape.
pub(in crate::jobs) struct Shapes<'a> {
    /// The model.
    model: &'a Model,
    /// Which solver answers.
    backend: Backend,
    /// When to stop.
    budget: &'a Budget,
    /// Behaviours of the model.
    runs: Vec<Vec<State>>,
    /// Reachable states.
    samples: Vec<State>,
    /// How many shapes were tried.
    attempts: usize,
    /// How many counterexamples were due to abstraction.
    spurious: usize,
    /// The time spent on compiling.
    pub(in crate::jobs) time: Duration,
}

/// The behaviour of `steps`, and of the last one's inputs too if `with_last`.
pub(in crate::jobs) fn decode(
    compiled: &Compiled,
    steps: &[(Snapshot, Assignment)],
    with_last: bool,
) -> Result<Candidate, Diagnostic> {
    let (system, mut candidate) = (&compiled.system, Candidate::default());
    let after = steps.last().filter(|_| with_last).map(|(state, inputs)| {
        let mut state = state.clone();
        state.advance(system, inputs);
        (state, Assignment::default())
    });
    for (state, inputs) in steps.iter().chain(&after) {
        let valuation = &mut state.with(system, inputs);
        candidate.states.push(compiled.state(valuation)?);
        candidate.hints.extend(compiled.hints(valuation));
    }
    candidate.hints = candidate.hints.into_iter().unique().collect();
    Ok(candidate)
}

impl<'a> Shapes<'a> {
    pub(in crate::jobs) fn new(model: &'a Model, settings: &Settings, budget: &'a Budget) -> Self {
        let started = Instant::now();
        let runs = interpreter::sample_runs(
            model,
            SAMPLE_RUNS,
            SAMPLE_STEPS,
            settings.seed,
            &budget.for_work(SAMPLE_WORK),
        );
        Self {
            model,
            backend: settings.backend,
            budget,
            samples: runs.iter().flatten().unique().cloned().collect(),
            runs,
            attempts: 0,
            spurious: 0,
            time: started.elapsed(),
        }
    }

    /// The model over the next shape.
    pub(in crate::jobs) fn compile(&mut self) -> Result<Compiled, Diagnostic> {
        if self.attempts == MOST_ATTEMPTS {
            let message = "the states keep growing, so no one shape could be found for a proof";
            return Err(
                Diagnostic::new(Cause::Limit, message).with_help("bound them with a CONSTRAINT")
            );
        }
        let (started, new_solver) = (Instant::now(), || solver::new(self.backend, self.budget));
        let compiled = encode::compile(
            self.model,
            &self.samples,
            self.attempts,
            &new_solver,
            self.budget,
        );
        self.attempts += 1;
        self.time += started.elapsed();
        let ledger = &self.budget.ledger;
        ledger.add("shapes", 1);
        compiled.inspect(|Compiled { system, .. }| {
            ledger.note("state bits", system.bits.len());
            ledger.note("state integers", system.registers.len());
            ledger.note("gates", system.terms.size());
            ledger.note("actions", system.actions.len());
        })
    }

    fn confirm(&self, candidate: &Candidate) -> Result<Option<Violation>, Diagnostic> {
        let violation = trace::confirm(self.model, candidate, self.budget)?;
        Ok(
            violation
                .map(|violation| trace::shorten(self.model, candidate, violation, self.budget)),
        )
    }

    /// A violation in one of the random runs, for a model that cannot be compiled.
    pub(super) fn violation_in_samples(&self) -> Option<Violation> {
        self.runs.iter().find_map(|run| {
            let states = run.clone();
            self.confirm(&Candidate {
                states,
                ..Candidate::default()
            })
            .ok()?
        })
    }

    /// The violation on `path`. If there is none, the next shape will be a better one.
    pub(in crate::jobs) fn examine(
        &mut self,
        compiled: &Compiled,
        problem: &Problem,
        path: &Path,
    ) -> Result<Option<Violation>, Diagnostic> {
        let (system, mut start) = (&compiled.system, Valuation::default());
        path.start.apply(&mut start);
        let mut steps: Vec<(Snapshot, Assignment)> = path
            .states(system)
            .into_iter()
            .zip(path.steps.clone())
            .collect();
        let broken = steps
            .last()
            .map(|(state, inputs)| problem.broken(state, inputs));
        let concerns: Vec<Concern> = broken
            .iter()
            .flatten()
            .map(|obligation| obligation.concern)
            .collect();
        let is_about_step =
            |concern: &Concern| matches!(concern, Concern::Step(_) | Concern::Failure);
        let with_last = concerns.iter().any(is_about_step)
            && steps.last().is_some_and(|(state, inputs)| {
                state.with(system, inputs).holds(&system.terms, system.step)
            });
        if steps.is_empty() && start.holds(&system.terms, system.initial) {
            steps.push((Snapshot::initial(system, &mut start), Assignment::default()));
        }
        let replayed = decode(compiled, &steps, with_last).and_then(|mut candidate| {
            candidate.hints.extend(compiled.hints(&mut start));
            Ok((self.confirm(&candidate)?, candidate.states))
        });
        self.budget.check()?;
        let may_escape = path.steps.is_empty() || concerns.contains(&Concern::Escape);
        match replayed {
            Ok((Some(violation), _)) => return Ok(Some(violation)),
            Ok((None, states)) if may_escape => self.learn(states),
            // An initial state that does not fit the shape is not decoded faithfully.
            Err(_) if path.steps.is_empty() => {}
            _ if system.is_abstract && self.spurious + 1 < MOST_SPURIOUS => self.spurious += 1,
            replayed => return Err(unconfirmed(compiled, replayed.err())),
        }
        Ok(None)
    }

    /// Takes the states of a behaviour as samples, and those after its end.
    fn learn(&mut self, states: Vec<State>) {
        let after = states
            .last()
            .map(|last| interpreter::successors(self.model, last, ESCAPE_SUCCESSORS, self.budget));
        self.samples.extend(states);
        self.samples
            .extend(after.and_then(Result::ok).into_iter().flatten());
    }
}

/// Why a counterexample of the compiled system is none of the specification.
pub(in crate::jobs) fn unconfirmed(
    compiled: &Compiled,
    rejection: Option<Diagnostic>,
) -> Diagnostic {
    if let Some(gap) = &compiled.gap {
        return gap.clone();
    }
    if compiled.system.is_abstract {
        let message =
            "the answer depends on the order or the length of a sequence that has no bound";
        return Diagnostic::new(Cause::Unsupported, message)
            .with_help("bound its length with a CONSTRAINT");
    }
    let message = "internal error: the interpreter finds nothing wrong with a counterexample";
    rejection.unwrap_or_else(|| Diagnostic::new(Cause::System, message))
}
