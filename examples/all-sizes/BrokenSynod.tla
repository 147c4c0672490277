----------------------------- MODULE BrokenSynod -----------------------------
\* A proposer ignores what the promises report.
EXTENDS Synod

Anything(Q, r, v) == TRUE
==============================================================================
