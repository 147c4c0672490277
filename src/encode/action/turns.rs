//! The next-state action as a list of turns, so that a step can offer just one of them.

use crate::encode::expression::scope::{Binding, Scope};
use crate::spec::{ExprId, ExprKind, Level, Model};
use crate::value::Value;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cell::RefCell;

/// One action of one process.
#[derive(PartialEq, Eq, Hash)]
struct Turn {
    action: ExprId,
    /// The first of its arguments that is a plain value.
    process: Option<Value>,
}

/// The turns in the order of the text, and whose turn it is.
pub struct Turns {
    actions: FxHashSet<ExprId>,
    /// Those that a step has come across so far.
    seen: RefCell<IndexSet<Turn, FxBuildHasher>>,
    current: usize,
}

/// The one part of `expr` that leads on to actions, if it has one.
fn way_down(model: &Model, expr: ExprId) -> Option<ExprId> {
    match &model[expr].kind {
        ExprKind::Exists(_, body) => Some(*body),
        ExprKind::Call(definition, _) => Some(model[*definition].body),
        ExprKind::And(parts) => {
            let steps = parts.iter().filter(|&&it| model[it].level >= Level::Action);
            steps.copied().exactly_one().ok()
        }
        _ => None,
    }
}

impl Turns {
    /// The actions are the disjuncts of `Next` that have no further ones, below their `\E`.
    pub fn new(model: &Model) -> Self {
        let (mut actions, mut visited) = (FxHashSet::default(), FxHashSet::default());
        let mut pending = vec![model.next];
        while let Some(expr) = pending.pop() {
            let below = std::iter::successors(Some(expr), |&it| way_down(model, it));
            // A recursive definition leads in a circle.
            let lowest = below.take(model.expressions.len()).last().unwrap_or(expr);
            match (&model[lowest].kind, &model[expr].kind) {
                _ if !visited.insert(expr) => {}
                (ExprKind::Or(parts), _) => pending.extend(parts),
                (_, ExprKind::Exists(_, body)) if way_down(model, *body).is_some() => {
                    pending.push(*body);
                }
                _ => drop(actions.insert(expr)),
            }
        }
        Self {
            actions,
            seen: RefCell::default(),
            current: 0,
        }
    }

    /// Goes on to the next turn. True if that starts a new round.
    pub fn pass_on(&mut self) -> bool {
        self.current = (self.current + 1) % self.seen.get_mut().len().max(1);
        self.current == 0
    }

    /// Whether `expr` has the turn, if it is an action.
    pub(super) fn admits(&self, model: &Model, expr: ExprId, scope: &Scope) -> Option<bool> {
        let action = *self.actions.get(&expr)?;
        let plain = |&local| match scope.get(local)? {
            Binding::Value(value, _) => value.known().filter(|it| it.is_plain()).cloned(),
            _ => None,
        };
        let process = model[expr].free.iter().find_map(plain);
        let (index, _) = self.seen.borrow_mut().insert_full(Turn { action, process });
        Some(index == self.current)
    }
}
