//! A transition system over terms, with one shape for all states: what proofs work on.

mod place;
mod temporal;

pub use place::{Access, Meaning, Place};
pub use temporal::{Ltl, Temporal, TemporalFormula};

use crate::term::{Number, Term, Terms, Threshold};

/// A Boolean part of the state.
#[derive(Clone, Debug)]
pub struct Bit {
    /// The variable that stands for it.
    pub current: Term,
    /// Its first value, over the initial inputs.
    pub initial: Term,
    /// Its value after a step, over the state, the inputs and the selectors.
    pub next: Term,
    /// What it says of the specification's variables; nothing for bmc's own bookkeeping.
    pub meaning: Option<Meaning>,
}

/// An integer part of the state.
#[derive(Clone, Debug)]
pub struct Register {
    /// The variable that stands for it, without bounds.
    pub current: Number,
    /// Its first value, over the initial inputs.
    pub initial: Number,
    /// Its value after a step.
    pub next: Number,
    /// Where in the specification's variables it lives. It is 0 while that place holds no integer.
    pub place: Place,
}

/// One way to take a step. Guard and updates mention the state and the inputs, but no selector.
#[derive(Clone, Debug)]
pub struct Action {
    /// The name of its definition. Several actions can share name and arguments.
    pub name: String,
    /// Its arguments, as TLA+ text.
    pub arguments: Vec<String>,
    /// The variable that says that a step takes this action.
    pub selector: Term,
    /// It can be taken: the state is within the constraints, and the result fits the shape.
    pub guard: Term,
    /// New values of the bits that it may change, by index.
    pub bits: Vec<(usize, Term)>,
    /// New values of the registers that it may change, by index.
    pub registers: Vec<(usize, Number)>,
}

/// What an obligation rules out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concern {
    /// A state fails the property with this index, or has no successor if that is the property.
    State(usize),
    /// A step fails the property with this index. The term includes [`System::step`].
    Step(usize),
    /// An evaluation or an Assert fails, or reaches something that could not be encoded.
    Failure,
    /// A step leaves the shape. That is no violation: the shape has to grow.
    Escape,
}

/// Something that must never happen. A property is proved only together with every
/// [`Concern::Failure`] and [`Concern::Escape`] obligation.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub concern: Concern,
    /// The conjunct that it checks, as source text.
    pub text: String,
    /// It happens; over the state, the inputs and the selectors.
    pub bad: Term,
}

/// Every variable of `terms` that is no bit or register is an input, new in each step.
/// No term is an `Among` or `Opaque` node.
#[derive(Clone, Debug)]
pub struct System {
    /// The store of all terms below.
    pub terms: Terms,
    /// The Boolean state.
    pub bits: Vec<Bit>,
    /// The integer state.
    pub registers: Vec<Register>,
    /// The initial inputs give an initial state. They occur in no term of a step.
    pub initial: Term,
    /// Over the initial inputs, and whether or not `initial` holds: the initial predicate fails, or
    /// a property is false of the initial state. A proof must show that this cannot hold.
    pub initial_bad: Term,
    /// The bits spell a state. It holds initially and after each step, by construction, and must be
    /// assumed of any state that a solver is free to pick: other terms were simplified with it.
    pub well_formed: Term,
    /// The inputs make sense. Any well-formed state has such inputs; assume it in every step and
    /// with every obligation.
    pub inputs_valid: Term,
    /// Sets of variables of which `well_formed` or `inputs_valid` makes exactly one true.
    pub one_hot: Vec<Vec<Term>>,
    /// Exactly one selector holds, and its action's guard.
    pub step: Term,
    /// The actions, in the order of the source.
    pub actions: Vec<Action>,
    /// What to rule out.
    pub obligations: Vec<Obligation>,
    /// The counting tests that occur in guards and obligations.
    pub thresholds: Vec<Threshold>,
    /// Whether queues were abstracted, so that the system may do more than the specification.
    pub is_abstract: bool,
    /// Whether the shape holds only values of reachable states, and was not closed under steps.
    pub has_reachable_shape: bool,
}
