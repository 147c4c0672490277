//! Moves applications into functions that cannot be built: those over an infinite domain, and rows
//! of a recursive function that refer to themselves.
//!
//! The evaluators apply `[x \in Nat |-> e]` to one key without building it. This pass reduces the
//! other uses to that: such a function under EXCEPT or DOMAIN, or within a record or a function.

use super::store::Store;
use super::{Arm, Binder, Builtin, DefinitionId, ExprId, ExprKind, LocalId, Pattern, Update};
use crate::source::Span;
use crate::value::Value;
use rustc_hash::FxHashMap;

/// The most keys that are moved into one definition.
const MAX_KEYS: usize = 8;

/// What is asked of a function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Query {
    At(ExprId),
    Domain,
}

/// Bit `d` says that a value can hold, `d` applications deep, a function that cannot be built.
type Depths = u32;

struct Rewriter<'a> {
    store: &'a mut Store,
    depths: FxHashMap<ExprId, Depths>,
    answers: FxHashMap<(ExprId, Query), ExprId>,
    /// The definition that gives the domain (`false`) or takes one more key (`true`).
    derived: FxHashMap<(DefinitionId, bool), DefinitionId>,
    /// How many keys each derived definition has taken in.
    keys: FxHashMap<DefinitionId, usize>,
    /// The derived definitions whose bodies are still to be made.
    waiting: Vec<(DefinitionId, DefinitionId, Query)>,
    /// Whether some operator that is passed as an argument could prime what it is given.
    has_priming_operator: bool,
}

/// Whether `expression` evaluates a free local in another state.
fn primes_a_local(store: &Store, expression: ExprId) -> bool {
    use ExprKind::*;
    !store[expression].free.is_empty()
        && matches!(
            store[expression].kind,
            Prime(_) | Unchanged(_) | Enabled(_) | Compose(..) | Always(_) | Eventually(_)
        )
}

/// Rewrites an annotated store.
pub fn apply_pointwise(store: &mut Store) {
    let all = (0..store.expressions.len() as u32).map(ExprId);
    let operators = all
        .clone()
        .filter(|&it| matches!(store[it].kind, ExprKind::Operator(_)));
    let in_operators = store.reachable(operators);
    let mut rewriter = Rewriter {
        has_priming_operator: in_operators.iter().any(|&it| primes_a_local(store, it)),
        store,
        depths: FxHashMap::default(),
        answers: FxHashMap::default(),
        derived: FxHashMap::default(),
        keys: FxHashMap::default(),
        waiting: Vec::new(),
    };
    let uses = all.filter_map(|it| Some((it, rewriter.unbuildable_use(it)?)));
    let uses: Vec<_> = uses.collect();
    if uses.is_empty() {
        return;
    }
    let answer = |(whole, (function, query))| (whole, rewriter.answer(function, query));
    let answers: Vec<_> = uses.into_iter().map(answer).collect();
    while let Some((derived, original, query)) = rewriter.waiting.pop() {
        rewriter.store[derived].body = rewriter.answer(rewriter.store[original].body, query);
    }
    for (whole, answer) in answers {
        store.replace(whole, store[answer].kind.clone());
    }
    store.annotate();
}

