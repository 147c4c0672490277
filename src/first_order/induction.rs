//! Finds lemmas with which the invariants are inductive, and discharges the obligations.
//!
//! An obligation that stays open gets lemmas from the miner until it closes. Those that it used
//! bring obligations of their own. One that nothing can close is dropped, with all that used it.

use super::instantiate::{Answer, Binding, Effort, Evaluator, Instantiator, Query, Structure};
use super::logic::{Logic, Node, Term};
use super::mine::{Cube, Miner};
use super::translate::{System, Transition};
use super::tuning::{INSTANTIATION, MINING};
use crate::source::Diagnostic;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A conjunct of an invariant, or a mined lemma.
pub struct Claim {
    /// What it says of a state.
    pub formula: Term,
    /// That it fails, at the values of this formula's free variables.
    failure: Term,
    /// What it rules out, if it was mined.
    cube: Option<Cube>,
    /// Whether it could not be shown.
    is_dropped: bool,
}

/// Something to show. The numbers index the claims, and the lists of the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Obligation {
    /// A way to start establishes a claim.
    Start {
        claim: usize,
        /// The way to start.
        start: usize,
    },
    /// An action keeps a claim.
    Step { claim: usize, action: usize },
    /// The assumptions rule a hazard of the initial predicate out.
    StartHazard(usize),
    /// The claims rule a hazard out.
    Hazard(usize),
}

/// Why an obligation holds.
pub struct Evidence {
    /// The claims that it assumes of the state before.
    pub support: Vec<usize>,
    /// SMT-LIB commands that answer `unsat`; none if the action does not touch the claim.
    pub script: Option<String>,
}

/// The state of the search for an inductive invariant.
pub struct Induction<'a> {
    system: &'a System,
    /// The conjuncts of the invariants, then the mined lemmas.
    pub claims: Vec<Claim>,
    /// The obligations that hold, if the claims that they assume do.
    pub evidence: FxHashMap<Obligation, Evidence>,
    /// The actions; those that broke a lemma lately come first, since they may again.
    order: Vec<usize>,
    /// How many lemmas the current miner has proposed.
    proposals: usize,
}

impl<'a> Induction<'a> {
    /// A search that has shown nothing yet.
    pub fn new(logic: &mut Logic, system: &'a System) -> Self {
        let claims = system.conjuncts.iter().map(|conjunct| {
            let negated = logic.not(conjunct.formula);
            let failure = if matches!(logic[negated], Node::Exists(..)) {
                logic.open(negated).1
            } else {
                negated
            };
            Claim {
                formula: conjunct.formula,
                failure,
                cube: None,
                is_dropped: false,
            }
        });
        let order = (0..system.actions.len()).collect();
        Self {
            system,
            claims: claims.collect(),
            evidence: FxHashMap::default(),
            order,
            proposals: 0,
        }
    }

    /// Discharges all that is needed, or returns an obligation of the model itself that stays open.
    pub fn run(
        &mut self,
        instantiator: &mut Instantiator,
        mut miner: Option<&mut Miner<'_>>,
    ) -> Result<Option<Obligation>, Diagnostic> {
        let given = self.system.conjuncts.len();
        self.claims.truncate(given);
        self.evidence.retain(|obligation, evidence| {
            obligation
                .claim()
                .iter()
                .chain(&evidence.support)
                .all(|&claim| claim < given)
        });
        self.proposals = 0;
        loop {
            let needed = self.needed();
            let Some(obligation) = self
                .obligations(&needed)
                .find(|obligation| !self.evidence.contains_key(obligation))
            else {
                return Ok(None);
            };
            if let Some(evidence) =
                self.discharge(instantiator, miner.as_deref_mut(), obligation, &needed)?
            {
                self.evidence.insert(obligation, evidence);
                continue;
            }
            let Some(claim) = obligation.claim().filter(|&claim| claim >= given) else {
                return Ok(Some(obligation));
            };
            self.claims[claim].is_dropped = true;
            self.evidence.retain(|other, evidence| {
                other.claim() != Some(claim) && !evidence.support.contains(&claim)
            });
            if let Obligation::Step { action, .. } = obligation {
                self.order.sort_by_key(|&other| other != action);
            }
        }
    }

