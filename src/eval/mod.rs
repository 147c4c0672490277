//! A plain interpreter: it evaluates constants, replays traces and samples runs.

use crate::limits::Budget;
use crate::source::{Cause, Diagnostic, Span};
use crate::spec::{ExprId, Model};
use crate::value::{State, Value};

/// Why an evaluation gave no value.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The specification is at fault, as TLC would report: a key outside a domain, say.
    Evaluation {
        /// What went wrong.
        message: String,
        /// Where.
        span: Span,
    },
    /// An `Assert` failed.
    Assert {
        /// Its message.
        message: String,
        /// Where.
        span: Span,
    },
    /// The interpreter cannot tell.
    Stopped(Diagnostic),
}

/// The value of a constant expression.
pub fn constant(_model: &Model, _expr: ExprId, _budget: &Budget) -> Result<Value, Failure> {
    Err(Failure::Stopped(Diagnostic::new(
        Cause::Unsupported,
        "not built yet",
    )))
}

/// Seeded random runs from initial states, within the constraints, that differ in how they weigh
/// the actions. Gives what it has when the budget ends; a run ends at a failure.
pub fn sample_runs(
    _model: &Model,
    _runs: usize,
    _steps: usize,
    _seed: u64,
    _budget: &Budget,
) -> Vec<Vec<State>> {
    Vec::new()
}

/// Up to `limit` successors of `state`.
pub fn successors(
    _model: &Model,
    _state: &State,
    _limit: usize,
    _budget: &Budget,
) -> Result<Vec<State>, Failure> {
    Err(Failure::Stopped(Diagnostic::new(
        Cause::Unsupported,
        "not built yet",
    )))
}
