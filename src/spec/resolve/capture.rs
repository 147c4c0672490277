//! Variable capture by the ENABLED and `\cdot` of an instance.
//!
//! They bind the variables of their own module, and an argument from outside must not see those.
//! The evaluators know a variable by one name inside and outside, so such an argument is refused.

use super::{ContextId, Head, Resolver};
use crate::spec::store::Store;
use crate::spec::{DefinitionId, ExprId, ExprKind, Level, LocalId};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

const REFUSAL: &str = "an argument from outside an instance primes a variable that this ENABLED, \
    WF, SF or \\cdot binds inside it; write both in one module, or use EXTENDS";

/// A flow analysis of arguments, which does not tell the calls of a definition apart.
#[derive(Default)]
struct Flow {
    /// The arguments that each parameter can stand for.
    arguments: FxHashMap<LocalId, Vec<ExprId>>,
    /// For each parameter, the places where its definition is passed as an operator.
    passed_at: FxHashMap<LocalId, Vec<ExprId>>,
}

/// The arguments that can stand for a parameter under some expression. One can be in both lists.
#[derive(Default)]
struct Reaching {
    /// Those written in the instance.
    inside: Vec<ExprId>,
    /// Those written outside it, and those that come back into it through an operator from outside.
    outside: Vec<ExprId>,
}

impl Flow {
    fn of(store: &Store) -> Self {
        let (mut flow, mut passed) = (Self::default(), Vec::new());
        for (index, expression) in store.expressions.iter().enumerate() {
            if let ExprKind::Operator(definition) = expression.kind {
                passed.push(definition);
                for &parameter in &store[definition].parameters {
                    let places = flow.passed_at.entry(parameter).or_default();
                    places.push(ExprId(index as u32));
                }
            }
        }
        let passed = passed.into_iter().unique().collect_vec();
        for expression in &store.expressions {
            let (callees, arguments) = match &expression.kind {
                ExprKind::Call(definition, arguments) => {
                    (std::slice::from_ref(definition), arguments)
                }
                ExprKind::CallLocal(_, arguments) => (&passed[..], arguments),
                _ => continue,
            };
            let signatures = callees.iter().map(|&callee| &store[callee].parameters);
            for parameters in signatures.filter(|it| it.len() == arguments.len()) {
                for (&parameter, &argument) in parameters.iter().zip(arguments) {
                    flow.arguments.entry(parameter).or_default().push(argument);
                }
            }
        }
        flow
    }

    /// The arguments that can stand for a free local of `expression`, or of one of those.
    fn reaching(
        &self,
        store: &Store,
        expression: ExprId,
        is_outside: impl Fn(ExprId) -> bool,
    ) -> Reaching {
        let (mut found, mut seen) = (Reaching::default(), FxHashSet::default());
        let free = |of: ExprId, has_left| store[of].free.iter().map(move |&it| (it, has_left));
        let mut waiting = free(expression, false).collect_vec();
        while let Some((local, has_left)) = waiting.pop() {
            let mut places = self.passed_at.get(&local).into_iter().flatten();
            let has_left = has_left || places.any(|&it| is_outside(it));
            if !seen.insert((local, has_left)) {
                continue;
            }
            for &argument in self.arguments.get(&local).into_iter().flatten() {
                let has_left = has_left || is_outside(argument);
                found
                    .inside
                    .extend((!is_outside(argument)).then_some(argument));
                found.outside.extend(has_left.then_some(argument));
                waiting.extend(free(argument, has_left));
                // A prime that an operator from outside puts on its parameter is outside too.
                if has_left && matches!(store[argument].kind, ExprKind::Operator(_)) {
                    let primes = primes(store, &[argument]).into_iter();
                    waiting.extend(primes.flat_map(|prime| free(prime, true)));
                }
            }
        }
        found
    }
}

