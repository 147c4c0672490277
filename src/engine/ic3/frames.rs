//! The frames of IC3: for each number of steps, clauses that hold of all states reached in so many.

use super::Cube;
use super::linear::Inequalities;
use super::tuning::TUNING;
use crate::engine::stepper::Stepper;
use crate::engine::{Assignment, Clause, Context, Problem};
use crate::source::{Cause, Diagnostic};
use crate::term::{Answer, Effort, Node, Solve, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether a step can enter a cube from outside it.
pub(super) enum Reach {
    /// It can; the solver has the model.
    Possible,
    /// It cannot, nor can it enter this larger cube, which holds no initial state.
    Never(Cube),
}

/// The frames, with the solvers that know them.
pub(super) struct Frames<'a> {
    context: &'a Context<'a>,
    pub(super) stepper: Stepper<'a>,
    /// Lemmas that hold in every frame.
    seeds: &'a [Clause],
    /// For each level, the cubes that are ruled out up to it and no further. Level 0 has none.
    levels: Vec<Vec<Cube>>,
    /// For each level, the variable that makes its frame hold.
    switches: Vec<Term>,
    /// Holds the frames and the step.
    solver: Box<dyn Solve>,
    /// The same, with a broken obligation after the step.
    bad_solver: Box<dyn Solve>,
    /// Holds that the state is initial.
    initial: Box<dyn Solve>,
    /// An obligation is broken after the step.
    bad_after: Term,
    /// The literals that are false in every initial state, by the look of them.
    never_initial: FxHashSet<Term>,
    /// The counting tests, which stand in cubes as they are, not as the bits that they count.
    whole: FxHashSet<Term>,
    /// How many clauses for a single query the solver has had.
    spent_clauses: usize,
    /// The switch of the last of them.
    last_outside: Term,
    /// How often each literal was in a learned clause, the recent ones counting more.
    pub(super) activity: FxHashMap<Term, f64>,
    /// What the next learned clause adds to the activity of its literals.
    bump: f64,
    /// The literals about integers.
    pub(super) inequalities: Inequalities,
}

fn is_subset(small: &[Term], large: &[Term]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len()
        && small
            .iter()
            .all(|literal| rest.find(|other| *other >= literal) == Some(literal))
}

