---- MODULE NaturalsInduction ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS Integers, TLAPS
NatInductiveDefHypothesis(f, f0, Def(_, _)) == Unsupported("it is meant for proofs")
NatInductiveDefConclusion(f, f0, Def(_, _)) == Unsupported("it is meant for proofs")
FiniteNatInductiveDefHypothesis(f, c, Def(_, _), m, n) == Unsupported("it is meant for proofs")
FiniteNatInductiveDefConclusion(f, c, Def(_, _), m, n) == Unsupported("it is meant for proofs")
====
