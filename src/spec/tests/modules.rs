//! The standard modules and the built-in protocols.

use super::{Request, Root, assert_assumptions_hold, loaded};
use crate::spec::builtin;

/// Each line of `facts` holds in a module that extends `modules`.
#[track_caller]
fn facts(modules: &str, facts: &str) {
    let assumptions = facts.trim().replace('\n', "\nASSUME ");
    let module = format!(
        "---- MODULE Test ----\nEXTENDS Integers, Sequences, FiniteSets, TLC, {modules}\nASSUME {assumptions}\n===="
    );
    assert_assumptions_hold(&Request::new(Root::Text {
        module,
        config: None,
    }));
}

#[test]
fn every_standard_module_resolves() {
    for (name, text) in builtin::standard_modules() {
        // As a user's module, all of its definitions are checked.
        let header = format!("MODULE {name} ----");
        let mut lines: Vec<String> = text
            .replace(&header, "MODULE Copy ----")
            .lines()
            .map(str::to_owned)
            .collect();
        let after = lines
            .iter()
            .position(|line| line.starts_with("EXTENDS"))
            .unwrap_or(0);
        lines.insert(
            after + 1,
            "Primitive(name) == name\nUnsupported(why) == why\nByChoosePolicy(a, b) == a"
                .to_owned(),
        );
        let model = loaded(&Request::new(Root::Text {
            module: lines.join("\n"),
            // A module with a variable is asked for its `Init` unless it has a configuration.
            config: Some(String::new()),
        }));
        assert_eq!(model.name, "Copy");
    }
}

#[test]
fn core_modules() {
    facts(
        "Bags, TLAPS, FiniteSetTheorems",
        r#"
SelectSeq(<<1, 2, 3, 4>>, LAMBDA x : x % 2 = 0) = <<2, 4>>
(1 :> 2 @@ 1 :> 3 @@ 2 :> 4) = <<2, 4>> /\ Print("x", 3) = 3 /\ PrintT(1) /\ TLCEval(2) = 2
Permutations({1, 2}) = {<<1, 2>>, <<2, 1>>} /\ Cardinality(Permutations(1..4)) = 24
SortSeq(<<3, 1, 2, 1>>, <=) = <<1, 1, 2, 3>>
SortSeq(<<<<1, 1>>, <<0, 2>>, <<1, 0>>>>, LAMBDA p, q : p[1] < q[1]) = <<<<0, 2>>, <<1, 1>>, <<1, 0>>>>
SortSeq(<<<<1, 1>>, <<0, 2>>, <<1, 0>>>>, LAMBDA p, q : p[1] <= q[1]) = <<<<0, 2>>, <<1, 0>>, <<1, 1>>>>
SetToBag({1}) (+) <<1, 3>> = <<2, 3>> /\ <<2, 3>> (-) <<1, 5>> = <<1>> /\ IsABag(<<1>>) /\ ~IsABag(<<0>>)
BagCardinality(<<2, 3>>) = 5 /\ BagUnion({<<1>>, <<2, 1>>}) = <<3, 1>> /\ CopiesIn(3, <<1>>) = 0
<<1>> \sqsubseteq <<1, 1>> /\ ~(<<2>> \sqsubseteq <<1, 1>>) /\ BagIn(1, <<4>>) /\ BagToSet(EmptyBag) = {}
SubBag(<<2, 1>>) = {<<>>, <<1>>, <<2>>, 2 :> 1, <<1, 1>>, <<2, 1>>} /\ BagOfAll(LAMBDA x : 1, <<2, 3>>) = <<5>>
"#,
    );
}

