//! Variable capture by the ENABLED and `\cdot` of an instance.
//!
//! They bind the variables of their own module, and an argument from outside must not see those.
//! The evaluators know a variable by one name inside and outside, so such an argument is refused.

use super::{ContextId, Head, ROOT, Resolver};
use crate::spec::store::Store;
use crate::spec::{ExprId, ExprKind, Level, LocalId};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

const REFUSAL: &str = "an argument from outside an instance primes a variable that this ENABLED, \
    WF, SF or \\cdot binds inside it; write both in one module, or use EXTENDS";

/// The arguments that each parameter can stand for, in any call.
struct Flow(FxHashMap<LocalId, Vec<ExprId>>);

impl Flow {
    fn of(store: &Store) -> Self {
        let kinds = || store.expressions.iter().map(|it| &it.kind);
        let passed = kinds().filter_map(|kind| match kind {
            ExprKind::Operator(definition) => Some(*definition),
            _ => None,
        });
        let passed = passed.unique().collect_vec();
        let mut sources: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for kind in kinds() {
            let (callees, arguments) = match kind {
                ExprKind::Call(definition, arguments) => {
                    (std::slice::from_ref(definition), arguments)
                }
                ExprKind::CallLocal(_, arguments) => (&passed[..], arguments),
                _ => continue,
            };
            let signatures = callees.iter().map(|&callee| &store[callee].parameters);
            for parameters in signatures.filter(|it| it.len() == arguments.len()) {
                for (&parameter, &argument) in parameters.iter().zip(arguments) {
                    sources.entry(parameter).or_default().push(argument);
                }
            }
        }
        Self(sources)
    }

    /// The arguments that can stand for a free local of `expression`, or of one of those.
    fn reaching(&self, store: &Store, expression: ExprId) -> Vec<ExprId> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting = store[expression].free.clone();
        while let Some(local) = waiting.pop() {
            if let Some(arguments) = self.0.get(&local).filter(|_| seen.insert(local)) {
                waiting.extend(arguments.iter().flat_map(|&it| &store[it].free));
                found.extend(arguments);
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

    fn can_capture(&self, context: ContextId, binder: ExprId, flow: &Flow) -> bool {
        let store = &self.store;
        let arguments = flow.reaching(store, binder);
        if (arguments.iter()).all(|&it| store[it].level == Level::Constant) {
            return false;
        }
        // A prime on a parameter, or the second action of `\cdot`, reads a bound state unprimed.
        let has_hidden_primes = matches!(store[binder].kind, ExprKind::Compose(..))
            || primes(store, &[&[binder], &arguments[..]].concat())
                .into_iter()
                .any(|prime| !store[prime].free.is_empty());
        let primed = |roots: &[ExprId]| match has_hidden_primes {
            true => variables(store, roots),
            false => variables(store, &primes(store, roots)),
        };
        self.lineage(context).any(|instance| {
            let (mut inside, outside): (Vec<_>, Vec<_>) = arguments.iter().partition(|argument| {
                let home = *self.argument_contexts.get(argument).unwrap_or(&ROOT);
                self.lineage(home).any(|it| std::ptr::eq(it, instance))
            });
            inside.push(binder);
            let inside = primed(&inside);
            primed(&outside).iter().any(|variable| {
                matches!(variable, Head::Definition(it) if instance.mapped.contains(it))
                    || instance.renamed.contains(variable) && inside.contains(variable)
            })
        })
    }
}
