//! Bounded search on an unrolling of the specification.

pub mod chained;
pub mod lasso;
pub mod safety;
pub mod search;
