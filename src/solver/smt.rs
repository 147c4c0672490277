//! Terms as formulas for Z3.

use super::z3_library;
use crate::runtime::budget::{Budget, Work};
use crate::runtime::scheduler;
use crate::source::{Cause, Diagnostic};
use crate::term::{
    Answer, Effort, Node, Number, NumberNode, Operand, Solve, Term, Terms, Valuation,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use z3::SatResult;
use z3::ast::{Bool, Int};

/// How often a running Z3 is compared with its budget.
const WATCH_INTERVAL: Duration = Duration::from_millis(20);
/// About what one unit of Z3's resource count takes, and what every check does.
const RESOURCE_UNIT: Work = Work::nanos(150);
const CHECK_OVERHEAD: Work = Work::micros(150);
/// The resources that a check gets at first, where other tasks wait.
const FIRST_SLICE: u32 = 1_000_000;
/// The most nodes of a propositional formula that goes without a name.
const LARGEST_UNNAMED: usize = 32;

/// Runs `check` in this thread's Z3 context, and interrupts it when `budget` ends.
pub(super) fn check_within(
    budget: &Budget,
    check: impl FnOnce() -> SatResult,
) -> Result<SatResult, Diagnostic> {
    budget.check()?;
    let context = z3::Context::thread_local();
    let handle = context.handle();
    let (running, ended) = mpsc::channel::<()>();
    // It is remembered, since a budget can be extended after it has ended.
    let interruption = &OnceLock::new();
    let result = std::thread::scope(|scope| {
        let watch = move || {
            while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Err(stop) = budget.check() {
                    interruption.get_or_init(|| stop);
                    handle.interrupt();
                }
            }
        };
        let watcher = std::thread::Builder::new().spawn_scoped(scope, watch);
        let result = watcher.map(|_| check());
        drop(running);
        result
    });
    if let Some(stop) = interruption.get() {
        // An interrupt that came late stays pending in the context until the next check.
        z3::Solver::new().check();
        z3_library::take_error();
        return Err(stop.clone());
    }
    result
        .map_err(|error| Diagnostic::new(Cause::System, format!("cannot start a thread: {error}")))
}

/// Z3, with the translation so far.
pub(super) struct Smt {
    logic: Logic,
    solver: z3::Solver,
    assertions: Vec<Bool>,
    /// Whether a check was interrupted or ran out of resources. That can leave Z3's arithmetic
    /// half updated, so that it later answers a false `unsat`; a new solver has to take over.
    was_cut_off: bool,
    /// The formula of each Boolean node.
    formulas: FxHashMap<Term, Bool>,
    /// The size, as a tree, of each of those that has no name.
    sizes: FxHashMap<Operand, usize>,
    /// The expression of each integer node.
    numbers: FxHashMap<Number, Int>,
    /// The variables taken in.
    variables: Vec<Operand>,
    /// For each assumption, a constant that implies it.
    proxies: FxHashMap<Term, Bool>,
    /// The last model, once asked for.
    model: Option<z3::Model>,
    /// The last core, once asked for.
    core: Option<FxHashSet<Bool>>,
    /// The limits that are set.
    limits: Limits,
    /// The resources of a check while other tasks wait. It doubles whenever it falls short.
    slice: u32,
    /// The first error of a call. The solver may lack an assertion since, so it answers no more.
    error: Option<Diagnostic>,
    budget: Budget,
}

#[derive(Clone, Copy, PartialEq)]
struct Limits {
    conflicts: u32,
    /// On Z3's resource count; 0 is none.
    resources: u32,
}

impl Limits {
    const NONE: Self = Self {
        conflicts: u32::MAX,
        resources: 0,
    };
}

#[derive(Clone, Copy)]
enum Logic {
    Propositional,
    Arithmetic,
}

