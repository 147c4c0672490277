//! The base case and the step of a proof, as formulas that must have no model.

use crate::engine::{Clause, Invariant, Problem, Start, Unrolling};
use crate::limits::{self, Budget};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::term::{Answer, Effort, Term};
use itertools::Itertools;

/// How many clauses one query of the re-check is about, at most.
const CLAUSES_PER_QUERY: usize = 128;

/// Formulas over an unrolling: with the premises, none of the targets may hold.
pub(super) struct Case<'a> {
    /// The frames.
    pub(super) unrolling: Unrolling<'a>,
    /// What is given.
    pub(super) premises: Vec<Term>,
    /// What must be impossible.
    pub(super) targets: Vec<Term>,
}

/// The frames that have to differ from `frame` and come before it do.
fn is_new(unrolling: &mut Unrolling, invariant: &Invariant, frame: usize) -> Term {
    let pairs = invariant.distinct.iter().filter(|pair| pair.1 == frame);
    let differences: Vec<Term> = pairs.map(|pair| unrolling.differ(pair.0, pair.1)).collect();
    unrolling.terms.all(differences)
}

/// All of `lemmas` hold in `frame`.
pub(super) fn hold(unrolling: &mut Unrolling, frame: usize, lemmas: &[Clause]) -> Term {
    let clauses: Vec<Term> = lemmas
        .iter()
        .map(|lemma| unrolling.clause_at(frame, lemma))
        .collect();
    unrolling.terms.all(clauses)
}

impl<'a> Case<'a> {
    /// Something fails in one of the first states of a behaviour.
    pub(super) fn base(problem: &'a Problem<'a>, invariant: &'a Invariant) -> Self {
        let mut unrolling = Unrolling::new(problem, &invariant.terms, Start::Initial);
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
        }
    }

    /// The path of the step, without any hypothesis or target.
    pub(super) fn bare_path(problem: &'a Problem<'a>, invariant: &'a Invariant) -> Self {
        let mut unrolling = Unrolling::new(problem, &invariant.terms, invariant.start);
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
        for lemmas in invariant.lemmas.chunks(CLAUSES_PER_QUERY) {
            case.targets.push(!hold(&mut case.unrolling, depth, lemmas));
        }
        for obligation in &problem.obligations {
            case.targets
                .push(case.unrolling.happens(depth, obligation.bad));
        }
        case
    }
}

/// Checks `invariant` from scratch in new instances of Z3, on up to `jobs` threads.
pub fn recheck(
    problem: &Problem,
    invariant: &Invariant,
    jobs: usize,
    budget: &Budget,
) -> Result<(), Diagnostic> {
    for (name, case) in [
        ("base case", Case::base(problem, invariant)),
        ("step", Case::step(problem, invariant)),
    ] {
        let (terms, premises) = (&case.unrolling.terms, &case.premises);
        let next = std::sync::atomic::AtomicUsize::new(0);
        let check = || {
            let mut solver = solver::new(Backend::Z3, budget);
            premises
                .iter()
                .for_each(|&premise| solver.assert(terms, premise));
            while let Some(&target) = case
                .targets
                .get(next.fetch_add(1, std::sync::atomic::Ordering::Relaxed))
            {
                if solver.solve(terms, &[target], Effort::Full)? != Answer::Unsatisfiable {
                    let message =
                        format!("internal error: the {name} of a proof failed its check in Z3");
                    return Err(Diagnostic::new(Cause::System, message));
                }
                solver.assert(terms, !target);
            }
            Ok(())
        };
        let helpers = if premises.is_empty() {
            0
        } else {
            jobs.min(1 + invariant.lemmas.len() / CLAUSES_PER_QUERY)
                .saturating_sub(1)
        };
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..helpers)
                .map(|_| limits::spawn(scope, check))
                .try_collect()?;
            check()?;
            let mut results = threads.into_iter().map(|thread| thread.join());
            results.try_for_each(|result| {
                result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })?;
    }
    Ok(())
}
