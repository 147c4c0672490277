//! Small and-inverter graphs over shared state variables: one for each action and obligation.

use crate::term::{Node, Operand, Term, Terms};
use rustc_hash::FxHashMap;

/// A variable or its negation. Variable 0 is true; the state variables come next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(pub u32);

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn of(variable: usize) -> Self {
        Self((variable as u32) << 1)
    }

    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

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
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A conjunction of literals about the state, ascending.
pub type Cube = Vec<Literal>;

/// Conjunctions and inputs, numbered from `first` on, each after its operands.
#[derive(Clone, Default)]
pub struct Circuit {
    pub first: usize,
    /// Where the operands of each node end. A node without any is an input.
    ends: Vec<u32>,
    operands: Vec<Literal>,
}

impl Circuit {
    /// The variable after its last.
    pub fn end(&self) -> usize {
        self.first + self.ends.len()
    }

    pub fn size(&self) -> usize {
        self.operands.len()
    }

    pub fn operands(&self, variable: usize) -> &[Literal] {
        let node = variable - self.first;
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.operands[start as usize..self.ends[node] as usize]
    }

    /// Evaluates the gates in `range` in 64 lanes. Inputs keep their words.
    pub fn evaluate(&self, range: std::ops::Range<usize>, words: &mut [u64]) {
        for variable in range {
            let operands = self.operands(variable);
            if !operands.is_empty() {
                words[variable] = operands
                    .iter()
                    .fold(u64::MAX, |all, part| all & part.word(words));
            }
        }
    }

    fn push(&mut self, operands: &[Literal]) -> Literal {
        self.operands.extend(operands);
        self.ends.push(self.operands.len() as u32);
        Literal::of(self.end() - 1)
    }
}

/// Turns propositional terms into a circuit.
pub struct Translation<'a> {
    terms: &'a Terms,
    state: &'a FxHashMap<Term, Literal>,
    nodes: FxHashMap<Term, Literal>,
    pub circuit: Circuit,
    /// The variables that are no state, each with its node.
    pub inputs: Vec<(Term, Literal)>,
}

impl<'a> Translation<'a> {
    pub fn new(terms: &'a Terms, state: &'a FxHashMap<Term, Literal>, first: usize) -> Self {
        Self {
            terms,
            state,
            nodes: [(Term::TRUE, Literal::TRUE)].into_iter().collect(),
            circuit: Circuit {
                first,
                ..Circuit::default()
            },
            inputs: Vec::new(),
        }
    }

    pub fn known(&self, term: Term) -> Option<Literal> {
        let node = term.positive();
        let literal = self.nodes.get(&node).or_else(|| self.state.get(&node))?;
        Some(literal.negated_if(term.is_negated()))
    }

    /// The literal of the conjunction of `parts`.
    pub fn all(&mut self, parts: &[Term]) -> Option<Literal> {
        let mut parts: Vec<Literal> = parts
            .iter()
            .map(|&part| self.literal(part))
            .collect::<Option<_>>()?;
        parts.retain(|&part| part != Literal::TRUE);
        parts.sort_unstable();
        parts.dedup();
        Some(match parts[..] {
            [] => Literal::TRUE,
            [only] => only,
            _ => self.circuit.push(&parts),
        })
    }

    /// The literal of `term`; none if it compares integers.
    pub fn literal(&mut self, term: Term) -> Option<Literal> {
        let is_done = |operand| match operand {
            Operand::Boolean(term) => self.known(term).is_some(),
            Operand::Integer(_) => true,
        };
        for operand in self.terms.cone([Operand::Boolean(term)], is_done) {
            let Operand::Boolean(node) = operand else {
                return None;
            };
            let literal = match *self.terms.node(node) {
                Node::Variable => {
                    let input = self.circuit.push(&[]);
                    self.inputs.push((node, input));
                    input
                }
                Node::And(ref parts) => {
                    let parts: Option<Vec<Literal>> =
                        parts.iter().map(|&part| self.known(part)).collect();
                    self.circuit.push(&parts?)
                }
                Node::Ite(test, yes, no) => {
                    let (test, yes, no) = (self.known(test)?, self.known(yes)?, self.known(no)?);
                    let arms = [[test, yes], [!test, no]].map(|arm| !self.circuit.push(&arm));
                    !self.circuit.push(&arms)
                }
                Node::True
                | Node::Among(..)
                | Node::Opaque(_)
                | Node::AtMost(..)
                | Node::Equal(..) => return None,
            };
            self.nodes.insert(node, literal);
        }
        self.known(term)
    }
}
