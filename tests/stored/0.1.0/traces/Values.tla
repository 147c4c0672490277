------------------------------- MODULE Values -------------------------------
(* A state with every kind of value that a trace can hold. *)
EXTENDS Integers, Sequences

CONSTANTS Nodes, Low

VARIABLES left, level, log, big

Init ==
    /\ left = Nodes
    /\ level = [n \in Nodes |-> 0]
    /\ log = <<>>
    /\ big = 2000000000

Leave(n) ==
    /\ left' = left \ {n}
    /\ level' = [level EXCEPT ![n] = Low]
    /\ log' = Append(log, [who |-> n, said |-> "a \"quote\"", last |-> left = {n}, seen |-> {left, {}}])
    /\ big' = -big

Next == \E n \in left : Leave(n)
=============================================================================
