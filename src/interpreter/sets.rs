//! Sets that are described rather than listed, and membership in them.

use super::builtin::wrong_arity;
use super::machine::{Evaluated, Fault, GO_ON, Interpreter, STOP};
use super::scope::Scope;
use crate::source::Span;
use crate::spec::{Builtin, ExprId, ExprKind};
use crate::value::{Set, Value};
use std::rc::Rc;

/// A set with at most this many elements is listed when that is convenient.
pub(super) const SMALL: u128 = 1 << 14;

/// A set whose operands have been evaluated.
#[derive(Clone)]
pub(super) enum LazySet {
    /// These elements.
    Listed(Set),
    /// `a..b`
    Range(i64, i64),
    /// `Nat`
    Naturals,
    /// `Int`
    Integers,
    /// `STRING`
    Strings,
    /// `Seq(S)`
    Sequences(Rc<LazySet>),
    /// `SUBSET S`
    PowerSet(Rc<LazySet>),
    /// `[S -> T]`
    Functions(Rc<LazySet>, Rc<LazySet>),
    /// Records or tuples: the keys, and the set of values for each.
    Product(Set, Rc<[LazySet]>),
    /// The elements of any of these.
    Union(Rc<[LazySet]>),
    /// The elements of the first set that pass a test.
    Subset(Rc<LazySet>, Rc<Test>),
}

/// What an element of a [`LazySet::Subset`] must satisfy.
pub(super) enum Test {
    /// It is in this set.
    Inside(LazySet),
    /// It is not in this set.
    Outside(LazySet),
    /// The predicate of a `Filter` expression.
    Filter {
        /// The `Filter` expression.
        expr: ExprId,
        scope: Scope,
        /// The frame that was current; a later one means that the set is primed.
        frame: usize,
    },
}

impl LazySet {
    fn tuples(parts: Vec<Self>) -> Self {
        let keys = (1..=parts.len() as i64).map(Value::Int).collect();
        Self::Product(Set::from_sorted(keys), parts.into())
    }

    /// The domain of a function whose parameters range over `ranges`.
    pub fn keys(ranges: Vec<Self>) -> Self {
        match <[Self; 1]>::try_from(ranges) {
            Ok([only]) => only,
            Err(ranges) => Self::tuples(ranges),
        }
    }

    /// At least the number of elements, if the set is known to be finite.
    pub fn size_bound(&self) -> Option<u128> {
        let power = |base: u128, exponent: u128| base.saturating_pow(exponent.min(128) as u32);
        match self {
            Self::Listed(set) => Some(set.elements().len() as u128),
            Self::Range(low, high) => Some((*high as i128 - *low as i128 + 1).max(0) as u128),
            Self::Naturals | Self::Integers | Self::Strings => None,
            Self::Sequences(base) => (base.size_bound() == Some(0)).then_some(1),
            Self::PowerSet(base) => Some(power(2, base.size_bound()?)),
            Self::Functions(domain, range) => match domain.size_bound()? {
                0 => Some(1),
                keys => Some(power(range.size_bound()?, keys).max(u128::from(!domain.is_exact()))),
            },
            Self::Product(_, parts) if parts.iter().any(|part| part.size_bound() == Some(0)) => {
                Some(0)
            }
            Self::Product(_, parts) => parts.iter().try_fold(1u128, |size, part| {
                Some(size.saturating_mul(part.size_bound()?))
            }),
            Self::Union(parts) => parts.iter().try_fold(0u128, |size, part| {
                Some(size.saturating_add(part.size_bound()?))
            }),
            Self::Subset(base, _) => base.size_bound(),
        }
    }

    /// Whether [`Self::size_bound`] is the size itself, as far as 128 bits go.
    pub fn is_exact(&self) -> bool {
        match self {
            Self::Sequences(base) | Self::PowerSet(base) => base.is_exact(),
            Self::Functions(domain, range) => domain.is_exact() && range.is_exact(),
            Self::Product(_, parts) => parts.iter().all(Self::is_exact),
            Self::Union(_) | Self::Subset(..) => false,
            _ => true,
        }
    }

