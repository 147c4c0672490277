//! The meaning of the language where a plausible reading gives a wrong verdict.

use crate::support::{Folder, assert_contains};
use serde_json::Value as Json;

const SAFETY: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";
const PROPERTY: &str = "SPECIFICATION Spec PROPERTY Prop CHECK_DEADLOCK FALSE";

/// A counter that no loop brings back, so that only a safety check can refute anything of it.
const RISING: &str = "VARIABLE x\nSpec == x = 0 /\\ [][x' = x + 1]_x /\\ WF_x(x' = x + 1)\n";
const STILL: &str = "VARIABLE x\nInit == x = 0\nNext == x' = x\nSpec == Init /\\ [][Next]_x\n";

/// A folder with modules to instantiate.
fn folder() -> Folder {
    let folder = Folder::new();
    let pair = r"VARIABLES a, b
Set(k) == a' = k
Plus(k) == a + k
Can(A) == ENABLED A
CanDiffer == Can(a' = 1 /\ b' = 2)
Step == a < 2 /\ a' = a + 1 /\ UNCHANGED b
Twice == (a' = 7 /\ b' = 8) \cdot (a' = b - a /\ b' = 1)
Fair == WF_<<a, b>>(Step)";
    folder.spec("Pair", pair, "");
    folder.spec("Helper", "Possible(A) == ENABLED A", "");
    let helped = "EXTENDS Helper\nVARIABLE v\nCanBe(k) == Possible(v' = k)";
    folder.write("Helped.tla", &module("Helped", helped));
    let outer = "VARIABLE w\nP == INSTANCE Pair WITH a <- w, b <- 0\nCan == P!Can(w' = 5)";
    folder.spec("Outer", outer, "");
    folder
}

fn module(name: &str, text: &str) -> String {
    format!("---- MODULE {name} ----\n{text}\n====\n")
}

fn run(options: &str, body: &str, config: &str) -> Json {
    let folder = folder();
    folder.spec("M", body, config);
    folder.bmc(&format!("{options} M.tla --json")).json()
}

/// The verdict; for a violation, its kind and depth.
fn summary(report: &Json) -> String {
    let text = |key: &str| report[key].as_str().unwrap_or_default().to_owned();
    match text("verdict").as_str() {
        "violated" if text("kind") == "liveness" => text("kind"),
        "violated" => format!("{} {}", text("kind"), report["depth"]),
        "unknown" | "error" => format!("{}: {}", text("verdict"), text("message")),
        _ => text("verdict"),
    }
}

fn check(body: &str, config: &str) -> String {
    summary(&run("check --depth 8", body, config))
}

fn notes(report: &Json) -> String {
    let notes = report["notes"].as_array().into_iter().flatten();
    notes.flat_map(Json::as_str).collect::<Vec<_>>().join("\n")
}

/// Fails unless the encoder and the interpreter both find `fact` true in the one state of `STILL`:
/// the first shows that it holds, and the second confirms that its negation is violated.
#[track_caller]
fn assert_fact(definitions: &str, fact: &str) {
    for (invariant, expected) in [("Fact", "no-violation"), ("~Fact", "invariant 0")] {
        let body = format!("{STILL}{definitions}\nFact == {fact}\nInv == {invariant}");
        assert_eq!(check(&body, SAFETY), expected, "{invariant}: {fact}");
    }
}

#[test]
fn enabled_binds_the_variables_of_its_own_module() {
    for mapping in ["a <- x, b <- x", "a <- 0, b <- 0", "a <- x % 2, b <- x"] {
        assert_fact(&format!("I == INSTANCE Pair WITH {mapping}"), "I!CanDiffer");
    }
    assert_fact(
        "I(k) == INSTANCE Pair WITH a <- k, b <- x + k",
        "I(1)!CanDiffer",
    );
    assert_fact("I == INSTANCE Helped WITH v <- x % 2", "I!CanBe(5)");
    assert_fact("I == INSTANCE Outer WITH w <- x % 2", "I!Can");
    let submodule = "---- MODULE Sub ----\nVARIABLE y\nCan == ENABLED (y' = 1 /\\ x' = 2)\n====";
    assert_fact(
        &format!("{submodule}\nI == INSTANCE Sub WITH y <- x"),
        "I!Can",
    );
}

