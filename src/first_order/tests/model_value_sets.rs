//! A constant that is only used as a set is taken to hold model values, unless that cannot be meant.

use super::{INVARIANT, Truth, departure, request};
use crate::runtime::budget;

/// Why there is no proof that `guard` keeps `x` at 0.
fn obstacle(assumption: &str, guard: &str) -> Option<String> {
    let body = format!(
        "CONSTANT C\nASSUME {assumption}\nInit == x = 0\nNext == ({guard}) /\\ x' = 1\nInv == x = 0"
    );
    let work = || departure(request(&body, INVARIANT), Truth::Holds);
    std::thread::scope(|scope| budget::spawn(scope, work).unwrap().join().unwrap())
}

#[test]
fn a_set_that_is_searched_for_other_things_is_not_taken_for_model_values() {
    for guard in [
        r"\E a, b \in 1..N : <<a, b>> \in C",
        r"\E a \in 1..N : a \in C",
        r"(1..N) \ C # 1..N",
        r"C \cap (1..N) # {}",
        r"{{N}} \subseteq C",
        r"\E e \in C, a, b \in 1..N : e = <<a, b>>",
        r"\E e \in C, a, b \in 1..N : e \in {<<a, b>>}",
        r"\E e \in C : N + 1 = e",
    ] {
        let obstacle = obstacle("IsFiniteSet(C)", guard).unwrap_or_default();
        assert!(obstacle.contains("nothing says what it holds"), "{guard}");
    }
}

#[test]
fn a_set_of_model_values_may_be_told_from_other_things() {
    let guard = r"\E a \in C \cup {0} : a \in C /\ a = 0";
    assert_eq!(obstacle(r"0 \notin C", guard), None);
}
