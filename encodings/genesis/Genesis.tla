------------------------------- MODULE Genesis -------------------------------
(* The genesis ceremony that starts an RChain network, as modelled in Isaac
   DeFrain's TLAplusFun collection.

   A ceremony master offers a candidate block until one approval comes back,
   then announces the approved block and runs. A node that joins late, or
   misses the announcement, asks its bootstrap node for the block. Any packet
   may be lost, and no queue has a bound.                                    *)
EXTENDS Integers, Sequences, FiniteSets

CONSTANTS
    Nodes,          \* records [id, bootstrap, status]: how each node starts
    None,           \* the empty request slot
    NumValidators,  \* how many genesis validators the default Nodes has
    NumNewcomers    \* how many new nodes the default Nodes has

\* The default for Nodes. Node 1 is the master, and everyone else's bootstrap.
StarNetwork ==
    {[id |-> n,
      bootstrap |-> IF n = 1 THEN 2 ELSE 1,
      status |-> IF n = 1 THEN "ceremony_master"
                 ELSE IF n <= 1 + NumValidators THEN "genesis_validator"
                 ELSE "new"] : n \in 1..(1 + NumValidators + NumNewcomers)}

VARIABLES
    nodes,          \* the ids in Nodes; never changes
    nStatus,        \* per node, its role
    nInMsg,         \* per node, the queue of packets that have arrived
    nOutStreamMsg,  \* per node, the queue of packets still to go out
    nOutMsg         \* per node, its one request and what became of it, or None

vars == <<nodes, nStatus, nInMsg, nOutStreamMsg, nOutMsg>>

Setup(n) == CHOOSE entry \in Nodes : entry.id = n
Bootstrap(n) == Setup(n).bootstrap

PossibleStatuses == {"new", "init", "running", "genesis_validator", "ceremony_master"}
MessageType == {"UnapprovedBlock", "BlockApproval", "ApprovedBlockRequest", "ApprovedBlock"}

Packet(type, from, to) == [msg |-> [type |-> type], from |-> from, to |-> to]
Holds(queue, packet) == \E k \in DOMAIN queue : queue[k] = packet
HoldsType(queue, type) == \E k \in DOMAIN queue : queue[k].msg.type = type
StartsWith(queue, type) == queue # <<>> /\ Head(queue).msg.type = type

\* One packet for each other node, by rising id.
ToAllOthers(type, n) ==
    LET others == nodes \ {n}
        Rank(to) == Cardinality({other \in others : other <= to})
    IN  [k \in 1..Cardinality(others) |->
            Packet(type, n, CHOOSE to \in others : Rank(to) = k)]

Is(n, status) == nStatus[n] = status
Become(n, status) == nStatus' = [nStatus EXCEPT ![n] = status]
Stream(n, packets) == nOutStreamMsg' = [nOutStreamMsg EXCEPT ![n] = @ \o packets]

-----------------------------------------------------------------------------
(* The network. A stream loses packets silently; a request learns its fate.  *)

Arrive(packet) == nInMsg' = [nInMsg EXCEPT ![packet.to] = Append(@, packet)]
LeaveStream(n) == nOutStreamMsg' = [nOutStreamMsg EXCEPT ![n] = Tail(@)]

TransferStreamMsg(type) ==
    \E n \in nodes :
        /\ StartsWith(nOutStreamMsg[n], type)
        /\ LeaveStream(n)
        /\ Arrive(Head(nOutStreamMsg[n]))
        /\ UNCHANGED <<nodes, nStatus, nOutMsg>>

LooseStreamMsg ==
    \E n \in nodes :
        /\ nOutStreamMsg[n] # <<>>
        /\ LeaveStream(n)
        /\ UNCHANGED <<nodes, nStatus, nInMsg, nOutMsg>>

Settle(n, outcome) ==
    /\ nOutMsg[n] # None
    /\ nOutMsg[n].status = "init"
    /\ nOutMsg' = [nOutMsg EXCEPT ![n].status = outcome]
    /\ UNCHANGED <<nodes, nStatus, nOutStreamMsg>>

TransferMsg == \E n \in nodes : Settle(n, "success") /\ Arrive(nOutMsg[n].packet)
LooseMsg == \E n \in nodes : Settle(n, "failed") /\ UNCHANGED nInMsg

-----------------------------------------------------------------------------
(* Asking the bootstrap node for the approved block.                         *)

Request(n) == Packet("ApprovedBlockRequest", n, Bootstrap(n))
Attempt(n, outcome) == [status |-> outcome, packet |-> Request(n)]

\* Node n swaps what its request slot holds.
Swap(n, old, new) ==
    /\ nOutMsg[n] = old
    /\ nOutMsg' = [nOutMsg EXCEPT ![n] = new]
    /\ Become(n, "init")
    /\ UNCHANGED <<nodes, nInMsg, nOutStreamMsg>>

