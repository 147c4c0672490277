//! Holds the whole program against TLC on generated specifications. The interpreter cannot do
//! that for the front end, which it shares with the encoder.
//!
//! `BMC_TEST_SEEDS=100..2100` runs other seeds. Disagreements are printed, and the first is shrunk.

mod generator;
mod tlc;

use crate::support::{Folder, has_tool, tlc_jar};
use generator::{Specification, generate};
use serde_json::Value as Json;
use std::collections::BTreeMap;
use tlc::{Answer, Tlc};

/// How deep `check` searches.
const DEPTH: u64 = 6;
/// More choices than a specification takes.
const TAPE_LENGTH: usize = 400;
/// The most attempts at shrinking a disagreement.
const MOST_ATTEMPTS: usize = 60;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Comparison {
    Agree(String),
    Undecided(String),
    Differ(String),
}

use Comparison::{Agree, Differ, Undecided};

fn folder(specification: &Specification, root: &str, inner: &str) -> Folder {
    let folder = Folder::new();
    folder.write("M.tla", root);
    folder.write("Middle.tla", &specification.middle);
    folder.write("Inner.tla", inner);
    folder.write("M.cfg", &specification.config);
    folder
}

fn judge(specification: &Specification, expected: &Answer, report: &Json) -> Comparison {
    let text = |field: &str| report[field].as_str().unwrap_or_default();
    let (verdict, kind, depth) = (text("verdict"), text("kind"), report["depth"].as_u64());
    let is_safety = matches!(kind, "invariant" | "action" | "deadlock");
    let agree = Agree(format!("{verdict} {kind}"));
    match (verdict, expected) {
        ("error", _) => Differ(format!("error: {}", text("message"))),
        ("violated", _) if !is_safety && kind != "liveness" => {
            Differ(format!("a failure that cannot be: {}", text("message")))
        }
        ("unknown", _) => Undecided(format!("bmc: {}", text("message"))),
        (_, Answer::Refuses(why)) => Undecided(format!("TLC: {why}")),
        ("no-violation" | "proved", Answer::Passes) => agree,
        ("no-violation", Answer::Unsafe(steps) | Answer::Lasso(steps)) if *steps > DEPTH => agree,
        // TLC leaves safety within a temporal formula to its search for loops, which never
        // sees a state outside the constraints, nor one that they leave no fair future.
        ("violated", Answer::Passes)
            if is_safety && specification.has_constraint && !specification.has_one_state_check =>
        {
            Undecided("safety in a temporal formula, with a constraint".into())
        }
        ("violated", Answer::Unsafe(_) | Answer::Lasso(_)) => match (expected, depth) {
            (Answer::Unsafe(steps), Some(depth))
                if depth < *steps && specification.has_one_state_check =>
            {
                Differ(format!("too short: {depth} steps for {steps}"))
            }
            _ => agree,
        },
        _ => Differ(format!("{verdict} {kind}: TLC says {expected:?}")),
    }
}

/// How `check`, and then `prove`, compare with TLC.
fn compare(tape: &[u8], tlc: &mut Tlc) -> [Comparison; 2] {
    let specification = generate(tape);
    let spelled_out = folder(
        &specification,
        &specification.root_spelled_out,
        &specification.inner_spelled_out,
    );
    let expected = tlc.check(&spelled_out, specification.checks_deadlock);
    let own = folder(&specification, &specification.root, &specification.inner);
    let flags = ["--no-deadlock", ""][usize::from(specification.checks_deadlock)];
    let run = |job: &str| {
        let command = format!("{job} M {flags} -j 1 --timeout 60 --json");
        own.bmc(&command).json()
    };
    let checked = run(&format!("check --depth {DEPTH}"));
    let found = checked["depth"].as_u64();
    let by_check = match (judge(&specification, &expected, &checked), &expected) {
        (Agree(_), &Answer::Unsafe(steps)) if steps <= DEPTH && found > Some(steps) => {
            Differ(format!("not the shortest: TLC takes {steps} steps"))
        }
        (comparison, _) => comparison,
    };
    let proved = run("prove --liveness");
    [by_check, judge(&specification, &expected, &proved)]
}

/// A tape with more zeros that still `differs`.
fn shrink(mut tape: Vec<u8>, mut differs: impl FnMut(&[u8]) -> bool) -> Vec<u8> {
    let size = |tape: &[u8]| {
        let Specification { root, inner, .. } = generate(tape);
        root.len() + inner.len()
    };
    let mut attempts = 0;
    for width in [16, 8, 4, 2, 1] {
        for start in (0..tape.len() - width).rev() {
            // A simpler choice reads fewer further ones, so those are dropped too.
            let mut shorter = tape.clone();
            shorter.splice(start..start + width, [0]);
            shorter.resize(tape.len(), 0);
            if attempts < MOST_ATTEMPTS && size(&shorter) + width < size(&tape) {
                attempts += 1;
                if differs(&shorter) {
                    tape = shorter;
                }
            }
        }
    }
    tape
}

fn difference(comparisons: &[Comparison]) -> Option<&str> {
    comparisons.iter().find_map(|comparison| match comparison {
        Differ(how) => how.split(':').next(),
        _ => None,
    })
}

#[test]
fn check_and_prove_agree_with_tlc() {
    let Some(jar) = tlc_jar().filter(|_| has_tool("javac")) else {
        return;
    };
    let seeds = std::env::var("BMC_TEST_SEEDS").map_or(0..100, |text| {
        let (from, to) = text.split_once("..").expect("FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    });
    let (mut tlc, mut counts) = (Tlc::new(jar), BTreeMap::<Comparison, usize>::new());
    let mut disagreements = 0;
    for seed in seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut tape: Vec<u8> = (0..TAPE_LENGTH).map(|_| random.u8(..240)).collect();
        let comparisons = compare(&tape, &mut tlc);
        if let Some(how) = difference(&comparisons) {
            disagreements += 1;
            if disagreements == 1 {
                tape = shrink(tape, |it| difference(&compare(it, &mut tlc)) == Some(how));
            }
            let small = generate(&tape);
            let files = [small.root, small.middle, small.inner, small.config].concat();
            println!("seed {seed}: {comparisons:?}\n{files}");
        }
        for comparison in comparisons {
            if let Undecided(why) = &comparison {
                println!("seed {seed} is undecided: {why}");
            }
            *counts.entry(comparison).or_default() += 1;
        }
    }
    for (comparison, count) in &counts {
        println!("{count:6} {comparison:?}");
    }
    assert_eq!(disagreements, 0);
    let agreed = counts.iter().filter(|it| matches!(it.0, Agree(_)));
    let (agreed, all): (usize, usize) = (agreed.map(|it| it.1).sum(), counts.values().sum());
    assert!(agreed * 4 >= all * 3, "too few were decided");
}
