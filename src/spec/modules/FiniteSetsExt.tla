---- MODULE FiniteSetsExt ----
\* More operators on finite sets.
EXTENDS Integers, FiniteSets, Folds, Functions
LOCAL INSTANCE FoldOrder
\* For folds whose value is the same in every order.
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
FoldSet(op(_, _), base, S) == FoldAsChosen(op, base, S)
ReduceSet(op(_, _), S, base) == FoldSet(op, base, S)
SumSet(S) == OverSet(+, 0, S)
ProductSet(S) == OverSet(LAMBDA x, product : x * product, 1, S)
MapThenSumSet(Op(_), S) == OverSet(LAMBDA x, sum : Op(x) + sum, 0, S)
FlattenSet(S) == UNION S
SymDiff(A, B) == (A \cup B) \ (A \cap B)
Quantify(S, Test(_)) == Cardinality({x \in S : Test(x)})
kSubset(k, S) == {part \in SUBSET S : Cardinality(part) = k}
Max(S) == CHOOSE x \in S : \A y \in S : y <= x
Min(S) == CHOOSE x \in S : \A y \in S : x <= y
Choices(Sets) == OverSet(LAMBDA S, chosen : {part \cup {x} : part \in chosen, x \in S}, {{}}, Sets)
ChooseUnique(S, Test(_)) == CHOOSE x \in S : {y \in S : Test(y)} = {x}
====
