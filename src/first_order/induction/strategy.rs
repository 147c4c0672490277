//! The order in which the ways to discharge an obligation are tried.

use super::general::{Reach, has_witness};
use super::{Attempt, Claim, Evidence, Induction, Obligation, Reason};
use crate::first_order::instantiate::{Instantiator, Sources};
use crate::first_order::logic::{Logic, Node, Term};
use crate::first_order::mine::Miner;
use crate::source::Diagnostic;

impl Induction<'_> {
    /// The first attempt at `obligation`.
    pub(super) fn discharge(
        &mut self,
        instantiator: &mut Instantiator,
        mut miner: Option<&mut Miner<'_>>,
        obligation: Obligation,
        needed: &[usize],
    ) -> Result<Attempt, Diagnostic> {
        match self.in_small_instances(
            instantiator,
            miner.as_deref_mut(),
            obligation,
            needed,
            None,
        )? {
            Attempt::Undecided => self.in_general(instantiator, miner, obligation, needed),
            Attempt::Fails(state) if self.may_lack_values(&instantiator.logic, obligation) => Ok(
                match self.in_general(instantiator, miner, obligation, needed)? {
                    holds @ Attempt::Holds(_) => holds,
                    _ => Attempt::Fails(state),
                },
            ),
            attempt => Ok(attempt),
        }
    }

    /// Whether the model's own `obligation` can fail in a small instance just because that has no
    /// larger number to pick.
    fn may_lack_values(&self, logic: &Logic, obligation: Obligation) -> bool {
        let Some(claim) = obligation.claim() else {
            return true;
        };
        let is_unlisted = |part: Term| match &logic[part] {
            Node::Exists(variables, body) => variables.iter().any(|&variable| {
                let sources = Sources::of(logic, variable, *body);
                sources.places.is_empty() && sources.bounds.len() < 2
            }),
            _ => false,
        };
        let Claim { failure, cube, .. } = &self.claims[claim];
        cube.is_none() && logic.parts(*failure).into_iter().any(is_unlisted)
    }

    /// Proves `obligation`, which holds in small instances given `support`.
    pub(super) fn confirm(
        &mut self,
        instantiator: &mut Instantiator,
        mut miner: Option<&mut Miner<'_>>,
        obligation: Obligation,
        support: &[usize],
        needed: &[usize],
    ) -> Result<Attempt, Diagnostic> {
        if let Some(evidence) =
            self.by_support(instantiator, obligation, support, needed, Reach::Narrow)?
        {
            return Ok(Attempt::Holds(evidence));
        }
        if self.try_as_consequence(instantiator, obligation, needed)? {
            return Ok(Attempt::Superseded);
        }
        if let Some(evidence) =
            self.by_support(instantiator, obligation, support, needed, Reach::Wide)?
        {
            return Ok(Attempt::Holds(evidence));
        }
        if self.activate_another(instantiator, obligation, support)? {
            return self.discharge(instantiator, miner, obligation, needed);
        }
        // A witness can lead down a chain of ballots, which ends only because they are few.
        for &suspect in support
            .iter()
            .filter(|&&claim| obligation.claim() != Some(claim))
        {
            if !has_witness(&instantiator.logic, self.claims[suspect].formula, true) {
                continue;
            }
            let other = self.in_small_instances(
                instantiator,
                miner.as_deref_mut(),
                obligation,
                needed,
                Some(suspect),
            )?;
            let evidence = match other {
                Attempt::Holds(Evidence {
                    support,
                    reason: Reason::SmallInstances,
                }) => self.by_support(instantiator, obligation, &support, needed, Reach::Wide)?,
                Attempt::Holds(evidence) => Some(evidence),
                _ => None,
            };
            if let Some(evidence) = evidence {
                return Ok(Attempt::Holds(evidence));
            }
        }
        self.in_general(instantiator, miner, obligation, needed)
    }

    /// If `obligation` is a step of the model's own claim, and small instances suggest that the other
    /// claims imply that one: sets out to show this instead, which takes no step. Says whether it does.
    fn try_as_consequence(
        &mut self,
        instantiator: &mut Instantiator,
        obligation: Obligation,
        needed: &[usize],
    ) -> Result<bool, Diagnostic> {
        let Obligation::Step { claim, .. } = obligation else {
            return Ok(false);
        };
        if claim >= self.system.conjuncts.len() || self.claims[claim].is_implied.is_some() {
            return Ok(false);
        }
        self.claims[claim].is_implied = Some(true);
        let implied = Obligation::Implied(claim);
        let Attempt::Holds(evidence) =
            self.in_small_instances(instantiator, None, implied, needed, None)?
        else {
            self.claims[claim].is_implied = Some(false);
            return Ok(false);
        };
        self.evidence.retain(|other, evidence| {
            !matches!(other, Obligation::Implied(_)) || !evidence.support.contains(&claim)
        });
        self.evidence.insert(implied, evidence);
        Ok(true)
    }
}
