//! From a model to a first-order transition system that can do all that the model can.

mod actions;
mod binders;
mod builtin;
mod choose;
mod codes;
mod constants;
mod expression;
mod fixed_sets;
mod functions;
mod kinds;
mod layout;
mod scope;
mod sequences;
mod sets;
mod shape;
mod subsets;
mod value;

pub use constants::{Size, SizeKind};
pub use fixed_sets::{FixedSets, fixed_sets};
pub use layout::Layout;
pub use shape::Form;

use super::logic::{Definitions, FALSE, Logic, Role, Sort, Symbol, Term, Var};
use super::tuning::LIMITS;
use crate::runtime::budget::Budget;
use crate::source::{Diagnostic, Span};
use crate::spec::{Demand, ExprId, ExprKind, Model, Origin, VariableId};
use layout::Naming;
use rustc_hash::FxHashMap;
use scope::Scope;
use shape::Shape;
use std::collections::BTreeMap;
use value::{Piece, Symbolic, outside};

/// One conjunct of an invariant.
#[derive(Clone)]
pub struct Conjunct {
    /// What it says of a state.
    pub formula: Term,
    /// The index of its property.
    pub property: usize,
    /// Where it is written.
    pub span: Span,
}

/// Something that must never happen.
#[derive(Clone)]
pub struct Hazard {
    /// It happens, for some values of the free variables and the inputs.
    pub bad: Term,
    /// What has to be shown, such as "the key is in the function's domain".
    pub claim: String,
    pub span: Span,
}

/// One way to start, or to take a step. Its free variables are its parameters.
pub struct Transition {
    /// The name of its definition.
    pub name: String,
    /// When it can be taken.
    pub guard: Term,
    /// The symbols that it changes.
    pub updates: Definitions,
}

/// A variable, or a constant that has symbols.
#[derive(Clone)]
pub struct Stored {
    pub name: String,
    pub layout: Layout,
}

/// A model in first-order logic.
pub struct System {
    /// The open constants.
    pub constants: Constants,
    /// The open constants and the variables.
    pub stored: Vec<Stored>,
    /// The ways to start.
    pub starts: Vec<Transition>,
    /// The ways to take a step.
    pub actions: Vec<Transition>,
    /// The invariants.
    pub conjuncts: Vec<Conjunct>,
    /// What the assumptions alone must rule out.
    pub start_hazards: Vec<Hazard>,
    /// What the inductive invariant must rule out.
    pub hazards: Vec<Hazard>,
    /// Statements "some quorum has ...", of which lemmas can be made.
    pub quorum_tests: Vec<Term>,
    /// The parameters that transitions pick from infinite sets, as in `\E b \in Nat`.
    pub unbounded_picks: Vec<Var>,
}

impl System {
    /// The free variables of the transitions and the hazards.
    pub fn parameters(&self, logic: &Logic) -> impl Iterator<Item = Var> {
        let transitions = self.starts.iter().chain(&self.actions);
        let formulas = transitions.flat_map(|transition| {
            let updates = transition.updates.values().map(|update| update.body);
            updates.chain([transition.guard])
        });
        let hazards = self.start_hazards.iter().chain(&self.hazards);
        formulas
            .chain(hazards.map(|hazard| hazard.bad))
            .flat_map(|formula| logic.free(formula).iter().copied())
    }

    /// Whether an action changes a set whose elements hold sets or sequences.
    pub fn stores_codes(&self, logic: &Logic) -> bool {
        let mut changed = self.actions.iter().flat_map(|it| it.updates.keys());
        changed.any(|&symbol| {
            logic[symbol].sort == Sort::Relation && logic[symbol].arguments.contains(&Sort::Code)
        })
    }

    /// Whether an action puts a number that it has picked from an infinite set into a set.
    pub fn stores_unbounded_picks(&self, logic: &Logic) -> bool {
        let updates = self.actions.iter().flat_map(|action| &action.updates);
        updates
            .filter(|(symbol, _)| logic[**symbol].sort == Sort::Relation)
            .any(|(_, update)| {
                logic
                    .free(update.body)
                    .iter()
                    .any(|variable| self.unbounded_picks.contains(variable))
            })
    }
}

/// The open constants of a model, in first-order logic.
#[derive(Clone)]
pub struct Constants {
    /// What they satisfy.
    pub assumptions: Term,
    /// The same, without the convention that new model values have no name.
    pub written: Term,
    /// Those that an instance has to fix.
    pub sizes: Vec<Size>,
    /// The sizes of the constant intervals and sets, against which other sets are measured.
    pub reference_sizes: Vec<Term>,
}

/// Translates the open constants of `model` alone.
pub fn constants(
    logic: &mut Logic,
    model: &Model,
    budget: &Budget,
) -> Result<Constants, Diagnostic> {
    Translator::new(logic, model, budget).constants()
}

