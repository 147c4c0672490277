//! What the rest of bmc needs of a solver.

use super::{Term, Terms, Valuation};
use crate::source::Diagnostic;

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Until there is an answer, or the budget ends.
    Full,
    /// About this many conflicts.
    Conflicts(u32),
}

/// A solver's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is a model.
    Satisfiable,
    /// There is none.
    Unsatisfiable,
    /// The effort ran out. With [`Effort::Full`] this is never the answer: giving up is an error.
    GaveUp,
}

/// An incremental solver over one growing [`Terms`]. It takes in only the cones that it is given.
pub trait Solve {
    /// Makes `term` hold from now on.
    fn assert(&mut self, terms: &Terms, term: Term);

    /// Makes one of `parts` hold from now on.
    fn assert_any(&mut self, terms: &Terms, parts: &[Term]);

    /// Takes in `term` without asserting it, so that [`Self::value`] can be asked about it.
    fn include(&mut self, terms: &Terms, term: Term);

    /// Whether the assertions and `assumptions` can all hold.
    fn solve(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        effort: Effort,
    ) -> Result<Answer, Diagnostic>;

    /// After `Satisfiable`, and before any other call: the values of all that it has taken in.
    fn model(&mut self, terms: &Terms) -> Valuation;

    /// After `Satisfiable`: the value of a variable, or of a term that was included or assumed.
    /// It is much cheaper than a whole model. A variable that was never taken in is false.
    fn value(&mut self, term: Term) -> bool;

    /// After `Unsatisfiable`: whether the refutation used this assumption.
    fn needed(&mut self, assumption: Term) -> bool;

    /// Whether the user wants every question put to this solver, and none to a quicker one.
    fn is_exclusive(&self) -> bool {
        false
    }
}
