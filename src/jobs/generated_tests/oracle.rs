//! Exhaustive breadth-first search with the interpreter, to hold the solver's answers against.

use crate::interpreter::{Failure, Fault, Interpreter, Lasso, Search, Source};
use crate::runtime::budget::Budget;
use crate::spec::{Demand, Model};
use crate::trace::ViolationKind;
use crate::value::State;
use indexmap::{IndexMap, IndexSet};
use std::ops::ControlFlow;

/// The most steps that are looked at.
const MAX_STEPS: usize = 6000;

/// The most paths that are tried as lassos.
const MAX_PATHS: usize = 3000;

/// What the search found.
#[derive(Default)]
pub struct Survey {
    /// Every state met, with its least depth.
    pub depths: IndexMap<State, usize>,
    /// The states within the constraints, with the indices of their successors among them.
    graph: IndexMap<State, IndexSet<usize>>,
    /// How many of them are initial.
    initial_count: usize,
    /// The least depth of a safety violation, with all the kinds at that depth.
    pub violation: Option<(usize, Vec<ViolationKind>)>,
    /// Every depth below this was searched in full; `usize::MAX` if no state is left.
    pub searched: usize,
}

struct Searcher<'a> {
    model: &'a Model,
    interpreter: Interpreter<'a>,
    /// What is known so far.
    survey: Survey,
    /// The least depth at which the search had to give up.
    gave_up: usize,
    /// How many steps were looked at.
    steps: usize,
}

/// Searches the behaviours of at most `most` steps.
pub fn survey(model: &Model, most: usize, budget: &Budget) -> Survey {
    let mut searcher = Searcher {
        model,
        interpreter: Interpreter::new(model, budget),
        survey: Survey::default(),
        gave_up: usize::MAX,
        steps: 0,
    };
    searcher.expand(None, 0);
    searcher.survey.initial_count = searcher.survey.graph.len();
    let (mut done, mut depth) = (0, 0);
    while done < searcher.survey.graph.len() && depth < searcher.gave_up {
        if depth > most
            || searcher
                .survey
                .violation
                .as_ref()
                .is_some_and(|(at, _)| *at < depth)
        {
            searcher.gave_up = depth;
            break;
        }
        let layer = done..searcher.survey.graph.len();
        done = layer.end;
        layer.for_each(|index| searcher.expand(Some(index), depth));
        depth += 1;
    }
    Survey {
        searched: searcher.gave_up,
        ..searcher.survey
    }
}

