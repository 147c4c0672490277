//! Refutes first-order formulas with a solver that sees no quantifier.
//!
//! The solver gets the formulas with each `\E` and each count as an opaque constant. Each of its
//! models is answered with witnesses, instances and facts about sizes that the model overlooks.
//! All of those are true, so `unsat` is a refutation; anything else decides nothing.

mod counting;
mod facts;
mod introduce;
mod join;
mod relevance;
mod smtlib;
mod structure;

pub use structure::{Binding, Evaluator, Point, SourceCache, Sources, Structure, find};

use super::logic::{Logic, Pattern, Sort, Symbol, Term};
use super::tuning::{COSTS, INSTANTIATION};
use crate::runtime::budget::Budget;
use crate::solver::script::Session;
use crate::source::Diagnostic;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// What all queries about one system share.
pub struct Instantiator {
    pub logic: Logic,
    session: Session,
    /// Whether the solver holds the scope of an earlier query.
    has_scope: bool,
    pub budget: Budget,
    /// The sizes against which other sets are measured.
    pub reference_sizes: Vec<Term>,
    /// The argument places that hold processes.
    pub process_places: FxHashSet<(Symbol, usize)>,
    /// The cache of the evaluator.
    pub sources: SourceCache,
}

/// How hard a query tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Short chains of instances; sizes only if a set of the state is counted.
    Quick,
    /// Longer chains, and all sizes.
    Thorough,
    /// The longest, for what small instances suggest is true.
    Dogged,
}

/// The result of a query.
pub enum Answer {
    /// The formulas contradict each other.
    Refuted,
    /// This candidate model lacks nothing that the effort allows.
    Open(Structure),
    /// A limit was reached.
    Undecided,
}

/// The body of an `\E` at some terms.
struct Instance {
    terms: Vec<Term>,
    /// The body there.
    body: Term,
}

/// A fact about the sizes of several sets.
struct CountingFact {
    formula: Term,
    /// Their counts, each with its factor.
    sets: Vec<(Term, i64)>,
    /// The points that it treats one by one.
    named: Vec<Term>,
    /// Its witness, and the formula that makes the witness needless.
    witness: Option<(Term, Term)>,
}

/// An attempt to refute some formulas.
pub struct Query<'a> {
    pub logic: &'a mut Logic,
    session: &'a mut Session,
    pub budget: &'a Budget,
    /// The reference sizes that are not in use yet.
    reference_sizes: &'a [Term],
    /// The argument places that hold processes.
    process_places: &'a FxHashSet<(Symbol, usize)>,
    /// The cache of the evaluator.
    sources: &'a SourceCache,
    /// All declarations and assertions.
    script: String,
    /// How much of the script the solver has.
    sent: usize,
    /// The symbols that it knows.
    declared: FxHashSet<Symbol>,
    /// The terms that it knows, parts before wholes.
    introduced: Vec<Term>,
    /// Those whose values it chooses.
    leaves: Vec<Term>,
    leaf_texts: Vec<String>,
    /// For each known term, the length of the chain of instances that led to it.
    generations: FxHashMap<Term, u32>,
    /// The formulas to refute, and terms whose values always count.
    roots: Vec<Term>,
    /// The formulas that a refutation may use.
    hypotheses: Vec<Term>,
    /// The facts and parameters that count wherever a term does.
    attached: FxHashMap<Term, Vec<Term>>,
    /// The body of each `\E` at its witnesses.
    witnessed: FxHashMap<Term, Term>,
    /// The instances of each `\E`.
    instances: FxHashMap<Term, Vec<Instance>>,
    /// The facts about the sizes of several sets.
    counting_facts: Vec<CountingFact>,
    /// How many models have been examined.
    rounds: usize,
    /// How many terms the solver may know before the query gives up.
    pub term_limit: usize,
}

impl Instantiator {
    /// A solver for the terms of `logic`.
    pub fn new(
        logic: Logic,
        reference_sizes: Vec<Term>,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        Ok(Self {
            logic,
            session: Session::new()?,
            has_scope: false,
            budget: budget.clone(),
            reference_sizes,
            process_places: FxHashSet::default(),
            sources: SourceCache::default(),
        })
    }

    /// Starts to refute the conjunction of `formulas`.
    pub fn query(&mut self, formulas: &[Term]) -> Result<Query<'_>, Diagnostic> {
        self.session.run(if self.has_scope {
            "(pop)(push)"
        } else {
            "(push)"
        })?;
        self.has_scope = true;
        let mut query = Query {
            logic: &mut self.logic,
            session: &mut self.session,
            budget: &self.budget,
            reference_sizes: &self.reference_sizes,
            process_places: &self.process_places,
            sources: &self.sources,
            script: String::new(),
            sent: 0,
            declared: FxHashSet::default(),
            introduced: Vec::new(),
            leaves: Vec::new(),
            leaf_texts: Vec::new(),
            generations: FxHashMap::default(),
            roots: Vec::new(),
            hypotheses: Vec::new(),
            attached: FxHashMap::default(),
            witnessed: FxHashMap::default(),
            instances: FxHashMap::default(),
            counting_facts: Vec::new(),
            rounds: 0,
            term_limit: INSTANTIATION.terms,
        };
        formulas.iter().for_each(|&formula| query.add(formula));
        Ok(query)
    }
}

