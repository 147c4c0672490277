//! Time, work, cores and memory.

pub mod budget;
pub mod ledger;
pub mod memory;
pub mod scheduler;
