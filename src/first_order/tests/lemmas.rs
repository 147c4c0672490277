//! The search for lemmas, and what it says when it fails.

use super::quorums::pledges;
use super::{INVARIANT, request};
use crate::first_order::logic::Logic;
use crate::first_order::mine::{Classes, Vocabulary};
use crate::first_order::translate::{self, FixedSets};
use crate::first_order::{Options, Setback, prove_with_setbacks, sampling};
use crate::runtime::budget::{self, Budget};
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, Model, Request};
use crate::value::{State, Value};

/// `body` has `;` between its definitions.
fn load(body: &str, config: &str) -> (Request, Model) {
    let mut request = request(&body.replace("; ", "\n"), config);
    request.any.push("N".into());
    let model = spec::load(&request).unwrap();
    (request, model)
}

/// Why there is no proof, and where each attempt ended.
fn failure(body: &str, config: &str, mines: bool) -> (Diagnostic, Vec<Setback>) {
    let work = || {
        let ((request, model), mut setbacks) = (load(body, config), Vec::new());
        let options = Options {
            mines,
            ..Options::default()
        };
        let mut observer = |setback: &Setback| setbacks.push(setback.clone());
        let result =
            prove_with_setbacks(&request, &model, options, &mut observer, &Budget::default());
        (result.unwrap_err(), setbacks)
    };
    std::thread::scope(|scope| budget::join(budget::spawn(scope, work).unwrap()))
}

#[test]
fn a_failed_step_comes_with_its_state_and_quorums() {
    let (_, setbacks) = failure(&pledges(r"\A P, Q \in C : P \cap Q # {}"), INVARIANT, false);
    let [
        Setback {
            claim,
            explanation: Some(explanation),
        },
    ] = &setbacks[..]
    else {
        panic!("{} setbacks, or no state", setbacks.len());
    };
    assert_eq!(claim, "Next keeps Inv");
    for part in ["C = {{", "won |-> {1, 2}", "then breaks Inv"] {
        assert!(explanation.contains(part), "{explanation}");
    }
}

#[test]
fn a_state_is_shown_for_what_is_no_invariant() {
    let body = r"Init == x = {}; Next == \E i \in 1..N : x' = x \cup {i} /\ Assert(x # {2}, 0)";
    let (_, setbacks) = failure(body, "CHECK_DEADLOCK FALSE", false);
    let explanation = setbacks[0].explanation.as_deref().unwrap_or_default();
    for part in ["x = {2}", "since it does not show that"] {
        assert!(explanation.contains(part), "{explanation}");
    }
}

#[test]
fn invariants_do_not_follow_from_each_other_in_a_circle() {
    // They are equivalent, and hold in all instances that are sampled.
    let body = r"Init == x = 0; Next == N >= 60 /\ x' = 1; Inv == x = 0; Twin == x <= 0 /\ x >= 0";
    let (failure, _) = failure(body, "INVARIANT Inv Twin CHECK_DEADLOCK FALSE", true);
    assert_eq!(failure.cause, Cause::Unsupported, "{}", failure.message);
    assert!(
        failure.message.contains("Next keeps"),
        "{}",
        failure.message
    );
}

#[test]
fn no_atom_counts_what_may_be_infinite() {
    let regressed = |range: &str| {
        let body = format!(
            r"Init == x = {{}}; Next == \E i \in {range} : x' = x \cup {{i}}; Inv == Cardinality(x) <= N"
        );
        let (mut logic, model) = (Logic::new(), load(&body, INVARIANT).1);
        let system =
            translate::system(&mut logic, &model, FixedSets::Named, &Budget::default()).unwrap();
        let classes = Classes::new(&mut logic, &system);
        Vocabulary::new(&mut logic, &system, classes).regressed_templates()
    };
    assert_eq!([regressed("1..N"), regressed("Nat")], [1, 0]);
}

#[test]
fn samples_do_not_keep_to_the_order_of_choose() {
    let body = r"Init == x = 0; Next == x < 30 /\ x' = CHOOSE i \in {x + 2, x + 3, x + 5} : TRUE";
    let ((request, model), budget) = (load(body, ""), Budget::default());
    let instances = sampling::small_instances(&request, &model, 0, &budget).unwrap();
    let states = instances[0].states(200, 0, &budget);
    let is_odd = |state: &State| matches!(state[0], Value::Int(number) if number % 2 == 1);
    assert!(states.iter().any(is_odd));
}
