//! Backward reachability with approximations and backtracking, after Conchon, Goel, Krstić, Mebsout
//! and Zaïdi, with random runs as the oracle.
//!
//! Wherever a step breaks an obligation or a lemma, the states before it are widened to the
//! shortest cube that no sample is in, and that becomes a lemma to prove. If such states are
//! sampled after all, the lemma is withdrawn and the samples grow along the way to it. Samples only
//! choose the lemmas: the result is an inductive invariant, which is checked like any other.

mod circuit;
mod commands;
mod guess;
mod lemmas;
mod samples;
mod search;
mod solver;
mod source;
mod tuning;

use super::{
    Assignment, BaseCase, Context, Decision, Invariant, LemmaSource, Path, Problem, Snapshot,
};
use crate::runtime::budget::Work;
use crate::source::{Cause, Diagnostic};
use crate::system::Concern;
use circuit::{Cube, Literal};
use commands::Commands;
use search::{Inputs, Progress, Search};
use source::Origins;

/// What a search that looks out for escapes came to.
pub enum Survey {
    Decided(Decision),
    /// Reachable states, each with inputs that take it out of the shape.
    Escapes(Vec<(Snapshot, Assignment)>),
    Undecided,
}

pub(super) fn decide(problem: &Problem, context: &Context) -> Result<Option<Decision>, Diagnostic> {
    Ok(match search(problem, context, None)? {
        Survey::Decided(decision) => Some(decision),
        Survey::Escapes(_) | Survey::Undecided => None,
    })
}

/// Searches a problem of the whole state for up to `work`. An escape does not end the search: it
/// goes on for `patience`, or for as long again as the first took, to find the others.
pub fn survey(
    problem: &Problem,
    work: Work,
    patience: Work,
    outer: &Context,
) -> Result<Survey, Diagnostic> {
    let mut context = outer.clone();
    context.budget = outer.budget.for_work(work);
    let found = search(problem, &context, Some(patience));
    outer.budget.check()?;
    match found {
        Err(stop) if stop.cause == Cause::Interrupted => Ok(Survey::Undecided),
        found => found,
    }
}

fn search(
    problem: &Problem,
    context: &Context,
    patience: Option<Work>,
) -> Result<Survey, Diagnostic> {
    if !problem.registers.is_empty() {
        return Ok(Survey::Undecided);
    }
    if let Some(path) = BaseCase::new(problem, context).search(1)? {
        // That one step escapes is left to the search, which finds the others too.
        if patience.is_none() || path.steps.is_empty() {
            return Ok(Survey::Decided(Decision::Refuted(path)));
        }
    }
    let (budget, (source, origins)) = (&context.budget, source::of(problem, context.swaps));
    let Some(mut commands) = Commands::new(&source, budget) else {
        return budget.check().map(|()| Survey::Undecided);
    };
    let mut escapes = Vec::new();
    loop {
        budget
            .ledger
            .note("symmetries", commands.permutations.len());
        let mut search = Search::new(&commands, context.seed, budget)?;
        let report = |open, needed| {
            (context.progress)("lemmas", needed);
            budget.ledger.note("lemmas needed", needed);
            budget.ledger.note("lemmas open", open);
        };
        loop {
            match (search.run(&report), patience) {
                (Ok(Progress::Reached { goal, sample }), Some(patience))
                    if origins[commands.goals[goal].bad].concern == Concern::Escape =>
                {
                    if escapes.is_empty() {
                        budget.end_after(patience.max(budget.spent()));
                    }
                    let inputs = search.enabling_inputs(sample, goal).unwrap_or_default();
                    let bits = (1..=problem.bits.len())
                        .map(|bit| search.samples.holds(sample, Literal::of(bit)));
                    let state = Snapshot {
                        bits: bits.collect(),
                        registers: Vec::new(),
                    };
                    escapes.push((state, assignment(inputs)));
                }
                (Ok(Progress::Reached { goal, sample }), _) => {
                    let path = path(problem, &mut search, &commands, &origins, goal, sample);
                    return Ok(path.map_or(Survey::Undecided, |path| {
                        Survey::Decided(Decision::Refuted(path))
                    }));
                }
                _ if !escapes.is_empty() => return Ok(Survey::Escapes(escapes)),
                (Ok(Progress::Inductive(cubes)), _) => {
                    let invariant = Box::new(invariant(&commands, &cubes));
                    return Ok(Survey::Decided(Decision::Proved(invariant)));
                }
                (Ok(Progress::Asymmetric), _) if commands.permutations.len() > 1 => break,
                (Ok(Progress::Asymmetric | Progress::GaveUp), _) => return Ok(Survey::Undecided),
                (Err(stop), _) => return Err(stop),
            }
        }
        commands.permutations.truncate(1);
    }
}

fn assignment(truths: Inputs) -> Assignment {
    Assignment {
        truths,
        numbers: Vec::new(),
    }
}

fn path(
    problem: &Problem,
    search: &mut Search,
    commands: &Commands,
    origins: &Origins,
    goal: usize,
    sample: usize,
) -> Option<Path> {
    let (start, steps) = search.way_to(sample)?;
    let last = (
        origins[commands.goals[goal].bad].action,
        search.enabling_inputs(sample, goal)?,
    );
    let steps = steps
        .into_iter()
        .map(|(action, inputs)| (Some(action), inputs));
    let steps = steps.chain([last]).map(|(action, mut inputs)| {
        inputs.extend(action.map(|action| problem.system.actions[action].selector));
        assignment(inputs)
    });
    Some(Path {
        start: assignment(start),
        steps: steps.collect(),
    })
}

fn invariant(commands: &Commands, cubes: &[Cube]) -> Invariant {
    let excluded =
        |literal: Literal| commands.variables[literal.variable()].negated_if(!literal.is_negated());
    let images = cubes.iter().flat_map(|cube| commands.orbit(cube));
    let lemmas = images.map(|cube| cube.into_iter().map(excluded).collect());
    Invariant {
        stands_alone: true,
        ..Invariant::new(
            commands.terms.clone(),
            lemmas.collect(),
            LemmaSource::Backward,
        )
    }
}
