//! Search for deep counterexamples. One round offers every action once, in order, each optional,
//! so that a few rounds cover behaviours of very many steps.

use super::problem::variables;
use super::{Assignment, Context, Decision, Path, Problem};
use crate::runtime::budget::Work;
use crate::source::Diagnostic;
use crate::term::{Answer, Copier, Effort, Node, Number, Operand, Solve, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

struct Tuning {
    /// The most nodes that the rounds may grow to.
    most_nodes: usize,
    /// The conflicts spent on the first round. Each later one gets a share more. Proving that some
    /// number of rounds is too few is often far harder than finding the counterexample in more.
    first_effort: u32,
}

const TUNING: Tuning = Tuning {
    most_nodes: 1_500_000,
    first_effort: 1000,
};

/// What an action needs in order to be offered.
struct Offer {
    /// Its guard, and the conjuncts of `inputs_valid` that concern its inputs.
    conditions: Vec<Term>,
    /// The variables that it reads.
    reads: Vec<Operand>,
}

/// One optional step.
struct Link {
    /// The index of its action.
    action: usize,
    /// It is taken.
    taken: Term,
    /// The copies of its inputs.
    inputs: Copier,
}

/// The rounds so far.
struct Chain<'a> {
    problem: &'a Problem<'a>,
    terms: Terms,
    /// Holds the condition of each link.
    solver: Box<dyn Solve>,
    /// The copies of the initial inputs.
    start: Copier,
    /// The value of each bit in the cone of influence after the last link.
    bits: FxHashMap<Term, Term>,
    /// The same for registers.
    registers: FxHashMap<Number, Number>,
    links: Vec<Link>,
}

/// What each action needs.
fn offers(problem: &Problem) -> Vec<Offer> {
    let (system, terms) = (problem.system, &problem.terms);
    let conjuncts = terms.conjuncts(system.inputs_valid, usize::MAX / 4);
    let mut concerning: FxHashMap<Operand, Vec<Term>> = FxHashMap::default();
    for &conjunct in &conjuncts {
        for variable in variables(terms, [Operand::Boolean(conjunct)]) {
            if !problem.is_state(variable) {
                concerning.entry(variable).or_default().push(conjunct);
            }
        }
    }
    let offer = |action: &crate::system::Action| {
        let mut roots = vec![Operand::Boolean(action.guard)];
        let bits = action
            .bits
            .iter()
            .filter(|update| problem.bits.binary_search(&update.0).is_ok());
        roots.extend(bits.map(|update| Operand::Boolean(update.1)));
        roots.extend(
            action
                .registers
                .iter()
                .map(|update| Operand::Integer(update.1)),
        );
        // Inputs that matter to nothing in the cone still have to make sense.
        let updates = action.bits.iter().map(|update| Operand::Boolean(update.1));
        let mut pending = variables(terms, updates);
        pending.retain(|&variable| !problem.is_state(variable));
        roots.extend(pending);
        let (mut conditions, mut reads) = (vec![action.guard], Vec::new());
        let mut seen = FxHashSet::default();
        while !roots.is_empty() {
            for variable in variables(terms, std::mem::take(&mut roots)) {
                if !seen.insert(variable) {
                    continue;
                }
                reads.push(variable);
                for &conjunct in concerning.get(&variable).into_iter().flatten() {
                    if !conditions.contains(&conjunct) {
                        conditions.push(conjunct);
                        roots.push(Operand::Boolean(conjunct));
                    }
                }
            }
        }
        Offer { conditions, reads }
    };
    system.actions.iter().map(offer).collect()
}

/// `update` if `taken`, else `value`. Most updates only set a bit, or only clear it, and a solver
/// draws more from a formula that shows this.
fn optionally(terms: &mut Terms, taken: Term, update: Term, value: Term) -> Term {
    let negate = update.is_negated();
    match terms.node(update) {
        Node::And(parts) if parts.contains(&value.negated_if(negate)) => {
            let kept = value.negated_if(negate);
            let rest: Vec<Term> = parts.iter().copied().filter(|&part| part != kept).collect();
            let rest = terms.all(rest);
            let stays = terms.implies(taken, rest);
            terms.and(kept, stays).negated_if(negate)
        }
        _ => terms.ite(taken, update, value),
    }
}

impl<'a> Chain<'a> {
    /// Adds a round, unless the chain is too large. Returns whether any action could be offered.
    fn add_round(&mut self, offers: &[Offer], context: &Context) -> Result<bool, Diagnostic> {
        let links = self.links.len();
        for (index, offer) in offers.iter().enumerate() {
            context.spend(Work::nanos(300).times(offer.reads.len()))?;
            if self.terms.size() + self.terms.number_count() < TUNING.most_nodes {
                self.offer(index, offer);
            }
        }
        Ok(self.links.len() > links)
    }

