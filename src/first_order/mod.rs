//! Proofs for every value of constants without a finite range, in first-order logic.

mod certificate;
mod explore;
mod induction;
mod instances;
mod instantiate;
mod logic;
mod mine;
mod print;
mod recheck;
mod sampling;
#[cfg(test)]
mod tests;
mod translate;

pub use instances::{Instance, Instances};
pub use translate::undecidable;

use crate::proof::Proof;
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Request};
use induction::Induction;
use instantiate::Ground;
use logic::Logic;
use mine::{Classes, Miner, Reach, Vocabulary};
use recheck::Account;

/// How a proof is looked for.
#[derive(Clone, Copy)]
pub struct Options {
    /// Whether lemmas are mined.
    pub mines: bool,
    /// Whether the proof comes with its certificate.
    pub certificate: bool,
}

/// Proves the safety properties of `model` for all values of its open constants, or says why not.
/// The proof comes with notes for its reader.
pub fn prove(
    request: &Request,
    model: &Model,
    options: Options,
    budget: &Budget,
) -> Result<(Proof, Vec<String>), Diagnostic> {
    let (mut proof, scripts) = establish(request, model, options, budget)?;
    let note =
        scripts.map(|scripts| certificate::attach(&mut proof, request, model, &scripts, budget));
    Ok((proof, note.transpose()?.into_iter().collect()))
}

/// The proof; with its base case and step in SMT-LIB if a certificate is wanted.
fn establish(
    request: &Request,
    model: &Model,
    options: Options,
    budget: &Budget,
) -> Result<(Proof, Option<[String; 2]>), Diagnostic> {
    let mut logic = Logic::new();
    let system = translate::system(&mut logic, model, budget)?;
    let instances = sampling::small_instances(request, model, budget)?;
    if instances.is_empty() {
        let message = "no instance with an initial state was found, so a proof could be vacuous";
        let help = "each open constant must be a number, a finite set, or have a finite range once those are fixed";
        return Err(Diagnostic::new(Cause::Unsupported, message).with_help(help));
    }
    let classes = Classes::new(&mut logic, &system);
    let mut induction = Induction::new(&mut logic, &system);
    let mut ground = Ground::new(logic, system.constants.yardsticks.clone(), budget)?;
    ground.process_places = classes.process_places();
    let mut open = induction.run(&mut ground, None)?;
    if open.is_some() && options.mines {
        let samples = sampling::sample(&ground, &system, &instances)?;
        let vocabulary = Vocabulary::new(&mut ground.logic, &system, classes);
        let is_false = sampling::refute(&ground, &system, &samples);
        for reach in [Reach::Relative, Reach::Plain, Reach::Tests, Reach::Pairs] {
            if open.is_some() && !is_false {
                let mut miner = Miner::new(&mut ground.logic, &vocabulary, &samples, reach);
                open = induction.run(&mut ground, Some(&mut miner))?;
            }
        }
    }
    let mut account = Account::new(model, &system, &induction, &mut ground.logic);
    if let Some(obligation) = open {
        return Err(account.failure(obligation));
    }
    account.check_again(budget)?;
    Ok((
        account.proof(),
        options.certificate.then(|| account.scripts()),
    ))
}
