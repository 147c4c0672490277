//! Compiles a model again and again, until no behaviour leaves the shape of its states.

use crate::encode::{self, Compiled};
use crate::engine::{Assignment, Path, Problem, Snapshot};
use crate::explore::{self, Swap};
use crate::runtime::budget::{Budget, Work};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::{Concern, System};
use crate::term::Valuation;
use crate::trace::{self, Candidate, Violation};
use crate::value::State;
use crate::{interpreter, jobs::Settings};
use itertools::Itertools;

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
    model: &'a Model,
    backend: Backend,
    budget: &'a Budget,
    /// Reachable states.
    samples: Vec<State>,
    /// How many shapes were tried.
    attempts: usize,
    /// How many counterexamples were due to abstraction.
    spurious: usize,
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
            attempts: 0,
            spurious: 0,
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
        let new_solver = || solver::new(self.backend, self.budget);
        let compiled = encode::compile(
            self.model,
            &self.samples,
            self.attempts,
            &new_solver,
            self.budget,
        );
        self.attempts += 1;
        self.budget.ledger.add("shapes", 1);
        compiled.inspect(|compiled| note_size(&compiled.system, self.budget))
    }

    pub(super) fn symmetries(&self) -> Vec<Swap> {
        explore::symmetries(self.model, &self.samples, self.budget)
    }

    /// The violation on `path`. If there is none, the next shape will be a better one.
    pub(in crate::jobs) fn examine(
        &mut self,
        compiled: &Compiled,
        problem: &Problem,
        path: &Path,
    ) -> Result<Option<Violation>, Diagnostic> {
        match examine(self.model, compiled, problem, path, self.budget)? {
            Examined::Violation(violation) => return Ok(Some(*violation)),
            Examined::Escape(candidate) => self.learn(candidate.states),
            Examined::Spurious(_)
                if compiled.system.is_abstract && self.spurious + 1 < MOST_SPURIOUS =>
            {
                self.spurious += 1
            }
            Examined::Spurious(reason) => return Err(reason),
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

/// What a counterexample of the compiled system is for the specification.
pub(super) enum Examined {
    Violation(Box<Violation>),
    /// A behaviour whose last state steps out of the shape; no states if an initial one is outside.
    Escape(Candidate),
    /// Neither, for this reason.
    Spurious(Diagnostic),
}

pub(super) fn examine(
    model: &Model,
    compiled: &Compiled,
    problem: &Problem,
    path: &Path,
    budget: &Budget,
) -> Result<Examined, Diagnostic> {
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
    let is_about_step = |concern: &Concern| matches!(concern, Concern::Step(_) | Concern::Failure);
    let with_last = concerns.iter().any(is_about_step)
        && steps.last().is_some_and(|(state, inputs)| {
            state.with(system, inputs).holds(&system.terms, system.step)
        });
    if steps.is_empty() && start.holds(&system.terms, system.initial) {
        steps.push((Snapshot::initial(system, &mut start), Assignment::default()));
    }
    let replayed = decode(compiled, &steps, with_last).and_then(|mut candidate| {
        candidate.hints.extend(compiled.hints(&mut start));
        let found = trace::Confirmed::new(model, candidate.clone(), budget)?;
        Ok((found.map(|found| found.shortened(model, budget)), candidate))
    });
    budget.check()?;
    let may_escape = path.steps.is_empty() || concerns.contains(&Concern::Escape);
    Ok(match replayed {
        Ok((Some(violation), _)) => Examined::Violation(Box::new(violation)),
        Ok((None, candidate)) if may_escape => Examined::Escape(candidate),
        // An initial state that does not fit the shape is not decoded faithfully.
        Err(_) if path.steps.is_empty() => Examined::Escape(Candidate::default()),
        replayed => Examined::Spurious(unconfirmed(compiled, replayed.err())),
    })
}

/// Puts the size of `system` into the statistics.
pub(super) fn note_size(system: &System, budget: &Budget) {
    let ledger = &budget.ledger;
    ledger.note("state bits", system.bits.len());
    ledger.note("state integers", system.registers.len());
    ledger.note("gates", system.terms.size());
    ledger.note("actions", system.actions.len());
}
