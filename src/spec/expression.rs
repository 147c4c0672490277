//! Resolved expressions: no modules, instances, LETs, labels or names are left.

use crate::source::Span;
use crate::value::{Symbol, Value};

/// An index into [`super::Model::expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(pub u32);

/// An index into [`super::Model::definitions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefinitionId(pub u32);

/// An index into [`super::Model::variables`], and into a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(pub u32);

/// An index into [`super::Model::local_names`]. Every parameter, bound variable and `@` has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub u32);

/// What an expression may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// Nothing that changes.
    Constant,
    /// One state.
    State,
    /// A state and the next.
    Action,
    /// A behaviour.
    Temporal,
}

/// An expression with what is known of it before evaluation.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// An upper bound on the level if all free locals are constants. A call has the highest level
    /// of its definition and arguments; `Prime` and `Unchanged` are at least `Action`, whatever
    /// their operand; `Enabled` is `State`, and so is an open constant.
    pub level: Level,
    /// The locals that occur free, the captures of definitions that it names included; ascending.
    pub free: Vec<LocalId>,
    /// Whether evaluation can reach a CHOOSE, through definitions too.
    pub chooses: bool,
    /// Whether evaluation can reach an ENABLED, through definitions too.
    pub tests_enabled: bool,
}

/// An operator: top-level, from a LET, a LAMBDA, an instance's substitution, or a constant's value.
///
/// A call binds `captures` as the caller has them and `parameters` to the arguments, by name:
/// an argument is evaluated only where, and under whatever primes, the body uses it.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The name to show, such as `Timeout` or `Inner!Next`.
    pub name: String,
    /// The parameters; those of a parameterised instance come first. Ascending.
    pub parameters: Vec<LocalId>,
    /// The locals of enclosing scopes that the body uses; ascending.
    pub captures: Vec<LocalId>,
    /// The body. `f[x \in S] == e` has no parameters and a `Function` body.
    pub body: ExprId,
    /// Whether the body can reach this definition again.
    pub recursive: bool,
    /// Whether it stands at the top level of a user's module, so that it can name an action.
    pub top_level: bool,
    /// Whether it is what an INSTANCE substitutes for a VARIABLE that some [`BoundAction`] binds.
    /// A call of it is at least of the state level.
    pub substitutes_variable: bool,
    /// The whole definition in the source.
    pub span: Span,
}

/// What a binder binds.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// `x \in S`
    Name(LocalId),
    /// `<<x, y>> \in S`
    Tuple(Vec<LocalId>),
}

impl Pattern {
    pub fn locals(&self) -> &[LocalId] {
        match self {
            Self::Name(local) => std::slice::from_ref(local),
            Self::Tuple(locals) => locals,
        }
    }
}

/// One `pattern \in set`. `x, y \in S` is two binders. A set does not see the binders beside it.
#[derive(Clone, Debug)]
pub struct Binder {
    pub pattern: Pattern,
    /// Their range. Without one in the source, this is an `Unsupported` expression.
    pub set: ExprId,
}

/// One `![a].b = value` of an EXCEPT.
#[derive(Clone, Debug)]
pub struct Update {
    /// The keys: `.b` is a string literal, `[a, b]` a tuple.
    pub path: Vec<ExprId>,
    /// The local that stands for `@` in `value`.
    pub old: LocalId,
    /// The new value. It is not evaluated, and nothing changes, if the path leaves a domain.
    pub value: ExprId,
}

/// One `condition -> value` of a CASE.
#[derive(Clone, Debug)]
pub struct Arm {
    /// When the arm applies.
    pub condition: ExprId,
    pub value: ExprId,
}

/// One field of a record or of a set of records.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Symbol,
    /// The value, or the set of values.
    pub value: ExprId,
}

/// An action whose next state is quantified: the operand of ENABLED, or the first of `\cdot`.
///
/// That state has the variables of the module in which the operator is written, before an INSTANCE
/// substitutes anything for them.
#[derive(Clone, Debug)]
pub struct BoundAction {
    pub action: ExprId,
    /// In that state, these definitions are variables of their own, beside those of the model.
    pub variables: Vec<DefinitionId>,
}

