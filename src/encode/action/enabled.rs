//! Whether an action can be taken, whatever it picks.

use super::branch::{Branch, Walk};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Frame, Scope};
use crate::encode::value::quantifier_elimination::GROWTH_LIMIT;
use crate::source::{Cause, Diagnostic};
use crate::spec::{BoundAction, ExprId};
use crate::term::Term;
use std::rc::Rc;

impl Encoder<'_> {
    /// `ENABLED action`. A branch that fails is an error only if no other can be taken.
    pub fn enabled(&mut self, bound: &BoundAction, scope: &Scope) -> Term {
        let frame = self.bound_frame(bound);
        self.can_take(bound.action, scope, frame, Walk::ENABLED)
    }

    /// Whether the step to the next state satisfies `action`.
    pub fn is_taken(&mut self, action: ExprId, scope: &Scope) -> Term {
        self.can_take(action, scope, self.next().clone(), Walk::STEP)
    }

    fn can_take(&mut self, action: ExprId, scope: &Scope, frame: Rc<Frame>, walk: Walk) -> Term {
        let split = |this: &mut Self| {
            this.collect_inputs(|this| {
                this.attempt(|this| this.branches(&[action], scope, frame, walk))
            })
        };
        let outer = std::mem::replace(&mut self.evaluator.failed_branch, Term::FALSE);
        let ((branches, failure), inputs) = if self.is_free_choice(action) {
            split(self)
        } else {
            self.without_hints(split)
        };
        let failed_branch = std::mem::replace(&mut self.evaluator.failed_branch, outer);
        // A failure under some pick is one in this state, also where the result is negated.
        let [failure, failed_branch] =
            [failure, failed_branch].map(|it| self.for_some(&inputs, it).unwrap_or(it));
        self.fail_if(failure);
        let (possible, is_exact) = self.any_possible(&branches);
        let has_no_other = self.terms.and(failed_branch, !possible);
        self.fail_if(has_no_other);
        if !is_exact {
            self.fail_if(!possible);
        }
        possible
    }

    /// Under ENABLED, disables the branches from `start` on where their evaluation fails.
    pub(super) fn set_failure_aside(&mut self, failure: Term, start: usize, out: &mut Vec<Branch>) {
        if failure != Term::FALSE {
            self.evaluator.failed_branch = self.terms.or(self.evaluator.failed_branch, failure);
            let branches = out.split_off(start).into_iter();
            out.extend(branches.filter_map(|branch| self.guarded(branch, !failure)));
        }
    }

    /// Whether some picks let one of `branches` be taken, but for the branches that are returned:
    /// their picks would each add more than `growth` nodes.
    pub fn possible_within(&mut self, branches: &[Branch], growth: usize) -> (Term, Vec<Branch>) {
        let (plain, picking): (Vec<&Branch>, Vec<&Branch>) =
            branches.iter().partition(|branch| branch.inputs.is_empty());
        let mut possible = self.terms.any(plain.iter().map(|branch| branch.guard));
        let mut left_out = Vec::new();
        for branch in picking {
            if possible == Term::TRUE {
                break;
            }
            match self.for_some_within(&branch.inputs, branch.guard, growth) {
                Some(guard) => possible = self.terms.or(possible, guard),
                None => left_out.push(branch.clone()),
            }
        }
        if possible == Term::TRUE {
            left_out.clear();
        }
        (possible, left_out)
    }

    /// Whether some picks let one of `branches` be taken. If not exact, it errs towards no.
    pub fn any_possible(&mut self, branches: &[Branch]) -> (Term, bool) {
        let (possible, left_out) = self.possible_within(branches, GROWTH_LIMIT);
        let is_exact = left_out.is_empty();
        if !is_exact {
            let diagnostic = Diagnostic::new(
                Cause::Limit,
                "whether an action is enabled depends on too large a choice",
            );
            self.note_gap(diagnostic.with_help("range over a smaller set, or use --no-deadlock"));
        }
        (possible, is_exact)
    }
}
