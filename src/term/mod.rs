//! Hash-consed Boolean and integer terms that simplify as they are built.

pub mod and_inverter;
mod boolean;
pub mod circuit;
mod copy;
mod counting;
mod integer;
mod refuter;
mod solve;
mod valuation;

pub use copy::Copier;
pub use counting::Threshold;
pub use integer::{Bounds, Number, NumberNode};
pub use refuter::{Assertion, Inquiry, Refuter};
pub use solve::{Answer, Effort, Solve};
pub use valuation::Valuation;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A Boolean term: a node of a [`Terms`], or its negation. Operands are older than their terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    /// Always true.
    pub const TRUE: Self = Self(0);
    /// Always false.
    pub const FALSE: Self = Self(1);

    /// The position of the node; a term and its negation share it.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether this is the negation of its node.
    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The node itself, not negated.
    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    /// This term, negated if `negate`.
    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// Whether this is TRUE or FALSE.
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Self::FALSE.negated_if(truth)
    }
}

impl std::ops::Not for Term {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A few terms.
pub type TermList = SmallVec<[Term; 4]>;

/// Terms of which exactly one holds, wherever the group is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Group(u32);

/// What a Boolean term is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The constant TRUE.
    True,
    /// A free variable.
    Variable,
    /// A conjunction of two or more terms.
    And(TermList),
    /// If the first then the second, else the third.
    Ite(Term, Term, Term),
    /// One of a group's alternatives holds: those with a bit in the mask. Two such tests of one
    /// group combine into one, which is how `x = 1 /\ x = 2` folds. See [`Terms::alternatives`].
    Among(Group, u128),
    /// The same as its operand, which simplification does not look into.
    Opaque(Term),
    /// `left <= right`
    AtMost(Number, Number),
    /// `left = right`
    Equal(Number, Number),
}

/// The store of all terms of one problem.
#[derive(Clone, Debug)]
pub struct Terms {
    /// The Boolean nodes, oldest first.
    nodes: Vec<Node>,
    /// The term of each node that is no variable.
    known: FxHashMap<Node, Term>,
    /// The alternatives of each group.
    groups: Vec<Vec<Term>>,
    numbers: integer::Numbers,
    /// The tests of a count against a constant.
    thresholds: counting::Thresholds,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            nodes: vec![Node::True],
            known: FxHashMap::default(),
            groups: Vec::new(),
            numbers: integer::Numbers::default(),
            thresholds: counting::Thresholds::default(),
        }
    }
}

impl Terms {
    /// How many Boolean nodes there are.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The node of `term`, whether negated or not.
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    /// The term of the node at `index`.
    pub fn term_at(&self, index: usize) -> Term {
        Term((index as u32) << 1)
    }

    /// A new variable.
    pub fn variable(&mut self) -> Term {
        self.nodes.push(Node::Variable);
        self.term_at(self.nodes.len() - 1)
    }

    pub fn is_variable(&self, operand: Operand) -> bool {
        match operand {
            Operand::Boolean(term) => *self.node(term) == Node::Variable,
            Operand::Integer(number) => self.number_node(number) == NumberNode::Variable,
        }
    }

    /// The terms of which [`Node::Among`] is the disjunction.
    pub fn alternatives(&self, group: Group, mask: u128) -> impl Iterator<Item = Term> + '_ {
        let numbered = self.groups[group.0 as usize].iter().enumerate();
        numbered
            .filter(move |(position, _)| mask >> position & 1 == 1)
            .map(|(_, &term)| term)
    }

    /// The Boolean and integer operands of a term.
    pub fn operands(&self, term: Operand) -> SmallVec<[Operand; 4]> {
        use Operand::{Boolean, Integer};
        match term {
            Boolean(term) => match *self.node(term) {
                Node::True | Node::Variable => SmallVec::new(),
                Node::And(ref parts) => parts.iter().copied().map(Boolean).collect(),
                Node::Ite(test, yes, no) => [test, yes, no].into_iter().map(Boolean).collect(),
                Node::Among(group, mask) => self.alternatives(group, mask).map(Boolean).collect(),
                Node::Opaque(inner) => smallvec::smallvec![Boolean(inner)],
                Node::AtMost(left, right) | Node::Equal(left, right) => {
                    smallvec::smallvec![Integer(left), Integer(right)]
                }
            },
            Integer(number) => match self.number_node(number) {
                NumberNode::Constant(_) | NumberNode::Variable => SmallVec::new(),
                NumberNode::Sum(left, right)
                | NumberNode::Product(left, right)
                | NumberNode::Quotient(left, right)
                | NumberNode::Remainder(left, right) => {
                    smallvec::smallvec![Integer(left), Integer(right)]
                }
                NumberNode::Ite(test, yes, no) => {
                    smallvec::smallvec![Boolean(test), Integer(yes), Integer(no)]
                }
            },
        }
    }

    /// The nodes below `roots`, operands first and none negated, leaving out those that are `done`
    /// and all below them. It uses no recursion, since terms can be millions deep.
    pub fn cone(
        &self,
        roots: impl IntoIterator<Item = Operand>,
        done: impl Fn(Operand) -> bool,
    ) -> Vec<Operand> {
        let mut order = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack: Vec<(Operand, bool)> = roots
            .into_iter()
            .map(|root| (root.positive(), false))
            .collect();
        while let Some((operand, expanded)) = stack.pop() {
            if expanded {
                order.push(operand);
            } else if !done(operand) && seen.insert(operand) {
                stack.push((operand, true));
                stack.extend(
                    self.operands(operand)
                        .into_iter()
                        .map(|part| (part.positive(), false)),
                );
            }
        }
        order
    }

    fn intern(&mut self, node: Node) -> Term {
        let fresh = self.term_at(self.nodes.len());
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            fresh
        })
    }
}

/// A term of either sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A Boolean term.
    Boolean(Term),
    /// An integer term.
    Integer(Number),
}

impl Operand {
    /// The node itself, not negated.
    pub fn positive(self) -> Self {
        match self {
            Self::Boolean(term) => Self::Boolean(term.positive()),
            Self::Integer(_) => self,
        }
    }
}
