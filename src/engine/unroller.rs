//! Copies of a system's step, one after another.

use super::{Assignment, Path, Problem, Snapshot};
use crate::term::{Copier, Number, Operand, Term, Terms, Valuation};

/// Where an unrolling starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// In an initial state.
    Initial,
    /// In any well-formed state.
    Anywhere,
}

/// A problem's terms at each of a row of states, which are called frames.
pub struct Unroller<'a> {
    problem: &'a Problem<'a>,
    /// The problem's terms, or a store that extends them.
    source: &'a Terms,
    pub terms: Terms,
    /// What must hold of the first frame.
    pub premise: Term,
    /// The copies of the terms over the initial inputs.
    start: Copier,
    /// The copies in each frame.
    frames: Vec<Copier>,
}

impl<'a> Unroller<'a> {
    /// An unrolling of one frame. `source` is the problem's store or extends it.
    pub fn new(problem: &'a Problem<'a>, source: &'a Terms, from: Start) -> Self {
        let system = problem.system;
        let (mut terms, mut start, mut first) = Default::default();
        let premise = match from {
            Start::Anywhere => Copier::copy(&mut first, source, &mut terms, system.well_formed),
            Start::Initial => {
                for bit in problem.bits.iter().map(|&index| &system.bits[index]) {
                    let value = Copier::copy(&mut start, source, &mut terms, bit.initial);
                    first.bind(bit.current, value);
                }
                for register in problem
                    .registers
                    .iter()
                    .map(|&index| &system.registers[index])
                {
                    let value = start.copy_number(source, &mut terms, register.initial);
                    first.bind_number(register.current, value);
                }
                start.copy(source, &mut terms, system.initial)
            }
        };
        Self {
            problem,
            source,
            terms,
            premise,
            start,
            frames: vec![first],
        }
    }

    fn reach(&mut self, frame: usize) {
        let system = self.problem.system;
        for last in self.frames.len() - 1..frame {
            let (earlier, mut later) = (&mut self.frames[last], Copier::default());
            for bit in self.problem.bits.iter().map(|&index| &system.bits[index]) {
                later.bind(
                    bit.current,
                    earlier.copy(self.source, &mut self.terms, bit.next),
                );
            }
            for &index in &self.problem.registers {
                let register = &system.registers[index];
                let value = earlier.copy_number(self.source, &mut self.terms, register.next);
                later.bind_number(register.current, value);
            }
            self.frames.push(later);
        }
    }

    /// `term` in `frame`.
    pub fn at(&mut self, frame: usize, term: Term) -> Term {
        self.reach(frame);
        self.frames[frame].copy(self.source, &mut self.terms, term)
    }

    /// `number` in `frame`.
    pub fn number_at(&mut self, frame: usize, number: Number) -> Number {
        self.reach(frame);
        self.frames[frame].copy_number(self.source, &mut self.terms, number)
    }

    /// The conjunction of `parts` in `frame`.
    pub fn all_at(&mut self, frame: usize, parts: impl IntoIterator<Item = Term>) -> Term {
        let copies: Vec<Term> = parts.into_iter().map(|part| self.at(frame, part)).collect();
        self.terms.all(copies)
    }

    /// `clause` holds in `frame`.
    pub fn clause_at(&mut self, frame: usize, clause: &[Term]) -> Term {
        !self.all_at(frame, clause.iter().map(|&literal| !literal))
    }

    /// The initial predicate fails, or a property of initial states does.
    pub fn initial_bad(&mut self) -> Term {
        let bad = self.problem.system.initial_bad;
        self.start.copy(self.source, &mut self.terms, bad)
    }

    /// A step leads from `frame` to the next.
    pub fn step(&mut self, frame: usize) -> Term {
        let system = self.problem.system;
        self.all_at(
            frame,
            [system.well_formed, system.inputs_valid, system.step],
        )
    }

