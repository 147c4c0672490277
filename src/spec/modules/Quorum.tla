---- MODULE Quorum ----
\* The families of subsets of S that are closed upwards and have no two disjoint members.
QuorumSystem(S) ==
  {family \in SUBSET SUBSET S :
     /\ S \in family
     /\ \A quorum \in family : S \ quorum \notin family /\ \A x \in S : quorum \cup {x} \in family}
====
