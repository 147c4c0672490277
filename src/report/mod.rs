//! Outcomes as people and programs read them.

pub mod changes;
pub mod diagnostic;
mod dot;
pub mod export;
pub mod files;
mod html;
pub mod json;
mod lanes;
pub mod progress;
pub mod protocols;
mod statistics;
mod style;
pub mod sweep;
pub mod terminal;
mod tla;
mod verdict;

pub use verdict::{Summary, Verdict};
