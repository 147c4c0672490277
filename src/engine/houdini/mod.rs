//! Lemmas of two literals: guessed from random runs, and kept if they are inductive.
//!
//! First only the candidates that the obligations turn out to need are proved (`support`). If they
//! do not suffice, all inductive candidates are found (Houdini) and handed to the other engines.

mod atoms;
mod by_cases;
mod pairs;
mod support;
mod symmetry;
mod tuning;

pub(super) use atoms::collect as collect_atoms;
pub(super) use pairs::Pairs;
pub(super) use symmetry::kinds_of_bits;

use super::simulate::explore::Explorer;
use super::simulate::walk::within_cone;
use super::stepper::Stepper;
use super::{BaseCase, Clause, Context, Decision, Invariant, LemmaSource, Path, Problem, Snapshot};
use crate::runtime::scheduler;
use crate::source::Diagnostic;
use crate::term::{Answer, Effort, Operand, Solve, Term};
use pairs::{Literal, Pair};
use tuning::TUNING;

/// A solver that assumes all candidates before the step.
struct Refuter {
    solver: Box<dyn Solve>,
    /// The candidates that it assumes.
    basis: Vec<Pair>,
    /// The version of the record that they are from.
    version: usize,
}

/// The candidates, and the means to test them.
struct Miner<'a> {
    context: &'a Context<'a>,
    stepper: Stepper<'a>,
    /// The simulation, whose record of pairs says what is still a candidate.
    explorer: Explorer<'a>,
    /// Holds that the state is initial.
    initial: Box<dyn Solve>,
    /// Whether a state that meets all candidates is known to lead to a broken obligation.
    falls_short: bool,
}

impl<'a> Miner<'a> {
    fn new(problem: &'a Problem<'a>, context: &'a Context<'a>, explorer: Explorer<'a>) -> Self {
        let (system, mut stepper) = (problem.system, Stepper::new(problem));
        let bits = problem.bits.iter().map(|&index| &system.bits[index]);
        stepper.watch(
            &bits
                .flat_map(|bit| [bit.current, bit.next])
                .collect::<Vec<_>>(),
        );
        let registers = problem
            .registers
            .iter()
            .map(|&index| &system.registers[index]);
        let numbers = registers.flat_map(|register| [register.current, register.next]);
        stepper
            .circuit
            .add(&stepper.terms, numbers.map(Operand::Integer));
        let mut initial = context.solver_for_small_queries();
        initial.assert(&stepper.terms, stepper.initial);
        Self {
            context,
            stepper,
            explorer,
            initial,
            falls_short: false,
        }
    }

    fn term(&self, literal: Literal) -> Term {
        self.stepper.problem.atoms[literal / 2].negated_if(literal % 2 == 1)
    }

    fn clause(&self, pair: Pair) -> Clause {
        let mut clause = vec![!self.term(pair.0), !self.term(pair.1)];
        clause.dedup();
        clause
    }

    /// One of `pairs` holds, after the step if `after`.
    fn any_broken(&mut self, pairs: &[Pair], after: bool) -> Term {
        let mut broken = Vec::new();
        for &(first, second) in pairs {
            let mut both = [self.term(first), self.term(second)];
            if after {
                both = both.map(|term| self.stepper.after(term));
            }
            broken.push(self.stepper.terms.and(both[0], both[1]));
        }
        self.stepper.terms.any(broken)
    }

    fn surviving(&self, pairs: &[Pair]) -> Vec<Pair> {
        let record = &self.explorer.pairs;
        pairs
            .iter()
            .copied()
            .filter(|&pair| record.is_candidate(pair))
            .collect()
    }

    /// The state before or after the step in the model that was loaded last.
    fn loaded_state(&self, after: bool) -> Snapshot {
        let (problem, circuit) = (self.stepper.problem, &self.stepper.circuit);
        let bits = problem
            .bits
            .iter()
            .map(|&index| &problem.system.bits[index]);
        let registers = problem
            .registers
            .iter()
            .map(|&index| &problem.system.registers[index]);
        let registers = registers.map(|register| {
            if after {
                register.next
            } else {
                register.current
            }
        });
        Snapshot {
            bits: bits
                .map(|bit| circuit.holds(if after { bit.next } else { bit.current }))
                .collect(),
            registers: registers
                .map(|number| Some(circuit.integers(number)[0]))
                .collect(),
        }
    }

    /// Drops the candidates that `state` breaks, which include one of `targets`. The greatest
    /// inductive set admits that state and so all that it leads to, and they drop many more.
    fn admit(&mut self, state: &Snapshot, targets: &[Pair]) -> Result<(), Diagnostic> {
        self.falls_short |= self.explorer.spread_from(state, self.context)?;
        if self.surviving(targets).len() == targets.len() {
            // The solver's integers were too large for the simulator.
            self.give_up(targets);
        }
        Ok(())
    }

