//! Obligations in small instances, where lemmas are found and the needless ones are shed.

use super::general::{Reach, has_witness};
use super::{Attempt, Evidence, Induction, Obligation, Reason};
use crate::first_order::finite::Grounding;
use crate::first_order::instantiate::{Answer, Binding, Evaluator, Instantiator};
use crate::first_order::logic::Term;
use crate::first_order::mine::Miner;
use crate::first_order::tuning::{GROUNDING, MINING};
use crate::source::Diagnostic;
use itertools::Itertools;

/// An obligation, and what it may assume.
struct Task<'a, 'm> {
    obligation: Obligation,
    formulas: Vec<Term>,
    /// The claims that cost nothing more to prove, or little; the easiest to use first.
    allowed: &'a [usize],
    needed: &'a [usize],
    barred: Option<usize>,
    /// The source of further claims.
    miner: Option<&'a mut Miner<'m>>,
    /// Whether an answer is worth much work.
    is_urgent: bool,
    /// The claims that it has been found to need.
    used: Vec<usize>,
}

impl Induction<'_> {
    /// Tries `obligation` in each active instance, from the `needed` claims and what else `miner` has,
    /// but for one that is `barred`.
    pub(super) fn in_small_instances(
        &mut self,
        instantiator: &mut Instantiator,
        miner: Option<&mut Miner<'_>>,
        obligation: Obligation,
        needed: &[usize],
        barred: Option<usize>,
    ) -> Result<Attempt, Diagnostic> {
        let is_asked = |grounding: &Grounding| grounding.is_active && grounding.is_useful();
        if !self.groundings.iter().any(is_asked) {
            return Ok(Attempt::Undecided);
        }
        let Some(formulas) = self.formulas(&mut instantiator.logic, obligation, true) else {
            return Ok(Attempt::Holds(
                obligation.evidence(Vec::new(), Reason::Untouched),
            ));
        };
        let has_state = obligation.has_state_before();
        // Claims without witnesses come first, since a proof for all sizes is much easier from those.
        let types = self.types.iter().filter(|_| miner.is_some());
        let allowed = types
            .chain(needed)
            .copied()
            .unique()
            .filter(|&claim| self.may_assume(obligation, claim) && Some(claim) != barred)
            .map(|claim| {
                (
                    has_witness(&instantiator.logic, self.claims[claim].formula, true),
                    claim,
                )
            });
        let mut task = Task {
            obligation,
            formulas,
            allowed: &allowed
                .sorted_by_key(|entry| entry.0)
                .map(|entry| entry.1)
                .collect_vec(),
            needed,
            barred,
            miner: miner.filter(|_| has_state),
            is_urgent: !self.evidence.contains_key(&obligation),
            used: Vec::new(),
        };
        let (mut groundings, mut attempt) =
            (std::mem::take(&mut self.groundings), Attempt::Undecided);
        for grounding in groundings
            .iter_mut()
            .filter(|grounding| is_asked(grounding))
        {
            match self.search(instantiator, grounding, &mut task)? {
                Attempt::Undecided => {}
                tentative @ Attempt::Holds(Evidence {
                    reason: Reason::SmallInstances,
                    ..
                }) => attempt = tentative,
                decided => {
                    attempt = decided;
                    break;
                }
            }
        }
        self.groundings = groundings;
        Ok(attempt)
    }

    /// Looks for an idle instance in which `support` is too little for `obligation`. From now on
    /// every obligation is tried in that one too. Says whether there was one.
    pub(super) fn activate_another(
        &mut self,
        instantiator: &mut Instantiator,
        obligation: Obligation,
        support: &[usize],
    ) -> Result<bool, Diagnostic> {
        let hypotheses = self.formulas_of(support);
        let formulas = self.formulas(&mut instantiator.logic, obligation, true);
        let Instantiator { logic, budget, .. } = instantiator;
        for grounding in self.groundings.iter_mut().rev() {
            if let (Some(formulas), false, true) =
                (&formulas, grounding.is_active, grounding.is_useful())
            {
                let mut query =
                    grounding.query(logic, &[&formulas[..], &hypotheses].concat(), budget)?;
                if let Answer::Open(_) = query.solve(logic)? {
                    grounding.is_active = true;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Adds to `task` the claims that it needs in `grounding`. The solver gets only those that one
    /// of its models breaks, which keeps it small.
    fn search(
        &mut self,
        instantiator: &mut Instantiator,
        grounding: &mut Grounding,
        task: &mut Task<'_, '_>,
    ) -> Result<Attempt, Diagnostic> {
        let mut query =
            grounding.query(&instantiator.logic, &task.formulas, &instantiator.budget)?;
        let (mut supposed, mut more) = (Vec::new(), task.used.clone());
        let mut tried = Vec::from_iter(
            task.barred
                .and_then(|claim| self.claims[claim].cube.clone()),
        );
        let goal = task
            .obligation
            .claim()
            .and_then(|claim| self.claims[claim].cube.clone());
        loop {
            let Instantiator {
                logic,
                sources,
                budget,
                ..
            } = instantiator;
            for claim in more.drain(..) {
                query.suppose(logic, self.claims[claim].formula)?;
                tried.extend(self.claims[claim].cube.clone());
                supposed.push(claim);
            }
            let mut structure = match query.solve(logic)? {
                Answer::Refuted => break,
                Answer::Open(structure) => structure,
                Answer::Undecided if query.is_patient || !task.is_urgent => {
                    return Ok(Attempt::Undecided);
                }
                Answer::Undecided => {
                    match self.by_support(
                        instantiator,
                        task.obligation,
                        &supposed,
                        task.needed,
                        Reach::Narrow,
                    )? {
                        Some(evidence) => return Ok(Attempt::Holds(evidence)),
                        None => query.is_patient = true,
                    }
                    continue;
                }
            };
            query.is_patient = false;
            let pins = task
                .obligation
                .claim()
                .map_or(&[][..], |claim| &self.claims[claim].pins);
            for &(variable, value) in pins.iter().rev() {
                let value =
                    Evaluator::exact(logic, &structure, sources).value(value, &Binding::new());
                structure
                    .variables
                    .extend(value.map(|value| (variable, value)));
            }
            let evaluator = Evaluator::exact(logic, &structure, sources);
            let is_broken = |claim: &usize| {
                !supposed.contains(claim)
                    && task.barred != Some(*claim)
                    && evaluator.truth(self.claims[*claim].formula, &Binding::new()) != Some(true)
            };
            let allowed = task.allowed.iter().copied();
            more.extend(allowed.filter(is_broken).take(GROUNDING.lemmas_per_round));
            if more.is_empty() && task.miner.is_some() {
                let spare = self.mined().filter(|claim| !task.allowed.contains(claim));
                more.extend(spare.filter(is_broken).take(GROUNDING.lemmas_per_round));
            }
            while more.is_empty() {
                let evaluator = Evaluator::exact(logic, &structure, sources);
                let Some(miner) = task
                    .miner
                    .as_deref_mut()
                    .filter(|_| self.proposals < MINING.proposals)
                else {
                    return Ok(failure(evaluator, &task.formulas));
                };
                let Some(cube) =
                    miner.propose(evaluator, &|_| true, &tried, goal.as_ref(), budget)?
                else {
                    return Ok(failure(evaluator, &task.formulas));
                };
                let claim = self.claim_for(logic, miner, &cube);
                self.proposals += 1;
                tried.push(cube);
                let is_new = self.may_assume(task.obligation, claim)
                    && !supposed.contains(&claim)
                    && task.barred != Some(claim);
                more.extend(is_new.then_some(claim));
            }
        }
        // The last are the first to go.
        let rank = |claim: &usize| task.allowed.iter().position(|other| other == claim);
        supposed.sort_by_key(|claim| rank(claim).unwrap_or(usize::MAX));
        let unwanted = |claim| !task.used.contains(&claim);
        let used = self.least_core(&supposed, unwanted, |hypotheses| query.core(hypotheses))?;
        task.used = task.used.iter().copied().chain(used).unique().collect();
        Ok(Attempt::Holds(
            task.obligation
                .evidence(task.used.clone(), Reason::SmallInstances),
        ))
    }

    /// Sheds one of the `needed` lemmas that the others can stand in for, before the work of proving
    /// it for all sizes is done. Says whether there was one.
    pub(super) fn trim(
        &mut self,
        instantiator: &mut Instantiator,
        needed: &[usize],
    ) -> Result<bool, Diagnostic> {
        'claims: for &claim in needed.iter().rev() {
            if std::mem::replace(&mut self.claims[claim].is_weighed, true) {
                continue;
            }
            let rest = needed
                .iter()
                .copied()
                .filter(|&other| other != claim)
                .collect_vec();
            let is_user = |obligation: &Obligation| {
                let evidence = self.evidence.get(obligation);
                evidence.is_some_and(|evidence| evidence.support.contains(&claim))
            };
            let users = self.obligations(&rest).filter(is_user).collect_vec();
            if !users.iter().all(|&user| self.is_tentative(user)) {
                continue;
            }
            for user in users {
                match self.in_small_instances(instantiator, None, user, needed, Some(claim))? {
                    Attempt::Holds(evidence) => drop(self.evidence.insert(user, evidence)),
                    _ => continue 'claims,
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}

/// The structure of `evaluator` as a model of `formulas`, unless only its few values make it one.
fn failure(evaluator: Evaluator<'_>, formulas: &[Term]) -> Attempt {
    let is_false = |&formula: &Term| evaluator.truth(formula, &Binding::new()) == Some(false);
    match formulas.iter().any(is_false) {
        true => Attempt::Undecided,
        false => Attempt::Fails(evaluator.structure.clone()),
    }
}
