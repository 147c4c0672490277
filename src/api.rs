//! The library's public face: load a specification, check or prove it, read the trace.

use crate::jobs::{self, Job, Run, Settings};
use crate::report::changes::step_name;
use crate::report::terminal::Layout;
use crate::report::{Summary, Verdict, json, terminal};
use crate::source::Diagnostic;
use crate::spec::{self, Assignment, Request, Root};
use crate::trace;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// A specification, with the changes to its configuration that the command line's flags make.
#[derive(Clone, Debug)]
#[must_use]
pub struct Spec(Request);

impl Spec {
    /// The path of a `.tla` file, with the `.cfg` beside it, or the name of a built-in protocol.
    pub fn new(name: impl Into<String>) -> Self {
        Self(Request::new(Root::Named(name.into())))
    }

    /// The text of a module, and of its configuration if it has one.
    pub fn from_text(module: &str, config: Option<&str>) -> Self {
        Self(Request::new(Root::Text {
            module: module.to_owned(),
            config: config.map(str::to_owned),
        }))
    }

    /// Uses this configuration file, like `--config`.
    pub fn config(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.config = Some(path.into());
        self
    }

    /// Looks for modules in this folder too, like `-I`.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.0.include.push(folder.into());
        self
    }

    /// Sets a constant to a TLA+ expression, like `--const`.
    pub fn constant(mut self, name: &str, expression: &str) -> Self {
        self.0.constants.push(Assignment {
            name: name.to_owned(),
            expression: expression.to_owned(),
        });
        self
    }

    /// Leaves a constant open, like `--any`.
    pub fn any(mut self, name: &str) -> Self {
        self.0.any.push(name.to_owned());
        self
    }

    /// Adds an assumption about the constants, like `--assume`.
    pub fn assume(mut self, expression: &str) -> Self {
        self.0.assume.push(expression.to_owned());
        self
    }

    /// Checks this invariant in place of what the configuration asks for, like `--inv`.
    pub fn invariant(mut self, name: &str) -> Self {
        self.0.invariants.push(name.to_owned());
        self
    }

    /// Checks this property in place of what the configuration asks for, like `--property`.
    pub fn property(mut self, name: &str) -> Self {
        self.0.properties.push(name.to_owned());
        self
    }

    /// Adds a helper invariant, which is proved too, like `--lemma`.
    pub fn lemma(mut self, name: &str) -> Self {
        self.0.lemmas.push(name.to_owned());
        self
    }

    /// Reads and resolves the specification.
    ///
    /// # Errors
    /// If a file is missing, or a module or the configuration is at fault.
    pub fn load(self) -> Result<Model, Error> {
        Ok(Model {
            model: jobs::load(&self.0, &Settings::default()).map_err(Error)?,
            request: self.0,
            timeout: None,
            jobs: None,
            liveness: false,
        })
    }
}

/// A loaded specification, ready to be checked any number of times.
#[derive(Clone, Debug)]
#[must_use]
pub struct Model {
    /// What was loaded.
    request: Request,
    /// The result of loading it.
    model: Arc<spec::Model>,
    /// The time for each run.
    timeout: Option<Duration>,
    /// The threads for each run.
    jobs: Option<usize>,
    /// Whether `prove` must decide the configuration's liveness properties.
    liveness: bool,
}

impl Model {
    /// Ends each run after `time`, with [`Verdict::Unknown`].
    pub fn timeout(mut self, time: Duration) -> Self {
        self.timeout = Some(time);
        self
    }

    /// Uses this many threads in place of one per core.
    pub fn jobs(mut self, threads: usize) -> Self {
        self.jobs = Some(threads.max(1));
        self
    }

    /// Makes [`prove`](Self::prove) work on every liveness property of the configuration until it
    /// is decided, like `--liveness`. Without it they get a short try, and may be skipped.
    pub fn liveness(mut self) -> Self {
        self.liveness = true;
        self
    }

