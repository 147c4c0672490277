//! TLA+ expressions to terms: evaluation over symbolic values.

// Values, and the operators on them.
mod arithmetic;
mod cases;
mod equality;
mod functions;
mod lazy;
mod merge;
mod queue;
mod sequences;
mod sets;
mod symbolic;

// Expressions and actions.
mod action;
mod assign;
mod binders;
mod branch;
mod call;
mod eliminate;
mod enabled;
mod encoder;
mod expression;
mod pick;
mod scope;
mod step;
mod temporal;

// Whole models: unrolled for a bounded search, or over one shape for a proof.
mod closure;
mod compile;
mod deadlock;
mod decode;
mod draft;
mod layout;
mod settle;
mod shape;
mod unrolling;

pub use compile::{Compiled, compile};
pub use unrolling::{Check, Unrolling};
