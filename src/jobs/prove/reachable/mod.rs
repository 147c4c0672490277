//! A shape that holds just the values of reachable states.
//!
//! The interpreter's runs suggest it. The backward search on the compiled system then finds in bulk
//! the states that step out of it, and the runs go on from those. That no step leaves the shape is
//! still an obligation of every proof.

mod seeds;

use super::shapes::{Examined, examine, note_size};
use crate::encode::{Compiled, SampledShapes};
use crate::engine::backward::Escapes;
use crate::engine::{Assignment, Path, Problem, Snapshot};
use crate::explore::{self, Explorer, Purpose, Swap};
use crate::jobs::Settings;
use crate::runtime::budget::{Budget, Work};
use crate::runtime::ledger::{ENCODING, SAMPLING};
use crate::runtime::limits::MOST_REACHABLE_SHAPE_BITS;
use crate::solver;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::trace::Violation;
use crate::value::State;
use itertools::Itertools;

/// The steps before symmetry is looked for.
const FIRST_STEPS: usize = 200;
/// The steps without a new value after which the compiled system takes over.
const QUIET_STEPS: usize = 300;
/// The most work without a new value, however long a round takes.
const MOST_PATIENCE: Work = Work::millis(300);
/// The runs in a row that take no step at all before sampling ends.
const IDLE_RUNS: usize = 10;
/// A number with more values than this is left to the integers of a closed shape.
const MOST_VALUES: usize = 500;
/// How many shapes in a row may fail to grow.
const MOST_STALLS: usize = 3;

pub(in crate::jobs) struct Reachable<'a> {
    model: &'a Model,
    settings: &'a Settings,
    budget: &'a Budget,
    explorer: Explorer<'a>,
    swaps: Option<Vec<Swap>>,
    shapes: SampledShapes,
    /// How many of the samples the shapes hold.
    absorbed: usize,
    /// The size of each variable in the last shape.
    sizes: Vec<usize>,
    stalls: usize,
    /// The work that had been spent when the last shape was ready to be compiled.
    round_start: Work,
    /// States that random runs had missed, and that refuted a lemma over an earlier shape.
    rare: Vec<State>,
    /// Called between runs, so that the owner can let other work go first.
    pub(super) between_runs: &'a dyn Fn(),
}

impl<'a> Reachable<'a> {
    pub(in crate::jobs) fn new(
        model: &'a Model,
        settings: &'a Settings,
        budget: &'a Budget,
    ) -> Self {
        Self {
            model,
            settings,
            budget,
            explorer: Explorer::new(model, Purpose::Sample, settings.seed, budget),
            swaps: None,
            shapes: SampledShapes::new(model),
            absorbed: 0,
            sizes: vec![0; model.variables.len()],
            stalls: 0,
            round_start: budget.spent(),
            rare: Vec::new(),
            between_runs: &|| {},
        }
    }

    /// The work since the last shape was ready to be compiled.
    pub(super) fn round_work(&self) -> Work {
        self.budget.spent().minus(self.round_start)
    }

    pub(in crate::jobs) fn swaps(&self) -> &[Swap] {
        self.swaps.as_deref().unwrap_or_default()
    }

    fn find_symmetry(&mut self) {
        if self.swaps.is_none() {
            let swaps = explore::symmetries(self.model, &self.explorer.samples, self.budget);
            self.explorer.use_symmetry(self.swaps.insert(swaps));
        }
    }

    /// Makes the shapes hold the samples. Fails once they are too large.
    fn absorb(&mut self) -> Result<(), Diagnostic> {
        let samples = &self.explorer.samples;
        self.shapes.absorb(&samples[self.absorbed..]);
        self.absorbed = samples.len();
        let sizes = self.shapes.sizes();
        let grown =
            (0..sizes.len()).max_by_key(|&index| sizes[index].saturating_sub(self.sizes[index]));
        let Some(index) = grown.filter(|&index| sizes[index] > self.sizes[index]) else {
            return Ok(());
        };
        let (variable, size) = (&self.model.variables[index], sizes[index]);
        let message = format!(
            "new values of {} keep turning up, and it takes {size} bits so far",
            variable.name
        );
        self.settings.interim.obstruct(message.clone());
        if sizes.iter().sum::<usize>() <= MOST_REACHABLE_SHAPE_BITS
            && self.shapes.widest_place() <= MOST_VALUES
        {
            return Ok(());
        }
        Err(Diagnostic::new(Cause::Limit, message)
            .at(&variable.span)
            .with_help("bound it with a CONSTRAINT"))
    }

