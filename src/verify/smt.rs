//! The unrolled formula as SMT-LIB.

use super::Settings;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;

/// A script that is satisfiable exactly if a property is violated within `settings.depth` steps.
pub fn smt(_model: &Model, _settings: &Settings) -> Result<String, Diagnostic> {
    Err(Diagnostic::new(Cause::Unsupported, "not built yet"))
}
