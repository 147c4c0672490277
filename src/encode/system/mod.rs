//! A model as a transition system with one shape for all states, for a proof.

pub mod builder;
pub mod compile;
pub mod layout;
pub mod sampled;
pub mod shape;
pub mod shape_fixpoint;
mod temporal;