#[test]
fn sets_functions_and_bags() {
    facts(
        "FiniteSetsExt, BagsExt, Bitwise, Combinatorics, DyadicRationals",
        r#"
FoldSet(LAMBDA x, s : Append(s, x), <<>>, {2, 1}) = <<1, 2>> /\ ReduceSet(+, 1..3, 1) = 7
MapThenFoldSet(LAMBDA x, s : Append(s, x), <<>>, LAMBDA x : -x, Min, {1, 2}) = <<-2, -1>>
SumSet(1..4) = 10 /\ ProductSet(1..4) = 24 /\ MapThenSumSet(LAMBDA x : 2, 1..3) = 6 /\ Max({1, 5}) = 5
SymDiff({1, 2}, {2, 3}) = {1, 3} /\ Quantify(1..5, LAMBDA x : x > 2) = 3 /\ FlattenSet({{1}, {2}}) = {1, 2}
kSubset(2, 1..3) = {{1, 2}, {1, 3}, {2, 3}} /\ Choices({{1, 2}, {2}}) = {{1, 2}, {2}}
ChooseUnique(1..3, LAMBDA x : x > 2) = 3 /\ Range(<<4, 4>>) = {4} /\ Restrict(<<4, 5>>, {1}) = <<4>>
RestrictDomain(<<4, 5>>, LAMBDA k : k = 2) = 2 :> 5 /\ RestrictValues(<<4, 5>>, LAMBDA v : v = 4) = <<4>>
Pointwise(<<1>>, <<2>>, +) = <<3>> /\ AntiFunction(<<2, 3, 1>>) = <<3, 1, 2>> /\ IsRestriction(<<1>>, <<1, 2>>)
Inverse(<<2>>, {1}, {1, 2}) = <<1, 1>> /\ ~IsInjective(<<1, 1>>) /\ Cardinality(Injection(1..2, 1..3)) = 6
Cardinality(Surjection(1..3, 1..2)) = 6 /\ Bijection({1}, {2}) = {<<2>>} /\ ~ExistsBijection({1}, {1, 2})
FoldFunction(+, 1, <<2, 2>>) = 5 /\ SumFunctionOnSet(<<2, 3>>, {2}) = 3
BagAdd(<<1>>, 2) = <<1, 1>> /\ BagRemove(<<2, 1>>, 2) = <<2>> /\ BagRemoveAll(<<2, 5>>, 2) = <<2>>
SumBag(<<2, 3>>) = 8 /\ ProductBag(<<2, 3>>) = 8 /\ FoldBag(+, 0, <<2, 3>>) = 8
(12 & 10) = 8 /\ (12 | 10) = 14 /\ (12 ^^ 10) = 6 /\ shiftR(12, 2) = 3 /\ Not(10) = 5 /\ Not(0) = 0
factorial[5] = 120 /\ choose(5, 2) = 10
Add(Half(One), Half(One)) = One /\ Add(Half(Half(One)), Half(One)) = [num |-> 3, den |-> 4]
"#,
    );
}

#[test]
fn sequences() {
    facts(
        "SequencesExt",
        r#"
SetToSeq({2, 1}) = <<1, 2>> /\ SetToSortSeq(1..3, >) = <<3, 2, 1>> /\ SetToSeqs({1, 2}) = {<<1, 2>>, <<2, 1>>}
Cardinality(SetToAllKPermutations(1..3)) = 16 /\ Cardinality(BoundedSeq({1, 2}, 2)) = 7 /\ ToSet(<<3>>) = {3}
FoldLeft(-, 10, <<1, 2>>) = 7 /\ FoldRight(-, <<1, 2>>, 10) = 9 /\ FoldSeq(Cons, <<>>, <<1, 2>>) = <<2, 1>>
InsertAt(<<1, 3>>, 2, 2) = <<1, 2, 3>> /\ RemoveAt(<<1, 2, 3>>, 2) = <<1, 3>> /\ ReplaceAt(<<1>>, 1, 2) = <<2>>
Remove(<<1, 2, 1>>, 1) = <<2>> /\ RemoveFirst(<<1, 2, 1>>, 1) = <<2, 1>> /\ ReplaceAll(<<1, 2>>, 1, 3) = <<3, 2>>
Front(<<1, 2>>) = <<1>> /\ Last(<<1, 2>>) = 2 /\ Contains(<<1>>, 1) /\ ToBag(<<1, 1>>) = <<2>>
SelectInSeq(<<5, 6, 6>>, LAMBDA e : e = 6) = 2 /\ SelectLastInSeq(<<5, 6, 6>>, LAMBDA e : e = 6) = 3
IsPrefix(<<1>>, <<1, 2>>) /\ ~IsStrictPrefix(<<1>>, <<1>>) /\ IsStrictSuffix(<<2>>, <<1, 2>>) /\ ~IsSuffix(<<1>>, <<1, 2>>)
LongestCommonPrefix({<<1, 2, 3>>, <<1, 2, 4>>}) = <<1, 2>> /\ Suffixes(<<1>>) = {<<>>, <<1>>}
Cardinality(SubSeqs(<<1, 2, 3>>)) = 7 /\ Cardinality(AllSubSeqs(<<1, 2, 3>>)) = 8
ReplaceFirstSubSeq(<<9>>, <<1, 2>>, <<0, 1, 2, 1, 2>>) = <<0, 9, 1, 2>> /\ ReplaceAllSubSeqs("x", "ab", "abcab") = "xcx"
FlattenSeq(<<<<1>>, <<>>, <<2>>>>) = <<1, 2>> /\ Zip(<<1, 2>>, <<3>>) = <<<<1, 3>>>> /\ SeqMod(4, 4) = 4
"#,
    );
}

