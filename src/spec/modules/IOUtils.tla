---- MODULE IOUtils ----
\* The environment can be read. No other input or output takes place.
LOCAL INSTANCE Integers
LOCAL INSTANCE Sequences
LOCAL INSTANCE TLC
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
IOEnv == Primitive("Environment")
atoi(text) ==
  LET Character(i) == SubSeq(text, i, i)
      first == IF Character(1) \in {"-", "+"} /\ Len(text) > 1 THEN 2 ELSE 1
      Digit(i) == CHOOSE d \in 0..9 : ToString(d) = Character(i)
      magnitude == OverSet(LAMBDA i, sum : 10 * sum + Digit(i), 0, first..Len(text))
  IN  IF Character(1) = "-" THEN -magnitude ELSE magnitude
zeroPadN(number, width) == Unsupported("it formats output")
IOSerialize(v, file, compress) == Unsupported("a specification cannot write files")
Serialize(v, file, options) == Unsupported("a specification cannot write files")
IODeserialize(file, compressed) == Unsupported("a specification cannot read files")
Deserialize(file, options) == Unsupported("a specification cannot read files")
IOExec(command) == Unsupported("a specification cannot run commands")
IOEnvExec(environment, command) == Unsupported("a specification cannot run commands")
IOExecTemplate(command, parameters) == Unsupported("a specification cannot run commands")
IOEnvExecTemplate(environment, command, parameters) == Unsupported("a specification cannot run commands")
====
