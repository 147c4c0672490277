//! Equality, membership, sizes and function application on symbolic values.

use super::layout::Naming;
use super::shape::Shape;
use super::value::{Domain, Mapping, Piece, Symbolic, element_patterns, outside, same_keys};
use crate::first_order::logic::{Definitions, FALSE, Logic, Pattern, TRUE, Term, ZERO};
use crate::first_order::tuning::LIMITS;
use crate::source::Diagnostic;
use itertools::Itertools;
use std::rc::Rc;

/// Where a value lies within a pattern.
pub struct Coordinates {
    /// That it has the pattern.
    pub matches: Term,
    /// Its coordinates, if it has.
    pub terms: Vec<Term>,
}

impl Logic {
    /// `piece` over new variables and symbols, which the caller may use as free ones.
    pub fn open_any(&mut self, piece: &Piece) -> Result<Piece, Diagnostic> {
        let Some(layout) = &piece.layout else {
            let variables = self.fresh_many(piece.variables.len());
            let values = self.vars(&variables);
            let guard = self.substitute(piece.guard, &piece.variables, &values);
            let element = self.specialise(&piece.element, &piece.variables, &values);
            return Ok(Piece {
                variables,
                layout: None,
                guard,
                element,
                is_finite: piece.is_finite,
            });
        };
        let mut opened = self.universe(layout);
        opened.guard = self.member(&opened.element, std::slice::from_ref(piece))?;
        opened.is_finite = piece.is_finite;
        Ok(opened)
    }

    /// `piece` over new variables, which the caller may bind.
    pub fn open_piece(&mut self, piece: &Piece) -> Result<Piece, Diagnostic> {
        let opened = self.open_any(piece)?;
        match &opened.layout {
            Some(layout) => Ok(Piece {
                is_finite: piece.is_finite,
                ..self.encode_subset(layout, opened.guard)?
            }),
            None => Ok(opened),
        }
    }

    /// All values of `shape`, over new symbols.
    pub fn universe<S>(&mut self, shape: &Shape<S>) -> Piece {
        let layout = shape.allocate(self, &Naming::input());
        let element = layout.read(self, &[]);
        Piece {
            variables: Vec::new(),
            layout: Some(Rc::new(layout)),
            guard: TRUE,
            element,
            is_finite: false,
        }
    }

    /// `value \in set`
    pub fn member(&mut self, value: &Symbolic, set: &[Piece]) -> Result<Term, Diagnostic> {
        let mut cases = Vec::new();
        for piece in set {
            cases.push(if let Some(layout) = &piece.layout {
                let mut definitions = Definitions::default();
                let fits = layout.write(self, value, &[], TRUE, &mut definitions)?;
                let guard = self.redefine(piece.guard, &definitions);
                self.and(&[fits, guard])
            } else {
                let piece = self.open_piece(piece)?;
                let same = self.same(value, &piece.element)?;
                let body = self.and(&[piece.guard, same]);
                self.exists(&piece.variables, body)
            });
        }
        Ok(self.or(&cases))
    }

    /// The elements of `set` that have `pattern`, as an open piece with a variable per coordinate.
    pub fn any_of(&mut self, pattern: &Pattern, set: &[Piece]) -> Result<Piece, Diagnostic> {
        let (variables, element) = self.generic(pattern);
        let guard = self.member(&element, set)?;
        let is_finite = set.iter().all(|piece| piece.is_finite);
        Ok(Piece {
            variables,
            layout: None,
            guard,
            element,
            is_finite,
        })
    }

    /// That `test` holds of every element of `set`.
    pub fn every(
        &mut self,
        set: &[Piece],
        test: &mut dyn FnMut(&mut Self, &Symbolic) -> Result<Term, Diagnostic>,
    ) -> Result<Term, Diagnostic> {
        let mut parts = Vec::new();
        for piece in set {
            let piece = self.open_piece(piece)?;
            let holds = test(self, &piece.element)?;
            let body = self.implies(piece.guard, holds);
            parts.push(self.forall(&piece.variables, body));
        }
        Ok(self.and(&parts))
    }

    /// `left \subseteq right`
    pub fn subset(&mut self, left: &[Piece], right: &[Piece]) -> Result<Term, Diagnostic> {
        self.every(left, &mut |logic, element| logic.member(element, right))
    }

