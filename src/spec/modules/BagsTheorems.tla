---- MODULE BagsTheorems ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS Bags, Integers, FiniteSetTheorems
====
