//! `bmc sweep`, on this machine and through GNU parallel.

use crate::support::{Folder, assert_contains, has_tool};
use serde_json::{Value as Json, json};

const SWEEP: &str =
    "sweep 'my specs/Quorum.tla' --const N=3..5 --const F=1..2 --const 'Tag=\"it is\"'";

/// Two quorums of F + 1 meet only while N <= 2F + 1.
fn quorum() -> Folder {
    let folder = Folder::new();
    let body = "CONSTANTS N, F, Tag
ASSUME N >= 2 * F + 1
VARIABLES yes, no
Init == yes = 0 /\\ no = 0
Next == yes + no < N /\\ \\E d \\in 0..1 : yes' = yes + d /\\ no' = no + 1 - d
OneQuorum == yes <= F \\/ no <= F";
    let config = "INIT Init NEXT Next INVARIANT OneQuorum CHECK_DEADLOCK FALSE";
    folder.spec("Quorum", body, config);
    folder.shell("mkdir 'my specs' && mv Quorum.* 'my specs'");
    folder
}

fn rows(report: &Json) -> Json {
    let row = |row: &Json| json!([row["constants"]["N"], row["constants"]["F"], row["verdict"]]);
    let instances = report["instances"].as_array().unwrap();
    instances.iter().map(row).collect()
}

fn expected(pass: &str) -> Json {
    json!([
        ["3", "1", pass],
        ["4", "1", "violated"],
        ["5", "1", "violated"],
        ["5", "2", pass]
    ])
}

#[test]
fn the_table_skips_what_the_assumptions_exclude() {
    let folder = quorum();
    let output = folder.bmc(&format!("{SWEEP} --json"));
    assert_eq!(output.status, 12);
    assert_eq!(rows(&output.json()), expected("no-violation"));
    assert_eq!(output.json()["skipped"].as_array().unwrap().len(), 2);
    let text = folder.bmc(SWEEP).stdout;
    assert_contains(&text, "OneQuorum after 4 steps");
    assert_contains(
        &text,
        "4 instances: 2 no-violation, 2 violated; 2 more excluded",
    );
}

#[test]
fn a_sweep_can_prove() {
    let report = quorum().bmc(&format!("{SWEEP} --prove --json")).json();
    assert_eq!(rows(&report), expected("proved"));
}

#[test]
fn a_sweep_without_an_instance_is_no_pass() {
    let arguments = "sweep 'my specs/Quorum' --const N=1..2 --const F=1 --const Tag=0";
    assert_eq!(quorum().bmc(arguments).status, 151);
}

#[test]
fn gnu_parallel_runs_the_commands_from_another_folder() {
    if !has_tool("parallel") {
        return;
    }
    let output = quorum().shell(&format!(
        "bmc {SWEEP} --commands | (mkdir far && cd far && HOME=$PWD parallel) | bmc sweep --merge - --json"
    ));
    assert_eq!(rows(&output.json()), expected("no-violation"));
    assert_eq!(output.status, 12);
}

#[test]
fn a_missing_report_is_unknown() {
    let folder = quorum();
    folder.shell(&format!(
        "bmc {SWEEP} --commands | head -n 1 | sh > first.json"
    ));
    let output = folder.bmc(&format!("{SWEEP} --merge first.json --json"));
    assert_eq!(output.status, 3);
    let summary = "4 instances: 1 no-violation, 3 unknown";
    assert_eq!(output.json()["message"], summary);
    folder.write("cut.json", &folder.read("first.json")[..40]);
    assert_eq!(folder.bmc("sweep --merge cut.json").status, 2);
}
