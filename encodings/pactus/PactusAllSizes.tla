--------------------------- MODULE PactusAllSizes ---------------------------
(* Why Pactus is safe for every F when N = 3F + 1, exactly F nodes are faulty
   and MaxCPRound >= 1. Faulty nodes are silent, so a quorum is then all the
   correct nodes. With TypeOK and Agreement, Lemmas is inductive.

   A round is abandoned only if all of them cast the main vote "yes" in its
   first cp round, and a node that has cast that vote never commits in it.   *)
EXTENDS Pactus

Has(j, r, t, c, v) == Message(j, r, t, c, v) \in network
AllHave(r, t, c, v) == \A j \in Nodes : Correct(j) => Has(j, r, t, c, v)
IsVote(m) == m.type \in {"CP:PRE-VOTE", "CP:MAIN-VOTE"}
IsCurrent(m) == m.round = Round(m.index) /\ m.cp_round = CPRound(m.index)

\* Where messages come from, and that each sender votes once.
Origins ==
    /\ \A i \in Nodes : logs[i] \subseteq network
    /\ \A m \in network :
        /\ Correct(m.index)
        /\ m.round <= Round(m.index)
        /\ m.type \in {"PROPOSAL", "PRECOMMIT"} => m.cp_round = 0 /\ m.cp_val = 0
        /\ m.type = "PROPOSAL" => m.index = m.round % N
        /\ m.type = "PRECOMMIT" => Has(m.round % N, m.round, "PROPOSAL", 0, 0)
        /\ m.type = "ANNOUNCEMENT" =>
            states[m.index].name = "commit" /\ m.round = Round(m.index)
        /\ IsVote(m) /\ m.round = Round(m.index) => m.cp_round <= CPRound(m.index)
        /\ IsVote(m) /\ IsCurrent(m) =>
            /\ states[m.index].name \notin {"propose", "cp:pre-vote"}
            /\ states[m.index].name = "precommit" => states[m.index].decided
            /\ m.type = "CP:MAIN-VOTE" => states[m.index].name # "cp:main-vote"
    /\ \A a, b \in Sent("CP:MAIN-VOTE") :
        (a.index = b.index /\ a.round = b.round /\ a.cp_round = b.cp_round) => a = b

\* "Yes" is voted only in the first cp round, and never in the last round.
YesComesFirst ==
    /\ \A i \in Nodes :
        /\ CPRound(i) > 0 => AllHave(Round(i), "CP:MAIN-VOTE", CPRound(i) - 1, Abstain)
        /\ states[i].name = "cp:pre-vote" /\ Round(i) = MaxRound =>
            IsQuorum(Seen(i, "PRECOMMIT")) /\ Message(i, Round(i), "PRECOMMIT", 0, 0) \in logs[i]
    /\ \A m \in network :
        /\ IsVote(m) /\ m.cp_val # No => m.cp_round = 0 /\ m.round < MaxRound
        /\ m.type = "CP:MAIN-VOTE" => m.cp_val # No
        /\ m.type = "CP:MAIN-VOTE" /\ m.cp_val = Yes => AllHave(m.round, "CP:PRE-VOTE", 0, Yes)
        /\ m.type = "CP:DECIDED" => AllHave(m.round, "CP:MAIN-VOTE", 0, Yes)

\* A node that keeps the proposer has not voted to change it. Only with F = 0
\* can a node commit without that, and then it is alone.
KeptRounds ==
    \A i \in Nodes :
        /\ Round(i) > 0 => AllHave(Round(i) - 1, "CP:MAIN-VOTE", 0, Yes)
        /\ states[i].decided =>
            /\ states[i].name \in {"precommit", "commit"}
            /\ ~Has(i, Round(i), "CP:MAIN-VOTE", 0, Yes)
        /\ states[i].name = "commit" => Correct(i) /\ (states[i].decided \/ F = 0)

Lemmas == Origins /\ YesComesFirst /\ KeptRounds
=============================================================================
