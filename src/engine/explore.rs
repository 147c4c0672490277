//! Random runs that restart from the states that showed something new.

use super::circuit::{LANES, lanes_of};
use super::lanes::{Lanes, States};
use super::mine::Pairs;
use super::{Assignment, Context, Engine, Path, Problem, Snapshot, Verdict};
use crate::source::Diagnostic;
use crate::term::{Answer, Effort, Operand, Term};
use fastrand::Rng;
use std::rc::Rc;

/// The steps of one run.
const RUN_LENGTH: usize = 48;
/// The most steps from an initial state to a restart.
const DEEPEST: usize = 4000;
/// The most states that are kept for restarts.
const POOL_SIZE: usize = 2048;
/// The most queries spent on finding different initial states.
const START_QUERIES: usize = 600;

/// How a state was reached.
enum Trail {
    /// These initial inputs pick it.
    Start(Assignment),
    /// From an earlier state, in one lane of a run: the seed and the action of each step.
    Run(Rc<Trail>, usize, Vec<(u64, u32)>),
}

/// A reachable state to start a run from.
#[derive(Clone)]
struct Restart {
    /// Its cone of influence.
    state: Rc<Snapshot>,
    /// The way there.
    trail: Rc<Trail>,
    /// The length of that way.
    depth: usize,
}

/// A simulation with its memory.
pub(super) struct Explorer<'a> {
    /// The problem.
    problem: &'a Problem<'a>,
    /// The simulator.
    pub(super) lanes: Lanes<'a>,
    /// Which atoms were seen together.
    pub(super) pairs: Pairs,
    /// Some initial states.
    starts: Vec<Restart>,
    /// Deeper states.
    pool: Vec<Restart>,
    /// The source of all choices.
    pub(super) random: Rng,
}

/// The part of `state` that is in the cone of influence.
pub(super) fn within_cone(problem: &Problem, state: &Snapshot) -> Snapshot {
    Snapshot {
        bits: problem
            .bits
            .iter()
            .map(|&index| state.bits[index])
            .collect(),
        registers: problem
            .registers
            .iter()
            .map(|&index| state.registers[index])
            .collect(),
    }
}

/// Different initial states: the solver keeps as much of a random wish as it easily can.
fn starts(
    problem: &Problem,
    context: &Context,
    random: &mut Rng,
) -> Result<Vec<Restart>, Diagnostic> {
    let (mut terms, mut solver) = (problem.terms.clone(), context.solver_for_small_queries());
    solver.assert(&terms, problem.system.initial);
    let (mut starts, mut queries) = (Vec::new(), 0);
    let wanted = LANES.min(1 + 8 * problem.initial_inputs.len());
    while starts.len() < wanted && queries < START_QUERIES {
        let mut wishes: Vec<Term> = Vec::new();
        for &input in &problem.initial_inputs {
            wishes.push(match input {
                Operand::Boolean(term) => term.negated_if(random.bool()),
                Operand::Integer(number) => {
                    let near = terms.bounds(number).nearest_zero();
                    let value = terms.constant(near.saturating_add(random.i64(0..12)));
                    terms.equal(number, value)
                }
            });
        }
        for round in 0.. {
            random.shuffle(&mut wishes);
            queries += 1;
            if solver.solve(&terms, &wishes, Effort::Full)? == Answer::Satisfiable {
                break;
            }
            let Some(conflict) = wishes.iter().rposition(|&wish| solver.needed(wish)) else {
                return Ok(starts);
            };
            wishes.remove(conflict);
            if round >= 4 {
                wishes.truncate(wishes.len() * 2 / 3);
            }
        }
        let model = &mut solver.model(&terms);
        let inputs = Assignment::of(&problem.initial_inputs, &terms, model);
        starts.push(Restart {
            state: Rc::new(within_cone(
                problem,
                &Snapshot::initial(problem.system, model),
            )),
            trail: Rc::new(Trail::Start(inputs)),
            depth: 0,
        });
    }
    Ok(starts)
}

