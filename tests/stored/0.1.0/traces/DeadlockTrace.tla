\* A counterexample from bmc, format 1.
---- MODULE DeadlockTrace ----
EXTENDS Values, Integers, TLC

CONSTANTS BmcOrder, Bmc_a, Bmc_b

BmcValueOfNodes == {Bmc_a, Bmc_b}

BmcValueOfLow == (-1)

BmcTrace == <<
    \* 0: start
    [left |-> {Bmc_a, Bmc_b},
     level |-> (Bmc_a :> 0 @@ Bmc_b :> 0),
     log |-> <<>>,
     big |-> 2000000000],
    \* 1: Leave(b)
    [left |-> {Bmc_a},
     level |-> (Bmc_a :> 0 @@ Bmc_b :> (-1)),
     log |-> <<[who |-> Bmc_b, said |-> "a \"quote\"", last |-> FALSE, seen |-> {{}, {Bmc_a, Bmc_b}}]>>,
     big |-> (-2000000000)],
    \* 2: Leave(a)
    [left |-> {},
     level |-> (Bmc_a :> (-1) @@ Bmc_b :> (-1)),
     log |-> <<[who |-> Bmc_b, said |-> "a \"quote\"", last |-> FALSE, seen |-> {{}, {Bmc_a, Bmc_b}}], [who |-> Bmc_a, said |-> "a \"quote\"", last |-> TRUE, seen |-> {{}, {Bmc_a}}]>>,
     big |-> 2000000000]
>>

BmcAt(bmcAt) ==
    /\ left = BmcTrace[bmcAt].left
    /\ level = BmcTrace[bmcAt].level
    /\ log = BmcTrace[bmcAt].log
    /\ big = BmcTrace[bmcAt].big

BmcState == \E bmcAt \in 1..3 : BmcAt(bmcAt)
BmcStep == \E bmcAt \in 2..3 : BmcAt(bmcAt - 1) /\ BmcAt(bmcAt)'

BmcInit == Init
BmcNext == Next
====
