//! The atoms that speak of a subject, such as "any message".

use super::Grammar;
use super::classes::{Classes, Place};
use super::subjects::Subject;
use super::templates::Template;
use crate::first_order::logic::{FALSE, Logic, Node, Role, Sort, Symbol, TRUE, Term};
use crate::first_order::tuning::MINING;
use itertools::Itertools;

/// An integer term that a subject gives rise to.
#[derive(Clone, Copy)]
struct Operand {
    term: Term,
    class: Place,
}

/// The constants that a number of an ordered class is compared with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Counters {
    /// None.
    Relative,
    /// The least.
    Floor,
    /// All that the specification compares its class with.
    Absolute,
}

/// Makes subjects and atoms for one system.
pub struct Vocabulary {
    pub(super) classes: Classes,
    /// The symbols of the variables and constants.
    pub(super) symbols: Vec<Symbol>,
    /// What the specification tests and sends.
    pub(super) templates: Vec<Template>,
}

impl Vocabulary {
    /// How many atoms say what a quorum can still do.
    #[cfg(test)]
    pub fn regressed_templates(&self) -> usize {
        let templates = self.templates.iter();
        templates
            .filter(|template| template.grammar == Grammar::Quorums)
            .count()
    }

    /// If `symbol` is a set that each process keeps: a global set of the same elements.
    pub(super) fn global_set(&self, logic: &Logic, symbol: Symbol) -> Option<Symbol> {
        let is_global = |&other: &Symbol| {
            key_count(logic, other) == 0 && self.has_same_elements(logic, symbol, other)
        };
        self.symbols
            .iter()
            .copied()
            .find(is_global)
            .filter(|_| key_count(logic, symbol) > 0)
    }

    pub(super) fn argument_classes(&self, logic: &Logic, symbol: Symbol) -> Vec<Place> {
        (0..logic[symbol].arguments.len())
            .map(|at| self.classes.of(Place::Argument(symbol, at)))
            .collect()
    }

    fn has_same_elements(&self, logic: &Logic, left: Symbol, right: Symbol) -> bool {
        let elements = |symbol| {
            self.argument_classes(logic, symbol)
                .split_off(key_count(logic, symbol))
        };
        [left, right].iter().all(|&symbol| {
            logic[symbol].sort == Sort::Relation && logic[symbol].role == Role::State
        }) && logic[left].spelling.element == logic[right].spelling.element
            && elements(left) == elements(right)
    }

