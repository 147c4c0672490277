//! Sets of sets, sequences, and the comparison with the interpreter.

use super::Truth::{FailsAt, Holds};
use super::{INVARIANT, assert_formulas, assert_specifications, request};
use crate::first_order::instantiate::Instantiator;
use crate::first_order::logic::{FALSE, Logic, TRUE, Term};
use crate::first_order::translate::{self, FixedSets, System};
use crate::first_order::{Options, prove, sampling, validate};
use crate::runtime::budget::Budget;
use crate::source::Cause;
use crate::spec::{self, ChoosePolicy};

#[test]
fn quantifiers_over_subsets() {
    assert_formulas(&[
        (r"\E Q \in SUBSET (1..N) : Cardinality(Q) = N", Holds),
        (
            r"\E Q \in SUBSET (1..N) : Cardinality(Q) = N - 3",
            FailsAt(2),
        ),
        (
            r"\E Q \in SUBSET (1..N) : Cardinality(Q) >= 3 \/ N < 3",
            Holds,
        ),
        (r"\A Q \in SUBSET (1..N) : Cardinality(Q) < 3", FailsAt(3)),
        (
            r"\A Q \in SUBSET (1..N) : 2 * Cardinality(Q) > N + 4 => \E i \in Q : i > 2",
            Holds,
        ),
        (
            r"\A P, Q \in {R \in SUBSET (1..N) : 2 * Cardinality(R) > N} : P \cap Q # {}",
            Holds,
        ),
        (
            r"N > 0 => \A P, Q \in {R \in SUBSET (1..N) : 2 * Cardinality(R) >= N} : P \cap Q # {}",
            FailsAt(2),
        ),
        (r"Cardinality(SUBSET (1..N)) = 1", FailsAt(1)),
        (r"Cardinality({{}} \cup SUBSET (1..N)) > 1", FailsAt(0)),
    ]);
}

#[test]
fn sequences_have_their_operators() {
    let with = |formula: &str| format!(r"LET s == [i \in 1..N |-> i] IN {formula}");
    assert_formulas(&[
        (
            &with("Len(Append(s, 0)) = N + 1 /\\ Append(s, 0)[N + 1] = 0"),
            Holds,
        ),
        (&with("Head(s) = 1"), FailsAt(0)),
        (&with("Len(Tail(s)) < N + 1"), FailsAt(0)),
        (&with("N > 1 => Head(Tail(s)) = 2"), Holds),
        (&with("SubSeq(s, 1, N) \\o <<7>> = Append(s, 7)"), Holds),
        (&with("SubSeq(s, 3, 1) = <<>>"), Holds),
        (&with("N > 0 => Len(SubSeq(s, 1, 2)) = 2"), FailsAt(1)),
        (&with("s \\in Seq(1..N)"), Holds),
        (&with("s \\in Seq(1..2)"), FailsAt(3)),
    ]);
}

/// A decision for each value that a quorum of `C` backs; nobody backs two.
pub fn pledges(assumption: &str) -> String {
    format!(
        r"CONSTANT C; ASSUME \A Q \in C : Q \subseteq 1..N; ASSUME {assumption}; Init == x = [backs |-> [i \in 1..N |-> 0], won |-> {{}}]; Next == \E v \in 1..2 : (\E i \in 1..N : x.backs[i] = 0 /\ x' = [x EXCEPT !.backs[i] = v]) \/ (\E Q \in C : (\A i \in Q : x.backs[i] = v) /\ x' = [x EXCEPT !.won = @ \cup {{v}}]); Inv == \A v, w \in x.won : v = w"
    )
}

#[test]
fn open_quorums_must_meet() {
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (&pledges(r"\A P, Q \in C : P \cap Q # {}"), INVARIANT, Holds),
            (
                &pledges(r"\A Q \in C : 2 * Cardinality(Q) > N"),
                INVARIANT,
                Holds,
            ),
            (&pledges(r"\A Q \in C : Q # {}"), INVARIANT, FailsAt(2)),
        ],
    );
}

