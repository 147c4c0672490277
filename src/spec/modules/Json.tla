---- MODULE Json ----
\* JSON. Files are neither read nor written.
ToJson(v) == Unsupported("--trace writes counterexamples as JSON")
ToJsonArray(v) == Unsupported("--trace writes counterexamples as JSON")
ToJsonObject(v) == Unsupported("--trace writes counterexamples as JSON")
JsonSerialize(file, v) == Unsupported("a specification cannot write files")
ndJsonSerialize(file, v) == Unsupported("a specification cannot write files")
JsonDeserialize(file) == Unsupported("a specification cannot read files")
ndJsonDeserialize(file) == Unsupported("a specification cannot read files")
====
