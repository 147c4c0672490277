//! Outcomes as people and programs read them.

mod changes;
pub mod diagnostic;
pub mod files;
pub mod json;
pub mod progress;
mod style;
pub mod terminal;
mod verdict;

pub use verdict::{Summary, Verdict};
