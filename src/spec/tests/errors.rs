//! Bad input is refused with its place, its cause and a way out.

use super::{Request, Root, failure, request};
use crate::source::Cause;

/// Each case is a text, the text at fault, and a part of the message or the help.
#[track_caller]
fn assert_refused(cause: Cause, make: impl Fn(&str) -> Request, cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().filter_map(|&(text, place, part)| {
        let error = super::load(&make(text)).err();
        let is_right = error.as_ref().is_some_and(|error| {
            error.cause == cause
                && error.span.as_ref().is_some_and(|span| span.text() == place)
                && error.to_string().contains(part)
        });
        let at = error
            .as_ref()
            .and_then(|error| Some(error.span.as_ref()?.text()));
        (!is_right).then(|| format!("{text}: at {at:?}: {error:?}"))
    });
    let wrong: Vec<String> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn faults_of_syntax() {
    assert_refused(
        Cause::Specification,
        |body| request(body, ""),
        &[
            ("A == 1\nB = 2", "=", "written with `==`"),
            ("A == (1 + 2\nB == 3", "B", "the `(` on line 3 has no `)`"),
            ("A == IF TRUE THEN 1\nB == 3", "B", "has no `ELSE`"),
            ("A == {1, 2,}", "}", "unexpected `}`"),
            ("A == 1 +", "====", "ends in the middle"),
            ("A == 1 x\nB == 2", "B", "missing before `x`"),
            ("A == 1 != 2", "!=", "`#`"),
            ("(* é *) A == 1; B == 2", ";", "3:15"),
            ("A == \"open", "\"", "does not end"),
            ("A == 1 (* (* *)", "(*", "never ends"),
            ("A == TRUE /\\ TRUE \\/ FALSE", "\\/", "precedence conflict"),
            ("A == 1 + 2 % 3", "+", "precedence conflict"),
            ("A == 1 = 1 = TRUE", "=", "precedence conflict"),
            ("VARIABLE x\nA == []x = 1", "=", "precedence conflict"),
            (
                "VARIABLE x\nA == ENABLED x' = 1",
                "'",
                "precedence conflict",
            ),
        ],
    );
}

#[test]
fn faults_of_meaning_in_unused_definitions() {
    let inner = "\n====\n---- MODULE M ----\nCONSTANT Size\nLOCAL Secret == 1\n====";
    assert_refused(
        Cause::Specification,
        |body| request(&format!("{body}{inner}"), ""),
        &[
            ("Total == 1\nA == Totl", "Totl", "did you mean `Total`"),
            ("A == LET unused == nothing IN 1", "nothing", "unknown name"),
            ("A == ToSet(<<>>)", "ToSet", "standard module SequencesExt"),
            ("A == B\nB == 1", "B", "before it is defined"),
            ("A(n) == A(n)", "A", "RECURSIVE"),
            ("RECURSIVE A(_)", "A", "never defined"),
            ("A == Len(1, 2)", "Len(1, 2)", "takes 1 argument"),
            ("A == SelectSeq(<<>>, 1)", "1", "expected an operator"),
            ("A == 1\nA == 2", "A", "defined twice"),
            ("A == [a |-> 1, a |-> 2]", "a", "given twice"),
            ("A == @", "@", "EXCEPT"),
            ("I == INSTANCE M", "M", "nothing is substituted for `Size`"),
            (
                "I == INSTANCE M WITH Sise <- 1",
                "Sise",
                "did you mean `Size`",
            ),
            (
                "I == INSTANCE M WITH Size <- 1\nA == I!Secret",
                "Secret",
                "exports no",
            ),
            (
                "I == INSTANCE M WITH Size <- 1\nA == I",
                "I",
                "has no value",
            ),
            ("INSTANCE Sequence", "Sequence", "did you mean Sequences"),
            ("INSTANCE Test", "Test", "Test -> Test"),
            ("VARIABLE x\nASSUME x = 1", "x = 1", "the variable `x`"),
        ],
    );
}

#[test]
fn faults_of_the_configuration() {
    let body = "CONSTANT Size\nVARIABLE x\nInit == x = 0\nNext == x' = x\nLive == <>Init\nOp(a) == a\nLoop == Size";
    assert_refused(
        Cause::Configuration,
        |config| request(body, config),
        &[
            ("INIT Init NEXT Next", "Size", "has no value"),
            (
                "CONSTANT Size = 1 INIT Int2 NEXT Next",
                "Int2",
                "unknown name",
            ),
            (
                "CONSTANT Size = 1 INVARIANT Init PROPERTIE Live",
                "PROPERTIE",
                "keyword PROPERTIES",
            ),
            ("# INVARIANT Init", "#", "a comment starts"),
            ("INVARIENT Init", "INVARIENT", "keyword INVARIANT"),
            ("CONSTANT Size = 1..3", "..", "plain values"),
            ("CONSTANT Size = [a |-> 1]", "|", "plain values"),
            ("CONSTANT Size = {1, 2", "", "the file ends"),
            ("CONSTANT Size <- Op", "Op", "takes no arguments"),
            ("CONSTANT Size <- Size", "Size", "leads back"),
            (
                "CONSTANT Size <- Loop",
                "Size <- Loop",
                "depends on `Size` itself",
            ),
            ("CONSTANT Size = 1 x = 2", "x", "is a variable"),
            (
                "CONSTANT Size = 1 INIT Next NEXT Next",
                "Next",
                "is an action",
            ),
            ("CONSTANT Size = 1 INVARIANT Live", "Live", "PROPERTY"),
            ("CONSTANT Size = 1 PROPERTY Next", "Next", "[][A]_vars"),
            (
                "CONSTANT Size = 1 SPECIFICATION Init",
                "Init",
                "[][Next]_vars",
            ),
            ("SPECIFICATION Live INIT Init", "Init", "either"),
            ("CHECK_DEADLOCK no", "no", "TRUE or FALSE"),
        ],
    );
}

#[test]
fn faults_of_the_command_line() {
    let with_invariant = |text: &str| Request {
        invariants: vec![text.to_owned()],
        ..request("", "")
    };
    assert_refused(
        Cause::Usage,
        with_invariant,
        &[
            ("1 +", "+", "incomplete"),
            ("x y", "y", "incomplete"),
            ("1 A == 2", "1 A == 2", "one expression"),
        ],
    );
}

#[test]
fn limits_are_refusals() {
    let deep = |open: &str, close: &str, count| {
        format!("A == {}1{}", open.repeat(count), close.repeat(count))
    };
    let proof: String = (1..400)
        .map(|level| format!("<{level}>1. TRUE\n"))
        .collect();
    let instances: String = (0..40)
        .map(|n| format!("---- MODULE M{n} ----\nCONSTANT C\nI == INSTANCE M{m}\nJ == INSTANCE M{m}\nA == <<I!A, J!A{}>>\n====\n", ", 1".repeat(300), m = n + 1))
        .collect();
    for body in [
        deep("( ", " )", 30_000),
        deep("[", "", 100_000),
        deep("{", "}", 3_000),
        deep("1 + ", "", 5_000),
        deep("/\\ ", "", 1_000),
        deep("/\\ 1 \\cup ", "", 1_000),
        format!("A == /\\ {}TRUE", "TRUE /\\ ".repeat(5_000)),
        format!("A == {{{}1}}", "1,".repeat(500_000)),
        format!("THEOREM TRUE\n{proof}"),
        format!("THEOREM TRUE\n{}", "<+> TRUE\n".repeat(400)),
        format!(
            "I == INSTANCE M0 WITH C <- 1\nASSUME I!A\n====\n{instances}---- MODULE M40 ----\nCONSTANT C\nA == C\n===="
        ),
    ] {
        let error = failure(&request(&body, ""));
        assert_eq!(error.cause, Cause::Limit, "{error}");
    }
    let config = format!("CONSTANT C = {}", "{".repeat(100_000));
    assert_eq!(failure(&request("CONSTANT C", &config)).cause, Cause::Limit);
}

#[test]
fn long_flat_input_is_no_problem() {
    let chain: String = (1..10_000)
        .map(|n| format!("A{n} == A{}\n", n - 1))
        .collect();
    let body = format!(
        "A0 == {}TRUE\n{chain}ASSUME A9999",
        "<<1>> = <<1>> /\\ ".repeat(3_000)
    );
    assert_eq!(super::loaded(&request(&body, "")).definitions.len(), 10_000);
}

#[test]
fn a_missing_root_gets_a_suggestion() {
    let name = crate::spec::builtin::names()[0];
    let error = failure(&Request::new(Root::Named(format!("{name}x"))));
    assert_eq!(error.help, Some(format!("did you mean {name}?")));
}