impl<'a> Frames<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        seeds: &'a [Clause],
        context: &'a Context<'a>,
    ) -> Self {
        let mut stepper = Stepper::new(problem);
        let bad_after = stepper.happens_after(problem.bad);
        let mut initial = context.solver_for_small_queries();
        initial.assert(&stepper.terms, stepper.initial);
        let fixed = problem
            .system
            .bits
            .iter()
            .filter(|bit| bit.initial.is_constant());
        let state_only = problem.system.thresholds.iter().filter(|test| {
            test.bits.len() > 2
                && test
                    .bits
                    .iter()
                    .all(|bit| problem.bit_of.contains_key(&bit.positive()))
        });
        let mut frames = Self {
            context,
            switches: vec![stepper.terms.variable()],
            stepper,
            seeds,
            levels: vec![Vec::new()],
            solver: context.solver_for_small_queries(),
            bad_solver: context.solver_for_small_queries(),
            initial,
            bad_after,
            never_initial: fixed
                .map(|bit| bit.current.negated_if(bit.initial == Term::TRUE))
                .collect(),
            whole: state_only.map(|test| test.term.positive()).collect(),
            spent_clauses: 0,
            last_outside: Term::FALSE,
            activity: FxHashMap::default(),
            bump: 1.0,
            inequalities: Inequalities::default(),
        };
        frames.solver = frames.new_solver();
        frames.bad_solver = frames.new_solver();
        frames
    }

    fn new_solver(&self) -> Box<dyn Solve> {
        let (terms, mut solver) = (&self.stepper.terms, self.context.solver_for_small_queries());
        solver.assert(terms, self.stepper.safe_step);
        solver.assert_any(terms, &[!self.switches[0], self.stepper.initial]);
        self.seeds
            .iter()
            .for_each(|seed| solver.assert_any(terms, seed));
        for pair in self.switches.windows(2) {
            solver.assert_any(terms, &[!pair[0], pair[1]]);
        }
        for (&switch, cubes) in self.switches.iter().zip(&self.levels) {
            cubes
                .iter()
                .for_each(|cube| solver.assert_any(terms, &excluding(cube, switch)));
        }
        solver
    }

    pub(super) fn top(&self) -> usize {
        self.levels.len() - 1
    }

    /// States of the top frame with a step to a broken obligation; the inputs of and after it.
    pub(super) fn bad_predecessor(
        &mut self,
    ) -> Result<Option<(Cube, [Assignment; 2])>, Diagnostic> {
        let assumptions = [self.switches[self.top()], self.bad_after];
        if self
            .bad_solver
            .solve(&self.stepper.terms, &assumptions, Effort::Full)?
            == Answer::Unsatisfiable
        {
            return Ok(None);
        }
        let inputs = self.stepper.inputs(self.bad_solver.as_mut());
        self.stepper.watch(&[self.bad_after]);
        let exact = self
            .stepper
            .circuit
            .load(&self.stepper.terms, self.bad_solver.as_mut());
        Ok(Some((self.lift(vec![self.bad_after], exact)?, inputs)))
    }

    /// After [`Reach::Possible`]: the inputs of the step.
    pub(super) fn last_inputs(&mut self) -> [Assignment; 2] {
        self.stepper.inputs(self.solver.as_mut())
    }

    /// After [`Reach::Possible`]: whether `literal` of the cube holds before the step.
    pub(super) fn held_before(&mut self, literal: Term) -> bool {
        self.solver.value(literal)
    }

    /// After [`Reach::Possible`]: states that the same inputs take into `cube`.
    pub(super) fn predecessor(&mut self, cube: &[Term]) -> Result<Cube, Diagnostic> {
        let targets: Vec<Term> = cube
            .iter()
            .map(|&literal| self.stepper.after(literal))
            .collect();
        self.stepper.watch(&targets);
        let exact = self
            .stepper
            .circuit
            .load(&self.stepper.terms, self.solver.as_mut());
        self.lift(targets, exact)
    }

    fn lift(&mut self, mut roots: Vec<Term>, exact: bool) -> Result<Cube, Diagnostic> {
        let too_large = || Diagnostic::new(Cause::Limit, "an integer does not fit in 64 bits");
        if !exact {
            return Err(too_large());
        }
        let system = self.stepper.problem.system;
        roots.extend([system.inputs_valid, system.step]);
        let (mut cube, mut seen) = (Vec::new(), FxHashSet::default());
        while !roots.is_empty() {
            for reason in self
                .stepper
                .reasons(&std::mem::take(&mut roots), &self.whole)
            {
                if !matches!(
                    self.stepper.terms.node(reason),
                    Node::AtMost(..) | Node::Equal(..)
                ) {
                    cube.push(reason);
                } else if seen.insert(reason) {
                    let implying =
                        self.inequalities
                            .implying(&mut self.stepper, reason, &mut roots);
                    cube.extend(implying.ok_or_else(too_large)?);
                }
            }
        }
        cube.retain(|&literal| literal != Term::TRUE);
        cube.sort_unstable();
        cube.dedup();
        Ok(cube)
    }

    /// Whether an initial state is in `cube`.
    pub(super) fn meets_initial(&mut self, cube: &[Term]) -> Result<bool, Diagnostic> {
        if cube
            .iter()
            .any(|literal| self.never_initial.contains(literal))
        {
            return Ok(false);
        }
        if cube
            .iter()
            .all(|&literal| self.never_initial.contains(&!literal))
        {
            return Ok(true);
        }
        Ok(self
            .initial
            .solve(&self.stepper.terms, cube, Effort::Full)?
            == Answer::Satisfiable)
    }

    /// The initial inputs that pick a state in `cube`.
    pub(super) fn initial_inputs(&mut self, cube: &[Term]) -> Result<Assignment, Diagnostic> {
        let (terms, inputs) = (&self.stepper.terms, &self.stepper.problem.initial_inputs);
        if self.initial.solve(terms, cube, Effort::Full)? != Answer::Satisfiable {
            return Err(Diagnostic::new(
                Cause::System,
                "IC3 lost the start of its counterexample",
            ));
        }
        Ok(Assignment::of(
            inputs,
            terms,
            &mut self.initial.model(terms),
        ))
    }

    /// Whether a step from the frame below `level` enters `cube`, which holds no initial state.
    pub(super) fn reach(&mut self, cube: &[Term], level: usize) -> Result<Reach, Diagnostic> {
        if self.spent_clauses >= TUNING.most_spent_clauses {
            (self.solver, self.spent_clauses) = (self.new_solver(), 0);
        }
        self.spent_clauses += 1;
        let outside = self.stepper.terms.variable();
        let mut literals = cube.to_vec();
        self.sort_by_activity(&mut literals);
        literals.reverse();
        let targets: Vec<Term> = literals
            .iter()
            .map(|&literal| self.stepper.after(literal))
            .collect();
        let terms = &self.stepper.terms;
        if self.spent_clauses > 1 {
            self.solver.assert(terms, !self.last_outside);
        }
        self.last_outside = outside;
        for &literal in cube
            .iter()
            .filter(|literal| self.whole.contains(&literal.positive()))
        {
            self.solver.include(terms, literal);
        }
        self.solver.assert_any(terms, &excluding(cube, outside));
        let assumptions = [&[self.switches[level - 1], outside], &targets[..]].concat();
        if self.solver.solve(terms, &assumptions, Effort::Full)? == Answer::Satisfiable {
            return Ok(Reach::Possible);
        }
        let used = literals
            .iter()
            .zip(targets)
            .filter(|(_, target)| self.solver.needed(*target));
        let mut core: Cube = used.map(|(&literal, _)| literal).collect();
        if self.meets_initial(&core)? {
            match literals
                .iter()
                .find(|literal| self.never_initial.contains(literal))
            {
                Some(&literal) => core.push(literal),
                None => {
                    self.initial
                        .solve(&self.stepper.terms, &literals, Effort::Full)?;
                    core.extend(
                        literals
                            .iter()
                            .filter(|&&literal| self.initial.needed(literal)),
                    );
                }
            }
        }
        core.sort_unstable();
        core.dedup();
        Ok(Reach::Never(core))
    }

    /// Puts the literals that were of least use first.
    pub(super) fn sort_by_activity(&self, literals: &mut [Term]) {
        let activity = |literal| self.activity.get(literal).copied().unwrap_or(0.0);
        let mut rated: Vec<(f64, Term)> = literals
            .iter()
            .map(|literal| (activity(literal), *literal))
            .collect();
        rated.sort_by(|left, right| left.0.total_cmp(&right.0));
        literals
            .iter_mut()
            .zip(rated)
            .for_each(|(slot, rated)| *slot = rated.1);
    }

    /// The highest level at which a learned clause rules out `cube`.
    pub(super) fn blocked_to(&self, cube: &[Term]) -> Option<usize> {
        self.levels
            .iter()
            .rposition(|cubes| cubes.iter().any(|known| is_subset(known, cube)))
    }

    /// Rules `cube` out up to `level`.
    pub(super) fn add(&mut self, cube: Cube, level: usize) {
        for cubes in &mut self.levels[..=level] {
            cubes.retain(|known| !is_subset(&cube, known));
        }
        let clause = excluding(&cube, self.switches[level]);
        self.solver.assert_any(&self.stepper.terms, &clause);
        if level == self.top() {
            self.bad_solver.assert_any(&self.stepper.terms, &clause);
        }
        self.levels[level].push(cube);
    }

    /// Counts `cube` towards the activity of its literals.
    pub(super) fn reward(&mut self, cube: &[Term]) {
        cube.iter()
            .for_each(|&literal| *self.activity.entry(literal).or_default() += self.bump);
        self.bump *= 1.01;
        if self.bump > 1e100 {
            self.activity
                .values_mut()
                .for_each(|activity| *activity /= self.bump);
            self.bump = 1.0;
        }
    }

    /// Opens a new top frame and moves clauses up. If two frames meet, gives the cubes that they
    /// rule out, which is then for ever.
    pub(super) fn advance(&mut self) -> Result<Option<Vec<Cube>>, Diagnostic> {
        let (below, switch) = (self.switches[self.top()], self.stepper.terms.variable());
        self.solver
            .assert_any(&self.stepper.terms, &[!below, switch]);
        self.bad_solver.assert(&self.stepper.terms, !below);
        self.switches.push(switch);
        self.levels.push(Vec::new());
        for level in 1..self.top() {
            let mut cubes = self.levels[level].clone();
            cubes.sort_by_key(Vec::len);
            for cube in cubes {
                if self.levels[level].contains(&cube)
                    && let Reach::Never(core) = self.reach(&cube, level + 1)?
                {
                    self.add(core, level + 1);
                }
            }
            if self.levels[level].is_empty() {
                return Ok(Some(self.levels[level..].concat()));
            }
        }
        Ok(None)
    }
}

/// The clause that rules out `cube` under `switch`.
fn excluding(cube: &[Term], switch: Term) -> Clause {
    cube.iter()
        .chain([&switch])
        .map(|&literal| !literal)
        .collect()
}
