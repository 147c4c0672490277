//! Runs the engines side by side until one has an answer.

use super::chained_bmc::Chained;
use super::houdini::Mining;
use super::ic3::Ic3;
use super::k_induction::{Bounded, Induction};
use super::simulate::hunt::Simulation;
use super::{Path, Problem, Start};
use crate::runtime::budget::{self, Budget};
use crate::runtime::scheduler::{self, Turns};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::term::{Solve, Term, Terms};
use std::sync::{Arc, OnceLock};

/// A disjunction of terms about one state.
pub type Clause = Vec<Term>;

/// Where lemmas are from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// They were mined, each class because the obligations need it.
    Demand,
    /// They were mined, whether needed or not.
    Mining,
    /// IC3 learned them, beside any that were mined.
    Ic3,
}

/// Why no obligation is ever broken. Lemmas and obligations hold in the first `depth` states of
/// every behaviour, and no path of `depth` steps from `start` keeps them and then breaks one.
pub struct Invariant {
    /// The problem's terms, and those of the lemmas.
    pub terms: Terms,
    /// What strengthens the obligations.
    pub lemmas: Vec<Clause>,
    /// Where the lemmas are from.
    pub origin: Origin,
    /// The k of k-induction.
    pub depth: usize,
    /// Where the paths start. From the initial states there is no such path at all.
    pub start: Start,
    /// The pairs of states of a path that have to differ, as they do on a shortest counterexample.
    pub distinct: Vec<(usize, usize)>,
}

impl Invariant {
    /// Plain induction with `lemmas`.
    pub fn new(terms: Terms, lemmas: Vec<Clause>, origin: Origin) -> Self {
        Self {
            terms,
            lemmas,
            origin,
            depth: 1,
            start: Start::Anywhere,
            distinct: Vec::new(),
        }
    }
}

/// What an engine claims. Neither is trusted before it has been checked.
pub enum Verdict {
    /// No obligation is ever broken.
    Proved(Box<Invariant>),
    /// This path breaks one.
    Refuted(Path),
}

/// An algorithm that can decide some problems.
pub trait Engine: Sync {
    /// Works until it has a verdict, has nothing more to try, or the budget ends.
    fn run(&self, problem: &Problem, context: &Context) -> Result<Option<Verdict>, Diagnostic>;
}

/// The mined lemmas, on their way to the engines that build on them.
struct Board {
    /// The lemmas. They hold in every state that is reached without breaking an obligation.
    lemmas: OnceLock<Vec<Clause>>,
    /// Ends when they arrive.
    until_lemmas: Budget,
}

/// The surroundings of an engine.
#[derive(Clone)]
pub struct Context<'a> {
    /// Which solver answers.
    backend: Backend,
    /// When to stop.
    budget: Budget,
    /// Told an engine's name and how far it is.
    pub progress: &'a (dyn Fn(&'static str, usize) + Sync),
    /// Told a depth within which no obligation is broken.
    pub cleared: &'a (dyn Fn(usize) + Sync),
    /// What the engines share.
    board: Arc<Board>,
}

impl Context<'_> {
    /// Surroundings in which nobody is told of progress.
    pub fn new(backend: Backend, budget: &Budget) -> Self {
        Self {
            backend,
            budget: budget.clone(),
            progress: &|_, _| {},
            cleared: &|_| {},
            board: Arc::new(Board {
                lemmas: OnceLock::new(),
                until_lemmas: budget.child(None),
            }),
        }
    }

    /// A new solver.
    pub fn solver(&self) -> Box<dyn Solve> {
        solver::new(self.backend, &self.budget)
    }

    /// A new solver for very many easy queries.
    pub fn solver_for_small_queries(&self) -> Box<dyn Solve> {
        solver::for_small_queries(self.backend, &self.budget)
    }

    /// Lets other engines have their turn, and fails once work should stop.
    pub(super) fn pause(&self) -> Result<(), Diagnostic> {
        scheduler::pause(&self.budget);
        self.budget.check()
    }

    pub(super) fn publish(&self, lemmas: Vec<Clause>) {
        if !lemmas.is_empty() && self.board.lemmas.set(lemmas).is_ok() {
            self.board.until_lemmas.cancel();
        }
    }

    /// Does `work` without lemmas, and starts it again with them if they arrive meanwhile.
    pub(super) fn with_lemmas<T>(
        &self,
        work: impl Fn(&[Clause], &Context) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let mut early = self.clone();
        early.budget = self.board.until_lemmas.clone();
        match (work(&[], &early), self.board.lemmas.get()) {
            (Err(_), Some(lemmas)) if !self.budget.is_spent() => work(lemmas, self),
            (result, _) => result,
        }
    }
}

/// Engines, each with its share of the time.
pub type Team = &'static [(&'static dyn Engine, u32)];

/// Every engine.
pub const EVERY_ENGINE: Team = &[
    (&Mining, 24),
    (&Simulation, 8),
    (&Ic3, 6),
    (&Chained, 4),
    (&Induction, 2),
    (&Bounded, 2),
];

/// The engines for when only a proof is of interest.
pub const PROVERS: Team = &[(&Mining, 12), (&Ic3, 3), (&Induction, 1)];

/// The engine for a proof on the side, which is to take little time from others.
pub const ASIDE: Team = &[(&Mining, 2)];

/// Ends a budget if its thread panics, so that the panic is not held up by the other threads.
pub struct CancelOnPanic<'a>(pub &'a Budget);

impl Drop for CancelOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.cancel();
        }
    }
}

/// The first verdict of an engine of `team`.
pub fn decide(
    problem: &Problem,
    team: Team,
    turns: &Arc<Turns>,
    outer: &Context,
) -> Result<Verdict, Diagnostic> {
    let budget = outer.budget.child(None);
    let context = Context {
        progress: outer.progress,
        cleared: outer.cleared,
        ..Context::new(outer.backend, &budget)
    };
    let (verdict, trouble) = (OnceLock::new(), OnceLock::new());
    let work = |engine: &dyn Engine| match engine.run(problem, &context) {
        Ok(Some(found)) => {
            verdict.get_or_init(|| found);
            budget.cancel();
        }
        Ok(None) => {}
        Err(diagnostic) => drop(trouble.set(diagnostic)),
    };
    std::thread::scope(|scope| {
        for &(engine, share) in team {
            let (work, budget) = (&work, &budget);
            let in_turns = move || {
                let _guard = CancelOnPanic(budget);
                turns.take(share, budget, || work(engine));
            };
            if let Err(diagnostic) = budget::spawn_solving(scope, in_turns) {
                trouble.get_or_init(|| diagnostic);
            }
        }
    });
    if let Some(verdict) = verdict.into_inner() {
        return Ok(verdict);
    }
    outer.budget.check()?;
    let exhausted = || Diagnostic::new(Cause::Limit, "every engine reached its size limit");
    Err(trouble.into_inner().unwrap_or_else(exhausted))
}
