//! Modules, instances, names and levels; the model that a configuration selects.

mod expression;
mod model;
mod request;

pub use expression::*;
pub use model::*;
pub use request::*;

use crate::source::{Cause, Diagnostic};

/// Reads and resolves the model that `request` describes.
pub fn load(_request: &Request) -> Result<Model, Diagnostic> {
    Err(Diagnostic::new(Cause::Unsupported, "not built yet"))
}
