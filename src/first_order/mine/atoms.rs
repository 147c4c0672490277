//! What lemmas are made of: subjects, such as "any message", and the atoms that speak of them.

use super::Reach;
use super::classes::{Classes, Place};
use crate::first_order::logic::{
    Definition, Definitions, FALSE, Logic, Node, Role, Sort, Symbol, TRUE, Term, Var,
};
use crate::first_order::translate::System;
use itertools::Itertools;

/// The most ways to fill one template or one symbol's arguments.
const MOST_FILLINGS: usize = 16;

/// What a lemma quantifies over: no process, any process, any element of a set, or two of those.
#[derive(Clone)]
pub struct Subject {
    /// The variables.
    pub variables: Vec<Var>,
    /// The class of each.
    classes: Vec<Place>,
    /// Which of their values are meant.
    pub guard: Term,
}

/// A formula of the specification, with parameters.
struct Template {
    /// The formula and its parameters.
    definition: Definition,
    /// The class of each parameter.
    classes: Vec<Place>,
}

/// An integer term that a subject gives rise to.
#[derive(Clone, Copy)]
struct Operand {
    /// The term.
    term: Term,
    /// Its class.
    class: Place,
}

/// Makes subjects and atoms for one system.
pub struct Vocabulary {
    /// The classes.
    classes: Classes,
    /// The symbols of the variables and constants.
    symbols: Vec<Symbol>,
    /// What the specification tests and sends.
    templates: Vec<Template>,
}

impl Vocabulary {
    /// The vocabulary of `system`.
    pub fn new(logic: &mut Logic, system: &System, classes: Classes) -> Self {
        let symbols = system
            .stored
            .iter()
            .flat_map(|stored| stored.layout.symbols())
            .collect();
        let mut vocabulary = Self {
            classes,
            symbols,
            templates: Vec::new(),
        };
        let formulas = [sent(logic, system), vocabulary.classes.tests.clone()].concat();
        let mut seen = Vec::new();
        for formula in formulas {
            if logic
                .symbols(formula)
                .any(|symbol| logic[symbol].role == Role::Input)
            {
                continue;
            }
            for formula in [formula, vocabulary.widened(logic, formula)]
                .into_iter()
                .unique()
            {
                for template in [
                    vocabulary.template(logic, formula, &[]),
                    vocabulary.generalised(logic, formula),
                ] {
                    let key = (
                        logic.count(&template.definition.parameters, template.definition.body),
                        template.classes.clone(),
                    );
                    if !seen.contains(&key) {
                        seen.push(key);
                        vocabulary.templates.push(template);
                    }
                }
            }
        }
        vocabulary
    }

    fn template(&self, logic: &Logic, body: Term, known: &[(Var, Place)]) -> Template {
        let parameters = logic.free(body).to_vec();
        let place = |&variable: &Var| {
            known
                .iter()
                .find(|entry| entry.0 == variable)
                .map_or(Place::Variable(variable), |entry| entry.1)
        };
        let classes = parameters
            .iter()
            .map(|variable| self.classes.of(place(variable)))
            .collect();
        Template {
            definition: Definition { parameters, body },
            classes,
        }
    }

    /// `formula` with a parameter for each number of the state that it reads: what a process tests
    /// of its own round, say, may hold of the round in its message.
    fn generalised(&self, logic: &mut Logic, formula: Term) -> Template {
        let (mut definitions, mut known) = (Definitions::default(), Vec::new());
        for symbol in logic.symbols(formula).unique().collect_vec() {
            if logic[symbol].role == Role::State
                && matches!(logic[symbol].sort, Sort::Int | Sort::Atom)
            {
                let (variable, parameters) = (
                    logic.fresh(),
                    logic.fresh_many(logic[symbol].arguments.len()),
                );
                definitions.insert(
                    symbol,
                    Definition {
                        parameters,
                        body: logic.var(variable),
                    },
                );
                known.push((variable, Place::Value(symbol)));
            }
        }
        let body = logic.redefine(formula, &definitions);
        self.template(logic, body, &known)
    }

    /// `formula` with one global set for each set of the same elements that processes keep: what a
    /// process tests of its inbox may hold of the network.
    fn widened(&self, logic: &mut Logic, formula: Term) -> Term {
        let mut definitions = Definitions::default();
        for symbol in logic.symbols(formula).unique().collect_vec() {
            let keys = key_count(logic, symbol);
            if let Some(global) = self.global_set(logic, symbol) {
                let parameters = logic.fresh_many(logic[symbol].arguments.len());
                let element = logic.vars(&parameters[keys..]);
                definitions.insert(
                    symbol,
                    Definition {
                        parameters,
                        body: logic.apply(global, &element),
                    },
                );
            }
        }
        logic.redefine(formula, &definitions)
    }

    /// If `symbol` is a set that each process keeps: a global set of the same elements.
    fn global_set(&self, logic: &Logic, symbol: Symbol) -> Option<Symbol> {
        let is_global = |&other: &Symbol| {
            key_count(logic, other) == 0 && self.has_same_elements(logic, symbol, other)
        };
        self.symbols
            .iter()
            .copied()
            .find(is_global)
            .filter(|_| key_count(logic, symbol) > 0)
    }

