//! Actions and initial predicates: every way to satisfy them by assigning variables.

use super::elements::{Visitor, too_many};
use super::machine::{Evaluated, Fault, Flow, GO_ON, Interpreter, Reads, STOP, View};
use super::scope::Scope;
use super::sets::LazySet;
use crate::runtime::limits::MOST_VISITED_ELEMENTS;
use crate::source::Span;
use crate::spec::{Binder, BoundAction, Builtin, ExprId, ExprKind, Level};
use crate::value::{State, Value};
use std::hash::{BuildHasher, Hash};

/// What to do once an action is satisfied.
pub(super) type Then<'t, I> = &'t mut dyn FnMut(&mut I) -> Flow;

/// Satisfies the conjunct with this index, and goes on.
type Conjunct<'c, I> = &'c dyn Fn(&mut I, usize, Then<I>) -> Flow;

/// In a listed set larger than this, the likely elements are tried first.
pub(super) const GUESS_ABOVE: usize = 64;

/// How many elements of a set that is not listed a random search tries.
const RANDOM_TRIES: usize = 24;

/// Which elements a search tries in a set of more than [`GUESS_ABOVE`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Picks {
    /// The hints, which are what a solver picked.
    Hinted,
    /// Those, and the parts of the states in view.
    Guessed,
    #[default]
    All,
}

/// How the branches of an action are explored.
#[derive(Default)]
pub(super) struct Exploration {
    /// The only values that the outermost open frame may take.
    pub goal: Option<Vec<Option<Value>>>,
    /// The index of that frame.
    pub goal_frame: usize,
    /// Whether a branch that fails merely gives no state.
    pub skips_failures: bool,
    /// For a random order of branches: the seed of their weights.
    pub weights: Option<u64>,
    /// Whether the order decides what fails, so that even a random search has to keep it.
    pub keeps_order: bool,
    /// The value of the tick count at which a random search gives up.
    pub last_tick: u64,
    /// The first failure that was passed over, or else the first undecided branch.
    pub skipped: Option<Fault>,
    /// Which elements of large sets are tried.
    pub picks: Picks,
    /// Whether that has left out any.
    pub has_left_out: bool,
    /// Whether this is the operand of an ENABLED.
    pub tests_enabled: bool,
}

