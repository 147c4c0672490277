---- MODULE VectorClocks ----
\* Logs whose entries carry vector clocks. A node that a clock does not mention counts as 0.
EXTENDS Naturals, Sequences, Functions
LOCAL Reading(vector, node) == IF node \in DOMAIN vector THEN vector[node] ELSE 0
LOCAL IsAheadSomewhere(u, v) == \E node \in DOMAIN u : u[node] > Reading(v, node)
IsCausalOrder(log, clock(_)) ==
  \A later \in DOMAIN log : \A earlier \in 1..(later - 1) : IsAheadSomewhere(clock(log[later]), clock(log[earlier]))
CausalOrder(log, clock(_), node(_), domain(_)) == Unsupported("the order of concurrent entries is up to TLC's code")
====
