//! Terms evaluated in 64 lanes at once, one lane to each bit of a word.

use super::{Node, Number, NumberNode, Operand, Solve, Term, Terms};

/// How many valuations are evaluated together.
pub const LANES: usize = 64;

/// The value of an integer term in each lane. Arithmetic saturates, so a huge value is inexact.
pub type Integers = [i64; LANES];

/// The lanes whose bit is set in `mask`.
pub fn lanes_of(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// A word with `truth` in every lane.
pub fn everywhere(truth: bool) -> u64 {
    u64::from(truth).wrapping_neg()
}

/// One node, in a form that is quick to evaluate.
enum Gate {
    /// A conjunction of two.
    Both(Term, Term, Term),
    /// A conjunction of the terms in this range of `operands`.
    All(Term, u32, u32),
    /// Any other Boolean node.
    Boolean(Term),
    /// An integer node.
    Integer(Number),
}

/// Some terms in the order of evaluation, with their values.
#[derive(Default)]
pub struct Circuit {
    /// The nodes other than variables, operands first.
    gates: Vec<Gate>,
    operands: Vec<Term>,
    variables: Vec<Operand>,
    /// The value of each Boolean node, by index.
    words: Vec<u64>,
    /// The value of each integer node, by index.
    integers: Vec<Integers>,
    /// The nodes that were added.
    added: rustc_hash::FxHashSet<Operand>,
}

impl Circuit {
    /// Adds `roots` and all below them.
    pub fn add(&mut self, terms: &Terms, roots: impl IntoIterator<Item = Operand>) {
        self.words.resize(terms.size(), 0);
        self.integers.resize(terms.number_count(), [0; LANES]);
        for node in terms.cone(roots, |node| self.added.contains(&node)) {
            self.added.insert(node);
            match node {
                _ if terms.is_variable(node) => self.variables.push(node),
                Operand::Integer(number) => self.gates.push(Gate::Integer(number)),
                Operand::Boolean(term) => self.gates.push(match terms.node(term) {
                    Node::And(parts) if parts.len() == 2 => Gate::Both(term, parts[0], parts[1]),
                    Node::And(parts) => {
                        let start = self.operands.len() as u32;
                        self.operands.extend(parts);
                        Gate::All(term, start, self.operands.len() as u32)
                    }
                    _ => Gate::Boolean(term),
                }),
            }
        }
    }

    /// How many gates there are.
    pub fn size(&self) -> usize {
        self.gates.len()
    }

    #[inline]
    pub fn word(&self, term: Term) -> u64 {
        self.words[term.index()] ^ everywhere(term.is_negated())
    }

    /// The value of `term` in the first lane.
    pub fn holds(&self, term: Term) -> bool {
        self.word(term) & 1 == 1
    }

    pub fn integers(&self, number: Number) -> &Integers {
        &self.integers[number.index()]
    }

    pub fn set(&mut self, variable: Term, word: u64) {
        self.words[variable.index()] = word ^ everywhere(variable.is_negated());
    }

    pub fn set_integers(&mut self, variable: Number, values: Integers) {
        self.integers[variable.index()] = values;
    }

    pub fn set_integer(&mut self, variable: Number, lane: usize, value: i64) {
        self.integers[variable.index()][lane] = value;
    }

    /// Makes every Boolean variable false in every lane.
    pub fn clear_variables(&mut self) {
        for variable in &self.variables {
            if let Operand::Boolean(term) = variable {
                self.words[term.index()] = 0;
            }
        }
    }

    /// Evaluates every lane in the model that `solver` has just found. Returns whether its
    /// integers are small enough for that to be exact.
    pub fn load(&mut self, terms: &Terms, solver: &mut dyn Solve) -> bool {
        let (mut model, mut exact) = (None, true);
        for &variable in &self.variables {
            match variable {
                Operand::Boolean(term) => self.words[term.index()] = everywhere(solver.value(term)),
                Operand::Integer(number) => {
                    let model = model.get_or_insert_with(|| solver.model(terms));
                    let value = model.value(terms, number);
                    exact &= value.is_some();
                    self.integers[number.index()] = [value.unwrap_or(0); LANES];
                }
            }
        }
        self.evaluate(terms, 0..self.size());
        let saturated = |values: &Integers| values[0] == i64::MAX || values[0] == i64::MIN;
        exact && !self.integers.iter().any(saturated)
    }

    /// Evaluates the gates in `range`, which count in the order of adding.
    pub fn evaluate(&mut self, terms: &Terms, range: std::ops::Range<usize>) {
        for position in range {
            match self.gates[position] {
                Gate::Both(term, left, right) => {
                    self.words[term.index()] = self.word(left) & self.word(right);
                }
                Gate::All(term, start, end) => {
                    let parts = self.operands[start as usize..end as usize].iter();
                    self.words[term.index()] =
                        parts.fold(u64::MAX, |all, &part| all & self.word(part));
                }
                Gate::Boolean(term) => self.words[term.index()] = self.combine(terms, term),
                Gate::Integer(number) => {
                    self.integers[number.index()] = self.compute(terms, number)
                }
            }
        }
    }

    fn combine(&self, terms: &Terms, term: Term) -> u64 {
        let compare = |left: Number, right: Number, test: fn(&i64, &i64) -> bool| {
            let pairs = self.integers(left).iter().zip(self.integers(right)).rev();
            pairs.fold(0, |word, (left, right)| {
                word << 1 | u64::from(test(left, right))
            })
        };
        match *terms.node(term) {
            Node::True => u64::MAX,
            Node::Variable => self.word(term),
            Node::And(ref parts) => parts
                .iter()
                .fold(u64::MAX, |all, &part| all & self.word(part)),
            Node::Ite(test, yes, no) => {
                self.word(test) & self.word(yes) | !self.word(test) & self.word(no)
            }
            Node::Among(group, mask) => {
                let parts = terms.alternatives(group, mask);
                parts.fold(0, |any, part| any | self.word(part))
            }
            Node::Opaque(inner) => self.word(inner),
            Node::AtMost(left, right) => compare(left, right, i64::le),
            Node::Equal(left, right) => compare(left, right, i64::eq),
        }
    }

    fn compute(&self, terms: &Terms, number: Number) -> Integers {
        let apply = |left: Number, right: Number, operation: fn(i64, i64) -> i64| {
            let (left, right) = (self.integers(left), self.integers(right));
            std::array::from_fn(|lane| operation(left[lane], right[lane]))
        };
        match terms.number_node(number) {
            NumberNode::Constant(value) => [value; LANES],
            NumberNode::Variable => *self.integers(number),
            NumberNode::Sum(left, right) => apply(left, right, i64::saturating_add),
            NumberNode::Product(left, right) => apply(left, right, i64::saturating_mul),
            NumberNode::Quotient(left, right) => apply(left, right, |left, right| {
                left.checked_div_euclid(right).unwrap_or(0)
            }),
            NumberNode::Remainder(left, right) => apply(left, right, |left, right| {
                left.checked_rem_euclid(right).unwrap_or(0)
            }),
            NumberNode::Ite(test, yes, no) => {
                let mut values = *self.integers(no);
                for lane in lanes_of(self.word(test)) {
                    values[lane] = self.integers(yes)[lane];
                }
                values
            }
        }
    }
}
