//! A system with the obligations to prove of it, cut down to the state that can influence them.

use crate::system::{Obligation, System};
use crate::term::{Number, Operand, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// What the engines work on.
#[derive(Clone)]
pub struct Problem<'a> {
    pub system: &'a System,
    /// The system's terms, and those added here.
    pub terms: Terms,
    /// What to rule out.
    pub obligations: Vec<Obligation>,
    /// Some obligation is broken.
    pub bad: Term,
    /// Literals of bits that never change. Lemma mining considers only the states that meet them.
    pub(super) case: Vec<Term>,
    /// The indices of the bits in the cone of influence, ascending.
    pub bits: Vec<usize>,
    /// The indices of the registers in the cone of influence, ascending.
    pub registers: Vec<usize>,
    /// The index of each bit of the system.
    pub bit_of: FxHashMap<Term, usize>,
    /// The index of each register of the system.
    pub register_of: FxHashMap<Number, usize>,
    /// The inputs of a step, selectors included.
    pub inputs: Vec<Operand>,
    /// The inputs that pick an initial state.
    pub initial_inputs: Vec<Operand>,
    /// The predicates of one state from which lemmas are mined; none is negated.
    pub atoms: Vec<Term>,
}

/// The variables below `roots`.
pub(super) fn variables(terms: &Terms, roots: impl IntoIterator<Item = Operand>) -> Vec<Operand> {
    let mut cone = terms.cone(roots, |_| false);
    cone.retain(|&operand| terms.is_variable(operand));
    cone
}

impl<'a> Problem<'a> {
    /// The problem of ruling out `obligations`, which are over the terms of `system`.
    pub fn new(system: &'a System, obligations: Vec<Obligation>) -> Self {
        Self::within(system, obligations, Self::find_cone)
    }

    /// The problem of all obligations, with no state left out.
    pub fn of_whole_state(system: &'a System) -> Self {
        Self::within(system, system.obligations.clone(), |problem| {
            problem.bits = (0..system.bits.len()).collect();
            problem.registers = (0..system.registers.len()).collect();
        })
    }

    fn within(
        system: &'a System,
        obligations: Vec<Obligation>,
        select_state: impl FnOnce(&mut Self),
    ) -> Self {
        let mut terms = system.terms.clone();
        let bad = terms.any(obligations.iter().map(|obligation| obligation.bad));
        let bits = system.bits.iter().map(|bit| bit.current);
        let registers = system.registers.iter().map(|register| register.current);
        let mut problem = Self {
            system,
            terms,
            obligations,
            bad,
            case: Vec::new(),
            bits: Vec::new(),
            registers: Vec::new(),
            bit_of: bits.zip(0..).collect(),
            register_of: registers.zip(0..).collect(),
            inputs: Vec::new(),
            initial_inputs: Vec::new(),
            atoms: Vec::new(),
        };
        select_state(&mut problem);
        problem.find_inputs();
        problem.atoms = super::houdini::collect_atoms(&mut problem);
        problem
    }

    /// Whether `variable` is a bit or a register.
    pub fn is_state(&self, variable: Operand) -> bool {
        match variable {
            Operand::Boolean(term) => self.bit_of.contains_key(&term.positive()),
            Operand::Integer(number) => self.register_of.contains_key(&number),
        }
    }

    /// The terms that every step and obligation is made of.
    fn roots(&self) -> Vec<Operand> {
        let obligations = self.obligations.iter().map(|obligation| obligation.bad);
        let shared = [self.system.step, self.system.inputs_valid];
        obligations.chain(shared).map(Operand::Boolean).collect()
    }

    fn find_cone(&mut self) {
        let mut roots = self.roots();
        let mut seen = FxHashSet::default();
        while !roots.is_empty() {
            let found = self
                .terms
                .cone(roots.drain(..), |node| seen.contains(&node));
            for node in found {
                seen.insert(node);
                match node {
                    Operand::Boolean(term) => {
                        if let Some(&index) = self.bit_of.get(&term) {
                            self.bits.push(index);
                            roots.push(Operand::Boolean(self.system.bits[index].next));
                        }
                    }
                    Operand::Integer(number) => {
                        if let Some(&index) = self.register_of.get(&number) {
                            self.registers.push(index);
                            roots.push(Operand::Integer(self.system.registers[index].next));
                        }
                    }
                }
            }
        }
        self.bits.sort_unstable();
        self.registers.sort_unstable();
    }

    fn find_inputs(&mut self) {
        let system = self.system;
        let mut later = self.roots();
        let selectors = system.actions.iter().map(|action| action.selector);
        later.extend(selectors.map(Operand::Boolean));
        let mut first = vec![
            Operand::Boolean(system.initial),
            Operand::Boolean(system.initial_bad),
        ];
        for bit in &system.bits {
            later.push(Operand::Boolean(bit.next));
            first.push(Operand::Boolean(bit.initial));
        }
        for register in &system.registers {
            later.push(Operand::Integer(register.next));
            first.push(Operand::Integer(register.initial));
        }
        let mut inputs = variables(&self.terms, later);
        inputs.retain(|&variable| !self.is_state(variable));
        self.inputs = inputs;
        self.initial_inputs = variables(&self.terms, first);
    }
}
