------------------------------- MODULE Tickets -------------------------------
(* Clients draw tickets without end, and are served in their order. *)
EXTENDS Integers

CONSTANT Clients

VARIABLES drawn, served, last

Init == drawn = 0 /\ served = 0 /\ last = [c \in Clients |-> FALSE]

Draw(c) == ~last[c] /\ drawn' = drawn + 1 /\ last' = [last EXCEPT ![c] = TRUE] /\ UNCHANGED served
Serve(c) == last[c] /\ served' = served + 1 /\ last' = [last EXCEPT ![c] = FALSE] /\ UNCHANGED drawn

Next == \E c \in Clients : Draw(c) \/ Serve(c)

NoneAhead == served <= drawn
Grows == [][drawn' >= drawn]_drawn
=============================================================================
