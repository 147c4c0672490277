//! Finds lemmas with which the invariants are inductive, and discharges the obligations.
//!
//! An obligation that stays open gets lemmas from the miner until it closes. Those that it used
//! bring obligations of their own. One that nothing can close is dropped, with all that used it.
//! With small instances at hand the whole search runs in those, and only its result is proved for
//! all sizes.

mod general;
mod small;
mod strategy;

use super::finite::Grounding;
use super::instantiate::{Binding, Evaluator, Instantiator, Structure};
use super::logic::{Logic, Node, Term, Var};
use super::mine::{Cube, Miner};
use super::translate::{System, Transition};
use super::tuning::MINING;
use crate::source::Diagnostic;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A conjunct of an invariant, or a mined lemma.
pub struct Claim {
    /// What it says of a state.
    pub formula: Term,
    /// That it fails, at the values of this formula's free variables.
    failure: Term,
    /// The variables that equations in `failure` fix, with their values.
    pins: Vec<(Var, Term)>,
    /// What it rules out, if it was mined.
    cube: Option<Cube>,
    /// Whether it could not be shown.
    is_dropped: bool,
    /// Whether it is to follow from the other claims in each state, and so has no steps to show.
    /// That is tried once.
    is_implied: Option<bool>,
    /// Whether it has been tried if the proof can do without it.
    is_weighed: bool,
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
    /// A claim follows from others, none of which is itself shown in this way.
    Implied(usize),
    /// The assumptions rule a hazard of the initial predicate out.
    StartHazard(usize),
    /// The claims rule a hazard out.
    Hazard(usize),
}

/// Why an obligation holds.
pub struct Evidence {
    /// The claims that it assumes of the state before.
    pub support: Vec<usize>,
    pub reason: Reason,
}

pub enum Reason {
    /// The action does not touch the claim.
    Untouched,
    /// These SMT-LIB commands answer `unsat`.
    Refutation(String),
    /// It holds in small instances, which proves nothing.
    SmallInstances,
}

/// What an attempt at an obligation comes to.
enum Attempt {
    Holds(Evidence),
    /// It fails in this candidate model, or in this whole state.
    Fails(Structure),
    Undecided,
    /// Other obligations have taken its place.
    Superseded,
}

