//! Shapes of values, and the symbols that spell a value of a shape.

use super::value::{Domain, Mapping, Piece, Symbolic, element_patterns, outside, same_keys};
use crate::source::Diagnostic;
use crate::unbounded::logic::{
    Definition, Definitions, FALSE, Logic, Pattern, Role, Sort, Spelling, Symbol, TRUE, Term, Var,
    ZERO,
};
use crate::unbounded::text;
use std::rc::Rc;

/// The kinds that a value can have, with an `S` wherever a symbol is needed.
#[derive(Clone)]
pub struct Shape<S> {
    /// The kinds. The value has the first whose selector holds, or else the last.
    pub forms: Vec<Form<S>>,
    /// A selector for each form but the last.
    pub selectors: Vec<S>,
}

/// One kind of value.
#[derive(Clone)]
pub enum Form<S> {
    /// A truth value, a number or an atom.
    Scalar(Sort, S),
    /// A record with these keys.
    Record(Vec<(Term, Shape<S>)>),
    /// A function; the symbols of its values take the key's coordinates as more arguments.
    Function(Domain, Shape<S>),
    /// A set: a relation for each pattern of its elements, and whether it is finite.
    Set(Vec<(Pattern, S)>, bool),
}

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

impl<S> Form<S> {
    fn admits(&self, value: &Symbolic) -> bool {
        match (self, value) {
            (Self::Scalar(Sort::Bool, _), Symbolic::Bool(_))
            | (Self::Scalar(Sort::Int, _), Symbolic::Int(_))
            | (Self::Scalar(Sort::Atom, _), Symbolic::Atom(_))
            | (Self::Set(..), Symbolic::Set(_)) => true,
            (Self::Record(shapes), Symbolic::Record(fields)) => same_keys(shapes, fields),
            (Self::Function(domain, _), Symbolic::Function(mapping)) => {
                domain.pattern == mapping.domain.pattern
            }
            _ => false,
        }
    }
}

impl Shape<()> {
    /// The shape of no value.
    pub fn empty() -> Self {
        Self {
            forms: Vec::new(),
            selectors: Vec::new(),
        }
    }

    /// The shape with one kind.
    pub fn only(form: Form<()>) -> Self {
        Self {
            forms: vec![form],
            selectors: Vec::new(),
        }
    }

    /// The least shape that holds `value`.
    pub fn of(value: &Symbolic) -> Result<Self, Diagnostic> {
        let mut shape = Self::empty();
        shape.widen(value)?;
        Ok(shape)
    }

    /// The least shape that holds each element of `set`.
    pub fn of_elements(set: &[Piece]) -> Result<Self, Diagnostic> {
        let mut shape = Self::empty();
        for piece in set {
            shape.widen(&piece.element)?;
        }
        Ok(shape)
    }

    /// The least shape that holds each record that takes each field from its set.
    pub fn records(fields: &[(Term, Vec<Piece>)]) -> Result<Self, Diagnostic> {
        let mut shapes = Vec::new();
        for (key, set) in fields {
            shapes.push((*key, Self::of_elements(set)?));
        }
        shapes.sort_by_key(|field| field.0);
        Ok(Self::only(Form::Record(shapes)))
    }

    /// Makes room for `value`; says whether that was needed. A function keeps its first domain.
    pub fn widen(&mut self, value: &Symbolic) -> Result<bool, Diagnostic> {
        let mut grew = false;
        for (_, value) in value.alternatives() {
            if !self.forms.iter().any(|form| form.admits(&value)) {
                grew = true;
                self.forms.push(match &value {
                    Symbolic::Bool(_) => Form::Scalar(Sort::Bool, ()),
                    Symbolic::Int(_) => Form::Scalar(Sort::Int, ()),
                    Symbolic::Atom(_) | Symbolic::Cases(_) => Form::Scalar(Sort::Atom, ()),
                    Symbolic::Record(fields) => Form::Record(
                        fields
                            .iter()
                            .map(|field| (field.0, Self::empty()))
                            .collect(),
                    ),
                    Symbolic::Function(mapping) => {
                        Form::Function(mapping.domain.clone(), Self::empty())
                    }
                    Symbolic::Set(_) => Form::Set(Vec::new(), true),
                });
                // TLA+ has a test for numbers and truth values, so those get the selectors.
                self.forms
                    .sort_by_key(|form| !matches!(form, Form::Scalar(Sort::Int | Sort::Bool, _)));
            }
            match (
                self.forms.iter_mut().find(|form| form.admits(&value)),
                &value,
            ) {
                (Some(Form::Record(shapes)), Symbolic::Record(fields)) => {
                    for (shape, field) in shapes.iter_mut().zip(fields.iter()) {
                        grew |= shape.1.widen(&field.1)?;
                    }
                }
                (Some(Form::Function(_, shape)), Symbolic::Function(mapping)) => {
                    grew |= shape.widen(&mapping.body)?
                }
                (Some(Form::Set(patterns, is_finite)), Symbolic::Set(pieces)) => {
                    for pattern in element_patterns(pieces)? {
                        if !patterns.iter().any(|known| known.0 == pattern) {
                            patterns.push((pattern, ()));
                            grew = true;
                        }
                    }
                    if *is_finite && !pieces.iter().all(|piece| piece.is_finite) {
                        (*is_finite, grew) = (false, true);
                    }
                }
                _ => {}
            }
        }
        Ok(grew)
    }
}

