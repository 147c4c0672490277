//! The cross-check of a compiled system.

use super::{ACTIVITY, EFFORT, Run, STEPS, allowance, mismatch, sample, violates_nothing};
use crate::encode::Compiled;
use crate::engine::{Clause, Context, Invariant, Problem, Start, Unroller};
use crate::interpreter::Interpreter;
use crate::runtime::budget::{Budget, Work};
use crate::source::Diagnostic;
use crate::spec::{Demand, Model};
use crate::system::Concern;
use crate::term::{Answer, Solve, Term, Terms};
use crate::value::{State, Value};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

/// About what it takes to state one bit of a state as a condition, and to hand that to a solver.
const WORK_PER_BIT: Work = Work::nanos(300);
/// The most initial states and steps that are put to the solver.
const MOST_STARTS: usize = 4;
const MOST_STEPS: usize = 400;
/// How many states are mixed from sampled ones, and how many that violate one invariant are kept.
const MIXTURES: usize = 100;
const MIXTURES_PER_INVARIANT: usize = 6;

/// Something that the interpreter has seen, and that the system has to agree with.
enum Observation<'s> {
    Initial(&'s [State]),
    /// The second state follows the first.
    Step(&'s [State]),
    /// A state, perhaps unreachable, violates the property with this index.
    Violation(usize, &'s [State]),
}

impl<'s> Observation<'s> {
    fn states(&self) -> &'s [State] {
        match *self {
            Self::Initial(states) | Self::Step(states) | Self::Violation(_, states) => states,
        }
    }
}

/// Checks the claim that `invariant` proves all the safety properties of `model`.
pub fn proof(
    model: &Model,
    compiled: &Compiled,
    problem: &Problem,
    invariant: &Invariant,
    context: &Context,
) -> Result<(), Diagnostic> {
    let (terms, lemmas) = (&invariant.terms, &invariant.lemmas);
    within(model, compiled, problem, (terms, lemmas), STEPS, context)
}

/// Checks the claim that within `depth` steps no obligation is broken and the lemmas hold, which
/// are given with their store.
pub fn within(
    model: &Model,
    compiled: &Compiled,
    problem: &Problem,
    (terms, lemmas): (&Terms, &[Clause]),
    depth: usize,
    context: &Context,
) -> Result<(), Diagnostic> {
    let work = allowance(&context.budget);
    let part = || context.budget.for_work(work.divided_by(5));
    let check = || {
        let runs = sample(model, depth, context.seed, &part());
        let judging = part();
        for run in &runs {
            violates_nothing(model, run, &judging)?;
        }
        let mixed = violating_mixtures(model, &runs, context.seed, &part());
        let starts = runs.iter().map(|run| &run[..1]).unique().take(MOST_STARTS);
        let violations = mixed.iter().map(|(property, state)| {
            Observation::Violation(*property, std::slice::from_ref(state))
        });
        let steps = varied_steps(&runs).map(Observation::Step);
        let observations = steps.interleave(starts.map(Observation::Initial).chain(violations));

        let (mut terms, stating) = (terms.clone(), part());
        let mut conditions = Vec::new();
        for observation in observations {
            let states = observation.states().iter();
            let states = states.map(|state| compiled.is(state, &mut terms));
            let states = states.collect_vec();
            let cost = WORK_PER_BIT.times(states.len() * compiled.system.bits.len());
            conditions.push((observation, states));
            if stating.spend(cost).is_err() {
                break;
            }
        }
        let mut examiner = Examiner::new(model, problem, &terms, lemmas, context);
        let limit = context.budget.spent().plus(work.divided_by(2));
        for (observation, states) in &conditions {
            examiner.examine(observation, states)?;
            if matches!(observation, Observation::Step(_)) {
                context.budget.ledger.add("cross-checked steps", 1);
            }
            if context.budget.spent() > limit {
                break;
            }
        }
        Ok(())
    };
    context.budget.ledger.during(ACTIVITY, check)
}

/// Frames of the system, with the solver that is asked about them.
struct Frames<'a> {
    unroller: Unroller<'a>,
    solver: Box<dyn Solve>,
}

