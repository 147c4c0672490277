------------------------------ MODULE Broadcast ------------------------------
(* Reliable broadcast in the style of Bracha ("Asynchronous Byzantine agreement
   protocols", 1987), among N processes of which at most T are Byzantine.

   The source may be Byzantine too, so each correct process may hear either
   value from it. A Byzantine process sends anything, in its own name.       *)
EXTENDS Integers, FiniteSets

CONSTANTS N, T, Byzantine

Processes == 1..N
Correct == Processes \ Byzantine
Values == {"left", "right"}

ASSUME T >= 0 /\ N > 3 * T
ASSUME Byzantine \subseteq Processes /\ Cardinality(Byzantine) <= T

VARIABLES
    sent,      \* every message so far
    echoed,    \* per process, whether it has echoed a value
    delivered  \* per process, the value that it has delivered, or "none"

Message(kind, p, v) == [kind |-> kind, from |-> p, value |-> v]
Senders(kind, v) == {p \in Processes : Message(kind, p, v) \in sent}
Send(kind, p, v) == sent' = sent \cup {Message(kind, p, v)}

\* Any two such sets share a correct process.
IsEchoQuorum(S) == 2 * Cardinality(S) > N + T

Init ==
    /\ sent = {}
    /\ echoed = [p \in Processes |-> FALSE]
    /\ delivered = [p \in Processes |-> "none"]

Echo(p, v) ==
    /\ ~echoed[p]
    /\ echoed' = [echoed EXCEPT ![p] = TRUE]
    /\ Send("echo", p, v)
    /\ UNCHANGED delivered

Ready(p, v) ==
    /\ \/ IsEchoQuorum(Senders("echo", v))
       \/ Cardinality(Senders("ready", v)) > T
    /\ Send("ready", p, v)
    /\ UNCHANGED <<echoed, delivered>>

Deliver(p, v) ==
    /\ delivered[p] = "none"
    /\ Cardinality(Senders("ready", v)) > 2 * T
    /\ delivered' = [delivered EXCEPT ![p] = v]
    /\ UNCHANGED <<sent, echoed>>

Lie(p, v) ==
    /\ \E kind \in {"echo", "ready"} : Send(kind, p, v)
    /\ UNCHANGED <<echoed, delivered>>

Next ==
    \E v \in Values :
        \/ \E p \in Correct : Echo(p, v) \/ Ready(p, v) \/ Deliver(p, v)
        \/ \E p \in Byzantine : Lie(p, v)

\* No two correct processes deliver different values.
Agreement ==
    \A p, q \in Correct : delivered[p] = "left" => delivered[q] # "right"
=============================================================================
