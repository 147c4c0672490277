//! A model as a transition system with one shape for all states.

use super::builder::{SystemBuilder, text};
use super::layout::Writes;
use super::shape::Shape;
use super::shape_fixpoint::{self, NewSolver};
use super::temporal;
use crate::encode::action::branch::Branch;
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::Frame;
use crate::encode::unroll::decode::{self, Rename, Template};
use crate::encode::unroll::pin;
use crate::encode::value::inputs::Input;
use crate::encode::value::symbolic::Symbolic;
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Demand, Model};
use crate::system::{Action, Bit, Concern, Obligation, Register, System, Temporal};
use crate::term::{Copier, Number, Solve, Term, Terms, Threshold, Valuation};
use crate::value::{State, Value};
use itertools::Itertools;
use std::rc::Rc;

/// A model as a transition system, with the way back from its terms to values.
pub struct Compiled {
    pub system: System,
    /// What could not be encoded. If an obligation is reached and the interpreter sees nothing
    /// wrong there, this is the reason for `unknown`.
    pub gap: Option<Diagnostic>,
    variables: Vec<Template>,
    picked: Vec<Template>,
    shapes: Vec<Shape>,
}

impl Compiled {
    /// The state that the values of the system's bits and registers spell.
    pub fn state(&self, valuation: &mut Valuation) -> Result<State, Diagnostic> {
        decode::state(&self.variables, &self.system.terms, valuation)
    }

    /// The condition that the bits and registers spell `state`, in a store that extends the system's.
    pub fn is(&self, state: &State, terms: &mut Terms) -> Term {
        pin::state(&self.variables, state, terms)
    }

    /// The values that the inputs (of a step, or the initial ones) pick, as hints for replay.
    pub fn hints(&self, valuation: &mut Valuation) -> Vec<Value> {
        self.picked
            .iter()
            .filter_map(|picked| picked.value(&self.system.terms, valuation))
            .unique()
            .collect()
    }
}

/// Finds one shape for all states and compiles the safety properties of `model` over it.
///
/// `samples` are reachable states; they guide where a growing shape is capped. After an `Escape`,
/// call again with the escaping states added and `attempt` one higher: later attempts cap less.
pub fn compile(
    model: &Model,
    samples: &[State],
    attempt: usize,
    new_solver: NewSolver<'_>,
    budget: &Budget,
) -> Result<Compiled, Diagnostic> {
    let (mut encoder, builder) =
        shape_fixpoint::close(model, samples, attempt, new_solver, budget)?;
    Ok(assemble(&mut encoder, builder, false)?.0)
}

/// Compiles `model` with its temporal formulas, over the same bits and registers as `earlier`.
pub fn compile_temporal(
    model: &Model,
    earlier: &Compiled,
    solver: Box<dyn Solve>,
    budget: &Budget,
) -> Result<(Compiled, Temporal), Diagnostic> {
    let mut encoder = Encoder::new(model, solver, budget);
    let builder = SystemBuilder::new(&mut encoder, &earlier.shapes)?;
    let (compiled, temporal) = assemble(&mut encoder, builder, true)?;
    let missing = || Diagnostic::new(Cause::System, "internal error: no temporal formulas");
    Ok((compiled, temporal.ok_or_else(missing)?))
}

