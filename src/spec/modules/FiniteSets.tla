---- MODULE FiniteSets ----
\* Sizes of sets.
\* names: FiniteSets Naturals Sequences IsFiniteSet S seq Seq s n Len Cardinality T x
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
IsFiniteSet(S) == Primitive("IsFiniteSet")
Cardinality(S) == Primitive("Cardinality")
====
