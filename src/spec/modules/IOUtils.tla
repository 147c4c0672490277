---- MODULE IOUtils ----
\* Input and output, none of which takes place.
IOEnv == Unsupported("a specification cannot read the environment; use --const")
atoi(text) == Unsupported("give numbers with --const")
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
