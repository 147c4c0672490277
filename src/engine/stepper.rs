//! One step of a system within one store of terms, and the reasons why a model takes it.

use super::{Assignment, Problem};
use crate::term::circuit::Circuit;
use crate::term::{Copier, Node, Operand, Solve, Term, Terms};
use rustc_hash::FxHashSet;

/// Terms about a state, and about the state after one step.
pub(super) struct Stepper<'a> {
    pub(super) problem: &'a Problem<'a>,
    /// The problem's terms and all that were added.
    pub(super) terms: Terms,
    /// The state is an initial one.
    pub(super) initial: Term,
    /// A step is taken from a well-formed state, and breaks no obligation.
    pub(super) safe_step: Term,
    /// The terms that [`Self::watch`] was given, with their values in the last model loaded.
    pub(super) circuit: Circuit,
    /// Turns a term into the same one step later.
    later: Copier,
    /// For each node so far, whether it depends on the state.
    reads_state: Vec<bool>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (system, mut terms) = (problem.system, problem.terms.clone());
        let (mut later, mut initial) = (Copier::default(), vec![system.initial]);
        for bit in problem.bits.iter().map(|&index| &system.bits[index]) {
            later.bind(bit.current, bit.next);
            initial.push(terms.iff(bit.current, bit.initial));
        }
        for register in problem
            .registers
            .iter()
            .map(|&index| &system.registers[index])
        {
            later.bind_number(register.current, register.next);
            initial.push(terms.equal(register.current, register.initial));
        }
        for &input in &problem.inputs {
            match input {
                Operand::Boolean(term) => later.bind(term, terms.variable()),
                Operand::Integer(number) => {
                    later.bind_number(number, terms.number_variable(terms.bounds(number)));
                }
            }
        }
        let parts = [
            system.well_formed,
            system.inputs_valid,
            system.step,
            !problem.bad,
        ];
        let mut stepper = Self {
            problem,
            initial: terms.all(initial.into_iter().chain(problem.case.iter().copied())),
            safe_step: terms.all(parts.into_iter().chain(problem.case.iter().copied())),
            terms,
            circuit: Circuit::default(),
            later,
            reads_state: Vec::new(),
        };
        stepper.watch(&[system.inputs_valid, system.step]);
        stepper
    }

    /// `term` after the step.
    pub(super) fn after(&mut self, term: Term) -> Term {
        match self.later.get(term) {
            Some(copy) => copy,
            None => self.later.substitute(&mut self.terms, term, 0),
        }
    }

    /// `bad` happens after the step.
    pub(super) fn happens_after(&mut self, bad: Term) -> Term {
        let happens = self.terms.and(self.problem.system.inputs_valid, bad);
        self.after(happens)
    }

    /// Makes `roots` part of the circuit, from the next model on.
    pub(super) fn watch(&mut self, roots: &[Term]) {
        self.circuit
            .add(&self.terms, roots.iter().copied().map(Operand::Boolean));
    }

    /// The inputs of the step in the model that `solver` has just found, and those after it.
    pub(super) fn inputs(&self, solver: &mut dyn Solve) -> [Assignment; 2] {
        let (inputs, model) = (&self.problem.inputs, &mut solver.model(&self.terms));
        [
            Assignment::of(inputs, &self.terms, model),
            Assignment::of_copies(inputs, &self.later, &self.terms, model),
        ]
    }

    fn update_reads_state(&mut self) {
        for index in self.reads_state.len()..self.terms.size() {
            let node = Operand::Boolean(self.terms.term_at(index));
            let reads = if self.terms.is_variable(node) {
                self.problem.is_state(node)
            } else {
                self.terms.operands(node).iter().any(|part| match part {
                    Operand::Boolean(part) => self.reads_state[part.index()],
                    Operand::Integer(_) => true,
                })
            };
            self.reads_state.push(reads);
        }
    }

    /// Literals that hold in the loaded model and, with its inputs, give `roots` their values.
    /// They are bits, comparisons of integers, or nodes that are `whole`.
    pub(super) fn reasons(&mut self, roots: &[Term], whole: &FxHashSet<Term>) -> Vec<Term> {
        self.update_reads_state();
        let (circuit, reads_state) = (&self.circuit, &self.reads_state);
        let (mut stack, mut reasons) = (roots.to_vec(), Vec::new());
        let mut seen = FxHashSet::default();
        while let Some(term) = stack.pop() {
            let node = term.positive();
            if !reads_state[node.index()] || !seen.insert(node) {
                continue;
            }
            let holds = circuit.holds(node);
            match *self.terms.node(node) {
                _ if whole.contains(&node) => reasons.push(node.negated_if(!holds)),
                Node::And(ref parts) if holds => stack.extend(parts),
                Node::And(ref parts) => {
                    let is_free =
                        |part: Term| !reads_state[part.index()] || seen.contains(&part.positive());
                    let false_parts = parts.iter().filter(|&&part| !circuit.holds(part));
                    stack.extend(false_parts.min_by_key(|&&part| !is_free(part)));
                }
                Node::Ite(test, yes, no) => {
                    stack.extend([test, if circuit.holds(test) { yes } else { no }]);
                }
                Node::Among(group, mask) => stack.extend(self.terms.alternatives(group, mask)),
                Node::Opaque(inner) => stack.push(inner),
                _ => reasons.push(node.negated_if(!holds)),
            }
        }
        reasons
    }
}
