//! The symbols that spell a value of a shape.

use super::shape::{Form, Shape};
use super::value::{Domain, Mapping, Piece, Symbolic, outside};
use crate::first_order::logic::{
    Definition, Definitions, FALSE, Logic, Pattern, Role, Sort, Spelling, Symbol, TRUE, Term, Var,
    ZERO,
};
use crate::first_order::print::spelling;
use crate::source::Diagnostic;
use crate::value::Value;
use std::rc::Rc;

/// A shape with its symbols.
pub type Layout = Shape<Symbol>;

/// What the symbols of a layout have in common.
#[derive(Clone)]
pub struct Naming {
    /// What they stand for.
    pub role: Role,
    /// The value in TLA+, with a hole for each key.
    pub text: String,
    /// The keys of the enclosing functions, and when they are in their domains.
    domain: Definition,
    /// The sorts of those keys.
    sorts: Vec<Sort>,
}

impl Naming {
    /// For a variable or a constant.
    pub fn new(role: Role, name: &str) -> Self {
        let domain = Definition {
            parameters: Vec::new(),
            body: TRUE,
        };
        Self {
            role,
            text: name.to_owned(),
            domain,
            sorts: Vec::new(),
        }
    }

    /// For a value that a step picks.
    pub fn input() -> Self {
        Self::new(Role::Input, "picked")
    }

    fn with_text(&self, text: String) -> Self {
        Self {
            text,
            ..self.clone()
        }
    }

    fn declare(
        &self,
        logic: &mut Logic,
        sort: Sort,
        element: Option<&Pattern>,
        is_mixed: bool,
    ) -> Symbol {
        let arguments = [
            self.sorts.clone(),
            element.map_or_else(Vec::new, Pattern::sorts),
        ]
        .concat();
        let spelling = Spelling {
            text: self.text.clone(),
            element: element.cloned(),
            is_mixed,
        };
        let symbol = logic.declare(sort, self.role, arguments, spelling);
        logic[symbol].domain = Some(self.domain.clone());
        symbol
    }
}

impl<S> Shape<S> {
    /// The same shape, with new symbols.
    pub fn allocate(&self, logic: &mut Logic, naming: &Naming) -> Layout {
        let mut layout = Layout {
            forms: Vec::new(),
            selectors: Vec::new(),
        };
        for form in &self.forms {
            if layout.forms.len() + 1 < self.forms.len() {
                let test = naming.with_text(spelling::kind_test(logic, &naming.text, form));
                layout
                    .selectors
                    .push(test.declare(logic, Sort::Bool, None, false));
            }
            layout.forms.push(match form {
                Form::Scalar(sort, _) => {
                    Form::Scalar(*sort, naming.declare(logic, *sort, None, false))
                }
                Form::Record(fields) => {
                    let fields = fields.iter().map(|(key, shape)| {
                        let naming = naming.with_text(spelling::field(logic, &naming.text, *key));
                        (*key, shape.allocate(logic, &naming))
                    });
                    Form::Record(fields.collect())
                }
                Form::Function(domain, values) => {
                    let variables = logic.fresh_many(domain.variables.len());
                    let key = logic.vars(&variables);
                    let guard = logic.substitute(domain.guard, &domain.variables, &key);
                    let mut inner =
                        naming.with_text(spelling::entry(logic, &naming.text, &domain.pattern));
                    inner.domain.parameters.extend(variables);
                    inner.domain.body = logic.and(&[inner.domain.body, guard]);
                    inner.sorts.extend(domain.pattern.sorts());
                    Form::Function(domain.clone(), values.allocate(logic, &inner))
                }
                Form::Sequence(_, entries) => {
                    let length = naming.with_text(format!("Len({})", naming.text));
                    let length = length.declare(logic, Sort::Int, None, false);
                    logic.make_natural(length);
                    let (keys, variable) = (logic.vars(&naming.domain.parameters), logic.fresh());
                    let (index, last) = (logic.var(variable), logic.apply(length, &keys));
                    let guard = logic.is_index(index, last);
                    let mut inner =
                        naming.with_text(spelling::entry(logic, &naming.text, &Pattern::Int));
                    inner.domain.parameters.push(variable);
                    inner.domain.body = logic.and(&[inner.domain.body, guard]);
                    inner.sorts.push(Sort::Int);
                    Form::Sequence(length, entries.allocate(logic, &inner))
                }
                Form::Set(patterns, is_finite) => {
                    let is_mixed =
                        !spelling::tags_tell_apart(patterns.iter().map(|entry| &entry.0));
                    let relations = patterns.iter().map(|(pattern, _)| {
                        (
                            pattern.clone(),
                            naming.declare(logic, Sort::Relation, Some(pattern), is_mixed),
                        )
                    });
                    Form::Set(relations.collect(), *is_finite)
                }
            });
        }
        layout
    }
}

