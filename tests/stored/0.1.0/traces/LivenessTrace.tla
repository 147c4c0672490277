\* A counterexample from bmc, format 1.
---- MODULE LivenessTrace ----
EXTENDS LockFixed, Integers, TLC

CONSTANTS BmcOrder

BmcTrace == <<
    \* 0: start
    [phase |-> <<"idle", "idle">>,
     owner |-> 0,
     network |-> {}],
    \* 1: Ask(2)
    [phase |-> <<"idle", "waiting">>,
     owner |-> 0,
     network |-> {[type |-> "request", client |-> 2]}],
    \* 2: Serve(2)
    [phase |-> <<"idle", "waiting">>,
     owner |-> 2,
     network |-> {[type |-> "grant", client |-> 2]}],
    \* 3: Expire
    [phase |-> <<"idle", "idle">>,
     owner |-> 0,
     network |-> {}]
    \* back in state 0, and round again for ever
>>

BmcAt(bmcAt) ==
    /\ phase = BmcTrace[bmcAt].phase
    /\ owner = BmcTrace[bmcAt].owner
    /\ network = BmcTrace[bmcAt].network

BmcState == \E bmcAt \in 1..4 : BmcAt(bmcAt)
BmcStep == \E bmcAt \in 2..4 : BmcAt(bmcAt - 1) /\ BmcAt(bmcAt)'
====
