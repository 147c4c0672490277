---- MODULE Tickets_Certificate ----
\* bmc certificate, format 1
\* Check it with: bmc induct Tickets_Certificate.tla
EXTENDS Tickets, Integers

CONSTANT SymbolOrder \* Keeps the order in which CHOOSE tries names and strings.
CONSTANT Value_a
CONSTANT Value_b

Lemma1 == \A i \in {Value_a, Value_b} : drawn - served <= 0 => last[i] = FALSE

Lemma2 == drawn - served <= 1 => (last[Value_a] = FALSE \/ last[Value_b] = FALSE)

Lemmas ==
  /\ Lemma1
  /\ Lemma2
====
