//! Splits an action, or an initial predicate, into branches: each a guard with what it assigns.

use super::encoder::Encoder;
use super::lazy::Lazy;
use super::merge::Style;
use super::pick::{Input, SEQUENCE_LIMIT};
use super::scope::{Binding, Frame, FrameId, Scope};
use super::symbolic::Symbolic;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Arm, Binder, Builtin, DefinitionId, ExprId, ExprKind, Level, VariableId};
use crate::term::{Bounds, Term};
use crate::value::Value;
use itertools::Itertools;
use std::rc::Rc;

/// The most branches that nested `\E` are spelled out into; past it, they pick.
const FANOUT_LIMIT: f64 = 20_000.0;
/// The most elements of a described set that `\E` takes one by one.
const DESCRIBED_FANOUT: f64 = 8.0;
/// The most branches that a conjunction multiplies up to before they are merged.
const PRODUCT_LIMIT: usize = 64;

/// The action that a branch belongs to.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Label {
    /// Its definition.
    pub definition: Option<DefinitionId>,
    /// Those of its arguments that are concrete.
    pub arguments: Vec<Value>,
}

impl Label {
    /// The name of the action.
    pub fn name<'m>(&self, model: &'m crate::spec::Model) -> &'m str {
        self.definition
            .map_or("Next", |definition| &model[definition].name)
    }
}

/// One way to satisfy an action.
#[derive(Clone)]
pub struct Branch {
    /// When it can be taken.
    pub guard: Term,
    /// What it has assigned.
    pub frame: Rc<Frame>,
    /// Its action.
    pub label: Rc<Label>,
    /// The inputs of its picks.
    pub inputs: Vec<Input>,
    /// Whether it stands for picks from `Seq(S)` that are too long to spell out. It is followed only
    /// to see whether a later conjunct rules it out, so what cannot be evaluated in it counts as true.
    is_overlong: bool,
}

/// How an expression is being split.
#[derive(Clone, Copy)]
pub struct Walk {
    /// Whether unprimed variables are assigned, as in an initial predicate.
    initial: bool,
    /// Whether this is the operand of ENABLED.
    enabling: bool,
    /// Whether only `\/`, `\E` and calls lie above, so that a definition names the action.
    naming: bool,
    /// Into how many cases the enclosing `\E` have split.
    fanout: f64,
}

impl Walk {
    /// For an initial predicate.
    pub const INITIAL: Self = Self {
        initial: true,
        enabling: false,
        naming: false,
        fanout: 1.0,
    };
    /// For a next-state action.
    pub const STEP: Self = Self {
        initial: false,
        enabling: false,
        naming: true,
        fanout: 1.0,
    };
    const ENABLED: Self = Self {
        initial: false,
        enabling: true,
        naming: false,
        fanout: 1.0,
    };
}

/// Something that an action can assign.
#[derive(Clone, Copy)]
enum Target {
    /// A variable.
    Variable(VariableId),
    /// Under ENABLED, an instance's variable that stands for an expression.
    Substituted(DefinitionId),
}

impl Branch {
    /// The branch that has assigned `frame` and can always be taken.
    pub fn start(frame: Rc<Frame>) -> Self {
        Self {
            guard: Term::TRUE,
            frame,
            label: Rc::default(),
            inputs: Vec::new(),
            is_overlong: false,
        }
    }
}

