//! Expressions to symbolic values.

pub mod binders;
pub mod call;
pub mod encoder;
pub mod evaluate;
pub mod memory;
pub mod projection;
pub mod scope;
pub mod standard;
pub mod temporal;
