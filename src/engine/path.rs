//! Behaviours of a system, as the inputs that drive them.

use super::Problem;
use crate::system::{Obligation, System};
use crate::term::{Copier, Number, Operand, Term, Terms, Valuation};

/// Values for some variables. The other Boolean ones are false.
#[derive(Clone, Debug, Default)]
pub struct Assignment {
    /// The variables that are true.
    pub truths: Vec<Term>,
    /// The integer variables; `None` does not fit in 64 bits.
    pub numbers: Vec<(Number, Option<i64>)>,
}

impl Assignment {
    /// The values that `model` gives to the copies of `variables`.
    pub fn of_copies(
        variables: &[Operand],
        copier: &Copier,
        terms: &Terms,
        model: &mut Valuation,
    ) -> Self {
        let mut assignment = Self::default();
        for &variable in variables {
            match variable {
                Operand::Boolean(term) => {
                    if copier
                        .get(term)
                        .is_some_and(|copy| model.holds(terms, copy))
                    {
                        assignment.truths.push(term);
                    }
                }
                Operand::Integer(number) => {
                    let value = copier
                        .get_number(number)
                        .map(|copy| model.value(terms, copy));
                    assignment
                        .numbers
                        .extend(value.map(|value| (number, value)));
                }
            }
        }
        assignment
    }

    /// The values that `model` gives to `variables`.
    pub fn of(variables: &[Operand], terms: &Terms, model: &mut Valuation) -> Self {
        let mut assignment = Self::default();
        for &variable in variables {
            match variable {
                Operand::Boolean(term) if model.holds(terms, term) => assignment.truths.push(term),
                Operand::Boolean(_) => {}
                Operand::Integer(number) => {
                    assignment
                        .numbers
                        .push((number, model.value(terms, number)));
                }
            }
        }
        assignment
    }

    /// Gives the variables their values in `valuation`.
    pub fn apply(&self, valuation: &mut Valuation) {
        for &term in &self.truths {
            valuation.set(term, true);
        }
        for &(number, value) in &self.numbers {
            valuation.set_number(number, value);
        }
    }
}

/// A behaviour that ends by breaking an obligation.
#[derive(Clone, Debug, Default)]
pub struct Path {
    pub start: Assignment,
    /// The inputs in each state; the last break the obligation. None if `initial_bad` holds.
    pub steps: Vec<Assignment>,
}

/// The values of all bits and registers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Snapshot {
    /// The value of each bit of the system.
    pub bits: Vec<bool>,
    /// The value of each register of the system.
    pub registers: Vec<Option<i64>>,
}

impl Snapshot {
    /// The state that the initial inputs in `valuation` pick.
    pub fn initial(system: &System, valuation: &mut Valuation) -> Self {
        let bits = system.bits.iter();
        let bits = bits
            .map(|bit| valuation.holds(&system.terms, bit.initial))
            .collect();
        let registers = system.registers.iter();
        let registers = registers.map(|register| valuation.value(&system.terms, register.initial));
        Self {
            bits,
            registers: registers.collect(),
        }
    }

    /// A valuation of this state and of `inputs`.
    pub fn with(&self, system: &System, inputs: &Assignment) -> Valuation {
        let mut valuation = Valuation::default();
        for (bit, &truth) in system.bits.iter().zip(&self.bits) {
            valuation.set(bit.current, truth);
        }
        for (register, &value) in system.registers.iter().zip(&self.registers) {
            valuation.set_number(register.current, value);
        }
        inputs.apply(&mut valuation);
        valuation
    }

    /// Takes the step that `inputs` select.
    pub fn advance(&mut self, system: &System, inputs: &Assignment) {
        let (terms, mut valuation) = (&system.terms, self.with(system, inputs));
        let mut actions = system.actions.iter();
        let Some(action) = actions.find(|action| valuation.holds(terms, action.selector)) else {
            return;
        };
        for &(index, value) in &action.bits {
            self.bits[index] = valuation.holds(terms, value);
        }
        for &(index, value) in &action.registers {
            self.registers[index] = valuation.value(terms, value);
        }
    }
}

impl Path {
    /// The state in which each of `steps` is taken.
    pub fn states(&self, system: &System) -> Vec<Snapshot> {
        let mut start = Valuation::default();
        self.start.apply(&mut start);
        let mut state = Snapshot::initial(system, &mut start);
        let mut states = Vec::new();
        for inputs in &self.steps {
            states.push(state.clone());
            state.advance(system, inputs);
        }
        states
    }
}

impl Problem<'_> {
    /// Whether the last step of `path` breaks an obligation.
    pub(super) fn ends_badly(&self, path: &Path) -> bool {
        let states = path.states(self.system);
        let last = states.last().zip(path.steps.last());
        last.is_some_and(|(state, inputs)| !self.broken(state, inputs).is_empty())
    }

    /// The obligations that `inputs` break in `state`.
    pub fn broken(&self, state: &Snapshot, inputs: &Assignment) -> Vec<&Obligation> {
        let mut valuation = state.with(self.system, inputs);
        let broken = |obligation: &&Obligation| valuation.holds(&self.terms, obligation.bad);
        self.obligations.iter().filter(broken).collect()
    }
}
