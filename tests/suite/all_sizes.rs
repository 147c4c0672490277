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
        // Threads may leave a smaller instance undecided.
        if jobs == 1 {
            assert_contains(&notes(&found), "N = 13 is the smallest instance");
            assert_eq!(found["depth"], 13);
        }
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

#[test]
fn paxos_agrees_for_every_quorum_system_and_round() {
    prove_with_certificate("Synod", "Acceptors,Values,Quorums");
}

#[test]
fn paxos_agrees_if_only_quorums_of_different_phases_meet() {
    let folder = examples();
    let module = folder
        .read("Synod.tla")
        .replace("Quorums, Nothing", "Quorums, Seconds, Nothing")
        .replace(
            r"ASSUME \A P, Q \in Quorums",
            r"ASSUME UNION Seconds \subseteq Acceptors /\ \A P \in Quorums, Q \in Seconds",
        )
        .replace(r"Q \in Quorums, proposal", r"Q \in Seconds, proposal");
    folder.write("Synod.tla", &module);
    let prove = "prove Synod.tla --any Acceptors,Values,Quorums,Seconds --jobs 1";
    let proved = report(&folder, prove, "proved");
    assert_contains(&proved["proof"]["lemmas"].to_string(), r"\\in Seconds");
}

#[test]
fn a_proposer_that_ignores_its_promises_breaks_agreement() {
    let prove = "prove BrokenSynod.tla --any Acceptors,Values,Quorums --jobs 1";
    let found = report(&examples(), prove, "violated");
    assert_contains(&notes(&found), "Values = {values1, values2}");
}

const SAFE: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

/// Proves `Inv` of `body` with mined lemmas, and checks the certificate.
fn prove_unaided(body: &str, config: &str, open: &str) -> Json {
    let folder = Folder::new();
    folder.spec("M", body, &format!("{SAFE} {config}"));
    let proved = report(
        &folder,
        &format!("prove M.tla {open} --jobs 1 --certificate proof"),
        "proved",
    );
    assert_contains(
        &proved["proof"]["method"].to_string(),
        "first-order induction",
    );
    report(
        &folder,
        &format!("induct proof/M_Certificate.tla {open} --jobs 1"),
        "proved",
    );
    proved
}

const ELECTION: &str = r"CONSTANTS Node, Quorum
ASSUME \A Q \in Quorum : Q \subseteq Node /\ \A P \in Quorum : P \cap Q # {}
VARIABLES voted, tally, elected
Init == voted = {} /\ tally = [n \in Node |-> {}] /\ elected = {}
Next == \E n, c \in Node :
  \/ (\A v \in voted : v[1] # n) /\ voted' = voted \cup {<<n, c>>} /\ UNCHANGED <<tally, elected>>
  \/ <<n, c>> \in voted /\ tally' = [tally EXCEPT ![c] = @ \cup {n}] /\ UNCHANGED <<voted, elected>>
  \/ tally[c] \in Quorum /\ elected' = elected \cup {[who |-> c, by |-> tally[c]]} /\ UNCHANGED <<voted, tally>>
Inv == \A a, b \in elected : a.who = b.who";

#[test]
fn a_message_may_carry_its_voters() {
    let proved = prove_unaided(ELECTION, "", "--any Node,Quorum");
    assert_contains(&proved["proof"].to_string(), r".by \\in Quorum");
}

#[test]
fn every_key_is_at_some_node_or_in_some_message() {
    let body = r"CONSTANTS Node, Key
VARIABLES owns, moving
Init == \E n \in Node : owns = [m \in Node |-> IF m = n THEN Key ELSE {}] /\ moving = {}
Give(n, m, k) == owns' = [owns EXCEPT ![n] = @ \ {k}] /\ moving' = moving \cup {[key |-> k, to |-> m]}
Take(t) == owns' = [owns EXCEPT ![t.to] = @ \cup {t.key}] /\ moving' = moving \ {t}
Next == (\E n, m \in Node : \E k \in owns[n] : Give(n, m, k)) \/ \E t \in moving : Take(t)
Inv == moving = {} => \A k \in Key : \E n \in Node : k \in owns[n]";
    prove_unaided(body, "", "--any Node,Key");
}

#[test]
fn copies_of_a_log_are_its_prefixes() {
    let body = r"INSTANCE SequencesExt
INSTANCE Sequences
CONSTANTS Node, Entry
VARIABLES log, copy, net
Init == log = <<>> /\ copy = [n \in Node |-> <<>>] /\ net = {}
Next == \/ \E e \in Entry : log' = Append(log, e) /\ UNCHANGED <<copy, net>>
        \/ \E n \in Node, k \in 0..Len(log) :
             net' = net \cup {[to |-> n, entries |-> SubSeq(log, 1, k)]} /\ UNCHANGED <<log, copy>>
        \/ \E m \in net : copy' = [copy EXCEPT ![m.to] = m.entries] /\ UNCHANGED <<log, net>>
Inv == log \in Seq(Entry) /\ \A n \in Node : IsPrefix(copy[n], log)";
    prove_unaided(body, "", "--any Node,Entry");
}

#[test]
fn terms_need_no_bound_while_the_nodes_are_fixed() {
    let body = r"CONSTANTS Node, Quorum
VARIABLES term, votes, leaders
Init == term = [n \in Node |-> 0] /\ votes = {} /\ leaders = {}
Vote(n, c, t) == t > term[n] /\ term' = [term EXCEPT ![n] = t] /\ votes' = votes \cup {<<n, c, t>>} /\ UNCHANGED leaders
Win(c, t) == (\E Q \in Quorum : \A n \in Q : <<n, c, t>> \in votes) /\ leaders' = leaders \cup {<<c, t>>} /\ UNCHANGED <<term, votes>>
Next == \E c \in Node, t \in Nat : Win(c, t) \/ \E n \in Node : Vote(n, c, t)
Inv == \A a, b \in leaders : a[2] = b[2] => a = b";
    prove_unaided(
        body,
        "CONSTANTS Node = {a, b, c} Quorum = {{a, b}, {a, c}, {b, c}}",
        "",
    );
}

#[test]
fn a_failed_proof_shows_a_state_and_the_step_from_it() {
    let folder = Folder::new();
    // The assumption keeps the search short. No mined lemma ties a number to a multiple of a size.
    let body = r"INSTANCE FiniteSets
CONSTANT Node
ASSUME Cardinality(Node) <= 2
VARIABLES ready, total, late
Init == ready = {} /\ total = 0 /\ late = FALSE
Prepare(n) == n \notin ready /\ ready' = ready \cup {n} /\ total' = total + 10 /\ UNCHANGED late
Audit == late' = (total # 10 * Cardinality(ready)) /\ UNCHANGED <<ready, total>>
Next == Audit \/ \E n \in Node : Prepare(n)
Inv == ~late";
    folder.spec("M", body, SAFE);
    let failed = report(&folder, "prove M.tla --any Node --jobs 1", "unknown");
    assert_contains(&notes(&failed), "since Audit then breaks Inv");
    // A mined lemma rules out a total without anybody ready, so the state is not of that kind.
    assert_contains(&notes(&failed), "ready = {node");
}

#[test]
fn a_negative_instance_needs_no_integers_module() {
    let folder = Folder::new();
    let module = "---- MODULE M ----\nEXTENDS Naturals\nCONSTANT N\nVARIABLE x\n\
        Init == x = 0\nNext == UNCHANGED x\nInv == x <= N\n====";
    folder.write("M.tla", module);
    folder.write("M.cfg", SAFE);
    let found = report(&folder, "prove M.tla --any N", "violated");
    assert_contains(&notes(&found), "N = -1");
}
