//! The words of a specification: the names that it has taken, and those that it gives to sets.

use crate::interpreter;
use crate::runtime::budget::{Budget, Work};
use crate::spec::{Level, Model};
use crate::value::Value;
use rustc_hash::FxHashSet;

/// The most work spent on the value of one constant definition.
const EVALUATION_WORK: Work = Work::millis(1);

#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    /// The constant sets of at least two elements; constants first, then definitions.
    sets: Vec<(String, Vec<Value>)>,
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_word(character))
}

/// The name that `line` seems to define.
fn defined_name(line: &str) -> Option<&str> {
    let head = line.split_once("==").or(line.split_once('≜'))?.0;
    let head = head.split(['(', '[']).next()?;
    words(head.trim_end()).last()
}

impl Names {
    pub(super) fn of(model: &Model) -> Self {
        let files = model.provenance.files.iter();
        let lines = files.flat_map(|file| file.1.text.lines());
        let mut taken: FxHashSet<String> =
            lines.filter_map(defined_name).map(str::to_owned).collect();
        let definitions = model.definitions.iter().filter(|it| it.top_level);
        taken.extend(definitions.map(|definition| definition.name.clone()));
        taken.extend(model.variables.iter().map(|variable| variable.name.clone()));
        taken.extend(model.constants.iter().map(|constant| constant.name.clone()));
        Self {
            taken,
            sets: Vec::new(),
        }
    }

    /// The same names, with those of the sets that a module which extends the root can see.
    pub(super) fn with_sets(mut self, model: &Model, budget: &Budget) -> Self {
        let mut files = model.provenance.files.iter();
        let may_be_hidden = files.any(|file| words(&file.1.text).any(|word| word == "LOCAL"));
        let definitions = model.definitions.iter().filter(|definition| {
            definition.top_level
                && !may_be_hidden
                && definition.parameters.is_empty()
                && definition.captures.is_empty()
                && definition.name.chars().all(is_word)
                && model[definition.body].level == Level::Constant
        });
        let constants = model.constants.iter().map(|it| (&it.name, it.value));
        for (name, expr) in constants.chain(definitions.map(|it| (&it.name, it.body))) {
            let value = interpreter::constant(model, expr, &budget.for_work(EVALUATION_WORK));
            if let Ok(Value::Set(set)) = value
                && set.elements().len() > 1
                && !super::certificate::is_bookkeeping(model, name)
            {
                self.sets.push((name.clone(), set.elements().to_vec()));
            }
        }
        self
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// `wish`, lengthened until it is free.
    pub(super) fn free(&self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.contains(&name) {
            name.push('_');
        }
        name
    }

    /// The variable of a lemma's outermost quantifier at `position`.
    pub(super) fn bound(&self, position: usize) -> String {
        let letters = "ijklpqrstuvw".chars().map(String::from);
        let wishes = letters.chain((1..).map(|number| format!("i{number}")));
        let mut free = wishes.filter(|name| !self.contains(name));
        free.nth(position).unwrap_or_default()
    }

    /// The name of the set of just `values`, which are ascending.
    pub(super) fn of_set(&self, values: &[&Value]) -> Option<&str> {
        let mut sets = self.sets.iter();
        let found = sets.find(|(_, elements)| elements.iter().eq(values.iter().copied()));
        found.map(|(name, _)| name.as_str())
    }

    /// The name of a set that has `values` and one more element, and that element.
    pub(super) fn of_set_with_one_more(&self, values: &[&Value]) -> Option<(&str, &Value)> {
        let larger = self.sets.iter().filter(|it| it.1.len() == values.len() + 1);
        larger.into_iter().find_map(|(name, elements)| {
            let mut others = elements
                .iter()
                .filter(|it| values.binary_search(it).is_err());
            let other = others.next().filter(|_| others.next().is_none())?;
            Some((name.as_str(), other))
        })
    }
}
