//! Modules, instances, names and levels; the model that a configuration selects.

mod analysis;
mod assemble;
mod behaviours;
pub mod builtin;
mod constants;
mod expression;
mod intrinsic;
mod kinds;
mod library;
mod model;
mod names;
mod notes;
mod open;
mod order;
mod plan;
mod pluscal;
mod pointwise;
mod range;
mod request;
mod resolve;
mod rewrite;
mod split;
mod store;
#[cfg(test)]
mod tests;

pub use expression::*;
pub use model::*;
pub use request::*;

use crate::source::{Cause, Diagnostic, Span};

/// Reads and resolves the model that `request` describes.
pub fn load(request: &Request) -> Result<Model, Diagnostic> {
    on_large_stack(|| {
        let library = library::Library::load(request)?;
        build(request, &library).map_err(|error| library.untranslated().unwrap_or(error))
    })
    .map_err(crate::syntax::slips::explain)
}

fn build(request: &Request, library: &library::Library) -> Result<Model, Diagnostic> {
    let names = names::Names::new(library)?;
    resolve::check_all(library, &names)?;
    let plan = plan::Plan::new(request, library, &names)?;
    assemble::assemble(&plan, library, &names)
}

/// Syntax trees nest too deeply for the stack of an ordinary thread.
fn on_large_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Diagnostic> + Send,
) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        crate::runtime::budget::join(crate::runtime::budget::spawn(scope, work)?)
    })
}

fn module_error(span: &Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Cause::Specification, message).at(span)
}

fn config_error(span: &Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Cause::Configuration, message).at(span)
}