AnswerIsUnderWay(n) ==
    \/ Holds(nInMsg[Bootstrap(n)], Request(n))
    \/ Holds(nOutStreamMsg[Bootstrap(n)], Packet("ApprovedBlock", Bootstrap(n), n))

LaunchFromNewToInit ==
    \E n \in nodes : Is(n, "new") /\ Swap(n, None, Attempt(n, "init"))
SuccessFromNewToInit ==
    \E n \in nodes : Is(n, "init") /\ Swap(n, Attempt(n, "success"), None)
FailedFromNewToInit ==
    \E n \in nodes : Is(n, "init") /\ Swap(n, Attempt(n, "failed"), Attempt(n, "init"))
ResendWhileInit ==
    \E n \in nodes : Is(n, "init") /\ Swap(n, None, Attempt(n, "init")) /\ ~AnswerIsUnderWay(n)

FromNewToInit ==
    LaunchFromNewToInit \/ SuccessFromNewToInit \/ FailedFromNewToInit \/ ResendWhileInit

-----------------------------------------------------------------------------
(* The ceremony.                                                             *)

LaunchCeremonyMaster ==
    \E n \in nodes :
        /\ Is(n, "ceremony_master")
        /\ ~HoldsType(nOutStreamMsg[n], "UnapprovedBlock")
        /\ ~HoldsType(nInMsg[n], "UnapprovedBlock")
        /\ Stream(n, ToAllOthers("UnapprovedBlock", n))
        /\ UNCHANGED <<nodes, nStatus, nInMsg, nOutMsg>>

\* Node n takes a packet of this type from its inbox, streams `answers`, and
\* is left in status `after`.
Handle(n, type, answers, after) ==
    /\ StartsWith(nInMsg[n], type)
    /\ nInMsg' = [nInMsg EXCEPT ![n] = Tail(@)]
    /\ Stream(n, answers)
    /\ Become(n, after)
    /\ UNCHANGED <<nodes, nOutMsg>>

Reply(n, type) == <<Packet(type, n, Head(nInMsg[n]).from)>>

CeremonyMasterHandlesBlockApproval ==
    \E n \in nodes :
        /\ Is(n, "ceremony_master")
        /\ Handle(n, "BlockApproval", ToAllOthers("ApprovedBlock", n), "running")

GenesisValidatorHandlesUnapprovedBlock ==
    \E n \in nodes :
        /\ Is(n, "genesis_validator")
        /\ Handle(n, "UnapprovedBlock", Reply(n, "BlockApproval"), "init")

\* Any node in "init" approves, whether or not it began as a validator.
InitHandlesUnapprovedBlock ==
    \E n \in nodes :
        /\ Is(n, "init")
        /\ Handle(n, "UnapprovedBlock", Reply(n, "BlockApproval"), "init")

InitHandlesApprovedBlock ==
    \E n \in nodes :
        /\ Is(n, "init")
        /\ Handle(n, "ApprovedBlock", <<>>, "running")

RunningHandlesApprovedBlockRequest ==
    \E n \in nodes :
        /\ Is(n, "running")
        /\ Handle(n, "ApprovedBlockRequest", Reply(n, "ApprovedBlock"), "running")

\* Every other pairing drops the packet, except that a "new" node reads nothing.
Drop(n, type) == Handle(n, type, <<>>, nStatus[n])

CeremonyMasterHandlesUnapprovedBlock ==
    \E n \in nodes : Is(n, "ceremony_master") /\ Drop(n, "UnapprovedBlock")
CeremonyMasterHandlesApprovedBlockRequest ==
    \E n \in nodes : Is(n, "ceremony_master") /\ Drop(n, "ApprovedBlockRequest")
CeremonyMasterHandlesApprovedBlock ==
    \E n \in nodes : Is(n, "ceremony_master") /\ Drop(n, "ApprovedBlock")
GenesisValidatorHandlesBlockApproval ==
    \E n \in nodes : Is(n, "genesis_validator") /\ Drop(n, "BlockApproval")
GenesisValidatorHandlesApprovedBlockRequest ==
    \E n \in nodes : Is(n, "genesis_validator") /\ Drop(n, "ApprovedBlockRequest")
GenesisValidatorHandlesApprovedBlock ==
    \E n \in nodes : Is(n, "genesis_validator") /\ Drop(n, "ApprovedBlock")
InitHandlesBlockApproval ==
    \E n \in nodes : Is(n, "init") /\ Drop(n, "BlockApproval")
InitHandlesApprovedBlockRequest ==
    \E n \in nodes : Is(n, "init") /\ Drop(n, "ApprovedBlockRequest")
RunningHandlesUnapprovedBlock ==
    \E n \in nodes : Is(n, "running") /\ Drop(n, "UnapprovedBlock")
