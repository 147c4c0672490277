//! A symbolic model checker and prover for TLA+.

mod api;
pub mod cli;
pub mod encode;
pub mod engine;
pub mod eval;
pub mod limits;
pub mod proof;
pub mod report;
pub mod solver;
pub mod source;
pub mod spec;
pub mod syntax;
pub mod system;
pub mod term;
pub mod trace;
pub mod unbounded;
pub mod value;
pub mod verify;

pub use api::{Error, Model, Report, Spec, State, Trace};
pub use report::Verdict;
