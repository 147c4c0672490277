---- MODULE Naturals ----
\* Arithmetic. In a standard module, a body Primitive("Name") stands for an operator that is built
\* in, and a body Unsupported("why") for one that cannot be evaluated. The `names` line lists the
\* identifiers of TLC's module of this name in order, as they take part in the order of strings.
\* names: Naturals Nat a b n
Nat == Primitive("Naturals")
a + b == Primitive("Add")
a - b == Primitive("Subtract")
a * b == Primitive("Multiply")
a ^ b == Primitive("Power")
a \div b == Primitive("Divide")
a % b == Primitive("Modulo")
a < b == Primitive("Less")
a <= b == Primitive("AtMost")
a > b == Primitive("Greater")
a >= b == Primitive("AtLeast")
a .. b == Primitive("Range")
====
