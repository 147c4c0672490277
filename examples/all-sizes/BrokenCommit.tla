---------------------------- MODULE BrokenCommit ----------------------------
(* Commit with a coordinator that is content with a majority of the votes.
   For one or two managers that is all of them.                              *)
EXTENDS Commit

HasMostVotes == 2 * Cardinality(votes) > Cardinality(Managers)
=============================================================================
