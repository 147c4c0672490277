//! Random runs from reachable states, with the way back from each state to an initial one.

use super::lanes::Lanes;
use super::tuning::TUNING;
use crate::engine::{Assignment, Context, Path, Problem, Snapshot};
use crate::source::Diagnostic;
use crate::term::circuit::{LANES, lanes_of};
use crate::term::{Answer, Effort, Operand, Term};
use fastrand::Rng;
use std::rc::Rc;

/// How a state was reached.
enum Trail {
    /// These initial inputs pick it.
    Start(Assignment),
    /// From an earlier state, in one lane of a run: the seed and the action of each step.
    Run(Rc<Trail>, usize, Vec<(u64, u32)>),
}

/// A reachable state to start a run from.
#[derive(Clone)]
pub struct Restart {
    /// Its cone of influence.
    state: Rc<Snapshot>,
    /// The way there.
    trail: Rc<Trail>,
    /// The length of that way.
    pub depth: usize,
}

/// A run in each lane.
pub struct Walk {
    /// Where each lane began.
    origins: Vec<Restart>,
    /// The seed and the action of each step that a lane has taken.
    moves: Vec<Vec<(u64, u32)>>,
}

impl Walk {
    /// How many steps `lane` has taken.
    pub fn steps(&self, lane: usize) -> usize {
        self.moves[lane].len()
    }

    /// How far `lane` is from an initial state.
    pub fn depth(&self, lane: usize) -> usize {
        self.origins[lane].depth + self.steps(lane)
    }

    fn trail(&self, lane: usize, steps: usize) -> Trail {
        Trail::Run(
            self.origins[lane].trail.clone(),
            lane,
            self.moves[lane][..steps].to_vec(),
        )
    }

    /// A restart from `state`, which `lane` was in after `steps` steps.
    pub fn restart(&self, lane: usize, steps: usize, state: Snapshot) -> Restart {
        Restart {
            state: Rc::new(state),
            trail: Rc::new(self.trail(lane, steps)),
            depth: self.origins[lane].depth + steps,
        }
    }
}

/// The means to make random runs.
pub struct Walker<'a> {
    problem: &'a Problem<'a>,
    pub lanes: Lanes<'a>,
    /// Some initial states.
    pub starts: Vec<Restart>,
    /// The source of all choices.
    pub random: Rng,
}

/// The part of `state` that is in the cone of influence.
pub fn within_cone(problem: &Problem, state: &Snapshot) -> Snapshot {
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
    for literal in &problem.case {
        let bit = &problem.system.bits[problem.bit_of[&literal.positive()]];
        solver.assert(&terms, bit.initial.negated_if(literal.is_negated()));
    }
    let (mut starts, mut queries) = (Vec::new(), 0);
    let wanted = LANES.min(1 + 8 * problem.initial_inputs.len());
    while starts.len() < wanted && queries < TUNING.start_queries {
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

impl<'a> Walker<'a> {
    pub fn new(problem: &'a Problem<'a>, context: &Context, seed: u64) -> Result<Self, Diagnostic> {
        let mut random = Rng::with_seed(seed ^ context.seed.rotate_left(8));
        Ok(Self {
            problem,
            lanes: Lanes::new(problem),
            starts: starts(problem, context, &mut random)?,
            random,
        })
    }

    /// Puts each lane at one of `origins`.
    pub fn begin(&mut self, origins: Vec<Restart>) -> Walk {
        for (lane, origin) in origins.iter().enumerate() {
            self.lanes.states.put(1 << lane, &origin.state);
        }
        self.lanes.reweigh(&mut self.random);
        Walk {
            moves: vec![Vec::new(); origins.len()],
            origins,
        }
    }

    /// Tries a step in each lane. Gives the path to a broken obligation, if there is one.
    pub fn step(&mut self, walk: &mut Walk) -> Option<Path> {
        let (seed, active) = (self.random.u64(..), self.lanes.states.exact());
        let step = self.lanes.step(seed, active, &mut self.random);
        for lane in lanes_of(step.moved | step.bad) {
            walk.moves[lane].push((seed, step.actions[lane]));
        }
        let lane = lanes_of(step.bad).min_by_key(|&lane| walk.depth(lane))?;
        let path = self.path(&walk.trail(lane, walk.steps(lane)));
        // Inexact arithmetic can make a run see what is not there.
        for lane in lanes_of(step.bad) {
            walk.moves[lane].pop();
        }
        self.problem.ends_badly(&path).then_some(path)
    }

    fn path(&mut self, mut trail: &Trail) -> Path {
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
        Path { start, steps }
    }
}
