//! A model unrolled step by step, for a bounded search.

pub mod deadlock;
pub mod decode;
pub mod pin;
pub mod prune;
pub mod unrolling;
