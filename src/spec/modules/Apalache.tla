---- MODULE Apalache ----
\* The operators that come with Apalache. Its hints have no effect.
LOCAL INSTANCE Integers
LOCAL INSTANCE FoldOrder
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
x := e == Primitive("Equal")
Skolem(e) == e
Expand(S) == S
ConstCardinality(e) == e
Gen(size) == Primitive("Generator")
Guess(S) == CHOOSE x \in S : TRUE
SetAsFun(pairs) == [key \in {p[1] : p \in pairs} |-> (CHOOSE p \in pairs : p[1] = key)[2]]
MkSeq(length, F(_)) == [i \in 1..length |-> F(i)]
FunAsSeq(f, length, capacity) == [i \in 1..(IF length < capacity THEN length ELSE capacity) |-> f[i]]
ApaFoldSet(Op(_, _), base, S) == FoldAsChosen(LAMBDA x, sum : Op(sum, x), base, S)
ApaFoldSeqLeft(Op(_, _), base, s) == Primitive("FoldSequence")
Repeat(F(_, _), times, x) == OverSet(LAMBDA i, sum : F(sum, i), x, 1..times)
====
