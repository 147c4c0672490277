//! The search itself: prove each needed lemma, and guess another wherever a step breaks it.

use super::commands::{Command, Commands, image};
use super::guess::Guesser;
use super::lemmas::{Claim, Lemmas};
use super::samples::Samples;
use super::solver::{Answer, Solver};
use super::tuning::TUNING;
use crate::runtime::budget::{Budget, Work};
use crate::source::Diagnostic;
use crate::term::Term;
use crate::term::and_inverter::{Cube, Literal};
use itertools::Itertools;

/// About what one tick of the solver, the guesser or the simulator takes.
const TICK: Work = Work::nanos(3);

/// What the search came to. It can go on after `Reached`, without that goal.
pub enum Progress {
    /// No goal that is left is reached, and no state is in these cubes or their images.
    Inductive(Vec<Cube>),
    /// This goal is enabled in this sample.
    Reached { goal: usize, sample: usize },
    /// A step or an initial state has no counterpart under a permutation.
    Asymmetric,
    /// A query was too hard.
    GaveUp,
}

/// The inputs that are true in a step.
pub type Inputs = Vec<Term>;

pub struct Search<'a> {
    commands: &'a Commands,
    budget: &'a Budget,
    pub lemmas: Lemmas<'a>,
    /// Assumes no lemma.
    plain: Solver<'a>,
    pub samples: Samples<'a>,
    guesser: Guesser<'a>,
    /// The lemmas to work on next, the first last.
    agenda: Vec<usize>,
    /// The ticks that sampling is owed.
    sampling_credit: isize,
    /// How many walks in a row found next to nothing.
    dull_walks: u32,
    /// The samples that refuted a lemma.
    pub rare: Vec<usize>,
}

/// What a step of `command` into `cube` makes true.
fn targets(command: &Command, cube: &[Literal]) -> Vec<Literal> {
    let after = cube.iter().map(|&literal| command.after(literal));
    [command.guard].into_iter().chain(after).collect()
}

