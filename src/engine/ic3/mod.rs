//! IC3: learns clauses that keep the states that lead to a broken obligation out of reach.

mod frames;
mod generalise;
mod linear;
mod tuning;

use super::{
    Assignment, BaseCase, Clause, Context, Decision, Invariant, LemmaSource, Path, Problem,
};
use crate::source::Diagnostic;
use crate::term::Term;
use frames::{Frames, Reach};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A conjunction of literals, ascending.
type Cube = Vec<Term>;

/// States that lead to a violation, and so have to be ruled out.
struct ProofObligation {
    cube: Cube,
    /// The inputs that take each of them one step closer.
    inputs: Assignment,
    /// The obligation that they lead into, unless they lead to the end.
    next: Option<usize>,
}

/// IC3, with the mined lemmas once there are any.
pub(in crate::engine) fn decide(
    problem: &Problem,
    context: &Context,
) -> Result<Option<Decision>, Diagnostic> {
    if let Some(path) = BaseCase::new(problem, context).search(1)? {
        return Ok(Some(Decision::Refuted(path)));
    }
    context.with_lemmas(|seeds, context| search(problem, seeds, context).map(Some))
}

fn search(problem: &Problem, seeds: &[Clause], context: &Context) -> Result<Decision, Diagnostic> {
    let mut frames = Frames::new(problem, seeds, context);
    loop {
        (context.progress)("ic3", frames.top());
        while let Some((cube, [inputs, last])) = frames.bad_predecessor()? {
            let next = None;
            if let Some(mut path) = block(&mut frames, ProofObligation { cube, inputs, next })? {
                path.steps.push(last);
                return Ok(Decision::Refuted(path));
            }
        }
        if let Some(cubes) = frames.advance()? {
            let learned = cubes
                .iter()
                .map(|cube| cube.iter().map(|&literal| !literal).collect());
            let lemmas = learned.chain(seeds.iter().cloned()).collect();
            let invariant = Invariant::new(frames.stepper.terms, lemmas, LemmaSource::Ic3);
            return Ok(Decision::Proved(Box::new(invariant)));
        }
    }
}

/// Rules `root` out of the top frame, or finds a path through it.
fn block(frames: &mut Frames, root: ProofObligation) -> Result<Option<Path>, Diagnostic> {
    let mut obligations = vec![root];
    let mut queue = BinaryHeap::from([(Reverse(frames.top()), 0)]);
    while let Some((Reverse(level), index)) = queue.pop() {
        let cube = &obligations[index].cube;
        if level == 0 || frames.meets_initial(cube)? {
            let chain = std::iter::successors(Some(index), |&index| obligations[index].next);
            return Ok(Some(Path {
                start: frames.initial_inputs(cube)?,
                steps: chain
                    .map(|index| obligations[index].inputs.clone())
                    .collect(),
            }));
        }
        let blocked_to = match frames.blocked_to(cube).filter(|&known| known >= level) {
            Some(known) => known,
            None => match frames.reach(cube, level)? {
                Reach::Never(core) => frames.learn(core, level, true)?,
                Reach::Possible => {
                    let [inputs, _] = frames.last_inputs();
                    let (cube, next) = (frames.predecessor(cube)?, Some(index));
                    queue.extend([
                        (Reverse(level), index),
                        (Reverse(level - 1), obligations.len()),
                    ]);
                    obligations.push(ProofObligation { cube, inputs, next });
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
