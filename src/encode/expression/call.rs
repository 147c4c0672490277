//! Calls of definitions: arguments and recursion.

use super::encoder::Encoder;
use super::memory::Key;
use super::scope::{Binding, Deferred, FrameId, Scope};
use crate::encode::value::failure::Attempt;
use crate::encode::value::merge::Style;
use crate::encode::value::symbolic::{Symbolic, all_known};
use crate::runtime::limits::MOST_BLIND_RECURSION;
use crate::spec::{ChoosePolicy, DefinitionId, ExprId, ExprKind, Level, LocalId};
use crate::term::Term;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The most alternatives of an argument that a recursion follows one by one.
const POINTER_LIMIT: usize = 16;
/// A call of a recursive definition that is in progress.
struct Activation {
    definition: DefinitionId,
    /// The call, if its result can be remembered.
    key: Option<Key>,
    /// The size of each argument.
    sizes: Vec<usize>,
    /// The length of the path when it was entered.
    path: usize,
    /// How many calls of the definition led to it under symbolic conditions, with nothing shrinking.
    blind: usize,
}

/// The recursion in progress.
#[derive(Default)]
pub(super) struct Recursion {
    /// The recursive calls in progress.
    active: Vec<Activation>,
    /// The depth in `active` of each call that has a key.
    entered: FxHashMap<Key, usize>,
    /// Set while the result in progress holds only where it is evaluated: it is not to be
    /// remembered by calls that began with at least this many activations.
    provisional: Option<usize>,
    /// The definitions whose links can run in a circle. Following those would take every path.
    tangled: FxHashSet<DefinitionId>,
}

impl Recursion {
    fn innermost(&self, definition: DefinitionId) -> Option<&Activation> {
        self.active
            .iter()
            .rfind(|outer| outer.definition == definition)
    }

    fn make_provisional(&mut self, depth: usize) {
        self.provisional = Some(self.provisional.map_or(depth, |known| known.min(depth)));
    }
}

/// A definition with its arguments bound.
pub struct Entered {
    pub definition: DefinitionId,
    /// The scope of its body.
    pub scope: Scope,
}

