//! Equality, and TLC's order, on symbolic values.

use super::context::{Evaluate, Values};
use super::symbolic::{Function, Symbolic};
use crate::term::Term;
use crate::value::Value;
use itertools::{EitherOrBoth, Itertools};

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// `left = right`. Values of different kinds are unequal.
    pub fn equal(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        use Symbolic::{Bool, Choice, Count, Int, Known, Queue, Undefined, Unlisted};
        match (left, right) {
            (Known(left), Known(right)) => Term::from(left == right),
            (Undefined, _) | (_, Undefined) => Term::FALSE,
            _ if left == right => Term::TRUE,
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
                | Symbolic::Function(_),
                _,
            ) => {
                if left.is_set() && right.is_set() {
                    self.sets_equal(left, right)
                } else if let (Some(left), Some(right)) =
                    (left.listed_function(), right.listed_function())
                {
                    self.functions_equal(&left, &right)
                } else {
                    Term::FALSE
                }
            }
        }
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

    fn functions_equal(&mut self, left: &Function, right: &Function) -> Term {
        let pairs = left
            .iter()
            .merge_join_by(right.iter(), |left, right| left.0.cmp(right.0));
        self.conjoin(pairs, |this, pair| match pair {
            EitherOrBoth::Left((_, (present, _))) | EitherOrBoth::Right((_, (present, _))) => {
                !*present
            }
            EitherOrBoth::Both((_, left), (_, right)) => {
                let same = this.under(left.0, |this| this.equal(&left.1, &right.1));
                let same = this.terms.and(right.0, same);
                this.terms.ite(left.0, same, !right.0)
            }
        })
    }

    /// Whether `left` comes before `right` in TLC's order.
    pub(super) fn precedes(&mut self, left: &Symbolic, right: &Symbolic) -> Term {
        use Symbolic::{Bool, Choice, Count, Int, Known};
        match (left, right) {
            (Known(left), Known(right)) => return Term::from(left < right),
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
