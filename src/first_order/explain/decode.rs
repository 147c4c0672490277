//! The state that a finite structure stands for.

use crate::first_order::instantiate::{Binding, Evaluator};
use crate::first_order::logic::{Node, Pattern, Sort, Symbol, Term};
use crate::first_order::mine::Names;
use crate::first_order::translate::{Form, Layout, System};
use crate::spec::Model;
use crate::value::{State, Value};
use itertools::Itertools;

pub struct Decoder<'a> {
    pub evaluator: Evaluator<'a>,
    /// The instance, and the strings and model values of its samples.
    pub model: &'a Model,
    pub names: &'a Names,
}

impl Decoder<'_> {
    /// The value of each variable of the instance.
    pub fn state(&self, system: &System) -> Option<State> {
        let values = self.model.variables.iter().map(|variable| {
            let mut stored = system.stored.iter();
            self.value(
                &stored.find(|stored| stored.name == variable.name)?.layout,
                &[],
            )
        });
        values.collect()
    }

    fn value(&self, layout: &Layout, keys: &[i64]) -> Option<Value> {
        let get = |symbol| self.evaluator.structure.get(symbol, keys);
        let selected = layout
            .selectors
            .iter()
            .position(|&selector| get(selector) == Some(1));
        match layout
            .forms
            .get(selected.unwrap_or(layout.selectors.len()))?
        {
            Form::Scalar(sort, symbol) => self.scalar(*sort, get(*symbol)?),
            Form::Record(fields) => {
                let entries = fields
                    .iter()
                    .map(|(key, field)| Some((self.literal(*key)?, self.value(field, keys)?)));
                entries.collect::<Option<Vec<_>>>().map(Value::function)
            }
            Form::Function(domain, values) => {
                let solutions =
                    self.evaluator
                        .solutions(&domain.variables, domain.guard, &Binding::new());
                let entries = solutions.iter().map(|solution| {
                    let points = solution.points(&domain.variables);
                    let own = points.iter().map(|point| point.value).collect_vec();
                    let key = self.element(&domain.pattern, &mut own.iter().copied())?;
                    Some((key, self.value(values, &[keys, &own].concat())?))
                });
                entries.collect::<Option<Vec<_>>>().map(Value::function)
            }
            Form::Sequence(length, entries) => {
                let entries = (1..=get(*length)?)
                    .map(|index| self.value(entries, &[keys, &[index]].concat()));
                entries.collect::<Option<_>>().map(Value::sequence)
            }
            Form::Set(relations, _) => {
                let parts = relations
                    .iter()
                    .map(|(pattern, symbol)| self.elements(pattern, *symbol, keys));
                Some(Value::set(parts.collect::<Option<Vec<_>>>()?.concat()))
            }
        }
    }

    /// The elements that the relation `symbol` has at `keys`.
    fn elements(&self, pattern: &Pattern, symbol: Symbol, keys: &[i64]) -> Option<Vec<Value>> {
        let rows = self.evaluator.structure.rows(symbol).iter();
        let rows = rows
            .filter(|row| row.1 != 0)
            .map(|row| row.0.iter().map(|point| point.value).collect_vec());
        rows.filter(|row| row.starts_with(keys))
            .map(|row| self.element(pattern, &mut row.into_iter().skip(keys.len())))
            .collect()
    }

    fn element(
        &self,
        pattern: &Pattern,
        coordinates: &mut dyn Iterator<Item = i64>,
    ) -> Option<Value> {
        let Evaluator {
            logic, structure, ..
        } = self.evaluator;
        match pattern {
            Pattern::Int => coordinates.next().map(Value::Int),
            Pattern::Atom => self.scalar(Sort::Atom, coordinates.next()?),
            Pattern::Bool(truth) => Some(Value::Bool(*truth)),
            Pattern::Tag(name) => self.literal(*name),
            Pattern::EmptySet => Some(Value::set([])),
            Pattern::Record(fields) => {
                let entries = fields.iter().map(|(key, field)| {
                    Some((self.literal(*key)?, self.element(field, coordinates)?))
                });
                entries.collect::<Option<Vec<_>>>().map(Value::function)
            }
            Pattern::Set(element) => {
                let member = *logic.find_coding(pattern)?.first()?;
                self.elements(element, member, &[coordinates.next()?])
                    .map(Value::set)
            }
            Pattern::Sequence(entry) => {
                let ((&length, parts), code) = (
                    logic.find_coding(pattern)?.split_first()?,
                    coordinates.next()?,
                );
                let entries = (1..=structure.get(length, &[code])?).map(|index| {
                    let mut own = parts
                        .iter()
                        .map_while(|&part| structure.get(part, &[code, index]));
                    self.element(entry, &mut own)
                });
                entries.collect::<Option<_>>().map(Value::sequence)
            }
        }
    }

    fn literal(&self, term: Term) -> Option<Value> {
        match self.evaluator.logic[term] {
            Node::Bool(truth) => Some(Value::Bool(truth)),
            Node::Int(number) => Some(Value::Int(number)),
            _ => self.scalar(Sort::Atom, self.evaluator.logic.literal(term)?),
        }
    }

    fn scalar(&self, sort: Sort, code: i64) -> Option<Value> {
        let logic = self.evaluator.logic;
        match sort {
            Sort::Bool => Some(Value::Bool(code != 0)),
            Sort::Atom => self.names.get(&code).cloned().or_else(|| {
                let text = logic.name_text(logic.names().find(|name| name.code() == code)?);
                let string = text
                    .strip_prefix('"')
                    .and_then(|rest| rest.strip_suffix('"'));
                let symbol = self.model.symbols.intern(string.unwrap_or(text));
                Some(string.map_or(Value::Model(symbol), |_| Value::String(symbol)))
            }),
            _ => Some(Value::Int(code)),
        }
    }
}
