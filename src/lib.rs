//! A symbolic model checker and prover for TLA+.
//!
//! Describe a [`Spec`], [`load`](Spec::load) it, then [`check`](Model::check) the [`Model`] to a
//! depth or [`prove`](Model::prove) it. Both give a [`Report`], with a [`Trace`] if it is violated.
//!
//! ```
//! use bmc::{Spec, Verdict};
//!
//! let module = r"
//! ---- MODULE Clock ----
//! EXTENDS Naturals
//! VARIABLE hour
//! Init == hour = 1
//! Next == hour' = (hour % 12) + 1
//! Morning == hour < 12
//! OnTheDial == hour \in 1..12
//! ====";
//! let clock = Spec::from_text(module, None);
//!
//! let report = clock.clone().invariant("Morning").load()?.check(20);
//! assert_eq!((report.verdict(), report.depth()), (Verdict::Violated, Some(11)));
//!
//! let report = clock.invariant("OnTheDial").load()?.prove();
//! assert_eq!(report.verdict(), Verdict::Proved);
//! # Ok::<(), bmc::Error>(())
//! ```
//!
//! A program that uses this crate links the shared Z3 library. `cargo run` and `cargo test` find
//! it; docs/install.md says how a binary that is started directly does.

mod api;
#[doc(hidden)]
pub mod cli;
mod encode;
mod engine;
mod explore;
mod first_order;
mod interpreter;
mod jobs;
mod proof;
mod report;
mod runtime;
mod solver;
mod source;
mod spec;
mod syntax;
mod system;
mod term;
mod trace;
mod value;

pub use api::{Error, Model, Report, Spec, State, Trace};
pub use report::Verdict;
