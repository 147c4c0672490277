//! Proves the obligations from as few candidates as they need, and those from others in turn.

use super::pairs::{Literal, Literals, Pair, no_literals};
use super::symmetry::{Patterns, inclusions};
use super::tuning::TUNING;
use super::{Miner, Refuter};
use crate::engine::{Clause, Snapshot};
use crate::source::Diagnostic;
use crate::term::{Answer, Solve, Term};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// Something to be shown of the state after a step.
struct Claim {
    /// The candidates that it consists of; none for an obligation.
    pairs: Vec<Pair>,
    /// It fails after the step.
    broken: Term,
    /// Assuming this makes the candidates hold before the step.
    switch: Term,
    /// The claims that its proof used, once there is one.
    support: Option<Vec<usize>>,
    /// The version of the record in which all candidates together were found to keep it.
    kept_in: Option<usize>,
}

/// The search for a set of claims that support each other.
struct Search<'a, 'b> {
    miner: &'b mut Miner<'a>,
    /// Their classes.
    patterns: Patterns,
    /// Holds the step, and each claim under its switch.
    solver: Box<dyn Solve>,
    /// The obligations, and then the classes of candidates that were assumed.
    claims: Vec<Claim>,
    /// How many of them are obligations.
    obligations: usize,
    /// The candidates that are in a claim.
    assumed: FxHashSet<Pair>,
    /// For each literal, those that follow from it by one of them.
    consequences: FxHashMap<Literal, Vec<Literal>>,
    /// The last solver that was given all candidates.
    refuter: Option<Refuter>,
    /// For each bit that is one of several alternatives, those alternatives.
    alternatives: FxHashMap<Term, &'a [Term]>,
}