impl<'a> Explorer<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        context: &Context,
        seed: u64,
    ) -> Result<Self, Diagnostic> {
        let mut random = Rng::with_seed(seed);
        Ok(Self {
            problem,
            lanes: Lanes::new(problem),
            pairs: Pairs::new(problem.atoms.len()),
            starts: starts(problem, context, &mut random)?,
            pool: Vec::new(),
            random,
        })
    }

    fn pick_restart(&mut self) -> Option<Restart> {
        if self.pool.is_empty() || self.random.u8(..4) == 0 {
            return self.random.choice(&self.starts).cloned();
        }
        let age = self.random.f64().powi(3) * self.pool.len() as f64;
        self.pool.iter().rev().nth(age as usize).cloned()
    }

    /// One run in each lane, from reachable states. It gives the path to a broken obligation.
    pub(super) fn run(&mut self, context: &Context) -> Result<Option<Path>, Diagnostic> {
        context.pause()?;
        let origins: Option<Vec<Restart>> = (0..LANES).map(|_| self.pick_restart()).collect();
        let Some(origins) = origins else {
            return Ok(None);
        };
        for (lane, origin) in origins.iter().enumerate() {
            self.lanes.states.put(1 << lane, &origin.state);
        }
        self.lanes.reweigh(&mut self.random);
        let mut moves: Vec<Vec<(u64, u32)>> = vec![Vec::new(); LANES];
        let (mut kept, mut kept_moves) = (States::new(self.problem), [0; LANES]);
        for position in 0..=RUN_LENGTH {
            context.pause()?;
            let active = self.lanes.states.exact();
            let mut novel = self.pairs.record(self.lanes.look(), active);
            if position == RUN_LENGTH {
                // Counters can be far from their bounds and show nothing new on the way.
                novel |= active & 1 << self.random.usize(..LANES);
            }
            kept.copy_lanes(novel, &self.lanes.states);
            lanes_of(novel).for_each(|lane| kept_moves[lane] = moves[lane].len());
            let seed = self.random.u64(..);
            let step = self.lanes.step(seed, active, &mut self.random);
            for lane in lanes_of(step.moved | step.bad) {
                moves[lane].push((seed, step.actions[lane]));
            }
            if let Some(lane) = lanes_of(step.bad).min_by_key(|&lane| origins[lane].depth) {
                let last = std::mem::take(&mut moves[lane]);
                return Ok(self.path(&Trail::Run(origins[lane].trail.clone(), lane, last)));
            }
        }
        for (lane, (origin, mut moves)) in origins.into_iter().zip(moves).enumerate() {
            moves.truncate(kept_moves[lane]);
            if !moves.is_empty() && origin.depth < DEEPEST {
                self.pool.push(Restart {
                    state: Rc::new(kept.get(lane)),
                    depth: origin.depth + moves.len(),
                    trail: Rc::new(Trail::Run(origin.trail, lane, moves)),
                });
            }
        }
        while self.pool.len() > POOL_SIZE {
            self.pool.remove(self.random.usize(..POOL_SIZE / 2));
        }
        Ok(None)
    }

    /// Records `state` and what short runs reach from it. Tells whether one broke an obligation.
    pub(super) fn spread_from(
        &mut self,
        state: &Snapshot,
        context: &Context,
    ) -> Result<bool, Diagnostic> {
        self.lanes.states.put(u64::MAX, state);
        self.pairs.record(self.lanes.look(), 1);
        let (mut broken, mut quiet) = (0, 0);
        for _ in 0..2 * RUN_LENGTH {
            context.pause()?;
            let active = self.lanes.states.exact() & !broken;
            broken |= self
                .lanes
                .step(self.random.u64(..), active, &mut self.random)
                .bad;
            let novel = self.pairs.record(self.lanes.look(), active & !broken);
            quiet = if novel == 0 { quiet + 1 } else { 0 };
            if quiet > 6 {
                break;
            }
        }
        Ok(broken != 0)
    }

    /// The path of `trail`, unless it was an artefact of inexact arithmetic.
    fn path(&mut self, mut trail: &Trail) -> Option<Path> {
        let mut steps = Vec::new();
        let start = loop {
            match trail {
                Trail::Start(inputs) => break inputs.clone(),
                Trail::Run(earlier, lane, moves) => {
                    let backwards = moves.iter().rev();
                    steps.extend(
                        backwards.map(|&(seed, action)| self.lanes.inputs(seed, *lane, action)),
                    );
                    trail = earlier;
                }
            }
        };
        steps.reverse();
        let path = Path { start, steps };
        let states = path.states(self.problem.system);
        let broken = self.problem.broken(states.last()?, path.steps.last()?);
        (!broken.is_empty()).then_some(path)
    }
}

/// For each action, whether a short simulation finds it enabled.
pub fn seen_enabled(problem: &Problem, context: &Context) -> Result<Vec<bool>, Diagnostic> {
    let mut explorer = Explorer::new(problem, context, 2)?;
    for _ in 0..12 {
        explorer.run(context)?;
        if !explorer.lanes.was_enabled.contains(&false) {
            break;
        }
    }
    Ok(explorer.lanes.was_enabled)
}

/// Random simulation, without end.
pub(super) struct Simulation;

impl Engine for Simulation {
    fn run(&self, problem: &Problem, context: &Context) -> Result<Option<Verdict>, Diagnostic> {
        let mut explorer = Explorer::new(problem, context, 1)?;
        while !explorer.starts.is_empty() {
            if let Some(path) = explorer.run(context)? {
                return Ok(Some(Verdict::Refuted(path)));
            }
        }
        Ok(None)
    }
}
