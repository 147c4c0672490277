//! The elements of a set, one by one in `Value`'s order.

use super::machine::{Evaluated, Fault, Flow, GO_ON, Interpreter, STOP};
use super::scope::Scope;
use super::sets::LazySet;
use crate::runtime::limits::{MOST_KEPT_ELEMENTS, MOST_VISITED_ELEMENTS};
use crate::source::{Cause, Span};
use crate::spec::ExprId;
use crate::value::{Function, Set, Value};
use itertools::Itertools;

pub(super) type Visitor<'v, I> = &'v mut dyn FnMut(&mut I, Value) -> Flow;

pub(super) fn check_size(size: u128, span: &Span) -> Evaluated<()> {
    if size > MOST_KEPT_ELEMENTS {
        let message = format!("this value has more than {MOST_KEPT_ELEMENTS} elements");
        return Err(Fault::stopped(Cause::Limit, span, message));
    }
    Ok(())
}

/// Why the elements of `set` were not all gone through.
pub(super) fn too_many(set: &LazySet, span: &Span) -> Fault {
    match set.size_bound() {
        Some(_) => Fault::stopped(Cause::Limit, span, "this set is too large to list"),
        None => Fault::stopped(Cause::Unsupported, span, "an infinite set cannot be listed"),
    }
}

impl Interpreter<'_> {
    pub(super) fn listed_value(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Value> {
        let set = self.set(expr, scope)?;
        self.list(&set, &self.model[expr].span).map(Value::Set)
    }

    /// The set that `expr` stands for, listed if it is small.
    pub(super) fn range(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<LazySet> {
        let span = &self.model[expr].span;
        self.tick(span)?;
        if let Some(Value::Set(set)) = self.known_value(expr, scope) {
            return Ok(LazySet::Listed(set));
        }
        if !self.is_recursive_call(expr)
            && let Some(set) = self.named_set(expr, scope, true)?
        {
            return Ok(set);
        }
        let set = self.set(expr, scope)?;
        if set.is_small() {
            return self.list(&set, span).map(LazySet::Listed);
        }
        Ok(set)
    }

    pub(super) fn list(&mut self, set: &LazySet, span: &Span) -> Evaluated<Set> {
        let most = match set {
            LazySet::Listed(set) => return Ok(set.clone()),
            _ if set.is_exact() => MOST_KEPT_ELEMENTS,
            _ => MOST_VISITED_ELEMENTS,
        };
        if set.size_bound().is_none_or(|size| size > most) {
            return Err(too_many(set, span));
        }
        let mut elements = Vec::new();
        let _ = self.each_in_order(set, span, &mut |_, element| {
            elements.push(element);
            check_size(elements.len() as u128, span)?;
            GO_ON
        })?;
        Ok(Set::from_sorted(elements))
    }

    pub(super) fn cardinality(&mut self, set: &LazySet, span: &Span) -> Evaluated<u128> {
        match set.size_bound() {
            Some(size) if set.is_exact() => Ok(size),
            _ => Ok(self.list(set, span)?.elements().len() as u128),
        }
    }

    /// Visits every element; of a set that is not listed, the likely ones come first as well.
    pub(super) fn each_element(
        &mut self,
        set: &LazySet,
        span: &Span,
        visit: Visitor<Self>,
    ) -> Flow {
        if !matches!(set, LazySet::Listed(_)) {
            let mut undecided = None;
            for guess in self.guesses(set, span)? {
                match visit(self, guess) {
                    Err(fault) if fault.is_stop() && !fault.ends_recursion() => {
                        undecided = Some(fault);
                    }
                    flow => {
                        if flow?.is_break() {
                            return STOP;
                        }
                    }
                }
            }
            if let Some(fault) = undecided {
                return Err(fault);
            }
            if set
                .size_bound()
                .is_none_or(|size| size > MOST_VISITED_ELEMENTS)
            {
                return Err(too_many(set, span));
            }
        }
        self.each_in_order(set, span, visit)
    }

    /// Visits the elements in ascending order.
    pub(super) fn each_in_order(
        &mut self,
        set: &LazySet,
        span: &Span,
        visit: Visitor<Self>,
    ) -> Flow {
        let elements: Box<dyn Iterator<Item = Value>> = match set {
            LazySet::Listed(set) => {
                return self.visit_all(set.elements().iter().cloned(), span, visit);
            }
            LazySet::Subset(base, test) => {
                return self.each_in_order(base, span, &mut |this, element| {
                    if this.passes(test, &element, span)? {
                        visit(this, element)
                    } else {
                        GO_ON
                    }
                });
            }
            _ if set.size_bound() == Some(0) => return GO_ON,
            LazySet::Range(low, high) => Box::new((*low..=*high).map(Value::Int)),
            LazySet::Naturals => Box::new((0..).map(Value::Int)),
            LazySet::Sequences(_) if set.size_bound().is_some() => {
                Box::new(std::iter::once(Value::sequence(Vec::new())))
            }
            LazySet::Integers | LazySet::Strings | LazySet::Sequences(_) => {
                return Err(too_many(set, span));
            }
            LazySet::PowerSet(base) => {
                let base = self.list(base, span)?.elements().to_vec();
                let subsets = base.into_iter().powerset();
                Box::new(subsets.map(|subset| Value::Set(Set::from_sorted(subset))))
            }
            LazySet::Functions(domain, range) => {
                let domain = self.list(domain, span)?;
                let ranges = match domain.elements().len() {
                    0 => Vec::new(),
                    keys => vec![self.list(range, span)?; keys],
                };
                Box::new(functions(domain, ranges))
            }
            LazySet::Product(keys, parts) => {
                let ranges = parts.iter().map(|part| self.list(part, span));
                Box::new(functions(keys.clone(), ranges.collect::<Evaluated<_>>()?))
            }
            LazySet::Union(parts) => {
                let mut all = Vec::new();
                for part in parts.iter() {
                    all.extend_from_slice(self.list(part, span)?.elements());
                    check_size(all.len() as u128 / 4, span)?;
                }
                all.sort();
                Box::new(all.into_iter().dedup())
            }
        };
        let mut elements = elements;
        let flow = self.visit_all(
            elements.by_ref().take(MOST_VISITED_ELEMENTS as usize),
            span,
            visit,
        )?;
        if flow.is_continue() && elements.next().is_some() {
            return Err(too_many(set, span));
        }
        Ok(flow)
    }

    fn visit_all(
        &mut self,
        elements: impl Iterator<Item = Value>,
        span: &Span,
        visit: Visitor<Self>,
    ) -> Flow {
        for element in elements {
            self.tick(span)?;
            if visit(self, element)?.is_break() {
                return STOP;
            }
        }
        GO_ON
    }
}

/// Every function on `domain` that takes each value from the matching range, ascending.
fn functions(domain: Set, ranges: Vec<Set>) -> impl Iterator<Item = Value> {
    let mut positions = Some(vec![0; ranges.len()]);
    std::iter::from_fn(move || {
        let current = positions.as_mut()?;
        let picks = current.iter().zip(&ranges);
        let values = picks.map(|(&at, range)| range.elements().get(at).cloned());
        let function = Function::new(domain.clone(), values.collect::<Option<_>>()?);
        let advanced = current.iter_mut().zip(&ranges).rev().any(|(at, range)| {
            *at = (*at + 1) % range.elements().len();
            *at != 0
        });
        if !advanced {
            positions = None;
        }
        Some(Value::Function(function))
    })
}
