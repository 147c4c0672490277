------------------------------- MODULE Pactus -------------------------------
(* One height of the consensus protocol of the Pactus blockchain, designed by
   the Pactus project.

   Each round has one proposer. A node commits at once on 3F + 1 precommits.
   If its timer fires first, it joins a binary agreement (the "cp" phases) on
   whether to change the proposer: "yes" starts the next round, and "no" lets
   it commit on 2F + 1 precommits. Faulty nodes stay silent.                 *)
EXTENDS Integers, FiniteSets

CONSTANTS
    N,            \* how many nodes there are
    F,            \* how many faults the thresholds allow for
    FaultyNodes,  \* the nodes that never send
    MaxRound,     \* the last round that is explored
    MaxCPRound    \* the last round of the binary agreement that is explored

ASSUME EnoughNodes == N >= 3 * F + 1
ASSUME FaultyAreNodes == FaultyNodes \subseteq 0..N-1
ASSUME FewFaults == Cardinality(FaultyNodes) <= F
ASSUME SecondRoundExists == MaxRound > 0

\* Defaults for F and FaultyNodes, so that setting N alone resizes the model.
MostFaults == (N - 1) \div 3
LastNodes == (N - F)..(N - 1)

VARIABLES
    network,  \* every message sent so far
    logs,     \* per node, the messages that it has seen
    states    \* per node, its phase and its round counters

vars == <<network, logs, states>>

Nodes == 0..N-1
Quorum == 2 * F + 1
FastQuorum == 3 * F + 1

-----------------------------------------------------------------------------
(* Messages.

   DeliverMsg hands over the least pending message in TLC's order, and TLC
   ranks field names and strings by their first appearance. The next two
   definitions therefore fix the order of delivery: do not rearrange them,
   and do not mention a field name above them.                               *)

Message(index, round, type, cp_round, cp_val) ==
    [index |-> index, round |-> round, type |-> type,
     cp_round |-> cp_round, cp_val |-> cp_val]

MessageTypes == {"PRECOMMIT", "CP:PRE-VOTE", "CP:MAIN-VOTE", "CP:DECIDED",
                 "PROPOSAL", "ANNOUNCEMENT"}

\* Answers to "shall we change the proposer?"
No == 0
Yes == 1
Abstain == 2

OfRound(S, t, r) == {m \in S : m.type = t /\ m.round = r}
Votes(S, t, r, c) == {m \in S : m.type = t /\ m.round = r /\ m.cp_round = c}
VotesFor(S, t, r, c, v) ==
    {m \in S : m.type = t /\ m.round = r /\ m.cp_round = c /\ m.cp_val = v}

IsQuorum(S) == Cardinality(S) >= Quorum

-----------------------------------------------------------------------------
(* What node i knows about the round that it is in.                          *)

Phases == {"propose", "precommit", "commit",
           "cp:pre-vote", "cp:main-vote", "cp:decide"}

Round(i) == states[i].round
CPRound(i) == states[i].cp_round
Correct(i) == i \notin FaultyNodes
In(i, phase) == Correct(i) /\ states[i].name = phase

Seen(i, t) == OfRound(logs[i], t, Round(i))
SeenVotes(i, t) == Votes(logs[i], t, Round(i), CPRound(i))
SeenFor(i, t, v) == VotesFor(logs[i], t, Round(i), CPRound(i), v)
EarlierMainVotes(i, v) ==
    VotesFor(logs[i], "CP:MAIN-VOTE", Round(i), CPRound(i) - 1, v)

-----------------------------------------------------------------------------
(* Effects. A sender sees its own message at once.                           *)

Broadcast(i, m) ==
    /\ network' = network \cup {m}
    /\ logs' = [logs EXCEPT ![i] = @ \cup {m}]

Say(i, t) == Broadcast(i, Message(i, Round(i), t, 0, 0))
Vote(i, t, v) == Broadcast(i, Message(i, Round(i), t, CPRound(i), v))
Silent == UNCHANGED <<network, logs>>

Enter(i, phase) == states' = [states EXCEPT ![i].name = phase]
KeepProposer(i) ==
    states' = [states EXCEPT ![i].name = "precommit", ![i].decided = TRUE]

-----------------------------------------------------------------------------
(* Proposing and committing.                                                 *)

Propose(i) ==
    /\ In(i, "propose")
    /\ IF Round(i) % N = i THEN Say(i, "PROPOSAL") ELSE Silent
    /\ Enter(i, "precommit")

PreCommit(i) ==
    /\ In(i, "precommit")
    /\ Seen(i, "PROPOSAL") # {}
    /\ Say(i, "PRECOMMIT")
    /\ UNCHANGED states

