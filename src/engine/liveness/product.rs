//! A system that stutters too, joined with the tableau of a temporal formula.

use super::tableau::{Pair, Tableau};
use crate::system::{Action, Ltl, System, Temporal};
use crate::term::{Copier, Operand, Term, Terms};
use rustc_hash::FxHashSet;

/// A fair transition system. Each behaviour of the model that satisfies the formula and stays within
/// the constraints is one of its fair paths: an infinite path that meets all `pairs`.
#[derive(Clone)]
pub struct Product {
    /// It has no obligations. Its last action is the stuttering step.
    pub system: System,
    pub pairs: Vec<Pair>,
    /// A step that no fair path needs: an action that changes nothing, which stuttering can replace.
    pub idles: Term,
}

impl Product {
    /// The product of `formula` and `base`, whose obligations have been proved.
    pub fn new(base: &System, temporal: &Temporal, formula: &Ltl) -> Self {
        let mut system = base.clone();
        let (terms, stutters) = (&mut system.terms, temporal.stutters);
        system.obligations.clear();
        system.initial_bad = Term::FALSE;
        system.inputs_valid = terms.and(system.inputs_valid, temporal.inputs_valid);
        let mut same = vec![!stutters];
        for bit in &mut system.bits {
            bit.next = terms.ite(stutters, bit.current, bit.next);
            same.push(terms.iff(bit.current, bit.next));
        }
        for register in &mut system.registers {
            register.next = terms.number_ite(stutters, register.current, register.next);
            same.push(terms.equal(register.current, register.next));
        }
        // An abstracted queue can change while its bits do not.
        same.push(Term::from(!system.is_abstract));
        let idles = terms.all(same);
        system.actions.push(Action {
            name: "stuttering".into(),
            arguments: Vec::new(),
            selector: stutters,
            guard: temporal.within_constraints,
            bits: Vec::new(),
            registers: Vec::new(),
        });

        let Tableau {
            bits,
            initial,
            constraints,
            pairs,
            ..
        } = Tableau::new(&mut system, formula);
        system.initial = system
            .terms
            .all(initial.into_iter().chain([system.initial]));
        let allowed = system.terms.all(constraints);
        let roots: Vec<Term> = bits.iter().map(|bit| bit.next).chain([allowed]).collect();
        let cofactors = Cofactors::new(&system, &roots);
        for action in &mut system.actions {
            let mut taken = cofactors.of(action.selector);
            let allowed = taken.substitute(&mut system.terms, allowed, 0);
            action.guard = system.terms.and(action.guard, allowed);
            for (bit, index) in bits.iter().zip(system.bits.len()..) {
                let next = taken.substitute(&mut system.terms, bit.next, 0);
                action
                    .bits
                    .extend((next != bit.current).then_some((index, next)));
            }
        }
        system.bits.extend(bits);
        system.step = step(&mut system.terms, &system.actions);
        Self {
            system,
            pairs,
            idles,
        }
    }
}

/// Exactly one of `actions` is selected, and its guard holds.
fn step(terms: &mut Terms, actions: &[Action]) -> Term {
    let (mut earlier, mut conditions) = (Term::FALSE, Vec::new());
    for action in actions {
        conditions.push(terms.implies(action.selector, action.guard));
        conditions.push(terms.implies(action.selector, !earlier));
        earlier = terms.or(earlier, action.selector);
    }
    conditions.push(earlier);
    terms.all(conditions)
}

/// Rewrites terms about a step for one action at a time, which rids them of selectors.
pub(super) struct Cofactors {
    /// Makes every selector false, and spares the subterms that mention none.
    none_selected: Copier,
}

impl Cofactors {
    pub fn new(system: &System, roots: &[Term]) -> Self {
        let (terms, mut none_selected) = (&system.terms, Copier::default());
        let mut dependent = FxHashSet::default();
        for action in &system.actions {
            none_selected.bind(action.selector, Term::FALSE);
            dependent.insert(Operand::Boolean(action.selector));
        }
        for node in terms.cone(roots.iter().copied().map(Operand::Boolean), |_| false) {
            let operands = terms.operands(node);
            if operands
                .iter()
                .any(|part| dependent.contains(&part.positive()))
            {
                dependent.insert(node);
            }
        }
        let below = dependent.iter().flat_map(|&node| terms.operands(node));
        for node in below.chain(roots.iter().copied().map(Operand::Boolean)) {
            match node.positive() {
                node if dependent.contains(&node) => {}
                Operand::Boolean(term) => none_selected.bind(term, term),
                Operand::Integer(number) => none_selected.bind_number(number, number),
            }
        }
        Self { none_selected }
    }

    /// The substitution for a step that takes the action with this selector.
    pub fn of(&self, selector: Term) -> Copier {
        let mut copier = self.none_selected.clone();
        copier.bind(selector, Term::TRUE);
        copier
    }
}
