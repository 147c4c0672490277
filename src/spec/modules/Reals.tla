---- MODULE Reals ----
\* The real numbers. Only their integer part can be evaluated.
\* names: Reals Integers Real a b m Infinity i r
EXTENDS Integers
Real == Unsupported("there are only integers")
Infinity == Unsupported("there are only integers")
a / b == Unsupported("there are only integers; \\div divides them")
====
