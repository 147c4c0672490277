//! Integer terms, with the bounds that follow from how they were built.

use super::{Node, Term, Terms};
use rustc_hash::FxHashMap;

/// An integer term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(u32);

impl Number {
    /// The position of the node.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an integer term is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberNode {
    /// A constant.
    Constant(i64),
    /// A free variable within its bounds, which a solver must assert.
    Variable,
    /// `left + right`
    Sum(Number, Number),
    /// `left * right`
    Product(Number, Number),
    /// SMT-LIB's `div`. The divisor is never zero.
    Quotient(Number, Number),
    /// SMT-LIB's `mod`. The divisor is never zero.
    Remainder(Number, Number),
    /// If the test holds then the first, else the second.
    Ite(Term, Number, Number),
}

/// The range of an integer term; `None` is no bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The least value.
    pub low: Option<i64>,
    /// The greatest value.
    pub high: Option<i64>,
}

impl Bounds {
    /// The range `low..high`.
    pub fn between(low: i64, high: i64) -> Self {
        Self {
            low: Some(low),
            high: Some(high),
        }
    }

    /// The least range that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.zip(other.low).map(|(left, right)| left.min(right)),
            high: self
                .high
                .zip(other.high)
                .map(|(left, right)| left.max(right)),
        }
    }

    /// The value in the range that is nearest to zero.
    pub fn nearest_zero(self) -> i64 {
        0.max(self.low.unwrap_or(0))
            .min(self.high.unwrap_or(i64::MAX))
    }

    fn is_natural(self) -> bool {
        self.low.is_some_and(|low| low >= 0)
    }

    fn scaled(self, factor: i64) -> Self {
        let scale = |bound: Option<i64>| bound?.checked_mul(factor);
        let (low, high) = (scale(self.low), scale(self.high));
        if factor < 0 {
            Self {
                low: high,
                high: low,
            }
        } else {
            Self { low, high }
        }
    }
}

/// The store of integer terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbers {
    /// Each node with its bounds, oldest first.
    nodes: Vec<(NumberNode, Bounds)>,
    /// The term of each node that is no variable.
    known: FxHashMap<NumberNode, Number>,
}

impl Terms {
    /// How many integer nodes there are.
    pub fn number_count(&self) -> usize {
        self.numbers.nodes.len()
    }

    /// The node of `number`.
    pub fn number_node(&self, number: Number) -> NumberNode {
        self.numbers.nodes[number.index()].0
    }

    /// A range that holds every value of `number`.
    pub fn bounds(&self, number: Number) -> Bounds {
        self.numbers.nodes[number.index()].1
    }