/// The `e'` and `UNCHANGED e` that `roots` reach.
fn primes(store: &Store, roots: &[ExprId]) -> Vec<ExprId> {
    let mut found = store.reachable(roots.iter().copied());
    found.retain(|&it| matches!(store[it].kind, ExprKind::Prime(_) | ExprKind::Unchanged(_)));
    found
}

/// Whether `roots` reach one of `definitions` that primes something. An action that stands for
/// a constant, or replaces a definition, comes from outside the instance, as an argument does.
fn calls_an_action(store: &Store, roots: &[ExprId], definitions: &[DefinitionId]) -> bool {
    let is_action =
        |definition: &&DefinitionId| !primes(store, &[store[**definition].body]).is_empty();
    let actions = definitions.iter().filter(is_action).collect_vec();
    let is_call = |expression: ExprId| matches!(&store[expression].kind, ExprKind::Call(called, _) | ExprKind::Operator(called) if actions.contains(&called));
    !actions.is_empty()
        && store
            .reachable(roots.iter().copied())
            .into_iter()
            .any(is_call)
}

/// The variables, of the model or of an instance, that `roots` reach.
fn variables(store: &Store, roots: &[ExprId]) -> Vec<Head> {
    let all = store.reachable(roots.iter().copied()).into_iter();
    all.filter_map(|it| match store[it].kind {
        ExprKind::Variable(variable) => Some(Head::Variable(variable)),
        ExprKind::Call(called, _) if store[called].substitutes_variable => {
            Some(Head::Definition(called))
        }
        _ => None,
    })
    .collect()
}

impl Resolver<'_> {
    /// Makes each ENABLED and `\cdot` unsupported that could capture a variable of an argument.
    pub(super) fn refuse_captures(&mut self) {
        let contexts = self.contexts.iter().enumerate().skip(1);
        let binders = contexts
            .flat_map(|(index, it)| it.binders.iter().map(move |&one| (ContextId(index), one)));
        let mut binders = binders.collect_vec();
        if binders.is_empty() {
            return;
        }
        self.store.annotate();
        let flow = Flow::of(&self.store);
        binders.retain(|&(context, binder)| self.can_capture(context, binder, &flow));
        for (_, binder) in binders {
            let span = self.store[binder].span.clone();
            let refusal = self.store.add(ExprKind::Unsupported(REFUSAL.into()), &span);
            if let ExprKind::Enabled(bound) | ExprKind::Compose(bound, _) =
                &mut self.store.expressions[binder.0 as usize].kind
            {
                bound.action = refusal;
            }
        }
    }

    /// Whether `binder` can capture a variable of the instance `context`, or of one around that.
    fn can_capture(&self, context: ContextId, binder: ExprId, flow: &Flow) -> bool {
        let store = &self.store;
        self.lineage(context).any(|instance| {
            let is_outside = |argument| {
                let home = self.argument_contexts.get(&argument);
                home.is_some_and(|&home| !self.lineage(home).any(|it| std::ptr::eq(it, instance)))
            };
            let Reaching {
                mut inside,
                outside,
            } = flow.reaching(store, binder, is_outside);
            inside.push(binder);
            let given = instance.constants.iter().chain(&self.replacements);
            if calls_an_action(store, &inside, &given.copied().unique().collect_vec()) {
                return true;
            }
            if outside.iter().all(|&it| store[it].level == Level::Constant) {
                return false;
            }
            // A prime on a parameter, or the second action of `\cdot`, reads a bound state unprimed.
            let has_hidden_primes = matches!(store[binder].kind, ExprKind::Compose(..))
                || primes(store, &[&inside[..], &outside[..]].concat())
                    .into_iter()
                    .any(|prime| !store[prime].free.is_empty());
            let primed = |roots: &[ExprId]| match has_hidden_primes {
                true => variables(store, roots),
                false => variables(store, &primes(store, roots)),
            };
            let inside = primed(&inside);
            primed(&outside).iter().any(|variable| {
                matches!(variable, Head::Definition(it) if instance.mapped.contains(it))
                    || instance.renamed.contains(variable) && inside.contains(variable)
            })
        })
    }
}
