//! Splits the initial predicate and the next-state action into guarded updates.

use super::choose::chooses_by;
use super::scope::{Meaning, Scope};
use super::value::{Piece, Symbolic, outside};
use super::{Transition, Translator};
use crate::first_order::logic::{Definitions, FALSE, TRUE, Term};
use crate::first_order::tuning::LIMITS;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Binder, Builtin, Demand, ExprId, ExprKind, Level};
use itertools::Itertools;

/// Which state gets its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// The first.
    Start,
    /// The next.
    Step,
}

/// A conjunct that is still to be evaluated.
#[derive(Clone)]
enum Task<'a> {
    /// It must hold.
    Holds(ExprId, Scope),
    /// It must not change.
    Keeps(ExprId, Scope),
    /// Some values of these binders, whose sets are given, make it hold.
    Picks(&'a [Binder], Vec<Vec<Piece>>, ExprId, Scope),
}

/// One path through an action.
#[derive(Clone)]
struct Branch<'a> {
    /// Which state gets its values.
    phase: Phase,
    /// The conjuncts that are left, the next one last.
    tasks: Vec<Task<'a>>,
    /// The name of the action.
    name: &'a str,
    /// Whether a conjunction has been entered, so that the name stays.
    is_named: bool,
    /// The variables that are known not to change.
    kept: Vec<usize>,
}

impl<'a> Branch<'a> {
    fn then(&self, task: Task<'a>) -> Self {
        let mut branch = self.clone();
        branch.tasks.push(task);
        branch
    }
}

impl<'a> Translator<'a> {
    /// The ways to start, or to take a step. Widens the shapes to hold what they lead to.
    pub(super) fn transitions(&mut self, phase: Phase) -> Result<Vec<Transition>, Diagnostic> {
        let (root, name) = match phase {
            Phase::Start => (self.model.init, "Init"),
            Phase::Step => (self.model.next, "Next"),
        };
        let tasks = vec![Task::Holds(root, Scope::default())];
        let mut found = Vec::new();
        self.explore(
            Branch {
                phase,
                tasks,
                name,
                is_named: false,
                kept: Vec::new(),
            },
            &mut found,
        )?;
        Ok(found)
    }

    fn explore(
        &mut self,
        mut branch: Branch<'a>,
        found: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        if self.logic.and(&self.path) == FALSE {
            return Ok(());
        }
        match branch.tasks.pop() {
            None => self.finish(&branch, found),
            Some(Task::Holds(expr, scope)) => {
                self.enter(expr, |this| this.holds(expr, &scope, branch, found))
            }
            Some(Task::Keeps(expr, scope)) => {
                self.enter(expr, |this| this.keeps(expr, &scope, branch, found))
            }
            Some(Task::Picks(binders, sets, body, scope)) => {
                let (Some((binder, binders)), Some((set, sets))) =
                    (binders.split_first(), sets.split_first())
                else {
                    return self.explore(branch.then(Task::Holds(body, scope)), found);
                };
                self.pick(set, &mut |this, element| {
                    let scope = this.bind(binder, element, &scope)?;
                    this.explore(
                        branch.then(Task::Picks(binders, sets.to_vec(), body, scope)),
                        found,
                    )
                })
            }
        }
    }

    /// Goes on with any element of `set`; what spells it becomes a parameter of the transition.
    fn pick(
        &mut self,
        set: &[Piece],
        go_on: &mut dyn FnMut(&mut Self, &Symbolic) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        for piece in set {
            let piece = self.logic.open_any(piece)?;
            self.unbounded_picks
                .extend(piece.variables.iter().filter(|_| !piece.is_finite));
            self.picked.push(piece.clone());
            let result = self.within(&piece, |this| go_on(this, &piece.element));
            self.picked.pop();
            result?;
        }
        Ok(())
    }

    fn explore_if(
        &mut self,
        guard: Term,
        branch: Branch<'a>,
        found: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        self.under(guard, |this| this.explore(branch, found))
            .map(drop)
    }

    /// Whether `expr` can mention the state that gets its values.
    pub(super) fn can_assign(&self, expr: ExprId, scope: &Scope, phase: Phase) -> bool {
        let level = if phase == Phase::Start {
            Level::State
        } else {
            Level::Action
        };
        let node = &self.model[expr];
        node.level >= level
            || node.free.iter().any(|&local| {
                matches!(scope.get(local), Some(Meaning::Argument(argument, home)) if self.can_assign(*argument, home, phase))
            })
    }