/// An obligation of the model itself that stays open.
pub struct Stuck {
    pub obligation: Obligation,
    /// A state of a small instance in which it fails, though every lemma of the grammar holds.
    pub state: Option<Structure>,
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
    /// How many of them have failed in small instances.
    failures: usize,
    /// Its lemmas about types and bounds. They are cheap to prove and to use.
    types: Vec<usize>,
    pub groundings: Vec<Grounding>,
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
                pins: Vec::new(),
                cube: None,
                is_dropped: false,
                is_implied: None,
                is_weighed: true,
            }
        });
        let order = (0..system.actions.len()).collect();
        Self {
            system,
            claims: claims.collect(),
            evidence: FxHashMap::default(),
            order,
            proposals: 0,
            failures: 0,
            types: Vec::new(),
            groundings: Vec::new(),
        }
    }

    /// Discharges all that is needed, if it can.
    pub fn run(
        &mut self,
        instantiator: &mut Instantiator,
        mut miner: Option<&mut Miner<'_>>,
        heartbeat: &mut dyn FnMut(),
    ) -> Result<Option<Stuck>, Diagnostic> {
        let given = self.system.conjuncts.len();
        self.claims.truncate(given);
        for claim in &mut self.claims {
            claim.is_implied.take_if(|is_implied| !*is_implied);
        }
        self.evidence.retain(|obligation, evidence| {
            obligation
                .claim()
                .iter()
                .chain(&evidence.support)
                .all(|&claim| claim < given)
        });
        (self.proposals, self.failures, self.types) = (0, 0, Vec::new());
        if let Some(miner) = miner.as_deref_mut().filter(|_| !self.groundings.is_empty()) {
            let Instantiator {
                logic,
                sources,
                budget,
                ..
            } = instantiator;
            let cubes = miner.types(logic, sources, budget)?;
            self.types = cubes
                .iter()
                .map(|cube| self.claim_for(logic, miner, cube))
                .collect();
        }
        loop {
            heartbeat();
            let needed = self.needed();
            let is_open = |obligation: &Obligation| !self.evidence.contains_key(obligation);
            let open = self.obligations(&needed).find(is_open);
            if open.is_none() && self.trim(instantiator, &needed)? {
                continue;
            }
            let is_tentative = |obligation: &Obligation| self.is_tentative(*obligation);
            let Some(obligation) = open.or_else(|| self.obligations(&needed).find(is_tentative))
            else {
                return Ok(None);
            };
            // A lemma for an implied claim would only be that claim in other words.
            let source = miner
                .as_deref_mut()
                .filter(|_| !matches!(obligation, Obligation::Implied(_)));
            let attempt = match self.evidence.remove(&obligation) {
                None => self.discharge(instantiator, source, obligation, &needed)?,
                Some(Evidence { support, .. }) => {
                    self.confirm(instantiator, source, obligation, &support, &needed)?
                }
            };
            let structure = match attempt {
                Attempt::Holds(evidence) => {
                    self.evidence.insert(obligation, evidence);
                    continue;
                }
                Attempt::Fails(structure) => structure,
                Attempt::Undecided => Structure::default(),
                Attempt::Superseded => continue,
            };
            match (obligation.claim(), miner.as_deref_mut()) {
                (Some(claim), _) if obligation == Obligation::Implied(claim) => {
                    self.claims[claim].is_implied = Some(false);
                }
                (Some(claim), Some(miner)) if claim >= given => {
                    self.give_up(instantiator, miner, obligation, claim, &structure);
                }
                _ => {
                    let state = Some(structure).filter(|structure| structure.is_sample);
                    return Ok(Some(Stuck { obligation, state }));
                }
            }
        }
    }

    fn is_tentative(&self, obligation: Obligation) -> bool {
        let evidence = self.evidence.get(&obligation);
        evidence.is_some_and(|evidence| matches!(evidence.reason, Reason::SmallInstances))
    }

    /// Drops `claim`, whose `obligation` fails in `structure` though no lemma is left to propose.
    /// The state after the step satisfies whatever is inductive, so it counts as a sample.
    fn give_up(
        &mut self,
        Instantiator { logic, sources, .. }: &mut Instantiator,
        miner: &mut Miner<'_>,
        obligation: Obligation,
        claim: usize,
        structure: &Structure,
    ) {
        let mut dropped = vec![claim];
        if let (Some(cube), Some(transition)) =
            (&self.claims[claim].cube, self.transition(obligation))
        {
            let atoms = miner.atoms(cube).iter();
            let after = atoms
                .map(|&atom| logic.redefine(atom, &transition.updates))
                .collect_vec();
            let evaluator = Evaluator {
                guesses: !structure.is_sample,
                ..Evaluator::exact(logic, structure, sources)
            };
            let truths = after
                .iter()
                .map(|&atom| evaluator.truth(atom, &Binding::new()));
            miner.admit(cube, &truths.collect_vec());
            if structure.is_sample {
                let after = evaluator.successor(&transition.updates);
                let evaluator = Evaluator::exact(logic, &after, sources);
                let is_false = |&other: &usize| {
                    evaluator.truth(self.claims[other].formula, &Binding::new()) == Some(false)
                };
                dropped.extend(self.mined().filter(is_false));
                miner.admit_state(after);
                self.failures += 1;
                if self.failures > miner.most_failures {
                    self.proposals = MINING.proposals;
                }
            }
        }
        dropped
            .iter()
            .for_each(|&claim| self.claims[claim].is_dropped = true);
        self.evidence.retain(|other, evidence| {
            let mut involved = other
                .claim()
                .into_iter()
                .chain(evidence.support.iter().copied());
            !involved.any(|claim| dropped.contains(&claim))
        });
        if let Obligation::Step { action, .. } = obligation {
            self.order.sort_by_key(|&other| other != action);
        }
    }

    /// The mined claims that have not been dropped, whether they are needed or not.
    fn mined(&self) -> impl Iterator<Item = usize> {
        let mined = self.system.conjuncts.len()..self.claims.len();
        mined.filter(|&claim| !self.claims[claim].is_dropped)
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
        let steps = self
            .order
            .iter()
            .map(move |&action| Obligation::Step { claim, action });
        let is_implied = self.claims[claim].is_implied == Some(true);
        let inductive = starts.chain(steps).filter(move |_| !is_implied);
        inductive.chain(is_implied.then_some(Obligation::Implied(claim)))
    }

    /// Whether the evidence for `obligation` may assume `claim`.
    pub fn may_assume(&self, obligation: Obligation, claim: usize) -> bool {
        match obligation {
            _ if self.claims[claim].is_dropped => false,
            Obligation::Start { .. } | Obligation::StartHazard(_) => false,
            Obligation::Step { .. } | Obligation::Hazard(_) => true,
            Obligation::Implied(_) => self.claims[claim].is_implied != Some(true),
        }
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
            Obligation::Implied(_) | Obligation::StartHazard(_) | Obligation::Hazard(_) => None,
        }
    }

    /// The formulas that contradict each other if `obligation` holds by itself; none if its action
    /// does not touch its claim. With `is_pinned` they lack the variables that the claim fixes.
    fn formulas(
        &self,
        logic: &mut Logic,
        obligation: Obligation,
        is_pinned: bool,
    ) -> Option<Vec<Term>> {
        let system = self.system;
        let mut formulas = vec![system.constants.assumptions];
        let (claim, transition) = match obligation {
            Obligation::StartHazard(at) => {
                return Some(vec![formulas[0], system.start_hazards[at].bad]);
            }
            Obligation::Hazard(at) => return Some(vec![formulas[0], system.hazards[at].bad]),
            Obligation::Implied(claim) => {
                return Some(vec![formulas[0], self.claims[claim].failure]);
            }
            Obligation::Start { claim, start } => (&self.claims[claim], &system.starts[start]),
            Obligation::Step { claim, action } => (&self.claims[claim], &system.actions[action]),
        };
        let pins = claim.pins.iter().filter(|_| is_pinned);
        let before = pins.fold(claim.failure, |failure, &(variable, value)| {
            logic.substitute(failure, &[variable], &[value])
        });
        let after = logic.redefine(before, &transition.updates);
        formulas.extend([transition.guard, after]);
        if let Obligation::Step { .. } = obligation {
            formulas.push(logic.not(before));
            return (after != before).then_some(formulas);
        }
        Some(formulas)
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
                    pins: pins(logic, &variables, failure),
                    cube: Some(cube.clone()),
                    is_dropped: false,
                    is_implied: None,
                    is_weighed: false,
                });
                self.claims.len() - 1
            })
    }

    fn formulas_of(&self, claims: &[usize]) -> Vec<Term> {
        claims
            .iter()
            .map(|&claim| self.claims[claim].formula)
            .collect()
    }

    /// Some of the claims `supposed` that a refutation needs, without the later of those that are
    /// `unwanted` and that it can do without. `refute` gives the core of some formulas, if it has one.
    fn least_core(
        &self,
        supposed: &[usize],
        unwanted: impl Fn(usize) -> bool,
        mut refute: impl FnMut(&[Term]) -> Result<Option<Vec<Term>>, Diagnostic>,
    ) -> Result<Vec<usize>, Diagnostic> {
        let mut kept = self.formulas_of(supposed);
        let mut core = refute(&kept)?.unwrap_or_else(|| kept.clone());
        for &claim in supposed.iter().rev().filter(|&&claim| unwanted(claim)) {
            let formula = self.claims[claim].formula;
            let rest = kept
                .iter()
                .copied()
                .filter(|&other| other != formula)
                .collect_vec();
            if !core.contains(&formula) {
                kept = rest;
            } else if let Some(smaller) = refute(&rest)? {
                (kept, core) = (rest, smaller);
            }
        }
        let used = supposed.iter().copied();
        Ok(used
            .filter(|&claim| core.contains(&self.claims[claim].formula))
            .collect())
    }
}

