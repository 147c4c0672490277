//! The base case and the step of a proof, as formulas that must have no model.

use crate::engine::{Clause, Invariant, Problem, Start, Unroller};
use crate::runtime::budget::{self, Budget};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::term::{Answer, Effort, Solve, Term, Terms};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The size of formula that is worth another thread.
const NODES_PER_THREAD: usize = 10_000;
/// A solver keeps the gates of every target that it has had, and they slow down the later ones.
const SMALL_TARGETS_PER_SOLVER: usize = 64;
/// A new solver has to take in all lemmas, so a wide target also has a third as many ways as those.
const FEWEST_WIDE_WAYS: usize = 200;

/// Formulas over an unrolling: with the premises, none of the targets may hold.
pub(super) struct Case<'a> {
    pub(super) unrolling: Unroller<'a>,
    pub(super) premises: Vec<Term>,
    /// What must be impossible.
    pub(super) targets: Vec<Term>,
    /// After how many of them a new solver takes over.
    targets_per_solver: usize,
    /// From how many disjuncts on a target gets a solver of its own.
    wide_ways: Option<usize>,
}

fn refute(solver: &mut dyn Solve, terms: &Terms, assumptions: &[Term]) -> Result<(), Diagnostic> {
    if solver.solve(terms, assumptions, Effort::Full)? == Answer::Unsatisfiable {
        return Ok(());
    }
    let message = "internal error: a proof failed its check in Z3";
    Err(Diagnostic::new(Cause::System, message))
}

/// The frames that have to differ from `frame` and come before it do.
fn is_new(unrolling: &mut Unroller, invariant: &Invariant, frame: usize) -> Term {
    let pairs = invariant.distinct.iter().filter(|pair| pair.1 == frame);
    let differences: Vec<Term> = pairs.map(|pair| unrolling.differ(pair.0, pair.1)).collect();
    unrolling.terms.all(differences)
}

/// All of `lemmas` hold in `frame`.
pub(super) fn hold(unrolling: &mut Unroller, frame: usize, lemmas: &[Clause]) -> Term {
    let clauses: Vec<Term> = lemmas
        .iter()
        .map(|lemma| unrolling.clause_at(frame, lemma))
        .collect();
    unrolling.terms.all(clauses)
}

impl<'a> Case<'a> {
    /// Something fails in one of the first states of a behaviour.
    pub(super) fn base(problem: &'a Problem<'a>, invariant: &'a Invariant) -> Self {
        let mut unrolling = Unroller::new(problem, &invariant.terms, Start::Initial);
        let (mut targets, mut reached) = (vec![unrolling.initial_bad()], unrolling.premise);
        for frame in 0..invariant.depth {
            let (bad, lemmas) = (
                unrolling.happens(frame, problem.bad),
                hold(&mut unrolling, frame, &invariant.lemmas),
            );
            let fails = unrolling.terms.or(bad, !lemmas);
            targets.push(unrolling.terms.and(reached, fails));
            if frame + 1 < invariant.depth {
                let (step, new) = (
                    unrolling.safe_step(frame),
                    is_new(&mut unrolling, invariant, frame + 1),
                );
                reached = unrolling.terms.all([reached, lemmas, step, new]);
            }
        }
        Self {
            unrolling,
            premises: Vec::new(),
            targets,
            targets_per_solver: usize::MAX,
            wide_ways: None,
        }
    }

    /// The path of the step, without any hypothesis or target.
    pub(super) fn bare_path(problem: &'a Problem<'a>, invariant: &'a Invariant) -> Self {
        let mut unrolling = Unroller::new(problem, &invariant.terms, invariant.start);
        let mut premises = vec![unrolling.premise];
        for frame in 0..invariant.depth {
            premises.extend([
                unrolling.step(frame),
                is_new(&mut unrolling, invariant, frame + 1),
            ]);
        }
        Self {
            unrolling,
            premises,
            targets: Vec::new(),
            targets_per_solver: usize::MAX,
            wide_ways: None,
        }
    }

    /// Everything holds along a path, and then something fails.
    pub(super) fn step(problem: &'a Problem<'a>, invariant: &'a Invariant) -> Self {
        let (mut case, depth) = (Self::bare_path(problem, invariant), invariant.depth);
        for frame in 0..depth {
            case.premises.push(!case.unrolling.at(frame, problem.bad));
            case.premises
                .push(hold(&mut case.unrolling, frame, &invariant.lemmas));
        }
        if invariant.start == Start::Initial {
            case.targets.push(Term::TRUE);
            return case;
        }
        for obligation in &problem.obligations {
            case.targets
                .push(case.unrolling.happens(depth, obligation.bad));
        }
        if !invariant.lemmas.is_empty() {
            let selectors = problem.system.actions.iter().map(|action| action.selector);
            let taken = selectors
                .map(|selector| case.unrolling.at(depth - 1, selector))
                .collect_vec();
            let valid = case.unrolling.at(depth, problem.system.inputs_valid);
            case.add_targets_by_action(depth - 1, &taken, valid, &invariant.lemmas);
        }
        case
    }