    /// No rounds, from the initial states.
    fn new(problem: &'a Problem<'a>, context: &Context) -> Self {
        let (system, source) = (problem.system, &problem.terms);
        let (mut terms, mut start) = (Terms::default(), Copier::default());
        let bits = problem.bits.iter().map(|&index| &system.bits[index]);
        let bits = bits
            .map(|bit| (bit.current, start.copy(source, &mut terms, bit.initial)))
            .collect();
        let mut registers = FxHashMap::default();
        for register in problem
            .registers
            .iter()
            .map(|&index| &system.registers[index])
        {
            let value = start.copy_number(source, &mut terms, register.initial);
            registers.insert(register.current, value);
        }
        let initial = start.copy(source, &mut terms, system.initial);
        let mut solver = context.solver();
        solver.assert(&terms, initial);
        Self {
            problem,
            terms,
            solver,
            start,
            bits,
            registers,
            links: Vec::new(),
        }
    }

    /// A copier that reads `variables` in the state after the last link.
    fn in_last_state(&self, variables: impl Iterator<Item = Operand>) -> Copier {
        let mut copier = Copier::default();
        for variable in variables {
            match variable {
                Operand::Boolean(bit) => {
                    if let Some(&value) = self.bits.get(&bit) {
                        copier.bind(bit, value);
                    }
                }
                Operand::Integer(register) => {
                    if let Some(&value) = self.registers.get(&register) {
                        copier.bind_number(register, value);
                    }
                }
            }
        }
        copier
    }

    fn offer(&mut self, index: usize, offer: &Offer) {
        let (system, source) = (self.problem.system, &self.problem.terms);
        let action = &system.actions[index];
        let mut copier = self.in_last_state(offer.reads.iter().copied());
        if copier.copy(source, &mut self.terms, action.guard) == Term::FALSE {
            return;
        }
        let taken = self.terms.variable();
        for &condition in &offer.conditions {
            let condition = copier.copy(source, &mut self.terms, condition);
            self.solver.assert_any(&self.terms, &[!taken, condition]);
        }
        for &(bit, update) in &action.bits {
            if let Some(value) = self.bits.get_mut(&system.bits[bit].current) {
                let update = copier.copy(source, &mut self.terms, update);
                *value = optionally(&mut self.terms, taken, update, *value);
            }
        }
        for &(register, update) in &action.registers {
            if let Some(value) = self.registers.get_mut(&system.registers[register].current) {
                let update = copier.copy_number(source, &mut self.terms, update);
                *value = self.terms.number_ite(taken, update, *value);
            }
        }
        let mut inputs = Copier::default();
        for &variable in offer
            .reads
            .iter()
            .filter(|&&read| !self.problem.is_state(read))
        {
            match variable {
                Operand::Boolean(term) => {
                    inputs.bind(term, copier.copy(source, &mut self.terms, term));
                }
                Operand::Integer(number) => {
                    inputs.bind_number(number, copier.copy_number(source, &mut self.terms, number));
                }
            }
        }
        self.links.push(Link {
            action: index,
            taken,
            inputs,
        });
    }

    /// A path through the links to a broken obligation.
    fn search(&mut self, effort: Effort) -> Result<Option<Path>, Diagnostic> {
        let (problem, system) = (self.problem, self.problem.system);
        let bits = self.bits.keys().copied().map(Operand::Boolean);
        let registers = self.registers.keys().copied().map(Operand::Integer);
        let mut last = self.in_last_state(bits.chain(registers));
        let [well_formed, valid, bad] = [system.well_formed, system.inputs_valid, problem.bad]
            .map(|term| last.copy(&problem.terms, &mut self.terms, term));
        self.solver.assert(&self.terms, well_formed);
        if self.solver.solve(&self.terms, &[valid, bad], effort)? != Answer::Satisfiable {
            return Ok(None);
        }
        let (terms, model) = (&self.terms, &mut self.solver.model(&self.terms));
        let mut steps = Vec::new();
        for link in &self.links {
            if model.holds(terms, link.taken) {
                let mut inputs = Assignment::of_copies(&problem.inputs, &link.inputs, terms, model);
                inputs.truths.push(system.actions[link.action].selector);
                steps.push(inputs);
            }
        }
        steps.push(Assignment::of_copies(&problem.inputs, &last, terms, model));
        let start = Assignment::of_copies(&problem.initial_inputs, &self.start, terms, model);
        Ok(Some(Path { start, steps }))
    }
}

/// Chained steps.
pub(in crate::engine) fn decide(
    problem: &Problem,
    context: &Context,
) -> Result<Option<Decision>, Diagnostic> {
    let (offers, mut chain) = (offers(problem), Chain::new(problem, context));
    let (mut rounds, mut effort) = (0, TUNING.first_effort);
    loop {
        let is_last = !chain.add_round(&offers, context)?;
        rounds += 1;
        (context.progress)("chained steps", rounds);
        let allowed = if is_last {
            Effort::Full
        } else {
            Effort::Conflicts(effort)
        };
        let path = chain.search(allowed)?;
        if path.is_some() || is_last {
            return Ok(path.map(Decision::Refuted));
        }
        effort = effort.saturating_add(effort / 4);
    }
}
