---- MODULE Bags ----
\* Multisets, as functions from elements to their positive counts.
\* names: Bags TLC Naturals IsABag B n Nat 0 BagToSet SetToBag S e 1 BagIn EmptyBag B1 B2 d Sum f
\* names: DSum elt BagUnion SubBag RemoveFromDom x y Combine BagSet i Biggest Range r s RSB BB
\* names: BagOfAll F BagCardinality CopiesIn
EXTENDS TLC
LOCAL INSTANCE Naturals
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
LOCAL Total(Count(_), S) == OverSet(LAMBDA e, sum : sum + Count(e), 0, S)
EmptyBag == <<>>
LOCAL IsFunction(v) == Primitive("IsFunction")
IsABag(B) == IsFunction(B) /\ \A e \in DOMAIN B : B[e] \in Nat \ {0}
BagToSet(B) == DOMAIN B
SetToBag(S) == [e \in S |-> 1]
BagIn(e, B) == e \in DOMAIN B
CopiesIn(e, B) == IF e \in DOMAIN B THEN B[e] ELSE 0
A (+) B == [e \in DOMAIN A \cup DOMAIN B |-> CopiesIn(e, A) + CopiesIn(e, B)]
A (-) B == [e \in {x \in DOMAIN A : A[x] > CopiesIn(x, B)} |-> A[e] - CopiesIn(e, B)]
A \sqsubseteq B == \A e \in DOMAIN A : A[e] <= CopiesIn(e, B)
BagUnion(S) == OverSet(LAMBDA B, sum : sum (+) B, EmptyBag, S)
BagCardinality(B) == Total(LAMBDA e : B[e], DOMAIN B)
BagOfAll(F(_), B) ==
  [y \in {F(x) : x \in DOMAIN B} |-> Total(LAMBDA x : IF F(x) = y THEN B[x] ELSE 0, DOMAIN B)]
SubBag(B) ==
  OverSet(LAMBDA e, bags : bags \cup {(e :> n) @@ b : n \in 1..B[e], b \in bags}, {EmptyBag}, DOMAIN B)
====
