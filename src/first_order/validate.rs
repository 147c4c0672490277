//! Holds the translation and the lemmas against the interpreter, on random runs of small instances.
//!
//! Evaluation in a sample is quick, but may overlook a witness. So it only raises a suspicion, and
//! a mismatch is what the solver then refutes.

use super::explain::mixture;
use super::explore::step;
use super::instantiate::{Answer, Binding, Effort, Evaluator, Instantiator, Structure};
use super::logic::{Logic, TRUE, Term, Var};
use super::mine::Reader;
use super::sampling::{Small, broken_invariant};
use super::translate::{System, Transition};
use super::tuning::{COSTS, VALIDATION};
use crate::interpreter::{self, Interpreter};
use crate::source::{Cause, Diagnostic};
use crate::value::State;
use itertools::Itertools;

/// A state as a structure, and as a formula that only it satisfies.
struct Sample {
    structure: Structure,
    diagram: Term,
}

struct Validator<'a> {
    instantiator: &'a mut Instantiator,
    system: &'a System,
    queries_left: usize,
}

/// Fails unless `system` takes each sampled step, and each sampled state satisfies `invariants`.
/// Nor may its own invariants hold in a mixture of samples in which the model's do not.
pub fn validate(
    instantiator: &mut Instantiator,
    system: &System,
    invariants: &[Term],
    instances: &[Small],
    seed: u64,
) -> Result<(), Diagnostic> {
    let earlier = instantiator
        .budget
        .spent()
        .max(VALIDATION.least_work.times(VALIDATION.share));
    let budget = instantiator.budget.child(None);
    let mut validator = Validator {
        instantiator,
        system,
        queries_left: VALIDATION.queries,
    };
    let mut random = fastrand::Rng::with_seed(seed);
    for small in instances
        .iter()
        .rev()
        .cycle()
        .take(VALIDATION.runs * instances.len())
    {
        let model = &small.model;
        let (mut interpreter, weights) = (Interpreter::new(model, &budget), random.u64(..));
        let mut state = interpreter::sample_runs(model, 1, 0, weights, &budget)
            .concat()
            .pop();
        let (mut before, first) = (None, state.clone().unwrap_or_default());
        for _ in 0..=VALIDATION.steps {
            let Some((sample, own)) =
                state.and_then(|own| Some((validator.sample(small, &own)?, own)))
            else {
                break;
            };
            let mismatch = |what: &str| {
                let values = model
                    .variables
                    .iter()
                    .zip(&own)
                    .map(|(variable, value)| format!("{} = {}", variable.name, value.brief()));
                let message = format!(
                    "internal error: the first-order encoding {what}, with {}: {}",
                    small.instance,
                    values.format(", ")
                );
                Diagnostic::new(Cause::System, message)
            };
            if !validator.reaches(before.as_ref(), &sample)? {
                return Err(mismatch("misses a step to this state"));
            }
            if !validator.satisfies(&sample, &[&[system.constants.written], invariants].concat())? {
                return Err(mismatch("rules out this reachable state"));
            }
            if matches!(broken_invariant(&mut interpreter, model, &own), Ok(Some(_))) {
                return Err(mismatch("proves an invariant that fails here"));
            }
            let mixed = mixture(model, &first, &own, &mut random);
            if matches!(
                broken_invariant(&mut interpreter, model, &mixed),
                Ok(Some(_))
            ) && validator.accepts(small, &mixed)?
            {
                return Err(mismatch(
                    "weakens an invariant, as a mixture of this state and the first shows",
                ));
            }
            budget.spend(COSTS.validated_step)?;
            if budget.spent().times(VALIDATION.share) > earlier && before.is_some() {
                return Ok(());
            }
            (state, before) = (step(&mut interpreter, model, &own, weights), Some(sample));
        }
    }
    Ok(())
}

impl Validator<'_> {
    /// `state`, unless it has a function whose keys are no literals.
    fn sample(&mut self, small: &Small, state: &State) -> Option<Sample> {
        let (values, logic) = (
            small.values(self.system, state, &self.instantiator.budget),
            &mut self.instantiator.logic,
        );
        let mut parts = Vec::new();
        for stored in &self.system.stored {
            parts.push(
                stored
                    .layout
                    .has_value(logic, values.get(stored.name.as_str())?)
                    .ok()?,
            );
        }
        let structure = Reader::new(logic).structure(self.system, |name| values.get(name))?;
        Some(Sample {
            structure,
            diagram: logic.and(&parts),
        })
    }

    fn may_hold(&self, structure: &Structure, parameters: &[Var], formula: Term) -> bool {
        let evaluator = Evaluator {
            logic: &self.instantiator.logic,
            structure,
            sources: &self.instantiator.sources,
            guesses: false,
        };
        !evaluator
            .solutions(parameters, formula, &Binding::new())
            .is_empty()
    }

    fn is_refuted(&mut self, formulas: &[Term]) -> Result<bool, Diagnostic> {
        let Some(left) = self.queries_left.checked_sub(1) else {
            return Ok(false);
        };
        self.queries_left = left;
        Ok(matches!(
            self.instantiator.query(formulas)?.solve(Effort::Thorough)?,
            Answer::Refuted
        ))
    }

    fn satisfies(&mut self, sample: &Sample, formulas: &[Term]) -> Result<bool, Diagnostic> {
        for &formula in formulas {
            if !self.may_hold(&sample.structure, &[], formula)
                && self.is_refuted(&[sample.diagram, formula])?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the translated invariants surely hold in `state`, which need not be reachable.
    fn accepts(&mut self, small: &Small, state: &State) -> Result<bool, Diagnostic> {
        let Some(sample) = self
            .sample(small, state)
            .filter(|sample| self.may_hold(&sample.structure, &[], sample.diagram))
        else {
            return Ok(false);
        };
        let conjuncts = self
            .system
            .conjuncts
            .iter()
            .map(|conjunct| conjunct.formula)
            .collect_vec();
        let all = self.instantiator.logic.and(&conjuncts);
        let failure = self.instantiator.logic.not(all);
        Ok(!self.satisfies(&sample, &[failure])?)
    }

    /// Whether a transition may lead to `after`: an action from `before`, or else a way to start.
    fn reaches(&mut self, before: Option<&Sample>, after: &Sample) -> Result<bool, Diagnostic> {
        let transitions = before.map_or(&self.system.starts, |_| &self.system.actions);
        let mut structure = before.unwrap_or(after).structure.clone();
        let logic = &self.instantiator.logic;
        structure.hints = logic
            .parts(after.diagram)
            .into_iter()
            .filter_map(|part| logic.literal(part))
            .collect();
        let taken = |logic: &mut Logic, transition: &Transition| {
            let both = [
                transition.guard,
                logic.redefine(after.diagram, &transition.updates),
            ];
            logic.and(&both)
        };
        for transition in transitions {
            if self.may_hold(
                &structure,
                self.instantiator.logic.free(transition.guard),
                transition.guard,
            ) {
                let formula = taken(&mut self.instantiator.logic, transition);
                if self.may_hold(&structure, self.instantiator.logic.free(formula), formula) {
                    return Ok(true);
                }
            }
        }
        let ways = transitions
            .iter()
            .map(|transition| taken(&mut self.instantiator.logic, transition))
            .collect_vec();
        let some = self.instantiator.logic.or(&ways);
        Ok(!self.is_refuted(&[before.map_or(TRUE, |before| before.diagram), some])?)
    }
}
