//! Resolves the constructs of expressions.

use super::primitive::{self, Primitive};
use super::{Bound, Head, Resolver, ScopeId, Target};
use crate::source::{Diagnostic, Span};
use crate::spec::names::{recursive_declarations, visible_from};
use crate::spec::{Arm, Binder, Builtin, ExprId, ExprKind, Field, Pattern, Update, module_error};
use crate::syntax::{self, Binding, Expr, Kind, Name, Unit};
use crate::value::Value;

impl<'a> Resolver<'a> {
    pub(super) fn expression(
        &mut self,
        scope: ScopeId,
        expression: &'a Expr,
    ) -> Result<ExprId, Diagnostic> {
        let span = &expression.span;
        let kind = match &expression.kind {
            Kind::Number(number) => ExprKind::Literal(Value::Int(*number)),
            Kind::String(text) => ExprKind::Literal(Value::String(self.symbols.intern(text))),
            Kind::Bool(truth) => ExprKind::Literal(Value::Bool(*truth)),
            Kind::Unsupported(reason) => ExprKind::Unsupported((*reason).to_owned()),
            Kind::Path(steps) => return self.application(scope, steps, span),
            Kind::Lambda(..) => {
                return Err(module_error(
                    span,
                    "a LAMBDA can only stand where an operator is expected",
                ));
            }
            Kind::Label(_, _, body) => return self.expression(scope, body),
            Kind::And(items) => return self.junction(scope, Primitive::And, items, span),
            Kind::Or(items) => return self.junction(scope, Primitive::Or, items, span),
            Kind::Product(sets) => {
                ExprKind::Builtin(Builtin::Product, self.expressions(scope, sets)?)
            }
            Kind::If(parts) => {
                let [condition, then, otherwise] = self.operands(scope, parts)?;
                ExprKind::If(condition, then, otherwise)
            }
            Kind::Case(arms) => self.case(scope, arms)?,
            Kind::Arm(..) => return Err(module_error(span, "an arm of a CASE has no value")),
            Kind::Let(units, body) => {
                let inner = self.let_scope(scope, units)?;
                return self.expression(inner, body);
            }
            Kind::Bind(binding, bounds, body) => {
                return self.binding(scope, *binding, bounds, body, span);
            }
            Kind::Set(elements) => ExprKind::Set(self.expressions(scope, elements)?),
            Kind::Tuple(elements) => ExprKind::Tuple(self.expressions(scope, elements)?),
            Kind::Index(parts) => {
                let [function, key] = self.operands(scope, parts)?;
                ExprKind::Apply(function, key)
            }
            Kind::FunctionSet(sets) => {
                ExprKind::Builtin(Builtin::FunctionSet, self.operands(scope, sets)?.to_vec())
            }
            Kind::Record(fields) => ExprKind::Record(self.fields(scope, fields)?),
            Kind::RecordSet(fields) => ExprKind::RecordSet(self.fields(scope, fields)?),
            Kind::Except(function, updates) => {
                let function = self.expression(scope, function)?;
                let updates = updates
                    .iter()
                    .map(|(path, value)| self.update(scope, path, value));
                ExprKind::Except(function, updates.collect::<Result<_, _>>()?)
            }
            Kind::Subscripted(form, parts) => {
                let [action, subscript] = self.operands(scope, parts)?;
                return Ok(primitive::subscripted(
                    self,
                    self.scopes[scope.0].context,
                    *form,
                    action,
                    subscript,
                    span,
                ));
            }
        };
        Ok(self.store.add(kind, span))
    }

    fn expressions(&mut self, scope: ScopeId, all: &'a [Expr]) -> Result<Vec<ExprId>, Diagnostic> {
        all.iter()
            .map(|expression| self.expression(scope, expression))
            .collect()
    }

    fn operands<const N: usize>(
        &mut self,
        scope: ScopeId,
        all: &'a [Expr; N],
    ) -> Result<[ExprId; N], Diagnostic> {
        let resolved = self.expressions(scope, all)?;
        Ok(std::array::from_fn(|index| resolved[index]))
    }

    fn case(&mut self, scope: ScopeId, written: &'a [Expr]) -> Result<ExprKind, Diagnostic> {
        let (mut arms, mut other) = (Vec::new(), None);
        for arm in written {
            match &arm.kind {
                Kind::Arm(Some(condition), value) => arms.push(Arm {
                    condition: self.expression(scope, condition)?,
                    value: self.expression(scope, value)?,
                }),
                Kind::Arm(None, value) => other = Some(self.expression(scope, value)?),
                _ => {}
            }
        }
        Ok(ExprKind::Case(arms, other))
    }

