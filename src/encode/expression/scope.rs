//! What names stand for during an evaluation: locals, and the variables of one state.

use crate::encode::value::failure::Attempt;
use crate::encode::value::symbolic::{Queue, Shared, Symbolic};
use crate::spec::{DefinitionId, ExprId, Level, LocalId, Model};
use crate::term::Term;
use crate::value::Value;
use std::cell::RefCell;
use std::rc::Rc;

/// What a local stands for.
#[derive(Clone)]
pub enum Binding {
    /// A value. Its failure counts only where the local is used.
    Value(Symbolic, Term),
    /// An argument that has to be evaluated where it is used, because it may be primed there.
    Deferred(Rc<Deferred>),
    /// An operator argument, with the scope that holds its captures.
    Operator(DefinitionId, Scope),
    /// Any index at which an abstracted queue holds this element. It serves only to look that up.
    Position(Shared<Queue>, Value),
}

/// An unevaluated argument.
pub struct Deferred {
    /// The argument.
    pub expr: ExprId,
    /// The caller's scope.
    pub scope: Scope,
    /// Its level in that scope.
    pub level: Level,
    /// Its last value, with the frames that it was evaluated in.
    pub last: RefCell<Option<([FrameId; 2], Attempt)>>,
}

/// The locals in scope.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<(LocalId, Binding, Scope)>>);

impl Scope {
    /// This scope with one more local.
    pub fn with(&self, local: LocalId, binding: Binding) -> Self {
        Self(Some(Rc::new((local, binding, self.clone()))))
    }

    /// This scope with one more local, bound to a value.
    pub fn with_value(&self, local: LocalId, value: Symbolic) -> Self {
        self.with(local, Binding::Value(value, Term::FALSE))
    }

    /// What `local` stands for.
    pub fn get(&self, local: LocalId) -> Option<&Binding> {
        let mut link = self.0.as_deref();
        while let Some((name, binding, outer)) = link {
            if *name == local {
                return Some(binding);
            }
            link = outer.0.as_deref();
        }
        None
    }

    /// The level of `expr`, with what its free locals stand for taken into account.
    pub fn level(&self, model: &Model, expr: ExprId) -> Level {
        self.raise(model, model[expr].level, &model[expr].free)
    }

    fn raise(&self, model: &Model, level: Level, locals: &[LocalId]) -> Level {
        let bindings = locals.iter().filter_map(|&local| self.get(local));
        bindings
            .map(|binding| binding.level(model))
            .fold(level, Level::max)
    }
}

impl Binding {
    /// The level of what is bound.
    pub fn level(&self, model: &Model) -> Level {
        match self {
            Self::Value(..) | Self::Position(..) => Level::Constant,
            Self::Deferred(deferred) => deferred.level,
            Self::Operator(definition, scope) => scope.raise(
                model,
                model.level_of(*definition),
                &model[*definition].captures,
            ),
        }
    }
}

/// Tells frames apart; a frame gets a new one whenever it changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FrameId(pub u64);

/// The variables of one state, as far as they have been assigned.
#[derive(Clone, Default)]
pub struct Frame {
    /// Identifies this content.
    pub id: FrameId,
    /// The value of each variable.
    pub values: Vec<Option<Symbolic>>,
    /// The variables of instances that the ENABLED or `\cdot` of this frame binds, with their values.
    pub bound: Vec<(DefinitionId, Option<Symbolic>)>,
    /// Whether the action relies on the variables without a value being free to take any.
    pub is_sealed: bool,
}

impl Frame {
    /// The position in `bound` of the instance's variable that `definition` stands for.
    pub fn bound_slot(&self, definition: DefinitionId) -> Option<usize> {
        self.bound.iter().position(|it| it.0 == definition)
    }

    /// Whether all variables of the specification have a value.
    pub fn is_complete(&self, model: &Model) -> bool {
        let mut values = self.values.iter().enumerate();
        values.all(|(index, value)| value.is_some() || model.is_level(index))
            && self.bound.iter().all(|it| it.1.is_some())
    }

    /// The value of every variable of a complete state.
    pub fn state(&self) -> impl Iterator<Item = &Symbolic> {
        self.values
            .iter()
            .map(|value| value.as_ref().unwrap_or(&Symbolic::Undefined))
    }
}
