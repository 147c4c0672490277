//! The solvers. No other code names Z3 or CaDiCaL.

use crate::limits::Budget;
use crate::term::Solve;

/// Which solver answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// CaDiCaL until an integer term turns up, then Z3.
    #[default]
    Auto,
    /// Z3 alone: its SAT core until an integer term turns up.
    Z3,
}

/// A new incremental solver, which gives up when `budget` ends.
pub fn new(_backend: Backend, _budget: &Budget) -> Box<dyn Solve> {
    todo!("not built yet")
}

/// The version of the Z3 in use.
pub fn z3_version() -> String {
    String::from("not built yet")
}
