//! IC3: learns clauses that keep the states that lead to a broken obligation out of reach.

mod frames;
mod generalise;
mod linear;

use super::{
    Assignment, BaseCase, Clause, Context, Engine, Invariant, Origin, Path, Problem, Verdict,
};
use crate::runtime::scheduler;
use crate::source::Diagnostic;
use crate::term::Term;
use frames::{Frames, Reach};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

/// What the quick engines have not settled in this time is mostly left to IC3, which then steps up.
const PATIENCE: Duration = Duration::from_secs(3);
/// By what factor its share of the time grows.
const LATE_FACTOR: u32 = 6;

/// A conjunction of literals, ascending.
type Cube = Vec<Term>;

/// IC3, with the mined lemmas once there are any.
pub(super) struct Ic3;

/// States that lead to a broken obligation.
struct Threat {
    /// The states.
    cube: Cube,
    /// The inputs that take each of them one step closer.
    inputs: Assignment,
    /// The threat that they lead into, unless they lead to the end.
    next: Option<usize>,
}

impl Engine for Ic3 {
    fn run(&self, problem: &Problem, context: &Context) -> Result<Option<Verdict>, Diagnostic> {
        if let Some(path) = BaseCase::new(problem, context).search(1)? {
            return Ok(Some(Verdict::Refuted(path)));
        }
        scheduler::step_up_after(PATIENCE, LATE_FACTOR);
        context.with_lemmas(|seeds, context| search(problem, seeds, context).map(Some))
    }
}

fn search(problem: &Problem, seeds: &[Clause], context: &Context) -> Result<Verdict, Diagnostic> {
    let mut frames = Frames::new(problem, seeds, context);
    loop {
        (context.progress)("ic3", frames.top());
        while let Some((cube, [inputs, last])) = frames.threat()? {
            let next = None;
            if let Some(mut path) = block(&mut frames, Threat { cube, inputs, next })? {
                path.steps.push(last);
                return Ok(Verdict::Refuted(path));
            }
        }
        if let Some(cubes) = frames.advance()? {
            let learned = cubes
                .iter()
                .map(|cube| cube.iter().map(|&literal| !literal).collect());
            let lemmas = learned.chain(seeds.iter().cloned()).collect();
            let invariant = Invariant::new(frames.stepper.terms, lemmas, Origin::Ic3);
            return Ok(Verdict::Proved(Box::new(invariant)));
        }
    }
}

/// Rules `root` out of the top frame, or finds a path through it.
fn block(frames: &mut Frames, root: Threat) -> Result<Option<Path>, Diagnostic> {
    let mut threats = vec![root];
    let mut queue = BinaryHeap::from([(Reverse(frames.top()), 0)]);
    while let Some((Reverse(level), index)) = queue.pop() {
        let cube = &threats[index].cube;
        if level == 0 || frames.meets_initial(cube)? {
            let chain = std::iter::successors(Some(index), |&index| threats[index].next);
            return Ok(Some(Path {
                start: frames.initial_inputs(cube)?,
                steps: chain.map(|index| threats[index].inputs.clone()).collect(),
            }));
        }
        let blocked_to = match frames.blocked_to(cube).filter(|&known| known >= level) {
            Some(known) => known,
            None => match frames.reach(cube, level)? {
                Reach::Never(core) => frames.learn(core, level, true)?,
                Reach::Possible => {
                    let [inputs, _] = frames.last_inputs();
                    let (cube, next) = (frames.predecessor(cube)?, Some(index));
                    queue.extend([(Reverse(level), index), (Reverse(level - 1), threats.len())]);
                    threats.push(Threat { cube, inputs, next });
                    continue;
                }
            },
        };
        if blocked_to < frames.top() {
            queue.push((Reverse(blocked_to + 1), index));
        }
    }
    Ok(None)
}
