//! From an engine's invariant to a proof that is trimmed, written in TLA+ and checked again.

use super::certificate::{self, Certificate};
use super::fold::{Spelling, fold};
use super::names::Names;
use super::text::{Text, Writer};
use super::trim::{Claim, Supports, needed_clauses};
use super::{Formula, Lemma, Proof, Reader, recheck};
use crate::engine::{Clause, Context, Invariant, LemmaSource, Problem, Start};
use crate::runtime::budget::{Budget, Work};
use crate::solver::Backend;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Model, Request};
use crate::system::Concern;
use crate::term::Term;
use crate::value::Value;
use itertools::Itertools;
use std::collections::BTreeMap;

/// The least work allowed for each stage of trimming.
const LEAST_TRIMMING: Work = Work::seconds(1);
/// Nobody reads a graph of more lemmas, and it takes a query for each.
const MOST_IN_GRAPH: usize = 400;
/// Lemmas that stand alone were each found for a reason, and are far quicker to check as they are.
/// So they are trimmed only if they are this few, and the system has no more gates than this.
const MOST_TRIMMED_AGAIN: usize = 30;
const LARGEST_TRIMMED_AGAIN: usize = 10_000;

/// What the presentation of a proof depends on.
pub struct Presentation<'a> {
    pub request: &'a Request,
    pub model: &'a Model,
    /// Whether to write a certificate.
    pub certificate: bool,
    /// Which solver trims.
    pub backend: Backend,
    /// How many threads may work.
    pub jobs: usize,
    /// Trimming is allowed work in proportion to what has been spent under this.
    pub budget: &'a Budget,
}

/// Clauses that read alike.
pub(super) struct Family {
    /// Their text with gaps; none if they cannot be written in TLA+.
    outline: Option<String>,
    /// For each, what fills the gaps.
    rows: Vec<Vec<Value>>,
    clauses: Vec<Clause>,
}

impl Family {
    /// One formula for all of them.
    pub(super) fn text(&self, names: &Names, spell: Spelling) -> Option<String> {
        let rows: Vec<&[Value]> = self.rows.iter().map(Vec::as_slice).collect();
        Some(fold(self.outline.as_ref()?, &rows, names, spell))
    }
}

/// Something that was to be proved: a property, or one of bmc's own obligations.
struct Goal {
    name: String,
    text: String,
    /// It fails.
    bad: Term,
}

fn goals(problem: &Problem, model: &Model, invariant: &mut Invariant) -> Vec<Goal> {
    let mut goals: Vec<Goal> = Vec::new();
    let mut obligations = problem.obligations.iter().collect_vec();
    obligations
        .sort_by_key(|obligation| matches!(obligation.concern, Concern::Failure | Concern::Escape));
    for obligation in obligations {
        let name = match obligation.concern {
            Concern::State(property) | Concern::Step(property) => {
                model.properties[property].name.clone()
            }
            Concern::Failure | Concern::Escape => format!("({})", obligation.text),
        };
        match goals.iter_mut().find(|goal| goal.name == name) {
            Some(goal) => goal.bad = invariant.terms.or(goal.bad, obligation.bad),
            None => goals.push(Goal {
                text: name.clone(),
                name,
                bad: obligation.bad,
            }),
        }
    }
    goals
}

fn families(problem: &Problem, invariant: &Invariant, names: &Names) -> Vec<Family> {
    let mut reader = Reader::new(problem, &invariant.terms);
    let formulas: Vec<Option<Formula>> = invariant
        .lemmas
        .iter()
        .map(|clause| reader.clause(clause))
        .collect();
    let writer = Writer::new(problem.system, names);
    let mut by_outline: BTreeMap<(usize, Option<String>), Family> = BTreeMap::new();
    let inclusions = formulas
        .iter()
        .flatten()
        .unique()
        .filter_map(|formula| writer.inclusion(formula))
        .counts();
    for (clause, formula) in invariant.lemmas.iter().zip(&formulas) {
        let text = formula
            .as_ref()
            .map(|formula| match writer.inclusion(formula) {
                Some(inclusion) if inclusions[&inclusion] == inclusion.1 => inclusion.0,
                _ => writer.formula(formula, true),
            });
        let (outline, fillers) = text
            .map(
                |Text {
                     outline, fillers, ..
                 }| (outline, fillers),
            )
            .unzip();
        let length = outline.as_ref().map_or(usize::MAX, String::len);
        let family = by_outline
            .entry((length, outline.clone()))
            .or_insert(Family {
                outline,
                rows: Vec::new(),
                clauses: Vec::new(),
            });
        family.rows.extend(fillers);
        family.clauses.push(clause.clone());
    }
    by_outline.into_values().collect()
}

/// The result of a stage that may run out of its own time, but not of the whole budget.
fn optional<T>(result: Result<T, Diagnostic>, budget: &Budget) -> Result<Option<T>, Diagnostic> {
    budget.check()?;
    match result {
        Err(diagnostic) if diagnostic.cause == Cause::System => Err(diagnostic),
        result => Ok(result.ok()),
    }
}

