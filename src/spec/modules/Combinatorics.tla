---- MODULE Combinatorics ----
\* Counting.
EXTENDS Naturals
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
factorial[n \in Nat] == OverSet(LAMBDA i, product : i * product, 1, 1..n)
choose(n, k) == OverSet(LAMBDA i, ways : (ways * (n + 1 - i)) \div i, 1, 1..k)
====
