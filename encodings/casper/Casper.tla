------------------------------- MODULE Casper -------------------------------
(* Binary consensus by CBC Casper, the protocol family of Vlad Zamfir and
   others, as modelled in Isaac DeFrain's TLAplusFun collection.

   Weighted validators publish estimates, each justified by the messages that
   its sender had received. An estimate is final in some view once a heavy
   enough clique of validators has seen one another hold it.

   The flaws of that model are kept and marked. CasperFixed repairs them.    *)
EXTENDS Integers, Sequences, FiniteSets

CONSTANTS
    validators,                 \* 1..n
    validator_weights,          \* per validator, its stake
    byzantine_threshold,        \* the equivocating weight that finality must outlast
    consensus_values,           \* the estimates: 0 and 1
    validators_initial_values,  \* per validator, its first estimate
    message_ids,                \* how many messages are sent in all
    byzantine_fault_nodes,      \* the validators that equivocate
    defaultInitValue            \* cur_subset before the first Byzantine message

ASSUME NumberedFromOne == validators = 1..Cardinality(validators)
ASSUME AllConfigured ==
    /\ validators \subseteq DOMAIN validator_weights
    /\ validators \subseteq DOMAIN validators_initial_values

\* Defaults, so that setting `validators` alone resizes the model.
RisingWeights == [w \in validators |-> w + 1]
FirstDissents == [w \in validators |-> IF w = 1 THEN 0 ELSE 1]

\* A message is its position in the order of sending.
VARIABLES
    all_msg,              \* the messages sent so far
    equivocating_msg,     \* those with a Byzantine sender
    cur_msg_id,           \* the position of the next message
    msg_sender,           \* per message, who sent it
    msg_estimate,         \* per message, the value that it backs
    msg_justification,    \* per message, the messages that it cites
    equiv_msg_receivers,  \* per Byzantine message, who gets it; else {}
    cur_subset,           \* what the last Byzantine message cited
    validator_init_done,  \* per validator, 1 once it has sent its first estimate
    pc                    \* per validator, "Validate" or "Done"

history == <<all_msg, cur_msg_id, msg_sender, msg_estimate, msg_justification,
             equiv_msg_receivers>>
vars == <<history, equivocating_msg, cur_subset, validator_init_done, pc>>

Honest == validators \ byzantine_fault_nodes

\* Honest messages reach everyone at once.
View(w) == {m \in all_msg : m \in equivocating_msg => w \in equiv_msg_receivers[m]}

-----------------------------------------------------------------------------
(* Causality.                                                                *)

\* A first estimate cites only itself; any other message cites older ones.
IsRoot(m) == msg_justification[m] = {m}
Parents(m) == {p \in msg_justification[m] : p < m}

RECURSIVE Roots(_)
Roots(m) == IF IsRoot(m) THEN {m} ELSE UNION {Roots(p) : p \in Parents(m)}

\* FLAW: everything between a message and the roots beneath it is left out.
dependencies(m) == Roots(m)

From(w, view) == {m \in view : msg_sender[m] = w}

\* The messages of w that no other message of w builds on.
Tips(w, view) ==
    LET own == From(w, view)
    IN  {m \in own : \A later \in own \ {m} : m \notin dependencies(later)}

\* The latest message of w, as a set: empty if w has none, or rival ones.
Latest(w, view) ==
    LET tips == Tips(w, view) IN IF Cardinality(tips) = 1 THEN tips ELSE {}

\* The validators with two messages of which neither builds on the other.
Equivocators(view) ==
    LET known == view \cup UNION {dependencies(m) : m \in view}
    IN  {w \in validators : \E a, b \in From(w, known) :
            a < b /\ a \notin dependencies(b) /\ b \notin dependencies(a)}

-----------------------------------------------------------------------------
(* Weighing.                                                                 *)

\* FLAW: the sum is over the set of weights, so equal weights count once.
Counts(w, group) ==
    /\ w \in group
    /\ \A u \in group : u < w => validator_weights[u] # validator_weights[w]

RECURSIVE WeightUpTo(_, _)
WeightUpTo(w, group) ==
    IF w = 0 THEN 0
    ELSE WeightUpTo(w - 1, group) + (IF Counts(w, group) THEN validator_weights[w] ELSE 0)

Weight(group) == WeightUpTo(Cardinality(validators), group)

Backers(e, view) == {w \in validators : \E m \in Latest(w, view) : msg_estimate[m] = e}

\* The heavier side wins, and 0 wins a tie.
Estimate(view) == IF Weight(Backers(1, view)) > Weight(Backers(0, view)) THEN 1 ELSE 0

-----------------------------------------------------------------------------
(* The clique oracle.                                                        *)

\* When a last spoke it saw b back e, and nothing built on that has left e.
Trusts(a, b, e, view) ==
    \E own \in Latest(a, view) : \E cited \in Latest(b, msg_justification[own]) :
        /\ msg_estimate[cited] = e
        /\ \A m \in view : cited \in dependencies(m) => msg_estimate[m] = e

\* Validator w may treat e as decided.
Final(e, w) ==
    LET view == View(w)
        bar == Weight(validators) + byzantine_threshold - Weight(Equivocators(view))
    IN  \E clique \in SUBSET validators :
            /\ 2 * Weight(clique) > bar
            /\ \A a, b \in clique : a # b => Trusts(a, b, e, view)

