//! Behaviours of an unrolling, evaluated 64 at a time. They show most of the candidates that can
//! occur, in a small part of the time that the solver takes for one.

use crate::encode::expression::encoder::Encoder;
use crate::encode::value::inputs::Input;
use crate::runtime::budget::Work;
use crate::term::circuit::{Circuit, LANES, lanes_of};
use crate::term::{Number, Operand, Term, Terms};
use fastrand::Rng;
use itertools::Itertools;

/// The most behaviours that are carried on to the next state.
const MOST_CARRIED: usize = 4000;
/// How many evaluations in a row may show nothing before the other behaviours are passed over.
const PATIENCE: usize = 24;
/// About what evaluating one gate takes.
const GATE: Work = Work::nanos(4);

/// The step that leads to the state being pruned.
pub(super) struct LastStep {
    /// The state before it is within the constraints.
    pub alive: Term,
    /// The guard of each branch.
    pub guards: Vec<Term>,
    /// The input behind the selectors; none if there is only one branch.
    pub selection: Option<Input>,
    /// The inputs of the picks of the branches.
    pub picks: Vec<Input>,
}

impl Default for LastStep {
    /// The initial state comes from one branch that is always taken.
    fn default() -> Self {
        Self {
            alive: Term::TRUE,
            guards: vec![Term::TRUE],
            selection: None,
            picks: Vec::new(),
        }
    }
}

/// A behaviour, as the inputs that lead to it.
#[derive(Clone, Default)]
pub(super) struct Witness {
    /// The Boolean inputs that hold.
    truths: Vec<Term>,
    numbers: Vec<(Number, i64)>,
}

impl Witness {
    /// The behaviour of an unrolling without integers in which just `truths` hold.
    pub(super) fn of(truths: Vec<Term>) -> Self {
        let numbers = Vec::new();
        Self { truths, numbers }
    }

    /// The solver's model, right after `Satisfiable`.
    pub(super) fn found_by(encoder: &mut Encoder<'_>) -> Self {
        let (mut witness, mut valuation) = (Self::default(), encoder.valuation());
        for input in encoder.inputs() {
            let mut bits = input.bits().iter().copied();
            let truth = bits.find(|&bit| valuation.holds(&encoder.terms, bit));
            witness.truths.extend(truth);
            if let Input::Integer(number, _) = *input {
                let value = valuation.value(&encoder.terms, number);
                witness.numbers.extend(value.map(|value| (number, value)));
            }
        }
        witness
    }

    fn pick(&mut self, input: &Input, terms: &Terms, random: &mut Rng) {
        match input {
            Input::Bit(bit) => self.truths.extend(random.bool().then_some(bit)),
            Input::OneHot(bits) => self.truths.extend(random.choice(bits)),
            Input::Integer(number, _) => {
                let value = terms.bounds(*number).nearest_zero();
                self.numbers.push((*number, value));
            }
        }
    }

    /// The same behaviour, with its last step through `branch`.
    fn taking(&self, step: &LastStep, branch: usize) -> Self {
        let mut witness = self.clone();
        let bits = step.selection.as_ref().map_or(&[][..], Input::bits);
        witness
            .truths
            .retain(|bit| bits.binary_search(bit).is_err());
        witness.truths.extend(match &step.selection {
            Some(Input::Bit(bit)) => (branch == 1).then_some(bit),
            _ => bits.get(branch),
        });
        witness
    }
}

pub(super) struct Witnesses {
    circuit: Circuit,
    step: LastStep,
    /// How many of the gates the guards of the step need, once they have been added.
    guards_end: Option<usize>,
    /// Behaviours that end one state earlier, and have not been extended yet.
    earlier: Vec<Witness>,
    /// Behaviours that have shown a candidate of this state.
    telling: Vec<Witness>,
    random: Rng,
}

impl Default for Witnesses {
    fn default() -> Self {
        Self {
            circuit: Circuit::default(),
            step: LastStep::default(),
            guards_end: None,
            earlier: Vec::new(),
            telling: Vec::new(),
            // What is kept of a state must not depend on `--seed`, or the formula would.
            random: Rng::with_seed(0),
        }
    }
}

