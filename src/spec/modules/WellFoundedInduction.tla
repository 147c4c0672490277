---- MODULE WellFoundedInduction ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS NaturalsInduction
IsTransitivelyClosedOn(R, S) == \A x, y, z \in S : <<x, y>> \in R /\ <<y, z>> \in R => <<x, z>> \in R
SetLessThan(x, R, S) == {y \in S : <<y, x>> \in R}
OpToRel(Op(_, _), S) == {pair \in S \X S : Op(pair[1], pair[2])}
PreImage(F(_), S, R) == {pair \in S \X S : <<F(pair[1]), F(pair[2])>> \in R}
IsWellFoundedOn(R, S) == Unsupported("it is meant for proofs")
WFDefOn(R, S, Def(_, _)) == Unsupported("it is meant for proofs")
OpDefinesFcn(f, S, Def(_, _)) == Unsupported("it is meant for proofs")
WFInductiveDefines(f, S, Def(_, _)) == Unsupported("it is meant for proofs")
WFInductiveUnique(S, Def(_, _)) == Unsupported("it is meant for proofs")
TransitiveClosureOn(R, S) == Unsupported("it is meant for proofs")
LexPairOrdering(R1, R2, S1, S2) == Unsupported("it is meant for proofs")
LexProductOrdering(R, S, n) == Unsupported("it is meant for proofs")
====
