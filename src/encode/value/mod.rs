//! Symbolic values, and the operators on them.

pub mod arithmetic;
pub mod case_split;
pub mod described_sets;
pub mod equality;
pub mod functions;
pub mod merge;
pub mod queue;
pub mod sequences;
pub mod sets;
pub mod symbolic;