    /// The claims that the model's own obligations rest on, as far as is known; ascending.
    pub fn needed(&self) -> Vec<usize> {
        let mut needed = (0..self.system.conjuncts.len()).collect_vec();
        let mut pending = self.obligations(&needed).collect_vec();
        while let Some(obligation) = pending.pop() {
            for &claim in self
                .evidence
                .get(&obligation)
                .map_or(&[][..], |evidence| &evidence.support)
            {
                if !needed.contains(&claim) {
                    needed.push(claim);
                    pending.extend(self.obligations_of(claim));
                }
            }
        }
        needed.sort_unstable();
        needed
    }

    fn obligations_of(&self, claim: usize) -> impl Iterator<Item = Obligation> {
        let starts =
            (0..self.system.starts.len()).map(move |start| Obligation::Start { claim, start });
        starts.chain(
            self.order
                .iter()
                .map(move |&action| Obligation::Step { claim, action }),
        )
    }

    /// All that a proof from `claims` has to show; that of the newest claim first.
    pub fn obligations(&self, claims: &[usize]) -> impl Iterator<Item = Obligation> {
        let of_claims = claims
            .iter()
            .rev()
            .flat_map(|&claim| self.obligations_of(claim));
        let start_hazards = (0..self.system.start_hazards.len()).map(Obligation::StartHazard);
        start_hazards
            .chain(of_claims)
            .chain((0..self.system.hazards.len()).map(Obligation::Hazard))
    }