    fn argument_classes(&self, logic: &Logic, symbol: Symbol) -> Vec<Place> {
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

    /// The whole state, any key of each function, and any element of each set.
    pub fn subjects(&self, logic: &mut Logic) -> Vec<Subject> {
        let mut subjects = vec![Subject {
            variables: Vec::new(),
            classes: Vec::new(),
            guard: TRUE,
        }];
        for &symbol in self
            .symbols
            .iter()
            .filter(|&&symbol| logic[symbol].role == Role::State)
            .collect_vec()
        {
            let (keys, classes) = (
                key_count(logic, symbol),
                self.argument_classes(logic, symbol),
            );
            let variables = logic.fresh_many(classes.len());
            let arguments = logic.vars(&variables);
            let guard = in_domain(logic, symbol, &arguments);
            subjects.push(Subject {
                variables: variables[..keys].to_vec(),
                classes: classes[..keys].to_vec(),
                guard,
            });
            if logic[symbol].sort == Sort::Relation && keys < classes.len() {
                let both = [guard, logic.apply(symbol, &arguments)];
                subjects.push(Subject {
                    variables,
                    classes,
                    guard: logic.and(&both),
                });
            }
        }
        let subjects = subjects.into_iter().unique_by(|subject| {
            (
                logic.count(&subject.variables, subject.guard),
                subject.classes.clone(),
            )
        });
        subjects
            .sorted_by_key(|subject| subject.variables.len())
            .collect()
    }

    /// The atoms about `subject`, the plainest first.
    pub fn atoms(&self, logic: &mut Logic, subject: &Subject, reach: Reach) -> Vec<Term> {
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
        if reach <= Reach::Plain && elements.iter().any(is_copy) {
            // What holds of the elements of a copy is said of the global set.
            return self.memberships(logic, &elements, &own, &own);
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
        for (at, operand) in operands.iter().enumerate() {
            atoms.extend(self.comparisons(logic, operand, &operands[..at], reach));
        }
        atoms.extend(self.memberships(logic, &elements, &own, &operands));
        atoms.extend(twins(logic, elements.clone()));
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
            let is_wanted = match reach {
                Reach::Relative if is_absolute => false,
                Reach::Relative | Reach::Plain => {
                    !logic.has_binder(body) && logic.symbols(body).all(is_plain)
                }
                Reach::Tests | Reach::Pairs => true,
            };
            if is_wanted {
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
        reach: Reach,
    ) -> Vec<Term> {
        let (mut usage, own) = (self.classes.usage(operand.class), operand.term);
        let mut floor = None;
        if usage.is_ordered && reach == Reach::Relative {
            let least = usage
                .values
                .iter()
                .copied()
                .min_by_key(|&value| logic.literal(value).unwrap_or(i64::MAX));
            floor = least.map(|least| logic.at_most(least, own));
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

    /// That sets hold the subject's elements or operands.
    fn memberships(
        &self,
        logic: &mut Logic,
        elements: &[(Symbol, Vec<Term>)],
        own: &[Operand],
        operands: &[Operand],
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
            let mut candidates = if classes.len() - keys <= 2 {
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

impl Subject {
    /// The sets that it takes elements from, each with its arguments.
    fn elements(&self, logic: &Logic) -> Vec<(Symbol, Vec<Term>)> {
        let element = |part| match &logic[part] {
            Node::Apply(symbol, arguments) if logic[*symbol].role == Role::State => {
                Some((*symbol, arguments.to_vec()))
            }
            _ => None,
        };
        logic
            .conjuncts(self.guard)
            .into_iter()
            .filter_map(element)
            .collect()
    }

    /// This subject and `other` at once.
    pub fn with(&self, logic: &mut Logic, other: &Self) -> Self {
        let more = logic.fresh_many(other.variables.len());
        let values = logic.vars(&more);
        let both = [
            self.guard,
            logic.substitute(other.guard, &other.variables, &values),
        ];
        let classes = [&self.classes[..], &other.classes].concat();
        Self {
            variables: [&self.variables[..], &more].concat(),
            classes,
            guard: logic.and(&both),
        }
    }
}

/// Whether `atom` compares two things of which neither is a constant.
fn is_relative(logic: &Logic, atom: Term) -> bool {
    let varies = |term| !logic.is_rigid(term) || !logic.free(term).is_empty();
    matches!(logic[atom], Node::Equal(left, right) | Node::AtMost(left, right) if varies(left) && varies(right))
}

fn key_count(logic: &Logic, symbol: Symbol) -> usize {
    logic[symbol]
        .domain
        .as_ref()
        .map_or(0, |domain| domain.parameters.len())
}

/// That the leading `arguments` of `symbol` are in its domain.
fn in_domain(logic: &mut Logic, symbol: Symbol, arguments: &[Term]) -> Term {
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
        .take(MOST_FILLINGS)
        .collect()
}

/// For each element that an action adds to a set: that the set has it.
fn sent(logic: &mut Logic, system: &System) -> Vec<Term> {
    let mut formulas = Vec::new();
    for action in &system.actions {
        for (&symbol, update) in action.updates.iter().sorted_by_key(|update| update.0) {
            if logic[symbol].sort == Sort::Relation {
                let nothing = Definitions::from_iter([(
                    symbol,
                    Definition {
                        body: FALSE,
                        ..update.clone()
                    },
                )]);
                let arguments = logic.vars(&update.parameters);
                let both = [
                    logic.redefine(update.body, &nothing),
                    logic.apply(symbol, &arguments),
                ];
                let both = logic.and(&both);
                formulas.push(logic.exists(&update.parameters, both));
            }
        }
    }
    formulas
}