    /// `left = right`
    pub fn same(&mut self, left: &Symbolic, right: &Symbolic) -> Result<Term, Diagnostic> {
        match (self.as_code(left), self.as_code(right)) {
            (Some(left), Some(right)) if left.0 == right.0 => Ok(self.equal(left.1, right.1)),
            _ => self.same_contents(left, right),
        }
    }

    /// `left = right`, whatever their own codes.
    pub fn same_contents(&mut self, left: &Symbolic, right: &Symbolic) -> Result<Term, Diagnostic> {
        let mut parts = Vec::new();
        match (left, right) {
            (Symbolic::Cases(cases), other) | (other, Symbolic::Cases(cases)) => {
                for (guard, case) in cases.iter() {
                    let same = self.same(case, other)?;
                    parts.push(self.and(&[*guard, same]));
                }
                return Ok(self.or(&parts));
            }
            (Symbolic::Bool(left), Symbolic::Bool(right)) => parts.push(self.iff(*left, *right)),
            (Symbolic::Int(left), Symbolic::Int(right))
            | (Symbolic::Atom(left), Symbolic::Atom(right)) => {
                parts.push(self.equal(*left, *right));
            }
            (Symbolic::Record(left), Symbolic::Record(right)) if same_keys(left, right) => {
                for (left, right) in left.iter().zip(right.iter()) {
                    parts.push(self.same(&left.1, &right.1)?);
                }
            }
            (Symbolic::Set(left), Symbolic::Set(right)) => {
                parts.extend([self.subset(left, right)?, self.subset(right, left)?]);
            }
            (Symbolic::Function(_), Symbolic::Function(_) | Symbolic::Record(_))
            | (Symbolic::Record(_), Symbolic::Function(_)) => {
                if let (Some(left), Some(right)) = (self.as_sequence(left), self.as_sequence(right))
                {
                    parts.push(self.equal(left.length, right.length));
                    if ![left.length, right.length].contains(&ZERO) {
                        parts.push(left.every(self, &mut |logic, index, entry| {
                            let other = right.at(logic, index);
                            logic.same(entry, &other)
                        })?);
                    }
                    return Ok(self.and(&parts));
                }
                let (left_keys, right_keys) = (self.keys(left), self.keys(right));
                parts.push(self.subset(&right_keys, &left_keys)?);
                parts.push(self.every(&left_keys, &mut |logic, key| {
                    let (_, left) = logic.look_up(left, key)?;
                    let (has, right) = logic.look_up(right, key)?;
                    let same = logic.same(&left, &right)?;
                    Ok(logic.and(&[has, same]))
                })?);
            }
            _ => return Ok(FALSE),
        }
        Ok(self.and(&parts))
    }

    /// The domain of a record or a function; of anything else, nothing.
    pub fn keys(&mut self, function: &Symbolic) -> Vec<Piece> {
        match function {
            Symbolic::Record(fields) => fields
                .iter()
                .map(|field| Piece::single(self.key_value(field.0)))
                .collect(),
            Symbolic::Function(mapping) => {
                let domain = &mapping.domain;
                let (variables, element) = self.generic(&domain.pattern);
                let key = self.vars(&variables);
                let guard = self.substitute(domain.guard, &domain.variables, &key);
                vec![Piece {
                    variables,
                    layout: None,
                    guard,
                    element,
                    is_finite: domain.is_finite,
                }]
            }
            _ => Vec::new(),
        }
    }

    /// Whether `function[key]` has a value, and that value.
    pub fn look_up(
        &mut self,
        function: &Symbolic,
        key: &Symbolic,
    ) -> Result<(Term, Symbolic), Diagnostic> {
        let mut cases = Vec::new();
        for (guard, alternative) in function.alternatives() {
            match alternative {
                Symbolic::Record(fields) => {
                    for (name, value) in fields.iter() {
                        let same = self.same(&self.key_value(*name), key)?;
                        cases.push((self.and(&[guard, same]), value.clone()));
                    }
                }
                Symbolic::Function(mapping) => {
                    let coordinates = self.coordinates(&mapping.domain.pattern, key)?;
                    let (has, value) = self.at(&mapping, &coordinates.terms);
                    cases.push((self.and(&[guard, coordinates.matches, has]), value));
                }
                _ => {}
            }
        }
        let defined = self.or(&cases.iter().map(|case| case.0).collect_vec());
        cases.retain(|case| case.0 != FALSE);
        // Where the only case does not apply evaluation fails, so its guard can go.
        if let [(guard, _)] = &mut cases[..] {
            *guard = TRUE;
        }
        Ok((defined, self.merge(cases)))
    }

