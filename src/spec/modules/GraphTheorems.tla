---- MODULE GraphTheorems ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS Graphs, Integers, Sequences, FiniteSets
====