-----------------------------------------------------------------------------
(* Sending.                                                                  *)

Publish(w, estimate, cited, receivers) ==
    /\ all_msg' = all_msg \cup {cur_msg_id}
    /\ cur_msg_id' = cur_msg_id + 1
    /\ msg_sender' = Append(msg_sender, w)
    /\ msg_estimate' = Append(msg_estimate, estimate)
    /\ msg_justification' = Append(msg_justification, cited)
    /\ equiv_msg_receivers' = Append(equiv_msg_receivers, receivers)

SendFirstEstimate(w) ==
    /\ Publish(w, validators_initial_values[w], {cur_msg_id}, {})
    /\ validator_init_done' = [validator_init_done EXCEPT ![w] = 1]
    /\ UNCHANGED <<equivocating_msg, cur_subset, pc>>

SendEstimate(w) ==
    /\ Publish(w, Estimate(View(w)), View(w), {})
    /\ UNCHANGED <<equivocating_msg, cur_subset, validator_init_done, pc>>

\* In TLC's order this cites nothing and goes to the lowest other validator.
Equivocate(w) ==
    /\ cur_subset' = CHOOSE cited \in SUBSET View(w) : TRUE
    /\ Publish(w, Estimate(cur_subset'), cur_subset',
               CHOOSE group \in SUBSET (validators \ {w}) : group # {})
    /\ equivocating_msg' = equivocating_msg \cup {cur_msg_id}
    /\ UNCHANGED <<validator_init_done, pc>>

Stop(w) ==
    /\ pc' = [pc EXCEPT ![w] = "Done"]
    /\ UNCHANGED <<history, equivocating_msg, cur_subset, validator_init_done>>

\* An honest validator never sends twice in a row.
Validate(w) ==
    /\ pc[w] = "Validate"
    /\ IF cur_msg_id > message_ids THEN Stop(w)
       ELSE IF w \in byzantine_fault_nodes THEN Equivocate(w)
       ELSE IF validator_init_done[w] = 0 THEN SendFirstEstimate(w)
       ELSE IF cur_msg_id > 1 /\ msg_sender[cur_msg_id - 1] # w THEN SendEstimate(w)
       ELSE UNCHANGED vars

AllDone == \A w \in validators : pc[w] = "Done"
Terminating == AllDone /\ UNCHANGED vars

Init ==
    /\ all_msg = {} /\ equivocating_msg = {} /\ cur_msg_id = 1
    /\ msg_sender = <<>> /\ msg_estimate = <<>> /\ msg_justification = <<>>
    /\ equiv_msg_receivers = <<>>
    /\ cur_subset = defaultInitValue
    /\ validator_init_done = [w \in validators |-> 0]
    /\ pc = [w \in validators |-> "Validate"]

Next == Terminating \/ \E w \in validators : Validate(w)

Spec == Init /\ [][Next]_vars /\ \A w \in validators : WF_vars(Validate(w))

-----------------------------------------------------------------------------
(* Properties.                                                               *)

PerMessage(column, S) ==
    Len(column) = cur_msg_id - 1 /\ \A m \in DOMAIN column : column[m] \in S

\* The columns describe the same messages, and none cites a later one.
TypeOK ==
    /\ cur_msg_id \in 1..(message_ids + 1)
    /\ all_msg = 1..(cur_msg_id - 1)
    /\ PerMessage(msg_sender, validators)
    /\ PerMessage(msg_estimate, consensus_values)
    /\ PerMessage(msg_justification, SUBSET all_msg)
    /\ PerMessage(equiv_msg_receivers, SUBSET validators)
    /\ \A m \in all_msg : IsRoot(m) \/ msg_justification[m] = Parents(m)
    /\ equivocating_msg = {m \in all_msg : msg_sender[m] \in byzantine_fault_nodes}
    /\ cur_subset = defaultInitValue \/ cur_subset \subseteq all_msg
    /\ validator_init_done \in [validators -> {0, 1}]
    /\ pc \in [validators -> {"Validate", "Done"}]

\* Honest validators never hold different values final.
NoConflictingFinality == ~((\E a \in Honest : Final(0, a)) /\ (\E b \in Honest : Final(1, b)))

\* No honest validator is taken for an equivocator.
OnlyByzantineEquivocate == Equivocators(all_msg) \subseteq byzantine_fault_nodes

\* Property: each validator adds its whole weight to the total.
EveryWeightCounts ==
    \A w \in validators :
        Weight(validators \ {w}) + validator_weights[w] = Weight(validators)

\* Property: every validator stops.
Termination == <>AllDone

\* Property: the first honest validator comes to hold some value final.
check_safety_with_oracle ==
    LET observer == CHOOSE w \in Honest : TRUE
    IN  <>(Final(0, observer) \/ Final(1, observer))

\* Witness: a value becomes final.
NothingFinal == \A w \in Honest, e \in consensus_values : ~Final(e, w)

\* Witness: a Byzantine validator equivocates.
NoByzantineEquivocation == Equivocators(all_msg) \cap byzantine_fault_nodes = {}

\* Witness: a value becomes final for a validator that has seen an equivocation.
NothingFinalDespiteEquivocation ==
    \A w \in Honest, e \in consensus_values : Equivocators(View(w)) # {} => ~Final(e, w)
=============================================================================