\* The fast path is open in every phase, even during the binary agreement.
AbsoluteCommit(i) ==
    /\ Correct(i)
    /\ states[i].name # "commit"
    /\ Cardinality(Seen(i, "PRECOMMIT")) >= FastQuorum
    /\ Enter(i, "commit")
    /\ Silent

QuorumCommit(i) ==
    /\ In(i, "precommit")
    /\ states[i].decided
    /\ IsQuorum(Seen(i, "PRECOMMIT"))
    /\ Enter(i, "commit")
    /\ Silent

Commit(i) ==
    /\ In(i, "commit")
    /\ Say(i, "ANNOUNCEMENT")
    /\ UNCHANGED states

\* In the last round the timer waits for a quorum, which keeps the model finite.
Timeout(i) ==
    /\ In(i, "precommit")
    /\ ~states[i].decided
    /\ Round(i) < MaxRound \/ IsQuorum(Seen(i, "PRECOMMIT"))
    /\ Enter(i, "cp:pre-vote")
    /\ Silent

-----------------------------------------------------------------------------
(* The binary agreement on changing the proposer.                            *)

CastPreVote(i, v) == Vote(i, "CP:PRE-VOTE", v) /\ Enter(i, "cp:main-vote")
CastMainVote(i, v) == Vote(i, "CP:MAIN-VOTE", v) /\ Enter(i, "cp:decide")

\* A node that has precommitted idles until it has seen a quorum of messages.
OpeningPreVote(i) ==
    IF ~\E m \in Seen(i, "PRECOMMIT") : m.index = i
    THEN CastPreVote(i, Yes)
    ELSE IF IsQuorum(Seen(i, "PRECOMMIT"))
    THEN CastPreVote(i, No)
    ELSE IF IsQuorum(Seen(i, "PRECOMMIT") \cup SeenVotes(i, "CP:PRE-VOTE"))
    THEN CastPreVote(i, Yes)
    ELSE UNCHANGED vars

\* Later pre-votes echo a main vote of the cp round before; a tie counts as no.
LaterPreVote(i) ==
    \/ /\ EarlierMainVotes(i, No) # {} \/ IsQuorum(EarlierMainVotes(i, Abstain))
       /\ CastPreVote(i, No)
    \/ /\ EarlierMainVotes(i, Yes) # {}
       /\ CastPreVote(i, Yes)

CPPreVote(i) ==
    /\ In(i, "cp:pre-vote")
    /\ IF CPRound(i) = 0 THEN OpeningPreVote(i) ELSE LaterPreVote(i)

CPMainVote(i) ==
    /\ In(i, "cp:main-vote")
    /\ IsQuorum(SeenVotes(i, "CP:PRE-VOTE"))
    /\ \/ /\ IsQuorum(SeenFor(i, "CP:PRE-VOTE", No))
          /\ KeepProposer(i)
          /\ Silent
       \/ /\ IsQuorum(SeenFor(i, "CP:PRE-VOTE", Yes))
          /\ CastMainVote(i, Yes)
       \/ /\ SeenFor(i, "CP:PRE-VOTE", No) # {}
          /\ SeenFor(i, "CP:PRE-VOTE", Yes) # {}
          /\ CastMainVote(i, Abstain)

\* A node that decides "yes" here carries its cp round into the next round.
CPDecide(i) ==
    /\ In(i, "cp:decide")
    /\ \/ /\ IsQuorum(SeenFor(i, "CP:MAIN-VOTE", Yes))
          /\ Vote(i, "CP:DECIDED", Yes)
          /\ states' = [states EXCEPT ![i].name = "propose", ![i].round = @ + 1]
       \/ /\ CPRound(i) < MaxCPRound
          /\ IsQuorum(SeenFor(i, "CP:MAIN-VOTE", Abstain))
          /\ states' = [states EXCEPT ![i].name = "cp:pre-vote",
                                      ![i].cp_round = @ + 1]
          /\ Silent

\* Two ways out of the agreement from any of its phases: the last cp round
\* with a quorum of precommits, and another node's decision.
CPStrongTerminate(i) ==
    /\ Correct(i)
    /\ states[i].name \in {"cp:pre-vote", "cp:main-vote", "cp:decide"}
    /\ IF CPRound(i) = MaxCPRound /\ IsQuorum(Seen(i, "PRECOMMIT"))
       THEN KeepProposer(i)
       ELSE IF \E m \in Seen(i, "CP:DECIDED") : m.cp_val = Yes
       THEN states' = [states EXCEPT ![i].name = "propose", ![i].round = @ + 1,
                                     ![i].cp_round = 0]
       ELSE UNCHANGED states
    /\ Silent

