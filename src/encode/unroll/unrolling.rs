//! A model unrolled step by step. Shapes grow with each step, so no bound has to be declared.

pub mod turn;

use super::decode::{self, Template, Unchanged};
use super::pin;
use super::prune::Pruner;
use super::witnesses::LastStep;
use crate::encode::action::branch::{Branch, Label, Walk};
use crate::encode::action::step::Tested;
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Frame, Scope};
use crate::encode::expression::temporal::{Atoms, Lasso};
use crate::encode::value::gap::Caveats;
use crate::encode::value::stored::Elements;
use crate::encode::value::symbolic::Symbolic;
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::spec::{DefinitionId, Demand, ExprId, Model};
use crate::term::{Answer, Effort, Operand, Solve, Term, Terms, Valuation};
use crate::trace::Candidate;
use crate::value::State;
use itertools::Itertools;
use std::rc::Rc;

/// Something that must not happen in the last state.
#[derive(Clone, Copy)]
pub struct Check {
    /// The index of the property; none for a failure of the specification itself.
    pub property: Option<usize>,
    /// It happens.
    pub bad: Term,
}

/// The ways in which the behaviour so far can close into a loop.
pub struct Loop {
    /// For each state, whether the loop starts there.
    pub starts: Vec<Term>,
    /// The last state equals the first of the loop.
    pub closed: Term,
    /// The last state looks like the first of the loop through the configuration's VIEW.
    pub closed_in_view: Term,
    /// The behaviour is fair.
    pub fair: Term,
    /// A temporal formula cannot be evaluated.
    pub failure: Term,
    /// The liveness properties.
    pub checks: Vec<Check>,
}

/// The behaviours of some number of steps. Its solver knows of every step taken, so the terms for
/// one state are valid only together with all steps before it.
pub struct Unrolling<'a> {
    encoder: Encoder<'a>,
    states: Vec<Rc<Frame>>,
    /// For each step so far, the actions with the condition that the step takes them.
    steps: Vec<Vec<(Rc<Label>, Term)>>,
    /// The last state may have successors, as far as the constraints tested so far go.
    alive: Term,
    /// The ways to step from the last state, once it has been expanded.
    branches: Vec<Branch>,
    /// Keeps the shapes small.
    pruner: Pruner,
    /// The step to the last state, until that has been pruned.
    last_step: LastStep,
    /// The atoms of temporal formulas.
    atoms: Atoms,
    /// Those of the latest step come first, since earlier ones did not stop the search.
    caveats: Caveats,
}

impl<'a> Unrolling<'a> {
    /// Encodes the initial state. The owner must [`Self::assume`] the condition before going on.
    pub fn start(
        model: &'a Model,
        elements: Elements,
        solver: Box<dyn Solve>,
        budget: &Budget,
    ) -> Result<(Self, Tested), Diagnostic> {
        let mut encoder = Encoder::new(model, solver, budget);
        encoder.hold_elements(elements);
        let (state, initial) = encoder.initial_state();
        let mut unrolling = Self {
            encoder,
            states: vec![state],
            steps: Vec::new(),
            alive: Term::TRUE,
            branches: Vec::new(),
            pruner: Pruner::default(),
            last_step: LastStep::default(),
            atoms: Atoms::default(),
            caveats: Caveats::default(),
        };
        unrolling.conclude()?;
        Ok((unrolling, initial))
    }

    fn conclude(&mut self) -> Result<(), Diagnostic> {
        self.caveats = self
            .encoder
            .conclude()?
            .or(std::mem::take(&mut self.caveats));
        Ok(())
    }

    /// How many steps have been taken.
    pub fn depth(&self) -> usize {
        self.steps.len()
    }

    /// The store of all terms.
    pub fn terms(&mut self) -> &mut Terms {
        &mut self.encoder.terms
    }

    /// The constraints on inputs that the solver has been given.
    pub fn axioms(&self) -> &[Term] {
        self.encoder.axioms()
    }

    /// Why a model of the formula may be no violation, if anything could not be encoded.
    pub fn gap(&self) -> Option<&Diagnostic> {
        self.caveats.reason()
    }

    /// Makes `term` hold from now on.
    pub fn assume(&mut self, term: Term) {
        self.encoder.assert(term);
    }