impl Searcher<'_> {
    fn note(&mut self, depth: usize, kind: ViolationKind) {
        match &mut self.survey.violation {
            Some((least, kinds)) if *least == depth => kinds.push(kind),
            Some((least, _)) if *least < depth => {}
            violation => *violation = Some((depth, vec![kind])),
        }
    }

    fn note_fault(&mut self, depth: usize, fault: &Fault) {
        match fault.failure() {
            Failure::Stopped(_) => self.gave_up = self.gave_up.min(depth),
            // Which of several failures in one step shows first depends on the order of search.
            _ => {
                self.note(depth, ViolationKind::Evaluation);
                self.note(depth, ViolationKind::Assert);
            }
        }
    }

    fn expand(&mut self, from: Option<usize>, depth: usize) {
        let before = from.and_then(|index| Some(self.survey.graph.get_index(index)?.0.clone()));
        let source = before.as_ref().map_or(Source::Init, Source::Next);
        let mut states = IndexSet::new();
        let searched = self
            .interpreter
            .search(source, Search::All, &mut |_, state| {
                states.insert(state);
                self.steps += 1;
                Ok(if self.steps < MAX_STEPS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                })
            });
        match searched {
            Err(fault) => return self.note_fault(depth, &fault),
            Ok(ControlFlow::Break(())) => return self.gave_up = self.gave_up.min(depth),
            Ok(ControlFlow::Continue(())) => {}
        }
        let mut demands = self.model.demands();
        if states.is_empty()
            && from.is_some()
            && demands.any(|(_, demand)| demand == Demand::NoDeadlock)
        {
            self.note(depth, ViolationKind::Deadlock);
        }
        let depth = depth + usize::from(from.is_some());
        for state in states {
            self.survey.depths.entry(state.clone()).or_insert(depth);
            if self.arrive(before.as_ref(), &state, depth) {
                let entry = self.survey.graph.entry(state);
                let index = entry.index();
                entry.or_default();
                if let Some(from) = from.filter(|&from| from != index) {
                    self.survey.graph[from].insert(index);
                }
            }
        }
    }

    /// Checks a state and the step to it; tells whether they are within the constraints.
    fn arrive(&mut self, before: Option<&State>, state: &State, depth: usize) -> bool {
        let model = self.model;
        for (_, demand) in model.demands() {
            self.interpreter.look_at(state, None);
            let (predicate, kind) = match (demand, before) {
                (Demand::Invariant(predicate), _) | (Demand::Initially(predicate), None) => {
                    (predicate, ViolationKind::Invariant)
                }
                (Demand::Action(action), Some(before)) => {
                    self.interpreter.look_at(before, Some(state));
                    (action, ViolationKind::Action)
                }
                _ => continue,
            };
            match self.interpreter.holds(predicate) {
                Ok(true) => {}
                Ok(false) => self.note(depth, kind),
                Err(fault) => self.note_fault(depth, &fault),
            }
        }
        self.interpreter.look_at(state, None);
        let mut is_within = self.interpreter.all_hold(&model.constraints);
        if let (Ok(true), Some(before)) = (&is_within, before) {
            self.interpreter.look_at(before, Some(state));
            is_within = self.interpreter.all_hold(&model.action_constraints);
        }
        is_within
            .inspect_err(|fault| self.note_fault(depth, fault))
            .unwrap_or(false)
    }
}

impl Survey {
    /// Whether a fair lasso of at most `most` steps violates a temporal property, if that can be
    /// told: there may be too many, or a formula may fail to evaluate.
    pub fn has_bad_lasso(&self, model: &Model, most: usize, budget: &Budget) -> Option<bool> {
        let formulas = model.demands().filter_map(|(_, demand)| match demand {
            Demand::Liveness(formula) => Some(formula),
            _ => None,
        });
        let formulas: Vec<_> = formulas.collect();
        if formulas.is_empty() {
            return Some(false);
        }
        let mut interpreter = Interpreter::new(model, budget);
        let mut paths: Vec<Vec<usize>> = (0..self.initial_count).map(|index| vec![index]).collect();
        for _ in 0..MAX_PATHS {
            let Some(path) = paths.pop() else {
                return Some(false);
            };
            let states = path
                .iter()
                .map(|&index| Some(self.graph.get_index(index)?.0.clone()));
            let states: Vec<State> = states.collect::<Option<_>>()?;
            let last = path.len() - 1;
            let successors = self.graph[path[last]].iter().filter(|_| last < most);
            let closings = (0..last).filter(|&at| successors.clone().any(|&next| next == path[at]));
            for loop_start in closings.chain([last]) {
                let lasso = Lasso {
                    states: &states,
                    loop_start,
                };
                for &formula in formulas.iter().chain(&model.fairness) {
                    interpreter.try_atoms(formula, lasso).ok()?;
                }
                let mut all_hold = |formulas: &[_]| {
                    let truths = formulas
                        .iter()
                        .map(|&formula| interpreter.holds_on(formula, lasso).ok());
                    Some(!truths.collect::<Option<Vec<_>>>()?.contains(&false))
                };
                if all_hold(&model.fairness)? && !all_hold(&formulas)? {
                    return Some(true);
                }
            }
            paths.extend(successors.map(|&next| [&path[..], &[next]].concat()));
        }
        None
    }
}
