//! The jobs that bmc does, each from a model to an outcome.

mod all_sizes;
mod bounded;
mod check;
mod evaluate;
#[cfg(test)]
mod generated_tests;
mod hunt;
mod induct;
mod interim;
mod liveness;
mod outcome;
pub mod prove;
mod replay;
mod run;
mod settings;
mod shortest;
mod simulate;
mod smt;
mod supervise;
pub mod sweep;

pub use all_sizes::{Job, all_sizes};
pub use check::check;
pub use evaluate::{Evaluation, evaluate};
pub use induct::induct;
pub use interim::Interim;
pub use outcome::*;
pub use prove::prove;
pub use replay::replay;
pub use run::{Run, load, run, run_loaded, run_replay, run_smt};
pub use settings::{Progress, Settings};
pub use shortest::prefer_shortest;
pub use simulate::{Simulation, simulate};
pub use smt::smt;
pub use supervise::supervise;
