//! Behaviours, properties, open constants, and the facts that expressions carry.

use super::{Request, assert_assumptions_hold, failure, loaded, request, value};
use crate::source::Cause;
use crate::spec::{Assignment, Definition, Demand, ExprKind, Level, Model};
use itertools::Itertools;

const COUNTER: &str = r"
VARIABLE x
Init == x = 0
Next == x' = x + 1
Fair == WF_x(Next) /\ \A i \in 1..2 : SF_x(x' = i)
Spec == Init /\ x >= 0 /\ [][Next]_x /\ Fair
Small == x < 5
Always(P) == []P
Can(A) == ENABLED A
Each == \A i \in 1..2 : [](x # -i) /\ <>(x = i)
Passed == Always(Small) /\ Always(<>Small) /\ []Can(Next)
Moving == \A i \in {x} : [](x >= i)
I(k) == INSTANCE Abstract WITH y <- x * k
Refines == I(2)!Spec
====
---- MODULE Abstract ----
EXTENDS Integers
VARIABLE y
Spec == y = 0 /\ [][y' > y]_y /\ WF_y(y' > y)
====";

/// Each property with the kinds of its demands.
fn summary(request: &Request) -> String {
    let model = loaded(request);
    let kind = |demand: &Demand| format!("{demand:?}").split('(').next().unwrap().to_owned();
    let rows = model
        .properties
        .iter()
        .map(|it| format!("{}: {}", it.name, it.demands.iter().map(kind).join(" ")));
    { rows }.join("; ")
}

fn definition<'a>(model: &'a Model, name: &str) -> &'a Definition {
    model.definitions.iter().find(|it| it.name == name).unwrap()
}

#[test]
fn a_specification_is_split() {
    let model = loaded(&request(COUNTER, "SPECIFICATION Spec"));
    assert!(matches!(&model[model.init].kind, ExprKind::And(parts) if parts.len() == 2));
    assert_eq!(model[model.next].span.text(), "Next");
    assert_eq!(model.fairness.len(), 2);
    let model = loaded(&request(COUNTER, "SPECIFICATION Refines"));
    let levels = [model.init, model.next, model.fairness[0]]
        .map(|it| (model[it].level, model[it].free.len()));
    assert_eq!(
        levels,
        [(Level::State, 0), (Level::Action, 0), (Level::Temporal, 0)]
    );
    assert!(
        model
            .definitions
            .iter()
            .any(|it| !it.substitutes_variable && it.name == "I!y")
    );
}

#[test]
fn properties_are_split() {
    let config = "SPECIFICATION Spec INVARIANT Small PROPERTIES Init Each Passed Moving Refines";
    let mut request = request(COUNTER, config);
    assert_eq!(
        summary(&request),
        "Small: Invariant; Init: Initially; Each: Invariant Liveness; Passed: Invariant Liveness Invariant; \
         Moving: Liveness; Refines: Initially Action Liveness; Deadlock: NoDeadlock"
    );
    request.invariants_only = true;
    assert_eq!(summary(&request), "Small: Invariant");
    request.properties = vec!["Next".to_owned()];
    request.lemmas = vec!["x >= 0".to_owned()];
    assert_eq!(summary(&request), "Next: Action; x >= 0: Invariant");
}

#[test]
fn deadlock_and_hints() {
    assert_eq!(
        summary(&request(
            COUNTER,
            "INIT Init NEXT Next CHECK_DEADLOCK FALSE"
        )),
        ""
    );
    let model = loaded(&request(
        COUNTER,
        "INIT Init NEXT Next SYMMETRY Small VIEW Small ALIAS Small POSTCONDITION Small",
    ));
    assert_eq!(model.notes.len(), 3);
    assert!(loaded(&request(COUNTER, "")).properties.is_empty());
}

#[test]
fn facts_hold_through_recursion() {
    let body = r"
VARIABLE x
RECURSIVE A(_), B(_)
A(n) == IF n = 0 THEN TRUE ELSE B(n - 1)
B(n) == A(n) /\ x' = CHOOSE k \in {n} : TRUE
Outer(p, q) == LET RECURSIVE P(_), Q(_)
                   P(i) == IF i = 0 THEN p ELSE Q(i)
                   Q(i) == P(i - 1) + q
               IN  P(2)
Init == x = Outer(1, 2) /\ ENABLED A(1)
Next == A(1)";
    let model = loaded(&request(body, "INIT Init NEXT Next"));
    let a = definition(&model, "A");
    assert!(a.recursive && a.top_level && model[a.body].chooses && !model[a.body].tests_enabled);
    assert_eq!(model[a.body].level, Level::Action);
    let outer = definition(&model, "Outer");
    assert!(!outer.recursive && outer.captures.is_empty());
    assert_eq!(definition(&model, "P").captures, outer.parameters);
    assert_eq!(definition(&model, "Q").captures, outer.parameters);
    assert!(model[model.init].tests_enabled && model[model.init].level == Level::State);
}

