//! Obligations in small instances, for a SAT solver.
//!
//! Instantiation is slow to find a model, and the one that it finds may be none. Here a
//! counterexample to induction is a whole, minimal state, and comes in milliseconds. So lemmas are
//! found and chosen here, and only proved for all sizes. No proof rests on this module.

mod domains;
mod ground;
mod plan;

use super::instantiate::{Answer, Point, Structure};
use super::logic::{Logic, Role, Sort, Term};
use super::mine::{Classes, is_expressible};
use super::sampling::{Samples, Small};
use super::translate::System;
use super::tuning::{COSTS, GROUNDING};
use crate::runtime::budget::Budget;
use crate::solver::{self, Backend};
use crate::source::Diagnostic;
use crate::term::{self, Effort, Operand, Solve, Term as Bit};
use domains::Domains;
use fixedbitset::FixedBitSet;
use ground::{Cell, Environment, Grounder};
use itertools::Itertools;
use std::rc::Rc;

/// One small instance.
pub struct Grounding {
    /// The index of its instance among those that were sampled.
    instance: usize,
    grounder: Grounder,
    /// Whether each obligation is tried in it. The others only look into a proof that fails.
    pub is_active: bool,
    /// How many queries were too large or too hard for it.
    failures: usize,
}

/// The groundings of those `instances` that are small enough, the largest first.
pub fn groundings(
    logic: &Logic,
    system: &System,
    classes: &Classes,
    instances: &[Small],
    samples: &[Samples],
) -> Vec<Grounding> {
    let mut conjuncts = system.conjuncts.iter();
    let needs_all_codes = conjuncts.any(|conjunct| {
        logic.has_code(conjunct.formula) && !is_expressible(logic, conjunct.formula)
    });
    let mut fitting = Vec::new();
    for (instance, (small, samples)) in instances.iter().zip(samples).enumerate() {
        let sizes = &small.instance.sizes;
        let largest = sizes
            .iter()
            .map(|size| size.saturating_abs())
            .max()
            .unwrap_or(0);
        if largest <= GROUNDING.largest_size
            && let Some(domains) = Domains::new(logic, system, classes, small, &samples.states)
            && let size = domains.size(logic)
            && size <= GROUNDING.cells
            && (domains.has_all_codes || !needs_all_codes)
        {
            let is_cheap = largest <= GROUNDING.cheap_size && size <= GROUNDING.cheap_cells;
            fitting.push((size, instance, is_cheap, domains));
        }
    }
    fitting.sort_by_key(|entry| std::cmp::Reverse((entry.0, entry.1)));
    let cheap = fitting.iter().filter(|entry| entry.2);
    let cheap = cheap.map(|entry| entry.1).collect_vec();
    let is_outdone = |own: usize| {
        let sizes = |at: usize| instances[at].instance.sizes.iter();
        let covers = |other| {
            sizes(own)
                .zip(sizes(other))
                .all(|(own, other)| own <= other)
        };
        cheap.iter().any(|&other| other != own && covers(other))
    };
    let smallest = fitting.last().map(|entry| entry.1);
    let mut groundings = Vec::new();
    for (_, instance, is_cheap, open) in fitting {
        let is_active = (is_cheap || Some(instance) == smallest) && !is_outdone(instance);
        let fixed = open.with_fixed_constants(logic, &samples[instance].states);
        let variants = [(is_active && fixed.is_none(), open)].into_iter();
        for (is_active, domains) in variants.chain(fixed.map(|fixed| (is_active, fixed))) {
            groundings.push(Grounding {
                instance,
                grounder: Grounder::new(logic, Rc::new(domains)),
                is_active,
                failures: 0,
            });
        }
    }
    groundings
}

impl Grounding {
    /// Whether it is worth asking.
    pub fn is_useful(&self) -> bool {
        self.failures < GROUNDING.failures
    }

