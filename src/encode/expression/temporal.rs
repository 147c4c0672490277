//! Temporal formulas on a lasso.

use super::encoder::Encoder;
use super::scope::{Binding, Frame, FrameId, Scope};
use crate::encode::value::symbolic::Symbolic;
use crate::spec::{Binder, Builtin, ExprId, ExprKind, Level};
use crate::term::Term;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A predicate or action, the values of its free locals, and the frames that it is evaluated in.
type AtomKey = (ExprId, Vec<Symbolic>, [FrameId; 2]);

/// The truth and the failure of each atom so far; a longer lasso reuses them.
#[derive(Default)]
pub struct Atoms(FxHashMap<AtomKey, (Term, Term)>);

/// A behaviour that ends in a loop.
///
/// The last state equals the first of the loop. It is taken to stutter once before the loop starts
/// again, which no formula of TLA can tell, and which makes stuttering for ever one more loop.
pub struct Lasso<'l> {
    /// The states.
    pub states: &'l [Rc<Frame>],
    /// For each state, whether it is in the loop. The last one is.
    pub in_loop: &'l [Term],
    /// The atoms evaluated so far.
    pub atoms: &'l mut Atoms,
}

impl Encoder<'_> {
    /// Whether `formula` holds from each state of `lasso` on.
    pub fn temporal(&mut self, formula: ExprId, scope: &Scope, lasso: &mut Lasso<'_>) -> Vec<Term> {
        let length = lasso.states.len();
        self.visit(formula, |this| {
            this.temporal_construct(formula, scope, lasso)
        })
        .unwrap_or_else(|| vec![Term::FALSE; length])
    }

    fn temporal_construct(
        &mut self,
        formula: ExprId,
        scope: &Scope,
        lasso: &mut Lasso<'_>,
    ) -> Vec<Term> {
        let node = &self.model()[formula];
        let level = scope.level(self.model(), formula);
        // The ENABLED in a fairness condition is an atom of its own, since it needs no next state.
        let is_fairness =
            level == Level::Action && node.tests_enabled && matches!(node.kind, ExprKind::Or(_));
        if level < Level::Temporal && !is_fairness {
            return (0..lasso.states.len())
                .map(|position| self.atom(formula, level, scope, position, lasso))
                .collect();
        }
        let negated = |terms: Vec<Term>| terms.into_iter().map(|term| !term).collect::<Vec<_>>();
        match &node.kind {
            ExprKind::Always(operand) => {
                let holds = self.temporal(*operand, scope, lasso);
                self.always(&holds, lasso)
            }
            ExprKind::Eventually(operand) => {
                let fails = negated(self.temporal(*operand, scope, lasso));
                negated(self.always(&fails, lasso))
            }
            ExprKind::And(parts) => self.pointwise(parts, scope, lasso, |this, parts| {
                this.terms.all(parts.iter().copied())
            }),
            ExprKind::Or(parts) => self.pointwise(parts, scope, lasso, |this, parts| {
                this.terms.any(parts.iter().copied())
            }),
            ExprKind::Builtin(Builtin::Not, operand) if operand.len() == 1 => {
                self.pointwise(operand, scope, lasso, |_, parts| !parts[0])
            }
            ExprKind::Builtin(Builtin::Equal, sides) if sides.len() == 2 => {
                self.pointwise(sides, scope, lasso, |this, parts| {
                    this.terms.iff(parts[0], parts[1])
                })
            }
            ExprKind::Implies(premise, conclusion) => {
                self.pointwise(&[*premise, *conclusion], scope, lasso, |this, parts| {
                    this.terms.implies(parts[0], parts[1])
                })
            }
            ExprKind::If(test, yes, no) => {
                self.pointwise(&[*test, *yes, *no], scope, lasso, |this, parts| {
                    this.terms.ite(parts[0], parts[1], parts[2])
                })
            }
            ExprKind::Case(arms, other) => {
                let parts: Vec<ExprId> = arms
                    .iter()
                    .flat_map(|arm| [arm.condition, arm.value])
                    .chain(*other)
                    .collect();
                self.pointwise(&parts, scope, lasso, |this, parts| {
                    let (arms, other) = parts.as_chunks::<2>();
                    let other = other.first().copied().unwrap_or(Term::FALSE);
                    arms.iter().rfold(other, |rest, [test, value]| {
                        this.terms.ite(*test, *value, rest)
                    })
                })
            }
            ExprKind::Forall(binders, body) => {
                self.temporal_for_all(binders, *body, scope, lasso, false)
            }
            ExprKind::Exists(binders, body) => {
                negated(self.temporal_for_all(binders, *body, scope, lasso, true))
            }
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.temporal(deferred.expr, &deferred.scope, lasso)
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..)
                if let Some(entered) = self.enter(formula, scope) =>
            {
                self.temporal(self.model()[entered.definition].body, &entered.scope, lasso)
            }
            other => {
                self.unsupported(if let ExprKind::Unsupported(reason) = other {
                    reason
                } else {
                    "this temporal formula is not supported"
                });
                vec![Term::FALSE; lasso.states.len()]
            }
        }
    }

    fn pointwise(
        &mut self,
        parts: &[ExprId],
        scope: &Scope,
        lasso: &mut Lasso<'_>,
        combine: impl Fn(&mut Self, &[Term]) -> Term,
    ) -> Vec<Term> {
        let parts: Vec<Vec<Term>> = parts
            .iter()
            .map(|&part| self.temporal(part, scope, lasso))
            .collect();
        (0..lasso.states.len())
            .map(|position| {
                combine(
                    self,
                    &parts.iter().map(|part| part[position]).collect::<Vec<_>>(),
                )
            })
            .collect()
    }

    fn always(&mut self, holds: &[Term], lasso: &Lasso<'_>) -> Vec<Term> {
        let looped: Vec<Term> = lasso
            .in_loop
            .iter()
            .zip(holds)
            .map(|(&inside, &holds)| self.terms.implies(inside, holds))
            .collect();
        let mut onwards = self.terms.all(looped);
        let mut result = holds.to_vec();
        for term in result.iter_mut().rev() {
            onwards = self.terms.and(onwards, *term);
            *term = onwards;
        }
        result
    }

    /// `\A binders : body`, or `\A binders : ~body`.
    fn temporal_for_all(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        lasso: &mut Lasso<'_>,
        negate: bool,
    ) -> Vec<Term> {
        let mut results = Vec::new();
        let mut known: Option<(Vec<Symbolic>, Vec<Term>)> = None;
        for (position, state) in lasso.states.iter().enumerate() {
            let sets = self.in_frames(state, &Rc::default(), |this| this.ranges(binders, scope));
            let holds = match known.take() {
                Some((same, holds)) if same == sets => holds,
                _ => {
                    let mut holds = vec![Term::TRUE; lasso.states.len()];
                    self.each_binding(
                        binders,
                        &sets,
                        Term::TRUE,
                        scope,
                        &mut |this, member, scope| {
                            for (all, instance) in
                                holds.iter_mut().zip(this.temporal(body, scope, lasso))
                            {
                                let instance =
                                    this.terms.implies(member, instance.negated_if(negate));
                                *all = this.terms.and(*all, instance);
                            }
                        },
                    );
                    holds
                }
            };
            results.push(holds[position]);
            known = Some((sets, holds));
        }
        results
    }

    fn atom(
        &mut self,
        atom: ExprId,
        level: Level,
        scope: &Scope,
        position: usize,
        lasso: &mut Lasso<'_>,
    ) -> Term {
        let state = &lasso.states[position];
        let next = if level == Level::Action {
            lasso.states.get(position + 1).unwrap_or(state).clone()
        } else {
            Rc::default()
        };
        if next.id == state.id && self.needs_change(atom) {
            return Term::FALSE;
        }
        let values = self.model()[atom]
            .free
            .iter()
            .map(|&local| match scope.get(local)? {
                Binding::Value(value, Term::FALSE) => Some(value.clone()),
                _ => None,
            });
        let key = values
            .collect::<Option<Vec<_>>>()
            .map(|values| (atom, values, [state.id, next.id]));
        let (holds, failure) = key
            .as_ref()
            .and_then(|key| lasso.atoms.0.get(key).copied())
            .unwrap_or_else(|| {
                // The result is kept for use under other conditions, so it must not depend on these.
                self.attempt_outside(self.path().len(), |this| {
                    this.in_frames(state, &next, |this| this.test(atom, scope))
                })
            });
        lasso.atoms.0.extend(key.map(|key| (key, (holds, failure))));
        self.fail_if(failure);
        holds
    }

    /// Whether `action` has the form `<<A>>_v`.
    pub fn needs_change(&self, action: ExprId) -> bool {
        let ExprKind::And(parts) = &self.model()[action].kind else {
            return false;
        };
        parts.iter().any(|&part| {
            matches!(&self.model()[part].kind, ExprKind::Builtin(Builtin::Not, operand)
                if operand.iter().all(|&operand| matches!(self.model()[operand].kind, ExprKind::Unchanged(_))))
        })
    }
}
