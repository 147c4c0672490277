//! The fairness conditions and liveness properties of a model, over the terms of its system.

use super::builder::SystemBuilder;
use crate::encode::action::branch::Branch;
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Binding, Frame, Scope};
use crate::spec::{Binder, Builtin, Demand, ExprId, ExprKind, Level};
use crate::system::{Ltl, Temporal, TemporalFormula};
use crate::term::Term;
use std::rc::Rc;

/// The largest formula. `<=>`, IF and CASE double their operands.
const SIZE_LIMIT: usize = 20_000;

/// The step that atoms are evaluated on.
struct Step {
    state: Rc<Frame>,
    /// The state after the selected action.
    after: Rc<Frame>,
    stutters: Term,
}

/// Encodes the temporal formulas, for steps that take the move of `builder` whose selector holds.
pub(super) fn encode(
    encoder: &mut Encoder<'_>,
    builder: &SystemBuilder,
    selectors: &[Term],
) -> Temporal {
    let (model, first_axiom) = (encoder.model(), encoder.axioms().len());
    let (state, stutters) = (builder.state.clone(), encoder.terms.variable());
    let mut branches: Vec<Branch> = builder.moves.iter().map(|it| it.branch.clone()).collect();
    let stuttering = branches.first().map(|branch| Branch {
        frame: state.clone(),
        ..branch.clone()
    });
    let after = stuttering.map_or(state.clone(), |stuttering| {
        branches.push(stuttering);
        let values = encoder.state_after(&state, &branches, &[selectors, &[stutters]].concat());
        encoder.frame(values.into_iter().map(Some).collect())
    });
    let step = Step {
        state,
        after,
        stutters,
    };
    let mut fairness = step.junction(encoder, &model.fairness, &Scope::default(), false);
    let failures = fairness.failure.cases(&mut encoder.terms);
    fairness.failure = Ltl::any(&mut encoder.terms, failures);
    let demands = model
        .demands()
        .filter_map(|(property, demand)| match demand {
            Demand::Liveness(formula) => {
                Some((property, step.formula(encoder, formula, &Scope::default())))
            }
            _ => None,
        });
    let demands = demands.collect();
    let axioms = encoder.axioms()[first_axiom..].to_vec();
    Temporal {
        stutters,
        within_constraints: builder.alive,
        inputs_valid: encoder.terms.all(axioms),
        fairness,
        demands,
    }
}

fn negation(formula: TemporalFormula) -> TemporalFormula {
    TemporalFormula {
        holds: !formula.holds,
        ..formula
    }
}

fn predicate(holds: Term, failure: Term) -> TemporalFormula {
    TemporalFormula {
        holds: Ltl::Atom(holds),
        failure: Ltl::Atom(failure),
    }
}

/// The failure of `formula`, which is evaluated only if `guard` holds. A temporal guard is taken to
/// hold, which can cost a proof but not give a wrong one.
fn guarded(encoder: &mut Encoder<'_>, guard: &Ltl, failure: Ltl) -> Ltl {
    match guard {
        Ltl::Atom(_) => Ltl::all(&mut encoder.terms, [guard.clone(), failure]),
        _ => failure,
    }
}

impl Step {
    fn formula(&self, encoder: &mut Encoder<'_>, expr: ExprId, scope: &Scope) -> TemporalFormula {
        // Its terms are read in later states too, where the conditions that led to it need not hold.
        let (formula, failure) = encoder.attempt_outside(encoder.path().len(), |encoder| {
            encoder.visit(expr, |encoder| {
                let formula = self.construct(encoder, expr, scope);
                if formula.holds.size() + formula.failure.size() <= SIZE_LIMIT {
                    return formula;
                }
                encoder.too_large("a temporal formula has too many parts", "split it");
                predicate(Term::FALSE, Term::TRUE)
            })
        });
        let formula = formula.unwrap_or(predicate(Term::FALSE, Term::TRUE));
        let failure = Ltl::any(&mut encoder.terms, [Ltl::Atom(failure), formula.failure]);
        let failures = failure.cases(&mut encoder.terms);
        TemporalFormula {
            holds: formula.holds,
            failure: Ltl::any(&mut encoder.terms, failures),
        }
    }

