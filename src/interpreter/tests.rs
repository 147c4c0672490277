//! The interpreter's semantics, on small modules.

use super::{Failure, Interpreter, Search, Source, constant, sample_runs, successors};
use crate::runtime::budget::{self, Budget};
use crate::source::Cause;
use crate::spec::{self, Model, Request, Root};
use crate::value::State;
use itertools::Itertools;
use std::ops::ControlFlow;

/// The request for a module with this body.
pub fn request(body: &str, config: &str) -> Request {
    Request::new(Root::Text {
        module: format!(
            "---- MODULE M ----\nEXTENDS Integers, Sequences, FiniteSets, TLC\n{body}\n====\n"
        ),
        config: Some(config.to_owned()),
    })
}

/// The model of a module with this body, `Init`, `Next` and more configuration.
pub fn model(body: &str, config: &str) -> Model {
    spec::load(&request(body, &format!("INIT Init NEXT Next {config}"))).unwrap()
}

/// States of `model`, all of whose variables are integers.
pub fn states(model: &Model, rows: &[&[i64]]) -> Vec<State> {
    assert!(rows.iter().all(|row| row.len() == model.variables.len()));
    let state = |row: &&[i64]| row.iter().copied().map(crate::value::Value::Int).collect();
    rows.iter().map(state).collect()
}

fn evaluate(text: &str) -> Result<String, Failure> {
    let work = || {
        let body = format!("VARIABLE v\nInit == v = 0\nNext == v' = v\nASSUME {text}");
        let model = model(&body, "");
        let value = constant(&model, model.assumptions[0], &Budget::default());
        value.map(|value| value.to_string())
    };
    std::thread::scope(|scope| budget::spawn(scope, work).unwrap().join().unwrap())
}

fn assert_values(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(evaluate(text).unwrap(), *expected, "{text}");
    }
}

fn assert_true(cases: &[&str]) {
    cases
        .iter()
        .for_each(|text| assert_values(&[(text, "TRUE")]));
}

fn initial_states(model: &Model) -> Vec<State> {
    let mut found = Vec::new();
    let budget = Budget::default();
    let searched =
        Interpreter::new(model, &budget).search(Source::Init, Search::All, &mut |_, state| {
            found.push(state);
            Ok(ControlFlow::Continue(()))
        });
    assert!(searched.is_ok());
    found
}

/// The successors of `x = 0 /\ y = 0`.
fn next_states(definitions: &str) -> Result<String, Failure> {
    let model = model(
        &format!("VARIABLES x, y\nInit == x = 0 /\\ y = 0\n{definitions}"),
        "",
    );
    let found = successors(&model, &initial_states(&model)[0], 100, &Budget::default())?;
    Ok(found
        .iter()
        .sorted()
        .map(|state| state.iter().join(","))
        .join(" "))
}

#[test]
fn arithmetic_rounds_down() {
    assert_values(&[
        (
            r"<<(-7) \div 2, 7 \div (-2), (-7) \div (-2), (-7) % 3>>",
            "<<-4, -4, 3, 2>>",
        ),
        ("<<2 ^ 10, (-1) ^ 1001, 0 ^ 100>>", "<<1024, -1, 0>>"),
    ]);
}

