//! Proofs over reachable shapes, the backward search, the hunt, and runs that can be repeated.

use crate::support::{Folder, assert_contains};
use serde_json::Value as Json;

const SAFETY: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

fn replication(options: &str) -> Json {
    let folder = Folder::new();
    folder.copy("examples/replication", "");
    folder.bmc(&format!("{options} --json --stats")).json()
}

fn prove(body: &str, config: &str, options: &str) -> Json {
    let folder = Folder::new();
    folder.spec("M", body, config);
    folder
        .bmc(&format!("prove M --json --stats {options}"))
        .json()
}

#[test]
fn replication_with_logs_and_a_bag_of_messages_is_proved() {
    let report = replication("prove Replication --engine backward");
    assert_eq!(report["verdict"], "proved", "{report}");
    assert_eq!(report["stats"]["counts"]["symmetries"], 6);
}

#[test]
fn the_backward_search_alone_finds_a_dropped_guard() {
    let report = replication("prove Replication --engine backward --const Careless=TRUE");
    assert_eq!(report["property"], "LeadersHaveAllCommitted", "{report}");
    assert_eq!(report["verdict"], "violated");
}

#[test]
fn one_seed_on_one_core_gives_one_run() {
    let run = |arguments: &str| {
        let report = replication(&format!("{arguments} -j 1"));
        let parts = ["verdict", "trace", "proof", "notes"].map(|field| report[field].clone());
        (parts, report["stats"]["counts"].clone())
    };
    for arguments in [
        "prove consensus-update-fixed",
        "prove Replication --const LastTerm=1 --const Longest=1 --seed 7",
        "prove Replication --const Careless=TRUE --seed 7",
    ] {
        assert_eq!(run(arguments), run(arguments), "{arguments}");
    }
    let careless = |seed: u64| {
        run(&format!(
            "prove Replication --const Careless=TRUE --seed {seed}"
        ))
    };
    assert_ne!(careless(1), careless(2));
}

#[test]
fn each_engine_can_run_alone() {
    let counter = |limit: u32| {
        format!("VARIABLE x\nInit == x = 0\nNext == x < 5 /\\ x' = x + 1\nInv == x < {limit}")
    };
    for (engine, limit, verdict) in [
        ("backward", 6, "proved"),
        ("houdini", 6, "proved"),
        ("ic3", 6, "proved"),
        ("k-induction", 6, "proved"),
        ("bmc", 6, "proved"),
        ("chained-bmc", 5, "violated"),
        ("simulation", 5, "violated"),
    ] {
        let report = prove(&counter(limit), SAFETY, &format!("--engine {engine}"));
        assert_eq!(report["verdict"], verdict, "{engine}: {report}");
        assert_eq!(report["stats"]["seconds"]["ic3"].is_null(), engine != "ic3");
    }
}

#[test]
fn a_bug_at_the_end_of_one_long_behaviour_needs_no_shape() {
    let body = "VARIABLE q\nInit == q = <<>>\nNext == q' = Append(q, {Len(q)})\nInv == Len(q) < 150 \\/ q[100] # {99}";
    let report = prove(body, SAFETY, "");
    assert_eq!(report["verdict"], "violated", "{report}");
    assert_eq!(report["depth"], 150);
}

/// Random runs never draw the forged votes that fit, and the log leaves no finite shape.
#[test]
fn a_deep_bug_that_needs_a_rare_initial_state_needs_no_shape() {
    let body = r"VARIABLES forged, stage, log
Keys == 1..40
Init == forged \in SUBSET Keys /\ stage = [k \in Keys |-> 0] /\ log = <<>>
Ready(k) == k = 1 \/ stage[k - 1] = 2
Vote(k) == Ready(k) /\ stage[k] = 0 /\ stage' = [stage EXCEPT ![k] = 1] /\ UNCHANGED <<forged, log>>
Commit(k) == /\ stage[k] = 1 /\ (k \in forged <=> k % 3 = 0)
             /\ stage' = [stage EXCEPT ![k] = 2] /\ UNCHANGED <<forged, log>>
Note == log' = Append(log, {Len(log)}) /\ UNCHANGED <<forged, stage>>
Next == Note \/ \E k \in Keys : Vote(k) \/ Commit(k)
Inv == stage[40] < 2 \/ Len(log) = 7";
    let report = prove(body, SAFETY, "--engine chained-bmc");
    assert_eq!(report["verdict"], "violated", "{report}");
    assert_eq!(report["depth"], 80);
}

