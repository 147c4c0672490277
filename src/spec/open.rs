//! Constants that are left open: the order in which assumptions pick them, and their ranges.

use super::store::Store;
use super::{Builtin, Constant, ExprId, ExprKind, VariableId};
use crate::value::Value;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// How many expressions are searched for a reason that a set is finite.
const MAX_SEARCH: usize = 500;

/// The conjuncts of `formula`, through definitions without parameters.
pub fn conjuncts(store: &Store, formula: ExprId) -> Vec<ExprId> {
    let (mut found, mut seen, mut waiting) = (Vec::new(), FxHashSet::default(), vec![formula]);
    while let Some(next) = waiting.pop() {
        let next = store.unfold(next);
        match &store[next].kind {
            _ if !seen.insert(next) => {}
            ExprKind::And(parts) => waiting.extend(parts.iter().rev()),
            _ => found.push(next),
        }
    }
    found
}

fn as_variable(store: &Store, expression: ExprId) -> Option<VariableId> {
    match store[store.unfold(expression)].kind {
        ExprKind::Variable(variable) => Some(variable),
        _ => None,
    }
}

fn as_binary(store: &Store, expression: ExprId) -> Option<(Builtin, ExprId, ExprId)> {
    match &store[store.unfold(expression)].kind {
        ExprKind::Builtin(builtin, operands) if operands.len() == 2 => {
            Some((*builtin, operands[0], operands[1]))
        }
        _ => None,
    }
}

/// Makes plain constants of those `candidates` that a conjunct `c = e` or `c \in {e}` fixes, and
/// drops that conjunct. The remaining variables are numbered anew.
pub fn fix_determined(
    store: &mut Store,
    candidates: &[VariableId],
    conjuncts: &mut Vec<ExprId>,
) -> Vec<Constant> {
    let (mut constants, mut fixed) = (Vec::new(), Vec::new());
    conjuncts.retain(|&conjunct| {
        let Some((variable, value)) =
            determined_by(store, conjunct).filter(|(variable, _)| candidates.contains(variable))
        else {
            return true;
        };
        let super::Variable { name, span, .. } = store.variables[variable.0 as usize].clone();
        let definition = store.define(name.clone(), Vec::new(), value, &span);
        for expression in &mut store.expressions {
            if matches!(expression.kind, ExprKind::Variable(other) if other == variable) {
                expression.kind = ExprKind::Call(definition, Vec::new());
            }
        }
        constants.push(Constant { name, value });
        fixed.push(variable);
        false
    });
    fixed.sort();
    for expression in &mut store.expressions {
        if let ExprKind::Variable(variable) = &mut expression.kind {
            variable.0 -= fixed.partition_point(|other| other < variable) as u32;
        }
    }
    for variable in fixed.iter().rev() {
        store.variables.remove(variable.0 as usize);
    }
    constants
}

fn determined_by(store: &Store, conjunct: ExprId) -> Option<(VariableId, ExprId)> {
    let (builtin, left, right) = as_binary(store, conjunct)?;
    let value = match (builtin, &store[store.unfold(right)].kind) {
        (Builtin::Equal, _) => right,
        (Builtin::In, ExprKind::Set(elements)) if elements.len() == 1 => elements[0],
        _ => return None,
    };
    as_variable(store, left)
        .filter(|_| store.variables_of(value).is_empty())
        .map(|variable| (variable, value))
}

/// The conjuncts that pick the open constants.
pub struct Picking {
    /// The conjuncts, each after the generators of the constants that it mentions.
    pub conjuncts: Vec<ExprId>,
    /// The constants that have no generator.
    pub unbounded: Vec<VariableId>,
}

/// What one conjunct says of one constant.
#[derive(Clone, Copy)]
enum Fact {
    /// It equals this.
    Equals(ExprId),
    /// It is an element of this finite set.
    In(ExprId),
    /// It is a subset of this finite set.
    SubsetOf(ExprId),
    /// It is at least this plus the offset.
    AtLeast(ExprId, i64),
    /// It is at most this plus the offset.
    AtMost(ExprId, i64),
}

/// Orders `conjuncts`, and adds generators `c = e` and `c \in S` that follow from them.
pub fn order(store: &mut Store, conjuncts: Vec<ExprId>) -> Picking {
    let rigid = store
        .variables
        .iter()
        .zip(0..)
        .filter(|(variable, _)| variable.rigid);
    let mut open: BTreeSet<VariableId> = rigid.map(|(_, index)| VariableId(index)).collect();
    let mut waiting: Vec<(ExprId, BTreeSet<VariableId>)> = conjuncts
        .into_iter()
        .map(|it| (it, store.variables_of(it)))
        .collect();
    let mut ordered = Vec::new();
    loop {
        let ready = waiting.extract_if(.., |(_, mentioned)| mentioned.is_disjoint(&open));
        ordered.extend(ready.map(|(conjunct, _)| conjunct));
        let candidates = open.iter().filter_map(|&constant| {
            let only_this = waiting
                .iter()
                .filter(|(_, mentioned)| mentioned.intersection(&open).eq([&constant]));
            let facts: Vec<(ExprId, Fact)> = only_this
                .filter_map(|&(conjunct, _)| Some((conjunct, fact(store, conjunct, constant)?)))
                .collect();
            generator(store, constant, &facts).map(|generator| (constant, generator))
        });
        let Some((constant, (generator, source))) = { candidates }.next() else {
            break;
        };
        open.remove(&constant);
        waiting.retain(|&(conjunct, _)| Some(conjunct) != source);
        ordered.push(generator);
    }
    ordered.extend(waiting.into_iter().map(|(conjunct, _)| conjunct));
    Picking {
        conjuncts: ordered,
        unbounded: open.into_iter().collect(),
    }
}

