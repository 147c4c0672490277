//! Symbolic values, and the operators on them.

// A new kind of symbolic value must make the compiler list the places that have to know it.
#![warn(clippy::wildcard_enum_match_arm)]

pub mod arithmetic;
pub mod bags;
pub mod case_split;
pub mod context;
pub mod described_sets;
pub mod equality;
pub mod failure;
pub mod functions;
pub mod gap;
pub mod inputs;
pub mod merge;
pub mod pick;
pub mod quantifier_elimination;
pub mod queue;
pub mod sequences;
pub mod sets;
pub mod stored;
pub mod subsets;
pub mod symbolic;
pub mod table;
