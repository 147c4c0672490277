//! Terms as an and-inverter graph, whose nodes are numbered densely.

use super::{Node, Operand, Term, Terms};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// A variable or its negation. Variable 0 is true; the state variables come next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(pub u32);

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn of(variable: usize) -> Self {
        Self((variable as u32) << 1)
    }

    #[inline]
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// Its value in 64 lanes, given that of each variable.
    #[inline]
    pub fn word(self, words: &[u64]) -> u64 {
        words[self.variable()] ^ u64::from(self.0 & 1).wrapping_neg()
    }
}

impl std::ops::Not for Literal {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A conjunction of literals about the state, ascending.
pub type Cube = Vec<Literal>;

/// Conjunctions over the state variables and inputs, each numbered after its operands.
pub struct Circuit {
    /// Where the operands of each variable start, and where the last end. Only gates have any.
    starts: Vec<u32>,
    operands: Vec<Literal>,
}

impl Circuit {
    /// How many variables there are.
    pub fn end(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn operands(&self, variable: usize) -> &[Literal] {
        &self.operands[self.starts[variable] as usize..self.starts[variable + 1] as usize]
    }

    /// Evaluates `gates` in 64 lanes, and gives the number of their operands.
    pub fn evaluate(&self, gates: &[u32], words: &mut [u64]) -> usize {
        let mut count = 0;
        for &gate in gates {
            let operands = self.operands(gate as usize);
            count += operands.len();
            words[gate as usize] = operands
                .iter()
                .fold(u64::MAX, |all, part| all & part.word(words));
        }
        count
    }

    /// The gates below `roots`, from the variable `first` on, ascending.
    pub fn gates_below(&self, roots: impl IntoIterator<Item = Literal>, first: usize) -> Vec<u32> {
        let (mut pending, mut seen) = (roots.into_iter().collect_vec(), FxHashSet::default());
        while let Some(literal) = pending.pop() {
            let operands = self.operands(literal.variable());
            if literal.variable() >= first
                && !operands.is_empty()
                && seen.insert(literal.variable() as u32)
            {
                pending.extend(operands);
            }
        }
        seen.into_iter().sorted_unstable().collect()
    }

    /// The literals, none a true gate, whose conjunction is `literal`.
    pub fn conjuncts(&self, literal: Literal) -> Vec<Literal> {
        let (mut pending, mut seen, mut found) = (vec![literal], FxHashSet::default(), Vec::new());
        while let Some(literal) = pending.pop() {
            match self.operands(literal.variable()) {
                _ if literal == Literal::TRUE || !seen.insert(literal) => {}
                operands @ [_, ..] if !literal.is_negated() => pending.extend(operands),
                _ => found.push(literal),
            }
        }
        found
    }

    pub fn disjuncts(&self, literal: Literal) -> Vec<Literal> {
        self.conjuncts(!literal)
            .into_iter()
            .map(|part| !part)
            .collect()
    }

    fn push(&mut self, operands: &[Literal]) -> Literal {
        self.operands.extend(operands);
        self.starts.push(self.operands.len() as u32);
        Literal::of(self.end() - 1)
    }
}

/// Turns propositional terms into a circuit.
pub struct Translation {
    nodes: FxHashMap<Term, Literal>,
    pub circuit: Circuit,
    /// The variables that are no state, each with its literal, ascending.
    pub inputs: Vec<(Literal, Term)>,
    /// Whether an input stands for a comparison, so that the circuit has models that the terms lack.
    pub has_comparisons: bool,
}

impl Translation {
    /// A circuit of `variables` variables, of which the first are TRUE and `bits`.
    pub fn new(bits: &[Term], variables: usize) -> Self {
        let numbered = [Term::TRUE].iter().chain(bits).enumerate();
        Self {
            nodes: numbered
                .map(|(index, &term)| (term, Literal::of(index)))
                .collect(),
            circuit: Circuit {
                starts: vec![0; variables + 1],
                operands: Vec::new(),
            },
            inputs: Vec::new(),
            has_comparisons: false,
        }
    }

    /// From now on `term` is `literal`.
    pub fn rename(&mut self, term: Term, literal: Literal) {
        self.nodes
            .insert(term.positive(), literal.negated_if(term.is_negated()));
    }

    pub fn known(&self, term: Term) -> Option<Literal> {
        Some(
            self.nodes
                .get(&term.positive())?
                .negated_if(term.is_negated()),
        )
    }

    /// Operands are translated before their terms.
    fn translated(&self, term: Term) -> Literal {
        self.nodes[&term.positive()].negated_if(term.is_negated())
    }

    /// The conjunction of `parts`. One literal is its own.
    fn all(&mut self, parts: &[Literal]) -> Literal {
        match *parts {
            [only] => only,
            _ => self.circuit.push(parts),
        }
    }

    /// The literal of `term`. A comparison of integers becomes an input.
    pub fn literal(&mut self, terms: &Terms, term: Term) -> Literal {
        let is_done = |operand| match operand {
            Operand::Boolean(term) => self.known(term).is_some(),
            Operand::Integer(_) => true,
        };
        for operand in terms.cone([Operand::Boolean(term)], is_done) {
            let Operand::Boolean(node) = operand else {
                continue;
            };
            let literal = match *terms.node(node) {
                Node::True => Literal::TRUE,
                Node::Variable | Node::AtMost(..) | Node::Equal(..) => {
                    self.has_comparisons |= *terms.node(node) != Node::Variable;
                    let input = self.circuit.push(&[]);
                    self.inputs.push((input, node));
                    input
                }
                Node::And(ref parts) => {
                    let parts = parts.iter().map(|&part| self.translated(part));
                    self.all(&parts.collect_vec())
                }
                Node::Among(group, mask) => {
                    let parts = terms.alternatives(group, mask);
                    !self.all(&parts.map(|part| !self.translated(part)).collect_vec())
                }
                Node::Opaque(inner) => self.translated(inner),
                Node::Ite(test, yes, no) => {
                    let [test, yes, no] = [test, yes, no].map(|part| self.translated(part));
                    let arms = [[test, yes], [!test, no]].map(|arm| !self.all(&arm));
                    !self.all(&arms)
                }
            };
            self.nodes.insert(node, literal);
        }
        self.translated(term)
    }
}
