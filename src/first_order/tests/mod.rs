//! Holds the first-order prover alone, with no search of instances beside it, to known answers.

mod generated;
mod lemmas;
mod model_value_sets;
mod quorums;

use super::{Options, prove};
use crate::jobs::{self, Finding, Settings};
use crate::runtime::budget::{self, Budget};
use crate::source::Cause;
use crate::spec::{self, Assignment, ChoosePolicy, Request, Root};
use Truth::{FailsAt, Holds};
use std::time::Duration;

/// What is so of a specification over the natural number `N`.
#[derive(Clone, Copy)]
enum Truth {
    /// Nothing is violated for any `N`, and the prover shows it.
    Holds,
    /// Something is violated for this `N`.
    FailsAt(i64),
}

/// `body` may declare one more open constant, `C`.
fn request(body: &str, config: &str) -> Request {
    let mut request = Request::new(Root::Text {
        module: format!(
            "---- MODULE M ----\nEXTENDS Integers, FiniteSets, Sequences, TLC\nCONSTANT N\nASSUME N \\in Nat\n\
             VARIABLE x\n{body}\n===="
        ),
        config: Some(format!("INIT Init NEXT Next {config}")),
    });
    request
        .any
        .extend(body.contains("CONSTANT C").then(|| "C".into()));
    request
}

/// How the prover, or the bounded check of the failing instance, departs from `truth`.
fn departure(mut request: Request, truth: Truth) -> Option<String> {
    let budget = Budget::default().child(Some(Duration::from_secs(120)));
    if let FailsAt(size) = truth {
        let mut instance = request.clone();
        instance.constants.push(Assignment {
            name: "N".into(),
            expression: size.to_string(),
        });
        let finding = jobs::check(&spec::load(&instance).unwrap(), &Settings::default()).finding;
        if !matches!(finding, Finding::Violated(_)) {
            return Some(format!("N = {size} gives {finding:?}"));
        }
    }
    request.any.push("N".into());
    let options = Options {
        mines: true,
        ..Options::default()
    };
    let model = spec::load(&request).unwrap();
    match (prove(&request, &model, options, &budget), truth) {
        (Ok(_), Holds) => None,
        (Ok(_), FailsAt(_)) => Some("proved".into()),
        (Err(why), FailsAt(_)) if why.cause == Cause::Unsupported => None,
        (Err(why), _) => Some(why.message),
    }
}

#[track_caller]
fn assert_all(cases: impl IntoIterator<Item = (String, Request, Truth)> + Send) {
    let work = || {
        let faults = cases.into_iter().filter_map(|(text, request, truth)| {
            Some(format!("{text}\n  {}", departure(request, truth)?))
        });
        faults.collect::<Vec<_>>()
    };
    let faults = std::thread::scope(|scope| budget::spawn(scope, work).unwrap().join().unwrap());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[track_caller]
fn assert_formulas(cases: &[(&str, Truth)]) {
    assert_all(cases.iter().map(|&(formula, truth)| {
        let body = format!("Init == x = 0\nNext == UNCHANGED x\nInv == {formula}");
        (formula.to_owned(), request(&body, "INVARIANT Inv"), truth)
    }));
}

/// Each case has definitions, with `;` between them, and a configuration.
#[track_caller]
fn assert_specifications(choose: ChoosePolicy, cases: &[(&str, &str, Truth)]) {
    assert_all(cases.iter().map(|&(body, config, truth)| {
        let mut request = request(&body.replace("; ", "\n"), config);
        request.choose = choose;
        (format!("{body}  {config}"), request, truth)
    }));
}

const INVARIANT: &str = "INVARIANT Inv CHECK_DEADLOCK FALSE";

#[test]
fn elements_with_different_domains_are_not_lost() {
    assert_formulas(&[
        (
            r"[i \in 1..N |-> [j \in 0..N |-> 0]] \notin [1..N -> {[j \in 1..N |-> 0], [j \in 0..N |-> 0]}]",
            FailsAt(1),
        ),
        (
            r"[a |-> [j \in 0..N |-> 0]] \notin [a : [1..N -> {0}] \cup [0..N -> {0}]]",
            FailsAt(1),
        ),
        (
            r"[a |-> [j \in 1..N |-> 0]] \in [a : {<<0, 0>>} \cup [0..N -> {0}]] => N # 2",
            FailsAt(2),
        ),
        (
            r"[i \in 1..N |-> [j \in 0..N |-> 0]] \in [1..N -> [0..N -> {0}] \cup [0..N -> {1}]]",
            Holds,
        ),
    ]);
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (
                r"Init == x \in [0..N -> {[j \in 1..N |-> 0], [j \in 0..N |-> 0]}]; Next == UNCHANGED x; Inv == 0 \notin DOMAIN x[0]",
                INVARIANT,
                FailsAt(1),
            ),
            (
                r"CONSTANT C; ASSUME C \in {[j \in 1..N |-> 0], [j \in 0..N |-> 0]}; Init == x = 0; Next == UNCHANGED x; Inv == 0 \notin DOMAIN C",
                INVARIANT,
                FailsAt(1),
            ),
        ],
    );
}

