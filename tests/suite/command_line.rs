//! Flags, exit statuses, the JSON report, and how the process ends.

use crate::support::{BMC, Folder, Output, assert_contains};
use serde_json::json;
use std::process::Stdio;

const COUNTER: &str = "CONSTANT N
ASSUME N > 0
VARIABLE x
Init == x = 0
Next == x < N /\\ x' = x + 1
Spec == Init /\\ [][Next]_x
Small == x < 2
Natural == x >= 0
Even == x # 7
Falls == [][x' < x]_x
Ends == <>(x = N)
Asserts == Assert(x < 1, \"too large\")
Divides == 6 \\div (2 - x) > 0";

fn counter() -> Folder {
    let folder = Folder::new();
    folder.spec("Counter", COUNTER, "SPECIFICATION Spec CONSTANT N = 3");
    folder
}

#[test]
fn each_verdict_has_its_kind_depth_and_exit_status() {
    let folder = counter();
    folder.spec("Broken", "Init == nowhere", "");
    let cases = [
        (
            "Counter --inv Natural",
            json!([0, "no-violation", null, 10]),
        ),
        (
            "prove Counter --inv Natural",
            json!([0, "proved", null, null]),
        ),
        (
            "Counter --const N=0",
            json!([10, "violated", "assumption", 0]),
        ),
        ("Counter", json!([11, "violated", "deadlock", 3])),
        (
            "Counter --inv Small",
            json!([12, "violated", "invariant", 2]),
        ),
        (
            "Counter --property Falls",
            json!([12, "violated", "action", 1]),
        ),
        (
            "Counter --property Ends",
            json!([13, "violated", "liveness", 0]),
        ),
        (
            "Counter --inv Asserts",
            json!([14, "violated", "assert", 1]),
        ),
        (
            "Counter --inv Divides",
            json!([75, "violated", "evaluation", 2]),
        ),
        ("Counter --depth many", json!([2, "error", "usage", null])),
        ("Counter --no-such-flag", json!([2, "error", "usage", null])),
        ("Counter --jobs 0", json!([2, "error", "usage", null])),
        ("prove", json!([2, "error", "usage", null])),
        ("Broken", json!([150, "error", "specification", null])),
    ];
    for (arguments, expected) in cases {
        let output = folder.bmc(&format!("{arguments} --json"));
        let report = output.json();
        let found = json!([
            output.status,
            report["verdict"],
            report["kind"],
            report["depth"]
        ]);
        assert_eq!(found, expected, "{arguments}: {output:?}");
        assert_eq!(report["status"], output.status);
        if let Some(states) = report["trace"]["states"].as_array() {
            assert_eq!(report["depth"], states.len() - 1, "{arguments}");
        }
        assert_eq!(folder.bmc(arguments).status, output.status, "{arguments}");
    }
}

#[test]
fn apalache_flags_are_accepted() {
    let output = counter()
        .bmc("check --inv=Natural,Even --length=4 --init=Init --next=Next --json Counter.tla");
    let report = output.json();
    assert_eq!(report["depth"], 4);
    assert_eq!(report["properties"][0]["name"], "Natural");
    assert_eq!(report["properties"][1]["name"], "Even");
}

#[test]
fn an_error_shows_its_line_on_standard_error_only() {
    let folder = Folder::new();
    folder.spec("Broken", "VARIABLE count\nInit == cuont = 0", "");
    let output = folder.bmc("Broken.tla");
    assert_eq!(output.stdout, "");
    assert_contains(&output.stderr, "Broken.tla:4:9");
    assert_contains(&output.stderr, "Init == cuont = 0");
    let place = &folder.bmc("Broken.tla --json").json()["location"];
    assert_eq!(
        *place,
        json!({"file": "Broken.tla", "line": 4, "column": 9})
    );
}

#[test]
fn a_misspelt_command_gets_a_suggestion() {
    let output = counter().bmc("proof Counter");
    assert_eq!(output.status, 2);
    assert_contains(&output.stderr, "'prove'");
}

#[test]
fn colour_is_off_in_a_pipe_unless_forced() {
    let folder = Folder::tutorial();
    let plain = folder.bmc("Lock");
    assert!(!plain.stdout.contains('\u{1b}') && plain.stderr.is_empty());
    assert_contains(&folder.shell("CLICOLOR_FORCE=1 bmc Lock").stdout, "\u{1b}[");
    let refused = folder.shell("NO_COLOR=1 CLICOLOR_FORCE=1 bmc Lock");
    assert!(!refused.stdout.contains('\u{1b}'));
}

#[test]
fn a_closed_pipe_keeps_the_exit_status() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::tutorial();
    let output = folder.command(BMC).arg("Lock").stdout(writer).output();
    let output = Output::from(output.unwrap());
    assert_eq!((output.status, output.stderr.as_str()), (12, ""));
}

/// Thirty pigeons in 29 holes: no solver clears this, and no proof is in reach.
const ENDLESS: &str = "VARIABLE holes
Init == holes = [p \\in 1..30 |-> 1]
Next == holes' \\in [1..30 -> 1..29]
Crowded == \\E p, q \\in 1..30 : p < q /\\ holes[p] = holes[q]";

#[test]
fn a_timeout_is_unknown() {
    let folder = Folder::new();
    folder.spec("Endless", ENDLESS, "INIT Init NEXT Next INVARIANT Crowded");
    let output = folder.bmc("Endless --timeout 0.5 --json");
    assert_eq!(output.status, 3);
    assert_eq!(output.json()["kind"], "interrupted");
    assert_contains(&output.stdout, "time limit");
}

#[cfg(unix)]
#[test]
fn ctrl_c_is_unknown() {
    use std::io::Write;
    let folder = Folder::new();
    folder.spec("Endless", ENDLESS, "");
    assert_eq!(folder.shell("mkfifo wait.cfg").status, 0);
    let mut command = folder.command(BMC);
    command.args(["Endless", "--config", "wait.cfg", "--json"]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    // Opening the pipe waits for bmc to read it, by which time its handler is in place.
    let mut config = std::fs::File::create(folder.path("wait.cfg")).unwrap();
    write!(config, "INIT Init NEXT Next INVARIANT Crowded").unwrap();
    drop(config);
    folder.shell(&format!("kill -INT {}", child.id()));
    let output = Output::from(child.wait_with_output().unwrap());
    assert_eq!(output.status, 3);
    assert_contains(output.json()["message"].as_str().unwrap(), "interrupted");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_wait_for_input() {
    let folder = Folder::new();
    assert_eq!(folder.shell("mkfifo silent.json").status, 0);
    let mut command = folder.command(BMC);
    command.args(["sweep", "--merge", "silent.json"]);
    let child = command.stderr(Stdio::piped()).spawn().unwrap();
    let _never_written = std::fs::File::create(folder.path("silent.json")).unwrap();
    folder.shell(&format!("kill -INT {}", child.id()));
    assert_eq!(Output::from(child.wait_with_output().unwrap()).status, 3);
}

#[test]
fn the_environment_gives_the_threads_unless_a_flag_does() {
    let folder = Folder::tutorial();
    let refused = folder.shell("BMC_JOBS=0 bmc Lock");
    assert_eq!(refused.status, 2);
    assert_contains(&refused.stderr, "BMC_JOBS is `0`");
    assert_eq!(folder.shell("BMC_JOBS=0 bmc Lock -j 1").status, 12);
}

/// Which engine answers is then up to the clock, so only the exit status is compared.
#[test]
fn several_threads_give_the_verdicts_of_one() {
    let folder = Folder::tutorial();
    for (arguments, status) in [
        ("check Lock", 12),
        ("check LockFixed --depth 30", 0),
        ("prove Lock", 12),
        ("prove LockFixed --const N=3", 0),
        ("prove LockFixed --property Served", 13),
        ("prove LockFixed --any N", 0),
        ("induct LockFixed", 4),
        ("sweep Lock --const N=1..3", 12),
    ] {
        let output = folder.bmc(&format!("{arguments} --jobs 3"));
        assert_eq!(output.status, status, "{arguments}: {output:?}");
    }
}

#[test]
fn version_help_and_completions() {
    let folder = Folder::new();
    assert_contains(&folder.bmc("--version").stdout, "(Z3 ");
    assert_contains(&folder.bmc("--help").stdout, "bmc pactus --depth 12");
    assert_contains(&folder.bmc("completions bash").stdout, "--max-traces");
    assert_eq!(folder.bmc("").status, 2);
}

#[test]
fn list_shows_constants_and_properties() {
    let folder = Folder::new();
    let text = folder.bmc("list").stdout;
    for part in ["pactus", "N = 4", "FaultyNodes = ", "Agreement"] {
        assert_contains(&text, part);
    }
    let report = folder.bmc("list pactus --json").json();
    assert_eq!(report["protocols"][0]["constants"]["N"], "4");
}