/// Translates `model`, but for its liveness properties.
pub fn system(
    logic: &mut Logic,
    model: &Model,
    fixed_sets: FixedSets,
    budget: &Budget,
) -> Result<System, Diagnostic> {
    let mut translator = Translator::new(logic, model, budget);
    if fixed_sets == FixedSets::Named {
        translator.name_fixed_sets()?;
    }
    let constants = translator.constants()?;
    // An assumption may well say what a set does not hold.
    translator.membership_tests.clear();
    for _ in 0..LIMITS.widenings {
        if let Some(system) = translator.system(&constants)? {
            translator.check_model_value_sets()?;
            return Ok(system);
        }
    }
    Err(outside("variables whose values nest ever deeper").at(&model[model.next].span))
}

struct Translator<'a> {
    /// The store of terms.
    logic: &'a mut Logic,
    model: &'a Model,
    budget: &'a Budget,
    /// The shape of each variable, so far.
    shapes: Vec<Shape<()>>,
    /// Whether a shape has grown since the layouts were made.
    has_grown: bool,
    /// The symbols of each variable and open constant.
    layouts: Vec<Option<Layout>>,
    /// The value of each, where it has one.
    current: Vec<Option<Symbolic>>,
    /// The value of each after the step, where it has one.
    next: Vec<Option<Symbolic>>,
    /// Whether evaluation is under a prime.
    is_primed: bool,
    /// Set within a `\A` that is explored as an action, where each disjunct that can assign is evaluated.
    exploring: Option<actions::Phase>,
    /// What holds wherever evaluation gets here.
    path: Vec<Term>,
    /// The variables of the enclosing binders.
    open: Vec<Var>,
    /// The failures that evaluation can run into.
    hazards: Vec<Hazard>,
    /// The first place that can meet a value of the wrong kind.
    mismatch: Option<Span>,
    /// While the assumptions are read: the open constants whose kind only their use suggests.
    guessed: Vec<VariableId>,
    /// The CHOOSEs so far.
    choices: choose::Choices,
    /// The set that each open constant is said to lie in, and the like.
    ranges: FxHashMap<VariableId, constants::Range>,
    /// The constants that an instance has to fix.
    sizes: Vec<Size>,
    /// For each test against a set of model values in `sizes`, with its index: whether it can succeed.
    membership_tests: BTreeMap<(ExprId, usize), bool>,
    /// The sizes of the constant intervals and sets so far.
    reference_sizes: Vec<Term>,
    fixed_sets: Vec<fixed_sets::FixedSet>,
    /// The open pieces that the transition has picked from so far.
    picked: Vec<Piece>,
    quorum_tests: Vec<Term>,
    unbounded_picks: Vec<Var>,
    /// How deeply evaluation is nested.
    depth: usize,
    /// How many expressions have been evaluated.
    work: usize,
}

impl<'a> Translator<'a> {
    fn new(logic: &'a mut Logic, model: &'a Model, budget: &'a Budget) -> Self {
        let count = model.variables.len();
        Self {
            logic,
            model,
            budget,
            shapes: vec![Shape::empty(); count],
            has_grown: false,
            layouts: vec![None; count],
            current: vec![None; count],
            next: vec![None; count],
            is_primed: false,
            exploring: None,
            path: Vec::new(),
            open: Vec::new(),
            hazards: Vec::new(),
            mismatch: None,
            guessed: Vec::new(),
            choices: choose::Choices::default(),
            ranges: FxHashMap::default(),
            sizes: Vec::new(),
            membership_tests: BTreeMap::new(),
            reference_sizes: Vec::new(),
            fixed_sets: Vec::new(),
            picked: Vec::new(),
            quorum_tests: Vec::new(),
            unbounded_picks: Vec::new(),
            depth: 0,
            work: 0,
        }
    }