impl Logic {
    fn new_solver(self) -> z3::Solver {
        let solver = match self {
            Self::Propositional => z3::Solver::new_for_logic("QF_FD").unwrap_or_default(),
            Self::Arithmetic => {
                let solver = z3::Solver::new();
                // A scope selects the incremental core, which skips costly one-off preprocessing.
                solver.push();
                solver
            }
        };
        let mut parameters = z3::Params::new();
        // Otherwise Z3 takes over the process's interrupt signal during each check.
        parameters.set_bool("ctrl_c", false);
        solver.set_params(&parameters);
        solver
    }
}

impl Smt {
    /// Z3's SAT core.
    pub(super) fn propositional(budget: &Budget) -> Self {
        Self::new(Logic::Propositional, budget)
    }

    /// Z3 with integers.
    pub(super) fn arithmetic(budget: &Budget) -> Self {
        Self::new(Logic::Arithmetic, budget)
    }

    fn new(logic: Logic, budget: &Budget) -> Self {
        z3_library::record_errors();
        Self {
            logic,
            solver: logic.new_solver(),
            assertions: Vec::new(),
            was_cut_off: false,
            formulas: FxHashMap::default(),
            sizes: FxHashMap::default(),
            numbers: FxHashMap::default(),
            variables: Vec::new(),
            proxies: FxHashMap::default(),
            model: None,
            core: None,
            limits: Limits::NONE,
            slice: FIRST_SLICE,
            error: z3_library::take_error(),
            budget: budget.clone(),
        }
    }

    fn add(&mut self, formula: Bool) {
        if !self.was_cut_off {
            self.solver.assert(&formula);
        }
        self.assertions.push(formula);
    }

    /// Makes the solver fit for a check within `limits`.
    fn prepare(&mut self, limits: Limits) -> Result<(), Diagnostic> {
        if std::mem::take(&mut self.was_cut_off) {
            (self.solver, self.limits) = (self.logic.new_solver(), Limits::NONE);
            for formula in &self.assertions {
                self.solver.assert(formula);
            }
        }
        if std::mem::replace(&mut self.limits, limits) != limits {
            let mut parameters = z3::Params::new();
            parameters.set_u32("max_conflicts", limits.conflicts);
            parameters.set_u32("rlimit", limits.resources);
            self.solver.set_params(&parameters);
        }
        self.check_error()
    }

    fn known(&self, term: Term) -> Bool {
        let formula = &self.formulas[&term.positive()];
        if term.is_negated() {
            formula.not()
        } else {
            formula.clone()
        }
    }

    fn translate(&mut self, terms: &Terms, root: Term) -> Bool {
        let done = |operand| match operand {
            Operand::Boolean(term) => self.formulas.contains_key(&term),
            Operand::Integer(number) => self.numbers.contains_key(&number),
        };
        for operand in terms.cone([Operand::Boolean(root)], done) {
            match operand {
                Operand::Boolean(term) => {
                    let mut formula = self.formula(terms, term);
                    if matches!(self.logic, Logic::Propositional) {
                        formula = self.named_if_large(terms, term, formula);
                    }
                    self.formulas.insert(term, formula);
                }
                Operand::Integer(number) => {
                    let expression = self.expression(terms, number);
                    self.numbers.insert(number, expression);
                }
            }
        }
        self.known(root)
    }

    /// Z3 rewrites each assertion as a whole, shared parts included, so a large formula gets a name.
    fn named_if_large(&mut self, terms: &Terms, term: Term, formula: Bool) -> Bool {
        let operands = terms.operands(Operand::Boolean(term)).into_iter();
        let sizes = operands.map(|operand| self.sizes.get(&operand.positive()).unwrap_or(&1));
        let size = 1 + sizes.sum::<usize>();
        if size <= LARGEST_UNNAMED {
            self.sizes.insert(Operand::Boolean(term), size);
            return formula;
        }
        let name = Bool::fresh_const("g");
        self.add(name.iff(&formula));
        name
    }

