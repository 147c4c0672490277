//! The free variables of an encoding, other than those of the state.

use super::context::{Evaluate, Values};
use super::symbolic::Case;
use crate::term::{Bounds, Number, Operand, Term};

/// The free variables behind one decision of a pick.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Input {
    /// A Boolean.
    Bit(Term),
    /// Booleans of which exactly one holds.
    OneHot(Vec<Term>),
    /// An integer, made when the store had this many Boolean nodes.
    Integer(Number, usize),
}

impl Input {
    /// Its Boolean variables, ascending.
    pub fn bits(&self) -> &[Term] {
        match self {
            Self::Bit(bit) => std::slice::from_ref(bit),
            Self::OneHot(bits) => bits,
            Self::Integer(..) => &[],
        }
    }
}

#[derive(Default)]
pub(super) struct Inputs {
    /// The inputs that a behaviour is free to set, oldest first.
    picks: Vec<Input>,
    /// Constraints on `picks` alone, which can always be met.
    axioms: Vec<Term>,
    /// The inputs that a proof must hold for, even under ENABLED: CHOOSE witnesses with `--choose any`,
    /// and what the abstraction of a queue has lost. Each has the size of the store at its making.
    unknowns: Vec<(Operand, usize)>,
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The inputs behind picks, oldest first.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs.picks
    }

    /// The constraints on inputs, which the solver has been given.
    pub fn axioms(&self) -> &[Term] {
        &self.inputs.axioms
    }

    /// Runs `work`, and gives the inputs that it made.
    pub fn collect_inputs<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Input>) {
        let first = self.inputs.picks.len();
        let result = work(self);
        (result, self.inputs.picks[first..].to_vec())
    }

    /// A Boolean that a proof must hold for, whichever way it is set.
    pub(super) fn unknown(&mut self) -> Term {
        let variable = self.terms.variable();
        self.inputs
            .unknowns
            .push((Operand::Boolean(variable), variable.index()));
        variable
    }

    /// As [`Self::unknown`], for an integer.
    pub(super) fn unknown_number(&mut self, bounds: Bounds) -> Number {
        let number = self.terms.number_variable(bounds);
        self.inputs
            .unknowns
            .push((Operand::Integer(number), self.terms.size()));
        number
    }

    /// The unknowns that were made since the store had `oldest` nodes.
    pub(super) fn unknowns_since(&self, oldest: usize) -> impl Iterator<Item = Operand> {
        let newest_first = self.inputs.unknowns.iter().rev();
        newest_first
            .take_while(move |unknown| unknown.1 >= oldest)
            .map(|unknown| unknown.0)
    }

    /// Conditions for `count` alternatives, of which the inputs select one.
    pub fn select(&mut self, count: usize) -> Vec<Term> {
        match count {
            0 | 1 => vec![Term::TRUE; count],
            2 => {
                let bit = self.pick_bit();
                vec![!bit, bit]
            }
            _ => {
                let variables: Vec<Term> = (0..count).map(|_| self.terms.variable()).collect();
                let axiom = self.assert_choice(&variables);
                self.inputs.axioms.push(axiom);
                self.inputs.picks.push(Input::OneHot(variables.clone()));
                self.terms.group(&variables)
            }
        }
    }

    pub(super) fn pick_bit(&mut self) -> Term {
        let bit = self.terms.variable();
        self.inputs.picks.push(Input::Bit(bit));
        bit
    }

    pub(super) fn pick_number(&mut self, bounds: Bounds) -> Number {
        let number = self.terms.number_variable(bounds);
        self.inputs
            .picks
            .push(Input::Integer(number, self.terms.size()));
        number
    }

    /// Narrows the guards of `candidates` so that one holds if any does, and inputs decide which.
    pub fn any_one(&mut self, mut candidates: Vec<Case>) -> Vec<Case> {
        let (mut later, mut taken) = (Term::FALSE, Term::FALSE);
        let mut may_pass = Vec::new();
        for (guard, _) in candidates.iter().rev() {
            may_pass.push(later);
            later = self.terms.or(later, *guard);
        }
        for ((guard, _), may_pass) in candidates.iter_mut().zip(may_pass.into_iter().rev()) {
            let wish = if may_pass == Term::FALSE {
                Term::FALSE
            } else {
                self.unknown()
            };
            let passed = self.terms.and(may_pass, wish);
            let offered = self.terms.and(*guard, !passed);
            *guard = self.terms.and(offered, !taken);
            taken = self.terms.or(taken, offered);
        }
        candidates
    }
}
