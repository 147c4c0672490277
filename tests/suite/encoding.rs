//! Patterns that the encoder once got wrong, or could not finish.

use crate::support::Folder;
use serde_json::Value as Json;

/// The report of `command` on a module with this body, whose invariant is `Inv`.
fn report(command: &str, body: &str) -> Json {
    let folder = Folder::new();
    let module = format!(
        "---- MODULE M ----\nEXTENDS Integers, Sequences, FiniteSets, Bags, SequencesExt, FiniteSetsExt\n{body}\n====\n"
    );
    folder.write("M.tla", &module);
    folder.write(
        "M.cfg",
        "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE",
    );
    folder.bmc(&format!("{command} M.tla -j 1 --json")).json()
}

#[track_caller]
fn assert_verdict(command: &str, body: &str, verdict: &str) {
    let report = report(command, body);
    assert_eq!(report["verdict"], verdict, "{body}\n{report}");
}

#[test]
fn a_constant_beyond_64_bits_keeps_its_value_in_every_shape() {
    let counter = "VARIABLE x\nLimit == 2^32 * 2^32\nInit == x = 0\n";
    let wraps = format!("{counter}Next == x' = (x + 1) % Limit\nInv == x < 200");
    // The interpreter cannot replay the step, so there may be no verdict; but there is no proof.
    let verdict = report("prove --engine k-induction,bmc", &wraps)["verdict"].clone();
    assert!(verdict == "violated" || verdict == "unknown", "{verdict}");
    let stops = format!("{counter}Next == x < Limit /\\ x' = x + 1\nInv == x >= 0");
    assert_verdict("prove", &stops, "proved");
}

