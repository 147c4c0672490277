//! Rewritings of a specification must keep what each name and each prime refers to.

use crate::support::{Folder, assert_contains};

const CYCLE: &str = r"INSTANCE Bags
VARIABLE x
Spec == x = 0 /\ [][x' = (x + 1) % 4]_x
";
const INNER: &str = r"VARIABLE a
Set(k) == a' = k
Able(A) == ENABLED A
AlsoOne(A) == ENABLED (A /\ a' = 1)
CanBe(k) == Able(Set(k))
Differs(k) == ENABLED (a' = 1 /\ k' = 2)
Then(A) == (a' = 1) \cdot A
Hand(Op(_)) == Op(a' = 5)
Lend(Op(_)) == ENABLED Op(a)
Own == Hand(Able)
Some == SelectSeq(<<a, 7>>, LAMBDA k : ENABLED (a' = 7 /\ (a + k)' = 14)) # <<>>";

/// The verdict on `Prop`, on which `check` and `prove` must agree: `holds`, the kind of
/// violation, or why it is unknown.
#[track_caller]
fn verdict(definitions: &str) -> String {
    let folder = Folder::new();
    folder.spec("Inner", INNER, "");
    let body = format!("{CYCLE}{definitions}");
    folder.spec("M", &body, "SPECIFICATION Spec PROPERTY Prop");
    let run = |command: &str| {
        let report = folder.bmc(&format!("{command} M.tla --json")).json();
        let text = |key: &str| report[key].as_str().unwrap_or_default().to_owned();
        match text("verdict").as_str() {
            "no-violation" | "proved" => "holds".to_owned(),
            "violated" => text("kind"),
            other => format!("{other}: {}", text("message")),
        }
    };
    let checked = run("check --depth 5");
    // Without a proof in reach, `prove` spends long on a search for a counterexample.
    if !checked.starts_with("unknown") {
        assert_eq!(checked, run("prove"), "{definitions}");
    }
    checked
}

fn with_instance(mapping: &str, invariant: &str) -> String {
    verdict(&format!(
        "I == INSTANCE Inner WITH a <- {mapping}\nOn(Op(_), A) == Op(A)\nProp == []({invariant})"
    ))
}

#[test]
fn an_instance_does_not_capture_the_variables_of_an_argument() {
    for (mapping, invariant) in [
        ("x % 2", "I!Able(I!Set(5))"),
        ("x % 2", "On(I!Able, I!Set(5))"),
        ("x % 2", "I!Hand(I!Able)"),
        ("x % 2", "I!Hand(LAMBDA A : I!Able(A))"),
        ("x % 2", "I!Lend(LAMBDA k : k' = 5)"),
        ("x", "~I!AlsoOne(x' = 2)"),
        ("x", "~I!Differs(x)"),
        ("x", "ENABLED I!Then(x = 1 /\\ x' = 0)"),
    ] {
        let verdict = with_instance(mapping, invariant);
        assert!(verdict.starts_with("unknown"), "{invariant}: {verdict}");
        assert_contains(&verdict, "an argument from outside an instance");
    }
}

#[test]
fn an_instance_does_not_capture_the_variables_of_an_action_for_a_constant() {
    let verdict = |operator: &str, invariant: &str| {
        let folder = Folder::new();
        let inner =
            "CONSTANT Op(_)\nVARIABLE a\nOf == ENABLED Op(a)\nNew == ENABLED (a' = 1 /\\ Op(a'))";
        folder.spec("Inner", inner, "");
        let body = format!(
            "{CYCLE}CONSTANT Op(_)\nGiven(k) == {operator}\nI == INSTANCE Inner WITH a <- x % 2\nInv == {invariant}"
        );
        folder.spec(
            "M",
            &body,
            "SPECIFICATION Spec INVARIANT Inv CONSTANT Op <- Given",
        );
        folder.bmc("prove M.tla --json").json()["verdict"].clone()
    };
    assert_eq!(verdict("k' = 5", "I!Of"), "unknown");
    assert_eq!(verdict("k = 1", "I!New"), "proved");
    assert_eq!(verdict("k = 2", "I!New"), "violated");
}

#[test]
fn an_instance_does_not_capture_the_variables_of_an_action_that_replaces_its_own() {
    let folder = Folder::new();
    let inner = "VARIABLE v\nAct == v' = v\nCan == ENABLED (v' = 1 /\\ Act)";
    folder.spec("Inner", inner, "");
    let body = format!("{CYCLE}I == INSTANCE Inner WITH v <- x\nOuter == x' = 2\nInv == ~I!Can");
    let config = "SPECIFICATION Spec INVARIANT Inv CONSTANT Act <- [Inner] Outer";
    folder.spec("M", &body, config);
    let report = folder.bmc("prove M.tla --json").json();
    assert_eq!(report["verdict"], "unknown", "{report}");
}

#[test]
fn an_argument_that_cannot_be_captured_reaches_enabled() {
    for (mapping, invariant) in [
        ("x", "I!CanBe(x + 1)"),
        ("x % 2", "I!CanBe(x + 5)"),
        ("x", "I!Able(x' = 2) /\\ ~I!Able(x' = 2 /\\ I!Set(1))"),
        ("x % 2", "I!AlsoOne(x' = 2)"),
        ("x % 2", "I!Own /\\ I!Some"),
    ] {
        assert_eq!(with_instance(mapping, invariant), "holds", "{invariant}");
    }
}

#[test]
fn enabled_binds_the_variables_of_a_module_that_reaches_it_through_a_library() {
    let folder = Folder::new();
    folder.spec("Inner", INNER, "");
    folder.spec("Library", "J(v) == INSTANCE Inner WITH a <- v", "");
    let middle = "---- MODULE Middle ----\nEXTENDS Library\nVARIABLE m
Can == J(0)!AlsoOne(m' = 5)\n====";
    folder.write("Middle.tla", middle);
    let body = format!("{CYCLE}I == INSTANCE Middle WITH m <- x % 2\nCan == I!Can");
    folder.spec("M", &body, "SPECIFICATION Spec INVARIANT Can");
    assert_eq!(folder.bmc("prove M --json").json()["verdict"], "proved");
}

#[test]
fn enabled_binds_a_variable_that_stands_for_the_level() {
    let folder = Folder::new();
    folder.spec("Inner", INNER, "");
    let body = r#"I == INSTANCE Inner WITH a <- TLCGet("level") % 2
Short == TLCGet("level") < 3
Can == I!CanBe(9)"#;
    let config = "SPECIFICATION Spec INVARIANT Can CONSTRAINT Short";
    folder.spec("M", &format!("{CYCLE}{body}"), config);
    assert_eq!(folder.bmc("M --json").json()["verdict"], "no-violation");
}

#[test]
fn a_prime_in_the_body_of_a_function_does_not_reach_its_key() {
    let written = r"[[i \in Nat |-> (i + x)'] EXCEPT ![9] = 1][x]";
    let passed = "F(LAMBDA k : (k + x)')";
    let definition = r"F(Op(_)) == [[i \in Nat |-> Op(i)] EXCEPT ![9] = 1][x]";
    for value in [written, passed] {
        for (sum, expected) in [("x + x'", "holds"), ("x' + x'", "action")] {
            let property = format!("{definition}\nProp == [][{value} = {sum}]_x");
            assert_eq!(verdict(&property), expected, "{value} = {sum}");
        }
    }
    let old = r"Prop == [][x = 0 => [[i \in Nat |-> i] EXCEPT ![0] = @'][x] = 1]_x";
    assert_ne!(verdict(old), "holds");
}

#[test]
fn the_domain_of_a_bag_beside_an_infinite_function_is_a_set() {
    let record = r"R == [bag |-> SetToBag({x}) (+) SetToBag({7}), all |-> [i \in Nat |-> 0]]";
    for (relation, expected) in [("=", "holds"), ("#", "invariant")] {
        let property = format!("{record}\nProp == [](DOMAIN R.bag {relation} {{x, 7}})");
        assert_eq!(verdict(&property), expected);
    }
}

#[test]
fn an_action_under_always_must_allow_stuttering() {
    for (property, expected) in [
        ("[](x' # x)", "invariant"),
        ("[]<<TRUE>>_x", "invariant"),
        ("~<>[FALSE]_x", "invariant"),
        (r"\A k \in {1, 9} : [](x = k => x' # k)", "invariant"),
        ("[](x' >= x)", "action"),
        ("[](x' <= x + 1)", "holds"),
        ("~<><<x' = 9>>_x", "holds"),
    ] {
        let verdict = verdict(&format!("Prop == {property}"));
        assert_eq!(verdict, expected, "{property}");
    }
}
