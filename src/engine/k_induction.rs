//! Plain bounded search on a system, and k-induction with simple paths.

use super::{Clause, Context, Decision, Invariant, LemmaSource, Path, Problem, Start, Unroller};
use crate::source::Diagnostic;
use crate::term::{Answer, Effort, Solve, Term, Valuation};

struct Tuning {
    /// The most nodes that an unrolling may grow to, which keeps it within a few hundred megabytes.
    most_nodes: usize,
    /// The effort spent at one depth on showing that all behaviours have ended.
    exhaustion_effort: Effort,
}

const TUNING: Tuning = Tuning {
    most_nodes: 1_500_000,
    exhaustion_effort: Effort::Conflicts(3000),
};

/// Searches the behaviours from the initial states, one depth after another.
pub struct BaseCase<'a> {
    problem: &'a Problem<'a>,
    unrolling: Unroller<'a>,
    /// Holds the steps up to the last frame that was searched.
    solver: Box<dyn Solve>,
    /// How many frames are known to break no obligation.
    cleared: usize,
    /// How many steps the solver holds.
    steps: usize,
}

impl<'a> BaseCase<'a> {
    /// A search that has cleared nothing yet.
    pub fn new(problem: &'a Problem<'a>, context: &Context) -> Self {
        Self {
            problem,
            unrolling: Unroller::new(problem, &problem.terms, Start::Initial),
            solver: context.solver(),
            cleared: 0,
            steps: 0,
        }
    }

    fn find(&mut self, target: Term, frames: usize) -> Result<Option<Path>, Diagnostic> {
        let terms = &self.unrolling.terms;
        if self.solver.solve(terms, &[target], Effort::Full)? == Answer::Unsatisfiable {
            self.solver.assert(terms, !target);
            return Ok(None);
        }
        Ok(Some(
            self.unrolling.path(frames, &mut self.solver.model(terms)),
        ))
    }

    /// A shortest counterexample has no step that changes nothing, so none is allowed.
    fn extend(&mut self, steps: usize) {
        for frame in self.steps..steps {
            let step = self.unrolling.safe_step(frame);
            let moves = self.unrolling.differ(frame, frame + 1);
            self.solver.assert(&self.unrolling.terms, step);
            self.solver.assert(&self.unrolling.terms, moves);
            self.steps = frame + 1;
        }
    }

    /// A way in which the initial predicate fails, or gives a state that does not fit the shape.
    pub fn search_initial_predicate(&mut self) -> Result<Option<Path>, Diagnostic> {
        let bad = self.unrolling.initial_bad();
        self.find(bad, 0)
    }

    /// A shortest path that breaks an obligation within the first `frames` states.
    pub fn search(&mut self, frames: usize) -> Result<Option<Path>, Diagnostic> {
        while self.cleared < frames {
            if self.cleared == 0 {
                if let Some(path) = self.search_initial_predicate()? {
                    return Ok(Some(path));
                }
                self.solver
                    .assert(&self.unrolling.terms, self.unrolling.premise);
            }
            self.extend(self.cleared);
            let bad = self.unrolling.happens(self.cleared, self.problem.bad);
            if let Some(path) = self.find(bad, self.cleared + 1)? {
                return Ok(Some(path));
            }
            self.cleared += 1;
        }
        Ok(None)
    }

    /// A proof, if no behaviour gets beyond the cleared frames but by steps that change nothing.
    pub fn exhaust(&mut self, effort: Effort) -> Result<Option<Invariant>, Diagnostic> {
        let depth = self.cleared;
        self.extend(depth);
        let answer = self.solver.solve(&self.unrolling.terms, &[], effort)?;
        Ok((answer == Answer::Unsatisfiable).then(|| Invariant {
            depth,
            start: Start::Initial,
            distinct: (0..depth).map(|frame| (frame, frame + 1)).collect(),
            ..Invariant::new(self.problem.terms.clone(), Vec::new(), LemmaSource::Mining)
        }))
    }
}

/// The step of k-induction, for a growing k.
pub struct StepCase<'a> {
    /// The lemmas that hold in every frame.
    lemmas: &'a [Clause],
    pub unrolling: Unroller<'a>,
    /// Holds `depth` steps that break no obligation.
    solver: Box<dyn Solve>,
    /// The k of k-induction.
    pub depth: usize,
    /// The pairs of frames that were made to differ.
    pub distinct: Vec<(usize, usize)>,
}

