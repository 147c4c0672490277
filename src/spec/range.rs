//! The finite range that assumptions give an open constant.

use super::store::Store;
use super::{Binder, Builtin, ExprId, ExprKind, LocalId, Pattern, VariableId};
use crate::source::Span;
use crate::value::Value;
use std::collections::BTreeSet;

/// How many expressions one question about a conjunct may look at.
const MAX_SEARCH: usize = 500;

/// The variable that `expression` is.
pub fn as_variable(store: &Store, expression: ExprId) -> Option<VariableId> {
    match store[store.unfold(expression)].kind {
        ExprKind::Variable(variable) => Some(variable),
        _ => None,
    }
}

/// The operator and the operands of `expression`.
pub fn as_binary(store: &Store, expression: ExprId) -> Option<(Builtin, ExprId, ExprId)> {
    match &store[store.unfold(expression)].kind {
        ExprKind::Builtin(builtin, operands) if operands.len() == 2 => {
            Some((*builtin, operands[0], operands[1]))
        }
        _ => None,
    }
}

/// A conjunct `c = e` or `c \in S` that follows from `conjuncts`, which mention no other constant
/// that is still open; and the one among them that says no more than it does.
pub fn generator(
    store: &mut Store,
    constant: VariableId,
    conjuncts: &[ExprId],
) -> Option<(ExprId, Option<ExprId>)> {
    let direct = |wanted| {
        conjuncts.iter().find_map(|&conjunct| {
            let (builtin, other) = relation(store, conjunct, constant)?;
            (builtin == wanted && is_finite(store, other, &mut { MAX_SEARCH }))
                .then_some((conjunct, builtin, other))
        })
    };
    let found = [Builtin::Equal, Builtin::In, Builtin::SubsetOf]
        .into_iter()
        .find_map(direct);
    let span = store[found.map_or(*conjuncts.first()?, |(conjunct, ..)| conjunct)]
        .span
        .clone();
    let (builtin, right) = match found {
        Some((_, Builtin::SubsetOf, set)) => {
            (Builtin::In, store.builtin(Builtin::PowerSet, [set], &span))
        }
        Some((_, builtin, other)) => (builtin, other),
        None => (Builtin::In, interval(store, constant, conjuncts, &span)?),
    };
    let left = store.add(ExprKind::Variable(constant), &span);
    Some((
        store.builtin(builtin, [left, right], &span),
        found.map(|(conjunct, ..)| conjunct),
    ))
}

/// `c \subseteq S` or `c \subseteq SUBSET S`, if `conjunct` implies that by speaking of each element
/// of the constant `c`, or of their union.
pub fn inclusion(store: &mut Store, conjunct: ExprId) -> Option<ExprId> {
    let (constant, set, nesting) = match store[store.unfold(conjunct)].kind.clone() {
        ExprKind::Forall(binders, body) => {
            let [
                Binder {
                    pattern: Pattern::Name(element),
                    set: constant,
                },
            ] = binders[..]
            else {
                return None;
            };
            let (set, nesting) = bound_on(store, element, body, &mut { MAX_SEARCH })?;
            (constant, set, nesting)
        }
        ExprKind::Builtin(Builtin::SubsetOf | Builtin::Equal, operands) => {
            match &store[store.unfold(operands[0])].kind {
                ExprKind::Builtin(Builtin::BigUnion, family) => (family[0], operands[1], 1),
                _ => return None,
            }
        }
        _ => return None,
    };
    as_variable(store, constant).filter(|variable| !store.variables_of(set).contains(variable))?;
    let span = store[conjunct].span.clone();
    let mut builtin =
        |builtin, operands| store.add_annotated(ExprKind::Builtin(builtin, operands), &span);
    let whole = (0..nesting).fold(set, |set, _| builtin(Builtin::PowerSet, vec![set]));
    Some(builtin(Builtin::SubsetOf, vec![constant, whole]))
}

