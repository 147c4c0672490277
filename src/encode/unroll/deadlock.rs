//! Whether a state of an unrolling has a successor, without spelling out every pick.

use crate::encode::action::branch::Branch;
use crate::encode::expression::encoder::Encoder;
use crate::term::{Answer, Effort, Term};

/// The most nodes that the picks of one branch may add before witnesses are tried instead.
const CHEAP_GROWTH: usize = 4_000;
/// The most times that the solver is asked for witnesses.
const MOST_ROUNDS: usize = 200;

impl Encoder<'_> {
    /// Whether some picks let one of `branches` be taken. It is exact only where `context` and the
    /// solver's assertions hold; elsewhere, or after a gap, it errs towards no.
    pub fn has_successor(&mut self, branches: &[Branch], context: Term) -> Term {
        let (mut possible, hard) = self.possible_within(branches, CHEAP_GROWTH);
        if hard.is_empty() || self.add_witnesses(&hard, context, &mut possible) {
            return possible;
        }
        let (rest, _) = self.any_possible(&hard);
        self.terms.or(possible, rest)
    }

    /// Widens `possible` by one pick after another, and says whether it now covers `branches`.
    fn add_witnesses(&mut self, branches: &[Branch], context: Term, possible: &mut Term) -> bool {
        if branches
            .iter()
            .any(|branch| self.has_dependent_unknowns(&branch.inputs, branch.guard))
        {
            return false;
        }
        let any_taken = self.terms.any(branches.iter().map(|branch| branch.guard));
        for _ in 0..MOST_ROUNDS {
            let overlooked = [context, !*possible, any_taken];
            match self.solve(&overlooked, Effort::Full) {
                Ok(Answer::Unsatisfiable) => return true,
                Ok(Answer::Satisfiable) => {}
                _ => return false,
            }
            let mut valuation = self.valuation();
            for branch in branches {
                if valuation.holds(&self.terms, branch.guard) {
                    let Some(instance) =
                        self.as_picked(&branch.inputs, branch.guard, &mut valuation)
                    else {
                        return false;
                    };
                    *possible = self.terms.or(*possible, instance);
                }
            }
        }
        false
    }
}
