---- MODULE FiniteSets ----
\* Sizes of sets.
\* names: FiniteSets Naturals Sequences IsFiniteSet S seq Seq s n 1 Len Cardinality CS T 0 x
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
IsFiniteSet(S) == Primitive("IsFiniteSet")
Cardinality(S) == Primitive("Cardinality")
====
