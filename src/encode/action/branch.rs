//! A branch: one way to satisfy an action, as a guard with what it assigns.

use super::turns::Turns;
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::Frame;
use crate::encode::value::inputs::Input;
use crate::encode::value::merge::Style;
use crate::spec::DefinitionId;
use crate::term::Term;
use crate::value::Value;
use itertools::Itertools;
use std::rc::Rc;

/// The action that a branch belongs to.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Label {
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
    pub is_overlong: bool,
}

/// How an expression is being split.
#[derive(Clone, Copy)]
pub struct Walk<'t> {
    /// Whether unprimed variables are assigned, as in an initial predicate.
    pub initial: bool,
    /// Whether this is the operand of ENABLED.
    pub enabling: bool,
    /// Whether only `\/`, `\E` and calls lie above, so that a definition names the action.
    pub naming: bool,
    /// Into how many cases the enclosing `\E` have split.
    pub fanout: f64,
    /// If so, all actions are left out but the one that has the turn.
    pub turns: Option<&'t Turns>,
}

impl Walk<'_> {
    /// For an initial predicate.
    pub const INITIAL: Self = Self {
        initial: true,
        enabling: false,
        naming: false,
        fanout: 1.0,
        turns: None,
    };
    /// For a next-state action.
    pub const STEP: Self = Self {
        initial: false,
        enabling: false,
        naming: true,
        fanout: 1.0,
        turns: None,
    };
    pub const ENABLED: Self = Self {
        initial: false,
        enabling: true,
        naming: false,
        fanout: 1.0,
        turns: None,
    };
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
    /// Runs `work` with the assignments of `branch`, and under its guard.
    pub fn within<T>(
        &mut self,
        branch: &Branch,
        walk: Walk,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (current, next) = match walk.initial {
            true => (branch.frame.clone(), self.next().clone()),
            false => (self.current().clone(), branch.frame.clone()),
        };
        self.in_frames(&current, &next, |this| this.under(branch.guard, work))
    }

    /// `branch`, where `condition` holds too.
    pub(super) fn guarded(&mut self, mut branch: Branch, condition: Term) -> Option<Branch> {
        branch.guard = self.terms.and(branch.guard, condition);
        (branch.guard != Term::FALSE).then_some(branch)
    }

    /// Merges the branches that have assigned the same variables.
    pub(super) fn merge_alike(&mut self, branches: Vec<Branch>) -> Vec<Branch> {
        let (mut merged, plain): (Vec<Branch>, Vec<Branch>) =
            branches.into_iter().partition(|branch| {
                branch.is_overlong || branch.frame.is_sealed || !branch.frame.bound.is_empty()
            });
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
    pub(super) fn merge_branches(&mut self, branches: Vec<Branch>) -> Option<Branch> {
        let first = branches.first()?.clone();
        let first_input = self.inputs().len();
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
            .chain(&self.inputs()[first_input..])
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
}
