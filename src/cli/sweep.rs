//! `bmc sweep`: run the instances here, print their commands, or merge their reports.

use super::arguments::{Solver, Sweep};
use super::commands::{read, settings};
use super::output::Answer;
use crate::jobs::{Job, Run, Settings, sweep};
use crate::report::json;
use crate::report::progress::ProgressLine;
use crate::report::sweep::{self as table, Instance};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{ChoosePolicy, Request, Root};
use itertools::Itertools;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

pub fn execute(arguments: &Sweep, as_json: bool, budget: &Budget) -> Result<Answer, Diagnostic> {
    let request = arguments.spec.as_ref();
    let request = request.map(|spec| arguments.model.request(spec));
    let instances = request.as_ref().map(sweep::instances).transpose()?;
    let instances = instances.unwrap_or_default();
    let settings = Settings {
        depth: arguments.depth.steps(),
        // The time limit is for each instance, not for the sweep.
        budget: budget.clone(),
        ..settings(&arguments.resources, budget)?
    };
    if arguments.commands {
        return commands(arguments, &instances, &settings, as_json);
    }
    let reports = if arguments.merge.is_empty() {
        run_here(arguments, &instances, &settings)?
    } else {
        merge(arguments, &instances, &settings)?
    };
    let table = table::Sweep::new(reports)?;
    let answer = if as_json {
        Answer::json(&table.json())
    } else {
        Answer::text(table.text())
    };
    Ok(Answer {
        status: table.status(),
        ..answer
    })
}

fn run_here(
    arguments: &Sweep,
    instances: &[Request],
    settings: &Settings,
) -> Result<Vec<Instance>, Diagnostic> {
    let job = if arguments.prove {
        Job::Prove
    } else {
        Job::Check
    };
    let (progress, done) = (ProgressLine::start(), AtomicUsize::new(0));
    let show = |done| progress.show(format!("{done} of {} instances", instances.len()));
    show(0);
    let keep = |request: &Request, run: Run| {
        show(done.fetch_add(1, Ordering::Relaxed) + 1);
        instance(&run, request)
    };
    let reports = sweep::sweep(job, instances, settings, arguments.resources.timeout, keep)?;
    reports.into_iter().collect()
}

fn instance(run: &Run, request: &Request) -> Result<Instance, Diagnostic> {
    Instance::new(json::render(run, Some(request)))
        .map_err(|reason| Diagnostic::new(Cause::System, format!("internal error: {reason}")))
}

/// The stored reports, and `unknown` for each of `expected` that has none.
fn merge(
    arguments: &Sweep,
    expected: &[Request],
    settings: &Settings,
) -> Result<Vec<Instance>, Diagnostic> {
    let mut reports = Vec::new();
    for path in &arguments.merge {
        reports.extend(
            Instance::read_all(&read(path, &settings.budget)?).map_err(|reason| {
                let message = format!("{} is no report of bmc: {reason}", path.display());
                Diagnostic::new(Cause::Usage, message)
            })?,
        );
    }
    for request in expected {
        let stop = Diagnostic::new(Cause::Interrupted, "its report is missing");
        let missing = instance(&stop.into(), request)?;
        let mut found = reports.iter().map(Instance::constants);
        if !found.contains(missing.constants()) && !sweep::is_excluded(request, settings)? {
            reports.push(missing);
        }
    }
    if reports.is_empty() {
        return Err(Diagnostic::new(Cause::Usage, "there is no report to merge"));
    }
    Ok(reports)
}

fn commands(
    arguments: &Sweep,
    instances: &[Request],
    settings: &Settings,
    as_json: bool,
) -> Result<Answer, Diagnostic> {
    let mut lines = Vec::new();
    for instance in instances {
        if !sweep::is_excluded(instance, settings)? {
            lines.push(command(arguments, instance)?);
        }
    }
    if lines.is_empty() {
        return Err(table::all_excluded());
    }
    Ok(if as_json {
        Answer::json(&serde_json::json!({"version": json::VERSION, "commands": lines}))
    } else {
        Answer::text(lines.join("\n") + "\n")
    })
}

