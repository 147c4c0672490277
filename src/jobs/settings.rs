//! How a run is carried out.

use super::Interim;
use crate::encode::Elements;
use crate::engine::{Context, Engine};
use crate::runtime::budget::Budget;
use crate::solver::Backend;
use std::sync::Arc;

/// A sign of life from a long run.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The engine at work, such as "bmc".
    pub engine: &'static str,
    /// How far it is.
    pub depth: usize,
}

/// The options that do not change the model.
#[derive(Clone)]
pub struct Settings {
    /// The most steps that `check` searches.
    pub depth: usize,
    /// How a bounded search holds the elements of sets.
    pub elements: Elements,
    /// The `k` of `induct`.
    pub induction_depth: usize,
    /// How many threads may work.
    pub jobs: usize,
    pub backend: Backend,
    /// The source of all random choices.
    pub seed: u64,
    /// The engines that a proof may use.
    pub engines: Vec<Engine>,
    /// How many counterexamples `check` looks for.
    pub max_traces: usize,
    /// Whether `check` finds out when each action can first be taken.
    pub coverage: bool,
    /// Whether a proof comes with its certificate.
    pub certificate: bool,
    /// Whether `prove` works on the configuration's liveness properties until they are decided.
    pub liveness: bool,
    pub budget: Budget,
    /// Where work records what it has settled, in case it is stopped.
    pub interim: Interim,
    /// Called as work goes on, from any thread.
    pub progress: Arc<dyn Fn(Progress) + Send + Sync>,
    /// Called with what the user should know before the run ends, such as why a proof failed.
    pub remark: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Settings {
    /// The surroundings of engines that work under `budget`.
    pub fn context(&self, budget: &Budget) -> Context<'_> {
        let mut context = Context::new(self.backend, budget);
        (context.cores, context.seed, context.engines) = (self.jobs, self.seed, &self.engines);
        context
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            depth: 10,
            elements: Elements::Listed,
            induction_depth: 1,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            backend: Backend::default(),
            seed: 0,
            engines: Engine::ALL.into(),
            max_traces: 1,
            coverage: false,
            certificate: false,
            liveness: false,
            budget: Budget::default(),
            interim: Interim::default(),
            progress: Arc::new(|_| {}),
            remark: Arc::new(|_| {}),
        }
    }
}
