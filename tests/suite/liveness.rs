//! `prove` on liveness: proofs, lassos of any length, and what stays open.

use crate::support::{Folder, assert_contains, has_tool};
use serde_json::Value as Json;

const LIVE: &str = "SPECIFICATION Spec PROPERTY Live CHECK_DEADLOCK FALSE";

fn run(body: &str, config: &str, arguments: &str) -> Json {
    let folder = Folder::new();
    folder.spec("M", body, config);
    folder.bmc(&format!("{arguments} --json")).json()
}

#[track_caller]
fn prove(body: &str, verdict: &str) -> Json {
    let report = run(body, LIVE, "prove M --liveness");
    assert_eq!(report["verdict"], verdict, "{}", report["message"]);
    report
}

#[track_caller]
fn assert_lasso(body: &str) -> u64 {
    let report = prove(body, "violated");
    assert_eq!(report["kind"], "liveness");
    report["depth"].as_u64().unwrap()
}

/// A baton goes round 20 times, or for ever if `last` is 19, while bits flip that are of no concern.
fn relay(last: usize) -> String {
    format!(
        r"VARIABLES holder, lap, noise
        vars == <<holder, lap, noise>>
        Pass == /\ lap < 20 /\ holder' = (holder + 1) % 4 /\ UNCHANGED noise
                /\ lap' = IF holder = 3 /\ lap < {last} THEN lap + 1 ELSE lap
        Flip == \E i \in 1..30 : noise' = [noise EXCEPT ![i] = ~@] /\ UNCHANGED <<holder, lap>>
        Spec == /\ holder = 0 /\ lap = 0 /\ noise = [i \in 1..30 |-> FALSE]
                /\ [][Pass \/ Flip]_vars /\ WF_vars(Pass)
        Live == <>(lap = 20)"
    )
}

#[test]
fn a_proof_says_what_stops_changing() {
    let report = prove(&relay(20), "proved");
    let proof = &report["proof"]["liveness"][0];
    assert_eq!(proof["property"], "Live");
    assert_contains(
        &proof["cases"].to_string(),
        "lap and holder would stop changing",
    );
    assert_contains(&proof["cases"].to_string(), "no step could then recur");
}

#[test]
fn a_lasso_can_be_far_deeper_than_a_bounded_search() {
    assert!(assert_lasso(&relay(19)) >= 80);
}

