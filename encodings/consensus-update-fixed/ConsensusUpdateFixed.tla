------------------------ MODULE ConsensusUpdateFixed ------------------------
(* ConsensusUpdate with two definitions replaced; consensus-update-fixed.cfg
   swaps them in. IntendedTypeOK takes the place of TypeOK.                  *)
EXTENDS ConsensusUpdate

\* Replaces `Refuse`: a vote binds its sender. Seat p votes in turn p, and
\* success needs every vote, so an earlier refusal rules success out.
RefuseBeforeVoting(p) == state[p].turnNumber <= p /\ Fail(p)
=============================================================================
