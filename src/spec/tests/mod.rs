//! Tests of loading: text in, and a model or a diagnostic out.

mod errors;
mod files;
mod fuzz;
mod language;
mod model;
mod modules;

use super::{ExprId, Model, Request, Root, load};
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;

/// A request for module `Test`, which extends the core modules. Further modules may follow `====`.
fn request(body: &str, config: &str) -> Request {
    let end = if body.contains("====") { "" } else { "\n====" };
    Request::new(Root::Text {
        module: format!(
            "---- MODULE Test ----\nEXTENDS Integers, Sequences, FiniteSets, TLC\n{body}{end}"
        ),
        config: Some(config.to_owned()),
    })
}

#[track_caller]
fn loaded(request: &Request) -> Model {
    load(request).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn failure(request: &Request) -> Diagnostic {
    load(request).map(|model| model.name).unwrap_err()
}

/// The value of a constant expression as TLA+ text, or why it has none.
fn value(model: &Model, expression: ExprId) -> String {
    let shown = super::on_large_stack(|| {
        Ok(
            match crate::interpreter::constant(model, expression, &Budget::default()) {
                Ok(value) => value.to_string(),
                Err(failure) => format!("{failure:?}"),
            },
        )
    });
    shown.unwrap()
}

/// Fails unless the model has assumptions, and all are true.
#[track_caller]
fn assert_assumptions_hold(request: &Request) {
    let model = loaded(request);
    assert!(!model.assumptions.is_empty());
    let values = model
        .assumptions
        .iter()
        .map(|&it| (model[it].span.text(), value(&model, it)));
    let wrong: Vec<_> = values.filter(|(_, value)| value != "TRUE").collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
