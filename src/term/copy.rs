//! Copies terms into another store, or within one, while replacing some of their parts.

use super::{Node, Number, NumberNode, Operand, Term, Terms};
use rustc_hash::FxHashMap;

/// A substitution, with the copies made under it so far. Copies have no `Among` or `Opaque` node.
#[derive(Clone, Debug, Default)]
pub struct Copier {
    /// The copy of each Boolean node.
    terms: FxHashMap<Term, Term>,
    /// The copy of each integer node.
    numbers: FxHashMap<Number, Number>,
}

impl Copier {
    /// Copies `from` as `to`.
    pub fn bind(&mut self, from: Term, to: Term) {
        self.terms
            .insert(from.positive(), to.negated_if(from.is_negated()));
    }

    /// Copies `from` as `to`, which must stay within the bounds of `from`.
    pub fn bind_number(&mut self, from: Number, to: Number) {
        self.numbers.insert(from, to);
    }

    /// The copy of `term`, if it has been bound or made.
    pub fn get(&self, term: Term) -> Option<Term> {
        self.terms
            .get(&term.positive())
            .map(|copy| copy.negated_if(term.is_negated()))
    }

    /// The copy of `number`, if it has been bound or made.
    pub fn get_number(&self, number: Number) -> Option<Number> {
        self.numbers.get(&number).copied()
    }

    /// Copies `term` from `source` to `target`. Variables that are not bound become new ones.
    pub fn copy(&mut self, source: &Terms, target: &mut Terms, term: Term) -> Term {
        self.copy_cone(Some(source), target, Operand::Boolean(term), 0);
        self.term(term)
    }

    /// As [`Self::copy`], for an integer term.
    pub fn copy_number(&mut self, source: &Terms, target: &mut Terms, number: Number) -> Number {
        self.copy_cone(Some(source), target, Operand::Integer(number), 0);
        self.number(number)
    }

    /// Rebuilds `term` within its store. Variables that are not bound stay, and so do the Boolean
    /// nodes below the index `oldest`.
    pub fn substitute(&mut self, terms: &mut Terms, term: Term, oldest: usize) -> Term {
        self.copy_cone(None, terms, Operand::Boolean(term), oldest);
        self.term(term)
    }

    /// As [`Self::substitute`], for an integer term.
    pub fn substitute_number(
        &mut self,
        terms: &mut Terms,
        number: Number,
        oldest: usize,
    ) -> Number {
        self.copy_cone(None, terms, Operand::Integer(number), oldest);
        self.number(number)
    }

    fn term(&self, term: Term) -> Term {
        self.get(term).unwrap_or(term)
    }

    fn number(&self, number: Number) -> Number {
        self.get_number(number).unwrap_or(number)
    }

    fn copy_cone(
        &mut self,
        source: Option<&Terms>,
        target: &mut Terms,
        root: Operand,
        oldest: usize,
    ) {
        let done = |operand: Operand| match operand {
            Operand::Boolean(term) => {
                term.index() < oldest || self.terms.contains_key(&term.positive())
            }
            Operand::Integer(number) => self.numbers.contains_key(&number),
        };
        if done(root) {
            return;
        }
        for operand in source.unwrap_or(target).cone([root], done) {
            match operand {
                Operand::Boolean(term) => {
                    let copy = self.rebuild(source, target, term);
                    self.terms.insert(term, copy);
                }
                Operand::Integer(number) => {
                    let copy = self.rebuild_number(source, target, number);
                    self.numbers.insert(number, copy);
                }
            }
        }
    }

    fn rebuild(&self, source: Option<&Terms>, target: &mut Terms, term: Term) -> Term {
        match source.unwrap_or(target).node(term).clone() {
            Node::Variable if source.is_some() => target.variable(),
            Node::True | Node::Variable => term,
            Node::And(parts) => target.all(parts.into_iter().map(|part| self.term(part))),
            Node::Ite(test, yes, no) => target.ite(self.term(test), self.term(yes), self.term(no)),
            Node::Among(group, mask) => {
                let parts: Vec<Term> = source.unwrap_or(target).alternatives(group, mask).collect();
                target.any(parts.into_iter().map(|part| self.term(part)))
            }
            Node::Opaque(inner) => self.term(inner),
            Node::AtMost(left, right) => target.at_most(self.number(left), self.number(right)),
            Node::Equal(left, right) => target.equal(self.number(left), self.number(right)),
        }
    }

    fn rebuild_number(&self, source: Option<&Terms>, target: &mut Terms, number: Number) -> Number {
        match source.unwrap_or(target).number_node(number) {
            NumberNode::Constant(value) => target.constant(value),
            NumberNode::Variable => source.map_or(number, |source| {
                target.number_variable(source.bounds(number))
            }),
            NumberNode::Sum(left, right) => target.sum(self.number(left), self.number(right)),
            NumberNode::Product(left, right) => {
                target.product(self.number(left), self.number(right))
            }
            NumberNode::Quotient(left, right) => {
                target.quotient(self.number(left), self.number(right))
            }
            NumberNode::Remainder(left, right) => {
                target.remainder(self.number(left), self.number(right))
            }
            NumberNode::Ite(test, yes, no) => {
                target.number_ite(self.term(test), self.number(yes), self.number(no))
            }
        }
    }
}