    fn formula(&mut self, terms: &Terms, term: Term) -> Bool {
        match *terms.node(term) {
            Node::True => Bool::from_bool(true),
            Node::Variable => {
                self.variables.push(Operand::Boolean(term));
                Bool::fresh_const("b")
            }
            Node::And(ref parts) => {
                let parts: Vec<Bool> = parts.iter().map(|&part| self.known(part)).collect();
                Bool::and(&parts)
            }
            Node::Ite(test, yes, no) => self.known(test).ite(&self.known(yes), &self.known(no)),
            Node::Among(group, mask) => {
                let parts = terms.alternatives(group, mask).map(|part| self.known(part));
                Bool::or(&parts.collect::<Vec<_>>())
            }
            Node::Opaque(inner) => self.known(inner),
            Node::AtMost(left, right) => self.numbers[&left].le(&self.numbers[&right]),
            Node::Equal(left, right) => self.numbers[&left].eq(&self.numbers[&right]),
        }
    }

    fn expression(&mut self, terms: &Terms, number: Number) -> Int {
        let known = |number: Number| &self.numbers[&number];
        match terms.number_node(number) {
            NumberNode::Constant(value) => Int::from_i64(value),
            NumberNode::Variable => {
                self.variables.push(Operand::Integer(number));
                let (variable, bounds) = (Int::fresh_const("n"), terms.bounds(number));
                if let Some(low) = bounds.low {
                    self.add(variable.ge(Int::from_i64(low)));
                }
                if let Some(high) = bounds.high {
                    self.add(variable.le(Int::from_i64(high)));
                }
                variable
            }
            NumberNode::Sum(left, right) => Int::add(&[known(left), known(right)]),
            NumberNode::Product(left, right) => Int::mul(&[known(left), known(right)]),
            NumberNode::Quotient(left, right) => known(left).div(known(right)),
            NumberNode::Remainder(left, right) => known(left).modulo(known(right)),
            NumberNode::Ite(test, yes, no) => self.known(test).ite(known(yes), known(no)),
        }
    }

    fn proxy(&mut self, terms: &Terms, assumption: Term) -> Bool {
        if let Some(proxy) = self.proxies.get(&assumption) {
            return proxy.clone();
        }
        let mut proxy = self.translate(terms, assumption);
        if *terms.node(assumption) != Node::Variable {
            let formula = std::mem::replace(&mut proxy, Bool::fresh_const("p"));
            self.add(proxy.implies(&formula));
        }
        self.proxies.insert(assumption, proxy.clone());
        proxy
    }

    /// Z3 cannot pause, so where other tasks wait for the only core it works in growing slices.
    fn check_in_turns(
        &mut self,
        proxies: &[Bool],
        effort: Effort,
    ) -> Result<SatResult, Diagnostic> {
        loop {
            let limits = Limits {
                conflicts: match effort {
                    Effort::Full => u32::MAX,
                    Effort::Conflicts(limit) => limit,
                },
                resources: if scheduler::holds_the_only_core() {
                    self.slice
                } else {
                    0
                },
            };
            self.prepare(limits)?;
            let before = self.resources_used();
            let result = check_within(&self.budget, || self.solver.check_assumptions(proxies))
                .inspect_err(|_| self.was_cut_off = true)?;
            // Running out of something is no fault, if the answer is `unknown`.
            self.error = z3_library::take_error();
            let limit_met = (self.error)
                .take_if(|error| result == SatResult::Unknown && error.cause == Cause::Limit);
            self.check_error()?;
            let used = self.resources_used().saturating_sub(before);
            let is_out_of_resources = limits.resources != 0 && used >= u64::from(limits.resources);
            self.was_cut_off = is_out_of_resources || limit_met.is_some();
            self.budget
                .spend(RESOURCE_UNIT.times(used as usize).plus(CHECK_OVERHEAD))?;
            if !is_out_of_resources {
                return Ok(result);
            }
            self.slice = self.slice.checked_mul(2).unwrap_or(0);
        }
    }

    fn resources_used(&self) -> u64 {
        match self.solver.get_statistics().value("rlimit count") {
            Some(z3::StatisticsValue::UInt(count)) => count.into(),
            Some(z3::StatisticsValue::Double(count)) => count as u64,
            None => 0,
        }
    }

