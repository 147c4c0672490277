---- MODULE Sequences ----
\* Finite sequences.
\* names: Sequences Naturals Seq S 1 n Nat Len s t i Append e Head Tail SubSeq m SelectSeq Test F 0
LOCAL INSTANCE Naturals
LOCAL Fold(Op(_, _), base, s) == Primitive("FoldSequence")
Seq(S) == Primitive("Sequences")
Len(s) == Primitive("Length")
s \o t == Primitive("Concatenate")
Append(s, e) == Primitive("Append")
Head(s) == Primitive("Head")
Tail(s) == Primitive("Tail")
SubSeq(s, m, n) == Primitive("SubSequence")
SelectSeq(s, Test(_)) == Fold(LAMBDA kept, e : IF Test(e) THEN Append(kept, e) ELSE kept, <<>>, s)
====
