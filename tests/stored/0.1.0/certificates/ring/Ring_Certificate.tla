---- MODULE Ring_Certificate ----
\* bmc certificate, format 1
\* Check it with: bmc induct Ring_Certificate.tla
EXTENDS Ring, Integers

CONSTANT SymbolOrder \* Keeps the order in which CHOOSE tries names and strings.

Lemma1 == \A <<i, j>> \in {<<2, 1>>, <<3, 1>>, <<3, 2>>, <<3, 3>>} : i \notin DOMAIN inbox[j]

Lemma2 == 2 \in DOMAIN inbox[3] => 2 \in started

Lemma3 == \A i \in 1..2, <<j, k>> \in {<<2, 1>>, <<2, 3>>, <<3, 3>>} : (i \in DOMAIN inbox[j] /\ inbox[j][i] = k) => k \in started

Lemma4 == \A <<i, j>> \in {<<1, 3>>, <<2, 1>>} : i \in DOMAIN inbox[i] => (3 \in DOMAIN inbox[i] \/ j \in started)

Lemma5 == \A j \in 1..2, i \in 1..2, k \in 2..3 : i # k => (i \in DOMAIN inbox[i] => (j \notin DOMAIN inbox[k] \/ inbox[k][j] # 3))

Lemma6 == \A <<i, j, k>> \in {<<1, 2, 1>>, <<2, 1, 3>>} : (i \in DOMAIN inbox[2] /\ inbox[2][i] = 1) => (3 \in DOMAIN inbox[j] \/ k \in started)

Lemma7 == 2 \in DOMAIN inbox[3] => ((1 \in DOMAIN inbox[3] /\ inbox[3][1] = 3) \/ (2 \in DOMAIN inbox[3] /\ inbox[3][2] = 3))

Lemma8 == \A <<i, j, k>> \in {<<2, 1, 3>>, <<3, 3, 2>>} : (1 \in DOMAIN inbox[i] /\ inbox[i][1] = j) \/ k \in started \/ (1 \notin DOMAIN inbox[i] /\ 2 \notin DOMAIN inbox[i] /\ 3 \notin DOMAIN inbox[i])

Lemma9 == 2 \in DOMAIN inbox[3] => ((1 \in DOMAIN inbox[2] /\ inbox[2][1] = 1) \/ (1 \notin DOMAIN inbox[2] /\ 2 \notin DOMAIN inbox[2] /\ 3 \notin DOMAIN inbox[2]))

Lemma10 == \A <<i, j, k>> \in {<<1, 2, 3>>, <<1, 3, 3>>, <<2, 2, 1>>, <<2, 2, 3>>, <<2, 3, 3>>} : (i \in DOMAIN inbox[j] /\ inbox[j][i] = k) => (3 \in DOMAIN inbox[2] \/ (1 \notin DOMAIN inbox[1] /\ 2 \notin DOMAIN inbox[1] /\ 3 \notin DOMAIN inbox[1]))

Lemma11 == (2 \in DOMAIN inbox[2] /\ inbox[2][2] = 3) => ((1 \in DOMAIN inbox[2] /\ inbox[2][1] = 1) /\ (1 \in DOMAIN inbox[2] \/ 2 \in DOMAIN inbox[2] \/ 3 \in DOMAIN inbox[2]))

Lemma12 == (1 \in DOMAIN inbox[3] /\ inbox[3][1] = 3) => (3 \in DOMAIN inbox[3] \/ (2 \in DOMAIN inbox[3] /\ (1 \in DOMAIN inbox[2] /\ inbox[2][1] = 1)) \/ (1 \in DOMAIN inbox[3] /\ (1 \in DOMAIN inbox[2] /\ inbox[2][1] = 1) /\ 2 \notin DOMAIN inbox[3]) \/ (1 \in DOMAIN inbox[2] /\ inbox[2][1] = 1) \/ (1 \notin DOMAIN inbox[2] /\ 2 \notin DOMAIN inbox[2] /\ 3 \notin DOMAIN inbox[2]) \/ ((1 \in DOMAIN inbox[2] /\ inbox[2][1] = 1) /\ 1 \notin DOMAIN inbox[3]))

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
  /\ Lemma12
====