impl Layout {
    /// All its symbols, but for those of sets that may be infinite, which lemmas must not count.
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols = self.selectors.clone();
        for form in &self.forms {
            match form {
                Form::Scalar(_, symbol) => symbols.push(*symbol),
                Form::Record(fields) => {
                    symbols.extend(fields.iter().flat_map(|field| field.1.symbols()))
                }
                Form::Function(_, values) => symbols.extend(values.symbols()),
                Form::Sequence(length, entries) => {
                    symbols.push(*length);
                    symbols.extend(entries.symbols());
                }
                Form::Set(relations, true) => {
                    symbols.extend(relations.iter().map(|relation| relation.1))
                }
                Form::Set(_, false) => {}
            }
        }
        symbols
    }

    /// That the symbols spell `value`.
    pub fn has_value(&self, logic: &mut Logic, value: &Value) -> Result<Term, Diagnostic> {
        let (own, value) = (self.read(logic, &[]), logic.lift(value)?);
        logic.same(&own, &value)
    }

    /// The layout with `values` for `variables` in the domains of its functions.
    pub fn specialise(&self, logic: &mut Logic, variables: &[Var], values: &[Term]) -> Self {
        let mut layout = self.clone();
        for form in &mut layout.forms {
            match form {
                Form::Record(fields) => {
                    for field in fields {
                        field.1 = field.1.specialise(logic, variables, values);
                    }
                }
                Form::Function(domain, inner) => {
                    *domain = domain.specialise(logic, variables, values);
                    *inner = inner.specialise(logic, variables, values);
                }
                Form::Sequence(_, entries) => {
                    *entries = entries.specialise(logic, variables, values)
                }
                Form::Scalar(..) | Form::Set(..) => {}
            }
        }
        layout
    }

    /// The value that the symbols spell at `keys`.
    pub fn read(&self, logic: &mut Logic, keys: &[Term]) -> Symbolic {
        let mut cases = Vec::new();
        let mut none_yet = TRUE;
        for (index, form) in self.forms.iter().enumerate() {
            let selected = self
                .selectors
                .get(index)
                .map_or(TRUE, |&selector| logic.apply(selector, keys));
            cases.push((logic.and(&[none_yet, selected]), form.read(logic, keys)));
            let passed = logic.not(selected);
            none_yet = logic.and(&[none_yet, passed]);
        }
        logic.merge(cases)
    }

    /// Defines the symbols at `keys` so that they spell `value` where `active` holds, and are zero
    /// or false elsewhere. Returns the condition under which the value has this shape.
    pub fn write(
        &self,
        logic: &mut Logic,
        value: &Symbolic,
        keys: &[Var],
        active: Term,
        out: &mut Definitions,
    ) -> Result<Term, Diagnostic> {
        let mut alternatives = value.alternatives();
        for (_, value) in &alternatives {
            // A record and a function, or two functions with different kinds of key, can be equal.
            let may_equal = |form: &Form<Symbol>| {
                matches!(
                    (form, value),
                    (
                        Form::Function(..),
                        Symbolic::Record(_) | Symbolic::Function(_)
                    ) | (Form::Record(_) | Form::Sequence(..), Symbolic::Function(_))
                )
            };
            if self.forms.iter().any(may_equal)
                && !self.forms.iter().any(|form| form.admits(logic, value))
            {
                return Err(outside("functions with such different domains"));
            }
        }
        let mut cases = Vec::new();
        for (index, form) in self.forms.iter().enumerate() {
            // Only a sequence admits several: tuples of different lengths, say.
            let admitted: Vec<_> = alternatives
                .extract_if(.., |case| form.admits(logic, &case.1))
                .collect();
            let guard = logic.or(&admitted.iter().map(|case| case.0).collect::<Vec<_>>());
            let value = match form {
                Form::Sequence(..) => Symbolic::Cases(admitted.into()),
                _ => admitted
                    .into_iter()
                    .next()
                    .map_or_else(Symbolic::undefined, |case| case.1),
            };
            let active = logic.and(&[active, guard]);
            if let Some(&selector) = self.selectors.get(index) {
                out.insert(
                    selector,
                    Definition {
                        parameters: keys.to_vec(),
                        body: active,
                    },
                );
            }
            let fits = form.write(logic, &value, keys, active, out)?;
            cases.push(logic.and(&[guard, fits]));
        }
        Ok(logic.or(&cases))
    }
}

