//! Terms about one state, read back as statements about the specification's variables.

use crate::engine::Problem;
use crate::system::{Meaning, Place};
use crate::term::{Node, Number, NumberNode, Term, Terms, Threshold};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The most nodes of one formula. A term shares its parts, and a formula cannot.
const MOST_NODES: usize = 20_000;

/// A statement about one state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// What a bit says.
    Fact(Meaning),
    /// A negation; its operand is none.
    Not(Box<Formula>),
    /// A conjunction. The empty one is TRUE.
    All(Vec<Formula>),
    /// If the first then the second, else the third.
    Ite(Box<[Formula; 3]>),
    /// At least so many of these hold.
    AtLeast(usize, Vec<Formula>),
    /// `left <= right`
    AtMost(Box<[Quantity; 2]>),
    /// `left = right`
    Equal(Box<[Quantity; 2]>),
}

/// An integer that depends on one state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// A constant.
    Constant(i64),
    /// The integer at a place, or 0 where the place's conditions fail.
    At(Place),
    /// A binary operator of TLA+, applied.
    Apply(&'static str, Box<[Quantity; 2]>),
    /// If the formula holds then the first, else the second.
    Ite(Box<Formula>, Box<[Quantity; 2]>),
}

impl std::ops::Not for Formula {
    type Output = Self;
    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

/// The same conjunction, where no part is there twice, nor again within the denial of a
/// conjunction: `a /\ ~(a /\ b)` is `a /\ ~b`.
fn without_repeats(parts: Vec<Formula>) -> Vec<Formula> {
    let simplify = |part: &Formula| match !part.clone() {
        Formula::All(mut denied) if denied.iter().any(|inner| parts.contains(inner)) => {
            denied.retain(|inner| !parts.contains(inner));
            !conjunction(denied)
        }
        _ => part.clone(),
    };
    parts.iter().map(simplify).unique().collect()
}

fn conjunction(parts: Vec<Formula>) -> Formula {
    match <[Formula; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => Formula::All(parts),
    }
}

/// Reads terms as formulas.
pub struct Reader<'a> {
    problem: &'a Problem<'a>,
    /// Its terms, or a store that extends them.
    terms: &'a Terms,
    /// The counting tests, by their node.
    counting: FxHashMap<Term, &'a Threshold>,
    /// How many more nodes the current formula may have.
    room: usize,
}

impl<'a> Reader<'a> {
    /// A reader of `terms`, which is the store of `problem` or extends it.
    pub fn new(problem: &'a Problem<'a>, terms: &'a Terms) -> Self {
        let tests = problem.system.thresholds.iter().chain(terms.thresholds());
        let is_proper =
            |test: &&Threshold| test.bits.iter().all(|bit| bit.index() < test.term.index());
        Self {
            problem,
            terms,
            counting: tests
                .filter(is_proper)
                .map(|test| (test.term.positive(), test))
                .collect(),
            room: 0,
        }
    }

    /// The disjunction of `literals`, unless it is huge or rests on bits without a meaning.
    pub fn clause(&mut self, literals: &[Term]) -> Option<Formula> {
        self.room = MOST_NODES;
        Some(!self.all(literals.iter().map(|&literal| !literal))?)
    }

    fn all(&mut self, parts: impl Iterator<Item = Term>) -> Option<Formula> {
        let mut flat = Vec::new();
        for part in parts {
            match self.formula(part)? {
                Formula::All(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        Some(conjunction(without_repeats(flat)))
    }

    fn meaning(&self, bit: Term) -> Option<&'a Meaning> {
        self.problem.system.bits[*self.problem.bit_of.get(&bit)?]
            .meaning
            .as_ref()
    }

    fn count(&mut self, count: usize, bits: impl Iterator<Item = Term>) -> Option<Formula> {
        let counted: Option<Vec<Formula>> = bits.map(|bit| self.formula(bit)).collect();
        Some(Formula::AtLeast(count, counted?))
    }

    /// Whether `bits` are elements of one set.
    fn are_elements(&self, bits: impl Iterator<Item = Term>) -> bool {
        let places = bits.map(|bit| match self.meaning(bit) {
            Some(Meaning::Contains(place, _)) => Some(place),
            _ => None,
        });
        matches!(places.into_iter().all_equal_value(), Ok(Some(_)))
    }

    fn formula(&mut self, term: Term) -> Option<Formula> {
        self.room = self.room.checked_sub(1)?;
        if term.is_negated() {
            return Some(!self.formula(!term)?);
        }
        if let Some(&test) = self.counting.get(&term)
            && (self.are_elements(test.bits.iter().copied())
                || (2..test.bits.len()).contains(&test.count))
        {
            let count = self.count(test.count, test.bits.iter().copied())?;
            return Some(if test.term.is_negated() {
                !count
            } else {
                count
            });
        }
        Some(match *self.terms.node(term) {
            Node::True => Formula::All(Vec::new()),
            Node::Variable => Formula::Fact(self.meaning(term)?.clone()),
            Node::And(ref parts) if self.are_elements(parts.iter().map(|&part| !part)) => {
                !self.count(1, parts.iter().map(|&part| !part))?
            }
            Node::And(ref parts) => self.all(parts.iter().copied())?,
            Node::Ite(test, yes, no) => Formula::Ite(Box::new([
                self.formula(test)?,
                self.formula(yes)?,
                self.formula(no)?,
            ])),
            Node::Among(group, mask) => {
                !self.all(self.terms.alternatives(group, mask).map(|part| !part))?
            }
            Node::Opaque(inner) => self.formula(inner)?,
            Node::AtMost(left, right) => Formula::AtMost(self.quantities(left, right)?),
            Node::Equal(left, right) => Formula::Equal(self.quantities(left, right)?),
        })
    }

    fn quantities(&mut self, left: Number, right: Number) -> Option<Box<[Quantity; 2]>> {
        Some(Box::new([self.quantity(left)?, self.quantity(right)?]))
    }

    fn quantity(&mut self, number: Number) -> Option<Quantity> {
        self.room = self.room.checked_sub(1)?;
        let (operator, left, right) = match self.terms.number_node(number) {
            NumberNode::Constant(value) => return Some(Quantity::Constant(value)),
            NumberNode::Variable => {
                let register =
                    &self.problem.system.registers[*self.problem.register_of.get(&number)?];
                return Some(Quantity::At(register.place.clone()));
            }
            NumberNode::Ite(test, yes, no) => {
                return Some(Quantity::Ite(
                    Box::new(self.formula(test)?),
                    self.quantities(yes, no)?,
                ));
            }
            NumberNode::Sum(left, right) => ("+", left, right),
            NumberNode::Product(left, right) => ("*", left, right),
            NumberNode::Quotient(left, right) => ("\\div", left, right),
            NumberNode::Remainder(left, right) => ("%", left, right),
        };
        Some(Quantity::Apply(operator, self.quantities(left, right)?))
    }
}
