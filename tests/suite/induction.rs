//! What `induct` may rely on, and what a proof says of itself.

use crate::support::{Folder, assert_contains};
use serde_json::json;

const SAFETY: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

fn stored(name: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("tests/stored/0.1.0/certificates/{name}"), "");
    folder
}

#[test]
fn induct_mines_no_way_past_a_step_that_breaks_the_invariant() {
    let folder = stored("ring");
    for invariants in ["OneLeader --inv TypeOK", "OneLeader"] {
        folder.write("Ring.cfg", "SPECIFICATION Spec CONSTANT N = 3");
        let report = folder.bmc(&format!("induct Ring --inv {invariants} --json"));
        let report = report.json();
        assert_eq!(report["verdict"], "not-inductive", "{report}");
        assert_eq!(report["property"], "OneLeader");
    }
}

#[test]
fn that_no_step_leaves_the_shape_is_no_hypothesis() {
    let folder = stored("queue");
    folder.write("Queue.cfg", SAFETY);
    let report = folder.bmc("induct Queue --json").json();
    assert_eq!(report["verdict"], "not-inductive", "{report}");
    assert_eq!(report["trace"]["states"][1]["bad"], true);
}

#[test]
fn induct_says_when_the_shape_was_needed() {
    let folder = Folder::new();
    let notes = |invariant: &str| {
        let body = format!(
            "VARIABLE x\nInit == x = 0\nNext == x' = IF x < 2 THEN 1 - x ELSE x + 1\nInv == {invariant}"
        );
        folder.spec("M", &body, SAFETY);
        let report = folder.bmc("induct M --json").json();
        assert_eq!(report["verdict"], "proved", "{report}");
        report["notes"].to_string()
    };
    assert_eq!(notes(r"x \in 0..1"), "[]");
    assert_contains(&notes(r"x \in 0..2"), "the inferred shape was needed");
    assert_contains(&notes("x # 3"), "from the states of the inferred shape");
}