pub(super) fn assemble(
    encoder: &mut Encoder<'_>,
    mut builder: SystemBuilder,
    with_temporal: bool,
) -> Result<(Compiled, Option<Temporal>), Diagnostic> {
    let model = encoder.model();
    let mut obligations = std::mem::take(&mut builder.invariants);
    let branches = builder
        .moves
        .iter()
        .map(|step| step.branch.clone())
        .collect_vec();
    let mut escaping = Vec::new();
    let mut guards = Vec::new();
    for step in &builder.moves {
        let escapes = encoder
            .terms
            .any(step.writes.escapes.iter().map(|escape| escape.condition));
        escaping.push(
            encoder
                .terms
                .all([builder.alive, step.branch.guard, escapes]),
        );
        guards.push(
            encoder
                .terms
                .all([builder.alive, step.branch.guard, !escapes]),
        );
    }
    let selectors = branches
        .iter()
        .map(|_| encoder.terms.variable())
        .collect_vec();
    let mut conditions = vec![encoder.terms.exactly_one(&selectors)];
    conditions.extend(
        selectors
            .iter()
            .zip(&guards)
            .map(|(&selected, &guard)| encoder.terms.implies(selected, guard)),
    );
    let step = encoder.terms.all(conditions);

    obligations.extend(step_obligations(
        encoder, &builder, &branches, &selectors, step,
    ));
    let mut add = |concern: Concern, text: &str, bad: Term| {
        obligations.extend((bad != Term::FALSE).then(|| Obligation {
            concern,
            text: text.to_owned(),
            bad,
        }))
    };
    add(
        Concern::Failure,
        "every evaluation succeeds",
        builder.failure,
    );
    add(
        Concern::Escape,
        "no step leaves the shape",
        encoder.terms.any(escaping),
    );
    let caveats = std::mem::take(&mut builder.caveats).or(encoder.conclude()?);

    let next = next_values(encoder, &builder, &selectors);
    let unfit = encoder.terms.any(
        builder
            .initial_writes
            .escapes
            .iter()
            .map(|escape| escape.condition),
    );
    let unfit = encoder.terms.and(builder.initial.holds, unfit);
    let initial_bad = encoder.terms.or(builder.initial.failure, unfit);
    let well_formed = encoder
        .terms
        .all(builder.storage.well_formed.iter().copied());
    let step_axioms = encoder.axioms()[builder.initial_axioms..].to_vec();
    let inputs_valid = encoder.terms.all(step_axioms);
    let temporal = with_temporal.then(|| temporal::encode(encoder, &builder, &selectors));
    let caveats = caveats.or(encoder.conclude()?);

    let mut export = Export {
        source: &encoder.terms,
        target: Terms::default(),
        copier: Copier::default(),
    };
    let (bits, registers) = export.storage(&builder, &next);
    let actions =
        builder
            .moves
            .iter()
            .zip(&selectors)
            .zip(&guards)
            .map(|((step, &selector), &guard)| Action {
                name: step.branch.label.name(model).to_owned(),
                arguments: step
                    .branch
                    .label
                    .arguments
                    .iter()
                    .map(Value::to_string)
                    .collect(),
                selector: export.term(selector),
                guard: export.term(guard),
                bits: step
                    .writes
                    .bits
                    .iter()
                    .map(|&(index, term)| (index, export.term(term)))
                    .collect(),
                registers: step
                    .writes
                    .registers
                    .iter()
                    .map(|&(index, number)| (index, export.number(number)))
                    .collect(),
            });
    let actions = actions.collect();
    obligations
        .iter_mut()
        .for_each(|obligation| obligation.bad = export.term(obligation.bad));
    let [initial, initial_bad, well_formed, inputs_valid, step] = [
        builder.initial.holds,
        initial_bad,
        well_formed,
        inputs_valid,
        step,
    ]
    .map(|term| export.term(term));
    let selections = encoder.inputs().iter().filter_map(|input| {
        if let Input::OneHot(variables) = input {
            Some(variables)
        } else {
            None
        }
    });
    let one_hot = builder
        .storage
        .one_hot
        .iter()
        .chain(selections)
        .map(|group| group.iter().map(|&bit| export.term(bit)).collect())
        .collect();
    let temporal = temporal.map(|temporal| temporal.map(&mut |term| export.term(term)));
    let thresholds = export.thresholds();
    let variables = builder
        .state
        .state()
        .map(|value| Template::new(value, &mut export))
        .collect();
    let picked = encoder
        .hints()
        .iter()
        .map(|value| Template::new(value, &mut export))
        .collect();
    let is_abstract = builder.has_queues();
    let terms = export.target;
    let system = System {
        terms,
        bits,
        registers,
        initial,
        initial_bad,
        well_formed,
        inputs_valid,
        one_hot,
        step,
        actions,
        obligations,
        thresholds,
        is_abstract,
        has_reachable_shape: false,
    };
    let compiled = Compiled {
        system,
        gap: caveats.reason().cloned(),
        variables,
        picked,
        shapes: builder.shapes,
    };
    Ok((compiled, temporal))
}

