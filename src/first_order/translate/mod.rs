//! From a model to a first-order transition system that can do all that the model can.

mod actions;
mod binders;
mod builtin;
mod choose;
mod constants;
mod expression;
mod functions;
mod kinds;
mod layout;
mod scope;
mod sets;
mod shape;
mod value;

pub use constants::{Size, SizeKind};
pub use layout::Layout;
pub use shape::Form;

use super::logic::{Definitions, FALSE, Logic, Role, Symbol, Term, Var};
use crate::runtime::budget::Budget;
use crate::source::{Diagnostic, Span};
use crate::spec::{Demand, ExprId, ExprKind, Model, Origin, VariableId};
use layout::Naming;
use rustc_hash::FxHashMap;
use scope::Scope;
use shape::Shape;
use value::{Piece, Symbolic, outside};

/// How often the shapes of the variables may grow.
const MOST_WIDENINGS: usize = 24;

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
    /// Where.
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

/// A variable or an open constant.
pub struct Stored {
    /// Its name.
    pub name: String,
    /// Its symbols.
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
}

/// The open constants of a model, in first-order logic.
#[derive(Clone)]
pub struct Constants {
    /// What they satisfy.
    pub assumptions: Term,
    /// Those that an instance has to fix.
    pub sizes: Vec<Size>,
    /// The sizes of the constant intervals and sets, against which other sets are measured.
    pub yardsticks: Vec<Term>,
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
pub fn system(logic: &mut Logic, model: &Model, budget: &Budget) -> Result<System, Diagnostic> {
    let mut translator = Translator::new(logic, model, budget);
    let constants = translator.constants()?;
    for _ in 0..MOST_WIDENINGS {
        if let Some(system) = translator.system(&constants)? {
            return Ok(system);
        }
    }
    Err(outside("variables whose values nest ever deeper").at(&model[model.next].span))
}

struct Translator<'a> {
    /// The store of terms.
    logic: &'a mut Logic,
    /// The model.
    model: &'a Model,
    /// When to stop.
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
    /// What holds wherever evaluation gets here.
    path: Vec<Term>,
    /// The variables of the enclosing binders.
    open: Vec<Var>,
    /// The failures that evaluation can run into.
    hazards: Vec<Hazard>,
    /// The first place that can meet a value of the wrong kind.
    mismatch: Option<Span>,
    /// The CHOOSEs so far.
    choices: choose::Choices,
    /// The set that each open constant is said to lie in, and the like.
    ranges: FxHashMap<VariableId, constants::Range>,
    /// The constants that an instance has to fix.
    sizes: Vec<Size>,
    /// The sizes of the constant intervals and sets so far.
    yardsticks: Vec<Term>,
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
            path: Vec::new(),
            open: Vec::new(),
            hazards: Vec::new(),
            mismatch: None,
            choices: choose::Choices::default(),
            ranges: FxHashMap::default(),
            sizes: Vec::new(),
            yardsticks: Vec::new(),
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
                yardsticks: self.yardsticks.clone(),
                ..constants.clone()
            },
            stored: stored.collect(),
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
            ExprKind::Forall(binders, body) => this.each(binders, scope, &mut |this, scope, _| {
                this.split(*body, scope, property, out)
            }),
            _ => {
                let holds = this.formula(expr, scope)?;
                let premises = this.logic.and(&this.path);
                let body = this.logic.implies(premises, holds);
                let formula = this.logic.forall(&this.open, body);
                out.push(Conjunct {
                    formula,
                    property,
                    span: model[expr].span.clone(),
                });
                Ok(())
            }
        })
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
    fn note_yardstick(&mut self, piece: &Piece) {
        if piece.is_finite && piece.variables.len() == 1 && self.logic.is_rigid(piece.guard) {
            let size = self.logic.count(&piece.variables, piece.guard);
            if self.logic.free(size).is_empty() && !self.yardsticks.contains(&size) {
                self.yardsticks.push(size);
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
