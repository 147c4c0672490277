//! Decides liveness properties over the shape that the proof of safety has settled on.

use crate::encode::{self, Compiled};
use crate::engine::liveness::{self, Emptiness, Lasso, Product};
use crate::engine::{self, Context, Decision, Problem};
use crate::jobs::prove::SafetyProof;
use crate::jobs::{Progress, Settings};
use crate::proof::{self, LivenessProof, Presentation};
use crate::runtime::budget::{Budget, Work};
use crate::runtime::ledger::ENCODING;
use crate::solver;
use crate::source::Diagnostic;
use crate::spec::{Model, Request};
use crate::system::{Concern, Ltl, Obligation, System, Temporal};
use crate::term::{Copier, Operand, Term, Valuation};
use crate::trace::{self, Candidate, Violation};
use itertools::Itertools;

/// The work spent on each question whose answer is only a note.
const NOTE_WORK: Work = Work::millis(500);

/// An answer about one property.
pub(super) enum Answer {
    Holds(LivenessProof),
    Fails(Box<Violation>),
}

pub(super) struct Prover<'a> {
    request: &'a Request,
    model: &'a Model,
    settings: &'a Settings,
    compiled: Compiled,
    temporal: Temporal,
    /// The compiled system, in which all that is known of reachable states counts as well-formed.
    system: System,
}

/// What `safety` shows of every reachable state, over `system`, which has the same bits and registers.
fn known_invariants(safety: &SafetyProof, system: &mut System) -> Vec<Term> {
    let (old, mut copier) = (&safety.compiled.system, Copier::default());
    for (old, new) in old.bits.iter().zip(&system.bits) {
        copier.bind(old.current, new.current);
    }
    for (old, new) in old.registers.iter().zip(&system.registers) {
        copier.bind_number(old.current, new.current);
    }
    let mut source = safety.invariant.terms.clone();
    let lemmas = safety.invariant.lemmas.iter();
    let mut facts = lemmas
        .map(|clause| source.any(clause.iter().copied()))
        .collect_vec();
    facts.extend(old.obligations.iter().map(|obligation| !obligation.bad));
    let is_about_state = liveness::about_state(old);
    facts.retain(|&fact| is_about_state(&source, Operand::Boolean(fact)));
    let copy = |fact| copier.copy(&source, &mut system.terms, fact);
    facts.into_iter().map(copy).collect()
}

/// Whether the obligations of `system` are proved, and the proof has passed its check.
fn is_safe(system: &System, settings: &Settings) -> Result<bool, Diagnostic> {
    let problem = Problem::new(system, system.obligations.clone());
    let context = settings.context(&settings.budget);
    match engine::decide(&problem, engine::EVERY_ENGINE, &context)? {
        Decision::Refuted(_) => Ok(false),
        Decision::Proved(invariant) => {
            proof::recheck(&problem, &invariant, settings.jobs, &settings.budget).map(|()| true)
        }
    }
}

/// Clears the failures of the form `<>atom`, if no reachable step has one. That is the common case,
/// and cheaper to show than that no behaviour meets them.
fn rule_out_failures(
    system: &System,
    temporal: &mut Temporal,
    settings: &Settings,
) -> Result<(), Diagnostic> {
    let mut stuttering = Product::new(system, temporal, &Ltl::TRUE).system;
    let demands = temporal.demands.iter_mut().map(|demand| &mut demand.1);
    let formulas = demands.chain([&mut temporal.fairness]);
    let mut failures = formulas.map(|formula| &mut formula.failure).collect_vec();
    failures.retain(|failure| failure.as_reachable().is_some());
    let fails = stuttering
        .terms
        .any(failures.iter().filter_map(|it| it.as_reachable()));
    let bad = stuttering.terms.and(stuttering.step, fails);
    let goal = liveness::with_obligation(&stuttering, "every temporal formula has a value", bad);
    if bad == Term::FALSE || is_safe(&goal, settings)? {
        failures
            .into_iter()
            .for_each(|failure| *failure = Ltl::FALSE);
    }
    Ok(())
}

impl<'a> Prover<'a> {
    /// Compiles the model once more, now with its temporal formulas.
    pub fn new(
        request: &'a Request,
        model: &'a Model,
        settings: &'a Settings,
        safety: &SafetyProof,
    ) -> Result<Self, Diagnostic> {
        let budget = &settings.budget;
        let solver = solver::new(settings.backend, budget);
        let compile = || encode::compile_temporal(model, &safety.compiled, solver, budget);
        let (compiled, mut temporal) = budget.ledger.during(ENCODING, compile)?;
        let mut system = compiled.system.clone();
        let known = known_invariants(safety, &mut system);
        system.well_formed = system
            .terms
            .all(known.into_iter().chain([system.well_formed]));
        if let Some(gap) = &compiled.gap {
            // Steps are lost at a gap, and the proof of safety was about another encoding.
            let is_loss =
                |it: &Obligation| matches!(it.concern, Concern::Failure | Concern::Escape);
            system.obligations.retain(is_loss);
            if !is_safe(&system, settings)? {
                return Err(gap.clone());
            }
        }
        rule_out_failures(&system, &mut temporal, settings)?;
        Ok(Self {
            request,
            model,
            settings,
            compiled,
            temporal,
            system,
        })
    }