    /// A step that breaks no obligation leads from `frame` to the next.
    pub fn safe_step(&mut self, frame: usize) -> Term {
        let (step, bad) = (self.step(frame), self.at(frame, self.problem.bad));
        self.terms.and(step, !bad)
    }

    /// `bad` happens in `frame`.
    pub fn happens(&mut self, frame: usize, bad: Term) -> Term {
        let system = self.problem.system;
        self.all_at(frame, [system.well_formed, system.inputs_valid, bad])
    }

    /// Each of `terms` after the action with index `action` is taken in `frame`. What the action
    /// leaves alone keeps its term, which spares a solver from finding that out.
    pub fn after_action(&mut self, frame: usize, action: usize, terms: &[Term]) -> Vec<Term> {
        let (problem, system) = (self.problem, self.problem.system);
        let (action, mut later) = (&system.actions[action], Copier::default());
        let bits = problem
            .bits
            .iter()
            .map(|&index| (index, system.bits[index].current));
        for (index, value) in bits.chain(action.bits.iter().copied()) {
            later.bind(system.bits[index].current, self.at(frame, value));
        }
        let registers = problem
            .registers
            .iter()
            .map(|&index| (index, system.registers[index].current));
        for (index, value) in registers.chain(action.registers.iter().copied()) {
            later.bind_number(
                system.registers[index].current,
                self.number_at(frame, value),
            );
        }
        for &input in &problem.inputs {
            match input {
                Operand::Boolean(term) => later.bind(term, self.at(frame + 1, term)),
                Operand::Integer(number) => {
                    later.bind_number(number, self.number_at(frame + 1, number))
                }
            }
        }
        terms
            .iter()
            .map(|&term| later.copy(self.source, &mut self.terms, term))
            .collect()
    }

    /// The states of two frames differ within the cone of influence.
    pub fn differ(&mut self, first: usize, second: usize) -> Term {
        let (problem, mut same) = (self.problem, Vec::new());
        for &index in &problem.bits {
            let bit = problem.system.bits[index].current;
            let (left, right) = (self.at(first, bit), self.at(second, bit));
            same.push(self.terms.iff(left, right));
        }
        for &index in &problem.registers {
            let register = problem.system.registers[index].current;
            let left = self.number_at(first, register);
            let right = self.number_at(second, register);
            same.push(self.terms.equal(left, right));
        }
        !self.terms.all(same)
    }

    /// The state of the first frame in `model`.
    pub fn first_state(&mut self, model: &mut Valuation) -> Snapshot {
        let system = self.problem.system;
        let bits: Vec<usize> = (0..system.bits.len()).collect();
        let registers: Vec<usize> = (0..system.registers.len()).collect();
        self.values(0, &bits, &registers, model)
    }

    /// The values in `model` of the cone of influence in `frame`.
    pub(super) fn relevant_state(&mut self, frame: usize, model: &mut Valuation) -> Snapshot {
        self.values(frame, &self.problem.bits, &self.problem.registers, model)
    }

    fn values(
        &mut self,
        frame: usize,
        bits: &[usize],
        registers: &[usize],
        model: &mut Valuation,
    ) -> Snapshot {
        let (system, mut state) = (self.problem.system, Snapshot::default());
        for &index in bits {
            let copy = self.at(frame, system.bits[index].current);
            state.bits.push(model.holds(&self.terms, copy));
        }
        for &index in registers {
            let copy = self.number_at(frame, system.registers[index].current);
            state.registers.push(model.value(&self.terms, copy));
        }
        state
    }

    /// The inputs of the first `frames` frames in `model`.
    pub fn path(&self, frames: usize, model: &mut Valuation) -> Path {
        let problem = self.problem;
        let mut read = |inputs, copier| Assignment::of_copies(inputs, copier, &self.terms, model);
        let start = read(&problem.initial_inputs, &self.start);
        let frames = self.frames.iter().take(frames);
        Path {
            start,
            steps: frames.map(|frame| read(&problem.inputs, frame)).collect(),
        }
    }
}
