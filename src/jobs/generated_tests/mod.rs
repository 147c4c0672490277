//! Holds `check` and `prove` against exhaustive search, on generated specifications.
//!
//! `BMC_TEST_SEEDS=100..5000` runs other seeds. A disagreement is shrunk and printed.

mod behaviour;
mod expression;
mod operators;
mod oracle;
mod tree;

use super::{Finding, Settings};
use crate::encode::Elements;
use crate::engine::bounded::chained;
use crate::first_order;
use crate::runtime::budget::{self, Budget, Work};
use crate::solver;
use crate::source::Cause;
use crate::spec::{self, ChoosePolicy, Model, Root};
use crate::trace::ViolationKind;
use crate::value::State;
use itertools::Itertools;
use oracle::{Survey, survey};
use std::ops::Range;
use std::time::Duration;
use tree::{NO_DEADLOCK, PROBE, Specification};

/// How deep `check` searches.
const DEPTH: usize = 4;

/// How deep the search goes that a proof is held against.
const PROOF_DEPTH: usize = 30;

/// A run that takes more counts as undecided. It is work, so every machine gets the same results.
const PATIENCE: Work = Work::millis(1500);
/// Ends a single check in Z3 that never would.
const DEADLINE: Duration = Duration::from_secs(60);

/// How a run compares with the search.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Comparison {
    /// Both give this answer.
    Agree(String),
    /// One of them cannot tell, for this reason.
    Undecided(String),
    /// They differ in this way.
    Differ(String),
}

use Comparison::{Agree, Differ, Undecided};

/// Runs a job on one model and compares its answer.
type Comparer = fn(&Specification, &Model, &Survey) -> Comparison;

fn settings() -> Settings {
    Settings {
        depth: DEPTH,
        jobs: 1,
        budget: Budget::default().child(Some(DEADLINE)).for_work(PATIENCE),
        ..Settings::default()
    }
}

fn compare_check(_: &Specification, model: &Model, survey: &Survey) -> Comparison {
    compare_bounded(model, survey, Elements::Listed)
}

fn compare_check_in_slots(_: &Specification, model: &Model, survey: &Survey) -> Comparison {
    compare_bounded(model, survey, Elements::InSlots)
}

fn compare_bounded(model: &Model, survey: &Survey, elements: Elements) -> Comparison {
    let expected = survey
        .violation
        .as_ref()
        .filter(|(depth, _)| *depth <= DEPTH);
    if survey.searched <= expected.map_or(DEPTH, |(depth, _)| *depth) {
        return Undecided("the search gave up".into());
    }
    let own = Settings {
        elements,
        ..settings()
    };
    let found = match super::check(model, &own).finding {
        Finding::NoViolation => None,
        Finding::Violated(found) => {
            Some((found[0].trace.steps.len().saturating_sub(1), found[0].kind))
        }
        other => return compare_stop(other),
    };
    match (expected, found) {
        (Some((least, kinds)), Some((depth, kind))) if *least == depth && kinds.contains(&kind) => {
            Agree(format!("{kind:?} at {depth}"))
        }
        (Some((least, kinds)), _) => Differ(format!(
            "missed: {:?} at {least}, but got {found:?}",
            kinds[0]
        )),
        (None, _) => match (
            survey.has_bad_lasso(model, DEPTH, &settings().budget),
            found,
        ) {
            (None, _) => Undecided("the search for a lasso gave up".into()),
            (Some(false), None) => Agree("no violation".into()),
            (Some(true), Some((_, ViolationKind::Liveness))) => Agree("Liveness".into()),
            // The search for a lasso stops at the first one, perhaps ahead of a formula that fails.
            (Some(true), Some((_, ViolationKind::Evaluation | ViolationKind::Assert))) => {
                Undecided("a temporal formula fails".into())
            }
            (Some(true), None) => Differ("missed a lasso".into()),
            (_, Some(found)) => Differ(format!("invented: {found:?}")),
        },
    }
}

/// Taking any witness for CHOOSE adds behaviours, so it can only bring a violation nearer.
fn compare_any_choice(specification: &Specification, _: &Model, survey: &Survey) -> Comparison {
    let mut request = specification.request();
    request.choose = ChoosePolicy::Any;
    let least = survey
        .violation
        .as_ref()
        .map(|(least, _)| *least)
        .filter(|least| *least <= DEPTH);
    let found = match super::check(&spec::load(&request).unwrap(), &settings()).finding {
        Finding::NoViolation => None,
        Finding::Violated(found) => Some(found[0].trace.steps.len().saturating_sub(1)),
        other => return compare_stop(other),
    };
    match least {
        Some(least) if found.is_none_or(|depth| depth > least) => {
            Differ(format!("missed: a violation at {least}, but got {found:?}"))
        }
        _ => Agree(format!("violated: {}", found.is_some())),
    }
}