-----------------------------------------------------------------------------

\* Faulty nodes receive too. With nothing pending the step stutters, so the
\* model has no deadlock.
DeliverMsg(i) ==
    LET pending == network \ logs[i]
    IN  IF pending = {}
        THEN UNCHANGED vars
        ELSE /\ logs' = [logs EXCEPT ![i] = @ \cup {CHOOSE m \in pending : TRUE}]
             /\ UNCHANGED <<network, states>>

Init ==
    /\ network = {}
    /\ logs = [i \in Nodes |-> {}]
    /\ states = [i \in Nodes |->
                    [name |-> "propose", decided |-> FALSE,
                     round |-> 0, cp_round |-> 0]]

Next ==
    \E i \in Nodes :
        \/ Propose(i) \/ PreCommit(i) \/ Timeout(i)
        \/ Commit(i) \/ AbsoluteCommit(i) \/ QuorumCommit(i)
        \/ CPPreVote(i) \/ CPMainVote(i) \/ CPDecide(i) \/ CPStrongTerminate(i)
        \/ DeliverMsg(i)

Spec == Init /\ [][Next]_vars /\ WF_vars(Next)

-----------------------------------------------------------------------------
(* Safety.                                                                   *)

Sent(t) == {m \in network : m.type = t}

\* All announcements name the same round.
Agreement == \A a, b \in Sent("ANNOUNCEMENT") : a.round = b.round

\* A node commits only on a quorum of precommits.
CommitHasQuorum ==
    \A i \in Nodes :
        states[i].name = "commit" => IsQuorum(OfRound(network, "PRECOMMIT", Round(i)))

\* No round has two proposals.
OneProposalPerRound == \A a, b \in Sent("PROPOSAL") : a.round = b.round => a = b

\* A node casts at most one pre-vote and one main vote in a cp round.
NoDoubleVote ==
    \A t \in {"CP:PRE-VOTE", "CP:MAIN-VOTE"} : \A a, b \in Sent(t) :
        (a.index = b.index /\ a.round = b.round /\ a.cp_round = b.cp_round) => a = b

\* No cp round has a quorum of pre-votes for each answer.
QuorumsAgree ==
    \A r \in 0..MaxRound, c \in 0..MaxCPRound :
        \/ ~IsQuorum(VotesFor(network, "CP:PRE-VOTE", r, c, No))
        \/ ~IsQuorum(VotesFor(network, "CP:PRE-VOTE", r, c, Yes))

WithinBounds(x) == x.round \in 0..MaxRound /\ x.cp_round \in 0..MaxCPRound

RoundWasAbandoned(r) ==
    /\ \E m \in OfRound(network, "CP:DECIDED", r) : m.cp_val = Yes
    /\ OfRound(network, "ANNOUNCEMENT", r) = {}

RoundCanCommit(r) ==
    /\ IsQuorum(OfRound(network, "PRECOMMIT", r))
    /\ Cardinality(OfRound(network, "PROPOSAL", r)) = 1

\* More than types: it also says when a node may start a round or commit one.
TypeOK ==
    /\ \A m \in network : m.index \in Nodes /\ m.type \in MessageTypes /\ WithinBounds(m)
    /\ \A i \in Nodes :
        /\ states[i].name \in Phases
        /\ states[i].decided \in BOOLEAN
        /\ WithinBounds(states[i])
        /\ (states[i].name = "propose" /\ Round(i) > 0) => RoundWasAbandoned(Round(i) - 1)
        /\ states[i].name = "commit" => (RoundCanCommit(Round(i)) /\ Agreement)

-----------------------------------------------------------------------------
(* Liveness.                                                                 *)

IsCommitted == IsQuorum(Sent("ANNOUNCEMENT")) /\ Agreement

\* Property: in the end a quorum announces one round.
Success == <>IsCommitted

-----------------------------------------------------------------------------
(* Witnesses: each is false, and its counterexample shows the protocol at work. *)

\* Witness: a quorum precommits.
NoPrecommitQuorum == ~IsQuorum(Sent("PRECOMMIT"))

\* Witness: the binary agreement reaches its main vote.
NoMainVote == Sent("CP:MAIN-VOTE") = {}

\* Witness: the proposer changes.
NoSecondRound == \A i \in Nodes : Round(i) = 0

\* Witness: a node commits.
NobodyCommits == \A i \in Nodes : states[i].name # "commit"
=============================================================================
