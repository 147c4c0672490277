//! Looks for a fair loop on a path with many fair rounds, and near it.

use super::product::Product;
use super::tableau::Pair;
use super::transience::Tail;
use crate::engine::{Assignment, Context, Path, Problem, Snapshot, Start, Unroller};
use crate::runtime::budget::{Budget, Work};
use crate::source::Diagnostic;
use crate::system::{Concern, Obligation, System};
use crate::term::{Answer, Effort, Term, Valuation};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A fair path of a product.
pub struct Lasso {
    pub start: Assignment,
    /// Each state with the inputs of its step. The last step leads back to `loop_start`.
    pub steps: Vec<(Snapshot, Assignment)>,
    pub loop_start: usize,
}

/// The states of `path`, with the one after its last step.
fn states(system: &System, path: &Path) -> Vec<Snapshot> {
    let mut states = path.states(system);
    if let (Some(mut last), Some(inputs)) = (states.last().cloned(), path.steps.last()) {
        last.advance(system, inputs);
        states.push(last);
    }
    states
}

/// The first fair loop that `path` closes, after a prefix that repeats no state.
pub(super) fn on(system: &System, pairs: &[Pair], path: &Path) -> Option<Lasso> {
    let states = states(system, path);
    let mut visits: FxHashMap<&Snapshot, Vec<usize>> = FxHashMap::default();
    // For each pair, the latest steps with its trigger and with its response.
    let mut latest = vec![[None, None]; pairs.len()];
    for (end, state) in states.iter().enumerate() {
        let earlier = visits.get(state).map_or(&[][..], Vec::as_slice);
        let is_fair = |&start: &usize| {
            let mut latest = latest.iter();
            latest.all(|&[trigger, response]| trigger < Some(start) || response >= Some(start))
        };
        if let Some(start) = earlier.iter().copied().rfind(is_fair) {
            let last_visit =
                |at: usize| visits[&states[at]].iter().copied().rfind(|&it| it <= start);
            let after = |&at: &usize| (at < start).then(|| last_visit(at + 1)).flatten();
            let prefix = std::iter::successors(last_visit(0), after).filter(|&at| at < start);
            let kept = prefix.chain(start..end);
            let steps = kept
                .map(|at| (states[at].clone(), path.steps[at].clone()))
                .collect_vec();
            return Some(Lasso {
                start: path.start.clone(),
                loop_start: steps.len() - (end - start),
                steps,
            });
        }
        visits.entry(state).or_default().push(end);
        let mut step = state.with(system, path.steps.get(end)?);
        for (pair, latest) in pairs.iter().zip(&mut latest) {
            for (term, latest) in [pair.trigger, pair.response].into_iter().zip(latest) {
                if step.holds(&system.terms, term) {
                    *latest = Some(end);
                }
            }
        }
    }
    None
}

