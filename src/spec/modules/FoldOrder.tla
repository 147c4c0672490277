---- MODULE FoldOrder ----
\* The fold behind those operators whose definitions take the elements in the order that CHOOSE gives.
LOCAL INSTANCE Sequences
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
LOCAL OverSequence(Op(_, _), base, s) == Primitive("FoldSequence")
LOCAL SomeOrder(S) == OverSet(LAMBDA e, s : Append(s, CHOOSE x \in S : \A i \in DOMAIN s : s[i] # x), <<>>, S)
FoldAsChosen(op(_, _), base, S) ==
  ByChoosePolicy(OverSet(op, base, S), OverSequence(LAMBDA sum, x : op(x, sum), base, SomeOrder(S)))
====
