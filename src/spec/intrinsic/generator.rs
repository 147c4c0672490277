//! Apalache's `x = Gen(n)`: any value of the type of `x` whose collections have at most `n` elements.

use super::Intrinsic;
use super::types::{self, Type};
use crate::source::{SourceFile, Span};
use crate::spec::range::{as_binary, as_variable};
use crate::spec::store::Store;
use crate::spec::{Binder, Builtin, ExprId, ExprKind, Field, Level, Pattern, VariableId, open};
use crate::value::{Symbols, Value};
use itertools::Itertools;
use std::sync::Arc;

/// `target = Gen(size)`
#[derive(Clone, Copy)]
struct Equation {
    target: ExprId,
    size: ExprId,
    variable: VariableId,
}

/// Rewrites each equation with Gen into a pick. Returns notes for the report.
pub fn expand_generators(
    store: &mut Store,
    symbols: &Symbols,
    files: &[(String, Arc<SourceFile>)],
) -> Vec<String> {
    if !store.uses(Intrinsic::Generator) {
        return Vec::new();
    }
    let equations = store
        .all_ids()
        .filter_map(|it| Some((it, equation(store, it)?)));
    let mut notes = Vec::new();
    for (whole, equation) in equations.collect_vec() {
        let Equation { target, size, .. } = equation;
        let declaration = &store.variables[equation.variable.0 as usize].span;
        let annotation = types::annotated(declaration, files);
        let range = narrowed_range(store, whole, target);
        let span = store[whole].span.clone();
        let mut builder = Builder {
            store,
            symbols,
            size,
            span: &span,
        };
        let pick = match (annotation, range) {
            (Some(annotation), Some((relation, set))) => {
                builder.pick_in_range(target, relation, set, &annotation)
            }
            (Some(annotation), None) => builder.pick_by_type(target, &annotation),
            (None, Some((Builtin::SubsetOf, set))) => {
                notes.push(format!(
                    "{span}: without a type annotation, Gen bounds only the outermost set"
                ));
                let any_set = Type::Set(Type::Int.into());
                builder.pick_in_range(target, Builtin::SubsetOf, set, &any_set)
            }
            (None, _) => continue,
        };
        store.replace(whole, pick);
    }
    store.annotate();
    notes
}

fn equation(store: &Store, whole: ExprId) -> Option<Equation> {
    let ExprKind::Builtin(Builtin::Equal, sides) = &store[whole].kind else {
        return None;
    };
    let size = store.applies(sides[1], Intrinsic::Generator)?.argument?;
    Some(Equation {
        target: sides[0],
        size,
        variable: named_variable(store, sides[0])?.0,
    })
}

/// The variable that `expression` is, and whether it is primed.
fn named_variable(store: &Store, expression: ExprId) -> Option<(VariableId, bool)> {
    match store[expression].kind {
        ExprKind::Prime(operand) => Some((as_variable(store, operand)?, true)),
        _ => Some((as_variable(store, expression)?, false)),
    }
}

/// The constant `S` of a conjunct `target \in S` or `target \subseteq S` beside `equation`.
/// Picking from it gives the same states as picking by type, and is far cheaper.
fn narrowed_range(store: &Store, equation: ExprId, target: ExprId) -> Option<(Builtin, ExprId)> {
    let mut users = store
        .all_ids()
        .filter(|&it| store[it].kind.children().contains(&equation));
    let conjunction = users.next().filter(|_| users.next().is_none())?;
    let conjuncts = open::conjuncts(store, conjunction).into_iter();
    let mut relations = conjuncts.filter_map(|conjunct| as_binary(store, conjunct));
    relations.find_map(|(relation, left, set)| {
        let is_range = matches!(relation, Builtin::In | Builtin::SubsetOf)
            && named_variable(store, left) == named_variable(store, target)
            && store[set].level == Level::Constant
            && store[set].free.is_empty();
        is_range.then(|| match &store[store.unfold(set)].kind {
            ExprKind::Builtin(Builtin::PowerSet, base) if relation == Builtin::In => {
                (Builtin::SubsetOf, base[0])
            }
            _ => (relation, set),
        })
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

    fn pick_in_range(
        &mut self,
        target: ExprId,
        relation: Builtin,
        set: ExprId,
        of: &Type,
    ) -> ExprKind {
        let pick = self.builtin(relation, [target, set]);
        ExprKind::And(
            [pick]
                .into_iter()
                .chain(self.is_small(target, of))
                .collect(),
        )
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
        let count = self.builtin(Builtin::Cardinality, [set]);
        let mut conditions = vec![self.builtin(Builtin::AtMost, [count, self.size])];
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
