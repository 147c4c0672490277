//! TLA+ values over first-order terms: building, merging and substituting.

use super::layout::Layout;
use crate::first_order::logic::{FALSE, Logic, Node, Pattern, TRUE, Term, Var};
use crate::first_order::tuning::LIMITS;
use crate::source::{Cause, Diagnostic};
use crate::value::Value;
use itertools::Itertools;
use std::rc::Rc;

/// A value that depends on constants, state and variables.
#[derive(Clone)]
pub enum Symbolic {
    /// A truth value.
    Bool(Term),
    Int(Term),
    /// A string or a model value.
    Atom(Term),
    /// A function whose keys are these literals, ascending: a record or a tuple, say.
    Record(Rc<[(Term, Symbolic)]>),
    /// Any other function.
    Function(Rc<Mapping>),
    /// The union of the pieces.
    Set(Rc<[Piece]>),
    /// Values of different kinds, under guards that exclude each other. No guard holds only where
    /// evaluation has failed.
    Cases(Rc<[(Term, Symbolic)]>),
}

/// The keys of a function.
#[derive(Clone)]
pub struct Domain {
    /// Their shape.
    pub pattern: Pattern,
    /// The coordinates of a key.
    pub variables: Vec<Var>,
    /// Which coordinates make a key.
    pub guard: Term,
    /// Whether they are known to be finitely many.
    pub is_finite: bool,
    /// If they are `1..n`: their number, which is never negative.
    pub length: Option<Term>,
}

/// A function, as its value at any key.
pub struct Mapping {
    /// The keys.
    pub domain: Domain,
    /// The value, over the variables of the domain.
    pub body: Symbolic,
}

/// `{element : variables with guard}`
#[derive(Clone)]
pub struct Piece {
    /// The variables, which occur nowhere outside.
    pub variables: Vec<Var>,
    /// For a set of sets or functions: symbols that are bound like variables, and spell the element.
    pub layout: Option<Rc<Layout>>,
    /// Which values of them count.
    pub guard: Term,
    /// The element for them.
    pub element: Symbolic,
    /// Whether it is known to be finite, whatever the values of its free variables.
    pub is_finite: bool,
}

/// Says that `what` is beyond the first-order encoding.
pub fn outside(what: &str) -> Diagnostic {
    Diagnostic::new(
        Cause::Unsupported,
        format!("a proof for all sizes cannot handle {what}"),
    )
}

impl Domain {
    /// The domain with `values` for `variables`.
    pub fn specialise(&self, logic: &mut Logic, variables: &[Var], values: &[Term]) -> Self {
        Self {
            guard: logic.substitute(self.guard, variables, values),
            length: self
                .length
                .map(|length| logic.substitute(length, variables, values)),
            ..self.clone()
        }
    }
}

impl Piece {
    /// Whether its elements are sets that it does not list.
    pub fn ranges_over_sets(&self) -> bool {
        matches!(self.element, Symbolic::Set(_))
            && (self.layout.is_some() || !self.variables.is_empty())
    }

    /// Whether `term` depends on which of its elements is meant.
    pub fn occurs_in(&self, logic: &Logic, term: Term) -> bool {
        let symbols = self
            .layout
            .as_ref()
            .map_or_else(Vec::new, |layout| layout.symbols());
        logic
            .free(term)
            .iter()
            .any(|variable| self.variables.contains(variable))
            || logic.symbols(term).any(|symbol| symbols.contains(&symbol))
    }

    /// `{element}`
    pub fn single(element: Symbolic) -> Self {
        Self {
            variables: Vec::new(),
            layout: None,
            guard: TRUE,
            element,
            is_finite: true,
        }
    }
}

impl Symbolic {
    /// The result of an evaluation that fails.
    pub fn undefined() -> Self {
        Self::Cases(Rc::new([]))
    }

