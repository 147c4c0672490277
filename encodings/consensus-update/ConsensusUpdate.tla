--------------------------- MODULE ConsensusUpdate ---------------------------
(* Andrew Stewart's protocol by which the participants of a state channel
   agree on an update.

   They vote in turn. A vote goes to everyone else and says how many votes are
   still missing; whoever supplies the last one announces success. A reader
   may find any message invalid, and then aborts the update for all.

   The flaws of that draft are kept and marked. ConsensusUpdateFixed repairs
   those that concern safety.                                                *)
EXTENDS Integers, Sequences, TLC

CONSTANTS
    Participants,  \* the participants' names, in the order of their turns
    Names,         \* the names that have an inbox
    NULL           \* no message in hand

ASSUME SeveralParticipants == Len(Participants) > 1

\* Defaults, so that setting Participants alone resizes the model.
ThreeParticipants == <<"alice", "bob", "carol">>
ParticipantNames == {Participants[p] : p \in DOMAIN Participants}

\* All but msgs are indexed by seat, a position in Participants.
VARIABLES
    msgs,   \* per name, the set of messages in its inbox
    state,  \* the turn that the participant has reached, and how it stands
    me,     \* its name; never changes
    msg,    \* the message that it has in hand, or NULL
    pc      \* which of the three actions it takes next, or "Done"

vars == <<msgs, state, me, msg, pc>>

Seats == DOMAIN Participants
NumParticipants == Len(Participants)

\* The seat that votes in a turn; both count from 1.
Mover(turn) == 1 + ((turn - 1) % NumParticipants)

Running(p) == state[p].type \in {"WAITING", "SENT"}
DueToVote(p, turn) == state[p].type = "WAITING" /\ state[p].ourIndex = Mover(turn)

-----------------------------------------------------------------------------
(* What a participant can do. Each of these settles state, msgs and msg.     *)

MoveTo(p, type, turn) == state' = [state EXCEPT ![p].type = type, ![p].turnNumber = turn]

\* Sending also uses up the message in hand.
TellOthers(p, m) ==
    /\ msgs' = [name \in Names |->
                   IF name = me[p] THEN msgs[name] \ {msg[p]} ELSE msgs[name] \cup {m}]
    /\ msg' = [msg EXCEPT ![p] = NULL]

Finish(p, type, status) ==
    MoveTo(p, type, state[p].turnNumber) /\ TellOthers(p, [status |-> status])

Succeed(p) == Finish(p, "SUCCESS", "SUCCESS")
Fail(p) == Finish(p, "FAILURE", "ABORT")

\* Vote in `turn`, which leaves `missing` votes to be cast.
Vote(p, turn, missing) ==
    IF missing = 0 THEN Succeed(p)
    ELSE /\ Assert(missing > 0, "a vote was cast after the last one")
         /\ MoveTo(p, "SENT", turn + 1)
         /\ TellOthers(p, [status |-> "OK", turnNumber |-> turn + 1,
                           votesRequired |-> missing])

CatchUp(p) ==
    /\ MoveTo(p, "WAITING", msg[p].turnNumber)
    /\ msgs' = [msgs EXCEPT ![me[p]] = @ \ {msg[p]}]
    /\ UNCHANGED msg

Idle == UNCHANGED <<state, msgs, msg>>

\* FLAW: a stale vote stays in the inbox, where it can be read for ever.
Accept(p) ==
    LET m == msg[p]
    IN  IF m.status = "ABORT" THEN Fail(p)
        ELSE IF m.status = "SUCCESS" THEN Succeed(p)
        ELSE IF m.turnNumber <= state[p].turnNumber THEN Idle
        ELSE IF m.votesRequired = 0 THEN Succeed(p)
        ELSE IF DueToVote(p, m.turnNumber) THEN Vote(p, m.turnNumber, m.votesRequired - 1)
        ELSE CatchUp(p)

\* FLAW: this is open to a participant whose own vote is already on its way.
Refuse(p) == Fail(p)