    /// A behaviour in which all of `conditions` hold, if there is one.
    pub fn find(&mut self, conditions: &[Term]) -> Result<Option<Valuation>, Diagnostic> {
        self.find_with(conditions, Effort::Full)
    }

    /// The same, but none may also mean that `effort` was too little.
    pub fn find_with(
        &mut self,
        conditions: &[Term],
        effort: Effort,
    ) -> Result<Option<Valuation>, Diagnostic> {
        let found = !conditions.contains(&Term::FALSE)
            && self.encoder.solve(conditions, effort)? == Answer::Satisfiable;
        Ok(found.then(|| self.encoder.valuation()))
    }

    /// Whether `run`, which has a state for each of these, is one of the behaviours.
    pub fn admits(&mut self, run: &[State], effort: Effort) -> Result<Answer, Diagnostic> {
        let pinned = self.states.iter().zip(run).map(|(frame, state)| {
            let variables = frame.state().map(|it| Template::new(it, &mut Unchanged));
            pin::state(&variables.collect_vec(), state, &mut self.encoder.terms)
        });
        let pinned = pinned.collect_vec();
        self.encoder.solve(&pinned, effort)
    }

    /// False if the solver sees at once that no behaviour has this many steps. The question costs
    /// more with each step, so it is asked ever more rarely.
    pub fn may_exist(&mut self) -> Result<bool, Diagnostic> {
        let interval = (self.depth() / 4).next_power_of_two();
        if !self.depth().is_multiple_of(interval) {
            return Ok(true);
        }
        Ok(self.encoder.solve(&[], Effort::Conflicts(50))? != Answer::Unsatisfiable)
    }

    fn last(&self) -> Rc<Frame> {
        self.states.last().cloned().unwrap_or_default()
    }

    /// Drops the impossible candidates of the last state, whose condition has been assumed. No step
    /// may be taken after the `final_depth`.
    pub fn prune(&mut self, final_depth: usize) -> Result<(), Diagnostic> {
        if self.depth() == final_depth {
            self.encoder.reach_final_state();
        }
        let state = self.states.pop().unwrap_or_default();
        let step = std::mem::take(&mut self.last_step);
        let values = self.pruner.prune(&mut self.encoder, &state, step);
        let state = self.encoder.frame(values);
        self.states.push(state);
        self.conclude()
    }

    /// What the safety properties demand of the last state, and of the step that led to it.
    pub fn property_checks(&mut self) -> Result<Vec<Check>, Diagnostic> {
        self.checks_of(|_| true)
    }

    fn checks_of(&mut self, is_wanted: fn(Demand) -> bool) -> Result<Vec<Check>, Diagnostic> {
        let (state, none) = (self.last(), Rc::default());
        let before = self.states.iter().rev().nth(1);
        let mut checks = Vec::new();
        for (property, demand) in self.encoder.model().demands() {
            let bad = match (demand, before) {
                _ if !is_wanted(demand) => continue,
                (Demand::Invariant(predicate), _) | (Demand::Initially(predicate), None) => {
                    self.encoder.violation(predicate, &state, &none)
                }
                (Demand::Action(action), Some(before)) => {
                    self.encoder.violation(action, before, &state)
                }
                _ => continue,
            };
            checks.push(Check {
                property: Some(property),
                bad,
            });
        }
        self.conclude()?;
        Ok(checks)
    }

    /// Tests the constraints on the last state, and gives the condition under which that fails.
    pub fn constrain(&mut self) -> Result<Term, Diagnostic> {
        let (model, state) = (self.encoder.model(), self.last());
        let inside = self
            .encoder
            .test_all(&model.constraints, &state, &Rc::default());
        let allowed = match self.states.iter().rev().nth(1) {
            Some(before) => self
                .encoder
                .test_all(&model.action_constraints, before, &state),
            None => Tested {
                holds: Term::TRUE,
                failure: Term::FALSE,
            },
        };
        self.alive = self.encoder.terms.and(inside.holds, allowed.holds);
        self.conclude()?;
        // As in TLC, action constraints are not evaluated on a step that leaves the constraints.
        let on_step = self.encoder.terms.and(inside.holds, allowed.failure);
        Ok(self.encoder.terms.or(inside.failure, on_step))
    }

