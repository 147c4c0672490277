---- MODULE Queue_Certificate ----
\* bmc certificate, format 1
\* Check it with: bmc induct Queue_Certificate.tla
EXTENDS Queue, Integers

CONSTANT SymbolOrder \* Keeps the order in which CHOOSE tries names and strings.

Lemmas == TRUE
====
