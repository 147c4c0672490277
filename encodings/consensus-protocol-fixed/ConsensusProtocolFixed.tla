----------------------- MODULE ConsensusProtocolFixed -----------------------
(* ConsensusProtocol with three definitions replaced, just enough for TypeOK;
   consensus-protocol-fixed.cfg swaps them in. Reading a message still changes
   nothing, so the turn never passes on.                                     *)
EXTENDS ConsensusProtocol

\* Replaces `AfterVoting`: the voter keeps its turn number.
VotedState(p) ==
    [type |-> "Sent", status |-> "Voted", allocation |-> pState[p].allocation,
     turnNumber |-> pState[p].turnNumber]

Message(p, missing) ==
    [to |-> Successor(p), allocation |-> pState[p].allocation,
     turnNumber |-> pState[p].turnNumber, votesRequired |-> missing]

\* Replaces `VoteMsg`: the vote asks for those of all the others.
Proposal(p) == Message(p, Len(P) - 1)

\* Replaces `RejectMsg`: a rejection asks for no further vote.
Rejection(p) == Message(p, 0)

\* Witness: a participant votes.
NobodyVotes == \A p \in Participants : pState[p].type = "Waiting"

\* Witness: a vote is read.
NoVoteIsRead == \A p \in Participants : pState[p].type = "Sent" => Proposal(p) \in msgs
=============================================================================
