//! A model encoded over given shapes, before it is known whether they hold all that it can do.

use super::layout::{Escape, Storage, Writes};
use super::shape::Shape;
use crate::encode::action::branch::{Branch, Walk};
use crate::encode::action::step::Tested;
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::Frame;
use crate::encode::value::gap::Caveats;
use crate::source::Diagnostic;
use crate::spec::{Demand, ExprId, ExprKind, Model};
use crate::system::{Concern, Obligation, Place};
use crate::term::Term;
use itertools::Itertools;
use std::rc::Rc;

/// One branch of the next-state action, with what it writes.
pub struct Move {
    pub branch: Branch,
    pub writes: Writes,
}

/// The parts of a system, in the encoder's own terms.
pub struct SystemBuilder {
    pub caveats: Caveats,
    pub shapes: Vec<Shape>,
    pub storage: Storage,
    /// The state that the bits spell.
    pub state: Rc<Frame>,
    /// The condition on the initial inputs, their axioms included.
    pub initial: Tested,
    /// The writes that store the initial state.
    pub initial_writes: Writes,
    /// How many of the encoder's axioms are about initial inputs.
    pub initial_axioms: usize,
    /// The state may have successors.
    pub alive: Term,
    pub moves: Vec<Move>,
    /// The constraints or the next-state action fail.
    pub failure: Term,
    /// The conjuncts of the invariants.
    pub invariants: Vec<Obligation>,
}

/// The conjuncts of `expr`, through definitions.
pub fn conjuncts(model: &Model, expr: ExprId) -> Vec<ExprId> {
    match &model[expr].kind {
        ExprKind::And(parts) => parts
            .iter()
            .flat_map(|&part| conjuncts(model, part))
            .collect(),
        ExprKind::Call(definition, arguments)
            if arguments.is_empty() && !model[*definition].recursive =>
        {
            let parts = conjuncts(model, model[*definition].body);
            if parts.len() > 1 { parts } else { vec![expr] }
        }
        _ => vec![expr],
    }
}

/// The source text of `expr`, on one line.
pub fn text(model: &Model, expr: ExprId) -> String {
    let lines = model[expr]
        .span
        .text()
        .lines()
        .map(|line| line.split("\\*").next().unwrap_or_default());
    lines.flat_map(str::split_whitespace).join(" ")
}

impl SystemBuilder {
    /// Encodes the model over `shapes`, with an encoder that has no terms yet.
    pub fn new(encoder: &mut Encoder<'_>, shapes: &[Shape]) -> Result<Self, Diagnostic> {
        let (model, none) = (encoder.model(), Rc::default());
        let mut storage = Storage::default();
        let lay_out = |(shape, variable): (&Shape, &crate::spec::Variable)| {
            let place = Place {
                variable: variable.name.clone(),
                path: Vec::new(),
                conditions: Vec::new(),
            };
            encoder.lay_out(shape, &place, Term::TRUE, &mut storage)
        };
        let layouts = shapes
            .iter()
            .zip(&model.variables)
            .map(lay_out)
            .collect_vec();
        let state = encoder.frame(
            layouts
                .iter()
                .map(|layout| Some(layout.value.clone()))
                .collect(),
        );
        let well_formed = encoder.terms.all(storage.well_formed.iter().copied());
        encoder.assert(well_formed);

        let (first, mut initial) = encoder.initial_state();
        let (mut initial_writes, failure) = encoder.attempt(|encoder| {
            encoder.under(initial.holds, |encoder| {
                encoder.write_state(&layouts, first.state(), false)
            })
        });
        initial.failure = encoder.terms.or(initial.failure, failure);
        for (_, demand) in model.demands() {
            if let Demand::Initially(predicate) = demand {
                let bad = encoder.violation(predicate, &first, &none);
                let bad = encoder.terms.and(initial.holds, bad);
                initial.failure = encoder.terms.or(initial.failure, bad);
            }
        }
        let initial_axioms = encoder.axioms().len();
        let axioms = encoder.axioms().to_vec();
        let axioms = encoder.terms.all(axioms);
        let initial = Tested {
            holds: encoder.terms.and(axioms, initial.holds),
            failure: encoder.terms.and(axioms, initial.failure),
        };
        // Remembered results may mention initial inputs, which must not reach a step.
        encoder.forget_states();

        let mut invariants = Vec::new();
        for (property, demand) in model.demands() {
            let Demand::Invariant(predicate) = demand else {
                continue;
            };
            for conjunct in conjuncts(model, predicate) {
                let bad = encoder.violation(conjunct, &state, &none);
                invariants.push(Obligation {
                    concern: Concern::State(property),
                    text: text(model, conjunct),
                    bad,
                });
            }
        }
        let inside = encoder.test_all(&model.constraints, &state, &none);
        let mut alive = inside.holds;
        // One more bit remembers that the last step failed an action constraint.
        let cut_off = (!model.action_constraints.is_empty()).then(|| {
            let bit = encoder.terms.variable();
            storage.bits.push((bit, None));
            initial_writes
                .bits
                .push((storage.bits.len() - 1, Term::FALSE));
            alive = encoder.terms.and(alive, !bit);
            storage.bits.len() - 1
        });
        let (branches, failure) = encoder.steps_from(&state, alive, Walk::STEP);
        let mut failures = vec![failure];
        let mut moves = Vec::new();
        for branch in branches {
            let (mut writes, unwritable) = encoder
                .attempt(|encoder| encoder.write_state(&layouts, branch.frame.state(), true));
            let mut allowed = encoder.test_all(&model.action_constraints, &state, &branch.frame);
            // As in TLC, they are not evaluated on a step that leaves the constraints.
            if allowed.failure != Term::FALSE {
                let inside = encoder.test_all(&model.constraints, &branch.frame, &none);
                allowed.failure = encoder.terms.and(inside.holds, allowed.failure);
            }
            writes.bits.extend(cut_off.map(|bit| (bit, !allowed.holds)));
            writes
                .bits
                .retain(|(index, term)| storage.bits[*index].0 != *term);
            let failure = encoder.terms.or(unwritable, allowed.failure);
            failures.push(encoder.terms.and(branch.guard, failure));
            moves.push(Move { branch, writes });
        }
        let failure = encoder.terms.any(failures);
        let failure = encoder.terms.and(alive, failure);
        let failure = encoder.terms.or(inside.failure, failure);
        Ok(Self {
            caveats: encoder.conclude()?,
            shapes: shapes.to_vec(),
            storage,
            state,
            initial,
            initial_writes,
            initial_axioms,
            alive,
            moves,
            failure,
            invariants,
        })
    }

    /// Whether a queue is abstracted.
    pub fn has_queues(&self) -> bool {
        self.storage
            .bits
            .iter()
            .any(|bit| matches!(bit.1, Some(crate::system::Meaning::Holds(..))))
    }

    /// Each way in which a step leaves the shapes, with the guard of that step.
    pub fn escapes(&self) -> impl Iterator<Item = (Term, &Escape)> {
        self.moves.iter().flat_map(|step| {
            step.writes
                .escapes
                .iter()
                .map(|escape| (step.branch.guard, escape))
        })
    }
}