#[test]
fn certificates_of_expressions_and_actions_check_and_claim_as_much() {
    let folder = Folder::new();
    let body = r"CONSTANT Who
VARIABLES x, y, z
Init == x = 0 /\ y = 0 /\ z = Who
Next == x < 5 /\ x' = x + 1 /\ y' = y + 1 /\ z' = z
Grows == y' > y
Boxed == [][y' > y]_x";
    let config = "INIT Init NEXT Next CONSTANT Who = me CHECK_DEADLOCK FALSE";
    folder.spec("M", body, config);
    let claims = [
        "--inv 'y < 6'",
        r"--inv 'y < 6 /\ z = me' --lemma 'x = y'",
        "--inv Grows",
        "--property Grows",
        "--property Boxed",
        r#"--inv "(y' > y)""#,
        r#"--property "[][y' > y]_x""#,
        "--property '[](y < 6)'",
    ];
    for claim in claims {
        let proof = folder.bmc(&format!("prove M {claim} --certificate proof"));
        assert_eq!(proof.status, 0, "{proof:?}");
        let check = folder.bmc("induct proof/M_Certificate");
        assert_eq!(check.status, 0, "{claim}: {check:?}");
        let broken = folder.read("M.tla").replace("y + 1", "6 - y");
        folder.write("proof/M.tla", &broken);
        let lemmas = folder.read("proof/M_Certificate.cfg");
        folder.write("claims.cfg", &lemmas.replace("INVARIANT Lemmas", ""));
        let check = folder.bmc("proof/M_Certificate --config claims.cfg");
        assert_eq!(check.status, 12, "{claim}: {check:?}");
    }
}

#[test]
fn the_certificate_of_a_proof_over_a_reachable_shape_checks() {
    let folder = Folder::new();
    // Closed under steps, `seen` would take thousands of bits; nine are reachable.
    let body = r"VARIABLES a, b, c, d, seen
Init == a = 0 /\ b = 0 /\ c = 0 /\ d = 0 /\ seen = {}
Next == /\ a' = (a + 1) % 9 /\ b' = (b + 1) % 9 /\ c' = (c + 1) % 9 /\ d' = (d + 1) % 9
        /\ seen' = seen \cup {<<a, b, c, d>>}
Inv == a = 3 => b = 3";
    folder.spec("M", body, SAFETY);
    let proof = folder.bmc("prove M -j 1 --engine backward --certificate proof");
    assert_eq!(proof.status, 0, "{proof:?}");
    let module = "proof/M_Certificate.tla";
    let text = folder.read(module);
    assert_contains(&text, "values that reachable states have");
    let check = folder.bmc(&format!("induct {module} --json")).json();
    assert_eq!(check["proof"]["method"], "1-induction", "{check}");
    let broken = folder.read("M.tla").replace("b + 1", "b + 2");
    folder.write("proof/M.tla", &broken);
    assert_ne!(folder.bmc(&format!("induct {module}")).status, 0);
}

#[test]
fn a_proof_states_what_it_is_about() {
    let folder = Folder::new();
    let body = r"CONSTANTS N, Top, Nodes, Nil
VARIABLE x
Init == x = 0
Step(n) == n + 2
One(n) == n + 1
Next == x' = Step(x)
Low == x < Top
Inv == x <= Top + N";
    let config = "CONSTANTS Top = 3 Nodes = {a, b} Nil = Nil Step <- One CONSTRAINT Low";
    folder.spec("M", body, &format!("{SAFETY} {config}"));
    let command = r"prove M --any N --assume 'N \in 1..2' --const Top=2+2";
    let report = folder.bmc(&format!("{command} --json")).json();
    let proof = &report["proof"];
    let constants = json!({"Top": "4", "Nodes": "{a, b}", "Nil": "Nil"});
    assert_eq!(proof["constants"], constants);
    assert_eq!(proof["open"], json!(["N"]));
    assert_eq!(proof["assumptions"], json!([r"N \in 1..2"]));
    assert_eq!(proof["overrides"], json!(["Step <- One"]));
    assert_eq!(proof["constraints"], json!(["Low"]));
    let text = folder.bmc(&format!("{command} --trace page.html")).stdout;
    assert_contains(&text, "The proof is for\n  every N with N \\in 1..2\n");
    for shown in [text, folder.read("page.html")] {
        assert_contains(&shown, "Top = 4");
        assert_contains(&shown, "stay within Low");
    }
}

#[test]
fn lemmas_are_in_the_words_of_the_specification() {
    let folder = Folder::new();
    let body = r#"CONSTANT Server
VARIABLES voted, done
Init == voted = [s \in Server |-> "no"] /\ done = 0
Quorum == 2 * Cardinality({s \in Server : voted[s] = "yes"}) > Cardinality(Server)
Vote(s) == voted' = [voted EXCEPT ![s] = "yes"] /\ UNCHANGED done
Next == \/ \E s \in Server : Vote(s)
        \/ done = 0 /\ Quorum /\ done' = 1 /\ UNCHANGED voted
        \/ done = 1 /\ done' = 2 /\ UNCHANGED voted
Inv == done = 2 => Quorum"#;
    let config = format!("{SAFETY} CONSTANT Server = {{s1, s2, s3, s4, s5}}");
    folder.spec("M", &format!("INSTANCE FiniteSets\n{body}"), &config);
    let text = folder
        .bmc("prove M -j 1 --engine houdini --certificate proof")
        .stdout;
    assert_contains(
        &text,
        r#"Cardinality({n \in Server : voted[n] # "no"}) >= 3"#,
    );
    assert_eq!(folder.bmc("induct proof/M_Certificate").status, 0);
    let text = Folder::tutorial().bmc("prove LockFixed --const N=3").stdout;
    assert_contains(&text, r"\A i \in Clients :");
}
