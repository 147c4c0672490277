//! A CONSTRAINT `TLCGet("level") < n`, by a variable that counts the states of a behaviour.
//!
//! TLC's level is that of a shortest path to a state. Under an upper bound, both reach the same states.

use super::Intrinsic;
use super::environment::string;
use crate::spec::behaviours::Behaviours;
use crate::spec::range::as_binary;
use crate::spec::store::Store;
use crate::spec::{
    Alias, Builtin, Demand, ExprId, ExprKind, Level, Property, Variable, VariableId, open,
};
use crate::value::Value;
use rustc_hash::FxHashMap;

/// Bounds on the level that a model does not keep to.
pub struct IgnoredBounds {
    /// For each, the greatest level that it allows.
    pub greatest: Vec<ExprId>,
    pub note: String,
}

/// Gives the bounds on the level among `constraints` their meaning, or else takes them out.
pub fn bound_level(
    store: &mut Store,
    behaviours: &mut Behaviours,
    constraints: &mut Vec<ExprId>,
    properties: &mut [Property],
) -> Option<IgnoredBounds> {
    if !store.uses(Intrinsic::Register) {
        return None;
    }
    store.annotate();
    let conjuncts = constraints.iter();
    let conjuncts: Vec<_> = conjuncts
        .flat_map(|&it| open::conjuncts(store, it))
        .collect();
    let first = conjuncts.iter().find(|&&it| is_upper_bound(store, it))?;
    let span = &store[*first].span.clone();
    let demands = properties.iter_mut().flat_map(|it| &mut it.demands);
    let mut demands: Vec<_> = demands.collect();
    // No behaviour returns to an earlier state once its states are counted.
    if demands.iter().any(|it| matches!(it, Demand::Liveness(_))) {
        let bounds = conjuncts.iter().filter_map(|&it| upper_bound(store, it));
        let bounds: Vec<_> = bounds.collect();
        *constraints = conjuncts;
        constraints.retain(|&conjunct| !is_upper_bound(store, conjunct));
        let greatest = bounds.into_iter().map(|UpperBound { limit, is_strict }| {
            let margin = store.literal(Value::Int(is_strict.into()), span);
            store.builtin(Builtin::Subtract, [limit, margin], span)
        });
        return Some(IgnoredBounds {
            greatest: greatest.collect(),
            note: format!(
                "{span}: with a liveness property, this bound on the level is ignored, \
                 so the search can go deeper than TLC's"
            ),
        });
    }
    let counter = ExprKind::Variable(VariableId(store.variables.len() as u32));
    store.variables.push(Variable {
        name: "TLCGet(\"level\")".to_owned(),
        rigid: false,
        is_level: true,
        span: span.clone(),
    });
    let counter = store.add(counter, span);
    let one = store.literal(Value::Int(1), span);
    let start = store.builtin(Builtin::Equal, [counter, one], span);
    let init_span = store[behaviours.init].span.clone();
    behaviours.init = store.all(vec![behaviours.init, start], &init_span);
    let primed = store.add(ExprKind::Prime(counter), span);
    let successor = store.builtin(Builtin::Add, [counter, one], span);
    let count = store.builtin(Builtin::Equal, [primed, successor], span);
    behaviours.next = conjoin(store, behaviours.next, count, &mut FxHashMap::default());

    let counted = |store: &mut Store, formula| {
        store.rewrite(formula, &mut |store, it| {
            is_level(store, it).then_some(counter)
        })
    };
    *constraints = conjuncts;
    for constraint in constraints {
        if is_upper_bound(store, *constraint) {
            *constraint = counted(store, *constraint);
        }
    }
    // The lemmas of a proof speak of the counter.
    for demand in &mut demands {
        if let Demand::Invariant(invariant) = demand {
            *invariant = counted(store, *invariant);
        }
    }
    None
}

/// `alias`, with a new local in place of the level, which a trace knows without a counter.
pub fn level_as_local(store: &mut Store, alias: ExprId) -> Alias {
    let level = store.local("level");
    let local = store.add(ExprKind::Local(level), &store[alias].span.clone());
    let expression = store.rewrite(alias, &mut |store, it| is_level(store, it).then_some(local));
    Alias { expression, level }
}

fn is_level(store: &Store, expression: ExprId) -> bool {
    let register = store.applies(expression, Intrinsic::Register);
    let name = register.and_then(|it| string(store, it.argument?));
    name.is_some_and(|name| name.text() == "level")
}

/// `level < limit` or `level <= limit`
struct UpperBound {
    limit: ExprId,
    is_strict: bool,
}

fn upper_bound(store: &Store, conjunct: ExprId) -> Option<UpperBound> {
    // `n > level` is `~(n <= level)`.
    let (builtin, level, limit, strict) = match &store[conjunct].kind {
        ExprKind::Builtin(Builtin::Not, operand) => {
            let (builtin, left, right) = as_binary(store, operand[0])?;
            (builtin, right, left, Builtin::AtMost)
        }
        _ => {
            let (builtin, left, right) = as_binary(store, conjunct)?;
            (builtin, left, right, Builtin::Less)
        }
    };
    let is_bound = matches!(builtin, Builtin::Less | Builtin::AtMost)
        && is_level(store, level)
        && store[limit].level == Level::Constant;
    let is_strict = builtin == strict;
    is_bound.then_some(UpperBound { limit, is_strict })
}

fn is_upper_bound(store: &Store, conjunct: ExprId) -> bool {
    upper_bound(store, conjunct).is_some()
}

/// `action /\ extra`, with `extra` below the disjunctions and definitions that name the actions.
fn conjoin(
    store: &mut Store,
    action: ExprId,
    extra: ExprId,
    done: &mut FxHashMap<ExprId, ExprId>,
) -> ExprId {
    if let Some(&known) = done.get(&action) {
        return known;
    }
    let mut kind = store[action].kind.clone();
    match &mut kind {
        ExprKind::Or(parts) => {
            for part in parts {
                *part = conjoin(store, *part, extra, done);
            }
        }
        ExprKind::Exists(_, body) => *body = conjoin(store, *body, extra, done),
        ExprKind::Call(definition, _) if !store[*definition].recursive => {
            let body = conjoin(store, store[*definition].body, extra, done);
            *definition = store.with_body(*definition, body);
        }
        _ => kind = ExprKind::And(vec![action, extra]),
    }
    let result = store.add(kind, &store[action].span.clone());
    done.insert(action, result);
    result
}
