---- MODULE TLC ----
\* The operators that come with TLC. Nothing is printed.
\* names: TLC Naturals Sequences FiniteSets Print out val PrintT Assert v JavaTime n Nat TLCGet i
\* names: TLCSet d e x f g Permutations S w SortSeq s Op Perm p 1 Len j RandomElement Any ToString
\* names: a b TLCEval
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
LOCAL INSTANCE FiniteSets
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
LOCAL OverSequence(Op(_, _), base, s) == Primitive("FoldSequence")
Print(out, val) == val
PrintT(out) == TRUE
Assert(condition, message) == Primitive("Assert")
ToString(v) == Primitive("ToString")
TLCEval(v) == v
key :> value == [k \in {key} |-> value]
f @@ g == Primitive("Merge")
LOCAL TooManyPermutations == Unsupported("a set of ten or more elements has too many permutations to list; pick from [S -> S] and ask for distinct values")
Permutations(S) ==
  LET Extend(x, partial) == UNION {{p @@ (x :> y) : y \in S \ {p[k] : k \in DOMAIN p}} : p \in partial}
  IN  IF Cardinality(S) > 9 THEN TooManyPermutations ELSE OverSet(Extend, {<<>>}, S)
\* An insertion sort: each element moves left past those that it is Before.
SortSeq(s, Before(_, _)) ==
  LET Insert(sorted, e) ==
        LET n == Len(sorted)
            at == 1 + n - Cardinality({i \in 1..n : \A j \in i..n : Before(e, sorted[j])})
        IN  [i \in 1..(n + 1) |-> IF i < at THEN sorted[i] ELSE IF i = at THEN e ELSE sorted[i - 1]]
  IN  OverSequence(Insert, <<>>, s)
TLCSet(register, v) == TRUE
TLCGet(register) == Primitive("Register")
JavaTime == Unsupported("it reads the clock")
RandomElement(S) == Unsupported("its value is random; use \\E x \\in S to try every element")
Any == Unsupported("it is no value of TLA+")
====
