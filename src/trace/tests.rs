//! Confirming, shortening and storing traces.

use super::itf::{Stored, to_json};
use super::{Candidate, Confirmed, Violation, ViolationKind, check_assumptions, confirm, describe};
use crate::interpreter::tests::{model, request, states};
use crate::runtime::budget::{Budget, Work};
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, ChoosePolicy, Model};
use crate::value::Value;
use itertools::Itertools;

const COUNTERS: &str = r"
VARIABLES x, y
Init == x = 0 /\ y = 0
Add(n) == x' = x + n /\ UNCHANGED y
Put(value) == y' = value /\ UNCHANGED x
Flip == Put(1 - y)
Next == (\E n \in 1..2 : Add(n)) \/ Flip
Small == \A limit \in {9, 4} : y < 2 /\ x < limit
Slow == [][x' <= x + 1]_x
Low == x < 2";

fn candidate(model: &Model, rows: &[&[i64]]) -> Candidate {
    Candidate {
        states: states(model, rows),
        ..Candidate::default()
    }
}

fn replayed(model: &Model, rows: &[&[i64]]) -> Result<Option<Violation>, Diagnostic> {
    confirm(model, &candidate(model, rows), &Budget::default())
}

fn kind_and_length(model: &Model, rows: &[&[i64]]) -> Option<(ViolationKind, usize)> {
    let violation = replayed(model, rows).unwrap()?;
    Some((violation.kind, violation.trace.steps.len()))
}

fn actions(trace: &super::Trace) -> String {
    let labels = trace.steps.iter().flat_map(|step| &step.action);
    labels
        .map(|label| format!("{}{:?}", label.name, label.arguments))
        .join(" ")
}

#[test]
fn the_earliest_violation_is_named_and_blamed() {
    let model = model(COUNTERS, "INVARIANT Small");
    let rows: &[&[i64]] = &[&[0, 0], &[2, 0], &[2, 1], &[4, 1], &[5, 1]];
    let violation = replayed(&model, rows).unwrap().unwrap();
    assert_eq!(violation.property.as_deref(), Some("Small"));
    assert_eq!(actions(&violation.trace), "Add[2] Flip[] Add[2]");
    let blame = violation.blame.unwrap();
    assert_eq!(blame.span.text(), "x < limit");
    assert_eq!(
        (&*blame.bindings[0].name, &blame.bindings[0].value),
        ("limit", &Value::Int(4))
    );
}

#[test]
fn what_is_no_behaviour_is_rejected() {
    let model = model(COUNTERS, "INVARIANT Small CONSTRAINT Low");
    let bad: [&[&[i64]]; 3] = [
        &[&[4, 0]],
        &[&[0, 0], &[4, 0]],
        &[&[0, 0], &[2, 0], &[4, 0]],
    ];
    for rows in bad {
        assert_eq!(replayed(&model, rows).unwrap_err().cause, Cause::System);
    }
    assert_eq!(kind_and_length(&model, &[&[0, 0], &[2, 0]]), None);
    let anywhere = candidate(&model, &[&[7, 0], &[8, 0]]);
    assert_eq!(
        actions(&describe(&model, &anywhere, &Budget::default()).unwrap()),
        "Add[1]"
    );
}

#[test]
fn each_kind_of_violation_is_found() {
    use ViolationKind::*;
    let steps = model(COUNTERS, "PROPERTY Slow");
    assert_eq!(
        kind_and_length(&steps, &[&[0, 0], &[1, 0], &[3, 0]]),
        Some((Action, 3))
    );
    for (next, expected) in [
        (r"x < 1 /\ x' = x + 1", Deadlock),
        (r"x' = 1 \div (1 - x)", Evaluation),
        (r#"Assert(x < 1, "big") /\ x' = x + 1"#, Assert),
        (r"x = 1 \/ x' = x + 1", Evaluation),
    ] {
        let model = model(&format!("VARIABLE x\nInit == x = 0\nNext == {next}"), "");
        assert_eq!(kind_and_length(&model, &[&[0]]), None, "{next}");
        assert_eq!(
            kind_and_length(&model, &[&[0], &[1]]),
            Some((expected, 2)),
            "{next}"
        );
    }
    let broken = model(
        "VARIABLE x\nASSUME 1 > 2\nInit == x = Head(<<>>)\nNext == x' = x",
        "",
    );
    assert_eq!(kind_and_length(&broken, &[]), Some((Evaluation, 0)));
    assert_eq!(
        check_assumptions(&broken, &Budget::default())
            .unwrap()
            .unwrap()
            .kind,
        Assumption
    );
}

#[test]
fn huge_choices_are_not_listed() {
    let model = model(
        r"VARIABLE x
          Init == x \in Int
          Next == \E a \in Nat, b \in 1..1000000000 : x' = x + 1000 * a + b
          Inv == x < 0",
        "INVARIANT Inv",
    );
    let mut claim = candidate(&model, &[&[-5], &[77_000_123 - 5]]);
    claim.hints = vec![Value::Int(77_000), Value::Int(123)];
    let violation = confirm(&model, &claim, &Budget::default())
        .unwrap()
        .unwrap();
    assert_eq!(actions(&violation.trace), "Next[77000, 123]");
}

#[test]
fn a_deadlock_is_confirmed_past_huge_choices_that_do_not_matter() {
    let stuck_at_one = |next: &str| {
        let model = model(
            &format!("VARIABLE x\nInit == x \\in 0..1\nNext == {next}"),
            "",
        );
        replayed(&model, &[&[1]])
            .map(|found| found.map(|violation| violation.kind))
            .ok()
    };
    let deadlock = Some(Some(ViolationKind::Deadlock));
    assert_eq!(
        stuck_at_one(r"\E n \in Nat : n > 5 /\ x' = n /\ x = 0"),
        deadlock
    );
    assert_eq!(
        stuck_at_one(r"x' \in Int /\ x' > 7 /\ (x = 0 \/ x = 2)"),
        deadlock
    );
    assert_eq!(
        stuck_at_one(r"x' = 0 /\ ENABLED (\E n \in Nat : x = 0 /\ x' = n)"),
        deadlock
    );
    assert_eq!(
        stuck_at_one(r"\E n \in Nat : n * n = 1024 /\ x' = n /\ x = 1"),
        None
    );
}

#[test]
fn a_lasso_must_be_fair() {
    let body = r"
VARIABLE x
Init == x = 0
Turn == x < 2 /\ x' = 1 - x
Leave == x = 1 /\ x' = 2
Unfair == Init /\ [][Turn \/ Leave]_x
Weak == Unfair /\ WF_x(Turn) /\ WF_x(Leave)
Strong == Weak /\ SF_x(Leave)
Leaves == \A start \in 0..1 : x = start ~> x = 2";
    let violates = |name: &str, rows: &[&[i64]], loop_start: usize| {
        let config = format!("SPECIFICATION {name} PROPERTY Leaves CHECK_DEADLOCK FALSE");
        let model = spec::load(&request(body, &config)).unwrap();
        let mut claim = candidate(&model, rows);
        claim.loop_start = Some(loop_start);
        confirm(&model, &claim, &Budget::default())
            .map(|found| found.is_some())
            .ok()
    };
    assert_eq!(violates("Unfair", &[&[0]], 0), Some(true));
    assert_eq!(violates("Weak", &[&[0]], 0), Some(false));
    assert_eq!(violates("Weak", &[&[0], &[1], &[1], &[0]], 0), Some(true));
    assert_eq!(violates("Strong", &[&[0], &[1], &[0]], 0), Some(false));
    assert_eq!(violates("Unfair", &[&[0], &[1], &[2]], 2), Some(false));
    assert_eq!(violates("Unfair", &[&[0], &[1]], 0), None);
}

#[test]
fn a_predicate_in_a_temporal_formula_must_have_a_value_everywhere() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = 1\nLive == <>(1 \\div (1 - x) = 1)";
    let model = model(body, "PROPERTY Live");
    let mut claim = candidate(&model, &[&[0], &[1]]);
    claim.loop_start = Some(1);
    let violation = confirm(&model, &claim, &Budget::default())
        .unwrap()
        .unwrap();
    assert_eq!(violation.kind, ViolationKind::Evaluation);
}

#[test]
fn other_witnesses_are_tried_only_when_allowed() {
    let body = r"
VARIABLE x
Pick == CHOOSE n \in 1..5 : TRUE
Init == x = 0
Next == x' = x + Pick + 10 * (CHOOSE n \in 1..3 : TRUE)
Inv == x = 0";
    let mut request = request(body, "INIT Init NEXT Next INVARIANT Inv");
    assert!(replayed(&spec::load(&request).unwrap(), &[&[0], &[34]]).is_err());
    request.choose = ChoosePolicy::Any;
    let model = spec::load(&request).unwrap();
    assert!(
        replayed(&model, &[&[0], &[34]])
            .unwrap()
            .unwrap()
            .relies_on_choice
    );
    assert!(
        !replayed(&model, &[&[0], &[11]])
            .unwrap()
            .unwrap()
            .relies_on_choice
    );
    assert!(replayed(&model, &[&[0], &[36]]).is_err());
}

#[test]
fn needless_steps_are_dropped() {
    let model = model(COUNTERS, "INVARIANT Small");
    let claim = candidate(
        &model,
        &[
            &[0, 0],
            &[0, 1],
            &[1, 1],
            &[1, 0],
            &[3, 0],
            &[3, 1],
            &[5, 1],
        ],
    );
    let budget = Budget::default();
    let found = Confirmed::new(&model, claim, &budget).unwrap().unwrap();
    assert_eq!(
        actions(&found.shortened(&model, &budget).trace),
        "Add[2] Add[2]"
    );
}

#[test]
fn shortening_ends_where_a_dropped_step_leaves_too_many_picks_to_try() {
    let body = r"
VARIABLES x, y
Init == x = 0 /\ y = 0
Arm == x' = 1 /\ y' = y
Fire == \E S \in SUBSET (1..19) : (\A i, j, k \in 1..4 : i + j > 0) /\ (S = {} \/ x = 0) /\ x = 1 /\ y' = 1 /\ x' = x
Next == Arm \/ Fire
Calm == y = 0";
    let (model, budget) = (model(body, "INVARIANT Calm"), Budget::default());
    let claim = candidate(&model, &[&[0, 0], &[1, 0], &[1, 1]]);
    let found = Confirmed::new(&model, claim, &budget).unwrap().unwrap();
    assert_eq!(
        actions(&found.shortened(&model, &budget).trace),
        "Arm[] Fire[{}]"
    );
    assert!(budget.spent() < Work::seconds(3), "{:?}", budget.spent());
}

#[test]
fn itf_round_trips_and_the_itf_crate_reads_it() {
    let model = model(
        r##"CONSTANTS None, N
           VARIABLES count, mixed
           Init == /\ count = N
                   /\ mixed = <<None, "None", "ModelValue_None", {<<>>, [a |-> {}]}, 0 :> TRUE, "#set" :> 1>>
           Next == UNCHANGED <<count, mixed>>"##,
        "CONSTANTS None = None N = 3",
    );
    let budget = Budget::default();
    let claim = Candidate {
        states: crate::interpreter::sample_runs(&model, 1, 0, 0, &budget).remove(0),
        hints: Vec::new(),
        loop_start: Some(0),
    };
    let text = to_json(&describe(&model, &claim, &budget).unwrap()).to_string();
    let stored = Stored::parse(&text).unwrap();
    assert_eq!(
        stored.value(0, "mixed", &model.symbols).unwrap().as_ref(),
        claim.states[0].last()
    );
    assert_eq!(
        stored.value(0, "N", &model.symbols).unwrap(),
        Some(Value::Int(3))
    );

    #[derive(serde::Deserialize)]
    struct Typed {
        #[serde(with = "itf::de::As::<itf::de::Integer>")]
        count: i64,
    }
    let read = itf::trace_from_str::<Typed>(&text).unwrap();
    assert_eq!((read.states[0].value.count, read.loop_index), (3, Some(0)));
    assert_eq!(read.params.iter().sorted().join(" "), "N None");
}
