//! Decides easy questions about a long unrolling by reasoning back from them, no further than it must.
//!
//! A general solver evaluates most of the formula for each conflict. This one decides only to justify
//! a false gate, and propagates upwards only through the gates that this has led it to. It is far
//! worse on questions that take thousands of conflicts.

mod learn;
mod propagate;
#[cfg(test)]
mod tests;

use super::and_inverter::{Literal, Translation};
use super::{Term, Terms};
use itertools::Itertools;
use propagate::{Conflict, Propagator, Reason};

/// How many levels of operands are watched along with a gate that has to be justified.
const LOOKAHEAD: usize = 2;

/// Something that holds from now on.
pub enum Assertion {
    /// One of these terms.
    Any(Vec<Term>),
    /// Exactly one of these variables, which no earlier assertion or question has.
    Choice(Vec<Term>),
}

/// What came of a question.
#[derive(Debug, PartialEq, Eq)]
pub enum Inquiry {
    /// The condition contradicts the assertions.
    Refuted,
    /// It holds, and so do they, if just these variables are true.
    Met(Vec<Term>),
    Undecided,
}

/// Comparisons of integers count as free variables, so with those a condition is never met.
pub struct Refuter {
    translation: Translation,
    propagator: Propagator,
    /// The asserted clauses, for the test of a model.
    clauses: Vec<Vec<Literal>>,
    /// How many of the facts have been made into clauses.
    settled: usize,
    /// The assertions contradict each other.
    is_void: bool,
}

impl Default for Refuter {
    fn default() -> Self {
        Self {
            translation: Translation::new(&[], 1),
            propagator: Propagator::new(),
            clauses: Vec::new(),
            settled: 0,
            is_void: false,
        }
    }
}

impl Refuter {
    fn literal(&mut self, terms: &Terms, term: Term) -> Literal {
        let literal = self.translation.literal(terms, term);
        self.propagator.grow(self.translation.circuit.end());
        literal
    }

    pub fn assert(&mut self, terms: &Terms, assertion: &Assertion) {
        let (Assertion::Any(parts) | Assertion::Choice(parts)) = assertion;
        let clause = parts.iter().map(|&part| self.literal(terms, part));
        let clause = clause.collect_vec();
        self.clauses.push(clause.clone());
        if let Assertion::Choice(_) = assertion {
            self.propagator.add_choice(clause.clone());
        }
        self.is_void |= !self.propagator.add_fact(clause);
    }

    /// About how many literals were propagated since the last call.
    pub fn take_ticks(&mut self) -> usize {
        std::mem::take(&mut self.propagator.ticks)
    }

    /// Whether `condition` can hold, as far as `most_conflicts` are enough to tell.
    pub fn ask(&mut self, terms: &Terms, condition: Term, most_conflicts: usize) -> Inquiry {
        let goal = self.literal(terms, condition);
        self.settle();
        let inquiry = self.search(goal, most_conflicts);
        self.propagator.end_question(&self.translation.circuit);
        inquiry
    }

    /// Gives each gate that is false for good a clause, so that it need not be watched.
    fn settle(&mut self) {
        let circuit = &self.translation.circuit;
        while !self.is_void {
            self.is_void = self.propagator.propagate(circuit).is_err();
            let Some(&fact) = self.propagator.trail().get(self.settled) else {
                return;
            };
            self.settled += 1;
            let operands = circuit.operands(fact.variable());
            if fact.is_negated() && !operands.is_empty() {
                let clause = operands.iter().map(|&operand| !operand);
                self.is_void |= !self.propagator.add_fact(clause.collect());
            }
        }
    }

    fn search(&mut self, goal: Literal, most_conflicts: usize) -> Inquiry {
        // For each level, how much of the trail is justified in it.
        let (mut justified, mut conflicts) = (vec![0], 0);
        while !self.is_void && (self.propagator.level() > 0 || !self.propagator.holds(!goal)) {
            match self.advance(goal, &mut justified) {
                Ok(true) => {}
                Ok(false) => return self.model(goal).map_or(Inquiry::Undecided, Inquiry::Met),
                Err(_) if conflicts == most_conflicts && self.propagator.level() > 0 => {
                    return Inquiry::Undecided;
                }
                Err(conflict) => {
                    conflicts += 1;
                    self.is_void = !self.propagator.learn(&self.translation.circuit, conflict);
                    justified.truncate(self.propagator.level() + 1);
                }
            }
        }
        Inquiry::Refuted
    }

    /// Propagates, and then assigns something more. False if there is nothing left to justify.
    fn advance(&mut self, goal: Literal, justified: &mut Vec<usize>) -> Result<bool, Conflict> {
        let (circuit, propagator) = (&self.translation.circuit, &mut self.propagator);
        propagator.propagate(circuit)?;
        let (level, assigned) = (propagator.level(), propagator.trail().len());
        if level == 0 {
            if !propagator.holds(!goal) {
                justified.push(assigned);
                propagator.decide(goal);
            }
            return Ok(true);
        }
        let decision = loop {
            let Some(&literal) = propagator.trail().get(justified[level]) else {
                break propagator.open_choice();
            };
            let operands = circuit.operands(literal.variable());
            let is_false = |&operand: &Literal| propagator.holds(!operand);
            if !literal.is_negated() || operands.is_empty() || operands.iter().any(is_false) {
                justified[level] += 1;
                continue;
            }
            propagator.watch(circuit, !literal, LOOKAHEAD)?;
            if propagator.trail().len() > assigned {
                return Ok(true);
            }
            // The oldest operand did as well as the most active one.
            let open = operands.iter().filter(|&&part| !propagator.holds(part));
            let conflict = Conflict(!literal, Reason::Gate(!literal));
            break Some(!*open.min().ok_or(conflict)?);
        };
        if let Some(decision) = decision {
            justified.push(justified[level]);
            propagator.decide(decision);
        }
        Ok(decision.is_some())
    }

    /// The inputs that are true now, if they meet `goal` and the assertions. They may not, as the
    /// search justifies no fact.
    fn model(&mut self, goal: Literal) -> Option<Vec<Term>> {
        if self.translation.has_comparisons {
            return None;
        }
        let Translation {
            circuit, inputs, ..
        } = &self.translation;
        let mut truths = Vec::with_capacity(circuit.end());
        let holds = |truths: &[bool], it: Literal| truths[it.variable()] != it.is_negated();
        for variable in 0..circuit.end() {
            truths.push(match circuit.operands(variable) {
                [] => self.propagator.holds(Literal::of(variable)),
                operands => operands.iter().all(|&operand| holds(&truths, operand)),
            });
        }
        self.propagator.ticks += truths.len() / 4;
        let is_met = |clause: &Vec<Literal>| clause.iter().any(|&part| holds(&truths, part));
        let is_model = holds(&truths, goal) && self.clauses.iter().all(is_met);
        let true_inputs = inputs.iter().filter(|input| holds(&truths, input.0));
        is_model.then(|| true_inputs.map(|input| input.1).collect())
    }
}