    /// Searches all behaviours of at most `depth` steps.
    pub fn check(&self, depth: usize) -> Report {
        let mut settings = self.settings();
        settings.depth = depth;
        self.run(Job::Check, &settings)
    }

    /// Proves the properties for every depth, or finds a counterexample of any length.
    pub fn prove(&self) -> Report {
        self.run(Job::Prove, &self.settings())
    }

    fn settings(&self) -> Settings {
        let default = Settings::default();
        Settings {
            jobs: self.jobs.unwrap_or(default.jobs),
            liveness: self.liveness,
            budget: default.budget.child(self.timeout),
            ..default
        }
    }

    fn run(&self, job: Job, settings: &Settings) -> Report {
        Report {
            run: jobs::run_loaded(job, &self.request, Arc::clone(&self.model), settings),
            request: self.request.clone(),
        }
    }
}

/// What a run found. `Display` gives the command line's report, without colour.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report {
    /// The run.
    run: Run,
    /// What it was asked about.
    request: Request,
}

impl Report {
    /// The answer.
    pub fn verdict(&self) -> Verdict {
        self.summary().verdict
    }

    /// The answer as a sentence; for `Unknown` and `Error`, the reason.
    pub fn message(&self) -> String {
        self.summary().message
    }

    /// The property that is violated.
    pub fn property(&self) -> Option<&str> {
        self.summary().property
    }

    /// The steps of the counterexample, or else the depth within which there is none.
    pub fn depth(&self) -> Option<usize> {
        self.summary().depth
    }

    /// The counterexample.
    pub fn trace(&self) -> Option<Trace<'_>> {
        self.summary().trace.map(Trace)
    }

    /// The object that `--json` prints.
    pub fn to_json(&self) -> String {
        json::render(&self.run, Some(&self.request)).to_string()
    }

    fn summary(&self) -> Summary<'_> {
        Summary::of(&self.run)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.verdict() == Verdict::Error {
            return writeln!(out, "error: {}", self.message());
        }
        let text = terminal::render(&self.run, Layout::default());
        anstream::adapter::strip_str(&text).fmt(out)
    }
}

/// A counterexample that the interpreter has replayed.
#[derive(Clone, Copy, Debug)]
pub struct Trace<'a>(&'a trace::Trace);

impl<'a> Trace<'a> {
    /// The names of the variables.
    pub fn variables(self) -> impl Iterator<Item = &'a str> {
        self.0.variables.iter().map(String::as_str)
    }

    /// The states, from the initial one on.
    pub fn states(self) -> impl ExactSizeIterator<Item = State<'a>> + DoubleEndedIterator {
        let trace = self.0;
        (0..trace.steps.len()).map(move |index| State { trace, index })
    }

    /// For a liveness violation, the index of the state that the last one equals.
    pub fn loop_start(self) -> Option<usize> {
        self.0.loop_start
    }

    /// The trace as ITF JSON, for programs that need the values' structure.
    pub fn to_itf(self) -> String {
        trace::itf::to_json(self.0).to_string()
    }
}

/// One state of a [`Trace`].
#[derive(Clone, Copy, Debug)]
pub struct State<'a> {
    /// The trace.
    trace: &'a trace::Trace,
    /// The position in it.
    index: usize,
}

impl State<'_> {
    /// The action that led here, such as `Timeout(2)`; none for the first state.
    pub fn action(self) -> Option<String> {
        (self.index > 0).then(|| step_name(self.trace, self.index))
    }

    /// The value of a variable, as TLA+ text.
    pub fn value(self, variable: &str) -> Option<String> {
        let mut names = self.trace.variables.iter();
        let position = names.position(|name| name == variable)?;
        let value = self.trace.steps[self.index].values.get(position)?;
        Some(value.to_string())
    }
}

/// Why a specification could not be loaded, and where.
#[derive(Clone, Debug)]
pub struct Error(Diagnostic);

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Error {}
