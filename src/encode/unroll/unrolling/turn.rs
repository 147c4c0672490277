//! A step that offers a single action, and may leave it untaken. It serves to find bugs, and no pass rests on it.

use super::Unrolling;
use crate::encode::action::branch::{Branch, Walk};
use crate::encode::action::turns::Turns;
use crate::source::Diagnostic;
use crate::spec::Demand;
use crate::term::Term;

/// Something that must not happen in the first so many states.
pub struct Suspicion {
    pub bad: Term,
    pub states: usize,
}

impl Unrolling<'_> {
    /// Adds a state after the last one, whose constraints have been tested, by the action whose turn
    /// it is or by none. Gives all that can go wrong on the way.
    pub fn take_turn(&mut self, turns: &Turns) -> Result<[Suspicion; 2], Diagnostic> {
        let failure = self.expand_by(Walk {
            turns: Some(turns),
            ..Walk::STEP
        })?;
        let was_alive = std::mem::replace(&mut self.alive, Term::TRUE);
        let may_leave = self.terms().and(was_alive, !failure);
        let mut branches = std::mem::take(&mut self.branches);
        for branch in &mut branches {
            branch.guard = self.terms().and(may_leave, branch.guard);
        }
        branches.push(Branch::start(self.last()));
        let step = self.take_one_of(branches)?;
        self.assume(step);
        self.prune(usize::MAX)?;

        // Staying is no step, so neither action properties nor action constraints have a say in it.
        let last_option = self.steps.last().and_then(|options| options.last());
        let stays = last_option.map_or(Term::TRUE, |option| option.1);
        let checks = self.checks_of(|demand| matches!(demand, Demand::Action(_)))?;
        let on_step = [self.constrain()?].into_iter();
        let terms = &mut self.encoder.terms;
        let on_step = terms.any(on_step.chain(checks.iter().map(|check| check.bad)));
        self.alive = terms.ite(stays, was_alive, self.alive);
        let (on_step, states) = (terms.and(!stays, on_step), self.states.len());
        Ok([(failure, states - 1), (on_step, states)]
            .map(|(bad, states)| Suspicion { bad, states }))
    }

    /// The last state breaks an invariant.
    pub fn suspect_last_state(&mut self) -> Result<Suspicion, Diagnostic> {
        let checks = self.checks_of(|demand| matches!(demand, Demand::Invariant(_)))?;
        Ok(Suspicion {
            bad: self.terms().any(checks.iter().map(|check| check.bad)),
            states: self.states.len(),
        })
    }
}
