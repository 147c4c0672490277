//! The primitive operators on symbolic values.

use super::Translator;
use super::scope::Scope;
use super::shape::{Form, Shape};
use super::value::{Piece, Symbolic, outside};
use crate::first_order::logic::{Pattern, TRUE, Term, ZERO};
use crate::first_order::tuning::LIMITS;
use crate::source::Diagnostic;
use crate::spec::{Builtin, ExprId};

impl Translator<'_> {
    /// `builtin(arguments)`, written at `place`.
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[ExprId],
        scope: &Scope,
        place: ExprId,
    ) -> Result<Symbolic, Diagnostic> {
        use Builtin::*;
        Ok(match (builtin, arguments) {
            (Not, &[inner]) => {
                let inner = self.formula(inner, scope)?;
                Symbolic::Bool(self.logic.not(inner))
            }
            (Equal, &[left, right]) => {
                let (left, right) = (self.value(left, scope)?, self.value(right, scope)?);
                self.note_possible_value(arguments[0], scope, &right, place);
                self.note_possible_value(arguments[1], scope, &left, place);
                self.note_comparison([&left, &right], place);
                Symbolic::Bool(self.logic.same(&left, &right)?)
            }
            (In, &[element, set]) => {
                let (element, set) = (self.value(element, scope)?, self.set(set, scope)?);
                self.note_membership_test([&element], &set, place);
                for piece in &set {
                    self.note_possible_value(arguments[0], scope, &piece.element, place);
                }
                if matches!(element, Symbolic::Atom(_)) {
                    for piece in &set {
                        self.note_comparison([&element, &piece.element], place);
                    }
                }
                Symbolic::Bool(self.logic.member(&element, &set)?)
            }
            (
                Add | Subtract | Multiply | Divide | Modulo | Less | AtMost | Range,
                &[left, right],
            ) => {
                let (left, right) = (self.number(left, scope)?, self.number(right, scope)?);
                self.arithmetic(builtin, left, right, place)
            }
            (SubsetOf | Union | Intersection | Difference | FunctionSet, &[left, right]) => {
                let (left, right) = (self.set(left, scope)?, self.set(right, scope)?);
                if builtin == SubsetOf {
                    self.note_possible_value(
                        arguments[0],
                        scope,
                        &Symbolic::set(right.clone()),
                        place,
                    );
                }
                let tests = match builtin {
                    Intersection => &[(&left, &right), (&right, &left)][..],
                    SubsetOf | Difference => &[(&left, &right)],
                    _ => &[],
                };
                for (tested, set) in tests {
                    self.note_membership_test(tested.iter().map(|it| &it.element), set, place);
                }
                self.combine(builtin, left, right)?
            }
            (PowerSet | BigUnion | Cardinality | IsFiniteSet, &[set]) => {
                let set = self.set(set, scope)?;
                match builtin {
                    PowerSet => Symbolic::set([self.logic.subsets(&set)?]),
                    BigUnion => self.big_union(&set, place)?,
                    Cardinality => Symbolic::Int(self.logic.cardinality(&set)?),
                    _ if set.iter().all(|piece| piece.is_finite) => Symbolic::Bool(TRUE),
                    _ => {
                        return Err(outside(
                            "IsFiniteSet of a set that is not known to be finite",
                        ));
                    }
                }
            }
            (Product, _) => {
                let mut sets = Vec::new();
                for (index, &set) in (1..).zip(arguments) {
                    sets.push((self.logic.int(index), self.set(set, scope)?));
                }
                Symbolic::set(self.logic.records(&sets)?)
            }
            (Domain, &[function]) => {
                let function = self.value(function, scope)?;
                let cases = self.as_functions(&function, place).into_iter();
                let cases = cases
                    .map(|(guard, case)| (guard, Symbolic::set(self.logic.keys(&case))))
                    .collect();
                self.logic.merge(cases)
            }
            (Naturals, _) => self.numbers(Some(ZERO), None),
            (Integers, _) => self.numbers(None, None),
            (Assert, &[condition, _]) => {
                let holds = self.formula(condition, scope)?;
                self.require(holds, "the assertion holds", place);
                Symbolic::Bool(TRUE)
            }
            (Sequences | Length | Head | Tail | Append | Concatenate | SubSequence, _) => {
                self.sequence_operator(builtin, arguments, scope, place)?
            }
            _ => return Err(outside("this operator")),
        })
    }

    fn arithmetic(&mut self, builtin: Builtin, left: Term, right: Term, place: ExprId) -> Symbolic {
        if matches!(builtin, Builtin::Divide | Builtin::Modulo) {
            let bad = match builtin {
                Builtin::Divide => self.logic.equal(right, ZERO),
                _ => self.logic.at_most(right, ZERO),
            };
            let good = self.logic.not(bad);
            self.require(good, "the divisor is allowed", place);
        }
        let logic = &mut *self.logic;
        match builtin {
            Builtin::Add => Symbolic::Int(logic.sum(&[(left, 1), (right, 1)], 0)),
            Builtin::Subtract => Symbolic::Int(logic.sum(&[(left, 1), (right, -1)], 0)),
            Builtin::Multiply => Symbolic::Int(logic.product(left, right)),
            Builtin::Divide => Symbolic::Int(logic.quotient(left, right)),
            Builtin::Modulo => Symbolic::Int(logic.remainder(left, right)),
            Builtin::Less => Symbolic::Bool(logic.less(left, right)),
            Builtin::AtMost => Symbolic::Bool(logic.at_most(left, right)),
            _ => match (logic.literal(left), logic.literal(right)) {
                (Some(low), Some(high)) if high.saturating_sub(low) < LIMITS.listed_range => {
                    Symbolic::set(
                        (low..=high).map(|number| Piece::single(Symbolic::Int(logic.int(number)))),
                    )
                }
                _ => self.numbers(Some(left), Some(right)),
            },
        }
    }

    /// The integers within the bounds that are given.
    fn numbers(&mut self, low: Option<Term>, high: Option<Term>) -> Symbolic {
        let (variables, element) = self.logic.generic(&Pattern::Int);
        let number = self.logic.var(variables[0]);
        let bounds = [
            low.map_or(TRUE, |low| self.logic.at_most(low, number)),
            high.map_or(TRUE, |high| self.logic.at_most(number, high)),
        ];
        let is_finite = low.is_some() && high.is_some();
        let piece = Piece {
            variables,
            layout: None,
            guard: self.logic.and(&bounds),
            element,
            is_finite,
        };
        self.note_reference_size(&piece);
        Symbolic::set([piece])
    }

    fn combine(
        &mut self,
        builtin: Builtin,
        mut left: Vec<Piece>,
        mut right: Vec<Piece>,
    ) -> Result<Symbolic, Diagnostic> {
        match builtin {
            Builtin::SubsetOf => Ok(Symbolic::Bool(self.logic.subset(&left, &right)?)),
            Builtin::Union => Ok(Symbolic::set(left.into_iter().chain(right))),
            Builtin::FunctionSet => self.functions(&left, &right),
            _ => {
                let keeps = builtin == Builtin::Intersection;
                if keeps && !left.iter().all(|piece| piece.is_finite) {
                    std::mem::swap(&mut left, &mut right);
                }
                self.filter(&left, &mut |this, element| {
                    let member = this.logic.member(element, &right)?;
                    Ok(this.logic.signed(member, keeps))
                })
            }
        }
    }

    fn big_union(&mut self, sets: &[Piece], place: ExprId) -> Result<Symbolic, Diagnostic> {
        let mut pieces = Vec::new();
        for outer in sets {
            let outer = self.logic.open_piece(outer)?;
            for inner in self
                .within(&outer, |this| Ok(this.as_set(&outer.element, place)))?
                .unwrap_or_default()
            {
                let inner = self.logic.open_piece(&inner)?;
                pieces.push(self.logic.nest(std::slice::from_ref(&outer), inner));
            }
        }
        Ok(Symbolic::set(pieces))
    }

    /// `[keys -> values]`
    fn functions(&mut self, keys: &[Piece], values: &[Piece]) -> Result<Symbolic, Diagnostic> {
        if let Some(keys) = self.literal_keys(keys) {
            let fields: Vec<_> = keys.into_iter().map(|key| (key, values.to_vec())).collect();
            return Ok(Symbolic::set(self.logic.records(&fields)?));
        }
        let (domain, _) = self.domain(keys)?;
        let form = Form::Function(domain, Shape::of_elements(self.logic, values)?);
        let mut piece = self.logic.universe(&Shape::only(form));
        piece.guard = self.logic.every(keys, &mut |logic, key| {
            let (_, value) = logic.look_up(&piece.element, key)?;
            logic.member(&value, values)
        })?;
        Ok(Symbolic::set([piece]))
    }
}