#[test]
fn a_domain_that_depends_on_a_bound_name_is_not_fixed() {
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (
                r"Init == x = TRUE; Next == \E f \in [0..N -> {[j \in 0..k |-> 0] : k \in 0..N}] : x' = (DOMAIN f[0] = DOMAIN f[N]); Inv == x",
                INVARIANT,
                FailsAt(1),
            ),
            (
                r"Init == x = TRUE; Next == \E f \in [0..N -> {[i \in 0..N |-> [j \in 0..i |-> 0]]}] : x' = (N = 0); Inv == x",
                INVARIANT,
                FailsAt(1),
            ),
            (
                r"Init == x = TRUE; Next == \E k \in 0..N : \E f \in [0..N -> [0..k -> {0}]] : x' = (DOMAIN f[0] = DOMAIN f[N]); Inv == x",
                INVARIANT,
                Holds,
            ),
        ],
    );
}

#[test]
fn a_function_can_equal_a_tuple() {
    assert_formulas(&[
        (r"[i \in 1..N |-> 0] # <<0, 0>>", FailsAt(2)),
        (r"[i \in 1..N |-> 0] = <<>> <=> N = 0", Holds),
        (
            r"N > 0 => {IF N = 1 THEN <<1, 1>> ELSE [i \in 1..N |-> 0]} \notin SUBSET {<<0, 0>>}",
            FailsAt(2),
        ),
        (
            r"N > 0 => {IF N # 1 THEN [i \in 1..N |-> 0] ELSE <<1, 1>>} \notin SUBSET {<<0, 0>>}",
            FailsAt(2),
        ),
        (
            r"[[p \in {<<0, 0>>} |-> 0] EXCEPT ![IF N # 1 THEN [i \in 1..N |-> 0] ELSE <<1, 1>>] = 1][<<0, 0>>] = 0",
            FailsAt(2),
        ),
    ]);
}

