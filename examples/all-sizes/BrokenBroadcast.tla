--------------------------- MODULE BrokenBroadcast ---------------------------
(* Broadcast with a plain majority as its echo quorum. Two majorities share a
   process, but it may be a Byzantine one.                                   *)
EXTENDS Broadcast

IsMajority(S) == 2 * Cardinality(S) > N
=============================================================================
