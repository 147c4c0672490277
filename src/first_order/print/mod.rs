//! First-order formulas as TLA+.

pub mod spelling;
pub mod text;
pub mod words;