#[test]
fn enabled_outside_an_instance_binds_the_outer_variables() {
    let same = "I == INSTANCE Pair WITH a <- x, b <- x";
    assert_fact(same, "~ENABLED I!Step /\\ ENABLED I!Set(4)");
    let parity = "I == INSTANCE Pair WITH a <- x % 2, b <- 0";
    assert_fact(parity, "~ENABLED (x' \\in 0..9 /\\ I!Set(5))");
    let body = format!("{STILL}{parity}\nInv == ENABLED I!Set(5)");
    assert_eq!(check(&body, SAFETY), "evaluation 0");
}

#[test]
fn the_middle_state_of_a_composition_has_the_variables_of_its_module() {
    let same = "I == INSTANCE Pair WITH a <- x, b <- x";
    assert_fact(same, "ENABLED (I!Twice /\\ x' = 1)");
}

#[test]
fn a_refinement_must_keep_the_fairness_of_the_instance() {
    for mapping in ["a <- x, b <- x", "a <- 0, b <- x", "a <- x, b <- x = 3"] {
        let body = format!("{STILL}I == INSTANCE Pair WITH {mapping}\nProp == I!Fair");
        assert_eq!(check(&body, PROPERTY), "liveness", "{mapping}");
    }
    let halving = r"VARIABLE x
Next == x < 4 /\ x' = x + 1
Spec == x = 0 /\ [][Next]_x /\ WF_x(Next)
I == INSTANCE Pair WITH a <- x \div 2, b <- 0
Prop == I!Fair";
    assert_eq!(check(halving, PROPERTY), "no-violation");
}

#[test]
fn enabled_needs_no_value_for_what_the_action_leaves_open() {
    assert_fact(
        "",
        "ENABLED (x') /\\ ENABLED (~x') /\\ ~ENABLED (x' /\\ ~x')",
    );
    let two = "VARIABLES on, mode\nInit == on = TRUE /\\ mode = 0\nvars == <<on, mode>>\n\
               Next == on' = ~on /\\ UNCHANGED mode\n";
    let open = format!("{two}Inv == ENABLED <<on' = on>>_vars");
    assert_eq!(check(&open, SAFETY), "no-violation");
    let closed_later = format!("{two}Inv == ENABLED (<<on' = on>>_vars /\\ mode' = mode)");
    assert_eq!(check(&closed_later, SAFETY), "evaluation 0");
}

#[test]
fn a_failing_branch_under_enabled_counts_only_if_no_other_can_be_taken() {
    let queue = "VARIABLE q\nInit == q = <<>>\nPush == Len(q) < 2 /\\ q' = Append(q, 1)\n\
                 Pop == q' = Tail(q)\nNext == Push \\/ (q # <<>> /\\ Pop)\nInv == ";
    for (action, expected) in [
        ("Push \\/ Pop", "no-violation"),
        ("(Pop \\/ Push) /\\ Len(q') < 9", "no-violation"),
        ("Pop \\/ (Push /\\ q # <<>>)", "evaluation 0"),
    ] {
        let body = format!("{queue}ENABLED ({action})");
        assert_eq!(check(&body, SAFETY), expected, "{action}");
    }
}

