---- MODULE Option ----
\* Apalache's optional values, as variants.
EXTENDS Apalache, Variants
None == Variant("None", UNIT)
Some(value) == Variant("Some", value)
IsNone(option) == option.tag = "None"
IsSome(option) == option.tag = "Some"
OptionGetOrElse(option, default) == VariantGetOrElse("Some", option, default)
OptionCase(option, Present(_), Absent(_)) == IF IsSome(option) THEN Present(option.value) ELSE Absent(UNIT)
OptionFlatMap(F(_), option) == IF IsSome(option) THEN F(option.value) ELSE None
OptionMap(F(_), option) == IF IsSome(option) THEN Some(F(option.value)) ELSE None
OptionFunApp(f, option) == IF IsSome(option) THEN Some(f[option.value]) ELSE None
OptionToSeq(option) == IF IsSome(option) THEN <<option.value>> ELSE <<>>
OptionToSet(option) == IF IsSome(option) THEN {option.value} ELSE {}
OptionGuess(S) == IF S = {} THEN None ELSE Some(Guess(S))
OptionPartialFun(f, holes) == [key \in holes \cup DOMAIN f |-> IF key \notin holes THEN Some(f[key]) ELSE None]
====
