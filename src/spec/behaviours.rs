//! Takes a specification apart into its initial predicate, its steps and its fairness.

use super::split::{Form, Splitter};
use super::store::Store;
use super::{
    Builtin, Demand, ExprId, ExprKind, Level, Property, VariableId, config_error, module_error,
};
use crate::source::{Cause, Diagnostic, Span};
use crate::value::Value;
use std::collections::BTreeSet;

/// The parts of a specification.
pub struct Behaviours {
    pub init: ExprId,
    /// The next-state action, without its stuttering disjunct.
    pub next: ExprId,
    /// The `P` of each conjunct `[]P`.
    pub restrictions: Vec<ExprId>,
    /// The other conjuncts.
    pub fairness: Vec<ExprId>,
}

impl Behaviours {
    /// INIT and NEXT. A model that has only assumptions to check has neither.
    pub fn of_parts(
        store: &mut Store,
        init: Option<ExprId>,
        next: Option<ExprId>,
        root: &Span,
    ) -> Self {
        Self {
            init: init.unwrap_or_else(|| any_state(store, root)),
            next: next.unwrap_or_else(|| store.literal(Value::Bool(false), root)),
            restrictions: Vec::new(),
            fairness: Vec::new(),
        }
    }

    /// A SPECIFICATION, with the given `init` and `next` in place of its own.
    pub fn of_formula(
        store: &mut Store,
        specification: ExprId,
        init: Option<ExprId>,
        next: Option<ExprId>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let span = store[specification].span.clone();
        let (mut predicates, mut own_next) = (Vec::new(), None);
        let (mut restrictions, mut fairness) = (Vec::new(), Vec::new());
        for conjunct in Splitter::new(store).split(specification)? {
            let place = &conjunct.span;
            let unsupported = |message| {
                let error = Diagnostic::new(Cause::Unsupported, message).at(place);
                Err(error.with_help("write one conjunct `[][Next]_vars`"))
            };
            match (conjunct.form, conjunct.action) {
                (Form::Predicate, _) => predicates.push(conjunct.expression),
                (Form::Steps, Some(action)) if own_next.is_none() => own_next = Some(action),
                (Form::Steps, Some(_)) => {
                    return unsupported("the specification has a second next-state action");
                }
                (Form::Steps, None) => {
                    return unsupported("this form of next-state action is not supported");
                }
                (Form::Action, _) => {
                    let error =
                        module_error(place, "an action cannot be a conjunct of a specification");
                    return Err(error.with_help("write `[][Next]_vars`"));
                }
                (Form::Invariant, _) => {
                    notes.push(format!(
                        "{place}: the specification has a conjunct []P, so the states that fail \
                         P are not checked; TLC checks them"
                    ));
                    restrictions.push(conjunct.expression);
                }
                (Form::Temporal, _) => fairness.push(conjunct.expression),
            }
        }
        let malformed = |how| {
            config_error(&span, format!("`{}` {how}", span.text()))
                .with_help("a specification has the form `Init /\\ [][Next]_vars`")
        };
        let next = next.or(own_next).ok_or_else(|| {
            malformed(match store[store.unfold(specification)].kind {
                ExprKind::Variable(_) => "stands for a variable",
                _ => "has no conjunct `[][Next]_vars`",
            })
        })?;
        let has_variables = store.variables.iter().any(|variable| !variable.rigid);
        if init.is_none() && predicates.is_empty() && has_variables {
            return Err(malformed("has no initial predicate"));
        }
        Ok(Self {
            init: init.unwrap_or_else(|| store.all(predicates, &span)),
            next,
            restrictions,
            fairness,
        })
    }

    /// A state that fails a restriction is in no behaviour, so nothing is demanded of it. Making the
    /// restrictions constraints then leaves it without successors.
    pub fn exempt_restricted_states(&self, store: &mut Store, properties: &mut [Property]) {
        if self.restrictions.is_empty() {
            return;
        }
        for demand in properties.iter_mut().flat_map(|it| &mut it.demands) {
            let (formula, is_step) = match demand {
                Demand::Initially(predicate) | Demand::Invariant(predicate) => (predicate, false),
                Demand::Action(action) => (action, true),
                Demand::Liveness(_) | Demand::NoDeadlock => continue,
            };
            let span = store[*formula].span.clone();
            let mut premise = store.all(self.restrictions.clone(), &span);
            if is_step {
                premise = store.add(ExprKind::Prime(premise), &span);
            }
            *formula = store.add(ExprKind::Implies(premise, *formula), &span);
        }
    }
}

/// The one state of a model that has only assumptions to check.
fn any_state(store: &mut Store, span: &Span) -> ExprId {
    let count = store.variables.iter().filter(|it| !it.rigid).count() as u32;
    let assignments = (0..count).map(|index| {
        let variable = store.add(ExprKind::Variable(VariableId(index)), span);
        let value = store.literal(Value::Bool(false), span);
        store.builtin(Builtin::Equal, [variable, value], span)
    });
    let assignments = assignments.collect();
    store.all(assignments, span)
}

/// Apalache reads `x' = e` in an initial predicate as `x = e`. This gives that reading of `init`,
/// unless it relates two states, and so is an action that was named by mistake.
pub fn without_primes(store: &mut Store, init: ExprId) -> Option<ExprId> {
    let primed_variable = |store: &Store, expression: ExprId| match store[expression].kind {
        ExprKind::Prime(operand) => match store[operand].kind {
            ExprKind::Variable(variable) => Some((operand, variable)),
            _ => None,
        },
        _ => None,
    };
    let mut primed = BTreeSet::new();
    let rest = store.rewrite(init, &mut |store, expression| {
        primed.insert(primed_variable(store, expression)?.1);
        Some(store.literal(Value::Bool(true), &store[expression].span.clone()))
    });
    let is_predicate = store[rest].level <= Level::State && !store[rest].tests_enabled;
    (is_predicate && store.variables_of(rest).is_disjoint(&primed)).then(|| {
        store.rewrite(init, &mut |store, expression| {
            Some(primed_variable(store, expression)?.0)
        })
    })
}