    /// `mapping` with `value` at `place`. Outside the domain that changes nothing that is used.
    pub fn with_entry(
        &mut self,
        mapping: &Mapping,
        place: &Coordinates,
        value: Symbolic,
    ) -> Symbolic {
        let variables = self.fresh_many(place.terms.len());
        let key = self.vars(&variables);
        let (guard, old) = self.at(mapping, &key);
        let same = self.all_equal(&key, &place.terms);
        let is_place = self.and(&[place.matches, same]);
        let body = self.either(is_place, value, old);
        Symbolic::Function(Rc::new(Mapping {
            domain: Domain {
                variables,
                guard,
                ..mapping.domain.clone()
            },
            body,
        }))
    }

    /// That `value` has `pattern`.
    pub fn has_pattern(&mut self, pattern: &Pattern, value: &Symbolic) -> Result<Term, Diagnostic> {
        match (pattern, value) {
            (_, Symbolic::Cases(cases)) if pattern.is_nested() => {
                let mut parts = Vec::new();
                for (guard, case) in cases.iter() {
                    let has = self.has_pattern(pattern, case)?;
                    parts.push(self.and(&[*guard, has]));
                }
                Ok(self.or(&parts))
            }
            (Pattern::Record(patterns), Symbolic::Record(fields))
                if same_keys(patterns, fields) =>
            {
                let pairs = patterns.iter().zip(fields.iter());
                let parts: Vec<Term> = pairs
                    .map(|(pattern, field)| self.has_pattern(&pattern.1, &field.1))
                    .try_collect()?;
                Ok(self.and(&parts))
            }
            (Pattern::Set(element), Symbolic::Set(pieces))
                if pieces.iter().all(|piece| piece.is_finite) =>
            {
                self.every(pieces, &mut |logic, value| {
                    logic.has_pattern(element, value)
                })
            }
            (Pattern::Sequence(entry), _) => match self.as_sequence(value) {
                Some(sequence) if sequence.length == ZERO => Ok(TRUE),
                Some(sequence) => {
                    sequence.every(self, &mut |logic, _, value| logic.has_pattern(entry, value))
                }
                None => Ok(self.coordinates(pattern, value)?.matches),
            },
            (Pattern::Record(patterns), Symbolic::Function(mapping)) if patterns.is_empty() => {
                match mapping.domain.length {
                    Some(length) => Ok(self.equal(length, ZERO)),
                    None => Ok(self.coordinates(pattern, value)?.matches),
                }
            }
            _ => Ok(self.coordinates(pattern, value)?.matches),
        }
    }

    /// Where `value` lies within `pattern`.
    pub fn coordinates(
        &mut self,
        pattern: &Pattern,
        value: &Symbolic,
    ) -> Result<Coordinates, Diagnostic> {
        let found = |matches, terms| Ok(Coordinates { matches, terms });
        match (pattern, value) {
            (Pattern::Int, Symbolic::Int(term)) | (Pattern::Atom, Symbolic::Atom(term)) => {
                found(TRUE, vec![*term])
            }
            (Pattern::Bool(truth), Symbolic::Bool(term)) => {
                found(self.signed(*term, *truth), Vec::new())
            }
            (Pattern::Tag(name), Symbolic::Atom(term)) => {
                found(self.equal(*name, *term), Vec::new())
            }
            (Pattern::EmptySet, Symbolic::Set(pieces)) => {
                found(self.subset(pieces, &[])?, Vec::new())
            }
            (Pattern::Set(_), Symbolic::Set(_))
            | (Pattern::Sequence(_), Symbolic::Function(_) | Symbolic::Record(_)) => {
                match self.as_code(value).filter(|code| code.0 == *pattern) {
                    Some((_, code)) => found(TRUE, vec![code]),
                    None => Err(outside(
                        "this set or function as a key, or as part of an element",
                    )),
                }
            }
            (Pattern::Record(patterns), Symbolic::Record(fields))
                if same_keys(patterns, fields) =>
            {
                let (mut matches, mut terms) = (Vec::new(), Vec::new());
                for (pattern, field) in patterns.iter().zip(fields.iter()) {
                    let inner = self.coordinates(&pattern.1, &field.1)?;
                    matches.push(inner.matches);
                    terms.extend(inner.terms);
                }
                found(self.and(&matches), terms)
            }
            (Pattern::Record(_), Symbolic::Function(_)) => {
                Err(outside("functions as parts of elements or keys"))
            }
            (_, Symbolic::Cases(cases)) => {
                // One case at most has the pattern, but a function among the others must be refused.
                let mut place = found(FALSE, vec![ZERO; pattern.sorts().len()]);
                for (guard, case) in cases.iter() {
                    let inner = self.coordinates(pattern, case)?;
                    if inner.matches != FALSE {
                        place = found(self.and(&[*guard, inner.matches]), inner.terms);
                    }
                }
                place
            }
            _ => found(FALSE, vec![ZERO; pattern.sorts().len()]),
        }
    }

