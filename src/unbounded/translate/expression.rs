//! Expressions to symbolic values, with the conditions under which their evaluation fails.

use super::Translator;
use super::value::{Domain, Mapping, Piece, Symbolic, element_patterns, outside};
use crate::eval;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Arm, Binder, DefinitionId, ExprId, ExprKind, Level, LocalId, Pattern, Update};
use crate::unbounded::logic::{FALSE, TRUE, Term, ZERO};
use crate::value::Value;
use itertools::Itertools;
use std::rc::Rc;

const MOST_DEPTH: usize = 1500;
const MOST_WORK: usize = 3_000_000;

/// What a local stands for.
pub enum Meaning {
    /// A value.
    Value(Symbolic),
    /// An argument, which is evaluated where it is used.
    Argument(ExprId, Scope),
}

struct Binding {
    /// The local.
    local: LocalId,
    /// What it stands for.
    meaning: Meaning,
    /// The locals bound before it.
    outer: Scope,
}

/// The locals in scope.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Binding>>);

impl Scope {
    fn with(&self, local: LocalId, meaning: Meaning) -> Self {
        Self(Some(Rc::new(Binding {
            local,
            meaning,
            outer: self.clone(),
        })))
    }

    /// What `local` stands for.
    pub fn get(&self, local: LocalId) -> Option<&Meaning> {
        let mut bindings =
            std::iter::successors(self.0.as_deref(), |binding| binding.outer.0.as_deref());
        bindings
            .find(|binding| binding.local == local)
            .map(|binding| &binding.meaning)
    }
}

