---- MODULE Commit_Certificate ----
\* bmc certificate, format 1
\* Check it with: bmc induct Commit_Certificate.tla --any Managers
EXTENDS Commit, Integers

CONSTANT SymbolOrder \* Keeps the order in which CHOOSE tries names and strings.

Lemma1 == [kind |-> "commit"] \notin sent => (\A p \in Managers : phase[p] # "committed")

Lemma2 == [kind |-> "commit"] \in sent => (\A p \in Managers : phase[p] # "working")

Lemma3 == \A p \in votes : phase[p] # "working"

Lemma4 == \A m \in sent : DOMAIN m = {"kind", "from"} => phase[m.from] # "working"

Lemma5 == [kind |-> "commit"] \in sent => (\A p \in Managers : phase[p] # "aborted")

Lemma6 == \A m \in sent : \A n \in sent : DOMAIN m = {"kind"} /\ DOMAIN n = {"kind"} => m.kind = n.kind

Lemma7 == decision = "open" => (\A m \in sent : ~(DOMAIN m = {"kind"}))

Lemma8 == decision = "open" => (\A p \in votes : phase[p] = "prepared")

Lemma9 == decision = "open" => (\A m \in sent : DOMAIN m = {"kind", "from"} => phase[m.from] = "prepared")

Lemma10 == \A p \in votes : p \in Managers

Lemma11 == \A m \in sent : DOMAIN m = {"kind", "from"} => m.from \in Managers

Lemmas ==
  /\ Lemma1
  /\ Lemma2
  /\ Lemma3
  /\ Lemma4
  /\ Lemma5
  /\ Lemma6
  /\ Lemma7
  /\ Lemma8
  /\ Lemma9
  /\ Lemma10
  /\ Lemma11
====
