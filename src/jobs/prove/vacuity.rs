//! The ways in which a proof can say less than it seems to.

use crate::engine::{self, Context, Decision, EVERY_ENGINE, Problem};
use crate::jobs::Settings;
use crate::runtime::budget::Work;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::{Concern, Obligation};
use crate::term::{Answer, Effort, Term};
use itertools::Itertools;

/// The work spent on finding out whether one action can be taken.
const WORK_PER_ACTION: Work = Work::seconds(1);
/// The work spent on all of them.
const WORK_IN_ALL: Work = Work::seconds(3);

/// Notes on a proof of `problem`: that it has no initial state, or actions that never fire.
pub(super) fn notes(
    model: &Model,
    problem: &Problem,
    settings: &Settings,
) -> Result<Vec<String>, Diagnostic> {
    let system = problem.system;
    let mut solver = Context::new(settings.backend, &settings.budget).solver();
    if solver.solve(&system.terms, &[system.initial], Effort::Full)? == Answer::Unsatisfiable {
        let open = model.variables.iter().filter(|variable| variable.rigid);
        let open = open.map(|constant| &constant.name).join(", ");
        if open.is_empty() {
            return Ok(vec![
                "there is no initial state, so every property holds vacuously".into(),
            ]);
        }
        let message =
            format!("no value of {open} meets the assumptions and allows an initial state");
        return Err(Diagnostic::new(Cause::Configuration, message));
    }
    let budget = settings.budget.for_work(WORK_IN_ALL);
    let seen =
        engine::seen_enabled(problem, &Context::new(settings.backend, &budget)).unwrap_or_default();
    let enabled: Vec<&str> = system
        .actions
        .iter()
        .zip(seen)
        .filter(|pair| pair.1)
        .map(|pair| pair.0.name.as_str())
        .collect();
    let never_fires = |name: &&str| {
        let named = system
            .actions
            .iter()
            .filter(|action| action.name == **name && action.guard != Term::FALSE);
        let obligations = named.map(|action| Obligation {
            concern: Concern::Failure,
            text: String::new(),
            bad: action.guard,
        });
        let obligations: Vec<Obligation> = obligations.collect();
        obligations.is_empty()
            || !budget.is_spent() && {
                let context = settings.context(&budget.for_work(WORK_PER_ACTION));
                let problem = Problem::new(system, obligations);
                matches!(
                    engine::decide(&problem, EVERY_ENGINE, &context),
                    Ok(Decision::Proved(_))
                )
            }
    };
    // The system lacks the actions whose guards are plainly false, so the names are the model's.
    let actions = engine::bounded::safety::actions(model);
    let names = actions.iter().map(|action| action.name(model)).unique();
    let dead = names
        .filter(|name| !enabled.contains(name))
        .filter(never_fires);
    Ok(dead
        .map(|name| format!("the action {name} can never fire"))
        .collect())
}