    fn holds(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        mut branch: Branch<'a>,
        found: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        let model = self.model;
        if !self.can_assign(expr, scope, branch.phase) {
            let known_hazards = self.hazards.len();
            match self.formula(expr, scope) {
                Ok(guard) => return self.explore_if(guard, branch, found),
                // Split further: an \E over sets or functions can become a parameter.
                Err(error) if error.cause == Cause::Unsupported => {
                    self.hazards.truncate(known_hazards)
                }
                Err(error) => return Err(error),
            }
        }
        if let Some((body, inner)) = self.unfold(expr, scope) {
            if let ExprKind::Call(definition, _) = model[expr].kind
                && model[definition].top_level
                && !branch.is_named
            {
                branch.name = &model[definition].name;
            }
            return self.explore(branch.then(Task::Holds(body, inner)), found);
        }
        let holds = |part: ExprId| Task::Holds(part, scope.clone());
        match &model[expr].kind {
            ExprKind::And(parts) => {
                branch.is_named = true;
                branch
                    .tasks
                    .extend(parts.iter().rev().map(|&part| holds(part)));
                return self.explore(branch, found);
            }
            ExprKind::Or(parts) => {
                return parts
                    .iter()
                    .try_for_each(|&part| self.explore(branch.then(holds(part)), found));
            }
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.formula(*premise, scope)?;
                self.explore_if(premise, branch.then(holds(*conclusion)), found)?;
                let fails = self.logic.not(premise);
                return self.explore_if(fails, branch, found);
            }
            ExprKind::If(..) | ExprKind::Case(..) => {
                let cases = self.branches(expr, scope)?;
                return cases.into_iter().try_for_each(|(guard, case)| {
                    self.explore_if(guard, branch.then(holds(case)), found)
                });
            }
            ExprKind::Exists(binders, body) => {
                let sets = self.ranges(binders, scope)?;
                return self.explore(
                    branch.then(Task::Picks(binders, sets, *body, scope.clone())),
                    found,
                );
            }
            ExprKind::Unchanged(inner) if branch.phase == Phase::Step => {
                return self.explore(branch.then(Task::Keeps(*inner, scope.clone())), found);
            }
            ExprKind::Builtin(
                builtin @ (Builtin::Equal | Builtin::In | Builtin::SubsetOf),
                arguments,
            ) => {
                if let &[left, right] = &arguments[..]
                    && let Some(variable) = self.unassigned(left, scope, branch.phase)
                {
                    let values = match builtin {
                        Builtin::Equal => vec![Piece::single(self.value(right, scope)?)],
                        Builtin::In => self.set(right, scope)?,
                        _ => {
                            let set = self.set(right, scope)?;
                            vec![self.logic.subsets(&set)?]
                        }
                    };
                    return self.pick(&values, &mut |this, value| {
                        this.assign(variable, value, branch.clone(), found)
                    });
                }
            }
            ExprKind::Forall(..) if self.has_unassigned(branch.phase) => {
                self.exploring = Some(branch.phase);
            }
            _ => {}
        }
        let guard = self.formula(expr, scope);
        self.exploring = None;
        self.explore_if(guard?, branch, found)
    }

    fn keeps(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        mut branch: Branch<'a>,
        found: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        let (expr, scope) = self.resolve(expr, scope);
        match &self.model[expr].kind {
            ExprKind::Tuple(parts) => {
                branch.tasks.extend(
                    parts
                        .iter()
                        .rev()
                        .map(|&part| Task::Keeps(part, scope.clone())),
                );
                self.explore(branch, found)
            }
            ExprKind::Variable(variable)
                if !self.model[*variable].rigid && self.next[variable.0 as usize].is_none() =>
            {
                let value = self.value(expr, &scope)?;
                branch.kept.push(variable.0 as usize);
                self.assign(variable.0 as usize, &value, branch, found)
            }
            _ => {
                let guard = self.unchanged(expr, &scope)?;
                self.explore_if(guard, branch, found)
            }
        }
    }

    fn target(&mut self, phase: Phase) -> &mut [Option<Symbolic>] {
        if phase == Phase::Start {
            &mut self.current
        } else {
            &mut self.next
        }
    }

    fn has_unassigned(&mut self, phase: Phase) -> bool {
        let mut variables = self.state_variables();
        variables.any(|index| self.target(phase)[index].is_none())
    }

    /// The variable that `expr` is, if an equation with it gives it its value.
    fn unassigned(&mut self, expr: ExprId, scope: &Scope, phase: Phase) -> Option<usize> {
        let (mut expr, scope) = self.resolve(expr, scope);
        if phase == Phase::Step {
            let ExprKind::Prime(inner) = self.model[expr].kind else {
                return None;
            };
            expr = self.resolve(inner, &scope).0;
        }
        match self.model[expr].kind {
            ExprKind::Variable(variable) if !self.model[variable].rigid => {
                Some(variable.0 as usize).filter(|&index| self.target(phase)[index].is_none())
            }
            _ => None,
        }
    }

    fn assign(
        &mut self,
        variable: usize,
        value: &Symbolic,
        branch: Branch<'a>,
        found: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        let phase = branch.phase;
        self.target(phase)[variable] = Some(value.clone());
        let result = self.explore(branch, found);
        self.target(phase)[variable] = None;
        result
    }

    fn finish(
        &mut self,
        branch: &Branch<'a>,
        found: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        let model = self.model;
        let root = if branch.phase == Phase::Start {
            model.init
        } else {
            model.next
        };
        let mut updates = Definitions::default();
        for index in self
            .state_variables()
            .filter(|index| !branch.kept.contains(index))
        {
            let variable = &model.variables[index];
            let Some(value) = self.target(branch.phase)[index].clone() else {
                self.require(
                    FALSE,
                    &format!("{} gives {} a value", branch.name, variable.name),
                    root,
                );
                return Ok(());
            };
            self.has_grown |= self.shapes[index]
                .widen(self.logic, &value)
                .map_err(|error| error.at(&variable.span))?;
            if let (false, Some(layout)) = (self.has_grown, &self.layouts[index]) {
                let fits = layout.write(self.logic, &value, &[], TRUE, &mut updates);
                let claim = format!("{} keeps the domains in {}", branch.name, variable.name);
                self.require(
                    fits.map_err(|error| error.at(&variable.span))?,
                    &claim,
                    root,
                );
            }
        }
        let logic = &mut *self.logic;
        updates.retain(|&symbol, update| {
            let parameters = logic.vars(&update.parameters);
            update.body != logic.apply(symbol, &parameters)
        });
        for (property, demand) in model.demands() {
            if let (Demand::Initially(expr), Phase::Start) | (Demand::Action(expr), Phase::Step) =
                (demand, branch.phase)
            {
                let holds = self.formula(expr, &Scope::default())?;
                self.require(
                    holds,
                    &format!(
                        "{} satisfies {}",
                        branch.name, model.properties[property].name
                    ),
                    expr,
                );
            }
        }
        if branch.phase == Phase::Step {
            // They only cut behaviours short, so it is enough that they can be evaluated.
            for &constraint in &model.action_constraints {
                self.formula(constraint, &Scope::default())?;
            }
        }
        if found.len() >= LIMITS.transitions {
            return Err(outside("so many ways through an action"));
        }
        found.push(Transition {
            name: branch.name.to_owned(),
            guard: self.guard(&updates),
            updates,
        });
        Ok(())
    }

    /// The path so far. A picked set that `updates` do not use becomes a quantifier in it.
    fn guard(&mut self, updates: &Definitions) -> Term {
        let mut guard = self.logic.and(&self.path);
        let effects: Vec<Term> = updates
            .values()
            .map(|update| update.body)
            .sorted()
            .collect();
        for piece in self
            .picked
            .clone()
            .iter()
            .rev()
            .filter(|piece| piece.ranges_over_sets())
        {
            for &formula in std::iter::once(&guard).chain(&effects) {
                self.note_quorum_tests(piece, formula);
            }
            let symbols = piece
                .layout
                .as_ref()
                .map_or_else(Vec::new, |layout| layout.symbols());
            if !effects
                .iter()
                .any(|&effect| piece.occurs_in(self.logic, effect))
                && !chooses_by(self.logic, &effects, &symbols)
            {
                guard = self.some_element(piece, guard).unwrap_or(guard);
            }
        }
        guard
    }
}