#[test]
fn a_queue_that_becomes_another_function_is_not_overlooked() {
    let folder = Folder::new();
    let body = r"VARIABLES x, q
Init == x = 0 /\ q = <<>>
Next == \/ x < 150 /\ x' = x + 1 /\ q' = Append(q, 1)
        \/ x = 150 /\ x' = 151 /\ q' = (0 :> 1)
Prop == [][0 \notin DOMAIN q']_<<x, q>>";
    folder.spec(
        "M",
        body,
        "INIT Init NEXT Next PROPERTY Prop CHECK_DEADLOCK FALSE",
    );
    let report = folder.bmc("prove M.tla -j 1 --json").json();
    // The abstraction of the queue may leave the question open, but gives no proof.
    let verdict = &report["verdict"];
    assert!(verdict == "violated" || verdict == "unknown", "{report}");
}

#[test]
fn folds_take_any_order_with_any_choice() {
    for (fact, under_any) in [
        ("Head(SetToSeq(s)) = 1", "violated"),
        ("FoldSet(LAMBDA a, b : a, 0, s) = 3", "violated"),
        (
            "FoldFunction(LAMBDA a, b : a, 0, [i \\in s |-> i]) = 3",
            "violated",
        ),
        (
            "FoldSet(+, 0, s) = 6 /\\ SumSet(s) = 6 /\\ Len(SetToSeq(s)) = 3",
            "proved",
        ),
    ] {
        let body = format!("VARIABLE s\nInit == s = 1..3\nNext == s' = s\nInv == {fact}");
        assert_verdict("prove", &body, "proved");
        assert_verdict("prove --choose any", &body, under_any);
    }
}

#[test]
fn the_orders_of_a_few_symbolic_values_are_few() {
    let body = |comparison: &str| {
        format!(
            r"VARIABLE ops
Orders(S) == LET o[R \in SUBSET S] == IF R = {{}} THEN {{<<>>}} ELSE UNION {{{{<<x>> \o r : r \in o[R \ {{x}}]}} : x \in R}} IN o[S]
Init == ops = [t \in 1..3 |-> <<>>]
Next == \E t \in 1..3, k \in 1..4 : Len(ops[t]) < 2 /\ ops' = [ops EXCEPT ![t] = Append(@, k)]
Inv == \E o \in Orders({{ops[t] : t \in 1..3}}) : \A i \in 1..Len(o) - 1 : Len(o[i]) {comparison} Len(o[i + 1])"
        )
    };
    assert_verdict("prove", &body("<="), "proved");
    assert_verdict("check --depth 4", &body("<"), "violated");
}

#[test]
fn only_the_small_subsets_of_a_small_set_are_listed() {
    let body = |invariant: &str| {
        format!(
            r"VARIABLES votes, forged
Init == votes = {{}} /\ forged = {{}}
Next == \/ Cardinality(votes) < 2 /\ \E v \in 1..24 : votes' = votes \cup {{v}} /\ UNCHANGED forged
        \/ \E proofs \in SUBSET [proof : SUBSET votes] : forged' = proofs /\ UNCHANGED votes
Inv == {invariant}"
        )
    };
    assert_verdict(
        "check --depth 3",
        &body("Cardinality(forged) < 4"),
        "violated",
    );
    assert_verdict(
        "check --depth 3",
        &body(r"\A c \in forged : c.proof \subseteq votes"),
        "no-violation",
    );
    // With too many members, the subsets that are left out must not be forgotten.
    let many = r"VARIABLES s, t
Init == s \in SUBSET (1..24) /\ t = {}
Next == \E u \in SUBSET [part : SUBSET s] : t' = u /\ s' = s
Inv == \A c \in t : Cardinality(c.part) < 5";
    let verdict = report("check --depth 1", many)["verdict"].clone();
    assert!(verdict == "violated" || verdict == "unknown", "{verdict}");
}

#[test]
fn a_quantifier_over_many_subsets_picks_one() {
    let body = |least: usize| {
        format!(
            r"VARIABLE s
Init == s \in SUBSET (1..16)
Next == s' = s
Inv == \E t \in SUBSET (1..16) : \A i \in 1..16 : (i \in t <=> i \in s) /\ (i \in t => i >= {least})"
        )
    };
    assert_verdict("check --depth 1", &body(1), "no-violation");
    assert_verdict("check --depth 1", &body(2), "violated");
}

#[test]
fn a_set_of_functions_is_counted_without_listing_it() {
    let body = r"VARIABLE s
Init == s \in SUBSET {0, 1}
Next == s' = s
Inv == /\ Cardinality([s -> 1..2000]) = (CASE s = {} -> 1 [] s = {0, 1} -> 4000000 [] OTHER -> 2000)
       /\ Cardinality([s -> {}]) = IF s = {} THEN 1 ELSE 0";
    assert_verdict("check --depth 1", body, "no-violation");
}

/// On one core Z3 is cut off so that other tasks get their turn. Asked again, it used to deny that
/// this model can take a third step.
#[test]
fn a_z3_that_was_cut_off_loses_no_behaviour() {
    let body = r#"CONSTANTS P1, P2, None, N
VARIABLES x, y
Init == \E wide \in -200..250 : wide % 199 = 0 /\ x = P2 /\ y \in {} \cup {<<{FALSE}, wide>>}
Write(p) == y' \in {y, <<y[1], p>>} /\ x' = P1
Keep(p) == UNCHANGED x /\ y' = LET g == {y} IN IF g /= {} THEN CHOOSE e \in g : TRUE ELSE y
Next == (\E w \in 0..2 : Write(w)) \/ (\E w \in {P1, P2} : Keep(w)) \/ UNCHANGED <<y, x>> \/ UNCHANGED <<x, y>>"#;
    let folder = Folder::new();
    folder.spec(
        "M",
        body,
        "CONSTANTS P1 = P1 P2 = P2 None = None N = 2 INIT Init NEXT Next",
    );
    let report = folder
        .bmc("check M --depth 4 -j 1 --engine bmc --json")
        .json();
    assert_eq!(report["verdict"], "no-violation", "{report}");
}

#[test]
fn just_the_messages_that_cannot_occur_are_dropped() {
    let folder = Folder::new();
    let body = r"INSTANCE FiniteSets
VARIABLES x, y, sent
Init == x = 0 /\ y = 0 /\ sent = {}
Next == \/ x' = x + 1 /\ UNCHANGED <<y, sent>>
        \/ y' = y + 1 /\ UNCHANGED <<x, sent>>
        \/ sent' = sent \cup {<<x, y>>} /\ UNCHANGED <<x, y>>
Inv == Cardinality(sent) # 2";
    folder.spec("M", body, "INIT Init NEXT Next INVARIANT Inv");
    let formula = folder.bmc("smt M.tla --depth 7").stdout;
    let is_candidate =
        |x: usize, y: usize| formula.contains(&format!("state 6: <<{x}, {y}>> in sent"));
    for (x, y) in (0..7).flat_map(|x| (0..7).map(move |y| (x, y))) {
        assert_eq!(is_candidate(x, y), x + y < 6, "<<{x}, {y}>>");
    }
}

#[test]
fn steps_from_the_final_state_can_fail_but_are_not_spelled_out() {
    let body = |divisor: &str| {
        format!(
            r"VARIABLES n, key, bag
Init == n = 0 /\ key \in [1..6 -> 1..20] /\ bag = EmptyBag
Next == /\ n' = n + 1 \div ({divisor}) /\ key' = key
        /\ bag' = IF n = 0 THEN bag ELSE bag (+) SetToBag({{key}})
Inv == TRUE"
        )
    };
    assert_verdict("check --depth 1 --coverage", &body("1"), "no-violation");
    assert_verdict("check --depth 1 --coverage", &body("1 - n"), "violated");
}

#[test]
fn a_picked_subset_keeps_just_the_elements_that_init_allows() {
    let body = |invariant: &str| {
        format!(
            r"VARIABLE f
Init == f \in [1..2 -> SUBSET (1..40)] /\ \A k \in 1..2 : \A e \in f[k] : e % 10 = k
Next == UNCHANGED f
Inv == {invariant}"
        )
    };
    assert_verdict("check", &body("f # <<{1, 11, 21, 31}, {32}>>"), "violated");
    // The subsets of forty candidates could not be listed.
    let counted = body(r"Cardinality({t \in SUBSET f[1] : t # {}}) < 16");
    assert_verdict("check --coverage", &counted, "no-violation");
}

#[test]
fn a_set_with_too_many_candidates_is_searched_in_slots() {
    let body = |invariant: &str| {
        format!(
            r"VARIABLES votes, proofs
Init == votes = {{}} /\ proofs = {{}}
Vote == \E a, b \in 1..30 : votes' = votes \cup {{[from |-> a, to |-> b]}} /\ UNCHANGED proofs
Prove == proofs' = {{p \in SUBSET votes : Cardinality({{v.from : v \in p}}) = 3}} /\ UNCHANGED votes
Next == Vote \/ Prove
Inv == {invariant}"
        )
    };
    let holds = body(r"\A p \in proofs : p \subseteq votes");
    assert_verdict("check --depth 5", &holds, "no-violation");
    let report = report("check --depth 6", &body("Cardinality(proofs) < 4"));
    assert_eq!(report["verdict"], "violated", "{report}");
    assert_eq!(report["depth"], 5, "{report}");
}
