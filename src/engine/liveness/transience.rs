//! Finds kinds of step that a fair path takes only finitely often.
//!
//! The *tail* of a path starts after the last such step. One rule does all the work: if a path with
//! infinitely many A steps has infinitely many B steps, and the tail cannot hold both, then A is
//! transient. Any two steps of one tail agree on all that has stopped changing, so "cannot hold
//! both" is one query on two copies of the step. It generalises the stabilising constraints of
//! Claessen and Sörensson (FMCAD 2012), and with integers it builds a lexicographic ranking.

use super::about_state;
use super::product::Product;
use crate::source::Diagnostic;
use crate::term::{Answer, Copier, Effort, Node, Number, NumberNode, Operand, Solve, Term, Terms};
use itertools::Itertools;

/// The most measures beside the registers themselves.
const MOST_MEASURES: usize = 48;
/// The effort after which a step is taken to recur.
const EFFORT: Effort = Effort::Conflicts(20_000);

/// A kind of step that may be transient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transient {
    /// The bit with this index changes. To fall again and again, it has to rise as well.
    Bit(usize),
    /// An integer changes. It cannot do so for ever in one direction and within `-bound..bound`.
    Measure { value: Number, bound: i64 },
    /// The pair with this index is triggered without its response.
    Pair(usize),
    /// The action with this index is taken.
    Action(usize),
    /// A step that has been proved unreachable within the tail.
    Unreachable(Term),
    /// Any step, so that there is no fair path.
    Every,
}

/// How a [`Transient`] is shown.
struct Rule {
    /// The steps that it is about.
    steps: Term,
    /// Two kinds of step that both recur if `steps` do.
    recurring: [Term; 2],
    /// What stays the same without `steps`.
    constant: Option<Operand>,
}

/// What is known of the tail of every fair path of a product.
pub struct Tail {
    /// The product's terms are extended here, and nowhere else.
    pub product: Product,
    /// What does not occur in it, each by what precedes it.
    pub transients: Vec<Transient>,
    /// The steps that do not occur in it.
    excluded: Vec<Term>,
    /// Two steps of the tail, in a store of their own.
    pub copies: Terms,
    /// What the solver was told of the two, each after the query that had to be refuted for it.
    pub facts: Vec<(Option<[Term; 2]>, Term)>,
    copiers: [Copier; 2],
    solver: Box<dyn Solve>,
}

impl Tail {
    pub fn new(product: Product, solver: Box<dyn Solve>) -> Self {
        let system = &product.system;
        let given = [system.well_formed, system.inputs_valid, system.step];
        let mut tail = Self {
            excluded: vec![product.idles],
            product,
            transients: Vec::new(),
            copies: Terms::default(),
            facts: Vec::new(),
            copiers: Default::default(),
            solver,
        };
        for term in given.into_iter().chain([!tail.product.idles]) {
            tail.assume(None, term, Term::TRUE);
        }
        tail
    }

    fn copy(&mut self, copy: usize, term: Term) -> Term {
        self.copiers[copy].copy(&self.product.system.terms, &mut self.copies, term)
    }

    /// Makes `term` hold of both steps, and `shared` of the two together.
    fn assume(&mut self, refuted: Option<[Term; 2]>, term: Term, shared: Term) {
        let [first, second] = [0, 1].map(|copy| self.copy(copy, term));
        for part in [first, second, shared] {
            self.solver.assert(&self.copies, part);
        }
        self.facts
            .push((refuted, self.copies.all([first, second, shared])));
    }

    /// A step is one that the tail can hold.
    pub fn admits(&mut self) -> Term {
        !self.product.system.terms.any(self.excluded.iter().copied())
    }

    /// Whether it is known that there is no tail, and so no fair path.
    pub fn is_empty(&self) -> bool {
        self.transients.last() == Some(&Transient::Every)
    }

    /// The steps that keep `value` from being a rank that falls, and from being one that rises.
    pub fn against_rank(&mut self, value: Number, bound: i64) -> [Term; 2] {
        let (system, mut later) = (&mut self.product.system, Copier::default());
        for bit in &system.bits {
            later.bind(bit.current, bit.next);
        }
        for register in &system.registers {
            later.bind_number(register.current, register.next);
        }
        let terms = &mut system.terms;
        let next = later.substitute_number(terms, value, 0);
        let (rises, falls) = (!terms.at_most(next, value), !terms.at_most(value, next));
        let (low, high) = (terms.constant(-bound), terms.constant(bound));
        let (is_low, is_high) = (terms.at_most(value, low), terms.at_most(high, value));
        let (sinks, soars) = (terms.and(falls, is_low), terms.and(rises, is_high));
        [terms.or(rises, sinks), terms.or(falls, soars)]
    }

