//! Apalache's `x = Gen(n)`: any value of the type of `x` whose collections have at most `n` elements.

use super::Intrinsic;
use super::narrowing::{Range, named_variable, range_beside};
use super::types::{self, Type};
use crate::source::{SourceFile, Span};
use crate::spec::range::as_binary;
use crate::spec::store::Store;
use crate::spec::{Binder, Builtin, ExprId, ExprKind, Field, Pattern, VariableId};
use crate::value::{Symbols, Value};
use itertools::Itertools;
use std::sync::Arc;

/// `target = Gen(size)`, or `target \in [domain -> Gen(size)]`.
#[derive(Clone, Copy)]
struct Generation {
    target: ExprId,
    domain: Option<ExprId>,
    size: ExprId,
    variable: VariableId,
}

/// Rewrites each use of Gen that gives a variable its value into a pick. Returns notes for the report.
pub fn expand_generators(
    store: &mut Store,
    symbols: &Symbols,
    files: &[(String, Arc<SourceFile>)],
) -> Vec<String> {
    if !store.uses(Intrinsic::Generator) {
        return Vec::new();
    }
    let generations = store
        .all_ids()
        .filter_map(|it| Some((it, generation(store, it)?)));
    let mut notes = Vec::new();
    for (whole, generation) in generations.collect_vec() {
        let Generation {
            target,
            domain,
            size,
            variable,
        } = generation;
        let annotation = types::annotated(&store.variables[variable.0 as usize].span, files);
        // The type of what Gen stands for.
        let generated = match (&annotation, domain) {
            (Some(Type::Function(parts)), Some(_)) => Some(&parts[1]),
            (Some(_), Some(_)) => continue,
            (whole, _) => whole.as_ref(),
        };
        let can_pick = generated.is_some_and(Type::can_be_picked);
        let range = range_beside(store, whole, target, domain, !can_pick);
        let span = store[whole].span.clone();
        let any_set = Type::Set(Type::Int.into());
        let of = match (generated, range) {
            (Some(of), _) => of,
            (None, Some(range)) if range.relation == Builtin::SubsetOf => {
                notes.push(format!(
                    "{span}: without a type annotation, Gen bounds only the outermost set"
                ));
                &any_set
            }
            (None, _) => continue,
        };
        let mut builder = Builder {
            store,
            symbols,
            size,
            span: &span,
        };
        let pick = match (domain, range) {
            (Some(domain), _) => builder.pick_function(target, domain, range, of),
            (None, Some(range)) => builder.pick_in_range(target, range, of),
            (None, None) => builder.pick_by_type(target, of),
        };
        store.replace(whole, pick);
    }
    store.annotate();
    notes
}

fn generation(store: &Store, whole: ExprId) -> Option<Generation> {
    let ExprKind::Builtin(relation, sides) = &store[whole].kind else {
        return None;
    };
    let (target, domain, generator) = match (relation, sides.as_slice()) {
        (Builtin::Equal, &[target, generator]) => (target, None, generator),
        (Builtin::In, &[target, set])
            if let Some((Builtin::FunctionSet, domain, generator)) = as_binary(store, set) =>
        {
            (target, Some(domain), generator)
        }
        _ => return None,
    };
    Some(Generation {
        target,
        domain,
        size: store.applies(generator, Intrinsic::Generator)?.argument?,
        variable: named_variable(store, target)?.0,
    })
}

/// Builds the expressions of one pick. A *seed* has a fixed shape: for a collection, it is a pair
/// of a length and `size` seeds of elements.
struct Builder<'a> {
    store: &'a mut Store,
    symbols: &'a Symbols,
    size: ExprId,
    span: &'a Span,
}

