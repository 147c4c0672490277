//! The facts that tie opaque terms to their meaning. Proofs trust that each of these is true.

use crate::first_order::logic::{Logic, Node, Role, Term, ZERO};

impl Logic {
    /// `left <= right` as it stands, even where one is a count.
    fn compare(&mut self, left: Term, right: Term) -> Term {
        self.intern(Node::AtMost(left, right))
    }

    /// What holds of the application `term` by the meaning of its symbol.
    pub fn application_facts(&mut self, term: Term) -> Vec<Term> {
        let Node::Apply(symbol, arguments) = self[term].clone() else {
            return Vec::new();
        };
        if let Some(axiom) = self[symbol].axiom.clone() {
            return vec![self.expand(&axiom, &arguments)];
        }
        match (self[symbol].role, &arguments[..]) {
            (Role::Product, &[left, right]) => self.product_facts(term, left, right),
            (Role::Quotient | Role::Remainder, &[left, right]) => {
                vec![self.division_fact(left, right)]
            }
            _ => Vec::new(),
        }
    }

    /// A product is 0 if a factor is, and at least one factor, if that is natural and the other positive.
    fn product_facts(&mut self, product: Term, left: Term, right: Term) -> Vec<Term> {
        let mut facts = Vec::new();
        for (factor, other) in [(left, right), (right, left)] {
            let (is_zero, vanishes) = (self.equal(factor, ZERO), self.equal(product, ZERO));
            let signs = [self.at_most(ZERO, factor), self.less(ZERO, other)];
            let (signs, grows) = (self.and(&signs), self.at_most(factor, product));
            facts.extend([self.implies(is_zero, vanishes), self.implies(signs, grows)]);
        }
        facts
    }

    /// Division with remainder by a positive number.
    fn division_fact(&mut self, dividend: Term, divisor: Term) -> Term {
        let (quotient, remainder) = (
            self.quotient(dividend, divisor),
            self.remainder(dividend, divisor),
        );
        let mut parts = vec![self.at_most(ZERO, remainder), self.less(remainder, divisor)];
        if let Some(number) = self.literal(divisor) {
            let whole = self.sum(&[(quotient, number), (remainder, 1)], 0);
            parts.push(self.equal(dividend, whole));
        } else {
            for times in [0, 1] {
                let rest = self.sum(&[(dividend, 1), (divisor, -times)], 0);
                let is_within = [self.at_most(ZERO, rest), self.less(rest, divisor)];
                let times = self.int(times);
                let exact = [self.equal(remainder, rest), self.equal(quotient, times)];
                let (is_within, exact) = (self.and(&is_within), self.and(&exact));
                parts.push(self.implies(is_within, exact));
            }
        }
        let (is_positive, all) = (self.less(ZERO, divisor), self.and(&parts));
        self.implies(is_positive, all)
    }

    /// A size is natural, and positive exactly if there is an element. An interval has its length.
    pub fn size_facts(&mut self, count: Term) -> Vec<Term> {
        let (variables, body) = self.open(count);
        let one = self.int(1);
        let (is_positive, has_element) = (self.compare(one, count), self.exists(&variables, body));
        let mut facts = vec![
            self.compare(ZERO, count),
            self.iff(is_positive, has_element),
        ];
        if let Some((low, high)) = self.as_interval(&variables, body) {
            let (is_inhabited, length) = (
                self.at_most(low, high),
                self.sum(&[(high, 1), (low, -1)], 1),
            );
            let size = self.choose(is_inhabited, length, ZERO);
            facts.push(self.intern(Node::Equal(count, size)));
        }
        facts
    }

    /// A set of tuples has at least as many elements as values at `coordinate`, and just as many
    /// unless two of its tuples share one: one message per sender.
    pub fn projection_facts(&mut self, count: Term, coordinate: usize) -> Vec<Term> {
        let (mut others, has_first) = self.open(count);
        let first = self.vars(&others);
        let key = others.remove(coordinate);
        let has_key = self.exists(&others, has_first);
        let keys = self.count(&[key], has_key);
        let more = self.fresh_many(others.len());
        let mut second = self.vars(&more);
        second.insert(coordinate, first[coordinate]);
        let same = self.all_equal(&first, &second);
        let pair = [has_first, self.instance(count, &second), self.not(same)];
        let pair = self.and(&pair);
        let either = [
            self.compare(count, keys),
            self.exists(&[vec![key], others, more].concat(), pair),
        ];
        vec![self.compare(keys, count), self.or(&either)]
    }

    /// A set is no larger than another of tuples of the same length, unless it has an element more.
    pub fn subset_fact(&mut self, smaller: Term, larger: Term) -> Term {
        let (variables, is_inside) = self.open(smaller);
        let element = self.vars(&variables);
        let is_shared = self.instance(larger, &element);
        let is_covered = self.implies(is_inside, is_shared);
        let (is_subset, fits) = (
            self.forall(&variables, is_covered),
            self.compare(smaller, larger),
        );
        self.implies(is_subset, fits)
    }

    /// Weigh each integer by the sum of the factors of the `sets` that hold it. The weights add up to
    /// the same sum of the sets' sizes. So that sum is at least the weight of the `named` integers,
    /// unless some other integer, which `witness` is made to be, has a negative weight.
    pub fn weight_fact(
        &mut self,
        sets: &[(Term, i64)],
        named: &[Term],
        witness: Term,
    ) -> WeightFact {
        let weights = |logic: &mut Self, point: Term, others: &[Term]| {
            let mut conditions = Vec::new();
            for &other in others {
                let same = logic.equal(point, other);
                conditions.push(logic.not(same));
            }
            let is_new = logic.and(&conditions);
            let parts = sets.iter().map(|&(set, factor)| {
                let both = [is_new, logic.instance(set, &[point])];
                let both = logic.and(&both);
                (logic.count(&[], both), factor)
            });
            parts.collect::<Vec<_>>()
        };
        let of_named: Vec<_> = (0..named.len())
            .flat_map(|at| weights(self, named[at], &named[..at]))
            .collect();
        let of_witness = weights(self, witness, named);
        let (of_named, of_witness, total) = (
            self.sum(&of_named, 0),
            self.sum(&of_witness, 0),
            self.sum(sets, 0),
        );
        let bound = self.compare(of_named, total);
        let either = [bound, self.less(of_witness, ZERO)];
        WeightFact {
            formula: self.or(&either),
            bound,
        }
    }
}

/// The result of [`Logic::weight_fact`].
pub struct WeightFact {
    pub formula: Term,
    /// Its inequality; where that is false the witness matters.
    pub bound: Term,
}
