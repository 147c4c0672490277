//! Decides safety over two kinds of shape side by side.
//!
//! A *closed* shape holds whatever a step can lead to, reachable or not, with integers and queues
//! where that has no bound. It makes for the easiest proof, but may be out of reach itself. A
//! *reachable* shape is small, but exists only if the states are finitely many.

use super::reachable::Reachable;
use super::shapes::{Shapes, note_size};
use super::tuning::TUNING;
use crate::encode::Compiled;
use crate::engine::backward::{self, Survey};
use crate::engine::{
    self, BaseCase, Context, Decision, Engine, Invariant, Path, Problem, cross_check,
};
use crate::jobs::bounded::has_liveness;
use crate::jobs::{Progress, Settings};
use crate::proof;
use crate::runtime::budget::{self, Budget, Work};
use crate::runtime::ledger::{ENCODING, SAMPLING};
use crate::runtime::scheduler::{self, Task};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::{Concern, System};
use crate::trace::Violation;
use itertools::Itertools;
use std::cell::Cell;
use std::sync::OnceLock;

pub(super) enum Conclusion<T> {
    /// What was made of the invariant.
    Proved(T, Box<SafetyProof>),
    /// A confirmed counterexample.
    Violated(Box<Violation>),
    /// Nothing is violated within the horizon.
    Cleared,
}

/// What a proof of liveness builds on.
pub(in crate::jobs) struct SafetyProof {
    pub compiled: Compiled,
    pub invariant: Invariant,
}

/// What turns an invariant into a result. It has to check again all that it leaves of the invariant.
pub(super) type Finish<'a, T> =
    &'a (dyn Fn(&Problem, &mut Invariant) -> Result<T, Diagnostic> + Sync);

pub(super) struct Prover<'a, T> {
    pub model: &'a Model,
    pub settings: &'a Settings,
    /// For a bounded search on the side: the depth that is enough. Nobody is then told of progress.
    pub horizon: Option<usize>,
    pub finish: Finish<'a, T>,
}

/// The work on one kind of shape.
struct Lane<'a> {
    budget: &'a Budget,
    rival: &'a Budget,
    /// Set by the first lane with a proof.
    has_winner: &'a OnceLock<()>,
    /// The bits of the closed shape once there is one; none if it has integers or queues.
    closed_bits: &'a OnceLock<Option<usize>>,
}

/// Whether `stop` leaves room for an answer by other means.
pub(super) fn is_inconclusive(stop: &Diagnostic) -> bool {
    matches!(
        stop.cause,
        Cause::Unsupported | Cause::Limit | Cause::Interrupted
    )
}