impl Encoder<'_> {
    /// Whether `expr` can have another value each time, beyond what its level says.
    pub fn is_free_choice(&self, expr: ExprId) -> bool {
        self.model()[expr].chooses && self.model().choose == ChoosePolicy::Any
    }

    /// Runs `work`, and says whether its result holds wherever it is evaluated.
    pub(super) fn attempt_lasting(
        &mut self,
        work: impl FnOnce(&mut Self) -> Symbolic,
    ) -> (Attempt, bool) {
        let outer = self.evaluator.recursion.provisional.take();
        let result = self.attempt(work);
        let inner = self
            .evaluator
            .recursion
            .provisional
            .take()
            .filter(|&depth| depth <= self.evaluator.recursion.active.len());
        self.evaluator.recursion.provisional = outer.into_iter().chain(inner).min();
        (result, inner.is_none() && !self.is_stopped())
    }

    /// The value of a local.
    pub(super) fn local(&mut self, local: LocalId, scope: &Scope) -> Symbolic {
        match scope.get(local) {
            Some(Binding::Value(value, failure)) => self.resume((value.clone(), *failure)),
            Some(Binding::Deferred(deferred)) => {
                let result = self.force(deferred);
                self.resume(result)
            }
            Some(Binding::Position(..)) => self.unlisted(),
            Some(Binding::Operator(..)) | None => {
                self.unsupported("an operator is used as a value")
            }
        }
    }

    fn force(&mut self, deferred: &Deferred) -> Attempt {
        let frames = [
            self.current().id,
            if deferred.level > Level::State {
                self.next().id
            } else {
                FrameId::default()
            },
        ];
        if let Some((known, result)) = &*deferred.last.borrow()
            && *known == frames
        {
            return result.clone();
        }
        let (result, lasting) =
            self.attempt_lasting(|this| this.evaluate(deferred.expr, &deferred.scope));
        if lasting {
            deferred.last.replace(Some((frames, result.clone())));
        }
        result
    }

    /// What a parameter is bound to. With `now`, no prime can come between here and its use.
    pub(super) fn argument(&mut self, expr: ExprId, scope: &Scope, now: bool) -> Binding {
        match &self.model()[expr].kind {
            ExprKind::Operator(definition) => return Binding::Operator(*definition, scope.clone()),
            ExprKind::Local(local) if let Some(binding) = scope.get(*local) => {
                return binding.clone();
            }
            _ => {}
        }
        let level = if now {
            Level::Constant
        } else {
            scope.level(self.model(), expr)
        };
        if level == Level::Constant {
            let (value, failure) = self.attempt(|this| this.evaluate(expr, scope));
            // A function that has no value as a whole may still be applied.
            if failure == Term::FALSE || !self.constructs_function(expr, scope) {
                return Binding::Value(value, failure);
            }
        }
        let level = scope.level(self.model(), expr);
        Binding::Deferred(Rc::new(Deferred {
            expr,
            scope: scope.clone(),
            level,
            last: None.into(),
        }))
    }

    /// The definition that a call names, the scope that has its captures, and the arguments.
    fn callee<'s>(
        &self,
        kind: &'s ExprKind,
        scope: &'s Scope,
    ) -> Option<(DefinitionId, &'s Scope, &'s [ExprId])> {
        match kind {
            ExprKind::Call(definition, arguments) => Some((*definition, scope, arguments)),
            ExprKind::CallLocal(local, arguments) => match scope.get(*local)? {
                Binding::Operator(definition, home) => Some((*definition, home, arguments)),
                _ => None,
            },
            _ => None,
        }
    }

    /// If `expr` is a call, binds its arguments by name.
    pub fn enter(&mut self, expr: ExprId, scope: &Scope) -> Option<Entered> {
        let (definition, home, arguments) = self.callee(&self.model()[expr].kind, scope)?;
        let bindings: Vec<Binding> = arguments
            .iter()
            .map(|&argument| self.argument(argument, scope, false))
            .collect();
        Some(Entered {
            definition,
            scope: self.body_scope(definition, home, bindings),
        })
    }

    fn body_scope(&self, definition: DefinitionId, home: &Scope, arguments: Vec<Binding>) -> Scope {
        let definition = &self.model()[definition];
        let outer = if definition.captures.is_empty() {
            Scope::default()
        } else {
            home.clone()
        };
        definition
            .parameters
            .iter()
            .zip(arguments)
            .fold(outer, |scope, (&local, binding)| scope.with(local, binding))
    }

    /// Whether the body of `definition` is evaluated in the caller's state alone.
    fn stays_in_state(&self, definition: DefinitionId) -> bool {
        let body = &self.model()[self.model()[definition].body];
        body.level <= Level::State && !body.tests_enabled
    }

    /// Whether an operator that `locals` name could prime what it is given.
    fn may_prime(&self, locals: &[LocalId], scope: &Scope) -> bool {
        locals.iter().any(|&local| {
            matches!(scope.get(local), Some(Binding::Operator(definition, home))
                if !self.stays_in_state(*definition) || self.may_prime(&self.model()[*definition].captures, home))
        })
    }

    /// The value of a call.
    pub(super) fn call(&mut self, expr: ExprId, scope: &Scope) -> Symbolic {
        let model = self.model();
        let Some((definition, home, arguments)) = self.callee(&model[expr].kind, scope) else {
            return self.unsupported("a value is used as an operator");
        };
        if let Some(slot) = self.current().bound_slot(definition) {
            let value = self.current().bound[slot].1.clone();
            return value.unwrap_or_else(|| self.fail());
        }
        let passes_action = arguments.iter().any(|&argument| {
            matches!(model[argument].kind, ExprKind::Operator(passed) if !self.stays_in_state(passed))
        });
        let now = self.stays_in_state(definition)
            && !passes_action
            && !self.may_prime(&model[expr].free, scope);
        let bindings = arguments
            .iter()
            .map(|&argument| self.argument(argument, scope, now))
            .collect();
        self.invoke(definition, home, bindings, now)
    }

    /// Applies an operator argument to values.
    pub(super) fn call_operator(
        &mut self,
        operator: &Binding,
        arguments: [Symbolic; 2],
    ) -> Symbolic {
        let Binding::Operator(definition, home) = operator else {
            return self.unsupported("a value is used as an operator");
        };
        let bindings = arguments
            .into_iter()
            .map(|value| Binding::Value(value, Term::FALSE))
            .collect();
        self.invoke(*definition, home, bindings, false)
    }

    fn invoke(
        &mut self,
        definition: DefinitionId,
        home: &Scope,
        arguments: Vec<Binding>,
        now: bool,
    ) -> Symbolic {
        let sizes = self.sizes(definition, &arguments);
        if now && let Some(position) = self.pointer(definition, &arguments, &sizes) {
            return self.follow(definition, home, arguments, position);
        }
        let body = self.model()[definition].body;
        let key = if now {
            self.key(body, &self.model()[definition].captures, home, &arguments)
        } else {
            None
        };
        let scope = self.body_scope(definition, home, arguments);
        self.run(definition, key, sizes, |this| {
            this.evaluate_body(&this.model()[definition], &scope)
        })
    }

    /// In a recursion along links in the state, the position of the argument that is the link: it has
    /// a few concrete values, and no other argument shrinks.
    fn pointer(
        &self,
        definition: DefinitionId,
        arguments: &[Binding],
        sizes: &[usize],
    ) -> Option<usize> {
        if !self.model()[definition].recursive
            || self.evaluator.recursion.tangled.contains(&definition)
        {
            return None;
        }
        let position = arguments.iter().position(|argument| {
            matches!(argument, Binding::Value(Symbolic::Choice(cases), _)
            if cases.len() <= POINTER_LIMIT && all_known(cases))
        })?;
        let outer = self.evaluator.recursion.innermost(definition)?;
        let mut shrunk = sizes
            .iter()
            .zip(&outer.sizes)
            .positions(|(new, old)| new < old);
        shrunk.all(|other| other == position).then_some(position)
    }

    /// Makes the call for each value of the argument at `position`, so that results can be shared.
    fn follow(
        &mut self,
        definition: DefinitionId,
        home: &Scope,
        arguments: Vec<Binding>,
        position: usize,
    ) -> Symbolic {
        let Binding::Value(pointer, failure) = &arguments[position] else {
            return self.fail();
        };
        let since = self
            .evaluator
            .recursion
            .active
            .last()
            .map_or(0, |caller| caller.path);
        let mut options = vec![(*failure, Binding::Value(Symbolic::Undefined, Term::TRUE))];
        for (guard, value) in self.cases(pointer) {
            options.push((
                self.terms.and(guard, !*failure),
                Binding::Value(value, Term::FALSE),
            ));
        }
        let mut results = Vec::new();
        for (guard, binding) in options.into_iter().filter(|option| option.0 != Term::FALSE) {
            if self.under(guard, |this| this.is_unreachable(since)) {
                self.evaluator
                    .recursion
                    .make_provisional(self.evaluator.recursion.active.len());
                continue;
            }
            let mut arguments = arguments.clone();
            arguments[position] = binding;
            let result = self.under(guard, |this| this.invoke(definition, home, arguments, true));
            results.push((guard, result));
        }
        self.merge(results, Style::AsGiven)
    }

    fn sizes(&self, definition: DefinitionId, arguments: &[Binding]) -> Vec<usize> {
        let size = |binding: &Binding| match binding {
            Binding::Value(Symbolic::Set(set), _) => set.candidates(),
            Binding::Value(Symbolic::Function(function), _) => function.entries.len(),
            Binding::Value(Symbolic::Table(table), _) => table.entries().count(),
            Binding::Value(Symbolic::Choice(cases), _) => cases.len(),
            Binding::Value(Symbolic::Known(crate::value::Value::Int(number)), _) => {
                number.unsigned_abs() as usize
            }
            Binding::Value(value, _) => self.estimate(value) as usize,
            _ => 0,
        };
        if self.model()[definition].recursive {
            arguments.iter().map(size).collect()
        } else {
            Vec::new()
        }
    }

    /// What the value of `body` depends on, unless an operator is among that.
    fn key(
        &mut self,
        body: ExprId,
        captures: &[LocalId],
        home: &Scope,
        arguments: &[Binding],
    ) -> Option<Key> {
        let mut values = Vec::with_capacity(captures.len() + arguments.len());
        for binding in captures
            .iter()
            .filter_map(|&local| home.get(local))
            .chain(arguments)
        {
            values.push(match binding {
                Binding::Value(value, failure) => (value.clone(), *failure),
                Binding::Deferred(deferred) => {
                    Some(self.force(deferred)).filter(|(_, failure)| {
                        *failure == Term::FALSE
                            || !self.constructs_function(deferred.expr, &deferred.scope)
                    })?
                }
                Binding::Operator(..) | Binding::Position(..) => return None,
            });
        }
        let varies = self.model()[body].level > Level::Constant || self.is_free_choice(body);
        Some(Key {
            body: Some(body),
            arguments: values,
            frame: varies.then_some(self.current().id),
        })
    }

    /// Evaluates the body of `definition` through `work`, unless the result is known already.
    fn run(
        &mut self,
        definition: DefinitionId,
        key: Option<Key>,
        sizes: Vec<usize>,
        work: impl FnOnce(&mut Self) -> Symbolic,
    ) -> Symbolic {
        let recursive = self.model()[definition].recursive;
        match key {
            Some(key) if recursive => self.remember(key.clone(), |this| {
                this.recurse(definition, Some(key), sizes, work)
            }),
            Some(key) => self.remember(key, work),
            None if recursive => self.recurse(definition, None, sizes, work),
            None => work(self),
        }
    }

    /// Unfolds a recursive definition once more, unless that cannot be needed or cannot end.
    pub fn unfold(&mut self, definition: DefinitionId, work: impl FnOnce(&mut Self)) {
        self.run(definition, None, Vec::new(), |this| {
            work(this);
            Symbolic::Undefined
        });
    }

    fn recurse(
        &mut self,
        definition: DefinitionId,
        key: Option<Key>,
        sizes: Vec<usize>,
        work: impl FnOnce(&mut Self) -> Symbolic,
    ) -> Symbolic {
        if let Some(&depth) = key
            .as_ref()
            .and_then(|key| self.evaluator.recursion.entered.get(key))
        {
            self.evaluator.recursion.tangled.insert(definition);
            self.evaluator.recursion.make_provisional(depth + 1);
            return self.fail();
        }
        let mut blind = 0;
        if let Some(outer) = self.evaluator.recursion.innermost(definition) {
            let is_sure = self
                .path()
                .get(outer.path..)
                .is_some_and(|since| since.iter().all(|&term| term == Term::TRUE));
            let pairs = || sizes.iter().zip(&outer.sizes);
            let shrinks =
                pairs().any(|(new, old)| new < old) && self.evaluator.recursion.active.len() < 1000;
            blind = outer.blind + usize::from(!is_sure && !shrinks);
            if blind > outer.blind && blind > 1 && self.is_unreachable(0) {
                let depth = self.self_contained_calls();
                self.evaluator.recursion.make_provisional(depth);
                return Symbolic::Undefined;
            }
        }
        if blind > MOST_BLIND_RECURSION {
            return self.too_large(
                "a recursion shows no end",
                "let an argument shrink with each call",
            );
        }
        if let Some(key) = &key {
            self.evaluator
                .recursion
                .entered
                .insert(key.clone(), self.evaluator.recursion.active.len());
        }
        self.evaluator.recursion.active.push(Activation {
            definition,
            key,
            sizes,
            path: self.path().len(),
            blind,
        });
        let result = work(self);
        if let Some(Activation { key: Some(key), .. }) = self.evaluator.recursion.active.pop() {
            self.evaluator.recursion.entered.remove(&key);
        }
        result
    }

    /// How many of the recursive calls in progress, from the outermost, never reach this point from
    /// wherever they are made. Their results can be remembered although it is left out.
    fn self_contained_calls(&mut self) -> usize {
        let all = self.evaluator.recursion.active.len();
        let is_contained =
            |depth: &usize| self.is_unreachable(self.evaluator.recursion.active[depth - 1].path);
        [all, 1]
            .into_iter()
            .dedup()
            .filter(|&depth| depth > 0)
            .find(is_contained)
            .unwrap_or(0)
    }

    /// `f[key]` for `f[x \in S] == e`, which evaluates `e` for that key alone.
    pub(super) fn apply_defined(
        &mut self,
        definition: DefinitionId,
        scope: &Scope,
        key: &Symbolic,
    ) -> Symbolic {
        if matches!(
            key,
            Symbolic::Choice(_) | Symbolic::Count(_) | Symbolic::Bool(_)
        ) {
            return self.map_cases(key, |this, key| this.apply_defined(definition, scope, key));
        }
        if matches!(key, Symbolic::Function(_))
            && let Some(keys) = self.expand(key, crate::encode::value::merge::WHOLE_LIMIT)
        {
            let keys = self.choice(
                keys.into_iter()
                    .map(|(guard, key)| (guard, Symbolic::Known(key)))
                    .collect(),
            );
            return self.apply_defined(definition, scope, &keys);
        }
        let model = self.model();
        let ExprKind::Function(binders, body) = &model[model[definition].body].kind else {
            return self.fail();
        };
        let arguments = [Binding::Value(key.clone(), Term::FALSE)];
        let is_plain = self.stays_in_state(definition);
        let mut memo = is_plain
            .then(|| {
                self.key(
                    model[definition].body,
                    &model[definition].captures,
                    scope,
                    &arguments,
                )
            })
            .flatten();
        memo.iter_mut().for_each(|memo| memo.body = Some(*body));
        let sizes = self.sizes(definition, &arguments);
        self.run(definition, memo, sizes, |this| {
            this.apply_written(binders, *body, scope, key)
        })
    }
}
