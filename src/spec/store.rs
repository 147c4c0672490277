//! The expressions and definitions of a model while it is being built.

use super::intrinsic::Application;
use super::{Builtin, Definition, DefinitionId, Expr, ExprId, ExprKind, Level, LocalId, Variable};
use crate::source::Span;
use crate::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

/// The growing parts of a model.
#[derive(Default)]
pub struct Store {
    /// All expressions. What they say of level and free locals holds after [`Store::annotate`].
    pub expressions: Vec<Expr>,
    pub definitions: Vec<Definition>,
    /// The source name of each local.
    pub local_names: Vec<String>,
    /// The variables, and after them the open constants.
    pub variables: Vec<Variable>,
    /// The disjunctions that were written `[A]_v`.
    pub stuttering: FxHashSet<ExprId>,
    /// The unsupported expressions that stand for an intrinsic.
    pub intrinsics: FxHashMap<ExprId, Application>,
}

impl Store {
    pub fn add(&mut self, kind: ExprKind, span: &Span) -> ExprId {
        self.expressions.push(Expr {
            kind,
            span: span.clone(),
            level: Level::Constant,
            free: Vec::new(),
            chooses: false,
            tests_enabled: false,
        });
        ExprId(self.expressions.len() as u32 - 1)
    }

    /// Changes an expression for all of its users. The store needs to be annotated again.
    pub fn replace(&mut self, expression: ExprId, kind: ExprKind) {
        self.expressions[expression.0 as usize].kind = kind;
    }

    pub fn literal(&mut self, value: Value, span: &Span) -> ExprId {
        self.add(ExprKind::Literal(value), span)
    }

    pub fn builtin<const N: usize>(
        &mut self,
        builtin: Builtin,
        operands: [ExprId; N],
        span: &Span,
    ) -> ExprId {
        self.add(ExprKind::Builtin(builtin, operands.to_vec()), span)
    }

    /// The conjunction of any number of expressions.
    pub fn all(&mut self, conjuncts: Vec<ExprId>, span: &Span) -> ExprId {
        match conjuncts[..] {
            [] => self.literal(Value::Bool(true), span),
            [only] => only,
            _ => self.add(ExprKind::And(conjuncts), span),
        }
    }

    pub fn local(&mut self, name: &str) -> LocalId {
        self.local_names.push(name.to_owned());
        LocalId(self.local_names.len() as u32 - 1)
    }

    /// A definition that does not stand at the top level.
    pub fn define(
        &mut self,
        name: String,
        parameters: Vec<LocalId>,
        body: ExprId,
        span: &Span,
    ) -> DefinitionId {
        self.definitions.push(Definition {
            name,
            parameters,
            captures: Vec::new(),
            body,
            recursive: false,
            top_level: false,
            substitutes_variable: false,
            span: span.clone(),
        });
        DefinitionId(self.definitions.len() as u32 - 1)
    }

    /// What `expression` stands for, behind definitions without parameters.
    pub fn unfold(&self, mut expression: ExprId) -> ExprId {
        while let ExprKind::Call(definition, arguments) = &self[expression].kind
            && arguments.is_empty()
            && !self[*definition].recursive
            && !self[*definition].substitutes_variable
        {
            expression = self[*definition].body;
        }
        expression
    }
}

impl std::ops::Index<ExprId> for Store {
    type Output = Expr;
    fn index(&self, id: ExprId) -> &Expr {
        &self.expressions[id.0 as usize]
    }
}

impl std::ops::Index<DefinitionId> for Store {
    type Output = Definition;
    fn index(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0 as usize]
    }
}

impl std::ops::IndexMut<DefinitionId> for Store {
    fn index_mut(&mut self, id: DefinitionId) -> &mut Definition {
        &mut self.definitions[id.0 as usize]
    }
}