/// The constructs. `#`, `\notin`, `>`, `>=`, `<=>`, `[A]_v`, `<<A>>_v`, `~>`, `r.f`, BOOLEAN and the
/// like are written in terms of these.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A number, string, Boolean, or a value from the configuration.
    Literal(Value),
    /// A state variable or an open constant.
    Variable(VariableId),
    /// A bound variable or a parameter.
    Local(LocalId),
    /// A definition, applied to as many arguments as it has parameters.
    Call(DefinitionId, Vec<ExprId>),
    /// An operator parameter, applied.
    CallLocal(LocalId, Vec<ExprId>),
    /// A definition passed as an operator argument. An operator parameter is passed on as `Local`.
    Operator(DefinitionId),
    /// A primitive operator.
    Builtin(Builtin, Vec<ExprId>),
    /// Conjunction, left to right.
    And(Vec<ExprId>),
    /// Disjunction, left to right.
    Or(Vec<ExprId>),
    /// `a => b`
    Implies(ExprId, ExprId),
    If(ExprId, ExprId, ExprId),
    /// CASE, with its OTHER value. The first arm that applies counts.
    Case(Vec<Arm>, Option<ExprId>),
    /// `\A`
    Forall(Vec<Binder>, ExprId),
    /// `\E`
    Exists(Vec<Binder>, ExprId),
    Choose(Binder, ExprId),
    /// `{a, b}`
    Set(Vec<ExprId>),
    /// `{x \in S : p}`
    Filter(Binder, ExprId),
    /// `{e : x \in S}`
    Map(Vec<Binder>, ExprId),
    /// `[x \in S |-> e]`; with several binders the keys are tuples.
    Function(Vec<Binder>, ExprId),
    /// `f[key]`
    Apply(ExprId, ExprId),
    /// `[f EXCEPT ...]`
    Except(ExprId, Vec<Update>),
    /// `<<a, b>>`
    Tuple(Vec<ExprId>),
    /// `[a |-> 1]`, with the fields ascending by symbol.
    Record(Vec<Field>),
    /// `[a : S]`, with the fields ascending by symbol.
    RecordSet(Vec<Field>),
    /// `e'`
    Prime(ExprId),
    /// `UNCHANGED e`
    Unchanged(ExprId),
    /// `ENABLED A`
    Enabled(BoundAction),
    /// `A \cdot B`
    Compose(BoundAction, ExprId),
    /// `[]F`
    Always(ExprId),
    /// `<>F`
    Eventually(ExprId),
    /// Valid TLA+ that cannot be evaluated, with what to say if evaluation gets here.
    Unsupported(String),
}

/// The primitive operators; the rest of the standard modules is TLA+ text. All arguments are
/// evaluated, left to right, unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `~a`
    Not,
    /// `a = b`
    Equal,
    /// `a \in S`
    In,
    /// `S \subseteq T`
    SubsetOf,
    /// `S \cup T`
    Union,
    /// `S \cap T`
    Intersection,
    /// `S \ T`
    Difference,
    /// `SUBSET S`
    PowerSet,
    /// `UNION S`
    BigUnion,
    /// `S \X T \X ...`
    Product,
    /// `[S -> T]`
    FunctionSet,
    /// `DOMAIN f`
    Domain,
    /// `Nat`
    Naturals,
    /// `Int`
    Integers,
    /// `STRING`
    Strings,
    /// `a..b`
    Range,
    /// `a + b`
    Add,
    /// `a - b`; `-a` is `0 - a`.
    Subtract,
    /// `a * b`
    Multiply,
    /// `a \div b`, rounding down; fails for `b = 0`.
    Divide,
    /// `a % b`; fails for `b <= 0`.
    Modulo,
    /// `a ^ b`; fails for `b < 0` and for `0 ^ 0`.
    Power,
    /// `a < b`
    Less,
    /// `a <= b`
    AtMost,
    /// `a & b`, on naturals.
    BitAnd,
    /// `Cardinality(S)`
    Cardinality,
    /// `IsFiniteSet(S)`
    IsFiniteSet,
    /// Whether a value is a function.
    IsFunction,
    /// `Seq(S)`
    Sequences,
    /// `Len(s)`, of a string too.
    Length,
    /// `Head(s)`
    Head,
    /// `Tail(s)`, of a string too; fails on an empty one.
    Tail,
    /// `Append(s, e)`
    Append,
    /// `s \o t`, of strings too.
    Concatenate,
    /// `SubSeq(s, m, n)`, of a string too: empty for `m > n`, else fails unless both are in the domain.
    SubSequence,
    /// `f @@ g`
    Merge,
    /// `FoldSet(Op, base, S)`: `Op(element, sum)` over the elements, ascending.
    FoldSet,
    /// `FoldLeft(Op, base, s)`: `Op(sum, element)` over the sequence.
    FoldSequence,
    /// `Assert(condition, message)`; the message is evaluated only on failure.
    Assert,
    /// `ToString(v)`
    ToString,
}
