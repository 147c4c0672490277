//! Functions: their construction, application and EXCEPT.

use super::Translator;
use super::scope::{Meaning, Scope};
use super::value::{Domain, Mapping, Piece, Symbolic, element_patterns, outside};
use crate::first_order::logic::{Pattern, TRUE, Term};
use crate::source::Diagnostic;
use crate::spec::{Binder, ExprId, Update};
use itertools::Itertools;
use std::rc::Rc;

impl Translator<'_> {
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
        let interval = self.logic.as_interval(&variables, guard);
        let from_one = interval
            .filter(|ends| *pattern == Pattern::Int && self.logic.literal(ends.0) == Some(1));
        let length = from_one.map(|ends| self.logic.natural_part(ends.1));
        Ok((
            Domain {
                length,
                pattern: pattern.clone(),
                variables,
                guard,
                is_finite,
            },
            any,
        ))
    }

    /// `[binders |-> body]`
    pub(super) fn function(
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
    pub(super) fn entry(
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
    pub(super) fn update(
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
