//! What is known of expressions before evaluation: levels, free locals and recursion.

use super::store::Store;
use super::{Binder, BoundAction, DefinitionId, ExprId, ExprKind, Level, LocalId, VariableId};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How deep [`Levels`] looks before it settles for the upper bound.
const MAX_DEPTH: usize = 10_000;

impl ExprKind {
    /// The direct subexpressions.
    pub fn children(&self) -> Vec<ExprId> {
        let sets = |binders: &[Binder], body| {
            binders
                .iter()
                .map(|binder| binder.set)
                .chain([body])
                .collect()
        };
        match self {
            Self::Literal(_)
            | Self::Variable(_)
            | Self::Local(_)
            | Self::Operator(_)
            | Self::Unsupported(_) => Vec::new(),
            Self::Call(_, all)
            | Self::CallLocal(_, all)
            | Self::Builtin(_, all)
            | Self::And(all)
            | Self::Or(all)
            | Self::Set(all)
            | Self::Tuple(all) => all.clone(),
            Self::Prime(only)
            | Self::Unchanged(only)
            | Self::Enabled(BoundAction { action: only, .. })
            | Self::Always(only)
            | Self::Eventually(only) => vec![*only],
            Self::Implies(left, right)
            | Self::Apply(left, right)
            | Self::Compose(BoundAction { action: left, .. }, right) => {
                vec![*left, *right]
            }
            Self::If(condition, then, otherwise) => vec![*condition, *then, *otherwise],
            Self::Case(arms, other) => arms
                .iter()
                .flat_map(|arm| [arm.condition, arm.value])
                .chain(*other)
                .collect(),
            Self::Forall(binders, body)
            | Self::Exists(binders, body)
            | Self::Map(binders, body)
            | Self::Function(binders, body) => sets(binders, *body),
            Self::Choose(binder, body) | Self::Filter(binder, body) => vec![binder.set, *body],
            Self::Except(function, updates) => {
                let parts = updates
                    .iter()
                    .flat_map(|update| update.path.iter().chain([&update.value]));
                [function].into_iter().chain(parts).copied().collect()
            }
            Self::Record(fields) | Self::RecordSet(fields) => {
                fields.iter().map(|field| field.value).collect()
            }
        }
    }

    /// The direct subexpressions, in the order of [`Self::children`].
    pub(super) fn children_mut(&mut self) -> Vec<&mut ExprId> {
        match self {
            Self::Literal(_)
            | Self::Variable(_)
            | Self::Local(_)
            | Self::Operator(_)
            | Self::Unsupported(_) => Vec::new(),
            Self::Call(_, all)
            | Self::CallLocal(_, all)
            | Self::Builtin(_, all)
            | Self::And(all)
            | Self::Or(all)
            | Self::Set(all)
            | Self::Tuple(all) => all.iter_mut().collect(),
            Self::Prime(only)
            | Self::Unchanged(only)
            | Self::Enabled(BoundAction { action: only, .. })
            | Self::Always(only)
            | Self::Eventually(only) => vec![only],
            Self::Implies(left, right)
            | Self::Apply(left, right)
            | Self::Compose(BoundAction { action: left, .. }, right) => {
                vec![left, right]
            }
            Self::If(condition, then, otherwise) => vec![condition, then, otherwise],
            Self::Case(arms, other) => arms
                .iter_mut()
                .flat_map(|arm| [&mut arm.condition, &mut arm.value])
                .chain(other)
                .collect(),
            Self::Forall(binders, body)
            | Self::Exists(binders, body)
            | Self::Map(binders, body)
            | Self::Function(binders, body) => {
                let sets = binders.iter_mut().map(|binder| &mut binder.set);
                sets.chain([body]).collect()
            }
            Self::Choose(binder, body) | Self::Filter(binder, body) => vec![&mut binder.set, body],
            Self::Except(function, updates) => {
                let parts = updates
                    .iter_mut()
                    .flat_map(|update| update.path.iter_mut().chain([&mut update.value]));
                [function].into_iter().chain(parts).collect()
            }
            Self::Record(fields) | Self::RecordSet(fields) => {
                fields.iter_mut().map(|field| &mut field.value).collect()
            }
        }
    }

