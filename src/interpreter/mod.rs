//! A plain interpreter: it evaluates constants, replays traces and samples runs.

mod action;
mod assign;
mod blame;
mod builtin;
mod call;
mod choice;
mod disabled;
mod elements;
mod expression;
mod guess;
mod machine;
mod print;
mod sample;
mod scope;
mod sets;
mod step;
mod temporal;
#[cfg(test)]
pub(crate) mod tests;

pub use machine::{Fault, Interpreter};
pub use print::can_print;
pub use sample::sample_runs;
pub use step::{Label, Search, Source};
pub use temporal::Lasso;

use crate::runtime::budget::Budget;
use crate::source::{Diagnostic, Span};
use crate::spec::{ExprId, Model};
use crate::value::{State, Value};
use std::ops::ControlFlow;

/// Why an evaluation gave no value.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The specification is at fault, as TLC would report: a key outside a domain, say.
    Evaluation {
        /// What went wrong.
        message: String,
        span: Span,
    },
    /// An `Assert` failed.
    Assert { message: String, span: Span },
    /// The interpreter cannot tell.
    Stopped(Diagnostic),
}

/// The value of a constant expression.
pub fn constant(model: &Model, expr: ExprId, budget: &Budget) -> Result<Value, Failure> {
    let value = Interpreter::new(model, budget).evaluate(expr);
    value.map_err(Fault::into_failure)
}

/// Up to `limit` successors of `state`.
pub fn successors(
    model: &Model,
    state: &State,
    limit: usize,
    budget: &Budget,
) -> Result<Vec<State>, Failure> {
    let mut found = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let source = Source::Next(state);
    let ended = Interpreter::new(model, budget).search(source, Search::All, &mut |_, next| {
        if found.len() < limit && seen.insert(next.clone()) {
            found.push(next);
        }
        Ok(if found.len() < limit {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        })
    });
    ended.map(|_| found).map_err(Fault::into_failure)
}
