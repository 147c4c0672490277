//! The cases of a `\/` or an `\E` in an action, and which of them are evaluated.

use super::branch::{Branch, Walk};
use crate::encode::expression::encoder::Encoder;
use crate::term::Term;

/// The most cases that an interpreter tries in their order, whatever it has been hinted.
const SURELY_IN_ORDER: usize = 64;

impl Encoder<'_> {
    /// As in TLC, what follows the last assignment is a plain predicate, except under ENABLED.
    pub(super) fn only_tests(&self, branch: &Branch, walk: Walk) -> bool {
        !walk.enabling && branch.frame.is_complete(self.model())
    }

    /// Splits each of the `cases` of `outer`. If they only test, a failure does not count after one that
    /// holds. The first `ordered` are in TLC's order; the others can come anywhere.
    pub(super) fn split_cases<T>(
        &mut self,
        cases: Vec<(Branch, T)>,
        ordered: usize,
        outer: &Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
        mut split: impl FnMut(&mut Self, Branch, T, &mut Vec<Branch>),
    ) {
        if !self.only_tests(outer, walk) || outer.is_overlong {
            for (branch, case) in cases {
                split(self, branch, case, out);
            }
            return;
        }
        let mut is_exact = cases.len() <= ordered.min(SURELY_IN_ORDER);
        let (mut held, mut counted, mut may_fail) = (Term::FALSE, out.len(), false);
        for (position, (branch, case)) in cases.into_iter().enumerate() {
            let start = out.len();
            let ((), mut failure) = self.attempt(|this| split(this, branch, case, out));
            if failure != Term::FALSE && position < ordered {
                for earlier in &out[counted..start] {
                    // One that picks may hold for another pick than this.
                    match earlier.inputs.len() == outer.inputs.len() && !earlier.is_overlong {
                        true => held = self.terms.or(held, earlier.guard),
                        false => is_exact = false,
                    }
                }
                (counted, failure) = (start, self.terms.and(!held, failure));
            }
            may_fail |= failure != Term::FALSE;
            self.fail_if(failure);
        }
        if may_fail && !is_exact {
            self.suspect("whether this fails depends on the order in which TLC tries its cases");
        }
    }
}