fn method(invariant: &Invariant) -> String {
    let (depth, distinct) = (invariant.depth, !invariant.distinct.is_empty());
    if invariant.start == Start::Initial {
        return format!("a search to the end: no behaviour changes its state {depth} times");
    }
    let paths = if distinct { " on simple paths" } else { "" };
    let lemmas = match invariant.source {
        _ if invariant.lemmas.is_empty() => "",
        LemmaSource::Demand | LemmaSource::Mining => " with mined lemmas",
        LemmaSource::Backward => " with lemmas from a backward search",
        LemmaSource::Ic3 => " with lemmas from IC3",
    };
    format!("{depth}-induction{paths}{lemmas}")
}

impl Presentation<'_> {
    /// For each goal and then each family, the others that it uses; none for a family that is not
    /// needed. If that takes too long to find, all are needed and none is known to use another.
    fn supports(
        &self,
        problem: &Problem,
        invariant: &Invariant,
        goals: &[Goal],
        families: &[Family],
        work: Work,
    ) -> Result<Vec<Option<Vec<usize>>>, Diagnostic> {
        let goals = goals.iter().map(|goal| Claim::Never(goal.bad));
        let claims: Vec<Claim> = goals
            .chain(families.iter().map(|family| Claim::Holds(&family.clauses)))
            .collect();
        let unknown = vec![Some(Vec::new()); claims.len()];
        let is_large = families.len() > MOST_TRIMMED_AGAIN
            || problem.system.terms.size() > LARGEST_TRIMMED_AGAIN;
        if invariant.start == Start::Initial
            || families.is_empty() && !self.certificate
            || families.len() > MOST_IN_GRAPH
            || is_large && invariant.stands_alone && !self.certificate
        {
            return Ok(unknown);
        }
        let budget = self.budget.for_work(work);
        let mut supports = Supports::new(
            problem,
            invariant,
            &claims,
            &Context::new(self.backend, &budget),
        );
        if optional(supports.complete(), self.budget)?.is_none() {
            return Ok(unknown);
        }
        optional(supports.drop_redundant(), self.budget)?;
        let mut used = vec![None; claims.len()];
        for claim in supports.needed() {
            used[claim] = supports.used[claim].take();
        }
        Ok(used)
    }

    /// The work allowed for each of the two stages of trimming.
    fn trimming_work(&self) -> Work {
        // It has one core, where the proof had them all.
        let per_core = self.budget.spent().divided_by(self.jobs.max(1) as u64);
        let work = per_core.divided_by(4).max(LEAST_TRIMMING);
        work.times(if self.certificate { 4 } else { 1 })
    }
}

/// The proof that `invariant` amounts to, with notes for its reader. Only the lemmas that have
/// passed the check are left in `invariant`.
pub fn present(
    problem: &Problem,
    invariant: &mut Invariant,
    how: &Presentation,
) -> Result<(Proof, Vec<String>), Diagnostic> {
    let work = how.trimming_work();
    if matches!(invariant.source, LemmaSource::Mining | LemmaSource::Ic3)
        && !invariant.lemmas.is_empty()
    {
        let budget = how.budget.for_work(work);
        let needed = needed_clauses(problem, invariant, &Context::new(how.backend, &budget));
        if let Some(needed) = optional(needed, how.budget)? {
            invariant.lemmas = needed;
        }
    }
    let (names, goals) = (
        Names::of(how.model).with_sets(how.model, how.budget),
        goals(problem, how.model, invariant),
    );
    let mut families = families(problem, invariant, &names);
    let trim = || how.supports(problem, invariant, &goals, &families, work);
    let used = how.budget.ledger.during("trimming", trim)?;
    invariant.stands_alone &= used.iter().all(Option::is_some);
    let mut is_needed = used[goals.len()..].iter().map(Option::is_some);
    families.retain(|_| is_needed.next() == Some(true));
    invariant.lemmas = families
        .iter()
        .flat_map(|family| family.clauses.clone())
        .collect();
    let check = || recheck(problem, invariant, how.jobs, how.budget);
    how.budget.ledger.during("check in Z3", check)?;

    let kept: Vec<usize> = used.iter().positions(Option::is_some).collect();
    let mut notes = Vec::new();
    let stated = families.iter().zip(1..).map(|(family, number)| {
        let name = names.free(&format!("Lemma{number}"));
        let text = family.text(&names, &Value::to_string).unwrap_or_else(|| {
            notes.push(format!(
                "{name} cannot be written over the specification's variables"
            ));
            "(* not expressible in TLA+ *)".into()
        });
        (name, text)
    });
    let statements = goals
        .into_iter()
        .map(|goal| (goal.name, goal.text))
        .chain(stated);
    let lemmas = statements.zip(&kept).map(|((name, text), &own)| {
        let others = used[own].iter().flatten().filter(|&&other| other != own);
        let supported_by = others
            .filter_map(|other| kept.binary_search(other).ok())
            .sorted()
            .collect();
        Lemma {
            name,
            text,
            supported_by,
        }
    });
    let mut proof = Proof {
        method: method(invariant),
        lemmas: lemmas.collect(),
        certificate: Vec::new(),
    };
    if how.certificate {
        let Certificate { files, command } =
            certificate::write(how, problem, invariant, &proof, &families, &names)?;
        proof.certificate = files;
        notes.push(format!(
            "to check the certificate, run in its folder: {command}"
        ));
    }
    Ok((proof, notes))
}
