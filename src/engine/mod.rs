//! The algorithms that search and prove.

pub mod bmc;
mod chain;
mod circuit;
mod explore;
mod ic3;
mod induction;
mod lanes;
pub mod lasso;
mod mine;
mod path;
mod portfolio;
mod problem;
pub mod search;
mod simulation;
mod stepper;
mod unrolling;
mod walk;

pub use explore::seen_enabled;
pub use induction::{BaseCase, StepCase};
pub use path::{Assignment, Path, Snapshot};
pub use portfolio::{
    ASIDE, CancelOnPanic, Clause, Context, EVERY_ENGINE, Engine, Invariant, Origin, PROVERS, Team,
    Verdict, decide,
};
pub use problem::Problem;
pub use unrolling::{Start, Unrolling};
