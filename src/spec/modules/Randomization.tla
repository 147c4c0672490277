---- MODULE Randomization ----
\* Random samples, which have no value that could be checked.
\* names: Randomization Naturals FiniteSets RandomSubset k S T Cardinality RandomSetOfSubsets n
\* names: TestRandomSetOfSubsets i
LOCAL INSTANCE Naturals
LOCAL INSTANCE FiniteSets
RandomSubset(k, S) == Unsupported("its value is random; use the whole set, which is not enumerated")
RandomSetOfSubsets(k, n, S) == Unsupported("its value is random; use SUBSET S, which is not enumerated")
TestRandomSetOfSubsets(k, n, S) == Unsupported("its value is random")
====