impl Interpreter<'_> {
    /// Calls `then` for each way to satisfy `expr`, with its assignments in place.
    pub(super) fn satisfy(&mut self, expr: ExprId, scope: &Scope, then: Then<Self>) -> Flow {
        let node = &self.model[expr];
        let span = &node.span;
        self.tick(span)?;
        if !self.may_assign(expr, scope) {
            return self.guard(expr, scope, then);
        }
        match &node.kind {
            ExprKind::And(parts) => self.satisfy_all(parts, scope, then),
            ExprKind::Or(parts) => self.explore_cases(then, &mut |this, then| {
                this.each_disjunct(parts, &mut |this, part| this.satisfy(part, scope, then))
            }),
            ExprKind::Exists(binders, body) => {
                let ranges = self.ranges(binders, scope)?;
                if self.surely_misses_goal(expr, &ranges, scope)? {
                    return GO_ON;
                }
                self.explore_cases(then, &mut |this, then| {
                    this.each_witness(binders, &ranges, scope, &mut |this, inner| {
                        this.satisfy(*body, inner, then)
                    })
                })
            }
            ExprKind::Forall(binders, body) if !self.only_tests() => {
                let scopes = match self.all_bindings(binders, scope, span) {
                    Ok((scopes, _)) => scopes,
                    Err(fault) if fault.is_stop() => return self.guard(expr, scope, then),
                    Err(fault) => return Err(fault),
                };
                let conjunct: Conjunct<Self> =
                    &|this, index, then| this.satisfy(*body, &scopes[index], then);
                self.conjoin(0..scopes.len(), conjunct, then)
            }
            ExprKind::Implies(premise, conclusion) => {
                if self.truth(*premise, scope)? {
                    self.satisfy(*conclusion, scope, then)
                } else {
                    then(self)
                }
            }
            ExprKind::Builtin(builtin, arguments) => match (builtin, arguments.as_slice()) {
                (Builtin::Equal | Builtin::In | Builtin::SubsetOf, &[left, right]) => {
                    match self.unassigned(left, scope, false) {
                        Some(variable) => self.assign_from(variable, *builtin, right, scope, then),
                        None => self.guard(expr, scope, then),
                    }
                }
                (Builtin::Not, &[operand])
                    if let Some(flow) = self.satisfy_freely(operand, false, scope, then) =>
                {
                    flow
                }
                _ => self.guard(expr, scope, then),
            },
            ExprKind::Prime(_) if let Some(flow) = self.satisfy_freely(expr, true, scope, then) => {
                flow
            }
            ExprKind::Unchanged(operand) => {
                let mark = self.trail.len();
                let kept = self.keep(*operand, scope);
                let flow = kept.and_then(|kept| if kept { then(self) } else { GO_ON });
                self.take_back(mark);
                flow
            }
            ExprKind::Compose(first, second) => self.compose(first, *second, scope, then),
            _ => match self.unfold(expr, scope)? {
                Some((inner, scope)) => self.satisfy(inner, &scope, then),
                None => self.guard(expr, scope, then),
            },
        }
    }

    /// As in TLC, what follows the last assignment is a plain predicate, except under ENABLED.
    fn only_tests(&self) -> bool {
        let is_complete = |frame: usize| {
            let mut values = self.frames[frame].values.iter().enumerate();
            values.all(|(index, value)| value.is_some() || self.model.is_level(index))
        };
        !self.exploration.tests_enabled && self.view.open.is_none_or(is_complete)
    }

    /// Goes on after each of `cases` that holds. If they only test, the first settles the matter.
    fn explore_cases(
        &mut self,
        then: Then<Self>,
        cases: &mut dyn FnMut(&mut Self, Then<Self>) -> Flow,
    ) -> Flow {
        if !self.only_tests() {
            return cases(self, then);
        }
        let kept_order = std::mem::replace(&mut self.exploration.keeps_order, true);
        let mut holds = false;
        let flow = cases(self, &mut |_| {
            holds = true;
            STOP
        });
        self.exploration.keeps_order = kept_order;
        if holds { then(self) } else { flow }
    }

    /// Whether `expr` can mention the open frame. If not it is a plain predicate, which stops early.
    pub(super) fn may_assign(&self, expr: ExprId, scope: &Scope) -> bool {
        let needed = if self.view.open == Some(self.view.now) {
            Level::State
        } else {
            Level::Action
        };
        self.model[expr].level >= needed || self.level(expr, scope) >= needed
    }

    fn guard(&mut self, expr: ExprId, scope: &Scope, then: Then<Self>) -> Flow {
        if self.truth(expr, scope)? {
            then(self)
        } else {
            GO_ON
        }
    }

    pub(super) fn satisfy_all(
        &mut self,
        parts: &[ExprId],
        scope: &Scope,
        then: Then<Self>,
    ) -> Flow {
        let conjunct: Conjunct<Self> = &|this, index, then| this.satisfy(parts[index], scope, then);
        self.conjoin(0..parts.len(), conjunct, then)
    }

    /// All the ways in which a conjunct holds without assigning count as one, so that guards
    /// neither multiply the work nor deepen the stack.
    fn conjoin(
        &mut self,
        indices: std::ops::Range<usize>,
        conjunct: Conjunct<Self>,
        then: Then<Self>,
    ) -> Flow {
        let mark = self.trail.len();
        for index in indices.clone() {
            let mut holds_as_is = false;
            let flow = conjunct(self, index, &mut |this| {
                if this.trail.len() > mark {
                    return this.conjoin(index + 1..indices.end, conjunct, then);
                }
                holds_as_is = true;
                GO_ON
            })?;
            if flow.is_break() || !holds_as_is {
                return Ok(flow);
            }
        }
        then(self)
    }

    /// Passes over a branch that cannot be decided, as another may settle the matter.
    pub(super) fn branch(&mut self, flow: Flow) -> Flow {
        match flow {
            Err(fault) if fault.ends_recursion() => Err(fault),
            Err(fault) if fault.is_stop() || self.exploration.skips_failures => {
                let skipped = &mut self.exploration.skipped;
                if skipped
                    .as_ref()
                    .is_none_or(|old| old.is_stop() && !fault.is_stop())
                {
                    *skipped = Some(fault);
                }
                GO_ON
            }
            _ if self.exploration.weights.is_some() && self.ticks > self.exploration.last_tick => {
                STOP
            }
            flow => flow,
        }
    }

    /// Puts `items` in a random order in which, within a run, some tend to come first.
    fn shuffle<T: Hash>(&mut self, items: &mut [T], seed: u64, spread: f64) {
        if self.exploration.keeps_order {
            return;
        }
        items.sort_by_cached_key(|item| {
            let hash = rustc_hash::FxBuildHasher.hash_one((seed, item));
            let weight = (fastrand::Rng::with_seed(hash).f64() * spread * (seed % 4) as f64).exp();
            (-(1.0 - self.random.f64()).ln() / weight).abs().to_bits()
        });
    }

    pub(super) fn each_disjunct(
        &mut self,
        parts: &[ExprId],
        visit: &mut dyn FnMut(&mut Self, ExprId) -> Flow,
    ) -> Flow {
        let mut parts = std::borrow::Cow::from(parts);
        if let Some(seed) = self.exploration.weights {
            self.shuffle(parts.to_mut(), seed, 2.0);
        }
        for &part in parts.iter() {
            let (lines, flow) = (self.lines_printed(), visit(self, part));
            let flow = self.branch(flow);
            if self.unprint(lines, flow)?.is_break() {
                return STOP;
            }
        }
        GO_ON
    }

    pub(super) fn each_witness(
        &mut self,
        binders: &[Binder],
        ranges: &[LazySet],
        scope: &Scope,
        visit: &mut dyn FnMut(&mut Self, &Scope) -> Flow,
    ) -> Flow {
        self.each_binding_by(Self::each_option, binders, ranges, scope, visit)
    }

    /// Visits the elements of `set` as branches.
    pub(super) fn each_option(&mut self, set: &LazySet, span: &Span, visit: Visitor<Self>) -> Flow {
        let mut visit = |this: &mut Self, element| {
            let (lines, flow) = (this.lines_printed(), visit(this, element));
            let flow = this.branch(flow);
            this.unprint(lines, flow)
        };
        let is_guided = self.exploration.goal.is_some() || !self.hints.is_empty();
        let first = match (set, self.exploration.weights) {
            (LazySet::Listed(listed), Some(seed)) if listed.elements().len() <= GUESS_ABOVE => {
                let mut elements = listed.elements().to_vec();
                self.shuffle(&mut elements, seed, 1.0);
                elements
            }
            (LazySet::Listed(listed), Some(_)) => {
                let mut elements = listed.elements().to_vec();
                if !self.exploration.keeps_order {
                    self.random.shuffle(&mut elements);
                }
                elements
            }
            (_, Some(_)) => {
                let picks = (0..RANDOM_TRIES).map(|_| self.random_element(set, span));
                picks
                    .filter_map(Result::transpose)
                    .collect::<Evaluated<_>>()?
            }
            (LazySet::Listed(listed), _)
                if !is_guided || listed.elements().len() <= GUESS_ABOVE =>
            {
                Vec::new()
            }
            _ => self.guesses(set, span)?,
        };
        let is_large = set
            .size_bound()
            .is_none_or(|size| size > GUESS_ABOVE as u128);
        if is_large && self.exploration.picks != Picks::All {
            self.exploration.has_left_out = true;
        }
        for element in first {
            match visit(self, element) {
                // An element before this one may have settled the matter.
                Err(fault) if is_large && self.exploration.keeps_order && !fault.is_stop() => {}
                flow if flow.as_ref().is_ok_and(|flow| flow.is_continue()) => {}
                flow => return flow,
            }
        }
        if self.exploration.weights.is_some() || is_large && self.exploration.picks != Picks::All {
            return GO_ON;
        }
        if set
            .size_bound()
            .is_none_or(|size| size > MOST_VISITED_ELEMENTS)
        {
            return self.branch(Err(too_many(set, span)));
        }
        self.each_in_order(set, span, &mut visit)
    }

    pub(super) fn in_view<T>(&mut self, view: View, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.view, view);
        let result = work(self);
        self.view = outer;
        result
    }

    /// Runs `work` with a new, blank next state.
    fn with_blank_next<T>(
        &mut self,
        bound: &BoundAction,
        work: impl FnOnce(&mut Self, usize) -> T,
    ) -> T {
        let (frame, index) = (self.successor_frame(&bound.variables), self.frames.len());
        self.frames.push(frame);
        let view = View {
            now: self.view.now,
            next: Some(index),
            open: Some(index),
        };
        let result = self.in_view(view, |this| work(this, index));
        self.frames.pop();
        result
    }

    fn compose(
        &mut self,
        first: &BoundAction,
        second: ExprId,
        scope: &Scope,
        then: Then<Self>,
    ) -> Flow {
        let outer = self.view;
        self.with_blank_next(first, |this, middle| {
            this.satisfy(first.action, scope, &mut |this| {
                let view = View {
                    now: middle,
                    ..outer
                };
                this.in_view(view, |this| {
                    this.satisfy(second, scope, &mut |this| this.in_view(outer, &mut *then))
                })
            })
        })
    }

    /// The state in `frame`; it is an error if a variable has no value.
    pub(super) fn complete_state(&self, frame: usize, span: &Span) -> Evaluated<State> {
        let slots = self.frames[frame].values.iter().zip(&self.model.variables);
        let values = slots.map(|(value, variable)| {
            value.clone().ok_or_else(|| {
                let name = &variable.name;
                let message = match frame {
                    0 => format!("the initial predicate gives {name} no value"),
                    _ => format!("this action gives {name}' no value"),
                };
                Fault::evaluation(span, message)
            })
        });
        values.collect()
    }

    /// Whether there is a way to satisfy `action`, whatever search is under way around it.
    fn is_satisfiable(
        &mut self,
        action: ExprId,
        scope: &Scope,
        tests_enabled: bool,
    ) -> Evaluated<bool> {
        let inner = Exploration {
            tests_enabled,
            skips_failures: tests_enabled,
            ..Exploration::default()
        };
        let outer = std::mem::replace(&mut self.exploration, inner);
        let flow = self.satisfy(action, scope, &mut |_| STOP);
        let inner = std::mem::replace(&mut self.exploration, outer);
        match (flow?.is_break(), inner.skipped) {
            (false, Some(fault))
                if !fault.is_stop() || !self.is_surely_disabled(action, scope)? =>
            {
                Err(fault)
            }
            (found, _) => Ok(found),
        }
    }

    /// A branch that fails is an error only if no other can be taken.
    pub(super) fn is_enabled(&mut self, bound: &BoundAction, scope: &Scope) -> Evaluated<bool> {
        let read_next = self.reads.next;
        let enabled = self.with_blank_next(bound, |this, _| {
            this.is_satisfiable(bound.action, scope, true)
        });
        self.reads.now = true;
        self.reads.next = read_next;
        enabled
    }

    pub(super) fn composition_holds(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<bool> {
        self.reads.add(Reads {
            now: true,
            next: true,
            choice: false,
        });
        let view = View {
            open: None,
            ..self.view
        };
        self.in_view(view, |this| this.is_satisfiable(expr, scope, false))
    }
}
