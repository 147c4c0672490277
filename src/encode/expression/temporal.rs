//! Temporal formulas on a lasso.

use super::encoder::Encoder;
use super::scope::{Binding, Frame, FrameId, Scope};
use crate::encode::value::symbolic::Symbolic;
use crate::spec::{Arm, Binder, Builtin, ExprId, ExprKind, Level};
use crate::term::Term;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::iter::zip;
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
    pub states: &'l [Rc<Frame>],
    /// For each state, whether it is in the loop. The last one is.
    pub in_loop: &'l [Term],
    /// The atoms evaluated so far.
    pub atoms: &'l mut Atoms,
}

fn negated(terms: Vec<Term>) -> Vec<Term> {
    terms.into_iter().map(|term| !term).collect()
}

impl Encoder<'_> {
    /// Whether `formula` holds from each state of `lasso` on. Only the first of these means anything.
    pub fn temporal(&mut self, formula: ExprId, scope: &Scope, lasso: &mut Lasso<'_>) -> Vec<Term> {
        let reached = (0..lasso.states.len()).map(|position| Term::from(position == 0));
        self.holds_from(formula, scope, &reached.collect_vec(), lasso)
    }

    /// Whether `formula` holds from each state on at which it is `reached`. It can fail only there.
    fn holds_from(
        &mut self,
        formula: ExprId,
        scope: &Scope,
        reached: &[Term],
        lasso: &mut Lasso<'_>,
    ) -> Vec<Term> {
        if reached.iter().all(|&it| it == Term::FALSE) {
            return reached.to_vec();
        }
        self.visit(formula, |this| {
            this.temporal_construct(formula, scope, reached, lasso)
        })
        .unwrap_or_else(|| vec![Term::FALSE; reached.len()])
    }

    fn temporal_construct(
        &mut self,
        formula: ExprId,
        scope: &Scope,
        reached: &[Term],
        lasso: &mut Lasso<'_>,
    ) -> Vec<Term> {
        let node = &self.model()[formula];
        let level = scope.level(self.model(), formula);
        // The ENABLED in a fairness condition is an atom of its own, since it needs no next state.
        let is_fairness =
            level == Level::Action && node.tests_enabled && matches!(node.kind, ExprKind::Or(_));
        if level < Level::Temporal && !is_fairness {
            let atom = |(position, &reached)| match reached {
                Term::FALSE => Term::FALSE,
                _ => self.under(reached, |this| {
                    this.atom(formula, level, scope, position, lasso)
                }),
            };
            return reached.iter().enumerate().map(atom).collect();
        }
        match &node.kind {
            ExprKind::Always(operand) => {
                let later = self.reached_later(reached, lasso);
                let holds = self.holds_from(*operand, scope, &later, lasso);
                self.always(&holds, lasso)
            }
            ExprKind::Eventually(operand) => {
                let later = self.reached_later(reached, lasso);
                let fails = negated(self.holds_from(*operand, scope, &later, lasso));
                negated(self.always(&fails, lasso))
            }
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let is_disjunction = matches!(node.kind, ExprKind::Or(_));
                let parts = parts.iter().map(|&part| (part, is_disjunction));
                let all = self.temporal_conjunction(parts, scope, reached, lasso);
                if is_disjunction { negated(all) } else { all }
            }
            ExprKind::Implies(premise, conclusion) => {
                let parts = [(*premise, false), (*conclusion, true)];
                negated(self.temporal_conjunction(parts, scope, reached, lasso))
            }
            ExprKind::Builtin(Builtin::Not, operand) if let [operand] = operand[..] => {
                negated(self.holds_from(operand, scope, reached, lasso))
            }
            ExprKind::Builtin(Builtin::Equal, sides) if let [left, right] = sides[..] => {
                let [left, right] =
                    [left, right].map(|it| self.holds_from(it, scope, reached, lasso));
                zip(left, right)
                    .map(|(a, b)| self.terms.iff(a, b))
                    .collect()
            }
            &ExprKind::If(condition, value, other) => self.temporal_case(
                &[Arm { condition, value }],
                Some(other),
                scope,
                reached,
                lasso,
            ),
            ExprKind::Case(arms, other) => self.temporal_case(arms, *other, scope, reached, lasso),
            ExprKind::Forall(binders, body) => {
                self.temporal_for_all(binders, (*body, false), scope, reached, lasso)
            }
            ExprKind::Exists(binders, body) => {
                negated(self.temporal_for_all(binders, (*body, true), scope, reached, lasso))
            }
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.holds_from(deferred.expr, &deferred.scope, reached, lasso)
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..)
                if let Some(entered) = self.enter(formula, scope) =>
            {
                let body = self.model()[entered.definition].body;
                self.holds_from(body, &entered.scope, reached, lasso)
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

    /// The states that a behaviour passes from a `reached` one on.
    fn reached_later(&mut self, reached: &[Term], lasso: &Lasso<'_>) -> Vec<Term> {
        let (anywhere, mut so_far) = (self.terms.any(reached.iter().copied()), Term::FALSE);
        let later = zip(reached, lasso.in_loop).map(|(&here, &in_loop)| {
            so_far = self.terms.or(so_far, here);
            let again = self.terms.and(anywhere, in_loop);
            self.terms.or(so_far, again)
        });
        later.collect()
    }

    /// Where evaluation goes on after `guard`, which lets it `pass`. A temporal formula guards nothing.
    fn reached_after(
        &mut self,
        guard: ExprId,
        scope: &Scope,
        reached: &[Term],
        pass: &[Term],
    ) -> Vec<Term> {
        match scope.level(self.model(), guard) {
            Level::Temporal => reached.to_vec(),
            _ => self.both(reached, pass),
        }
    }

    fn both(&mut self, left: &[Term], right: &[Term]) -> Vec<Term> {
        zip(left, right)
            .map(|(&a, &b)| self.terms.and(a, b))
            .collect()
    }

    /// The conjunction of `parts`, each negated if it says so.
    fn temporal_conjunction(
        &mut self,
        parts: impl IntoIterator<Item = (ExprId, bool)>,
        scope: &Scope,
        reached: &[Term],
        lasso: &mut Lasso<'_>,
    ) -> Vec<Term> {
        let (mut all, mut reached) = (vec![Term::TRUE; reached.len()], reached.to_vec());
        for (part, negate) in parts {
            let holds = self.holds_from(part, scope, &reached, lasso);
            let holds = if negate { negated(holds) } else { holds };
            reached = self.reached_after(part, scope, &reached, &holds);
            all = self.both(&all, &holds);
        }
        all
    }

    fn temporal_case(
        &mut self,
        arms: &[Arm],
        other: Option<ExprId>,
        scope: &Scope,
        reached: &[Term],
        lasso: &mut Lasso<'_>,
    ) -> Vec<Term> {
        let (mut reached, mut unmatched) = (reached.to_vec(), reached.to_vec());
        let mut cases = Vec::new();
        for arm in arms {
            let applies = self.holds_from(arm.condition, scope, &reached, lasso);
            let taken = self.reached_after(arm.condition, scope, &reached, &applies);
            let passed = negated(applies.clone());
            reached = self.reached_after(arm.condition, scope, &reached, &passed);
            unmatched = self.both(&unmatched, &passed);
            cases.push((applies, self.holds_from(arm.value, scope, &taken, lasso)));
        }
        let mut result = match other {
            Some(other) => self.holds_from(other, scope, &reached, lasso),
            None => {
                let anywhere = self.terms.any(unmatched);
                self.fail_if(anywhere);
                vec![Term::FALSE; reached.len()]
            }
        };
        for (applies, holds) in cases.into_iter().rev() {
            for (rest, (applies, holds)) in zip(&mut result, zip(applies, holds)) {
                *rest = self.terms.ite(applies, holds, *rest);
            }
        }
        result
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
        (body, negate): (ExprId, bool),
        scope: &Scope,
        reached: &[Term],
        lasso: &mut Lasso<'_>,
    ) -> Vec<Term> {
        // The positions at which the binders have the same ranges share one evaluation of the body.
        let mut groups: Vec<(Vec<Symbolic>, Vec<Term>)> = Vec::new();
        let mut group_at = vec![None; reached.len()];
        for position in reached.iter().positions(|&it| it != Term::FALSE) {
            let sets = self.under(reached[position], |this| {
                let state = &lasso.states[position];
                this.in_frames(state, &Rc::default(), |this| this.ranges(binders, scope))
            });
            if groups.last().is_none_or(|group| group.0 != sets) {
                groups.push((sets, vec![Term::FALSE; reached.len()]));
            }
            let last = groups.len() - 1;
            groups[last].1[position] = reached[position];
            group_at[position] = Some(last);
        }
        let mut results = Vec::new();
        for (sets, reached) in groups {
            let mut all = vec![Term::TRUE; reached.len()];
            self.each_binding(
                binders,
                &sets,
                Term::TRUE,
                scope,
                &mut |this, member, scope| {
                    let holds = this.holds_from(body, scope, &reached, lasso);
                    for (all, instance) in zip(&mut all, holds) {
                        let instance = this.terms.implies(member, instance.negated_if(negate));
                        *all = this.terms.and(*all, instance);
                    }
                },
            );
            results.push(all);
        }
        let result = |(position, group): (usize, Option<usize>)| {
            group.map_or(Term::FALSE, |group| results[group][position])
        };
        group_at.into_iter().enumerate().map(result).collect()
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