impl<T: Send> Prover<'_, T> {
    pub(super) fn decide(&self, budget: &Budget) -> Result<Conclusion<T>, Diagnostic> {
        let obstacle = "no shape for the states has been found yet";
        self.settings.interim.obstruct(obstacle.into());
        let both = &budget.child(None);
        let (closing, reaching) = (&both.child(None), &both.child(None));
        let (has_winner, closed_bits) = (&OnceLock::new(), &OnceLock::new());
        let lane = |budget, rival| Lane {
            budget,
            rival,
            has_winner,
            closed_bits,
        };
        let end = |result: Result<Conclusion<T>, Diagnostic>| {
            if !result.as_ref().is_err_and(is_inconclusive) && has_winner.get().is_none() {
                both.cancel();
            }
            Some(result)
        };
        let (mut closed, mut reachable) = (None, None);
        let over_closed = || closed = end(self.over_closed_shapes(&lane(closing, reaching)));
        let over_reachable =
            || reachable = end(self.over_reachable_shapes(&lane(reaching, closing)));
        let tasks = vec![
            Task::new("proof", TUNING.closing_share, over_closed)
                .then_with_share(TUNING.closing_patience, TUNING.late_closing_share),
            Task::new("proof", TUNING.reaching_share, over_reachable),
        ];
        scheduler::side_by_side(self.settings.jobs, both, tasks)?;
        let rank = |result: &Result<Conclusion<T>, Diagnostic>| match result {
            Err(stop) if !is_inconclusive(stop) => 0,
            Ok(Conclusion::Violated(_)) => 1,
            Ok(Conclusion::Proved(..) | Conclusion::Cleared) => 2,
            Err(stop) if stop.cause != Cause::Interrupted && !budget.is_spent() => 3,
            Err(stop) => 4 + usize::from(stop.cause != Cause::Interrupted),
        };
        let best = closed.into_iter().chain(reachable).min_by_key(rank);
        best.unwrap_or_else(|| Err(Diagnostic::new(Cause::System, "the proof did not start")))
    }

    fn over_closed_shapes(&self, lane: &Lane) -> Result<Conclusion<T>, Diagnostic> {
        let ledger = &lane.budget.ledger;
        let mut shapes = ledger.during(SAMPLING, || {
            Shapes::new(self.model, self.settings, lane.budget)
        });
        let mut swaps = None;
        loop {
            let compiled = ledger.during(ENCODING, || shapes.compile())?;
            let system = &compiled.system;
            let is_finite = system.registers.is_empty() && !system.is_abstract;
            lane.closed_bits
                .get_or_init(|| is_finite.then_some(system.bits.len()));
            lane.budget.end_after(Work::ENDLESS);
            let problem = Problem::new(system, system.obligations.clone());
            let mut context = self.settings.context(lane.budget);
            context.swaps = swaps.get_or_insert_with(|| shapes.symmetries());
            let decision = self.run_team(&problem, &context)?;
            let examine = |path: &Path| shapes.examine(&compiled, &problem, path);
            if let Some(result) = self.follow_up(lane, &compiled, &problem, decision, examine)? {
                return Ok(result.with(compiled));
            }
        }
    }

    fn over_reachable_shapes(&self, lane: &Lane) -> Result<Conclusion<T>, Diagnostic> {
        let has_given_way = Cell::new(false);
        let give_way = || {
            if lane.closed_bits.get().is_some() && !has_given_way.replace(true) {
                scheduler::stand_aside(TUNING.closed_lead);
            }
        };
        let mut shapes = Reachable::new(self.model, self.settings, lane.budget);
        shapes.between_runs = &give_way;
        loop {
            let compiled = shapes.compile()?;
            let system = &compiled.system;
            let closed_bits = lane.closed_bits.get().copied().flatten();
            let is_spare = closed_bits.is_some_and(|bits| bits <= 2 * system.bits.len());
            if is_spare {
                scheduler::set_share(TUNING.spare_reaching_share);
            }
            let problem = Problem::of_whole_state(system);
            let mut context = self.settings.context(lane.budget);
            context.swaps = shapes.swaps();
            // A new shape costs about what this one did, so twice that goes into finding all escapes.
            let patience = shapes.round_work().times(2);
            let seeds = shapes.seeds(&compiled);
            let survey = |context: &Context| backward::survey(&problem, &seeds, patience, context);
            let decision =
                match self.survey_beside_team(lane, &problem, &context, is_spare, &survey)? {
                    Some(Survey::Escapes(escapes)) => {
                        shapes.widen(&compiled, &escapes)?;
                        continue;
                    }
                    Some(Survey::Decided(decision)) => Some(decision),
                    Some(Survey::Undecided) => {
                        return Err(Diagnostic::new(
                            Cause::Limit,
                            "no engine that ran could decide it",
                        ));
                    }
                    None => None,
                };
            let examine = |path: &Path| shapes.examine(&compiled, &problem, path);
            if let Some(result) = self.follow_up(lane, &compiled, &problem, decision, examine)? {
                return Ok(result.with(compiled));
            }
        }
    }

    /// The first result of `survey` or, once the shape seems complete, of another engine; none if
    /// the horizon was cleared before. Beside a closed shape that is as good, `survey` runs alone.
    fn survey_beside_team(
        &self,
        lane: &Lane,
        problem: &Problem,
        outer: &Context,
        is_spare: bool,
        survey: &(dyn Fn(&Context) -> Result<Survey, Diagnostic> + Sync),
    ) -> Result<Option<Survey>, Diagnostic> {
        let (mut context, mut surveyed, mut decided) = (outer.clone(), Ok(Survey::Undecided), None);
        context.budget = outer.budget.child(None);
        let (context, waiting) = (&context, &context.budget.child(None));
        let others = outer
            .engines
            .iter()
            .copied()
            .filter(|&engine| engine != Engine::Backward)
            .collect_vec();
        let search = || {
            surveyed = match survey(context) {
                Ok(Survey::Decided(_)) if others.len() == outer.engines.len() => {
                    Ok(Survey::Undecided)
                }
                surveyed => surveyed,
            };
            match surveyed {
                Ok(Survey::Undecided) => waiting.cancel(),
                Ok(_) | Err(_) => context.budget.cancel(),
            }
        };
        let join_in = || {
            scheduler::start_after(TUNING.survey_lead, &context.budget, waiting);
            if context.budget.is_spent() {
                return;
            }
            if lane.closed_bits.get().is_none() {
                lane.rival.end_after(TUNING.closing_grace);
            }
            let mut context = context.clone();
            (context.engines, context.most_share) = (&others, TUNING.most_share_beside_survey);
            // The engines that only run out of things to try leave the survey to go on.
            if decided.insert(self.run_team(problem, &context)).is_ok() {
                context.budget.cancel();
            }
        };
        let share = if is_spare {
            TUNING.spare_reaching_share
        } else {
            TUNING.survey_share
        };
        let mut tasks = vec![Task::solving(Engine::Backward.name(), share, search)];
        tasks.extend((!is_spare).then(|| Task::solving("proof", 1, join_in)));
        scheduler::side_by_side(self.settings.jobs, &context.budget, tasks)?;
        match (surveyed, decided) {
            (Err(_) | Ok(Survey::Undecided), Some(decided)) => Ok(decided?.map(Survey::Decided)),
            (surveyed, _) => surveyed.map(Some),
        }
    }

    /// What comes of a `decision`; none stands for a cleared horizon. Gives nothing if the shape
    /// has to grow.
    fn follow_up(
        &self,
        lane: &Lane,
        compiled: &Compiled,
        problem: &Problem,
        decision: Option<Decision>,
        mut examine: impl FnMut(&Path) -> Result<Option<Violation>, Diagnostic>,
    ) -> Result<Option<Ending<T>>, Diagnostic> {
        let context = &self.settings.context(lane.budget);
        let invariant = match (decision, self.horizon) {
            (Some(Decision::Refuted(path)), horizon) => match (examine(&path)?, horizon) {
                // A violation may lie beyond the horizon.
                (Some(violation), Some(horizon))
                    if violation.trace.steps.len() > horizon + 1
                        && BaseCase::new(problem, context)
                            .search(horizon + 1)?
                            .is_none() =>
                {
                    None
                }
                (violation, _) => {
                    return Ok(violation.map(|it| Ending::Other(Conclusion::Violated(it.into()))));
                }
            },
            (Some(Decision::Proved(invariant)), _) => Some(*invariant),
            (None, _) => None,
        };
        let second = |()| Diagnostic::new(Cause::Interrupted, "interrupted");
        lane.has_winner.set(()).map_err(second)?;
        lane.rival.cancel();
        note_size(&compiled.system, lane.budget);
        let Some(mut invariant) = invariant else {
            let depth = self.horizon.unwrap_or_default();
            cross_check::within(
                self.model,
                compiled,
                problem,
                (&problem.terms, &[]),
                depth,
                context,
            )?;
            return Ok(Some(Ending::Other(Conclusion::Cleared)));
        };
        self.settings
            .interim
            .obstruct("a proof was found, but its check did not end".into());
        let result = self.check_and_finish(compiled, problem, &mut invariant, context)?;
        Ok(Some(Ending::Proved(result, Box::new(invariant))))
    }

    /// Cross-checks a proof, on a spare core if there is one, and turns it into the result.
    fn check_and_finish(
        &self,
        compiled: &Compiled,
        problem: &Problem,
        invariant: &mut Invariant,
        context: &Context,
    ) -> Result<T, Diagnostic> {
        let check = |invariant: &Invariant| {
            cross_check::proof(self.model, compiled, problem, invariant, context)
        };
        if self.settings.jobs == 1 {
            return check(invariant).and_then(|()| (self.finish)(problem, invariant));
        }
        let untrimmed = invariant.clone();
        std::thread::scope(|scope| {
            let checking = budget::spawn(scope, || check(&untrimmed))?;
            match ((self.finish)(problem, invariant), budget::join(checking)) {
                (Err(fault), _) if fault.cause == Cause::System => Err(fault),
                (result, checked) => checked.and(result),
            }
        })
    }

    /// The first decision of an engine; none if the horizon was cleared before.
    fn run_team(
        &self,
        problem: &Problem,
        context: &Context,
    ) -> Result<Option<Decision>, Diagnostic> {
        let (settings, mut context) = (self.settings, context.clone());
        let aside = context.budget.child(None);
        if let Some(horizon) = self.horizon {
            let is_cleared = OnceLock::new();
            let cleared = |depth| {
                if depth >= horizon && is_cleared.set(()).is_ok() {
                    aside.cancel();
                }
            };
            (context.cleared, context.budget) = (&cleared, aside.clone());
            let decision = engine::decide(problem, engine::PROVERS, &context);
            return if is_cleared.get().is_some() {
                Ok(None)
            } else {
                decision.map(Some)
            };
        }
        let progress = |engine, depth| (settings.progress)(Progress { engine, depth });
        let cleared = |depth| settings.interim.clear(depth);
        (context.progress, context.cleared) = (&progress, &cleared);
        settings.interim.obstruct(format!(
            "no inductive invariant was found for a state of {} bits",
            problem.bits.len()
        ));
        let mut decision = Err(Diagnostic::new(Cause::System, "the engines did not start"));
        let mut tasks = vec![Task::solving("proof", TUNING.closing_share, || {
            decision = engine::decide(problem, engine::EVERY_ENGINE, &context);
            aside.cancel();
        })];
        if self.model.properties.len() > 1 {
            let each = || self.prove_each(problem.system, &context, &aside);
            tasks.push(Task::solving("proof", 1, each));
        }
        scheduler::side_by_side(settings.jobs, &aside, tasks)?;
        decision.map(Some)
    }

    /// Proves what properties it can one by one, for the report of a run that is stopped.
    fn prove_each(&self, system: &System, outer: &Context, budget: &Budget) {
        scheduler::stand_aside(TUNING.alone_after);
        let properties = self.model.properties.iter().enumerate();
        let mut open = properties
            .filter(|(_, property)| !has_liveness(&property.demands))
            .collect_vec();
        let mut work = TUNING.alone_for;
        while !open.is_empty() && !budget.is_spent() {
            open.retain(|&(index, property)| {
                let mut context = self.settings.context(&budget.for_work(work));
                context.swaps = outer.swaps;
                let result =
                    (context.budget.check()).and_then(|()| prove_alone(system, index, &context));
                if result.is_ok() {
                    self.settings.interim.prove(&property.name);
                }
                result.is_err_and(|stop| stop.cause == Cause::Interrupted)
            });
            work = work.times(4);
        }
    }
}

/// A conclusion, while its system is still borrowed.
enum Ending<T> {
    Proved(T, Box<Invariant>),
    Other(Conclusion<T>),
}

impl<T> Ending<T> {
    fn with(self, compiled: Compiled) -> Conclusion<T> {
        match self {
            Self::Proved(result, invariant) => {
                let invariant = *invariant;
                Conclusion::Proved(
                    result,
                    Box::new(SafetyProof {
                        compiled,
                        invariant,
                    }),
                )
            }
            Self::Other(conclusion) => conclusion,
        }
    }
}

fn prove_alone(system: &System, property: usize, context: &Context) -> Result<(), Diagnostic> {
    let mut obligations = system.obligations.clone();
    obligations.retain(|obligation| match obligation.concern {
        Concern::State(other) | Concern::Step(other) => other == property,
        Concern::Failure | Concern::Escape => true,
    });
    let problem = Problem::new(system, obligations);
    match engine::decide(&problem, engine::ASIDE, context)? {
        Decision::Proved(invariant) => proof::recheck(&problem, &invariant, 1, &context.budget),
        Decision::Refuted(_) => Err(Diagnostic::new(Cause::Unsupported, "it may be violated")),
    }
}
