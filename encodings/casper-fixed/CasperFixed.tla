----------------------------- MODULE CasperFixed -----------------------------
(* Casper with two definitions replaced; casper-fixed.cfg swaps them in.
   The Byzantine validators behave as before.                                *)
EXTENDS Casper

RECURSIVE Ancestors(_)
Ancestors(m) == msg_justification[m] \cup UNION {Ancestors(p) : p \in Parents(m)}

\* Replaces `dependencies`: all that a message cites, directly or not.
AllDependencies(m) == Ancestors(m)

\* Replaces `Counts`: every member of a group adds its weight.
IsMember(w, group) == w \in group
=============================================================================
