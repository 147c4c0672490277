------------------------------- MODULE Commit -------------------------------
(* Two-phase commit, after Gray ("Notes on data base operating systems", 1978):
   one coordinator, and any set of resource managers.                        *)
EXTENDS Integers, FiniteSets

CONSTANT Managers

VARIABLES
    phase,     \* per manager: "working", "prepared", "committed" or "aborted"
    decision,  \* the coordinator's: "open", "commit" or "abort"
    votes,     \* the managers whose vote the coordinator has seen
    sent       \* every message so far

Vote(m) == [kind |-> "vote", from |-> m]
Order(d) == [kind |-> d]

HasAllVotes == votes = Managers

Init ==
    /\ phase = [m \in Managers |-> "working"]
    /\ decision = "open"
    /\ votes = {}
    /\ sent = {}

Enter(m, new) == phase' = [phase EXCEPT ![m] = new] /\ UNCHANGED <<decision, votes>>

Prepare(m) == phase[m] = "working" /\ Enter(m, "prepared") /\ sent' = sent \cup {Vote(m)}
GiveUp(m) == phase[m] = "working" /\ Enter(m, "aborted") /\ UNCHANGED sent
Commit(m) == Order("commit") \in sent /\ Enter(m, "committed") /\ UNCHANGED sent
Abort(m) == Order("abort") \in sent /\ Enter(m, "aborted") /\ UNCHANGED sent

Collect(m) ==
    /\ Vote(m) \in sent
    /\ votes' = votes \cup {m}
    /\ UNCHANGED <<phase, decision, sent>>

Decide(d) ==
    /\ decision = "open"
    /\ d = "commit" => HasAllVotes
    /\ decision' = d
    /\ sent' = sent \cup {Order(d)}
    /\ UNCHANGED <<phase, votes>>

Next ==
    \/ \E m \in Managers : Prepare(m) \/ GiveUp(m) \/ Commit(m) \/ Abort(m) \/ Collect(m)
    \/ \E d \in {"commit", "abort"} : Decide(d)

\* No manager commits while another aborts.
Atomicity == \A a, b \in Managers : phase[a] = "committed" => phase[b] # "aborted"
=============================================================================
