//! Calls by name, remembered results, and functions that are applied without being built.

use super::machine::{Evaluated, Fault, Interpreter};
use super::scope::{Application, Argument, Meaning, Scope};
use super::sets::LazySet;
use crate::source::{Cause, Span};
use crate::spec::{Arm, Binder, DefinitionId, ExprId, ExprKind, Level, LocalId};
use crate::value::Value;
use std::rc::Rc;

/// A memo that grows past this starts afresh.
const MAX_MEMO_ENTRIES: usize = 1 << 18;

/// An expression with the scope to read it in.
pub(super) type Closure = (ExprId, Scope);

fn unresolved(span: &Span) -> Fault {
    let message = "internal error: a name is used in a way that its binding does not allow";
    Fault::stopped(Cause::System, span, message)
}

impl Interpreter<'_> {
    fn meaning_of(&self, argument: ExprId, scope: &Scope) -> Meaning {
        let kind = &self.model[argument].kind;
        if let ExprKind::Local(local) = kind
            && let Some(meaning) = scope.get(*local)
        {
            return meaning.clone();
        }
        match kind {
            ExprKind::Literal(value) => Meaning::Value(value.clone()),
            ExprKind::Operator(definition) => Meaning::Operator(
                *definition,
                scope.captured(&self.model[*definition].captures),
            ),
            _ => Meaning::Argument(Rc::new(Argument {
                expr: argument,
                scope: scope.clone(),
                cached: None.into(),
                level: Default::default(),
            })),
        }
    }

    pub(super) fn force(&mut self, meaning: Option<&Meaning>, span: &Span) -> Evaluated<Value> {
        match meaning {
            Some(Meaning::Value(value)) => Ok(value.clone()),
            Some(Meaning::Argument(argument)) => {
                if let Some(value) = self.recall(argument.cached.borrow().as_ref()) {
                    return Ok(value);
                }
                let cached = self.record(|this| this.value(argument.expr, &argument.scope))?;
                let value = cached.value.clone();
                argument.cached.replace(Some(cached));
                Ok(value)
            }
            Some(Meaning::Operator(definition, captured))
                if self.model[*definition].parameters.is_empty() =>
            {
                self.call((*definition, captured.clone()), &[], captured, span)
            }
            Some(Meaning::Unknown) => Err(Fault::stopped(
                Cause::Limit,
                span,
                "this value is not known",
            )),
            _ => Err(unresolved(span)),
        }
    }

    /// The definition that a call or an operator argument names, with its captures.
    pub(super) fn callee(&self, expr: ExprId, scope: &Scope) -> Evaluated<(DefinitionId, Scope)> {
        match &self.model[expr].kind {
            ExprKind::Call(definition, _) | ExprKind::Operator(definition) => Ok((
                *definition,
                scope.captured(&self.model[*definition].captures),
            )),
            ExprKind::CallLocal(local, _) | ExprKind::Local(local) => match scope.get(*local) {
                Some(Meaning::Operator(definition, captured)) => {
                    Ok((*definition, captured.clone()))
                }
                _ => Err(unresolved(&self.model[expr].span)),
            },
            _ => Err(unresolved(&self.model[expr].span)),
        }
    }

    /// The scope of a definition's body.
    pub(super) fn enter(
        &self,
        (definition, captured): &(DefinitionId, Scope),
        arguments: &[ExprId],
        caller: &Scope,
    ) -> Scope {
        let pairs = self.model[*definition].parameters.iter().zip(arguments);
        pairs.fold(captured.clone(), |scope, (&parameter, &argument)| {
            scope.with(parameter, self.meaning_of(argument, caller))
        })
    }

    pub(super) fn call(
        &mut self,
        callee: (DefinitionId, Scope),
        arguments: &[ExprId],
        caller: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        if let Some(slot) = self.bound_slot(self.view.now, callee.0) {
            return self.read(slot, span);
        }
        let definition = &self.model[callee.0];
        // What depends on a variable of an instance must not be remembered into a frame that binds it.
        self.reads.now |= definition.substitutes_variable;
        let scope = self.enter(&callee, arguments, caller);
        // A body that primes its arguments depends on more than their present values.
        let body = &self.model[definition.body];
        let by_value = definition.recursive && body.level < Level::Action && !body.tests_enabled;
        if (by_value || arguments.is_empty())
            && let Some(values) = self.values_of(&definition.parameters, &scope, span)?
        {
            return self.remembered((callee.0, values), &callee.1, span, |this| {
                this.value(definition.body, &scope)
            });
        }
        self.value(definition.body, &scope)
    }

    /// The values of `parameters`, unless one has none; the body may well not need it.
    fn values_of(
        &mut self,
        parameters: &[LocalId],
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Option<Vec<Value>>> {
        let mut values = Vec::with_capacity(parameters.len());
        for &parameter in parameters {
            let meaning = scope.get(parameter);
            if matches!(meaning, Some(Meaning::Operator(..))) {
                return Ok(None);
            }
            match self.force(meaning, span) {
                Ok(value) => values.push(value),
                Err(fault) if fault.ends_recursion() => return Err(fault),
                Err(_) => return Ok(None),
            }
        }
        Ok(Some(values))
    }

    /// Runs `work` unless its result is known; it is an error if `work` needs its own result.
    fn remembered(
        &mut self,
        application: Application,
        captured: &Scope,
        span: &Span,
        work: impl FnOnce(&mut Self) -> Evaluated<Value>,
    ) -> Evaluated<Value> {
        if let Some(value) = self.known(&application, captured) {
            return Ok(value);
        }
        let definition = &self.model[application.0];
        let entry = (application, captured.identity(), self.view.now);
        if definition.recursive && !self.active.insert(entry.clone()) {
            let message = format!(
                "the recursion of {} never ends: it is entered again with the same arguments",
                definition.name
            );
            return Err(Fault::evaluation(span, message));
        }
        let lines = self.lines_printed();
        let cached = self.record(work);
        if definition.recursive {
            self.active.remove(&entry);
        }
        let cached = cached?;
        let value = cached.value.clone();
        if self.lines_printed() > lines && !definition.recursive {
            return Ok(value);
        }
        let mut memo = captured.memo().unwrap_or(&self.memo).borrow_mut();
        if memo.len() >= MAX_MEMO_ENTRIES {
            memo.clear();
        }
        memo.insert(entry.0, cached);
        Ok(value)
    }

    fn known(&mut self, application: &Application, captured: &Scope) -> Option<Value> {
        let memo = captured.memo().unwrap_or(&self.memo);
        let cached = memo.borrow().get(application).cloned();
        self.recall(cached.as_ref())
    }

    /// The value of a name, if no evaluation is needed for it.
    pub(super) fn known_value(&mut self, expr: ExprId, scope: &Scope) -> Option<Value> {
        match &self.model[expr].kind {
            ExprKind::Call(definition, _) if self.model[*definition].substitutes_variable => None,
            ExprKind::Call(definition, arguments) if arguments.is_empty() => {
                let captured = scope.captured(&self.model[*definition].captures);
                self.known(&(*definition, Vec::new()), &captured)
            }
            ExprKind::Local(local) => match scope.get(*local)? {
                Meaning::Value(value) => Some(value.clone()),
                Meaning::Argument(argument) => self.recall(argument.cached.borrow().as_ref()),
                Meaning::Operator(..) | Meaning::Unknown => None,
            },
            _ => None,
        }
    }

    /// The set that a parameter or call stands for; a listed one is remembered as its value.
    pub(super) fn named_set(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        list_small: bool,
    ) -> Evaluated<Option<LazySet>> {
        let Some((body, inner)) = self.expand(expr, scope) else {
            return Ok(None);
        };
        self.print(expr, scope);
        let mut described = None;
        let cached = self.record(|this| {
            let set = if list_small {
                this.range(body, &inner)?
            } else {
                this.set(body, &inner)?
            };
            Ok(match described.insert(set) {
                LazySet::Listed(set) => Value::Set(set.clone()),
                _ => Value::Bool(false),
            })
        })?;
        if matches!(described, Some(LazySet::Listed(_))) {
            match &self.model[expr].kind {
                ExprKind::Call(definition, arguments) if arguments.is_empty() => {
                    let mut memo = inner.memo().unwrap_or(&self.memo).borrow_mut();
                    memo.insert((*definition, Vec::new()), cached);
                }
                ExprKind::Local(local) => {
                    if let Some(Meaning::Argument(argument)) = scope.get(*local) {
                        argument.cached.replace(Some(cached));
                    }
                }
                _ => {}
            }
        }
        Ok(described)
    }

    /// What a parameter or a call stands for, unless that depends on the frame.
    pub(super) fn expand(&self, expr: ExprId, scope: &Scope) -> Option<Closure> {
        match self.model[expr].kind {
            ExprKind::Call(definition, _) if self.model[definition].substitutes_variable => None,
            _ => self.expand_as_written(expr, scope),
        }
    }

    /// What a parameter or a call stands for in a frame that does not bind it.
    pub(super) fn expand_as_written(&self, expr: ExprId, scope: &Scope) -> Option<Closure> {
        match &self.model[expr].kind {
            ExprKind::Local(local) => match scope.get(*local)? {
                Meaning::Argument(argument) => Some((argument.expr, argument.scope.clone())),
                _ => None,
            },
            ExprKind::Call(_, arguments) | ExprKind::CallLocal(_, arguments) => {
                let callee = self.callee(expr, scope).ok()?;
                let inner = self.enter(&callee, arguments, scope);
                Some((self.model[callee.0].body, inner))
            }
            _ => None,
        }
    }

    /// The level of `expr`, given what its free locals stand for.
    pub(super) fn level(&self, expr: ExprId, scope: &Scope) -> Level {
        let node = &self.model[expr];
        let levels = node.free.iter().map(|&local| match scope.get(local) {
            Some(Meaning::Argument(argument)) => *argument
                .level
                .get_or_init(|| self.level(argument.expr, &argument.scope)),
            Some(Meaning::Operator(operator, captured)) => {
                self.level(self.model[*operator].body, captured)
            }
            _ => Level::Constant,
        });
        levels.fold(node.level, Level::max)
    }

    pub(super) fn is_recursive_call(&self, expr: ExprId) -> bool {
        matches!(self.model[expr].kind, ExprKind::Call(called, _) if self.model[called].recursive)
    }

    /// Expands parameters and calls that are not recursive, as far as they go.
    pub(super) fn expand_fully(&self, expr: ExprId, scope: &Scope) -> Closure {
        let mut closure = (expr, scope.clone());
        while !self.is_recursive_call(closure.0)
            && let Some(inner) = self.expand(closure.0, &closure.1)
        {
            closure = inner;
        }
        closure
    }

    /// What a parameter or call stands for, or the branch that an IF or CASE takes.
    pub(super) fn unfold(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Option<Closure>> {
        let node = &self.model[expr];
        let branch = match &node.kind {
            ExprKind::If(condition, then, otherwise) => {
                *if self.truth(*condition, scope)? {
                    then
                } else {
                    otherwise
                }
            }
            ExprKind::Case(arms, other) => self.arm(arms, *other, scope, &node.span)?,
            _ => {
                self.print(expr, scope);
                return Ok(self.expand(expr, scope));
            }
        };
        Ok(Some((branch, scope.clone())))
    }

    pub(super) fn arm(
        &mut self,
        arms: &[Arm],
        other: Option<ExprId>,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<ExprId> {
        for arm in arms {
            if self.truth(arm.condition, scope)? {
                return Ok(arm.value);
            }
        }
        other.ok_or_else(|| Fault::evaluation(span, "no arm of this CASE applies"))
    }

    /// `function[key]`
    pub(super) fn apply(
        &mut self,
        function: ExprId,
        key: ExprId,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        if let Some(callee) = self.recursive_function(function, scope)
            && let ExprKind::Function(binders, body) = &self.model[self.model[callee.0].body].kind
        {
            let key = self.value(key, scope)?;
            return self.remembered((callee.0, vec![key.clone()]), &callee.1, span, |this| {
                let inner = this.bind_key(binders, &key, &callee.1, span)?;
                this.value(*body, &inner)
            });
        }
        match self.value(function, scope) {
            Ok(Value::Function(function)) => {
                let key = self.value(key, scope)?;
                let found = function.get(&key).cloned();
                found.ok_or_else(|| outside_domain(&key, &Value::Function(function), span))
            }
            Ok(other) => Err(Fault::expected(span, "a function or record", &other)),
            Err(fault) if fault.ends_recursion() => Err(fault),
            // A function that cannot be built may still have a value at this key.
            Err(fault) => match self.select(function, key, scope, span)? {
                Some((body, inner)) => self.value(body, &inner),
                None => Err(fault),
            },
        }
    }

    fn recursive_function(&self, expr: ExprId, scope: &Scope) -> Option<(DefinitionId, Scope)> {
        match &self.model[expr].kind {
            ExprKind::Call(definition, arguments)
                if arguments.is_empty() && self.model[*definition].recursive =>
            {
                self.callee(expr, scope).ok()
            }
            ExprKind::Call(..) | ExprKind::Local(_) if !self.is_recursive_call(expr) => {
                let (inner, scope) = self.expand_fully(expr, scope);
                let found = self.is_recursive_call(inner);
                found.then(|| self.recursive_function(inner, &scope))?
            }
            _ => None,
        }
    }

    /// The constructor that `expr` comes down to, with nothing in it evaluated.
    pub(super) fn constructor(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Closure> {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        let inner = match &node.kind {
            ExprKind::Apply(function, key) => self.select(*function, *key, scope, &node.span)?,
            ExprKind::Call(_, arguments)
                if !arguments.is_empty() && self.is_recursive_call(expr) =>
            {
                None
            }
            _ => self.unfold(expr, scope)?,
        };
        match inner {
            Some((inner, scope)) => self.constructor(inner, &scope),
            None => Ok((expr, scope.clone())),
        }
    }

    /// The expression for `function[key]`, if the function is written out.
    pub(super) fn select(
        &mut self,
        function: ExprId,
        key: ExprId,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Option<Closure>> {
        let (constructor, inner) = self.constructor(function, scope)?;
        let part = match &self.model[constructor].kind {
            ExprKind::Function(binders, body) => {
                let key = self.value(key, scope)?;
                return Ok(Some((*body, self.bind_key(binders, &key, &inner, span)?)));
            }
            ExprKind::Record(fields) => {
                let key = self.value(key, scope)?;
                let field = fields.iter().find(|field| Value::String(field.name) == key);
                let parts = fields.iter().map(|field| field.value);
                field.map(|field| field.value).zip(Some(parts.collect()))
            }
            ExprKind::Tuple(parts) => {
                let key = self.value(key, scope)?;
                let found = (1..).zip(parts).find(|(at, _)| Value::Int(*at) == key);
                found.map(|(_, part)| (*part, parts.clone()))
            }
            _ => None,
        };
        let Some((part, all)): Option<(ExprId, Vec<ExprId>)> = part else {
            return Ok(None);
        };
        // Records and tuples evaluate all their parts, though some may be too large to list.
        for other in all {
            match self.value(other, &inner) {
                Err(fault) if !fault.is_stop() || fault.ends_recursion() => return Err(fault),
                _ => {}
            }
        }
        Ok(Some((part, inner)))
    }

    /// Binds a function's parameters to a key of its domain.
    fn bind_key(
        &mut self,
        binders: &[Binder],
        key: &Value,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Scope> {
        let outside = || {
            let message = format!("{} is not in the domain of the function", key.brief());
            Fault::evaluation(span, message)
        };
        let parts = match binders {
            [_] => std::slice::from_ref(key),
            _ => key.as_sequence().ok_or_else(outside)?,
        };
        if parts.len() != binders.len() {
            return Err(outside());
        }
        let mut inner = scope.clone();
        for (binder, part) in binders.iter().zip(parts) {
            let domain = self.set(binder.set, scope)?;
            if !self.contains(&domain, part, span)? {
                return Err(outside());
            }
            inner = self.bind(binder, part.clone(), &inner)?;
        }
        Ok(inner)
    }
}

fn outside_domain(key: &Value, function: &Value, span: &Span) -> Fault {
    let message = match (key, function) {
        (Value::String(field), Value::Function(record)) if record.is_record() => {
            format!("{} has no field {}", function.brief(), field.text())
        }
        _ => format!(
            "{} is not in the domain of {}",
            key.brief(),
            function.brief()
        ),
    };
    Fault::evaluation(span, message)
}
