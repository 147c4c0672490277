//! Bounded checking: the verdict, kind and depth for constructs that the encoder treats specially.

use crate::support::{Folder, assert_contains};
use serde_json::Value as Json;

fn check(body: &str, config: &str, options: &str) -> Json {
    let folder = Folder::new();
    let module =
        format!("---- MODULE M ----\nEXTENDS Integers, Sequences, FiniteSets, TLC\n{body}\n====\n");
    folder.write("M.tla", &module);
    folder.write("M.cfg", config);
    folder.bmc(&format!("{options} M.tla --json")).json()
}

#[track_caller]
fn assert_violated(report: &Json, kind: &str, depth: u64) {
    let found = (
        report["verdict"].as_str(),
        report["kind"].as_str(),
        report["depth"].as_u64(),
    );
    assert_eq!(
        found,
        (Some("violated"), Some(kind), Some(depth)),
        "{report}"
    );
}

#[track_caller]
fn assert_verdict(report: &Json, verdict: &str) {
    assert_eq!(report["verdict"], verdict, "{report}");
}

const SAFETY: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

#[test]
fn a_set_reaches_a_size_after_exactly_as_many_steps_as_it_needs() {
    let body = r"VARIABLE s
Init == s = {}
Next == \E i \in 1..40 : s' = s \cup {i, i + 40}
Inv == Cardinality({x \in s : x > 0}) < 7";
    assert_violated(&check(body, SAFETY, "--depth 9"), "invariant", 4);
    assert_verdict(&check(body, SAFETY, "--depth 3"), "no-violation");
}

#[test]
fn an_action_constraint_is_evaluated_on_a_step_that_changes_nothing() {
    let body = "VARIABLE x\nInit == x = 0\nNext == UNCHANGED x\nLimit == 1 \\div x = 1";
    assert_violated(
        &check(body, "INIT Init NEXT Next ACTION_CONSTRAINT Limit", ""),
        "evaluation",
        1,
    );
}

#[test]
fn a_pick_from_nat_is_replayed_and_counts_for_deadlock() {
    let body = r"VARIABLE x
Init == x = 0
Next == \E k \in Nat : k > x /\ k < 1000000 /\ x' = k
Inv == x # 777777";
    assert_violated(&check(body, SAFETY, ""), "invariant", 1);
    let report = check(body, "INIT Init NEXT Next", "");
    // The solver sees the deadlock at 999999, but no replay can try all of Nat.
    assert_verdict(&report, "unknown");
    assert_eq!(report["depth"], 0);
}

#[test]
fn enabled_looks_through_a_pick_from_a_large_power_set() {
    let body = r"VARIABLE s
Init == s = 1..19
Shrink == \E t \in SUBSET s : Cardinality(t) >= 18 /\ s' = t \ {18, 19}
Next == Shrink
Inv == ENABLED Shrink";
    assert_violated(&check(body, SAFETY, ""), "invariant", 1);
}

#[test]
fn a_pick_from_seq_needs_a_bound_on_its_length() {
    let with = |bound: &str| {
        let body = format!(
            r"VARIABLE q
Init == q \in Seq({{1, 2}}) /\ (\A i \in DOMAIN q : q[i] = 1) {bound}
Next == UNCHANGED q
Inv == Len(q) < 20"
        );
        check(&body, SAFETY, "--depth 1 --jobs 1")
    };
    assert_verdict(&with(r"/\ Len(q) <= 5"), "no-violation");
    assert_verdict(&with(""), "unknown");
}

#[test]
fn what_cannot_be_encoded_matters_only_where_it_is_reached() {
    let body = r"VARIABLE x
Init == x = 0
Next == x' = IF x < 3 THEN x + 1 ELSE Cardinality({s \in SUBSET SUBSET (1..6) : s # {}})
Inv == x >= 0";
    assert_verdict(&check(body, SAFETY, "--depth 2"), "no-violation");
    let report = check(body, SAFETY, "--depth 5");
    assert_verdict(&report, "unknown");
    assert_contains(report["message"].as_str().unwrap(), "SUBSET SUBSET");
}

#[test]
fn a_recursion_over_the_state_fails_once_it_runs_in_a_circle() {
    let body = r"VARIABLE parent
RECURSIVE Root(_)
Root(n) == IF parent[n] = 0 THEN n ELSE Root(parent[n])
Init == parent = [n \in 1..3 |-> 0]
Next == \E a, b \in 1..3 : a # b /\ parent' = [parent EXCEPT ![a] = b]
Inv == Root(1) \in 1..3";
    assert_verdict(&check(body, SAFETY, "--depth 1"), "no-violation");
    assert_violated(&check(body, SAFETY, ""), "evaluation", 2);
}

#[test]
fn a_function_over_nat_is_applied_without_being_listed() {
    let body = r"VARIABLE x
Double(k) == [n \in Nat |-> k * n]
At(f, n) == f[n]
Init == x = 1
Next == x' = At(Double(2), x)
Inv == x # 16";
    assert_violated(&check(body, SAFETY, ""), "invariant", 4);
}

