//! Why an induction step fails: a small counterexample, its cause, and what else fails.

use super::names::Names;
use super::text::{Text, Writer};
use super::{Formula, InductionRow, Quantity};
use crate::engine::{Assignment, Context, Problem, Snapshot, Start, StepCase, Unroller};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::{Concern, Obligation};
use crate::term::{Answer, Effort, Operand, Term, Valuation};
use crate::value::Value;
use itertools::Itertools;

/// The effort spent on each query that only makes the explanation better.
const EFFORT: Effort = Effort::Conflicts(20_000);
/// The most queries spent on making the first state plain.
const MOST_TIDYING: usize = 400;

/// A counterexample to induction, in the terms of a system.
pub struct Breach<'a> {
    /// The obligation that it breaks.
    pub obligation: &'a Obligation,
    /// Its states, each with the inputs there.
    pub steps: Vec<(Snapshot, Assignment)>,
    /// The facts before the last step that make it break the obligation, in TLA+.
    pub relevant: Vec<String>,
    /// The names of the actions.
    pub actions: Vec<String>,
    /// Which of them break which conjunct.
    pub table: Vec<InductionRow>,
}

/// The frame from which the step that is to blame starts.
fn last_frame(obligation: &Obligation, depth: usize) -> usize {
    match obligation.concern {
        Concern::Step(_) => depth,
        _ => depth.saturating_sub(1),
    }
}

/// Finds the actions that break a conjunct one after another, until the rest keep it.
fn row(
    problem: &Problem,
    step: &mut StepCase,
    alike: &[&Obligation],
    actions: &[String],
) -> Result<Vec<Option<bool>>, Diagnostic> {
    let failures: Vec<Term> = alike
        .iter()
        .map(|obligation| step.unrolling.happens(step.depth, obligation.bad))
        .collect();
    let mut targets = vec![step.unrolling.terms.any(failures)];
    let frame = last_frame(alike[0], step.depth);
    let avoided = actions.iter().map(|name| {
        let named = problem
            .system
            .actions
            .iter()
            .filter(|action| action.name == *name);
        step.unrolling
            .all_at(frame, named.map(|action| !action.selector))
    });
    let (avoided, mut kept): (Vec<Term>, _) = (avoided.collect(), vec![None; actions.len()]);
    loop {
        let (answer, mut model) = step.reach(&targets, EFFORT)?;
        if answer == Answer::Unsatisfiable {
            return Ok(kept.into_iter().map(|cell| cell.or(Some(true))).collect());
        }
        let taken = avoided
            .iter()
            .position(|&avoided| !model.holds(&step.unrolling.terms, avoided));
        let Some(taken) = taken.filter(|_| answer == Answer::Satisfiable) else {
            return Ok(kept);
        };
        kept[taken] = Some(false);
        targets.push(avoided[taken]);
    }
}

/// A model of `failure` whose first state is as near to an initial one as is easily had.
fn plain_model(
    problem: &Problem,
    step: &mut StepCase,
    failure: Term,
    mut model: Valuation,
) -> Result<Valuation, Diagnostic> {
    let system = problem.system;
    let plain = Snapshot::initial(system, &mut Valuation::default());
    let mut wishes = Vec::new();
    for (bit, &truth) in system.bits.iter().zip(&plain.bits) {
        wishes.push(step.unrolling.at(0, bit.current.negated_if(!truth)));
    }
    for (register, value) in system.registers.iter().zip(&plain.registers) {
        let register = step.unrolling.number_at(0, register.current);
        let value = step.unrolling.terms.constant(value.unwrap_or(0));
        wishes.push(step.unrolling.terms.equal(register, value));
    }
    let (mut granted, mut pending) = (vec![failure], vec![wishes]);
    for _ in 0..MOST_TIDYING {
        let Some(wishes) = pending.pop() else {
            break;
        };
        let holds = |wish: &Term| model.holds(&step.unrolling.terms, *wish);
        let (held, mut open): (Vec<Term>, Vec<Term>) = wishes.into_iter().partition(holds);
        granted.extend(held);
        match step.reach(&[&granted[..], &open].concat(), EFFORT)? {
            (Answer::Satisfiable, better) => {
                granted.extend(open);
                model = better;
            }
            _ if open.len() > 1 => pending.extend([open.split_off(open.len() / 2), open]),
            _ => {}
        }
    }
    Ok(model)
}