    /// Decides the liveness demands of the property with this index.
    pub fn decide(&self, property: usize, budget: &Budget) -> Result<Answer, Diagnostic> {
        let (settings, fairness) = (self.settings, &self.temporal.fairness);
        let progress = |engine, depth| (settings.progress)(Progress { engine, depth });
        let mut context = settings.context(budget);
        context.progress = &progress;
        let demands = self.temporal.demands.iter();
        let demands = demands
            .filter(|it| it.0 == property)
            .map(|it| &it.1)
            .collect_vec();

        // Each case is a kind of behaviour that must not exist: one that fails to evaluate, fair or
        // not, or a fair one that violates a demand.
        let mut base = self.system.clone();
        let terms = &mut base.terms;
        let failures = demands
            .iter()
            .chain([&fairness])
            .map(|it| it.failure.clone());
        let failures = Ltl::any(terms, failures).cases(terms);
        let violations = Ltl::any(terms, demands.iter().map(|it| !it.holds.clone())).cases(terms);
        let violations = violations
            .into_iter()
            .map(|case| Ltl::all(terms, [case, fairness.holds.clone()]));
        let violations = violations.collect_vec();

        let mut proof = LivenessProof::new(&self.model.properties[property].name);
        for (index, case) in failures.iter().chain(&violations).enumerate() {
            let product = Product::new(&base, &self.temporal, case);
            let argument = match liveness::decide(product, &context)? {
                Emptiness::Inhabited(lasso) => return self.confirm(&lasso, budget),
                Emptiness::Empty(argument) => argument,
            };
            let how = Presentation {
                request: self.request,
                model: self.model,
                certificate: settings.certificate,
                backend: settings.backend,
                jobs: settings.jobs,
                budget,
            };
            proof.add(*argument, &how)?;
            if index < failures.len() {
                proof.cases.clear();
                proof.lemmas.clear();
            }
        }
        Ok(Answer::Holds(proof))
    }

    /// Replays `lasso`, without the steps in which only the tableau moves.
    fn confirm(&self, lasso: &Lasso, budget: &Budget) -> Result<Answer, Diagnostic> {
        let (compiled, mut start) = (&self.compiled, Valuation::default());
        lasso.start.apply(&mut start);
        let (mut hints, mut states) = (compiled.hints(&mut start), Vec::new());
        for (state, inputs) in &lasso.steps {
            let valuation = &mut state.with(&compiled.system, inputs);
            states.push(compiled.state(valuation)?);
            hints.extend(compiled.hints(valuation));
        }
        states.extend(states.get(lasso.loop_start).cloned());
        let exact = Candidate {
            states,
            hints: hints.into_iter().unique().collect(),
            loop_start: Some(lasso.loop_start),
        };
        let mut short = exact.clone();
        short.states.dedup();
        short.loop_start = Some(exact.states[..=lasso.loop_start].iter().dedup().count() - 1);
        let replayed = match trace::confirm(self.model, &short, budget) {
            Ok(None) => trace::confirm(self.model, &exact, budget),
            replayed => replayed,
        };
        budget.check()?;
        match replayed {
            Ok(Some(violation)) => Ok(Answer::Fails(Box::new(violation))),
            replayed => Err(self.unconfirmed(replayed.err())),
        }
    }

    fn unconfirmed(&self, rejection: Option<Diagnostic>) -> Diagnostic {
        crate::jobs::prove::shapes::unconfirmed(&self.compiled, rejection)
    }

    /// The ways in which a proof is about less than it seems. Each gets a short search.
    pub fn notes(&self) -> Vec<String> {
        let context = || -> Context {
            self.settings
                .context(&self.settings.budget.for_work(NOTE_WORK))
        };
        let (temporal, mut notes) = (&self.temporal, Vec::new());
        if temporal.within_constraints != Term::TRUE {
            let outside = !temporal.within_constraints;
            let system = liveness::with_obligation(&self.system, "the constraints hold", outside);
            let verb = match liveness::decide_safety(&system, &context()) {
                Ok(Decision::Proved(_)) => None,
                Ok(Decision::Refuted(_)) => Some("cuts"),
                Err(_) => Some("may cut"),
            };
            notes.extend(verb.map(|verb| {
                format!("a CONSTRAINT {verb} behaviours off; liveness is proved only of those that never leave it")
            }));
        }
        if temporal.fairness.holds != Ltl::TRUE {
            let product = Product::new(&self.system, temporal, &temporal.fairness.holds);
            if let Ok(Emptiness::Empty(_)) = liveness::decide(product, &context()) {
                notes.push(
                    "no behaviour is fair, so every liveness property holds vacuously".into(),
                );
            }
        }
        notes
    }
}
