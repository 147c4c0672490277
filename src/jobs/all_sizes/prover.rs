//! Runs the first-order prover, and tells the user where it is stuck.

use super::Job;
use super::search::SEARCH;
use crate::first_order::{self, Options, Setback};
use crate::jobs::Settings;
use crate::proof::Proof;
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use itertools::Itertools;

pub struct Prover<'a> {
    job: Job,
    request: &'a Request,
    model: &'a Model,
    settings: &'a Settings,
    /// The counterexample to induction at which the last attempt ended.
    explanation: Option<String>,
    /// Whether the user has been told of an attempt that failed.
    has_remarked: bool,
}

impl<'a> Prover<'a> {
    pub fn new(job: Job, request: &'a Request, model: &'a Model, settings: &'a Settings) -> Self {
        Self {
            job,
            request,
            model,
            settings,
            explanation: None,
            has_remarked: false,
        }
    }

    /// The proof with its notes. If attempts keep failing, the user hears of one, and a run that is
    /// cut short names the last as its obstacle.
    pub fn prove(&mut self, budget: &Budget) -> Result<(Proof, Vec<String>), Diagnostic> {
        let options = Options {
            mines: self.job != Job::Induct,
            certificate: self.settings.certificate,
            seed: self.settings.seed,
        };
        let mut observer = |Setback { claim, explanation }: &Setback| {
            let remains = format!("it remains to show that {claim}");
            let obstacle = [remains].iter().chain(explanation).join("\n");
            if options.mines
                && budget.spent() > SEARCH.silence
                && !std::mem::replace(&mut self.has_remarked, true)
            {
                (self.settings.remark)(&format!(
                    "no proof yet: {obstacle}\nthe search for lemmas goes on"
                ));
            }
            self.settings.interim.obstruct(obstacle);
            self.explanation.clone_from(explanation);
        };
        first_order::prove_with_setbacks(self.request, self.model, options, &mut observer, budget)
    }

    /// After a failure: a counterexample to induction, if one is known or soon found.
    pub fn explanation(&self, budget: &Budget) -> Option<String> {
        self.explanation.clone().or_else(|| {
            let budget = budget.for_work(SEARCH.explaining);
            first_order::explain(self.request, self.model, self.settings.seed, &budget).ok()?
        })
    }

    /// Tells the user of `failure` at once, since the search may go on for long. Returns the explanation.
    pub fn announce(&self, failure: &Diagnostic, budget: &Budget) -> Option<String> {
        budget.check().ok()?;
        let explanation = self.explanation(budget);
        budget.check().ok()?;
        let lines = [
            Some(failure.message.as_str()),
            explanation.as_deref(),
            Some("the search for a counterexample goes on"),
        ];
        (self.settings.remark)(&lines.into_iter().flatten().join("\n"));
        explanation
    }
}
