//! The search for deep bugs that needs no shape. A round offers each action once, in the order of
//! the text and each optional, and costs about as much as one step that offers them all.

use crate::encode::{Elements, Suspicion, Turns, Unrolling};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::Model;
use crate::term::{Effort, Solve};
use crate::trace::Confirmed;

struct Tuning {
    most_rounds: u32,
    /// No turn is added to a formula of more gates.
    most_gates: usize,
    /// The conflicts for the first round; the second gets twice as many, and so on. Showing that the
    /// rounds are too few is often far harder than finding the counterexample in more.
    first_effort: u32,
}

const TUNING: Tuning = Tuning {
    most_rounds: 12,
    most_gates: 1_000_000,
    first_effort: 5000,
};

/// A violated invariant or action property, or a step that fails, if the rounds show one.
/// An error only says why they may not have.
pub fn search(
    model: &Model,
    solver: Box<dyn Solve>,
    budget: &Budget,
) -> Result<Option<Confirmed>, Diagnostic> {
    let (mut unrolling, initial) = Unrolling::start(model, Elements::Listed, solver, budget)?;
    let failure = unrolling.constrain()?;
    for condition in [initial.holds, !initial.failure, !failure] {
        unrolling.assume(condition);
    }
    unrolling.prune(usize::MAX)?;
    let mut turns = Turns::new(model);
    for round in 1..=TUNING.most_rounds {
        let (mut suspicions, mut is_whole) = (Vec::new(), false);
        while !is_whole && unrolling.terms().size() < TUNING.most_gates {
            budget.check()?;
            suspicions.extend(unrolling.take_turn(&turns)?);
            is_whole = turns.pass_on();
        }
        // A behaviour can stay where it is, so what is wrong in any state can be wrong in the last.
        suspicions.push(unrolling.suspect_last_state()?);
        let effort = Effort::Conflicts(round * TUNING.first_effort);
        if let Some(found) = find(model, &mut unrolling, &suspicions, effort, budget)? {
            return Ok(Some(found));
        }
        if !is_whole {
            break;
        }
    }
    unrolling.gap().cloned().map_or(Ok(None), Err)
}

/// A behaviour that bears out one of `suspicions`. Those that lead into a gap are given up.
fn find(
    model: &Model,
    unrolling: &mut Unrolling<'_>,
    suspicions: &[Suspicion],
    effort: Effort,
    budget: &Budget,
) -> Result<Option<Confirmed>, Diagnostic> {
    let any = unrolling.terms().any(suspicions.iter().map(|it| it.bad));
    while let Some(mut valuation) = unrolling.find_with(&[any], effort)?
        && let terms = unrolling.terms()
        && let Some(first) = suspicions.iter().find(|it| valuation.holds(terms, it.bad))
    {
        let candidate = unrolling.candidate(&mut valuation, first.states);
        let replayed = candidate.and_then(|mut candidate| {
            candidate.states.dedup();
            Confirmed::new(model, candidate, budget)
        });
        if matches!(replayed, Ok(Some(_))) || unrolling.gap().is_none() {
            return replayed;
        }
        unrolling.assume(!first.bad);
    }
    Ok(None)
}