impl Query<'_> {
    /// Adds a formula to those to refute.
    pub fn add(&mut self, formula: Term) {
        self.assert(formula, 0);
        self.roots.push(formula);
    }

    /// Lets the refutation use `formula`, unless it can already.
    pub fn suppose(&mut self, formula: Term) {
        if !self.hypotheses.contains(&formula) {
            self.introduce(formula, 0);
            let reference = smtlib::reference(self.logic, formula);
            self.script += &format!(
                "(declare-const h{0} Bool)\n(assert (=> h{0} {reference}))\n",
                formula.0
            );
            self.hypotheses.push(formula);
            self.add_witnesses(formula, true, 0, &mut FxHashSet::default());
        }
    }

    /// Adds that the `\E` formula `binder` is true if its body is at `terms`.
    fn instantiate(&mut self, binder: Term, terms: Vec<Term>, generation: u32) {
        terms
            .iter()
            .for_each(|&term| self.introduce(term, generation));
        let body = self.logic.instance(binder, &terms);
        self.introduce(body, generation);
        let fact = self.logic.implies(body, binder);
        self.state(fact, generation);
        self.add_witnesses(body, false, generation, &mut FxHashSet::default());
        self.instances
            .entry(binder)
            .or_default()
            .push(Instance { terms, body });
    }

    /// An evaluator for a candidate model of this query.
    pub fn evaluator<'s>(&'s self, structure: &'s Structure) -> Evaluator<'s> {
        Evaluator {
            logic: self.logic,
            structure,
            sources: self.sources,
            guesses: false,
        }
    }

    /// Whether the solver refutes what it has now, given only `hypotheses`.
    pub fn is_refuted_by(&mut self, hypotheses: &[Term]) -> Result<bool, Diagnostic> {
        Ok(self.check(hypotheses)? == "unsat")
    }

    /// The hypotheses that the last refutation used.
    pub fn core(&mut self) -> Result<Vec<Term>, Diagnostic> {
        let answer = self.session.run("(get-unsat-core)")?;
        let used: Vec<u32> = answer
            .split(|letter: char| !letter.is_ascii_digit())
            .filter_map(|word| word.parse().ok())
            .collect();
        Ok(self
            .hypotheses
            .iter()
            .copied()
            .filter(|formula| used.contains(&formula.0))
            .collect())
    }

    /// Commands that ask for this refutation again, from `hypotheses` alone.
    pub fn into_script(self, hypotheses: &[Term]) -> String {
        self.script
            + &hypotheses
                .iter()
                .map(|formula| format!("(assert h{})\n", formula.0))
                .join("")
            + "(check-sat)\n"
    }

    /// Goes on until the formulas are refuted, or a candidate model lacks nothing.
    pub fn solve(&mut self, effort: Effort) -> Result<Answer, Diagnostic> {
        let deepest = self.generations_of(effort);
        loop {
            match self.check(&self.hypotheses.clone())?.as_str() {
                "unsat" => return Ok(Answer::Refuted),
                "sat"
                    if self.rounds < INSTANTIATION.rounds
                        && self.introduced.len() < self.term_limit =>
                {
                    self.rounds += 1
                }
                _ => return Ok(Answer::Undecided),
            }
            let Some(values) = self.session.values(&self.leaf_texts)? else {
                return Ok(Answer::Undecided);
            };
            let relevant = self.examine(&values);
            let counts = !relevant.counts.is_empty()
                && (effort != Effort::Quick
                    || relevant
                        .counts
                        .iter()
                        .any(|&count| !self.logic.is_rigid(count)));
            let has_added = self.add_missing(&relevant, 0)
                || (counts && self.add_reference_sizes())
                || self.add_missing(&relevant, 1)
                || self.add_extensionality(&relevant)
                || (counts && self.add_counting_facts(&relevant))
                || (2..=deepest).any(|generation| self.add_missing(&relevant, generation));
            if !has_added {
                return Ok(Answer::Open(relevant.structure));
            }
        }
    }

    /// The longest chain of instances that is followed.
    fn generations_of(&self, effort: Effort) -> u32 {
        match effort {
            Effort::Quick => INSTANTIATION.quick_generations,
            Effort::Thorough => INSTANTIATION.thorough_generations,
            Effort::Dogged => INSTANTIATION.dogged_generations,
        }
    }

    fn check(&mut self, hypotheses: &[Term]) -> Result<String, Diagnostic> {
        self.budget.spend(
            COSTS
                .round
                .plus(COSTS.term_in_round.times(self.introduced.len())),
        )?;
        self.logic.check_limits()?;
        let literals = hypotheses
            .iter()
            .map(|formula| format!("h{}", formula.0))
            .join(" ");
        let commands = format!(
            "{}(check-sat-assuming ({literals}))",
            &self.script[self.sent..]
        );
        self.sent = self.script.len();
        let answer = self.session.run(&commands)?.trim().to_owned();
        if self.session.is_spent() {
            (*self.session, self.sent) = (Session::new()?, 0);
            self.session.run("(push)")?;
        }
        Ok(answer)
    }

    /// Whether `effort` goes as far as to instantiate with `term`.
    pub fn is_settled(&self, term: Term, effort: Effort) -> bool {
        self.generation(term) <= self.generations_of(effort)
    }

    fn generation(&self, term: Term) -> u32 {
        self.generations.get(&term).copied().unwrap_or_default()
    }

    /// Adds the witnesses that are lacking, and the instances at terms up to a generation.
    fn add_missing(&mut self, relevant: &relevance::Relevant, deepest: u32) -> bool {
        let mut added = 0;
        for &formula in &relevant.unwitnessed {
            self.add_witnesses(
                formula,
                true,
                self.generation(formula),
                &mut FxHashSet::default(),
            );
            added += 1;
        }
        let most = INSTANTIATION.instances_per_round;
        let mut met = FxHashSet::default();
        for (formula, terms) in &relevant.missing {
            let generation = terms
                .iter()
                .map(|&term| self.generation(term))
                .max()
                .unwrap_or_default();
            if generation <= deepest && added < most {
                // The member that two quorums share is as plain as they are.
                let is_about_codes = self.logic.is_rigid(*formula)
                    && self.logic.free(*formula).is_empty()
                    && self.logic.has_code(*formula);
                let is_flat =
                    is_about_codes && terms.iter().all(|term| relevant.codes.contains(term));
                // It mostly serves for both orders of the two, and for each with itself.
                let mut involved = terms.iter().copied().sorted().dedup().collect_vec();
                if is_flat && terms.len() > 1 {
                    let has_pair = || {
                        relevant.missing.iter().any(|other| {
                            other.0 == *formula
                                && !other.1.iter().all_equal()
                                && other.1.iter().all(|&term| self.generation(term) <= deepest)
                        })
                    };
                    if involved.len() == 1 && has_pair() {
                        continue;
                    }
                    involved.push(*formula);
                    if !met.insert(involved) {
                        continue;
                    }
                }
                self.instantiate(*formula, terms.clone(), generation + u32::from(!is_flat));
                added += 1;
            }
        }
        added > 0
    }

    /// Adds that codes with the same contents are equal, for those that a relation tells apart.
    fn add_extensionality(&mut self, relevant: &relevance::Relevant) -> bool {
        let mut pairs = Vec::new();
        for (symbol, declaration) in self
            .logic
            .declarations()
            .filter(|entry| entry.1.arguments.contains(&Sort::Code))
        {
            let leaves = declaration
                .spelling
                .element
                .as_ref()
                .map_or_else(Vec::new, Pattern::leaves);
            let rows = relevant.structure.rows(symbol);
            for (at, &leaf) in (declaration.arguments.len() - leaves.len()..)
                .zip(&leaves)
                .filter(|entry| entry.1.is_nested())
            {
                let (held, lacking): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.1 != 0);
                let points = held
                    .iter()
                    .cartesian_product(&lacking)
                    .map(|(held, lacking)| [held.0[at], lacking.0[at]]);
                pairs.extend(
                    points
                        .filter(|[one, other]| one.value != other.value)
                        .map(|points| (leaf.clone(), points.map(|point| point.term))),
                );
            }
        }
        let known = self.roots.len();
        for (pattern, codes) in pairs
            .into_iter()
            .filter(|pair| pair.1.iter().all(|&code| self.generation(code) <= 1))
            .collect_vec()
        {
            let codes = [codes[0].min(codes[1]), codes[0].max(codes[1])];
            if let Ok(fact) = self.logic.extensionality(&pattern, codes)
                && !self.roots.contains(&fact)
            {
                self.assert(
                    fact,
                    codes
                        .iter()
                        .map(|&code| self.generation(code))
                        .max()
                        .unwrap_or_default(),
                );
                self.roots.push(fact);
            }
        }
        self.roots.len() > known
    }

    fn add_reference_sizes(&mut self) -> bool {
        let reference_sizes = std::mem::take(&mut self.reference_sizes);
        for &size in reference_sizes {
            self.introduce(size, 0);
            self.roots.push(size);
        }
        !reference_sizes.is_empty()
    }
}