impl Builder<'_> {
    fn add(&mut self, kind: ExprKind) -> ExprId {
        self.store.add(kind, self.span)
    }

    fn builtin<const N: usize>(&mut self, builtin: Builtin, operands: [ExprId; N]) -> ExprId {
        self.store.builtin(builtin, operands, self.span)
    }

    fn number(&mut self, number: usize) -> ExprId {
        self.store.literal(Value::Int(number as i64), self.span)
    }

    fn range(&mut self, low: usize, high: ExprId) -> ExprId {
        let low = self.number(low);
        self.builtin(Builtin::Range, [low, high])
    }

    fn part(&mut self, tuple: ExprId, position: usize) -> ExprId {
        let position = self.number(position);
        self.add(ExprKind::Apply(tuple, position))
    }

    fn field(&mut self, record: ExprId, name: &str) -> ExprId {
        let name = Value::String(self.symbols.intern(name));
        let name = self.store.literal(name, self.span);
        self.add(ExprKind::Apply(record, name))
    }

    fn fields(
        &mut self,
        fields: &[(String, Type)],
        mut value: impl FnMut(&mut Self, &str, &Type) -> ExprId,
    ) -> Vec<Field> {
        let fields = fields.iter().map(|(name, part)| Field {
            name: self.symbols.intern(name),
            value: value(self, name, part),
        });
        let sorted = fields.sorted_by_key(|field| field.name);
        sorted.dedup_by(|a, b| a.name == b.name).collect()
    }

    /// A new bound variable that ranges over `set`, and a use of it.
    fn bind(&mut self, set: ExprId) -> (Binder, ExprId) {
        let local = self.store.local("generated");
        let pattern = Pattern::Name(local);
        (Binder { pattern, set }, self.add(ExprKind::Local(local)))
    }

    fn pick_in_range(&mut self, target: ExprId, range: Range, of: &Type) -> ExprKind {
        let pick = self.builtin(range.relation, [target, range.set]);
        ExprKind::And(
            [pick]
                .into_iter()
                .chain(self.is_small(target, of))
                .collect(),
        )
    }

    /// A function on `domain` whose values, of the type `of`, all come from one generated set.
    fn pick_function(
        &mut self,
        target: ExprId,
        domain: ExprId,
        range: Option<Range>,
        of: &Type,
    ) -> ExprKind {
        let (binder, key) = self.bind(domain);
        let mut conjuncts = Vec::new();
        if let Some(Range { relation, set }) = range {
            let values = match relation {
                Builtin::SubsetOf => self.builtin(Builtin::PowerSet, [set]),
                _ => set,
            };
            let functions = self.builtin(Builtin::FunctionSet, [domain, values]);
            conjuncts.push(self.builtin(Builtin::In, [target, functions]));
            let value = self.add(ExprKind::Apply(target, key));
            let is_small = self.is_small(value, of);
            conjuncts.extend(is_small.map(|body| self.add(ExprKind::Forall(vec![binder], body))));
        } else {
            let seeds = self.seeds(of);
            let seeds = self.builtin(Builtin::FunctionSet, [domain, seeds]);
            let (pick, seeds) = self.bind(seeds);
            let seed = self.add(ExprKind::Apply(seeds, key));
            let value = self.value(seed, of);
            let function = self.add(ExprKind::Function(vec![binder], value));
            let equation = self.builtin(Builtin::Equal, [target, function]);
            conjuncts.push(self.add(ExprKind::Exists(vec![pick], equation)));
        }
        let (binder, key) = self.bind(domain);
        let value = self.add(ExprKind::Apply(target, key));
        let values = self.add(ExprKind::Map(vec![binder], value));
        let [few_keys, few_values] = [domain, values].map(|set| self.has_few_elements(set));
        let many_keys = self.builtin(Builtin::Not, [few_keys]);
        conjuncts.push(self.add(ExprKind::Implies(many_keys, few_values)));
        ExprKind::And(conjuncts)
    }

    fn has_few_elements(&mut self, set: ExprId) -> ExprId {
        let count = self.builtin(Builtin::Cardinality, [set]);
        self.builtin(Builtin::AtMost, [count, self.size])
    }

    /// The predicate that no collection in `value` exceeds the size; none if it has no collection.
    fn is_small(&mut self, value: ExprId, of: &Type) -> Option<ExprId> {
        let conditions: Vec<ExprId> = match of {
            Type::Bool | Type::Int | Type::String => Vec::new(),
            Type::Set(element) => self.is_small_collection(value, element, None),
            Type::Sequence(element) => {
                let keys = self.builtin(Builtin::Domain, [value]);
                self.is_small_collection(keys, &Type::Int, Some((value, element)))
            }
            Type::Function(parts) => {
                let keys = self.builtin(Builtin::Domain, [value]);
                self.is_small_collection(keys, &parts[0], Some((value, &parts[1])))
            }
            Type::Tuple(parts) => {
                let parts = parts.iter().zip(1..).filter_map(|(of, position)| {
                    let part = self.part(value, position);
                    self.is_small(part, of)
                });
                parts.collect()
            }
            Type::Record(fields) => {
                let parts = fields.iter().filter_map(|(name, of)| {
                    let part = self.field(value, name);
                    self.is_small(part, of)
                });
                parts.collect()
            }
        };
        (!conditions.is_empty()).then(|| self.store.all(conditions, self.span))
    }

    /// The same for a set, and for the values that `function` has on it.
    fn is_small_collection(
        &mut self,
        set: ExprId,
        element: &Type,
        function: Option<(ExprId, &Type)>,
    ) -> Vec<ExprId> {
        let mut conditions = vec![self.has_few_elements(set)];
        let (binder, member) = self.bind(set);
        let mut inner = Vec::from_iter(self.is_small(member, element));
        if let Some((function, of)) = function {
            let value = self.add(ExprKind::Apply(function, member));
            inner.extend(self.is_small(value, of));
        }
        if !inner.is_empty() {
            let body = self.store.all(inner, self.span);
            conditions.push(self.add(ExprKind::Forall(vec![binder], body)));
        }
        conditions
    }

    fn pick_by_type(&mut self, target: ExprId, of: &Type) -> ExprKind {
        let seeds = self.seeds(of);
        let (binder, seed) = self.bind(seeds);
        let value = self.value(seed, of);
        ExprKind::Exists(vec![binder], self.builtin(Builtin::Equal, [target, value]))
    }

    fn seeds(&mut self, of: &Type) -> ExprId {
        let product = |this: &mut Self, parts: &[Type]| {
            let parts = parts.iter().map(|part| this.seeds(part)).collect();
            this.add(ExprKind::Builtin(Builtin::Product, parts))
        };
        let element = match of {
            Type::Bool => {
                let both = Value::set([false, true].map(Value::Bool));
                return self.store.literal(both, self.span);
            }
            Type::Int => return self.builtin(Builtin::Integers, []),
            Type::String => return self.builtin(Builtin::Strings, []),
            Type::Tuple(parts) => return product(self, parts),
            Type::Record(fields) => {
                let fields = self.fields(fields, |this, _, part| this.seeds(part));
                return self.add(ExprKind::RecordSet(fields));
            }
            Type::Set(element) | Type::Sequence(element) => self.seeds(element),
            Type::Function(parts) => product(self, &parts[..]),
        };
        let (lengths, positions) = (self.range(0, self.size), self.range(1, self.size));
        let elements = self.builtin(Builtin::FunctionSet, [positions, element]);
        self.builtin(Builtin::Product, [lengths, elements])
    }

    /// A bound variable for the positions in use of a collection's seed, and the seed at that position.
    fn each_element(&mut self, seed: ExprId) -> (Binder, ExprId) {
        let (length, elements) = (self.part(seed, 1), self.part(seed, 2));
        let positions = self.range(1, length);
        let (binder, position) = self.bind(positions);
        (binder, self.add(ExprKind::Apply(elements, position)))
    }

    /// The value that `seed` stands for.
    fn value(&mut self, seed: ExprId, of: &Type) -> ExprId {
        let value_of_part = |this: &mut Self, seed, position, of| {
            let part = this.part(seed, position);
            this.value(part, of)
        };
        let kind = match of {
            Type::Bool | Type::Int | Type::String => return seed,
            Type::Set(element) => {
                let (binder, seed) = self.each_element(seed);
                ExprKind::Map(vec![binder], self.value(seed, element))
            }
            Type::Sequence(element) => {
                let (binder, seed) = self.each_element(seed);
                ExprKind::Function(vec![binder], self.value(seed, element))
            }
            Type::Function(parts) => {
                let (position, pair) = self.each_element(seed);
                let key = value_of_part(self, pair, 1, &parts[0]);
                let keys = self.add(ExprKind::Map(vec![position], key));
                let (binder, wanted) = self.bind(keys);
                let (position, pair) = self.each_element(seed);
                let key = value_of_part(self, pair, 1, &parts[0]);
                let matches = self.builtin(Builtin::Equal, [key, wanted]);
                let position = self.add(ExprKind::Choose(position, matches));
                let pairs = self.part(seed, 2);
                let pair = self.add(ExprKind::Apply(pairs, position));
                ExprKind::Function(vec![binder], value_of_part(self, pair, 2, &parts[1]))
            }
            Type::Tuple(parts) => {
                let parts = parts.iter().zip(1..);
                let parts = parts.map(|(of, position)| value_of_part(self, seed, position, of));
                ExprKind::Tuple(parts.collect())
            }
            Type::Record(fields) => ExprKind::Record(self.fields(fields, |this, name, of| {
                let part = this.field(seed, name);
                this.value(part, of)
            })),
        };
        self.add(kind)
    }
}
