//! Finds comparisons whose sides can never be of one kind, such as `role = "leader"` for
//! `role[n] = "leader"`. TLC stops at those; here they are false, which can make a property vacuous.
//!
//! This is an abstract interpretation that ignores the order of evaluation and the place of a call,
//! so it finds at least the kinds that occur in a behaviour.

use super::store::Store;
use super::{Binder, Builtin, DefinitionId, ExprId, ExprKind, LocalId, Pattern, VariableId};
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::{BitOr, BitOrAssign};

/// After so many rounds without a fixed point, nothing is reported.
const MAX_ROUNDS: usize = 40;
const MAX_NOTES: usize = 3;

/// One byte of flags for a value, the next for its elements or function values, and so on.
#[derive(Clone, Copy, Default, PartialEq)]
struct Kinds(u64);

const BOOLEAN: Kinds = Kinds(1);
const INTEGER: Kinds = Kinds(2);
const STRING: Kinds = Kinds(4);
const MODEL_VALUE: Kinds = Kinds(8);
const SET: Kinds = Kinds(16);
const FUNCTION: Kinds = Kinds(32);
const NOTHING: Kinds = Kinds(0);
const ANYTHING: Kinds = Kinds(u64::MAX);

impl BitOr for Kinds {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl Kinds {
    fn of_value(value: &Value) -> Self {
        let all = |parts: &[Value]| parts.iter().map(Self::of_value).fold(NOTHING, Self::bitor);
        match value {
            Value::Bool(_) => BOOLEAN,
            Value::Int(_) => INTEGER,
            Value::String(_) => STRING,
            Value::Model(_) => MODEL_VALUE,
            Value::Set(set) => SET.of(all(set.elements())),
            Value::Function(function) => FUNCTION.of(all(function.values())),
        }
    }

    /// A set or function with these `parts`.
    fn of(self, parts: Self) -> Self {
        Self(self.0 | parts.0 << 8)
    }

    /// The kinds of the elements or function values. Past the depth that is tracked, any kind.
    fn parts(self) -> Self {
        Self(self.0 >> 8 | 0xFF << 56)
    }

    fn outermost(self) -> Self {
        Self(self.0 & 0xFF)
    }

    fn meets(self, other: Self) -> bool {
        self.0 & other.0 & 0xFF != 0
    }

    fn describe(self) -> String {
        let names = [
            (BOOLEAN, "a Boolean"),
            (INTEGER, "an integer"),
            (STRING, "a string"),
            (MODEL_VALUE, "a model value"),
            (SET, "a set"),
            (FUNCTION, "a function"),
        ];
        let own = names.iter().filter(|(kind, _)| self.meets(*kind));
        own.map(|(_, name)| name).join(" or ")
    }
}

/// A variable that an expression can stand for, and whether it is primed there.
type Alias = (VariableId, bool);

struct Inference<'a> {
    store: &'a Store,
    expressions: Vec<Kinds>,
    locals: Vec<Kinds>,
    variables: Vec<Kinds>,
    /// What each parameter can stand for; an action can assign a variable through it.
    aliases: FxHashMap<LocalId, FxHashSet<Alias>>,
    /// The expressions of the initial predicate, which assigns without primes.
    initial: FxHashSet<ExprId>,
    has_changed: bool,
}

/// Notes on the comparisons in `initial` predicates and `others` that cannot hold.
pub fn mismatches(store: &Store, initial: &[ExprId], others: &[ExprId]) -> Vec<String> {
    let order = store.reachable([initial, others].concat());
    let is_open = |variable: &super::Variable| if variable.rigid { ANYTHING } else { NOTHING };
    let mut inference = Inference {
        store,
        expressions: vec![NOTHING; store.expressions.len()],
        locals: vec![NOTHING; store.local_names.len()],
        variables: store.variables.iter().map(is_open).collect(),
        aliases: FxHashMap::default(),
        initial: store.reachable(initial.to_vec()).into_iter().collect(),
        has_changed: true,
    };
    for _ in 0..MAX_ROUNDS {
        if !std::mem::take(&mut inference.has_changed) {
            let notes = order.iter().filter_map(|&it| inference.mismatch(it));
            return notes.unique().take(MAX_NOTES).collect();
        }
        // Values flow from parts to wholes, and from binders and calls to their bodies.
        for &expression in order.iter().rev().chain(&order) {
            let kinds = inference.infer(expression);
            let slot = &mut inference.expressions[expression.0 as usize];
            inference.has_changed |= widen(slot, kinds);
        }
    }
    Vec::new()
}