    /// The lemmas hold, and yet an obligation is broken or one action breaks a lemma. No target
    /// needs more of the system than its own obligation or action.
    fn step_of_lemmas_alone(problem: &'a Problem<'a>, invariant: &'a Invariant) -> Self {
        let (system, lemmas) = (problem.system, &invariant.lemmas);
        let mut unrolling = Unroller::new(problem, &invariant.terms, Start::Anywhere);
        let premises = vec![
            unrolling.premise,
            unrolling.at(0, system.inputs_valid),
            hold(&mut unrolling, 0, lemmas),
        ];
        let ways = problem
            .obligations
            .iter()
            .flat_map(|obligation| problem.terms.conjuncts(!obligation.bad, 1 << 20));
        let targets = ways.map(|kept| unrolling.at(0, !kept)).collect();
        let taken = system
            .actions
            .iter()
            .map(|action| unrolling.at(0, action.guard))
            .collect_vec();
        let mut case = Self {
            unrolling,
            premises,
            targets,
            targets_per_solver: SMALL_TARGETS_PER_SOLVER,
            wide_ways: Some(FEWEST_WIDE_WAYS.max(lemmas.len() / 3)),
        };
        case.add_targets_by_action(0, &taken, Term::TRUE, lemmas);
        case
    }

    /// For each action, the target that it is `taken` in `frame`, and that afterwards `valid` holds
    /// and one of `clauses` does not.
    fn add_targets_by_action(
        &mut self,
        frame: usize,
        taken: &[Term],
        valid: Term,
        clauses: &[Clause],
    ) {
        let unrolling = &mut self.unrolling;
        let literals: Vec<Term> = clauses.iter().flatten().copied().unique().collect();
        let before: Vec<Term> = literals
            .iter()
            .map(|&literal| unrolling.at(frame, literal))
            .collect();
        let positions: FxHashMap<Term, usize> = literals.iter().copied().zip(0..).collect();
        let positions = |clause: &Clause| clause.iter().map(|it| positions[it]).collect_vec();
        let clauses = clauses.iter().map(positions).collect_vec();
        for (index, &taken) in taken.iter().enumerate() {
            let after = unrolling.after_action(frame, index, &literals);
            let mut failures = Vec::new();
            for clause in &clauses {
                // A clause that keeps its term is among the premises.
                let own = clause.iter().copied();
                if own
                    .clone()
                    .any(|position| after[position] != before[position])
                {
                    failures.push(unrolling.terms.all(own.map(|position| !after[position])));
                }
            }
            let fails = unrolling.terms.any(failures);
            self.targets
                .push(unrolling.terms.all([taken, valid, fails]));
        }
    }

    /// Whether `target` has so many ways to hold that it is better asserted in a solver of its own,
    /// which can then simplify with it.
    fn is_wide(&self, target: Term) -> bool {
        let terms = &self.unrolling.terms;
        let ways = |part: Term| terms.conjuncts(!part, 1 << 20).len();
        self.wide_ways.is_some_and(|wide| {
            let mut parts = terms.conjuncts(target, 8).into_iter();
            parts.any(|part| ways(part) >= wide)
        })
    }

    /// Refutes targets in a new Z3, for as long as `next` counts to one that is left.
    fn check(&self, next: &AtomicUsize, budget: &Budget) -> Result<(), Diagnostic> {
        let (terms, mut solver) = (&self.unrolling.terms, solver::new(Backend::Z3, budget));
        let (mut premises, mut refuted) = (self.premises.iter(), 0);
        while let Some(&target) = self.targets.get(next.fetch_add(1, Ordering::Relaxed)) {
            if target == Term::FALSE {
                continue;
            }
            if self.is_wide(target) {
                let mut own = solver::new(Backend::Z3, budget);
                for &fact in self.premises.iter().chain([&target]) {
                    own.assert(terms, fact);
                }
                refute(own.as_mut(), terms, &[])?;
                continue;
            }
            refuted += 1;
            if refuted % self.targets_per_solver == 0 {
                (solver, premises) = (solver::new(Backend::Z3, budget), self.premises.iter());
            }
            premises
                .by_ref()
                .for_each(|&premise| solver.assert(terms, premise));
            refute(solver.as_mut(), terms, &[target])?;
            solver.assert(terms, !target);
        }
        Ok(())
    }
}

/// Checks `invariant` from scratch in new instances of Z3, on up to `jobs` threads.
pub fn recheck(
    problem: &Problem,
    invariant: &Invariant,
    jobs: usize,
    budget: &Budget,
) -> Result<(), Diagnostic> {
    let cases = [
        if invariant.stands_alone {
            Case::step_of_lemmas_alone(problem, invariant)
        } else {
            Case::step(problem, invariant)
        },
        Case::base(problem, invariant),
    ];
    let size: usize = cases.iter().map(|case| case.unrolling.terms.size()).sum();
    let counters = [(); 2].map(|()| AtomicUsize::new(0));
    let check = || {
        cases
            .iter()
            .zip(&counters)
            .try_for_each(|(case, next)| case.check(next, budget))
    };
    std::thread::scope(|scope| {
        let helpers = 1..jobs.min(1 + size / NODES_PER_THREAD);
        let threads: Vec<_> = helpers
            .map(|_| budget::spawn_solving(scope, check))
            .try_collect()?;
        check()?;
        threads.into_iter().try_for_each(budget::join)
    })
}