    /// Whether the set is known to be infinite.
    pub fn is_infinite(&self) -> bool {
        match self {
            Self::Union(parts) => parts.iter().any(Self::is_infinite),
            Self::Subset(base, test) => {
                matches!(&**test, Test::Outside(removed) if removed.size_bound().is_some())
                    && base.is_infinite()
            }
            Self::Functions(domain, _) if domain.size_bound().is_none() => false,
            _ => self.is_exact() && self.size_bound().is_none(),
        }
    }

    pub fn is_small(&self) -> bool {
        self.size_bound().is_some_and(|size| size <= SMALL)
    }

    /// Whether the elements can be gone through at no cost beyond their number.
    fn is_plain(&self) -> bool {
        matches!(self, Self::Listed(_)) || (matches!(self, Self::Range(..)) && self.is_small())
    }
}

impl Interpreter<'_> {
    /// The set that `expr` stands for, listed no further than need be.
    pub(super) fn set(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<LazySet> {
        let node = &self.model[expr];
        let span = &node.span;
        self.tick(span)?;
        match &node.kind {
            ExprKind::Builtin(builtin, arguments) => {
                if let Some(set) = self.set_operator(*builtin, arguments, scope, span)? {
                    return Ok(set);
                }
            }
            ExprKind::RecordSet(fields) => {
                let names = fields.iter().map(|field| Value::String(field.name));
                let parts = fields.iter().map(|field| self.set(field.value, scope));
                let parts = parts.collect::<Evaluated<_>>()?;
                return Ok(LazySet::Product(Set::from_sorted(names.collect()), parts));
            }
            ExprKind::Filter(binder, _) => {
                let base = self.set(binder.set, scope)?;
                let (scope, frame) = (scope.clone(), self.view.now);
                return self.subset(base, Test::Filter { expr, scope, frame }, span);
            }
            ExprKind::Prime(inner) => return self.primed(|this| this.set(*inner, scope)),
            ExprKind::If(..) | ExprKind::Case(..) => {
                if let Some((branch, scope)) = self.unfold(expr, scope)? {
                    return self.set(branch, &scope);
                }
            }
            ExprKind::Local(_) | ExprKind::Call(..) | ExprKind::CallLocal(..)
                if !self.is_recursive_call(expr) =>
            {
                if let Some(value) = self.known_value(expr, scope) {
                    return as_set(value, span);
                }
                if let Some(set) = self.named_set(expr, scope, false)? {
                    return Ok(set);
                }
            }
            _ => {}
        }
        match self.value(expr, scope) {
            Ok(value) => as_set(value, span),
            Err(fault) if fault.is_stop() && !fault.ends_recursion() => {
                self.unlistable_set(expr, scope)?.ok_or(fault)
            }
            Err(fault) => Err(fault),
        }
    }

    /// A set that has no finite value but may be described: `f[k]`, `DOMAIN f`, or a recursion.
    fn unlistable_set(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Option<LazySet>> {
        let node = &self.model[expr];
        let inner = match &node.kind {
            ExprKind::Apply(function, key) => self.select(*function, *key, scope, &node.span)?,
            ExprKind::Builtin(Builtin::Domain, arguments) if arguments.len() == 1 => {
                let (function, inner) = self.constructor(arguments[0], scope)?;
                let ExprKind::Function(binders, _) = &self.model[function].kind else {
                    return Ok(None);
                };
                return Ok(Some(LazySet::keys(self.ranges(binders, &inner)?)));
            }
            _ => self.expand(expr, scope),
        };
        inner
            .map(|(expr, scope)| self.set(expr, &scope))
            .transpose()
    }

    fn set_operator(
        &mut self,
        builtin: Builtin,
        arguments: &[ExprId],
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Option<LazySet>> {
        use Builtin::*;
        Ok(Some(match (builtin, arguments) {
            (Naturals, _) => LazySet::Naturals,
            (Integers, _) => LazySet::Integers,
            (Strings, _) => LazySet::Strings,
            (Range, &[low, high]) => {
                LazySet::Range(self.integer(low, scope)?, self.integer(high, scope)?)
            }
            (Sequences, &[base]) => LazySet::Sequences(self.set(base, scope)?.into()),
            (PowerSet, &[base]) => LazySet::PowerSet(self.set(base, scope)?.into()),
            (FunctionSet, &[domain, range]) => LazySet::Functions(
                self.set(domain, scope)?.into(),
                self.set(range, scope)?.into(),
            ),
            (Product, _) => LazySet::tuples(self.sets(arguments, scope)?),
            (Union, _) => {
                let parts = self.sets(arguments, scope)?;
                self.union(parts, span)?
            }
            (BigUnion, &[sets]) => {
                let parts = self.member_sets(sets, scope, span)?;
                self.union(parts, span)?
            }
            (Intersection, &[left, right]) => {
                let (mut left, mut right) = (self.set(left, scope)?, self.set(right, scope)?);
                let size = |set: &LazySet| set.size_bound().unwrap_or(u128::MAX);
                if !left.is_plain() && (right.is_plain() || size(&right) < size(&left)) {
                    std::mem::swap(&mut left, &mut right);
                }
                self.subset(left, Test::Inside(right), span)?
            }
            (Difference, &[left, right]) => {
                let (left, right) = (self.set(left, scope)?, self.set(right, scope)?);
                self.subset(left, Test::Outside(right), span)?
            }
            (Range | Sequences | PowerSet | FunctionSet | BigUnion | Intersection, _)
            | (Difference, _) => return Err(wrong_arity(span)),
            _ => return Ok(None),
        }))
    }

    fn sets(&mut self, parts: &[ExprId], scope: &Scope) -> Evaluated<Vec<LazySet>> {
        parts.iter().map(|&part| self.set(part, scope)).collect()
    }

    /// The elements of a set of sets.
    fn member_sets(&mut self, expr: ExprId, scope: &Scope, span: &Span) -> Evaluated<Vec<LazySet>> {
        let (inner, inner_scope) = self.expand_fully(expr, scope);
        match &self.model[inner].kind {
            ExprKind::Set(parts) => self.sets(parts, &inner_scope),
            ExprKind::Map(binders, body) => {
                let (scopes, _) = self.all_bindings(binders, &inner_scope, span)?;
                scopes.iter().map(|scope| self.set(*body, scope)).collect()
            }
            _ => {
                let sets = self.range(expr, scope)?;
                let sets = self.list(&sets, span)?;
                let members = sets.elements().iter().cloned();
                members.map(|member| as_set(member, span)).collect()
            }
        }
    }

    fn union(&mut self, parts: Vec<LazySet>, span: &Span) -> Evaluated<LazySet> {
        let is_plain = parts.iter().all(LazySet::is_plain);
        let union = LazySet::Union(parts.into());
        if is_plain {
            return self.list(&union, span).map(LazySet::Listed);
        }
        Ok(union)
    }

    fn subset(&mut self, base: LazySet, test: Test, span: &Span) -> Evaluated<LazySet> {
        let is_plain = base.is_plain();
        let subset = LazySet::Subset(base.into(), test.into());
        if is_plain {
            return self.list(&subset, span).map(LazySet::Listed);
        }
        Ok(subset)
    }

    pub(super) fn passes(&mut self, test: &Test, value: &Value, span: &Span) -> Evaluated<bool> {
        match test {
            Test::Inside(set) => self.contains(set, value, span),
            Test::Outside(set) => Ok(!self.contains(set, value, span)?),
            Test::Filter { expr, scope, frame } => {
                let ExprKind::Filter(binder, predicate) = &self.model[*expr].kind else {
                    return Err(wrong_arity(span));
                };
                let inner = self.bind(binder, value.clone(), scope)?;
                if *frame == self.view.now {
                    self.truth(*predicate, &inner)
                } else {
                    self.primed(|this| this.truth(*predicate, &inner))
                }
            }
        }
    }

    pub(super) fn contains(
        &mut self,
        set: &LazySet,
        value: &Value,
        span: &Span,
    ) -> Evaluated<bool> {
        Ok(match (set, value) {
            (LazySet::Listed(set), _) => set.contains(value),
            (LazySet::Range(low, high), Value::Int(number)) => (low..=high).contains(&number),
            (LazySet::Naturals, Value::Int(number)) => *number >= 0,
            (LazySet::Integers, Value::Int(_)) | (LazySet::Strings, Value::String(_)) => true,
            (LazySet::Sequences(base), _) => match value.as_sequence() {
                Some(elements) => self.contains_all(base, elements, span)?,
                None => false,
            },
            (LazySet::PowerSet(base), Value::Set(subset)) => {
                self.contains_all(base, subset.elements(), span)?
            }
            (LazySet::Functions(domain, range), Value::Function(function)) => {
                self.is_same_set(domain, function.domain(), span)?
                    && self.contains_all(range, function.values(), span)?
            }
            (LazySet::Product(keys, parts), Value::Function(function)) => {
                if keys != function.domain() {
                    return Ok(false);
                }
                for (part, value) in parts.iter().zip(function.values()) {
                    if !self.contains(part, value, span)? {
                        return Ok(false);
                    }
                }
                true
            }
            (LazySet::Union(parts), _) => {
                for part in parts.iter() {
                    if self.contains(part, value, span)? {
                        return Ok(true);
                    }
                }
                false
            }
            (LazySet::Subset(base, test), _) => {
                self.contains(base, value, span)? && self.passes(test, value, span)?
            }
            _ => false,
        })
    }

    fn contains_all(&mut self, set: &LazySet, values: &[Value], span: &Span) -> Evaluated<bool> {
        for value in values {
            if !self.contains(set, value, span)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_same_set(&mut self, set: &LazySet, listed: &Set, span: &Span) -> Evaluated<bool> {
        if let LazySet::Listed(set) = set {
            return Ok(set == listed);
        }
        Ok(!set.is_infinite()
            && self.contains_all(set, listed.elements(), span)?
            && self.is_subset(set, &LazySet::Listed(listed.clone()), span)?)
    }

    pub(super) fn is_subset(
        &mut self,
        left: &LazySet,
        right: &LazySet,
        span: &Span,
    ) -> Evaluated<bool> {
        use LazySet::*;
        match (left, right) {
            (Listed(set), _) => return self.contains_all(right, set.elements(), span),
            (Range(low, high), Range(..) | Naturals | Integers) if low <= high => {
                return self.contains_all(right, &[Value::Int(*low), Value::Int(*high)], span);
            }
            (Naturals, Naturals | Integers) | (Integers, Integers) | (Strings, Strings) => {
                return Ok(true);
            }
            (Sequences(left), Sequences(right)) | (PowerSet(left), PowerSet(right)) => {
                return self.is_subset(left, right, span);
            }
            (Subset(base, _), _) if left.size_bound().is_none() => {
                if matches!(self.is_subset(base, right, span), Ok(true)) {
                    return Ok(true);
                }
            }
            _ => {}
        }
        if left.is_infinite() && right.size_bound().is_some() {
            return Ok(false);
        }
        let outside = self.each_in_order(left, span, &mut |this, element| {
            if this.contains(right, &element, span)? {
                GO_ON
            } else {
                STOP
            }
        });
        Ok(outside?.is_continue())
    }

    pub(super) fn is_member(
        &mut self,
        element: ExprId,
        set: ExprId,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<bool> {
        let element = self.value(element, scope)?;
        match (self.set(set, scope), self.model.lazy_filter(set)) {
            (Err(fault), Some((binder, test))) if !fault.ends_recursion() => {
                let base = self.set(binder.set, scope)?;
                Ok(self.contains(&base, &element, span)?
                    && self.truth(test, &self.bind(binder, element, scope)?)?)
            }
            (set, _) => self.contains(&set?, &element, span),
        }
    }

    pub(super) fn are_equal(
        &mut self,
        left: ExprId,
        right: ExprId,
        scope: &Scope,
    ) -> Evaluated<bool> {
        let values = self.value(left, scope);
        let fault = match values.and_then(|left| Ok(left == self.value(right, scope)?)) {
            Err(fault) if fault.is_stop() && !fault.ends_recursion() => fault,
            decided => return decided,
        };
        // Sets too large to list may still be compared.
        let span = &self.model[left].span;
        let (Ok(left), Ok(right)) = (self.set(left, scope), self.set(right, scope)) else {
            return Err(fault);
        };
        Ok(self.is_subset(&left, &right, span)? && self.is_subset(&right, &left, span)?)
    }
}

fn as_set(value: Value, span: &Span) -> Evaluated<LazySet> {
    match value {
        Value::Set(set) => Ok(LazySet::Listed(set)),
        other => Err(Fault::expected(span, "a set", &other)),
    }
}