-----------------------------------------------------------------------------
(* The loop of one participant.                                              *)

Goto(p, label) == pc' = [pc EXCEPT ![p] = label] /\ UNCHANGED me

ReachConsensus(p) ==
    /\ pc[p] = "ReachConsensus"
    /\ IF ~Running(p) THEN Idle /\ Goto(p, "Done")
       ELSE IF DueToVote(p, state[p].turnNumber)
       THEN Vote(p, state[p].turnNumber, NumParticipants - 1) /\ Goto(p, "ReachConsensus")
       ELSE Idle /\ Goto(p, "ReadMessage")

ReadMessage(p) ==
    /\ pc[p] = "ReadMessage"
    /\ \E m \in msgs[me[p]] : msg' = [msg EXCEPT ![p] = m]
    /\ UNCHANGED <<state, msgs>>
    /\ Goto(p, "ProcessMessage")

ProcessMessage(p) ==
    /\ pc[p] = "ProcessMessage"
    /\ Refuse(p) \/ Accept(p)
    /\ Goto(p, "ReachConsensus")

consensusUpdate(p) == ReachConsensus(p) \/ ReadMessage(p) \/ ProcessMessage(p)

AllDone == \A p \in Seats : pc[p] = "Done"
Terminating == AllDone /\ UNCHANGED vars

Init ==
    /\ msgs = [name \in Names |-> {}]
    /\ state = [p \in Seats |-> [type |-> "WAITING", turnNumber |-> 1, ourIndex |-> p]]
    /\ me = Participants
    /\ msg = [p \in Seats |-> NULL]
    /\ pc = [p \in Seats |-> "ReachConsensus"]

Next == Terminating \/ \E p \in Seats : consensusUpdate(p)

Spec == Init /\ [][Next]_vars /\ \A p \in Seats : WF_vars(consensusUpdate(p))

-----------------------------------------------------------------------------
(* Properties.                                                               *)

States == [type : {"WAITING", "SENT", "SUCCESS", "FAILURE"}, turnNumber : Nat, ourIndex : Seats]
Votes == [status : {"OK"}, turnNumber : Nat, votesRequired : 0..(NumParticipants - 1)]
AllowedMessages == Votes \cup [status : {"ABORT", "SUCCESS"}]

WellFormed(Test(_)) ==
    /\ state \in [Seats -> States]
    /\ \A name \in Names : \A m \in msgs[name] : Test(m)

\* FLAW: it tests the variable msg in place of each message m.
TypeOK == WellFormed(LAMBDA m : msg \in AllowedMessages)

\* Property: states and messages are well formed.
IntendedTypeOK == WellFormed(LAMBDA m : m \in AllowedMessages)

Ended(type) == {p \in Seats : state[p].type = type}

\* It never happens that one participant succeeds and another fails.
NoSplitOutcome == Ended("SUCCESS") = {} \/ Ended("FAILURE") = {}

TurnNumberDoesNotDecrease == \A p \in Seats : state'[p].turnNumber >= state[p].turnNumber
StaysTerminated == \A p \in Seats : Running(p) \/ state'[p] = state[p]

\* No step lowers a turn number.
TurnsGrow == [][TurnNumberDoesNotDecrease]_vars

\* No step changes the state of a participant that has ended.
TerminationIsFinal == [][StaysTerminated]_vars

\* Property: every participant leaves its loop.
Termination == <>AllDone

\* Property: in the end all have succeeded, or all have failed.
ProtocolTerminates == <>[](Ended("SUCCESS") = Seats) \/ <>[](Ended("FAILURE") = Seats)

\* Property: a placeholder that no state satisfies (a FLAW).
MessagesAreRead == <>[](msgs = [p \in Seats |-> {"Foo"}])

\* Witness: all succeed.
NotAllSucceed == Ended("SUCCESS") # Seats

\* Witness: all fail.
NotAllFail == Ended("FAILURE") # Seats
=============================================================================
