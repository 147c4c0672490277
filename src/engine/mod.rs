//! The algorithms that search and prove.

pub mod backward;
pub mod bounded;
mod chained_bmc;
pub mod cross_check;
mod houdini;
mod ic3;
mod k_induction;
pub mod liveness;
mod path;
mod portfolio;
mod problem;
mod simulate;
mod stepper;
mod unroller;

pub use k_induction::{BaseCase, StepCase};
pub use path::{Assignment, Path, Snapshot};
pub use portfolio::{
    ASIDE, Clause, Context, Decision, EVERY_ENGINE, Engine, Invariant, LemmaSource, PROVERS, decide,
};
pub use problem::Problem;
pub use simulate::explore::seen_enabled;
pub use unroller::{Start, Unroller};
