---- MODULE TLCExt ----
\* More of TLC's operators. Those that look into a run of TLC cannot be evaluated.
LOCAL INSTANCE TLC
AssertEq(a, b) == a = b
TLCNoOp(v) == v
TLCCache(v, key) == v
TLCDefer(v) == TRUE
PickSuccessor(e) == TRUE
AssertError(message, e) == Unsupported("it tests TLC's own error messages")
Trace == Unsupported("it reads the behaviour so far; keep a history in a variable")
CounterExample == Unsupported("it reads the result of a run of TLC")
ToTrace(counterexample) == Unsupported("it reads the result of a run of TLC")
TLCModelValue(name) == Unsupported("declare model values in the configuration")
TLCFP(v) == Unsupported("it reads TLC's fingerprints")
TLCEvalDefinition(name) == Unsupported("name the definition itself")
TLCGetOrDefault(register, default) == Unsupported("it reads the state of a run of TLC")
TLCGetAndSet(register, Op(_, _), v, default) == Unsupported("it reads the state of a run of TLC")
====
