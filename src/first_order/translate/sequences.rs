//! Sequences, as functions on `1..length`.

use super::Translator;
use super::scope::Scope;
use super::shape::{Form, Shape};
use super::value::{Domain, Mapping, Symbolic, outside};
use crate::first_order::logic::{Definition, Logic, Node, Pattern, Symbol, Term, ZERO};
use crate::source::Diagnostic;
use crate::spec::{Builtin, ExprId};
use std::rc::Rc;

/// A function whose length is known.
pub struct Sequence {
    /// Never negative, even where evaluation has failed.
    pub length: Term,
    mapping: Rc<Mapping>,
}

impl Sequence {
    /// The entry at `index`; anything, outside the domain.
    pub fn at(&self, logic: &mut Logic, index: Term) -> Symbolic {
        logic.at(&self.mapping, &[index]).1
    }

    /// That `test` holds of every index with its entry.
    pub fn every(
        &self,
        logic: &mut Logic,
        test: &mut dyn FnMut(&mut Logic, Term, &Symbolic) -> Result<Term, Diagnostic>,
    ) -> Result<Term, Diagnostic> {
        let variable = logic.fresh();
        let index = logic.var(variable);
        let (is_index, entry) = logic.at(&self.mapping, &[index]);
        let holds = test(logic, index, &entry)?;
        let body = logic.implies(is_index, holds);
        Ok(logic.forall(&[variable], body))
    }
}

impl Logic {
    /// Gives the symbol of a length its axiom.
    pub fn make_natural(&mut self, length: Symbol) {
        let parameters = self.fresh_many(self[length].arguments.len());
        let arguments = self.vars(&parameters);
        let own = self.apply(length, &arguments);
        let body = self.at_most(ZERO, own);
        self[length].axiom = Some(Definition { parameters, body });
    }

    /// The greater of `number` and 0.
    pub fn natural_part(&mut self, number: Term) -> Term {
        let is_natural = self.at_most(ZERO, number);
        if matches!(self[number], Node::Apply(..))
            && self.application_facts(number).contains(&is_natural)
        {
            return number;
        }
        self.choose(is_natural, number, ZERO)
    }

    /// `index \in 1..length`
    pub fn is_index(&mut self, index: Term, length: Term) -> Term {
        let one = self.int(1);
        let both = [self.at_most(one, index), self.at_most(index, length)];
        self.and(&both)
    }

    /// `[i \in 1..length |-> entry(i)]`, for a length that is never negative.
    pub fn sequence(
        &mut self,
        length: Term,
        entry: impl FnOnce(&mut Self, Term) -> Symbolic,
    ) -> Symbolic {
        let variable = self.fresh();
        let index = self.var(variable);
        let domain = Domain {
            pattern: Pattern::Int,
            variables: vec![variable],
            guard: self.is_index(index, length),
            is_finite: true,
            length: Some(length),
        };
        Symbolic::Function(Rc::new(Mapping {
            domain,
            body: entry(self, index),
        }))
    }

    /// `value`, if it is a tuple or a function of known length.
    pub fn as_sequence(&mut self, value: &Symbolic) -> Option<Sequence> {
        match value {
            Symbolic::Function(mapping) => Some(Sequence {
                length: mapping.domain.length?,
                mapping: mapping.clone(),
            }),
            Symbolic::Record(fields) if self.is_tuple(fields) => {
                let length = self.int(fields.len() as i64);
                let function = self.sequence(length, |logic, index| {
                    let cases = fields
                        .iter()
                        .map(|(key, entry)| (logic.equal(index, *key), entry.clone()));
                    let cases = cases.collect();
                    logic.merge(cases)
                });
                self.as_sequence(&function)
            }
            _ => None,
        }
    }

    /// The one of `cases` whose guard holds; they are tuples and functions of known length.
    pub fn merge_sequences(&mut self, cases: &[(Term, Symbolic)]) -> Sequence {
        let functions = cases.iter().filter_map(|(guard, case)| {
            Some((*guard, Symbolic::Function(self.as_sequence(case)?.mapping)))
        });
        let functions = functions.collect();
        let merged = self.merge(functions);
        self.as_sequence(&merged).unwrap_or_else(|| {
            let domain = Domain {
                pattern: Pattern::Int,
                variables: vec![self.fresh()],
                guard: self.truth(false),
                is_finite: true,
                length: Some(ZERO),
            };
            Sequence {
                length: ZERO,
                mapping: Rc::new(Mapping {
                    domain,
                    body: merged,
                }),
            }
        })
    }

