---- MODULE Integers ----
\* Negative numbers.
\* names: Integers Naturals Int a
EXTENDS Naturals
Int == Primitive("Integers")
-. a == Primitive("Negative")
====
