//! `bmc eval`: the value of an expression.

use super::arguments::Eval;
use super::commands::read;
use super::output::Answer;
use crate::interpreter::Failure;
use crate::jobs::{self, Evaluation, Settings};
use crate::report::{describe_violation, diagnostic, json};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::syntax::separate_tuples;
use crate::trace::ViolationKind;
use serde_json::{Value as Json, json};

pub fn execute(arguments: &Eval, as_json: bool, budget: &Budget) -> Result<Answer, Diagnostic> {
    let stored = arguments.stored.as_ref().map(|path| read(path, budget));
    let settings = Settings {
        budget: budget.child(arguments.timeout),
        ..Settings::default()
    };
    let request = arguments.specification.request();
    let expression = separate_tuples(&arguments.expression);
    let evaluations = jobs::evaluate(&request, &expression, stored.transpose()?, &settings)?;
    let mut answer = if as_json {
        let values: Json = evaluations.iter().map(to_json).collect();
        Answer::json(&json!({"version": json::VERSION, "values": values}))
    } else {
        Answer::text(text(&evaluations, arguments.stored.is_some()))
    };
    if let Some(failure) = evaluations.iter().find_map(|it| it.value.as_ref().err()) {
        let (kind, span) = match failure {
            Failure::Evaluation { span, .. } => (ViolationKind::Evaluation, span),
            Failure::Assert { span, .. } => (ViolationKind::Assert, span),
            Failure::Stopped(stop) => return Err(stop.clone()),
        };
        let error = Diagnostic::new(Cause::Specification, failure.message()).at(span);
        answer.diagnostics = diagnostic::render(&error);
        answer.status = describe_violation(kind).1;
    }
    Ok(answer)
}

fn to_json(evaluation: &Evaluation) -> Json {
    json!({
        "value": evaluation.value.as_ref().ok().map(ToString::to_string),
        "failure": evaluation.value.as_ref().err().map(Failure::message),
        "printed": evaluation.printed,
    })
}

fn text(evaluations: &[Evaluation], numbered: bool) -> String {
    let digits = evaluations.len().saturating_sub(1).to_string().len();
    let mut text = String::new();
    for (index, evaluation) in evaluations.iter().enumerate() {
        let number = if numbered {
            format!("{index:>digits$}  ")
        } else {
            String::new()
        };
        for line in &evaluation.printed {
            text += &format!("{number}prints {line}\n");
        }
        match &evaluation.value {
            Ok(value) => text += &format!("{number}{value}\n"),
            Err(failure) if numbered => {
                text += &format!("{number}no value: {}\n", failure.message())
            }
            Err(_) => {}
        }
    }
    text
}