    /// The definition that this calls or passes on.
    fn definition(&self) -> Option<DefinitionId> {
        match self {
            Self::Call(definition, _) | Self::Operator(definition) => Some(*definition),
            _ => None,
        }
    }

    /// The locals that this binds.
    fn bound(&self) -> Vec<LocalId> {
        let binders = match self {
            Self::Forall(binders, _)
            | Self::Exists(binders, _)
            | Self::Map(binders, _)
            | Self::Function(binders, _) => binders.as_slice(),
            Self::Choose(binder, _) | Self::Filter(binder, _) => std::slice::from_ref(binder),
            Self::Except(_, updates) => return updates.iter().map(|update| update.old).collect(),
            _ => &[],
        };
        let names = binders.iter().flat_map(|binder| binder.pattern.locals());
        names.copied().collect()
    }

    /// The level, given the highest level of the parts.
    fn level(&self, parts: Level) -> Level {
        match self {
            Self::Variable(_) | Self::Enabled(_) => Level::State,
            Self::Prime(_) | Self::Unchanged(_) | Self::Compose(..) => parts.max(Level::Action),
            Self::Always(_) | Self::Eventually(_) => Level::Temporal,
            _ => parts,
        }
    }
}

impl Store {
    /// The children of an expression, and the body of the definition that it names.
    pub fn parts(&self, expression: ExprId) -> Vec<ExprId> {
        let kind = &self[expression].kind;
        let mut parts = kind.children();
        parts.extend(kind.definition().map(|definition| self[definition].body));
        parts
    }

    /// Infers levels, free locals, captures and recursion everywhere, as a least fixed point.
    pub fn annotate(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        for expression in &mut self.expressions {
            (
                expression.level,
                expression.chooses,
                expression.tests_enabled,
            ) = (Level::Constant, false, false);
            graph.add_node(());
        }
        for user in 0..self.expressions.len() as u32 {
            for part in self.parts(ExprId(user)) {
                graph.add_edge(user.into(), part.0.into(), ());
            }
        }
        let mut cyclic = FxHashSet::default();
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let id = |node: NodeIndex| ExprId(node.index() as u32);
            if let [node] = component[..]
                && !graph.contains_edge(node, node)
            {
                self.refresh(id(node));
                continue;
            }
            let members: FxHashSet<NodeIndex> = component.into_iter().collect();
            let mut waiting: BTreeSet<NodeIndex> = members.iter().copied().collect();
            while let Some(node) = waiting.pop_first() {
                if self.refresh(id(node)) {
                    let users = graph.neighbors_directed(node, petgraph::Incoming);
                    waiting.extend(users.filter(|user| members.contains(user)));
                }
            }
            cyclic.extend(members.into_iter().map(id));
        }
        for index in 0..self.definitions.len() as u32 {
            let definition = DefinitionId(index);
            self[definition].captures = self.captures(definition).collect();
            self[definition].recursive = cyclic.contains(&self[definition].body);
        }
    }

    fn captures(&self, definition: DefinitionId) -> impl Iterator<Item = LocalId> {
        let definition = &self[definition];
        self[definition.body]
            .free
            .iter()
            .copied()
            .filter(|local| definition.parameters.binary_search(local).is_err())
    }

    /// Annotates one expression from its parts. Returns whether that changed anything.
    fn refresh(&mut self, id: ExprId) -> bool {
        let kind = &self[id].kind;
        let parts = self.parts(id);
        let parts = || parts.iter().map(|&part| &self[part]);
        let is_variable = kind
            .definition()
            .is_some_and(|it| self[it].substitutes_variable);
        let least = if is_variable {
            Level::State
        } else {
            Level::Constant
        };
        let level = kind.level(parts().map(|part| part.level).fold(least, Level::max));
        let chooses = matches!(kind, ExprKind::Choose(..)) || parts().any(|part| part.chooses);
        let tests_enabled =
            matches!(kind, ExprKind::Enabled(_)) || parts().any(|part| part.tests_enabled);
        let mut free: Vec<LocalId> = kind
            .children()
            .into_iter()
            .flat_map(|child| &self[child].free)
            .copied()
            .collect();
        free.extend(
            kind.definition()
                .into_iter()
                .flat_map(|definition| self.captures(definition)),
        );
        if let ExprKind::Local(local) | ExprKind::CallLocal(local, _) = kind {
            free.push(*local);
        }
        let bound = kind.bound();
        free.retain(|local| bound.binary_search(local).is_err());
        free.sort();
        free.dedup();
        let expression = &mut self.expressions[id.0 as usize];
        let before = (
            expression.level,
            expression.chooses,
            expression.tests_enabled,
            expression.free.len(),
        );
        let changed = before != (level, chooses, tests_enabled, free.len());
        (expression.level, expression.chooses) = (level, chooses);
        (expression.tests_enabled, expression.free) = (tests_enabled, free);
        changed
    }

    /// Adds an expression whose parts are annotated, and annotates it.
    pub fn add_annotated(&mut self, kind: ExprKind, span: &crate::source::Span) -> ExprId {
        let id = self.add(kind, span);
        self.refresh(id);
        id
    }

    /// The variables and open constants that evaluation of an annotated expression can read.
    pub fn variables_of(&self, expression: ExprId) -> BTreeSet<VariableId> {
        let (mut found, mut seen, mut waiting) =
            (BTreeSet::new(), FxHashSet::default(), vec![expression]);
        while let Some(next) = waiting.pop() {
            if let ExprKind::Variable(variable) = self[next].kind {
                found.insert(variable);
            } else if self[next].level > Level::Constant && seen.insert(next) {
                waiting.extend(self.parts(next));
            }
        }
        found
    }
}

