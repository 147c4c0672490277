//! TLA+ expressions to terms.

use crate::limits::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::System;
use crate::term::{Solve, Valuation};
use crate::value::{State, Value};

/// A model as a transition system, with the way back from its terms to values.
pub struct Compiled {
    /// The system.
    pub system: System,
    /// What could not be encoded. If a `Failure` obligation is reached and the interpreter sees
    /// nothing wrong there, this is the reason for `unknown`.
    pub gap: Option<Diagnostic>,
}

impl Compiled {
    /// The state that the values of the system's bits and registers spell.
    pub fn state(&self, _valuation: &mut Valuation) -> Result<State, Diagnostic> {
        Err(Diagnostic::new(Cause::Unsupported, "not built yet"))
    }

    /// The values that the inputs (of a step, or the initial ones) pick, as hints for replay.
    pub fn hints(&self, _valuation: &mut Valuation) -> Vec<Value> {
        Vec::new()
    }
}

/// Finds one shape for all states and compiles the safety properties of `model` over it.
///
/// `samples` are reachable states; they guide where a growing shape is capped. After an `Escape`,
/// call again with the escaping states added and `attempt` one higher: later attempts cap less.
pub fn compile(
    _model: &Model,
    _samples: &[State],
    _attempt: usize,
    _new_solver: &dyn Fn() -> Box<dyn Solve>,
    _budget: &Budget,
) -> Result<Compiled, Diagnostic> {
    Err(Diagnostic::new(Cause::Unsupported, "not built yet"))
}
