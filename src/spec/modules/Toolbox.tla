---- MODULE Toolbox ----
\* What the Toolbox's trace explorer adds to a model.
_TETrace == Unsupported("it reads a trace of the Toolbox")
_TEPosition == Unsupported("it reads a trace of the Toolbox")
====