    /// `Cardinality(set)`
    pub fn cardinality(&mut self, set: &[Piece]) -> Result<Term, Diagnostic> {
        if !set.iter().all(|piece| piece.is_finite) {
            return Err(outside("the size of a set that is not known to be finite"));
        }
        let mut parts = Vec::new();
        if set
            .iter()
            .all(|piece| piece.variables.is_empty() && piece.layout.is_none())
        {
            for (index, piece) in set.iter().enumerate() {
                let repeats = self.member(&piece.element, &set[..index])?;
                let is_new = self.not(repeats);
                let counts = self.and(&[piece.guard, is_new]);
                parts.push((self.count(&[], counts), 1));
            }
        } else {
            let patterns = element_patterns(set)?;
            if patterns.len() > 1 && patterns.iter().any(Pattern::is_nested) {
                return Err(outside(
                    "the size of a set with sets or sequences in elements of several kinds",
                ));
            }
            for pattern in patterns {
                let any = self.any_of(&pattern, set)?;
                parts.push((self.count(&any.variables, any.guard), 1));
            }
        }
        Ok(self.sum(&parts, 0))
    }

    /// `SUBSET set`
    pub fn subsets(&mut self, set: &[Piece]) -> Result<Piece, Diagnostic> {
        let shape = Shape::of(self, &Symbolic::Set(set.into()))?;
        let mut piece = self.universe(&shape);
        piece.is_finite = set.iter().all(|piece| piece.is_finite);
        if let Symbolic::Set(subset) = &piece.element {
            piece.guard = self.subset(subset, set)?;
        }
        Ok(piece)
    }

    /// The set of records that take each field from its set.
    pub fn records(&mut self, fields: &[(Term, Vec<Piece>)]) -> Result<Vec<Piece>, Diagnostic> {
        let size = fields
            .iter()
            .fold(1, |size: usize, field| size.saturating_mul(field.1.len()));
        if size > LIMITS.pieces
            || fields
                .iter()
                .any(|field| field.1.iter().any(|piece| piece.layout.is_some()))
        {
            let shape = Shape::records(self, fields)?;
            let mut piece = self.universe(&shape);
            for (key, set) in fields {
                let (_, value) = self.look_up(&piece.element, &self.key_value(*key))?;
                let member = self.member(&value, set)?;
                piece.guard = self.and(&[piece.guard, member]);
            }
            return Ok(vec![piece]);
        }
        let mut pieces = Vec::new();
        for choice in fields
            .iter()
            .map(|field| &field.1)
            .multi_cartesian_product()
        {
            let parts: Vec<Piece> = choice
                .into_iter()
                .map(|piece| self.open_piece(piece))
                .try_collect()?;
            let elements = fields
                .iter()
                .zip(&parts)
                .map(|(field, part)| (field.0, part.element.clone()));
            pieces.push(self.nest(&parts, Piece::single(Symbolic::record(elements))));
        }
        Ok(pieces)
    }

    /// The union of `inner` over all values of the variables of `outer`, which are open.
    pub fn nest(&mut self, outer: &[Piece], mut inner: Piece) -> Piece {
        for piece in outer.iter().rev() {
            inner
                .variables
                .splice(0..0, piece.variables.iter().copied());
            inner.guard = self.and(&[piece.guard, inner.guard]);
            inner.is_finite &= piece.is_finite;
        }
        inner
    }
}
