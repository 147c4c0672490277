//! Obligations for all sizes, by instantiation.

use super::{Attempt, Evidence, Induction, Obligation, Reason};
use crate::first_order::instantiate::{Answer, Effort, Evaluator, Instantiator, Query};
use crate::first_order::logic::{Logic, Node, Term};
use crate::first_order::mine::Miner;
use crate::first_order::tuning::{INSTANTIATION, MINING};
use crate::source::Diagnostic;
use itertools::Itertools;

/// How much beyond its support in small instances an attempt assumes, and how far it goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Narrow,
    Wide,
}

impl Induction<'_> {
    /// Tries `obligation` from the `needed` claims, and from what else `miner` has.
    pub(super) fn in_general(
        &mut self,
        instantiator: &mut Instantiator,
        miner: Option<&mut Miner<'_>>,
        obligation: Obligation,
        needed: &[usize],
    ) -> Result<Attempt, Diagnostic> {
        let Some(formulas) = self.formulas(&mut instantiator.logic, obligation, false) else {
            return Ok(Attempt::Holds(
                obligation.evidence(Vec::new(), Reason::Untouched),
            ));
        };
        let mut query = instantiator.query(&formulas)?;
        if query.is_refuted_by(&[])? {
            let reason = Reason::Refutation(query.into_script(&[]));
            return Ok(Attempt::Holds(obligation.evidence(Vec::new(), reason)));
        }
        let mut supposed = needed.to_vec();
        supposed.retain(|&claim| self.may_assume(obligation, claim));
        let miner = miner.filter(|_| obligation.has_state_before());
        Ok(
            match self.strengthen(&mut query, obligation, miner, &mut supposed)? {
                Answer::Refuted => {
                    Attempt::Holds(self.conclude(query, obligation, &supposed, needed)?)
                }
                Answer::Open(structure) => Attempt::Fails(structure),
                Answer::Undecided => Attempt::Undecided,
            },
        )
    }

    /// Tries `obligation` from the `support` that it took in small instances. Those take types and
    /// bounds for granted, so those come in too; with `Reach::Wide`, all `needed` claims that bring
    /// no witnesses.
    pub(super) fn by_support(
        &mut self,
        instantiator: &mut Instantiator,
        obligation: Obligation,
        support: &[usize],
        needed: &[usize],
        reach: Reach,
    ) -> Result<Option<Evidence>, Diagnostic> {
        let Some(formulas) = self.formulas(&mut instantiator.logic, obligation, true) else {
            return Ok(Some(obligation.evidence(Vec::new(), Reason::Untouched)));
        };
        let logic = &instantiator.logic;
        let is_plain = |&claim: &usize| {
            self.may_assume(obligation, claim)
                && !has_witness(logic, self.claims[claim].formula, true)
        };
        let (given, types) = (0..self.system.conjuncts.len(), self.types.iter());
        let others = needed.iter().filter(|_| reach == Reach::Wide);
        let plain = given.chain(types.chain(others).copied()).filter(is_plain);
        let supposed = support.iter().copied().chain(plain).unique().collect_vec();
        let hypotheses = self.formulas_of(&supposed);
        let has_codes = hypotheses.iter().any(|&formula| logic.has_code(formula));
        let mut query = instantiator.query(&formulas)?;
        if support.len() <= 1 && query.is_refuted_by(&[])? {
            let reason = Reason::Refutation(query.into_script(&[]));
            return Ok(Some(obligation.evidence(Vec::new(), reason)));
        }
        query.term_limit = match reach {
            Reach::Wide if !has_codes => INSTANTIATION.wide_terms,
            _ => INSTANTIATION.narrow_terms,
        };
        hypotheses
            .into_iter()
            .for_each(|formula| query.suppose(formula));
        let answer = query.solve(Effort::Dogged)?;
        match answer {
            Answer::Refuted => self
                .conclude(query, obligation, &supposed, needed)
                .map(Some),
            Answer::Open(_) | Answer::Undecided => Ok(None),
        }
    }

    /// The evidence from `query`, which is refuted under the claims `supposed`.
    fn conclude(
        &self,
        mut query: Query<'_>,
        obligation: Obligation,
        supposed: &[usize],
        needed: &[usize],
    ) -> Result<Evidence, Diagnostic> {
        let mut first = Some(query.core()?);
        let refute = |hypotheses: &[Term]| match first.take() {
            Some(core) => Ok(Some(core)),
            None => query
                .is_refuted_by(hypotheses)?
                .then(|| query.core())
                .transpose(),
        };
        let used = self.least_core(supposed, |claim| !needed.contains(&claim), refute)?;
        let reason = Reason::Refutation(query.into_script(&self.formulas_of(&used)));
        Ok(obligation.evidence(used, reason))
    }

    /// Solves `query` under the claims `supposed`, and under more while the miner has any.
    fn strengthen(
        &mut self,
        query: &mut Query<'_>,
        obligation: Obligation,
        miner: Option<&mut Miner<'_>>,
        supposed: &mut Vec<usize>,
    ) -> Result<Answer, Diagnostic> {
        supposed
            .iter()
            .for_each(|&claim| query.suppose(self.claims[claim].formula));
        let Some(miner) = miner else {
            return query.solve(Effort::Thorough);
        };
        let mut tried = supposed
            .iter()
            .filter_map(|&claim| self.claims[claim].cube.clone())
            .collect_vec();
        let goal = obligation
            .claim()
            .and_then(|claim| self.claims[claim].cube.clone());
        let mut effort = Effort::Quick;
        let limit = MINING
            .proposals
            .min(self.proposals + MINING.proposals_per_obligation);
        loop {
            let answer = query.solve(effort)?;
            let Answer::Open(structure) = &answer else {
                return Ok(answer);
            };
            let mut cube = None;
            for guesses in [false, true] {
                if cube.is_none() && self.proposals < limit {
                    cube = miner.propose(
                        Evaluator {
                            guesses,
                            ..query.evaluator(structure)
                        },
                        &|term| query.is_settled(term, effort),
                        &tried,
                        goal.as_ref(),
                        query.budget,
                    )?;
                }
            }
            match cube {
                Some(cube) => {
                    let known = self.claims.len();
                    let claim = self.claim_for(query.logic, miner, &cube);
                    self.proposals += usize::from(claim == known || self.claims[claim].is_dropped);
                    tried.push(cube);
                    if self.may_assume(obligation, claim) && !supposed.contains(&claim) {
                        supposed.push(claim);
                        query.suppose(self.claims[claim].formula);
                    }
                }
                None if effort == Effort::Quick => effort = Effort::Thorough,
                None => return Ok(answer),
            }
        }
    }
}

/// Whether `formula` claims a witness or a size, if it has this `truth`.
pub(super) fn has_witness(logic: &Logic, formula: Term, truth: bool) -> bool {
    match &logic[formula] {
        _ if !logic.has_binder(formula) => false,
        Node::Not(inner) => has_witness(logic, *inner, !truth),
        Node::And(parts) => parts.iter().any(|&part| has_witness(logic, part, truth)),
        Node::Exists(_, body) => truth || has_witness(logic, *body, false),
        _ => true,
    }
}