#[test]
fn failures_of_evaluation_are_obligations() {
    assert_formulas(&[
        (r"[i \in 1..N |-> 0][1] = 0", FailsAt(0)),
        (r"N > 0 => [i \in 1..N |-> 0][1] = 0", Holds),
        (r"6 \div (N - 5) = 6 \div (N - 5)", FailsAt(5)),
        (r"6 % (5 - N) = 6 % (5 - N)", FailsAt(5)),
        (r"(CHOOSE i \in 0..N : i < 5 - N) >= 0", FailsAt(5)),
        (r"CASE N < 5 -> TRUE [] N > 5 -> TRUE", FailsAt(5)),
        (r#"(IF N = 5 THEN "five" ELSE N) + 1 > 0"#, FailsAt(5)),
        (r"IF N = 5 THEN 1 ELSE TRUE", FailsAt(5)),
        (
            r"(IF N = 5 THEN [a |-> 0] ELSE [b |-> 0]).b = 0",
            FailsAt(5),
        ),
        (r#"Assert(N # 5, "five")"#, FailsAt(5)),
    ]);
}

#[test]
fn arithmetic_rounds_down() {
    assert_formulas(&[
        (r"(0 - N) % 3 \in 0..2", Holds),
        (r"2 * ((0 - N) \div 2) <= 0 - N", Holds),
        (r"(0 - N) \div 2 = 0 - (N \div 2)", FailsAt(1)),
        (r"N \div (0 - 2) = 0 - (N \div 2)", FailsAt(1)),
        (r"7 % (N + 1) <= N", Holds),
        (r"N * N # 49", FailsAt(7)),
        (r"(N - 3) * (N - 4) > 0", FailsAt(3)),
    ]);
}

#[test]
fn sets_may_be_empty_and_elements_count_once() {
    assert_formulas(&[
        (r"\E i \in 1..N : TRUE", FailsAt(0)),
        (r"Cardinality(3..N) = N - 2", FailsAt(0)),
        (r"Cardinality({N, 5}) = 2", FailsAt(5)),
        (r"Cardinality({i \div 2 : i \in 1..N}) = N", FailsAt(3)),
        (r"Cardinality((1..N) \X (1..N)) <= N", FailsAt(2)),
        (r"Cardinality((1..N) \cup (5..6)) = N + 2", FailsAt(5)),
        (r#"Cardinality((1..N) \cup {"a"}) = N + 1"#, Holds),
        (r"Cardinality({i \in 1..N : i # 2}) <= N", Holds),
        (r#""a" \notin (0 - N)..N"#, Holds),
        (r"{} \in SUBSET (1..N)", Holds),
        (r"<<>> \notin [1..N -> {}]", FailsAt(0)),
    ]);
}

#[test]
fn quorums_meet_only_if_they_are_large_enough() {
    let pairs = |size: &str| {
        format!(
            r"Init == x = TRUE; Next == \E A, B \in SUBSET (1..N) : {} /\ {} /\ x' = (A \cap B # {{}} \/ N = 0); Inv == x",
            size.replace('$', "A"),
            size.replace('$', "B")
        )
    };
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (&pairs("2 * Cardinality($) > N"), INVARIANT, Holds),
            (&pairs("2 * Cardinality($) >= N"), INVARIANT, FailsAt(2)),
        ],
    );
}

#[test]
fn choose_is_a_function_of_its_witnesses_only_in_tlcs_order() {
    let twice = r"Init == x = 0; Next == UNCHANGED x; Inv == (CHOOSE i \in x..N : TRUE) = (CHOOSE j \in x..N : TRUE)";
    let moves =
        r"Init == x = 0; Next == x < N /\ x' = x + 1; Inv == (CHOOSE i \in x..N : TRUE) < 3";
    assert_specifications(
        ChoosePolicy::Tlc,
        &[(twice, INVARIANT, Holds), (moves, INVARIANT, FailsAt(3))],
    );
    assert_specifications(ChoosePolicy::Any, &[(twice, INVARIANT, FailsAt(1))]);
}

#[test]
fn deadlock_constraints_and_action_properties() {
    let counter = r"Init == x = 0; Next == x' = x + 1; Small == x < N; Inv == x <= N; Strict == x = 0 \/ x < N; Grows == [][x' > x]_x; Skips == [][x' # N + 3]_x; Starts == x < N; Odd == IF x' = N + 3 THEN 1 ELSE TRUE";
    let ring = r"Init == x = 0; Next == (x < N /\ x' = x + 1) \/ (x = N /\ x' = 0)";
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (counter, "INVARIANT Inv CONSTRAINT Small", Holds),
            (counter, "INVARIANT Strict CONSTRAINT Small", FailsAt(2)),
            (counter, "PROPERTY Grows", Holds),
            (counter, "PROPERTY Skips", FailsAt(0)),
            (counter, "PROPERTY Starts", FailsAt(0)),
            (counter, "ACTION_CONSTRAINT Odd", FailsAt(0)),
            (ring, "", Holds),
            (
                r"Init == x = 0; Next == x < N /\ x' = x + 1",
                "",
                FailsAt(1),
            ),
            (
                r"Init == x = 0; Next == \E i \in 1..N : x' = i",
                "",
                FailsAt(0),
            ),
            (r"Init == x = 0; Next == N # 5 => x' = x", "", FailsAt(5)),
            (
                r"Init == x = 0; Next == \E S \in SUBSET (0..N) : Cardinality(S) > 2 /\ x' = x",
                "",
                FailsAt(1),
            ),
        ],
    );
}