impl Frames<'_> {
    fn solve(&mut self, conditions: &[Term]) -> Result<Answer, Diagnostic> {
        let assumptions = [&[self.unroller.premise], conditions].concat();
        (self.solver).solve(&self.unroller.terms, &assumptions, EFFORT)
    }

    fn rules_out(&mut self, conditions: &[Term]) -> Result<bool, Diagnostic> {
        Ok(self.solve(conditions)? == Answer::Unsatisfiable)
    }
}

/// Puts observations to the very frames that proofs are built from.
struct Examiner<'a> {
    model: &'a Model,
    problem: &'a Problem<'a>,
    initial: Frames<'a>,
    anywhere: Frames<'a>,
    /// A step leads from the first frame of `anywhere` to the second.
    step: Term,
    /// The lemmas hold in that first frame.
    lemmas: Term,
}

impl<'a> Examiner<'a> {
    fn new(
        model: &'a Model,
        problem: &'a Problem<'a>,
        terms: &'a Terms,
        lemmas: &[Clause],
        context: &Context,
    ) -> Self {
        let [initial, mut anywhere] = [Start::Initial, Start::Anywhere].map(|start| Frames {
            unroller: Unroller::new(problem, terms, start),
            solver: context.solver_for_small_queries(),
        });
        let unroller = &mut anywhere.unroller;
        let lemmas = lemmas.iter().map(|lemma| unroller.clause_at(0, lemma));
        let lemmas = lemmas.collect_vec();
        Self {
            model,
            problem,
            step: unroller.step(0),
            lemmas: unroller.terms.all(lemmas),
            initial,
            anywhere,
        }
    }

    /// `states` are the conditions for the states of `observation`.
    fn examine(&mut self, observation: &Observation, states: &[Term]) -> Result<(), Diagnostic> {
        let fault = match *observation {
            Observation::Initial(_) => {
                let state = self.initial.unroller.at(0, states[0]);
                let lacks = self.initial.rules_out(&[state])?;
                lacks.then(|| "the system lacks an initial state".to_owned())
            }
            Observation::Step(_) => self.fault_in_step(states)?.map(str::to_owned),
            Observation::Violation(property, _) => {
                let name = &self.model.properties[property].name;
                let misses = self.misses_violation(property, states[0])?;
                misses.then(|| format!("the system takes {name} to hold where it is false"))
            }
        };
        let error = |what: String| mismatch(self.model, &what, observation.states());
        fault.map(error).map_or(Ok(()), Err)
    }

    fn fault_in_step(&mut self, states: &[Term]) -> Result<Option<&'static str>, Diagnostic> {
        let frames = &mut self.anywhere;
        let [before, after] = [0, 1].map(|frame| frames.unroller.at(frame, states[frame]));
        if !frames.rules_out(&[before, after, self.step, self.lemmas])? {
            return Ok(None);
        }
        Ok(Some(if frames.rules_out(&[before, after, self.step])? {
            "the system lacks a step of a random run"
        } else {
            "a lemma is false before a step of a random run"
        }))
    }

    fn misses_violation(&mut self, property: usize, state: Term) -> Result<bool, Diagnostic> {
        let unroller = &mut self.anywhere.unroller;
        let own = self.problem.obligations.iter();
        let own = own.filter(|obligation| obligation.concern == Concern::State(property));
        let bad = own.map(|it| unroller.happens(0, it.bad)).collect_vec();
        let (bad, state) = (unroller.terms.any(bad), unroller.at(0, state));
        // A mixture need not fit the shape.
        Ok(self.anywhere.rules_out(&[state, bad])?
            && self.anywhere.solve(&[state])? == Answer::Satisfiable)
    }
}