#[test]
fn a_guard_keeps_a_temporal_formula_from_being_evaluated() {
    let queue = "VARIABLE q\nNext == q' = IF q = <<>> THEN <<1>> ELSE <<>>\nf == <<1>>\n\
                 Spec == q = <<>> /\\ [][Next]_q /\\ WF_q(Next)\nProp == ";
    for (property, expected) in [
        (
            r"\A i \in 1..3 : i \in DOMAIN f => <>(Len(q) = f[i])",
            "no-violation",
        ),
        (
            r"[](q # <<>> => (Head(q) = 1 => <>(q = <<>>)))",
            "no-violation",
        ),
        (
            r"[](q = <<>> \/ Head(q) # 1 \/ <>(q = <<>>))",
            "no-violation",
        ),
        (
            r"[](IF q = <<>> THEN <>(q # <<>>) ELSE Head(q) = 1 /\ <>(q = <<>>))",
            "no-violation",
        ),
        (
            r"[](q # <<>> => (Head(q) = 1 => <>(q = <<2>>)))",
            "liveness",
        ),
    ] {
        assert_eq!(
            check(&format!("{queue}{property}"), PROPERTY),
            expected,
            "{property}"
        );
    }
    let unguarded = format!("{queue}[](q # <<>> => <>(Head(q) = 1))");
    assert_contains(&check(&unguarded, PROPERTY), "evaluation");
}

#[test]
fn safety_is_found_behind_arguments_guards_and_negations() {
    let definitions = "On == TRUE\nBoth(F, G) == F /\\ G\nBox(A) == []A\n\
                       Apply(Op(_), k) == Op(k)\nBelow(Op(_), k) == Op([](x < k))\n";
    for (property, expected) in [
        ("Both([](x >= 0), [](x < 5))", "invariant 5"),
        ("Both(<>(x = 1), Box([x' < 3]_x))", "action 3"),
        ("Apply(LAMBDA k : [](x < k), 4)", "invariant 4"),
        ("On => [](x < 5)", "invariant 5"),
        ("~On => [](x < 5)", "no-violation"),
        ("[](x < 5) \\/ ~On", "invariant 5"),
        ("\\A k \\in 1..6 : k > 3 => [](x < k)", "invariant 4"),
        ("IF On THEN [](x < 6) ELSE [](x < 2)", "invariant 6"),
        ("CASE ~On -> [](x < 2) [] OTHER -> [](x < 3)", "invariant 3"),
        ("~<>(x = 4)", "invariant 4"),
        ("[]([](x < 2) /\\ <>(x > 0))", "invariant 2"),
        // The inner k must not capture the outer one.
        (
            "Below(LAMBDA F : Below(LAMBDA G : F, 2), 20)",
            "no-violation",
        ),
    ] {
        let body = format!("{RISING}{definitions}Prop == {property}");
        assert_eq!(check(&body, PROPERTY), expected, "{property}");
    }
}

#[test]
fn a_specification_is_split_through_arguments_and_restricted_by_its_invariants() {
    let body = "VARIABLE x\nSame(F) == F\n\
                Spec == Same(x = 0 /\\ [][x' = (x + 1) % 6]_x) /\\ [](x < 3)\n";
    for (property, expected) in [
        ("[](x < 3) /\\ [][x' < 3]_x", "no-violation"),
        ("[](x < 2)", "invariant 2"),
    ] {
        let body = format!("{body}Prop == {property}");
        assert_eq!(check(&body, "SPECIFICATION Spec PROPERTY Prop"), expected);
    }
}

#[test]
fn an_action_constraint_is_evaluated_only_within_the_constraints() {
    let body = "VARIABLE x\nInit == x = 1\nNext == x' = x + 1\nf == <<1, 2, 3>>\n\
                Small == x <= 3\nRises == f[x'] >= f[x]\nInv == x < 9";
    let config = format!("{SAFETY} CONSTRAINT Small ACTION_CONSTRAINT Rises");
    assert_eq!(check(body, &config), "no-violation");
    assert_eq!(summary(&run("prove", body, &config)), "proved");
    let config = format!("{SAFETY} ACTION_CONSTRAINT Rises");
    assert_eq!(check(body, &config), "evaluation 3");
}

#[test]
fn a_configuration_goes_on_after_a_rule_and_can_stand_in_the_module() {
    let body = format!("{STILL}Inv == x = 1");
    let ruled = "INIT Init NEXT Next\n=====\nINVARIANT Inv\n=====\nlast changed on Monday";
    assert_eq!(check(&body, ruled), "invariant 0");
    let folder = Folder::new();
    let embedded = format!("{}---- CONFIG M ----\n{SAFETY}\n====", module("M", &body));
    folder.write("M.tla", &embedded);
    for options in ["", "--config M.tla"] {
        let report = folder.bmc(&format!("M.tla {options} --json")).json();
        assert_eq!(summary(&report), "invariant 0");
    }
}