impl<S> Shape<S> {
    /// Whether the domains of its functions depend on constants alone.
    pub fn has_fixed_domains(&self, logic: &Logic) -> bool {
        self.forms.iter().all(|form| match form {
            Form::Record(fields) => fields.iter().all(|field| field.1.has_fixed_domains(logic)),
            Form::Function(domain, values) => {
                logic.is_rigid(domain.guard)
                    && logic
                        .free(domain.guard)
                        .iter()
                        .all(|variable| domain.variables.contains(variable))
                    && values.has_fixed_domains(logic)
            }
            Form::Scalar(..) | Form::Set(..) => true,
        })
    }

    /// The same shape, with new symbols.
    pub fn allocate(&self, logic: &mut Logic, naming: &Naming) -> Layout {
        let mut layout = Layout {
            forms: Vec::new(),
            selectors: Vec::new(),
        };
        for form in &self.forms {
            if layout.forms.len() + 1 < self.forms.len() {
                let test = naming.with_text(text::kind_test(logic, &naming.text, form));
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
                        let naming = naming.with_text(text::field(logic, &naming.text, *key));
                        (*key, shape.allocate(logic, &naming))
                    });
                    Form::Record(fields.collect())
                }
                Form::Function(domain, values) => {
                    let variables = logic.fresh_many(domain.variables.len());
                    let key = logic.vars(&variables);
                    let guard = logic.substitute(domain.guard, &domain.variables, &key);
                    let mut inner =
                        naming.with_text(text::entry(logic, &naming.text, &domain.pattern));
                    inner.domain.parameters.extend(variables);
                    inner.domain.body = logic.and(&[inner.domain.body, guard]);
                    inner.sorts.extend(domain.pattern.sorts());
                    Form::Function(domain.clone(), values.allocate(logic, &inner))
                }
                Form::Set(patterns, is_finite) => {
                    let relations = patterns.iter().map(|(pattern, _)| {
                        (
                            pattern.clone(),
                            naming.declare(
                                logic,
                                Sort::Relation,
                                Some(pattern),
                                patterns.len() > 1,
                            ),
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
                Form::Set(relations, true) => {
                    symbols.extend(relations.iter().map(|relation| relation.1))
                }
                Form::Set(_, false) => {}
            }
        }
        symbols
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
                    domain.guard = logic.substitute(domain.guard, variables, values);
                    *inner = inner.specialise(logic, variables, values);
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
        let alternatives = value.alternatives();
        for (_, value) in &alternatives {
            // A record and a function, or two functions with different kinds of key, can be equal.
            let may_equal = |form: &Form<Symbol>| {
                matches!(
                    (form, value),
                    (
                        Form::Function(..),
                        Symbolic::Record(_) | Symbolic::Function(_)
                    ) | (Form::Record(_), Symbolic::Function(_))
                )
            };
            if self.forms.iter().any(may_equal) && !self.forms.iter().any(|form| form.admits(value))
            {
                return Err(outside("functions with such different domains"));
            }
        }
        let mut cases = Vec::new();
        for (index, form) in self.forms.iter().enumerate() {
            let found = alternatives
                .iter()
                .find(|case| form.admits(&case.1))
                .cloned();
            let (guard, value) = found.unwrap_or((FALSE, Symbolic::undefined()));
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
                        matches.push(logic.coordinates(pattern, element)?.matches);
                    }
                    Ok(logic.or(&matches))
                })?);
            }
        }
        Ok(logic.and(&fits))
    }
}