fn widen(slot: &mut Kinds, more: Kinds) -> bool {
    let old = std::mem::replace(slot, *slot | more);
    old != *slot
}

impl Inference<'_> {
    fn of(&self, expression: ExprId) -> Kinds {
        self.expressions[expression.0 as usize]
    }

    fn of_any(&self, parts: impl IntoIterator<Item = ExprId>) -> Kinds {
        let kinds = parts.into_iter().map(|part| self.of(part));
        kinds.fold(NOTHING, Kinds::bitor)
    }

    fn bind(&mut self, local: LocalId, kinds: Kinds) {
        self.has_changed |= widen(&mut self.locals[local.0 as usize], kinds);
    }

    fn bind_all(&mut self, binders: &[Binder]) {
        for Binder { pattern, set } in binders {
            let kinds = match pattern {
                Pattern::Name(_) => self.of(*set).parts(),
                Pattern::Tuple(_) => self.of(*set).parts().parts(),
            };
            for &local in pattern.locals() {
                self.bind(local, kinds);
            }
        }
    }

    fn aliases_of(&self, expression: ExprId) -> Vec<Alias> {
        match &self.store[expression].kind {
            ExprKind::Variable(variable) => vec![(*variable, false)],
            ExprKind::Local(local) => self
                .aliases
                .get(local)
                .into_iter()
                .flatten()
                .copied()
                .collect(),
            ExprKind::Prime(operand) => {
                let inner = self.aliases_of(*operand).into_iter();
                inner.map(|(variable, _)| (variable, true)).collect()
            }
            ExprKind::Call(definition, _) if !self.store[*definition].recursive => {
                self.aliases_of(self.store[*definition].body)
            }
            _ => Vec::new(),
        }
    }

    fn assign(&mut self, target: ExprId, kinds: Kinds, needs_prime: bool) {
        for (variable, is_primed) in self.aliases_of(target) {
            if is_primed || !needs_prime {
                self.has_changed |= widen(&mut self.variables[variable.0 as usize], kinds);
            }
        }
    }

    fn call(&mut self, definition: DefinitionId, arguments: &[ExprId]) -> Kinds {
        let definition = &self.store[definition];
        for (&parameter, &argument) in definition.parameters.iter().zip(arguments) {
            self.bind(parameter, self.of(argument));
            for alias in self.aliases_of(argument) {
                self.has_changed |= self.aliases.entry(parameter).or_default().insert(alias);
            }
        }
        self.of(definition.body)
    }

    fn infer(&mut self, expression: ExprId) -> Kinds {
        match &self.store[expression].kind {
            ExprKind::Literal(_) if self.of(expression) != NOTHING => NOTHING,
            ExprKind::Literal(value) => Kinds::of_value(value),
            ExprKind::Variable(variable) => self.variables[variable.0 as usize],
            ExprKind::Local(local) => self.locals[local.0 as usize],
            ExprKind::Call(definition, arguments) => self.call(*definition, arguments),
            ExprKind::CallLocal(_, arguments) => {
                for &argument in arguments {
                    self.assign(argument, ANYTHING, false);
                }
                ANYTHING
            }
            ExprKind::Operator(definition) => {
                for &parameter in &self.store[*definition].parameters {
                    self.bind(parameter, ANYTHING);
                }
                ANYTHING
            }
            ExprKind::Builtin(builtin, operands) => self.builtin(expression, *builtin, operands),
            ExprKind::If(_, then, otherwise) => self.of_any([*then, *otherwise]),
            ExprKind::Case(arms, other) => {
                self.of_any(arms.iter().map(|arm| arm.value).chain(*other))
            }
            ExprKind::Forall(binders, _) | ExprKind::Exists(binders, _) => {
                self.bind_all(binders);
                BOOLEAN
            }
            ExprKind::Choose(binder, _) => {
                self.bind_all(std::slice::from_ref(binder));
                self.of(binder.set).parts()
            }
            ExprKind::Filter(binder, _) => {
                self.bind_all(std::slice::from_ref(binder));
                self.of(binder.set)
            }
            ExprKind::Map(binders, body) => {
                self.bind_all(binders);
                SET.of(self.of(*body))
            }
            ExprKind::Function(binders, body) => {
                self.bind_all(binders);
                FUNCTION.of(self.of(*body))
            }
            ExprKind::Set(parts) => SET.of(self.of_any(parts.iter().copied())),
            ExprKind::Tuple(parts) => FUNCTION.of(self.of_any(parts.iter().copied())),
            ExprKind::Record(fields) => FUNCTION.of(self.of_any(fields.iter().map(|it| it.value))),
            ExprKind::RecordSet(fields) => {
                SET.of(FUNCTION.of(self.of_any(fields.iter().map(|it| it.value)).parts()))
            }
            ExprKind::Apply(function, _) => self.of(*function).parts(),
            ExprKind::Except(function, updates) => {
                let mut kinds = self.of(*function);
                for update in updates {
                    self.bind(
                        update.old,
                        update.path.iter().fold(kinds, |it, _| it.parts()),
                    );
                    let new = self.of(update.value);
                    kinds |= update.path.iter().fold(new, |it, _| FUNCTION.of(it));
                }
                kinds
            }
            ExprKind::Prime(operand) => self.of(*operand),
            ExprKind::Unsupported(_) => ANYTHING,
            ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Implies(..)
            | ExprKind::Unchanged(_)
            | ExprKind::Enabled(..)
            | ExprKind::Compose(..)
            | ExprKind::Always(_)
            | ExprKind::Eventually(_) => BOOLEAN,
        }
    }

    fn builtin(&mut self, whole: ExprId, builtin: Builtin, operands: &[ExprId]) -> Kinds {
        use Builtin::*;
        let [first, last] = [operands.first(), operands.last()].map(|it| self.of_any(it.copied()));
        match builtin {
            Equal | In | SubsetOf => {
                let assigned = if builtin == In { last.parts() } else { last };
                self.assign(operands[0], assigned, !self.initial.contains(&whole));
                BOOLEAN
            }
            Not | Less | AtMost | IsFiniteSet | IsFunction | Assert => BOOLEAN,
            Add | Subtract | Multiply | Divide | Modulo | Power | BitAnd | Cardinality | Length => {
                INTEGER
            }
            Naturals | Integers | Range => SET.of(INTEGER),
            Strings => SET.of(STRING),
            ToString => STRING,
            Union | Concatenate | Merge => first | last,
            Intersection | Difference | Tail | SubSequence => first,
            PowerSet => SET.of(first),
            BigUnion => SET | first.parts(),
            Head => first.parts(),
            Append => first | FUNCTION.of(last),
            Product => SET.of(FUNCTION.of(self.of_any(operands.iter().copied()).parts())),
            FunctionSet | Sequences => SET.of(FUNCTION.of(last.parts())),
            Domain => SET.of(ANYTHING),
            FoldSet | FoldSequence => ANYTHING,
        }
    }

    fn mismatch(&self, comparison: ExprId) -> Option<String> {
        let ExprKind::Builtin(builtin, sides) = &self.store[comparison].kind else {
            return None;
        };
        let (left, right) = match builtin {
            Builtin::Equal => (self.of(sides[0]), self.of(sides[1])),
            Builtin::In => (self.of(sides[0]), self.of(sides[1]).parts()),
            Builtin::SubsetOf => (self.of(sides[0]).parts(), self.of(sides[1]).parts()),
            _ => return None,
        };
        let (left, right) = (left.outermost(), right.outermost());
        // A model value is meant to be compared with anything, but hardly with a variable that is
        // always a function.
        let is_variable = matches!(self.store[sides[0]].kind, ExprKind::Variable(_));
        let is_intended = (left | right).meets(MODEL_VALUE) && !(is_variable && left == FUNCTION);
        if left == NOTHING || right == NOTHING || left.meets(right) || is_intended {
            return None;
        }
        let span = &self.store[comparison].span;
        (!super::builtin::is_standard_file(&span.file)).then(|| {
            format!(
                "{span}: `{}` compares {} with {}, and these are never equal",
                span.text().split_whitespace().join(" "),
                left.describe(),
                right.describe()
            )
        })
    }
}