#[test]
fn without_a_configuration_only_a_constant_that_is_used_needs_a_value() {
    let folder = Folder::new();
    folder.write("M.tla", &module("M", &format!("CONSTANT N\n{STILL}")));
    let checked = |invariant| {
        summary(
            &folder
                .bmc(&format!("M.tla --inv {invariant} --json"))
                .json(),
        )
    };
    assert_eq!(checked("x=1"), "invariant 0");
    assert_contains(&checked("x=N"), "the constant `N` has no value");
}

#[test]
fn only_a_function_is_a_bag() {
    let fact = "IsABag(<<x + 1>>) /\\ ~IsABag(<<x>>) /\\ ~IsABag(x) /\\ ~IsABag({x})";
    assert_fact("INSTANCE Bags", fact);
}

#[test]
fn a_constant_cannot_become_a_variable() {
    let body = format!("CONSTANT Limit\n{STILL}Now == x\nInv == x = Limit");
    let found = check(&body, &format!("{SAFETY} CONSTANT Limit <- Now"));
    assert_contains(&found, "depends on the variable `x`");
}

#[test]
fn functions_that_cannot_be_built_are_applied_key_by_key() {
    let twice = "Twice == [k \\in Nat |-> 2 * k]\nTools == [twice |-> Twice, one |-> 1]";
    assert_fact(
        twice,
        "/\\ [Twice EXCEPT ![0] = 9, ![3] = @ + 1][x + 3] = 7 /\\ [Twice EXCEPT ![0] = 9][x] = 9 \
         /\\ Tools.twice[x + 2] = 4 /\\ Tools.one = 1 /\\ x \\in DOMAIN Twice /\\ -1 \\notin DOMAIN Twice",
    );
    let grid = "Grid[r \\in 0..1] == [c \\in 0..2 |-> IF c = 0 THEN r ELSE Grid[r][c - 1] + 1]";
    assert_fact(grid, "Grid[1][x + 2] = 3 /\\ Grid[0] = [c \\in 0..2 |-> c]");
    let outside = format!("{STILL}{twice}\nInv == [Twice EXCEPT ![-1] = 0][x - 1] = 0");
    assert_eq!(check(&outside, SAFETY), "evaluation 0");
}

#[test]
fn membership_in_a_filter_of_a_described_set_tests_one_element() {
    let words = "Words == {w \\in UNION {[1..k -> {0, 7}] : k \\in 0..1} : w[1] = 7}";
    assert_fact(words, "<<x + 7>> \\in Words /\\ <<x>> \\notin Words");
}

#[test]
fn paths_select_subexpressions_through_binders_labels_and_lets() {
    let definitions = r"THEOREM Typed == x \in {0, 1}
Sums(a) == \A i \in {4}, j \in {5} : both(j, i):: LET p ++ q == a + i + p * q IN j - i
Cases == CASE FALSE -> 1 [] OTHER -> 2
Apply(F(_, _, _, _, _)) == F(100, 10, 0, 2, 3)
I(k) == INSTANCE Pair WITH a <- k, b <- k
Both(F(_, _)) == F(1, 3)";
    assert_fact(
        definitions,
        "Typed!<< \\in Typed!>> /\\ Sums(0)!2 = {5} /\\ Sums(0)!(1, 3) = 2 /\\ Sums(0)!both(1, 3) = -2 \
         /\\ Sums(1)!(2, 3)!++(4, 5) = 23 /\\ Apply(Sums!@!++) = 116 /\\ Cases!2!>> = 2 /\\ Both(I!Plus) = 4",
    );
}

