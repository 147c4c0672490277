//! The value of an expression.

use super::encoder::Encoder;
use super::scope::{Binding, Scope};
use crate::encode::value::described_sets::Description;
use crate::encode::value::merge::Style;
use crate::encode::value::symbolic::{Function, Kind, Symbolic, positions};
use crate::spec::{Arm, Builtin, ExprId, ExprKind, Field, Level, Update};
use crate::term::Term;
use crate::value::{self, Value};
use smallvec::SmallVec;
use std::rc::Rc;

impl Encoder<'_> {
    /// The value of `expr`.
    pub fn evaluate(&mut self, expr: ExprId, scope: &Scope) -> Symbolic {
        let node = &self.model()[expr];
        match &node.kind {
            ExprKind::Literal(value) => return Symbolic::Known(value.clone()),
            ExprKind::Local(local) => return self.local(*local, scope),
            _ => {}
        }
        self.visit(expr, |this| {
            if node.level == Level::Constant && node.free.is_empty() && !this.is_free_choice(expr) {
                this.remember_closed(expr, |this| this.construct(expr, scope))
            } else {
                this.construct(expr, scope)
            }
        })
        .unwrap_or(Symbolic::Undefined)
    }

    /// Whether `expr` holds.
    pub fn test(&mut self, expr: ExprId, scope: &Scope) -> Term {
        let value = self.evaluate(expr, scope);
        self.truth(&value)
    }

    fn construct(&mut self, expr: ExprId, scope: &Scope) -> Symbolic {
        let model = self.model();
        match &model[expr].kind {
            ExprKind::Literal(_) | ExprKind::Local(_) => self.evaluate(expr, scope),
            ExprKind::Variable(variable) => self.read(*variable),
            ExprKind::Call(..) | ExprKind::CallLocal(..) => self.call(expr, scope),
            ExprKind::Operator(_) => self.unsupported("an operator is used as a value"),
            ExprKind::Builtin(operator, arguments) => {
                self.evaluate_builtin(*operator, arguments, scope)
            }
            ExprKind::And(parts) => self
                .conjoin(parts, |this, &part| this.test(part, scope))
                .into(),
            ExprKind::Or(parts) => {
                (!self.conjoin(parts, |this, &part| !this.test(part, scope))).into()
            }
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.test(*premise, scope);
                (!self.and_then(premise, |this| !this.test(*conclusion, scope))).into()
            }
            ExprKind::If(condition, yes, no) => self.select_arm(
                &[Arm {
                    condition: *condition,
                    value: *yes,
                }],
                Some(*no),
                scope,
            ),
            ExprKind::Case(arms, other) => self.select_arm(arms, *other, scope),
            ExprKind::Forall(binders, body) => self.quantify(binders, *body, scope, true).into(),
            ExprKind::Exists(binders, body) => self.quantify(binders, *body, scope, false).into(),
            ExprKind::Choose(binder, body) => self.choose(binder, *body, scope),
            ExprKind::Set(elements) => {
                let members: Vec<_> = elements
                    .iter()
                    .map(|&element| (Term::TRUE, self.evaluate(element, scope)))
                    .collect();
                self.deferred_set_of(members).into()
            }
            ExprKind::Filter(binder, body) => self.filter(binder, *body, scope),
            ExprKind::Map(binders, body) => self.map(binders, *body, scope),
            ExprKind::Function(binders, body) => self.tabulate(binders, *body, scope),
            ExprKind::Apply(function, key) => self.evaluate_application(*function, *key, scope),
            ExprKind::Except(function, updates) => {
                let function = self.evaluate(*function, scope);
                updates.iter().fold(function, |function, update| {
                    self.evaluate_update(&function, update, scope)
                })
            }
            ExprKind::Tuple(elements) => Function::total(
                positions(elements.len()),
                elements
                    .iter()
                    .map(|&element| self.evaluate(element, scope)),
            )
            .into(),
            ExprKind::Record(fields) => Function::total(
                field_names(fields),
                fields.iter().map(|field| self.evaluate(field.value, scope)),
            )
            .into(),
            ExprKind::RecordSet(fields) => {
                let sets = fields
                    .iter()
                    .map(|field| self.evaluate_set(field.value, scope))
                    .collect();
                Description::Records(field_names(fields), sets).into()
            }
            ExprKind::Prime(inner) => self.primed(*inner, scope),
            ExprKind::Unchanged(inner) => self.is_unchanged(*inner, scope).into(),
            ExprKind::Enabled(action) => self.enabled(action, scope).into(),
            ExprKind::Compose(..) => self.is_taken(expr, scope).into(),
            ExprKind::Always(_) | ExprKind::Eventually(_) => {
                self.unsupported("a temporal formula is used as a value")
            }
            ExprKind::Unsupported(reason) => self.unsupported(reason),
        }
    }

    /// The value of `expr`, which must be a set.
    pub(super) fn evaluate_set(&mut self, expr: ExprId, scope: &Scope) -> Symbolic {
        let value = self.evaluate(expr, scope);
        self.one_set(&value)
    }

    /// `expr'`
    fn primed(&mut self, expr: ExprId, scope: &Scope) -> Symbolic {
        let next = self.next().clone();
        self.in_frames(&next, &Rc::default(), |this| this.evaluate(expr, scope))
    }

    /// `UNCHANGED expr`, as a test.
    pub fn is_unchanged(&mut self, expr: ExprId, scope: &Scope) -> Term {
        let (after, before) = (self.primed(expr, scope), self.evaluate(expr, scope));
        self.equal(&after, &before)
    }

    /// The arms of an IF or CASE that can be taken, each with the condition under which it is.
    pub fn arms(
        &mut self,
        arms: &[Arm],
        other: Option<ExprId>,
        scope: &Scope,
    ) -> SmallVec<[(Term, ExprId); 2]> {
        let mut taken: SmallVec<[(Term, ExprId); 2]> = SmallVec::new();
        let mut reached = Term::TRUE;
        for arm in arms {
            let holds = self.under(reached, |this| this.test(arm.condition, scope));
            taken.push((self.terms.and(reached, holds), arm.value));
            reached = self.terms.and(reached, !holds);
            if reached == Term::FALSE {
                break;
            }
        }
        match other {
            Some(other) => taken.push((reached, other)),
            None => self.fail_if(reached),
        }
        // After a condition that surely fails, no arm is evaluated; that ends a failing recursion.
        taken.retain(|arm| arm.0 != Term::FALSE && self.failure() != Term::TRUE);
        taken
    }

    fn select_arm(&mut self, arms: &[Arm], other: Option<ExprId>, scope: &Scope) -> Symbolic {
        let arms = self.arms(arms, other, scope);
        if let [(Term::TRUE, only)] = *arms {
            return self.evaluate(only, scope);
        }
        let cases = arms
            .into_iter()
            .map(|(guard, arm)| (guard, self.under(guard, |this| this.evaluate(arm, scope))))
            .collect();
        self.merge(cases, Style::AsGiven)
    }

    fn evaluate_application(&mut self, written: ExprId, key: ExprId, scope: &Scope) -> Symbolic {
        let model = self.model();
        if self.constructs_function(written, scope) {
            let key = self.evaluate(key, scope);
            return self.apply_lazily(written, scope, &key);
        }
        let function = self.evaluate(written, scope);
        if let (Symbolic::Queue(queue), ExprKind::Local(local)) = (&function, &model[key].kind)
            && let Some(Binding::Position(owner, element)) = scope.get(*local)
            && owner == queue
        {
            return Symbolic::Known(element.clone());
        }
        let key = self.evaluate(key, scope);
        self.remember_application(function, key)
    }

    /// Whether `expr` can turn out to be `[x \in S |-> e]`, through parameters, calls and conditions.
    pub(super) fn constructs_function(&self, expr: ExprId, scope: &Scope) -> bool {
        let model = self.model();
        match &model[expr].kind {
            ExprKind::Function(..) => true,
            ExprKind::Local(local) => {
                matches!(scope.get(*local), Some(Binding::Deferred(deferred)) if self.constructs_function(deferred.expr, &deferred.scope))
            }
            ExprKind::Call(definition, arguments) => match &model[*definition] {
                definition if definition.substitutes_variable => false,
                definition if definition.recursive => {
                    arguments.is_empty()
                        && matches!(model[definition.body].kind, ExprKind::Function(..))
                }
                definition => self.constructs_function(definition.body, &Scope::default()),
            },
            ExprKind::If(_, yes, no) => {
                self.constructs_function(*yes, scope) || self.constructs_function(*no, scope)
            }
            ExprKind::Case(arms, other) => arms
                .iter()
                .map(|arm| arm.value)
                .chain(*other)
                .any(|arm| self.constructs_function(arm, scope)),
            _ => false,
        }
    }

    /// `function[key]`. As in TLC, a function that is written out is evaluated at that key alone, so
    /// it may have an infinite domain, or fail at other keys.
    fn apply_lazily(&mut self, function: ExprId, scope: &Scope, key: &Symbolic) -> Symbolic {
        let model = self.model();
        match &model[function].kind {
            ExprKind::Function(binders, body) => {
                return self.apply_written(binders, *body, scope, key);
            }
            ExprKind::Call(definition, arguments)
                if arguments.is_empty()
                    && !model[*definition].substitutes_variable
                    && matches!(model[model[*definition].body].kind, ExprKind::Function(..)) =>
            {
                return self.apply_defined(*definition, scope, key);
            }
            _ => {}
        }
        // The whole value is remembered between uses, so it is the cheaper way wherever it has one.
        let whole = self.try_out(|this| this.evaluate(function, scope));
        if !whole.can_fail() || !self.constructs_function(function, scope) {
            let whole = self.adopt(whole);
            let whole = self.resume(whole);
            return self.apply(&whole, key);
        }
        let arms = match &model[function].kind {
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                return self.apply_lazily(deferred.expr, &deferred.scope, key);
            }
            ExprKind::If(condition, yes, no) => self.arms(
                &[Arm {
                    condition: *condition,
                    value: *yes,
                }],
                Some(*no),
                scope,
            ),
            ExprKind::Case(arms, other) => self.arms(arms, *other, scope),
            _ => match self.enter(function, scope) {
                Some(entered) => {
                    return self.apply_lazily(model[entered.definition].body, &entered.scope, key);
                }
                None => return self.fail(),
            },
        };
        let cases = arms
            .into_iter()
            .map(|(guard, arm)| {
                (
                    guard,
                    self.under(guard, |this| this.apply_lazily(arm, scope, key)),
                )
            })
            .collect();
        self.merge(cases, Style::AsGiven)
    }

    fn evaluate_update(&mut self, function: &Symbolic, update: &Update, scope: &Scope) -> Symbolic {
        let path: Vec<Symbolic> = update
            .path
            .iter()
            .map(|&key| self.evaluate(key, scope))
            .collect();
        let uses_old = self.model()[update.value].free.contains(&update.old);
        let mut known = None;
        self.update(function, &path, &mut |this, old| {
            if uses_old {
                return this.evaluate(update.value, &scope.with_value(update.old, old.clone()));
            }
            // One evaluation serves every key that the path can name, so it is made outside their guards.
            let result = known.get_or_insert_with(|| {
                this.attempt_outside(path.len(), |this| this.evaluate(update.value, scope))
            });
            this.resume(result.clone())
        })
    }

    fn evaluate_builtin(
        &mut self,
        operator: Builtin,
        arguments: &[ExprId],
        scope: &Scope,
    ) -> Symbolic {
        match (operator, arguments) {
            (Builtin::In, &[element, set])
                if let Some((binder, test)) = self.model().lazy_filter(set) =>
            {
                let element = self.evaluate(element, scope);
                // The whole set is remembered between uses, so it is the cheaper way wherever it has a value.
                let whole = self.try_out(|this| this.evaluate(set, scope));
                if !whole.can_fail() {
                    let (set, _) = self.adopt(whole);
                    return self.contains(&set, &element).into();
                }
                let base = self.evaluate_set(binder.set, scope);
                let is_inside = self.contains(&base, &element);
                self.and_then(is_inside, |this| {
                    let scope = this.bind(&binder.pattern, element, scope);
                    this.test(test, &scope)
                })
                .into()
            }
            (Builtin::Assert, [condition, _]) => {
                let holds = self.test(*condition, scope);
                self.fail_if(!holds);
                Term::TRUE.into()
            }
            (Builtin::FoldSet | Builtin::FoldSequence, [step, base, collection]) => {
                let step = self.argument(*step, scope, true);
                let (mut sum, collection) = (
                    self.evaluate(*base, scope),
                    self.evaluate(*collection, scope),
                );
                let members = if operator == Builtin::FoldSet {
                    let set = self.set(&collection);
                    self.ascending(&set)
                } else {
                    self.sequence(&collection).entries.clone()
                };
                for (guard, element) in members {
                    let pair = if operator == Builtin::FoldSet {
                        [element, sum.clone()]
                    } else {
                        [sum.clone(), element]
                    };
                    let added = self.under(guard, |this| this.call_operator(&step, pair));
                    sum = self.either(guard, added, sum);
                }
                sum
            }
            _ => {
                let values: SmallVec<[Symbolic; 2]> = arguments
                    .iter()
                    .map(|&argument| self.evaluate(argument, scope))
                    .collect();
                if values.contains(&Symbolic::Undefined) {
                    Symbolic::Undefined
                } else {
                    self.builtin(operator, &values)
                }
            }
        }
    }

    /// A primitive operator, applied to values.
    pub(super) fn builtin(&mut self, operator: Builtin, arguments: &[Symbolic]) -> Symbolic {
        use Builtin::*;
        match (operator, arguments) {
            (Not, [value]) => (!self.truth(value)).into(),
            (Equal, [left, right]) => self.equal(left, right).into(),
            (In, [element, set]) => self.contains(set, element).into(),
            (SubsetOf, [part, whole]) => self.subset_of(part, whole).into(),
            (Union, [left, right]) => self.union(vec![
                (Term::TRUE, left.clone()),
                (Term::TRUE, right.clone()),
            ]),
            (Intersection | Difference, [left, right]) => {
                self.intersect(left, right, operator == Difference)
            }
            (PowerSet, [base]) => Description::Subsets(self.one_set(base)).into(),
            (BigUnion, [sets]) => {
                let parts = self.set(sets).members().collect();
                self.union(parts)
            }
            (Product, sets) => Description::Records(
                positions(sets.len()),
                sets.iter().map(|set| self.one_set(set)).collect(),
            )
            .into(),
            (FunctionSet, [domain, range]) => {
                Description::Functions(self.one_set(domain), self.one_set(range)).into()
            }
            (Domain, [function]) => self.domain(function),
            (Naturals, []) => Description::Range(Some(Symbolic::int(0)), None).into(),
            (Integers, []) => Description::Range(None, None).into(),
            (Strings, []) => Description::Strings.into(),
            (Range, [low, high]) => self.range(low, high),
            (Add | Subtract | Multiply | Divide | Modulo | Power | BitAnd, [left, right]) => {
                self.arithmetic(operator, left, right)
            }
            (Less, [left, right]) => (!self.at_most(right, left)).into(),
            (AtMost, [left, right]) => self.at_most(left, right).into(),
            (Cardinality, [set]) => self.cardinality(set),
            (IsFiniteSet, [set]) => match self.one_set(set) {
                set if self.estimate(&set).is_finite() => Term::TRUE.into(),
                set if self.is_surely_infinite(&set) => Term::FALSE.into(),
                Symbolic::Described(description)
                    if matches!(
                        *description,
                        Description::Range(..) | Description::Positions(_)
                    ) =>
                {
                    Term::TRUE.into()
                }
                _ => self.unsupported("it cannot be told whether this set is finite"),
            },
            (IsFunction, [value @ Symbolic::Choice(_)]) => self.map_cases(value, |this, it| {
                this.builtin(IsFunction, std::slice::from_ref(it))
            }),
            (IsFunction, [value]) => Term::from(value.kind() == Some(Kind::Function)).into(),
            (Sequences, [base]) => Description::Sequences(self.one_set(base)).into(),
            (Length | Head | Tail | Append | Concatenate | SubSequence, _) => {
                self.sequence_operator(operator, arguments)
            }
            (Merge, [left, right]) => self.combine_functions(left, right),
            (ToString, [value]) => {
                self.map_concrete(value, |this, value| this.string(&value.to_string()))
            }
            _ => self.unsupported("an operator has the wrong number of arguments"),
        }
    }
}

fn field_names(fields: &[Field]) -> value::Set {
    value::Set::from_sorted(
        fields
            .iter()
            .map(|field| Value::String(field.name))
            .collect(),
    )
}
