//! Random runs of a compiled system.

pub mod explore;
pub mod hunt;
pub mod lanes;
mod tuning;
pub mod walk;