    fn construct(&self, encoder: &mut Encoder<'_>, expr: ExprId, scope: &Scope) -> TemporalFormula {
        let model = encoder.model();
        let (node, level) = (&model[expr], scope.level(model, expr));
        // The ENABLED in a fairness condition is an atom of its own, since it needs no next state.
        let is_fairness =
            level == Level::Action && node.tests_enabled && matches!(node.kind, ExprKind::Or(_));
        if level < Level::Temporal && !is_fairness {
            return self.atom(encoder, expr, level, scope);
        }
        match &node.kind {
            ExprKind::Always(operand) | ExprKind::Eventually(operand) => {
                let inner = self.formula(encoder, *operand, scope);
                TemporalFormula {
                    holds: match node.kind {
                        ExprKind::Always(_) => inner.holds.always(),
                        _ => inner.holds.eventually(),
                    },
                    failure: inner.failure.eventually(),
                }
            }
            ExprKind::And(parts) => self.junction(encoder, parts, scope, false),
            ExprKind::Or(parts) => self.junction(encoder, parts, scope, true),
            ExprKind::Builtin(Builtin::Not, operands) if let [operand] = operands[..] => {
                negation(self.formula(encoder, operand, scope))
            }
            ExprKind::Builtin(Builtin::Equal, sides) if let [left, right] = sides[..] => {
                let [left, right] = [left, right].map(|side| self.formula(encoder, side, scope));
                choice(encoder, left, |_, is_met| match is_met {
                    true => right.clone(),
                    false => negation(right.clone()),
                })
            }
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.formula(encoder, *premise, scope);
                choice(encoder, premise, |encoder, is_met| match is_met {
                    true => self.formula(encoder, *conclusion, scope),
                    false => predicate(Term::TRUE, Term::FALSE),
                })
            }
            ExprKind::If(test, yes, no) => self.arms(encoder, &[(*test, *yes)], Some(*no), scope),
            ExprKind::Case(arms, other) => {
                let arms: Vec<_> = arms.iter().map(|arm| (arm.condition, arm.value)).collect();
                self.arms(encoder, &arms, *other, scope)
            }
            ExprKind::Forall(binders, body) => self.for_all(encoder, binders, *body, scope, false),
            ExprKind::Exists(binders, body) => {
                negation(self.for_all(encoder, binders, *body, scope, true))
            }
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.formula(encoder, deferred.expr, &deferred.scope)
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..)
                if let Some(entered) = encoder.enter(expr, scope) =>
            {
                self.formula(encoder, model[entered.definition].body, &entered.scope)
            }
            other => {
                encoder.unsupported(match other {
                    ExprKind::Unsupported(reason) => reason,
                    _ => "this temporal formula is not supported",
                });
                predicate(Term::FALSE, Term::TRUE)
            }
        }
    }

    /// The conjunction of `parts`, or their disjunction, from left to right.
    fn junction(
        &self,
        encoder: &mut Encoder<'_>,
        parts: &[ExprId],
        scope: &Scope,
        is_any: bool,
    ) -> TemporalFormula {
        let flip = |formula| if is_any { negation(formula) } else { formula };
        let (mut holds, mut failures, mut reached) = (Vec::new(), Vec::new(), Term::TRUE);
        for &part in parts {
            if reached == Term::FALSE {
                break;
            }
            let part = flip(self.formula(encoder, part, scope));
            failures.push(guarded(encoder, &Ltl::Atom(reached), part.failure));
            if let Ltl::Atom(atom) = part.holds {
                reached = encoder.terms.and(reached, atom);
            }
            holds.push(part.holds);
        }
        flip(TemporalFormula {
            holds: Ltl::all(&mut encoder.terms, holds),
            failure: Ltl::any(&mut encoder.terms, failures),
        })
    }

    fn arms(
        &self,
        encoder: &mut Encoder<'_>,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
    ) -> TemporalFormula {
        let Some((&(test, value), later)) = arms.split_first() else {
            let none = predicate(Term::FALSE, Term::TRUE);
            return other.map_or(none, |other| self.formula(encoder, other, scope));
        };
        let test = self.formula(encoder, test, scope);
        choice(encoder, test, |encoder, is_met| match is_met {
            true => self.formula(encoder, value, scope),
            false => self.arms(encoder, later, other, scope),
        })
    }

    /// `\A binders : body`, or `\A binders : ~body`. The sets are those of the present state.
    fn for_all(
        &self,
        encoder: &mut Encoder<'_>,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        negate: bool,
    ) -> TemporalFormula {
        let sets = encoder.in_frames(&self.state, &Rc::default(), |it| it.ranges(binders, scope));
        let (mut holds, mut failures) = (Vec::new(), Vec::new());
        encoder.each_binding(binders, &sets, Term::TRUE, scope, &mut |encoder, member, scope| {
            // A symbolic element would change along with the state, and a bound variable must not.
            let mut locals = binders.iter().flat_map(|binder| binder.pattern.locals());
            let is_known = |&local| matches!(scope.get(local), Some(Binding::Value(value, _)) if value.known().is_some());
            if !locals.all(is_known) {
                encoder.unsupported("a temporal formula ranges over values that cannot be listed");
                return;
            }
            let instance = self.formula(encoder, body, scope);
            let instance = if negate { negation(instance) } else { instance };
            holds.push(Ltl::any(&mut encoder.terms, [Ltl::Atom(!member), instance.holds]));
            failures.push(guarded(encoder, &Ltl::Atom(member), instance.failure));
        });
        TemporalFormula {
            holds: Ltl::all(&mut encoder.terms, holds),
            failure: Ltl::any(&mut encoder.terms, failures),
        }
    }

    fn atom(
        &self,
        encoder: &mut Encoder<'_>,
        atom: ExprId,
        level: Level,
        scope: &Scope,
    ) -> TemporalFormula {
        let test = |encoder: &mut Encoder<'_>, next: &Rc<Frame>| {
            encoder.attempt(|encoder| {
                encoder
                    .without_hints(|it| it.in_frames(&self.state, next, |it| it.test(atom, scope)))
            })
        };
        if level < Level::Action {
            let (holds, failure) = test(encoder, &Rc::default());
            return predicate(holds, failure);
        }
        let moving = test(encoder, &self.after);
        let stuttering = match encoder.needs_change(atom) {
            true => (Term::FALSE, Term::FALSE),
            false => test(encoder, &self.state),
        };
        predicate(
            encoder.terms.ite(self.stutters, stuttering.0, moving.0),
            encoder.terms.ite(self.stutters, stuttering.1, moving.1),
        )
    }
}

/// `IF test THEN arm(true) ELSE arm(false)`, without evaluating an arm that is never taken.
fn choice<'a>(
    encoder: &mut Encoder<'a>,
    test: TemporalFormula,
    mut arm: impl FnMut(&mut Encoder<'a>, bool) -> TemporalFormula,
) -> TemporalFormula {
    let (mut holds, mut failures) = (Vec::new(), vec![test.failure]);
    for (guard, is_met) in [(test.holds.clone(), true), (!test.holds, false)] {
        if guard != Ltl::FALSE {
            let arm = arm(encoder, is_met);
            failures.push(guarded(encoder, &guard, arm.failure));
            holds.push(Ltl::any(&mut encoder.terms, [!guard, arm.holds]));
        }
    }
    TemporalFormula {
        holds: Ltl::all(&mut encoder.terms, holds),
        failure: Ltl::any(&mut encoder.terms, failures),
    }
}