#[test]
fn graphs_and_relations() {
    let graph = r"LET G == [node |-> 1..3, edge |-> {<<1, 2>>, <<2, 3>>}] IN";
    facts(
        "Graphs, Relation",
        &format!(
            r"
{graph} IsDag(G) /\ ~IsUndirectedGraph(G) /\ ~IsStronglyConnected(G) /\ IsTreeWithRoot(G, 3) /\ ~IsTreeWithRoot(G, 1)
{graph} AreConnectedIn(1, 3, G) /\ ~ConnectionsIn(G)[3, 1] /\ Ancestors(G, 3) = {{1, 2}} /\ Roots(G) = {{1}}
{graph} Cardinality(SimplePath(G)) = 6 /\ <<1, 2, 3>> \in Path(G) /\ HasCycle(GraphUnion(G, Transpose(G)))
{graph} Cardinality(DirectedSubgraph(G)) = 13
TransitiveClosure([x, y \in 1..4 |-> x = y + 1], 1..4) = [x, y \in 1..4 |-> x > y]
IsTotallyOrderedUnder(<=, 1..3) /\ ~IsReflexiveUnder(<, 1..3) /\ IsStrictlyTotallyOrdered([x, y \in 1..3 |-> x < y], 1..3)
"
        ),
    );
    facts(
        "UndirectedGraphs",
        r"
ConnectedComponents([node |-> 1..4, edge |-> {{1, 2}, {2, 3}}]) = {1..3, {4}}
Cardinality(SimplePath([node |-> 1..3, edge |-> {{1, 2}, {2, 3}}])) = 9
",
    );
}

#[test]
fn apalache() {
    facts(
        "Apalache, Variants",
        r#"
ApaFoldSet(-, 10, {1, 2}) = 7 /\ ApaFoldSeqLeft(Append, <<>>, <<1, 2>>) = <<1, 2>> /\ (1 := 1)
SetAsFun({<<1, 5>>, <<2, 6>>}) = <<5, 6>> /\ MkSeq(2, LAMBDA i : -i) = <<-1, -2>> /\ FunAsSeq(<<1, 2>>, 1, 5) = <<1>>
Repeat(LAMBDA x, i : 2 * x + i, 2, 0) = 4 /\ Guess({3}) = 3
VariantFilter("A", {Variant("A", 1), Variant("B", 2)}) = {1} /\ VariantGetOrElse("A", Variant("B", 2), 0) = 0
"#,
    );
}

#[test]
fn folds_of_bags_go_in_the_order_of_tlc() {
    facts(
        "BagsExt",
        r"
FoldBag(Append, <<>>, <<2, 1>>) = <<1, 1, 2>> /\ FoldBag(-, 10, <<2, 1>>) = 6
MapThenFoldBag(+, 10, LAMBDA x : x, LAMBDA S : CHOOSE x \in S : TRUE, <<2, 1>>) = 34
MapThenFoldBag(\o, <<>>, LAMBDA x : <<x>>, LAMBDA S : CHOOSE x \in S : \A y \in S : x >= y, <<2, 1>>) = <<1, 1, 2>>
ProductBag(0 :> 1 @@ 7 :> 500) = 0 /\ ProductBag(-3 :> 3) = -27
",
    );
}

#[test]
fn corners_of_sequences() {
    facts(
        "SequencesExt",
        r#"
ReplaceAllSubSeqs(<<0>>, <<>>, <<5, 6>>) = <<0, 5, 0, 6>> /\ ReplaceAllSubSeqs("-", "", "xy") = "-x-y"
ReplaceAllSubSeqs(<<0>>, <<>>, <<>>) = <<0>> /\ ReplaceAllSubSeqs(<<0>>, <<5>>, <<>>) = <<>>
Interleave(<<5, 6>>, <<7, 8>>) = <<<<5>>, <<7>>, <<6>>, <<8>>>> /\ Interleave(<<>>, <<>>) = <<<<>>, <<>>>>
IsSorted(<<4, 4, 7>>, <=) /\ ~IsSorted(<<4, 4, 7>>, <) /\ ~IsSorted(<<4, 5, 6>>, LAMBDA x, y : y = x + 1)
LongestCommonPrefix({"stop", "star"}) = "st" /\ CommonPrefixes({<<4, 5>>, <<4>>}) = {<<>>, <<4>>}
CommonPrefixes({}) = {} /\ FoldSeq(+, 0, [a |-> 2, b |-> 3]) = 5
SelectInSeq(<<2, 0>>, LAMBDA e : 6 \div e = 3) = 1 /\ SelectLastInSeq(<<0, 2>>, LAMBDA e : 6 \div e = 3) = 2
RemoveFirstMatch(<<2, 0>>, LAMBDA e : 6 \div e = 3) = <<0>>
SelectInSubSeq(<<7, 0, 7, 7, 7>>, 2, 4, LAMBDA e : e = 7) = 3 /\ SelectInSubSeq(<<7>>, 3, 2, LAMBDA e : TRUE) = 0
SelectLastInSubSeq(<<7, 0, 7, 7, 7>>, 2, 4, LAMBDA e : e = 7) = 4
"#,
    );
}

