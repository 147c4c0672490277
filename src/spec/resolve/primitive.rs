//! The operators of the language, and those that standard modules declare to be primitive.

use super::{ContextId, Head, Resolver, Target};
use crate::source::Span;
use crate::spec::intrinsic::{Application, Intrinsic};
use crate::spec::store::Store;
use crate::spec::{BoundAction, Builtin, ChoosePolicy, ExprId, ExprKind};
use crate::syntax::{Definition, Expr, Kind, Subscripted};
use crate::value::Value;

/// An operator that becomes constructs of [`ExprKind`], and no definition.
#[derive(Clone, Copy, PartialEq)]
pub enum Primitive {
    Plain(Builtin),
    /// The negation of a builtin.
    Negated(Builtin),
    /// `-a`
    Negative,
    /// `a => b`
    Implies,
    /// `a /\ b`
    And,
    /// `a \/ b`
    Or,
    /// `e'`
    Prime,
    /// `UNCHANGED e`
    Unchanged,
    /// `ENABLED A`, written in this context.
    Enabled(ContextId),
    /// `A \cdot B`, written in this context.
    Compose(ContextId),
    /// `[]F`
    Always,
    /// `<>F`
    Eventually,
    /// `F ~> G`
    LeadsTo,
    /// `F -+-> G`
    WhilePlus,
    Intrinsic(Intrinsic),
}

use Primitive::{Negated, Plain};

/// The operator of the language that is spelled `name`.
pub(super) fn of_language(name: &str, context: ContextId) -> Option<Target> {
    let (primitive, arity) = match name {
        "BOOLEAN" => {
            let head = Head::Value(Value::set([false, true].map(Value::Bool)));
            return Some(Target {
                head,
                arities: Vec::new(),
            });
        }
        "STRING" => (Plain(Builtin::Strings), 0),
        "~" => (Plain(Builtin::Not), 1),
        "SUBSET" => (Plain(Builtin::PowerSet), 1),
        "UNION" => (Plain(Builtin::BigUnion), 1),
        "DOMAIN" => (Plain(Builtin::Domain), 1),
        "'" => (Primitive::Prime, 1),
        "UNCHANGED" => (Primitive::Unchanged, 1),
        "ENABLED" => (Primitive::Enabled(context), 1),
        "[]" => (Primitive::Always, 1),
        "<>" => (Primitive::Eventually, 1),
        "=" => (Plain(Builtin::Equal), 2),
        "#" => (Negated(Builtin::Equal), 2),
        "\\in" => (Plain(Builtin::In), 2),
        "\\notin" => (Negated(Builtin::In), 2),
        "\\subseteq" => (Plain(Builtin::SubsetOf), 2),
        "\\cup" => (Plain(Builtin::Union), 2),
        "\\cap" => (Plain(Builtin::Intersection), 2),
        "\\" => (Plain(Builtin::Difference), 2),
        "\\X" => (Plain(Builtin::Product), 2),
        "/\\" => (Primitive::And, 2),
        "\\/" => (Primitive::Or, 2),
        "=>" => (Primitive::Implies, 2),
        "<=>" => (Plain(Builtin::Equal), 2),
        "\\cdot" => (Primitive::Compose(context), 2),
        "~>" => (Primitive::LeadsTo, 2),
        "-+->" => (Primitive::WhilePlus, 2),
        _ => return None,
    };
    Some(Target {
        head: Head::Primitive(primitive),
        arities: vec![0; arity],
    })
}

/// The meaning of a standard module's definition whose body is `Primitive("Name")` or
/// `Unsupported("why")`.
pub(super) fn declared_by(definition: &Definition, body: &Expr) -> Option<Head> {
    let Kind::Path(steps) = &body.kind else {
        return None;
    };
    let step = steps.first()?;
    let Kind::String(text) = &step.arguments.first()?.kind else {
        return None;
    };
    match step.name.text.as_str() {
        "Primitive" => by_name(text).map(Head::Primitive),
        "Unsupported" => Some(Head::Unsupported(format!(
            "{} is not supported: {text}",
            definition.name.text
        ))),
        _ => None,
    }
}

/// The body of a standard module's definition. `ByChoosePolicy(a, b)` stands for `a` where CHOOSE
/// follows TLC's order, and for `b` where it takes any witness.
pub(super) fn body_for(body: &Expr, policy: ChoosePolicy) -> &Expr {
    if let Kind::Path(steps) = &body.kind
        && let [step] = steps.as_slice()
        && let ("ByChoosePolicy", [ordered, any]) =
            (step.name.text.as_str(), step.arguments.as_slice())
    {
        return if policy == ChoosePolicy::Any {
            any
        } else {
            ordered
        };
    }
    body
}

fn by_name(name: &str) -> Option<Primitive> {
    Some(Plain(match name {
        "Negative" => return Some(Primitive::Negative),
        "Greater" => return Some(Negated(Builtin::AtMost)),
        "AtLeast" => return Some(Negated(Builtin::Less)),
        "Register" => return Some(Primitive::Intrinsic(Intrinsic::Register)),
        "Generator" => return Some(Primitive::Intrinsic(Intrinsic::Generator)),
        "Environment" => return Some(Primitive::Intrinsic(Intrinsic::Environment)),
        "Equal" => Builtin::Equal,
        "Naturals" => Builtin::Naturals,
        "Integers" => Builtin::Integers,
        "Range" => Builtin::Range,
        "Add" => Builtin::Add,
        "Subtract" => Builtin::Subtract,
        "Multiply" => Builtin::Multiply,
        "Divide" => Builtin::Divide,
        "Modulo" => Builtin::Modulo,
        "Power" => Builtin::Power,
        "Less" => Builtin::Less,
        "AtMost" => Builtin::AtMost,
        "BitAnd" => Builtin::BitAnd,
        "Cardinality" => Builtin::Cardinality,
        "IsFiniteSet" => Builtin::IsFiniteSet,
        "IsFunction" => Builtin::IsFunction,
        "Sequences" => Builtin::Sequences,
        "Length" => Builtin::Length,
        "Head" => Builtin::Head,
        "Tail" => Builtin::Tail,
        "Append" => Builtin::Append,
        "Concatenate" => Builtin::Concatenate,
        "SubSequence" => Builtin::SubSequence,
        "Merge" => Builtin::Merge,
        "FoldSet" => Builtin::FoldSet,
        "FoldSequence" => Builtin::FoldSequence,
        "Assert" => Builtin::Assert,
        "ToString" => Builtin::ToString,
        _ => return None,
    }))
}

