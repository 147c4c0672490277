//! Open constants: over finite ranges, and for all sizes.

use crate::support::{Folder, assert_contains, has_tool};
use itertools::Itertools;
use serde_json::Value as Json;

fn examples() -> Folder {
    let folder = Folder::new();
    folder.copy("examples/all-sizes", "");
    folder
}

/// Each of `N` guests may enter once. `Fits` holds up to 12 of them.
fn party() -> Folder {
    let folder = Folder::new();
    let body = r"INSTANCE FiniteSets
CONSTANT N
ASSUME N >= 1
VARIABLE inside
Init == inside = {}
Next == \E guest \in 1..N : inside' = inside \cup {guest}
Fits == Cardinality(inside) <= 12
Invited == Cardinality(inside) <= N
Large == N \in 11..14";
    folder.spec("Party", body, "INIT Init NEXT Next CONSTANT N = 3");
    folder
}

#[track_caller]
fn report(folder: &Folder, arguments: &str, verdict: &str) -> Json {
    let report = folder
        .bmc(&format!("{arguments} --timeout 300 --json"))
        .json();
    assert_eq!(report["verdict"], verdict, "{arguments}: {report}");
    report
}

fn notes(report: &Json) -> String {
    let notes = report["notes"].as_array().unwrap();
    notes.iter().filter_map(Json::as_str).join("\n")
}

/// Proves an example for all sizes, and checks its certificate in both ways.
fn prove_with_certificate(name: &str, open: &str) {
    let folder = examples();
    let prove = format!("prove {name}.tla --any {open} --jobs 1 --certificate proof");
    let proved = report(&folder, &prove, "proved");
    assert_contains(&proved["proof"]["method"].to_string(), "for all sizes");
    assert_contains(&notes(&proved), "bmc induct");
    let induct = format!("induct proof/{name}_Certificate.tla --any {open} --jobs 1");
    report(&folder, &induct, "proved");
    if has_tool("cvc5") {
        for file in ["proof/base.smt2", "proof/step.smt2"] {
            let queries = folder.read(file).matches("(check-sat)").count();
            let answers = folder.shell(&format!("cvc5 {file}")).stdout;
            assert!(queries > 0, "{file}");
            assert_eq!(answers, "unsat\n".repeat(queries), "{file}");
        }
    }
}

#[test]
fn commit_is_atomic_for_any_set_of_managers() {
    prove_with_certificate("Commit", "Managers");
}

#[test]
fn broadcast_agrees_for_all_sizes_and_faults() {
    prove_with_certificate("Broadcast", "N,T,Byzantine");
}

#[test]
fn a_majority_of_votes_fails_from_three_managers() {
    let found = report(
        &examples(),
        "prove BrokenCommit.tla --any Managers",
        "violated",
    );
    assert_contains(
        &notes(&found),
        "{managers1, managers2, managers3} is the smallest instance",
    );
}

#[test]
fn a_majority_of_echoes_fails_from_five_processes() {
    let found = report(
        &examples(),
        "prove BrokenBroadcast.tla --any N,T,Byzantine",
        "violated",
    );
    assert_contains(&notes(&found), "N = 5, T = 1");
    // Whether that run decides the smaller instances depends on the machine's speed.
    let smaller = "prove BrokenBroadcast.tla --any N,T,Byzantine --assume 'N \\in 1..4'";
    report(&examples(), smaller, "proved");
}

#[test]
fn twelve_safe_sizes_prove_nothing() {
    let folder = party();
    for jobs in [1, 2] {
        let found = report(
            &folder,
            &format!("prove Party.tla --inv Fits --any N --jobs {jobs}"),
            "violated",
        );
        assert_contains(&notes(&found), "N = 13 is the smallest instance");
        assert_eq!(found["depth"], 13);
    }
    report(&folder, "prove Party.tla --inv Invited --any N", "proved");
}

#[test]
fn a_failed_step_is_unknown_and_names_its_obligation() {
    // No instance breaks `Fits` within three steps, so the search has nothing to add.
    let output = party().bmc("check Party.tla --inv Fits --any N --depth 3 --timeout 300 --json");
    let found = output.json();
    assert_eq!((output.status, &found["verdict"]), (3, &"unknown".into()));
    assert_contains(
        &found["message"].to_string(),
        "it remains to show that Next keeps Fits",
    );
    assert_contains(&notes(&found), "that says nothing of the others");
}

#[test]
fn contradictory_assumptions_are_an_error() {
    let folder = party();
    for (command, assumption) in [
        ("prove", "N < 1"),
        ("check", "N < 1"),
        ("prove", r"N \in 1..3 /\ N > 5"),
        ("prove", r"N % 2 = 0 /\ (N + 2) % 4 = 1"),
    ] {
        let output = folder.bmc(&format!(
            "{command} Party.tla --inv Fits --any N --assume '{assumption}' --timeout 300"
        ));
        assert_eq!(output.status, 151, "{command} {assumption}: {output:?}");
    }
}

#[test]
fn a_counterexample_names_the_values_that_it_needs() {
    let folder = party();
    for open in [
        r"--any N --assume 'N \in 11..13'",
        "--any N --cinit Large --assume 'N # 14'",
    ] {
        let output = folder.bmc(&format!(
            "Party.tla --inv Fits {open} --depth 13 --timeout 300"
        ));
        assert_eq!(output.status, 12, "{output:?}");
        assert_contains(&output.stdout, "with N = 13");
    }
    report(
        &folder,
        "prove Party.tla --inv Fits --any N --assume 'N <= 12'",
        "proved",
    );
}

#[test]
fn instances_are_searched_where_the_encoding_refuses() {
    let folder = Folder::new();
    let body = r"CONSTANT N
ASSUME N >= 7
VARIABLE same
Init == same = TRUE
Next == \E f \in [{0, N} -> {[j \in 0..k |-> 0] : k \in 0..N}] : same' = (f[0] = f[N])
Same == same";
    folder.spec("Domains", body, "INIT Init NEXT Next INVARIANT Same");
    let found = report(&folder, "prove Domains.tla --any N", "violated");
    assert_contains(&notes(&found), "N = 7 is the smallest instance");
}

#[test]
fn pactus_is_safe_for_all_f_with_exactly_f_faults() {
    let folder = Folder::new();
    folder.copy("encodings/pactus", "");
    let induct = r"induct PactusAllSizes.tla --config pactus.cfg --inv TypeOK --inv Agreement
        --lemma Lemmas --any N,F,FaultyNodes --jobs 1
        --assume 'F >= 0 /\ N = 3 * F + 1 /\ Cardinality(FaultyNodes) = F'";
    report(&folder, induct, "proved");
}
