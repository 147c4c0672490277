//! Runs the engines side by side until one has an answer.

use super::{Path, Problem, Start, backward, chained_bmc, houdini, ic3, k_induction, simulate};
use crate::explore::Swap;
use crate::runtime::budget::{Budget, Work};
use crate::runtime::scheduler::{self, Task};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::term::{Solve, Term, Terms};
use std::sync::{Arc, OnceLock};

/// A disjunction of terms about one state.
pub type Clause = Vec<Term>;

/// Where lemmas are from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LemmaSource {
    /// They were mined, each class because the obligations need it.
    Demand,
    /// They were mined, whether needed or not.
    Mining,
    /// IC3 learned them, beside any that were mined.
    Ic3,
    /// The backward search guessed them, each because the obligations need it.
    Backward,
}

/// Why no obligation is ever broken. Lemmas and obligations hold in the first `depth` states of
/// every behaviour, and no path of `depth` steps from `start` keeps them and then breaks one.
#[derive(Clone)]
pub struct Invariant {
    /// The problem's terms, and those of the lemmas.
    pub terms: Terms,
    /// What strengthens the obligations.
    pub lemmas: Vec<Clause>,
    /// Where the lemmas are from.
    pub source: LemmaSource,
    /// Whether the lemmas are inductive by themselves, and rule out every obligation.
    pub stands_alone: bool,
    /// The k of k-induction.
    pub depth: usize,
    /// Where the paths start. From the initial states there is no such path at all.
    pub start: Start,
    /// The pairs of states of a path that have to differ, as they do on a shortest counterexample.
    pub distinct: Vec<(usize, usize)>,
}

impl Invariant {
    /// Plain induction with `lemmas`.
    pub fn new(terms: Terms, lemmas: Vec<Clause>, source: LemmaSource) -> Self {
        Self {
            terms,
            lemmas,
            source,
            stands_alone: false,
            depth: 1,
            start: Start::Anywhere,
            distinct: Vec::new(),
        }
    }
}

/// What an engine claims. Neither is trusted before it has been checked.
pub enum Decision {
    /// No obligation is ever broken.
    Proved(Box<Invariant>),
    /// This path breaks one.
    Refuted(Path),
}

/// An algorithm that can decide some problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Backward,
    Houdini,
    Ic3,
    KInduction,
    Bmc,
    ChainedBmc,
    Simulation,
}

impl Engine {
    pub const ALL: [Self; 7] = [
        Self::Backward,
        Self::Houdini,
        Self::Ic3,
        Self::KInduction,
        Self::Bmc,
        Self::ChainedBmc,
        Self::Simulation,
    ];

    /// Its name in `--engine` and `--stats`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Backward => "backward",
            Self::Houdini => "houdini",
            Self::Ic3 => "ic3",
            Self::KInduction => "k-induction",
            Self::Bmc => "bmc",
            Self::ChainedBmc => "chained-bmc",
            Self::Simulation => "simulation",
        }
    }

    /// Works until it has a decision, has nothing more to try, or the budget ends.
    fn run(self, problem: &Problem, context: &Context) -> Result<Option<Decision>, Diagnostic> {
        match self {
            Self::Backward => backward::decide(problem, context),
            Self::Houdini => houdini::decide(problem, context),
            Self::Ic3 => ic3::decide(problem, context),
            Self::KInduction => k_induction::decide(problem, context),
            Self::Bmc => k_induction::decide_by_bmc(problem, context),
            Self::ChainedBmc => chained_bmc::decide(problem, context),
            Self::Simulation => simulate::hunt::decide(problem, context),
        }
    }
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
    backend: Backend,
    pub budget: Budget,
    /// How many threads may work.
    pub cores: usize,
    /// The greatest share of the time that one engine gets.
    pub most_share: u32,
    /// The source of all random choices.
    pub seed: u64,
    /// The engines that the user allows.
    pub engines: &'a [Engine],
    /// The symmetries that the model seems to have.
    pub swaps: &'a [Swap],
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
            cores: 1,
            most_share: u32::MAX,
            seed: 0,
            engines: &Engine::ALL,
            swaps: &[],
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

    /// Counts `work`, lets other engines have their turn, and fails once work should stop.
    pub(super) fn spend(&self, work: Work) -> Result<(), Diagnostic> {
        self.budget.spend(work)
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

/// Engines, each with its share of the time at first and after `PATIENCE`.
pub type Team = &'static [(Engine, u32, u32)];

/// The quick engines answer within this much work, or mostly not at all.
const PATIENCE: Work = Work::millis(700);

/// Houdini has a core to itself on two, until its lemmas turn out to fall short.
pub const EVERY_ENGINE: Team = &[
    (Engine::Houdini, 200, 200),
    (Engine::Backward, 8, 24),
    (Engine::Simulation, 8, 6),
    (Engine::Ic3, 4, 12),
    (Engine::ChainedBmc, 4, 3),
    (Engine::KInduction, 2, 2),
    (Engine::Bmc, 2, 2),
];

/// The engines for when only a pass is of interest.
pub const PROVERS: Team = &[
    (Engine::Houdini, 200, 200),
    (Engine::Backward, 6, 18),
    (Engine::Ic3, 3, 9),
    (Engine::KInduction, 1, 1),
    (Engine::Bmc, 4, 8),
];

/// The engines for a proof on the side, which is to take little time from others.
pub const ASIDE: Team = &[(Engine::Houdini, 1, 1), (Engine::Backward, 1, 1)];

/// The first decision of an engine of `team`.
pub fn decide(problem: &Problem, team: Team, outer: &Context) -> Result<Decision, Diagnostic> {
    let budget = outer.budget.child(None);
    let Context { board, .. } = Context::new(outer.backend, &budget);
    let context = Context {
        budget: budget.clone(),
        board,
        ..outer.clone()
    };
    let (verdict, trouble) = (OnceLock::new(), OnceLock::new());
    let work = |engine: Engine| match engine.run(problem, &context) {
        Ok(Some(found)) => {
            verdict.get_or_init(|| found);
            budget.cancel();
        }
        Ok(None) => {}
        Err(diagnostic) => drop(trouble.set(diagnostic)),
    };
    let allowed = team
        .iter()
        .filter(|(engine, ..)| outer.engines.contains(engine));
    let tasks = allowed.map(|&(engine, share, later)| {
        let [share, later] = [share, later].map(|share| share.min(outer.most_share));
        Task::solving(engine.name(), share, move || work(engine)).then_with_share(PATIENCE, later)
    });
    scheduler::side_by_side(outer.cores, &budget, tasks.collect())?;
    if let Some(verdict) = verdict.into_inner() {
        return Ok(verdict);
    }
    outer.budget.check()?;
    let exhausted = || Diagnostic::new(Cause::Limit, "no engine that ran could decide it");
    Err(trouble.into_inner().unwrap_or_else(exhausted))
}
