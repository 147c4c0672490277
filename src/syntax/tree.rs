//! The syntax tree of a module. Comments, proofs and parentheses are gone.

use crate::source::Span;

/// An identifier, or the usual spelling of an operator symbol.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// The name that `span` covers.
    pub fn at(span: Span) -> Self {
        let text = span.text().to_owned();
        Self { text, span }
    }
}

#[derive(Debug)]
pub struct Module {
    /// The name in its header.
    pub name: Name,
    /// The modules after EXTENDS.
    pub extends: Vec<Name>,
    pub units: Vec<Unit>,
    /// Every module that it instantiates, in a LET too.
    pub instantiates: Vec<Name>,
    /// Its tokens but strings, in order of first sight. A submodule's are in the outermost module.
    pub tokens: Vec<String>,
    /// Its string literals, likewise.
    pub strings: Vec<String>,
}

/// A statement of a module or of a LET.
#[derive(Debug)]
pub enum Unit {
    Variables(Vec<Declaration>),
    Constants(Vec<Declaration>),
    Recursive(Vec<Declaration>),
    /// `name == ...`
    Definition(Definition),
    /// An INSTANCE without a name, and whether it is LOCAL.
    Instance(Instance, bool),
    /// ASSUME, with its name as a definition if it has one.
    Assumption(Option<Definition>, Expr),
    /// A named theorem.
    Theorem(Definition),
    /// A submodule.
    Module(Module),
}

/// `x`, `Op(_, _)` or `_ + _`
#[derive(Debug)]
pub struct Declaration {
    pub name: Name,
    pub arity: usize,
}

/// A definition of an operator, a function or an instance.
#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    /// The parameters in parentheses, or around the symbol.
    pub parameters: Vec<Declaration>,
    /// What follows `==`.
    pub body: Body,
    pub local: bool,
    /// The whole definition.
    pub span: Span,
}

/// What a definition defines.
#[derive(Debug)]
pub enum Body {
    /// `Op == e`
    Operator(Expr),
    /// `f[x \in S] == e`, as a function expression that may mention `f`.
    Function(Expr),
    /// `I == INSTANCE M`
    Instance(Instance),
}

/// `INSTANCE M WITH a <- e`
#[derive(Debug)]
pub struct Instance {
    pub module: Name,
    /// The substitutions that are written out.
    pub substitutions: Vec<(Name, Expr)>,
}

/// `x, y \in S` or `<<x, y>> \in S`
#[derive(Debug)]
pub struct Bound {
    pub names: Vec<Name>,
    /// Whether they stand in a tuple.
    pub tuple: bool,
    /// Their range.
    pub set: Option<Expr>,
}

/// One part of `I(a)!Op(b)`.
#[derive(Debug)]
pub struct Step {
    /// The name; in a reference to a subexpression, a selector such as `2` or `:`.
    pub name: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

impl Expr {
    /// A name without arguments.
    pub fn name(name: Name) -> Self {
        let span = name.span.clone();
        let kind = Kind::apply(name, Vec::new());
        Self { kind, span }
    }

    /// The name, if the expression is nothing else.
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Path(steps) => match steps.as_slice() {
                [step] if step.arguments.is_empty() => Some(&step.name),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The constructs that bind names in one body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// `\A`
    Forall,
    /// `\E`
    Exists,
    /// `\AA` or `\EE`
    Temporal,
    Choose,
    /// `{x \in S : p}`
    Filter,
    /// `{e : x \in S}`
    Map,
    /// `[x \in S |-> e]`
    Function,
}

/// The constructs of an action and a subscript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subscripted {
    /// `[A]_v`
    OrStutter,
    /// `<<A>>_v`
    NoStutter,
    /// `WF_v(A)`
    WeakFairness,
    /// `SF_v(A)`
    StrongFairness,
}

#[derive(Debug)]
pub enum Kind {
    /// A natural number.
    Number(i64),
    String(String),
    Bool(bool),
    /// A name, an operator symbol or `@`, with its arguments and the instances before it.
    Path(Vec<Step>),
    Lambda(Vec<Declaration>, Box<Expr>),
    /// `label(x, y):: e`
    Label(Name, Vec<Name>, Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// `S \X T \X ...`
    Product(Vec<Expr>),
    If(Box<[Expr; 3]>),
    Case(Vec<Expr>),
    /// `condition -> value` or `OTHER -> value`. A reference to a subexpression can pass through it.
    Arm(Option<Box<Expr>>, Box<Expr>),
    Let(Vec<Unit>, Box<Expr>),
    /// A construct that binds names.
    Bind(Binding, Vec<Bound>, Box<Expr>),
    /// `{a, b}`
    Set(Vec<Expr>),
    /// `<<a, b>>`
    Tuple(Vec<Expr>),
    /// `f[key]` or `r.key`
    Index(Box<[Expr; 2]>),
    /// `[S -> T]`
    FunctionSet(Box<[Expr; 2]>),
    /// `[a |-> 1]`
    Record(Vec<(Name, Expr)>),
    /// `[a : S]`
    RecordSet(Vec<(Name, Expr)>),
    /// `[f EXCEPT !path = value]`
    Except(Box<Expr>, Vec<(Vec<Expr>, Expr)>),
    /// An action and its subscript.
    Subscripted(Subscripted, Box<[Expr; 2]>),
    /// Something that has no value here, and why.
    Unsupported(&'static str),
}

impl Kind {
    /// `name(arguments)`
    pub fn apply(name: Name, arguments: Vec<Expr>) -> Self {
        Self::Path(vec![Step { name, arguments }])
    }
}
