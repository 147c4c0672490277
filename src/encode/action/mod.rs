//! Actions and initial predicates to guarded assignments.

pub mod assign;
pub mod branch;
pub mod cases;
pub mod enabled;
pub mod split;
pub mod step;
pub mod turns;