    /// Works out the steps from the last state, and gives the condition under which that fails.
    pub fn expand(&mut self) -> Result<Term, Diagnostic> {
        self.expand_by(Walk::STEP)
    }

    fn expand_by(&mut self, walk: Walk) -> Result<Term, Diagnostic> {
        let (state, alive) = (self.last(), self.alive);
        let (branches, failure) = self.encoder.steps_from(&state, alive, walk);
        self.branches = branches;
        self.conclude()?;
        Ok(self.encoder.terms.and(alive, failure))
    }

    /// The check for deadlock in the last state, which has been expanded, if the model asks for one.
    pub fn deadlock_check(&mut self) -> Result<Option<Check>, Diagnostic> {
        let Some((property, _)) = self
            .encoder
            .model()
            .demands()
            .find(|demand| demand.1 == Demand::NoDeadlock)
        else {
            return Ok(None);
        };
        let possible = self.encoder.has_successor(&self.branches, self.alive);
        self.conclude()?;
        Ok(Some(Check {
            property: Some(property),
            bad: self.encoder.terms.and(self.alive, !possible),
        }))
    }

    /// The condition under which `action` can be taken from the last state, which has been expanded.
    pub fn can_take(&mut self, action: Option<DefinitionId>) -> Term {
        let own = self
            .branches
            .iter()
            .filter(|branch| branch.label.definition == action);
        let possible = self.encoder.terms.any(own.map(|branch| branch.guard));
        self.encoder.terms.and(self.alive, possible)
    }

    /// Adds a state after the last one, which has been expanded. The owner must [`Self::assume`] the
    /// condition that is returned, and then [`Self::prune`].
    pub fn advance(&mut self) -> Result<Term, Diagnostic> {
        let (state, mut branches) = (self.last(), std::mem::take(&mut self.branches));
        let model = self.encoder.model();
        if model.action_constraints.is_empty()
            && !model
                .demands()
                .any(|(_, demand)| matches!(demand, Demand::Action(_)))
        {
            // Where nothing looks at steps, one that changes nothing is in no shortest counterexample.
            branches.retain(|branch| branch.frame.values != state.values);
        }
        self.take_one_of(branches)
    }

    fn take_one_of(&mut self, branches: Vec<Branch>) -> Result<Term, Diagnostic> {
        let (state, encoder) = (self.last(), &mut self.encoder);
        let (selectors, mut inputs) = encoder.collect_inputs(|this| this.select(branches.len()));
        let picks = branches.iter().flat_map(|branch| &branch.inputs);
        self.last_step = LastStep {
            alive: self.alive,
            guards: branches.iter().map(|branch| branch.guard).collect(),
            selection: inputs.pop(),
            picks: picks.unique().cloned().collect(),
        };
        let mut conditions = vec![self.alive, Term::from(!branches.is_empty())];
        conditions.extend(
            selectors
                .iter()
                .zip(&branches)
                .map(|(&selected, branch)| encoder.terms.implies(selected, branch.guard)),
        );
        let values = encoder.state_after(&state, &branches, &selectors);
        self.states
            .push(encoder.frame(values.into_iter().map(Some).collect()));
        self.steps.push(
            branches
                .into_iter()
                .map(|branch| branch.label)
                .zip(selectors)
                .collect(),
        );
        encoder.forget_states();
        self.conclude()?;
        Ok(self.encoder.terms.all(conditions))
    }

