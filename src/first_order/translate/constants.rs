//! The open constants: what kind of value each has, and what the assumptions say of them.

use super::layout::Naming;
use super::scope::Scope;
use super::shape::{Form, Shape};
use super::value::{Piece, Symbolic, outside};
use super::{Constants, Translator};
use crate::first_order::logic::{Node, Pattern, Role, Sort, Symbol, Term, ZERO};
use crate::source::Diagnostic;
use crate::spec::{Builtin, ExprId, ExprKind, VariableId};

/// What the assumptions say outright of an open constant.
#[derive(Clone, Default)]
pub struct Range {
    /// The right sides of the conjuncts `c = e`, `c \in S` and `c \subseteq S`.
    bounds: Vec<(Builtin, ExprId)>,
    /// Whether `IsFiniteSet(c)` is a conjunct.
    is_finite: bool,
}

/// What kind of constant an instance fixes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SizeKind {
    Number,
    /// A finite set of numbers; an instance takes `1..n`.
    Numbers,
    /// A set of which nothing says what it holds, and which is taken to hold model values.
    ModelValues,
}

/// A constant that an instance has to fix.
#[derive(Clone)]
pub struct Size {
    pub name: String,
    /// What it is.
    pub kind: SizeKind,
    /// Whether only its use says so.
    pub is_guess: bool,
    pub symbol: Symbol,
    /// The number, or the size of the set.
    pub measure: Term,
}