/// Called with the scope and the open pieces of each combination of a list of binders.
pub type Visit<'v, 'a> =
    dyn FnMut(&mut Translator<'a>, &Scope, &[Piece]) -> Result<(), Diagnostic> + 'v;

impl<'a> Translator<'a> {
    /// Runs `work` for `expr`, within the limits; an error gets its place.
    pub(super) fn enter<T>(
        &mut self,
        expr: ExprId,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.work += 1;
        if self.work.is_multiple_of(256) {
            self.budget.check()?;
        }
        self.depth += 1;
        let result = if self.depth > MOST_DEPTH {
            Err(outside(
                "recursion whose depth depends on the state or the size",
            ))
        } else if self.work > MOST_WORK || self.logic.is_exhausted() {
            Err(Diagnostic::new(
                Cause::Limit,
                "the first-order encoding grows too large",
            ))
        } else {
            work(self)
        };
        self.depth -= 1;
        result.map_err(|error| error.at(&self.model[expr].span))
    }

    /// Runs `work` where `condition` holds, unless it cannot.
    pub(super) fn under<T>(
        &mut self,
        condition: Term,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        if condition == FALSE {
            return Ok(None);
        }
        self.path.push(condition);
        let result = work(self);
        self.path.pop();
        result.map(Some)
    }

    /// Runs `work` for any element of the open `piece`.
    pub(super) fn within<T>(
        &mut self,
        piece: &Piece,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        let outer = self.open.len();
        self.open.extend(&piece.variables);
        let result = self.under(piece.guard, work);
        self.open.truncate(outer);
        result
    }

    /// The scope of the body of `definition`, which was named in `home`.
    pub(super) fn call(
        &self,
        definition: DefinitionId,
        home: &Scope,
        arguments: &[ExprId],
        caller: &Scope,
    ) -> Scope {
        let pairs = self.model[definition].parameters.iter().zip(arguments);
        pairs.fold(home.clone(), |scope, (&local, &argument)| {
            scope.with(local, Meaning::Argument(argument, caller.clone()))
        })
    }

    /// What `expr` stands for, if it is a call or a parameter.
    pub(super) fn unfold(&self, expr: ExprId, scope: &Scope) -> Option<(ExprId, Scope)> {
        match &self.model[expr].kind {
            ExprKind::Call(definition, arguments) => Some((
                self.model[*definition].body,
                self.call(*definition, scope, arguments, scope),
            )),
            ExprKind::Local(local) => match scope.get(*local)? {
                Meaning::Argument(argument, home) => Some((*argument, home.clone())),
                Meaning::Value(_) => None,
            },
            ExprKind::CallLocal(local, arguments) => {
                let Meaning::Argument(operator, home) = scope.get(*local)? else {
                    return None;
                };
                let (operator, home) = self.resolve(*operator, home);
                let ExprKind::Operator(definition) = self.model[operator].kind else {
                    return None;
                };
                Some((
                    self.model[definition].body,
                    self.call(definition, &home, arguments, scope),
                ))
            }
            _ => None,
        }
    }

    /// `expr` without the calls and parameters at its top.
    pub(super) fn resolve(&self, expr: ExprId, scope: &Scope) -> (ExprId, Scope) {
        let first = (expr, scope.clone());
        let steps = std::iter::successors(Some(first.clone()), |(expr, scope)| {
            self.unfold(*expr, scope)
        });
        steps.take(MOST_DEPTH).last().unwrap_or(first)
    }

    /// The parts of `value` that `part` accepts; evaluation fails on the others.
    pub(super) fn expect<T>(
        &mut self,
        value: &Symbolic,
        kind: &str,
        place: ExprId,
        part: impl Fn(Symbolic) -> Option<T>,
    ) -> Vec<(Term, T)> {
        let mut accepted = Vec::new();
        for (guard, case) in value.alternatives() {
            if let Some(found) = part(case) {
                accepted.push((guard, found));
            } else {
                self.mismatch
                    .get_or_insert_with(|| self.model[place].span.clone());
                let avoided = self.logic.not(guard);
                self.require(avoided, &format!("the value is {kind}"), place);
            }
        }
        accepted
    }

    /// The truth of `expr`.
    pub(super) fn formula(&mut self, expr: ExprId, scope: &Scope) -> Result<Term, Diagnostic> {
        let value = self.value(expr, scope)?;
        let part = |case| {
            if let Symbolic::Bool(term) = case {
                Some(term)
            } else {
                None
            }
        };
        Ok(self
            .expect(&value, "TRUE or FALSE", expr, part)
            .pop()
            .map_or(FALSE, |found| found.1))
    }

    /// The number that `expr` is.
    pub(super) fn number(&mut self, expr: ExprId, scope: &Scope) -> Result<Term, Diagnostic> {
        let value = self.value(expr, scope)?;
        let part = |case| {
            if let Symbolic::Int(term) = case {
                Some(term)
            } else {
                None
            }
        };
        Ok(self
            .expect(&value, "a number", expr, part)
            .pop()
            .map_or(ZERO, |found| found.1))
    }

    /// The set that `expr` is.
    pub(super) fn set(&mut self, expr: ExprId, scope: &Scope) -> Result<Vec<Piece>, Diagnostic> {
        let value = self.value(expr, scope)?;
        Ok(self.as_set(&value, expr))
    }

    /// The set that `value` is.
    pub(super) fn as_set(&mut self, value: &Symbolic, place: ExprId) -> Vec<Piece> {
        let part = |case| {
            if let Symbolic::Set(pieces) = case {
                Some(pieces.to_vec())
            } else {
                None
            }
        };
        self.expect(value, "a set", place, part)
            .pop()
            .map_or_else(Vec::new, |found| found.1)
    }

    /// The records and functions that `value` can be.
    pub(super) fn as_functions(
        &mut self,
        value: &Symbolic,
        place: ExprId,
    ) -> Vec<(Term, Symbolic)> {
        let part =
            |case| matches!(case, Symbolic::Record(_) | Symbolic::Function(_)).then_some(case);
        self.expect(value, "a function", place, part)
    }

    /// The value of `expr`. The interpreter supplies a constant that the encoding cannot.
    pub(super) fn value(&mut self, expr: ExprId, scope: &Scope) -> Result<Symbolic, Diagnostic> {
        let result = self.enter(expr, |this| this.construct(expr, scope));
        match result {
            Err(error) if error.cause == Cause::Unsupported => self.concrete(expr).ok_or(error),
            _ => result,
        }
    }

    /// The value of `expr`, if it is the same in every instance and under every policy for CHOOSE.
    pub(super) fn concrete(&mut self, expr: ExprId) -> Option<Symbolic> {
        let node = &self.model[expr];
        if node.level != Level::Constant || !node.free.is_empty() || node.chooses {
            return None;
        }
        let value = eval::constant(self.model, expr, self.budget).ok()?;
        self.logic.lift(&value).ok()
    }

    fn construct(&mut self, expr: ExprId, scope: &Scope) -> Result<Symbolic, Diagnostic> {
        if let Some((body, scope)) = self.unfold(expr, scope) {
            return self.value(body, &scope);
        }
        let model = self.model;
        Ok(match &model[expr].kind {
            ExprKind::Literal(value) => self.logic.lift(value)?,
            ExprKind::Variable(variable) if model[*variable].rigid => self.constant(*variable)?,
            ExprKind::Variable(variable) => {
                let state = if self.is_primed {
                    &self.next
                } else {
                    &self.current
                };
                state[variable.0 as usize].clone().unwrap_or_else(|| {
                    self.require(FALSE, "the variable has a value", expr);
                    Symbolic::undefined()
                })
            }
            ExprKind::Local(local) => match scope.get(*local) {
                Some(Meaning::Value(value)) => value.clone(),
                _ => return Err(outside("this use of a parameter")),
            },
            ExprKind::Builtin(builtin, arguments) => {
                self.builtin(*builtin, arguments, scope, expr)?
            }
            ExprKind::And(parts) => Symbolic::Bool(self.junction(parts, scope, true)?),
            ExprKind::Or(parts) => Symbolic::Bool(self.junction(parts, scope, false)?),
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.formula(*premise, scope)?;
                let conclusion = self.under(premise, |this| this.formula(*conclusion, scope))?;
                Symbolic::Bool(self.logic.implies(premise, conclusion.unwrap_or(TRUE)))
            }
            ExprKind::If(..) | ExprKind::Case(..) => {
                let mut cases = Vec::new();
                for (guard, branch) in self.branches(expr, scope)? {
                    cases
                        .extend(self.under(guard, |this| Ok((guard, this.value(branch, scope)?)))?);
                }
                self.logic.merge(cases)
            }
            ExprKind::Forall(binders, body) => {
                Symbolic::Bool(self.quantify(binders, *body, scope, true)?)
            }
            ExprKind::Exists(binders, body) => {
                Symbolic::Bool(self.quantify(binders, *body, scope, false)?)
            }
            ExprKind::Choose(binder, condition) => self.choose(binder, *condition, scope, expr)?,
            ExprKind::Set(elements) => {
                Symbolic::set(self.values(elements, scope)?.into_iter().map(Piece::single))
            }
            ExprKind::Filter(binder, condition) => {
                let set = self.set(binder.set, scope)?;
                self.filter(&set, &mut |this, element| {
                    let scope = this.bind(binder, element, scope)?;
                    this.formula(*condition, &scope)
                })?
            }
            ExprKind::Map(binders, element) => {
                let mut pieces = Vec::new();
                self.each(binders, scope, &mut |this, scope, outer| {
                    let element = this.value(*element, scope)?;
                    pieces.push(this.logic.nest(outer, Piece::single(element)));
                    Ok(())
                })?;
                Symbolic::set(pieces)
            }
            ExprKind::Function(binders, body) => self.function(binders, *body, scope)?,
            ExprKind::Apply(function, key) => {
                let (function, key) = (self.value(*function, scope)?, self.value(*key, scope)?);
                self.entry(&function, &key, expr)?
            }
            ExprKind::Except(function, updates) => {
                let mut function = self.value(*function, scope)?;
                for update in updates {
                    let keys = self.values(&update.path, scope)?;
                    function = self.update(&function, &keys, update, scope)?;
                }
                function
            }
            ExprKind::Tuple(elements) => {
                let elements = self.values(elements, scope)?;
                self.logic.tuple(elements)
            }
            ExprKind::Record(fields) => {
                let mut values = Vec::new();
                for field in fields {
                    values.push((
                        self.logic.name(&Value::String(field.name).to_string()),
                        self.value(field.value, scope)?,
                    ));
                }
                Symbolic::record(values)
            }
            ExprKind::RecordSet(fields) => {
                let mut sets = Vec::new();
                for field in fields {
                    sets.push((
                        self.logic.name(&Value::String(field.name).to_string()),
                        self.set(field.value, scope)?,
                    ));
                }
                Symbolic::set(self.logic.records(&sets)?)
            }
            ExprKind::Prime(inner) => self.primed(*inner, scope)?,
            ExprKind::Unchanged(inner) => Symbolic::Bool(self.unchanged(*inner, scope)?),
            ExprKind::Unsupported(message) => {
                return Err(Diagnostic::new(Cause::Unsupported, message.clone()));
            }
            ExprKind::Enabled(_) => return Err(outside("ENABLED")),
            _ => return Err(outside("this operator")),
        })
    }

    /// The values of `exprs`.
    pub(super) fn values(
        &mut self,
        exprs: &[ExprId],
        scope: &Scope,
    ) -> Result<Vec<Symbolic>, Diagnostic> {
        exprs.iter().map(|&expr| self.value(expr, scope)).collect()
    }

    /// `UNCHANGED expr`
    pub(super) fn unchanged(&mut self, expr: ExprId, scope: &Scope) -> Result<Term, Diagnostic> {
        let (after, before) = (self.primed(expr, scope)?, self.value(expr, scope)?);
        self.logic.same(&after, &before)
    }

    fn primed(&mut self, expr: ExprId, scope: &Scope) -> Result<Symbolic, Diagnostic> {
        let before = std::mem::replace(&mut self.is_primed, true);
        let result = self.value(expr, scope);
        self.is_primed = before;
        result
    }

    /// A conjunction or a disjunction: evaluation goes on while the parts are `neutral`.
    fn junction(
        &mut self,
        parts: &[ExprId],
        scope: &Scope,
        neutral: bool,
    ) -> Result<Term, Diagnostic> {
        let mut goes_on = TRUE;
        for &part in parts {
            if let Some(holds) = self.under(goes_on, |this| this.formula(part, scope))? {
                let is_neutral = self.logic.signed(holds, neutral);
                goes_on = self.logic.and(&[goes_on, is_neutral]);
            }
        }
        Ok(self.logic.signed(goes_on, neutral))
    }

    /// The branches of an IF or a CASE, each with the condition under which it is taken.
    pub(super) fn branches(
        &mut self,
        expr: ExprId,
        scope: &Scope,
    ) -> Result<Vec<(Term, ExprId)>, Diagnostic> {
        let (arms, other) = match &self.model[expr].kind {
            &ExprKind::If(condition, value, otherwise) => {
                (vec![Arm { condition, value }], Some(otherwise))
            }
            ExprKind::Case(arms, other) => (arms.clone(), *other),
            _ => (Vec::new(), Some(expr)),
        };
        let (mut branches, mut none_yet) = (Vec::new(), TRUE);
        for arm in arms {
            if let Some(holds) = self.under(none_yet, |this| this.formula(arm.condition, scope))? {
                branches.push((self.logic.and(&[none_yet, holds]), arm.value));
                let fails = self.logic.not(holds);
                none_yet = self.logic.and(&[none_yet, fails]);
            }
        }
        if let Some(other) = other {
            branches.push((none_yet, other));
        } else {
            let some = self.logic.not(none_yet);
            self.require(some, "an arm of the CASE applies", expr);
        }
        Ok(branches)
    }

    /// `scope`, with the names of `binder` bound to `element`.
    pub(super) fn bind(
        &mut self,
        binder: &Binder,
        element: &Symbolic,
        scope: &Scope,
    ) -> Result<Scope, Diagnostic> {
        match (&binder.pattern, element) {
            (Pattern::Name(local), _) => Ok(scope.with(*local, Meaning::Value(element.clone()))),
            (Pattern::Tuple(locals), Symbolic::Record(fields)) if fields.len() == locals.len() => {
                let mut scope = scope.clone();
                for (index, &local) in (1..).zip(locals) {
                    let key = Symbolic::Int(self.logic.int(index));
                    scope = scope.with(
                        local,
                        Meaning::Value(self.entry(element, &key, binder.set)?),
                    );
                }
                Ok(scope)
            }
            _ => Err(outside("a tuple of names over a set of other things")),
        }
    }

    /// Visits any elements of the sets of `binders`, piece by piece.
    pub(super) fn each(
        &mut self,
        binders: &[Binder],
        scope: &Scope,
        visit: &mut Visit<'_, 'a>,
    ) -> Result<(), Diagnostic> {
        let sets: Vec<_> = binders
            .iter()
            .map(|binder| self.set(binder.set, scope))
            .try_collect()?;
        for choice in sets.iter().multi_cartesian_product() {
            self.budget.check()?;
            let pieces: Vec<Piece> = choice
                .into_iter()
                .map(|piece| self.logic.open_piece(piece))
                .try_collect()?;
            let all = self
                .logic
                .nest(&pieces, Piece::single(Symbolic::undefined()));
            self.within(&all, |this| {
                let mut scope = scope.clone();
                for (binder, piece) in binders.iter().zip(&pieces) {
                    scope = this.bind(binder, &piece.element, &scope)?;
                }
                visit(this, &scope, &pieces)
            })?;
        }
        Ok(())
    }

    fn quantify(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        is_universal: bool,
    ) -> Result<Term, Diagnostic> {
        let mut decisive = Vec::new();
        self.each(binders, scope, &mut |this, scope, outer| {
            let holds = this.formula(body, scope)?;
            let guard = this.logic.signed(holds, !is_universal);
            let all = this.logic.nest(
                outer,
                Piece {
                    guard,
                    ..Piece::single(Symbolic::undefined())
                },
            );
            decisive.push(this.logic.exists(&all.variables, all.guard));
            Ok(())
        })?;
        let some = self.logic.or(&decisive);
        Ok(self.logic.signed(some, !is_universal))
    }

    /// The elements of `set` that pass `test`.
    pub(super) fn filter(
        &mut self,
        set: &[Piece],
        test: &mut dyn FnMut(&mut Self, &Symbolic) -> Result<Term, Diagnostic>,
    ) -> Result<Symbolic, Diagnostic> {
        let mut pieces = Vec::new();
        for piece in set {
            let mut piece = self.logic.open_any(piece)?;
            let choices = self.choices.count;
            let passes = self.within(&piece, |this| test(this, &piece.element))?;
            if piece.layout.is_some() && self.choices.count != choices {
                return Err(outside("CHOOSE in a filter over sets or functions"));
            }
            piece.guard = self.logic.and(&[piece.guard, passes.unwrap_or(FALSE)]);
            pieces.push(piece);
        }
        Ok(Symbolic::set(pieces))
    }

    /// The keys of a function over `set`, if they are literals.
    pub(super) fn literal_keys(&self, set: &[Piece]) -> Option<Vec<Term>> {
        let key = |piece: &Piece| {
            self.logic
                .as_key(&piece.element)
                .filter(|_| piece.guard == TRUE)
        };
        Some(
            set.iter()
                .map(key)
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .unique()
                .collect(),
        )
    }

    /// The domain of a function over `set`, and any key of it.
    pub(super) fn domain(&mut self, set: &[Piece]) -> Result<(Domain, Piece), Diagnostic> {
        let patterns = element_patterns(set)?;
        let [pattern] = &patterns[..] else {
            return Err(outside("a function with keys of several kinds"));
        };
        let any = self.logic.any_of(pattern, set)?;
        let (variables, guard, is_finite) = (any.variables.clone(), any.guard, any.is_finite);
        Ok((
            Domain {
                pattern: pattern.clone(),
                variables,
                guard,
                is_finite,
            },
            any,
        ))
    }

    fn function(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
    ) -> Result<Symbolic, Diagnostic> {
        let mut sets = Vec::new();
        for (index, binder) in (1..).zip(binders) {
            sets.push((self.logic.int(index), self.set(binder.set, scope)?));
        }
        let set = if let [(_, only)] = &sets[..] {
            only.clone()
        } else {
            self.logic.records(&sets)?
        };
        let at = |this: &mut Self, key: &Symbolic| {
            let mut scope = scope.clone();
            for (binder, (index, _)) in binders.iter().zip(&sets) {
                let part = if sets.len() == 1 {
                    key.clone()
                } else {
                    this.entry(key, &Symbolic::Int(*index), body)?
                };
                scope = this.bind(binder, &part, &scope)?;
            }
            this.value(body, &scope)
        };
        if let Some(keys) = self.literal_keys(&set) {
            let mut fields = Vec::new();
            for key in keys {
                fields.push((key, at(self, &self.logic.key_value(key))?));
            }
            return Ok(Symbolic::record(fields));
        }
        let (domain, any) = self.domain(&set)?;
        let body = self
            .within(&any, |this| at(this, &any.element))?
            .unwrap_or_else(Symbolic::undefined);
        Ok(Symbolic::Function(Rc::new(Mapping { domain, body })))
    }

    /// `function[key]`
    fn entry(
        &mut self,
        function: &Symbolic,
        key: &Symbolic,
        place: ExprId,
    ) -> Result<Symbolic, Diagnostic> {
        self.as_functions(function, place);
        let (defined, value) = self.logic.look_up(function, key)?;
        self.require(defined, "the key is in the function's domain", place);
        Ok(value)
    }

    /// `old`, with the new value of `update` at `keys`.
    fn update(
        &mut self,
        old: &Symbolic,
        keys: &[Symbolic],
        update: &Update,
        scope: &Scope,
    ) -> Result<Symbolic, Diagnostic> {
        let Some((key, rest)) = keys.split_first() else {
            return self.value(
                update.value,
                &scope.with(update.old, Meaning::Value(old.clone())),
            );
        };
        let mut cases = Vec::new();
        for (guard, function) in self.as_functions(old, update.value) {
            let change = |this: &mut Self, condition: Term, old: &Symbolic| {
                let condition = this.logic.and(&[guard, condition]);
                this.under(condition, |this| this.update(old, rest, update, scope))
            };
            let new = match &function {
                Symbolic::Record(fields) => {
                    let mut fields = fields.to_vec();
                    for (name, field) in &mut fields {
                        let is_key = self.logic.same(&self.logic.key_value(*name), key)?;
                        if let Some(new) = change(self, is_key, field)? {
                            *field = self.logic.either(is_key, new, field.clone());
                        }
                    }
                    Symbolic::record(fields)
                }
                Symbolic::Function(mapping) => {
                    let place = self.logic.coordinates(&mapping.domain.pattern, key)?;
                    let (has, entry) = self.logic.at(mapping, &place.terms);
                    let has = self.logic.and(&[place.matches, has]);
                    match change(self, has, &entry)? {
                        Some(new) => self.logic.with_entry(mapping, &place, new),
                        None => function,
                    }
                }
                _ => function,
            };
            cases.push((guard, new));
        }
        Ok(self.logic.merge(cases))
    }
}
