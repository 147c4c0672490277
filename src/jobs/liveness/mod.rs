//! The liveness properties of `prove` and `induct`, on top of their answer about safety.

use super::bounded::{self, has_liveness};
use super::{Finding, Outcome, Settings, Status};
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Origin, Property, Request};
use itertools::Itertools;

/// Decides all that `model` asks for. The ASSUMEs have been checked.
pub fn prove(request: &Request, model: &Model, settings: &Settings) -> Outcome {
    after_induction(model, settings, super::prove(request, model, settings))
}

/// Adds liveness to an `outcome` about safety: a lasso within the usual depth refutes a property,
/// and otherwise it stays open.
pub fn after_induction(model: &Model, settings: &Settings, mut outcome: Outcome) -> Outcome {
    let is_live = |property: &&Property| has_liveness(&property.demands);
    let is_required =
        |property: &Property| settings.liveness || property.origin != Origin::Configuration;
    let live = model.properties.iter().filter(is_live).collect_vec();
    if !live.is_empty() && matches!(outcome.finding, Finding::Proved(_)) {
        let search = bounded::liveness(model, settings, &settings.budget, &|_| {});
        let names = live.iter().map(|property| &property.name).join(", ");
        if !search.findings.violations.is_empty() {
            outcome.finding = Finding::Violated(search.findings.violations);
        } else if live.len() == model.properties.len() || live.iter().copied().any(is_required) {
            let message = format!("a proof covers safety only, and liveness is part of {names}");
            outcome.finding = Finding::Stopped(Diagnostic::new(Cause::Unsupported, message));
        } else {
            outcome
                .notes
                .push(format!("liveness is left to `bmc check`: {names}"));
        }
    }
    for (property, row) in model.properties.iter().zip(&mut outcome.properties) {
        let is_violated = matches!(&outcome.finding, Finding::Violated(found)
            if found.iter().any(|violation| violation.property.as_ref() == Some(&row.name)));
        row.status = match row.status {
            _ if is_violated => Status::Violated,
            status if !is_live(&property) || status == Status::NotInductive => status,
            _ if is_required(property) => Status::Unknown,
            _ => Status::Skipped,
        };
    }
    outcome
}
