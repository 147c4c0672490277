//! Each construct means what it should.

use super::{assert_assumptions_hold, loaded, request, value};

#[track_caller]
fn holds(body: &str, config: &str) {
    assert_assumptions_hold(&request(body, config));
}

#[test]
fn expressions() {
    holds(
        r#"
a ++ b == a * 10 + b
x^+ == x + 1
Twice(F(_), x) == F(F(x))
Both(F(_, _)) == F(2, 3)
Pass(F(_), x) == Twice(F, x)
fact[n \in Nat] == IF n = 0 THEN 1 ELSE n * fact[n - 1]
RECURSIVE Even(_), Odd(_)
Even(n) == n = 0 \/ Odd(n - 1)
Odd(n) == n # 0 /\ Even(n - 1)
Infix(_ ** _) == 2 ** 5
ASSUME 1 ++ 2 ++ 3 = 123 /\ 4^+ = 5 /\ ++(1, 2) = 12
ASSUME Pass(LAMBDA x : x * x, 3) = 81 /\ Both( + ) = 5 /\ Both(++) = 23 /\ Infix( - ) = -3
ASSUME Both(\leq) /\ ~Both(=) /\ Twice(Tail, <<1, 2, 3>>) = <<3>>
ASSUME fact[5] = 120 /\ Even(10) /\ Odd(7)
ASSUME \A k \in 1..3 : LET RECURSIVE Sum(_)
                           Sum(n) == IF n = 0 THEN k ELSE n + Sum(n - 1)
                       IN Sum(3) = k + 6
ASSUME {a + b : <<a, b>> \in {1, 2} \X {10}} = {11, 12}
ASSUME {1} \X {2} \X {3} = {<<1, 2, 3>>} /\ ({1} \X {2}) \X {3} = {<<<<1, 2>>, 3>>}
ASSUME [a, b \in 1..2 |-> a - b][2, 1] = 1 /\ (CHOOSE <<a, b>> \in {<<1, 2>>} : a < b) = <<1, 2>>
ASSUME [[a |-> <<1, 2>>] EXCEPT !.a[2] = @ * 5, !.a = [@ EXCEPT ![1] = @ + 1]] = [a |-> <<2, 10>>]
ASSUME [Nat |-> 1, Int |-> 2].Int = 2 /\ [Real : {1}] = {"Real" :> 1}
ASSUME lab :: (CASE 1 > 2 -> FALSE [] OTHER -> TRUE)
ASSUME \b101 = 5 /\ \o17 = 15 /\ \hFf = 255 /\ -7 % 3 = 2 /\ -7 \div 2 = -3 /\ 1 - 2 + 3 = 2
ASSUME ∀ n ∈ {1, 2} : n ∈ ℕ ∧ ¬(n ≥ 3) ∧ ⟨n⟩ ≠ ⟨⟩
ASSUME Len("a\"\\\n") = 4 /\ "(* a" \o " \\* b" = "(* a \\* b" (* "(* é *) *) /\ TRUE
ASSUME (* é *) \/ /\ TRUE
                  /\ FALSE
               \/ TRUE
ASSUME Named == 3 >= 3 /\ ~(3 > 3) /\ (TRUE <=> 1 \notin {})
Parts == /\ 1 = 2
         /\ here :: 2 = 2
ASSUME Named /\ Parts!2 /\ ~Parts!1 /\ Parts!here
THEOREM Claim == ASSUME NEW n \in Nat PROVE n >= 0
<1>1. n \in Int BY Unknown DEF Nothing
<1> QED BY <1>1
"#,
        "",
    );
}

#[test]
fn a_list_keeps_its_columns_at_the_end_of_a_long_line() {
    let start = format!("ASSUME {{{}1}} = {{1}} => ", "1, ".repeat(1_000));
    let margin = " ".repeat(start.len());
    holds(
        &format!("{start}\\/ /\\ FALSE\n{margin}   /\\ FALSE\n{margin}\\/ TRUE"),
        "",
    );
}

#[test]
fn instances() {
    holds(
        r#"
K == 7
F(x) == x + 100
Plain == INSTANCE Inner
Set == INSTANCE Inner WITH K <- 1 + 1, F <- LAMBDA x : -x
With(k) == INSTANCE Inner WITH K <- k
Higher(G(_)) == INSTANCE Inner WITH F <- G
INSTANCE Outer WITH J <- 3
Apply(Op(_)) == Op(1)
Hidden == "own"
---- MODULE Sub ----
CONSTANT Z
Sum == Z + K
====
S == INSTANCE Sub WITH Z <- 5
ASSUME Plain!Get(1) = 108 /\ Set!Get(1) = -3 /\ With(1)!Get(2) = 103
ASSUME With(With(1)!Get(0))!Get(0) = 201 /\ Apply(With(4)!Get) = 105
ASSUME Higher(LAMBDA x : 2 * x)!Get(1) = 16 /\ With(1)!Map(LAMBDA x : x * 3) = 3
ASSUME Deep(10)!Get(1) = 14 /\ S!Sum = 12 /\ Hidden = "own"
ASSUME \A n \in 1..2 : LET I == INSTANCE Inner WITH K <- n IN I!Get(0) = 100 + n
====
---- MODULE Inner ----
EXTENDS Integers
CONSTANTS K, F(_)
ASSUME FALSE
Get(x) == F(x + K)
Map(G(_)) == G(K)
====
---- MODULE Outer ----
EXTENDS Integers
CONSTANT J
LOCAL Hidden == J
Deep(d) == INSTANCE Inner WITH K <- Hidden + d, F <- LAMBDA x : x
===="#,
        "",
    );
}

#[test]
fn configuration_values_and_overrides() {
    holds(
        r#"
CONSTANTS N, S, Op(_), Table(_, _), Text
Null == CHOOSE x : x \notin S
Small == 0..2
Short(T) == {<<>>}
Double(x) == 2 * x
Zero == 0
I == INSTANCE Private
ASSUME N = -3 /\ Cardinality(S) = 3 /\ Null \notin S /\ {1} \in S /\ Text = "a b"
ASSUME Nat = 0..2 /\ Seq({1}) = {<<>>} /\ Op(4) = 8 /\ Table(1, 2) = 3 /\ Table(2, 2) = 4
ASSUME I!Five /\ I!UsesOne = 0 /\ I!Two = 0
====
---- MODULE Private ----
LOCAL INSTANCE Naturals
Five == 5 \in Nat
One == 1
Two == 2
UsesOne == One
===="#,
        r#"(* a comment *) CONSTANTS N = -3 S = {a, b, {1}} \* another
           Null = Null  Nat <- Small  Seq <- Short  Op <- Double  Text = "a b"
           Table(1, 2) = 3  Table(2, 2) = 4  One <- [Private]Zero  I!Two <- Zero"#,
    );
}

#[test]
fn an_override_reaches_its_original_through_an_instance() {
    let modules = "---- MODULE Test ----\nEXTENDS Base
        Better(x) == LET B == INSTANCE Base IN B!Rule(x) + 1
        ASSUME User = 12
        ====
        ---- MODULE Base ----\nEXTENDS Integers\nCONSTANT K\nRule(x) == x + K\nUser == Rule(1)\n====";
    assert_assumptions_hold(&super::Request::new(super::Root::Text {
        module: modules.to_owned(),
        config: Some("CONSTANTS K = 10 Rule <- Better".to_owned()),
    }));
}

/// TLC 2.15 agrees with each of these.
#[test]
fn strings_that_are_spelled_like_tokens_come_first() {
    holds(
        r#"Nine == 9
First(S) == CHOOSE s \in S : TRUE
ASSUME First({"zz", "-", "+", "*"}) = "*" /\ First({"zz", "0"}) = "0" /\ First({"zz", "9"}) = "9"
ASSUME First({"9", "Nine"}) = "Nine" /\ First({"zz", "?"}) = "zz" /\ First({"zz", ""}) = "zz""#,
        "",
    );
}

/// The expected order is what TLC 2.15 prints for the same modules.
#[test]
fn strings_are_in_the_order_of_tlc() {
    let leaves = ["C", "D", "E", "F", "G"].map(|name| {
        let lower = name.to_lowercase();
        format!("---- MODULE {name} ----\ni{lower} == \"s{lower}\"\n====\n")
    });
    let module = r#"---- MODULE R ----
EXTENDS A, B, TLC, Integers
I == INSTANCE C
J == LET K == INSTANCE F IN "sr0"
Init == [fr |-> 1]
S == {"sr", "fr", "ia", "ib", "ic", "id", "ie", "if", "ig", "sa", "sb", "sc", "sd", "se", "sf", "sg",
      "cs", "b", "a", "n", "s", "x", "val", "N", "Q", "Init", "TRUE", "FALSE", "R", "A", "sr0", "S"}
CONSTANT Q, N
ASSUME S
====
---- MODULE A ----
EXTENDS D
AA == INSTANCE G
ia == "sa"
====
---- MODULE B ----
EXTENDS E
ib == "sb"
====
"#;
    let expected = "cs FALSE TRUE R A Init fr S Q N ia ib val n x s a b id ie ic if ig sd sg sa se sb sc sf sr0 sr";
    let mut request = super::Request::new(super::Root::Text {
        module: module.to_owned() + &leaves.concat(),
        config: Some(r#"CONSTANTS N = "cs" Q = 1"#.to_owned()),
    });
    for extension in [
        None,
        Some("---- MODULE X ----\nEXTENDS Bags, R\nsr == [sf |-> \"sa\"]\n===="),
    ] {
        request.extension = extension.map(str::to_owned);
        let model = loaded(&request);
        let shown = value(&model, model.assumptions[0]).replace(['{', '}', '"', ','], "");
        assert_eq!(shown, expected);
        assert_eq!(model.provenance.symbol_order.join(" "), expected);
    }
}