impl<'a> StepCase<'a> {
    /// The case of no steps.
    pub fn new(problem: &'a Problem<'a>, lemmas: &'a [Clause], context: &Context) -> Self {
        Self {
            lemmas,
            unrolling: Unroller::new(problem, &problem.terms, Start::Anywhere),
            solver: context.solver(),
            depth: 0,
            distinct: Vec::new(),
        }
    }

    /// Raises k by one.
    pub fn deepen(&mut self) {
        let mut facts = vec![self.unrolling.safe_step(self.depth)];
        for lemma in self.lemmas {
            facts.push(self.unrolling.clause_at(self.depth, lemma));
        }
        let all = self.unrolling.terms.all(facts);
        self.solver.assert(&self.unrolling.terms, all);
        self.depth += 1;
    }

    /// Whether `targets` can hold on a path that repeats no state, and if so a model of that.
    pub fn reach(
        &mut self,
        targets: &[Term],
        effort: Effort,
    ) -> Result<(Answer, Valuation), Diagnostic> {
        loop {
            let answer = self.solver.solve(&self.unrolling.terms, targets, effort)?;
            if answer != Answer::Satisfiable {
                return Ok((answer, Valuation::default()));
            }
            let mut model = self.solver.model(&self.unrolling.terms);
            let repeats = self.repeats(&mut model);
            if repeats.is_empty() {
                return Ok((answer, model));
            }
            for (first, second) in repeats {
                let differ = self.unrolling.differ(first, second);
                self.solver.assert(&self.unrolling.terms, differ);
                self.distinct.push((first, second));
            }
        }
    }

    /// The pairs of frames that have one state in `model`.
    fn repeats(&mut self, model: &mut Valuation) -> Vec<(usize, usize)> {
        let mut last_seen = rustc_hash::FxHashMap::default();
        let mut repeats = Vec::new();
        for frame in 0..=self.depth {
            let state = self.unrolling.relevant_state(frame, model);
            repeats.extend(
                last_seen
                    .insert(state, frame)
                    .map(|earlier| (earlier, frame)),
            );
        }
        // Integers beyond 64 bits can look alike although the solver has told them apart.
        repeats.retain(|pair| !self.distinct.contains(pair));
        repeats
    }
}

/// Bounded search, which also proves systems whose behaviours all come to an end.
pub(in crate::engine) fn decide_by_bmc(
    problem: &Problem,
    context: &Context,
) -> Result<Option<Decision>, Diagnostic> {
    let mut base = BaseCase::new(problem, context);
    let mut next_attempt = 1;
    while base.unrolling.terms.size() + base.unrolling.terms.number_count() < TUNING.most_nodes {
        if let Some(path) = base.search(base.cleared + 1)? {
            return Ok(Some(Decision::Refuted(path)));
        }
        (context.cleared)(base.cleared - 1);
        if base.cleared >= next_attempt {
            next_attempt += 1 + next_attempt / 8;
            if let Some(invariant) = base.exhaust(TUNING.exhaustion_effort)? {
                return Ok(Some(Decision::Proved(Box::new(invariant))));
            }
        }
    }
    Ok(None)
}

/// k-induction for a growing k, with the mined lemmas once there are any.
pub(in crate::engine) fn decide(
    problem: &Problem,
    context: &Context,
) -> Result<Option<Decision>, Diagnostic> {
    context.with_lemmas(|lemmas, context| {
        let mut step = StepCase::new(problem, lemmas, context);
        while step.unrolling.terms.size() + step.unrolling.terms.number_count() < TUNING.most_nodes
        {
            step.deepen();
            (context.progress)("induction", step.depth);
            let bad = step.unrolling.happens(step.depth, problem.bad);
            if step.reach(&[bad], Effort::Full)?.0 != Answer::Unsatisfiable {
                continue;
            }
            if let Some(path) = BaseCase::new(problem, context).search(step.depth)? {
                return Ok(Some(Decision::Refuted(path)));
            }
            return Ok(Some(Decision::Proved(Box::new(Invariant {
                depth: step.depth,
                distinct: step.distinct,
                ..Invariant::new(problem.terms.clone(), lemmas.to_vec(), LemmaSource::Mining)
            }))));
        }
        Ok(None)
    })
}
