//! Backward reachability with approximations and backtracking, after Conchon, Goel, Krstić, Mebsout
//! and Zaïdi, with random runs as the oracle.
//!
//! Wherever a step breaks an obligation or a lemma, the states before it are widened to the
//! shortest cube that no sample is in, and that becomes a lemma to prove. If such states are
//! sampled after all, the lemma is withdrawn and the samples grow along the way to it. Samples only
//! choose the lemmas: the result is an inductive invariant, which is checked like any other.

mod commands;
mod guess;
mod lemmas;
mod samples;
mod search;
mod solver;
mod source;
#[cfg(test)]
mod tests;
mod tuning;

use super::{
    Assignment, BaseCase, Context, Decision, Invariant, LemmaSource, Path, Problem, Snapshot,
};
use crate::runtime::budget::Work;
use crate::source::Diagnostic;
use crate::system::Concern;
use crate::term::and_inverter::{Cube, Literal};
use commands::Commands;
use search::{Inputs, Progress, Search};
use source::Origins;

/// What a larger shape has to hold.
pub struct Escapes {
    /// Reachable states, each with inputs that take it out of the shape.
    pub steps: Vec<(Snapshot, Assignment)>,
    /// Reachable states that random runs had missed. They are good seeds for the next search.
    pub rare: Vec<Snapshot>,
}

/// How a search looks out for escapes.
#[derive(Clone, Copy)]
struct Lookout<'a> {
    seeds: &'a [Snapshot],
    patience: Work,
}

/// What a search that looks out for escapes came to.
pub enum Survey {
    Decided(Decision),
    Escapes(Escapes),
    Undecided,
}

pub(super) fn decide(problem: &Problem, context: &Context) -> Result<Option<Decision>, Diagnostic> {
    Ok(match search(problem, context, None)? {
        Survey::Decided(decision) => Some(decision),
        Survey::Escapes(_) | Survey::Undecided => None,
    })
}

/// Searches a problem of the whole state, with random runs from `seeds` too, which are reachable.
/// An escape does not end the search: it goes on for `patience`, or for as long again as the first
/// took, to find the others.
pub fn survey(
    problem: &Problem,
    seeds: &[Snapshot],
    patience: Work,
    outer: &Context,
) -> Result<Survey, Diagnostic> {
    let mut context = outer.clone();
    context.budget = outer.budget.child(None);
    let found = search(problem, &context, Some(Lookout { seeds, patience }));
    outer.budget.check().and(found)
}

fn search(
    problem: &Problem,
    context: &Context,
    mut lookout: Option<Lookout>,
) -> Result<Survey, Diagnostic> {
    if !problem.registers.is_empty() {
        return Ok(Survey::Undecided);
    }
    if let Some(path) = BaseCase::new(problem, context).search_initial_predicate()? {
        return Ok(Survey::Decided(Decision::Refuted(path)));
    }
    let (budget, (source, origins)) = (&context.budget, source::of(problem, context.swaps));
    let Some(mut commands) = Commands::new(&source, budget) else {
        return budget.check().map(|()| Survey::Undecided);
    };
    budget.spend(Work::nanos(400).times(commands.circuit.end()))?;
    let mut escapes = Vec::new();
    loop {
        let seeds = lookout.map_or(&[][..], |lookout| lookout.seeds);
        budget
            .ledger
            .note("symmetries", commands.permutations.len());
        let mut search = Search::new(
            &commands,
            seeds.iter().map(|seed| &seed.bits[..]),
            context.seed,
            budget,
        )?;
        let is_escape = |goal: usize| origins[commands.goals[goal].bad].concern == Concern::Escape;
        let mut reached = match lookout {
            Some(lookout) => search.reach_at_random(lookout.patience)?,
            None => Vec::new(),
        };
        // A violation comes before any escape.
        reached.sort_by_key(|&(goal, _)| !is_escape(goal));
        let is_known = !reached.is_empty();
        let report = |open, needed| {
            (context.progress)("lemmas", needed);
            budget.ledger.note("lemmas needed", needed);
            budget.ledger.note("lemmas open", open);
        };
        loop {
            let progress = match reached.pop() {
                Some((goal, sample)) => Ok(Progress::Reached { goal, sample }),
                // With escapes at hand, lemmas would be lost with this shape.
                None if is_known => Ok(Progress::GaveUp),
                None => search.run(&report),
            };
            match (progress, lookout) {
                (Ok(Progress::Reached { goal, sample }), Some(Lookout { patience, .. }))
                    if is_escape(goal) =>
                {
                    if escapes.is_empty() {
                        budget.end_after(patience.max(budget.spent()));
                    }
                    let inputs = search.enabling_inputs(sample, goal).unwrap_or_default();
                    escapes.push((snapshot(problem, &search, sample), assignment(inputs)));
                }
                (Ok(Progress::Reached { goal, sample }), _) => {
                    match (
                        path(problem, &mut search, &commands, &origins, goal, sample),
                        &mut lookout,
                    ) {
                        (Some(path), _) => return Ok(Survey::Decided(Decision::Refuted(path))),
                        // The way to a seed is not known, so the violation has to be found without.
                        (
                            None,
                            Some(Lookout {
                                seeds: seeds @ [_, ..],
                                ..
                            }),
                        ) => *seeds = &[],
                        (None, _) => return Ok(Survey::Undecided),
                    }
                    break;
                }
                _ if !escapes.is_empty() => {
                    let rare = search
                        .rare
                        .iter()
                        .map(|&sample| snapshot(problem, &search, sample));
                    let (steps, rare) = (escapes, rare.collect());
                    return Ok(Survey::Escapes(Escapes { steps, rare }));
                }
                (Ok(Progress::Inductive(cubes)), _) => {
                    let invariant = Box::new(invariant(&commands, &cubes));
                    return Ok(Survey::Decided(Decision::Proved(invariant)));
                }
                (Ok(Progress::Asymmetric), _) if commands.permutations.len() > 1 => {
                    drop(search);
                    commands.permutations.truncate(1);
                    break;
                }
                (Ok(Progress::Asymmetric | Progress::GaveUp), _) => return Ok(Survey::Undecided),
                (Err(stop), _) => return Err(stop),
            }
        }
    }
}

fn snapshot(problem: &Problem, search: &Search, sample: usize) -> Snapshot {
    let bits = (1..=problem.bits.len()).map(Literal::of);
    Snapshot {
        bits: bits.map(|bit| search.samples.holds(sample, bit)).collect(),
        registers: Vec::new(),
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
