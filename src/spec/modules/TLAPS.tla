---- MODULE TLAPS ----
\* The proof system's pragmas and rules occur only in proofs, which are skipped.
====
