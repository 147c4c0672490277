---- MODULE RealTime ----
\* Time as a real number, which cannot be evaluated.
EXTENDS Reals
VARIABLE now
RTBound(A, v, earliest, latest) == Unsupported("it hides a timer of real numbers; keep an integer timer in a variable")
RTnow(v) == Unsupported("there are only integers; let an action advance `now`")
====