/// Searches for a short lasso within the tail, from the state in which `path` enters it for good.
/// A path that wanders through state of no concern would hardly ever close a loop by itself.
pub(super) fn near(
    tail: &mut Tail,
    path: &Path,
    context: &Context,
) -> Result<Option<Lasso>, Diagnostic> {
    let admits = tail.admits();
    let (system, pairs) = (&tail.product.system, &tail.product.pairs);
    let states = states(system, path);
    let is_transient = |(state, inputs): (&Snapshot, &Assignment)| {
        !state.with(system, inputs).holds(&system.terms, admits)
    };
    let last_transient = states.iter().zip(&path.steps).rposition(is_transient);
    let entry = last_transient.map_or(0, |at| at + 1);
    let Some(first) = states.get(entry) else {
        return Ok(None);
    };

    // A loop has to close in all of the state, so all of it is drawn into the cone of influence.
    let mut whole = system.clone();
    let mut in_first = Vec::new();
    for (bit, &truth) in system.bits.iter().zip(&first.bits) {
        in_first.push(bit.current.negated_if(!truth));
    }
    for (register, value) in system.registers.iter().zip(&first.registers) {
        let value = whole.terms.constant(value.unwrap_or_default());
        in_first.push(whole.terms.equal(register.current, value));
    }
    let watched = pairs.iter().flat_map(|pair| [pair.trigger, pair.response]);
    let watched = watched
        .chain(in_first.iter().copied())
        .chain([admits])
        .map(|bad| Obligation {
            concern: Concern::Failure,
            text: String::new(),
            bad,
        });
    let problem = Problem::new(&whole, watched.collect());
    let mut unroller = Unroller::new(&problem, &problem.terms, Start::Anywhere);
    let mut solver = context.solver();
    let start = unroller.all_at(0, in_first);
    solver.assert(&unroller.terms, start);
    // For each earlier frame and each pair, whether it has been triggered and answered since.
    let mut since: Vec<Vec<[Term; 2]>> = Vec::new();
    for frame in 0..path.steps.len() - entry {
        context.spend(Work::nanos(300).times(system.terms.size()))?;
        for term in [unroller.step(frame), unroller.at(frame, admits)] {
            solver.assert(&unroller.terms, term);
        }
        since.push(vec![[Term::FALSE; 2]; pairs.len()]);
        let mut loops = Vec::new();
        for (start, since) in since.iter_mut().enumerate() {
            let mut conditions = vec![!unroller.differ(start, frame + 1)];
            for (pair, [triggered, answered]) in pairs.iter().zip(since) {
                let now = [pair.trigger, pair.response].map(|term| unroller.at(frame, term));
                *triggered = unroller.terms.or(*triggered, now[0]);
                *answered = unroller.terms.or(*answered, now[1]);
                conditions.push(unroller.terms.implies(*triggered, *answered));
            }
            loops.push(unroller.terms.all(conditions));
        }
        let closes = unroller.terms.any(loops);
        if solver.solve(&unroller.terms, &[closes], Effort::Full)? == Answer::Satisfiable {
            let model: &mut Valuation = &mut solver.model(&unroller.terms);
            let steps = [&path.steps[..entry], &unroller.path(frame + 1, model).steps].concat();
            let start = path.start.clone();
            return Ok(on(system, pairs, &Path { start, steps }));
        }
    }
    Ok(None)
}

/// `lasso` without the steps that it can do without: first whole actions, then ever shorter runs of
/// steps. It stops early, with what it has, when `budget` ends.
pub(super) fn shorten(product: &Product, mut lasso: Lasso, budget: &Budget) -> Lasso {
    let system = &product.system;
    let without = |lasso: &Lasso, is_dropped: &dyn Fn(usize, &Assignment) -> bool| {
        let steps = lasso.steps.iter().map(|step| &step.1).enumerate();
        let kept = steps.filter(|(at, inputs)| !is_dropped(*at, inputs));
        let path = Path {
            start: lasso.start.clone(),
            steps: kept.map(|(_, inputs)| inputs.clone()).collect(),
        };
        let mut state = lasso
            .steps
            .first()
            .filter(|_| path.steps.len() < lasso.steps.len())?
            .0
            .clone();
        for inputs in &path.steps {
            budget
                .spend(Work::nanos(60).times(system.terms.size()))
                .ok()?;
            let mut step = state.with(system, inputs);
            [system.step, system.inputs_valid]
                .iter()
                .all(|&it| step.holds(&system.terms, it))
                .then_some(())?;
            state.advance(system, inputs);
        }
        on(system, &product.pairs, &path)
    };
    for action in &system.actions {
        let takes = |_, inputs: &Assignment| inputs.truths.contains(&action.selector);
        lasso = without(&lasso, &takes).unwrap_or(lasso);
    }
    let mut length = lasso.steps.len() / 2;
    while length > 0 {
        let mut from = 0;
        while from < lasso.steps.len() && !budget.is_spent() {
            match without(&lasso, &|at, _| (from..from + length).contains(&at)) {
                Some(shorter) => lasso = shorter,
                None => from += length,
            }
        }
        length /= 2;
    }
    lasso
}
