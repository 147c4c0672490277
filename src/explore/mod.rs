//! Guided random runs of the interpreter. They hunt for deep bugs, and show which values occur.
//! Nothing here is trusted: a bug is replayed, and a value only suggests a shape.

mod features;
mod search;
mod symmetry;

pub use search::{Explorer, Purpose};
pub use symmetry::{SYMBOL_ORDER, Swap, symmetries};