#[test]
fn corners_of_graphs_and_fractions() {
    facts(
        "Graphs, DyadicRationals",
        r"
~IsTreeWithRoot(EmptyGraph, 1) /\ IsTreeWithRoot([node |-> {1}, edge |-> {}], 1)
Add(Zero, [num |-> 2, den |-> 4]) = [num |-> 2, den |-> 4]
",
    );
    facts(
        "UndirectedGraphs",
        r"UndirectedGraphs({1, 2}) = [node : {{1, 2}}, edge : SUBSET {{1}, {2}, {1, 2}}]",
    );
}

#[test]
fn options_clocks_and_quorums() {
    facts(
        "Option, VectorClocks, Quorum, GraphViz, Statistics",
        r"
IsSome(Some(1)) /\ IsNone(None) /\ ~IsSome(None) /\ OptionGetOrElse(None, 4) = 4 /\ OptionGetOrElse(Some(1), 4) = 1
OptionMap(LAMBDA x : -x, Some(1)) = Some(-1) /\ OptionFlatMap(LAMBDA x : None, Some(1)) = None
OptionCase(None, LAMBDA x : 1, LAMBDA x : x) = UNIT /\ OptionToSeq(Some(3)) = <<3>> /\ OptionToSet(None) = {}
OptionGuess({}) = None /\ OptionGuess({3}) = Some(3) /\ OptionFunApp(<<7>>, Some(1)) = Some(7)
OptionPartialFun(<<7, 8>>, {2, 3}) = <<Some(7), None, None>>
IsCausalOrder(<<<<1>>, 2 :> 1, <<1, 2>>>>, LAMBDA entry : entry)
~IsCausalOrder(<<<<1, 1>>, <<1>>>>, LAMBDA entry : entry) /\ ~IsCausalOrder(<<<<1>>, <<1, 0>>>>, LAMBDA entry : entry)
QuorumSystem({1, 2}) = {{{1, 2}}, {{1}, {1, 2}}, {{2}, {1, 2}}} /\ QuorumSystem({}) = {}
Cardinality(QuorumSystem(1..3)) = 11
",
    );
}

#[test]
fn a_community_module_passes_on_what_it_extends() {
    for (name, fact) in [
        ("Functions", "MapThenFoldSet(+, 1, Range, Range, {}) = 1"),
        ("Graphs", "Last(<<1>>) = 1 /\\ IsReflexiveUnder(<=, 1..2)"),
        ("SVG", "ToString(Last(<<-1>>)) = \"-1\""),
    ] {
        let module = format!("---- MODULE Test ----\nEXTENDS {name}\nASSUME {fact}\n====");
        assert_assumptions_hold(&Request::new(Root::Text {
            module,
            config: None,
        }));
    }
}

#[test]
fn a_module_can_define_a_name_that_a_standard_module_has() {
    let module = "---- MODULE Test ----\nEXTENDS SequencesExt\nMax(a, b) == b\nASSUME Max(2, 1) = 1 /\\ SelectLastInSeq(<<1>>, LAMBDA e : TRUE) = 1\n====";
    assert_assumptions_hold(&Request::new(Root::Text {
        module: module.to_owned(),
        config: None,
    }));
}

#[test]
fn every_protocol_describes_itself() {
    let protocols = builtin::protocols().unwrap();
    assert!(!protocols.is_empty());
    for protocol in protocols {
        assert!(!protocol.description.is_empty(), "{}", protocol.name);
        assert!(protocol.properties[0].default, "{}", protocol.name);
        assert!(
            protocol.constants.iter().all(|it| !it.default.is_empty()),
            "{}",
            protocol.name
        );
    }
}