/// The `variables` that conjuncts of `formula` equate with a literal or with each other, in order.
fn pins(logic: &mut Logic, variables: &[Var], mut formula: Term) -> Vec<(Var, Term)> {
    let mut pins = Vec::new();
    loop {
        let mut found = logic
            .conjuncts(formula)
            .into_iter()
            .filter_map(|part| logic.pins(part, variables));
        let Some((variable, value)) =
            found.find(|pin| logic[pin.1].children().is_empty() && logic.is_rigid(pin.1))
        else {
            return pins;
        };
        formula = logic.substitute(formula, &[variable], &[value]);
        pins.push((variable, value));
    }
}

impl Obligation {
    /// The claim that it is about.
    pub fn claim(self) -> Option<usize> {
        match self {
            Self::Start { claim, .. } | Self::Step { claim, .. } | Self::Implied(claim) => {
                Some(claim)
            }
            Self::StartHazard(_) | Self::Hazard(_) => None,
        }
    }

    /// Whether it may assume claims.
    pub fn has_state_before(self) -> bool {
        !matches!(self, Self::Start { .. } | Self::StartHazard(_))
    }

    /// Its evidence, which assumes `used` and, in a step, its own claim.
    fn evidence(self, used: Vec<usize>, reason: Reason) -> Evidence {
        let own = self.claim().filter(|_| matches!(self, Self::Step { .. }));
        Evidence {
            support: own.into_iter().chain(used).unique().collect(),
            reason,
        }
    }
}
