//! Lemmas that depend on what never changes, such as which processes are faulty.
//!
//! Such a lemma has a third literal, so no pair expresses it. Where the unchanging bits have few
//! values, pairs are mined for each value, and each lemma gets its value as a premise.

use super::tuning::TUNING;
use super::{Miner, simulate, support};
use crate::engine::simulate::explore::Explorer;
use crate::engine::{Clause, Context, Decision, Invariant, LemmaSource, Problem};
use crate::source::Diagnostic;
use crate::term::{Answer, Effort, Term};

/// The values that the unchanging bits can have, unless they are too many.
fn cases(problem: &Problem, context: &Context) -> Result<Vec<Vec<Term>>, Diagnostic> {
    let (system, terms) = (problem.system, &problem.terms);
    let bits = problem.bits.iter().map(|&index| &system.bits[index]);
    let rigid: Vec<_> = bits
        .filter(|bit| bit.next == bit.current && !bit.initial.is_constant())
        .collect();
    let (mut solver, mut cases) = (context.solver_for_small_queries(), Vec::new());
    solver.assert(terms, system.initial);
    while solver.solve(terms, &[], Effort::Full)? == Answer::Satisfiable {
        if cases.len() == TUNING.most_cases {
            return Ok(Vec::new());
        }
        let mut model = solver.model(terms);
        let (case, other): (Vec<Term>, Clause) = rigid
            .iter()
            .map(|bit| {
                let holds = model.holds(terms, bit.initial);
                (
                    bit.current.negated_if(!holds),
                    bit.initial.negated_if(holds),
                )
            })
            .unzip();
        solver.assert_any(terms, &other);
        cases.push(case);
    }
    // Plain values, with the fewest bits set, are the likeliest to be special.
    cases.sort_by_key(|case| case.iter().filter(|literal| !literal.is_negated()).count());
    Ok(cases)
}

/// A verdict from mining case by case, if there are cases and their lemmas suffice.
pub(super) fn decide(problem: &Problem, context: &Context) -> Result<Option<Decision>, Diagnostic> {
    let cases = cases(problem, context)?;
    if cases.len() < 2 {
        return Ok(None);
    }
    let (mut terms, mut lemmas, mut some_case) = (problem.terms.clone(), Vec::new(), Vec::new());
    for case in cases {
        let applies = terms.all(case.iter().copied());
        some_case.push(applies);
        let problem = Problem {
            case,
            ..problem.clone()
        };
        let mut explorer = Explorer::new(&problem, context, 0)?;
        if let Some(path) = simulate(&mut explorer, context)? {
            return Ok(Some(Decision::Refuted(path)));
        }
        let Some(needed) = support::needed_lemmas(&mut Miner::new(&problem, context, explorer))?
        else {
            return Ok(None);
        };
        lemmas.extend(
            needed
                .into_iter()
                .map(|clause| [vec![!applies], clause].concat()),
        );
    }
    lemmas.push(some_case);
    Ok(Some(Decision::Proved(Box::new(Invariant::new(
        terms,
        lemmas,
        LemmaSource::Demand,
    )))))
}
