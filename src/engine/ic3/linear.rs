//! The literals of cubes that are about integers: linear inequalities over the registers.

use crate::engine::stepper::Stepper;
use crate::term::{Node, Number, NumberNode, Operand, Term, Terms};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A constant plus multiples of registers, or of products and quotients of them.
#[derive(Clone, Default)]
struct Linear {
    /// The factor of each summand; none is zero.
    factors: BTreeMap<Number, i64>,
    constant: i64,
}

impl Linear {
    fn constant(constant: i64) -> Self {
        let factors = BTreeMap::new();
        Self { factors, constant }
    }

    fn of(terms: &Terms, number: Number) -> Self {
        let summand = || Self {
            factors: BTreeMap::from([(number, 1)]),
            constant: 0,
        };
        terms
            .as_constant(number)
            .map_or_else(summand, Self::constant)
    }

    /// `self + factor * other`, unless that overflows.
    fn plus(mut self, factor: i64, other: &Self) -> Option<Self> {
        self.constant = self
            .constant
            .checked_add(other.constant.checked_mul(factor)?)?;
        for (&summand, own) in &other.factors {
            let sum = self.factors.entry(summand).or_default();
            *sum = sum.checked_add(own.checked_mul(factor)?)?;
        }
        self.factors.retain(|_, factor| *factor != 0);
        Some(self)
    }

    fn number(&self, terms: &mut Terms) -> Number {
        let mut sum = terms.constant(self.constant);
        for (&summand, &factor) in &self.factors {
            let factor = terms.constant(factor);
            let multiple = terms.product(factor, summand);
            sum = terms.sum(sum, multiple);
        }
        sum
    }
}

/// The inequalities made so far.
#[derive(Default)]
pub(super) struct Inequalities {
    /// For each literal, what it says is at most zero.
    forms: FxHashMap<Term, Linear>,
}

/// `root` with the loaded model's inputs, along the branches that the model takes. The tests of
/// those branches go to `tests`.
fn linearise(stepper: &mut Stepper, root: Number, tests: &mut Vec<Term>) -> Option<Linear> {
    let (terms, circuit) = (&mut stepper.terms, &stepper.circuit);
    let mut forms: FxHashMap<Number, Linear> = FxHashMap::default();
    let mut stack = vec![root];
    while let Some(&number) = stack.last() {
        let node = terms.number_node(number);
        let parts = match node {
            NumberNode::Constant(_) | NumberNode::Variable => Vec::new(),
            NumberNode::Ite(test, yes, no) => vec![if circuit.holds(test) { yes } else { no }],
            NumberNode::Sum(left, right)
            | NumberNode::Product(left, right)
            | NumberNode::Quotient(left, right)
            | NumberNode::Remainder(left, right) => vec![left, right],
        };
        if let Some(&missing) = parts.iter().find(|part| !forms.contains_key(part)) {
            stack.push(missing);
            continue;
        }
        let parts: Vec<&Linear> = parts.iter().map(|part| &forms[part]).collect();
        let is_fixed = |part: &&Linear| part.factors.is_empty();
        let form = match (node, &parts[..]) {
            (NumberNode::Ite(test, ..), [taken]) => {
                tests.push(test);
                (*taken).clone()
            }
            _ if stepper.problem.is_state(Operand::Integer(number)) => Linear::of(terms, number),
            (NumberNode::Sum(..), [left, right]) => (*left).clone().plus(1, right)?,
            (NumberNode::Product(..), [fixed, other] | [other, fixed]) if is_fixed(fixed) => {
                Linear::default().plus(fixed.constant, other)?
            }
            (_, [left, right]) if !parts.iter().all(is_fixed) => {
                let (left, right) = (left.number(terms), right.number(terms));
                let whole = match node {
                    NumberNode::Quotient(..) => terms.quotient(left, right),
                    NumberNode::Remainder(..) => terms.remainder(left, right),
                    _ => terms.product(left, right),
                };
                Linear::of(terms, whole)
            }
            _ => Linear::constant(circuit.integers(number)[0]),
        };
        forms.insert(number, form);
        stack.pop();
    }
    forms.remove(&root)
}

impl Inequalities {
    /// The literal `form <= 0`. An inequality and its negation share their node.
    fn literal(&mut self, terms: &mut Terms, form: Linear) -> Option<Term> {
        let negate = form
            .factors
            .values()
            .next()
            .is_some_and(|&factor| factor < 0);
        let mut shown = if negate {
            Linear::constant(1).plus(-1, &form)?
        } else {
            form.clone()
        };
        let bound = terms.constant(std::mem::take(&mut shown.constant).checked_neg()?);
        let sum = shown.number(terms);
        let literal = terms.at_most(sum, bound).negated_if(negate);
        self.forms.insert(literal, form);
        Some(literal)
    }

    /// Inequalities over the state that hold in the loaded model. With its inputs, and with the
    /// values that it gives to the terms added to `tests`, they imply `comparison`.
    pub(super) fn implying(
        &mut self,
        stepper: &mut Stepper,
        comparison: Term,
        tests: &mut Vec<Term>,
    ) -> Option<Vec<Term>> {
        let (left, right, is_equation) = match *stepper.terms.node(comparison) {
            Node::AtMost(left, right) => (left, right, false),
            Node::Equal(left, right) => (left, right, true),
            _ => return Some(vec![comparison]),
        };
        let order = stepper.circuit.integers(left)[0].cmp(&stepper.circuit.integers(right)[0]);
        let excess =
            linearise(stepper, left, tests)?.plus(-1, &linearise(stepper, right, tests)?)?;
        let scaled = |constant: i64, factor: i64| Linear::constant(constant).plus(factor, &excess);
        let forms = match (order, is_equation) {
            (std::cmp::Ordering::Greater, _) => vec![scaled(1, -1)?],
            (_, false) => vec![excess],
            (std::cmp::Ordering::Less, true) => vec![scaled(1, 1)?],
            (std::cmp::Ordering::Equal, true) => vec![scaled(0, -1)?, excess],
        };
        forms
            .into_iter()
            .map(|form| self.literal(&mut stepper.terms, form))
            .collect()
    }

    pub(super) fn has(&self, literal: Term) -> bool {
        self.forms.contains_key(&literal)
    }

    /// The sum of two inequalities, which they imply.
    pub(super) fn sum(&mut self, terms: &mut Terms, [first, second]: [Term; 2]) -> Option<Term> {
        let sum = self
            .forms
            .get(&first)?
            .clone()
            .plus(1, self.forms.get(&second)?)?;
        self.literal(terms, sum)
    }

    /// An inequality with its bound loosened by `slack`.
    pub(super) fn loosened(
        &mut self,
        terms: &mut Terms,
        literal: Term,
        slack: i64,
    ) -> Option<Term> {
        let looser = Linear::constant(-slack).plus(1, self.forms.get(&literal)?)?;
        self.literal(terms, looser)
    }
}