    fn junction(
        &mut self,
        scope: ScopeId,
        junction: Primitive,
        items: &'a [Expr],
        span: &Span,
    ) -> Result<ExprId, Diagnostic> {
        let items = self.expressions(scope, items)?;
        Ok(match items[..] {
            [only] => only,
            _ => junction.build(self, items, span),
        })
    }

    pub(super) fn let_scope(
        &mut self,
        outer: ScopeId,
        units: &'a [Unit],
    ) -> Result<ScopeId, Diagnostic> {
        let scope = self.inner_scope(outer);
        let recursive = recursive_declarations(units)?;
        for unit in units {
            if let Unit::Definition(definition) = unit {
                let bound = Bound::Let(definition, visible_from(definition, &recursive));
                self.bind(scope, &definition.name, bound)?;
            }
        }
        if self.checking {
            self.check_units(scope, units)?;
        }
        Ok(scope)
    }

    fn binding(
        &mut self,
        outer: ScopeId,
        binding: Binding,
        bounds: &'a [syntax::Bound],
        body: &'a Expr,
        span: &Span,
    ) -> Result<ExprId, Diagnostic> {
        let scope = self.inner_scope(outer);
        let mut binders = Vec::new();
        for bound in bounds {
            let set = match &bound.set {
                Some(set) => self.expression(outer, set)?,
                None => self
                    .store
                    .add(ExprKind::Unsupported(no_range(binding).to_owned()), span),
            };
            let locals = bound
                .names
                .iter()
                .map(|name| self.bind_local(scope, name, 0));
            let locals = locals.collect::<Result<Vec<_>, _>>()?;
            match bound.tuple {
                true => binders.push(Binder {
                    pattern: Pattern::Tuple(locals),
                    set,
                }),
                false => binders.extend(locals.into_iter().map(|local| Binder {
                    pattern: Pattern::Name(local),
                    set,
                })),
            }
        }
        let body = self.expression(scope, body)?;
        let kind = match (binding, &binders[..]) {
            (Binding::Forall, _) => ExprKind::Forall(binders, body),
            (Binding::Exists, _) => ExprKind::Exists(binders, body),
            (Binding::Map, _) => ExprKind::Map(binders, body),
            (Binding::Function, _) => ExprKind::Function(binders, body),
            (Binding::Choose, [binder]) => ExprKind::Choose(binder.clone(), body),
            (Binding::Filter, [binder]) => ExprKind::Filter(binder.clone(), body),
            _ => {
                return Ok(primitive::unsupported_temporal(
                    &mut self.store,
                    no_range(binding),
                    span,
                ));
            }
        };
        Ok(self.store.add(kind, span))
    }

    fn fields(
        &mut self,
        scope: ScopeId,
        fields: &'a [(Name, Expr)],
    ) -> Result<Vec<Field>, Diagnostic> {
        let mut resolved = std::collections::BTreeMap::new();
        for (name, value) in fields {
            if resolved
                .insert(
                    self.symbols.intern(&name.text),
                    self.expression(scope, value)?,
                )
                .is_some()
            {
                return Err(module_error(
                    &name.span,
                    format!("the field `{}` is given twice", name.text),
                ));
            }
        }
        Ok(resolved
            .into_iter()
            .map(|(name, value)| Field { name, value })
            .collect())
    }

    fn update(
        &mut self,
        outer: ScopeId,
        path: &'a [Expr],
        value: &'a Expr,
    ) -> Result<Update, Diagnostic> {
        let path = self.expressions(outer, path)?;
        let (scope, old) = (self.inner_scope(outer), self.store.local("@"));
        self.scopes[scope.0].names.insert("@", Bound::Local(old, 0));
        Ok(Update {
            path,
            old,
            value: self.expression(scope, value)?,
        })
    }

