//! Re-runs a stored trace against a specification.

use super::{Finding, Outcome, Settings};
use crate::source::{Cause, Diagnostic};

/// Replays the ITF text `stored` against the model of `request`.
pub fn replay(_request: &crate::spec::Request, _stored: &str, _settings: &Settings) -> Outcome {
    Finding::Stopped(Diagnostic::new(Cause::Unsupported, "not built yet")).into()
}
