-------------------------- MODULE ConsensusProtocol --------------------------
(* Andrew Stewart's first sketch of voting on how a state channel's funds are
   allocated. ConsensusUpdate is its successor.

   The sketch is unfinished. Its flaws are kept and marked, and
   ConsensusProtocolFixed repairs those that break TypeOK.                   *)
EXTENDS Integers, Sequences

CONSTANTS
    P,                    \* the participants' names, in the order of their turns
    A,                    \* per participant, the allocation that it wants
    Names,                \* the names in P
    PossibleAllocations   \* the allocations that can be proposed

ASSUME OneAllocationEach == Len(P) = Len(A)

\* Defaults, so that setting P alone resizes the model.
ThreeParticipants == <<"alice", "bob", "carol">>
AlternatingAllocations == [p \in 1..Len(P) |-> 2 - (p % 2)]
ParticipantNames == {P[p] : p \in DOMAIN P}

VARIABLES
    pState,  \* per participant, its allocation, its turn number and how it stands
    msgs     \* the messages sent and not yet read

vars == <<pState, msgs>>

Participants == DOMAIN P
HasTurn(p) == p = 1 + (pState[p].turnNumber % Len(P))

\* FLAW: this is the participant after the next.
Successor(p) == 1 + ((p + 1) % Len(P))

\* FLAW: it has no turnNumber.
AfterVoting(p) == [type |-> "Sent", status |-> "Voted", allocation |-> pState[p].allocation]

\* FLAW: it asks pState, not pState[p], for the turn, and has no votesRequired.
VoteMsg(p) ==
    [to |-> Successor(p), allocation |-> pState[p].allocation,
     turnNumber |-> pState.turnNumber]

\* FLAW: a string, where a message is a record.
RejectMsg(p) == "RejectMessage"

Vote(p) ==
    /\ HasTurn(p)
    /\ pState' = [pState EXCEPT ![p] = AfterVoting(p)]
    /\ msgs' = msgs \cup {VoteMsg(p)}

Reject(p) == msgs' = msgs \cup {RejectMsg(p)} /\ UNCHANGED pState

\* FLAW: news should advance the reader's state, but leaves it as it is.
AfterReading(m) == pState[m.to]

ReadMsg(m) ==
    /\ msgs' = msgs \ {m}
    /\ IF m.turnNumber > pState[m.to].turnNumber
       THEN pState' = [pState EXCEPT ![m.to] = AfterReading(m)]
       ELSE UNCHANGED pState

Init ==
    /\ pState = [p \in Participants |->
                    [type |-> "Waiting", allocation |-> A[p], turnNumber |-> 1]]
    /\ msgs = {}

Next == (\E p \in Participants : Vote(p) \/ Reject(p)) \/ (\E m \in msgs : ReadMsg(m))

\* Vote fails at once, which hides all else. This step leaves it out.
OnlyReject == \E p \in Participants : Reject(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties.                                                               *)

Messages == [to : Participants, allocation : PossibleAllocations,
             turnNumber : Nat, votesRequired : 0..Len(P)]
WaitingStates == [type : {"Waiting"}, allocation : PossibleAllocations, turnNumber : Nat]
SentStates == [type : {"Sent"}, status : {"Voted", "Rejected"},
               allocation : PossibleAllocations, turnNumber : Nat]

\* States and messages are well formed.
TypeOK ==
    /\ pState \in [Participants -> WaitingStates \cup SentStates]
    /\ msgs \subseteq Messages

\* Witness: a message is sent.
NothingSent == msgs = {}
=============================================================================
