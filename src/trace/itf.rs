//! Traces in the Informal Trace Format (ITF) of Apalache's ADR-015.

use super::{Step, Trace};
use crate::source::{Cause, Diagnostic};
use crate::value::{Symbols, Value};
use serde_json::{Map, Value as Json, json};

/// The version of what bmc adds under `#meta`. It adds only strings, as some readers demand.
const VERSION: &str = "1";

/// ITF has no model values. Like Apalache, bmc writes them as strings that start with this.
const MODEL_VALUE_PREFIX: &str = "ModelValue_";

/// The trace as ITF. The constants stand in the first state.
pub fn to_json(trace: &Trace) -> Json {
    let mut prefix = MODEL_VALUE_PREFIX.to_owned();
    while all_values(trace).any(|value| has_string_with(&prefix, value)) {
        prefix.push('_');
    }
    let states = trace.steps.iter().enumerate();
    let states = states.map(|(index, step)| state_to_json(trace, index, step, &prefix));
    let constants = trace.constants.iter().map(|constant| &constant.name);
    let mut itf = json!({
        "#meta": {
            "format": "ITF",
            "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
            "description": "Created by bmc",
            "bmcFormatVersion": VERSION,
            "modelValuePrefix": prefix,
            "openConstants": trace.open_constants.join(","),
        },
        "params": constants.collect::<Vec<_>>(),
        "vars": trace.variables,
        "states": states.collect::<Vec<_>>(),
    });
    if let Some(loop_start) = trace.loop_start {
        itf["loop"] = loop_start.into();
    }
    itf
}

fn all_values(trace: &Trace) -> impl Iterator<Item = &Value> {
    let actions = trace.steps.iter().flat_map(|step| &step.action);
    let constants = trace.constants.iter().map(|constant| &constant.value);
    constants
        .chain(trace.steps.iter().flat_map(|step| &step.values))
        .chain(actions.flat_map(|action| &action.arguments))
}

fn has_string_with(prefix: &str, value: &Value) -> bool {
    let any = |values: &[Value]| values.iter().any(|value| has_string_with(prefix, value));
    match value {
        Value::String(text) => text.text().starts_with(prefix),
        Value::Set(set) => any(set.elements()),
        Value::Function(function) => any(function.domain().elements()) || any(function.values()),
        _ => false,
    }
}

fn state_to_json(trace: &Trace, index: usize, step: &Step, prefix: &str) -> Json {
    let mut state = json!({ "#meta": { "index": index } });
    if let Some(action) = &step.action {
        state["#meta"]["action"] = action.name.as_str().into();
        state["#meta"]["arguments"] = list_to_json(&action.arguments, prefix).to_string().into();
    }
    for constant in trace.constants.iter().filter(|_| index == 0) {
        state[&constant.name] = value_to_json(&constant.value, prefix);
    }
    for (name, value) in trace.variables.iter().zip(&step.values) {
        state[name] = value_to_json(value, prefix);
    }
    state
}

fn list_to_json(values: &[Value], prefix: &str) -> Json {
    values
        .iter()
        .map(|value| value_to_json(value, prefix))
        .collect()
}

fn value_to_json(value: &Value, prefix: &str) -> Json {
    let convert = |value| value_to_json(value, prefix);
    match value {
        Value::Model(name) if value.is_elided() => json!({ "#unserializable": name.text() }),
        Value::Model(name) => format!("{prefix}{}", name.text()).into(),
        Value::Bool(truth) => (*truth).into(),
        Value::Int(number) => json!({ "#bigint": number.to_string() }),
        Value::String(text) => text.text().into(),
        Value::Set(set) => json!({ "#set": list_to_json(set.elements(), prefix) }),
        Value::Function(function) => {
            if let Some(elements) = function.as_sequence() {
                return list_to_json(elements, prefix);
            }
            let fields = function
                .entries()
                .map(|(key, value)| Some((key.as_field_name()?, value)));
            if let Some(fields) = fields.collect::<Option<Vec<_>>>() {
                return fields
                    .into_iter()
                    .map(|(name, value)| (name, convert(value)))
                    .collect();
            }
            let entries = function
                .entries()
                .map(|(key, value)| json!([convert(key), convert(value)]));
            json!({ "#map": entries.collect::<Json>() })
        }
    }
}

/// The action that a stored state names.
pub struct StoredAction {
    pub name: String,
    pub arguments: Vec<Value>,
}

/// An ITF trace, whose values are decoded on request with the symbols of a model.
pub struct Stored {
    pub constants: Vec<String>,
    pub variables: Vec<String>,
    /// The index of the state that follows the last one.
    pub loop_start: Option<usize>,
    states: Vec<Map<String, Json>>,
    /// What marks a string as a model value.
    prefix: String,
}

