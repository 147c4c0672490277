//! Proofs for every value of constants without a finite range, in first-order logic.

mod certificate;
mod explain;
mod explore;
mod finite;
mod induction;
mod instances;
mod instantiate;
mod ladder;
mod logic;
mod mine;
mod print;
mod recheck;
mod sampling;
#[cfg(test)]
mod tests;
mod translate;
mod tuning;
mod validate;

pub use explain::explain;
pub use instances::{Instance, Instances};
pub use sampling::seems_to_fail;
pub use translate::undecidable;

use crate::proof::Proof;
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Builtin, Expr, ExprKind, Model, Request};
use instantiate::Instantiator;
use ladder::Ladder;
use logic::Logic;
use recheck::Audit;
use translate::FixedSets;

/// How a proof is looked for.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Whether lemmas are mined.
    pub mines: bool,
    /// Whether the proof comes with its certificate.
    pub certificate: bool,
    /// The source of the samples.
    pub seed: u64,
}

/// Where one attempt at a proof has ended. Another, with other lemmas, may follow.
#[derive(Clone)]
pub struct Setback {
    /// What remains to be shown.
    pub claim: String,
    /// A counterexample to induction, in words.
    pub explanation: Option<String>,
}

/// [`prove_with_setbacks`], for those who want only the result.
#[cfg(test)]
pub fn prove(
    request: &Request,
    model: &Model,
    options: Options,
    budget: &Budget,
) -> Result<(Proof, Vec<String>), Diagnostic> {
    prove_with_setbacks(request, model, options, &mut |_| (), budget)
}

/// Proves the safety properties of `model` for all values of its open constants, or says why not.
/// The proof comes with notes for its reader.
pub fn prove_with_setbacks(
    request: &Request,
    model: &Model,
    options: Options,
    observer: &mut dyn FnMut(&Setback),
    budget: &Budget,
) -> Result<(Proof, Vec<String>), Diagnostic> {
    let (mut proof, scripts) = establish(request, model, options, observer, budget)?;
    let note = scripts.map(|scripts| {
        certificate::attach(&mut proof, request, model, &scripts, options.seed, budget)
    });
    Ok((proof, note.transpose()?.into_iter().collect()))
}

/// The proof; with its base case and step in SMT-LIB if a certificate is wanted.
fn establish(
    request: &Request,
    model: &Model,
    options: Options,
    observer: &mut dyn FnMut(&Setback),
    budget: &Budget,
) -> Result<(Proof, Option<[String; 2]>), Diagnostic> {
    let named = establish_with(FixedSets::Named, request, model, options, observer, budget);
    match named {
        Err(failure)
            if failure.cause == Cause::Unsupported
                && !translate::fixed_sets(model, budget).is_empty() =>
        {
            establish_with(
                FixedSets::Listed,
                request,
                model,
                options,
                &mut |_| (),
                budget,
            )
            .map_err(|other| {
                if other.cause == Cause::Unsupported {
                    failure
                } else {
                    other
                }
            })
        }
        result => result,
    }
}

/// Whether `model` keeps numbers from an infinite set, such as ballots, in a set. No finite shape holds that.
pub fn has_unbounded_elements(model: &Model, budget: &Budget) -> bool {
    let is_infinite = |expression: &Expr| {
        matches!(
            expression.kind,
            ExprKind::Builtin(Builtin::Naturals | Builtin::Integers, _)
        )
    };
    let mut logic = Logic::new();
    model.expressions.iter().any(is_infinite)
        && translate::system(&mut logic, model, FixedSets::Named, budget)
            .is_ok_and(|system| system.stores_unbounded_picks(&logic))
}

/// Whether `model` fits the translation, and keeps sets or sequences within the elements of a set.
pub fn has_nested_elements(model: &Model, budget: &Budget) -> bool {
    let mut logic = Logic::new();
    translate::system(&mut logic, model, FixedSets::Named, budget)
        .is_ok_and(|system| system.stores_codes(&logic))
}

fn establish_with(
    fixed_sets: FixedSets,
    request: &Request,
    model: &Model,
    options: Options,
    observer: &mut dyn FnMut(&Setback),
    budget: &Budget,
) -> Result<(Proof, Option<[String; 2]>), Diagnostic> {
    let mut logic = Logic::new();
    let system = translate::system(&mut logic, model, fixed_sets, budget)?;
    let instances = sampling::small_instances(request, model, options.seed, budget)?;
    if instances.is_empty() {
        let message = "no instance with an initial state was found, so a proof could be vacuous";
        let help = "each open constant must be a number, a finite set, or have a finite range once those are fixed";
        return Err(Diagnostic::new(Cause::Unsupported, message).with_help(help));
    }
    let mut instantiator =
        Instantiator::new(logic, system.constants.reference_sizes.clone(), budget)?;
    let mut ladder = Ladder {
        request,
        model,
        system: &system,
        instances: &instances,
        options,
        observer,
    };
    let induction = ladder.climb(&mut instantiator)?;
    let mut audit = Audit::new(model, &system, &induction, &mut instantiator.logic);
    audit.check_again(budget)?;
    let proved = (audit.proof(), options.certificate.then(|| audit.scripts()));
    let invariants: Vec<_> = induction
        .needed()
        .iter()
        .map(|&claim| induction.claims[claim].formula)
        .collect();
    validate::validate(
        &mut instantiator,
        &system,
        &invariants,
        &instances,
        options.seed,
    )?;
    Ok(proved)
}