    fn application(
        &mut self,
        scope: ScopeId,
        steps: &'a [syntax::Step],
        span: &Span,
    ) -> Result<ExprId, Diagnostic> {
        let Target { head, arities } = self.path(scope, steps, span)?;
        let given: Vec<&Expr> = steps.iter().flat_map(|step| &step.arguments).collect();
        if given.len() != arities.len() && !matches!(head, Head::Unsupported(_)) {
            let name = super::lookup::spelling(steps);
            return Err(super::lookup::wrong_count(
                &name,
                arities.len(),
                given.len(),
                span,
            ));
        }
        let mut arguments = Vec::new();
        for (argument, arity) in given.into_iter().zip(arities) {
            arguments.push(self.argument(scope, argument, arity)?);
        }
        Ok(self.apply(head, arguments, span))
    }

    fn argument(
        &mut self,
        scope: ScopeId,
        argument: &'a Expr,
        arity: usize,
    ) -> Result<ExprId, Diagnostic> {
        let resolved = match arity {
            0 => self.expression(scope, argument)?,
            _ => self.operator_argument(scope, argument, arity)?,
        };
        let home = &self.scopes[scope.0];
        if !self.library[home.module].standard {
            self.argument_contexts.insert(resolved, home.context);
        }
        Ok(resolved)
    }

    fn operator_argument(
        &mut self,
        scope: ScopeId,
        argument: &'a Expr,
        arity: usize,
    ) -> Result<ExprId, Diagnostic> {
        let span = &argument.span;
        let target = self.operator(scope, argument, arity)?;
        let kind = match target.head {
            Head::Local(local) => ExprKind::Local(local),
            Head::Definition(definition) => ExprKind::Operator(definition),
            _ => ExprKind::Operator(self.wrap(span.text().to_owned(), Vec::new(), target, span)),
        };
        Ok(self.store.add(kind, span))
    }

    /// A LAMBDA or the name of an operator, which must take `arity` ordinary arguments.
    pub(super) fn operator(
        &mut self,
        scope: ScopeId,
        operator: &'a Expr,
        arity: usize,
    ) -> Result<Target, Diagnostic> {
        let span = &operator.span;
        let target = match &operator.kind {
            Kind::Lambda(parameters, body) => Some(Target {
                head: Head::Definition(self.queue(
                    scope,
                    "LAMBDA".to_owned(),
                    parameters,
                    body,
                    span,
                )?),
                arities: vec![0; parameters.len()],
            }),
            Kind::Path(steps) if steps.iter().all(|step| step.arguments.is_empty()) => {
                Some(self.path(scope, steps, span)?)
            }
            Kind::Path(steps) if steps.last().is_some_and(|step| step.arguments.is_empty()) => {
                Some(self.partial_application(scope, steps, span)?)
            }
            _ => None,
        };
        target
            .map(|target| match target.head {
                Head::Unsupported(_) => Target {
                    arities: vec![0; arity],
                    ..target
                },
                _ => target,
            })
            .filter(|target| target.arities == vec![0; arity])
            .ok_or_else(|| {
                let message = format!(
                    "expected an operator that takes {}",
                    super::lookup::count_arguments(arity)
                );
                module_error(span, message).with_help("give the name of one, or a LAMBDA")
            })
    }

    /// `I(a)!Op` as an operator: the arguments of the instances are given, those of `Op` are not.
    fn partial_application(
        &mut self,
        scope: ScopeId,
        steps: &'a [syntax::Step],
        span: &Span,
    ) -> Result<Target, Diagnostic> {
        let Target { head, arities } = self.path(scope, steps, span)?;
        let mut given = steps.iter().flat_map(|step| &step.arguments);
        let (mut arguments, mut parameters, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for arity in arities {
            arguments.push(match given.next() {
                Some(argument) => self.argument(scope, argument, arity)?,
                None => {
                    let local = self.store.local("argument");
                    parameters.push(local);
                    rest.push(arity);
                    self.store.add(ExprKind::Local(local), span)
                }
            });
        }
        let body = self.apply(head, arguments, span);
        let definition = self
            .store
            .define(super::lookup::spelling(steps), parameters, body, span);
        Ok(Target {
            head: Head::Definition(definition),
            arities: rest,
        })
    }
}

fn no_range(binding: Binding) -> &'static str {
    match binding {
        Binding::Temporal => "the temporal quantifiers \\EE and \\AA are not supported",
        Binding::Choose => {
            "a CHOOSE without `\\in S` cannot be evaluated; \
             make its definition a model value, as in `CONSTANT Name = Name`"
        }
        _ => "a quantifier without `\\in S` cannot be evaluated",
    }
}
