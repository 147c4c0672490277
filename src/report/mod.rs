//! Outcomes as people and programs read them.

pub mod changes;
pub mod diagnostic;
mod dot;
pub mod export;
pub mod files;
mod html;
pub mod json;
pub mod junit;
pub mod progress;
pub mod protocols;
mod sequence_diagram;
mod statistics;
mod style;
pub mod sweep;
pub mod terminal;
mod tla;
pub mod tlc;
mod verdict;
mod view;

pub use verdict::{Summary, Verdict, count, describe_violation};