impl Witnesses {
    /// Goes on to the state after `step`. What was new in one state is likeliest to lead to what is
    /// new in the next.
    pub(super) fn advance(&mut self, step: LastStep) {
        (self.step, self.guards_end) = (step, None);
        self.earlier = std::mem::take(&mut self.telling);
        self.random.shuffle(&mut self.earlier);
        self.earlier.truncate(MOST_CARRIED);
    }

    /// Removes from `open` the conditions that a known behaviour meets, or a step from an earlier one.
    pub(super) fn sift(&mut self, encoder: &mut Encoder<'_>, open: &mut Vec<Term>) {
        if self.guards_end.is_none() {
            let guards = self.step.guards.iter().copied();
            let roots = guards.chain([self.step.alive]).map(Operand::Boolean);
            self.circuit.add(&encoder.terms, roots);
            self.guards_end = Some(self.circuit.size());
        }
        let roots = open.iter().copied().map(Operand::Boolean);
        self.circuit.add(&encoder.terms, roots);
        for batch in self.telling.clone().chunks(LANES) {
            self.remove_met(encoder, batch, open);
        }
        let mut earlier = std::mem::take(&mut self.earlier);
        for witness in &mut earlier {
            for input in &self.step.picks {
                witness.pick(input, &encoder.terms, &mut self.random);
            }
        }
        self.sift_by_variants(encoder, &earlier, open);
    }

    /// Removes from `open`, which has been sifted, what a `solution` of the solver leads to.
    pub(super) fn sift_by_solution(
        &mut self,
        encoder: &mut Encoder<'_>,
        solution: Witness,
        open: &mut Vec<Term>,
    ) {
        self.sift_by_variants(encoder, std::slice::from_ref(&solution), open);
        self.telling.push(solution);
    }

    /// Tries each of `witnesses` with every branch that it can take as its last step.
    fn sift_by_variants(
        &mut self,
        encoder: &mut Encoder<'_>,
        witnesses: &[Witness],
        open: &mut Vec<Term>,
    ) {
        let mut variants: Vec<(&Witness, usize)> = Vec::new();
        for batch in witnesses.chunks(LANES) {
            self.evaluate(encoder, batch, self.guards_end.unwrap_or(0));
            let alive = self.circuit.word(self.step.alive);
            for (index, &guard) in self.step.guards.iter().enumerate() {
                let enabled = lanes_of(alive & self.circuit.word(guard));
                variants.extend(enabled.map_while(|lane| Some((batch.get(lane)?, index))));
            }
        }
        self.random.shuffle(&mut variants);
        let mut idle = 0;
        for batch in variants.chunks(LANES) {
            if idle == PATIENCE || open.is_empty() || encoder.is_stopped() {
                break;
            }
            let take = |&(witness, branch): &(&Witness, usize)| witness.taking(&self.step, branch);
            let batch = batch.iter().map(take).collect_vec();
            let telling = self.remove_met(encoder, &batch, open);
            self.telling
                .extend(lanes_of(telling).map(|lane| batch[lane].clone()));
            idle = if telling == 0 { idle + 1 } else { 0 };
        }
    }

    /// Removes from `open` the conditions that one of `batch` meets, and gives a lane for each.
    fn remove_met(
        &mut self,
        encoder: &mut Encoder<'_>,
        batch: &[Witness],
        open: &mut Vec<Term>,
    ) -> u64 {
        self.evaluate(encoder, batch, self.circuit.size());
        let (used, mut telling) = (u64::MAX >> (LANES - batch.len()), 0);
        open.retain(|&condition| {
            let lanes = self.circuit.word(condition) & used;
            telling |= lanes & lanes.wrapping_neg();
            lanes == 0
        });
        telling
    }

    /// Evaluates the first `gates` with one of `batch` in each lane.
    fn evaluate(&mut self, encoder: &mut Encoder<'_>, batch: &[Witness], gates: usize) {
        let circuit = &mut self.circuit;
        circuit.clear_variables();
        for (lane, witness) in batch.iter().enumerate() {
            for &bit in &witness.truths {
                circuit.set(bit, circuit.word(bit) | 1 << lane);
            }
            for &(number, value) in &witness.numbers {
                circuit.set_integer(number, lane, value);
            }
        }
        circuit.evaluate(&encoder.terms, 0..gates);
        encoder.spend(GATE.times(gates));
    }
}
