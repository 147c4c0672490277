//! Proofs: broken protocols are refuted, and certificates stand or fall in other hands.

use crate::support::{Folder, assert_contains, has_tool};
use serde_json::Value as Json;

/// The report of `prove` on the built-in module `path` with `old` replaced by `new`.
fn prove_mutant(path: &str, old: &str, new: &str, options: &str) -> Json {
    let folder = Folder::new();
    let (built_in, module) = path.split_once('/').unwrap();
    folder.copy(&format!("encodings/{built_in}"), "");
    let text = folder.read(module);
    assert_eq!(text.matches(old).count(), 1, "{old}");
    folder.write(module, &text.replace(old, new));
    let command = format!("prove {module} --config {built_in}.cfg {options} --json");
    folder.bmc(&command).json()
}

#[track_caller]
fn assert_refuted(report: &Json, property: &str) {
    assert_eq!(report["verdict"], "violated", "{report}");
    assert_eq!(report["property"], property, "{report}");
}

#[test]
fn a_weakened_quorum_is_refuted() {
    for (old, new, property) in [
        ("Quorum == 2 * F + 1", "Quorum == F", "QuorumsAgree"),
        (
            "FastQuorum == 3 * F + 1",
            "FastQuorum == 2 * F",
            "CommitHasQuorum",
        ),
    ] {
        let report = prove_mutant("pactus/Pactus.tla", old, new, &format!("--inv {property}"));
        assert_refuted(&report, property);
    }
}

#[test]
fn a_dropped_guard_is_refuted() {
    for (old, new, property) in [
        (
            "IF Round(i) % N = i THEN",
            "IF TRUE THEN",
            "OneProposalPerRound",
        ),
        ("/\\ Round(i) < MaxRound \\/", "/\\ TRUE \\/", "TypeOK"),
    ] {
        let report = prove_mutant("pactus/Pactus.tla", old, new, &format!("--inv {property}"));
        assert_refuted(&report, property);
    }
}

/// A folder with the certificate of the tutorial's lock in `proof`.
fn certified() -> Folder {
    let folder = Folder::tutorial();
    let run = folder.bmc("prove LockFixed.tla --const N=3 --certificate proof");
    assert_eq!(run.status, 0, "{run:?}");
    folder
}

#[test]
fn a_certificate_is_accepted_whole_and_rejected_without_any_one_lemma() {
    let (folder, module) = (certified(), "proof/LockFixed_Certificate.tla");
    let verdict = || folder.bmc(&format!("induct {module} --json")).json()["verdict"].clone();
    assert_eq!(verdict(), "proved");
    let text = folder.read(module);
    let uses = text.lines().filter(|line| line.starts_with("  /\\ Lemma"));
    assert_ne!(uses.clone().count(), 0, "{text}");
    for line in uses {
        folder.write(module, &text.replace(&format!("{line}\n"), "  /\\ TRUE\n"));
        assert_eq!(verdict(), "not-inductive", "without {line}");
    }
}

#[test]
fn another_solver_refutes_the_obligations_but_not_their_premises() {
    if !has_tool("cvc5") {
        return;
    }
    let folder = certified();
    for file in ["base", "step"] {
        let answer = folder.shell(&format!("cvc5 proof/{file}.smt2"));
        assert_eq!(answer.stdout.trim(), "unsat", "{answer:?}");
    }
    let step = folder.read("proof/step.smt2");
    let premises = &step[..step.rfind("(assert").unwrap()];
    folder.write("premises.smt2", &format!("{premises}(check-sat)\n"));
    assert_eq!(folder.shell("cvc5 premises.smt2").stdout.trim(), "sat");
}

#[test]
fn another_solver_gives_the_verdict_on_the_unrolled_formula() {
    if !has_tool("cvc5") {
        return;
    }
    let folder = Folder::tutorial();
    for (depth, answer) in [(6, "unsat"), (7, "sat")] {
        folder.write(
            "f.smt2",
            &folder.bmc(&format!("smt Lock.tla --depth {depth}")).stdout,
        );
        assert_eq!(folder.shell("cvc5 f.smt2").stdout.trim(), answer);
    }
}

const SAFETY: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

#[test]
fn a_false_lemma_is_not_assumed() {
    let folder = Folder::new();
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 9\nInv == x # 8\nSmall == x < 5";
    folder.spec("M", body, SAFETY);
    assert_eq!(folder.bmc("induct M --lemma Small").status, 4);
    assert_eq!(folder.bmc("prove M --lemma Small").status, 12);
}

#[test]
fn an_unreachable_loop_does_not_defeat_a_deeper_induction() {
    let folder = Folder::new();
    let body = r"VARIABLE x
Init == x = 0
Next == x' \in (CASE x < 2 -> {1 - x} [] x = 2 -> {3} [] OTHER -> {2, 4})
Inv == x \in 0..3";
    folder.spec("M", body, SAFETY);
    assert_eq!(folder.bmc("induct M -k 3").status, 0);
}

#[test]
fn a_vacuous_proof_says_so() {
    let folder = Folder::new();
    let with = |start: &str| {
        let body = format!(
            r"VARIABLE x
Init == x \in {start}
Flip == x' = 1 - x
Jump == x > 7 /\ x' = 0
Next == Flip \/ Jump
Inv == x < 2"
        );
        folder.spec("M", &body, SAFETY);
        let report = folder.bmc("prove M --json").json();
        assert_eq!(report["verdict"], "proved");
        report["notes"].to_string()
    };
    assert_contains(&with("{}"), "no initial state");
    assert_eq!(with("{0}"), r#"["the action Jump can never fire"]"#);
}

#[test]
fn lemmas_can_depend_on_a_constant_that_is_left_open() {
    let folder = Folder::tutorial();
    let run = folder.bmc(r"prove LockFixed.tla --any N --assume 'N \in 1..4' --json");
    assert_eq!(run.json()["verdict"], "proved", "{run:?}");
    let run = folder.bmc(r"prove Lock.tla --any N --assume 'N \in 1..2' --json");
    assert_refuted(&run.json(), "Exclusive");
    assert_eq!(run.json()["trace"]["states"][0]["N"]["#bigint"], "2");
}