/// The shell command for one instance, which works from any folder.
fn command(arguments: &Sweep, instance: &Request) -> Result<String, Diagnostic> {
    let mut words = vec!["bmc".to_owned()];
    words.push(if arguments.prove { "prove" } else { "check" }.to_owned());
    words.extend(model_words(instance));
    let resources = &arguments.resources;
    let mut flag = |name: &str, value: Option<String>| {
        words.extend(value.into_iter().flat_map(|value| [name.to_owned(), value]));
    };
    let depth = Some(arguments.depth.steps()).filter(|_| !arguments.prove);
    let seconds = resources.timeout.map(|time| time.as_secs_f64());
    let solver = (resources.solver == Solver::Z3).then_some("z3");
    flag("--depth", depth.map(|depth| depth.to_string()));
    flag("--timeout", seconds.map(|seconds| seconds.to_string()));
    flag("--jobs", resources.jobs.map(|jobs| jobs.to_string()));
    flag("--solver", solver.map(str::to_owned));
    flag(
        "--seed",
        (resources.seed != 0).then(|| resources.seed.to_string()),
    );
    let engines = resources
        .engines
        .iter()
        .map(|engine| engine.name())
        .join(",");
    flag("--engine", (!engines.is_empty()).then_some(engines));
    words.push("--json".to_owned());
    if words.iter().any(|word| word.contains('\n')) {
        let message = "an argument with a line break does not fit in a one-line command";
        return Err(Diagnostic::new(Cause::Usage, message));
    }
    shlex::try_join(words.iter().map(String::as_str))
        .map_err(|error| Diagnostic::new(Cause::Usage, error.to_string()))
}

/// The arguments that make `request`.
fn model_words(request: &Request) -> Vec<String> {
    // Every field is named, so that a new one cannot be forgotten here.
    let Request {
        root,
        config,
        include,
        extension: _,
        alias: _,
        constants,
        any,
        assume,
        init,
        next,
        constant_init,
        invariants,
        properties,
        deadlock,
        lemmas,
        no_deadlock,
        invariants_only,
        choose,
    } = request;
    let mut words = Vec::new();
    if let Root::Named(spec) = root {
        let is_file = |suffix| Path::new(&format!("{spec}{suffix}")).is_file();
        words.push(if is_file("") || is_file(".tla") {
            absolute(spec)
        } else {
            spec.clone()
        });
    }
    let constants = constants.iter();
    let constants = constants.map(|given| format!("{}={}", given.name, given.expression));
    let any_witness = (*choose == ChoosePolicy::Any).then(|| "any".to_owned());
    let valued = [
        ("--config", config.iter().map(absolute).collect_vec()),
        ("-I", include.iter().map(absolute).collect()),
        ("--const", constants.collect()),
        ("--any", any.clone()),
        ("--assume", assume.clone()),
        ("--init", init.iter().cloned().collect()),
        ("--next", next.iter().cloned().collect()),
        ("--cinit", constant_init.iter().cloned().collect()),
        ("--inv", invariants.clone()),
        ("--property", properties.clone()),
        ("--lemma", lemmas.clone()),
        ("--choose", any_witness.into_iter().collect()),
    ];
    for (flag, values) in valued {
        words.extend(
            values
                .into_iter()
                .flat_map(|value| [flag.to_owned(), value]),
        );
    }
    let switches = [
        ("--deadlock", deadlock),
        ("--no-deadlock", no_deadlock),
        ("--invariants-only", invariants_only),
    ];
    let switches = switches.into_iter().filter(|&(_, &is_on)| is_on);
    words.extend(switches.map(|(flag, _)| flag.to_owned()));
    words
}

fn absolute(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    whole.display().to_string()
}
