------------------------------ MODULE LockFixed -----------------------------
(* A lock server that grants a lease, and takes it back when it expires.
   Unlike in Lock, a grant expires together with its lease.                 *)
EXTENDS Naturals

CONSTANT N
ASSUME N >= 1

Clients == 1..N
Nobody == 0

VARIABLES
    phase,   \* per client: "idle", "waiting" or "holding"
    owner,   \* whom the server has given the lease
    network  \* the messages on their way

vars == <<phase, owner, network>>

Request(c) == [type |-> "request", client |-> c]
Grant(c) == [type |-> "grant", client |-> c]

Init ==
    /\ phase = [c \in Clients |-> "idle"]
    /\ owner = Nobody
    /\ network = {}

Ask(c) ==
    /\ phase[c] = "idle"
    /\ phase' = [phase EXCEPT ![c] = "waiting"]
    /\ network' = network \cup {Request(c)}
    /\ UNCHANGED owner

Serve(c) ==
    /\ Request(c) \in network /\ owner = Nobody
    /\ owner' = c
    /\ network' = (network \ {Request(c)}) \cup {Grant(c)}
    /\ UNCHANGED phase

Enter(c) ==
    /\ Grant(c) \in network
    /\ phase' = [phase EXCEPT ![c] = "holding"]
    /\ network' = network \ {Grant(c)}
    /\ UNCHANGED owner

\* The owner's clock and the server's agree on when the lease ends.
Expire ==
    /\ owner # Nobody
    /\ owner' = Nobody
    /\ phase' = [phase EXCEPT ![owner] = "idle"]
    /\ network' = network \ {Grant(owner)}

Next == Expire \/ \E c \in Clients : Ask(c) \/ Serve(c) \/ Enter(c)

Spec == Init /\ [][Next]_vars /\ WF_vars(Next)

Exclusive ==
    \A a, b \in Clients : phase[a] = "holding" /\ phase[b] = "holding" => a = b

TypeOK ==
    /\ phase \in [Clients -> {"idle", "waiting", "holding"}]
    /\ owner \in Clients \cup {Nobody}
    /\ network \subseteq [type : {"request", "grant"}, client : Clients]

\* The reason why Exclusive holds.
OnlyOwner == \A c \in Clients : phase[c] = "holding" \/ Grant(c) \in network => owner = c

\* False: a lease may expire every time before its grant arrives.
Served == \A c \in Clients : phase[c] = "waiting" ~> phase[c] = "holding"
=============================================================================