    fn concatenate(&mut self, front: &Sequence, back: &Sequence) -> Symbolic {
        let length = self.sum(&[(front.length, 1), (back.length, 1)], 0);
        self.sequence(length, |logic, index| {
            let (is_in_front, shifted) = (
                logic.at_most(index, front.length),
                logic.sum(&[(index, 1), (front.length, -1)], 0),
            );
            let (first, second) = (front.at(logic, index), back.at(logic, shifted));
            logic.either(is_in_front, first, second)
        })
    }

    /// The entries from `first` to `last`.
    fn slice(&mut self, whole: &Sequence, first: Term, last: Term) -> Symbolic {
        let length = self.sum(&[(last, 1), (first, -1)], 1);
        let length = self.natural_part(length);
        self.sequence(length, |logic, index| {
            let shifted = logic.sum(&[(index, 1), (first, 1)], -1);
            whole.at(logic, shifted)
        })
    }
}

impl Translator<'_> {
    /// The sequence that `expr` is.
    fn sequence(&mut self, expr: ExprId, scope: &Scope) -> Result<Sequence, Diagnostic> {
        let value = self.value(expr, scope)?;
        if matches!(value, Symbolic::Atom(_)) {
            return Err(outside("strings as sequences"));
        }
        let cases = self.as_functions(&value, expr);
        for (guard, case) in &cases {
            if self.logic.as_sequence(case).is_none() {
                let avoided = self.logic.not(*guard);
                self.mismatch
                    .get_or_insert_with(|| self.model[expr].span.clone());
                self.require(avoided, "the value is a sequence", expr);
            }
        }
        Ok(self.logic.merge_sequences(&cases))
    }

    /// `builtin(arguments)`, an operator of the Sequences module that is written at `place`.
    pub(super) fn sequence_operator(
        &mut self,
        builtin: Builtin,
        arguments: &[ExprId],
        scope: &Scope,
        place: ExprId,
    ) -> Result<Symbolic, Diagnostic> {
        let (&first, rest) = arguments
            .split_first()
            .ok_or_else(|| outside("this operator"))?;
        if builtin == Builtin::Sequences {
            let entries = self.set(first, scope)?;
            let form = Form::Sequence((), Shape::of_elements(self.logic, &entries)?);
            let mut piece = self.logic.universe(&Shape::only(form));
            let any = self.logic.merge_sequences(&piece.element.alternatives());
            piece.guard = any.every(self.logic, &mut |logic, _, entry| {
                logic.member(entry, &entries)
            })?;
            return Ok(Symbolic::set([piece]));
        }
        if let Some(constant) = self.concrete(place) {
            return Ok(constant);
        }
        let (sequence, one) = (self.sequence(first, scope)?, self.logic.int(1));
        if matches!(builtin, Builtin::Head | Builtin::Tail) {
            let is_inhabited = self.logic.at_most(one, sequence.length);
            self.require(is_inhabited, "the sequence is not empty", place);
        }
        Ok(match (builtin, rest) {
            (Builtin::Length, []) => Symbolic::Int(sequence.length),
            (Builtin::Head, []) => sequence.at(self.logic, one),
            (Builtin::Tail, []) => {
                let two = self.logic.int(2);
                self.logic.slice(&sequence, two, sequence.length)
            }
            (Builtin::Append, &[entry]) => {
                let (entry, length) = (
                    self.value(entry, scope)?,
                    self.logic.sum(&[(sequence.length, 1)], 1),
                );
                self.logic.sequence(length, |logic, index| {
                    let (is_old, old) = (
                        logic.at_most(index, sequence.length),
                        sequence.at(logic, index),
                    );
                    logic.either(is_old, old, entry)
                })
            }
            (Builtin::Concatenate, &[back]) => {
                let back = self.sequence(back, scope)?;
                self.logic.concatenate(&sequence, &back)
            }
            (Builtin::SubSequence, &[first, last]) => {
                let (first, last) = (self.number(first, scope)?, self.number(last, scope)?);
                let ends = [
                    self.logic.at_most(one, first),
                    self.logic.at_most(last, sequence.length),
                ];
                let either = [self.logic.less(last, first), self.logic.and(&ends)];
                let is_allowed = self.logic.or(&either);
                self.require(is_allowed, "the indices are within the sequence", place);
                self.logic.slice(&sequence, first, last)
            }
            _ => return Err(outside("this operator")),
        })
    }
}
