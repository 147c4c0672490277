//! The operators of the module Bags that networks are made of. Evaluating their definitions gives the
//! same values, but rebuilds every count; here a count that is not touched stays the same term.

use super::context::{Evaluate, Values};
use super::symbolic::{Case, Kind, Symbolic};
use super::table::{ABSENT, Table};
use crate::spec::Builtin;
use crate::term::Term;

/// The most copies of one element that are counted bit by bit.
const COPY_LIMIT: i64 = 64;

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// `left (+) right`
    pub fn add_bags(&mut self, left: Table, right: Table) -> Symbolic {
        let add = |this: &mut Self, left: &Case, right: &Case| {
            this.require_integer(left);
            this.require_integer(right);
            if right.0 == Term::FALSE {
                return left.clone();
            }
            if left.0 == Term::FALSE {
                return right.clone();
            }
            let both = this.terms.and(left.0, right.0);
            let sum = this.under(both, |this| {
                this.arithmetic(Builtin::Add, &left.1, &right.1)
            });
            let raised = this.either(left.0, sum, right.1.clone());
            (
                this.terms.or(left.0, right.0),
                this.either(right.0, raised, left.1.clone()),
            )
        };
        self.zip(left, right, add).into()
    }

    /// `left (-) right`
    pub fn subtract_bags(&mut self, left: Table, right: Table) -> Symbolic {
        let subtract = |this: &mut Self, (present, old): &Case, (is_taken, taken): &Case| {
            if *present == Term::FALSE {
                return ABSENT;
            }
            if *is_taken == Term::FALSE && is_surely_positive(old) {
                return (*present, old.clone());
            }
            this.under(*present, |this| {
                let mut count = old.clone();
                if *is_taken != Term::FALSE {
                    let rest = this.under(*is_taken, |this| {
                        this.arithmetic(Builtin::Subtract, old, taken)
                    });
                    count = this.either(*is_taken, rest, count);
                }
                let (is_positive, count) = this.positive(count);
                (this.terms.and(*present, is_positive), count)
            })
        };
        self.zip(left, right, subtract).into()
    }

    /// Whether `count` is positive, and its value given that it is.
    fn positive(&mut self, count: Symbolic) -> Case {
        if let Symbolic::Choice(cases) = &count
            && cases.iter().all(|case| case.1.known_int().is_some())
        {
            let spent = cases.partition_point(|case| case.1.known_int() <= Some(0));
            let is_spent = self.terms.any(cases[..spent].iter().map(|case| case.0));
            return (!is_spent, self.choice(cases[spent..].to_vec()));
        }
        (self.at_most(&Symbolic::int(1), &count), count)
    }

    fn require_integer(&mut self, (present, count): &Case) {
        let is_integer = |value: &Symbolic| value.kind() == Some(Kind::Integer);
        let is_sure = is_integer(count)
            || matches!(count, Symbolic::Choice(cases) if cases.iter().all(|case| is_integer(&case.1)));
        if !is_sure && *present != Term::FALSE {
            self.under(*present, |this| this.number(count));
        }
    }

    /// `BagCardinality(bag)` as a count of bits, if each element has few copies.
    pub fn count_bag(&mut self, bag: &Table) -> Option<Symbolic> {
        let mut bits = Vec::new();
        for (present, count) in bag.entries().filter(|entry| entry.0 != Term::FALSE) {
            let counts = self.under(*present, |this| this.narrow(count))?;
            if counts
                .iter()
                .any(|(_, copies)| !(0..=COPY_LIMIT).contains(copies))
            {
                return None;
            }
            for copy in 1..=counts.last().map_or(0, |most| most.1) {
                let is_there = self.at_most(&Symbolic::int(copy), count);
                bits.push(self.terms.and(*present, is_there));
            }
        }
        let most = bits.len();
        Some(self.count(bits, most))
    }
}

fn is_surely_positive(count: &Symbolic) -> bool {
    let is_positive = |value: &Symbolic| value.known_int() > Some(0);
    is_positive(count)
        || matches!(count, Symbolic::Choice(cases) if cases.iter().all(|case| is_positive(&case.1)))
}
