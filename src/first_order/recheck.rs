//! What an induction has shown, checked again and put into words.

use super::induction::{Induction, Obligation, Reason};
use super::logic::{Logic, Spelling};
use super::print::text;
use super::print::words::Words;
use super::translate::System;
use crate::proof::{Lemma, Proof};
use crate::runtime::budget::Budget;
use crate::solver::script::Session;
use crate::source::{Cause, Diagnostic, Span};
use crate::spec::{Demand, Model};
use itertools::Itertools;

/// A finished induction.
pub struct Audit<'a> {
    model: &'a Model,
    system: &'a System,
    induction: &'a Induction<'a>,
    logic: &'a mut Logic,
    /// The claims of the inductive invariant.
    needed: Vec<usize>,
    /// The names that the specification has taken.
    words: Words,
}

impl<'a> Audit<'a> {
    /// The audit of `induction`.
    pub fn new(
        model: &'a Model,
        system: &'a System,
        induction: &'a Induction<'a>,
        logic: &'a mut Logic,
    ) -> Self {
        Self {
            model,
            system,
            induction,
            logic,
            needed: induction.needed(),
            words: Words::of(model),
        }
    }

    /// The index among the proof's lemmas of the one that `claim` is, or is part of.
    fn lemma_of(&self, claim: usize) -> usize {
        match self.system.conjuncts.get(claim) {
            Some(conjunct) => conjunct.property,
            None => {
                self.model.properties.len() + self.needed.partition_point(|&other| other < claim)
                    - self.system.conjuncts.len()
            }
        }
    }

    fn name_of(&self, claim: usize) -> String {
        let lemma = self.lemma_of(claim);
        if let Some(property) = self.model.properties.get(lemma) {
            return property.name.clone();
        }
        let mut names = (1..)
            .map(|number| format!("Lemma{number}"))
            .filter(|name| !self.words.has(name));
        names
            .nth(lemma - self.model.properties.len())
            .unwrap_or_default()
    }

    /// What `obligation` says, and where the specification demands it.
    pub fn describe(&self, obligation: Obligation) -> (String, Option<&'a Span>) {
        let system = self.system;
        let (claim, verb) = match obligation {
            Obligation::Start { claim, start } => {
                (claim, format!("{} establishes", system.starts[start].name))
            }
            Obligation::Step { claim, action } => {
                (claim, format!("{} keeps", system.actions[action].name))
            }
            Obligation::Implied(claim) => (claim, "the other invariants imply".to_owned()),
            Obligation::StartHazard(at) => {
                return (
                    system.start_hazards[at].claim.clone(),
                    Some(&system.start_hazards[at].span),
                );
            }
            Obligation::Hazard(at) => {
                return (
                    system.hazards[at].claim.clone(),
                    Some(&system.hazards[at].span),
                );
            }
        };
        let conjunct = system.conjuncts.get(claim);
        let has_sibling = |own: usize| {
            system
                .conjuncts
                .iter()
                .filter(|other| other.property == own)
                .count()
                > 1
        };
        let part = conjunct
            .filter(|conjunct| has_sibling(conjunct.property))
            .map(|conjunct| format!("`{}` in ", one_line(&conjunct.span)));
        (
            format!("{verb} {}{}", part.unwrap_or_default(), self.name_of(claim)),
            conjunct.map(|conjunct| &conjunct.span),
        )
    }

    /// Says that `obligation` stays open.
    pub fn failure(&self, obligation: Obligation) -> Diagnostic {
        let (claim, span) = self.describe(obligation);
        let mut failure = Diagnostic::new(
            Cause::Unsupported,
            format!("no proof for all sizes: it remains to show that {claim}"),
        );
        failure.span = span.cloned();
        failure.with_help("state what is missing as an invariant, and pass it with --lemma")
    }

    /// Checks that each obligation of the final invariant assumes no more than that invariant, and
    /// that a fresh solver refutes it.
    pub fn check_again(&self, budget: &Budget) -> Result<(), Diagnostic> {
        self.logic.check_limits()?;
        let mut session = Session::patient()?;
        for obligation in self.induction.obligations(&self.needed) {
            budget.check()?;
            let evidence = self.induction.evidence.get(&obligation);
            let holds = match evidence.filter(|evidence| {
                evidence.support.iter().all(|&claim| {
                    self.needed.contains(&claim) && self.induction.may_assume(obligation, claim)
                })
            }) {
                None => false,
                Some(evidence) => match &evidence.reason {
                    Reason::Refutation(script) => session.refutes(script)?,
                    Reason::Untouched => true,
                    Reason::SmallInstances => false,
                },
            };
            if !holds {
                let message = format!(
                    "internal error: a second check did not confirm that {}",
                    self.describe(obligation).0
                );
                return Err(Diagnostic::new(Cause::System, message));
            }
        }
        Ok(())
    }

