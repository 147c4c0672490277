//! TLA+ expressions to terms: evaluation over symbolic values.
//!
//! Each layer uses only those before it: `value` knows terms and failures but no expressions,
//! `expression` adds scopes, states and calls, and `action` splits into guarded assignments (ENABLED
//! is the one way back). `unroll` and `system` drive the three.

mod action;
mod expression;
mod system;
mod unroll;
mod value;

pub use action::turns::Turns;
pub use system::compile::{Compiled, compile, compile_temporal};
pub use system::sampled::SampledShapes;
pub use unroll::unrolling::turn::Suspicion;
pub use unroll::unrolling::{Check, Unrolling};
pub use value::stored::Elements;