/// A generator, and the conjunct that says no more than it does.
fn generator(
    store: &mut Store,
    constant: VariableId,
    facts: &[(ExprId, Fact)],
) -> Option<(ExprId, Option<ExprId>)> {
    let rank = |fact: &Fact| match fact {
        Fact::Equals(_) => 0,
        Fact::In(_) => 1,
        Fact::SubsetOf(_) => 2,
        Fact::AtMost(..) => 3,
        Fact::AtLeast(..) => 4,
    };
    let &(source, fact) = facts.iter().min_by_key(|(_, fact)| rank(fact))?;
    let span = store[source].span.clone();
    let (builtin, right) = match fact {
        Fact::Equals(value) => (Builtin::Equal, value),
        Fact::In(set) => (Builtin::In, set),
        Fact::SubsetOf(set) => (Builtin::In, store.builtin(Builtin::PowerSet, [set], &span)),
        Fact::AtLeast(..) => return None,
        Fact::AtMost(high, above) => {
            let low = facts.iter().find_map(|(_, fact)| match *fact {
                Fact::AtLeast(low, below) => Some((low, below)),
                _ => None,
            })?;
            let ends = [low, (high, above)].map(|(end, offset)| {
                if offset == 0 {
                    return end;
                }
                let offset = store.literal(Value::Int(offset), &span);
                store.builtin(Builtin::Add, [end, offset], &span)
            });
            (Builtin::In, store.builtin(Builtin::Range, ends, &span))
        }
    };
    let left = store.add(ExprKind::Variable(constant), &span);
    Some((
        store.builtin(builtin, [left, right], &span),
        (rank(&fact) < 3).then_some(source),
    ))
}

/// What `conjunct` says of `constant`.
fn fact(store: &mut Store, conjunct: ExprId, constant: VariableId) -> Option<Fact> {
    let (negated, positive) = match &store[conjunct].kind {
        ExprKind::Builtin(Builtin::Not, operands) => (true, operands[0]),
        _ => (false, conjunct),
    };
    let (builtin, left, right) = as_binary(store, positive)?;
    let on_left = as_variable(store, left) == Some(constant);
    let other = if on_left { right } else { left };
    if !on_left && as_variable(store, right) != Some(constant)
        || store.variables_of(other).contains(&constant)
    {
        return None;
    }
    let finite = is_finite(store, other, &mut { MAX_SEARCH });
    let fact = match (builtin, negated, on_left) {
        (Builtin::Equal, false, _) => Fact::Equals(other),
        (Builtin::In, false, true) if finite => Fact::In(other),
        (Builtin::In, false, true) if is_of_naturals(store, other) => {
            let span = store[other].span.clone();
            Fact::AtLeast(store.literal(Value::Int(0), &span), 0)
        }
        (Builtin::SubsetOf, false, true) if finite => Fact::SubsetOf(other),
        (Builtin::Less | Builtin::AtMost, ..) => {
            let gap = i64::from((builtin == Builtin::Less) != negated);
            if on_left == negated {
                Fact::AtLeast(other, gap)
            } else {
                Fact::AtMost(other, -gap)
            }
        }
        _ => return None,
    };
    Some(fact)
}

/// Whether `set` is `Nat`, or is made from it by taking elements away.
fn is_of_naturals(store: &Store, set: ExprId) -> bool {
    let smaller = |&set: &ExprId| match &store[set].kind {
        ExprKind::Builtin(Builtin::Difference, operands) => Some(store.unfold(operands[0])),
        ExprKind::Filter(binder, _) => Some(store.unfold(binder.set)),
        _ => None,
    };
    let mut sets = std::iter::successors(Some(store.unfold(set)), smaller).take(MAX_SEARCH);
    sets.any(|set| matches!(store[set].kind, ExprKind::Builtin(Builtin::Naturals, _)))
}

/// Whether `set` cannot be built on one of the infinite sets. `fuel` bounds the search.
fn is_finite(store: &Store, set: ExprId, fuel: &mut usize) -> bool {
    let Some(rest) = fuel.checked_sub(1) else {
        return false;
    };
    *fuel = rest;
    let mut all = |parts: &[ExprId]| parts.iter().all(|&part| is_finite(store, part, fuel));
    match &store[set].kind {
        ExprKind::Builtin(
            Builtin::Naturals | Builtin::Integers | Builtin::Strings | Builtin::Sequences,
            _,
        )
        | ExprKind::Unsupported(_) => false,
        ExprKind::Builtin(Builtin::Range, _) => true,
        ExprKind::Builtin(Builtin::Difference, operands) => all(&operands[..1]),
        ExprKind::Builtin(Builtin::Intersection, operands) => {
            all(&operands[..1]) || all(&operands[1..])
        }
        ExprKind::Filter(binder, _) => all(&[binder.set]),
        ExprKind::Call(definition, arguments) => {
            all(arguments) && (store[*definition].recursive || all(&[store[*definition].body]))
        }
        kind => all(&kind.children()),
    }
}
