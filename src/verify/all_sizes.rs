//! Proofs and counterexamples over constants without a finite range.

use super::{Finding, Outcome, Settings};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;

/// Does `job` for a model with unbounded constants.
pub fn all_sizes(
    _job: Job,
    _request: &crate::spec::Request,
    _model: &Model,
    _settings: &Settings,
) -> Outcome {
    Finding::Stopped(Diagnostic::new(Cause::Unsupported, "not built yet")).into()
}

/// What was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Job {
    /// A bounded search.
    Check,
    /// Induction on the invariant as it stands.
    Induct,
    /// A proof.
    Prove,
}
