//! Shapes: the kinds of value that a variable, a constant or an element can have.

use super::value::{Domain, Piece, Symbolic, outside, same_keys};
use crate::first_order::logic::{Logic, Node, Pattern, Sort, Term, Var};
use crate::source::Diagnostic;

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
    /// A function on `1..n` whose length varies: the length, and the entries.
    Sequence(S, Shape<S>),
    /// A set: a relation for each pattern of its elements, and whether it is finite.
    Set(Vec<(Pattern, S)>, bool),
}

impl<S> Form<S> {
    /// Whether `value` is of this kind.
    pub fn admits(&self, logic: &Logic, value: &Symbolic) -> bool {
        match (self, value) {
            (Self::Scalar(Sort::Bool, _), Symbolic::Bool(_))
            | (Self::Scalar(Sort::Int, _), Symbolic::Int(_))
            | (Self::Scalar(Sort::Atom, _), Symbolic::Atom(_))
            | (Self::Set(..), Symbolic::Set(_)) => true,
            (Self::Record(shapes), Symbolic::Record(fields)) => same_keys(shapes, fields),
            (Self::Function(domain, _), Symbolic::Function(mapping)) => {
                domain.pattern == mapping.domain.pattern
            }
            (Self::Sequence(..), Symbolic::Function(mapping)) => mapping.domain.length.is_some(),
            (Self::Sequence(..), Symbolic::Record(fields)) => logic.is_tuple(fields),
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
    pub fn of(logic: &Logic, value: &Symbolic) -> Result<Self, Diagnostic> {
        Self::of_all(logic, &[value])
    }

    fn of_all(logic: &Logic, values: &[&Symbolic]) -> Result<Self, Diagnostic> {
        let (mut shape, mut grew) = (Self::empty(), true);
        while std::mem::take(&mut grew) {
            for value in values {
                grew |= shape.widen(logic, value)?;
            }
        }
        Ok(shape)
    }

    /// The least shape that holds each element of `set`. Picks and membership tests go by it, and
    /// no obligation backs it as one does a variable's, so it must leave nothing out.
    pub fn of_elements(logic: &mut Logic, set: &[Piece]) -> Result<Self, Diagnostic> {
        let shape = Self::of_all(
            logic,
            &set.iter().map(|piece| &piece.element).collect::<Vec<_>>(),
        )?;
        if !set
            .iter()
            .all(|piece| shape.spells(logic, &piece.element, &piece.variables))
        {
            return Err(outside("a set of functions whose domains differ or vary"));
        }
        Ok(shape)
    }

    /// The least shape that holds each record that takes each field from its set.
    pub fn records(logic: &mut Logic, fields: &[(Term, Vec<Piece>)]) -> Result<Self, Diagnostic> {
        let mut shapes = Vec::new();
        for (key, set) in fields {
            shapes.push((*key, Self::of_elements(logic, set)?));
        }
        shapes.sort_by_key(|field| field.0);
        Ok(Self::only(Form::Record(shapes)))
    }

    /// Makes room for `value`; says whether that was needed. A function keeps its first domain,
    /// unless it is a sequence. Once it has grown, earlier values must be offered again.
    pub fn widen(&mut self, logic: &Logic, value: &Symbolic) -> Result<bool, Diagnostic> {
        let mut grew = false;
        for (_, value) in value.alternatives() {
            if self.needs_sequences(logic, &value) {
                self.forms.retain(|form| match form {
                    Form::Record(fields) => !logic.is_tuple(fields),
                    Form::Function(domain, _) => domain.length.is_none(),
                    _ => true,
                });
                self.forms.push(Form::Sequence((), Self::empty()));
                grew = true;
            }
            if !self.forms.iter().any(|form| form.admits(logic, &value)) {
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
                self.forms
                    .iter_mut()
                    .find(|form| form.admits(logic, &value)),
                &value,
            ) {
                (Some(Form::Record(shapes)), Symbolic::Record(fields)) => {
                    for (shape, field) in shapes.iter_mut().zip(fields.iter()) {
                        grew |= shape.1.widen(logic, &field.1)?;
                    }
                }
                (
                    Some(Form::Function(_, shape) | Form::Sequence(_, shape)),
                    Symbolic::Function(mapping),
                ) => grew |= shape.widen(logic, &mapping.body)?,
                (Some(Form::Sequence(_, shape)), Symbolic::Record(fields)) => {
                    for field in fields.iter() {
                        grew |= shape.widen(logic, &field.1)?;
                    }
                }
                (Some(Form::Set(patterns, is_finite)), Symbolic::Set(pieces)) => {
                    for (_, element) in pieces.iter().flat_map(|piece| piece.element.alternatives())
                    {
                        for pattern in element.patterns()? {
                            grew |= include(logic, patterns, tagged(logic, pattern, &element));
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

    /// Whether `value` shows that the length of a sequence varies, for which there is no room yet.
    fn needs_sequences(&self, logic: &Logic, value: &Symbolic) -> bool {
        let Symbolic::Function(mapping) = value else {
            return false;
        };
        let Some(length) = mapping.domain.length else {
            return false;
        };
        match self.forms.iter().find(|form| form.admits(logic, value)) {
            Some(Form::Function(domain, _)) => domain.length.is_some_and(|own| own != length),
            Some(_) => false,
            None => !logic.is_rigid(length) || !logic.free(length).is_empty(),
        }
    }
}

/// `pattern`, with a tag for each field that is a literal name in `element`.
fn tagged(logic: &Logic, mut pattern: Pattern, element: &Symbolic) -> Pattern {
    if let (Pattern::Record(patterns), Symbolic::Record(fields)) = (&mut pattern, element) {
        for (pattern, field) in patterns.iter_mut().zip(fields.iter()) {
            if let Symbolic::Atom(name) = field.1
                && matches!(logic[name], Node::Name(_))
            {
                pattern.1 = Pattern::Tag(name);
            }
        }
    }
    pattern
}

/// Makes one of `patterns` cover `new`; says whether none did.
fn include(logic: &Logic, patterns: &mut Vec<(Pattern, ())>, new: Pattern) -> bool {
    for (known, ()) in patterns.iter_mut() {
        if let Some(joined) = known.join(&new, logic) {
            return std::mem::replace(known, joined) != *known;
        }
    }
    patterns.push((new, ()));
    true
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
            Form::Sequence(_, entries) => entries.has_fixed_domains(logic),
            Form::Scalar(..) | Form::Set(..) => true,
        })
    }

    /// Whether `value` has just one spelling in this shape, whatever the values of `bound`.
    fn spells(&self, logic: &mut Logic, value: &Symbolic, bound: &[Var]) -> bool {
        let keyed = |form: &&Form<S>| {
            matches!(
                form,
                Form::Record(_) | Form::Function(..) | Form::Sequence(..)
            )
        };
        let has_function = self
            .forms
            .iter()
            .any(|form| matches!(form, Form::Function(..)));
        // A function can equal a record, or a function with other keys if both are empty.
        if has_function && self.forms.iter().filter(keyed).count() > 1 {
            return false;
        }
        value.alternatives().iter().all(|(_, value)| {
            match (
                self.forms.iter().find(|form| form.admits(logic, value)),
                value,
            ) {
                (Some(Form::Record(shapes)), Symbolic::Record(fields)) => {
                    let mut pairs = shapes.iter().zip(fields.iter());
                    pairs.all(|(shape, field)| shape.1.spells(logic, &field.1, bound))
                }
                (Some(Form::Function(domain, values)), Symbolic::Function(mapping)) => {
                    let own = &mapping.domain;
                    let key = logic.fresh_many(own.variables.len());
                    let key = logic.vars(&key);
                    let expected = logic.substitute(domain.guard, &domain.variables, &key);
                    logic.substitute(own.guard, &own.variables, &key) == expected
                        && !logic.free(expected).iter().any(|free| bound.contains(free))
                        && values.spells(logic, &mapping.body, &[bound, &own.variables].concat())
                }
                (Some(Form::Sequence(_, entries)), Symbolic::Function(mapping)) => entries.spells(
                    logic,
                    &mapping.body,
                    &[bound, &mapping.domain.variables].concat(),
                ),
                (Some(Form::Sequence(_, entries)), Symbolic::Record(fields)) => fields
                    .iter()
                    .all(|field| entries.spells(logic, &field.1, bound)),
                (form, _) => form.is_some(),
            }
        })
    }
}
