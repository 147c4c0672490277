//! Whether an action can be taken, whatever it picks.

use super::branch::{Branch, Walk};
use super::encoder::Encoder;
use super::scope::{Frame, Scope};
use crate::source::{Cause, Diagnostic};
use crate::spec::ExprId;
use crate::term::Term;
use std::rc::Rc;

impl Encoder<'_> {
    /// `ENABLED action`
    pub fn enabled(&mut self, action: ExprId, scope: &Scope) -> Term {
        let frame = self.next_frame();
        self.can_take(action, scope, frame, Walk::ENABLED)
    }

    /// Whether the step to the next state satisfies `action`.
    pub fn is_taken(&mut self, action: ExprId, scope: &Scope) -> Term {
        self.can_take(action, scope, self.next.clone(), Walk::STEP)
    }

    fn can_take(&mut self, action: ExprId, scope: &Scope, frame: Rc<Frame>, walk: Walk) -> Term {
        let (first_input, first_pick) = (self.inputs.len(), self.picked.len());
        let (branches, failure) = self.attempt(|this| this.branches(&[action], scope, frame, walk));
        // A failure under some pick is one in this state, also where the result is negated.
        let inputs = self.inputs[first_input..].to_vec();
        let failure = self.for_some(&inputs, failure).unwrap_or(failure);
        self.fail_if(failure);
        if !self.is_free_choice(action) {
            self.picked.truncate(first_pick);
        }
        let (possible, is_exact) = self.any_possible(&branches);
        if !is_exact {
            self.fail_if(!possible);
        }
        possible
    }

    /// Whether some picks let one of `branches` be taken. If not exact, it errs towards no.
    pub fn any_possible(&mut self, branches: &[Branch]) -> (Term, bool) {
        let mut possible = self.terms.any(
            branches
                .iter()
                .filter(|branch| branch.inputs.is_empty())
                .map(|branch| branch.guard),
        );
        let mut is_exact = true;
        for branch in branches.iter().filter(|branch| !branch.inputs.is_empty()) {
            if possible == Term::TRUE {
                return (possible, true);
            }
            match self.for_some(&branch.inputs, branch.guard) {
                Some(guard) => possible = self.terms.or(possible, guard),
                None => is_exact = false,
            }
        }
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
