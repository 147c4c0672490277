//! Searches for initial states and successors, and names the action that takes a step.

use super::action::{Exploration, Picks, Then};
use super::machine::{Fault, Flow, GO_ON, Interpreter, STOP, View};
use super::scope::{Meaning, Scope};
use super::sets::LazySet;
use crate::source::Span;
use crate::spec::{DefinitionId, ExprId, ExprKind, VariableId};
use crate::value::{State, Value};
use std::ops::ControlFlow;

/// How many evaluations a random search may take.
const RANDOM_SEARCH_TICKS: u64 = 4_000_000;

/// Which states are searched.
#[derive(Clone, Copy)]
pub enum Source<'s> {
    /// The initial ones.
    Init,
    /// The successors of this one.
    Next(&'s State),
}

/// Which of the states a search looks for. All but `All` pass over branches that fail.
#[derive(Clone, Copy)]
pub enum Search<'s> {
    /// Every one.
    All,
    /// Those with these values, where one is given.
    Only(&'s [Option<Value>]),
    /// Those that this action leads to.
    Action(&'s Label),
    /// Some, in a random order that is weighted by this seed.
    Random(u64),
}

/// An action with its arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// Its definition, unless the next-state action is written in place.
    pub definition: Option<DefinitionId>,
    /// Its arguments; without any, the values of its leading `\E`.
    pub arguments: Vec<Value>,
}

/// The way from the next-state action down to one action.
#[derive(Clone, Default)]
struct Path {
    /// The top-level definition that names the action: the first below the last `\/` or `\E`.
    definition: Option<DefinitionId>,
    /// The scope of its body.
    scope: Scope,
    /// The values that `\E` has bound since.
    witnesses: Vec<Value>,
    /// Whether a `\/` or `\E` lies above the definition.
    is_alternative: bool,
    /// Whether one lies below it.
    has_branched: bool,
}

type Found<'f, I> = &'f mut dyn FnMut(&mut I, &Path) -> Flow;

impl<'a> Interpreter<'a> {
    /// Hands `visit` the states that `search` asks for, perhaps more than once, until it breaks;
    /// `Only` gives labels too. If it never breaks, the first fault passed over is the result.
    pub fn search(
        &mut self,
        source: Source,
        search: Search,
        visit: &mut dyn FnMut(Label, State) -> Result<ControlFlow<()>, Fault>,
    ) -> Result<ControlFlow<()>, Fault> {
        // One action's large sets must not keep a search from another that takes the step at once.
        if matches!(search, Search::Only(_)) {
            for picks in [Picks::Hinted, Picks::Guessed] {
                let flow = self.search_among(picks, source, search, visit);
                let is_final = match &flow {
                    Ok(flow) => flow.is_break(),
                    Err(fault) => fault.ends_recursion(),
                };
                if is_final || !self.exploration.has_left_out {
                    return flow;
                }
            }
        }
        self.search_among(Picks::All, source, search, visit)
    }

    fn search_among(
        &mut self,
        picks: Picks,
        source: Source,
        search: Search,
        visit: &mut dyn FnMut(Label, State) -> Result<ControlFlow<()>, Fault>,
    ) -> Flow {
        let open = self.open_frame(source);
        self.exploration = Exploration {
            picks,
            goal_frame: open,
            skips_failures: !matches!(search, Search::All),
            ..Exploration::default()
        };
        match search {
            Search::Only(goal) => self.exploration.goal = Some(goal.to_vec()),
            Search::Random(seed) => {
                self.exploration.weights = Some(seed);
                self.exploration.last_tick = self.ticks + RANDOM_SEARCH_TICKS;
            }
            Search::All | Search::Action(_) => {}
        }
        let flow = match source {
            Source::Init => self.initialise(&self.model.unbounded, &mut |this| {
                let state = this.complete_state(open, &this.model[this.model.init].span)?;
                visit(Label::default(), state)
            }),
            Source::Next(_) => {
                let (scope, path) = (Scope::default(), Path::default());
                self.descend(self.model.next, &scope, &path, search, &mut |this, path| {
                    let state = this.complete_state(open, this.span_of(path.definition))?;
                    match search {
                        Search::Only(_) => visit(this.label(path), state),
                        _ => visit(Label::default(), state),
                    }
                })
            }
        };
        let ended = std::mem::take(&mut self.exploration);
        self.exploration.has_left_out = ended.has_left_out;
        match (ended.skipped, flow?) {
            (Some(fault), ControlFlow::Continue(())) => Err(fault),
            (_, flow) => Ok(flow),
        }
    }

    /// The action that leads from `source` to `state`, if there is one.
    pub fn step_to(&mut self, source: Source, state: &State) -> Result<Option<Label>, Fault> {
        let mut found = None;
        let goal: Vec<_> = state.iter().cloned().map(Some).collect();
        let _ = self.search(source, Search::Only(&goal), &mut |label, reached| {
            if reached != *state {
                return GO_ON;
            }
            found = Some(label);
            STOP
        })?;
        Ok(found)
    }