/// The obligations for action properties and for deadlock.
fn step_obligations(
    encoder: &mut Encoder<'_>,
    builder: &SystemBuilder,
    branches: &[Branch],
    selectors: &[Term],
    step: Term,
) -> Vec<Obligation> {
    let model = encoder.model();
    let mut obligations = Vec::new();
    let mut after: Option<(Rc<Frame>, Term)> = None;
    for (property, demand) in model.demands() {
        match demand {
            Demand::Action(action) => {
                let (after, failure) = after.get_or_insert_with(|| {
                    let (values, failure) = encoder.attempt(|encoder| {
                        encoder.state_after(&builder.state, branches, selectors)
                    });
                    (
                        encoder.frame(values.into_iter().map(Some::<Symbolic>).collect()),
                        failure,
                    )
                });
                let bad = encoder.violation(action, &builder.state, after);
                let bad = encoder.terms.or(*failure, bad);
                obligations.push(Obligation {
                    concern: Concern::Step(property),
                    text: text(model, action),
                    bad: encoder.terms.and(step, bad),
                });
            }
            Demand::NoDeadlock => {
                let (possible, _) = encoder.any_possible(branches);
                let bad = encoder.terms.and(builder.alive, !possible);
                obligations.push(Obligation {
                    concern: Concern::State(property),
                    text: format!("ENABLED ({})", text(model, model.next)),
                    bad,
                });
            }
            _ => {}
        }
    }
    obligations
}

/// The value of every bit and register after the step whose selector holds.
fn next_values(encoder: &mut Encoder<'_>, builder: &SystemBuilder, selectors: &[Term]) -> Writes {
    let mut changes = vec![Vec::new(); builder.storage.bits.len()];
    let mut next = Writes::default();
    next.registers = builder
        .storage
        .registers
        .iter()
        .map(|register| register.0)
        .enumerate()
        .collect();
    for (step, &selected) in builder.moves.iter().zip(selectors) {
        step.writes
            .bits
            .iter()
            .for_each(|&(index, term)| changes[index].push((selected, term)));
        for &(index, number) in &step.writes.registers {
            next.registers[index].1 =
                encoder
                    .terms
                    .number_ite(selected, number, next.registers[index].1);
        }
    }
    next.bits = changes
        .iter()
        .zip(&builder.storage.bits)
        .map(|(changes, bit)| encoder.merge_bit(changes, bit.0))
        .enumerate()
        .collect();
    next
}

/// Copies what the system needs out of the encoder's store, which holds much else.
struct Export<'t> {
    /// The encoder's store.
    source: &'t Terms,
    /// The system's store.
    target: Terms,
    copier: Copier,
}

impl Rename for Export<'_> {
    fn term(&mut self, term: Term) -> Term {
        self.copier.copy(self.source, &mut self.target, term)
    }

    fn number(&mut self, number: Number) -> Number {
        self.copier
            .copy_number(self.source, &mut self.target, number)
    }
}

impl Export<'_> {
    fn storage(&mut self, builder: &SystemBuilder, next: &Writes) -> (Vec<Bit>, Vec<Register>) {
        let bit = |(current, meaning): &(Term, _)| Bit {
            current: self.term(*current),
            initial: Term::FALSE,
            next: Term::FALSE,
            meaning: Option::clone(meaning),
        };
        let mut bits = builder.storage.bits.iter().map(bit).collect_vec();
        let zero = self.target.constant(0);
        let register = |(current, place): &(Number, crate::system::Place)| Register {
            current: self.number(*current),
            initial: zero,
            next: zero,
            place: place.clone(),
        };
        let mut registers = builder.storage.registers.iter().map(register).collect_vec();
        builder
            .initial_writes
            .bits
            .iter()
            .for_each(|&(index, term)| bits[index].initial = self.term(term));
        builder
            .initial_writes
            .registers
            .iter()
            .for_each(|&(index, number)| registers[index].initial = self.number(number));
        next.bits
            .iter()
            .for_each(|&(index, term)| bits[index].next = self.term(term));
        next.registers
            .iter()
            .for_each(|&(index, number)| registers[index].next = self.number(number));
        (bits, registers)
    }

    /// The threshold tests among what has been copied.
    fn thresholds(&mut self) -> Vec<Threshold> {
        let mut thresholds = Vec::new();
        for threshold in self.source.thresholds() {
            if let Some(term) = self.copier.get(threshold.term) {
                thresholds.push(Threshold {
                    term,
                    bits: threshold.bits.iter().map(|&bit| self.term(bit)).collect(),
                    count: threshold.count,
                });
            }
        }
        thresholds
    }
}
