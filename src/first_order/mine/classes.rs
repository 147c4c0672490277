//! Which places hold the same sort of thing, such as processes or rounds.

use crate::first_order::logic::{Logic, Node, Role, Symbol, Term, Var};
use crate::first_order::translate::System;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// Somewhere that an integer can stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// An argument of a symbol.
    Argument(Symbol, usize),
    /// The value of a symbol.
    Value(Symbol),
    Variable(Var),
    /// The value of a conditional.
    Conditional(Term),
}

/// What the specification does with the integers of one class.
#[derive(Clone, Default)]
pub struct Usage {
    /// The constant terms that they are set to or equated with.
    pub values: Vec<Term>,
    /// The constant terms that they are compared with.
    pub bounds: Vec<Term>,
    /// Whether they are added to, or compared with each other.
    pub is_ordered: bool,
    /// Whether they are keys of functions, or lie in a constant set of open size.
    is_process: bool,
}

/// Places that values flow between, or that are compared, are in one class.
#[derive(Clone, Default)]
pub struct Classes {
    /// For each place but the leader of its class, a place that is nearer to the leader.
    parents: FxHashMap<Place, Place>,
    /// The usage of each class, by its leader.
    usages: FxHashMap<Place, Usage>,
    /// The formulas that have been read.
    seen: FxHashSet<Term>,
    /// The formulas that the specification tests, with the variables of its binders free.
    pub tests: Vec<Term>,
}

/// What an integer term is.
#[derive(Clone, Copy)]
enum Flow {
    /// A value of this place, or near one.
    From(Place),
    /// A constant.
    Fixed(Term),
    /// Anything else.
    Other,
}

impl Classes {
    /// The classes of `system`.
    pub fn new(logic: &mut Logic, system: &System) -> Self {
        let mut classes = Self::default();
        classes.read(logic, system.constants.assumptions, false);
        for transition in system.starts.iter().chain(&system.actions) {
            classes.read(logic, transition.guard, true);
            for (&symbol, update) in transition.updates.iter().sorted_by_key(|update| update.0) {
                let parameters = logic.vars(&update.parameters);
                let old = logic.apply(symbol, &parameters);
                let (old, new) = (
                    classes.flow(logic, old, false),
                    classes.flow(logic, update.body, false),
                );
                classes.link(old, new);
            }
        }
        for conjunct in &system.conjuncts {
            classes.read(logic, conjunct.formula, true);
        }
        for &test in &system.quorum_tests {
            classes.read(logic, test, true);
        }
        for hazard in &system.hazards {
            classes.read(logic, hazard.bad, true);
        }
        classes
    }

    /// The leader of the class of `place`.
    pub fn of(&self, mut place: Place) -> Place {
        while let Some(&parent) = self.parents.get(&place) {
            place = parent;
        }
        place
    }

    /// What is done with the class of `place`.
    pub fn usage(&self, place: Place) -> Usage {
        self.usages
            .get(&self.of(place))
            .cloned()
            .unwrap_or_default()
    }

    /// The argument places that hold processes.
    pub fn process_places(&self) -> FxHashSet<(Symbol, usize)> {
        let places = self
            .parents
            .keys()
            .chain(self.usages.keys())
            .filter(|&&place| self.usage(place).is_process);
        places
            .filter_map(|place| {
                if let Place::Argument(symbol, at) = *place {
                    Some((symbol, at))
                } else {
                    None
                }
            })
            .collect()
    }

    fn usage_mut(&mut self, place: Place) -> &mut Usage {
        self.usages.entry(self.of(place)).or_default()
    }

    fn link(&mut self, left: Flow, right: Flow) {
        match (left, right) {
            (Flow::From(left), Flow::From(right)) if self.of(left) != self.of(right) => {
                let (leader, other) = (
                    self.of(left).min(self.of(right)),
                    self.of(left).max(self.of(right)),
                );
                let old = self.usages.remove(&other).unwrap_or_default();
                self.parents.insert(other, leader);
                let usage = self.usage_mut(leader);
                usage.values = usage
                    .values
                    .iter()
                    .copied()
                    .chain(old.values)
                    .unique()
                    .collect();
                usage.bounds = usage
                    .bounds
                    .iter()
                    .copied()
                    .chain(old.bounds)
                    .unique()
                    .collect();
                usage.is_ordered |= old.is_ordered;
                usage.is_process |= old.is_process;
            }
            (Flow::From(place), Flow::Fixed(value)) | (Flow::Fixed(value), Flow::From(place)) => {
                let values = &mut self.usage_mut(place).values;
                values.extend((!values.contains(&value)).then_some(value));
            }
            _ => {}
        }
    }

