//! The model that a configuration selects: behaviours, and the properties to check on them.

use super::{
    Binder, Builtin, Definition, DefinitionId, Expr, ExprId, ExprKind, Level, LocalId, VariableId,
};
use crate::source::{SourceFile, Span};
use crate::value::Symbols;
use std::path::PathBuf;
use std::sync::Arc;

/// A state variable, or a constant that was left open.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// Whether it is an open constant: `constant_init` picks it, and no step changes it.
    pub rigid: bool,
    /// Whether bmc added it for `TLCGet("level")`. It counts the states so far, and traces leave it out.
    pub is_level: bool,
    pub span: Span,
}

/// A constant, or an overridden definition, with the value that it was given.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub value: ExprId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChoosePolicy {
    /// The least witness in TLC's order.
    #[default]
    Tlc,
    /// Any witness.
    Any,
}

/// One thing that a property demands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// A state predicate holds in every initial state.
    Initially(ExprId),
    /// A state predicate holds in every state.
    Invariant(ExprId),
    /// An action, its stuttering disjunct included, holds of every step.
    Action(ExprId),
    /// A temporal formula holds of every fair behaviour.
    Liveness(ExprId),
    /// Every state within the constraints has a successor.
    NoDeadlock,
}

/// How a property came to be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The configuration asks for it, or it is a default.
    Configuration,
    /// The caller named it.
    Named,
    /// The caller named it as a helper for a proof.
    Lemma,
}

/// Something to check; one row of the report.
#[derive(Clone, Debug)]
pub struct Property {
    /// The name to show.
    pub name: String,
    /// Its conjuncts, sorted into kinds.
    pub demands: Vec<Demand>,
    /// Who asked for it.
    pub origin: Origin,
}

/// What to show of each state of a trace.
#[derive(Clone, Copy, Debug)]
pub struct Alias {
    pub expression: ExprId,
    /// The one local that can be free in it: `TLCGet("level")`, which is 1 in the first state.
    pub level: LocalId,
}

/// What a model was read from: enough to write a module or a configuration that builds on it.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    /// The folder of the root module, unless it is built in or was given as text.
    pub folder: Option<PathBuf>,
    /// The files of all modules but the standard ones, each with its module's name; the root first.
    pub files: Vec<(String, Arc<SourceFile>)>,
    pub config: Option<Arc<SourceFile>>,
    /// The entries of the configuration's CONSTANTS that are in force, as they were written.
    pub settings: Vec<String>,
    /// The model values, strings and field names, in their order. A module that builds on this
    /// model can change that order, and so what CHOOSE picks; a configuration whose first entry
    /// gives a constant the set of these strings keeps it, in TLC too.
    pub symbol_order: Vec<String>,
    /// The model values of the configuration and the request, in order of first sight.
    pub model_values: Vec<String>,
}

/// A resolved specification with its configuration. The expressions named here have no free locals.
#[derive(Debug)]
pub struct Model {
    /// The name of the root module.
    pub name: String,
    pub provenance: Provenance,
    /// Names and strings, in TLC's order.
    pub symbols: Symbols,
    pub expressions: Vec<Expr>,
    /// All definitions that the model can reach.
    pub definitions: Vec<Definition>,
    /// The source name of each local.
    pub local_names: Vec<String>,
    /// The variables, open constants included.
    pub variables: Vec<Variable>,
    /// The constants without parameters that have a value.
    pub constants: Vec<Constant>,
    /// The ASSUMEs that mention no open constant. A false one is a violation.
    pub assumptions: Vec<ExprId>,
    /// Conjuncts that pick the open constants, evaluated like `init` and before it. Each constant
    /// first occurs as `c = e` or `c \in S`, unless it is in `unbounded`.
    pub constant_init: Vec<ExprId>,
    /// The open constants for which the assumptions give no finite range.
    pub unbounded: Vec<VariableId>,
    pub init: ExprId,
    /// The next-state action, without its stuttering disjunct.
    pub next: ExprId,
    /// The other temporal conjuncts of the specification; WF and SF are spelled out.
    pub fairness: Vec<ExprId>,
    /// A state that fails one of these is checked, but has no successors.
    pub constraints: Vec<ExprId>,
    /// A state reached by a step that fails one of these is checked, but has no successors.
    pub action_constraints: Vec<ExprId>,
    /// The greatest level that each constraint on `TLCGet("level")` allows, if liveness rules those out.
    pub ignored_level_bounds: Vec<ExprId>,
    pub view: Option<ExprId>,
    /// What traces show of a state and its successor. It has no bearing on a verdict.
    pub alias: Option<Alias>,
    /// What to check.
    pub properties: Vec<Property>,
    pub choose: ChoosePolicy,
    /// Remarks for the report, such as that SYMMETRY was ignored.
    pub notes: Vec<String>,
}

impl Model {
    /// Whether the variable with this index is the counter of steps, which no specification assigns.
    pub fn is_level(&self, index: usize) -> bool {
        self.variables.get(index).is_some_and(|it| it.is_level)
    }

    /// Each demand, with the index of its property.
    pub fn demands(&self) -> impl Iterator<Item = (usize, Demand)> + '_ {
        let numbered = self.properties.iter().enumerate();
        numbered.flat_map(|(index, property)| {
            property.demands.iter().map(move |&demand| (index, demand))
        })
    }

    /// The binder and the test of `set`, if it is a filter of a set that TLC does not list. Membership
    /// in it is then decided by the one element, whatever the test would do on the others.
    pub fn lazy_filter(&self, set: ExprId) -> Option<(&Binder, ExprId)> {
        let ExprKind::Filter(binder, test) = self.unfolded(set) else {
            return None;
        };
        use Builtin::*;
        match self.unfolded(binder.set) {
            ExprKind::RecordSet(_)
            | ExprKind::Builtin(BigUnion | PowerSet | FunctionSet | Product, _) => {
                Some((binder, *test))
            }
            _ => None,
        }
    }

    /// The construct behind definitions without parameters.
    fn unfolded(&self, expression: ExprId) -> &ExprKind {
        match &self[expression].kind {
            ExprKind::Call(called, arguments)
                if arguments.is_empty()
                    && !self[*called].recursive
                    && !self[*called].substitutes_variable =>
            {
                self.unfolded(self[*called].body)
            }
            kind => kind,
        }
    }

    pub fn level_of(&self, definition: DefinitionId) -> Level {
        self[self[definition].body].level
    }
}

impl std::ops::Index<ExprId> for Model {
    type Output = Expr;
    fn index(&self, id: ExprId) -> &Expr {
        &self.expressions[id.0 as usize]
    }
}

impl std::ops::Index<DefinitionId> for Model {
    type Output = Definition;
    fn index(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0 as usize]
    }
}

impl std::ops::Index<VariableId> for Model {
    type Output = Variable;
    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }
}
