//! The solvers. No other code names Z3 or CaDiCaL.

mod automatic;
mod sat;
pub mod script;
mod smt;
pub mod smtlib;
mod z3_library;

use crate::runtime::budget::Budget;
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
pub fn new(backend: Backend, budget: &Budget) -> Box<dyn Solve> {
    configured(backend, "default", budget)
}

/// As [`new`], for very many easy queries, on which preprocessing costs more than it saves.
pub fn for_small_queries(backend: Backend, budget: &Budget) -> Box<dyn Solve> {
    configured(backend, "plain", budget)
}

fn configured(backend: Backend, configuration: &str, budget: &Budget) -> Box<dyn Solve> {
    let first: Box<dyn Solve> = match backend {
        Backend::Auto => Box::new(sat::Sat::new(configuration, budget)),
        Backend::Z3 => Box::new(smt::Smt::propositional(budget)),
    };
    Box::new(automatic::Automatic::new(first, backend, budget))
}

/// The version of the Z3 in use.
pub fn z3_version() -> String {
    z3::full_version().trim_start_matches("Z3 ").to_owned()
}

#[cfg(test)]
mod tests;