    fn read(&mut self, logic: &mut Logic, formula: Term, is_tested: bool) {
        let node = logic[formula].clone();
        if is_tested
            && !matches!(node, Node::Not(_) | Node::And(_))
            && !self.tests.contains(&formula)
        {
            self.tests.push(formula);
        }
        if !self.seen.insert(formula) && !matches!(node, Node::Not(_)) {
            return;
        }
        match node {
            Node::Not(inner) => self.read(logic, inner, is_tested),
            Node::And(parts) => parts
                .iter()
                .for_each(|&part| self.read(logic, part, is_tested)),
            Node::Exists(..) => {
                let (_, body) = logic.open(formula);
                self.read(logic, body, is_tested);
            }
            Node::Equal(left, right) => {
                let (left, right) = (
                    self.flow(logic, left, is_tested),
                    self.flow(logic, right, is_tested),
                );
                self.link(left, right);
            }
            Node::AtMost(left, right) => match (
                self.flow(logic, left, is_tested),
                self.flow(logic, right, is_tested),
            ) {
                (Flow::From(place), Flow::Fixed(bound))
                | (Flow::Fixed(bound), Flow::From(place)) => {
                    let usage = self.usage_mut(place);
                    usage
                        .bounds
                        .extend((!usage.bounds.contains(&bound)).then_some(bound));
                    usage.is_process |=
                        matches!(place, Place::Variable(_)) && logic.literal(bound).is_none();
                }
                (left @ Flow::From(place), right @ Flow::From(_)) => {
                    self.usage_mut(place).is_ordered = true;
                    self.link(left, right);
                }
                _ => {}
            },
            Node::Apply(symbol, arguments) => {
                self.read_arguments(logic, symbol, &arguments, is_tested)
            }
            _ => {}
        }
    }

    fn read_arguments(
        &mut self,
        logic: &mut Logic,
        symbol: Symbol,
        arguments: &[Term],
        is_tested: bool,
    ) {
        let keys = logic[symbol]
            .domain
            .as_ref()
            .map(|domain| domain.parameters.len());
        for (at, &argument) in arguments.iter().enumerate() {
            let (place, flow) = (
                Place::Argument(symbol, at),
                self.flow(logic, argument, is_tested),
            );
            if let Some(keys) = keys {
                self.link(Flow::From(place), flow);
                self.usage_mut(place).is_process |=
                    at < keys || logic[symbol].role == Role::Constant;
            }
        }
    }

    fn flow(&mut self, logic: &mut Logic, term: Term, is_tested: bool) -> Flow {
        if logic.is_formula(term) {
            self.read(logic, term, is_tested);
            return Flow::Other;
        }
        match logic[term].clone() {
            Node::Count(..) => {
                let (_, body) = logic.open(term);
                self.read(logic, body, false);
                Flow::Other
            }
            _ if logic.is_rigid(term) && logic.free(term).is_empty() => Flow::Fixed(term),
            Node::Var(variable) => Flow::From(Place::Variable(variable)),
            Node::Apply(symbol, arguments) => {
                self.read_arguments(logic, symbol, &arguments, is_tested);
                let is_arithmetic = matches!(
                    logic[symbol].role,
                    Role::Product | Role::Quotient | Role::Remainder
                );
                if is_arithmetic {
                    Flow::Other
                } else {
                    Flow::From(Place::Value(symbol))
                }
            }
            Node::If(condition, then, otherwise) => {
                let own = Flow::From(Place::Conditional(term));
                if self.seen.insert(term) {
                    self.read(logic, condition, is_tested);
                    for branch in [then, otherwise] {
                        let branch = self.flow(logic, branch, is_tested);
                        self.link(own, branch);
                    }
                }
                own
            }
            Node::Sum(parts, _) => {
                let flows = parts
                    .iter()
                    .map(|part| self.flow(logic, part.0, is_tested))
                    .collect_vec();
                match flows
                    .into_iter()
                    .filter(|flow| !matches!(flow, Flow::Fixed(_)))
                    .exactly_one()
                {
                    Ok(Flow::From(place)) => {
                        self.usage_mut(place).is_ordered = true;
                        Flow::From(place)
                    }
                    _ => Flow::Other,
                }
            }
            _ => Flow::Other,
        }
    }
}