    /// The atoms about `subject`, the plainest first.
    pub fn atoms(&self, logic: &mut Logic, subject: &Subject, grammar: Grammar) -> Vec<Term> {
        let own = subject.variables.iter().zip(&subject.classes);
        let own = own
            .map(|(&variable, &class)| Operand {
                term: logic.var(variable),
                class,
            })
            .collect_vec();
        let (mut operands, mut atoms) = (own.clone(), Vec::new());
        let elements = subject.elements(logic);
        let is_copy = |&(symbol, _): &(Symbol, _)| self.global_set(logic, symbol).is_some();
        if grammar <= Grammar::Brief && elements.iter().any(is_copy) {
            // What holds of the elements of a copy is said of the global set.
            return self.memberships(logic, &elements, &own, &own, grammar);
        }
        for &symbol in &self.symbols {
            let (sort, is_state) = (logic[symbol].sort, logic[symbol].role == Role::State);
            let classes = self.argument_classes(logic, symbol);
            for keys in fillings(&classes[..key_count(logic, symbol)], &own) {
                atoms.push(in_domain(logic, symbol, &keys));
                match sort {
                    Sort::Bool => atoms.push(logic.apply(symbol, &keys)),
                    Sort::Int | Sort::Atom if is_state || !keys.is_empty() => {
                        operands.push(Operand {
                            term: logic.apply(symbol, &keys),
                            class: self.classes.of(Place::Value(symbol)),
                        });
                    }
                    _ => {}
                }
            }
        }
        let is_remote = |logic: &Logic, operand: &Operand| {
            let is_entry = matches!(logic[operand.term], Node::Apply(..));
            grammar.is_lean()
                && is_entry
                && logic
                    .free(operand.term)
                    .iter()
                    .any(|key| !subject.keys.contains(key))
        };
        let (remote, operands): (Vec<_>, Vec<_>) = operands
            .into_iter()
            .partition(|operand| is_remote(logic, operand));
        let is_lean_pair = grammar.is_lean() && subject.parts.len() > 1;
        for (at, operand) in operands.iter().enumerate() {
            let counters = match grammar {
                Grammar::Relative => Counters::Floor,
                _ if is_lean_pair => Counters::Relative,
                _ => Counters::Absolute,
            };
            atoms.extend(self.comparisons(logic, operand, &operands[..at], counters));
        }
        for operand in remote.iter().filter(|_| !is_lean_pair) {
            atoms.extend(self.comparisons(logic, operand, &own, Counters::Relative));
        }
        atoms.extend(self.memberships(logic, &elements, &own, &operands, grammar));
        if grammar >= Grammar::Existential {
            atoms.extend(self.projections(logic, &own));
        }
        if !grammar.is_lean() {
            atoms.extend(twins(logic, elements.clone()));
        }
        for template in &self.templates {
            let body = template.definition.body;
            // A lemma about one element seldom needs another, or a process's own copy of a set.
            let is_plain = |symbol: Symbol| match (logic[symbol].role, logic[symbol].sort) {
                (Role::State, Sort::Relation) => {
                    elements.is_empty() && key_count(logic, symbol) == 0
                }
                (Role::State, _) => elements.is_empty(),
                _ => true,
            };
            let is_absolute = matches!(logic[body], Node::Equal(..) | Node::AtMost(..))
                && !is_relative(logic, body);
            let is_wanted = match grammar {
                Grammar::Relative if is_absolute => false,
                Grammar::Relative | Grammar::Plain => {
                    !logic.has_binder(body) && logic.symbols(body).all(is_plain)
                }
                // That there is such a message is said by a pair.
                Grammar::Quorums
                    if subject.parts.len() > 1
                        && matches!(logic[body], Node::Exists(..))
                        && !logic.has_code(body) =>
                {
                    false
                }
                // A lean grammar has the comparisons already.
                _ if grammar.is_lean() && !template.is_simple && logic.has_binder(body) => false,
                _ if grammar.is_lean() => {
                    !matches!(logic[body], Node::Equal(..) | Node::AtMost(..))
                        || logic.has_binder(body)
                        || (subject.parts.len() == 1 && elements.is_empty())
                }
                _ => true,
            };
            if is_wanted && grammar >= template.grammar {
                atoms.extend(
                    fillings(&template.classes, &own)
                        .iter()
                        .map(|terms| logic.expand(&template.definition, terms)),
                );
            }
        }
        let given = logic.conjuncts(subject.guard);
        let is_given = |logic: &Logic, atom| {
            logic
                .conjuncts(atom)
                .iter()
                .all(|part| given.contains(part))
        };
        let positive = |atom| {
            if let Node::Not(inner) = logic[atom] {
                inner
            } else {
                atom
            }
        };
        let atoms = atoms
            .into_iter()
            .map(positive)
            .filter(|&atom| atom != FALSE && !is_given(logic, atom));
        atoms
            .unique()
            .sorted_by_key(|&atom| (logic.has_binder(atom), !is_relative(logic, atom)))
            .collect()
    }

    /// `operand` against the constants of its class, and against the `others`.
    fn comparisons(
        &self,
        logic: &mut Logic,
        operand: &Operand,
        others: &[Operand],
        counters: Counters,
    ) -> Vec<Term> {
        let (mut usage, own) = (self.classes.usage(operand.class), operand.term);
        let mut floor = None;
        if usage.is_ordered && counters != Counters::Absolute {
            let least = usage
                .values
                .iter()
                .copied()
                .min_by_key(|&value| logic.literal(value).unwrap_or(i64::MAX));
            floor = least
                .filter(|_| counters == Counters::Floor)
                .map(|least| logic.at_most(least, own));
            (usage.values, usage.bounds) = (Vec::new(), Vec::new());
        }
        let others = others
            .iter()
            .filter(|other| other.class == operand.class)
            .map(|other| other.term)
            .collect_vec();
        let mut atoms = others
            .iter()
            .map(|&other| logic.equal(own, other))
            .collect_vec();
        let values = usage
            .values
            .iter()
            .map(|&value| logic.equal(own, value))
            .collect_vec();
        if !usage.is_ordered {
            atoms.push(logic.or(&values));
        }
        atoms.extend(values.into_iter().chain(floor));
        if usage.is_ordered {
            for other in others.into_iter().chain(usage.bounds).chain(usage.values) {
                atoms.extend([logic.at_most(own, other), logic.at_most(other, own)]);
            }
        }
        atoms
    }

