//! Values for variables, and the values of terms that follow from them.

use super::{Node, Number, NumberNode, Operand, Term, Terms};
use rustc_hash::FxHashMap;

/// Values of some nodes. A Boolean variable without one is false; an integer is nearest to zero.
#[derive(Clone, Debug, Default)]
pub struct Valuation {
    /// The value of each Boolean node, by index.
    truths: Vec<Option<bool>>,
    /// The value of each integer node; `None` where it does not fit in 64 bits.
    numbers: FxHashMap<Number, Option<i64>>,
}

impl Valuation {
    /// Gives `term` a value.
    pub fn set(&mut self, term: Term, truth: bool) {
        if self.truths.len() <= term.index() {
            self.truths.resize(term.index() + 1, None);
        }
        self.truths[term.index()] = Some(truth != term.is_negated());
    }

    /// Gives `number` a value; `None` is one that does not fit in 64 bits.
    pub fn set_number(&mut self, number: Number, value: Option<i64>) {
        self.numbers.insert(number, value);
    }

    /// Whether `term` holds.
    pub fn holds(&mut self, terms: &Terms, term: Term) -> bool {
        self.evaluate(terms, Operand::Boolean(term));
        self.truth(term)
    }

    /// The value of `number`, if it fits in 64 bits.
    pub fn value(&mut self, terms: &Terms, number: Number) -> Option<i64> {
        self.evaluate(terms, Operand::Integer(number));
        self.number(number)
    }

    fn truth(&self, term: Term) -> bool {
        (self.truths.get(term.index()) == Some(&Some(true))) != term.is_negated()
    }

    fn number(&self, number: Number) -> Option<i64> {
        self.numbers.get(&number).copied().flatten()
    }

    fn has(&self, operand: Operand) -> bool {
        match operand {
            Operand::Boolean(term) => matches!(self.truths.get(term.index()), Some(Some(_))),
            Operand::Integer(number) => self.numbers.contains_key(&number),
        }
    }

    fn evaluate(&mut self, terms: &Terms, root: Operand) {
        if self.has(root) {
            return;
        }
        for operand in terms.cone([root], |operand| self.has(operand)) {
            match operand {
                Operand::Boolean(term) => self.set(term, self.combine(terms, term)),
                Operand::Integer(number) => self.set_number(number, self.compute(terms, number)),
            }
        }
    }

    fn combine(&self, terms: &Terms, term: Term) -> bool {
        match *terms.node(term) {
            Node::True => true,
            Node::Variable => false,
            Node::And(ref parts) => parts.iter().all(|&part| self.truth(part)),
            Node::Ite(test, yes, no) => self.truth(if self.truth(test) { yes } else { no }),
            Node::Among(group, mask) => {
                terms.alternatives(group, mask).any(|part| self.truth(part))
            }
            Node::Opaque(inner) => self.truth(inner),
            Node::AtMost(left, right) => self.number(left) <= self.number(right),
            Node::Equal(left, right) => self.number(left) == self.number(right),
        }
    }

    fn compute(&self, terms: &Terms, number: Number) -> Option<i64> {
        match terms.number_node(number) {
            NumberNode::Constant(value) => Some(value),
            NumberNode::Variable => Some(terms.bounds(number).nearest_zero()),
            NumberNode::Sum(left, right) => self.number(left)?.checked_add(self.number(right)?),
            NumberNode::Product(left, right) => self.number(left)?.checked_mul(self.number(right)?),
            NumberNode::Quotient(left, right) => {
                self.number(left)?.checked_div_euclid(self.number(right)?)
            }
            NumberNode::Remainder(left, right) => {
                self.number(left)?.checked_rem_euclid(self.number(right)?)
            }
            NumberNode::Ite(test, yes, no) => self.number(if self.truth(test) { yes } else { no }),
        }
    }
}
