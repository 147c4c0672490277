//! The condition under which an evaluation is reached, and the one under which it fails.

use super::context::{Evaluate, Values};
use super::symbolic::Symbolic;
use crate::term::{Answer, Effort, Term};

/// A value with the condition under which its evaluation failed.
pub type Attempt = (Symbolic, Term);

/// The evaluation in progress.
pub(super) struct Reach {
    /// It is reached if all of these hold.
    path: Vec<Term>,
    /// It fails, given that it is reached.
    failure: Term,
}

impl Default for Reach {
    fn default() -> Self {
        Self {
            path: Vec::new(),
            failure: Term::FALSE,
        }
    }
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The condition under which the innermost attempt has failed so far.
    pub fn failure(&self) -> Term {
        self.reach.failure
    }

    /// The conditions under which the evaluation in progress is reached, outermost first.
    pub fn path(&self) -> &[Term] {
        &self.reach.path
    }

    /// Records that the evaluation fails if `condition` holds.
    pub fn fail_if(&mut self, condition: Term) {
        self.reach.failure = self.terms.or(self.reach.failure, condition);
    }

    /// Records that the evaluation fails.
    pub fn fail(&mut self) -> Symbolic {
        self.reach.failure = Term::TRUE;
        Symbolic::Undefined
    }

    /// Raises the failure of an earlier evaluation here.
    pub fn resume(&mut self, (value, failure): Attempt) -> Symbolic {
        self.fail_if(failure);
        value
    }

    /// As [`Self::attempt`], for `work` that is reached only if `condition` holds. The failure says
    /// nothing where it does not.
    #[must_use = "the failure belongs in the formula"]
    pub fn attempt_given<T>(
        &mut self,
        condition: Term,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Term) {
        self.reach.path.push(condition);
        let result = self.attempt(work);
        self.reach.path.pop();
        result
    }

    /// As [`Self::attempt`], without the innermost `guards` conditions of the path, so that the result
    /// can be used under others.
    #[must_use = "the failure belongs in the formula"]
    pub fn attempt_outside<T>(
        &mut self,
        guards: usize,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Term) {
        let inner = self
            .reach
            .path
            .split_off(self.reach.path.len().saturating_sub(guards));
        let result = self.attempt(work);
        self.reach.path.extend(inner);
        result
    }

    /// Runs `work` and returns its failure instead of recording it.
    #[must_use = "the failure belongs in the formula"]
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Term) {
        let outer = std::mem::replace(&mut self.reach.failure, Term::FALSE);
        let result = work(self);
        (result, std::mem::replace(&mut self.reach.failure, outer))
    }

    /// Runs `work`, which is reached only if `condition` holds.
    pub fn under<T>(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> T) -> T {
        let (result, failure) = self.attempt_given(condition, work);
        let reached = self.terms.and_given(condition, failure);
        self.fail_if(reached);
        result
    }

    /// The conjunction of `test` over `items`, left to right, stopping early.
    pub fn conjoin<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Term,
    ) -> Term {
        let base = self.reach.path.len();
        // The conjunction so far is built only where a failure needs it.
        let (mut reached, mut covered) = (Term::TRUE, base);
        let mut refuted = false;
        for item in items {
            let (holds, failure) = self.attempt(|this| test(this, item));
            if failure != Term::FALSE {
                reached = self
                    .terms
                    .all(self.reach.path[covered..].iter().copied().chain([reached]));
                covered = self.reach.path.len();
                let failure = self.terms.and_given(reached, failure);
                self.fail_if(failure);
            }
            refuted = holds == Term::FALSE || self.is_stopped();
            if refuted {
                break;
            }
            if holds != Term::TRUE {
                self.reach.path.push(holds);
            }
        }
        let result = if refuted {
            Term::FALSE
        } else {
            self.terms.all(self.reach.path[base..].iter().copied())
        };
        self.reach.path.truncate(base);
        result
    }

    /// `first /\ second`, where `second` is evaluated only if `first` holds.
    pub fn and_then(&mut self, first: Term, second: impl FnOnce(&mut Self) -> Term) -> Term {
        if first == Term::FALSE {
            return first;
        }
        let second = self.under(first, second);
        self.terms.and(first, second)
    }

    /// Whether the solver finds, with modest effort, that the evaluation in progress is never reached,
    /// whatever the first `skipped` conditions on its path are.
    pub fn is_unreachable(&mut self, skipped: usize) -> bool {
        let path = self.reach.path.get(skipped..).unwrap_or_default().to_vec();
        matches!(
            self.solve(&path, Effort::Conflicts(5_000)),
            Ok(Answer::Unsatisfiable)
        )
    }
}
