//! The cross-check of a bounded search that evaluates `Next` anew at each depth.

use super::{ACTIVITY, EFFORT, LEAST_WORK, Run, allowance, mismatch, sample, violates_nothing};
use crate::engine::bounded::search::{Scope, Search};
use crate::runtime::budget::Work;
use crate::source::Diagnostic;
use crate::term::Answer;

/// What a solver that has simplified the formula takes to find a model of all of it again.
const WORK_PER_GATE: Work = Work::nanos(150);

/// Random runs that accompany a search. Its solver demands every step so far, so a run can be put
/// to it only at the depth where the run ends.
pub struct SampledRuns {
    /// The runs that have not ended yet.
    runs: Vec<Run>,
    /// What the checks so far have cost.
    spent: Work,
}

impl SampledRuns {
    pub fn new(scope: Scope) -> Self {
        let budget = scope.budget.for_work(LEAST_WORK.divided_by(4));
        let draw = || sample(scope.model, scope.depth, scope.seed, &budget);
        Self {
            runs: scope.budget.ledger.during(ACTIVITY, draw),
            spent: budget.spent(),
        }
    }

    /// Checks the runs that end at the depth that `search` has just been through.
    pub fn check_depth(&mut self, search: &mut Search) -> Result<(), Diagnostic> {
        let (scope, depth) = (search.scope, search.unrolling.depth());
        if search.findings.cleared != Some(depth) {
            return Ok(());
        }
        let ended = self.runs.extract_if(.., |run| run.len() == depth + 1);
        let mut ended: Vec<Run> = ended.collect();
        let (is_last, allowed) = (depth == scope.depth, allowance(scope.budget));
        // Half is kept for the longest runs.
        let allowed = allowed.divided_by(if is_last { 1 } else { 2 });
        let check = || {
            if is_last && allowed > LEAST_WORK {
                let budget = scope.budget.for_work(allowed.divided_by(4));
                ended.extend(sample(scope.model, depth, scope.seed ^ 1, &budget));
                self.spent = self.spent.plus(budget.spent());
            }
            for run in &ended {
                if self.spent > allowed {
                    break;
                }
                let before = scope.budget.spent();
                violates_nothing(scope.model, run, &scope.budget.for_work(allowed))?;
                if run.len() == depth + 1 {
                    if search.unrolling.admits(run, EFFORT)? == Answer::Unsatisfiable {
                        let what = format!("the unrolling lacks a random run of {depth} steps");
                        return Err(mismatch(scope.model, &what, run));
                    }
                    let gates = search.unrolling.terms().size();
                    scope.budget.spend(WORK_PER_GATE.times(gates))?;
                    scope.budget.ledger.add("cross-checked steps", depth);
                }
                self.spent = self.spent.plus(scope.budget.spent().minus(before));
            }
            Ok(())
        };
        scope.budget.ledger.during(ACTIVITY, check)
    }

    /// Checks the claim of `search` that no behaviour takes the step that it has just added.
    pub fn check_end(&self, search: &Search) -> Result<(), Diagnostic> {
        let (scope, depth) = (search.scope, search.unrolling.depth());
        match self.runs.iter().find_map(|run| run.get(..=depth)) {
            Some(run) if search.findings.cleared == Some(scope.depth) => {
                let what =
                    format!("no behaviour of the unrolling has {depth} steps, but a run has");
                Err(mismatch(scope.model, &what, run))
            }
            _ => Ok(()),
        }
    }
}