fn malformed(what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(Cause::Usage, format!("the trace is not valid ITF: {what}"))
}

fn names(list: &Json, field: &str) -> Result<Vec<String>, Diagnostic> {
    let names: Result<Option<_>, _> = serde_json::from_value(list[field].clone());
    let names = names.map_err(|_| malformed(format!("`{field}` is not a list of names")))?;
    Ok(names.unwrap_or_default())
}

impl Stored {
    /// Reads an ITF trace, or the JSON report that holds one.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let json: Json = serde_json::from_str(text).map_err(malformed)?;
        let itf = json.get("trace").unwrap_or(&json);
        let version = &itf["#meta"]["bmcFormatVersion"];
        if !version.is_null() && version != VERSION {
            let message =
                format!("the trace has format version {version}; this bmc reads {VERSION}");
            return Err(Diagnostic::new(Cause::Usage, message));
        }
        let states: Vec<Map<String, Json>> = serde_json::from_value(itf["states"].clone())
            .map_err(|_| malformed("it has no list of `states`"))?;
        let loop_start: Option<usize> = serde_json::from_value(itf["loop"].clone())
            .ok()
            .filter(|start: &Option<usize>| start.is_none_or(|start| start < states.len()))
            .ok_or_else(|| malformed("`loop` is not the index of a state"))?;
        let prefix = itf["#meta"]["modelValuePrefix"].as_str();
        Ok(Self {
            constants: names(itf, "params")?,
            variables: names(itf, "vars")?,
            loop_start,
            states,
            prefix: prefix.unwrap_or(MODEL_VALUE_PREFIX).to_owned(),
        })
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The value of `name` in the state with this index, if the trace has one.
    pub fn value(
        &self,
        index: usize,
        name: &str,
        symbols: &Symbols,
    ) -> Result<Option<Value>, Diagnostic> {
        let Some(json) = self.states.get(index).and_then(|state| state.get(name)) else {
            return Ok(None);
        };
        if json.get("#unserializable").is_some() {
            return Ok(None);
        }
        let value = self.decode(json, symbols);
        let unreadable = || malformed(format!("cannot read the value of {name} in state {index}"));
        value.map(Some).ok_or_else(unreadable)
    }

    /// The action into the state with this index, if the trace names it.
    pub fn action(&self, index: usize, symbols: &Symbols) -> Option<StoredAction> {
        let meta = self.states.get(index)?.get("#meta")?;
        let arguments = serde_json::from_str(meta["arguments"].as_str()?).ok()?;
        Some(StoredAction {
            name: meta["action"].as_str()?.to_owned(),
            arguments: self.decode_list(&arguments, symbols)?,
        })
    }

    fn decode_list(&self, json: &Json, symbols: &Symbols) -> Option<Vec<Value>> {
        json.as_array()?
            .iter()
            .map(|part| self.decode(part, symbols))
            .collect()
    }

    fn decode(&self, json: &Json, symbols: &Symbols) -> Option<Value> {
        let object = match json {
            Json::Null => return None,
            Json::Bool(truth) => return Some(Value::Bool(*truth)),
            Json::Number(number) => return number.as_i64().map(Value::Int),
            Json::String(text) => {
                return Some(match text.strip_prefix(&self.prefix) {
                    Some(name) => Value::Model(symbols.intern(name)),
                    None => Value::String(symbols.intern(text)),
                });
            }
            Json::Array(_) => return self.decode_list(json, symbols).map(Value::sequence),
            Json::Object(object) => object,
        };
        let entries: Option<Vec<_>> = match object.iter().find(|(key, _)| key.starts_with('#')) {
            None => {
                let field = |(name, value): (&String, &Json)| {
                    Some((
                        Value::String(symbols.intern(name)),
                        self.decode(value, symbols)?,
                    ))
                };
                object.iter().map(field).collect()
            }
            Some((tag, body)) => match tag.as_str() {
                "#bigint" => return body.as_str()?.parse().ok().map(Value::Int),
                "#tup" => return self.decode_list(body, symbols).map(Value::sequence),
                "#set" => return self.decode_list(body, symbols).map(Value::set),
                "#map" => {
                    let entry = |pair: &Json| {
                        let [key, value] = self.decode_list(pair, symbols)?.try_into().ok()?;
                        Some((key, value))
                    };
                    body.as_array()?.iter().map(entry).collect()
                }
                _ => None,
            },
        };
        entries.map(Value::function)
    }
}
