//! Random runs that record which atoms hold together, and restart where they saw a new pair.

use super::lanes::States;
use super::tuning::TUNING;
use super::walk::{Restart, Walker};
use crate::engine::houdini::Pairs;
use crate::engine::{Context, Path, Problem, Snapshot};
use crate::source::Diagnostic;
use crate::term::circuit::{LANES, lanes_of};

/// A simulation with its memory.
pub struct Explorer<'a> {
    problem: &'a Problem<'a>,
    pub walker: Walker<'a>,
    /// Which atoms were seen together.
    pub pairs: Pairs,
    /// Deep states, the newest last.
    pool: Vec<Restart>,
}

impl<'a> Explorer<'a> {
    pub fn new(problem: &'a Problem<'a>, context: &Context, seed: u64) -> Result<Self, Diagnostic> {
        Ok(Self {
            problem,
            walker: Walker::new(problem, context, seed)?,
            pairs: Pairs::new(problem.atoms.len()),
            pool: Vec::new(),
        })
    }

    fn pick_restart(&mut self) -> Option<Restart> {
        let Walker { random, starts, .. } = &mut self.walker;
        if self.pool.is_empty() || random.u8(..4) == 0 {
            return random.choice(&*starts).cloned();
        }
        let age = random.f64().powi(3) * self.pool.len() as f64;
        self.pool.iter().rev().nth(age as usize).cloned()
    }

    /// One run in each lane, from reachable states. It gives the path to a broken obligation.
    pub fn run(&mut self, context: &Context) -> Result<Option<Path>, Diagnostic> {
        let Some(origins) = (0..LANES).map(|_| self.pick_restart()).collect() else {
            return Ok(None);
        };
        let walker = &mut self.walker;
        let mut walk = walker.begin(origins);
        let (mut kept, mut kept_steps) = (States::new(self.problem), [0; LANES]);
        for position in 0..=TUNING.pair_run_length {
            context.spend(walker.lanes.work_of_step())?;
            let active = walker.lanes.states.exact();
            let mut novel = self.pairs.record(walker.lanes.look(), active);
            if position == TUNING.pair_run_length {
                // Counters can be far from their bounds and show nothing new on the way.
                novel |= active & 1 << walker.random.usize(..LANES);
            }
            kept.copy_lanes(novel, &walker.lanes.states);
            lanes_of(novel).for_each(|lane| kept_steps[lane] = walk.steps(lane));
            if let Some(path) = walker.step(&mut walk) {
                return Ok(Some(path));
            }
        }
        let moved =
            (0..LANES).filter(|&lane| kept_steps[lane] > 0 && walk.depth(lane) < TUNING.deepest);
        self.pool
            .extend(moved.map(|lane| walk.restart(lane, kept_steps[lane], kept.get(lane))));
        while self.pool.len() > TUNING.pool_size {
            self.pool
                .remove(walker.random.usize(..TUNING.pool_size / 2));
        }
        Ok(None)
    }

    /// Records `state` and what short runs reach from it. Tells whether one broke an obligation.
    pub fn spread_from(&mut self, state: &Snapshot, context: &Context) -> Result<bool, Diagnostic> {
        self.walker.lanes.states.put(u64::MAX, state);
        self.pairs.record(self.walker.lanes.look(), 1);
        let (mut broken, mut quiet) = (0, 0);
        for _ in 0..2 * TUNING.pair_run_length {
            context.spend(self.walker.lanes.work_of_step())?;
            let active = self.walker.lanes.states.exact() & !broken;
            broken |= self
                .walker
                .lanes
                .step(self.walker.random.u64(..), active, &mut self.walker.random)
                .bad;
            let novel = self
                .pairs
                .record(self.walker.lanes.look(), active & !broken);
            quiet = if novel == 0 { quiet + 1 } else { 0 };
            if quiet > 6 {
                break;
            }
        }
        Ok(broken != 0)
    }
}

/// For each action, whether a short simulation finds it enabled.
pub fn seen_enabled(problem: &Problem, context: &Context) -> Result<Vec<bool>, Diagnostic> {
    let mut explorer = Explorer::new(problem, context, 2)?;
    for _ in 0..12 {
        explorer.run(context)?;
        if !explorer.walker.lanes.was_enabled.contains(&false) {
            break;
        }
    }
    Ok(explorer.walker.lanes.was_enabled)
}