#[test]
fn weak_fairness_lets_a_flickering_action_starve_and_strong_fairness_does_not() {
    let with = |fairness: &str| {
        let body = format!(
            r"VARIABLES on, done
vars == <<on, done>>
Flip == on' = ~on /\ UNCHANGED done
Finish == on /\ done' = TRUE /\ UNCHANGED on
Spec == on = FALSE /\ done = FALSE /\ [][Flip \/ Finish]_vars /\ WF_vars(Flip) /\ {fairness}_vars(Finish)
Ends == <>done"
        );
        check(&body, "SPECIFICATION Spec PROPERTY Ends", "")
    };
    assert_violated(&with("WF"), "liveness", 2);
    assert_verdict(&with("SF"), "no-violation");
}

#[test]
fn a_loop_that_closes_only_in_the_view_is_no_pass() {
    let body = r"VARIABLE x
Spec == x = 0 /\ [][x' = x + 1]_x /\ WF_x(x' = x + 1)
Parity == x % 2
Settles == <>[](Parity = 0)";
    let report = check(body, "SPECIFICATION Spec PROPERTY Settles VIEW Parity", "");
    assert_verdict(&report, "unknown");
    assert_contains(report["message"].as_str().unwrap(), "VIEW");
}

#[test]
fn a_proof_ends_a_search_that_could_never_reach_its_depth() {
    let body = r"VARIABLE x
Init == x = 0
Next == x' \in {(x + 2) % 10, (x + 4) % 10}
Inv == x # 5";
    let report = check(body, SAFETY, "--depth 1000000000 --jobs 2");
    assert_verdict(&report, "no-violation");
    assert_eq!(report["depth"], 1_000_000_000);
}

#[test]
fn a_queue_without_a_bound_is_proved_about_and_its_order_is_not_assumed() {
    let with = |invariant: &str| {
        let body = format!(
            r"VARIABLES q, last
Init == q = <<>> /\ last = 0
Next == \/ \E v \in 1..2 : q' = Append(q, v) /\ UNCHANGED last
        \/ q # <<>> /\ last' = Head(q) /\ q' = Tail(q)
Inv == {invariant}"
        );
        check(&body, SAFETY, "prove")
    };
    assert_verdict(
        &with(r"last \in 0..2 /\ \A i \in 1..Len(q) : q[i] \in 1..2"),
        "proved",
    );
    assert_verdict(
        &with(r"\A i, j \in DOMAIN q : j = i + 9 => q[i] = q[j]"),
        "violated",
    );
}

#[test]
fn a_capped_shape_is_no_premise_of_a_proof() {
    let body = r"VARIABLES n, seen
Init == n = 0 /\ seen = {}
Next == n' = n + 1 /\ seen' = {n}
Inv == 140 \notin seen";
    assert_violated(&check(body, SAFETY, "prove"), "invariant", 141);
}

#[test]
fn a_number_that_doubles_passes_64_bits_without_wrapping() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = x + x + 2\nInv == x >= 0";
    assert_verdict(&check(body, SAFETY, "prove"), "proved");
    assert_verdict(&check(body, SAFETY, "--depth 70 --jobs 1"), "no-violation");
}

#[test]
fn a_short_sequence_of_long_sequences_is_not_forgotten() {
    let body = r"VARIABLE q
Init == q \in Seq(Seq({1})) /\ Len(q) = 1
Next == UNCHANGED q
Inv == Len(q[1]) < 20";
    assert_verdict(&check(body, SAFETY, "--depth 0"), "unknown");
}

#[test]
fn a_quantifier_within_a_pick_from_seq_does_not_hide_the_long_ones() {
    let body = r"VARIABLE q
Init == q \in {s \in Seq({1}) : \E k \in Nat : k > Len(s)}
Next == UNCHANGED q
Inv == Len(q) < 20";
    assert_verdict(&check(body, SAFETY, "--depth 0"), "unknown");
}

#[test]
fn a_wide_element_fails_ahead_of_a_greater_one_that_would_end_the_search() {
    let body = r"VARIABLE x
Init == x \in 0..100000
Next == UNCHANGED x
Inv == \E y \in {x, 200000} : 400000 \div y > 0";
    assert_violated(&check(body, SAFETY, "--depth 0"), "evaluation", 0);
}

#[test]
fn a_free_choice_can_thwart_each_value_of_a_pick_differently() {
    let body = r"VARIABLE x
Init == x = 0
Next == \E s \in SUBSET (1..4) : (CHOOSE b \in BOOLEAN : s = s) = (1 \in s) /\ x' = x";
    let report = check(body, "INIT Init NEXT Next", "--depth 1 --choose any");
    assert!(
        ["violated", "unknown"].contains(&report["verdict"].as_str().unwrap()),
        "{report}"
    );
}

#[test]
fn a_filter_of_a_long_range_fails_if_its_test_does_for_any_element() {
    let with = |limit: usize, depth: usize| {
        let body = format!(
            r"VARIABLE x
Init == x = 0
Next == x' = x + 1
Inv == 9 \in {{y \in 2..{limit} : IF y = x THEN <<>>[1] ELSE TRUE}}"
        );
        check(&body, SAFETY, &format!("--depth {depth} --jobs 1"))
    };
    assert_violated(&with(6000, 5), "evaluation", 2);
    assert_verdict(&with(60_000_000, 1), "no-violation");
    assert_verdict(&with(60_000_000, 5), "unknown");
}

