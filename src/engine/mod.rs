//! The algorithms that search and prove.

pub mod bmc;
pub mod lasso;
pub mod search;
