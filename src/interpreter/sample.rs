//! Random runs.

use super::machine::{GO_ON, Interpreter, STOP};
use super::step::{Search, Source};
use crate::runtime::budget::Budget;
use crate::spec::Model;
use crate::value::{State, Value};
use rustc_hash::FxHashSet;

/// How many successors are looked at in the hope of one that the run has not seen.
const MAX_LOOKS: usize = 16;

/// How many draws may fall outside the constraints before a run ends.
const MAX_DRAWS: usize = 12;

/// Seeded random runs from initial states, within the constraints, that differ in how they weigh
/// the actions. Gives what it has when the budget ends; a branch that fails is never taken.
pub fn sample_runs(
    model: &Model,
    runs: usize,
    steps: usize,
    seed: u64,
    budget: &Budget,
) -> Vec<Vec<State>> {
    let mut interpreter = Interpreter::new(model, budget);
    interpreter.set_seed(seed);
    let attempts = (0..runs).take_while(|_| !budget.is_spent());
    let sampled = attempts.map(|_| interpreter.run(steps, budget));
    sampled.filter(|run| !run.is_empty()).collect()
}

impl Interpreter<'_> {
    /// Seeds the order of random searches.
    pub fn set_seed(&mut self, seed: u64) {
        self.random.seed(seed);
    }

    fn run(&mut self, steps: usize, budget: &Budget) -> Vec<State> {
        let mut weights = self.random.u64(..);
        let mut run: Vec<State> = Vec::new();
        let mut seen = FxHashSet::default();
        while run.len() <= steps && !budget.is_spent() {
            // Phases with other weights let a starved process catch up.
            if self.random.u8(..64) == 0 {
                weights = self.random.u64(..);
            }
            let Some(state) = self.draw_within_constraints(run.last(), weights, &seen) else {
                break;
            };
            // Those who learn from samples walk their values, with no eye on a budget.
            if state.iter().any(Value::is_oversized) {
                break;
            }
            seen.insert(state.clone());
            run.push(state);
        }
        run
    }

    fn draw_within_constraints(
        &mut self,
        last: Option<&State>,
        mut weights: u64,
        seen: &FxHashSet<State>,
    ) -> Option<State> {
        let model = self.model;
        for _ in 0..MAX_DRAWS {
            let state = self.draw(last, weights, seen)?;
            self.look_at(&state, None);
            let mut is_within = matches!(self.all_hold(&model.constraints), Ok(true));
            if let Some(last) = last.filter(|_| is_within && !model.action_constraints.is_empty()) {
                self.look_at(last, Some(&state));
                is_within = matches!(self.all_hold(&model.action_constraints), Ok(true));
            }
            if is_within {
                return Some(state);
            }
            weights = self.random.u64(..);
        }
        None
    }

    /// A state after `last` that differs from it; by preference a new one.
    fn draw(
        &mut self,
        last: Option<&State>,
        weights: u64,
        seen: &FxHashSet<State>,
    ) -> Option<State> {
        let mut drawn = None;
        let mut looks = 0;
        let source = last.map_or(Source::Init, Source::Next);
        // Faults only mean fewer states to draw from.
        let _ = self.search(source, Search::Random(weights), &mut |_, state| {
            if Some(&state) == last {
                return GO_ON;
            }
            looks += 1;
            let is_new = !seen.contains(&state);
            if is_new || drawn.is_none() {
                drawn = Some(state);
            }
            if is_new || looks >= MAX_LOOKS {
                STOP
            } else {
                GO_ON
            }
        });
        drawn
    }
}
