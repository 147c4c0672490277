//! What a step changed, down to the leaf or the set element.

use crate::trace::{ActionLabel, Binding, Trace};
use crate::value::{Function, Set, Value};
use itertools::Itertools;
use std::fmt::{Display, Formatter, Result};

/// A part of a state: a variable, and the keys that lead into it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place<'a> {
    pub variable: &'a str,
    /// The keys, outermost first.
    pub keys: Vec<&'a Value>,
}

/// How a value changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit<'a> {
    /// It is another value.
    Replace(&'a Value),
    /// A set gained and lost elements.
    Elements {
        added: Vec<&'a Value>,
        removed: Vec<&'a Value>,
    },
    /// A sequence lost its head, or grew at its end, or both.
    Queue {
        /// The head, if it is gone.
        taken: Option<&'a Value>,
        appended: &'a [Value],
    },
}

/// One changed part of a state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change<'a> {
    pub place: Place<'a>,
    /// What was there before, if anything.
    pub before: Option<&'a Value>,
    pub edit: Edit<'a>,
}

/// What the step into state `index` changed; for the first state, every variable.
pub fn changes(trace: &Trace, index: usize) -> Vec<Change<'_>> {
    let before = index.checked_sub(1).map(|index| &trace.steps[index]);
    let mut found = Vec::new();
    let values = trace.variables.iter().zip(&trace.steps[index].values);
    for (position, (variable, value)) in values.enumerate() {
        let keys = Vec::new();
        let before = before.and_then(|step| step.values.get(position));
        compare(Place { variable, keys }, before, value, &mut found);
    }
    found
}

fn compare<'a>(
    place: Place<'a>,
    before: Option<&'a Value>,
    after: &'a Value,
    found: &mut Vec<Change<'a>>,
) {
    let edit = match (before, after) {
        _ if before == Some(after) => return,
        (Some(Value::Set(old)), Value::Set(new)) => Edit::Elements {
            added: difference(new, old),
            removed: difference(old, new),
        },
        (Some(Value::Function(old)), Value::Function(new)) => {
            if let Some(edit) = queue_edit(old, new) {
                edit
            } else if keeps_its_keys(old, new) {
                for (key, value) in new.entries() {
                    let mut inner = place.clone();
                    inner.keys.push(key);
                    compare(inner, old.get(key), value, found);
                }
                return;
            } else {
                Edit::Replace(after)
            }
        }
        _ => Edit::Replace(after),
    };
    found.push(Change {
        place,
        before,
        edit,
    });
}

fn difference<'a>(set: &'a Set, other: &Set) -> Vec<&'a Value> {
    let elements = set.elements().iter();
    elements.filter(|value| !other.contains(value)).collect()
}

fn keeps_its_keys(old: &Function, new: &Function) -> bool {
    difference(old.domain(), new.domain()).is_empty()
}

/// Sequences of equal length are compared by position: they are as often arrays as queues.
fn queue_edit<'a>(old: &'a Function, new: &'a Function) -> Option<Edit<'a>> {
    let (old, new) = (old.as_sequence()?, new.as_sequence()?);
    if old.len() == new.len() {
        return None;
    }
    let (taken, appended) = match new.strip_prefix(old) {
        Some(appended) => (None, appended),
        None => (old.first(), new.strip_prefix(old.get(1..)?)?),
    };
    Some(Edit::Queue { taken, appended })
}

impl Display for Place<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        out.write_str(self.variable)?;
        self.keys
            .iter()
            .try_for_each(|key| match key.as_field_name() {
                Some(name) => write!(out, ".{name}"),
                None => write!(out, "[{key}]"),
            })
    }
}

/// As in an EXCEPT, `@` stands for the value before.
impl Display for Change<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let set = |values: &[&Value]| format!("{{{}}}", values.iter().format(", "));
        write!(out, "{} = ", self.place)?;
        match &self.edit {
            Edit::Replace(value) => write!(out, "{value}"),
            Edit::Elements { added, removed } => match (added.is_empty(), removed.is_empty()) {
                (_, true) => write!(out, "@ \\cup {}", set(added)),
                (true, _) => write!(out, "@ \\ {}", set(removed)),
                _ => write!(out, "(@ \\ {}) \\cup {}", set(removed), set(added)),
            },
            Edit::Queue { taken, appended } => {
                let kept = if taken.is_some() { "Tail(@)" } else { "@" };
                match appended {
                    [] => out.write_str(kept),
                    [value] => write!(out, "Append({kept}, {value})"),
                    _ => write!(out, "{kept} \\o <<{}>>", appended.iter().format(", ")),
                }
            }
        }
    }
}

/// What to call the step into state `index`, such as `Timeout(2)`.
pub fn step_name(trace: &Trace, index: usize) -> String {
    match &trace.steps[index].action {
        Some(ActionLabel {
            name, arguments, ..
        }) if !arguments.is_empty() => format!("{name}({})", arguments.iter().format(", ")),
        Some(action) => action.name.clone(),
        None if index == 0 => "start".to_owned(),
        None => "step".to_owned(),
    }
}

/// How a lasso goes on after its last state.
pub fn loop_text(trace: &Trace) -> Option<String> {
    let start = trace.loop_start?;
    Some(if start + 1 >= trace.steps.len() {
        format!("stays in state {start} for ever")
    } else {
        format!("back in state {start}, and round again for ever")
    })
}

/// `x = 1, y = 2`
pub fn bindings_text<'a>(bindings: impl IntoIterator<Item = &'a Binding>) -> String {
    let each = |binding: &Binding| format!("{} = {}", binding.name, binding.value);
    bindings.into_iter().map(each).join(", ")
}