#[test]
fn a_bound_on_the_level_ends_the_search_where_it_does_in_tlc() {
    let body = "VARIABLE x\nInit == x = 0\nRise == x' = x + 1\nNext == Rise \\/ x' = 0\n\
                Short == TLCGet(\"level\") < 4\nInv == x < ";
    let config = format!("{SAFETY} CONSTRAINT Short");
    let report = run("check", &format!("{body}3"), &config);
    assert_eq!(summary(&report), "invariant 3");
    let last = report["trace"]["states"][3].to_string();
    assert!(last.contains("Rise") && !last.contains("level"), "{last}");
    assert_eq!(
        summary(&run("prove", &format!("{body}4"), &config)),
        "proved"
    );
    let folder = folder();
    folder.spec(
        "M",
        &format!("{body}3\nShown == [at |-> 10 * TLCGet(\"level\")]"),
        &format!("{config} ALIAS Shown"),
    );
    assert_contains(&folder.bmc("M.tla --trace run.itf.json").stdout, "40");
    assert_eq!(
        summary(&folder.bmc("replay M.tla run.itf.json --json").json()),
        "invariant 3"
    );
    let elsewhere = format!("{STILL}Inv == TLCGet(\"level\") < 4");
    assert_contains(&check(&elsewhere, SAFETY), "unknown");
    let looping = "VARIABLE x\nSpec == x = 0 /\\ [][x' = 1 - x]_x /\\ WF_x(x' = 1 - x)\n\
                   Short == 9 >= TLCGet(\"level\")\nProp == <>[](x = 0)";
    assert_eq!(
        check(looping, &format!("{PROPERTY} CONSTRAINT Short")),
        "liveness"
    );
}

#[test]
fn the_environment_is_read_by_name_and_noted() {
    let folder = Folder::new();
    let limit = "INSTANCE IOUtils\n\
        Get(name, default) == IF name \\in DOMAIN IOEnv THEN atoi(IOEnv[name]) ELSE default\n\
        VARIABLE x\nInit == x = Get(\"BMC_START\", 0)\nNext == x' = x + 1\nInv == x < 3";
    folder.spec("M", limit, SAFETY);
    assert_eq!(summary(&folder.bmc("M.tla --json").json()), "invariant 3");
    let report = folder
        .shell("BMC_START=-2 BMC_OTHER=1 bmc M.tla --json")
        .json();
    assert_eq!(summary(&report), "invariant 5");
    assert!(notes(&report).ends_with(": BMC_START (set)"), "{report}");
    let computed = limit.replace("\"BMC_START\"", "\"BMC_\" \\o \"START\"");
    assert_contains(&check(&computed, SAFETY), "unknown");
}

#[test]
fn gen_picks_any_value_of_the_annotated_type_up_to_its_size() {
    let cases = [
        ("Int", "", "s # 7", "invariant 0"),
        (
            "Seq($pair)",
            "",
            "s # <<<<5, TRUE>>, <<-1, FALSE>>>>",
            "invariant 0",
        ),
        ("Seq($pair)", "", "Len(s) <= 2", "no-violation"),
        (
            "{ n: Int, all: Set(Bool) }",
            "",
            "s # [n |-> 3, all |-> BOOLEAN]",
            "invariant 0",
        ),
        (
            "Bool -> Int",
            "",
            "s # [b \\in {TRUE} |-> 4]",
            "invariant 0",
        ),
        (
            "Set(Int)",
            "/\\ s \\subseteq 1..5",
            "s # {1, 5}",
            "invariant 0",
        ),
        (
            "Set(Int)",
            "/\\ s \\subseteq 1..5",
            "s # {1, 2, 5}",
            "no-violation",
        ),
    ];
    for (annotation, range, invariant, expected) in cases {
        let body = format!(
            "INSTANCE Apalache\n\\* @typeAlias: pair = <<Int, Bool>>;\n\
             VARIABLE\n  \\* @type: {annotation};\n  s\n\
             Init == s = Gen(2) {range}\nNext == UNCHANGED s\nInv == {invariant}"
        );
        assert_eq!(check(&body, SAFETY), expected, "{annotation}: {invariant}");
    }
}