impl Form<Symbol> {
    fn read(&self, logic: &mut Logic, keys: &[Term]) -> Symbolic {
        match self {
            Self::Scalar(Sort::Int, symbol) => Symbolic::Int(logic.apply(*symbol, keys)),
            Self::Scalar(Sort::Atom, symbol) => Symbolic::Atom(logic.apply(*symbol, keys)),
            Self::Scalar(_, symbol) => Symbolic::Bool(logic.apply(*symbol, keys)),
            Self::Record(fields) => Symbolic::record(
                fields
                    .iter()
                    .map(|(key, field)| (*key, field.read(logic, keys))),
            ),
            Self::Function(domain, values) => {
                let variables = logic.fresh_many(domain.variables.len());
                let key = logic.vars(&variables);
                let guard = logic.substitute(domain.guard, &domain.variables, &key);
                let body = values.read(logic, &[keys, &key].concat());
                Symbolic::Function(Rc::new(Mapping {
                    domain: Domain {
                        variables,
                        guard,
                        ..domain.clone()
                    },
                    body,
                }))
            }
            Self::Sequence(length, entries) => {
                let length = logic.apply(*length, keys);
                logic.sequence(length, |logic, index| {
                    entries.read(logic, &[keys, &[index]].concat())
                })
            }
            Self::Set(relations, is_finite) => {
                Symbolic::set(relations.iter().map(|(pattern, symbol)| {
                    let (variables, element) = logic.generic(pattern);
                    let arguments = [keys, &logic.vars(&variables)].concat();
                    let guard = logic.apply(*symbol, &arguments);
                    Piece {
                        variables,
                        layout: None,
                        guard,
                        element,
                        is_finite: *is_finite,
                    }
                }))
            }
        }
    }

    fn write(
        &self,
        logic: &mut Logic,
        value: &Symbolic,
        keys: &[Var],
        active: Term,
        out: &mut Definitions,
    ) -> Result<Term, Diagnostic> {
        let mut fits = Vec::new();
        match self {
            Self::Scalar(sort, symbol) => {
                let default = if *sort == Sort::Bool { FALSE } else { ZERO };
                let body = match *value {
                    Symbolic::Bool(term) | Symbolic::Int(term) | Symbolic::Atom(term) => {
                        logic.choose(active, term, default)
                    }
                    _ => default,
                };
                out.insert(
                    *symbol,
                    Definition {
                        parameters: keys.to_vec(),
                        body,
                    },
                );
            }
            Self::Record(fields) => {
                for (key, layout) in fields {
                    let (_, field) = logic.look_up(value, &logic.key_value(*key))?;
                    fits.push(layout.write(logic, &field, keys, active, out)?);
                }
            }
            Self::Function(domain, values) => {
                let variables = logic.fresh_many(domain.variables.len());
                let key = logic.vars(&variables);
                let (has, entry) = match value {
                    Symbolic::Function(mapping) => logic.at(mapping, &key),
                    _ => (FALSE, Symbolic::undefined()),
                };
                let expected = logic.substitute(domain.guard, &domain.variables, &key);
                let entry_fits =
                    values.write(logic, &entry, &[keys, &variables].concat(), active, out)?;
                let both = [logic.iff(has, expected), logic.implies(has, entry_fits)];
                let both = logic.and(&both);
                fits.push(logic.forall(&variables, both));
            }
            Self::Sequence(length, entries) => {
                let sequence = logic.merge_sequences(&value.alternatives());
                let body = logic.choose(active, sequence.length, ZERO);
                out.insert(
                    *length,
                    Definition {
                        parameters: keys.to_vec(),
                        body,
                    },
                );
                let variable = logic.fresh();
                let index = logic.var(variable);
                let (has, entry) = (
                    logic.is_index(index, sequence.length),
                    sequence.at(logic, index),
                );
                let entry_fits =
                    entries.write(logic, &entry, &[keys, &[variable]].concat(), active, out)?;
                let entry_fits = logic.implies(has, entry_fits);
                fits.push(logic.forall(&[variable], entry_fits));
            }
            Self::Set(relations, is_finite) => {
                let pieces = if let Symbolic::Set(pieces) = value {
                    &pieces[..]
                } else {
                    &[]
                };
                if *is_finite && !pieces.iter().all(|piece| piece.is_finite) {
                    return Err(outside("a set that is not known to be finite here"));
                }
                for (pattern, symbol) in relations {
                    let (variables, element) = logic.generic(pattern);
                    let member = logic.member(&element, pieces)?;
                    let body = logic.and(&[active, member]);
                    out.insert(
                        *symbol,
                        Definition {
                            parameters: [keys, &variables].concat(),
                            body,
                        },
                    );
                }
                fits.push(logic.every(pieces, &mut |logic, element| {
                    let mut matches = Vec::new();
                    for (pattern, _) in relations {
                        matches.push(logic.has_pattern(pattern, element)?);
                    }
                    Ok(logic.or(&matches))
                })?);
            }
        }
        Ok(logic.and(&fits))
    }
}