impl Rewriter<'_> {
    /// The function and the query of `expression`, if the evaluators cannot answer it as it stands.
    fn unbuildable_use(&mut self, expression: ExprId) -> Option<(ExprId, Query)> {
        match self.store[expression].kind {
            ExprKind::Apply(function, key) => {
                let is_nested = self.depths(function) != 0 && !self.is_written_out(function);
                is_nested.then_some((function, Query::At(key)))
            }
            ExprKind::Builtin(Builtin::Domain, ref operands) => {
                let function = *operands.first()?;
                (self.depths(function) != 0).then_some((function, Query::Domain))
            }
            _ => None,
        }
    }

    fn is_written_out(&self, expression: ExprId) -> bool {
        match &self.store[expression].kind {
            ExprKind::Call(definition, _) => {
                let definition = &self.store[*definition];
                matches!(self.store[definition.body].kind, ExprKind::Function(..))
                    || !definition.recursive && self.is_written_out(definition.body)
            }
            kind => matches!(kind, ExprKind::Function(..)),
        }
    }

    fn depths(&mut self, expression: ExprId) -> Depths {
        if let Some(&known) = self.depths.get(&expression) {
            return known;
        }
        self.depths.insert(expression, 0);
        let any = |parts: Vec<ExprId>, this: &mut Self| {
            parts.into_iter().fold(0, |all, it| all | this.depths(it))
        };
        let depths = match &self.store[expression].kind.clone() {
            ExprKind::Function(binders, body) => {
                let is_infinite = binders.iter().any(|it| self.is_infinite(it.set));
                Depths::from(is_infinite) | self.depths(*body) << 1
            }
            &ExprKind::Call(definition, _) if !self.store[definition].substitutes_variable => {
                let rows = Depths::from(self.has_circular_rows(definition));
                self.depths(self.store[definition].body) | rows << 1
            }
            ExprKind::Apply(function, _) => self.depths(*function) >> 1,
            ExprKind::Except(function, updates) => {
                updates.iter().fold(self.depths(*function), |all, update| {
                    all | self
                        .depths(update.value)
                        .unbounded_shl(update.path.len() as u32)
                })
            }
            kind @ (ExprKind::Record(_) | ExprKind::Tuple(_)) => any(kind.children(), self) << 1,
            kind @ (ExprKind::If(..) | ExprKind::Case(..)) => any(kind.children(), self),
            _ => 0,
        };
        self.depths.insert(expression, depths);
        depths
    }

    fn is_infinite(&self, set: ExprId) -> bool {
        use Builtin::*;
        match &self.store[self.store.unfold(set)].kind {
            ExprKind::Builtin(Naturals | Integers | Strings | Sequences, _) => true,
            ExprKind::Builtin(Difference, parts) => self.is_infinite(parts[0]),
            ExprKind::Filter(binder, _) => self.is_infinite(binder.set),
            kind @ (ExprKind::Builtin(Union | PowerSet | Product | FunctionSet, _)
            | ExprKind::RecordSet(_)) => kind.children().iter().any(|&it| self.is_infinite(it)),
            _ => false,
        }
    }

    /// Whether `f[i] == [j \in S |-> ... f[k][l] ...]`, where `k` is not evidently another key.
    fn has_circular_rows(&self, definition: DefinitionId) -> bool {
        let store = &*self.store;
        let ExprKind::Function(_, row) = store[store[definition].body].kind else {
            return false;
        };
        let is_other_key = |key: ExprId| {
            let parts = store[key].kind.children().into_iter().chain([key]);
            parts
                .into_iter()
                .any(|it| matches!(store[it].kind, ExprKind::Builtin(..)))
        };
        store[definition].recursive
            && self.can_be_function(row)
            && store.reachable([row]).into_iter().any(|it| {
                matches!(store[it].kind, ExprKind::Apply(function, key) if !is_other_key(key)
                    && matches!(store[function].kind, ExprKind::Call(it, _) if it == definition))
            })
    }

    fn can_be_function(&self, expression: ExprId) -> bool {
        match &self.store[self.store.unfold(expression)].kind {
            kind @ (ExprKind::If(..) | ExprKind::Case(..)) => {
                kind.children().iter().any(|&it| self.can_be_function(it))
            }
            kind => matches!(kind, ExprKind::Function(..)),
        }
    }

    /// `function[key]` or `DOMAIN function`, moved as far into `function` as it goes.
    fn answer(&mut self, function: ExprId, query: Query) -> ExprId {
        if let Some(&known) = self.answers.get(&(function, query)) {
            return known;
        }
        let span = &self.store[function].span.clone();
        let answer = match (self.store[function].kind.clone(), query) {
            (ExprKind::Function(binders, _), Query::Domain) => self.domain_of(&binders, span),
            (ExprKind::Function(binders, body), Query::At(key)) if self.stays_in_state(body) => {
                self.value_at(binders, body, key, span)
            }
            (ExprKind::Except(original, _), Query::Domain) => self.answer(original, query),
            (ExprKind::Except(original, updates), Query::At(key))
                if updates.iter().all(|it| {
                    !self.store[it.value].free.contains(&it.old) || self.stays_in_state(it.value)
                }) =>
            {
                self.updated_at(original, updates, key, span)
            }
            (ExprKind::Record(fields), Query::At(key)) => {
                let parts = fields.iter().map(|it| (Value::String(it.name), it.value));
                self.part_at(parts.collect(), key, span)
            }
            (ExprKind::Tuple(parts), Query::At(key)) => {
                self.part_at((1..).map(Value::Int).zip(parts).collect(), key, span)
            }
            (ExprKind::If(condition, then, otherwise), _) => {
                let [then, otherwise] = [then, otherwise].map(|it| self.answer(it, query));
                self.store
                    .add(ExprKind::If(condition, then, otherwise), span)
            }
            (ExprKind::Case(mut arms, mut other), _) => {
                for value in arms.iter_mut().map(|arm| &mut arm.value).chain(&mut other) {
                    *value = self.answer(*value, query);
                }
                self.store.add(ExprKind::Case(arms, other), span)
            }
            (ExprKind::Apply(outer, key), _) => {
                let row = self.answer(outer, Query::At(key));
                match self.store[row].kind {
                    ExprKind::Apply(..) => self.as_it_stands(row, query),
                    _ => self.answer(row, query),
                }
            }
            (ExprKind::Call(definition, mut arguments), _)
                if let Some(derived) = self.derive(definition, query) =>
            {
                if let Query::At(key) = query {
                    arguments.push(key);
                }
                self.store.add(ExprKind::Call(derived, arguments), span)
            }
            _ => self.as_it_stands(function, query),
        };
        self.answers.insert((function, query), answer);
        answer
    }

    /// Whether `body` reads its free locals in the current state alone. A key takes the place of a
    /// bound name as an argument does, so a prime in the body would apply to the key too.
    fn stays_in_state(&self, body: ExprId) -> bool {
        let store = &*self.store;
        !store.reachable([body]).into_iter().any(|part| {
            primes_a_local(store, part)
                || self.has_priming_operator && matches!(store[part].kind, ExprKind::CallLocal(..))
        })
    }

    fn as_it_stands(&mut self, function: ExprId, query: Query) -> ExprId {
        let kind = match query {
            Query::At(key) => ExprKind::Apply(function, key),
            Query::Domain => ExprKind::Builtin(Builtin::Domain, vec![function]),
        };
        self.store.add(kind, &self.store[function].span.clone())
    }

    /// A definition that answers the query of `original`, and takes a key as its last argument.
    fn derive(&mut self, original: DefinitionId, query: Query) -> Option<DefinitionId> {
        let takes_key = query != Query::Domain;
        if let Some(&known) = self.derived.get(&(original, takes_key)) {
            return Some(known);
        }
        let keys = self.keys.get(&original).map_or(1, |keys| keys + 1);
        if keys > MAX_KEYS || self.store[original].substitutes_variable {
            return None;
        }
        let derived = self.store.with_body(original, self.store[original].body);
        let mut query = Query::Domain;
        if takes_key {
            let (key, span) = (self.store.local("key"), self.store[original].span.clone());
            self.store[derived].parameters.push(key);
            query = Query::At(self.store.add(ExprKind::Local(key), &span));
        } else {
            // The encoder knows some standard operators by name and arity.
            self.store[derived].name.push_str(" (its domain)");
        }
        self.derived.insert((original, takes_key), derived);
        self.keys.insert(derived, keys);
        // A definition must have its body before one that is derived from it.
        self.waiting.insert(0, (derived, original, query));
        Some(derived)
    }

    fn domain_of(&mut self, binders: &[Binder], span: &Span) -> ExprId {
        let sets: Vec<_> = binders.iter().map(|binder| binder.set).collect();
        match sets[..] {
            [only] => only,
            _ => self
                .store
                .add(ExprKind::Builtin(Builtin::Product, sets), span),
        }
    }

    /// `body`, with each local standing for an expression.
    fn with(&mut self, bindings: Vec<(LocalId, ExprId)>, body: ExprId, span: &Span) -> ExprId {
        let (parameters, arguments) = bindings.into_iter().unzip();
        let lambda = self
            .store
            .define("LAMBDA".to_owned(), parameters, body, span);
        self.store.add(ExprKind::Call(lambda, arguments), span)
    }

    fn value_at(&mut self, binders: Vec<Binder>, body: ExprId, key: ExprId, span: &Span) -> ExprId {
        let mut part = |whole, position: usize| {
            let position = self.store.literal(Value::Int(position as i64 + 1), span);
            self.store.add(ExprKind::Apply(whole, position), span)
        };
        let mut bindings = Vec::new();
        for (position, binder) in binders.iter().enumerate() {
            let own = if binders.len() == 1 {
                key
            } else {
                part(key, position)
            };
            match &binder.pattern {
                Pattern::Name(local) => bindings.push((*local, own)),
                Pattern::Tuple(locals) => {
                    let numbered = locals.iter().enumerate();
                    bindings.extend(numbered.map(|(at, &local)| (local, part(own, at))));
                }
            }
        }
        let value = self.with(bindings, body, span);
        let domain = self.domain_of(&binders, span);
        let is_inside = self.store.builtin(Builtin::In, [key, domain], span);
        let outside = self.outside_domain(key, span);
        self.store
            .add(ExprKind::If(is_inside, value, outside), span)
    }

    /// An expression that fails as an application to a key outside the domain does.
    fn outside_domain(&mut self, key: ExprId, span: &Span) -> ExprId {
        let empty = self.store.literal(Value::sequence(Vec::new()), span);
        self.store.add(ExprKind::Apply(empty, key), span)
    }

    fn part_at(&mut self, parts: Vec<(Value, ExprId)>, key: ExprId, span: &Span) -> ExprId {
        let arms = parts.into_iter().map(|(own, value)| {
            let own = self.store.literal(own, span);
            let condition = self.store.builtin(Builtin::Equal, [key, own], span);
            Arm { condition, value }
        });
        let arms = arms.collect();
        let outside = self.outside_domain(key, span);
        self.store.add(ExprKind::Case(arms, Some(outside)), span)
    }

    fn updated_at(
        &mut self,
        original: ExprId,
        updates: Vec<Update>,
        key: ExprId,
        span: &Span,
    ) -> ExprId {
        let domain = self.answer(original, Query::Domain);
        let is_inside = self.store.builtin(Builtin::In, [key, domain], span);
        let mut current = self.answer(original, Query::At(key));
        for mut update in updates {
            let first = update.path.remove(0);
            let is_named = self.store.builtin(Builtin::Equal, [key, first], span);
            let is_updated = self.store.all(vec![is_named, is_inside], span);
            let new = match update.path[..] {
                [] => self.with(vec![(update.old, current)], update.value, span),
                _ => self
                    .store
                    .add(ExprKind::Except(current, vec![update]), span),
            };
            current = self.store.add(ExprKind::If(is_updated, new, current), span);
        }
        current
    }
}