#[test]
fn the_request_overrides_constants() {
    let body = r#"CONSTANTS N, F, S, Null, Op(_)
Third == N \div 3
ASSUME N = 9 /\ F = 3 /\ Cardinality(S) = 3 /\ 10 \in S /\ Null \notin S /\ Op(1) = 10"#;
    let mut request = request(body, "CONSTANTS N = 4 F <- Third");
    let given = [
        ("N", "9"),
        ("S", "{a, b} \\cup {n + 1 : n \\in {N}}"),
        ("Null", "Null"),
        ("Op", "LAMBDA k : k + N"),
    ];
    request.constants = given
        .map(|(name, text)| Assignment {
            name: name.to_owned(),
            expression: text.to_owned(),
        })
        .into();
    assert_assumptions_hold(&request);
    let provenance = loaded(&request).provenance;
    assert_eq!(provenance.settings, ["F <- Third"]);
    assert_eq!(provenance.model_values, ["a", "b", "Null"]);
    request.constants[0].expression = "F + 1".to_owned();
    assert_eq!(failure(&request).cause, Cause::Configuration);
}

/// The first conjunct that picks the open constants, as a name and a set; and the unbounded ones.
fn first_range(any: &str, assumptions: &str) -> (String, String) {
    let body = format!("CONSTANTS N, F, S\nASSUME {assumptions}");
    let mut request = request(&body, "CONSTANTS N = 7 F = 1 S = {}");
    request.any = any.split(',').map(str::to_owned).collect();
    let model = loaded(&request);
    let range = match &model[model.constant_init[0]].kind {
        ExprKind::Builtin(crate::spec::Builtin::In, operands) => match model[operands[0]].kind {
            ExprKind::Variable(constant) if !model.unbounded.contains(&constant) => {
                format!("{}: {}", model[constant].name, value(&model, operands[1]))
            }
            _ => String::new(),
        },
        _ => String::new(),
    };
    (
        range,
        model.unbounded.iter().map(|&it| &model[it].name).join(","),
    )
}

#[test]
fn open_constants_get_their_ranges() {
    for (any, assumptions, range, unbounded) in [
        (
            "S",
            r"Cardinality(S) <= F /\ S \subseteq 1..2",
            "S: {{}, {1}, {2}, {1, 2}}",
            "",
        ),
        (
            "S,N",
            r"S \subseteq 1..N /\ N < 4 /\ N > 1",
            "N: {2, 3}",
            "",
        ),
        (
            "N",
            r"N \in Nat \ {0} /\ 2 >= N /\ N <= 9",
            "N: {0, 1, 2}",
            "",
        ),
        ("F", r"N >= 3 * F + 1 /\ F >= 0", "F: {0, 1, 2}", ""),
        ("F", r"N > 3 * F + 1 /\ 2 * F > -4", "F: {-1, 0, 1}", ""),
        ("F", r"N - F * 2 <= 0 /\ F - 5 <= 0", "F: {4, 5}", ""),
        (
            "N,F,S",
            r"F \in 1..2 /\ N > F /\ S \subseteq 1..N",
            "F: {1, 2}",
            "N,S",
        ),
        ("S", r"S \subseteq Nat", "", "S"),
        (
            "N,S",
            r"\E n \in 1..3 : N = n /\ (S = {} \/ S \in {1..N})",
            "",
            "",
        ),
        ("N", r"N = 1 \/ N > 5", "", "N"),
    ] {
        assert_eq!(
            first_range(any, assumptions),
            (range.to_owned(), unbounded.to_owned()),
            "{assumptions}"
        );
    }
}

#[test]
fn a_constant_initialiser_fixes_what_it_can() {
    let mut request = request(
        "CONSTANTS A, B, C\nVARIABLE x\nPick == A \\in {2} /\\ B \\in 1..A /\\ C = A + 1",
        "",
    );
    request.constant_init = Some("Pick".to_owned());
    let model = loaded(&request);
    let constants = model
        .constants
        .iter()
        .map(|it| format!("{} = {}", it.name, value(&model, it.value)));
    assert_eq!({ constants }.join(", "), "A = 2, C = 3");
    let variables: Vec<_> = model
        .variables
        .iter()
        .map(|it| (it.name.as_str(), it.rigid))
        .collect();
    assert_eq!(variables, [("x", false), ("B", true)]);
    assert_eq!((model.constant_init.len(), model.unbounded.len()), (1, 0));
}