/// The candidates that make the obligations inductive, if any do.
pub(super) fn needed_lemmas(miner: &mut Miner) -> Result<Option<Vec<Clause>>, Diagnostic> {
    let mut search = Search::new(miner);
    // With these from the start, other lemmas can speak of the larger set alone.
    for class in inclusions(search.miner.stepper.problem, &search.miner.explorer.pairs) {
        search.assume_class(class);
    }
    while !search.miner.falls_short {
        let needed = search.needed();
        let open = needed
            .iter()
            .copied()
            .filter(|&claim| search.claims[claim].support.is_none());
        // The newest first: a false candidate is best found before more is built on it.
        let Some(claim) = open.max() else {
            let pairs = needed.iter().flat_map(|&claim| &search.claims[claim].pairs);
            return Ok(Some(pairs.map(|&pair| search.miner.clause(pair)).collect()));
        };
        (search.miner.context.progress)("lemmas", needed.len());
        search.attempt(claim)?;
        search.withdraw_fallen();
    }
    Ok(None)
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(miner: &'b mut Miner<'a>) -> Self {
        let (problem, stepper) = (miner.stepper.problem, &mut miner.stepper);
        let mut solver = miner.context.solver_for_small_queries();
        solver.assert(&stepper.terms, stepper.safe_step);
        let mut claims = Vec::new();
        for (_, alike) in &problem
            .obligations
            .iter()
            .chunk_by(|obligation| &obligation.text)
        {
            let bad = stepper.terms.any(alike.map(|obligation| obligation.bad));
            claims.push(Claim {
                pairs: Vec::new(),
                broken: stepper.happens_after(bad),
                switch: Term::TRUE,
                support: None,
                kept_in: None,
            });
        }
        let groups = problem.system.one_hot.iter();
        let members = groups.flat_map(|group| group.iter().map(|&member| (member, &group[..])));
        Self {
            patterns: Patterns::new(problem),
            miner,
            solver,
            obligations: claims.len(),
            claims,
            assumed: FxHashSet::default(),
            consequences: FxHashMap::default(),
            refuter: None,
            alternatives: members.collect(),
        }
    }

    /// The claims that the obligations rest on so far.
    fn needed(&self) -> Vec<usize> {
        let mut needed: Vec<usize> = (0..self.obligations).collect();
        let mut seen: FxHashSet<usize> = needed.iter().copied().collect();
        let mut position = 0;
        while let Some(&claim) = needed.get(position) {
            let support = self.claims[claim].support.iter().flatten();
            needed.extend(support.filter(|&&other| seen.insert(other)));
            position += 1;
        }
        needed
    }

    fn claim_of(&mut self, pairs: Vec<Pair>) -> Claim {
        let switch = self.miner.stepper.terms.variable();
        for &pair in &pairs {
            let clause = [vec![!switch], self.miner.clause(pair)].concat();
            self.solver.assert_any(&self.miner.stepper.terms, &clause);
        }
        Claim {
            broken: self.miner.any_broken(&pairs, true),
            pairs,
            switch,
            support: None,
            kept_in: None,
        }
    }

    /// Takes the candidates that fell out of their claims, and reopens the proofs that used them.
    fn withdraw_fallen(&mut self) {
        for index in self.obligations..self.claims.len() {
            let surviving = self.miner.surviving(&self.claims[index].pairs);
            if surviving.len() == self.claims[index].pairs.len() {
                continue;
            }
            self.solver
                .assert(&self.miner.stepper.terms, !self.claims[index].switch);
            self.claims[index] = self.claim_of(surviving);
            for claim in &mut self.claims {
                claim.support.take_if(|support| support.contains(&index));
            }
        }
    }

    /// Proves a claim, or assumes more for it, or drops candidates.
    fn attempt(&mut self, index: usize) -> Result<(), Diagnostic> {
        let (pairs, broken) = (self.claims[index].pairs.clone(), self.claims[index].broken);
        let mut premises: Vec<usize> = (self.obligations..self.claims.len()).collect();
        premises.retain(|&other| !self.claims[other].pairs.is_empty());
        premises.sort_by_key(|&other| other != index && self.claims[other].support.is_none());
        let switches = premises.iter().map(|&other| self.claims[other].switch);
        let assumptions: Vec<Term> = [broken].into_iter().chain(switches).collect();
        match self
            .solver
            .solve(&self.miner.stepper.terms, &assumptions, TUNING.claim_effort)?
        {
            Answer::Unsatisfiable => {
                premises.retain(|&other| self.solver.needed(self.claims[other].switch));
                self.claims[index].support = Some(premises);
                self.miner.check_initially(&pairs)
            }
            Answer::Satisfiable => self.answer_counterexample(index),
            Answer::GaveUp => {
                self.miner.falls_short |= index < self.obligations;
                self.miner.give_up(&pairs);
                Ok(())
            }
        }
    }

    /// The literals that hold before the step in the solver's model, and those of them that
    /// follow from the bits that make the step break the claim.
    fn literals_of_model(&mut self, broken: Term) -> (Literals, Literals) {
        let (system, stepper) = (self.miner.stepper.problem.system, &mut self.miner.stepper);
        stepper.watch(&[broken]);
        stepper.circuit.load(&stepper.terms, self.solver.as_mut());
        let mut fixed = FxHashSet::default();
        for reason in stepper.reasons(&[broken, system.step], &FxHashSet::default()) {
            fixed.insert(reason.positive());
            fixed.extend(
                self.alternatives
                    .get(&reason)
                    .copied()
                    .into_iter()
                    .flatten(),
            );
        }
        let state = self.miner.loaded_state(false);
        let (all, relevant) = self.literals_of(&state, &fixed);
        // What the assumed lemmas make of them is as relevant.
        let mut pending: Vec<Literal> = relevant.ones().collect();
        let mut implied = relevant;
        while let Some(literal) = pending.pop() {
            for &consequence in self.consequences.get(&literal).into_iter().flatten() {
                if all.contains(consequence) && !implied.contains(consequence) {
                    implied.insert(consequence);
                    pending.push(consequence);
                    fixed.insert(self.miner.term(consequence).positive());
                }
            }
        }
        self.literals_of(&state, &fixed)
            .1
            .ones()
            .for_each(|literal| implied.insert(literal));
        (all, implied)
    }

    /// The literals that hold in `state`, and those that seem to follow from its `fixed` bits.
    fn literals_of(&mut self, state: &Snapshot, fixed: &FxHashSet<Term>) -> (Literals, Literals) {
        let walker = &mut self.miner.explorer.walker;
        walker.lanes.states.put(u64::MAX, state);
        walker
            .lanes
            .scramble(&mut walker.random, |bit| fixed.contains(&bit));
        let mut all = no_literals(self.patterns.lengths.len());
        let mut following = all.clone();
        for (atom, word) in walker.lanes.look().enumerate() {
            let literal = 2 * atom + usize::from(word & 1 == 0);
            all.insert(literal);
            if word == 0 || word == u64::MAX {
                following.insert(literal);
            }
        }
        (all, following)
    }

    /// The candidates of a literal from each set, most promising first: short ones, whose
    /// literals are each so common that chance would have brought them together.
    fn candidates(&self, firsts: &Literals, seconds: &Literals) -> Vec<Pair> {
        let record = &self.miner.explorer.pairs;
        let merit = |literal: usize| {
            let length = f64::from(self.patterns.lengths[literal / 2]);
            (record.count(literal) as f64 + 1.0).ln() - 3.0 * length.ln()
        };
        let merits: Vec<f64> = (0..2 * self.patterns.lengths.len()).map(merit).collect();
        let mut rated = Vec::new();
        for first in firsts.ones() {
            let partners = seconds.difference(record.seen_with(first));
            let best = if record.was_seen(first) {
                let seen = partners.filter(|&second| record.was_seen(second));
                seen.max_by(|&left, &right| merits[left].total_cmp(&merits[right]))
            } else {
                Some(first)
            };
            rated.extend(best.map(|second| {
                (
                    merits[first] + merits[second],
                    (first.min(second), first.max(second)),
                )
            }));
        }
        rated.sort_by(|left, right| right.0.total_cmp(&left.0));
        let pairs = rated.into_iter().map(|(_, pair)| pair);
        pairs.filter(|pair| !self.assumed.contains(pair)).collect()
    }

    fn assume_class(&mut self, mut class: Vec<Pair>) {
        class.retain(|&member| self.assumed.insert(member));
        for &(first, second) in &class {
            self.consequences.entry(first).or_default().push(second ^ 1);
            self.consequences.entry(second).or_default().push(first ^ 1);
        }
        let claim = self.claim_of(class);
        self.claims.push(claim);
    }

    /// Assumes the classes of the best `count` of `candidates`. Returns whether there were any.
    fn assume(&mut self, candidates: Vec<Pair>, count: usize) -> bool {
        let (mut whole, mut partial) = (Vec::new(), Vec::new());
        for &pair in candidates.iter().unique().take(TUNING.shortlist) {
            match self.patterns.class(pair, &self.miner.explorer.pairs) {
                (class, true) => whole.push(class),
                (class, false) => partial.push(class),
            }
            if whole.len() == count {
                break;
            }
        }
        whole
            .into_iter()
            .chain(partial)
            .take(count)
            .for_each(|class| self.assume_class(class));
        !candidates.is_empty()
    }

    fn answer_counterexample(&mut self, index: usize) -> Result<(), Diagnostic> {
        let (all, relevant) = self.literals_of_model(self.claims[index].broken);
        if self.assume(self.candidates(&relevant, &relevant), 1) {
            return Ok(());
        }
        let after = self.miner.loaded_state(true);
        if let Some(after) = self.real_counterexample(index)? {
            return self.fall(index, &after);
        }
        if self.assume(self.candidates(&relevant, &all), TUNING.guesses)
            || self.assume(self.candidates(&all, &all), TUNING.guesses)
        {
            return Ok(());
        }
        self.fall(index, &after)
    }

    fn fall(&mut self, index: usize, after: &Snapshot) -> Result<(), Diagnostic> {
        if index < self.obligations {
            self.miner.falls_short = true;
            return Ok(());
        }
        self.miner.admit(after, &self.claims[index].pairs)
    }

    /// The state after a step that breaks the claim although all candidates hold before it.
    /// A solver with older candidates serves as long as it finds one.
    fn real_counterexample(&mut self, index: usize) -> Result<Option<Snapshot>, Diagnostic> {
        let (claim, version) = (&mut self.claims[index], self.miner.explorer.pairs.version);
        while claim.kept_in != Some(version) {
            let refuter = self.refuter.get_or_insert_with(|| self.miner.refuter());
            let stepper = &mut self.miner.stepper;
            if refuter
                .solver
                .solve(&stepper.terms, &[claim.broken], TUNING.claim_effort)?
                == Answer::Satisfiable
            {
                stepper
                    .circuit
                    .load(&stepper.terms, refuter.solver.as_mut());
                return Ok(Some(self.miner.loaded_state(true)));
            }
            claim.kept_in = Some(refuter.version);
            self.refuter.take_if(|refuter| refuter.version != version);
        }
        Ok(None)
    }
}