#[test]
fn values_print_as_tla() {
    assert_values(&[
        (
            r#"[a |-> {2, 1}, b |-> "q\"\\\n"]"#,
            r#"[a |-> {1, 2}, b |-> "q\"\\\n"]"#,
        ),
        (
            r#"[k \in {"two words"} |-> <<>>]"#,
            r#"("two words" :> <<>>)"#,
        ),
        (r#""IF" :> 1"#, r#"("IF" :> 1)"#),
        (r"[i, j \in {0} |-> 1]", "(<<0, 0>> :> 1)"),
    ]);
}

#[test]
fn membership_does_not_list() {
    assert_true(&[
        r"[a |-> <<1, 2>>, b |-> {3}] \in [a : Seq(Nat \ {0}), b : SUBSET Int]",
        r#""s" \notin Nat /\ -1 \notin Nat /\ {} \notin Seq(Nat) /\ "s" \in STRING"#,
        r"[i \in 1..50 |-> i] \in [1..50 -> {n \in Nat : n > 0}]",
        r"<<5>> \in UNION {[1..n -> Nat] : n \in 0..2}",
        r"LET Types == [a |-> Nat, b |-> STRING] IN 1 \in Types.a /\ 1 \notin Types.b",
        r"Nat \ {0} \subseteq Int /\ Nat /= {} /\ ~IsFiniteSet(Nat) /\ Nat \cap {-1, 1} = {1}",
        r"Cardinality(SUBSET (1..40)) = 2 ^ 40 /\ Cardinality([{} -> Nat]) = 1",
    ]);
}

#[test]
fn choose_takes_the_least_witness() {
    assert_values(&[
        (
            r"CHOOSE s \in SUBSET (1..60) : Cardinality(s) = 2 /\ 1 \notin s",
            "{2, 3}",
        ),
        (
            r"CHOOSE f \in [1..9 -> 1..9] : f[8] > f[9]",
            "<<1, 1, 1, 1, 1, 1, 1, 2, 1>>",
        ),
        (r"CHOOSE n \in {3, 1, 0} : n = 1 \/ 1 \div (3 - n) = 7", "1"),
    ]);
}

#[test]
fn arguments_and_functions_are_lazy_and_remembered() {
    assert_values(&[
        (r"LET First(a, b) == a IN First(1, 1 \div 0)", "1"),
        (r"[i \in 0..1 |-> 1 \div i][1]", "1"),
        (r"[<<1>> EXCEPT ![2] = 1 \div 0]", "<<1>>"),
        (
            r"LET f[n \in Nat] == IF n < 2 THEN n ELSE f[n - 1] + f[n - 2] IN f[80]",
            "23416728348467685",
        ),
        (
            r"LET RECURSIVE F(_) F(n) == IF n = 0 THEN 1 ELSE F(n - 1) + F(n - 1) IN F(60)",
            "1152921504606846976",
        ),
        (
            r"LET RECURSIVE F(_, _) F(n, s) == IF n = 0 THEN s ELSE F(n - 1, s + n) IN F(10000, 0)",
            "50005000",
        ),
    ]);
}

#[test]
fn undefined_values_are_errors() {
    for text in [
        r"1 \div 0",
        "1 % (-1)",
        "Head(<<>>)",
        "Tail(<<>>)",
        "<<1>>[2]",
        "[a |-> 1].b",
        "SubSeq(<<1>>, 0, 1)",
        r"CHOOSE n \in {} : TRUE",
        "CASE FALSE -> 1",
        "1 + TRUE",
        r"1 /\ TRUE",
        r"\E <<a, b>> \in {1} : TRUE",
        r"[a |-> 1, b |-> 1 \div 0].a",
        "LET RECURSIVE F(_) F(n) == F((n + 1) % 3) IN F(0)",
    ] {
        assert!(
            matches!(evaluate(text), Err(Failure::Evaluation { .. })),
            "{text}"
        );
    }
    let failed = evaluate(r#"Assert(FALSE, "why")"#);
    assert!(matches!(failed, Err(Failure::Assert { message, .. }) if message == "why"));
}

#[test]
fn limits_stop_the_evaluation() {
    for (text, cause) in [
        ("2 ^ 63", Cause::Limit),
        ("SUBSET (1..40)", Cause::Limit),
        (
            "LET RECURSIVE F(_) F(n) == 1 + F(n + 1) IN F(0)",
            Cause::Limit,
        ),
        (r"\A n \in Nat : n >= 0", Cause::Unsupported),
    ] {
        assert!(
            matches!(evaluate(text), Err(Failure::Stopped(why)) if why.cause == cause),
            "{text}"
        );
    }
}

#[test]
fn actions_assign_through_every_construct() {
    for (definitions, expected) in [
        (
            r"Next == x' \in 1..3 /\ x' \in 2..9 /\ y' = x' + 1",
            "2,3 3,4",
        ),
        (
            "Put(v, e) == v' = e\nNext == Put(x, 1) /\\ Put(y, x')",
            "1,1",
        ),
        (
            "Both(A, B) == A /\\ B\nNext == Both(x' = 1 \\/ x' = 2, UNCHANGED y)",
            "1,0 2,0",
        ),
        ("vars == <<x, <<y>>>>\nNext == UNCHANGED vars", "0,0"),
        (
            r"Next == \A i \in 1..2 : (i = 1 => x' = 5) /\ (i = 2 => y' \in {x', 6})",
            "5,5 5,6",
        ),
        (
            r"Next == y' = 1 /\ CASE x = 1 -> x' = 7 [] OTHER -> IF y' = 1 THEN x' = 8 ELSE FALSE",
            "8,1",
        ),
        (
            "Step == x' = x + 1 /\\ y' = x\nNext == Step \\cdot Step",
            "2,1",
        ),
        (
            "Sum == x + y\nNext == x' \\in 1..2 /\\ y' = Sum /\\ Sum' = 2",
            "2,0",
        ),
        (
            r"Next == x' = 1 /\ y' = <<ENABLED (x' = 2), ENABLED (x' = 2 /\ x' = 3)>>",
            "1,<<TRUE, FALSE>>",
        ),
        (
            r"Next == x' = 1 /\ y' = <<ENABLED (x = 0), (ENABLED (x = 0))'>>",
            "1,<<TRUE, FALSE>>",
        ),
        (
            r"Next == (\A i \in 1..99 : x = 0 \/ y = 0) /\ x' = 1 /\ y' = 1",
            "1,1",
        ),
    ] {
        assert_eq!(next_states(definitions).unwrap(), expected, "{definitions}");
    }
}

#[test]
fn every_branch_of_an_action_counts() {
    for definitions in [
        "Next == x' = 1",
        r"Next == y' = x' /\ x' = 1",
        r"Next == y' = 0 /\ (x' = 1 \/ x' = 1 \div x)",
    ] {
        assert!(
            matches!(next_states(definitions), Err(Failure::Evaluation { .. })),
            "{definitions}"
        );
    }
}

#[test]
fn init_assigns_subsets() {
    let model = model(
        "VARIABLE s\nInit == s \\subseteq {1, 2} /\\ s /= {}\nNext == s' = s",
        "",
    );
    assert_eq!(
        format!("{:?}", initial_states(&model)),
        "[[{1}], [{2}], [{1, 2}]]"
    );
}

#[test]
fn samples_are_seeded_runs_within_the_constraints() {
    let model = model(
        r"VARIABLES f, n
          Init == f \in [1..30 -> Nat] /\ n = 0
          Next == (\E d \in 1..3 : n' = n + d /\ f' = f) \/ UNCHANGED <<f, n>>
          Small == n < 20",
        "CONSTRAINT Small",
    );
    let budget = Budget::default();
    let runs = sample_runs(&model, 10, 50, 7, &budget);
    assert_eq!(runs, sample_runs(&model, 10, 50, 7, &budget));
    assert_eq!(runs.iter().map(|run| &run[0]).unique().count(), 10);
    for run in &runs {
        assert!((7..=20).contains(&run.len()));
        for pair in run.windows(2) {
            assert!(
                successors(&model, &pair[0], 9, &budget)
                    .unwrap()
                    .contains(&pair[1])
            );
        }
    }
}

#[test]
fn enabled_assigns_mapped_variables() {
    let definitions = r"
---- MODULE Inner ----
VARIABLE sum
Step == sum < 1 /\ sum' = sum + 1
CanStep == ENABLED <<Step>>_<<sum>>
CanIdle == ENABLED <<UNCHANGED sum>>_<<sum>>
====
I == INSTANCE Inner WITH sum <- x + y
Next == x' = I!CanStep /\ y' = I!CanIdle";
    assert_eq!(next_states(definitions).unwrap(), "TRUE,FALSE");
}
