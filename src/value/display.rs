//! Values as TLA+ text.

use super::{Function, Value};
use itertools::Itertools;
use std::fmt::{Debug, Display, Formatter, Result, Write};

/// The most characters of a value that a message quotes.
const BRIEF_CHARACTERS: usize = 120;

/// Words that have the form of a name but cannot stand as a field.
const RESERVED: &str = "ASSUME ASSUMPTION AXIOM BOOLEAN CASE CHOOSE CONSTANT CONSTANTS DOMAIN ELSE \
    ENABLED EXCEPT EXTENDS FALSE IF IN INSTANCE LAMBDA LET LOCAL MODULE OTHER RECURSIVE STRING \
    SUBSET THEN THEOREM TRUE UNCHANGED UNION VARIABLE VARIABLES WITH ACTION BY COROLLARY DEF DEFINE \
    DEFS HAVE HIDE LEMMA NEW OBVIOUS OMITTED ONLY PICK PROOF PROPOSITION PROVE QED STATE SUFFICES \
    TAKE TEMPORAL USE WITNESS";

/// Text that refuses to grow past [`BRIEF_CHARACTERS`], which ends the formatting early.
struct Brief(String);

impl Write for Brief {
    fn write_str(&mut self, text: &str) -> Result {
        let room = BRIEF_CHARACTERS - self.0.chars().count();
        self.0.extend(text.chars().take(room));
        text.chars()
            .nth(room)
            .map_or(Ok(()), |_| Err(std::fmt::Error))
    }
}

impl Value {
    /// The TLA+ text, cut short if it is too long for a message.
    pub fn brief(&self) -> String {
        let mut text = Brief(String::new());
        match write!(text, "{self}") {
            Ok(()) => text.0,
            Err(_) => text.0 + "...",
        }
    }

    /// The text of a string that can be written as a field, as in `r.name`.
    pub fn as_field_name(&self) -> Option<&'static str> {
        let Self::String(symbol) = self else {
            return None;
        };
        let text = symbol.text();
        let is_name = text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && text.bytes().any(|byte| byte.is_ascii_alphabetic())
            && !text.starts_with("WF_")
            && !text.starts_with("SF_")
            && !(text.starts_with(char::is_uppercase) && RESERVED.split(' ').contains(&text));
        is_name.then_some(text)
    }
}

fn write_string(text: &str, out: &mut Formatter<'_>) -> Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' => out.write_str("\\\"")?,
            '\\' => out.write_str("\\\\")?,
            '\n' => out.write_str("\\n")?,
            '\t' => out.write_str("\\t")?,
            '\r' => out.write_str("\\r")?,
            '\x0c' => out.write_str("\\f")?,
            other => out.write_char(other)?,
        }
    }
    out.write_char('"')
}

fn write_function(function: &Function, out: &mut Formatter<'_>) -> Result {
    if let Some(elements) = function.as_sequence() {
        return write!(out, "<<{}>>", elements.iter().format(", "));
    }
    let keys = function.domain().elements().iter();
    if let Some(names) = keys.map(Value::as_field_name).collect::<Option<Vec<_>>>() {
        let fields = names.iter().zip(function.values());
        let fields = fields.format_with(", ", |(name, value), write| {
            write(&format_args!("{name} |-> {value}"))
        });
        return write!(out, "[{fields}]");
    }
    let entries = function
        .entries()
        .format_with(" @@ ", |(key, value), write| {
            write(&format_args!("{key} :> {value}"))
        });
    write!(out, "({entries})")
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Model(name) => out.write_str(name.text()),
            Self::Bool(truth) => out.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Self::Int(number) => write!(out, "{number}"),
            Self::String(text) => write_string(text.text(), out),
            Self::Set(set) => write!(out, "{{{}}}", set.elements().iter().format(", ")),
            Self::Function(function) => write_function(function, out),
        }
    }
}

impl Debug for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        Display::fmt(self, out)
    }
}
