//! Cuts the lemmas of a proof down to those that it needs, and finds which supports which.

use super::cases::{Case, hold};
use crate::engine::{Clause, Context, Invariant, Problem};
use crate::source::{Cause, Diagnostic};
use crate::term::{Answer, Effort, Solve, Term};

/// The effort spent on proving a claim without one of the lemmas that it used.
const DROP_EFFORT: Effort = Effort::Conflicts(2000);

/// One conjunct of an inductive invariant.
pub(super) enum Claim<'a> {
    /// This never happens.
    Never(Term),
    /// These clauses hold.
    Holds(&'a [Clause]),
}

/// The step of a proof, with each claim under a switch.
pub(super) struct Supports<'a> {
    /// The path.
    case: Case<'a>,
    /// Holds the path, and the claims under their switches.
    solver: Box<dyn Solve>,
    /// For each claim: it is assumed along the path.
    switches: Vec<Term>,
    /// For each claim: it fails at the end of the path.
    failures: Vec<Term>,
    /// The claims that are proved for their own sake.
    goals: Vec<usize>,
    /// For each claim, the claims that its proof used, once there is one.
    pub(super) used: Vec<Option<Vec<usize>>>,
}

impl<'a> Supports<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        invariant: &'a Invariant,
        claims: &[Claim],
        context: &Context,
    ) -> Self {
        let (mut case, mut solver) = (
            Case::bare_path(problem, invariant),
            context.solver_for_small_queries(),
        );
        let (mut switches, mut failures, mut goals) = (Vec::new(), Vec::new(), Vec::new());
        let unrolling = &mut case.unrolling;
        case.premises
            .iter()
            .for_each(|&premise| solver.assert(&unrolling.terms, premise));
        for (index, claim) in claims.iter().enumerate() {
            let switch = unrolling.terms.variable();
            for frame in 0..invariant.depth {
                let clauses = match *claim {
                    Claim::Never(bad) => &[vec![!bad]][..],
                    Claim::Holds(clauses) => clauses,
                };
                for clause in clauses {
                    let literals = clause.iter().map(|&literal| unrolling.at(frame, literal));
                    let literals: Vec<Term> = literals.chain([!switch]).collect();
                    solver.assert_any(&unrolling.terms, &literals);
                }
            }
            switches.push(switch);
            failures.push(match *claim {
                Claim::Never(bad) => unrolling.happens(invariant.depth, bad),
                Claim::Holds(clauses) => !hold(unrolling, invariant.depth, clauses),
            });
            goals.extend(matches!(claim, Claim::Never(_)).then_some(index));
        }
        Self {
            case,
            solver,
            used: vec![None; switches.len()],
            switches,
            failures,
            goals,
        }
    }

    /// The claims that the goals rest on, as far as that is known; the goals first.
    pub(super) fn needed(&self) -> Vec<usize> {
        let (mut needed, mut seen) = (self.goals.clone(), vec![false; self.used.len()]);
        needed.iter().for_each(|&goal| seen[goal] = true);
        let mut position = 0;
        while let Some(&claim) = needed.get(position) {
            let used = self.used[claim].iter().flatten();
            needed.extend(used.filter(|&&other| !std::mem::replace(&mut seen[other], true)));
            position += 1;
        }
        needed
    }

    /// Those of `premises` that rule out `failure`, if they do. The earlier are preferred.
    fn core(
        &mut self,
        failure: Term,
        premises: &[usize],
        effort: Effort,
    ) -> Result<Option<Vec<usize>>, Diagnostic> {
        let switches = premises.iter().map(|&premise| self.switches[premise]);
        let assumptions: Vec<Term> = [failure].into_iter().chain(switches).collect();
        if self
            .solver
            .solve(&self.case.unrolling.terms, &assumptions, effort)?
            != Answer::Unsatisfiable
        {
            return Ok(None);
        }
        let used = premises
            .iter()
            .filter(|&&premise| self.solver.needed(self.switches[premise]));
        Ok(Some(used.copied().collect()))
    }

    /// Proves the goals and all that they turn out to need, `batch` claims to a query.
    pub(super) fn complete(&mut self, batch: usize) -> Result<(), Diagnostic> {
        loop {
            let mut premises = self.needed();
            let open = premises
                .iter()
                .copied()
                .filter(|&claim| self.used[claim].is_none());
            let open: Vec<usize> = open.take(batch).collect();
            if open.is_empty() {
                return Ok(());
            }
            let mut is_listed = vec![false; self.used.len()];
            premises.iter().for_each(|&claim| is_listed[claim] = true);
            premises.extend((0..self.used.len()).filter(|&claim| !is_listed[claim]));
            let failures = open.iter().map(|&claim| self.failures[claim]);
            let failure = self.case.unrolling.terms.any(failures);
            let used = self
                .core(failure, &premises, Effort::Full)?
                .ok_or_else(|| {
                    Diagnostic::new(
                        Cause::System,
                        "internal error: the lemmas of a proof are not inductive",
                    )
                })?;
            open.iter()
                .for_each(|&claim| self.used[claim] = Some(used.clone()));
        }
    }

    /// Drops each lemma that the others can do without. Stopping it early loses nothing else.
    pub(super) fn drop_redundant(&mut self) -> Result<(), Diagnostic> {
        'lemmas: for lemma in self.needed().into_iter().skip(self.goals.len()).rev() {
            let mut others = self.needed();
            if !others.contains(&lemma) {
                continue;
            }
            others.retain(|&other| other != lemma);
            for &claim in &others {
                if self.used[claim]
                    .as_ref()
                    .is_some_and(|used| used.contains(&lemma))
                {
                    match self.core(self.failures[claim], &others, DROP_EFFORT)? {
                        Some(used) => self.used[claim] = Some(used),
                        None => continue 'lemmas,
                    }
                }
            }
        }
        Ok(())
    }
}

/// The clauses of `invariant` that its step uses.
pub fn needed_clauses(
    problem: &Problem,
    invariant: &Invariant,
    context: &Context,
) -> Result<Vec<Clause>, Diagnostic> {
    let lemmas = invariant.lemmas.chunks(1).map(Claim::Holds);
    let claims: Vec<Claim> = lemmas.chain([Claim::Never(problem.bad)]).collect();
    let mut supports = Supports::new(problem, invariant, &claims, context);
    supports.complete(1 + invariant.lemmas.len() / 200)?;
    let needed = supports.needed().into_iter();
    Ok(needed
        .filter_map(|claim| invariant.lemmas.get(claim).cloned())
        .collect())
}