/// A set without bound names, and how many `SUBSET` before it give one that holds `local` if `formula` is true.
fn bound_on(
    store: &Store,
    local: LocalId,
    formula: ExprId,
    fuel: &mut usize,
) -> Option<(ExprId, usize)> {
    *fuel = fuel.checked_sub(1)?;
    let is_it = |expression: ExprId| matches!(store[expression].kind, ExprKind::Local(other) if other == local);
    match &store[formula].kind {
        ExprKind::And(parts) => parts
            .iter()
            .find_map(|&part| bound_on(store, local, part, fuel)),
        ExprKind::Builtin(builtin @ (Builtin::In | Builtin::SubsetOf), operands)
            if is_it(operands[0]) && store[operands[1]].free.is_empty() =>
        {
            Some((operands[1], usize::from(*builtin == Builtin::SubsetOf)))
        }
        ExprKind::Forall(binders, body) => match binders[..] {
            [
                Binder {
                    pattern: Pattern::Name(inner),
                    set,
                },
            ] if is_it(set) => {
                bound_on(store, inner, *body, fuel).map(|(set, nesting)| (set, nesting + 1))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The operator and `e` of `c op e` or `e = c`, where `e` does not mention `c`.
fn relation(store: &Store, conjunct: ExprId, constant: VariableId) -> Option<(Builtin, ExprId)> {
    let (builtin, left, right) = as_binary(store, conjunct)?;
    let is_it = |side| as_variable(store, side) == Some(constant);
    let other = match builtin {
        _ if is_it(left) => right,
        Builtin::Equal if is_it(right) => left,
        _ => return None,
    };
    (!store.variables_of(other).contains(&constant)).then_some((builtin, other))
}

/// The constants of `open` that are still open after `formula`, if it picks the same ones in each
/// of its cases and reads none too early, as `\E n \in 1..3 : N = n /\ S = 1..n` does.
pub fn left_open(
    store: &Store,
    formula: ExprId,
    open: &BTreeSet<VariableId>,
) -> Option<BTreeSet<VariableId>> {
    fn visit(
        store: &Store,
        formula: ExprId,
        open: &BTreeSet<VariableId>,
        fuel: &mut usize,
    ) -> Option<BTreeSet<VariableId>> {
        *fuel = fuel.checked_sub(1)?;
        let is_known = |expression| store.variables_of(expression).is_disjoint(open);
        let is_range = |set| is_known(set) && is_finite(store, set, &mut { MAX_SEARCH });
        let mut cases = |cases: &[ExprId]| {
            let each: Option<BTreeSet<_>> = cases
                .iter()
                .map(|&case| visit(store, case, open, fuel))
                .collect();
            each.filter(|each| each.len() == 1)?.pop_first()
        };
        match &store[store.unfold(formula)].kind {
            _ if is_known(formula) => Some(open.clone()),
            ExprKind::Or(parts) => cases(parts),
            ExprKind::If(condition, then, otherwise) if is_known(*condition) => {
                cases(&[*then, *otherwise])
            }
            ExprKind::Exists(binders, body) if binders.iter().all(|it| is_range(it.set)) => {
                cases(&[*body])
            }
            ExprKind::And(parts) => parts
                .iter()
                .try_fold(open.clone(), |open, &part| visit(store, part, &open, fuel)),
            ExprKind::Builtin(Builtin::Equal | Builtin::In, operands) if is_range(operands[1]) => {
                Some(open - &BTreeSet::from([as_variable(store, operands[0])?]))
            }
            _ => None,
        }
    }
    visit(store, formula, open, &mut { MAX_SEARCH })
}

/// `low..high`, from the linear inequalities among `conjuncts`.
fn interval(
    store: &mut Store,
    constant: VariableId,
    conjuncts: &[ExprId],
    span: &Span,
) -> Option<ExprId> {
    let (mut lows, mut highs) = (Vec::new(), Vec::new());
    for &conjunct in conjuncts {
        if relation(store, conjunct, constant)
            .is_some_and(|(builtin, set)| builtin == Builtin::In && is_of_naturals(store, set))
        {
            lows.push(Linear {
                factor: -1,
                ..Linear::default()
            });
        } else if let Some(linear) =
            inequality(store, conjunct, constant).filter(|it| it.factor != 0)
        {
            if linear.factor < 0 {
                &mut lows
            } else {
                &mut highs
            }
            .push(linear);
        }
    }
    if lows.is_empty() || highs.is_empty() {
        return None;
    }
    let mut tightest = |bounds: Vec<Linear>, is_low: bool| {
        let ends: Option<Vec<ExprId>> = bounds.iter().map(|it| it.end(store, span)).collect();
        // A minimum or maximum names each operand twice, so few bounds are combined.
        ends?.into_iter().take(4).reduce(|one, other| {
            let order = if is_low { [other, one] } else { [one, other] };
            let is_tighter = store.builtin(Builtin::Less, order, span);
            store.add(ExprKind::If(is_tighter, one, other), span)
        })
    };
    let ends = [tightest(lows, true)?, tightest(highs, false)?];
    Some(store.builtin(Builtin::Range, ends, span))
}

/// `factor * c + offset + terms <= 0`
#[derive(Default)]
struct Linear {
    /// The factor of the constant.
    factor: i64,
    /// The sum of the plain numbers.
    offset: i64,
    /// The expressions that do not mention the constant, each with its factor.
    terms: Vec<(i64, ExprId)>,
}

fn inequality(store: &Store, conjunct: ExprId, constant: VariableId) -> Option<Linear> {
    let (negated, positive) = match &store[conjunct].kind {
        ExprKind::Builtin(Builtin::Not, operands) => (true, operands[0]),
        _ => (false, conjunct),
    };
    let (builtin @ (Builtin::Less | Builtin::AtMost), left, right) = as_binary(store, positive)?
    else {
        return None;
    };
    let mut linear = Linear {
        offset: i64::from((builtin == Builtin::Less) != negated),
        ..Linear::default()
    };
    let sign = if negated { -1 } else { 1 };
    let mut waiting = vec![(sign, left), (-sign, right)];
    let number = |expression| match store[store.unfold(expression)].kind {
        ExprKind::Literal(Value::Int(number)) => Some(number),
        _ => None,
    };
    for _ in 0..MAX_SEARCH {
        let Some((scale, part)): Option<(i64, _)> = waiting.pop() else {
            return Some(linear);
        };
        if let Some(number) = number(part) {
            linear.offset = linear.offset.checked_add(scale.checked_mul(number)?)?;
        } else if as_variable(store, part) == Some(constant) {
            linear.factor = linear.factor.checked_add(scale)?;
        } else if !store.variables_of(part).contains(&constant) {
            linear.terms.push((scale, part));
        } else {
            match as_binary(store, part)? {
                (Builtin::Add, left, right) => waiting.extend([(scale, left), (scale, right)]),
                (Builtin::Subtract, left, right) => {
                    waiting.extend([(scale, left), (scale.checked_neg()?, right)])
                }
                (Builtin::Multiply, left, right) => {
                    let (factor, other) = number(left)
                        .map(|it| (it, right))
                        .or(number(right).map(|it| (it, left)))?;
                    waiting.push((scale.checked_mul(factor)?, other));
                }
                _ => return None,
            }
        }
    }
    None
}

impl Linear {
    /// The least value of the constant that satisfies this, or the greatest if `factor` is positive.
    fn end(&self, store: &mut Store, span: &Span) -> Option<ExprId> {
        let divisor = self.factor.checked_abs()?;
        // `\div` rounds down; a lower bound must round up.
        let (sign, rounding) = if self.factor > 0 {
            (-1, 0)
        } else {
            (1, divisor - 1)
        };
        let offset = self.offset.checked_mul(sign)?.checked_add(rounding)?;
        let mut sum = store.literal(Value::Int(offset), span);
        for &(factor, term) in &self.terms {
            let factor = store.literal(Value::Int(factor.checked_mul(sign)?), span);
            let product = store.builtin(Builtin::Multiply, [factor, term], span);
            sum = store.builtin(Builtin::Add, [sum, product], span);
        }
        if divisor == 1 {
            return Some(sum);
        }
        let divisor = store.literal(Value::Int(divisor), span);
        Some(store.builtin(Builtin::Divide, [sum, divisor], span))
    }
}

/// Whether `set` is `Nat`, or is made from it by taking elements away.
fn is_of_naturals(store: &Store, set: ExprId) -> bool {
    let smaller = |&set: &ExprId| match &store[set].kind {
        ExprKind::Builtin(Builtin::Difference, operands) => Some(store.unfold(operands[0])),
        ExprKind::Filter(binder, _) => Some(store.unfold(binder.set)),
        _ => None,
    };
    let mut sets = std::iter::successors(Some(store.unfold(set)), smaller).take(MAX_SEARCH);
    sets.any(|set| matches!(store[set].kind, ExprKind::Builtin(Builtin::Naturals, _)))
}

/// Whether `set` cannot be built on one of the infinite sets. `fuel` bounds the search.
fn is_finite(store: &Store, set: ExprId, fuel: &mut usize) -> bool {
    let Some(rest) = fuel.checked_sub(1) else {
        return false;
    };
    *fuel = rest;
    let mut all = |parts: &[ExprId]| parts.iter().all(|&part| is_finite(store, part, fuel));
    match &store[set].kind {
        ExprKind::Builtin(
            Builtin::Naturals | Builtin::Integers | Builtin::Strings | Builtin::Sequences,
            _,
        )
        | ExprKind::Unsupported(_) => false,
        ExprKind::Builtin(Builtin::Range, _) => true,
        ExprKind::Builtin(Builtin::Difference, operands) => all(&operands[..1]),
        ExprKind::Builtin(Builtin::Intersection, operands) => {
            all(&operands[..1]) || all(&operands[1..])
        }
        ExprKind::Filter(binder, _) => all(&[binder.set]),
        ExprKind::Call(definition, arguments) => {
            all(arguments) && (store[*definition].recursive || all(&[store[*definition].body]))
        }
        kind => all(&kind.children()),
    }
}