    /// The set of `pieces`.
    pub fn set(pieces: impl IntoIterator<Item = Piece>) -> Self {
        Self::Set(
            pieces
                .into_iter()
                .filter(|piece| piece.guard != FALSE)
                .collect(),
        )
    }

    /// The record with these literal keys, which are distinct.
    pub fn record(fields: impl IntoIterator<Item = (Term, Symbolic)>) -> Self {
        Self::Record(fields.into_iter().sorted_by_key(|field| field.0).collect())
    }

    /// Each kind that the value can have, with its guard.
    pub fn alternatives(&self) -> Vec<(Term, Symbolic)> {
        match self {
            Self::Cases(cases) => cases.to_vec(),
            _ => vec![(TRUE, self.clone())],
        }
    }

    fn merges_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Record(left), Self::Record(right)) => same_keys(left, right),
            (Self::Function(left), Self::Function(right)) => {
                left.domain.pattern == right.domain.pattern
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    /// The patterns that the value can have.
    pub fn patterns(&self) -> Result<Vec<Pattern>, Diagnostic> {
        let mut patterns = Vec::new();
        match self {
            Self::Bool(term) => {
                patterns.extend((*term != TRUE).then_some(Pattern::Bool(false)));
                patterns.extend((*term != FALSE).then_some(Pattern::Bool(true)));
            }
            Self::Int(_) => patterns.push(Pattern::Int),
            Self::Atom(_) => patterns.push(Pattern::Atom),
            Self::Record(fields) => {
                let mut choices = Vec::new();
                for (key, value) in fields.iter() {
                    choices.push(value.patterns()?.into_iter().map(|pattern| (*key, pattern)));
                }
                let all = choices.into_iter().multi_cartesian_product();
                patterns.extend(all.take(LIMITS.patterns + 1).map(Pattern::Record));
            }
            Self::Cases(cases) => {
                for (_, value) in cases.iter() {
                    patterns.extend(value.patterns()?);
                }
            }
            Self::Set(pieces) if pieces.iter().all(|piece| piece.is_finite) => {
                let element = coded(element_patterns(pieces)?)?;
                patterns.push(element.map_or(Pattern::EmptySet, Pattern::Set));
            }
            Self::Function(mapping) if mapping.domain.length.is_some() => {
                let entry = coded(mapping.body.patterns()?)?;
                patterns.push(entry.map_or(Pattern::Record(Vec::new()), Pattern::Sequence));
            }
            Self::Function(_) | Self::Set(_) => {
                return Err(outside(
                    "functions or infinite sets as parts of elements or keys",
                ));
            }
        }
        if patterns.len() > LIMITS.patterns {
            return Err(outside("elements of so many kinds"));
        }
        Ok(patterns)
    }
}

/// The pattern of the contents of a set or a sequence that is itself part of an element.
fn coded(mut patterns: Vec<Pattern>) -> Result<Option<Box<Pattern>>, Diagnostic> {
    if patterns
        .iter()
        .any(|pattern| matches!(pattern, Pattern::Set(_)))
    {
        patterns.retain(|pattern| *pattern != Pattern::EmptySet);
    }
    match &patterns[..] {
        [] => Ok(None),
        [only] if !only.leaves().is_empty() => Ok(patterns.pop().map(Box::new)),
        _ => Err(outside(
            "a set or sequence of mixed or Boolean values as part of an element",
        )),
    }
}

/// Whether two records have the same keys.
pub fn same_keys<A, B>(left: &[(Term, A)], right: &[(Term, B)]) -> bool {
    left.iter()
        .map(|field| field.0)
        .eq(right.iter().map(|field| field.0))
}

/// The patterns that the elements of a set can have.
pub fn element_patterns(pieces: &[Piece]) -> Result<Vec<Pattern>, Diagnostic> {
    let all: Vec<_> = pieces
        .iter()
        .map(|piece| piece.element.patterns())
        .try_collect()?;
    Ok(all.into_iter().flatten().unique().collect())
}

