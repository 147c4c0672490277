---- MODULE LockFixed_Certificate ----
\* bmc certificate, format 1
\* Check it with: bmc induct LockFixed_Certificate.tla --any N --assume "N \\in 1..3"
EXTENDS LockFixed, Integers

CONSTANT SymbolOrder \* Keeps the order in which CHOOSE tries names and strings.

Lemma1 == phase[1] = "holding" => owner = 1

Lemma2 == \A i \in 2..3 : (i \in DOMAIN phase /\ phase[i] = "holding") => owner = i

Lemma3 == \A i \in 1..3 : [type |-> "grant", client |-> i] \in network => owner = i

Lemmas ==
  /\ Lemma1
  /\ Lemma2
  /\ Lemma3
====
