//! Literals, elements and the parts of values as TLA+ text.

use crate::first_order::logic::{Logic, Node, Pattern, Sort, Spelling, Term};
use crate::first_order::translate::Form;
use itertools::Itertools;

/// The field name that the literal `key` is, if it is one.
fn field_name(logic: &Logic, key: Term) -> Option<&str> {
    let Node::Name(name) = logic[key] else {
        return None;
    };
    let bare = logic.name_text(name).strip_prefix('"')?.strip_suffix('"')?;
    let is_word = bare
        .chars()
        .all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    (is_word && bare.contains(|letter: char| letter.is_ascii_lowercase())).then_some(bare)
}

/// A number, a name or a truth value.
pub fn literal(logic: &Logic, term: Term) -> String {
    match logic[term] {
        Node::Bool(truth) => if truth { "TRUE" } else { "FALSE" }.to_owned(),
        Node::Name(name) => logic.name_text(name).to_owned(),
        Node::Int(number) if number < 0 => format!("({number})"),
        _ => logic.literal(term).unwrap_or_default().to_string(),
    }
}

/// `record[key]`, for a literal key.
pub fn field(logic: &Logic, record: &str, key: Term) -> String {
    match field_name(logic, key) {
        Some(name) => format!("{record}.{name}"),
        None => format!("{record}[{}]", literal(logic, key)),
    }
}

/// `function[key]`, with a hole for each coordinate of the key.
pub fn entry(logic: &Logic, function: &str, key: &Pattern) -> String {
    format!(
        "{function}[{}]",
        element(
            logic,
            key,
            &mut std::iter::repeat(Spelling::HOLE.to_string())
        )
    )
}

/// That `value` is of the kind `form`.
pub fn kind_test<S>(logic: &Logic, value: &str, form: &Form<S>) -> String {
    match form {
        Form::Scalar(Sort::Int, _) => format!("({value} \\in Int)"),
        Form::Scalar(Sort::Bool, _) => format!("({value} \\in BOOLEAN)"),
        Form::Record(fields) => format!(
            "({})",
            has_keys(logic, value, fields.iter().map(|field| field.0))
        ),
        Form::Scalar(..) => format!("IsName({value})"),
        Form::Function(..) | Form::Sequence(..) => format!("IsFunction({value})"),
        Form::Set(..) => format!("IsSet({value})"),
    }
}

fn has_keys(logic: &Logic, value: &str, keys: impl Iterator<Item = Term>) -> String {
    format!(
        "DOMAIN {value} = {{{}}}",
        keys.map(|key| literal(logic, key)).join(", ")
    )
}

/// The value of `pattern` with these coordinates.
pub fn element(
    logic: &Logic,
    pattern: &Pattern,
    coordinates: &mut dyn Iterator<Item = String>,
) -> String {
    let fields = match pattern {
        Pattern::Int | Pattern::Atom | Pattern::Set(_) | Pattern::Sequence(_) => {
            return coordinates.next().unwrap_or_default();
        }
        Pattern::Tag(name) => return literal(logic, *name),
        Pattern::EmptySet => return "{}".to_owned(),
        Pattern::Bool(truth) => return literal(logic, logic.truth(*truth)),
        Pattern::Record(fields) => fields,
    };
    let mut entries = fields
        .iter()
        .map(|(key, field)| (*key, element(logic, field, coordinates)))
        .collect_vec();
    entries.sort_by_key(|entry| logic.literal(entry.0).map(i64::abs));
    if (1..)
        .zip(&entries)
        .all(|(index, entry)| logic[entry.0] == Node::Int(index))
    {
        return format!("<<{}>>", entries.iter().map(|entry| &entry.1).join(", "));
    }
    let named = entries
        .iter()
        .map(|(key, value)| Some(format!("{} |-> {value}", field_name(logic, *key)?)));
    match named.collect::<Option<Vec<_>>>() {
        Some(named) => format!("[{}]", named.join(", ")),
        None => format!(
            "({})",
            entries
                .iter()
                .map(|(key, value)| format!("{} :> {value}", literal(logic, *key)))
                .join(" @@ ")
        ),
    }
}

/// Adds each coordinate of `value`, and the tests that it has `pattern`.
pub fn take_apart(
    logic: &Logic,
    pattern: &Pattern,
    value: &str,
    is_mixed: bool,
    coordinates: &mut Vec<String>,
    tests: &mut Vec<String>,
) {
    match pattern {
        Pattern::Int | Pattern::Atom | Pattern::Set(_) | Pattern::Sequence(_) => {
            coordinates.push(value.to_owned())
        }
        Pattern::Tag(name) => tests.push(format!("{value} = {}", literal(logic, *name))),
        Pattern::EmptySet => tests.push(format!("{value} = {{}}")),
        Pattern::Bool(truth) => {
            tests.push(format!("{value} = {}", literal(logic, logic.truth(*truth))))
        }
        Pattern::Record(fields) => {
            tests.extend(
                is_mixed.then(|| has_keys(logic, value, fields.iter().map(|field| field.0))),
            );
            for (key, inner) in fields
                .iter()
                .sorted_by_key(|field| !matches!(field.1, Pattern::Tag(_)))
            {
                take_apart(
                    logic,
                    inner,
                    &field(logic, value, *key),
                    is_mixed,
                    coordinates,
                    tests,
                );
            }
        }
    }
}

/// Whether there is one of `patterns`, or all have their first tag in one field and differ in it.
pub fn tags_tell_apart<'p>(patterns: impl ExactSizeIterator<Item = &'p Pattern>) -> bool {
    let first_tag = |pattern: &Pattern| match pattern {
        Pattern::Record(fields) => fields.iter().find_map(|field| match field.1 {
            Pattern::Tag(name) => Some((field.0, name)),
            _ => None,
        }),
        _ => None,
    };
    patterns.len() == 1
        || patterns
            .map(first_tag)
            .collect::<Option<Vec<_>>>()
            .is_some_and(|tags| {
                tags.iter().map(|tag| tag.0).all_equal() && tags.iter().all_unique()
            })
}
