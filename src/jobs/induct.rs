//! k-induction on the invariants as they stand.

use super::bounded::search_safety;
use super::prove::shapes::{self, Shapes};
use super::prove::{complete, conclude, race};
use super::{Finding, Outcome, PropertyRow, Settings, Status};
use crate::encode::Compiled;
use crate::engine::{BaseCase, Context, Invariant, LemmaSource, Problem, StepCase};
use crate::proof::{self, InductionFailure};
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use crate::system::{Concern, Obligation};
use crate::term::{Answer, Effort, Term};
use crate::trace;
use std::time::{Duration, Instant};

/// The effort spent on showing that no behaviour is as long as the induction is deep.
const EXHAUSTION_EFFORT: Effort = Effort::Conflicts(1_000_000);

/// Checks base and step. The ASSUMEs have been checked.
pub fn induct(request: &Request, model: &Model, settings: &Settings) -> Outcome {
    let started = Instant::now();
    let mut shapes = Shapes::new(model, settings, &settings.budget);
    let outcome = decide(request, model, settings, &mut shapes);
    let outcome = outcome.unwrap_or_else(|stop| Finding::Stopped(stop).into());
    complete(model, settings, outcome, started, shapes.time)
}

fn decide(
    request: &Request,
    model: &Model,
    settings: &Settings,
    shapes: &mut Shapes,
) -> Result<Outcome, Diagnostic> {
    let (started, depth) = (Instant::now(), settings.induction_depth.max(1));
    // The direct search needs no shape, so it finds what is wrong early even where there is none.
    let early = search_safety(
        model,
        &Settings {
            depth: depth - 1,
            ..settings.clone()
        },
    );
    if matches!(early.finding, Finding::Violated(_)) {
        return Ok(early);
    }
    let context = Context::new(settings.backend, &settings.budget);
    loop {
        let compiled = shapes.compile()?;
        let problem = Problem::new(&compiled.system, compiled.system.obligations.clone());
        let mut base = BaseCase::new(&problem, &context);
        if let Some(path) = base.search(depth)? {
            match shapes.examine(&compiled, &problem, &path)? {
                Some(violation) => return Ok(Finding::Violated(vec![violation]).into()),
                None => continue,
            }
        }
        let mut step = StepCase::new(&problem, &[], &context);
        (0..depth).for_each(|_| step.deepen());
        let (escapes, mut asked): (Vec<&Obligation>, Vec<&Obligation>) = problem
            .obligations
            .iter()
            .partition(|obligation| obligation.concern == Concern::Escape);
        asked.sort_by_key(|obligation| !matches!(obligation.concern, Concern::State(_)));
        let invariant = if can_fail(&mut step, &asked)? {
            let exhausted = if depth > 1 {
                base.exhaust(EXHAUSTION_EFFORT)?
            } else {
                None
            };
            match exhausted {
                Some(invariant) => invariant,
                None => return failure(model, settings, &compiled, &problem, &asked, &mut step),
            }
        } else if can_fail(&mut step, &escapes)? {
            // The invariants are inductive within the shape. That it holds is bmc's own claim.
            return race(request, model, settings).0;
        } else {
            Invariant {
                depth,
                distinct: step.distinct,
                ..Invariant::new(problem.terms.clone(), Vec::new(), LemmaSource::Mining)
            }
        };
        return conclude(
            request,
            model,
            settings,
            &problem,
            invariant,
            started.elapsed(),
        );
    }
}

fn can_fail(step: &mut StepCase, obligations: &[&Obligation]) -> Result<bool, Diagnostic> {
    for obligation in obligations {
        let failure: Term = step.unrolling.happens(step.depth, obligation.bad);
        if step.reach(&[failure], Effort::Full)?.0 != Answer::Unsatisfiable {
            return Ok(true);
        }
    }
    Ok(false)
}

fn failure(
    model: &Model,
    settings: &Settings,
    compiled: &Compiled,
    problem: &Problem,
    asked: &[&Obligation],
    step: &mut StepCase,
) -> Result<Outcome, Diagnostic> {
    let context = Context::new(settings.backend, &settings.budget);
    let breach = proof::explain(model, problem, asked, step, &context)?;
    let concern = breach.obligation.concern;
    if let Some(gap) = compiled
        .gap
        .as_ref()
        .filter(|_| concern == Concern::Failure)
    {
        return Err(gap.clone());
    }
    let described = shapes::decode(compiled, &breach.steps, matches!(concern, Concern::Step(_)))
        .and_then(|candidate| trace::describe(model, &candidate, &settings.budget));
    settings.budget.check()?;
    let trace = described.map_err(|rejection| shapes::unconfirmed(compiled, Some(rejection)))?;
    let is_broken = |obligation: &&&Obligation| {
        let mut rows = breach
            .table
            .iter()
            .filter(|row| row.conjunct == obligation.text);
        obligation.text == breach.obligation.text || rows.any(|row| row.kept.contains(&Some(false)))
    };
    let row = |obligation: &&Obligation| match obligation.concern {
        Concern::State(property) | Concern::Step(property) => Some(PropertyRow {
            name: model.properties[property].name.clone(),
            status: Status::NotInductive,
            time: Duration::ZERO,
        }),
        Concern::Failure | Concern::Escape => None,
    };
    let properties = asked.iter().filter(is_broken).filter_map(row).collect();
    let failure = InductionFailure {
        trace,
        conjunct: breach.obligation.text.clone(),
        relevant: breach.relevant,
        actions: breach.actions,
        table: breach.table,
    };
    Ok(Outcome {
        properties,
        ..Finding::NotInductive(Box::new(failure)).into()
    })
}
