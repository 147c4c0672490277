//! The initial states, the steps from a state, and what a model demands of them.

use super::branch::{Branch, Walk};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Frame, Scope};
use crate::encode::value::merge::Style;
use crate::encode::value::symbolic::{Function, Set, Symbolic};
use crate::spec::ExprId;
use crate::term::Term;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The most conjuncts of the initial condition that are looked at.
const MOST_INITIAL_FACTS: usize = 200_000;

/// A condition, with the condition under which evaluating it fails.
#[derive(Clone, Copy)]
#[must_use = "the failure belongs in the formula"]
pub struct Tested {
    /// It holds; this means nothing where it fails.
    pub holds: Term,
    /// Its evaluation fails.
    pub failure: Term,
}

/// `value`, with no candidate in its sets whose guard is `impossible`.
fn without_members(value: &Symbolic, impossible: &FxHashSet<Term>) -> Symbolic {
    if let Symbolic::Set(set) = value {
        let mut set = Set::clone(set);
        set.known.retain(|(_, guard)| !impossible.contains(guard));
        return set.into();
    }
    let Symbolic::Function(function) = value else {
        return value.clone();
    };
    let mut function = Function::clone(function);
    for (_, part) in &mut function.entries {
        *part = without_members(part, impossible);
    }
    function.into()
}

impl Encoder<'_> {
    /// The initial state, as a function of inputs, and the condition on those.
    pub fn initial_state(&mut self) -> (Rc<Frame>, Tested) {
        let conjuncts = [self.model().constant_init.as_slice(), &[self.model().init]].concat();
        let (merged, failure) = self.attempt(|this| {
            let blank = this.frame(vec![None; this.model().variables.len()]);
            let branches = this.branches(&conjuncts, &Scope::default(), blank, Walk::INITIAL);
            let branches = this.only_complete(branches);
            this.merge_branches(branches)
        });
        match merged {
            Some(branch) => (
                self.initial_frame(&branch),
                Tested {
                    holds: branch.guard,
                    failure,
                },
            ),
            None => (
                self.frame(vec![
                    Some(Symbolic::Undefined);
                    self.model().variables.len()
                ]),
                Tested {
                    holds: Term::FALSE,
                    failure,
                },
            ),
        }
    }

    /// The ways to take a step from `state`, and the condition under which finding them fails. Both
    /// mean something only where `alive` holds.
    #[must_use = "the failure belongs in the formula"]
    pub fn steps_from(
        &mut self,
        state: &Rc<Frame>,
        alive: Term,
        walk: Walk,
    ) -> (Vec<Branch>, Term) {
        self.attempt_given(alive, |this| {
            this.in_frames(state, &Rc::default(), |this| {
                let frame = this.next_frame();
                let branches = this.branches(&[this.model().next], &Scope::default(), frame, walk);
                this.only_complete(branches)
            })
        })
    }

    /// A variable that was picked among listed functions is split by key, as every step leaves it.
    /// One that was picked as a subset loses the elements that a later conjunct plainly forbids.
    fn initial_frame(&mut self, branch: &Branch) -> Rc<Frame> {
        let facts = self.terms.conjuncts(branch.guard, MOST_INITIAL_FACTS);
        let impossible: FxHashSet<Term> = facts.into_iter().map(|fact| !fact).collect();
        let tidy = |value: &Symbolic| match value {
            Symbolic::Choice(cases) if cases.iter().all(|case| case.1.is_function()) => {
                Some(self.merge_all_functions(cases.to_vec(), Style::ByParts))
            }
            _ => Some(without_members(value, &impossible)),
        };
        let values = branch.frame.state().map(tidy).collect();
        self.frame(values)
    }

    /// Leaving a variable unassigned is a failure.
    fn only_complete(&mut self, mut branches: Vec<Branch>) -> Vec<Branch> {
        for incomplete in branches.extract_if(.., |branch| branch.frame.values.contains(&None)) {
            self.fail_if(incomplete.guard);
        }
        branches
    }

    /// The state after the branch whose selector holds. Over a shape, this can fail.
    pub fn state_after(
        &mut self,
        state: &Frame,
        branches: &[Branch],
        selectors: &[Term],
    ) -> Vec<Symbolic> {
        let after = |(variable, old): (usize, &Symbolic)| {
            let assigned = selectors
                .iter()
                .zip(branches)
                .filter_map(|(&selected, branch)| {
                    Some((selected, branch.frame.values[variable].as_ref()?))
                });
            let changes: Vec<_> = assigned
                .filter(|(_, new)| *new != old)
                .map(|(selected, new)| {
                    (
                        selected,
                        self.under(selected, |this| this.spelled(new.clone())),
                    )
                })
                .collect();
            // Where every branch changes the variable, its old value is no longer a candidate.
            if changes.len() == branches.len() {
                self.merge(changes, Style::ByParts)
            } else {
                self.merge_over(changes, old, Style::ByParts)
            }
        };
        state.state().enumerate().map(after).collect()
    }

    /// The conjunction of `conditions` in a state, or on the step to `next`.
    pub fn test_all(
        &mut self,
        conditions: &[ExprId],
        state: &Rc<Frame>,
        next: &Rc<Frame>,
    ) -> Tested {
        let (holds, failure) = self.attempt(|this| {
            this.in_frames(state, next, |this| {
                this.conjoin(conditions, |this, &condition| {
                    this.test(condition, &Scope::default())
                })
            })
        });
        Tested { holds, failure }
    }

    /// `condition` is false, or fails.
    pub fn violation(&mut self, condition: ExprId, state: &Rc<Frame>, next: &Rc<Frame>) -> Term {
        let Tested { holds, failure } = self.test_all(&[condition], state, next);
        self.terms.or(failure, !holds)
    }
}