fn compare_prove(specification: &Specification, model: &Model, survey: &Survey) -> Comparison {
    compare_proof(
        super::prove(&specification.request(), model, &settings()).finding,
        survey,
    )
}

/// A round can always take one step, so the rounds hold every short behaviour.
fn compare_chained(_: &Specification, model: &Model, survey: &Survey) -> Comparison {
    let Settings {
        backend, budget, ..
    } = settings();
    let found = chained::search(model, solver::new(backend, &budget), &budget);
    match (found, &survey.violation) {
        (Ok(Some(found)), _) => {
            let violation = found.shortened(model, &budget);
            compare_proof(Finding::Violated(vec![violation]), survey)
        }
        (Ok(None), Some((depth @ 1.., kinds))) if !kinds.contains(&ViolationKind::Deadlock) => {
            Differ(format!("missed: {:?} at {depth}", kinds[0]))
        }
        (Ok(None), _) => Agree("nothing found".into()),
        (Err(why), _) => compare_stop(Finding::Stopped(why)),
    }
}

fn compare_induct(specification: &Specification, model: &Model, survey: &Survey) -> Comparison {
    compare_proof(
        super::induct(&specification.request(), model, &settings()).finding,
        survey,
    )
}

/// The bound of the small ranges is left open, so that they are encoded as ranges of any size are.
fn compare_first_order(specification: &Specification, _: &Model, survey: &Survey) -> Comparison {
    let module = specification
        .module()
        .replace("..2)", "..Two)")
        .replace("..2 ", "..Two ");
    let module = module.replace(
        "\nVARIABLES",
        "\nCONSTANT Two\nASSUME Two \\in 2..2\nVARIABLES",
    );
    let mut request = specification.request();
    request.root = Root::Text {
        module,
        config: Some(specification.config()),
    };
    request.any.push("Two".into());
    let options = first_order::Options {
        mines: true,
        ..Default::default()
    };
    match first_order::prove(
        &request,
        &spec::load(&request).unwrap(),
        options,
        &settings().budget,
    ) {
        Ok((proof, _)) => compare_proof(Finding::Proved(proof), survey),
        Err(why) if why.cause == Cause::Unsupported => Agree("no proof".into()),
        Err(why) => compare_stop(Finding::Stopped(why)),
    }
}

fn compare_proof(finding: Finding, survey: &Survey) -> Comparison {
    match finding {
        Finding::NotInductive(_) => Agree("not inductive".into()),
        Finding::Proved(_) => match &survey.violation {
            Some((depth, kinds)) => {
                Differ(format!("proved: but there is {:?} at {depth}", kinds[0]))
            }
            None => Agree("proved".into()),
        },
        Finding::Violated(found) => {
            let depth = found[0].trace.steps.len().saturating_sub(1);
            let least = survey
                .violation
                .as_ref()
                .map_or(usize::MAX, |(least, _)| *least);
            if depth < least.min(survey.searched) {
                return Differ(format!("invented: {:?} at {depth}", found[0].kind));
            }
            Agree("violated".into())
        }
        other => compare_stop(other),
    }
}

fn compare_stop(finding: Finding) -> Comparison {
    match finding {
        Finding::Stopped(why)
            if matches!(
                why.cause,
                Cause::Unsupported | Cause::Limit | Cause::Interrupted
            ) =>
        {
            Undecided(why.message)
        }
        Finding::Stopped(why) => Differ(why.message.replace(':', ",")),
        other => Differ(format!("an answer of another job: {other:?}")),
    }
}

fn is_state(model: &Model, state: &State) -> String {
    let pairs = model.variables.iter().zip(state);
    let equations = pairs.map(|(variable, value)| format!("{} = {value}", variable.name));
    format!("({})", equations.format(" /\\ "))
}

/// Compares on the specification as it is. If that violates nothing, two more invariants pin its
/// states down: that the last state found is never reached, and that no others are.
fn compare(
    specification: &Specification,
    depth: usize,
    comparer: Comparer,
) -> Vec<(Specification, Comparison)> {
    let mut comparisons = Vec::new();
    let mut waiting = vec![specification.clone()];
    while let Some(variant) = waiting.pop() {
        let model = match spec::load(&variant.request()) {
            Ok(model) => model,
            Err(why) => return vec![(variant, Differ(format!("not loaded: {why}")))],
        };
        let survey = survey(&model, depth, &settings().budget);
        let run = std::panic::AssertUnwindSafe(|| comparer(&variant, &model, &survey));
        let comparison = std::panic::catch_unwind(run).unwrap_or(Differ("panicked".into()));
        // An early violation hides the rest of the behaviour, so that is compared without checks too.
        let is_original = variant.checks.last().is_none_or(|last| last != PROBE);
        if is_original && survey.violation.is_some() && variant.checks != [NO_DEADLOCK] {
            waiting.push(Specification {
                checks: vec![NO_DEADLOCK.into()],
                ..variant.clone()
            });
        }
        if is_original && survey.violation.is_none() && matches!(comparison, Agree(_)) {
            let reached = survey.depths.iter().filter(|(_, at)| **at <= depth);
            let states = reached
                .map(|(state, _)| is_state(&model, state))
                .collect_vec();
            waiting.extend(
                states
                    .last()
                    .map(|last| variant.with_invariant(format!("~{last}"))),
            );
            if (2..150).contains(&states.len()) {
                waiting.push(variant.with_invariant(states.join(" \\/ ")));
            }
        }
        comparisons.push((variant, comparison));
    }
    comparisons
}