impl Logic {
    /// Any value of `pattern`, over new variables.
    pub fn generic(&mut self, pattern: &Pattern) -> (Vec<Var>, Symbolic) {
        let variables = self.fresh_many(pattern.sorts().len());
        let mut coordinates = self.vars(&variables).into_iter();
        (variables, self.build(pattern, &mut coordinates))
    }

    /// A concrete value, as a symbolic one.
    pub fn lift(&mut self, value: &Value) -> Result<Symbolic, Diagnostic> {
        Ok(match value {
            Value::Bool(truth) => Symbolic::Bool(self.truth(*truth)),
            Value::Int(number) => Symbolic::Int(self.int(*number)),
            Value::Model(_) | Value::String(_) => Symbolic::Atom(self.name(&value.to_string())),
            Value::Set(set) => {
                let elements: Vec<_> = set
                    .elements()
                    .iter()
                    .map(|element| self.lift(element))
                    .try_collect()?;
                Symbolic::set(elements.into_iter().map(Piece::single))
            }
            Value::Function(function) => {
                let mut fields = Vec::new();
                for (key, value) in function.entries() {
                    let key = self.lift(key)?;
                    let key = self
                        .as_key(&key)
                        .ok_or_else(|| outside("a constant with such keys"))?;
                    fields.push((key, self.lift(value)?));
                }
                Symbolic::record(fields)
            }
        })
    }

    /// The literal that `value` is, if it is one.
    pub fn as_key(&self, value: &Symbolic) -> Option<Term> {
        match *value {
            Symbolic::Bool(term) if term == TRUE || term == FALSE => Some(term),
            Symbolic::Int(term) | Symbolic::Atom(term) => self.literal(term).map(|_| term),
            _ => None,
        }
    }

    /// The value of the literal `key`.
    pub fn key_value(&self, key: Term) -> Symbolic {
        match self[key] {
            Node::Bool(_) => Symbolic::Bool(key),
            Node::Name(_) => Symbolic::Atom(key),
            _ => Symbolic::Int(key),
        }
    }

    /// The tuple of `elements`.
    pub fn tuple(&mut self, elements: Vec<Symbolic>) -> Symbolic {
        Symbolic::record(
            (1..)
                .zip(elements)
                .map(|(index, element)| (self.int(index), element)),
        )
    }

    /// The value whose guard holds. The guards exclude each other; if none holds it is arbitrary.
    pub fn merge(&mut self, cases: Vec<(Term, Symbolic)>) -> Symbolic {
        let mut groups: Vec<(Term, Symbolic)> = Vec::new();
        for (outer, case) in cases.into_iter().rev() {
            for (inner, value) in case.alternatives() {
                let guard = self.and(&[outer, inner]);
                if guard == FALSE {
                    continue;
                }
                match groups.iter_mut().find(|group| group.1.merges_with(&value)) {
                    Some(group) => {
                        *group = (
                            self.or(&[guard, group.0]),
                            self.blend(guard, &value, &group.1),
                        )
                    }
                    None => groups.push((guard, value)),
                }
            }
        }
        match &groups[..] {
            [(_, only)] => only.clone(),
            _ => Symbolic::Cases(groups.into()),
        }
    }

    /// IF, THEN, ELSE.
    pub fn either(&mut self, condition: Term, then: Symbolic, otherwise: Symbolic) -> Symbolic {
        let negated = self.not(condition);
        self.merge(vec![(condition, then), (negated, otherwise)])
    }