    fn transition(&self, obligation: Obligation) -> Option<&'a Transition> {
        match obligation {
            Obligation::Start { start, .. } => self.system.starts.get(start),
            Obligation::Step { action, .. } => self.system.actions.get(action),
            Obligation::StartHazard(_) | Obligation::Hazard(_) => None,
        }
    }

    fn discharge(
        &mut self,
        instantiator: &mut Instantiator,
        mut miner: Option<&mut Miner<'_>>,
        obligation: Obligation,
        needed: &[usize],
    ) -> Result<Option<Evidence>, Diagnostic> {
        let (system, logic) = (self.system, &mut instantiator.logic);
        let mut formulas = vec![system.constants.assumptions];
        let mut support = Vec::new();
        match obligation {
            Obligation::StartHazard(hazard) => formulas.push(system.start_hazards[hazard].bad),
            Obligation::Hazard(hazard) => formulas.push(system.hazards[hazard].bad),
            Obligation::Start { claim, start } => {
                let start = &system.starts[start];
                formulas.extend([
                    start.guard,
                    logic.redefine(self.claims[claim].failure, &start.updates),
                ]);
            }
            Obligation::Step { claim, action } => {
                let (before, action) = (self.claims[claim].failure, &system.actions[action]);
                support.push(claim);
                if !logic
                    .symbols(before)
                    .any(|symbol| action.updates.contains_key(&symbol))
                {
                    return Ok(Some(Evidence {
                        support,
                        script: None,
                    }));
                }
                formulas.extend([
                    action.guard,
                    logic.redefine(before, &action.updates),
                    logic.not(before),
                ]);
            }
        }
        let mut query = instantiator.query(&formulas)?;
        if query.is_refuted_by(&[])? {
            return Ok(Some(Evidence {
                support,
                script: Some(query.into_script(&[])),
            }));
        }
        let has_state_before =
            matches!(obligation, Obligation::Step { .. } | Obligation::Hazard(_));
        let mut supposed = if has_state_before {
            needed.to_vec()
        } else {
            Vec::new()
        };
        let goal = obligation
            .claim()
            .and_then(|claim| self.claims[claim].cube.clone());
        let mut guide = miner.as_deref_mut().filter(|_| has_state_before);
        let mut answer = Answer::Refuted;
        // Small candidates show which lemmas are missing, and then which few a refutation needs.
        if has_state_before && !system.quorum_tests.is_empty() {
            let mut too_few = 0;
            for confining in INSTANTIATION.confinements {
                if confining.values <= too_few {
                    continue;
                }
                let known = supposed.len();
                query = instantiator.query(&formulas)?;
                query.confine(confining);
                answer = self.strengthen(
                    &mut query,
                    goal.as_ref(),
                    guide.as_deref_mut(),
                    &mut supposed,
                )?;
                let mut likely = match answer {
                    Answer::Open(_) => break,
                    Answer::Refuted => self.least_core(&mut query, &supposed, needed)?,
                    Answer::Undecided if supposed.len() > known => continue,
                    Answer::Undecided => supposed.clone(),
                };
                if matches!(answer, Answer::Refuted) {
                    too_few = confining.values;
                }
                query = instantiator.query(&formulas)?;
                query.term_limit = INSTANTIATION.core_terms;
                if let Answer::Refuted = self.strengthen(&mut query, None, None, &mut likely)? {
                    return self.conclude(query, support, &likely, needed).map(Some);
                }
            }
        }
        if guide.is_none() || !matches!(answer, Answer::Open(_)) {
            if !query.is_fresh() {
                query = instantiator.query(&formulas)?;
            }
            answer = self.strengthen(&mut query, goal.as_ref(), guide, &mut supposed)?;
        }
        let structure = match answer {
            Answer::Refuted => return self.conclude(query, support, &supposed, needed).map(Some),
            Answer::Open(structure) => structure,
            Answer::Undecided => Structure::default(),
        };
        if let (Some(miner), Some(claim), Some(transition)) =
            (&mut miner, obligation.claim(), self.transition(obligation))
            && let Some(cube) = &self.claims[claim].cube
        {
            let after = miner
                .atoms(cube)
                .iter()
                .map(|&atom| query.logic.redefine(atom, &transition.updates))
                .collect_vec();
            let evaluator = Evaluator {
                guesses: true,
                ..query.evaluator(&structure)
            };
            miner.admit(
                cube,
                &after
                    .iter()
                    .map(|&atom| evaluator.truth(atom, &Binding::new()))
                    .collect_vec(),
            );
        }
        Ok(None)
    }

    /// The evidence from `query`, which is refuted under the claims `supposed`, beside `support`.
    fn conclude(
        &self,
        mut query: Query<'_>,
        support: Vec<usize>,
        supposed: &[usize],
        needed: &[usize],
    ) -> Result<Evidence, Diagnostic> {
        let used = self.least_core(&mut query, supposed, needed)?;
        let hypotheses = used
            .iter()
            .map(|&claim| self.claims[claim].formula)
            .collect_vec();
        Ok(Evidence {
            support: support.into_iter().chain(used).unique().collect(),
            script: Some(query.into_script(&hypotheses)),
        })
    }

    /// Solves `query` under the claims `supposed`, and under more while the miner has any.
    fn strengthen(
        &mut self,
        query: &mut Query<'_>,
        goal: Option<&Cube>,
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
                        goal,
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
                    if !self.claims[claim].is_dropped && !supposed.contains(&claim) {
                        supposed.push(claim);
                        query.suppose(self.claims[claim].formula);
                    }
                }
                None if effort == Effort::Quick => effort = Effort::Thorough,
                None => return Ok(answer),
            }
        }
    }

    /// The claim that `cube` never occurs.
    fn claim_for(&mut self, logic: &mut Logic, miner: &Miner<'_>, cube: &Cube) -> usize {
        let (variables, failure) = miner.occurrence(logic, cube);
        let holds = logic.not(failure);
        let formula = logic.forall(&variables, holds);
        self.claims
            .iter()
            .position(|claim| claim.formula == formula)
            .unwrap_or_else(|| {
                self.claims.push(Claim {
                    formula,
                    failure,
                    cube: Some(cube.clone()),
                    is_dropped: false,
                });
                self.claims.len() - 1
            })
    }

    /// The claims that a refutation needs, with as few beyond `needed` as it can do with.
    fn least_core(
        &self,
        query: &mut Query<'_>,
        supposed: &[usize],
        needed: &[usize],
    ) -> Result<Vec<usize>, Diagnostic> {
        let mut core = query.core()?;
        let is_new = |claim: &&usize| !needed.contains(claim);
        let mut kept = supposed
            .iter()
            .map(|&claim| self.claims[claim].formula)
            .collect_vec();
        for &claim in supposed.iter().rev().filter(is_new) {
            let formula = self.claims[claim].formula;
            let rest = kept
                .iter()
                .copied()
                .filter(|&other| other != formula)
                .collect_vec();
            if !core.contains(&formula) {
                kept = rest;
            } else if query.is_refuted_by(&rest)? {
                (kept, core) = (rest, query.core()?);
            }
        }
        Ok(supposed
            .iter()
            .copied()
            .filter(|&claim| core.contains(&self.claims[claim].formula))
            .collect())
    }
}

impl Obligation {
    /// The claim that it is about.
    pub fn claim(self) -> Option<usize> {
        match self {
            Self::Start { claim, .. } | Self::Step { claim, .. } => Some(claim),
            Self::StartHazard(_) | Self::Hazard(_) => None,
        }
    }
}
