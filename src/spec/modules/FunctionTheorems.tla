---- MODULE FunctionTheorems ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS Functions, Integers
====