/// Few facts about the first of `steps` that, with their inputs, force `obligation` to break.
fn cause(
    problem: &Problem,
    obligation: &Obligation,
    steps: &[(Snapshot, Assignment)],
    context: &Context,
) -> Result<Vec<Formula>, Diagnostic> {
    let (system, state) = (problem.system, &steps[0].0);
    let mut unrolling = Unroller::new(problem, &problem.terms, Start::Anywhere);
    let (step, bad) = (
        unrolling.at(0, system.step),
        unrolling.at(steps.len() - 1, obligation.bad),
    );
    let mut given = vec![unrolling.premise, !unrolling.terms.and(step, bad)];
    for (frame, (_, inputs)) in steps.iter().enumerate() {
        for &input in &problem.inputs {
            if let Operand::Boolean(term) = input {
                given.push(unrolling.at(frame, term.negated_if(!inputs.truths.contains(&term))));
            }
        }
        for &(number, value) in &inputs.numbers {
            let (number, value) = (
                unrolling.number_at(frame, number),
                unrolling.terms.constant(value.unwrap_or(0)),
            );
            given.push(unrolling.terms.equal(number, value));
        }
    }
    let mut facts: Vec<(Term, Formula)> = Vec::new();
    for (bit, &truth) in system.bits.iter().zip(&state.bits) {
        let literal = unrolling.at(0, bit.current.negated_if(!truth));
        match bit.meaning.clone().map(Formula::Fact) {
            Some(fact) => facts.push((literal, if truth { fact } else { !fact })),
            None => given.push(literal),
        }
    }
    for (register, value) in system.registers.iter().zip(&state.registers) {
        let value = value.unwrap_or(0);
        let (number, constant) = (
            unrolling.number_at(0, register.current),
            unrolling.terms.constant(value),
        );
        let sides = [
            Quantity::At(register.place.clone()),
            Quantity::Constant(value),
        ];
        facts.push((
            unrolling.terms.equal(number, constant),
            Formula::Equal(Box::new(sides)),
        ));
    }
    // What is so tells more than what is not, so denials are the first to be dropped.
    facts.sort_by_key(|fact| matches!(fact.1, Formula::Not(_)));
    let (terms, mut solver) = (&unrolling.terms, context.solver_for_small_queries());
    given
        .into_iter()
        .for_each(|term| solver.assert(terms, term));
    let mut needed: Vec<Term> = facts.iter().map(|fact| fact.0).collect();
    for dropped in needed.clone().into_iter().rev() {
        let rest: Vec<Term> = needed
            .iter()
            .copied()
            .filter(|&fact| fact != dropped)
            .collect();
        if rest.len() < needed.len() && solver.solve(terms, &rest, EFFORT)? == Answer::Unsatisfiable
        {
            needed = rest
                .into_iter()
                .filter(|&fact| solver.needed(fact))
                .collect();
        }
    }
    Ok(facts
        .into_iter()
        .filter(|fact| needed.contains(&fact.0))
        .map(|fact| fact.1)
        .collect())
}

/// Explains why `step` fails for some of `obligations`, the earliest for preference.
pub fn explain<'a>(
    model: &Model,
    problem: &Problem,
    obligations: &[&'a Obligation],
    step: &mut StepCase,
    context: &Context,
) -> Result<Breach<'a>, Diagnostic> {
    let (system, depth) = (problem.system, step.depth);
    let mut found = None;
    for &obligation in obligations {
        let failure = step.unrolling.happens(depth, obligation.bad);
        if let (Answer::Satisfiable, model) = step.reach(&[failure], Effort::Full)? {
            found = Some((obligation, plain_model(problem, step, failure, model)?));
            break;
        }
    }
    let lost = || {
        Diagnostic::new(
            Cause::System,
            "internal error: a counterexample to induction was lost",
        )
    };
    let (obligation, mut valuation) = found.ok_or_else(lost)?;
    let (mut state, mut steps) = (step.unrolling.first_state(&mut valuation), Vec::new());
    for inputs in step.unrolling.path(depth + 1, &mut valuation).steps {
        steps.push((state.clone(), inputs.clone()));
        state.advance(system, &inputs);
    }
    let facts = cause(
        problem,
        obligation,
        &steps[last_frame(obligation, depth)..],
        context,
    )?;
    let names = Names::of(model);
    let writer = Writer::new(system, &names);
    let spell = |text: Text| Text::filled(&text.outline, text.fillers.iter().map(Value::to_string));
    let actions: Vec<String> = system
        .actions
        .iter()
        .map(|action| action.name.clone())
        .unique()
        .collect();
    let mut table = Vec::new();
    for alike in obligations.chunk_by(|left, right| left.text == right.text) {
        table.push(InductionRow {
            conjunct: alike[0].text.clone(),
            kept: row(problem, step, alike, &actions)?,
        });
    }
    Ok(Breach {
        obligation,
        steps,
        relevant: facts
            .iter()
            .map(|fact| spell(writer.formula(fact, true)))
            .collect(),
        actions,
        table,
    })
}