    /// The value of `number`, if it is a constant.
    pub fn as_constant(&self, number: Number) -> Option<i64> {
        match self.number_node(number) {
            NumberNode::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// A new variable; `bounds` must not be empty.
    pub fn number_variable(&mut self, bounds: Bounds) -> Number {
        self.numbers.nodes.push((NumberNode::Variable, bounds));
        Number(self.numbers.nodes.len() as u32 - 1)
    }

    /// A constant.
    pub fn constant(&mut self, value: i64) -> Number {
        self.intern_number(NumberNode::Constant(value), Bounds::between(value, value))
    }

    fn intern_number(&mut self, node: NumberNode, bounds: Bounds) -> Number {
        if let (Some(value), false) = (bounds.low, matches!(node, NumberNode::Constant(_)))
            && bounds.high == Some(value)
        {
            return self.constant(value);
        }
        let Numbers { nodes, known } = &mut self.numbers;
        *known.entry(node).or_insert_with(|| {
            nodes.push((node, bounds));
            Number(nodes.len() as u32 - 1)
        })
    }

    /// `left + right`
    pub fn sum(&mut self, left: Number, right: Number) -> Number {
        match (self.as_constant(left), self.as_constant(right)) {
            (Some(0), _) => return right,
            (_, Some(0)) => return left,
            _ => {}
        }
        let (first, second) = (self.bounds(left), self.bounds(right));
        let add = |left: Option<i64>, right: Option<i64>| left?.checked_add(right?);
        let bounds = Bounds {
            low: add(first.low, second.low),
            high: add(first.high, second.high),
        };
        self.intern_number(NumberNode::Sum(left.min(right), left.max(right)), bounds)
    }

    /// `left - right`
    pub fn difference(&mut self, left: Number, right: Number) -> Number {
        if left == right {
            return self.constant(0);
        }
        let minus_one = self.constant(-1);
        let negated = self.product(minus_one, right);
        self.sum(left, negated)
    }

    /// `left * right`
    pub fn product(&mut self, left: Number, right: Number) -> Number {
        let (first, second) = (self.bounds(left), self.bounds(right));
        let bounds = match (self.as_constant(left), self.as_constant(right)) {
            (Some(1), _) | (_, Some(0)) => return right,
            (_, Some(1)) | (Some(0), _) => return left,
            (Some(factor), _) => second.scaled(factor),
            (_, Some(factor)) => first.scaled(factor),
            _ => match (second.low, second.high) {
                (Some(low), Some(high)) => first.scaled(low).hull(first.scaled(high)),
                _ => Bounds {
                    low: (first.is_natural() && second.is_natural()).then_some(0),
                    high: None,
                },
            },
        };
        self.intern_number(
            NumberNode::Product(left.min(right), left.max(right)),
            bounds,
        )
    }

    /// SMT-LIB's `div`, which rounds down for a positive `divisor`. The divisor must never be zero.
    pub fn quotient(&mut self, dividend: Number, divisor: Number) -> Number {
        let range = self.bounds(dividend);
        let bounds = match self.as_constant(divisor) {
            Some(1) => return dividend,
            Some(by @ 2..) => Bounds {
                low: range.low.map(|low| low.div_euclid(by)),
                high: range.high.map(|high| high.div_euclid(by)),
            },
            _ if range.is_natural() && self.bounds(divisor).is_natural() => Bounds {
                low: Some(0),
                ..range
            },
            _ => Bounds::default(),
        };
        self.intern_number(NumberNode::Quotient(dividend, divisor), bounds)
    }

    /// SMT-LIB's `mod`, which is never negative. The divisor must never be zero.
    pub fn remainder(&mut self, dividend: Number, divisor: Number) -> Number {
        if let (Some(value), Some(by @ 1..)) =
            (self.as_constant(dividend), self.as_constant(divisor))
        {
            return self.constant(value.rem_euclid(by));
        }
        let range = self.bounds(divisor);
        let high = range
            .high
            .filter(|&high| range.is_natural() && high > 0)
            .map(|high| high - 1);
        self.intern_number(
            NumberNode::Remainder(dividend, divisor),
            Bounds { low: Some(0), high },
        )
    }

    /// If `test` then `yes`, else `no`.
    pub fn number_ite(&mut self, test: Term, yes: Number, no: Number) -> Number {
        if test.is_negated() {
            return self.number_ite(!test, no, yes);
        }
        if test == Term::TRUE || yes == no {
            return yes;
        }
        let bounds = self.bounds(yes).hull(self.bounds(no));
        self.intern_number(NumberNode::Ite(test, yes, no), bounds)
    }

    /// `left <= right`
    pub fn at_most(&mut self, left: Number, right: Number) -> Term {
        let (first, second) = (self.bounds(left), self.bounds(right));
        if left == right
            || first
                .high
                .zip(second.low)
                .is_some_and(|(high, low)| high <= low)
        {
            Term::TRUE
        } else if first
            .low
            .zip(second.high)
            .is_some_and(|(low, high)| low > high)
        {
            Term::FALSE
        } else {
            self.intern(Node::AtMost(left, right))
        }
    }

    /// `left = right`
    pub fn equal(&mut self, left: Number, right: Number) -> Term {
        let (first, second) = (self.bounds(left), self.bounds(right));
        let below = |high: Option<i64>, low: Option<i64>| {
            high.zip(low).is_some_and(|(high, low)| high < low)
        };
        if left == right {
            Term::TRUE
        } else if below(first.high, second.low) || below(second.high, first.low) {
            Term::FALSE
        } else {
            self.intern(Node::Equal(left.min(right), left.max(right)))
        }
    }

    /// `number` lies within `bounds`.
    pub fn within(&mut self, number: Number, bounds: Bounds) -> Term {
        let mut tests = Vec::new();
        if let Some(low) = bounds.low {
            let low = self.constant(low);
            tests.push(self.at_most(low, number));
        }
        if let Some(high) = bounds.high {
            let high = self.constant(high);
            tests.push(self.at_most(number, high));
        }
        self.all(tests)
    }
}
