//! `Print`, ALIAS, `bmc eval`, `bmc simulate`, and values that are too large to write.

use crate::support::{Folder, assert_contains};
use serde_json::{Value as Json, json};

const WALK: &str = r#"CONSTANT N
ASSUME PrintT(<<"N is", N>>)
VARIABLE x
Init == x = 0
Say == PrintT(<<"from", x>>)
Step(limit) == x < limit /\ \E by \in 1..2 : Say /\ PrintT(by) /\ x' = x + by
Never == PrintT("never") /\ x > 100 /\ x' = 0
Next == Never \/ Step(N)
Spec == Init /\ [][Next]_x
Breaks == Print("breaking", x' = Head(<<>>))
Slips == x' = x + 1 \/ (x = 2 /\ x' = 1 \div 0)
Flips == Init /\ [][x' = 1 - x]_x /\ WF_x(x' = 1 - x)
NotFour == x # 4
Leaves == <>(x = 2)
Shown == [double |-> 2 * x, rise |-> x' - x]
Undefined == [ratio |-> 4 \div x]"#;

fn walk(config: &str) -> Folder {
    let folder = Folder::new();
    let config = format!("CONSTANT N = 9 CHECK_DEADLOCK FALSE {config}");
    folder.spec("Walk", WALK, &config);
    folder
}

fn each(report: &Json, field: &str) -> Json {
    let steps = report["steps"].as_array().unwrap();
    steps.iter().map(|step| step[field].clone()).collect()
}

#[test]
fn only_the_steps_of_the_counterexample_print() {
    let folder = walk("SPECIFICATION Spec INVARIANT NotFour");
    let report = folder.bmc("Walk --json").json();
    assert_eq!(report["printed"], json!([r#"<<"N is", 9>>"#]));
    let printed = json!([[], [r#"<<"from", 0>>"#, "2"], [r#"<<"from", 2>>"#, "2"]]);
    assert_eq!(each(&report, "printed"), printed);
    assert_contains(&folder.bmc("Walk").stdout, r#"prints <<"from", 2>>"#);
    let failing = folder.bmc("Walk --next Breaks --json").json();
    assert_eq!(each(&failing, "printed"), json!([[r#""breaking""#]]));
}

#[test]
fn an_alias_shapes_what_people_read_and_leaves_the_stored_trace_whole() {
    let folder = walk("SPECIFICATION Spec INVARIANT NotFour ALIAS Shown");
    let text = folder.bmc("Walk --trace bug.json --trace bug.html").stdout;
    assert_contains(&text, "double = 8, rise = 0");
    assert!(!text.contains("x = 4"), "{text}");
    assert_contains(&folder.read("bug.html"), "double = 8");
    assert_contains(
        &folder.bmc("tlc Walk").stdout,
        "/\\ double = 4\n/\\ rise = 2\n",
    );
    assert_eq!(folder.bmc("replay Walk bug.json").status, 12);

    let broken = walk("SPECIFICATION Spec INVARIANT NotFour ALIAS Undefined").bmc("Walk");
    assert_eq!(broken.status, 12);
    assert_contains(&broken.stdout, "x = 4");
    assert_contains(
        &broken.stdout,
        "the ALIAS has no value in state 0: division by zero",
    );
}

#[test]
fn eval_gives_a_constant_or_a_value_per_state() {
    let folder = walk("SPECIFICATION Spec INVARIANT NotFour");
    assert_eq!(
        folder.bmc("eval Walk '{n * n : n \\in 8..N}'").stdout,
        "{64, 81}\n"
    );
    assert_eq!(folder.bmc("eval Walk -N --const N=2").stdout, "-2\n");
    let failed = folder.bmc("eval Walk 'Head(<<>>)'");
    assert_eq!((failed.status, failed.stdout.as_str()), (75, ""));
    let early = folder.bmc("eval Walk 'x + 1'");
    assert_eq!(early.status, 2);
    assert_contains(&early.stderr, "name an ITF trace");

    folder.bmc("Walk --const N=5 --trace bug.json");
    assert_eq!(
        folder.bmc("eval Walk 'N - x' bug.json").stdout,
        "0  5\n1  3\n2  1\n"
    );
    assert_eq!(
        folder.bmc("eval Walk \"x' - x\" bug.json").stdout,
        "0  2\n1  2\n"
    );
    let values = &folder.bmc("eval Walk '4 \\div x' bug.json --json").json()["values"];
    assert_eq!(
        json!([values[0]["failure"], values[1]["value"]]),
        json!(["division by zero", "2"])
    );
}

#[test]
fn simulated_runs_are_seeded_behaviours() {
    let folder = walk("SPECIFICATION Spec");
    let runs = |seed| folder.bmc(&format!("simulate Walk --runs 6 --depth 4 --seed {seed}"));
    let first = runs(1);
    assert_eq!(first.stdout, runs(1).stdout);
    assert_ne!(first.stdout, runs(2).stdout);
    assert_eq!((first.status, first.stdout.lines().count()), (0, 6));
    assert!(!first.stderr.contains("no-violation"));
    for line in first.stdout.lines() {
        assert_eq!(itf::trace_from_str::<Json>(line).unwrap().states.len(), 5);
    }
    folder.bmc("simulate Walk --runs 2 --trace run.itf.json");
    assert_contains(
        &folder.bmc("replay Walk run_2.itf.json").stdout,
        "the whole trace still fits",
    );
}

#[test]
fn a_simulation_checks_invariants_failures_deadlock_and_loops() {
    for (config, flags, status) in [
        ("SPECIFICATION Spec INVARIANT NotFour", "--runs 50", 12),
        ("SPECIFICATION Spec", "--deadlock", 11),
        ("INIT Init NEXT Slips", "", 75),
        ("SPECIFICATION Flips PROPERTY Leaves", "", 13),
    ] {
        let output = walk(config).bmc(&format!("simulate Walk {flags}"));
        assert_eq!(output.status, status, "{config}: {output:?}");
    }
}

#[test]
fn a_value_that_doubles_is_elided_from_every_report() {
    let body = "VARIABLES x, n\nInit == x = <<>> /\\ n = 0
Next == x' = <<x, x>> /\\ n' = n + 1\nShort == n < 40";
    let folder = Folder::new();
    folder.spec("Tree", body, "INIT Init NEXT Next INVARIANT Short");
    let traces = ["json", "html", "dot", "out", "tla"].map(|it| format!("--trace Bug.{it}"));
    let output = folder.bmc(&format!(
        "Tree --depth 50 --timeout 600 {}",
        traces.join(" ")
    ));
    assert_eq!(output.status, 12);
    assert_contains(&output.stdout, "40  Next   x = <too large to write, #");
    assert_contains(&output.stdout, "a state is too large to write to Bug.tla");
    let stored: Json = serde_json::from_str(&folder.read("Bug.json")).unwrap();
    assert_eq!(stored["states"][1]["x"], json!([[], []]));
    assert!(stored["states"][40]["x"]["#unserializable"].is_string());
    assert_eq!(folder.bmc("prove Tree --timeout 600").status, 12);
    // Large values that are large in memory too stay whole.
    assert_contains(&folder.bmc("eval Tree 1..30000").stdout, "29999, 30000}");
}