#[test]
fn a_function_can_take_its_values_from_a_generated_set() {
    let within = "/\\ Within(s, 1..5)";
    let cases = [
        ("1..2", "", "s # <<{-7, 9}, {}>>", "invariant 0"),
        ("1..2", "", "Cardinality(s[2]) <= 2", "no-violation"),
        ("1..2", within, "s # <<{1, 5}, {2}>>", "invariant 0"),
        (
            "1..2",
            within,
            "s[1] # {1, 2, 3} /\\ 6 \\notin s[2]",
            "no-violation",
        ),
        // The generated set has two elements, so three keys cannot all differ.
        ("1..3", within, "s # <<{1}, {2}, {1}>>", "invariant 0"),
        ("1..3", within, "s # <<{1}, {2}, {3}>>", "no-violation"),
        // A bound on some keys says nothing of the others.
        (
            "1..2",
            "/\\ \\A k \\in {1} : s[k] \\subseteq 1..5",
            "s[2] # {6}",
            "invariant 0",
        ),
        (
            "1..2",
            "/\\ \\A k \\in Keys : s[1] \\subseteq 1..5",
            "s[2] # {6}",
            "invariant 0",
        ),
    ];
    for (keys, beside, invariant, expected) in cases {
        let body = format!(
            "INSTANCE Apalache\nINSTANCE FiniteSets\nVARIABLE\n  \\* @type: Int -> Set(Int);\n  s\nKeys == {keys}\n\
             Within(f, all) == \\A k \\in Keys : f[k] \\subseteq all\n\
             Init == s \\in [Keys -> Gen(2)] {beside}\nNext == UNCHANGED s\nInv == {invariant}"
        );
        assert_eq!(check(&body, SAFETY), expected, "{beside}: {invariant}");
    }
}

#[test]
fn a_range_for_gen_is_looked_up_only_where_that_is_safe_and_needed() {
    let verdict = |annotation: &str, init: &str, invariant: &str| {
        let body = format!(
            "INSTANCE Apalache\nINSTANCE FiniteSets\nVARIABLE\n  \\* @type: {annotation};\n  s\nKeys == 1..2\n\
             Among(v, all) == v \\subseteq all\nEach(f, all) == \\A k \\in Keys : Among(f[k], all)\n\
             Never == s = s /\\ FALSE\nInit == {init}\nNext == UNCHANGED s\nInv == {invariant}"
        );
        check(&body, SAFETY)
    };
    let names = r#"s \in [Keys -> Gen(2)] /\ Each(s, {"a", "b", "c"})"#;
    let reached = r#"s # <<{"a", "c"}, {}>>"#;
    assert_eq!(verdict("Int -> Set(Str)", names, reached), "invariant 0");
    let small = "Cardinality(s[2]) <= 2";
    assert_eq!(verdict("Int -> Set(Str)", names, small), "no-violation");
    let endless = r"s = Gen(2) /\ Among(s, Nat)";
    assert_eq!(verdict("Set(Int)", endless, "s # {7}"), "invariant 0");
    let guarded = r"(s = Gen(2) /\ FALSE /\ s \subseteq {1 \div 0}) \/ s = {}";
    assert_eq!(verdict("Set(Int)", guarded, "s = {}"), "no-violation");
    let nested = r"(s = Gen(2) /\ Never /\ s \subseteq {1 \div 0}) \/ s = {}";
    assert_eq!(verdict("Set(Int)", nested, "s = {}"), "no-violation");
}

#[test]
fn an_old_copy_of_the_apalache_module_keeps_only_its_own_operators() {
    let folder = Folder::new();
    folder.write(
        "Apalache.tla",
        &module("Apalache", "Guess(S) == {}\nOld == 6"),
    );
    let fact = "ApaFoldSet(LAMBDA a, b : a + b, 0, 1..3) = Old /\\ Guess({1}) = 1";
    folder.spec(
        "M",
        &format!("INSTANCE Apalache\n{STILL}Inv == ~({fact})"),
        SAFETY,
    );
    assert_eq!(summary(&folder.bmc("M.tla --json").json()), "invariant 0");
}