    fn rule(&mut self, transient: Transient) -> Rule {
        let system = &mut self.product.system;
        let rule = |steps, recurring, constant| Rule {
            steps,
            recurring,
            constant,
        };
        match transient {
            Transient::Bit(index) => {
                let (terms, bit) = (&mut system.terms, &system.bits[index]);
                let falls = terms.and(bit.current, !bit.next);
                let rises = terms.and(!bit.current, bit.next);
                let constant = Some(Operand::Boolean(bit.current));
                rule(!terms.iff(bit.current, bit.next), [falls, rises], constant)
            }
            Transient::Measure { value, bound } => {
                let against = self.against_rank(value, bound);
                let changes = self.product.system.terms.any(against);
                rule(changes, against, Some(Operand::Integer(value)))
            }
            Transient::Pair(index) => {
                let pair = self.product.pairs[index];
                let unanswered = system.terms.and(pair.trigger, !pair.response);
                rule(unanswered, [unanswered, pair.response], None)
            }
            Transient::Action(index) => {
                let taken = system.actions[index].selector;
                rule(taken, [taken, Term::TRUE], None)
            }
            Transient::Unreachable(steps) => rule(steps, [Term::FALSE; 2], None),
            Transient::Every => rule(Term::TRUE, [Term::TRUE; 2], None),
        }
    }

    /// Tries to show `transient`, and says whether that worked. The caller vouches for one that is
    /// [`Transient::Unreachable`].
    pub fn exclude(&mut self, transient: Transient, effort: Effort) -> Result<bool, Diagnostic> {
        let rule = self.rule(transient);
        let both = [0, 1].map(|copy| self.copy(copy, rule.recurring[copy]));
        if !both.contains(&Term::FALSE)
            && self.solver.solve(&self.copies, &both, effort)? != Answer::Unsatisfiable
        {
            return Ok(false);
        }
        let (source, copies) = (&self.product.system.terms, &mut self.copies);
        let same = rule.constant.map(|constant| match constant {
            Operand::Boolean(bit) => {
                let [first, second] =
                    (self.copiers.each_mut()).map(|copier| copier.copy(source, copies, bit));
                copies.iff(first, second)
            }
            Operand::Integer(value) => {
                let [first, second] = (self.copiers.each_mut())
                    .map(|copier| copier.copy_number(source, copies, value));
                copies.equal(first, second)
            }
        });
        let refuted = (!both.contains(&Term::FALSE)).then_some(both);
        self.assume(refuted, !rule.steps, same.unwrap_or(Term::TRUE));
        self.excluded.push(rule.steps);
        self.transients.push(transient);
        Ok(true)
    }

    /// Excludes what it can of `candidates`, until a whole pass gains nothing, and then actions.
    pub fn narrow(&mut self, candidates: &mut Vec<Transient>) -> Result<(), Diagnostic> {
        loop {
            if self.exclude(Transient::Every, EFFORT)? {
                return Ok(());
            }
            let count = candidates.len();
            for candidate in std::mem::take(candidates) {
                if !self.exclude(candidate, EFFORT)? {
                    candidates.push(candidate);
                }
            }
            if candidates.len() == count {
                break;
            }
            // A chain that runs against the order would take a pass for each link.
            candidates.reverse();
        }
        for action in (0..self.product.system.actions.len()).map(Transient::Action) {
            if !self.transients.contains(&action) {
                self.exclude(action, EFFORT)?;
            }
        }
        Ok(())
    }

    /// Every pair, bit and likely measure.
    pub fn candidates(&mut self) -> Vec<Transient> {
        let pairs = (0..self.product.pairs.len()).map(Transient::Pair);
        let bits = (0..self.product.system.bits.len()).map(Transient::Bit);
        pairs.chain(bits).chain(self.measures()).collect()
    }

    /// The registers, the gaps that guards test, and the sums of registers.
    fn measures(&mut self) -> Vec<Transient> {
        let system = &mut self.product.system;
        let registers = system.registers.iter().map(|it| it.current).collect_vec();
        if registers.is_empty() {
            return Vec::new();
        }
        let is_about_state = about_state(system);
        let numbers = (system.registers.iter()).flat_map(|it| [it.initial, it.next]);
        let tests = [system.step, system.initial].map(Operand::Boolean);
        let terms = &mut system.terms;
        let cone = terms.cone(numbers.map(Operand::Integer).chain(tests), |_| false);
        let (mut bound, mut derived) = (1, Vec::new());
        for node in cone {
            match node {
                Operand::Integer(number) => {
                    if let NumberNode::Constant(value) = terms.number_node(number) {
                        bound = value.saturating_abs().saturating_mul(2).max(bound);
                    }
                }
                Operand::Boolean(test) => {
                    if let Node::AtMost(left, right) | Node::Equal(left, right) = *terms.node(test)
                        && derived.len() < MOST_MEASURES
                        && is_about_state(terms, node)
                    {
                        derived.push(match (terms.as_constant(left), terms.as_constant(right)) {
                            (Some(_), _) => right,
                            (_, Some(_)) => left,
                            _ => terms.difference(right, left),
                        });
                    }
                }
            }
        }
        derived.extend((registers.iter().copied()).reduce(|sum, next| terms.sum(sum, next)));
        let couples = registers.iter().array_combinations().take(MOST_MEASURES);
        derived.extend(couples.map(|[&first, &second]| terms.sum(first, second)));
        let count = registers.len() + MOST_MEASURES;
        let values = registers.into_iter().chain(derived).unique().take(count);
        values
            .map(|value| Transient::Measure { value, bound })
            .collect()
    }
}