    /// The lassos that end in the last state, whose constraints have been tested.
    pub fn close_loop(&mut self) -> Result<Loop, Diagnostic> {
        let (last, encoder) = (self.last(), &mut self.encoder);
        let starts = encoder.select(self.states.len());
        let in_loop: Vec<Term> = (1..=starts.len())
            .map(|count| encoder.terms.any(starts[..count].iter().copied()))
            .collect();
        let in_loop = [&in_loop[..in_loop.len() - 1], &[Term::TRUE]].concat();
        let alive = self.alive;
        let close =
            |encoder: &mut Encoder<'_>,
             look: &dyn Fn(&mut Encoder<'_>, &Rc<Frame>) -> Vec<Symbolic>| {
                let end = look(encoder, &last);
                let same = encoder.conjoin(
                    starts.iter().zip(&self.states),
                    |encoder, (&start, state)| {
                        let pairs = look(encoder, state).into_iter().zip(&end);
                        let same = encoder
                            .conjoin(pairs, |encoder, (left, right)| encoder.equal(&left, right));
                        encoder.terms.implies(start, same)
                    },
                );
                encoder.terms.and(alive, same)
            };
        let closed = close(encoder, &|_, state| state.state().cloned().collect());
        let closed_in_view = encoder.model().view.map_or(Term::FALSE, |view| {
            let look = |encoder: &mut Encoder<'_>, state: &Rc<Frame>| {
                vec![encoder.in_frames(state, &Rc::default(), |encoder| {
                    encoder.evaluate(view, &Scope::default())
                })]
            };
            let (closed, failure) = encoder.attempt(|encoder| close(encoder, &look));
            encoder.terms.or(closed, failure)
        });

        let mut lasso = Lasso {
            states: &self.states,
            in_loop: &in_loop,
            atoms: &mut self.atoms,
        };
        let ((fair, checks), failure) = encoder.attempt(|encoder| {
            let model = encoder.model();
            let mut holds =
                |formula: ExprId| encoder.temporal(formula, &Scope::default(), &mut lasso)[0];
            let fair: Vec<Term> = model
                .fairness
                .iter()
                .map(|&formula| holds(formula))
                .collect();
            let checks = model
                .demands()
                .filter_map(|(property, demand)| match demand {
                    Demand::Liveness(formula) => Some(Check {
                        property: Some(property),
                        bad: !holds(formula),
                    }),
                    _ => None,
                });
            let checks = checks.collect();
            (encoder.terms.all(fair), checks)
        });
        let failure = encoder.terms.and(alive, failure);
        self.conclude()?;
        Ok(Loop {
            starts,
            closed,
            closed_in_view,
            fair,
            failure,
            checks,
        })
    }

    /// The condition that a behaviour takes the same actions as the one in `valuation`.
    pub fn same_actions(&mut self, valuation: &mut Valuation) -> Term {
        let terms = &mut self.encoder.terms;
        let mut same = Vec::new();
        for step in &self.steps {
            let taken = step
                .iter()
                .find(|(_, selected)| valuation.holds(terms, *selected))
                .map(|(label, _)| label);
            same.push(
                terms.any(
                    step.iter()
                        .filter(|(label, _)| Some(label) == taken)
                        .map(|action| action.1),
                ),
            );
        }
        terms.all(same)
    }

    /// The first `states` states of the behaviour in `valuation`.
    pub fn candidate(
        &self,
        valuation: &mut Valuation,
        states: usize,
    ) -> Result<Candidate, Diagnostic> {
        let terms = &self.encoder.terms;
        let decode = |state: &Rc<Frame>| {
            decode::state(
                &state
                    .state()
                    .map(|value| Template::new(value, &mut Unchanged))
                    .collect_vec(),
                terms,
                valuation,
            )
        };
        let states = self.states.iter().take(states).map(decode).try_collect()?;
        let hints = self
            .encoder
            .hints()
            .iter()
            .filter_map(|value| Template::new(value, &mut Unchanged).value(terms, valuation));
        Ok(Candidate {
            states,
            hints: hints.unique().collect(),
            loop_start: None,
        })
    }

    /// Calls `visit` with each term that stands for a part of a state or for an action, and its name.
    pub fn names(&self, mut visit: impl FnMut(Operand, String)) {
        let model = self.encoder.model();
        for (depth, state) in self.states.iter().enumerate() {
            for (value, variable) in state.state().zip(&model.variables) {
                Template::new(value, &mut Unchanged).leaves(&variable.name, &mut |term, text| {
                    visit(term, format!("state {depth}: {text}"))
                });
            }
        }
        for (step, actions) in self.steps.iter().enumerate() {
            for (label, selected) in actions {
                let arguments = if label.arguments.is_empty() {
                    String::new()
                } else {
                    format!("({})", label.arguments.iter().format(", "))
                };
                visit(
                    Operand::Boolean(*selected),
                    format!("step {}: {}{arguments}", step + 1, label.name(model)),
                );
            }
        }
    }
}
