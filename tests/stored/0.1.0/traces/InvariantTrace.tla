\* A counterexample from bmc, format 1.
---- MODULE InvariantTrace ----
EXTENDS Lock, Integers, TLC

CONSTANTS BmcOrder

BmcValueOfN == 3

BmcTrace == <<
    \* 0: start
    [phase |-> <<"idle", "idle", "idle">>,
     owner |-> 0,
     network |-> {}],
    \* 1: Ask(2)
    [phase |-> <<"idle", "waiting", "idle">>,
     owner |-> 0,
     network |-> {[type |-> "request", client |-> 2]}],
    \* 2: Serve(2)
    [phase |-> <<"idle", "waiting", "idle">>,
     owner |-> 2,
     network |-> {[type |-> "grant", client |-> 2]}],
    \* 3: Expire
    [phase |-> <<"idle", "idle", "idle">>,
     owner |-> 0,
     network |-> {[type |-> "grant", client |-> 2]}],
    \* 4: Ask(3)
    [phase |-> <<"idle", "idle", "waiting">>,
     owner |-> 0,
     network |-> {[type |-> "request", client |-> 3], [type |-> "grant", client |-> 2]}],
    \* 5: Enter(2)
    [phase |-> <<"idle", "holding", "waiting">>,
     owner |-> 0,
     network |-> {[type |-> "request", client |-> 3]}],
    \* 6: Serve(3)
    [phase |-> <<"idle", "holding", "waiting">>,
     owner |-> 3,
     network |-> {[type |-> "grant", client |-> 3]}],
    \* 7: Enter(3)
    [phase |-> <<"idle", "holding", "holding">>,
     owner |-> 3,
     network |-> {}]
>>

BmcAt(bmcAt) ==
    /\ phase = BmcTrace[bmcAt].phase
    /\ owner = BmcTrace[bmcAt].owner
    /\ network = BmcTrace[bmcAt].network

BmcState == \E bmcAt \in 1..8 : BmcAt(bmcAt)
BmcStep == \E bmcAt \in 2..8 : BmcAt(bmcAt - 1) /\ BmcAt(bmcAt)'
====
