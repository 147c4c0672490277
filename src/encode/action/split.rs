//! Splits an action, or an initial predicate, into branches: each a guard with what it assigns.

use super::branch::{Branch, Label, Walk};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Binding, Frame, Scope};
use crate::encode::value::described_sets::Description;
use crate::encode::value::symbolic::{Case, Symbolic};
use crate::runtime::limits::MOST_PICKED_LENGTH;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Arm, Binder, BoundAction, Builtin, ExprId, ExprKind, Level};
use crate::term::Term;
use itertools::Itertools;
use std::rc::Rc;

/// The most branches that nested `\E` are spelled out into; past it, they pick.
const FANOUT_LIMIT: f64 = 20_000.0;
/// The most elements of a described set that `\E` takes one by one.
const DESCRIBED_FANOUT: f64 = 8.0;
/// The most branches that a conjunction multiplies up to before they are merged.
const PRODUCT_LIMIT: usize = 64;
/// How many conjuncts may multiply the branches past that limit, over a shape.
const FREE_PRODUCTS: usize = 2;

impl Encoder<'_> {
    /// The frame in which only the open constants are assigned.
    pub(super) fn next_frame(&mut self) -> Rc<Frame> {
        let variables = self.model().variables.iter().enumerate();
        let kept = variables.map(|(index, variable)| {
            self.current()
                .values
                .get(index)
                .filter(|_| variable.rigid)
                .cloned()
                .flatten()
        });
        self.frame(kept.collect())
    }

    /// The same for the next state that an ENABLED or `\cdot` quantifies.
    pub(super) fn bound_frame(&mut self, bound: &BoundAction) -> Rc<Frame> {
        let mut frame = self.next_frame();
        Rc::make_mut(&mut frame).bound = bound.variables.iter().map(|&it| (it, None)).collect();
        frame
    }

    /// The ways to satisfy all of `conjuncts`, starting from `frame`.
    pub fn branches(
        &mut self,
        conjuncts: &[ExprId],
        scope: &Scope,
        frame: Rc<Frame>,
        walk: Walk,
    ) -> Vec<Branch> {
        let mut branches = Vec::new();
        match conjuncts {
            [only] => self.split(*only, scope, Branch::start(frame), walk, &mut branches),
            _ => self.split_all(
                conjuncts,
                Branch::start(frame),
                walk,
                &mut branches,
                |this, &part, branch, walk, out| {
                    this.split(part, scope, branch, walk, out);
                },
            ),
        }
        for overlong in branches.extract_if(.., |branch| branch.is_overlong) {
            let message = format!(
                "a sequence is picked from `Seq` that can be longer than {MOST_PICKED_LENGTH}"
            );
            let diagnostic = Diagnostic::new(Cause::Limit, message)
                .with_help("add a conjunct that bounds its Len");
            self.note_gap(diagnostic.at(&self.model()[conjuncts[conjuncts.len() - 1]].span));
            self.fail_if(overlong.guard);
        }
        branches
    }

    fn require(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        let holds = self.within(&branch, walk, |this| match branch.is_overlong {
            true => {
                let (holds, failure) = this.attempt(|this| this.test(expr, scope));
                this.terms.or(holds, failure)
            }
            false => this.test(expr, scope),
        });
        out.extend(self.guarded(branch, holds));
    }

    fn split(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: Branch,
        mut walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        match (walk.turns).and_then(|turns| turns.admits(self.model(), expr, scope)) {
            Some(false) => return,
            // There are many turns, so each picks rather than spelling its `\E` out.
            Some(true) => (walk.turns, walk.fanout) = (None, FANOUT_LIMIT),
            None => {}
        }
        if !walk.enabling {
            return self.split_any(expr, scope, branch, walk, out);
        }
        let start = out.len();
        let ((), failure) = self.attempt(|this| this.split_any(expr, scope, branch, walk, out));
        self.set_failure_aside(failure, start, out);
    }

    fn may_assign(&self, expr: ExprId, scope: &Scope, walk: Walk) -> bool {
        let least = match walk.initial {
            true => Level::State,
            false => Level::Action,
        };
        scope.level(self.model(), expr) >= least
    }

    fn split_any(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        if !self.may_assign(expr, scope, walk) {
            return self.require(expr, scope, branch, walk, out);
        }
        let (start, frame) = (out.len(), branch.frame.id);
        self.visit(expr, |this| {
            this.split_construct(expr, scope, branch, walk, out)
        });
        if !walk.naming && out.len() > start + 1 {
            // Branches that only test, and assign nothing, differ in nothing but their guards.
            let tests: Vec<Branch> = out
                .extract_if(start.., |branch| {
                    branch.frame.id == frame && branch.inputs.is_empty() && !branch.is_overlong
                })
                .collect();
            let guard = self.terms.any(tests.iter().map(|test| test.guard));
            out.extend(
                tests
                    .into_iter()
                    .next()
                    .map(|test| Branch { guard, ..test }),
            );
        }
    }

    fn split_construct(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        mut branch: Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        let model = self.model();
        let inner = Walk {
            naming: false,
            ..walk
        };
        match &model[expr].kind {
            ExprKind::And(parts) if let [only] = parts.as_slice() => {
                self.split(*only, scope, branch, walk, out)
            }
            ExprKind::And(parts) => {
                self.split_all(
                    parts,
                    branch,
                    inner,
                    out,
                    |this, &part, branch, walk, out| this.split(part, scope, branch, walk, out),
                );
            }
            ExprKind::Or(parts) => {
                let cases = parts.iter().map(|&part| (branch.clone(), part)).collect();
                self.split_cases(
                    cases,
                    parts.len(),
                    &branch,
                    walk,
                    out,
                    |this, branch, part, out| {
                        this.split(part, scope, branch, walk, out);
                    },
                );
            }
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.within(&branch, walk, |this| this.test(*premise, scope));
                self.split_if(premise, *conclusion, scope, branch, inner, out);
            }
            ExprKind::If(condition, yes, no) => {
                self.split_arms(
                    &[Arm {
                        condition: *condition,
                        value: *yes,
                    }],
                    Some(*no),
                    scope,
                    &branch,
                    inner,
                    out,
                );
            }
            ExprKind::Case(arms, other) => {
                self.split_arms(arms, *other, scope, &branch, inner, out)
            }
            ExprKind::Exists(binders, body) => {
                let sets = self.within(&branch, walk, |this| this.ranges(binders, scope));
                self.split_exists(
                    &binders.iter().zip(sets).collect_vec(),
                    *body,
                    scope,
                    branch,
                    walk,
                    out,
                );
            }
            ExprKind::Forall(binders, body)
                if !self.only_tests(&branch, walk) && self.may_assign(*body, scope, walk) =>
            {
                let mut instances = Vec::new();
                self.within(&branch, walk, |this| {
                    let sets = this.ranges(binders, scope);
                    this.each_binding(binders, &sets, Term::TRUE, scope, &mut |_, guard, scope| {
                        instances.push((guard, scope.clone()))
                    });
                });
                self.split_all(
                    &instances,
                    branch,
                    inner,
                    out,
                    |this, (member, scope), branch, walk, out| {
                        this.split_if(*member, *body, scope, branch, walk, out);
                    },
                );
            }
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.split(deferred.expr, &deferred.scope, branch, walk, out);
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..)
                if let Some(entered) =
                    self.within(&branch, walk, |this| this.enter(expr, scope)) =>
            {
                let definition = &model[entered.definition];
                if walk.naming && definition.top_level {
                    let arguments = definition.parameters.iter().filter_map(|&parameter| {
                        match entered.scope.get(parameter)? {
                            Binding::Value(value, _) => value.known().cloned(),
                            _ => None,
                        }
                    });
                    branch.label = Rc::new(Label {
                        definition: Some(entered.definition),
                        arguments: arguments.collect(),
                    });
                }
                self.under(branch.guard, |this| {
                    this.unfold(entered.definition, |this| {
                        this.split(definition.body, &entered.scope, branch, walk, out)
                    });
                });
            }
            ExprKind::Builtin(
                operator @ (Builtin::Equal | Builtin::In | Builtin::SubsetOf),
                operands,
            ) if let [left, right] = operands.as_slice()
                && let Some(target) = self.target(*left, scope, &branch.frame, walk.initial) =>
            {
                let (value, failure) = self.within(&branch, walk, |this| {
                    this.attempt(|this| this.evaluate(*right, scope))
                });
                if branch.is_overlong && failure != Term::FALSE {
                    return out.push(branch);
                }
                self.under(branch.guard, |this| this.fail_if(failure));
                if *operator == Builtin::Equal {
                    return out.push(self.assign(branch, target, value));
                }
                let set = self.under(branch.guard, |this| this.one_set(&value));
                let set = if *operator == Builtin::In {
                    set
                } else {
                    Description::Subsets(set).into()
                };
                for (branch, value) in self.pick_in(&set, branch) {
                    out.push(self.assign(branch, target, value));
                }
            }
            ExprKind::Prime(_)
                if walk.enabling
                    && let Some(branch) = self.satisfy_freely(expr, true, scope, &branch) =>
            {
                out.push(branch)
            }
            ExprKind::Builtin(Builtin::Not, operand)
                if walk.enabling
                    && let Some(branch) =
                        self.satisfy_freely(operand[0], false, scope, &branch) =>
            {
                out.push(branch)
            }
            ExprKind::Unchanged(operand) if !walk.initial => {
                out.extend(self.keep_unchanged(*operand, scope, branch, walk))
            }
            ExprKind::Compose(first, second) => {
                let (last, next) = (branch.frame.clone(), self.next().clone());
                let mut halfway = Vec::new();
                branch.frame = self.bound_frame(first);
                self.split(first.action, scope, branch, inner, &mut halfway);
                for half in halfway {
                    let middle = half.frame.clone();
                    self.in_frames(&middle, &next, |this| {
                        this.split(
                            *second,
                            scope,
                            Branch {
                                frame: last.clone(),
                                ..half
                            },
                            inner,
                            out,
                        )
                    });
                }
            }
            _ => self.require(expr, scope, branch, walk, out),
        }
    }

    fn split_if(
        &mut self,
        premise: Term,
        conclusion: ExprId,
        scope: &Scope,
        branch: Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        let start = out.len();
        if let Some(branch) = self.guarded(branch.clone(), premise) {
            self.split(conclusion, scope, branch, walk, out);
        }
        let Some(otherwise) = self.guarded(branch, !premise) else {
            return;
        };
        match &mut out[start..] {
            [test]
                if test.frame.id == otherwise.frame.id
                    && test.inputs.len() == otherwise.inputs.len() =>
            {
                test.guard = self.terms.or(test.guard, otherwise.guard);
            }
            _ => out.push(otherwise),
        }
    }

    fn split_arms(
        &mut self,
        arms: &[Arm],
        other: Option<ExprId>,
        scope: &Scope,
        branch: &Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        for (condition, arm) in self.within(branch, walk, |this| this.arms(arms, other, scope)) {
            if let Some(branch) = self.guarded(branch.clone(), condition) {
                self.split(arm, scope, branch, walk, out);
            }
        }
    }

    /// Extends `branch` by each of `conjuncts` in turn.
    fn split_all<T>(
        &mut self,
        conjuncts: &[T],
        branch: Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
        mut split: impl FnMut(&mut Self, &T, Branch, Walk, &mut Vec<Branch>),
    ) {
        let (mut branches, mut products) = (vec![branch], 0);
        for conjunct in conjuncts {
            let (before, mut extended) = (branches.len(), Vec::new());
            let walk = Walk {
                fanout: walk.fanout * before as f64,
                ..walk
            };
            for branch in branches {
                split(self, conjunct, branch, walk, &mut extended);
            }
            let has_multiplied = before > 1 && extended.len() > 3 * before / 2;
            products += usize::from(has_multiplied);
            // Over a shape, Next is encoded once, and the engines do best with a branch for each case.
            let limit = if self.has_shape() && products <= FREE_PRODUCTS {
                FANOUT_LIMIT as usize
            } else {
                PRODUCT_LIMIT
            };
            branches = if has_multiplied && extended.len() > limit {
                self.merge_alike(extended)
            } else {
                extended
            };
        }
        out.append(&mut branches);
    }

    fn split_exists(
        &mut self,
        ranges: &[(&Binder, Symbolic)],
        body: ExprId,
        scope: &Scope,
        branch: Branch,
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        let Some(((binder, set), ranges)) = ranges.split_first() else {
            return self.split(body, scope, branch, walk, out);
        };
        let size = self.estimate(set);
        let is_small = match set {
            Symbolic::Described(description)
                if !matches!(
                    **description,
                    Description::Records(..) | Description::Union(_)
                ) =>
            {
                size <= DESCRIBED_FANOUT
            }
            Symbolic::Described(_) => size <= 8.0 * DESCRIBED_FANOUT,
            _ => size * walk.fanout <= FANOUT_LIMIT,
        };
        let mut ordered = 0;
        let options: Vec<(Branch, Symbolic)> = if is_small {
            let members = self.under(branch.guard, |this| this.set(set));
            // TLC varies the first binder fastest, and leaves a union of tuples or records unsorted.
            let is_sorted = ranges.is_empty() && members.known.iter().all(|it| it.0.is_plain());
            let option = |(position, (member, element)): (usize, Case)| {
                let branch = self.guarded(branch.clone(), member)?;
                ordered += usize::from(is_sorted && position < members.known.len());
                Some((branch, element))
            };
            members.members().enumerate().filter_map(option).collect()
        } else {
            self.pick_in(set, branch.clone())
        };
        let walk = Walk {
            fanout: walk.fanout * options.len() as f64,
            ..walk
        };
        self.split_cases(
            options,
            ordered,
            &branch,
            walk,
            out,
            |this, branch, element, out| {
                let scope = this.under(branch.guard, |this| {
                    this.bind(&binder.pattern, element, scope)
                });
                this.split_exists(ranges, body, &scope, branch, walk, out);
            },
        );
    }
}