#[test]
fn an_initial_predicate_may_assign_with_primes() {
    let body =
        "VARIABLES x, y\nInit == x' = 1 /\\ y = 2\nNext == x' = x + y /\\ y' = y\nInv == x < 5";
    assert_eq!(check(body, SAFETY), "invariant 2");
    assert_contains(&check(body, "INIT Next NEXT Next"), "is an action");
}

#[test]
fn a_step_is_confirmed_without_listing_the_subsets_of_another_action() {
    let body = r"VARIABLES used, done
Init == used = {} /\ done = FALSE
Idle == \E a, b, c \in SUBSET (1..12) : used' = a \cup b \cup c /\ UNCHANGED done
Wide == \E a, b, c \in SUBSET (1..12) : 12 \notin a \cup b \cup c /\ used' = a \cup b \cup c /\ done' = TRUE
Finish == \E a, b \in SUBSET (1..12) : {1, 12} \subseteq a \cap b /\ used' = a \ {1} /\ done' = TRUE
Next == Idle \/ Wide \/ Finish
Inv == ~(done /\ 12 \in used)";
    assert_eq!(
        summary(&run("check --timeout 600", body, SAFETY)),
        "invariant 1"
    );
}

#[test]
fn a_pass_notes_what_it_may_not_have_checked() {
    let roles = "VARIABLE role\nInit == role = [n \\in 1..2 |-> \"idle\"]\n\
                 Set(v, n, r) == v' = [v EXCEPT ![n] = r]\n\
                 Next == \\E n \\in 1..2 : Set(role, n, \"leader\") \\/ Set(role, n, 0)\nInv == ";
    let noted = |invariant: &str| {
        notes(&run(
            "check --depth 1",
            &format!("{roles}{invariant}"),
            SAFETY,
        ))
    };
    assert_contains(
        &noted("role # \"leader\""),
        "M.tla:7:8: `role # \"leader\"` compares a function with a string",
    );
    assert_contains(
        &noted("role[1] \\notin BOOLEAN"),
        "an integer or a string with a Boolean",
    );
    assert_eq!(
        noted("role[1] # 1 /\\ role[2] # \"none\" /\\ role # <<>>"),
        ""
    );

    let folder = Folder::new();
    let body = format!("{STILL}Cap == 1\nOVERRIDE_Cap == 2");
    folder.write("M.tla", &module("M", &body));
    folder.write("MCM.cfg", SAFETY);
    let noted = |options: &str| {
        notes(
            &folder
                .bmc(&format!("M.tla {options} --depth 2 --json"))
                .json(),
        )
    };
    let plain = noted("");
    assert_contains(&plain, "no invariant is checked");
    assert_contains(&plain, "MCM.cfg");
    assert_contains(
        &plain,
        "M.tla:7:1: OVERRIDE_Cap replaces Cap only in Apalache",
    );
    assert_eq!(noted("--inv x=0 --const Cap=OVERRIDE_Cap"), "");
    assert_contains(&noted("--property '<>(x = 1)'"), "may stutter for ever");
}

#[test]
fn a_forall_after_the_last_assignment_stops_at_its_first_true_disjunct() {
    let body = |conjuncts: String| {
        format!(
            "VARIABLES x, y\nInit == x = 0 /\\ y = 0\nNext == x' = 1 - x /\\ {conjuncts}\nInv == y = 0"
        )
    };
    let all = r#"(\A i \in {1} : x' >= 0 \/ Assert(FALSE, "reached"))"#;
    let (last, earlier) = (format!(r"y' = 0 /\ {all}"), format!(r"{all} /\ y' = 0"));
    for command in ["check", "prove --engine simulation --engine backward"] {
        let verdict = |it: &String| run(command, &body(it.clone()), SAFETY)["verdict"].clone();
        let passed = verdict(&last);
        assert!(passed == "no-violation" || passed == "proved", "{passed}");
        assert_eq!(verdict(&earlier), "violated");
    }
    let simulated = run("simulate", &body(last), SAFETY);
    assert_ne!(simulated["verdict"], "violated", "{simulated}");
    assert_eq!(
        run("simulate", &body(earlier), SAFETY)["verdict"],
        "violated"
    );
}

