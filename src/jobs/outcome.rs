//! What a run found.

use crate::proof::{InductionFailure, LivenessProof, Premises, Proof};
use crate::source::Diagnostic;
use crate::trace::Violation;
use std::time::Duration;

/// The answer of a run.
#[derive(Clone, Debug)]
pub enum Finding {
    /// Nothing is violated within the depth.
    NoViolation,
    /// Everything asked holds at every depth.
    Proved(Proof),
    /// One or more counterexamples; the first is the one to report.
    Violated(Vec<Violation>),
    /// The invariant is not inductive as it stands.
    NotInductive(Box<InductionFailure>),
    /// `unknown` or `error`, by the diagnostic's cause.
    Stopped(Diagnostic),
}

/// What is known of one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Not violated within the outcome's depth.
    NoViolation,
    /// It holds at every depth.
    Proved,
    /// It is violated.
    Violated,
    /// It is not inductive.
    NotInductive,
    /// The run ended before it was decided.
    Unknown,
    /// A liveness property of the configuration, which a proof leaves to `check`.
    Skipped,
}

/// One row of the report.
#[derive(Clone, Debug)]
pub struct PropertyRow {
    /// The property.
    pub name: String,
    /// What is known of it.
    pub status: Status,
    /// The time spent on it; properties that were solved together each show the whole.
    pub time: Duration,
}

/// When an action can first be taken.
#[derive(Clone, Debug)]
pub struct CoverageRow {
    /// The name of the action.
    pub action: String,
    /// The depth of the first state that it can lead to, if there is one within the depth.
    pub first_depth: Option<usize>,
}

/// Where the time went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    /// Reading and resolving.
    pub parse: Duration,
    /// Building terms.
    pub encode: Duration,
    /// In solvers.
    pub solve: Duration,
}

/// The result of a run.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub finding: Finding,
    /// The depth up to which no violation exists; for a violation the report gives its trace's.
    pub cleared_depth: Option<usize>,
    /// A row per property.
    pub properties: Vec<PropertyRow>,
    /// A row per action, if coverage was asked for.
    pub coverage: Vec<CoverageRow>,
    /// What the proof is about, if there is one.
    pub premises: Premises,
    /// Why each liveness property that was proved holds.
    pub liveness: Vec<LivenessProof>,
    /// Remarks and warnings.
    pub notes: Vec<String>,
    pub timings: Timings,
}

impl From<Finding> for Outcome {
    fn from(finding: Finding) -> Self {
        Self {
            finding,
            cleared_depth: None,
            properties: Vec::new(),
            coverage: Vec::new(),
            premises: Premises::default(),
            liveness: Vec::new(),
            notes: Vec::new(),
            timings: Timings::default(),
        }
    }
}
