//! What the locals stand for, and the values remembered with them.

use crate::spec::{DefinitionId, ExprId, Level, LocalId};
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// A value, with the versions of the states that it was read from.
#[derive(Clone)]
pub(super) struct Cached {
    pub value: Value,
    /// The version of the current state, if that was read.
    pub now: Option<u64>,
    /// The version of the next state, if that was read.
    pub next: Option<u64>,
    /// The round of choices, if a CHOOSE was free to pick.
    pub round: Option<u64>,
}

/// A definition with the values of its arguments, or with the key that it is applied to.
pub(super) type Application = (DefinitionId, Vec<Value>);

/// The known results of applications.
pub(super) type Memo = RefCell<FxHashMap<Application, Cached>>;

/// An argument, which is evaluated where it is used.
pub(super) struct Argument {
    pub expr: ExprId,
    /// The caller's scope.
    pub scope: Scope,
    /// Its last value.
    pub cached: RefCell<Option<Cached>>,
    /// Its level, once that was asked for.
    pub level: OnceCell<Level>,
}

/// What one local stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    /// A value.
    Value(Value),
    /// An expression.
    Argument(Rc<Argument>),
    /// An operator, with its captures.
    Operator(DefinitionId, Scope),
    /// Some element of a set that is too large to go through.
    Unknown,
}

struct Entry {
    local: LocalId,
    /// What it stands for.
    meaning: Meaning,
    /// Results of the definitions whose innermost capture this is.
    memo: Memo,
    /// The entries bound before it.
    outer: Scope,
}

/// The bound locals, innermost first.
#[derive(Clone, Default)]
pub(super) struct Scope(Option<Rc<Entry>>);

impl Scope {
    /// This scope and one more local.
    pub fn with(&self, local: LocalId, meaning: Meaning) -> Self {
        Self(Some(Rc::new(Entry {
            local,
            meaning,
            memo: Memo::default(),
            outer: self.clone(),
        })))
    }

    /// Each local with its meaning, innermost first.
    pub fn entries(&self) -> impl Iterator<Item = (LocalId, &Meaning)> {
        std::iter::successors(self.0.as_deref(), |entry| entry.outer.0.as_deref())
            .map(|entry| (entry.local, &entry.meaning))
    }

    /// What `local` stands for.
    pub fn get(&self, local: LocalId) -> Option<&Meaning> {
        let found = self.entries().find(|(bound, _)| *bound == local);
        found.map(|(_, meaning)| meaning)
    }

    /// The shortest tail that holds all `captures`.
    pub fn captured(&self, captures: &[LocalId]) -> Self {
        if captures.is_empty() {
            return Self::default();
        }
        let mut scope = self;
        while let Some(entry) = &scope.0
            && !captures.contains(&entry.local)
        {
            scope = &entry.outer;
        }
        scope.clone()
    }

    /// The memo of the innermost entry.
    pub fn memo(&self) -> Option<&Memo> {
        self.0.as_ref().map(|entry| &entry.memo)
    }

    /// A number that tells this scope from all others alive.
    pub fn identity(&self) -> usize {
        self.0.as_ref().map_or(0, |entry| Rc::as_ptr(entry).addr())
    }
}