#[test]
fn cases_after_the_last_assignment_stop_at_the_first_that_holds() {
    let step = "q' = (IF q = <<>> THEN <<1>> ELSE Tail(q))";
    let either = r"(q' = <<>> \/ Head(q') > 0)";
    let some =
        |range: &str| format!(r"\E i \in {range} : IF i = 1 THEN q' = <<>> ELSE Head(q') > 0");
    let bounded = format!("{SAFETY} CONSTRAINT Shallow");
    for (init, next, config, fails) in [
        (
            r"q \in {<<>>, <<1>>} /\ (q = <<>> \/ Head(q) > 0)",
            step.to_owned(),
            SAFETY,
            false,
        ),
        ("q = <<1>>", format!(r"{step} /\ {either}"), SAFETY, false),
        ("q = <<1>>", format!(r"{step} /\ {either}"), &bounded, false),
        (
            "q = <<1>>",
            format!(r"{step} /\ \A i \in {{1}} : {either}"),
            &bounded,
            false,
        ),
        (
            "q = <<1>>",
            format!(r"{step} /\ {}", some("1..2")),
            SAFETY,
            false,
        ),
        (
            "q = <<1>>",
            format!(r"{step} /\ {}", some("0..1")),
            SAFETY,
            true,
        ),
        (
            "q = <<1>>",
            format!(r"{step} /\ (Head(q') > 0 \/ q' = <<>>)"),
            SAFETY,
            true,
        ),
    ] {
        let shallow = if config == SAFETY {
            ""
        } else {
            "\nShallow == TLCGet(\"level\") < 5"
        };
        let body =
            format!("VARIABLE q\nInit == {init}\nNext == {next}\nInv == Len(q) < 2{shallow}");
        for (command, pass) in [("check", "no-violation"), ("prove", "proved")] {
            let report = run(command, &body, config);
            assert_eq!(
                report["verdict"],
                if fails { "violated" } else { pass },
                "{body}"
            );
        }
        let simulated = run("simulate", &body, config);
        assert_eq!(simulated["verdict"] == "violated", fails, "{simulated}");
    }
}

#[test]
fn under_enabled_every_disjunct_is_evaluated_after_the_last_assignment_too() {
    let body = r#"VARIABLE x
Init == x = 0
Next == x' = 1 /\ \A i \in {0} : (x' = 1 \/ Assert(FALSE, "reached"))
Inv == ENABLED <<Next>>_x \/ x = 1"#;
    assert_eq!(run("check", body, SAFETY)["verdict"], "violated");
}

#[test]
fn a_case_hides_a_failure_only_where_tlc_surely_tries_it_first() {
    for (cases, wrong) in [
        (
            r"a \in 0..1, b \in 0..1 : x' >= 0 /\ b + a > 0 /\ 1 \div b = 1",
            "no-violation",
        ),
        (
            r"s \in {<<1, 0>>} \cup ((0..1) \X {1}) : x' >= 0 /\ (s = <<0, 1>> \/ 1 \div (x - x) = 1)",
            "no-violation",
        ),
        (
            r"s \in SUBSET (1..8) : x' >= 0 /\ (s = {} \/ 1 \div (x - x) = 1)",
            "violated",
        ),
    ] {
        let body =
            format!("VARIABLE x\nInit == x = 0\nNext == x' = 1 - x /\\ \\E {cases}\nInv == x < 2");
        let report = run("check", &body, SAFETY);
        assert!(
            report["verdict"] != wrong && report["verdict"] != "error",
            "{report}"
        );
    }
}

#[test]
fn a_proof_says_that_it_took_a_constant_for_a_number() {
    let body = "CONSTANT C\nASSUME C \\in Nat => C > 0\nVARIABLE x\nInit == x = 0\nNext == x' = C - C\nInv == x = 0";
    let report = run("prove --any C", body, SAFETY);
    assert_eq!(report["verdict"], "proved", "{report}");
    assert_contains(&report["notes"].to_string(), "C ranges over integers only");
}
