//! The specification's own tests and messages, with parameters, as atoms of lemmas.

use super::Grammar;
use super::atoms::{Vocabulary, key_count};
use super::classes::{Classes, Place};
use super::counts::{counts_finite_sets, has_ranges};
use crate::first_order::logic::{
    Definition, Definitions, FALSE, Logic, Node, Role, Sort, Symbol, Term, Var,
};
use crate::first_order::translate::System;
use crate::first_order::tuning::MINING;
use itertools::Itertools;

pub struct Template {
    pub definition: Definition,
    /// The class of each parameter.
    pub classes: Vec<Place>,
    /// The narrowest grammar that may have it.
    pub grammar: Grammar,
    /// Whether a lean grammar may.
    pub is_simple: bool,
}

impl Vocabulary {
    pub fn new(logic: &mut Logic, system: &System, classes: Classes) -> Self {
        let stored = system
            .stored
            .iter()
            .flat_map(|stored| stored.layout.symbols());
        let mut symbols = stored.collect_vec();
        if symbols.iter().any(|&symbol| {
            logic[symbol].role == Role::State && logic[symbol].arguments.contains(&Sort::Code)
        }) {
            symbols.extend(logic.codings.iter().flat_map(|coding| &coding.symbols));
        }
        let mut vocabulary = Self {
            classes,
            symbols,
            templates: Vec::new(),
        };
        let mut formulas = [sent(logic, system), vocabulary.classes.tests.clone()].concat();
        let is_failure = |logic: &Logic, formula| {
            system
                .conjuncts
                .iter()
                .any(|conjunct| logic[conjunct.formula] == Node::Not(formula))
        };
        formulas.retain(|&formula| {
            is_expressible(logic, formula)
                && has_ranges(logic, formula)
                && !(logic.has_code(formula) && is_failure(logic, formula))
        });
        let regressed = formulas
            .iter()
            .filter_map(|&formula| regressed(logic, system, formula))
            .collect_vec();
        let regressed = regressed
            .into_iter()
            .filter(|&formula| counts_finite_sets(logic, system, formula));
        let regressed = regressed.collect_vec();
        let plain = formulas
            .into_iter()
            .map(|formula| (formula, Grammar::Relative));
        let mut seen = Vec::new();
        for (formula, grammar) in plain.chain(
            regressed
                .into_iter()
                .map(|formula| (formula, Grammar::Quorums)),
        ) {
            for formula in [formula, vocabulary.widened(logic, formula)]
                .into_iter()
                .unique()
            {
                let mut templates = vec![vocabulary.template(logic, formula, &[])];
                templates.extend(
                    (grammar < Grammar::Quorums).then(|| vocabulary.generalised(logic, formula)),
                );
                for template in templates {
                    let Definition { parameters, body } = &template.definition;
                    let key = (logic.count(parameters, *body), template.classes.clone());
                    if !seen.contains(&key) {
                        seen.push(key);
                        vocabulary.templates.push(Template {
                            grammar,
                            is_simple: template.is_simple || grammar == Grammar::Quorums,
                            ..template
                        });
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
            grammar: Grammar::Relative,
            is_simple: is_simple(logic, body),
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
}

/// Whether a lemma can have `formula`: it has no input, and a set for each code that it binds.
pub fn is_expressible(logic: &Logic, formula: Term) -> bool {
    let stands_as_code = |variable: Var, part: Term, is_coding: bool| match &logic[part] {
        Node::Apply(symbol, arguments) if (logic[*symbol].role == Role::Coding) == is_coding => {
            let mut sorted = arguments.iter().zip(&logic[*symbol].arguments);
            sorted.any(|(&argument, &sort)| {
                sort == Sort::Code && logic[argument] == Node::Var(variable)
            })
        }
        _ => false,
    };
    logic
        .parts(formula)
        .into_iter()
        .all(|part| match &logic[part] {
            Node::Apply(symbol, _) => logic[*symbol].role != Role::Input,
            Node::Exists(bound, body) | Node::Count(bound, body) => bound.iter().all(|&variable| {
                logic
                    .conjuncts(*body)
                    .iter()
                    .any(|&part| stands_as_code(variable, part, false))
                    || !logic
                        .parts(*body)
                        .iter()
                        .any(|&part| stands_as_code(variable, part, true))
            }),
            _ => true,
        })
}

/// Whether `formula` is about one quorum at most, and only asks something of each member by itself.
fn is_simple(logic: &Logic, formula: Term) -> bool {
    let parts = logic.parts(formula);
    let is_member = |part: &&Term| matches!(logic[**part], Node::Apply(symbol, _) if logic[symbol].role == Role::Coding && logic[symbol].sort == Sort::Relation);
    let is_count =
        |part: &&Term| matches!(logic[**part], Node::Count(..)) && !logic.is_rigid(**part);
    let counts = parts.iter().filter(is_count).count();
    // Where a quorum has become a count, what related its members is left as further quantifiers.
    let quantifiers = parts
        .iter()
        .filter(|&&part| matches!(logic[part], Node::Exists(..)));
    let is_plain_count = !matches!(logic[formula], Node::Exists(..)) && quantifiers.count() <= 1;
    parts.iter().filter(is_member).count() + counts <= 1 && (counts == 0 || is_plain_count)
}

/// What the `update` of the set `symbol` adds to it, over the update's parameters.
fn added(logic: &mut Logic, symbol: Symbol, update: &Definition) -> Term {
    let nothing = Definition {
        body: FALSE,
        ..update.clone()
    };
    logic.redefine(update.body, &Definitions::from_iter([(symbol, nothing)]))
}

/// For each element that an action adds to a set: that the set has it.
fn sent(logic: &mut Logic, system: &System) -> Vec<Term> {
    let mut formulas = Vec::new();
    for action in &system.actions {
        for (&symbol, update) in action.updates.iter().sorted_by_key(|update| update.0) {
            if logic[symbol].sort == Sort::Relation {
                let arguments = logic.vars(&update.parameters);
                let both = [
                    added(logic, symbol, update),
                    logic.apply(symbol, &arguments),
                ];
                let both = logic.and(&both);
                formulas.push(logic.exists(&update.parameters, both));
            }
        }
    }
    formulas
}

/// If `formula` says that a quorum has sent something: that a quorum has sent it or can do so now.
/// What is to stay false of the first must be false of the second.
fn regressed(logic: &mut Logic, system: &System, formula: Term) -> Option<Term> {
    let counts = matches!(logic[formula], Node::AtMost(..)) && logic.has_binder(formula);
    let state = logic
        .symbols(formula)
        .filter(|&symbol| logic[symbol].role == Role::State)
        .unique();
    let symbol = state.exactly_one().ok()?;
    if logic[symbol].sort != Sort::Relation
        || !is_simple(logic, formula)
        || !(counts || system.quorum_tests.contains(&formula))
    {
        return None;
    }
    let parameters = logic.fresh_many(logic[symbol].arguments.len());
    let element = logic.vars(&parameters);
    let mut ways = vec![logic.apply(symbol, &element)];
    for action in &system.actions {
        if let Some(update) = action.updates.get(&symbol) {
            let new = added(logic, symbol, update);
            let both = [
                action.guard,
                logic.substitute(new, &update.parameters, &element),
            ];
            let both = logic.and(&both);
            let picks = logic
                .free(both)
                .iter()
                .copied()
                .filter(|pick| !parameters.contains(pick))
                .collect_vec();
            ways.push(logic.exists(&picks, both));
        }
    }
    let definition = Definition {
        parameters,
        body: logic.or(&ways),
    };
    let regressed = logic.redefine(formula, &Definitions::from_iter([(symbol, definition)]));
    (logic.parts(regressed).len() <= MINING.regressed_size && is_expressible(logic, regressed))
        .then_some(regressed)
}