impl Encoder<'_> {
    /// The frame in which only the open constants are assigned.
    pub fn next_frame(&mut self) -> Rc<Frame> {
        let variables = self.model.variables.iter().enumerate();
        let kept = variables.map(|(index, variable)| {
            self.current
                .values
                .get(index)
                .filter(|_| variable.rigid)
                .cloned()
                .flatten()
        });
        self.frame(kept.collect())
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
            let message =
                format!("a sequence is picked from `Seq` that can be longer than {SEQUENCE_LIMIT}");
            let diagnostic = Diagnostic::new(Cause::Limit, message)
                .with_help("add a conjunct that bounds its Len");
            self.note_gap(diagnostic.at(&self.model[conjuncts[conjuncts.len() - 1]].span));
            self.fail_if(overlong.guard);
        }
        branches
    }

    /// `ENABLED action`
    pub fn enabled(&mut self, action: ExprId, scope: &Scope) -> Term {
        let frame = self.next_frame();
        self.can_take(action, scope, frame, Walk::ENABLED)
    }

    /// Whether the step to the next state satisfies `action`.
    pub fn is_taken(&mut self, action: ExprId, scope: &Scope) -> Term {
        self.can_take(action, scope, self.next.clone(), Walk::STEP)
    }

    fn can_take(&mut self, action: ExprId, scope: &Scope, frame: Rc<Frame>, walk: Walk) -> Term {
        let (first_input, first_pick) = (self.inputs.len(), self.picked.len());
        let (branches, failure) = self.attempt(|this| this.branches(&[action], scope, frame, walk));
        // A failure under some pick is one in this state, also where the result is negated.
        let inputs = self.inputs[first_input..].to_vec();
        let failure = self.for_some(&inputs, failure).unwrap_or(failure);
        self.fail_if(failure);
        if !self.is_free_choice(action) {
            self.picked.truncate(first_pick);
        }
        let (possible, is_exact) = self.any_possible(&branches);
        if !is_exact {
            self.fail_if(!possible);
        }
        possible
    }

    /// Whether some picks let one of `branches` be taken. If not exact, it errs towards no.
    pub fn any_possible(&mut self, branches: &[Branch]) -> (Term, bool) {
        let mut possible = self.terms.any(
            branches
                .iter()
                .filter(|branch| branch.inputs.is_empty())
                .map(|branch| branch.guard),
        );
        let mut is_exact = true;
        for branch in branches.iter().filter(|branch| !branch.inputs.is_empty()) {
            if possible == Term::TRUE {
                return (possible, true);
            }
            match self.for_some(&branch.inputs, branch.guard) {
                Some(guard) => possible = self.terms.or(possible, guard),
                None => is_exact = false,
            }
        }
        if !is_exact {
            let diagnostic = Diagnostic::new(
                Cause::Limit,
                "whether an action is enabled depends on too large a choice",
            );
            self.note_gap(diagnostic.with_help("range over a smaller set, or use --no-deadlock"));
        }
        (possible, is_exact)
    }

    /// Runs `work` with the assignments of `branch`, and under its guard.
    fn within<T>(&mut self, branch: &Branch, walk: Walk, work: impl FnOnce(&mut Self) -> T) -> T {
        let (current, next) = match walk.initial {
            true => (branch.frame.clone(), self.next.clone()),
            false => (self.current.clone(), branch.frame.clone()),
        };
        self.in_frames(&current, &next, |this| this.under(branch.guard, work))
    }

    /// `branch`, where `condition` holds too.
    fn guarded(&mut self, mut branch: Branch, condition: Term) -> Option<Branch> {
        branch.guard = self.terms.and(branch.guard, condition);
        (branch.guard != Term::FALSE).then_some(branch)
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
        walk: Walk,
        out: &mut Vec<Branch>,
    ) {
        if scope.level(self.model, expr)
            < if walk.initial {
                Level::State
            } else {
                Level::Action
            }
        {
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
        let model = self.model;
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
            ExprKind::Or(parts) => parts
                .iter()
                .for_each(|&part| self.split(part, scope, branch.clone(), walk, out)),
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
            ExprKind::Forall(binders, body) if branch.frame.values.contains(&None) => {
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
                && let Some(target) = self.target(*left, scope, &branch, walk, walk.initial) =>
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
                    Lazy::Subsets(set).into()
                };
                for (branch, value) in self.pick_in(&set, branch) {
                    out.push(self.assign(branch, target, value));
                }
            }
            ExprKind::Unchanged(operand) if !walk.initial => {
                out.extend(self.keep_unchanged(*operand, scope, branch, walk))
            }
            ExprKind::Compose(first, second) => {
                let (last, next) = (branch.frame.clone(), self.next.clone());
                let mut halfway = Vec::new();
                branch.frame = self.next_frame();
                self.split(*first, scope, branch, inner, &mut halfway);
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
        let mut branches = vec![branch];
        for conjunct in conjuncts {
            let (before, mut extended) = (branches.len(), Vec::new());
            let walk = Walk {
                fanout: walk.fanout * before as f64,
                ..walk
            };
            for branch in branches {
                split(self, conjunct, branch, walk, &mut extended);
            }
            let has_multiplied = before > 1 && extended.len() > PRODUCT_LIMIT.max(3 * before / 2);
            branches = if has_multiplied {
                self.merge_alike(extended)
            } else {
                extended
            };
        }
        out.append(&mut branches);
    }

    /// Merges the branches that have assigned the same variables.
    fn merge_alike(&mut self, branches: Vec<Branch>) -> Vec<Branch> {
        let (mut merged, plain): (Vec<Branch>, Vec<Branch>) = branches
            .into_iter()
            .partition(|branch| branch.is_overlong || !branch.frame.substituted.is_empty());
        let assigned = |branch: &Branch| {
            branch
                .frame
                .values
                .iter()
                .map(Option::is_some)
                .collect_vec()
        };
        for (_, alike) in &plain
            .into_iter()
            .sorted_by_cached_key(assigned)
            .chunk_by(assigned)
        {
            merged.extend(self.merge_branches(alike.collect()));
        }
        merged
    }

    /// One branch that picks among `branches`, which have assigned the same variables.
    pub fn merge_branches(&mut self, branches: Vec<Branch>) -> Option<Branch> {
        let first = branches.first()?.clone();
        let first_input = self.inputs.len();
        let selectors = self.select(branches.len());
        let allowed = selectors
            .iter()
            .zip(&branches)
            .map(|(&selected, branch)| self.terms.implies(selected, branch.guard))
            .collect_vec();
        let mut values = Vec::new();
        for variable in 0..first.frame.values.len() {
            let cases = selectors
                .iter()
                .zip(&branches)
                .filter_map(|(&selected, branch)| {
                    Some((selected, branch.frame.values[variable].clone()?))
                });
            let cases = cases.collect_vec();
            values.push((!cases.is_empty()).then(|| self.merge(cases, Style::ByParts)));
        }
        let inputs = branches
            .iter()
            .flat_map(|branch| &branch.inputs)
            .chain(&self.inputs[first_input..])
            .unique()
            .cloned()
            .collect();
        Some(Branch {
            guard: self.terms.all(allowed),
            frame: self.frame(values),
            inputs,
            ..first
        })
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
            Symbolic::Lazy(lazy) if !matches!(**lazy, Lazy::Records(..) | Lazy::Union(_)) => {
                size <= DESCRIBED_FANOUT
            }
            Symbolic::Lazy(_) => size <= 8.0 * DESCRIBED_FANOUT,
            _ => size * walk.fanout <= FANOUT_LIMIT,
        };
        let options = if is_small {
            let members = self.under(branch.guard, |this| this.set(set));
            members
                .members()
                .filter_map(|(member, element)| {
                    Some((self.guarded(branch.clone(), member)?, element))
                })
                .collect()
        } else {
            self.pick_in(set, branch)
        };
        let walk = Walk {
            fanout: walk.fanout * options.len() as f64,
            ..walk
        };
        for (branch, element) in options {
            let scope = self.under(branch.guard, |this| {
                this.bind(&binder.pattern, element, scope)
            });
            self.split_exists(ranges, body, &scope, branch, walk, out);
        }
    }

    /// Extends `branch` by a pick from `set`.
    fn pick_in(&mut self, set: &Symbolic, branch: Branch) -> Vec<(Branch, Symbolic)> {
        let pick = |this: &mut Self, mut branch: Branch| {
            let first_input = this.inputs.len();
            let (within, element) = this.under(branch.guard, |this| this.pick(set));
            branch.inputs.extend_from_slice(&this.inputs[first_input..]);
            Some((this.guarded(branch, within)?, element))
        };
        self.sequences_cut = false;
        let mut options = Vec::from_iter(pick(self, branch.clone()));
        self.picked
            .extend(options.iter().map(|option| option.1.clone()));
        if self.sequences_cut {
            self.unlisted_lengths = Some(Vec::new());
            let overlong = pick(
                self,
                Branch {
                    is_overlong: true,
                    ..branch
                },
            );
            let lengths = self.unlisted_lengths.take().unwrap_or_default().into_iter();
            let short = lengths
                .map(|length| {
                    self.terms
                        .within(length, Bounds::between(0, SEQUENCE_LIMIT as i64))
                })
                .collect_vec();
            let all_short = self.terms.all(short);
            options.extend(
                overlong.and_then(|(branch, element)| {
                    Some((self.guarded(branch, !all_short)?, element))
                }),
            );
        }
        options
    }

    /// What `expr` names, if `branch` has not assigned that yet.
    fn target(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: &Branch,
        walk: Walk,
        is_primed: bool,
    ) -> Option<Target> {
        let model = self.model;
        match &model[expr].kind {
            ExprKind::Variable(variable) if is_primed => branch
                .frame
                .values
                .get(variable.0 as usize)?
                .is_none()
                .then_some(Target::Variable(*variable)),
            ExprKind::Prime(operand) if !is_primed => {
                self.target(*operand, scope, branch, walk, true)
            }
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.target(deferred.expr, &deferred.scope, branch, walk, is_primed)
            }
            ExprKind::Call(definition, _)
                if is_primed && walk.enabling && model[*definition].substitutes_variable =>
            {
                let _ = self.within(branch, walk, |this| {
                    this.read_unassigned = false;
                    let unseen = this.frame(this.next.values.clone());
                    let unseen = Rc::new(Frame {
                        substituted: this.next.substituted.clone(),
                        ..Frame::clone(&unseen)
                    });
                    this.attempt(|this| {
                        this.in_frames(&unseen, &Rc::default(), |this| this.evaluate(expr, scope))
                    })
                });
                self.read_unassigned
                    .then_some(Target::Substituted(*definition))
            }
            ExprKind::Call(definition, arguments)
                if arguments.is_empty() && !model[*definition].recursive =>
            {
                self.target(model[*definition].body, scope, branch, walk, is_primed)
            }
            _ => None,
        }
    }

    fn assign(&mut self, mut branch: Branch, target: Target, value: Symbolic) -> Branch {
        let value = self.under(branch.guard, |this| this.listed(value));
        let frame = Rc::make_mut(&mut branch.frame);
        frame.id = FrameId(self.identity());
        match target {
            Target::Variable(variable) => frame.values[variable.0 as usize] = Some(value),
            Target::Substituted(definition) => frame.substituted.push((definition, value)),
        }
        branch
    }

    fn keep_unchanged(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        branch: Branch,
        walk: Walk,
    ) -> Option<Branch> {
        let model = self.model;
        if let Some(target) = self.target(expr, scope, &branch, walk, true) {
            let value = self.within(&branch, walk, |this| this.evaluate(expr, scope));
            return Some(self.assign(branch, target, value));
        }
        match &model[expr].kind {
            ExprKind::Tuple(parts) => parts.iter().try_fold(branch, |branch, &part| {
                self.keep_unchanged(part, scope, branch, walk)
            }),
            ExprKind::Local(local) if let Some(Binding::Deferred(deferred)) = scope.get(*local) => {
                self.keep_unchanged(deferred.expr, &deferred.scope, branch, walk)
            }
            ExprKind::Call(definition, _)
                if !model[*definition].recursive
                    && !branch
                        .frame
                        .substituted
                        .iter()
                        .any(|known| known.0 == *definition)
                    && let Some(entered) =
                        self.within(&branch, walk, |this| this.enter(expr, scope)) =>
            {
                self.keep_unchanged(model[*definition].body, &entered.scope, branch, walk)
            }
            _ => {
                let same = self.within(&branch, walk, |this| this.is_unchanged(expr, scope));
                self.guarded(branch, same)
            }
        }
    }
}