fn turnstile(fairness: &str) -> String {
    format!(
        r#"VARIABLE at
        Move(v, from, to) == at[v] = from /\ at' = [at EXCEPT ![v] = to]
        Enter(v) == (\A w \in 1..3 : at[w] # "in") /\ Move(v, "waiting", "in")
        Next == \E v \in 1..3 : Move(v, "out", "waiting") \/ Enter(v) \/ Move(v, "in", "out")
        Spec == /\ at = [v \in 1..3 |-> "out"] /\ [][Next]_at
                /\ \A v \in 1..3 : WF_at(Move(v, "in", "out")) /\ {fairness}_at(Enter(v))
        Live == \A v \in 1..3 : at[v] = "waiting" ~> at[v] = "in""#
    )
}

#[test]
fn strong_fairness_proves_what_weak_fairness_does_not() {
    prove(&turnstile("SF"), "proved");
    assert_lasso(&turnstile("WF"));
}

#[test]
fn refinement_includes_the_fairness_of_the_abstract_specification() {
    let refine = |fairness: &str| {
        let folder = Folder::new();
        let toggle = r"VARIABLE b Spec == b = 0 /\ [][b' = 1 - b]_b /\ WF_b(b' = 1 - b)";
        folder.spec("Toggle", toggle, "");
        let body = format!(
            r"VARIABLE x Next == x' = (x + 1) % 30 Spec == x = 0 /\ [][Next]_x /\ {fairness}
            T == INSTANCE Toggle WITH b <- x \div 15 Live == T!Spec"
        );
        folder.spec("M", &body, LIVE);
        folder.bmc("prove M --liveness").status
    };
    assert_eq!(refine("WF_x(Next)"), 0);
    assert_eq!(refine(r"WF_x(Next /\ x # 20)"), 13);
}

fn counter(init: &str, next: &str, goal: &str) -> String {
    format!(
        r"VARIABLES x, y
        Next == {next}
        Spec == {init} /\ [][Next]_<<x, y>> /\ WF_<<x, y>>(Next)
        Live == <>({goal})"
    )
}

#[test]
fn numbers_without_a_bound_are_ranked() {
    let init = r"x \in Nat /\ y \in Nat";
    let nested = r"(y > 0 /\ y' = y - 1 /\ x' = x) \/ (x > 0 /\ x' = x - 1 /\ y' \in Nat)";
    prove(&counter(init, nested, r"x = 0 /\ y = 0"), "proved");
    prove(
        &counter(init, r"x < y /\ x' = x + 1 /\ y' = y", "x >= y"),
        "proved",
    );
    // Only an invariant bounds this one.
    prove(
        &counter(init, r"x # 0 /\ x' = x - 1 /\ y' = y", "x = 0"),
        "proved",
    );
}

#[test]
fn a_number_that_runs_off_proves_nothing() {
    for next in [r"x' = x + 1 /\ y' = y", r"x # 0 /\ x' = x - 2 /\ y' = y"] {
        let body = counter(r"x = 1 /\ y = 0", next, "x = 0");
        let report = run(
            &body,
            LIVE,
            "prove M --liveness --engine houdini,ic3,simulation",
        );
        assert_eq!(report["verdict"], "unknown");
        assert_contains(
            report["message"].as_str().unwrap(),
            "neither a ranking nor a loop",
        );
    }
}

#[test]
fn a_queue_that_grows_while_its_abstraction_does_not_is_no_stuttering() {
    let body = r"VARIABLE q Next == q' = Append(q, 1)
        Spec == q = <<>> /\ [][Next]_q /\ WF_q(Next) Live == <>[][FALSE]_q";
    let report = run(
        body,
        LIVE,
        "prove M --liveness --engine houdini,ic3,simulation",
    );
    assert_eq!(report["verdict"], "unknown", "{}", report["message"]);
}

#[test]
fn a_formula_that_fails_deep_in_a_behaviour_is_no_proof() {
    let body = |live: &str| {
        format!(
            r"VARIABLE x Next == x < 25 /\ x' = x + 1 Spec == x = 0 /\ [][Next]_x /\ WF_x(Next) Live == {live}"
        )
    };
    let report = prove(&body(r"[]<>(100 \div (20 - x) # 77)"), "violated");
    assert_eq!(report["kind"], "evaluation");
    prove(&body(r"x = 1 => []<>(100 \div (20 - x) # 77)"), "proved");
    prove(
        &body(r"\A p \in 1..2 : p = 1 => <>(x = <<25>>[p])"),
        "proved",
    );
}

#[test]
fn notes_tell_when_a_proof_is_about_few_behaviours() {
    let body = r"VARIABLE x Next == x' = x + 1 Small == x < 3
        Spec == x = 0 /\ [][Next]_x /\ WF_x(Next) Live == <>(x < 0)";
    let report = run(
        body,
        &format!("{LIVE} CONSTRAINT Small"),
        "prove M --liveness",
    );
    assert_eq!(report["verdict"], "proved");
    assert_contains(
        &report["notes"].to_string(),
        "a CONSTRAINT cuts behaviours off",
    );
    assert_contains(&report["notes"].to_string(), "no behaviour is fair");
    let notes = prove(&turnstile("SF"), "proved")["notes"].to_string();
    assert!(!notes.contains("behaviour"), "{notes}");
}

#[test]
fn plain_prove_skips_what_stays_open_but_never_everything() {
    let body = counter(r"x = 1 /\ y = 0", r"x' = x + 1 /\ y' = y", "x = 0") + " Safe == x > 0";
    let config = format!("{LIVE} INVARIANT Safe");
    let report = run(&body, &config, "prove M");
    assert_eq!(report["verdict"], "proved");
    assert_contains(report["message"].as_str().unwrap(), "skipped Live");
    let rows = report["properties"].as_array().unwrap();
    assert!(
        rows.iter()
            .any(|row| row["name"] == "Live" && row["verdict"] == "skipped")
    );
    assert_eq!(run(&body, LIVE, "prove M")["verdict"], "unknown");
    assert_eq!(run(&body, LIVE, "induct M")["verdict"], "unknown");
}

#[test]
fn plain_prove_and_induct_find_a_lasso() {
    let body = r"VARIABLE b Spec == b = FALSE /\ [][b' = b]_b Live == <>b";
    for command in ["prove M", "induct M"] {
        assert_eq!(run(body, LIVE, command)["kind"], "liveness");
    }
}

#[test]
fn a_proof_for_all_sizes_does_not_cover_liveness() {
    let body = r"CONSTANT N ASSUME N \in Nat VARIABLE x Next == x < N /\ x' = x + 1
        Spec == x = 0 /\ [][Next]_x /\ WF_x(Next) Safe == x <= N Live == <>(x < 1000 /\ x = N)";
    let config = format!("{LIVE} INVARIANT Safe CONSTANT N = 2");
    let report = run(body, &config, "prove M --any N --liveness");
    assert_ne!(report["verdict"], "proved");
}

#[test]
fn a_proof_of_safety_does_not_excuse_a_gap_in_the_search_for_lassos() {
    let body = r"LOCAL INSTANCE FiniteSets VARIABLES x, y, s
        Pick == y = 0 /\ x' \in 0..400000 /\ x' < 3 /\ y' = 1 /\ UNCHANGED s
        Bad == y = 1 /\ x = 2 /\ y' = Cardinality({2 * i : i \in 1..x}) /\ UNCHANGED <<x, s>>
        Work == \E i \in 1..8 : s' = [s EXCEPT ![i] = (@ + 1) % 4] /\ UNCHANGED <<x, y>>
        Spec == x = 0 /\ y = 0 /\ s = [i \in 1..8 |-> 0] /\ [][Pick \/ Bad \/ Work]_<<x, y, s>>
        Live == <>[](y # 2)";
    let report = run(body, LIVE, "check M --depth 6 -j 2");
    assert!(
        report["kind"] == "liveness" || report["verdict"] == "unknown",
        "{report}"
    );
}

#[test]
fn the_certificate_has_the_argument_and_its_queries() {
    let folder = Folder::new();
    folder.spec("M", &turnstile("SF"), LIVE);
    assert_eq!(
        folder.bmc("prove M --liveness --certificate proof").status,
        0
    );
    assert_contains(&folder.read("proof/liveness.txt"), "Why Live holds");
    let queries = folder
        .read("proof/liveness.smt2")
        .matches("(check-sat)")
        .count();
    assert!(queries > 3);
    if has_tool("cvc5") {
        assert_eq!(
            folder
                .shell("cvc5 --incremental proof/liveness.smt2")
                .stdout,
            "unsat\n".repeat(queries)
        );
    }
}

#[test]
fn the_library_can_insist_on_liveness() {
    let body = counter(r"x = 1 /\ y = 0", r"x' = x + 1 /\ y' = y", "x = 0");
    let module = format!("---- MODULE M ----\nEXTENDS Integers\n{body}\n====");
    let model = bmc::Spec::from_text(&module, Some("SPECIFICATION Spec PROPERTY Live"));
    let model = model.load().unwrap().jobs(1);
    assert_eq!(model.prove().verdict(), bmc::Verdict::Proved);
    assert_eq!(model.liveness().prove().verdict(), bmc::Verdict::Unknown);
}

#[test]
fn a_range_is_read_apart_from_the_conditions_of_an_earlier_state() {
    // Where x = 0 the recursion is never reached, but the inner range is read where x = 40.
    let body = r"VARIABLES x, y
        Step == x < 42 /\ x' = x + 1 /\ y' = y
        Spec == x = 0 /\ y \in 1..100000 /\ [][Step]_<<x, y>> /\ WF_<<x, y>>(Step)
        RECURSIVE Small(_)
        Small(k) == IF k <= 0 THEN TRUE ELSE IF k > 5 THEN FALSE ELSE Small(k - 1)
        Due == {m \in {1} : x = 40 /\ 7 * y = 49021 /\ Small(y - 6998)}
        Live == \A i \in {m \in {1} : x = 0} : [](\A j \in Due : <>(x = j))";
    assert!(assert_lasso(body) >= 42);
}
