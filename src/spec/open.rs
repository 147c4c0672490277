//! Constants that are left open: which turn out to be fixed, and how the rest are picked.

use super::range::{self, as_binary, as_variable};
use super::store::Store;
use super::{Builtin, Constant, ExprId, ExprKind, VariableId};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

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

/// Orders `conjuncts`, and adds generators `c = e` and `c \in S` that follow from them.
pub fn order(store: &mut Store, conjuncts: Vec<ExprId>) -> Picking {
    let rigid = store
        .variables
        .iter()
        .zip(0..)
        .filter(|(variable, _)| variable.rigid);
    let mut open: BTreeSet<VariableId> = rigid.map(|(_, index)| VariableId(index)).collect();
    let implied: Vec<ExprId> = conjuncts
        .iter()
        .filter_map(|&it| range::inclusion(store, it))
        .collect();
    let mut waiting: Vec<(ExprId, BTreeSet<VariableId>)> = conjuncts
        .into_iter()
        .chain(implied)
        .map(|it| (it, store.variables_of(it)))
        .collect();
    let mut ordered = Vec::new();
    loop {
        let ready = waiting.extract_if(.., |(_, mentioned)| mentioned.is_disjoint(&open));
        ordered.extend(ready.map(|(conjunct, _)| conjunct));
        let generated = open.iter().find_map(|&constant| {
            let only_this = waiting
                .iter()
                .filter(|(_, mentioned)| mentioned.intersection(&open).eq([&constant]));
            let only_this: Vec<ExprId> = only_this.map(|&(conjunct, _)| conjunct).collect();
            let (generator, source) = range::generator(store, constant, &only_this)?;
            Some((generator, source, &open - &BTreeSet::from([constant])))
        });
        let picked = generated.or_else(|| {
            waiting.iter().find_map(|&(conjunct, _)| {
                Some((
                    conjunct,
                    Some(conjunct),
                    range::left_open(store, conjunct, &open)?,
                ))
            })
        });
        let Some((generator, source, rest)) = picked else {
            break;
        };
        open = rest;
        waiting.retain(|&(conjunct, _)| Some(conjunct) != source);
        ordered.push(generator);
    }
    ordered.extend(waiting.into_iter().map(|(conjunct, _)| conjunct));
    Picking {
        conjuncts: ordered,
        unbounded: open.into_iter().collect(),
    }
}
