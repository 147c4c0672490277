//! The value of one expression: as a constant, or in each state of a stored trace.

use super::replay::{load, partial_states};
use super::{Settings, supervise};
use crate::interpreter::{Failure, Fault, Interpreter};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, Alias, Level, Model, Request};
use crate::trace::itf::Stored;
use crate::value::{State, Value};
use itertools::Itertools;

/// What one evaluation gave.
pub struct Evaluation {
    /// What `Print` and `PrintT` printed on the way.
    pub printed: Vec<String>,
    pub value: Result<Value, Failure>,
}

/// Evaluates `expression` once, or in each state of the ITF text `stored`. An expression with
/// primes is evaluated on the step out of each state, and so not in the last.
pub fn evaluate(
    request: &Request,
    expression: &str,
    stored: Option<String>,
    settings: &Settings,
) -> Result<Vec<Evaluation>, Diagnostic> {
    // No behaviours are needed, so the module need not define any.
    let request = Request {
        alias: Some(expression.to_owned()),
        init: Some("TRUE".to_owned()),
        next: Some("FALSE".to_owned()),
        ..request.clone()
    };
    supervise(&settings.budget, move |budget| match stored {
        Some(text) => along(&request, &Stored::parse(&text)?, &budget),
        None => {
            let model = spec::load(&request)?;
            let alias = expression_of(&model, Level::Constant)?;
            Ok(vec![once(
                &mut Interpreter::new(&model, &budget),
                alias,
                1,
            )?])
        }
    })
}

fn along(
    request: &Request,
    stored: &Stored,
    budget: &Budget,
) -> Result<Vec<Evaluation>, Diagnostic> {
    let model = load(request, stored, budget, &mut Vec::new())?;
    let alias = expression_of(&model, Level::Action)?;
    let complete = |(index, state): (usize, Vec<Option<Value>>)| {
        let values = state
            .into_iter()
            .zip(&model.variables)
            .map(|(value, variable)| {
                let message = || format!("state {index} of the trace lacks {}", variable.name);
                value.ok_or_else(|| Diagnostic::new(Cause::Usage, message()))
            });
        values.collect::<Result<State, _>>()
    };
    let states = partial_states(&model, stored)?.into_iter().enumerate();
    let states: Vec<State> = states.map(complete).try_collect()?;
    let has_primes = model[alias.expression].level == Level::Action;
    let mut interpreter = Interpreter::new(&model, budget);
    let evaluations = (0..states.len().saturating_sub(has_primes.into())).map(|index| {
        interpreter.look_at(&states[index], states.get(index + 1));
        once(&mut interpreter, alias, index + 1)
    });
    evaluations.collect()
}

fn expression_of(model: &Model, highest: Level) -> Result<Alias, Diagnostic> {
    let missing = || Diagnostic::new(Cause::System, "internal error: no expression was resolved");
    let alias = model.alias.ok_or_else(missing)?;
    let expression = alias.expression;
    let (message, help) = match model[expression].level {
        level if level <= highest => return Ok(alias),
        Level::Temporal => ("this is a temporal formula", "check it with --property"),
        _ => (
            "this depends on variables",
            "name an ITF trace after the expression",
        ),
    };
    let error = Diagnostic::new(Cause::Usage, message).at(&model[expression].span);
    Err(error.with_help(help))
}

fn once(
    interpreter: &mut Interpreter,
    alias: Alias,
    level: usize,
) -> Result<Evaluation, Diagnostic> {
    let mut value = Ok(Value::Bool(false));
    let printed = interpreter.listen(|it| value = it.evaluate_alias(alias, level));
    match value.map(|it| it.elided()).map_err(Fault::into_failure) {
        Err(Failure::Stopped(why)) => Err(why),
        value => Ok(Evaluation { printed, value }),
    }
}