    /// IF, THEN, ELSE of two values of one kind.
    fn blend(&mut self, condition: Term, then: &Symbolic, otherwise: &Symbolic) -> Symbolic {
        match (then, otherwise) {
            (Symbolic::Bool(left), Symbolic::Bool(right)) => {
                Symbolic::Bool(self.choose(condition, *left, *right))
            }
            (Symbolic::Int(left), Symbolic::Int(right)) => {
                Symbolic::Int(self.choose(condition, *left, *right))
            }
            (Symbolic::Atom(left), Symbolic::Atom(right)) => {
                Symbolic::Atom(self.choose(condition, *left, *right))
            }
            (Symbolic::Record(left), Symbolic::Record(right)) => {
                let pairs = left.iter().zip(right.iter());
                Symbolic::record(pairs.map(|(left, right)| {
                    (
                        left.0,
                        self.either(condition, left.1.clone(), right.1.clone()),
                    )
                }))
            }
            (Symbolic::Function(left), Symbolic::Function(right)) => {
                let variables = self.fresh_many(left.domain.variables.len());
                let key = self.vars(&variables);
                let (left_has, left_value) = self.at(left, &key);
                let (right_has, right_value) = self.at(right, &key);
                let guard = self.choose(condition, left_has, right_has);
                let is_finite = left.domain.is_finite && right.domain.is_finite;
                let lengths = left.domain.length.zip(right.domain.length);
                let domain = Domain {
                    pattern: left.domain.pattern.clone(),
                    variables,
                    guard,
                    is_finite,
                    length: lengths.map(|(left, right)| self.choose(condition, left, right)),
                };
                let body = self.either(condition, left_value, right_value);
                Symbolic::Function(Rc::new(Mapping { domain, body }))
            }
            (Symbolic::Set(left), Symbolic::Set(right)) if !Rc::ptr_eq(left, right) => {
                let negated = self.not(condition);
                let sides = [(condition, left), (negated, right)];
                let pieces = sides
                    .iter()
                    .flat_map(|(guard, set)| set.iter().map(move |piece| (*guard, piece)));
                Symbolic::set(pieces.map(|(guard, piece)| Piece {
                    guard: self.and(&[guard, piece.guard]),
                    ..piece.clone()
                }))
            }
            _ => then.clone(),
        }
    }

    /// Whether `mapping` has the key with these coordinates, and its value there.
    pub fn at(&mut self, mapping: &Mapping, key: &[Term]) -> (Term, Symbolic) {
        let variables = &mapping.domain.variables;
        (
            self.substitute(mapping.domain.guard, variables, key),
            self.specialise(&mapping.body, variables, key),
        )
    }

    /// `value` with `values` for `variables`.
    pub fn specialise(&mut self, value: &Symbolic, variables: &[Var], values: &[Term]) -> Symbolic {
        if variables.is_empty() {
            return value.clone();
        }
        match value {
            Symbolic::Bool(term) => Symbolic::Bool(self.substitute(*term, variables, values)),
            Symbolic::Int(term) => Symbolic::Int(self.substitute(*term, variables, values)),
            Symbolic::Atom(term) => Symbolic::Atom(self.substitute(*term, variables, values)),
            Symbolic::Record(fields) => Symbolic::Record(
                fields
                    .iter()
                    .map(|(key, field)| (*key, self.specialise(field, variables, values)))
                    .collect(),
            ),
            Symbolic::Function(mapping) => {
                let domain = mapping.domain.specialise(self, variables, values);
                let body = self.specialise(&mapping.body, variables, values);
                Symbolic::Function(Rc::new(Mapping { domain, body }))
            }
            Symbolic::Set(pieces) => Symbolic::set(pieces.iter().map(|piece| {
                Piece {
                    variables: piece.variables.clone(),
                    layout: piece
                        .layout
                        .as_ref()
                        .map(|layout| Rc::new(layout.specialise(self, variables, values))),
                    guard: self.substitute(piece.guard, variables, values),
                    element: self.specialise(&piece.element, variables, values),
                    is_finite: piece.is_finite,
                }
            })),
            Symbolic::Cases(cases) => {
                let cases = cases.iter().map(|(guard, case)| {
                    (
                        self.substitute(*guard, variables, values),
                        self.specialise(case, variables, values),
                    )
                });
                let cases = cases.collect();
                self.merge(cases)
            }
        }
    }
}
