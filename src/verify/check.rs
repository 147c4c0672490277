//! Bounded model checking of everything that a model asks for.

use super::{Finding, Outcome, Settings};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;

/// Searches all behaviours of at most `settings.depth` steps. The ASSUMEs have been checked.
pub fn check(_model: &Model, _settings: &Settings) -> Outcome {
    Finding::Stopped(Diagnostic::new(Cause::Unsupported, "not built yet")).into()
}
