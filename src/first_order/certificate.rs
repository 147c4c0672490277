//! Certificates whose TLA+ lemmas are inductive as they are written.
//!
//! A mined lemma may apply a function outside its domain, which is harmless in first-order logic and
//! a failure in TLA+. So the written module is proved again, and gains the lemmas that this takes.

use super::tuning::MINING;
use super::{Options, establish};
use crate::proof::{CertificateFile, Lemma, Proof};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, Model, Request, Root};
use itertools::Itertools;

/// Gives `proof` its certificate, and says how to check that.
pub fn attach(
    proof: &mut Proof,
    request: &Request,
    model: &Model,
    scripts: &[String; 2],
    seed: u64,
    budget: &Budget,
) -> Result<String, Diagnostic> {
    let mut lemmas = proof.lemmas[model.properties.len()..].to_vec();
    for _ in 0..MINING.certificate_rounds {
        let command = proof.certify(request, model, &lemmas, scripts, budget)?;
        let missing = if lemmas.is_empty() {
            Ok(Vec::new())
        } else {
            missing_lemmas(request, &proof.certificate, seed, budget)
        };
        match missing {
            Ok(missing) if missing.is_empty() => {
                return Ok(format!(
                    "to check the certificate, run in its folder: {command}"
                ));
            }
            Ok(missing) => lemmas.extend(missing),
            Err(failure) if failure.cause == Cause::System => return Err(failure),
            Err(_) => break,
        }
    }
    Ok("the certificate's lemmas were not confirmed as they are written in TLA+; check its SMT-LIB files".into())
}

/// What the certificate with these `files` needs beyond its own lemmas.
fn missing_lemmas(
    request: &Request,
    files: &[CertificateFile],
    seed: u64,
    budget: &Budget,
) -> Result<Vec<Lemma>, Diagnostic> {
    let joined = |extension: &str| {
        let wanted = files.iter().filter(|file| file.name.ends_with(extension));
        wanted.map(|file| &file.text).join("\n")
    };
    let root = Root::Text {
        module: joined(".tla"),
        config: Some(joined(".cfg")),
    };
    let request = Request {
        any: request.any.clone(),
        assume: request.assume.clone(),
        init: request.init.clone(),
        next: request.next.clone(),
        constant_init: request.constant_init.clone(),
        choose: request.choose,
        ..Request::new(root)
    };
    let model = spec::load(&request)?;
    let options = Options {
        mines: true,
        certificate: false,
        seed,
    };
    let (mut proof, _) = establish(&request, &model, options, &mut |_| (), budget)?;
    Ok(proof.lemmas.split_off(model.properties.len()))
}
