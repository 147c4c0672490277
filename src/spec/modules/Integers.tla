---- MODULE Integers ----
\* Negative numbers.
\* names: Integers Naturals Int a 0
EXTENDS Naturals
Int == Primitive("Integers")
-. a == Primitive("Negative")
====
