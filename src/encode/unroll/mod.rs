//! A model unrolled step by step, for a bounded search.

pub mod deadlock;
pub mod decode;
mod occurrence;
pub mod pin;
pub mod prune;
pub mod unrolling;
mod witnesses;
