//! k-induction on the invariants as they stand.

use super::{Finding, Outcome, Settings};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;

/// Checks base and step. The ASSUMEs have been checked.
pub fn induct(_request: &crate::spec::Request, _model: &Model, _settings: &Settings) -> Outcome {
    Finding::Stopped(Diagnostic::new(Cause::Unsupported, "not built yet")).into()
}
