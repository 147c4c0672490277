//! Time, work, cores, memory and other limits.

pub mod budget;
pub mod ledger;
pub mod limits;
pub mod memory;
pub mod scheduler;