    /// The indices of the state variables.
    fn state_variables(&self) -> impl Iterator<Item = usize> + use<'a> {
        let variables = &self.model.variables;
        (0..variables.len()).filter(|&index| !variables[index].rigid)
    }

    /// The system over the shapes so far, unless they turn out too small.
    fn system(&mut self, constants: &Constants) -> Result<Option<System>, Diagnostic> {
        let model = self.model;
        self.has_grown = false;
        self.hazards.clear();
        self.quorum_tests.clear();
        let mut state = self.current.clone();
        for index in self.state_variables() {
            let variable = &model.variables[index];
            if !self.shapes[index].has_fixed_domains(self.logic) {
                return Err(outside("a function whose domain is not constant").at(&variable.span));
            }
            let layout =
                self.shapes[index].allocate(self.logic, &Naming::new(Role::State, &variable.name));
            state[index] = Some(layout.read(self.logic, &[]));
            self.layouts[index] = Some(layout);
            self.current[index] = None;
        }
        let mut starts = self.transitions(actions::Phase::Start)?;
        let start_hazards = std::mem::take(&mut self.hazards);
        if self.has_grown {
            return Ok(None);
        }
        self.current = state;
        let mut conjuncts = Vec::new();
        for (property, demand) in model.demands() {
            if let Demand::Invariant(invariant) = demand {
                self.split(invariant, &Scope::default(), property, &mut conjuncts)?;
            }
        }
        for &constraint in &model.constraints {
            let holds = self.formula(constraint, &Scope::default())?;
            self.path.push(holds);
        }
        let mut actions = self.transitions(actions::Phase::Step)?;
        self.rule_out_deadlock(&actions);
        self.path.clear();
        if self.has_grown {
            return Ok(None);
        }
        let formulas: Vec<Term> = conjuncts
            .iter()
            .map(|conjunct: &Conjunct| conjunct.formula)
            .collect();
        let chosen: Vec<Symbol> = choose::chosen_in(self.logic, &formulas);
        for transition in starts.iter_mut().chain(&mut actions) {
            choose::choose_again(self.logic, &chosen, &mut transition.updates);
        }
        let stored = model
            .variables
            .iter()
            .zip(&self.layouts)
            .filter_map(|(variable, layout)| {
                Some(Stored {
                    name: variable.name.clone(),
                    layout: layout.clone()?,
                })
            });
        Ok(Some(System {
            constants: Constants {
                reference_sizes: self.reference_sizes.clone(),
                ..constants.clone()
            },
            stored: stored
                .chain(self.fixed_sets.iter().map(|fixed| fixed.stored.clone()))
                .collect(),
            quorum_tests: std::mem::take(&mut self.quorum_tests),
            unbounded_picks: std::mem::take(&mut self.unbounded_picks),
            starts,
            actions,
            conjuncts,
            start_hazards,
            hazards: std::mem::take(&mut self.hazards),
        }))
    }

    /// Adds the conjuncts of an invariant, each under the quantifiers and premises around it.
    fn split(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        property: usize,
        out: &mut Vec<Conjunct>,
    ) -> Result<(), Diagnostic> {
        let model = self.model;
        self.enter(expr, |this| match &model[expr].kind {
            ExprKind::And(parts) => parts
                .iter()
                .try_for_each(|&part| this.split(part, scope, property, out)),
            ExprKind::Call(definition, arguments) => {
                let inner = this.call(*definition, scope, arguments, scope);
                this.split(model[*definition].body, &inner, property, out)
            }
            ExprKind::Implies(premise, conclusion) => {
                let premise = this.formula(*premise, scope)?;
                this.under(premise, |this| {
                    this.split(*conclusion, scope, property, out)
                })
                .map(drop)
            }
            ExprKind::Forall(binders, body) => {
                let sets = this.ranges(binders, scope)?;
                if sets.iter().flatten().any(Piece::ranges_over_sets) {
                    return this.add_conjunct(expr, scope, property, out);
                }
                this.each(binders, &sets, scope, &mut |this, scope, _| {
                    this.split(*body, scope, property, out)
                })
            }
            _ => this.add_conjunct(expr, scope, property, out),
        })
    }

    fn add_conjunct(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        property: usize,
        out: &mut Vec<Conjunct>,
    ) -> Result<(), Diagnostic> {
        let holds = self.formula(expr, scope)?;
        let premises = self.logic.and(&self.path);
        let body = self.logic.implies(premises, holds);
        let formula = self.logic.forall(&self.open, body);
        out.push(Conjunct {
            formula,
            property,
            span: self.model[expr].span.clone(),
        });
        Ok(())
    }

    fn rule_out_deadlock(&mut self, actions: &[Transition]) {
        if !self
            .model
            .demands()
            .any(|(_, demand)| demand == Demand::NoDeadlock)
        {
            return;
        }
        let enabled = actions.iter().map(|action| {
            let parameters = self.logic.free(action.guard).to_vec();
            self.logic.exists(&parameters, action.guard)
        });
        let enabled: Vec<Term> = enabled.collect();
        let some = self.logic.or(&enabled);
        self.require(some, "some step is possible", self.model.next);
    }

    /// Keeps the size of `piece` if it is a finite constant set with one coordinate.
    fn note_reference_size(&mut self, piece: &Piece) {
        if piece.is_finite && piece.variables.len() == 1 && self.logic.is_rigid(piece.guard) {
            let size = self.logic.count(&piece.variables, piece.guard);
            if self.logic.free(size).is_empty() && !self.reference_sizes.contains(&size) {
                self.reference_sizes.push(size);
            }
        }
    }

    /// Records that evaluation fails at `place` unless `condition` holds.
    fn require(&mut self, condition: Term, claim: &str, place: ExprId) {
        let mut parts = self.path.clone();
        parts.push(self.logic.not(condition));
        let bad = self.logic.and(&parts);
        if bad != FALSE && !self.hazards.iter().any(|hazard| hazard.bad == bad) {
            self.hazards.push(Hazard {
                bad,
                claim: claim.to_owned(),
                span: self.model[place].span.clone(),
            });
        }
    }
}

/// The first liveness property that must not be passed over.
pub fn undecidable(model: &Model, skips_configured: bool) -> Option<Diagnostic> {
    model.demands().find_map(|(property, demand)| match demand {
        Demand::Liveness(formula)
            if !skips_configured || model.properties[property].origin != Origin::Configuration =>
        {
            Some(outside("liveness").at(&model[formula].span))
        }
        _ => None,
    })
}
