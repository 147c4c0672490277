//! Cuts the lemmas of a proof down to those that it needs, and finds which supports which.

use super::cases::{Case, hold};
use crate::engine::{Clause, Context, Invariant, Problem};
use crate::source::{Cause, Diagnostic};
use crate::term::{Answer, Effort, Solve, Term};

/// The effort spent on proving a claim without one of the lemmas that it used.
const DROP_EFFORT: Effort = Effort::Conflicts(2000);
/// About how many queries the clauses of a large invariant are spread over. Each assumes them all.
const QUERIES: usize = 100;

/// One conjunct of an inductive invariant.
pub(super) enum Claim<'a> {
    /// This never happens.
    Never(Term),
    /// These clauses hold.
    Holds(&'a [Clause]),
}

/// The step of a proof, with each claim under a switch.
pub(super) struct Supports<'a> {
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

    /// Proves the goals and all that they turn out to need, `batch` claims to a query. Gives
    /// those claims, and tells `record` what each batch used.
    fn close(
        &mut self,
        batch: usize,
        mut record: impl FnMut(&[usize], &[usize]),
    ) -> Result<Vec<usize>, Diagnostic> {
        let (mut needed, mut proved) = (self.goals.clone(), 0);
        let mut is_needed = vec![false; self.switches.len()];
        needed.iter().for_each(|&goal| is_needed[goal] = true);
        while proved < needed.len() {
            let open = &needed[proved..needed.len().min(proved + batch)];
            let spare = (0..is_needed.len()).filter(|&claim| !is_needed[claim]);
            let premises: Vec<usize> = needed.iter().copied().chain(spare).collect();
            let failures = open.iter().map(|&claim| self.failures[claim]);
            let failure = self.case.unrolling.terms.any(failures);
            let Some(used) = self.core(failure, &premises, Effort::Full)? else {
                let message = "internal error: the lemmas of a proof are not inductive";
                return Err(Diagnostic::new(Cause::System, message));
            };
            record(open, &used);
            proved += open.len();
            let used = used.into_iter();
            needed.extend(used.filter(|&claim| !std::mem::replace(&mut is_needed[claim], true)));
        }
        Ok(needed)
    }

    /// Finds what each claim that is needed uses.
    pub(super) fn complete(&mut self) -> Result<(), Diagnostic> {
        let mut supports = vec![None; self.switches.len()];
        self.close(1, |claims, used| supports[claims[0]] = Some(used.to_vec()))?;
        self.used = supports;
        Ok(())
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
    let needed = supports.close(1 + invariant.lemmas.len() / QUERIES, |_, _| {})?;
    Ok(needed
        .into_iter()
        .filter_map(|claim| invariant.lemmas.get(claim).cloned())
        .collect())
}
