---- MODULE BagsExt ----
\* More operators on multisets.
LOCAL INSTANCE Integers
LOCAL INSTANCE Bags
LOCAL INSTANCE Sequences
LOCAL INSTANCE FoldOrder
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
LOCAL OverSequence(Op(_, _), base, s) == Primitive("FoldSequence")
BagAdd(B, x) == B (+) SetToBag({x})
BagRemove(B, x) == B (-) SetToBag({x})
BagRemoveAll(B, x) == [e \in DOMAIN B \ {x} |-> B[e]]
\* Unlike in FoldSet, what has been gathered so far is the first argument of `op`.
LOCAL Repeat(op(_, _), base, x, times) == OverSet(LAMBDA i, sum : op(sum, x), base, 1..times)
FoldBag(op(_, _), base, B) == FoldAsChosen(LAMBDA x, sum : Repeat(op, sum, x, B[x]), base, DOMAIN B)
\* As in TLC, `choose` plays no part, and the copies of each element are folded from `base` anew.
MapThenFoldBag(op(_, _), base, f(_), choose(_), B) ==
  LET descending == FoldAsChosen(LAMBDA x, s : <<x>> \o s, <<>>, DOMAIN B)
  IN  OverSequence(LAMBDA sum, x : op(Repeat(op, base, f(x), B[x]), sum), base, descending)
SumBag(B) == OverSet(LAMBDA x, sum : sum + x * B[x], 0, DOMAIN B)
ProductBag(B) == OverSet(LAMBDA x, product : IF product = 0 THEN 0 ELSE product * x ^ B[x], 1, DOMAIN B)
====