#[test]
fn quorums_that_meet_only_while_few_prove_nothing() {
    let body = pledges(r"N < 60 => \A P, Q \in C : P \cap Q # {}").replace("; ", "\n");
    let mut request = request(&body, INVARIANT);
    request.any.push("N".into());
    let options = Options {
        mines: true,
        ..Options::default()
    };
    let failure = prove(
        &request,
        &spec::load(&request).unwrap(),
        options,
        &Budget::default(),
    )
    .unwrap_err();
    assert!(
        failure.message.contains("it remains to show"),
        "{}",
        failure.message
    );
}

#[test]
fn stored_sets_and_sequences_are_told_apart_by_their_contents() {
    let sets = |inv: &str| {
        format!(
            r"Init == x = {{}}; Next == \E i \in 0..N : x' = x \cup {{[of |-> i, all |-> 1..i]}}; Inv == {inv}"
        )
    };
    let logs = |inv: &str| {
        format!(
            r"Init == x = {{}}; Next == \E i \in 0..N : x' = x \cup {{[j \in 1..i |-> j]}}; Inv == {inv}"
        )
    };
    assert_specifications(
        ChoosePolicy::Tlc,
        &[
            (
                &sets(r"\A m \in x : \A j \in m.all : j <= m.of"),
                INVARIANT,
                Holds,
            ),
            (
                &sets(r"\A m, n \in x : m.all = n.all"),
                INVARIANT,
                FailsAt(1),
            ),
            (&logs(r"\A s \in x : Len(s) <= N"), INVARIANT, Holds),
            (&logs(r"<<1, 2>> \notin x"), INVARIANT, FailsAt(2)),
        ],
    );
}

/// What the comparison with the interpreter says of a translation that `plant` has changed. It
/// gives the invariant to hold the states to.
fn validated(plant: fn(&mut Logic, &mut System) -> Term) -> Result<(), String> {
    let body = r"Init == x = <<{}, {}>>
Next == \E i \in 1..N : x' = <<x[1] \cup {i}, x[2] \cup {i}>>
Inv == x[1] = x[2]";
    let (mut request, budget) = (request(body, INVARIANT), Budget::default());
    request.any.push("N".into());
    let (model, mut logic) = (spec::load(&request).unwrap(), Logic::new());
    let mut system = translate::system(&mut logic, &model, FixedSets::Named, &budget).unwrap();
    let invariant = plant(&mut logic, &mut system);
    let instances = sampling::small_instances(&request, &model, 0, &budget).unwrap();
    let mut instantiator = Instantiator::new(logic, Vec::new(), &budget).unwrap();
    validate::validate(&mut instantiator, &system, &[invariant], &instances, 0).map_err(|failure| {
        assert_eq!(failure.cause, Cause::System);
        failure.message
    })
}

#[test]
fn a_planted_fault_in_the_translation_is_an_internal_error() {
    assert_eq!(validated(|_, system| system.conjuncts[0].formula), Ok(()));
    let lost_action = validated(|_, system| {
        system.actions[0].guard = FALSE;
        TRUE
    });
    let lost_update = validated(|_, system| {
        system.actions[0].updates.clear();
        TRUE
    });
    let lost_start = validated(|_, system| {
        system.starts.clear();
        TRUE
    });
    for missed in [lost_action, lost_update, lost_start] {
        assert!(missed.unwrap_err().contains("misses a step"));
    }
    let weakened = validated(|_, system| {
        system.conjuncts.clear();
        TRUE
    });
    assert!(weakened.unwrap_err().contains("weakens an invariant"));
    let false_lemma = validated(|logic, system| logic.not(system.conjuncts[0].formula));
    assert!(
        false_lemma
            .unwrap_err()
            .contains("rules out this reachable state")
    );
}
