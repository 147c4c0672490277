---- MODULE BagsExt ----
\* More operators on multisets.
LOCAL INSTANCE Integers
LOCAL INSTANCE Bags
LOCAL INSTANCE Folds
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
BagAdd(B, x) == B (+) SetToBag({x})
BagRemove(B, x) == B (-) SetToBag({x})
BagRemoveAll(B, x) == [e \in DOMAIN B \ {x} |-> B[e]]
LOCAL Repeat(op(_, _), base, x, times) == OverSet(LAMBDA i, sum : op(x, sum), base, 1..times)
MapThenFoldBag(op(_, _), base, f(_), choose(_), B) ==
  MapThenFoldSet(LAMBDA x, sum : Repeat(op, sum, f(x), B[x]), base, LAMBDA x : x, choose, DOMAIN B)
FoldBag(op(_, _), base, B) == OverSet(LAMBDA x, sum : Repeat(op, sum, x, B[x]), base, DOMAIN B)
SumBag(B) == OverSet(LAMBDA x, sum : sum + x * B[x], 0, DOMAIN B)
ProductBag(B) == OverSet(LAMBDA x, product : product * x ^ B[x], 1, DOMAIN B)
====
