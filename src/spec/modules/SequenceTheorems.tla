---- MODULE SequenceTheorems ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS Sequences, Integers, Functions, WellFoundedInduction
====
