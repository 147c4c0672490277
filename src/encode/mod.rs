//! TLA+ expressions to terms: evaluation over symbolic values.

mod action;
mod expression;
mod system;
mod unroll;
mod value;

pub use system::compile::{Compiled, compile};
pub use unroll::unrolling::{Check, Unrolling};