impl Primitive {
    /// The operator applied to `operands`.
    pub(super) fn build(
        self,
        resolver: &mut Resolver<'_>,
        operands: Vec<ExprId>,
        span: &Span,
    ) -> ExprId {
        let store = &mut resolver.store;
        let bound = |action| BoundAction {
            action,
            variables: Vec::new(),
        };
        let kind = match (self, &operands[..]) {
            (Plain(builtin), _) => ExprKind::Builtin(builtin, operands),
            (Negated(builtin), _) => {
                let positive = store.add(ExprKind::Builtin(builtin, operands), span);
                ExprKind::Builtin(Builtin::Not, vec![positive])
            }
            (Self::Intrinsic(intrinsic), _) => {
                let id = store.add(ExprKind::Unsupported(intrinsic.refusal().to_owned()), span);
                let argument = operands.first().copied();
                let application = Application {
                    intrinsic,
                    argument,
                };
                store.intrinsics.insert(id, application);
                return id;
            }
            (Self::Negative, &[operand]) => match store[operand].kind {
                ExprKind::Literal(Value::Int(number)) if number > i64::MIN => {
                    ExprKind::Literal(Value::Int(-number))
                }
                _ => ExprKind::Builtin(
                    Builtin::Subtract,
                    vec![store.literal(Value::Int(0), span), operand],
                ),
            },
            (Self::And | Self::Or, _) => {
                let flatten = |&operand: &ExprId| match (self, &store[operand].kind) {
                    (Self::And, ExprKind::And(inner)) | (Self::Or, ExprKind::Or(inner)) => {
                        inner.clone()
                    }
                    _ => vec![operand],
                };
                let flat = operands.iter().flat_map(flatten).collect();
                if matches!(self, Self::And) {
                    ExprKind::And(flat)
                } else {
                    ExprKind::Or(flat)
                }
            }
            (Self::Implies, &[left, right]) => ExprKind::Implies(left, right),
            (Self::Compose(_), &[first, second]) => ExprKind::Compose(bound(first), second),
            (Self::Prime, &[operand]) => ExprKind::Prime(operand),
            (Self::Unchanged, &[operand]) => ExprKind::Unchanged(operand),
            (Self::Enabled(_), &[operand]) => ExprKind::Enabled(bound(operand)),
            (Self::Always, &[operand]) => ExprKind::Always(operand),
            (Self::Eventually, &[operand]) => ExprKind::Eventually(operand),
            (Self::LeadsTo, &[cause, effect]) => {
                let later = store.add(ExprKind::Eventually(effect), span);
                ExprKind::Always(store.add(ExprKind::Implies(cause, later), span))
            }
            _ => return unsupported_temporal(store, "the operator -+-> is not supported", span),
        };
        let built = store.add(kind, span);
        if let Self::Enabled(context) | Self::Compose(context) = self {
            resolver.contexts[context.0].binders.push(built);
        }
        built
    }
}

/// A formula of the temporal level that cannot be evaluated.
pub(super) fn unsupported_temporal(store: &mut Store, reason: &str, span: &Span) -> ExprId {
    let unsupported = store.add(ExprKind::Unsupported(reason.to_owned()), span);
    store.add(ExprKind::Eventually(unsupported), span)
}

/// `[A]_v`, `<<A>>_v`, `WF_v(A)` or `SF_v(A)`, spelled out.
pub(super) fn subscripted(
    resolver: &mut Resolver<'_>,
    context: ContextId,
    form: Subscripted,
    action: ExprId,
    subscript: ExprId,
    span: &Span,
) -> ExprId {
    let store = &mut resolver.store;
    let unchanged = store.add(ExprKind::Unchanged(subscript), span);
    if form == Subscripted::OrStutter {
        let either = store.add(ExprKind::Or(vec![action, unchanged]), span);
        store.stuttering.insert(either);
        return either;
    }
    let mut add = |kind| store.add(kind, span);
    let changed = add(ExprKind::Builtin(Builtin::Not, vec![unchanged]));
    let step = add(ExprKind::And(vec![action, changed]));
    if form == Subscripted::NoStutter {
        return step;
    }
    let enabled = Primitive::Enabled(context).build(resolver, vec![step], span);
    let mut add = |kind| resolver.store.add(kind, span);
    let disabled = add(ExprKind::Builtin(Builtin::Not, vec![enabled]));
    if form == Subscripted::WeakFairness {
        let either = add(ExprKind::Or(vec![disabled, step]));
        let later = add(ExprKind::Eventually(either));
        return add(ExprKind::Always(later));
    }
    let never = add(ExprKind::Always(disabled));
    let ceases = add(ExprKind::Eventually(never));
    let later = add(ExprKind::Eventually(step));
    let recurs = add(ExprKind::Always(later));
    add(ExprKind::Or(vec![ceases, recurs]))
}
