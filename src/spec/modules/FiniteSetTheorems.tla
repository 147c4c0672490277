---- MODULE FiniteSetTheorems ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS FiniteSets, Integers, Sequences, Functions, WellFoundedInduction
====