    fn sample(&mut self) -> Result<(), Diagnostic> {
        // A new shape costs a round, so the runs get half as much again to show one more value.
        let patience = self.round_work().divided_by(2);
        let (mut idle_runs, mut last_new) = (0, self.budget.spent());
        while (self.explorer.has_leads()
            || self.explorer.quiet_steps < QUIET_STEPS
            || self.budget.spent().minus(last_new) < patience.min(MOST_PATIENCE))
            && idle_runs < IDLE_RUNS
        {
            let known = self.explorer.samples.len();
            let steps = self.explorer.steps;
            (self.between_runs)();
            self.explorer.run()?;
            if self.explorer.samples.len() > known {
                last_new = self.budget.spent();
            }
            idle_runs = if self.explorer.steps == steps {
                idle_runs + 1
            } else {
                0
            };
            if self.explorer.steps >= FIRST_STEPS {
                self.find_symmetry();
            }
            if self.explorer.samples.len() > 100 + self.absorbed + self.absorbed / 4 {
                self.absorb()?;
            }
        }
        self.find_symmetry();
        self.round_start = self.budget.spent();
        self.absorb()
    }

    /// The model over the next shape.
    pub(in crate::jobs) fn compile(&mut self) -> Result<Compiled, Diagnostic> {
        let budget = self.budget;
        budget.ledger.during(SAMPLING, || self.sample())?;
        let has_grown = self.shapes.sizes() != self.sizes;
        self.stalls = if has_grown { 0 } else { self.stalls + 1 };
        if self.stalls > MOST_STALLS {
            let message = "a step leaves the shape, but the interpreter does not find it";
            return Err(Diagnostic::new(Cause::Unsupported, message));
        }
        let new_solver = || solver::new(self.settings.backend, budget);
        let compile = || self.shapes.compile(self.model, &new_solver, budget);
        let compiled = budget.ledger.during(ENCODING, compile)?;
        self.sizes = self.shapes.sizes();
        budget.ledger.add("shapes", 1);
        note_size(&compiled.system, budget);
        Ok(compiled)
    }

    /// Reachable states that show every value of the shape, or are otherwise hard to come by.
    pub(in crate::jobs) fn seeds(&self, compiled: &Compiled) -> Vec<Snapshot> {
        let states = self.explorer.samples.iter().chain(&self.rare);
        seeds::snapshots(self.model, &compiled.system, states).unwrap_or_default()
    }

    /// Samples what lies beyond `escapes`.
    pub(in crate::jobs) fn widen(
        &mut self,
        compiled: &Compiled,
        escapes: &Escapes,
    ) -> Result<(), Diagnostic> {
        for state in &escapes.rare {
            let valuation = &mut state.with(&compiled.system, &Assignment::default());
            self.rare.push(compiled.state(valuation)?);
            self.budget.spend(Work::nanos(40).times(state.bits.len()))?;
        }
        let follow = |(state, inputs): &(Snapshot, Assignment)| {
            let valuation = &mut state.with(&compiled.system, inputs);
            let (state, hints) = (compiled.state(valuation)?, compiled.hints(valuation));
            self.explorer.go_on_from(state, &hints)
        };
        let mut distinct = escapes
            .steps
            .iter()
            .unique_by(|(state, inputs)| (state, &inputs.truths));
        self.budget
            .ledger
            .during(SAMPLING, || distinct.try_for_each(follow))
    }

    /// The violation on `path`. If there is none, the next shape will be a larger one.
    pub(in crate::jobs) fn examine(
        &mut self,
        compiled: &Compiled,
        problem: &Problem,
        path: &Path,
    ) -> Result<Option<Violation>, Diagnostic> {
        match examine(self.model, compiled, problem, path, self.budget)? {
            Examined::Violation(violation) => return Ok(Some(*violation)),
            Examined::Escape(mut candidate) => {
                if let Some(last) = candidate.states.pop() {
                    self.explorer.go_on_from(last, &candidate.hints)?;
                }
            }
            Examined::Spurious(reason) => return Err(reason),
        }
        Ok(None)
    }
}
