//! Counterexamples: what an engine claims, and what the interpreter confirms of it.

mod confirm;
pub mod itf;
mod judge;
mod observe;
mod shorten;
#[cfg(test)]
mod tests;

pub use confirm::{Ending, check_assumptions, confirm, describe, exceeds_level_bound, replay};
pub use observe::{Observation, printed_by_assumptions};
pub use shorten::Confirmed;

use crate::source::Span;
use crate::value::{State, Value};

/// A behaviour that an engine decoded from a solver's model. Nothing in it is trusted yet.
#[derive(Clone, Debug, Default)]
pub struct Candidate {
    /// The states. There are none if the initial predicate itself fails.
    pub states: Vec<State>,
    /// Values to try first wherever `\E` or `\in` ranges over a set too large to list.
    pub hints: Vec<Value>,
    /// For a lasso: the last state equals this one. Its own index means that it stutters for ever.
    pub loop_start: Option<usize>,
}

/// What went wrong in a behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViolationKind {
    /// An ASSUME is false.
    Assumption,
    /// A state has no successor.
    Deadlock,
    /// A state fails an invariant.
    Invariant,
    /// A step fails an action property.
    Action,
    /// A fair behaviour fails a temporal property.
    Liveness,
    /// An `Assert` failed.
    Assert,
    /// An expression has no value.
    Evaluation,
}

/// The action that took a step, such as `Timeout(2)`.
#[derive(Clone, Debug)]
pub struct ActionLabel {
    /// The name of its definition.
    pub name: String,
    /// Its arguments; for an action without any, the values of its leading `\E`.
    pub arguments: Vec<Value>,
    /// Its definition.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub value: Value,
}

/// One state of a trace.
#[derive(Clone, Debug)]
pub struct Step {
    /// The action that led here; none for the first state.
    pub action: Option<ActionLabel>,
    /// The value of each of [`Trace::variables`].
    pub values: Vec<Value>,
}

/// A replayed behaviour, complete without its model.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The constants, open ones with the values that this behaviour needs.
    pub constants: Vec<Binding>,
    /// The names of the constants that were open.
    pub open_constants: Vec<String>,
    /// The names of the state variables.
    pub variables: Vec<String>,
    pub steps: Vec<Step>,
    /// What the specification shows of each state; empty if it has no ALIAS and prints nothing.
    pub observations: Vec<Observation>,
    /// As in [`Candidate::loop_start`].
    pub loop_start: Option<usize>,
}

/// The part of a property that is false, or the expression that fails.
#[derive(Clone, Debug)]
pub struct Blame {
    /// The innermost conjunct at fault.
    pub span: Span,
    /// The bound variables and parameters in its scope.
    pub bindings: Vec<Binding>,
}

/// A violation that the interpreter confirmed.
#[derive(Clone, Debug)]
pub struct Violation {
    pub kind: ViolationKind,
    /// The name of the property, if one is at fault or was being evaluated.
    pub property: Option<String>,
    /// Whether a constraint was being evaluated.
    pub in_constraint: bool,
    /// The violation as a sentence.
    pub message: String,
    pub blame: Option<Blame>,
    /// The behaviour, which ends at the violation.
    pub trace: Trace,
    /// Whether it needs a CHOOSE to depart from TLC's order.
    pub relies_on_choice: bool,
}
