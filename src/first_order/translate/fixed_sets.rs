//! Constant sets of model values as predicates, so that one lemma can speak of all their elements.

use super::layout::Naming;
use super::scope::Scope;
use super::shape::Shape;
use super::value::Symbolic;
use super::{Stored, Translator};
use crate::first_order::logic::{Role, Term};
use crate::interpreter;
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::{Constant, ExprId, ExprKind, Model};
use crate::value::Value;

/// How a constant whose value is a set of model values, or a set of such sets, is translated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FixedSets {
    /// As a predicate, with an axiom that lists its elements.
    Named,
    /// As its elements, one by one.
    Listed,
}

pub struct FixedSet {
    pub stored: Stored,
    /// That the symbols spell just its value.
    pub definition: Term,
    expression: ExprId,
    value: Value,
}

/// The constants that [`FixedSets`] is about, with their values.
pub fn fixed_sets<'m>(model: &'m Model, budget: &Budget) -> Vec<(&'m Constant, Value)> {
    fn all(value: &Value, test: fn(&Value) -> bool) -> bool {
        matches!(value, Value::Set(set) if !set.elements().is_empty() && set.elements().iter().all(test))
    }
    fn is_of_names(value: &Value) -> bool {
        all(value, |element| matches!(element, Value::Model(_)))
    }
    let valued = model
        .constants
        .iter()
        .filter(|constant| !model[constant.value].chooses);
    valued
        .filter_map(|constant| {
            Some((
                constant,
                interpreter::constant(model, constant.value, budget).ok()?,
            ))
        })
        .filter(|(_, value)| is_of_names(value) || all(value, is_of_names))
        .collect()
}

impl Translator<'_> {
    pub(super) fn name_fixed_sets(&mut self) -> Result<(), Diagnostic> {
        for (constant, value) in fixed_sets(self.model, self.budget) {
            let listed = self.logic.lift(&value)?;
            let naming = Naming::new(Role::Constant, &constant.name);
            let layout = Shape::of(self.logic, &listed)?.allocate(self.logic, &naming);
            let mut parts = vec![layout.has_value(self.logic, &value)?];
            if let (Symbolic::Set(pieces), Value::Set(set)) = (layout.read(self.logic, &[]), &value)
                && matches!(set.elements().first(), Some(Value::Model(_)))
            {
                pieces
                    .iter()
                    .for_each(|piece| self.note_reference_size(piece));
                let (size, number) = (
                    self.logic.cardinality(&pieces)?,
                    self.logic.int(set.elements().len() as i64),
                );
                parts.push(self.logic.equal(size, number));
            }
            self.fixed_sets.push(FixedSet {
                stored: Stored {
                    name: constant.name.clone(),
                    layout,
                },
                definition: self.logic.and(&parts),
                expression: self.resolve(constant.value, &Scope::default()).0,
                value,
            });
        }
        Ok(())
    }

    /// The named set that `expr` is.
    pub(super) fn fixed_set(&mut self, expr: ExprId) -> Option<Symbolic> {
        let node = &self.model[expr];
        let fixed = self.fixed_sets.iter().find(|fixed| match &node.kind {
            ExprKind::Literal(value) => *value == fixed.value,
            _ => expr == fixed.expression && node.free.is_empty(),
        })?;
        Some(fixed.stored.layout.read(self.logic, &[]))
    }
}