#[test]
fn a_value_that_keeps_doubling_is_refused_by_name() {
    for (start, what) in [("<<1>>", "a sequence"), (r#""a""#, "a string")] {
        let body = format!("VARIABLE x\nInit == x = {start}\nNext == x' = x \\o x\nInv == TRUE");
        let report = check(&body, SAFETY, "--depth 40 --jobs 1");
        assert_verdict(&report, "unknown");
        // 2^19 elements fit, and the step from there does not.
        assert_eq!(report["depth"], 18);
        let expected = format!("{what} has more than 1000000 elements in `x \\o x`");
        assert_contains(report["message"].as_str().unwrap(), &expected);
    }
}

#[test]
fn deadlock_is_exact_where_picks_are_too_many_to_spell_out() {
    // A step needs a set of 3 + x numbers, no two of them 1 or 7 apart, and none twice another.
    let body = r"VARIABLE x
Init == x = 0
Fits(s) == Cardinality(s) = 3 + x /\ \A i \in s : i + 1 \notin s /\ 2 * i \notin s /\ i + 7 \notin s
Next == \E s \in SUBSET (1..16) : Fits(s) /\ x' = x + 1";
    // The eight odd numbers fit, and no nine do.
    assert_violated(&check(body, "INIT Init NEXT Next", "-j 1"), "deadlock", 6);
    assert_verdict(
        &check(body, "INIT Init NEXT Next", "-j 1 --depth 5"),
        "no-violation",
    );
}

#[test]
fn a_subset_that_is_constrained_element_by_element_is_enabled_at_any_size() {
    let body = r"VARIABLE sent, seen
Init == sent = {} /\ seen = {}
Hear == \E s \in SUBSET (1..60) : seen \subseteq s /\ s \subseteq sent /\ 7 \in s /\ seen' = s /\ UNCHANGED sent
Next == Hear \/ \E i \in 1..60 : sent' = sent \cup {i} /\ UNCHANGED seen
Inv == ENABLED Hear => 7 \in sent";
    assert_verdict(&check(body, SAFETY, "-j 1 --depth 4"), "no-violation");
}

#[test]
fn a_recursion_follows_links_in_the_state() {
    let body = |links: &str| {
        format!(
            r#"VARIABLE cells
Nil == [kind |-> "nil"]
RECURSIVE Leaves(_)
Leaves(k) == IF cells[k].kind = "leaf" THEN 1 ELSE Leaves(cells[k].left) + Leaves(cells[k].right)
Used == {{k \in 1..5 : cells[k] # Nil}}
Init == cells = [k \in 1..5 |-> IF k = 5 THEN [kind |-> "leaf"] ELSE Nil]
Next == \E k \in (1..5) \ Used : \E a, b \in {links} :
          cells' = [cells EXCEPT ![k] = [kind |-> "pair", left |-> a, right |-> b]]
Inv == \A k \in Used : Leaves(k) # 13"#
        )
    };
    // No chain of four additions reaches 13, and 2, 3, 5, 10 is one that reaches 10.
    assert_verdict(&check(&body("Used"), SAFETY, "-j 1"), "no-violation");
    let reachable = body("Used").replace("# 13", "# 10");
    assert_violated(&check(&reachable, SAFETY, "-j 1"), "invariant", 4);
    assert_violated(&check(&body("1..4"), SAFETY, "-j 1"), "evaluation", 1);
}

#[test]
fn the_image_of_a_chosen_set_keeps_its_elements_together() {
    let body = r"VARIABLE tiles
Init == tiles = {{0, 1}, {4, 5, 6}}
Shifted(c) == {p + 1 : p \in CHOOSE t \in tiles : c \in t}
Next == \E c \in UNION tiles : tiles' \in {{t \in tiles : c \notin t} \cup {Shifted(c)}}
Inv == tiles # {{2, 3}, {7, 8, 9}}";
    assert_violated(&check(body, SAFETY, "-j 1"), "invariant", 5);
}

#[test]
fn the_permutations_of_a_large_set_are_refused_at_once() {
    let body =
        "VARIABLE x\nInit == x \\in Permutations(1..13)\nNext == UNCHANGED x\nInv == x[1] > 0";
    let report = check(body, SAFETY, "");
    assert_verdict(&report, "unknown");
    assert_contains(report["message"].as_str().unwrap(), "too many permutations");
}

#[test]
fn a_count_too_large_to_build_is_refused_before_it_is_built() {
    let body = "VARIABLE s\nInit == s \\in SUBSET (1..20000)\nNext == UNCHANGED s\nInv == Cardinality(s) < 9000";
    let report = check(body, SAFETY, "-j 1");
    assert_verdict(&report, "unknown");
    assert_contains(report["message"].as_str().unwrap(), "6000000 gates");
}