    fn fetch_model(&mut self) {
        if self.model.is_none() {
            self.model = self.solver.get_model();
        }
    }

    /// Claims the errors of the calls just made, before another solver of this thread runs.
    fn collect_error(&mut self) {
        let error = z3_library::take_error();
        self.error = self.error.take().or(error);
    }

    fn check_error(&mut self) -> Result<(), Diagnostic> {
        self.collect_error();
        self.error.clone().map_or(Ok(()), Err)
    }
}

impl Solve for Smt {
    fn assert(&mut self, terms: &Terms, term: Term) {
        let formula = self.translate(terms, term);
        self.add(formula);
        self.collect_error();
    }

    fn assert_any(&mut self, terms: &Terms, parts: &[Term]) {
        match *parts {
            [] => self.assert(terms, Term::FALSE),
            [only] => self.assert(terms, only),
            _ => {
                let parts = parts.iter().map(|&part| self.translate(terms, part));
                let clause = Bool::or(&parts.collect::<Vec<_>>());
                self.add(clause);
                self.collect_error();
            }
        }
    }

    fn include(&mut self, terms: &Terms, term: Term) {
        self.translate(terms, term);
        self.collect_error();
    }

    fn solve(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        effort: Effort,
    ) -> Result<Answer, Diagnostic> {
        (self.model, self.core) = (None, None);
        let proxies = assumptions.iter().map(|&term| self.proxy(terms, term));
        let proxies: Vec<Bool> = proxies.collect();
        match self.check_in_turns(&proxies, effort)? {
            SatResult::Sat => Ok(Answer::Satisfiable),
            SatResult::Unsat => Ok(Answer::Unsatisfiable),
            SatResult::Unknown if effort != Effort::Full => Ok(Answer::GaveUp),
            SatResult::Unknown => {
                let reason = self.solver.get_reason_unknown().unwrap_or_default();
                Err(z3_library::undecided(&reason))
            }
        }
    }

    fn model(&mut self, _terms: &Terms) -> Valuation {
        self.fetch_model();
        let mut valuation = Valuation::default();
        let Some(model) = &self.model else {
            self.collect_error();
            return valuation;
        };
        for &variable in &self.variables {
            match variable {
                Operand::Boolean(term) => {
                    let value = model.get_const_interp(&self.formulas[&term]);
                    valuation.set(term, value.and_then(|value| value.as_bool()) == Some(true));
                }
                Operand::Integer(number) => {
                    let value = model.eval(&self.numbers[&number], true);
                    valuation.set_number(number, value.and_then(|value| value.as_i64()));
                }
            }
        }
        self.collect_error();
        valuation
    }

    fn value(&mut self, term: Term) -> bool {
        self.fetch_model();
        let known = self.model.as_ref().zip(self.formulas.get(&term.positive()));
        let value = known.and_then(|(model, formula)| model.eval(formula, true)?.as_bool());
        self.collect_error();
        (value == Some(true)) != term.is_negated()
    }

    fn needed(&mut self, assumption: Term) -> bool {
        let core = self
            .core
            .get_or_insert_with(|| self.solver.get_unsat_core().into_iter().collect());
        let proxy = self.proxies.get(&assumption);
        let is_in_core = proxy.is_some_and(|proxy| core.contains(proxy));
        self.collect_error();
        // Without a core, every assumption may have been used.
        is_in_core || self.error.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solver_answers_no_more_after_an_error_and_others_go_on() {
        let (terms, budget) = (Terms::default(), Budget::default());
        let [mut failed, mut other] = [(); 2].map(|()| Smt::arithmetic(&budget));
        failed.solver.pop(5);
        failed.assert(&terms, Term::TRUE);
        let answer = other.solve(&terms, &[], Effort::Full);
        assert_eq!(answer.unwrap(), Answer::Satisfiable);
        for _ in 0..2 {
            let error = failed.solve(&terms, &[], Effort::Full).unwrap_err();
            assert!(error.message.starts_with("Z3 failed"), "{error}");
        }
    }
}