impl Translator<'_> {
    /// Gives each open constant its symbols.
    pub(super) fn constants(&mut self) -> Result<Constants, Diagnostic> {
        let model = self.model;
        for &conjunct in &model.constant_init {
            self.enter(conjunct, |this| this.note_range(conjunct))?;
        }
        for index in (0..model.variables.len()).filter(|&index| model.variables[index].rigid) {
            self.constant(VariableId(index as u32))?;
        }
        let mut parts = Vec::new();
        for &conjunct in &model.constant_init {
            parts.push(self.formula(conjunct, &Scope::default())?);
        }
        self.guessed.clear();
        // Other failures only leave in values that are not allowed, but this could leave some out.
        if let Some(span) = &self.mismatch {
            return Err(outside("constants of the kind that this assumption needs")
                .at(span)
                .with_help("say what they are, as in --assume 'Quorum \\subseteq SUBSET Node'"));
        }
        let mut stated = self.logic.and(&parts);
        for fixed in &self.fixed_sets {
            parts.push(fixed.definition);
            if fixed
                .stored
                .layout
                .symbols()
                .iter()
                .any(|&symbol| self.logic.mentions(stated, symbol))
            {
                stated = self.logic.and(&[stated, fixed.definition]);
            }
        }
        let written = self.logic.and(&parts);
        for size in self
            .sizes
            .clone()
            .iter()
            .filter(|size| size.kind == SizeKind::ModelValues)
        {
            parts.push(self.holds_new_values(size.symbol, stated));
        }
        Ok(Constants {
            assumptions: self.logic.and(&parts),
            written,
            sizes: self.sizes.clone(),
            reference_sizes: self.reference_sizes.clone(),
        })
    }

    /// That the set `symbol` holds no string or model value that has a name, but for those that
    /// `assumptions` speak of.
    fn holds_new_values(&mut self, symbol: Symbol, assumptions: Term) -> Term {
        let logic = &mut *self.logic;
        let variable = logic.fresh();
        let element = logic.var(variable);
        let mut allowed = vec![logic.at_most(ZERO, element)];
        for part in logic.parts(assumptions) {
            if matches!(logic[part], Node::Name(_)) {
                allowed.push(logic.equal(element, part));
            }
        }
        let (member, allowed) = (logic.apply(symbol, &[element]), logic.or(&allowed));
        let body = logic.implies(member, allowed);
        logic.forall(&[variable], body)
    }

    /// Records that an assumption at `place` may let `operand` be `value`, as one case of several. If it
    /// is a constant that was taken for something else, the proof would leave that case out.
    pub(super) fn note_possible_value(
        &mut self,
        operand: ExprId,
        scope: &Scope,
        value: &Symbolic,
        place: ExprId,
    ) {
        if self.guessed.is_empty() {
            return;
        }
        let constant = self.as_constant(self.resolve(operand, scope).0);
        let guessed = constant.filter(|constant| self.guessed.contains(constant));
        let guess = guessed.and_then(|constant| self.current[constant.0 as usize].as_ref());
        if guess.is_some_and(|guess| !is_of_kind(value, guess)) {
            self.mismatch
                .get_or_insert_with(|| self.model[place].span.clone());
        }
    }

    /// Records that `place` looks for `elements` in `set`, if that is taken to hold model values.
    pub(super) fn note_membership_test<'e>(
        &mut self,
        elements: impl IntoIterator<Item = &'e Symbolic>,
        set: &[Piece],
        place: ExprId,
    ) {
        let is_atom = |value: &Symbolic| matches!(value, Symbolic::Atom(_));
        let [piece] = set else { return };
        let Node::Apply(symbol, _) = self.logic[piece.guard] else {
            return;
        };
        let is_guessed = |size: &Size| size.symbol == symbol && size.kind == SizeKind::ModelValues;
        if let Some(size) = self.sizes.iter().position(is_guessed)
            && is_atom(&piece.element)
        {
            for (_, kind) in elements.into_iter().flat_map(Symbolic::alternatives) {
                *self.membership_tests.entry((place, size)).or_default() |= is_atom(&kind);
            }
        }
    }

    /// Records that `place` compares `values`. If one is an element of a set that is taken to hold
    /// model values, and the other a tuple, a record or a computed number, it looks for that in the set.
    pub(super) fn note_comparison(&mut self, values: [&Symbolic; 2], place: ExprId) {
        for size in 0..self.sizes.len() {
            let Size { symbol, kind, .. } = self.sizes[size];
            if kind != SizeKind::ModelValues {
                continue;
            }
            let logic = &*self.logic;
            let is_element = |value: &Symbolic| {
                let mut known = self.path.iter().flat_map(|&step| logic.conjuncts(step));
                matches!(value, Symbolic::Atom(own) if known.any(|part| logic[part] == Node::Apply(symbol, [*own].into())))
            };
            let is_sought = |value: &Symbolic| match value {
                Symbolic::Record(fields) => !fields.is_empty(),
                Symbolic::Int(number) => logic.literal(*number).is_none(),
                _ => false,
            };
            let [left, right] = values;
            let is_futile =
                (is_element(left) && is_sought(right)) || (is_element(right) && is_sought(left));
            *self.membership_tests.entry((place, size)).or_default() |= !is_futile;
        }
    }

    /// Refuses to take a set for one of model values if a test looks only for other things in it.
    /// That test would never succeed, and the proof would leave out all that it guards.
    pub(super) fn check_model_value_sets(&self) -> Result<(), Diagnostic> {
        let mut tests = self.membership_tests.iter();
        let Some((&(place, size), _)) = tests.find(|(_, can_succeed)| !**can_succeed) else {
            return Ok(());
        };
        let name = &self.sizes[size].name;
        Err(outside(&format!(
            "{name}, since nothing says what it holds, and this looks for no model value in it"
        ))
        .at(&self.model[place].span)
        .with_help(format!(
            "say what it holds, as in --assume '{name} \\subseteq 1..N'"
        )))
    }

    /// The open constant that `expr` is.
    fn as_constant(&self, expr: ExprId) -> Option<VariableId> {
        let (mut expr, scope) = self.resolve(expr, &Scope::default());
        if let ExprKind::Prime(inner) = self.model[expr].kind {
            expr = self.resolve(inner, &scope).0;
        }
        match self.model[expr].kind {
            ExprKind::Variable(variable) if self.model[variable].rigid => Some(variable),
            _ => None,
        }
    }

    fn note_range(&mut self, conjunct: ExprId) -> Result<(), Diagnostic> {
        let (conjunct, scope) = self.resolve(conjunct, &Scope::default());
        match &self.model[conjunct].kind {
            ExprKind::And(parts) if self.model[conjunct].free.is_empty() => {
                return parts
                    .iter()
                    .try_for_each(|&part| self.enter(part, |this| this.note_range(part)));
            }
            ExprKind::Builtin(builtin, arguments) => {
                let first = arguments
                    .first()
                    .and_then(|&first| self.as_constant(self.resolve(first, &scope).0));
                match (builtin, first, &arguments[..]) {
                    (Builtin::IsFiniteSet, Some(constant), _) => {
                        self.ranges.entry(constant).or_default().is_finite = true
                    }
                    (
                        Builtin::Equal | Builtin::In | Builtin::SubsetOf,
                        Some(constant),
                        &[_, bound],
                    ) if self.model[bound].free.is_empty() => {
                        self.ranges
                            .entry(constant)
                            .or_default()
                            .bounds
                            .push((*builtin, bound));
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The value of an open constant.
    pub(super) fn constant(&mut self, constant: VariableId) -> Result<Symbolic, Diagnostic> {
        let index = constant.0 as usize;
        if let Some(value) = &self.current[index] {
            return Ok(value.clone());
        }
        let variable = &self.model[constant];
        // Taking the range out ends a circle of constants that bound each other.
        let range = self.ranges.remove(&constant).unwrap_or_default();
        let stated = self.stated_shape(&range)?;
        if let Some(value) = &self.current[index] {
            return Ok(value.clone());
        }
        let is_guess = stated.is_none();
        // One with a finite range, given by cases say, may have values of other kinds than its use shows.
        let is_unbounded = self.model.unbounded.contains(&constant);
        let shape = stated
            .or_else(|| self.shape_by_use(constant, &range).filter(|_| is_unbounded))
            .ok_or_else(|| {
                outside(&format!(
                    "{}, since nothing says what kind of value it has",
                    variable.name
                ))
                .at(&variable.span)
                .with_help(format!(
                    "say so, as in --assume '{} \\in Nat'",
                    variable.name
                ))
            })?;
        let layout = shape.allocate(self.logic, &Naming::new(Role::Constant, &variable.name));
        let value = layout.read(self.logic, &[]);
        let size = match (&layout.forms[..], &value) {
            (&[Form::Scalar(_, symbol)], &Symbolic::Int(number)) => {
                Some((SizeKind::Number, symbol, number))
            }
            ([Form::Set(relations, true)], Symbolic::Set(pieces)) => match relations[..] {
                [(_, symbol)] if is_guess => Some((
                    SizeKind::ModelValues,
                    symbol,
                    self.logic.cardinality(pieces)?,
                )),
                [(Pattern::Int, symbol)] if range.is_finite && self.is_unbounded(&range)? => {
                    Some((SizeKind::Numbers, symbol, self.logic.cardinality(pieces)?))
                }
                _ => None,
            },
            _ => None,
        };
        if let Some((kind, symbol, measure)) = size.filter(|_| is_unbounded) {
            self.sizes.push(Size {
                name: variable.name.clone(),
                kind,
                is_guess,
                symbol,
                measure,
            });
        }
        if let Symbolic::Set(pieces) = &value {
            pieces
                .iter()
                .for_each(|piece| self.note_reference_size(piece));
        }
        self.guessed.extend(is_guess.then_some(constant));
        self.layouts[index] = Some(layout);
        self.current[index] = Some(value.clone());
        Ok(value)
    }

    /// The shape that each bound of `range` gives its constant.
    fn stated_shapes(&mut self, range: &Range) -> Result<Vec<Shape<()>>, Diagnostic> {
        let scope = Scope::default();
        let shape = |&(builtin, bound): &(Builtin, ExprId)| {
            self.enter(bound, |this| match builtin {
                Builtin::In => {
                    let set = this.set(bound, &scope)?;
                    Shape::of_elements(this.logic, &set)
                }
                _ => {
                    let value = this.value(bound, &scope)?;
                    Shape::of(this.logic, &value)
                }
            })
        };
        range.bounds.iter().map(shape).collect()
    }

    fn is_unbounded(&mut self, range: &Range) -> Result<bool, Diagnostic> {
        Ok(self.stated_shapes(range)?.iter().all(is_infinite))
    }

    fn stated_shape(&mut self, range: &Range) -> Result<Option<Shape<()>>, Diagnostic> {
        let shapes = self.stated_shapes(range)?;
        let fixed = shapes
            .into_iter()
            .filter(|shape| shape.has_fixed_domains(self.logic));
        let mut shape = fixed.min_by_key(is_infinite);
        for form in shape.iter_mut().flat_map(|shape| &mut shape.forms) {
            if let Form::Set(_, is_finite) = form {
                *is_finite |= range.is_finite;
            }
        }
        Ok(shape)
    }

    /// A number, or a finite set of model values, if the specification uses `constant` as one.
    fn shape_by_use(&self, constant: VariableId, range: &Range) -> Option<Shape<()>> {
        use Builtin::*;
        let is_it = |&expr: &ExprId| self.as_constant(expr) == Some(constant);
        let (mut is_number, mut is_set) = (false, range.is_finite);
        for expr in &self.model.expressions {
            match &expr.kind {
                ExprKind::Builtin(builtin, arguments) => match builtin {
                    Add | Subtract | Multiply | Divide | Modulo | Power | Less | AtMost | Range => {
                        is_number |= arguments.iter().any(is_it);
                    }
                    SubsetOf | Union | Intersection | Difference | PowerSet | Product
                    | FunctionSet | Cardinality => {
                        is_set |= arguments.iter().any(is_it);
                    }
                    In => is_set |= arguments.last().is_some_and(is_it),
                    _ => {}
                },
                ExprKind::Forall(binders, _)
                | ExprKind::Exists(binders, _)
                | ExprKind::Map(binders, _)
                | ExprKind::Function(binders, _) => {
                    is_set |= binders.iter().any(|binder| is_it(&binder.set))
                }
                ExprKind::Choose(binder, _) | ExprKind::Filter(binder, _) => {
                    is_set |= is_it(&binder.set)
                }
                ExprKind::RecordSet(fields) => {
                    is_set |= fields.iter().any(|field| is_it(&field.value))
                }
                _ => {}
            }
        }
        match (is_number, is_set) {
            (true, false) => Some(Shape::only(Form::Scalar(Sort::Int, ()))),
            (false, true) => Some(Shape::only(Form::Set(vec![(Pattern::Atom, ())], true))),
            _ => None,
        }
    }
}

/// Whether `value` is always of the kind of `guess`, which is a number or a set of model values.
fn is_of_kind(value: &Symbolic, guess: &Symbolic) -> bool {
    match (value, guess) {
        (Symbolic::Cases(cases), _) => cases.iter().all(|case| is_of_kind(&case.1, guess)),
        (Symbolic::Int(_), Symbolic::Int(_)) => true,
        (Symbolic::Set(pieces), Symbolic::Set(_)) => {
            (pieces.iter()).all(|piece| matches!(piece.element, Symbolic::Atom(_)))
        }
        _ => false,
    }
}

fn is_infinite(shape: &Shape<()>) -> bool {
    shape
        .forms
        .iter()
        .any(|form| matches!(form, Form::Set(_, false)))
}
