//! States of small instances, as first-order structures.

use crate::first_order::instantiate::{Point, Structure};
use crate::first_order::logic::{Logic, Node, Pattern, Sort, Term};
use crate::first_order::translate::{Form, Layout, System};
use crate::value::Value;
use rustc_hash::FxHashMap;

/// The string or model value of each code.
pub type Names = FxHashMap<i64, Value>;

/// Turns concrete values into rows of structures.
pub struct Reader<'a> {
    logic: &'a Logic,
    /// The code of each string and model value so far.
    codes: FxHashMap<(bool, &'static str), i64>,
    pub names: Names,
    /// The code of each set and sequence so far that is part of an element.
    nested_codes: FxHashMap<Value, i64>,
}

impl<'a> Reader<'a> {
    /// A reader for the symbols of `logic`.
    pub fn new(logic: &'a Logic) -> Self {
        Self {
            logic,
            codes: FxHashMap::default(),
            names: Names::default(),
            nested_codes: FxHashMap::default(),
        }
    }

    /// The structure in which each variable and open constant has the value that `find` gives.
    pub fn structure<'v>(
        &mut self,
        system: &System,
        find: impl Fn(&str) -> Option<&'v Value>,
    ) -> Option<Structure> {
        let mut structure = Structure::default();
        structure.is_sample = true;
        for stored in &system.stored {
            self.record(
                &stored.layout,
                Some(find(&stored.name)?),
                &[],
                &mut structure,
            );
        }
        Some(structure)
    }

    fn scalar(&mut self, sort: Sort, value: &Value) -> Option<i64> {
        match (sort, value) {
            (Sort::Bool, Value::Bool(truth)) => Some(i64::from(*truth)),
            (Sort::Int, Value::Int(number)) => Some(*number),
            (Sort::Atom, Value::Model(name) | Value::String(name)) => {
                let (logic, unused) = (self.logic, self.codes.len() as i64);
                let code = || {
                    let name = logic.find_name(&value.to_string());
                    let code = name.map_or(unused, |name| name.code());
                    self.names.insert(code, value.clone());
                    code
                };
                Some(
                    *self
                        .codes
                        .entry((matches!(value, Value::Model(_)), name.text()))
                        .or_insert_with(code),
                )
            }
            _ => None,
        }
    }

    /// The value of each of `fields`, if `value` is a function with just their keys.
    fn fields<'v, T>(&mut self, fields: &[(Term, T)], value: &'v Value) -> Option<Vec<&'v Value>> {
        let Value::Function(function) = value else {
            return None;
        };
        let mut find = |key: Term| {
            let (sort, code) = match self.logic[key] {
                Node::Bool(truth) => (Sort::Bool, Some(i64::from(truth))),
                Node::Name(name) => (Sort::Atom, Some(name.code())),
                _ => (Sort::Int, self.logic.literal(key)),
            };
            function
                .entries()
                .find(|entry| self.scalar(sort, entry.0) == code)
                .map(|entry| entry.1)
        };
        let values: Option<Vec<_>> = fields.iter().map(|field| find(field.0)).collect();
        values.filter(|values| values.len() == function.values().len())
    }

    /// `keys`, and then the coordinates of `value`, if it has `pattern`.
    fn coordinates(
        &mut self,
        pattern: &Pattern,
        value: &Value,
        mut keys: Vec<Point>,
        out: &mut Structure,
    ) -> Option<Vec<Point>> {
        match pattern {
            Pattern::Int => keys.push(Point::at(self.scalar(Sort::Int, value)?)),
            Pattern::Atom => keys.push(Point::at(self.scalar(Sort::Atom, value)?)),
            Pattern::Bool(truth) => return (*value == Value::Bool(*truth)).then_some(keys),
            Pattern::Tag(name) => {
                return (self.scalar(Sort::Atom, value) == self.logic.literal(*name))
                    .then_some(keys);
            }
            Pattern::EmptySet => return (*value == Value::set([])).then_some(keys),
            Pattern::Set(inner) | Pattern::Sequence(inner) => {
                let unused = self.nested_codes.len() as i64;
                let code = Point::at(*self.nested_codes.entry(value.clone()).or_insert(unused));
                let (&first, entry_parts) = self.logic.find_coding(pattern)?.split_first()?;
                if let (Pattern::Set(_), Value::Set(set)) = (pattern, value) {
                    for element in set.elements() {
                        let row = self.coordinates(inner, element, vec![code], out)?;
                        out.record(first, &row, 1);
                    }
                } else {
                    let entries = value
                        .as_sequence()
                        .filter(|_| matches!(pattern, Pattern::Sequence(_)))?;
                    out.record(first, &[code], entries.len() as i64);
                    for (index, entry) in (1..).zip(entries) {
                        for (&part, own) in entry_parts.iter().zip(self.coordinates(
                            inner,
                            entry,
                            Vec::new(),
                            out,
                        )?) {
                            out.record(part, &[code, Point::at(index)], own.value);
                        }
                    }
                }
                keys.push(code);
            }
            Pattern::Record(fields) => {
                for (field, value) in fields.iter().zip(self.fields(fields, value)?) {
                    keys = self.coordinates(&field.1, value, keys, out)?;
                }
            }
        }
        Some(keys)
    }

    /// Records `value` at `keys`; the symbols of the kinds that it does not have are 0.
    fn record(
        &mut self,
        layout: &Layout,
        mut value: Option<&Value>,
        keys: &[Point],
        out: &mut Structure,
    ) {
        for (index, form) in layout.forms.iter().enumerate() {
            let has_form = match (form, value) {
                (Form::Scalar(sort, symbol), _) => {
                    let scalar = value.and_then(|value| self.scalar(*sort, value));
                    out.record(*symbol, keys, scalar.unwrap_or_default());
                    scalar.is_some()
                }
                (Form::Record(fields), _) => {
                    let values = value.and_then(|value| self.fields(fields, value));
                    for (at, field) in fields.iter().enumerate() {
                        self.record(
                            &field.1,
                            values.as_ref().map(|values| values[at]),
                            keys,
                            out,
                        );
                    }
                    values.is_some()
                }
                (Form::Function(domain, values), Some(Value::Function(function))) => {
                    for (key, entry) in function.entries() {
                        if let Some(keys) =
                            self.coordinates(&domain.pattern, key, keys.to_vec(), out)
                        {
                            self.record(values, Some(entry), &keys, out);
                        }
                    }
                    true
                }
                (Form::Sequence(length, shape), _) => {
                    let entries = value.and_then(Value::as_sequence);
                    out.record(*length, keys, entries.map_or(0, <[Value]>::len) as i64);
                    for (index, entry) in (1..).zip(entries.unwrap_or_default()) {
                        self.record(
                            shape,
                            Some(entry),
                            &[keys, &[Point::at(index)]].concat(),
                            out,
                        );
                    }
                    entries.is_some()
                }
                (Form::Set(relations, _), Some(Value::Set(set))) => {
                    for (pattern, symbol) in relations {
                        for element in set.elements() {
                            if let Some(arguments) =
                                self.coordinates(pattern, element, keys.to_vec(), out)
                            {
                                out.record(*symbol, &arguments, 1);
                            }
                        }
                    }
                    true
                }
                _ => false,
            };
            if let Some(&selector) = layout.selectors.get(index) {
                out.record(selector, keys, i64::from(has_form));
            }
            value = value.filter(|_| !has_form);
        }
    }
}