    /// The base case and the step, in SMT-LIB.
    pub fn scripts(&self) -> [String; 2] {
        let (base, step): (Vec<_>, Vec<_>) =
            self.induction
                .obligations(&self.needed)
                .partition(|obligation| {
                    matches!(
                        obligation,
                        Obligation::Start { .. } | Obligation::StartHazard(_)
                    )
                });
        [self.script(&base), self.script(&step)]
    }

    /// SMT-LIB with a query for each of `obligations` that needs one.
    fn script(&self, obligations: &[Obligation]) -> String {
        let comment = |text: String| format!("; {}\n", text.replace(char::is_control, " "));
        let mut script = "; Every answer must be unsat. Each quantified formula and each size of a set is a constant t<n>,\n\
             ; with the instances and the facts that its refutation took.\n".to_owned();
        let queries = obligations.iter().filter_map(|&obligation| {
            match &self.induction.evidence.get(&obligation)?.reason {
                Reason::Refutation(script) => Some((obligation, script)),
                Reason::Untouched | Reason::SmallInstances => None,
            }
        });
        let queries = queries.collect_vec();
        for (symbol, declaration) in self.logic.declarations() {
            let declared = format!("(declare-fun f{} ", symbol.0);
            if !queries.iter().any(|query| query.1.contains(&declared)) {
                continue;
            }
            let Spelling { text, element, .. } = &declaration.spelling;
            let membership = if element.is_some() {
                "membership in "
            } else {
                ""
            };
            script += &comment(format!(
                "f{} is {membership}{}",
                symbol.0,
                text.replace(Spelling::HOLE, "_")
            ));
        }
        for name in self.logic.names() {
            script += &comment(format!("{} is {}", self.logic.name_text(name), name.code()));
        }
        for (obligation, query) in queries {
            script += "\n";
            script += &comment(format!("To show: {}", self.describe(obligation).0));
            script += &format!("(set-logic QF_UFLIA)\n{query}(reset)\n");
        }
        script
    }

    /// The proof, without a certificate.
    pub fn proof(&mut self) -> Proof {
        let model = self.model;
        let mut lemmas = Vec::new();
        for property in &model.properties {
            let mut texts = property.demands.iter().map(|demand| match demand {
                Demand::Initially(expr)
                | Demand::Invariant(expr)
                | Demand::Action(expr)
                | Demand::Liveness(expr) => one_line(&model[*expr].span),
                Demand::NoDeadlock => "ENABLED Next".to_owned(),
            });
            lemmas.push(Lemma {
                name: property.name.clone(),
                text: texts.join(" /\\ "),
                supported_by: Vec::new(),
            });
        }
        for &claim in &self.needed[self.system.conjuncts.len()..] {
            let text = text::formula(self.logic, self.induction.claims[claim].formula, &|word| {
                self.words.has(word)
            });
            lemmas.push(Lemma {
                name: self.name_of(claim),
                text,
                supported_by: Vec::new(),
            });
        }
        for obligation in self.induction.obligations(&self.needed) {
            let own = obligation.claim().map_or(0, |claim| self.lemma_of(claim));
            if let (Some(lemma), Some(evidence)) = (
                lemmas.get_mut(own),
                self.induction.evidence.get(&obligation),
            ) {
                let support = evidence
                    .support
                    .iter()
                    .map(|&claim| self.lemma_of(claim))
                    .filter(|&other| other != own);
                lemma.supported_by = support
                    .chain(lemma.supported_by.iter().copied())
                    .sorted()
                    .dedup()
                    .collect();
            }
        }
        let mined = if lemmas.len() > model.properties.len() {
            " with mined lemmas"
        } else {
            ""
        };
        let is_open = model.variables.iter().any(|variable| variable.rigid);
        let sizes = if is_open { " for all sizes" } else { "" };
        Proof {
            method: format!("first-order induction{sizes}{mined}"),
            lemmas,
            certificate: Vec::new(),
        }
    }
}

fn one_line(span: &Span) -> String {
    span.text().split_whitespace().join(" ")
}