    fn give_up(&mut self, pairs: &[Pair]) {
        pairs
            .iter()
            .for_each(|pair| self.explorer.pairs.retire(pair.1));
    }

    /// Drops those of `pairs` that fail in an initial state.
    fn check_initially(&mut self, pairs: &[Pair]) -> Result<(), Diagnostic> {
        let problem = self.stepper.problem;
        loop {
            let targets = self.surviving(pairs);
            let broken = self.any_broken(&targets, false);
            let terms = &self.stepper.terms;
            if self.initial.solve(terms, &[broken], Effort::Full)? == Answer::Unsatisfiable {
                break;
            }
            let state = Snapshot::initial(problem.system, &mut self.initial.model(terms));
            self.admit(&within_cone(problem, &state), &targets)?;
        }
        Ok(())
    }

    fn refuter(&mut self) -> Refuter {
        let (basis, mut solver) = (
            self.explorer.pairs.basis(),
            self.context.solver_for_small_queries(),
        );
        solver.assert(&self.stepper.terms, self.stepper.safe_step);
        for &pair in &basis {
            solver.assert_any(&self.stepper.terms, &self.clause(pair));
        }
        Refuter {
            solver,
            basis,
            version: self.explorer.pairs.version,
        }
    }

    /// Looks for a step that breaks one of `pairs`, and drops candidates if there is one or the
    /// search is too hard. Returns whether it did.
    fn refute(&mut self, refuter: &mut Refuter, pairs: &[Pair]) -> Result<bool, Diagnostic> {
        let targets = self.surviving(pairs);
        let broken = self.any_broken(&targets, true);
        match refuter
            .solver
            .solve(&self.stepper.terms, &[broken], TUNING.batch_effort)?
        {
            Answer::Unsatisfiable => return Ok(false),
            Answer::Satisfiable => {
                self.stepper
                    .circuit
                    .load(&self.stepper.terms, refuter.solver.as_mut());
                self.admit(&self.loaded_state(true), &targets)?;
            }
            Answer::GaveUp if targets.len() == 1 => self.give_up(&targets),
            Answer::GaveUp => {
                let (first, second) = targets.split_at(targets.len() / 2);
                return Ok(self.refute(refuter, first)? || self.refute(refuter, second)?);
            }
        }
        Ok(true)
    }

    /// The greatest set of candidates that is inductive.
    fn inductive_candidates(&mut self) -> Result<Vec<Clause>, Diagnostic> {
        let mut resume = 0;
        loop {
            let mut refuter = self.refuter();
            let mut order = refuter.basis.clone();
            let done = order.partition_point(|pair| pair.0 < resume);
            order.rotate_left(done);
            self.check_initially(&order)?;
            let mut counterexamples = 0;
            for batch in order.chunks(TUNING.batch) {
                while self.refute(&mut refuter, batch)? {
                    counterexamples += 1;
                }
                if counterexamples >= TUNING.counterexamples_per_pass {
                    resume = batch[0].0;
                    break;
                }
            }
            if refuter.version == self.explorer.pairs.version {
                return Ok(order.into_iter().map(|pair| self.clause(pair)).collect());
            }
        }
    }
}

/// Runs `explorer` until it finds next to nothing new, or the path to a broken obligation.
fn simulate(explorer: &mut Explorer, context: &Context) -> Result<Option<Path>, Diagnostic> {
    for run in 0..TUNING.most_runs {
        (context.progress)("simulation", run);
        let before = explorer.pairs.version;
        let path = explorer.run(context)?;
        if path.is_some() || explorer.pairs.version <= before + TUNING.few_novelties {
            return Ok(path);
        }
    }
    Ok(None)
}

/// Lemma mining.
pub(in crate::engine) fn decide(
    problem: &Problem,
    context: &Context,
) -> Result<Option<Decision>, Diagnostic> {
    if let Some(path) = BaseCase::new(problem, context).search(1)? {
        return Ok(Some(Decision::Refuted(path)));
    }
    let mut explorer = Explorer::new(problem, context, 0)?;
    if let Some(path) = simulate(&mut explorer, context)? {
        return Ok(Some(Decision::Refuted(path)));
    }
    let mut miner = Miner::new(problem, context, explorer);
    if let Some(lemmas) = support::needed_lemmas(&mut miner)? {
        let invariant = Invariant::new(problem.terms.clone(), lemmas, LemmaSource::Demand);
        return Ok(Some(Decision::Proved(Box::new(invariant))));
    }
    if let Some(verdict) = by_cases::decide(problem, context)? {
        return Ok(Some(verdict));
    }
    // From here on a violation is likelier than it was, and mining cannot give a verdict.
    scheduler::set_share(4);
    context.publish(miner.inductive_candidates()?);
    Ok(None)
}
