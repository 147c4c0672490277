//! The headline of a report: verdict, kind, depth, message and exit status.

use crate::jobs::{Finding, Outcome, Run, Status};
use crate::proof::Proof;
use crate::source::Cause;
use crate::trace::{Trace, ViolationKind};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// The answer of a run, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing is violated within the depth. This is not a proof.
    NoViolation,
    /// Everything asked holds at every depth.
    Proved,
    /// There is a counterexample.
    Violated,
    /// There is a counterexample to induction, whose states may be unreachable.
    NotInductive,
    /// A limit was reached, or a construct is not supported.
    Unknown,
    /// The request, the specification or the machine is at fault.
    Error,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(match self {
            Self::NoViolation => "no-violation",
            Self::Proved => "proved",
            Self::Violated => "violated",
            Self::NotInductive => "not-inductive",
            Self::Unknown => "unknown",
            Self::Error => "error",
        })
    }
}

/// What every form of the report starts from.
#[derive(Clone, Debug)]
pub struct Summary<'a> {
    pub verdict: Verdict,
    /// The kind of violation, or why there is no answer.
    pub kind: Option<&'static str>,
    /// The property at fault.
    pub property: Option<&'a str>,
    /// The steps of the trace, or else the depth that was cleared.
    pub depth: Option<usize>,
    /// The answer as a sentence.
    pub message: String,
    pub trace: Option<&'a Trace>,
    /// The exit status of the process.
    pub status: u8,
}

impl<'a> Summary<'a> {
    pub fn of(run: &'a Run) -> Self {
        let outcome = &run.outcome;
        let plain = |verdict, status, message| Self {
            verdict,
            kind: None,
            property: None,
            depth: outcome.cleared_depth,
            message,
            trace: None,
            status,
        };
        match &outcome.finding {
            Finding::NoViolation if run.is_replay => {
                let message = "the trace leads to no violation; other behaviours were not searched";
                plain(Verdict::NoViolation, 0, message.to_owned())
            }
            Finding::NoViolation => {
                let steps = count(outcome.cleared_depth.unwrap_or(0), "step");
                let message = format!("no violation within {steps}; this is not a proof");
                plain(Verdict::NoViolation, 0, message)
            }
            Finding::Proved(proof) => Self {
                depth: None,
                ..plain(Verdict::Proved, 0, proved(proof, outcome))
            },
            Finding::Violated(violations) => {
                let Some(violation) = violations.first() else {
                    let message = "internal error: a violation without a counterexample";
                    return plain(Verdict::Error, 153, message.to_owned());
                };
                let (kind, status) = describe_violation(violation.kind);
                Self {
                    kind: Some(kind),
                    property: violation.property.as_deref(),
                    ..plain(Verdict::Violated, status, violation.message.clone())
                }
                .with_trace(&violation.trace)
            }
            Finding::NotInductive(failure) => {
                let mut rows = outcome.properties.iter();
                let row = rows.find(|row| row.status == Status::NotInductive);
                let message = format!(
                    "a step breaks {}, from a state that may be unreachable",
                    failure.conjunct
                );
                Self {
                    property: row.map(|row| row.name.as_str()),
                    ..plain(Verdict::NotInductive, 4, message)
                }
                .with_trace(&failure.trace)
            }
            Finding::Stopped(diagnostic) => {
                let (verdict, kind, status) = describe_cause(diagnostic.cause);
                Self {
                    kind: Some(kind),
                    ..plain(verdict, status, diagnostic.to_string())
                }
            }
        }
    }

    fn with_trace(self, trace: &'a Trace) -> Self {
        Self {
            depth: Some(trace.steps.len().saturating_sub(1)),
            trace: Some(trace),
            ..self
        }
    }
}

/// The sentence for a proof, which names the properties that it leaves out.
fn proved(proof: &Proof, outcome: &Outcome) -> String {
    let mut message = format!("holds at every depth, by {}", proof.method);
    if !outcome.liveness.is_empty() {
        message += ", and for every fair behaviour";
    }
    let skipped = outcome
        .properties
        .iter()
        .filter(|row| row.status == Status::Skipped);
    match skipped.map(|row| &row.name).join(", ") {
        names if names.is_empty() => message,
        names => format!("{message}; skipped {names}"),
    }
}

/// The name of a kind of violation, and its exit status, which is TLC's.
pub fn describe_violation(kind: ViolationKind) -> (&'static str, u8) {
    match kind {
        ViolationKind::Assumption => ("assumption", 10),
        ViolationKind::Deadlock => ("deadlock", 11),
        ViolationKind::Invariant => ("invariant", 12),
        ViolationKind::Action => ("action", 12),
        ViolationKind::Liveness => ("liveness", 13),
        ViolationKind::Assert => ("assert", 14),
        ViolationKind::Evaluation => ("evaluation", 75),
    }
}

/// The verdict, kind and exit status of a run that stopped.
pub fn describe_cause(cause: Cause) -> (Verdict, &'static str, u8) {
    match cause {
        Cause::Usage => (Verdict::Error, "usage", 2),
        Cause::Specification => (Verdict::Error, "specification", 150),
        Cause::Configuration => (Verdict::Error, "configuration", 151),
        Cause::System => (Verdict::Error, "system", 153),
        Cause::Unsupported => (Verdict::Unknown, "unsupported", 3),
        Cause::Limit => (Verdict::Unknown, "limit", 3),
        Cause::Interrupted => (Verdict::Unknown, "interrupted", 3),
    }
}

/// The verdict on one property; none if it was left to another command.
pub fn row_verdict(status: Status) -> Option<Verdict> {
    match status {
        Status::NoViolation => Some(Verdict::NoViolation),
        Status::Proved => Some(Verdict::Proved),
        Status::Violated => Some(Verdict::Violated),
        Status::NotInductive => Some(Verdict::NotInductive),
        Status::Unknown => Some(Verdict::Unknown),
        Status::Skipped => None,
    }
}

/// The word for a verdict on a row that may have been skipped.
pub fn row_word(verdict: Option<Verdict>) -> String {
    verdict.map_or_else(|| "skipped".to_owned(), |verdict| verdict.to_string())
}

/// "1 step", "2 steps".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
