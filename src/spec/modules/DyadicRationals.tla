---- MODULE DyadicRationals ----
\* Fractions whose denominator is a power of two, as records with fields `num` and `den`.
LOCAL INSTANCE Integers
LOCAL INSTANCE Sequences
LOCAL INSTANCE TLC
LOCAL Powers == {2 ^ exponent : exponent \in 0..30}
LOCAL Lowest(num, den) ==
  LET common == {d \in Powers : num % d = 0 /\ den % d = 0}
      greatest == CHOOSE d \in common : 2 * d \notin common
  IN  [num |-> num \div greatest, den |-> den \div greatest]
Zero == [num |-> 0, den |-> 1]
One == [num |-> 1, den |-> 1]
IsDyadicRational(r) == r.den \in Powers
LOCAL Plus(p, q) ==
  IF p = Zero THEN q
  ELSE IF p.den < q.den THEN Lowest(p.num * (q.den \div p.den) + q.num, q.den)
  ELSE Lowest(p.num + q.num * (p.den \div q.den), p.den)
\* A function is applied value by value, so a numerator never meets another value's denominator.
LOCAL Whole(p, F(_)) == LET f[v \in [num : Int, den : Int]] == F(v) IN f[p]
Add(p, q) == Whole(p, LAMBDA a : Whole(q, LAMBDA b : Plus(a, b)))
Half(p) == Whole(p, LAMBDA a : Lowest(a.num, 2 * a.den))
PrettyPrint(p) == IF p \in {Zero, One} THEN ToString(p.num) ELSE ToString(p.num) \o "/" \o ToString(p.den)
====