    /// Starts to look for a model of `formulas`.
    pub fn query<'a>(
        &'a mut self,
        logic: &Logic,
        formulas: &[Term],
        budget: &Budget,
    ) -> Result<Query<'a>, Diagnostic> {
        // Most terms belong to past queries, and each new solver pays for them.
        if self.grounder.terms.size() > GROUNDING.terms || self.grounder.is_exhausted() {
            self.grounder = Grounder::new(logic, Rc::clone(&self.grounder.domains));
        }
        self.grounder.visits = 0;
        let cases = self.grounder.split(logic, formulas);
        budget.spend(COSTS.grounding.times(self.grounder.visits))?;
        let mut query = Query {
            grounding: self,
            solver: solver::for_small_queries(Backend::Auto, budget),
            budget: budget.clone(),
            loaded: FixedBitSet::new(),
            switches: Vec::new(),
            hypotheses: Vec::new(),
            cases: Vec::new(),
            is_patient: false,
        };
        let bits = cases.iter().map(|case| case.0).unique().collect_vec();
        query.load(logic, &bits)?;
        query
            .solver
            .assert_any(&query.grounding.grounder.terms, &bits);
        query.cases = cases;
        Ok(query)
    }
}

/// A search for a model of some formulas in one instance.
pub struct Query<'a> {
    grounding: &'a mut Grounding,
    solver: Box<dyn Solve>,
    budget: Budget,
    /// The nodes that the solver has.
    loaded: FixedBitSet,
    /// The switches of the state among them, each with whether it belongs to a function.
    switches: Vec<(bool, Bit)>,
    hypotheses: Vec<(Term, Bit)>,
    /// The cases of the formulas, of which one holds.
    cases: Vec<(Bit, Environment)>,
    /// Whether it goes on where a model does not come quickly. Mostly there is none then.
    pub is_patient: bool,
}