    /// That some element of a set, or some entry of a function, has one or two of `own` in it.
    fn projections(&self, logic: &mut Logic, own: &[Operand]) -> Vec<Term> {
        let mut atoms = Vec::new();
        for &symbol in self
            .symbols
            .iter()
            .filter(|&&symbol| logic[symbol].role == Role::State)
            .collect_vec()
        {
            let (mut classes, arity) = (
                self.argument_classes(logic, symbol),
                logic[symbol].arguments.len(),
            );
            let has_value = matches!(logic[symbol].sort, Sort::Int | Sort::Atom);
            let mut values = own.to_vec();
            if has_value {
                let class = self.classes.of(Place::Value(symbol));
                classes.push(class);
                let usage = self.classes.usage(class);
                values.extend(
                    usage
                        .values
                        .iter()
                        .filter(|_| !usage.is_ordered)
                        .map(|&term| Operand { term, class }),
                );
            }
            for given in
                (0..classes.len().min(3)).flat_map(|count| (0..classes.len()).combinations(count))
            {
                if has_value && !given.contains(&arity) {
                    continue;
                }
                for terms in fillings(&given.iter().map(|&at| classes[at]).collect_vec(), &values) {
                    let variables = logic.fresh_many(classes.len());
                    let mut arguments = logic.vars(&variables);
                    given
                        .iter()
                        .zip(terms)
                        .for_each(|(&at, term)| arguments[at] = term);
                    let entry = logic.apply(symbol, &arguments[..arity]);
                    let has = arguments
                        .get(arity)
                        .map_or(entry, |&value| logic.equal(entry, value));
                    let both = [in_domain(logic, symbol, &arguments), has];
                    let both = logic.and(&both);
                    atoms.push(logic.exists(&variables, both));
                }
            }
        }
        atoms
    }

    /// That sets hold the subject's elements or operands.
    fn memberships(
        &self,
        logic: &mut Logic,
        elements: &[(Symbol, Vec<Term>)],
        own: &[Operand],
        operands: &[Operand],
        grammar: Grammar,
    ) -> Vec<Term> {
        let mut atoms = Vec::new();
        for &symbol in self
            .symbols
            .iter()
            .filter(|&&symbol| logic[symbol].sort == Sort::Relation)
            .collect_vec()
        {
            let (classes, keys) = (
                self.argument_classes(logic, symbol),
                key_count(logic, symbol),
            );
            // A process may remember a whole message, such as its last vote.
            let mut candidates =
                if classes.len() - keys <= 2 || (grammar >= Grammar::Quorums && own.len() == 1) {
                    fillings(&classes[keys..], operands)
                } else {
                    Vec::new()
                };
            for (source, arguments) in elements
                .iter()
                .filter(|element| self.has_same_elements(logic, symbol, element.0))
            {
                candidates.push(arguments[key_count(logic, *source)..].to_vec());
            }
            for (keys, element) in fillings(&classes[..keys], own)
                .into_iter()
                .cartesian_product(candidates)
            {
                atoms.push(logic.apply(symbol, &[keys, element].concat()));
            }
        }
        atoms
    }
}

/// That the set of one of `elements` has another that differs from it in one coordinate.
fn twins(logic: &mut Logic, elements: Vec<(Symbol, Vec<Term>)>) -> Vec<Term> {
    let mut atoms = Vec::new();
    for (symbol, arguments) in elements {
        for at in key_count(logic, symbol)..arguments.len() {
            let (variable, mut twin) = (logic.fresh(), arguments.clone());
            twin[at] = logic.var(variable);
            let same = logic.equal(twin[at], arguments[at]);
            let both = [logic.apply(symbol, &twin), logic.not(same)];
            let both = logic.and(&both);
            atoms.push(logic.exists(&[variable], both));
        }
    }
    atoms
}

/// Whether `atom` compares two things of which neither is a constant.
fn is_relative(logic: &Logic, atom: Term) -> bool {
    let varies = |term| !logic.is_rigid(term) || !logic.free(term).is_empty();
    matches!(logic[atom], Node::Equal(left, right) | Node::AtMost(left, right) if varies(left) && varies(right))
}

pub fn key_count(logic: &Logic, symbol: Symbol) -> usize {
    logic[symbol]
        .domain
        .as_ref()
        .map_or(0, |domain| domain.parameters.len())
}

/// That the leading `arguments` of `symbol` are in its domain.
pub fn in_domain(logic: &mut Logic, symbol: Symbol, arguments: &[Term]) -> Term {
    let keys = &arguments[..key_count(logic, symbol)];
    logic[symbol]
        .domain
        .clone()
        .map_or(TRUE, |domain| logic.expand(&domain, keys))
}

/// The ways to take an operand of each class.
fn fillings(classes: &[Place], operands: &[Operand]) -> Vec<Vec<Term>> {
    let of_class = |&class: &Place| {
        operands
            .iter()
            .filter(move |operand| operand.class == class)
            .map(|operand| operand.term)
    };
    classes
        .iter()
        .map(of_class)
        .multi_cartesian_product()
        .take(MINING.fillings)
        .collect()
}
