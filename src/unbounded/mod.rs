//! Proofs for every value of constants without a finite range, in first-order logic.

mod account;
mod explore;
mod ground;
mod induction;
mod instances;
mod logic;
mod mining;
mod sampling;
mod text;
mod translate;
mod words;

pub use instances::{Instance, Instances};
pub use translate::undecidable;

use crate::limits::Budget;
use crate::proof::Proof;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Request};
use account::Account;
use ground::Ground;
use induction::Induction;
use logic::Logic;
use mining::{Classes, Miner, Reach, Vocabulary};

/// How a proof is looked for.
#[derive(Clone, Copy)]
pub struct Options {
    /// Whether lemmas are mined.
    pub mines: bool,
    /// Whether the proof comes with its certificate.
    pub certificate: bool,
}

/// Proves the safety properties of `model` for all values of its open constants, or says why not.
pub fn prove(
    request: &Request,
    model: &Model,
    options: Options,
    budget: &Budget,
) -> Result<Proof, Diagnostic> {
    let mut logic = Logic::new();
    let t0 = std::time::Instant::now();
    let dbg = |what: &str| {
        if std::env::var("DBG").is_ok() {
            eprintln!("== {what} {:?}", t0.elapsed())
        }
    };
    let system = translate::system(&mut logic, model, budget)?;
    dbg(&format!(
        "translated {} actions {} hazards",
        system.actions.len(),
        system.hazards.len()
    ));
    let instances = sampling::small_instances(request, model, budget)?;
    dbg(&format!(
        "instances {:?}",
        instances
            .iter()
            .map(|s| s.instance.to_string())
            .collect::<Vec<_>>()
    ));
    let Some(smallest) = instances.first() else {
        let message = "no instance with an initial state was found, so the assumptions may contradict each other";
        return Err(Diagnostic::new(Cause::Unsupported, message));
    };
    let classes = Classes::new(&mut logic, &system);
    let mut induction = Induction::new(&mut logic, &system);
    let mut ground = Ground::new(logic, system.constants.yardsticks.clone(), budget)?;
    ground.process_places = classes.process_places();
    let mut open = induction.run(&mut ground, None)?;
    dbg("given");
    if open.is_some() && options.mines {
        let samples = sampling::sample(&ground, &system, &instances)?;
        dbg(&format!("samples {}", samples.len()));
        let vocabulary = Vocabulary::new(&mut ground.logic, &system, classes);
        let is_false = sampling::refute(&ground, &system, &samples);
        for reach in [Reach::Relative, Reach::Plain, Reach::Tests, Reach::Pairs] {
            if open.is_some() && !is_false {
                let mut miner = Miner::new(&mut ground.logic, &vocabulary, &samples, reach);
                dbg("miner");
                open = induction.run(&mut ground, Some(&mut miner))?;
                dbg("run");
            }
        }
    }
    let mut account = Account::new(model, &system, &induction, &mut ground.logic);
    if let Some(obligation) = open {
        return Err(account.failure(obligation));
    }
    account.check_again(budget)?;
    dbg("checked");
    Ok(account.proof(options.certificate.then_some((request, &smallest.instance))))
}
