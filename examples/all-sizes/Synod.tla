-------------------------------- MODULE Synod --------------------------------
(* Single-decree Paxos, over any acceptors, values and quorum system, and with
   no last round. A proposer asks a quorum what they last accepted, and must
   repeat the value of the latest round that it hears of. Messages stay in
   their sets for good, so they may be lost, late or read twice.            *)
EXTENDS Naturals
CONSTANTS Acceptors, Values, Quorums, Nothing

ASSUME Quorums \subseteq SUBSET Acceptors
ASSUME \A P, Q \in Quorums : P \cap Q # {}

\* Round 0 stands for "never".
Rounds == Nat \ {0}

VARIABLES
    floor,      \* the round below which an acceptor accepts nothing more
    last,       \* the round and the value that it accepted last
    promises, proposals, votes,
    learned

Init ==
    /\ floor = [a \in Acceptors |-> 0]
    /\ last = [a \in Acceptors |-> [round |-> 0, value |-> Nothing]]
    /\ promises = {} /\ proposals = {} /\ votes = {} /\ learned = {}

Promise(a, r) ==
    /\ r > floor[a]
    /\ floor' = [floor EXCEPT ![a] = r]
    /\ promises' = promises \cup
         {[by |-> a, round |-> r, since |-> last[a].round, value |-> last[a].value]}
    /\ UNCHANGED <<last, proposals, votes, learned>>

\* No member of Q reports a later round than one who reports v, or none reports any.
IsSafe(Q, r, v) ==
    LET heard == {p \in promises : p.by \in Q /\ p.round = r}
    IN \/ \A p \in heard : p.since = 0
       \/ \E latest \in heard :
            latest.value = v /\ \A p \in heard : p.since <= latest.since

Propose(Q, r, v) ==
    /\ \A other \in proposals : other.round # r
    /\ \A a \in Q : \E p \in promises : p.by = a /\ p.round = r
    /\ IsSafe(Q, r, v)
    /\ proposals' = proposals \cup {[round |-> r, value |-> v]}
    /\ UNCHANGED <<floor, last, promises, votes, learned>>

Accept(a, proposal) ==
    /\ proposal.round >= floor[a]
    /\ floor' = [floor EXCEPT ![a] = proposal.round]
    /\ last' = [last EXCEPT ![a] = proposal]
    /\ votes' = votes \cup {[by |-> a, round |-> proposal.round, value |-> proposal.value]}
    /\ UNCHANGED <<promises, proposals, learned>>

Learn(Q, proposal) ==
    /\ \A a \in Q : [by |-> a, round |-> proposal.round, value |-> proposal.value] \in votes
    /\ learned' = learned \cup {proposal}
    /\ UNCHANGED <<floor, last, promises, proposals, votes>>

Next ==
    \/ \E a \in Acceptors, r \in Rounds : Promise(a, r)
    \/ \E Q \in Quorums, r \in Rounds, v \in Values : Propose(Q, r, v)
    \/ \E a \in Acceptors, proposal \in proposals : Accept(a, proposal)
    \/ \E Q \in Quorums, proposal \in proposals : Learn(Q, proposal)

Agreement == \A one, other \in learned : one.value = other.value
==============================================================================