impl<'a> Search<'a> {
    /// A search whose samples start with the initial states and with the bits of `seeds`.
    pub fn new<'s>(
        commands: &'a Commands,
        seeds: impl Iterator<Item = &'s [bool]>,
        seed: u64,
        budget: &'a Budget,
    ) -> Result<Self, Diagnostic> {
        let solver = || {
            let mut solver = Solver::new(
                &commands.circuit,
                commands.variables.len(),
                commands.base_end,
            );
            for clause in &commands.constraints {
                solver.add(clause, None);
            }
            solver
        };
        let mut search = Self {
            commands,
            budget,
            lemmas: Lemmas::new(commands.goals.len(), solver()),
            plain: solver(),
            samples: Samples::new(commands, seed),
            guesser: Guesser::new(commands),
            agenda: Vec::new(),
            sampling_credit: 0,
            dull_walks: 0,
            rare: Vec::new(),
        };
        search.draw_initial_states()?;
        if search.samples.len() > 0 {
            search.sow(seeds)?;
        }
        Ok(search)
    }

    fn draw_initial_states(&mut self) -> Result<(), Diagnostic> {
        let inputs = &self.commands.inputs;
        for _ in 0..TUNING.initial_states.min(1 + 4 * inputs.len()) {
            for (input, _) in inputs {
                self.plain
                    .set_phase(input.negated_if(self.samples.random.bool()));
            }
            self.initial_state_in(&[]);
            self.settle_accounts()?;
        }
        Ok(())
    }

    /// Makes the first samples.
    fn sow<'s>(&mut self, seeds: impl Iterator<Item = &'s [bool]>) -> Result<(), Diagnostic> {
        // Models close to a reachable state break few lemmas on the way.
        for literal in self.samples.cube(0) {
            self.lemmas.solver.set_phase(literal);
        }
        let stay = Command {
            guard: Literal::TRUE,
            updates: Vec::new(),
        };
        for bits in seeds {
            let cube = (1..)
                .zip(bits)
                .map(|(bit, &holds)| Literal::of(bit).negated_if(!holds));
            // The solver adds the values of the atoms.
            if self.plain.solve(&cube.collect_vec(), &[], 0) == Answer::Satisfiable {
                self.samples
                    .add(None, &stay, |literal| self.plain.holds(literal));
            }
            self.settle_accounts()?;
        }
        let known = self.samples.len();
        for first in (0..known).step_by(64) {
            self.samples.walk(
                std::array::from_fn(|lane| (first + lane) % known),
                TUNING.walk_length,
            );
            self.settle_accounts()?;
        }
        for _ in 0..TUNING.first_walks {
            self.walk();
            self.settle_accounts()?;
        }
        Ok(())
    }

    /// Goals with samples that enable them, from random runs alone. These go on until `patience`
    /// passes without another goal.
    pub fn reach_at_random(&mut self, patience: Work) -> Result<Vec<(usize, usize)>, Diagnostic> {
        let goals = &self.commands.goals;
        let conditions = goals
            .iter()
            .flat_map(|goal| goal.conditions.iter().copied());
        let gates = self.commands.circuit.gates_below(conditions, 0);
        let (mut open, mut found) = ((0..goals.len()).collect_vec(), Vec::new());
        let (mut scanned, mut last_found) = (0, self.budget.spent());
        while scanned < self.samples.len() && self.budget.spent().minus(last_found) < patience {
            let new = self.samples.scan(scanned, &open, &gates);
            scanned = self.samples.len();
            open.retain(|&goal| new.iter().all(|reached| reached.0 != goal));
            if !new.is_empty() {
                last_found = self.budget.spent();
            }
            found.extend(new);
            (0..4).for_each(|_| self.walk());
            self.settle_accounts()?;
        }
        Ok(found)
    }

    /// Spends the work since the last call.
    fn settle_accounts(&mut self) -> Result<(), Diagnostic> {
        let solving = self.lemmas.solver.take_ticks()
            + self.plain.take_ticks()
            + std::mem::take(&mut self.guesser.ticks);
        self.sampling_credit += ((solving * TUNING.sampling_percent
            / (100 - TUNING.sampling_percent))
            >> self.dull_walks.min(30)) as isize;
        self.budget
            .spend(TICK.times(solving + std::mem::take(&mut self.samples.ticks) + 100))
    }

    fn walk(&mut self) {
        let (known, starts) = (
            self.samples.len(),
            std::array::from_fn(|_| self.samples.pick()),
        );
        self.samples.walk(starts, TUNING.walk_length);
        let is_dull = self.samples.len() < known + TUNING.walk_length;
        self.dull_walks = if is_dull { self.dull_walks + 1 } else { 0 };
    }

    /// An initial state in `cube`, which becomes a sample.
    fn initial_state_in(&mut self, cube: &[Literal]) -> Option<usize> {
        let initial = &self.commands.initial;
        let targets = targets(initial, cube);
        let is_possible = !targets.contains(&Literal::FALSE)
            && self.plain.solve(&targets, &[], usize::MAX) == Answer::Satisfiable;
        is_possible.then(|| {
            self.samples
                .add(None, initial, |literal| self.plain.holds(literal))
        })
    }

    /// The inputs that hold in the last model without lemmas.
    fn true_inputs(&self) -> Inputs {
        let inputs = self
            .commands
            .inputs
            .iter()
            .filter(|input| self.plain.holds(input.0));
        inputs.map(|input| input.1).collect()
    }

    /// An action that leads from `sample` into `cube`, and the new sample.
    fn step_into(&mut self, sample: usize, cube: &[Literal]) -> Option<(usize, usize)> {
        let (commands, state) = (self.commands, self.samples.cube(sample));
        let changes = cube
            .iter()
            .copied()
            .filter(|&literal| !self.samples.holds(sample, literal))
            .collect_vec();
        let candidates = changes
            .iter()
            .map(|literal| &commands.makers[literal.index()])
            .min_by_key(|makers| makers.len())?;
        let action = candidates
            .iter()
            .map(|&action| action as usize)
            .find(|&action| {
                let command = &commands.actions[action];
                changes
                    .iter()
                    .all(|&literal| command.after(literal) != literal)
                    && self.plain.solve(
                        &[targets(command, cube), state.clone()].concat(),
                        &[],
                        usize::MAX,
                    ) == Answer::Satisfiable
            })?;
        let holds = |literal| self.plain.holds(literal);
        Some((
            action,
            self.samples
                .add(Some(sample), &commands.actions[action], holds),
        ))
    }

    /// Inputs with which `goal` is enabled in `sample`.
    pub fn enabling_inputs(&mut self, sample: usize, goal: usize) -> Option<Inputs> {
        let assumptions = [
            &self.samples.cube(sample)[..],
            &self.commands.goals[goal].conditions,
        ]
        .concat();
        let answer = self.plain.solve(&assumptions, &[], usize::MAX);
        (answer == Answer::Satisfiable).then(|| self.true_inputs())
    }

    /// The initial inputs that lead to `sample`, and then each action with its inputs.
    pub fn way_to(&mut self, sample: usize) -> Option<(Inputs, Vec<(usize, Inputs)>)> {
        let parents = &self.samples.parents;
        let mut states = std::iter::successors(Some(sample), |&state| {
            parents[state].map(|parent| parent as usize)
        })
        .collect_vec();
        states.reverse();
        self.initial_state_in(&self.samples.cube(states[0]))?;
        let (start, mut steps) = (self.true_inputs(), Vec::new());
        for pair in states.windows(2) {
            let (action, _) = self.step_into(pair[0], &self.samples.cube(pair[1]))?;
            steps.push((action, self.true_inputs()));
        }
        Some((start, steps))
    }

    /// Whether the lemmas let `action` lead into `cube` from outside it.
    fn enters(&mut self, cube: &[Literal], action: usize) -> Answer {
        let command = &self.commands.actions[action];
        let written = cube
            .iter()
            .filter(|&&literal| command.after(literal) != literal);
        let outside = written.map(|&literal| !literal).collect_vec();
        self.lemmas
            .solver
            .solve(&targets(command, cube), &outside, TUNING.most_conflicts)
    }

    fn assume(&mut self, cube: &[Literal], parent: Option<usize>) {
        let (orbit, open) = (self.commands.orbit(cube), self.commands.entries(cube));
        self.guesser.ticks += self.lemmas.all.len() * orbit.len() / 2;
        self.lemmas.assume(orbit, parent, open, self.samples.len());
    }

    /// Withdraws the lemmas that new samples refute.
    fn test_lemmas(&mut self) {
        for index in 0..self.lemmas.all.len() {
            let lemma = &mut self.lemmas.all[index];
            let start = std::mem::replace(&mut lemma.tested, self.samples.len());
            if let Some(cube) = lemma.cube().filter(|_| start < self.samples.len())
                && self.guesser.sample_in(&self.samples, cube, start).is_some()
            {
                self.lemmas.withdraw(index);
            }
        }
    }

    /// Goes from `sample`, which refutes `lemma`, on to the lemmas that it was guessed for, and
    /// samples around the way. Those states are rare, or they would have been seen.
    fn backtrack(&mut self, mut lemma: usize, mut sample: usize) {
        let mut way = vec![sample];
        while let Some(parent) = self.lemmas.all[lemma].parent
            && let Claim::Cube(cube) = &self.lemmas.all[parent].claim
            && let Some((_, next)) =
                (self.commands.orbit(cube).iter()).find_map(|cube| self.step_into(sample, cube))
        {
            (lemma, sample) = (parent, next);
            way.push(sample);
        }
        self.rare.extend(&way);
        self.samples.walk(
            std::array::from_fn(|lane| way[lane % way.len()]),
            TUNING.spread_length,
        );
        self.test_lemmas();
    }

    /// One query about `lemma`, and what follows from its answer.
    fn advance(&mut self, lemma: usize, action: usize) -> Option<Progress> {
        let (commands, claim) = (self.commands, self.lemmas.all[lemma].claim.clone());
        let (answer, roots, cube) = match &claim {
            &Claim::Goal(goal) => {
                let conditions = commands.goals[goal].conditions.clone();
                (
                    self.lemmas
                        .solver
                        .solve(&conditions, &[], TUNING.most_conflicts),
                    conditions,
                    &[][..],
                )
            }
            Claim::Cube(cube) => (
                self.enters(cube, action),
                targets(&commands.actions[action], cube),
                &cube[..],
            ),
        };
        match answer {
            Answer::GaveUp => return Some(Progress::GaveUp),
            Answer::Unsatisfiable => {
                let used = self.lemmas.solver.core();
                self.lemmas.close(lemma, used);
                return None;
            }
            Answer::Satisfiable => {}
        }
        let before = commands.lift(&roots, |literal| self.lemmas.solver.holds(literal));
        self.initial_state_in(&before);
        let Some((sample, permutation)) = self.guesser.sample_in(&self.samples, &before, 0) else {
            self.exclude(&before, lemma);
            return None;
        };
        if let Claim::Goal(goal) = claim {
            self.lemmas.all[lemma].open.clear();
            // The sample may be an image, and then it enables another part of the same obligation.
            let parts = (0..commands.goals.len())
                .filter(|&other| commands.goals[other].bad == commands.goals[goal].bad);
            let enabled = [goal]
                .into_iter()
                .chain(parts)
                .find(|&goal| self.enabling_inputs(sample, goal).is_some());
            return Some(
                enabled.map_or(Progress::Asymmetric, |goal| Progress::Reached {
                    goal,
                    sample,
                }),
            );
        }
        let mapped = cube
            .iter()
            .map(|&literal| image(permutation, literal))
            .collect_vec();
        let is_inside = mapped
            .iter()
            .all(|&literal| self.samples.holds(sample, literal));
        let inside = if is_inside {
            Some(sample)
        } else {
            self.step_into(sample, &mapped).map(|step| step.1)
        };
        let Some(inside) = inside else {
            return Some(Progress::Asymmetric);
        };
        self.lemmas.withdraw(lemma);
        self.backtrack(lemma, inside);
        None
    }

    /// Guesses a lemma that rules out `cube`, which no sample is in.
    fn exclude(&mut self, cube: &[Literal], parent: usize) {
        let implied = self.lemmas.solver.consequences(cube).unwrap_or_default();
        let guess = self.guesser.guess(&self.samples, cube, &implied);
        match self.initial_state_in(&guess) {
            Some(sample) => {
                self.samples.walk([sample; _], TUNING.spread_length);
                self.test_lemmas();
            }
            None => self.assume(&guess, Some(parent)),
        }
    }

    /// Only one cube of each orbit was proved. The others follow if the symmetries are real.
    fn conclude(&mut self, needed: &[usize]) -> Result<Progress, Diagnostic> {
        let cubes = needed
            .iter()
            .filter_map(|&lemma| self.lemmas.all[lemma].cube().cloned())
            .collect_vec();
        if self.commands.permutations.len() == 1 {
            return Ok(Progress::Inductive(cubes));
        }
        let mut is_needed = vec![false; self.lemmas.all.len()];
        needed.iter().for_each(|&lemma| is_needed[lemma] = true);
        (0..is_needed.len())
            .filter(|&lemma| !is_needed[lemma])
            .for_each(|lemma| self.lemmas.withdraw(lemma));
        for cube in cubes
            .iter()
            .flat_map(|cube| self.commands.orbit(cube).split_off(1))
        {
            let mut entries = self.commands.entries(&cube).into_iter();
            if self.initial_state_in(&cube).is_some()
                || entries.any(|action| self.enters(&cube, action) != Answer::Unsatisfiable)
            {
                return Ok(Progress::Asymmetric);
            }
            self.settle_accounts()?;
        }
        Ok(Progress::Inductive(cubes))
    }

    /// Works until there is something to tell. `report` is told how many lemmas are open, and how many needed.
    pub fn run(&mut self, report: &dyn Fn(usize, usize)) -> Result<Progress, Diagnostic> {
        if self.samples.len() == 0 {
            return Ok(Progress::Inductive(vec![Vec::new()]));
        }
        loop {
            self.settle_accounts()?;
            let Some(&lemma) = self.agenda.last() else {
                while self.sampling_credit > 0 {
                    self.walk();
                    self.sampling_credit -= 1000 + self.samples.ticks as isize;
                    self.settle_accounts()?;
                }
                self.test_lemmas();
                let needed = self.lemmas.needed();
                let open = needed
                    .iter()
                    .copied()
                    .filter(|&lemma| !self.lemmas.all[lemma].open.is_empty())
                    .collect_vec();
                if open.is_empty() {
                    return self.conclude(&needed);
                }
                report(open.len(), needed.len() - self.commands.goals.len());
                self.guesser.ticks += 30 * needed.len();
                self.agenda = open
                    .into_iter()
                    .take(20 + needed.len() / 20)
                    .rev()
                    .collect();
                continue;
            };
            match self.lemmas.all[lemma].open.last() {
                None => drop(self.agenda.pop()),
                Some(&action) => {
                    if let Some(progress) = self.advance(lemma, action) {
                        return Ok(progress);
                    }
                }
            }
        }
    }
}
