//! Turns a temporal formula into bits that remember what it still demands, conditions on each
//! step, and Streett pairs.

use super::about_state;
use crate::system::{Bit, Ltl, System};
use crate::term::{Copier, Operand, Term};

/// A Streett pair: a path with infinitely many `trigger` steps has infinitely many `response` steps.
/// Weak fairness has the trigger TRUE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub trigger: Term,
    pub response: Term,
}

/// The steps from which a subformula must hold.
#[derive(Clone, Copy)]
enum When {
    Initially,
    At {
        now: Term,
        /// `now` holds or has held, where a term for that is at hand.
        since: Option<Term>,
        /// `now` holds at some time on every accepted path.
        is_certain: bool,
    },
}

/// A behaviour satisfies the formula exactly if, for some values of the new inputs, it meets
/// `initial`, `constraints` in each step, and `pairs`.
pub(super) struct Tableau<'a> {
    /// Takes the new terms, and no other change.
    system: &'a mut System,
    /// Their next values may mention selectors.
    pub bits: Vec<Bit>,
    /// Over the initial inputs.
    pub initial: Vec<Term>,
    pub constraints: Vec<Term>,
    pub pairs: Vec<Pair>,
    /// The bit that holds only in the first step.
    first: Option<Term>,
}

impl<'a> Tableau<'a> {
    pub fn new(system: &'a mut System, formula: &Ltl) -> Self {
        let mut tableau = Self {
            system,
            bits: Vec::new(),
            initial: Vec::new(),
            constraints: Vec::new(),
            pairs: Vec::new(),
            first: None,
        };
        tableau.require(formula, When::Initially);
        tableau
    }

    fn add_bit(&mut self, current: Term, initial: bool, next: Term) {
        self.bits.push(Bit {
            current,
            initial: initial.into(),
            next,
            meaning: None,
        });
    }

    fn add_pair(&mut self, trigger: Term, response: Term) {
        let pair = Pair { trigger, response };
        if trigger != Term::FALSE && response != Term::TRUE && !self.pairs.contains(&pair) {
            self.pairs.push(pair);
        }
    }

    fn now(&mut self, when: When) -> Term {
        match (when, self.first) {
            (When::At { now, .. }, _) => now,
            (When::Initially, Some(first)) => first,
            (When::Initially, None) => {
                let first = self.system.terms.variable();
                self.add_bit(first, true, Term::FALSE);
                *self.first.insert(first)
            }
        }
    }

    fn since(&mut self, when: When) -> Term {
        match when {
            When::Initially => Term::TRUE,
            When::At {
                since: Some(since), ..
            } => since,
            When::At {
                now, is_certain, ..
            } => {
                let earlier = self.system.terms.variable();
                let since = self.system.terms.or(earlier, now);
                self.add_bit(earlier, false, since);
                if is_certain {
                    // This follows from the rest, but only by an invariant.
                    self.add_pair(!earlier, Term::FALSE);
                }
                since
            }
        }
    }

    /// `atom` in the initial state, unless it depends on the step.
    fn initially(&mut self, atom: Term) -> Option<Term> {
        let (system, mut first) = (&mut *self.system, Copier::default());
        for bit in &system.bits {
            first.bind(bit.current, bit.initial);
        }
        for register in &system.registers {
            first.bind_number(register.current, register.initial);
        }
        about_state(system)(&system.terms, Operand::Boolean(atom))
            .then(|| first.substitute(&mut system.terms, atom, 0))
    }

    fn require(&mut self, formula: &Ltl, when: When) {
        let is_certain = match when {
            When::Initially => true,
            When::At { is_certain, .. } => is_certain,
        };
        if let Some(Pair { trigger, response }) = as_pair(formula) {
            // No finite prefix matters to a pair, so it only matters whether it is ever required.
            let applies = match is_certain {
                true => Term::TRUE,
                false => self.since(when),
            };
            let trigger = self.system.terms.and(applies, trigger);
            return self.add_pair(trigger, response);
        }
        match formula {
            Ltl::Atom(atom) => {
                if let When::Initially = when
                    && let Some(initial) = self.initially(*atom)
                {
                    return self.initial.push(initial);
                }
                let now = self.now(when);
                self.constraints.push(self.system.terms.implies(now, *atom));
            }
            Ltl::All(parts) => parts.iter().for_each(|part| self.require(part, when)),
            Ltl::Any(parts) => self.require_any(parts, when),
            Ltl::Always(inner) => {
                let since = self.since(when);
                let onwards = When::At {
                    now: since,
                    since: Some(since),
                    is_certain,
                };
                self.require(inner, onwards);
            }
            Ltl::Eventually(inner) => {
                let terms = &mut self.system.terms;
                let pending = terms.variable();
                let due = match when {
                    When::Initially => pending,
                    When::At { now, .. } => terms.or(pending, now),
                };
                let met = match **inner {
                    Ltl::Atom(atom) => atom,
                    _ => terms.variable(),
                };
                let (now, stays) = (terms.and(due, met), terms.and(due, !met));
                let is_once = matches!(when, When::Initially);
                self.add_bit(pending, is_once, stays);
                self.add_pair(Term::TRUE, !pending);
                if !matches!(**inner, Ltl::Atom(_)) {
                    let then = When::At {
                        now,
                        since: is_once.then_some(!stays),
                        is_certain,
                    };
                    self.require(inner, then);
                }
            }
        }
    }

    /// An atom that holds settles the disjunction. Otherwise inputs choose the part that must hold.
    fn require_any(&mut self, parts: &[Ltl], when: When) {
        let mut open = self.now(when);
        for (index, part) in parts.iter().enumerate() {
            let terms = &mut self.system.terms;
            let rest = Ltl::Any(parts[index..].to_vec());
            let is_last = index + 1 == parts.len() || as_pair(&rest).is_some();
            let chosen = match part {
                _ if is_last => Term::TRUE,
                Ltl::Atom(atom) => *atom,
                _ => terms.variable(),
            };
            let then = When::At {
                now: terms.and(open, chosen),
                since: None,
                is_certain: false,
            };
            open = terms.and(open, !chosen);
            match part {
                _ if is_last && index + 1 < parts.len() => return self.require(&rest, then),
                Ltl::Atom(_) if !is_last => {}
                _ => self.require(part, then),
            }
        }
    }
}

/// `[]<>r`, `<>[]~t`, or their disjunction.
fn as_pair(formula: &Ltl) -> Option<Pair> {
    let pair = |trigger, response| Some(Pair { trigger, response });
    match formula {
        Ltl::Always(inner) => match &**inner {
            Ltl::Eventually(inner) if let Ltl::Atom(atom) = **inner => pair(Term::TRUE, atom),
            _ => None,
        },
        Ltl::Eventually(inner) => match &**inner {
            Ltl::Always(inner) if let Ltl::Atom(atom) = **inner => pair(!atom, Term::FALSE),
            _ => None,
        },
        Ltl::Any(parts) => match &parts[..] {
            [ceases @ Ltl::Eventually(_), recurs @ Ltl::Always(_)]
            | [recurs @ Ltl::Always(_), ceases @ Ltl::Eventually(_)] => {
                pair(as_pair(ceases)?.trigger, as_pair(recurs)?.response)
            }
            _ => None,
        },
        Ltl::Atom(_) | Ltl::All(_) => None,
    }
}
