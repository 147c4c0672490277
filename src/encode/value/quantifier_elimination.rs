//! Removes picked inputs from a condition: whether *some* pick satisfies it.

#![expect(clippy::wildcard_enum_match_arm, reason = "it matches on terms alone")]

use super::context::{Evaluate, Values};
use super::inputs::Input;
use crate::term::{Copier, Node, Number, Operand, Term, Valuation};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most nodes that one elimination may add.
pub const GROWTH_LIMIT: usize = 400_000;
/// The most values of an integer that are tried one by one.
const VALUE_LIMIT: u64 = 4096;

/// The index of the first Boolean node that `inputs` can affect.
fn first_node(inputs: &[Input]) -> usize {
    let first = |input: &Input| match input {
        Input::Bit(bit) => bit.index(),
        Input::OneHot(bits) => bits.first().map_or(0, |bit| bit.index()),
        Input::Integer(_, oldest) => *oldest,
    };
    inputs.iter().map(first).min().unwrap_or(0)
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// Whether `condition` holds for some values of `inputs`; `None` if that takes too large a term.
    pub fn for_some(&mut self, inputs: &[Input], condition: Term) -> Option<Term> {
        self.for_some_within(inputs, condition, GROWTH_LIMIT)
    }

    /// As [`Self::for_some`], adding at most `growth` nodes.
    pub fn for_some_within(
        &mut self,
        inputs: &[Input],
        mut condition: Term,
        growth: usize,
    ) -> Option<Term> {
        let limit = self.terms.size() + growth;
        for input in inputs.iter().rev() {
            if condition.is_constant() {
                break;
            }
            let oldest = first_node(std::slice::from_ref(input));
            let unknowns = self.unknowns_in(condition, oldest);
            let (dependent, independent) = self.separate(input, &unknowns, condition, oldest);
            condition = dependent;
            let mut instances = Vec::new();
            let substitutions = self.instances(input, condition, oldest)?;
            for (position, (valid, mut copier)) in substitutions.into_iter().enumerate() {
                if position > 0 {
                    self.renew(&unknowns, &mut copier);
                }
                let instance = copier.substitute(&mut self.terms, condition, oldest);
                instances.push(self.terms.and(valid, instance));
                if self.terms.size() > limit || self.is_out_of_time() {
                    return None;
                }
            }
            let some = self.terms.any(instances);
            condition = self.terms.and(some, independent);
        }
        Some(condition)
    }

    /// The conjuncts of `condition` that mention `input` or `unknowns`, and the others. Those need no
    /// copy for each value, so a subset that is constrained element by element takes linear size.
    fn separate(
        &mut self,
        input: &Input,
        unknowns: &[Operand],
        condition: Term,
        oldest: usize,
    ) -> (Term, Term) {
        let mut affected: FxHashSet<Operand> = match input {
            Input::Bit(bit) => FxHashSet::from_iter([Operand::Boolean(*bit)]),
            Input::OneHot(bits) => bits.iter().copied().map(Operand::Boolean).collect(),
            Input::Integer(number, _) => FxHashSet::from_iter([Operand::Integer(*number)]),
        };
        affected.extend(unknowns);
        for operand in self.younger_cone(condition, oldest) {
            if self
                .terms
                .operands(operand)
                .iter()
                .any(|part| affected.contains(&part.positive()))
            {
                affected.insert(operand);
            }
        }
        let (mut dependent, mut independent) = (Vec::new(), Vec::new());
        let (mut pending, mut seen) = (vec![condition], FxHashSet::default());
        while let Some(term) = pending.pop() {
            match self.terms.node(term) {
                _ if !seen.insert(term) => {}
                _ if !affected.contains(&Operand::Boolean(term.positive())) => {
                    independent.push(term)
                }
                Node::And(parts) if !term.is_negated() => pending.extend(parts),
                _ => dependent.push(term),
            }
        }
        (self.terms.all(dependent), self.terms.all(independent))
    }

    /// `condition` for the values that `inputs` have in `valuation`, if those fit in 64 bits.
    pub fn as_picked(
        &mut self,
        inputs: &[Input],
        condition: Term,
        valuation: &mut Valuation,
    ) -> Option<Term> {
        let mut copier = Copier::default();
        for input in inputs {
            let bits = match input {
                Input::Bit(bit) => std::slice::from_ref(bit),
                Input::OneHot(bits) => bits,
                Input::Integer(number, _) => {
                    let value = valuation.value(&self.terms, *number)?;
                    copier.bind_number(*number, self.terms.constant(value));
                    &[]
                }
            };
            for &bit in bits {
                copier.bind(bit, Term::from(valuation.holds(&self.terms, bit)));
            }
        }
        Some(copier.substitute(&mut self.terms, condition, first_node(inputs)))
    }

    /// Whether `condition` has unknowns that can differ with the values of `inputs`.
    pub fn has_dependent_unknowns(&self, inputs: &[Input], condition: Term) -> bool {
        !self.unknowns_in(condition, first_node(inputs)).is_empty()
    }

    /// The unknowns in `condition` that were made since the store had `oldest` nodes.
    fn unknowns_in(&self, condition: Term, oldest: usize) -> Vec<Operand> {
        let younger: FxHashSet<Operand> = self.unknowns_since(oldest).collect();
        if younger.is_empty() {
            return Vec::new();
        }
        let mut cone = self.younger_cone(condition, oldest);
        cone.retain(|operand| younger.contains(operand));
        cone
    }

    /// Gives one value of a pick unknowns of its own, since they can differ from value to value.
    fn renew(&mut self, unknowns: &[Operand], copier: &mut Copier) {
        for &unknown in unknowns {
            self.suspect("a free choice depends on a pick from too large a set to be replayed");
            match unknown {
                Operand::Boolean(variable) => copier.bind(variable, self.unknown()),
                Operand::Integer(number) => {
                    let own = self.unknown_number(self.terms.bounds(number));
                    copier.bind_number(number, own);
                }
            }
        }
    }

    /// Substitutions for `input`, one of which satisfies `condition` if any value does. Each comes
    /// with the condition for its value to be in range.
    fn instances(
        &mut self,
        input: &Input,
        condition: Term,
        oldest: usize,
    ) -> Option<Vec<(Term, Copier)>> {
        let binding = |pairs: &mut dyn Iterator<Item = (Term, bool)>| {
            let mut copier = Copier::default();
            pairs.for_each(|(variable, truth)| copier.bind(variable, Term::from(truth)));
            copier
        };
        Some(match input {
            Input::Bit(bit) => {
                let values = self.helpful_values(*bit, condition).into_iter();
                values
                    .map(|truth| (Term::TRUE, binding(&mut [(*bit, truth)].into_iter())))
                    .collect()
            }
            Input::OneHot(variables) => {
                let cone = self.younger_cone(condition, oldest);
                let used: FxHashSet<Operand> = cone.into_iter().collect();
                let is_used = |variable: &&Term| used.contains(&Operand::Boolean(**variable));
                // The variables that do not occur are alike, so one stands for all.
                let distinct = variables
                    .iter()
                    .filter(is_used)
                    .chain(variables.iter().find(|variable| !is_used(variable)));
                let select = |selected: &Term| {
                    binding(
                        &mut variables
                            .iter()
                            .filter(is_used)
                            .map(|variable| (*variable, variable == selected)),
                    )
                };
                distinct
                    .map(|selected| (Term::TRUE, select(selected)))
                    .collect()
            }
            Input::Integer(number, _) => {
                let bounds = self.terms.bounds(*number);
                let points = self.test_points(*number, condition, oldest).or_else(|| {
                    let (low, high) = bounds
                        .low
                        .zip(bounds.high)
                        .filter(|(low, high)| high.abs_diff(*low) < VALUE_LIMIT)?;
                    Some(
                        (low..=high)
                            .map(|value| self.terms.constant(value))
                            .collect(),
                    )
                })?;
                let instances = points.into_iter().map(|point| {
                    let mut copier = Copier::default();
                    copier.bind_number(*number, point);
                    (self.terms.within(point, bounds), copier)
                });
                instances.collect()
            }
        })
    }

    fn younger_cone(&self, root: Term, oldest: usize) -> Vec<Operand> {
        let is_older =
            |operand: Operand| matches!(operand, Operand::Boolean(term) if term.index() < oldest);
        self.terms.cone([Operand::Boolean(root)], is_older)
    }

    /// The values of `bit` worth trying: only one if `condition` is monotone in it.
    fn helpful_values(&self, bit: Term, condition: Term) -> Vec<bool> {
        let mut wanted: FxHashSet<Term> = FxHashSet::from_iter([condition]);
        for operand in self.younger_cone(condition, bit.index()).into_iter().rev() {
            let (node, monotone) = match operand {
                Operand::Boolean(term) => (
                    term,
                    matches!(
                        self.terms.node(term),
                        Node::And(_) | Node::Among(..) | Node::Opaque(_)
                    ),
                ),
                Operand::Integer(_) => (Term::TRUE, false),
            };
            for part in self.terms.operands(operand) {
                let Operand::Boolean(part) = part else {
                    continue;
                };
                for negate in [false, true] {
                    if !monotone || wanted.contains(&node.negated_if(negate)) {
                        wanted.insert(part.negated_if(negate));
                    }
                }
            }
        }
        match (wanted.contains(&bit), wanted.contains(&!bit)) {
            (true, true) => vec![true, false],
            (helps, _) => vec![helps],
        }
    }

    /// Values of `number` that cover every way in which the comparisons in `condition` can come
    /// out. This needs each comparison to be linear in it, with a slope of at most one.
    fn test_points(
        &mut self,
        number: Number,
        condition: Term,
        oldest: usize,
    ) -> Option<Vec<Number>> {
        use crate::term::NumberNode::{Ite, Product, Sum};
        // The slope of each term that depends on the number; `None` where it is not linear.
        let mut slopes: FxHashMap<Operand, Option<i64>> =
            FxHashMap::from_iter([(Operand::Integer(number), Some(1))]);
        let bounds = self.terms.bounds(number);
        let mut points = vec![self.terms.constant(bounds.nearest_zero())];
        points.extend(
            [bounds.low, bounds.high]
                .into_iter()
                .flatten()
                .map(|bound| self.terms.constant(bound)),
        );
        let zero = self.terms.constant(0);
        let mut at_zero = Copier::default();
        at_zero.bind_number(number, zero);
        for operand in self.younger_cone(condition, oldest) {
            if !self
                .terms
                .operands(operand)
                .iter()
                .any(|part| slopes.contains_key(&part.positive()))
            {
                continue;
            }
            let slope = |number: Number| {
                slopes
                    .get(&Operand::Integer(number))
                    .copied()
                    .unwrap_or(Some(0))
            };
            let own = match operand {
                Operand::Integer(term) => {
                    match self.terms.number_node(term) {
                        Sum(left, right) => slope(left)
                            .zip(slope(right))
                            .and_then(|(left, right)| left.checked_add(right)),
                        Product(left, right) => [(left, right), (right, left)]
                            .into_iter()
                            .find_map(|(factor, other)| {
                                self.terms.as_constant(factor)?.checked_mul(slope(other)?)
                            }),
                        Ite(test, yes, no)
                            if !slopes.contains_key(&Operand::Boolean(test.positive())) =>
                        {
                            slope(yes).filter(|yes| Some(*yes) == slope(no))
                        }
                        _ => None,
                    }
                }
                Operand::Boolean(term) => {
                    if let Node::AtMost(left, right) | Node::Equal(left, right) =
                        *self.terms.node(term)
                    {
                        let (rising, falling) = match slope(left)?.checked_sub(slope(right)?)? {
                            0 | 1 => (left, right),
                            -1 => (right, left),
                            _ => return None,
                        };
                        let distance = self.terms.difference(falling, rising);
                        let crossing = at_zero.substitute_number(&mut self.terms, distance, oldest);
                        for step in [-1, 0, 1] {
                            let step = self.terms.constant(step);
                            points.push(self.terms.sum(crossing, step));
                        }
                    }
                    None
                }
            };
            slopes.insert(operand, own);
        }
        points.sort();
        points.dedup();
        Some(points)
    }
}