RunningHandlesBlockApproval ==
    \E n \in nodes : Is(n, "running") /\ Drop(n, "BlockApproval")
RunningHandlesApprovedBlock ==
    \E n \in nodes : Is(n, "running") /\ Drop(n, "ApprovedBlock")

-----------------------------------------------------------------------------

Init ==
    /\ nodes = {entry.id : entry \in Nodes}
    /\ nStatus = [n \in nodes |-> Setup(n).status]
    /\ {"ceremony_master", "genesis_validator"} \subseteq {nStatus[n] : n \in nodes}
    /\ nInMsg = [n \in nodes |-> <<>>]
    /\ nOutStreamMsg = [n \in nodes |-> <<>>]
    /\ nOutMsg = [n \in nodes |-> None]

Next ==
    \/ \E type \in MessageType : TransferStreamMsg(type)
    \/ TransferMsg \/ LooseStreamMsg \/ LooseMsg
    \/ FromNewToInit \/ LaunchCeremonyMaster
    \/ CeremonyMasterHandlesUnapprovedBlock
    \/ CeremonyMasterHandlesBlockApproval
    \/ CeremonyMasterHandlesApprovedBlockRequest
    \/ CeremonyMasterHandlesApprovedBlock
    \/ GenesisValidatorHandlesUnapprovedBlock
    \/ GenesisValidatorHandlesBlockApproval
    \/ GenesisValidatorHandlesApprovedBlockRequest
    \/ GenesisValidatorHandlesApprovedBlock
    \/ InitHandlesUnapprovedBlock
    \/ InitHandlesBlockApproval
    \/ InitHandlesApprovedBlockRequest
    \/ InitHandlesApprovedBlock
    \/ RunningHandlesUnapprovedBlock
    \/ RunningHandlesBlockApproval
    \/ RunningHandlesApprovedBlockRequest
    \/ RunningHandlesApprovedBlock

\* Nothing forces a loss, and a lossy link still delivers now and then.
Fairness ==
    /\ \A type \in MessageType : SF_vars(TransferStreamMsg(type))
    /\ SF_vars(TransferMsg)
    /\ WF_vars(FromNewToInit) /\ WF_vars(LaunchCeremonyMaster)
    /\ WF_vars(CeremonyMasterHandlesUnapprovedBlock)
    /\ WF_vars(CeremonyMasterHandlesBlockApproval)
    /\ WF_vars(CeremonyMasterHandlesApprovedBlockRequest)
    /\ WF_vars(CeremonyMasterHandlesApprovedBlock)
    /\ WF_vars(GenesisValidatorHandlesUnapprovedBlock)
    /\ WF_vars(GenesisValidatorHandlesBlockApproval)
    /\ WF_vars(GenesisValidatorHandlesApprovedBlockRequest)
    /\ WF_vars(GenesisValidatorHandlesApprovedBlock)
    /\ WF_vars(InitHandlesUnapprovedBlock)
    /\ WF_vars(InitHandlesBlockApproval)
    /\ WF_vars(InitHandlesApprovedBlockRequest)
    /\ WF_vars(InitHandlesApprovedBlock)
    /\ WF_vars(RunningHandlesUnapprovedBlock)
    /\ WF_vars(RunningHandlesBlockApproval)
    /\ WF_vars(RunningHandlesApprovedBlockRequest)
    /\ WF_vars(RunningHandlesApprovedBlock)

Spec == Init /\ [][Next]_vars /\ Fairness

-----------------------------------------------------------------------------
(* Properties.                                                               *)

Packets == [msg : [type : MessageType], from : nodes, to : nodes]
Attempts == [status : {"init", "success", "failed"}, packet : Packets]
AllPackets(queue) == \A k \in DOMAIN queue : queue[k] \in Packets

\* Statuses, queues and request slots are well formed.
TypeOK ==
    \A n \in nodes :
        /\ nStatus[n] \in PossibleStatuses
        /\ AllPackets(nInMsg[n]) /\ AllPackets(nOutStreamMsg[n])
        /\ nOutMsg[n] = None \/ nOutMsg[n] \in Attempts

Runners == {n \in nodes : nStatus[n] = "running"}

\* No node runs before a ceremony master does.
MasterRunsFirst == Runners # {} => \E n \in Runners : Setup(n).status = "ceremony_master"

\* Property: from some point on, every step starts with all nodes running.
EventuallyAllNodesAreRunning == <>[][Runners = nodes]_vars

\* Property: in the end all nodes run; unlike the above, standing still is not enough.
NoNodeIsStranded == <>[](Runners = nodes)

\* Witness: all nodes run.
NotAllRunning == Runners # nodes

\* A CONSTRAINT that makes the state space finite, for TLC.
ShortQueues == \A n \in nodes : Len(nInMsg[n]) <= 2 /\ Len(nOutStreamMsg[n]) <= 2
=============================================================================
