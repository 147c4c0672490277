---- MODULE SequencesExt ----
\* More operators on sequences.
EXTENDS Sequences, Naturals, FiniteSets, FiniteSetsExt, Folds, Functions, Bags, TLC
FoldLeft(op(_, _), base, s) == Primitive("FoldSequence")
Reverse(s) == [i \in 1..Len(s) |-> s[Len(s) + 1 - i]]
FoldRight(op(_, _), s, base) == FoldLeft(LAMBDA sum, e : op(e, sum), base, Reverse(s))
FoldSeq(op(_, _), base, s) == FoldFunction(op, base, s)
FoldLeftDomain(op(_, _), base, s) == FoldLeft(op, base, [i \in 1..Len(s) |-> i])
FoldRightDomain(op(_, _), s, base) == FoldRight(op, [i \in 1..Len(s) |-> i], base)

ToSet(s) == {s[i] : i \in DOMAIN s}
ToBag(s) == [e \in ToSet(s) |-> Cardinality({i \in DOMAIN s : s[i] = e})]
SetToSeq(S) == FoldSet(LAMBDA e, s : Append(s, e), <<>>, S)
SetToSortSeq(S, Before(_, _)) == SortSeq(SetToSeq(S), Before)
InsertAt(s, i, e) == Append(SubSeq(s, 1, i - 1), e) \o SubSeq(s, i, Len(s))
SetToSeqs(S) ==
  FoldSet(LAMBDA e, all : UNION {{InsertAt(s, i, e) : i \in 1..(Len(s) + 1)} : s \in all}, {<<>>}, S)
SetToAllKPermutations(S) == UNION {SetToSeqs(part) : part \in SUBSET S}
TupleOf(S, n) == [1..n -> S]
SeqOf(S, n) == UNION {[1..length -> S] : length \in 0..n}
BoundedSeq(S, n) == SeqOf(S, n)

Contains(s, e) == \E i \in 1..Len(s) : s[i] = e
IsSorted(s, Before(_, _)) == \A later \in DOMAIN s : \A earlier \in 1..(later - 1) : Before(s[earlier], s[later])
Remove(s, e) == SelectSeq(s, LAMBDA other : other # e)
ReplaceAll(s, old, new) == [i \in 1..Len(s) |-> IF s[i] = old THEN new ELSE s[i]]
ReplaceAt(s, i, e) == [s EXCEPT ![i] = e]
RemoveAt(s, i) == SubSeq(s, 1, i - 1) \o SubSeq(s, i + 1, Len(s))
Cons(e, s) == <<e>> \o s
Snoc(e, s) == Append(s, e)
Front(s) == SubSeq(s, 1, Len(s) - 1)
Last(s) == s[Len(s)]
\* As in TLC, the search stops at its first hit, so Test need not be defined beyond it.
SelectInSeq(s, Test(_)) == FoldLeftDomain(LAMBDA hit, i : IF hit = 0 /\ Test(s[i]) THEN i ELSE hit, 0, s)
SelectLastInSeq(s, Test(_)) == FoldRightDomain(LAMBDA i, hit : IF hit = 0 /\ Test(s[i]) THEN i ELSE hit, s, 0)
\* As in TLC, the result is an index of the whole sequence.
LOCAL Shifted(hit, from) == IF hit = 0 THEN 0 ELSE hit + from - 1
SelectInSubSeq(s, from, to, Test(_)) == Shifted(SelectInSeq(SubSeq(s, from, to), Test), from)
SelectLastInSubSeq(s, from, to, Test(_)) == Shifted(SelectLastInSeq(SubSeq(s, from, to), Test), from)
RemoveFirstMatch(s, Test(_)) == LET i == SelectInSeq(s, Test) IN IF i = 0 THEN s ELSE RemoveAt(s, i)
RemoveFirst(s, e) == RemoveFirstMatch(s, LAMBDA other : other = e)

IsPrefix(s, t) == Len(s) <= Len(t) /\ s = SubSeq(t, 1, Len(s))
IsStrictPrefix(s, t) == Len(s) < Len(t) /\ IsPrefix(s, t)
IsSuffix(s, t) == Len(s) <= Len(t) /\ s = SubSeq(t, Len(t) + 1 - Len(s), Len(t))
IsStrictSuffix(s, t) == Len(s) < Len(t) /\ IsSuffix(s, t)
Prefixes(s) == {SubSeq(s, 1, length) : length \in 0..Len(s)}
Suffixes(s) == {SubSeq(s, from, Len(s)) : from \in 1..(Len(s) + 1)}
LongestCommonPrefix(S) ==
  LET sample == CHOOSE s \in S : TRUE
      shared == {length \in 1..Len(sample) : \A s \in S : IsPrefix(SubSeq(sample, 1, length), s)}
  IN  SubSeq(sample, 1, Cardinality(shared))
CommonPrefixes(S) == IF S = {} THEN {} ELSE Prefixes(LongestCommonPrefix(S))
SubSeqs(s) == UNION {Prefixes(suffix) : suffix \in Suffixes(s)}
AllSubSeqs(s) == FoldLeft(LAMBDA all, e : all \cup {Append(t, e) : t \in all}, {<<>>}, s)
IndexFirstSubSeq(part, s) == Min({i \in 1..(Len(s) + 1) : IsPrefix(part, SubSeq(s, i, Len(s)))})
ReplaceSubSeqAt(i, new, old, s) == SubSeq(s, 1, i - 1) \o new \o SubSeq(s, i + Len(old), Len(s))
ReplaceFirstSubSeq(new, old, s) ==
  IF old \in SubSeqs(s) THEN ReplaceSubSeqAt(IndexFirstSubSeq(old, s), new, old, s) ELSE s
\* An empty `old` is found in front of each element, and once in an empty sequence.
ReplaceAllSubSeqs(new, old, s) ==
  LET RECURSIVE From(_)
      From(rest) ==
        IF Len(rest) = 0 THEN rest
        ELSE IF Len(old) = 0 THEN new \o SubSeq(rest, 1, 1) \o From(Tail(rest))
        ELSE IF IsPrefix(old, rest) THEN new \o From(SubSeq(rest, Len(old) + 1, Len(rest)))
        ELSE SubSeq(rest, 1, 1) \o From(Tail(rest))
  IN  IF Len(s) = 0 /\ Len(old) = 0 THEN new ELSE From(s)

SeqMod(a, b) == 1 + ((a - 1) % b)
FlattenSeq(seqs) == IF Len(seqs) = 0 THEN seqs ELSE FoldLeft(\o, Head(seqs), Tail(seqs))
Zip(s, t) == [i \in DOMAIN s \cap DOMAIN t |-> <<s[i], t[i]>>]
\* Each element is wrapped in a sequence of its own. Unequal lengths are an error.
Interleave(s, t) ==
  CASE Len(s) = 0 /\ Len(t) = 0 -> <<<<>>, <<>>>>
    [] Len(s) = Len(t) -> FoldLeftDomain(LAMBDA mixed, i : mixed \o <<<<s[i]>>, <<t[i]>>>>, <<>>, s)
====