#[test]
fn a_variable_may_change_its_domain_or_kind() {
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (
                r"Init == x = [i \in 1..N |-> 0]; Next == x' = [i \in 0..N |-> 0]; Inv == 0 \notin DOMAIN x",
                INVARIANT,
                FailsAt(1),
            ),
            (
                r#"Init == x = "none"; Next == x' \in 0..N; Inv == x = "none" \/ x <= N"#,
                INVARIANT,
                Holds,
            ),
            (
                r#"Init == x = "none"; Next == x' \in (0 - N)..N; Inv == x = "none" \/ x >= 0"#,
                INVARIANT,
                FailsAt(1),
            ),
        ],
    );
}

#[test]
fn an_overflow_is_not_zero() {
    let body = r#"Init == x = 0
Next == x' = 0 /\ Assert(N > 60 => 0 = N * 4294967296 * 4294967296, "no")"#;
    let mut request = request(body, "");
    request.any.push("N".into());
    let options = Options {
        mines: true,
        ..Options::default()
    };
    let model = spec::load(&request).unwrap();
    let failure = prove(&request, &model, options, &Budget::default()).unwrap_err();
    assert_eq!(failure.cause, Cause::Limit, "{}", failure.message);
}

#[test]
fn every_disjunct_is_evaluated_in_a_forall_before_the_last_assignment() {
    let body = |conjuncts: &str| {
        format!(r"VARIABLE y; Init == x = 0 /\ y = 0; Next == x' = N /\ {conjuncts}; Inv == y = 0")
    };
    let all = r#"(\A i \in {1} : x' >= 0 \/ Assert(x' < 7, "large"))"#;
    let guarded = r"(\A i \in 0..1 : x' >= 0 /\ (i = 0 \/ 1 \div i = 1))";
    let [failing, holding] = [all, guarded].map(|it| body(&format!(r"{it} /\ y' = 0")));
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (&failing, INVARIANT, FailsAt(7)),
            (&holding, INVARIANT, Holds),
        ],
    );
}

#[test]
fn a_constant_that_is_given_by_cases_keeps_the_values_of_every_kind() {
    let body = r#"CONSTANT C; ASSUME C = 3 \/ C = "none"; Init == x = 0; Next == x' = IF C # "none" /\ x >= C THEN 0 ELSE x + 1; Inv == x < 5 \/ N < 50"#;
    assert_specifications(ChoosePolicy::Tlc, &[(body, INVARIANT, FailsAt(50))]);
}

#[test]
fn no_kind_is_guessed_that_leaves_out_a_case_of_an_assumption() {
    let number = "Next == x' = IF C # \"none\" /\\ x >= C THEN 0 ELSE x + 1\nInv == x <= N";
    let set = "Next == x' = Cardinality(C)\nInv == x <= N";
    for (assumption, rest) in [
        (r#"C \in 1..N \/ C = "none""#, number),
        (r#"C = N \/ C \in {"none"}"#, number),
        (r#"IF N > 5 THEN "none" = C ELSE C = N"#, number),
        (r"Cardinality(C) = N \/ C = {1, 2}", set),
        (r"Cardinality(C) = N \/ C \subseteq {1, 2}", set),
    ] {
        let body = format!("CONSTANT C\nASSUME {assumption}\nInit == x = 0\n{rest}");
        let mut request = request(&body, INVARIANT);
        request.any.push("N".into());
        let model = spec::load(&request).unwrap();
        let failure = prove(&request, &model, Options::default(), &Budget::default()).unwrap_err();
        let is_refused = failure.message.contains("kind that this assumption needs");
        assert!(is_refused, "{body}: {}", failure.message);
    }
}
