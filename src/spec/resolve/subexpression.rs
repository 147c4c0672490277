//! References to a part of a definition, such as `Op!2`, `Op!label(x)` or `Theorem!:`.

use super::lookup::spelling;
use super::{Head, Resolver, ScopeId, Target};
use crate::source::Diagnostic;
use crate::spec::ExprId;
use crate::spec::names::Address;
use crate::syntax::{Body, Definition, Expr, Kind, Name, Step, Subscripted, Unit};

/// What a path passes on its way to a part.
enum Enclosure<'a> {
    /// A bound name, with its arity. It becomes a parameter of the reference.
    Parameter(&'a Name, usize),
    Let(&'a [Unit]),
}

impl<'a> Resolver<'a> {
    pub(super) fn subexpression(
        &mut self,
        scope: ScopeId,
        definition: &'a Definition,
        selectors: &'a [Step],
    ) -> Result<Target, Diagnostic> {
        let mut passed = Vec::new();
        let part = enter(definition, &mut passed).and_then(|body| {
            let mut selectors = selectors.iter();
            selectors.try_fold(body, |part, step| {
                select(part, &step.name.text, &mut passed)
            })
        });
        let Some(part) = part else {
            let reason = "this reference selects no subexpression that has a value";
            return Ok(Target {
                head: Head::Unsupported(reason.to_owned()),
                arities: Vec::new(),
            });
        };
        // The part itself can have the address of the definition that holds it.
        let key = (scope, Address::of(&part.span.end));
        if let Some(target) = self.targets.get(&key) {
            return Ok(target.clone());
        }
        let (mut inner, mut parameters, mut arities) = (scope, Vec::new(), Vec::new());
        for enclosure in passed {
            match enclosure {
                Enclosure::Parameter(name, arity) => {
                    inner = self.inner_scope(inner);
                    parameters.push(self.bind_local(inner, name, arity)?);
                    arities.push(arity);
                }
                Enclosure::Let(units) => inner = self.let_scope(inner, units)?,
            }
        }
        let name = format!("{}!{}", definition.name.text, spelling(selectors));
        let id = self.store.define(name, parameters, ExprId(0), &part.span);
        self.waiting.push((id, inner, part));
        let head = Head::Definition(id);
        let target = Target { head, arities };
        self.targets.insert(key, target.clone());
        Ok(target)
    }
}

fn enter<'a>(definition: &'a Definition, passed: &mut Vec<Enclosure<'a>>) -> Option<&'a Expr> {
    let parameters = definition.parameters.iter();
    passed.extend(parameters.map(|it| Enclosure::Parameter(&it.name, it.arity)));
    match &definition.body {
        Body::Operator(body) | Body::Function(body) => Some(body),
        Body::Instance(_) => None,
    }
}

/// The part of `expression` that one selector picks.
fn select<'a>(
    expression: &'a Expr,
    selector: &str,
    passed: &mut Vec<Enclosure<'a>>,
) -> Option<&'a Expr> {
    let position = match selector {
        ":" => return Some(expression),
        "<<" | "〈" | "⟨" => Some(1),
        ">>" | "〉" | "⟩" => Some(2),
        _ => selector.parse::<usize>().ok(),
    };
    let binds = selector == "@" || selector.starts_with('(');
    let parameter = |name| Enclosure::Parameter(name, 0);
    match (&expression.kind, position) {
        (Kind::Label(label, _, body), _) if label.text != selector => {
            select(body, selector, passed)
        }
        (Kind::Bind(_, bounds, body), _) if binds => {
            passed.extend(bounds.iter().flat_map(|it| &it.names).map(parameter));
            Some(body)
        }
        (Kind::Lambda(parameters, body), _) if binds => {
            passed.extend(parameters.iter().map(|it| parameter(&it.name)));
            Some(body)
        }
        (Kind::Let(units, body), Some(1)) => {
            passed.push(Enclosure::Let(units));
            Some(body)
        }
        (Kind::Let(units, _), None) if let Some(definition) = defined(units, selector) => {
            passed.push(Enclosure::Let(units));
            enter(definition, passed)
        }
        (_, Some(position)) if !is_chain(expression) => {
            operands(expression).get(position.checked_sub(1)?).copied()
        }
        (_, Some(_)) => None,
        (_, None) => {
            // A label lists the names that are bound around it, in the order of its arguments.
            let mut lets = Vec::new();
            let (names, body) = find_label(expression, selector, &mut lets)?;
            passed.extend(names.iter().map(parameter));
            passed.extend(lets.into_iter().rev().map(Enclosure::Let));
            Some(body)
        }
    }
}

fn defined<'a>(units: &'a [Unit], name: &str) -> Option<&'a Definition> {
    units.iter().find_map(|unit| match unit {
        Unit::Definition(definition) if definition.name.text == name => Some(definition),
        _ => None,
    })
}

/// `a /\ b /\ c` has two operands, but is a list of three in the syntax tree.
fn is_chain(expression: &Expr) -> bool {
    matches!(&expression.kind, Kind::And(parts) | Kind::Or(parts) if parts.len() > 2)
        && !expression.span.text().starts_with(['/', '\\', '∧', '∨'])
}

/// The parts that a number selects. Those in which more names are bound are not among them.
fn operands(expression: &Expr) -> Vec<&Expr> {
    match &expression.kind {
        Kind::And(parts)
        | Kind::Or(parts)
        | Kind::Set(parts)
        | Kind::Tuple(parts)
        | Kind::Product(parts)
        | Kind::Case(parts) => parts.iter().collect(),
        Kind::Arm(condition, value) => vec![condition.as_deref().unwrap_or(value), value],
        Kind::If(parts) => parts.iter().collect(),
        Kind::Subscripted(Subscripted::WeakFairness | Subscripted::StrongFairness, parts) => {
            parts.iter().rev().collect()
        }
        Kind::Index(parts) | Kind::FunctionSet(parts) | Kind::Subscripted(_, parts) => {
            parts.iter().collect()
        }
        Kind::Path(steps) => steps.iter().flat_map(|step| &step.arguments).collect(),
        Kind::Bind(_, bounds, _) => bounds.iter().flat_map(|bound| &bound.set).collect(),
        Kind::Record(fields) | Kind::RecordSet(fields) => fields.iter().map(|it| &it.1).collect(),
        Kind::Except(function, _) => vec![function],
        _ => Vec::new(),
    }
}

/// The parameters and the body of a label that lies in no other. Adds the LETs around it, innermost first.
fn find_label<'a>(
    expression: &'a Expr,
    name: &str,
    lets: &mut Vec<&'a [Unit]>,
) -> Option<(&'a [Name], &'a Expr)> {
    let mut parts = operands(expression);
    match &expression.kind {
        Kind::Label(label, names, body) => return (label.text == name).then_some((names, body)),
        Kind::Let(units, body) => {
            return find_label(body, name, lets).inspect(|_| lets.push(units));
        }
        Kind::Bind(_, _, body) | Kind::Lambda(_, body) => parts.push(body),
        _ => {}
    }
    parts
        .into_iter()
        .find_map(|part| find_label(part, name, lets))
}
