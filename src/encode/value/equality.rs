//! Equality, and TLC's order, on symbolic values.

use super::context::{Evaluate, Values};
use super::symbolic::{Case, Kind, Symbolic};
use super::table::ABSENT;
use crate::term::Term;
use crate::value::Value;
use itertools::Itertools;

impl Symbolic {
    /// False if this plainly differs from `value`. It builds no term, so most candidates cost little.
    pub(super) fn can_be(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Known(known), _) => known == value,
            (Self::Function(function), Value::Function(other))
                if function.keys == *other.domain() =>
            {
                let mut pairs = function.entries.iter().zip(other.values());
                pairs.all(|(entry, value)| entry.1.can_be(value))
            }
            (Self::Function(function), Value::Function(other)) => {
                other.values().len() < function.entries.len() && !function.is_total()
            }
            (Self::Function(_), _) => false,
            _ => true,
        }
    }
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// `left = right`. Values of different kinds are unequal.
    pub fn equal(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        use Symbolic::{Bool, Choice, Count, Int, Known, Queue, Undefined, Unlisted};
        match (left, right) {
            (Known(left), Known(right)) => Term::from(left == right),
            (Undefined, _) | (_, Undefined) => Term::FALSE,
            _ if left == right => Term::TRUE,
            (Known(value), other) | (other, Known(value)) if !other.can_be(value) => Term::FALSE,
            (Queue(queue), other) | (other, Queue(queue)) => self.queue_equals(queue, other),
            (Choice(cases), Known(value)) | (Known(value), Choice(cases)) => {
                let known = cases.partition_point(|case| case.1.known().is_some());
                let found =
                    cases[..known].binary_search_by(|case| case.1.known().cmp(&Some(value)));
                let mut holds = found.map_or(Term::FALSE, |position| cases[position].0);
                for (guard, other) in &cases[known..] {
                    let same = self.under(*guard, |this| this.equal(other, &Known(value.clone())));
                    let same = self.terms.and(*guard, same);
                    holds = self.terms.or(holds, same);
                }
                holds
            }
            (Bool(left), Bool(right)) => self.terms.iff(*left, *right),
            (Bool(term), Known(Value::Bool(truth))) | (Known(Value::Bool(truth)), Bool(term)) => {
                term.negated_if(!truth)
            }
            (Count(count), Known(Value::Int(number)))
            | (Known(Value::Int(number)), Count(count)) => {
                let reached = self.count_at_least(count, i128::from(*number));
                let passed = self.count_at_least(count, i128::from(*number) + 1);
                self.terms.and(reached, !passed)
            }
            (split @ Choice(_), other)
            | (other, split @ Choice(_))
            | (split @ Count(_), other)
            | (other, split @ Count(_)) => {
                self.test_cases(split, |this, value| this.equal(value, other))
            }
            (Int(_) | Known(Value::Int(_)), Int(_) | Known(Value::Int(_))) => {
                let (left, right) = (self.number(left), self.number(right));
                self.terms.equal(left, right)
            }
            (Unlisted(_), _) | (_, Unlisted(_)) => {
                self.unlisted();
                Term::FALSE
            }
            (
                Known(_)
                | Bool(_)
                | Int(_)
                | Symbolic::Set(_)
                | Symbolic::Described(_)
                | Symbolic::Function(_)
                | Symbolic::Table(_),
                _,
            ) => match left.kind().filter(|&kind| right.kind() == Some(kind)) {
                Some(Kind::Set) => self.sets_equal(left, right),
                Some(Kind::Function) => self.functions_equal(left, right),
                Some(Kind::Boolean | Kind::Integer | Kind::Name) | None => Term::FALSE,
            },
        }
    }

    /// The positions among `candidates` of those that `value` can equal, each with the condition.
    pub fn equal_among<'v>(
        &mut self,
        value: &Symbolic,
        candidates: impl IntoIterator<Item = &'v Value>,
    ) -> Vec<(Term, usize)> {
        let possible = candidates
            .into_iter()
            .enumerate()
            .filter(|(_, candidate)| value.can_be(candidate));
        let tests = possible.map(|(position, candidate)| {
            (
                self.equal(value, &Symbolic::Known(candidate.clone())),
                position,
            )
        });
        tests.filter(|test| test.0 != Term::FALSE).collect()
    }

    fn sets_equal(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        if self.is_surely_infinite(left) && self.estimate(right).is_finite()
            || self.is_surely_infinite(right) && self.estimate(left).is_finite()
        {
            return Term::FALSE;
        }
        let (first, second) = (self.set(left), self.set(right));
        if !first.slots.is_empty() || !second.slots.is_empty() {
            let (within, covers) = (self.subset_of(left, right), self.subset_of(right, left));
            return self.terms.and(within, covers);
        }
        let pairs = first
            .known
            .iter()
            .merge_join_by(&second.known, |left, right| left.0.cmp(&right.0));
        self.conjoin(pairs, |this, pair| {
            let (left, right) = pair
                .map_any(|left| left.1, |right| right.1)
                .or(Term::FALSE, Term::FALSE);
            this.terms.iff(left, right)
        })
    }

    fn functions_equal(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        if let (Some(left), Some(right)) = (left.listed_function(), right.listed_function()) {
            let pairs = left
                .iter()
                .merge_join_by(right.iter(), |left, right| left.0.cmp(right.0));
            return self.conjoin(pairs, |this, pair| {
                let (left, right) = pair
                    .map_any(|left| left.1, |right| right.1)
                    .or(&ABSENT, &ABSENT);
                this.entries_equal(left, right)
            });
        }
        let (left, right, mut same) = (self.table(left), self.table(right), Vec::new());
        self.zip(left, right, |this, left, right| {
            same.push(this.entries_equal(left, right));
            ABSENT
        });
        self.terms.all(same)
    }

    fn entries_equal(&mut self, left: &Case, right: &Case) -> Term {
        let same = self.under(left.0, |this| this.equal(&left.1, &right.1));
        let same = self.terms.and(right.0, same);
        self.terms.ite(left.0, same, !right.0)
    }

    /// Whether `left` comes before `right` in TLC's order.
    pub(super) fn precedes(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        use Symbolic::{Bool, Choice, Count, Int, Known};
        match (left, right) {
            (Known(left), Known(right)) => return Term::from(left < right),
            (Symbolic::Table(table), _) => {
                let left = self.spell_keys(table);
                return self.precedes(&left, right);
            }
            (_, Symbolic::Table(table)) => {
                let right = self.spell_keys(table);
                return self.precedes(left, &right);
            }
            (Choice(_) | Bool(_) | Count(_), _) => {
                return self.test_cases(left, |this, left| this.precedes(left, right));
            }
            (_, Choice(_) | Bool(_) | Count(_)) => {
                return self.test_cases(right, |this, right| this.precedes(left, right));
            }
            (Int(_) | Known(Value::Int(_)), Int(_) | Known(Value::Int(_))) => {
                return !self.at_most(right, left);
            }
            // Kinds are ordered as wholes, so any integer stands for all.
            (Int(_), _) => return self.precedes(&Symbolic::int(0), right),
            (_, Int(_)) => return self.precedes(left, &Symbolic::int(0)),
            _ => {}
        }
        if let (Some(left), Some(right)) = (left.listed_function(), right.listed_function()) {
            let (domain, other) = (left.domain(), right.domain());
            let mut before = Term::FALSE;
            for (key, (present, value)) in left.iter().collect::<Vec<_>>().into_iter().rev() {
                let Some((_, rival)) = right.entry(key) else {
                    continue;
                };
                let (same, less) = self.under(*present, |this| {
                    (this.equal(value, rival), this.precedes(value, rival))
                });
                let decides = self.terms.and(*present, !same);
                before = self.terms.ite(decides, less, before);
            }
            let (same, less) = (self.equal(&domain, &other), self.precedes(&domain, &other));
            return self.terms.ite(same, before, less);
        }
        let (left, right) = (self.spell_out(left), self.spell_out(right));
        let mut ways = Vec::new();
        for (guard, value) in &left {
            let later = self.terms.any(
                right
                    .iter()
                    .filter(|other| *value < other.1)
                    .map(|other| other.0),
            );
            ways.push(self.terms.and(*guard, later));
        }
        self.terms.any(ways)
    }
}
