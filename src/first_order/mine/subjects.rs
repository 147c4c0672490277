//! What lemmas quantify over.

use super::Grammar;
use super::atoms::{Vocabulary, in_domain, key_count};
use super::classes::Place;
use crate::first_order::logic::{Logic, Node, Role, Sort, Symbol, TRUE, Term, Var};
use crate::first_order::tuning::MINING;
use itertools::Itertools;

/// What a lemma quantifies over: no process, any process, any element of a set, or several of those.
#[derive(Clone)]
pub struct Subject {
    pub variables: Vec<Var>,
    /// The class of each.
    pub classes: Vec<Place>,
    /// Which of their values are meant.
    pub guard: Term,
    /// The variables that are keys of functions, and not parts of elements.
    pub keys: Vec<Var>,
    /// The variables of each process or element that it is about.
    pub parts: Vec<Vec<Var>>,
}

impl Vocabulary {
    /// The subjects that `grammar` allows, the plainest first.
    pub fn subjects(&self, logic: &mut Logic, grammar: Grammar) -> Vec<Subject> {
        let mut subjects = self.single_subjects(logic, grammar);
        let singles = subjects
            .iter()
            .filter(|subject| !subject.variables.is_empty())
            .cloned()
            .collect_vec();
        for subject in &singles {
            subjects.extend(self.with_contents(logic, subject));
        }
        if grammar >= Grammar::Quorums {
            let pairs = singles.iter().combinations_with_replacement(2);
            let pairs = pairs.map(|pair| pair[0].with(logic, pair[1])).collect_vec();
            subjects.extend(pairs.iter().cloned());
            let thirds = singles
                .iter()
                .filter(|subject| grammar >= Grammar::Triples && subject.variables.len() == 1);
            subjects.extend(
                thirds
                    .cartesian_product(&pairs)
                    .map(|(third, pair)| pair.with(logic, third)),
            );
        }
        subjects
    }

    /// The most literals of a lemma about `subject`.
    pub fn longest_clause(&self, subject: &Subject, grammar: Grammar) -> usize {
        if grammar == Grammar::Brief {
            return MINING.brief_length;
        }
        if !grammar.is_lean() {
            return MINING.clause_length;
        }
        let usages = subject
            .classes
            .iter()
            .map(|&class| self.classes.usage(class));
        let kinds = usages
            .filter(|usage| !usage.is_ordered && usage.values.len() > 1)
            .count();
        let is_process = subject.keys.len() == subject.variables.len();
        MINING.lean_length
            + MINING.lean_length_per_part * (subject.parts.len() - 1)
            + kinds
            + usize::from(is_process)
    }

    /// `subject`, with any element or index of a set or sequence that it has.
    fn with_contents(&self, logic: &mut Logic, subject: &Subject) -> Vec<Subject> {
        let mut subjects = Vec::new();
        for symbol in logic
            .codings
            .iter()
            .filter_map(|coding| coding.symbols.last().copied())
            .collect_vec()
        {
            let classes = self.argument_classes(logic, symbol);
            for at in subject
                .classes
                .iter()
                .positions(|&class| class == classes[0])
            {
                let more = logic.fresh_many(classes.len() - 1);
                let arguments = logic.vars(&[&subject.variables[at..=at], &more].concat());
                let has = match logic[symbol].sort {
                    Sort::Relation => logic.apply(symbol, &arguments),
                    _ => in_domain(logic, symbol, &arguments),
                };
                subjects.push(Subject {
                    variables: [&subject.variables[..], &more].concat(),
                    classes: [&subject.classes, &classes[1..]].concat(),
                    guard: logic.and(&[subject.guard, has]),
                    ..subject.clone()
                });
            }
        }
        subjects
    }

    /// The whole state, any key of each function, and any element of each set.
    fn single_subjects(&self, logic: &mut Logic, grammar: Grammar) -> Vec<Subject> {
        let mut subjects = vec![Subject {
            variables: Vec::new(),
            classes: Vec::new(),
            guard: TRUE,
            keys: Vec::new(),
            parts: vec![Vec::new()],
        }];
        for &symbol in self
            .symbols
            .iter()
            .filter(|&&symbol| {
                logic[symbol].role == Role::State
                    || (logic[symbol].role == Role::Constant && grammar >= Grammar::Existential)
            })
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
                keys: variables[..keys].to_vec(),
                parts: vec![variables[..keys].to_vec()],
            });
            if logic[symbol].sort == Sort::Relation && keys < classes.len() {
                let both = [guard, logic.apply(symbol, &arguments)];
                subjects.push(Subject {
                    keys: variables[..keys].to_vec(),
                    parts: vec![variables.clone()],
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
}

impl Subject {
    /// The sets that it takes elements from, each with its arguments.
    pub fn elements(&self, logic: &Logic) -> Vec<(Symbol, Vec<Term>)> {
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
    fn with(&self, logic: &mut Logic, other: &Self) -> Self {
        let more = logic.fresh_many(other.variables.len());
        let values = logic.vars(&more);
        let both = [
            self.guard,
            logic.substitute(other.guard, &other.variables, &values),
        ];
        let classes = [&self.classes[..], &other.classes].concat();
        let keys = more
            .iter()
            .zip(&other.variables)
            .filter(|pair| other.keys.contains(pair.1))
            .map(|pair| *pair.0);
        Self {
            keys: self.keys.iter().copied().chain(keys).collect(),
            parts: self.parts.iter().chain([&more]).cloned().collect(),
            variables: [&self.variables[..], &more].concat(),
            classes,
            guard: logic.and(&both),
        }
    }
}