/// The level of each parameter in scope that is not a constant.
pub type Arguments = FxHashMap<LocalId, Level>;

/// Levels as TLA+ defines them. [`super::Expr::level`] is higher where a definition applies
/// ENABLED to a parameter or ignores one, and for open constants.
#[derive(Default)]
pub struct Levels {
    /// The level of an expression, given the levels of its free locals.
    known: FxHashMap<(ExprId, Vec<Level>), Level>,
    /// The depth of the recursion, which [`MAX_DEPTH`] bounds.
    depth: usize,
}

impl Levels {
    pub fn of(&mut self, store: &Store, id: ExprId, arguments: &Arguments) -> Level {
        let expression = &store[id];
        let level_of = |local| arguments.get(local).copied().unwrap_or(Level::Constant);
        let key = (id, expression.free.iter().map(level_of).collect::<Vec<_>>());
        let bound = key.1.iter().copied().fold(expression.level, Level::max);
        if bound == Level::Constant || self.depth > MAX_DEPTH {
            return bound;
        }
        if let Some(&level) = self.known.get(&key) {
            return level;
        }
        self.depth += 1;
        let level = match &expression.kind {
            ExprKind::Variable(variable) if store.variables[variable.0 as usize].rigid => {
                Level::Constant
            }
            ExprKind::Local(_) | ExprKind::CallLocal(..) | ExprKind::Operator(_) => bound,
            ExprKind::Call(definition, _) if store[*definition].recursive => bound,
            ExprKind::Call(definition, given) => {
                let inside = self.inside(store, *definition, given, arguments);
                self.of(store, store[*definition].body, &inside)
            }
            kind => {
                let children = kind.children().into_iter();
                let highest = children.map(|child| self.of(store, child, arguments)).max();
                kind.level(highest.unwrap_or(Level::Constant))
            }
        };
        self.depth -= 1;
        self.known.insert(key, level);
        level
    }

    /// The levels of the locals in the body of a call.
    fn inside(
        &mut self,
        store: &Store,
        definition: DefinitionId,
        given: &[ExprId],
        outside: &Arguments,
    ) -> Arguments {
        let captured = store[definition]
            .captures
            .iter()
            .filter_map(|local| Some((*local, *outside.get(local)?)));
        let mut inside: Arguments = captured.collect();
        for (&parameter, &argument) in store[definition].parameters.iter().zip(given) {
            inside.insert(parameter, self.of(store, argument, outside));
        }
        inside
    }
}
