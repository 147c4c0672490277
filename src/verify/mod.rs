//! The jobs that bmc does, each from a model to an outcome.

mod all_sizes;
mod check;
mod induct;
mod outcome;
mod prove;
mod replay;
mod settings;
mod smt;

pub use all_sizes::{Job, all_sizes};
pub use check::check;
pub use induct::induct;
pub use outcome::*;
pub use prove::prove;
pub use replay::replay;
pub use settings::{Progress, Settings};
pub use smt::smt;
