//! Makes terms known to the solver, each with its witnesses and facts.

use super::structure::Sources;
use super::{Query, smtlib};
use crate::first_order::logic::{Node, TRUE, Term};
use rustc_hash::FxHashSet;

impl Query<'_> {
    /// Asserts `formula`, with witnesses for the `\E` that it claims.
    pub(super) fn assert(&mut self, formula: Term, generation: u32) {
        self.state(formula, generation);
        self.add_witnesses(formula, true, generation, &mut FxHashSet::default());
    }

    /// Asserts `formula`.
    pub(super) fn state(&mut self, formula: Term, generation: u32) {
        self.introduce(formula, generation);
        if formula != TRUE {
            self.script += &format!("(assert {})\n", smtlib::reference(self.logic, formula));
        }
    }

    /// Gives new variables as witnesses to each `\E` that helps `formula` to have this `truth`.
    pub(super) fn add_witnesses(
        &mut self,
        formula: Term,
        truth: bool,
        generation: u32,
        seen: &mut FxHashSet<(Term, bool)>,
    ) {
        if !self.logic.has_binder(formula) || !seen.insert((formula, truth)) {
            return;
        }
        match self.logic[formula].clone() {
            Node::Not(inner) => self.add_witnesses(inner, !truth, generation, seen),
            Node::And(parts) => parts
                .iter()
                .for_each(|&part| self.add_witnesses(part, truth, generation, seen)),
            Node::Exists(..) if truth && !self.witnessed.contains_key(&formula) => {
                let (_, body) = self.logic.open(formula);
                self.witnessed.insert(formula, body);
                self.introduce(body, generation);
                let fact = self.logic.implies(formula, body);
                self.state(fact, generation);
                self.add_witnesses(body, true, generation, seen);
            }
            _ => {}
        }
    }

    /// Makes `term` known to the solver, with the facts about it.
    pub(super) fn introduce(&mut self, term: Term, generation: u32) {
        if self.generations.contains_key(&term) {
            return;
        }
        let node = self.logic[term].clone();
        let is_binder = matches!(node, Node::Exists(..) | Node::Count(..));
        let mut attached = if is_binder {
            self.parameters(term)
        } else {
            Vec::new()
        };
        let parts = if is_binder {
            attached.clone()
        } else {
            node.children().to_vec()
        };
        parts
            .into_iter()
            .for_each(|part| self.introduce(part, generation));
        // The facts about a part can mention the whole.
        if self.generations.contains_key(&term) {
            return;
        }
        self.generations.insert(
            term,
            if self.logic.literal(term).is_some() {
                0
            } else {
                generation
            },
        );
        if let Node::Apply(symbol, _) = node
            && self.declared.insert(symbol)
        {
            self.script += &smtlib::declaration(self.logic, symbol);
        }
        self.script += &smtlib::introduction(self.logic, term);
        self.introduced.push(term);
        if is_binder || matches!(node, Node::Var(_) | Node::Apply(..)) {
            self.leaves.push(term);
            self.leaf_texts.push(smtlib::reference(self.logic, term));
        }
        let (facts, generation) = match node {
            Node::Count(..) => (self.count_facts(term), generation.max(1)),
            _ => (self.logic.application_facts(term), generation),
        };
        facts.iter().for_each(|&fact| self.assert(fact, generation));
        attached.extend(facts);
        if !attached.is_empty() {
            self.attached.insert(term, attached);
        }
    }

    /// The largest parts of a binder that have a value outside it, and that matching needs.
    fn parameters(&self, binder: Term) -> Vec<Term> {
        let is_count = matches!(self.logic[binder], Node::Count(..));
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = self.logic[binder].children().to_vec();
        while let Some(part) = pending.pop() {
            let is_ground = !self
                .logic
                .free(part)
                .iter()
                .any(|variable| variable.is_bound());
            if !seen.insert(part) {
                continue;
            }
            if is_ground
                && (is_count || !(self.logic.is_formula(part) || self.logic.has_binder(part)))
            {
                found.push(part);
            } else {
                pending.extend(self.logic[part].children());
            }
        }
        found
    }

    fn count_facts(&mut self, count: Term) -> Vec<Term> {
        let mut facts = self.logic.size_facts(count);
        let Node::Count(variables, body) = self.logic[count].clone() else {
            return facts;
        };
        for (coordinate, &variable) in variables.iter().enumerate().filter(|_| variables.len() > 1)
        {
            let is_pinned = self.logic.conjuncts(body).iter().any(|&part| {
                let pinned = self.logic.pins(part, &[variable]);
                pinned.is_some_and(|(_, value)| {
                    !self.logic.free(value).iter().any(|other| other.is_bound())
                })
            });
            let places = Sources::of(self.logic, variable, body).places;
            if !is_pinned
                && (places.is_empty()
                    || places
                        .iter()
                        .any(|place| self.process_places.contains(place)))
            {
                facts.extend(self.logic.projection_facts(count, coordinate));
            }
        }
        facts
    }
}