/// The two processes differ only in a state that random runs do not come to.
#[test]
fn a_symmetry_that_only_the_samples_have_proves_nothing() {
    let body = "CONSTANTS P, a\nVARIABLES code, out, open\n\
        Init == code = [i \\in 1..24 |-> FALSE] /\\ out = [p \\in P |-> 0] /\\ open = TRUE\n\
        Flip(i) == code' = [code EXCEPT ![i] = ~@] /\\ UNCHANGED <<out, open>>\n\
        Try(p) == /\\ out[p] < 2 /\\ UNCHANGED <<code, open>>\n\
        \x20         /\\ out' = [out EXCEPT ![p] = IF p # a /\\ \\A i \\in 1..24 : code[i] THEN @ + 1 ELSE 1]\n\
        Next == (\\E i \\in 1..24 : Flip(i)) \\/ \\E p \\in P : Try(p)\n\
        Inv == \\A p \\in P : out[p] < 2";
    for first in ["a", "b"] {
        let config = format!("CONSTANTS P = {{a, b}} a = {first} {SAFETY}");
        let report = prove(body, &config, "--engine backward");
        assert_eq!(report["verdict"], "violated", "{report}");
    }
}

#[test]
fn a_value_that_no_sample_shows_is_not_assumed_away() {
    let body = "VARIABLES code, seen\n\
        Init == code = [i \\in 1..24 |-> FALSE] /\\ seen = {}\n\
        Next == \\/ \\E i \\in 1..24 : code' = [code EXCEPT ![i] = ~@] /\\ UNCHANGED seen\n\
        \x20       \\/ (\\A i \\in 1..24 : code[i]) /\\ seen' = seen \\cup {IF seen = {} THEN 1 ELSE 2} /\\ UNCHANGED code\n\
        Inv == 2 \\notin seen";
    let report = prove(body, SAFETY, "--engine backward");
    assert_eq!(report["verdict"], "violated", "{report}");
}

#[test]
fn a_run_out_of_time_names_its_obstacle_and_has_true_timings() {
    let body = "INSTANCE FiniteSets\nVARIABLE s\nInit == s = {}\n\
        Next == \\E k \\in 1..3 : s' = s \\cup {<<Cardinality(s), k>>}\n\
        Inv == \\A pair \\in s : pair[1] < Cardinality(s)";
    let report = prove(body, SAFETY, "--timeout 5");
    assert_eq!(report["verdict"], "unknown", "{report}");
    // A quick machine may give up on the shape in time, and then the message says why.
    match report["message"].to_string().contains("time limit") {
        true => assert_contains(&report["notes"].to_string(), "the obstacle: "),
        false => assert_contains(&report["message"].to_string(), "keep"),
    }
    let seconds = |phase: &str| report["timings"][phase].as_f64().unwrap();
    assert!(
        seconds("encode") > 0.0 && seconds("encode") + seconds("solve") > seconds("total") / 2.0
    );
}

/// The chains are far too many for a shape. A chain that skips its parent must still be found.
#[test]
fn a_set_of_sequences_is_proved_without_a_shape() {
    let body = |added: &str| {
        format!(
            "INSTANCE Sequences\nVARIABLES blocks, round\nInit == blocks = {{<<>>}} /\\ round = 0\n\
             Next == /\\ round < 12 /\\ round' = round + 1\n\
             \x20       /\\ \\E b \\in blocks, v \\in 1..4 : blocks' = blocks \\cup {{{added}}}\n\
             Inv == \\A b \\in blocks : b = <<>> \\/ SubSeq(b, 1, Len(b) - 1) \\in blocks"
        )
    };
    let report = prove(&body("Append(b, <<round, v>>)"), SAFETY, "");
    assert_eq!(report["verdict"], "proved", "{report}");
    assert_contains(&report["message"].to_string(), "first-order");
    let skipping = "IF Len(b) = 9 THEN b \\o <<<<0, v>>, <<0, v>>>> ELSE Append(b, <<round, v>>)";
    let report = prove(&body(skipping), SAFETY, "");
    assert_eq!(report["verdict"], "violated", "{report}");
}
