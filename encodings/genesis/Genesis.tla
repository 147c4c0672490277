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

\* Node n, in the given status, swaps what its request slot holds.
Swap(n, status, old, new) ==
    /\ nStatus[n] = status
    /\ nOutMsg[n] = old
    /\ nOutMsg' = [nOutMsg EXCEPT ![n] = new]
    /\ Become(n, "init")
    /\ UNCHANGED <<nodes, nInMsg, nOutStreamMsg>>

AnswerIsUnderWay(n) ==
    \/ Holds(nInMsg[Bootstrap(n)], Request(n))
    \/ Holds(nOutStreamMsg[Bootstrap(n)], Packet("ApprovedBlock", Bootstrap(n), n))

LaunchFromNewToInit == \E n \in nodes : Swap(n, "new", None, Attempt(n, "init"))
SuccessFromNewToInit == \E n \in nodes : Swap(n, "init", Attempt(n, "success"), None)
FailedFromNewToInit ==
    \E n \in nodes : Swap(n, "init", Attempt(n, "failed"), Attempt(n, "init"))
ResendWhileInit ==
    \E n \in nodes : Swap(n, "init", None, Attempt(n, "init")) /\ ~AnswerIsUnderWay(n)

FromNewToInit ==
    LaunchFromNewToInit \/ SuccessFromNewToInit \/ FailedFromNewToInit \/ ResendWhileInit

-----------------------------------------------------------------------------
(* The ceremony.                                                             *)

LaunchCeremonyMaster ==
    \E n \in nodes :
        /\ nStatus[n] = "ceremony_master"
        /\ ~HoldsType(nOutStreamMsg[n], "UnapprovedBlock")
        /\ ~HoldsType(nInMsg[n], "UnapprovedBlock")
        /\ Stream(n, ToAllOthers("UnapprovedBlock", n))
        /\ UNCHANGED <<nodes, nStatus, nInMsg, nOutMsg>>

\* Node n, in status `before`, takes a packet of this type from its inbox,
\* streams `answers`, and is left in status `after`.
Handle(n, before, type, answers, after) ==
    /\ nStatus[n] = before
    /\ StartsWith(nInMsg[n], type)
    /\ nInMsg' = [nInMsg EXCEPT ![n] = Tail(@)]
    /\ Stream(n, answers)
    /\ Become(n, after)
    /\ UNCHANGED <<nodes, nOutMsg>>

Reply(n, type) == <<Packet(type, n, Head(nInMsg[n]).from)>>

CeremonyMasterHandlesBlockApproval ==
    \E n \in nodes : Handle(n, "ceremony_master", "BlockApproval",
                            ToAllOthers("ApprovedBlock", n), "running")

GenesisValidatorHandlesUnapprovedBlock ==
    \E n \in nodes : Handle(n, "genesis_validator", "UnapprovedBlock",
                            Reply(n, "BlockApproval"), "init")

\* Any node in "init" approves, whether or not it began as a validator.
InitHandlesUnapprovedBlock ==
    \E n \in nodes : Handle(n, "init", "UnapprovedBlock", Reply(n, "BlockApproval"), "init")

InitHandlesApprovedBlock ==
    \E n \in nodes : Handle(n, "init", "ApprovedBlock", <<>>, "running")

RunningHandlesApprovedBlockRequest ==
    \E n \in nodes : Handle(n, "running", "ApprovedBlockRequest",
                            Reply(n, "ApprovedBlock"), "running")

\* Every other pairing drops the packet, except that a "new" node reads nothing.
Drop(status, type) == \E n \in nodes : Handle(n, status, type, <<>>, status)

CeremonyMasterHandlesUnapprovedBlock == Drop("ceremony_master", "UnapprovedBlock")
CeremonyMasterHandlesApprovedBlockRequest == Drop("ceremony_master", "ApprovedBlockRequest")
CeremonyMasterHandlesApprovedBlock == Drop("ceremony_master", "ApprovedBlock")
GenesisValidatorHandlesBlockApproval == Drop("genesis_validator", "BlockApproval")
GenesisValidatorHandlesApprovedBlockRequest == Drop("genesis_validator", "ApprovedBlockRequest")
GenesisValidatorHandlesApprovedBlock == Drop("genesis_validator", "ApprovedBlock")
InitHandlesBlockApproval == Drop("init", "BlockApproval")
InitHandlesApprovedBlockRequest == Drop("init", "ApprovedBlockRequest")
RunningHandlesUnapprovedBlock == Drop("running", "UnapprovedBlock")
RunningHandlesBlockApproval == Drop("running", "BlockApproval")
RunningHandlesApprovedBlock == Drop("running", "ApprovedBlock")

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

\* Witness: all nodes run.
NotAllRunning == Runners # nodes

\* A CONSTRAINT that makes the state space finite, for TLC.
ShortQueues == \A n \in nodes : Len(nInMsg[n]) <= 2 /\ Len(nOutStreamMsg[n]) <= 2
=============================================================================