/// The smallest form of a disagreement, as text.
fn report(specification: Specification, how: &str, depth: usize, comparer: Comparer) -> String {
    let sort = |how: &str| {
        how.replace(char::is_numeric, "")
            .split(':')
            .next()
            .map(str::to_owned)
    };
    let difference = |specification: &Specification| {
        let mut comparisons = compare(specification, depth, comparer).into_iter();
        comparisons.find_map(|(variant, comparison)| match comparison {
            Differ(other) if sort(&other) == sort(how) => Some((variant, other)),
            _ => None,
        })
    };
    let small = if how.starts_with("not loaded") {
        specification
    } else {
        specification.shrink(|smaller| difference(smaller).is_some())
    };
    let (variant, how) = difference(&small).unwrap_or((small, how.to_owned()));
    let open = if variant.is_open {
        " (with --any N)"
    } else {
        ""
    };
    format!("{how}{open}\n{}{}", variant.module(), variant.config())
}

fn run_seeds(default: Range<u64>, depth: usize, comparer: Comparer) {
    let seeds = std::env::var("BMC_TEST_SEEDS").map_or(default, |text| {
        let (from, to) = text
            .split_once("..")
            .expect("seeds are written as FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    });
    let work = || {
        let mut all = Vec::new();
        for seed in seeds {
            let specification = behaviour::generate(seed);
            for (_, comparison) in compare(&specification, depth, comparer) {
                match &comparison {
                    Differ(how) => {
                        println!("seed {seed} differs: {how}");
                        println!(
                            "shrunk, {}",
                            report(specification.clone(), how, depth, comparer)
                        );
                    }
                    Undecided(why) => println!("seed {seed} is undecided: {why}"),
                    Agree(_) => {}
                }
                all.push(comparison);
            }
        }
        all
    };
    let all = std::thread::scope(|scope| budget::spawn(scope, work).unwrap().join().unwrap());
    for (count, comparison) in all.iter().sorted().dedup_with_count() {
        println!("{count:6} {comparison:?}");
    }
    assert!(!all.iter().any(|comparison| matches!(comparison, Differ(_))));
    let agreed = all
        .iter()
        .filter(|comparison| matches!(comparison, Agree(_)));
    assert!(agreed.count() * 4 >= all.len() * 3, "too few were decided");
}

#[test]
fn check_agrees_with_exhaustive_search() {
    run_seeds(0..100, DEPTH, compare_check);
}

#[test]
fn check_in_slots_agrees_with_exhaustive_search() {
    run_seeds(6000..6060, DEPTH, compare_check_in_slots);
}

#[test]
fn a_choice_of_concrete_sets_keeps_its_elements_in_slots() {
    let module = r"---- MODULE M ----
EXTENDS Integers
VARIABLE b
R(i) == [v |-> i]
S == IF b THEN {R(1), R(3)} ELSE {R(2), R(3), R(4)}
Init == b \in BOOLEAN
Next == UNCHANGED b
Inv == R(1) \notin {m \in S : m.v > 0}
====";
    let request = spec::Request::new(Root::Text {
        module: module.into(),
        config: Some("INIT Init NEXT Next INVARIANT Inv".into()),
    });
    let own = Settings {
        elements: Elements::InSlots,
        ..settings()
    };
    let outcome = super::check(&spec::load(&request).unwrap(), &own);
    assert!(matches!(outcome.finding, Finding::Violated(_)));
}

#[test]
fn any_choice_keeps_every_violation() {
    run_seeds(2000..2030, DEPTH, compare_any_choice);
}

#[test]
fn the_chained_search_finds_every_short_violation() {
    run_seeds(7001..7021, DEPTH, compare_chained);
}

#[test]
fn induct_never_contradicts_exhaustive_search() {
    run_seeds(4000..4030, PROOF_DEPTH, compare_induct);
}

#[test]
fn prove_never_contradicts_exhaustive_search() {
    run_seeds(1000..1020, PROOF_DEPTH, compare_prove);
}

#[test]
fn first_order_proofs_never_contradict_exhaustive_search() {
    run_seeds(5100..5140, PROOF_DEPTH, compare_first_order);
}
