//! The listing of the built-in protocols.

use super::json::VERSION;
use super::style::{FAINT, NAME, paint, table};
use crate::spec::builtin::{Protocol, ProtocolConstant, ProtocolProperty};
use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

/// The listing for people.
pub fn text(protocols: &[Protocol]) -> String {
    let section = |protocol: &Protocol| {
        let line = |each: &ProtocolConstant| format!("  {} = {}\n", each.name, each.default);
        let properties = protocol.properties.iter().map(|property| {
            let how = paint(FAINT, how_to_check(property));
            vec![property.name.clone(), how, property.description.clone()]
        });
        format!(
            "{}: {}\n{}\n{}",
            paint(NAME.bold(), &protocol.name),
            protocol.description,
            settable(protocol).map(line).join(""),
            table(&properties.collect_vec()),
        )
    };
    protocols.iter().map(section).join("\n")
        + "\nSet a constant with --const NAME=EXPR. A witness is meant to fail: its \
           counterexample shows the protocol at work.\n"
}

/// The constants worth setting: not replaced operators, and not model values that name themselves.
fn settable(protocol: &Protocol) -> impl Iterator<Item = &ProtocolConstant> {
    let constants = protocol.constants.iter();
    constants.filter(|each| !each.default.is_empty() && each.default != each.name)
}

fn how_to_check(property: &ProtocolProperty) -> String {
    let flag = match (property.default, property.temporal) {
        (true, _) => "by default",
        (_, true) => "--property",
        _ => "--inv",
    };
    format!("{flag}{}", if property.witness { ", witness" } else { "" })
}

/// The listing for programs.
pub fn json(protocols: &[Protocol]) -> Json {
    let protocols = protocols.iter().map(|protocol| {
        let constants = settable(protocol);
        let constants = constants.map(|each| (each.name.clone(), each.default.as_str().into()));
        let properties = protocol.properties.iter().map(|property| {
            json!({
                "name": property.name,
                "description": property.description,
                "default": property.default,
                "witness": property.witness,
                "temporal": property.temporal,
            })
        });
        json!({
            "name": protocol.name,
            "description": protocol.description,
            "constants": constants.collect::<Map<_, _>>(),
            "properties": properties.collect::<Json>(),
        })
    });
    json!({"version": VERSION, "protocols": protocols.collect::<Json>()})
}
