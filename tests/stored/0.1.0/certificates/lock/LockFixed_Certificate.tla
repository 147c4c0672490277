---- MODULE LockFixed_Certificate ----
\* bmc certificate, format 1
\* Check it with: bmc induct LockFixed_Certificate.tla
EXTENDS LockFixed, Integers

CONSTANT SymbolOrder \* Keeps the order in which CHOOSE tries names and strings.

Lemma1 == \A i \in 1..3 : phase[i] = "holding" => owner = i

Lemma2 == \A i \in 1..3 : [type |-> "grant", client |-> i] \in network => owner = i

Lemmas ==
  /\ Lemma1
  /\ Lemma2
====
