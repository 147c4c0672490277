//! Remembered results of calls, closed expressions and listings.

use super::encoder::Encoder;
use super::scope::FrameId;
use crate::encode::value::failure::Attempt;
use crate::encode::value::symbolic::Symbolic;
use crate::spec::ExprId;
use crate::term::Term;
use crate::value::Value;
use rustc_hash::FxHashMap;

/// The most results in one table; more are computed again.
const MEMORY_LIMIT: usize = 1_000_000;

/// What a result depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    /// What was evaluated; nothing for the listing of a set, or an application to a key.
    pub body: Option<ExprId>,
    pub arguments: Vec<Attempt>,
    /// The state, unless the result is the same in all.
    pub frame: Option<FrameId>,
}

impl Key {
    fn is_concrete(&self) -> bool {
        let is_concrete =
            |(value, failure): &Attempt| value.known().is_some() && failure.is_constant();
        self.frame.is_none() && self.arguments.iter().all(is_concrete)
    }
}

/// Concrete results. They hold no term, so they alone may pass from one encoder to the next.
#[derive(Default)]
pub struct Constants {
    closed: FxHashMap<ExprId, Value>,
    calls: FxHashMap<Key, Value>,
}

pub(super) struct Memory {
    constants: Constants,
    /// Closed constant expressions that are described sets, or too large for 64 bits.
    closed: FxHashMap<ExprId, Symbolic>,
    varying: FxHashMap<Key, Attempt>,
}

impl Memory {
    pub fn new(constants: Constants) -> Self {
        Self {
            constants,
            closed: FxHashMap::default(),
            varying: FxHashMap::default(),
        }
    }

    fn recall(&self, key: &Key) -> Option<Attempt> {
        let constant = || {
            Some((
                Symbolic::Known(self.constants.calls.get(key)?.clone()),
                Term::FALSE,
            ))
        };
        self.varying.get(key).cloned().or_else(constant)
    }

    fn store(&mut self, key: Key, result: &Attempt) {
        fn insert<T>(table: &mut FxHashMap<Key, T>, key: Key, result: T) {
            if table.len() >= MEMORY_LIMIT {
                table.clear();
            }
            table.insert(key, result);
        }
        if let (Symbolic::Known(value), Term::FALSE) = result
            && key.is_concrete()
        {
            insert(&mut self.constants.calls, key, value.clone());
        } else {
            insert(&mut self.varying, key, result.clone());
        }
    }
}

impl Encoder<'_> {
    /// Ends this encoder, and keeps what the next one need not work out again.
    pub fn into_constants(self) -> Constants {
        self.evaluator.memory.constants
    }

    /// Drops the results that depend on a state or on inputs.
    pub fn forget_states(&mut self) {
        self.evaluator.memory.varying.clear();
        self.evaluator.projections.forget_states();
    }

    pub(super) fn remember(
        &mut self,
        key: Key,
        work: impl FnOnce(&mut Self) -> Symbolic,
    ) -> Symbolic {
        if let Some(known) = self.evaluator.memory.recall(&key) {
            return self.resume(known);
        }
        let (result, lasting) = self.attempt_lasting(work);
        if lasting {
            self.evaluator.memory.store(key, &result);
        }
        self.resume(result)
    }

    /// Lists a described set at most once.
    pub(super) fn remember_listing(
        &mut self,
        set: &Symbolic,
        work: impl FnOnce(&mut Self) -> Symbolic,
    ) -> Symbolic {
        let key = Key {
            body: None,
            arguments: vec![(set.clone(), Term::FALSE)],
            frame: None,
        };
        self.remember(key, work)
    }

    /// `function[key]`. With a key that depends on the state, this merges all the entries that it may
    /// select, which each branch of an action would otherwise do again.
    pub(super) fn remember_application(&mut self, function: Symbolic, key: Symbolic) -> Symbolic {
        if !matches!(
            (&function, &key),
            (Symbolic::Function(_), Symbolic::Choice(_))
        ) {
            return self.apply(&function, &key);
        }
        let application = Key {
            body: None,
            arguments: vec![(function.clone(), Term::FALSE), (key.clone(), Term::FALSE)],
            frame: None,
        };
        self.remember(application, |this| this.apply(&function, &key))
    }

    /// Evaluates a closed constant expression at most once.
    pub(super) fn remember_closed(
        &mut self,
        expr: ExprId,
        work: impl FnOnce(&mut Self) -> Symbolic,
    ) -> Symbolic {
        let memory = &self.evaluator.memory;
        if let Some(value) = memory.constants.closed.get(&expr) {
            return Symbolic::Known(value.clone());
        }
        if let Some(value) = memory.closed.get(&expr) {
            return value.clone();
        }
        let (result, lasting) = self.attempt_lasting(work);
        if lasting && result.1 == Term::FALSE {
            let memory = &mut self.evaluator.memory;
            if let Symbolic::Known(value) = &result.0 {
                memory.constants.closed.insert(expr, value.clone());
            } else {
                memory.closed.insert(expr, result.0.clone());
            }
        }
        self.resume(result)
    }
}
