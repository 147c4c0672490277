---- MODULE Statistics ----
\* Tests on the samples of a simulation.
EXTENDS Naturals
ChiSquare(expected, observed, significance) == Unsupported("it needs real numbers")
====