/// The steps of `runs`, with one of each kind ahead of the second of any.
fn varied_steps(runs: &[Run]) -> impl Iterator<Item = &[State]> {
    let mut seen: FxHashMap<u64, usize> = FxHashMap::default();
    let steps = runs.iter().flat_map(|run| run.windows(2)).unique();
    let ranked = steps.map(|step| {
        let mut kind = FxHasher::default();
        for (variable, (before, after)) in step[0].iter().zip(&step[1]).enumerate() {
            if before != after {
                variable.hash(&mut kind);
                hash_change(before, after, &mut kind);
            }
        }
        let count = seen.entry(kind.finish()).or_default();
        (std::mem::replace(count, *count + 1), step)
    });
    let ranked = ranked.sorted_by_key(|ranked| ranked.0);
    ranked.map(|ranked| ranked.1).take(MOST_STEPS)
}

/// Hashes what tells actions apart: the fields that change, and the strings and truths that they
/// get. Numbers and model values mostly tell processes and rounds apart.
fn hash_change(before: &Value, after: &Value, kind: &mut FxHasher) {
    match (before, after) {
        (Value::Function(before), Value::Function(after)) => {
            for (key, new) in after.entries() {
                match before.get(key) {
                    Some(old) if old == new => {}
                    Some(old) => {
                        hash_words(key, kind);
                        hash_change(old, new, kind);
                    }
                    None => hash_words(new, kind),
                }
            }
        }
        (Value::Set(before), Value::Set(after)) => {
            let added = after.elements().iter().find(|it| !before.contains(it));
            added.into_iter().for_each(|it| hash_words(it, kind));
        }
        _ => hash_words(after, kind),
    }
}

fn hash_words(value: &Value, kind: &mut FxHasher) {
    match value {
        Value::String(word) => word.text().hash(kind),
        Value::Bool(truth) => truth.hash(kind),
        Value::Function(record) => record.values().iter().for_each(|it| hash_words(it, kind)),
        Value::Int(_) | Value::Model(_) | Value::Set(_) => {}
    }
}

/// States that violate an invariant, with its index. No reachable state does, so these are mixed
/// from the parts of reachable ones; an invariant that is encoded as TRUE shows only on them.
fn violating_mixtures(
    model: &Model,
    runs: &[Run],
    seed: u64,
    budget: &Budget,
) -> Vec<(usize, State)> {
    let (states, mut random) = (
        runs.iter().flatten().collect_vec(),
        fastrand::Rng::with_seed(seed),
    );
    let mut interpreter = Interpreter::new(model, budget);
    let (mut found, mut counts) = (Vec::new(), vec![0; model.properties.len()]);
    for _ in (0..MIXTURES).take_while(|_| !budget.is_spent()) {
        let [Some(left), Some(right)] = [(); 2].map(|()| random.choice(&states)) else {
            break;
        };
        let pairs = left.iter().zip(*right);
        let state: State = pairs.map(|(a, b)| mixture(a, b, &mut random)).collect();
        interpreter.look_at(&state, None);
        for (property, demand) in model.demands() {
            if let Demand::Invariant(predicate) = demand
                && counts[property] < MIXTURES_PER_INVARIANT
                && matches!(interpreter.holds(predicate), Ok(false))
            {
                counts[property] += 1;
                found.push((property, state.clone()));
            }
        }
    }
    found
}

fn mixture(left: &Value, right: &Value, random: &mut fastrand::Rng) -> Value {
    match (left, right) {
        _ if left == right => left.clone(),
        (Value::Function(left), Value::Function(right)) if left.domain() == right.domain() => {
            let pairs = left.entries().zip(right.values());
            Value::function(pairs.map(|((key, a), b)| (key.clone(), mixture(a, b, random))))
        }
        (Value::Set(left), Value::Set(right)) if random.bool() => {
            let all = left.elements().iter().chain(right.elements());
            Value::set(all.filter(|_| random.bool()).cloned())
        }
        _ => if random.bool() { left } else { right }.clone(),
    }
}
