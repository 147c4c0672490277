//! Learns the clause of the first unique implication point from a conflict.

use super::propagate::{Conflict, Propagator, Reason};
use crate::term::and_inverter::{Circuit, Literal};

/// How far back the reasons of a literal are followed to see whether the clause needs it.
const DEEPEST_REASON: usize = 8;

impl Propagator {
    /// Adds to `causes` the literals that hold, and by `reason` make `literal` hold.
    fn causes(
        &self,
        circuit: &Circuit,
        literal: Literal,
        reason: Reason,
        causes: &mut Vec<Literal>,
    ) {
        let is_other = |cause: &Literal| *cause != !literal;
        match reason {
            Reason::None => {}
            Reason::Literal(cause) => causes.push(cause),
            Reason::Gate(gate) => {
                let operands = circuit.operands(gate.variable()).iter().copied();
                causes.extend(operands.chain([!gate]).filter(is_other));
            }
            Reason::Clause(position) => {
                let literals = self.clause(position).iter();
                causes.extend(literals.map(|&literal| !literal).filter(is_other));
            }
        }
    }

    fn level_of(&self, literal: Literal) -> usize {
        self.variables[literal.variable()].level as usize
    }

    /// Whether `literal` follows from facts and seen literals within `depth` reasons. Those that it
    /// is shown for on the way are added to the `seen`.
    fn is_implied(
        &mut self,
        circuit: &Circuit,
        literal: Literal,
        depth: usize,
        seen: &mut Vec<Literal>,
    ) -> bool {
        let (reason, mut causes) = (self.variables[literal.variable()].reason, Vec::new());
        if depth == 0 || reason == Reason::None {
            return false;
        }
        self.causes(circuit, literal, reason, &mut causes);
        for cause in causes {
            if self.level_of(cause) > 0 && !self.variables[cause.variable()].is_seen {
                if !self.is_implied(circuit, cause, depth - 1, seen) {
                    return false;
                }
                self.variables[cause.variable()].is_seen = true;
                seen.push(cause);
            }
        }
        true
    }

    /// Learns from `conflict`, and goes back to where that propagates. False if no decision had a
    /// part in it.
    pub fn learn(&mut self, circuit: &Circuit, Conflict(literal, reason): Conflict) -> bool {
        let mut causes = vec![!literal];
        self.causes(circuit, literal, reason, &mut causes);
        // A gate that was watched late can be in conflict since an earlier level.
        let levels = causes.iter().map(|&cause| self.level_of(cause));
        let Some(level) = levels.max().filter(|&level| level > 0) else {
            return false;
        };
        let (mut earlier, mut seen) = (Vec::new(), Vec::new());
        let (mut open, mut position) = (0, self.trail().len());
        let implication_point = loop {
            for cause in causes.drain(..) {
                let variable = &mut self.variables[cause.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_seen, true) {
                    seen.push(cause);
                    match variable.level as usize == level {
                        true => open += 1,
                        false => earlier.push(cause),
                    }
                }
            }
            position -= 1;
            while !self.variables[self.trail()[position].variable()].is_seen {
                position -= 1;
            }
            let latest = self.trail()[position];
            open -= 1;
            if open == 0 {
                break latest;
            }
            let reason = self.variables[latest.variable()].reason;
            self.causes(circuit, latest, reason, &mut causes);
        };
        earlier.retain(|&cause| !self.is_implied(circuit, cause, DEEPEST_REASON, &mut seen));
        self.ticks += 20 + seen.len();
        for literal in seen {
            self.variables[literal.variable()].is_seen = false;
        }
        earlier.sort_unstable_by_key(|&cause| std::cmp::Reverse(self.level_of(cause)));
        self.backtrack(earlier.first().map_or(0, |&cause| self.level_of(cause)));
        let clause = [implication_point].into_iter().chain(earlier);
        self.add_learnt(&clause.map(|literal| !literal).collect::<Vec<_>>());
        true
    }
}