impl Query<'_> {
    /// Gives the solver `roots`, and the axioms of the cells that they read.
    fn load(&mut self, logic: &Logic, roots: &[Bit]) -> Result<(), Diagnostic> {
        let grounder = &self.grounding.grounder;
        self.loaded.grow(grounder.terms.size());
        let (mut pending, mut nodes) = (roots.to_vec(), 0);
        while let Some(bit) = pending.pop() {
            if self.loaded.put(bit.index()) {
                continue;
            }
            nodes += 1;
            let operands = grounder.terms.operands(Operand::Boolean(bit));
            if operands.is_empty()
                && let Some(&cell) = grounder.owners.get(&!bit.positive())
                && let Cell {
                    application: Some((symbol, _)),
                    axiom,
                    ..
                } = grounder.cells[cell]
            {
                if axiom != Bit::TRUE {
                    self.solver.assert(&grounder.terms, axiom);
                    pending.push(axiom);
                }
                if logic[symbol].role == Role::State {
                    let is_function = logic[symbol].sort != Sort::Relation;
                    self.switches.push((is_function, !bit.positive()));
                }
            }
            pending.extend(operands.into_iter().filter_map(|operand| match operand {
                Operand::Boolean(part) => Some(part),
                Operand::Integer(_) => None,
            }));
        }
        for &root in roots {
            self.solver.include(&grounder.terms, root);
        }
        self.budget.spend(COSTS.gate.times(nodes))
    }

    /// Lets a refutation use `formula`.
    pub fn suppose(&mut self, logic: &Logic, formula: Term) -> Result<(), Diagnostic> {
        let grounder = &mut self.grounding.grounder;
        let earlier = grounder.visits;
        let bit = grounder.ground(logic, formula);
        self.budget
            .spend(COSTS.grounding.times(grounder.visits - earlier))?;
        self.hypotheses.push((formula, bit));
        self.load(logic, &[bit])
    }

    fn check(&mut self, assumptions: &[Bit], conflicts: u32) -> Result<term::Answer, Diagnostic> {
        let grounder = &self.grounding.grounder;
        if grounder.is_exhausted() {
            return Ok(term::Answer::GaveUp);
        }
        self.budget
            .spend(COSTS.assumption.times(assumptions.len()))?;
        let effort = Effort::Conflicts(conflicts);
        self.solver.solve(&grounder.terms, assumptions, effort)
    }

    /// A model in which few sets have few elements, and most entries have their initial values.
    /// What else a model had would only draw lemmas that are beside the point.
    pub fn solve(&mut self, logic: &Logic) -> Result<Answer, Diagnostic> {
        let mut assumptions = self.hypotheses.iter().map(|entry| entry.1).collect_vec();
        let conflicts = match self.is_patient {
            true => GROUNDING.patient_conflicts,
            false => GROUNDING.conflicts,
        };
        match self.check(&assumptions, conflicts)? {
            term::Answer::Unsatisfiable => return Ok(Answer::Refuted),
            term::Answer::Satisfiable => self.switches.sort_unstable(),
            term::Answer::GaveUp => {
                self.grounding.failures += usize::from(self.is_patient);
                return Ok(Answer::Undecided);
            }
        }
        // What is off in this model stays off; that leaves few switches to try.
        let switches = self.switches.iter().map(|switch| !switch.1);
        let (off, on): (Vec<_>, Vec<_>) = switches.partition(|&off| self.solver.value(off));
        assumptions.extend(off);
        let hard = assumptions.len();
        assumptions.extend(on);
        loop {
            let soft = hard..assumptions.len();
            match self.check(&assumptions, GROUNDING.conflicts)? {
                term::Answer::Satisfiable => return Ok(Answer::Open(self.model(logic))),
                _ if soft.is_empty() => return Ok(Answer::Undecided),
                // The last assumption of a core is the one that those before it contradict.
                _ => match soft
                    .clone()
                    .rfind(|&at| self.solver.needed(assumptions[at]))
                {
                    Some(at) => drop(assumptions.remove(at)),
                    None => assumptions.truncate(hard + soft.len() / 2),
                },
            }
        }
    }

    /// Those of `hypotheses` that a refutation from them uses, if there is one.
    pub fn core(&mut self, hypotheses: &[Term]) -> Result<Option<Vec<Term>>, Diagnostic> {
        let own = self.hypotheses.iter().copied();
        let own = own
            .filter(|entry| hypotheses.contains(&entry.0))
            .collect_vec();
        let answer = self.check(
            &own.iter().map(|entry| entry.1).collect_vec(),
            GROUNDING.conflicts,
        )?;
        let used = own.iter().filter(|entry| self.solver.needed(entry.1));
        Ok((answer == term::Answer::Unsatisfiable).then(|| used.map(|entry| entry.0).collect()))
    }

    fn model(&mut self, logic: &Logic) -> Structure {
        let grounder = &self.grounding.grounder;
        let mut value = |cell: &Cell| {
            let last = cell
                .switches
                .iter()
                .rposition(|&bit| self.solver.value(bit));
            let value = cell.values.get(last.map_or(0, |at| at + 1));
            value.copied().unwrap_or_default()
        };
        let mut structure = grounder.domains.fixed.clone();
        structure.instance = self.grounding.instance;
        for cell in &grounder.cells {
            if let Some((symbol, arguments)) = &cell.application
                && let value = value(cell)
                && (value != 0 || logic[*symbol].sort != Sort::Relation)
            {
                let points = arguments.iter().map(|&argument| Point::at(argument));
                structure.record(*symbol, &points.collect_vec(), value);
            }
        }
        let parameters = grounder.parameters.iter();
        structure.variables = parameters
            .map(|(&variable, &cell)| (variable, value(&grounder.cells[cell])))
            .collect();
        let case = self.cases.iter().find(|case| self.solver.value(case.0));
        structure
            .variables
            .extend(case.iter().flat_map(|case| case.1.iter().copied()));
        structure
    }
}
