//! Holds an encoding against the interpreter on random runs of the model, before a pass is reported.
//!
//! A counterexample is replayed, but a pass has nothing to replay: an encoder that loses a step, or
//! that takes a false invariant for true, would go unseen. Here the interpreter's runs must be
//! behaviours of the encoding, and must violate nothing. Runs can only take a verdict away.

mod system;
#[cfg(test)]
mod tests;
mod unrolling;

pub use system::{proof, within};
pub use unrolling::SampledRuns;

use crate::interpreter::{self, Interpreter, Lasso};
use crate::runtime::budget::{Budget, Work};
use crate::source::{Cause, Diagnostic};
use crate::spec::{Demand, ExprId, Model};
use crate::term::Effort;
use crate::value::State;
use itertools::Itertools;

/// The work allowed however short the run was; otherwise a tenth of the run, up to `MOST_WORK`.
const LEAST_WORK: Work = Work::millis(15);
const MOST_WORK: Work = Work::seconds(1);
/// How many random runs are drawn at a time, and the most steps of one.
const RUNS: usize = 16;
const STEPS: usize = 100;
/// A query has all its states given, so one that takes more is not worth its cost.
const EFFORT: Effort = Effort::Conflicts(500);
/// The name in `--stats`.
const ACTIVITY: &str = "cross-check";

type Run = Vec<State>;

/// The work that may be spent on checking what was done under `budget`.
fn allowance(budget: &Budget) -> Work {
    budget.spent().divided_by(10).clamp(LEAST_WORK, MOST_WORK)
}

/// Runs that are not those from which the shape was inferred.
fn sample(model: &Model, steps: usize, seed: u64, budget: &Budget) -> Vec<Run> {
    let runs = interpreter::sample_runs(model, RUNS, steps, !seed, budget);
    runs.into_iter().unique().collect()
}

fn mismatch(model: &Model, what: &str, states: &[State]) -> Diagnostic {
    let text = |state: &State| {
        let pairs = model.variables.iter().zip(state);
        let pairs = pairs.map(|(variable, value)| format!("{} = {}", variable.name, value.brief()));
        format!("({})", pairs.format(", "))
    };
    let shown = states[states.len().saturating_sub(2)..].iter().map(text);
    let message = format!(
        "internal error: the encoding and the interpreter disagree, as {what}: {}",
        shown.format(" to ")
    );
    Diagnostic::new(Cause::System, message).with_help("please report this, with the specification")
}

/// Whether `predicate` is false of the states in view, or fails there.
fn is_violated(interpreter: &mut Interpreter, predicate: ExprId) -> bool {
    let holds = interpreter.holds(predicate);
    holds.map_or_else(|fault| !fault.is_stop(), |holds| !holds)
}

/// Fails if `run` violates a safety property. It looks as far as `budget` reaches.
fn violates_nothing(model: &Model, run: &[State], budget: &Budget) -> Result<(), Diagnostic> {
    let mut interpreter = Interpreter::new(model, budget);
    for (at, state) in run.iter().enumerate().take_while(|_| !budget.is_spent()) {
        for (property, demand) in model.demands() {
            let is_violated = match (demand, run[..at].last()) {
                (Demand::Invariant(predicate), _) | (Demand::Initially(predicate), None) => {
                    interpreter.look_at(state, None);
                    is_violated(&mut interpreter, predicate)
                }
                (Demand::Action(action), Some(before)) => {
                    interpreter.look_at(before, Some(state));
                    is_violated(&mut interpreter, action)
                }
                (Demand::NoDeadlock, _) if at + 1 == run.len() => {
                    interpreter::successors(model, state, 1, budget).is_ok_and(|it| it.is_empty())
                }
                _ => false,
            };
            if is_violated {
                let name = &model.properties[property].name;
                let what = format!("a random run violates {name} after {at} steps");
                return Err(mismatch(model, &what, &run[..=at]));
            }
        }
    }
    Ok(())
}

/// Checks the claim that no fair lasso of at most `depth` steps violates a liveness property. Each
/// prefix of a random run is closed by stuttering, and by the last state's earlier visit.
pub fn lassos(model: &Model, depth: usize, seed: u64, budget: &Budget) -> Result<(), Diagnostic> {
    let work = allowance(budget);
    let own = budget.for_work(work);
    let check = || {
        let runs = sample(
            model,
            depth.min(STEPS),
            seed,
            &own.for_work(work.divided_by(3)),
        );
        let mut interpreter = Interpreter::new(model, &own);
        // The end of a run comes first, since stuttering is seldom fair elsewhere.
        let prefixes = runs.iter().flat_map(|run| {
            let ends = (0..run.len()).rev().enumerate();
            ends.map(|(dropped, end)| (dropped, &run[..=end]))
        });
        for (_, prefix) in prefixes.sorted_by_key(|prefix| prefix.0) {
            if own.is_spent() {
                break;
            }
            let end = prefix.len() - 1;
            let visit = prefix[..end].iter().position(|it| *it == prefix[end]);
            let closed = visit.map(|start| (&prefix[..end], start));
            for (states, loop_start) in closed.into_iter().chain([(prefix, end)]) {
                let lasso = Lasso { states, loop_start };
                if let Some(name) = refuted_by(model, lasso, &mut interpreter) {
                    let what = format!("a random lasso of {end} steps violates {name}");
                    return Err(mismatch(model, &what, prefix));
                }
            }
        }
        Ok(())
    };
    budget.ledger.during(ACTIVITY, check)
}

/// The name of a liveness property that is false of `lasso`, if that is fair.
fn refuted_by<'m>(
    model: &'m Model,
    lasso: Lasso,
    interpreter: &mut Interpreter,
) -> Option<&'m str> {
    let mut truth = |formula| interpreter.holds_on(formula, lasso).ok();
    if !model.fairness.iter().all(|&it| truth(it) == Some(true)) {
        return None;
    }
    let (property, _) = model.demands().find(
        |(_, demand)| matches!(*demand, Demand::Liveness(formula) if truth(formula) == Some(false)),
    )?;
    Some(&model.properties[property].name)
}
