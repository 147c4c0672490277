//! Numbers: case by case while they have few values, as integer terms otherwise.

use super::context::{Evaluate, Values};
use super::merge::Style;
use super::symbolic::{Case, Count, Shared, Symbolic};
use crate::spec::Builtin;
use crate::term::{Number, Term};
use crate::value::Value;

/// The most pairs of cases that an operation is worked out for.
const PAIR_LIMIT: usize = 20_000;

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// An integer term as a value.
    pub(super) fn integer(&self, number: Number) -> Symbolic {
        self.terms
            .as_constant(number)
            .map_or(Symbolic::Int(number), Symbolic::int)
    }

    /// A value as an integer term; it fails where it is no integer.
    pub fn number(&mut self, value: &Symbolic) -> Number {
        let mut merged = None;
        for (guard, value) in self.cases(value).into_iter().rev() {
            let number = match value {
                Symbolic::Int(number) => number,
                Symbolic::Known(Value::Int(value)) => self.terms.constant(value),
                Symbolic::Undefined
                | Symbolic::Known(_)
                | Symbolic::Bool(_)
                | Symbolic::Count(_)
                | Symbolic::Choice(_)
                | Symbolic::Set(_)
                | Symbolic::Function(_)
                | Symbolic::Table(_)
                | Symbolic::Described(_)
                | Symbolic::Queue(_)
                | Symbolic::Unlisted(_) => {
                    self.fail_if(guard);
                    continue;
                }
            };
            merged = Some(merged.map_or(number, |rest| self.terms.number_ite(guard, number, rest)));
        }
        merged.unwrap_or_else(|| self.terms.constant(0))
    }

    /// The values of a number, ascending, unless it is wide. It fails where it is no integer.
    pub(super) fn narrow(&mut self, value: &Symbolic) -> Option<Vec<(Term, i64)>> {
        let mut values = Vec::new();
        for (guard, value) in self.cases(value) {
            match value {
                Symbolic::Known(Value::Int(value)) => values.push((guard, value)),
                Symbolic::Int(_) => return None,
                Symbolic::Undefined
                | Symbolic::Known(_)
                | Symbolic::Bool(_)
                | Symbolic::Count(_)
                | Symbolic::Choice(_)
                | Symbolic::Set(_)
                | Symbolic::Function(_)
                | Symbolic::Table(_)
                | Symbolic::Described(_)
                | Symbolic::Queue(_)
                | Symbolic::Unlisted(_) => self.fail_if(guard),
            }
        }
        Some(values)
    }

    /// How many of `bits` hold, which is no more than `most`.
    pub fn count(&mut self, bits: impl IntoIterator<Item = Term>, most: usize) -> Symbolic {
        let (certain, bits): (Vec<Term>, Vec<Term>) =
            bits.into_iter().partition(|bit| bit.is_constant());
        let offset = certain.iter().filter(|&&bit| bit == Term::TRUE).count() as i64;
        if bits.is_empty() {
            Symbolic::int(offset)
        } else {
            Symbolic::Count(Shared::new(Count {
                bits,
                most: most.saturating_sub(offset as usize),
                scale: 1,
                offset,
            }))
        }
    }

    /// `count >= bound`
    pub(super) fn count_at_least(&mut self, count: &Count, bound: i128) -> Term {
        let scale = i128::from(count.scale);
        let needed = (bound - i128::from(count.offset) + scale - 1).div_euclid(scale);
        if needed > count.most as i128 {
            return Term::FALSE;
        }
        let (bits, needed) = (count.bits.len(), needed.max(0) as usize);
        if !self.has_room_for_counter(bits, needed.min((bits + 1).saturating_sub(needed))) {
            return Term::FALSE;
        }
        self.terms.at_least(&count.bits, needed)
    }

    /// Whether a counter fits that follows `levels` counts along `bits`, at two gates for each.
    fn has_room_for_counter(&mut self, bits: usize, levels: usize) -> bool {
        self.has_room_for(bits.saturating_mul(levels).saturating_mul(2))
    }

    /// The values of a count.
    pub(super) fn count_cases(&mut self, count: &Count) -> Vec<Case> {
        if !self.has_room_for_counter(count.bits.len(), count.most.min(count.bits.len())) {
            return Vec::new();
        }
        let reached = self.terms.unary(&count.bits, count.most);
        let mut cases = Vec::new();
        for (bits, &at_least) in reached.iter().enumerate() {
            let more = reached.get(bits + 1).copied().unwrap_or(Term::FALSE);
            cases.push((
                self.terms.and(at_least, !more),
                Symbolic::int(count.offset + count.scale * bits as i64),
            ));
        }
        cases.retain(|case| case.0 != Term::FALSE);
        cases
    }

    /// `left <= right`
    pub fn at_most(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        match (left, right) {
            (Symbolic::Known(Value::Int(left)), Symbolic::Known(Value::Int(right))) => {
                return Term::from(left <= right);
            }
            (Symbolic::Known(Value::Int(bound)), Symbolic::Count(count)) => {
                return self.count_at_least(count, i128::from(*bound));
            }
            (Symbolic::Count(count), Symbolic::Known(Value::Int(bound))) => {
                return !self.count_at_least(count, i128::from(*bound) + 1);
            }
            (Symbolic::Choice(_), Symbolic::Count(_)) => {
                return self.test_cases(left, |this, left| this.at_most(left, right));
            }
            (Symbolic::Count(_), Symbolic::Choice(_)) => {
                return self.test_cases(right, |this, right| this.at_most(left, right));
            }
            _ => {}
        }
        let (Some(lefts), Some(rights)) = (self.narrow(left), self.narrow(right)) else {
            let (left, right) = (self.number(left), self.number(right));
            return self.terms.at_most(left, right);
        };
        let (mut ways, mut always) = (Vec::new(), true);
        for &(guard, value) in &lefts {
            let smaller = rights.partition_point(|other| other.1 < value);
            always &= smaller == 0;
            let reached = if smaller == 0 {
                Term::TRUE
            } else {
                self.terms
                    .any(rights[smaller..].iter().map(|other| other.0))
            };
            ways.push(self.terms.and(guard, reached));
        }
        if always {
            Term::TRUE
        } else {
            self.terms.any(ways)
        }
    }

    /// A binary operation on integers.
    pub fn arithmetic(&mut self, operator: Builtin, left: &Symbolic, right: &Symbolic) -> Symbolic {
        if let (Some(left), Some(right)) = (left.known_int(), right.known_int()) {
            return self.calculate(operator, left, right);
        }
        if let Some(count) = rescaled(operator, left, right) {
            return Symbolic::Count(Shared::new(count));
        }
        let (lefts, rights) = match (self.narrow(left), self.narrow(right)) {
            (Some(lefts), Some(rights)) if lefts.len() * rights.len() <= PAIR_LIMIT => {
                (lefts, rights)
            }
            _ => return self.wide_arithmetic(operator, left, right),
        };
        let mut results = Vec::new();
        for &(first, left) in &lefts {
            for &(second, right) in &rights {
                let guard = self.terms.and(first, second);
                if guard != Term::FALSE {
                    results.push((
                        guard,
                        self.under(guard, |this| this.calculate(operator, left, right)),
                    ));
                }
            }
        }
        self.merge(results, Style::AsGiven)
    }

    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "most operators are no arithmetic"
    )]
    fn calculate(&mut self, operator: Builtin, left: i64, right: i64) -> Symbolic {
        let result = match operator {
            Builtin::Add => left.checked_add(right),
            Builtin::Subtract => left.checked_sub(right),
            Builtin::Multiply => left.checked_mul(right),
            Builtin::Divide if right != 0 => {
                let inexact = left
                    .checked_rem(right)
                    .is_some_and(|rest| rest != 0 && (rest < 0) != (right < 0));
                left.checked_div(right)
                    .map(|quotient| quotient - i64::from(inexact))
            }
            Builtin::Modulo if right > 0 => Some(left.rem_euclid(right)),
            Builtin::Power if right > 0 || (right == 0 && left != 0) => u32::try_from(right)
                .ok()
                .and_then(|exponent| left.checked_pow(exponent)),
            Builtin::BitAnd if left >= 0 && right >= 0 => Some(left & right),
            _ => return self.fail(),
        };
        match (result, operator) {
            (Some(result), _) => Symbolic::int(result),
            // A solver's integers have no limit.
            (None, Builtin::Add | Builtin::Subtract | Builtin::Multiply) => {
                self.wide_arithmetic(operator, &Symbolic::int(left), &Symbolic::int(right))
            }
            (None, _) => self.too_large("a number does not fit in 64 bits", "use smaller numbers"),
        }
    }

    fn wide_arithmetic(
        &mut self,
        operator: Builtin,
        left: &Symbolic,
        right: &Symbolic,
    ) -> Symbolic {
        let is_linear = matches!(operator, Builtin::Add | Builtin::Subtract);
        // A factor or divisor with few values is taken case by case, which keeps the terms linear.
        if !is_linear && matches!(right, Symbolic::Choice(_) | Symbolic::Count(_)) {
            return self.map_cases(right, |this, right| this.arithmetic(operator, left, right));
        }
        if operator == Builtin::Multiply && matches!(left, Symbolic::Choice(_) | Symbolic::Count(_))
        {
            return self.arithmetic(operator, right, left);
        }
        let (first, second) = (self.number(left), self.number(right));
        let (zero, one) = (self.terms.constant(0), self.terms.constant(1));
        let result = match (operator, right.known_int()) {
            (Builtin::Add, _) => self.terms.sum(first, second),
            (Builtin::Subtract, _) => self.terms.difference(first, second),
            (Builtin::Multiply, _) => self.terms.product(first, second),
            (Builtin::Divide, _) => {
                let is_zero = self.terms.equal(second, zero);
                self.fail_if(is_zero);
                let negative = !self.terms.at_most(zero, second);
                let [dividend, divisor] = [first, second].map(|number| {
                    let negated = self.terms.difference(zero, number);
                    self.terms.number_ite(negative, negated, number)
                });
                let divisor = self.terms.number_ite(is_zero, one, divisor);
                self.terms.quotient(dividend, divisor)
            }
            (Builtin::Modulo, _) => {
                let positive = self.terms.at_most(one, second);
                self.fail_if(!positive);
                let divisor = self.terms.number_ite(positive, second, one);
                self.terms.remainder(first, divisor)
            }
            (Builtin::Power, Some(exponent @ 1..=8)) => {
                (1..exponent).fold(first, |power, _| self.terms.product(power, first))
            }
            _ => {
                let operate = |this: &mut Self, left: &Value| {
                    let left = Symbolic::Known(left.clone());
                    this.map_concrete(right, |this, right| {
                        this.arithmetic(operator, &left, &Symbolic::Known(right.clone()))
                    })
                };
                return self.map_concrete(left, operate);
            }
        };
        self.integer(result)
    }
}

/// The result of an operation that only shifts or stretches a count.
#[expect(
    clippy::wildcard_enum_match_arm,
    reason = "most operators are no arithmetic"
)]
fn rescaled(operator: Builtin, left: &Symbolic, right: &Symbolic) -> Option<Count> {
    let (count, constant) = match (left, right) {
        (Symbolic::Count(count), other) => (count, other.known_int()?),
        (other, Symbolic::Count(count)) if operator != Builtin::Subtract => {
            (count, other.known_int()?)
        }
        _ => return None,
    };
    let (scale, offset) = match operator {
        Builtin::Add => (count.scale, count.offset.checked_add(constant)?),
        Builtin::Subtract => (count.scale, count.offset.checked_sub(constant)?),
        Builtin::Multiply if constant > 0 => (
            count.scale.checked_mul(constant)?,
            count.offset.checked_mul(constant)?,
        ),
        _ => return None,
    };
    scale
        .checked_mul(count.bits.len() as i64)?
        .checked_add(offset)?;
    Some(Count {
        bits: count.bits.clone(),
        most: count.most,
        scale,
        offset,
    })
}
