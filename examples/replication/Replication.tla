---- MODULE Replication ----
\* Leader election and log replication in the manner of Raft (Ongaro and Ousterhout), over a bag of
\* messages. A leader sends its whole log. Set Careless to let servers vote without comparing logs.
EXTENDS Naturals, Sequences, FiniteSets, Bags

CONSTANTS Server, LastTerm, Longest, Careless
VARIABLES term, role, voted, log, votes, holders, committed, network
vars == <<term, role, voted, log, votes, holders, committed, network>>

IsMajority(group) == 2 * Cardinality(group) > Cardinality(Server)
Newest(entries) == IF entries = <<>> THEN 0 ELSE entries[Len(entries)]
IsAsNew(own, other) ==
    Newest(own) > Newest(other) \/ (Newest(own) = Newest(other) /\ Len(own) >= Len(other))
Extends(long, short) == Len(short) <= Len(long) /\ SubSeq(long, 1, Len(short)) = short

Message(kind, from, to, at, entries) ==
    [kind |-> kind, from |-> from, to |-> to, term |-> at, log |-> entries]
ToOthers(kind, s, at, entries) ==
    SetToBag({Message(kind, s, other, at, entries) : other \in Server \ {s}})
Answer(m, kind, entries) ==
    (network (-) SetToBag({m})) (+) SetToBag({Message(kind, m.to, m.from, m.term, entries)})

Init ==
    /\ term = [s \in Server |-> 0]
    /\ role = [s \in Server |-> "follower"]
    /\ voted = [s \in Server |-> FALSE]
    /\ log = [s \in Server |-> <<>>]
    /\ votes = [s \in Server |-> {}]
    /\ holders = [s \in Server |-> {}]
    /\ committed = <<>>
    /\ network = EmptyBag

Stand(s) ==
    /\ term[s] < LastTerm
    /\ term' = [term EXCEPT ![s] = @ + 1]
    /\ role' = [role EXCEPT ![s] = "candidate"]
    /\ voted' = [voted EXCEPT ![s] = TRUE]
    /\ votes' = [votes EXCEPT ![s] = {s}]
    /\ network' = network (+) ToOthers("ask", s, term[s] + 1, log[s])
    /\ UNCHANGED <<log, holders, committed>>

CatchUp(m) ==
    /\ m.term > term[m.to]
    /\ term' = [term EXCEPT ![m.to] = m.term]
    /\ role' = [role EXCEPT ![m.to] = "follower"]
    /\ voted' = [voted EXCEPT ![m.to] = FALSE]
    /\ UNCHANGED <<log, votes, holders, committed, network>>

Vote(m) ==
    /\ m.kind = "ask" /\ ~voted[m.to]
    /\ Careless \/ IsAsNew(m.log, log[m.to])
    /\ voted' = [voted EXCEPT ![m.to] = TRUE]
    /\ network' = Answer(m, "vote", <<>>)
    /\ UNCHANGED <<term, role, log, votes, holders, committed>>

Count(m) ==
    /\ m.kind = "vote" /\ role[m.to] = "candidate"
    /\ votes' = [votes EXCEPT ![m.to] = @ \cup {m.from}]
    /\ role' = [role EXCEPT ![m.to] = IF IsMajority(votes'[m.to]) THEN "leader" ELSE @]
    /\ network' = network (-) SetToBag({m})
    /\ UNCHANGED <<term, voted, log, holders, committed>>

Write(s) ==
    /\ role[s] = "leader" /\ Len(log[s]) < Longest
    /\ log' = [log EXCEPT ![s] = Append(@, term[s])]
    /\ holders' = [holders EXCEPT ![s] = {s}]
    /\ network' = network (+) ToOthers("copy", s, term[s], log'[s])
    /\ UNCHANGED <<term, role, voted, votes, committed>>

Copy(m) ==
    /\ m.kind = "copy" /\ ~Extends(log[m.to], m.log)
    /\ log' = [log EXCEPT ![m.to] = m.log]
    /\ role' = [role EXCEPT ![m.to] = "follower"]
    /\ network' = Answer(m, "have", m.log)
    /\ UNCHANGED <<term, voted, votes, holders, committed>>

Commit(m) ==
    /\ m.kind = "have" /\ role[m.to] = "leader" /\ m.log = log[m.to]
    /\ holders' = [holders EXCEPT ![m.to] = @ \cup {m.from}]
    /\ committed' =
        IF IsMajority(holders'[m.to]) /\ Len(m.log) > Len(committed) THEN m.log ELSE committed
    /\ network' = network (-) SetToBag({m})
    /\ UNCHANGED <<term, role, voted, log, votes>>

Next ==
    \/ \E s \in Server : Stand(s) \/ Write(s)
    \/ \E m \in BagToSet(network) :
        \/ CatchUp(m)
        \/ m.term = term[m.to] /\ (Vote(m) \/ Count(m) \/ Copy(m) \/ Commit(m))

Spec == Init /\ [][Next]_vars

OneLeaderPerTerm ==
    \A s, t \in Server : role[s] = "leader" /\ role[t] = "leader" /\ term[s] = term[t] => s = t
LeadersHaveAllCommitted ==
    \A s \in Server : role[s] = "leader" /\ term[s] >= Newest(committed) => Extends(log[s], committed)
====
