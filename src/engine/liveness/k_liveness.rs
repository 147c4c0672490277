//! k-liveness (Claessen and Sörensson, FMCAD 2012): if the tail of a path holds only so many rounds
//! in which every fairness condition is met, then no path is fair. That is a safety property.

use super::product::Cofactors;
use super::tableau::Pair;
use super::transience::{Tail, Transient};
use crate::engine::{Assignment, Path, Snapshot};
use crate::system::{Bit, Concern, Obligation, System};
use crate::term::Term;
use itertools::Itertools;

/// A product with bits that count rounds. They only watch, and start again at each transient step.
pub(super) struct Counter {
    /// Its one obligation is that no step can end one round more than the limit.
    pub system: System,
    /// Each action of the tail, by its selector, with the condition that it would end that round.
    endings: Vec<(Term, Term)>,
}

impl Counter {
    pub fn new(tail: &mut Tail, limit: usize) -> Self {
        let admits = tail.admits();
        let mut system = tail.product.system.clone();
        let is_open =
            |(index, _): &(usize, &Pair)| !tail.transients.contains(&Transient::Pair(*index));
        let open = tail.product.pairs.iter().enumerate().filter(is_open);
        let terms = &mut system.terms;
        let mut bits = Vec::new();
        let bit = |current, initial, next| Bit {
            current,
            initial,
            next,
            meaning: None,
        };

        // A fair path meets a pair in one of two ways, and which is guessed at its start.
        let (mut counts, mut goals) = (vec![admits], Vec::new());
        for (_, pair) in open {
            let mut ceases = Term::from(pair.response == Term::FALSE);
            if pair.trigger != Term::TRUE && ceases == Term::FALSE {
                ceases = terms.variable();
                bits.push(bit(ceases, terms.variable(), ceases));
            }
            counts.push(terms.implies(ceases, !pair.trigger));
            goals.push(terms.or(ceases, pair.response));
        }
        goals.retain(|&goal| goal != Term::TRUE);
        let counts = terms.all(counts);
        let seen = match goals.len() {
            1 => vec![Term::FALSE],
            _ => goals.iter().map(|_| terms.variable()).collect(),
        };
        let met = seen
            .iter()
            .zip(&goals)
            .map(|(&seen, &goal)| terms.or(seen, goal));
        let met = met.collect_vec();
        let all_met = terms.all(met.iter().copied());
        let (ends, goes_on) = (terms.and(counts, all_met), terms.and(counts, !all_met));
        for (&seen, &met) in seen.iter().zip(&met).filter(|it| *it.0 != Term::FALSE) {
            bits.push(bit(seen, Term::FALSE, terms.and(goes_on, met)));
        }
        // The count is unary: bit j says that more than j rounds have ended.
        let mut at_limit = Term::TRUE;
        for _ in 0..limit {
            let above = terms.variable();
            let next = terms.ite(all_met, at_limit, above);
            bits.push(bit(above, Term::FALSE, terms.and(counts, next)));
            at_limit = above;
        }
        let exceeds = terms.and(at_limit, ends);

        let roots = bits
            .iter()
            .map(|bit| bit.next)
            .chain([exceeds])
            .collect_vec();
        let cofactors = Cofactors::new(&system, &roots);
        let (terms, mut endings) = (&mut system.terms, Vec::new());
        let mut updates = vec![Vec::new(); bits.len()];
        for (index, action) in system.actions.iter_mut().enumerate() {
            let is_transient = tail.transients.contains(&Transient::Action(index));
            let mut taken = cofactors.of(action.selector);
            for (position, bit) in bits.iter().enumerate() {
                if bit.next == bit.current {
                    continue;
                }
                let next = match is_transient {
                    true => Term::FALSE,
                    false => taken.substitute(terms, bit.next, 0),
                };
                action.bits.push((system.bits.len() + position, next));
                updates[position].push(terms.and(action.selector, next));
            }
            if !is_transient {
                let exceeds = taken.substitute(terms, exceeds, 0);
                endings.push((action.selector, terms.and(action.guard, exceeds)));
            }
        }
        for (bit, updates) in bits.iter_mut().zip(updates) {
            if bit.next != bit.current {
                bit.next = terms.any(updates);
            }
        }
        system.obligations = vec![Obligation {
            concern: Concern::Failure,
            text: format!("no more than {limit} fair rounds"),
            bad: terms.any(endings.iter().map(|ending| ending.1)),
        }];
        system.bits.extend(bits);
        Self { system, endings }
    }

    /// Makes a counterexample take the step that ends its last round, and no longer mention the
    /// counter, which leaves a path of `product`.
    pub fn complete(&self, mut path: Path, product: &System) -> Path {
        let system = &self.system;
        let last: Option<Snapshot> = path.states(system).pop();
        if let (Some(state), Some(inputs)) = (last, path.steps.last_mut()) {
            let mut valuation = state.with(system, inputs);
            let mut endings = self.endings.iter();
            let ending = endings.find(|ending| valuation.holds(&system.terms, ending.1));
            let is_selector = |term: &Term| system.actions.iter().any(|it| it.selector == *term);
            inputs.truths.retain(|term| !is_selector(term));
            inputs.truths.extend(ending.map(|ending| ending.0));
        }
        let forget = |inputs: &mut Assignment| {
            inputs
                .truths
                .retain(|term| term.index() < product.terms.size());
        };
        path.steps.iter_mut().for_each(forget);
        forget(&mut path.start);
        path
    }
}
