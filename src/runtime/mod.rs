//! Time, cores and memory.

pub mod budget;
pub mod memory;
pub mod scheduler;
