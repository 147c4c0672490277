---- MODULE FoldsTheorems ----
\* A library of theorems for proofs, which are skipped. What it extends stays in scope.
EXTENDS Folds, FiniteSets
====
