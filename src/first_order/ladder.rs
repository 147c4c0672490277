//! The search for an inductive invariant: first as it is given, then with ever wider grammars.

use super::finite;
use super::induction::{Induction, Stuck};
use super::instantiate::Instantiator;
use super::mine::{Classes, Grammar, Miner, Vocabulary};
use super::recheck::Audit;
use super::sampling::{self, Samples, Small};
use super::translate::System;
use super::tuning::{MINING, SAMPLING};
use super::{Options, Setback, explain};
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use itertools::Itertools;

pub struct Ladder<'a> {
    pub request: &'a Request,
    pub model: &'a Model,
    pub system: &'a System,
    pub instances: &'a [Small],
    pub options: Options,
    /// It hears of each attempt that fails, and again and again while the next one lasts.
    pub observer: &'a mut dyn FnMut(&Setback),
}

impl<'a> Ladder<'a> {
    /// An induction without an open obligation, or else the one that the last attempt left.
    pub fn climb(&mut self, instantiator: &mut Instantiator) -> Result<Induction<'a>, Diagnostic> {
        let system = self.system;
        let classes = Classes::new(&mut instantiator.logic, system);
        instantiator.process_places = classes.process_places();
        let mut induction = Induction::new(&mut instantiator.logic, system);
        // Each claim of a quorum brings new terms without end, so a proof has to know which it needs.
        if system.quorum_tests.is_empty()
            && induction.run(instantiator, None, &mut || ())?.is_none()
        {
            return Ok(induction);
        }
        let mut samples;
        (samples, induction.groundings) =
            self.sample(instantiator, &classes, SAMPLING.glancing_steps, Vec::new())?;
        let Some(stuck) = induction.run(instantiator, None, &mut || ())? else {
            return Ok(induction);
        };
        let (mut failure, mut setback) = self.report(instantiator, &induction, &stuck, &samples);
        if !self.options.mines {
            return Err(failure);
        }
        let vocabulary = Vocabulary::new(&mut instantiator.logic, system, classes.clone());
        let grammars = Grammar::ladder(system);
        let (early, late) = grammars.split_at(MINING.early_grammars);
        samples.clear();
        for (grammars, depth) in [(early, 1), (late, SAMPLING.deep_steps)] {
            (samples, induction.groundings) =
                self.sample(instantiator, &classes, SAMPLING.steps * depth, samples)?;
            let mut states = samples.iter().flat_map(|own| &own.states).collect_vec();
            fastrand::Rng::with_seed(self.options.seed).shuffle(&mut states);
            if sampling::refute(instantiator, system, &states) {
                break;
            }
            for &grammar in grammars {
                let mut miner = Miner::new(&mut instantiator.logic, &vocabulary, &states, grammar);
                let Some(stuck) = induction.run(instantiator, Some(&mut miner), &mut || {
                    (self.observer)(&setback)
                })?
                else {
                    return Ok(induction);
                };
                (failure, setback) = self.report(instantiator, &induction, &stuck, &samples);
            }
        }
        Err(failure)
    }

    /// Samples of each instance, and the instances as formulas. Those of the `earlier` ones that are few have shown all there is.
    fn sample(
        &self,
        instantiator: &Instantiator,
        classes: &Classes,
        steps: usize,
        earlier: Vec<Samples>,
    ) -> Result<(Vec<Samples>, Vec<finite::Grounding>), Diagnostic> {
        let (mut earlier, least) = (
            earlier.into_iter(),
            self.instances
                .first()
                .map_or(0, |small| small.instance.total()),
        );
        let samples = self.instances.iter().map(|small| {
            let is_large = small.instance.total() > least + SAMPLING.full_growth;
            match earlier.next() {
                Some(known) if is_large || known.states.len() < SAMPLING.few_states => Ok(known),
                _ => {
                    let steps = if is_large { steps / 4 } else { steps };
                    small.sample(
                        instantiator,
                        self.system,
                        self.request,
                        steps,
                        self.options.seed,
                    )
                }
            }
        });
        let (samples, logic): (Vec<Samples>, _) = (samples.try_collect()?, &instantiator.logic);
        let groundings = finite::groundings(logic, self.system, classes, self.instances, &samples);
        Ok((samples, groundings))
    }

    /// Tells the observer where `induction` is stuck, and returns that as a failure.
    fn report(
        &mut self,
        instantiator: &mut Instantiator,
        induction: &Induction<'_>,
        stuck: &Stuck,
        samples: &[Samples],
    ) -> (Diagnostic, Setback) {
        let audit = Audit::new(self.model, self.system, induction, &mut instantiator.logic);
        let (failure, claim) = (
            audit.failure(stuck.obligation),
            audit.describe(stuck.obligation).0,
        );
        let state = stuck
            .state
            .as_ref()
            .filter(|_| stuck.obligation.has_state_before());
        let explanation = state.and_then(|state| {
            let instance = (
                self.instances.get(state.instance)?,
                &samples.get(state.instance)?.names,
            );
            explain::counterexample(
                instantiator,
                self.system,
                self.request,
                instance,
                state,
                &claim,
            )
        });
        let setback = Setback { claim, explanation };
        (self.observer)(&setback);
        (failure, setback)
    }
}
