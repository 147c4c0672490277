//! k-induction on the invariants as they stand.

mod beyond_shape;
mod shape_source;

use super::bounded::search_safety;
use super::prove::shapes;
use super::prove::{complete, conclude, race};
use super::{Finding, Outcome, PropertyRow, Settings, Status};
use crate::encode::{self, Compiled};
use crate::engine::{BaseCase, Context, Invariant, LemmaSource, Problem, StepCase, cross_check};
use crate::proof::{self, InductionFailure};
use crate::runtime::budget::Work;
use crate::solver;
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use crate::system::{Concern, Obligation};
use crate::term::{Answer, Effort, Term};
use crate::trace;
use beyond_shape::Step;
use shape_source::ShapeSource;
use std::time::{Duration, Instant};

/// The effort spent on showing that no behaviour is as long as the induction is deep.
const EXHAUSTION_EFFORT: Effort = Effort::Conflicts(1_000_000);
/// The least work allowed for the step from states outside the shape; otherwise as much as the rest.
const BEYOND_SHAPE_WORK: Work = Work::seconds(2);

/// Checks base and step. The ASSUMEs have been checked.
pub fn induct(request: &Request, model: &Model, settings: &Settings) -> Outcome {
    let started = Instant::now();
    let outcome = decide(request, model, settings);
    let outcome = outcome.unwrap_or_else(|stop| Finding::Stopped(stop).into());
    complete(model, settings, outcome, started)
}

fn decide(request: &Request, model: &Model, settings: &Settings) -> Result<Outcome, Diagnostic> {
    let depth = settings.induction_depth.max(1);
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
    let context = settings.context(&settings.budget);
    let mut shapes = ShapeSource::new(model, settings);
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
        let finish = |mut invariant| {
            cross_check::proof(model, &compiled, &problem, &invariant, &context)?;
            conclude(request, model, settings, &problem, &mut invariant)
        };
        // The lemmas of a certificate were trimmed with "no step leaves the shape" among them.
        let is_certificate = proof::is_certificate(model);
        let is_assumed = |it: &&Obligation| is_certificate || it.concern != Concern::Escape;
        let assumed = problem.obligations.iter().filter(is_assumed).cloned();
        let own = Problem::new(&compiled.system, assumed.collect());
        let (mut step, asked) = (step_case(&own, depth, &context), asked(&own));
        if can_fail(&mut step, &asked)? {
            if depth > 1
                && let Some(invariant) = base.exhaust(EXHAUSTION_EFFORT)?
            {
                return finish(invariant);
            }
            return failure(model, settings, &compiled, &own, &asked, &mut step);
        }
        // The invariants are inductive within the shape. That it holds is bmc's own claim.
        let is_escape = |it: &&Obligation| it.concern == Concern::Escape;
        let mut left: Vec<&Obligation> = problem.obligations.iter().filter(is_escape).collect();
        if !left.is_empty() && !is_certificate {
            // The paths so far lacked that hypothesis, and the state that only it depends on.
            (step, left) = (
                step_case(&problem, depth, &context),
                problem.obligations.iter().collect(),
            );
        }
        let needs_lemmas = can_fail(&mut step, &left)?;
        if needs_lemmas && shapes.grow(&compiled, &context)? {
            continue;
        }
        let beyond = match is_certificate {
            true => Step::Undecided,
            false => step_beyond_shape(request, model, settings, needs_lemmas)?,
        };
        let notes = notes_on_shape(&beyond, needs_lemmas);
        let mut outcome = match beyond {
            Step::Breaks(failure) if needs_lemmas => return Ok(*failure),
            _ if needs_lemmas => race(request, model, settings).0?,
            _ => {
                let invariant = Invariant {
                    depth,
                    distinct: step.distinct,
                    ..Invariant::new(problem.terms.clone(), Vec::new(), LemmaSource::Mining)
                };
                finish(invariant)?
            }
        };
        if matches!(outcome.finding, Finding::Proved(_)) {
            outcome.notes.splice(0..0, notes);
        }
        return Ok(outcome);
    }
}

fn step_case<'a>(problem: &'a Problem<'a>, depth: usize, context: &Context) -> StepCase<'a> {
    let mut step = StepCase::new(problem, &[], context);
    (0..depth).for_each(|_| step.deepen());
    step
}

/// The obligations that are the user's, those about states first.
fn asked<'a>(problem: &'a Problem) -> Vec<&'a Obligation> {
    let mut asked: Vec<&Obligation> = problem.obligations.iter().collect();
    asked.retain(|obligation| obligation.concern != Concern::Escape);
    asked.sort_by_key(|obligation| !matches!(obligation.concern, Concern::State(_)));
    asked
}

/// Looks for a counterexample to induction outside the shape; harder if `is_decisive`.
fn step_beyond_shape(
    request: &Request,
    model: &Model,
    settings: &Settings,
    is_decisive: bool,
) -> Result<Step, Diagnostic> {
    let work = settings.budget.spent().max(BEYOND_SHAPE_WORK);
    let bounded = || Settings {
        budget: settings.budget.for_work(work),
        ..settings.clone()
    };
    let mut step = match beyond_shape::from_invariants(request, model, &bounded()) {
        Step::Breaks(_) if settings.induction_depth > 1 => Step::Undecided,
        step => step,
    };
    if is_decisive && matches!(step, Step::Undecided) {
        let found = failure_in_wider_shape(model, &bounded()).ok().flatten();
        step = found.map_or(step, |failure| Step::Breaks(Box::new(failure)));
    }
    settings.budget.check().map(|()| step)
}

fn failure_in_wider_shape(
    model: &Model,
    settings: &Settings,
) -> Result<Option<Outcome>, Diagnostic> {
    let budget = &settings.budget;
    let samples = beyond_shape::exchanged_samples(model, settings.seed, budget);
    let new_solver = || solver::new(settings.backend, budget);
    let compiled = encode::compile(model, &samples, 0, &new_solver, budget)?;
    let mut obligations = compiled.system.obligations.clone();
    obligations.retain(|obligation| obligation.concern != Concern::Escape);
    let problem = Problem::new(&compiled.system, obligations);
    let depth = settings.induction_depth.max(1);
    let mut step = step_case(&problem, depth, &settings.context(budget));
    let asked = asked(&problem);
    can_fail(&mut step, &asked)?
        .then(|| failure(model, settings, &compiled, &problem, &asked, &mut step))
        .transpose()
}

fn notes_on_shape(beyond: &Step, needs_lemmas: bool) -> Vec<String> {
    let reliance = match beyond {
        Step::Keeps => None,
        Step::Breaks(outcome) => {
            let broken = outcome.properties.first();
            Some(format!(
                "the inferred shape was needed: from a state outside it, which is unreachable, a step breaks {}",
                broken.map_or("an evaluation", |row| &row.name)
            ))
        }
        Step::Undecided => Some(
            "the step was checked from the states of the inferred shape, which is proved too; from others it may fail"
                .to_owned(),
        ),
    };
    let lemmas = needs_lemmas.then(|| {
        "that no step leaves the shape needed a proof of its own, and any added lemmas are for that"
            .to_owned()
    });
    reliance.into_iter().chain(lemmas).collect()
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
