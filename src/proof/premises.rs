//! What a proof is about: the values of the constants, and what else narrows the behaviours.

use super::certificate;
use crate::interpreter;
use crate::runtime::budget::{Budget, Work};
use crate::source::Span;
use crate::spec::{Constant, ExprId, Model};
use itertools::Itertools;

/// The most work spent on the value of one constant.
const EVALUATION_WORK: Work = Work::millis(5);

/// The model that a proof holds for. All text is TLA+.
#[derive(Clone, Debug, Default)]
pub struct Premises {
    /// Each constant that has a value, with that value.
    pub constants: Vec<(String, String)>,
    /// The constants for all of whose values the proof holds.
    pub open: Vec<String>,
    /// What is assumed of those.
    pub assumptions: Vec<String>,
    /// The operators that the configuration replaces, as `Seq <- BoundedSeq`.
    pub overrides: Vec<String>,
    /// The proof is silent on behaviours that leave these.
    pub constraints: Vec<String>,
}

fn one_line(span: &Span) -> String {
    let lines = span.text().lines();
    let code = lines.map(|line| line.split("\\*").next().unwrap_or_default());
    code.flat_map(str::split_whitespace).join(" ")
}

/// The value, or how it was given if it is infinite or long.
fn value_text(model: &Model, constant: &Constant, budget: &Budget) -> String {
    let value = interpreter::constant(model, constant.value, &budget.for_work(EVALUATION_WORK));
    let text = value.ok().map(|value| value.brief());
    let whole = text.filter(|text| !text.ends_with("..."));
    whole.unwrap_or_else(|| one_line(&model[constant.value].span))
}

impl Premises {
    pub fn of(model: &Model, budget: &Budget) -> Self {
        let texts = |formulas: &[ExprId]| {
            let texts = formulas.iter().map(|&it| one_line(&model[it].span));
            texts.unique().collect_vec()
        };
        let constants = model.constants.iter();
        let constants = constants.filter(|it| !certificate::is_bookkeeping(model, &it.name));
        let overrides = model.provenance.settings.iter().filter(|setting| {
            let target = setting.split_once("<-").map(|parts| parts.0.trim());
            let is_listed = |name| model.constants.iter().any(|it| it.name == name);
            target.is_some_and(|name| !name.contains('=') && !is_listed(name))
        });
        let open = model.variables.iter().filter(|variable| variable.rigid);
        Self {
            constants: constants
                .map(|it| (it.name.clone(), value_text(model, it, budget)))
                .collect(),
            open: open.map(|constant| constant.name.clone()).collect(),
            assumptions: texts(&model.constant_init),
            overrides: overrides.cloned().collect(),
            constraints: texts(&[&model.constraints[..], &model.action_constraints].concat()),
        }
    }

    /// Phrases that go on from "the proof is for". A model value that names itself says nothing.
    pub fn phrases(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        if !self.open.is_empty() {
            let open = self.open.join(", ");
            phrases.push(match self.assumptions.join(" and ") {
                assumed if assumed.is_empty() => format!("every {open}"),
                assumed => format!("every {open} with {assumed}"),
            });
        }
        let fixed = self.constants.iter().filter(|(name, value)| name != value);
        let fixed = fixed.map(|(name, value)| format!("{name} = {value}"));
        phrases.push(fixed.chain(self.overrides.iter().cloned()).join(", "));
        if !self.constraints.is_empty() {
            let constraints = self.constraints.join(" and ");
            phrases.push(format!("the behaviours that stay within {constraints}"));
        }
        phrases.retain(|phrase| !phrase.is_empty());
        phrases
    }
}
