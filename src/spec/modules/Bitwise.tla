---- MODULE Bitwise ----
\* The bits of natural numbers.
LOCAL INSTANCE Integers
x & y == Primitive("BitAnd")
x | y == x + y - (x & y)
x ^^ y == x + y - 2 * (x & y)
shiftR(n, positions) == n \div 2 ^ positions
\* Flips every bit up to the highest one that is set.
Not(n) == 2 ^ (CHOOSE width \in 0..62 : n < 2 ^ width /\ (width = 0 \/ 2 ^ (width - 1) <= n)) - 1 - n
====