    /// Whether `state` has no successor, whatever is picked from sets too large to go through.
    pub fn is_surely_stuck(&mut self, state: &State) -> Result<bool, Fault> {
        self.open_frame(Source::Next(state));
        self.is_surely_disabled(self.model.next, &Scope::default())
    }

    /// Where an action is defined.
    pub fn span_of(&self, definition: Option<DefinitionId>) -> &'a Span {
        let model = self.model;
        definition.map_or(&model[model.next].span, |action| &model[action].span)
    }

    /// Prepares the frame that the search assigns to.
    fn open_frame(&mut self, source: Source) -> usize {
        let Source::Next(state) = source else {
            self.frames[0].values.fill(None);
            self.frames[0].version = self.new_version();
            self.view = View {
                now: 0,
                next: None,
                open: Some(0),
            };
            return 0;
        };
        self.look_at(state, None);
        self.frames[1] = self.successor_frame(&[]);
        (self.view.next, self.view.open) = (Some(1), Some(1));
        1
    }

    /// Picks the `unbounded` constants as integers, then the other constants and the variables.
    fn initialise(&mut self, unbounded: &[VariableId], then: Then<Self>) -> Flow {
        let model = self.model;
        let Some((&constant, rest)) = unbounded.split_first() else {
            let conjuncts = [&model.constant_init[..], &[model.init]].concat();
            return self.satisfy_all(&conjuncts, &Scope::default(), then);
        };
        let goal = self.exploration.goal.as_ref();
        let range = match goal.and_then(|goal| goal.get(constant.0 as usize)?.clone()) {
            Some(value) => LazySet::Listed(std::iter::once(value).collect()),
            None => LazySet::Integers,
        };
        self.assign_in(constant, &range, &model[constant].span, &mut |this| {
            this.initialise(rest, then)
        })
    }

    /// Goes through `\/`, `\E` and calls to each action, and satisfies it.
    fn descend(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        path: &Path,
        search: Search,
        found: Found<Self>,
    ) -> Flow {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        match &node.kind {
            _ if !self.may_assign(expr, scope) => {}
            ExprKind::And(parts) if parts.len() == 1 => {
                return self.descend(parts[0], scope, path, search, found);
            }
            ExprKind::Or(parts) => {
                let path = &Path {
                    has_branched: true,
                    ..path.clone()
                };
                return self.each_disjunct(parts, &mut |this, part| {
                    this.descend(part, scope, path, search, found)
                });
            }
            ExprKind::Exists(binders, body) => {
                let ranges = self.ranges(binders, scope)?;
                if self.surely_misses_goal(expr, &ranges, scope)? {
                    return GO_ON;
                }
                return self.each_witness(binders, &ranges, scope, &mut |this, inner| {
                    let mut path = Path {
                        has_branched: true,
                        ..path.clone()
                    };
                    let outermost = scope.entries().count();
                    let bound: Vec<_> = inner.entries().collect();
                    for (_, meaning) in bound.into_iter().rev().skip(outermost) {
                        if let Meaning::Value(value) = meaning {
                            path.witnesses.push(value.clone());
                        }
                    }
                    this.descend(*body, inner, &path, search, found)
                });
            }
            _ => {}
        }
        if let Some((body, inner)) = self.expand(expr, scope) {
            self.print(expr, scope);
            return match self.callee(expr, scope) {
                Ok((definition, _))
                    if self.model[definition].top_level
                        && (path.has_branched || !path.is_alternative) =>
                {
                    let path = Path {
                        definition: Some(definition),
                        scope: inner.clone(),
                        witnesses: Vec::new(),
                        is_alternative: path.has_branched,
                        has_branched: false,
                    };
                    self.descend(body, &inner, &path, search, found)
                }
                _ => self.descend(body, &inner, path, search, found),
            };
        }
        if let Search::Action(wanted) = search
            && (wanted.definition != path.definition || *wanted != self.label(path))
        {
            return GO_ON;
        }
        self.satisfy(expr, scope, &mut |this| found(this, path))
    }

    fn label(&mut self, path: &Path) -> Label {
        let span = self.span_of(path.definition);
        let parameters = path.definition.map(|action| &self.model[action].parameters);
        let arguments = match parameters {
            Some(parameters) if !parameters.is_empty() => {
                let meanings = parameters.iter().map(|&local| path.scope.get(local));
                meanings
                    .filter_map(|meaning| self.force(meaning, span).ok())
                    .collect()
            }
            _ => path.witnesses.clone(),
        };
        Label {
            definition: path.definition,
            arguments,
        }
    }
}
