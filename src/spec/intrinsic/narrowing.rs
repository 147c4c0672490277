//! Finds a constant set that the conjuncts beside a Gen confine its value to. Picking from that
//! gives the same states as picking by type, and is far cheaper.

use super::Intrinsic;
use crate::spec::range::{as_binary, as_variable};
use crate::spec::store::Store;
use crate::spec::{Builtin, ExprId, ExprKind, Level, LocalId, Pattern, VariableId};

/// The most conjuncts that are looked at. Definitions can repeat them exponentially often.
const MOST_VISITS: usize = 10_000;

/// `_ \in set`, or `_ \subseteq set`.
#[derive(Clone, Copy)]
pub struct Range {
    pub relation: Builtin,
    pub set: ExprId,
}

/// The variable that `expression` is, and whether it is primed.
pub fn named_variable(store: &Store, expression: ExprId) -> Option<(VariableId, bool)> {
    match store[expression].kind {
        ExprKind::Prime(operand) => Some((as_variable(store, operand)?, true)),
        _ => Some((as_variable(store, expression)?, false)),
    }
}

/// The range of `target` in the conjunction that `conjunct` is part of. With a `domain`, `target`
/// is a function on that, and the range is that of its values. Operators with parameters are looked
/// into only if the range `is_needed`, as it may be far larger than a pick by type.
pub fn range_beside(
    store: &Store,
    conjunct: ExprId,
    target: ExprId,
    domain: Option<ExprId>,
    is_needed: bool,
) -> Option<Range> {
    let mut users = store
        .all_ids()
        .filter(|&it| store[it].kind.children().contains(&conjunct));
    let conjunction = users.next().filter(|_| users.next().is_none())?;
    if !matches!(store[conjunction].kind, ExprKind::And(_)) {
        return None;
    }
    let mut search = Search {
        store,
        conjunct,
        target: named_variable(store, target)?,
        domain: domain.map(|domain| store.unfold(domain)),
        is_needed,
        arguments: Vec::new(),
        visits: 0,
        is_past_generator: false,
        is_guarded: false,
    };
    search.within(conjunction, None)
}

struct Search<'s> {
    store: &'s Store,
    /// The one with the Gen.
    conjunct: ExprId,
    target: (VariableId, bool),
    domain: Option<ExprId>,
    is_needed: bool,
    /// The parameters of the calls that were entered.
    arguments: Vec<(LocalId, ExprId)>,
    visits: usize,
    /// Whether the conjuncts from here on are evaluated after the Gen, and after a test of constants.
    is_past_generator: bool,
    is_guarded: bool,
}

impl Search<'_> {
    /// What `expression` stands for, through definitions and parameters.
    fn resolve(&self, expression: ExprId) -> ExprId {
        let mut resolved = self.store.unfold(expression);
        for &(parameter, argument) in self.arguments.iter().rev() {
            if matches!(self.store[resolved].kind, ExprKind::Local(local) if local == parameter) {
                resolved = self.store.unfold(argument);
            }
        }
        resolved
    }

    /// A range that `formula` implies. It holds for each `key` of the domain, if there is one.
    fn within(&mut self, formula: ExprId, key: Option<LocalId>) -> Option<Range> {
        self.visits += 1;
        let store = self.store;
        // A test of constants may guard a range that cannot be evaluated without it.
        let is_guard = store[formula].level == Level::Constant && store[formula].free.is_empty();
        self.is_guarded |= self.is_past_generator && is_guard;
        if self.visits > MOST_VISITS || self.is_guarded {
            return None;
        }
        match &store[formula].kind {
            ExprKind::And(parts) => {
                let start = parts.iter().position(|&part| part == self.conjunct);
                parts.iter().enumerate().find_map(|(position, &part)| {
                    self.is_past_generator |= start.is_some_and(|start| position > start);
                    self.within(part, key)
                })
            }
            ExprKind::Call(definition, arguments) => {
                let definition = &store[*definition];
                let is_opaque = definition.recursive || definition.substitutes_variable;
                if is_opaque || !arguments.is_empty() && !self.is_needed {
                    return None;
                }
                let outer = self.arguments.len();
                let parameters = definition.parameters.iter().copied();
                self.arguments
                    .extend(parameters.zip(arguments.iter().copied()));
                let range = self.within(definition.body, key);
                self.arguments.truncate(outer);
                range
            }
            ExprKind::Forall(binders, body)
                if let [binder] = binders.as_slice()
                    && let Pattern::Name(local) = binder.pattern
                    && self.domain == Some(self.resolve(binder.set))
                    && store[self.resolve(binder.set)].free.is_empty() =>
            {
                self.within(*body, Some(local))
            }
            _ => self.stated_by(formula, key),
        }
    }

    fn stated_by(&self, formula: ExprId, key: Option<LocalId>) -> Option<Range> {
        let store = self.store;
        let (relation, left, set) = as_binary(store, formula)?;
        let is_target = |it: ExprId| named_variable(store, self.resolve(it)) == Some(self.target);
        let is_key = |it: ExprId| matches!(store[self.resolve(it)].kind, ExprKind::Local(local) if Some(local) == key);
        let set = match (
            &store[self.resolve(left)].kind,
            as_binary(store, self.resolve(set)),
        ) {
            _ if !matches!(relation, Builtin::In | Builtin::SubsetOf) => return None,
            _ if self.domain.is_none() && is_target(left) => set,
            (&ExprKind::Apply(function, at), _) if is_target(function) && is_key(at) => set,
            (_, Some((Builtin::FunctionSet, _, values)))
                if relation == Builtin::In && is_target(left) =>
            {
                values
            }
            _ => return None,
        };
        let set = self.resolve(set);
        let is_constant = store[set].level == Level::Constant && store[set].free.is_empty();
        if !is_constant || store.applies(set, Intrinsic::Generator).is_some() {
            return None;
        }
        Some(match &store[set].kind {
            ExprKind::Builtin(Builtin::PowerSet, base) if relation == Builtin::In => Range {
                relation: Builtin::SubsetOf,
                set: base[0],
            },
            _ => Range { relation, set },
        })
    }
}
