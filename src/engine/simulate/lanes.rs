//! Random steps of a system in 64 lanes at once.

use super::tuning::TUNING;
use crate::engine::{Assignment, Problem, Snapshot};
use crate::runtime::budget::Work;
use crate::term::circuit::{Circuit, Integers, LANES, everywhere, lanes_of};
use crate::term::{Bounds, Operand, Term, Terms};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// The state of the cone of influence in each lane.
#[derive(Clone)]
pub struct States {
    /// A word for each bit of the cone.
    pub bits: Vec<u64>,
    /// The values of each register of the cone.
    pub registers: Vec<Integers>,
}

impl States {
    pub fn new(problem: &Problem) -> Self {
        Self {
            bits: vec![0; problem.bits.len()],
            registers: vec![[0; LANES]; problem.registers.len()],
        }
    }

    /// Puts `state`, which covers just the cone of influence, into the lanes of `mask`.
    pub fn put(&mut self, mask: u64, state: &Snapshot) {
        for (word, &truth) in self.bits.iter_mut().zip(&state.bits) {
            *word = *word & !mask | everywhere(truth) & mask;
        }
        for (values, value) in self.registers.iter_mut().zip(&state.registers) {
            lanes_of(mask).for_each(|lane| values[lane] = value.unwrap_or(i64::MAX));
        }
    }

    pub fn get(&self, lane: usize) -> Snapshot {
        Snapshot {
            bits: self.bits.iter().map(|word| word >> lane & 1 == 1).collect(),
            registers: self
                .registers
                .iter()
                .map(|values| Some(values[lane]))
                .collect(),
        }
    }

    fn load(&self, problem: &Problem, circuit: &mut Circuit) {
        for (&index, &word) in problem.bits.iter().zip(&self.bits) {
            circuit.set(problem.system.bits[index].current, word);
        }
        for (&index, &values) in problem.registers.iter().zip(&self.registers) {
            circuit.set_integers(problem.system.registers[index].current, values);
        }
    }

    /// Takes over the lanes of `mask` from `other`.
    pub fn copy_lanes(&mut self, mask: u64, other: &Self) {
        for (word, new) in self.bits.iter_mut().zip(&other.bits) {
            *word = *word & !mask | new & mask;
        }
        for (values, new) in self.registers.iter_mut().zip(&other.registers) {
            lanes_of(mask).for_each(|lane| values[lane] = new[lane]);
        }
    }

    /// The lanes in which arithmetic is still exact.
    pub fn exact(&self) -> u64 {
        let is_exact = |lane: &usize| {
            let mut values = self.registers.iter().map(|values| values[*lane]);
            values.all(|value| value.unsigned_abs() <= TUNING.largest_register)
        };
        (0..LANES)
            .filter(is_exact)
            .fold(0, |mask, lane| mask | 1 << lane)
    }
}

/// What happened in one step.
pub struct Step {
    /// The action that each lane selected.
    pub actions: [u32; LANES],
    /// The lanes that took it.
    pub moved: u64,
    /// The lanes that broke an obligation instead.
    pub bad: u64,
}

/// The simulator.
pub struct Lanes<'a> {
    problem: &'a Problem<'a>,
    /// The problem's terms, with `moves`.
    terms: Terms,
    /// First the guards, then all that depends on the selectors.
    circuit: Circuit,
    /// Where the guards end in the circuit.
    guards_end: usize,
    atoms: Circuit,
    /// For each action: it is enabled and changes the state.
    moves: Vec<Term>,
    /// The groups of inputs of which exactly one is true, the selectors left out.
    choices: Vec<Vec<Term>>,
    /// The other inputs, the selectors left out.
    free: Vec<Operand>,
    /// For each action, its weight in each lane.
    weights: Vec<[f32; LANES]>,
    pub states: States,
    /// For each action, whether it was ever enabled.
    pub was_enabled: Vec<bool>,
}

fn random_integer(bounds: Bounds, random: &mut Rng) -> i64 {
    let reach = 1 << random.u32(1..8);
    let centre = bounds.nearest_zero();
    let low = bounds.low.unwrap_or(centre.saturating_sub(reach));
    let high = bounds.high.unwrap_or(centre.saturating_add(reach));
    random.i64(low..=high.max(low))
}

impl<'a> Lanes<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let (system, mut terms) = (problem.system, problem.terms.clone());
        let mut moves = Vec::new();
        for action in &system.actions {
            let mut same = Vec::new();
            for &(index, update) in &action.bits {
                if problem.bits.binary_search(&index).is_ok() {
                    same.push(terms.iff(system.bits[index].current, update));
                }
            }
            for &(index, update) in &action.registers {
                if problem.registers.binary_search(&index).is_ok() {
                    same.push(terms.equal(system.registers[index].current, update));
                }
            }
            let stays = terms.all(same);
            moves.push(terms.and(action.guard, !stays));
        }
        let mut circuit = Circuit::default();
        let guards = system.actions.iter().map(|action| action.guard);
        circuit.add(&terms, guards.chain(moves.clone()).map(Operand::Boolean));
        let guards_end = circuit.size();
        let bits = problem.bits.iter().map(|&index| system.bits[index].next);
        let rest = bits.chain([system.step, system.inputs_valid, problem.bad]);
        circuit.add(&terms, rest.map(Operand::Boolean));
        let registers = problem
            .registers
            .iter()
            .map(|&index| system.registers[index].next);
        circuit.add(&terms, registers.map(Operand::Integer));
        let mut atoms = Circuit::default();
        atoms.add(&terms, problem.atoms.iter().copied().map(Operand::Boolean));

        let selectors = system.actions.iter().map(|action| action.selector);
        let mut free: FxHashSet<Operand> = problem.inputs.iter().copied().collect();
        for selector in selectors {
            free.remove(&Operand::Boolean(selector));
        }
        let mut choices = system.one_hot.clone();
        choices.retain(|group| {
            group
                .iter()
                .any(|&term| free.contains(&Operand::Boolean(term)))
        });
        for &member in choices.iter().flatten() {
            free.remove(&Operand::Boolean(member));
        }
        Self {
            problem,
            terms,
            circuit,
            guards_end,
            atoms,
            moves,
            choices,
            free: problem
                .inputs
                .iter()
                .copied()
                .filter(|input| free.contains(input))
                .collect(),
            weights: vec![[1.0; LANES]; system.actions.len()],
            states: States::new(problem),
            was_enabled: vec![false; system.actions.len()],
        }
    }

    /// About what one step takes, with a look at the atoms.
    pub fn work_of_step(&self) -> Work {
        Work::nanos(4).times(self.circuit.size() + 10 * self.problem.atoms.len() + 2000)
    }

    /// Gives each lane its own taste in names and arguments of actions. Even odds seldom let one
    /// process lag behind, or one kind of step wait.
    pub fn reweigh(&mut self, random: &mut Rng) {
        let mut draw = || -> [f32; LANES] {
            std::array::from_fn(|lane| match lane % 4 {
                0 => 1.0,
                spread => (random.f32() * spread as f32 * 4.0).exp2(),
            })
        };
        let (mut names, mut arguments) = (FxHashMap::default(), FxHashMap::default());
        for (weights, action) in self.weights.iter_mut().zip(&self.problem.system.actions) {
            let name = *names.entry(&action.name).or_insert_with(&mut draw);
            let argument = *arguments
                .entry(action.arguments.first())
                .or_insert_with(&mut draw);
            let own = draw();
            *weights =
                std::array::from_fn(|lane| name[lane] * argument[lane].sqrt() * own[lane].sqrt());
        }
    }

    /// Evaluates the atoms in the current states, and returns their words.
    pub fn look(&mut self) -> impl Iterator<Item = u64> {
        self.states.load(self.problem, &mut self.atoms);
        self.atoms.evaluate(&self.terms, 0..self.atoms.size());
        self.problem.atoms.iter().map(|&atom| self.atoms.word(atom))
    }

    /// Gives the bits that `is_fixed` does not name arbitrary values, in all lanes but the first.
    pub fn scramble(&mut self, random: &mut Rng, is_fixed: impl Fn(Term) -> bool) {
        for (&index, word) in self.problem.bits.iter().zip(&mut self.states.bits) {
            if !is_fixed(self.problem.system.bits[index].current) {
                // One lane each of all true and all false decides the counting tests.
                *word = *word & 1 | 2 | random.u64(..) << 3;
            }
        }
    }

    /// The inputs are a function of `seed`, so that a path need not store them.
    fn draw_inputs(&mut self, seed: u64) {
        let mut random = Rng::with_seed(seed);
        for group in &self.choices {
            let mut words = vec![0; group.len()];
            (0..LANES).for_each(|lane| words[random.usize(..group.len())] |= 1 << lane);
            for (&member, word) in group.iter().zip(words) {
                self.circuit.set(member, word);
            }
        }
        let (sparse, dense) = (
            random.u64(..) & random.u64(..),
            random.u64(..) & random.u64(..),
        );
        for &input in &self.free {
            match input {
                Operand::Boolean(term) => {
                    let bias = random.u64(..) | random.u64(..);
                    self.circuit
                        .set(term, (random.u64(..) | dense & bias) & !(sparse & bias));
                }
                Operand::Integer(number) => {
                    let bounds = self.terms.bounds(number);
                    let values = std::array::from_fn(|_| random_integer(bounds, &mut random));
                    self.circuit.set_integers(number, values);
                }
            }
        }
    }

    /// The inputs that `lane` had in the step with `seed`, where it selected `action`.
    pub fn inputs(&mut self, seed: u64, lane: usize, action: u32) -> Assignment {
        self.draw_inputs(seed);
        let mut inputs = Assignment::default();
        let members = self.choices.iter().flatten().copied().map(Operand::Boolean);
        for input in members.chain(self.free.iter().copied()) {
            match input {
                Operand::Boolean(term) if self.circuit.word(term) >> lane & 1 == 1 => {
                    inputs.truths.push(term);
                }
                Operand::Boolean(_) => {}
                Operand::Integer(number) => {
                    inputs
                        .numbers
                        .push((number, Some(self.circuit.integers(number)[lane])));
                }
            }
        }
        let selected = self.problem.system.actions.get(action as usize);
        inputs.truths.extend(selected.map(|action| action.selector));
        inputs
    }

    /// Picks among the actions that would move each lane. A lane without any, and now and then
    /// another, tries an arbitrary one, since an obligation may be about a step that is not taken.
    fn select(&mut self, random: &mut Rng) -> [u32; LANES] {
        let count = self.moves.len().max(1) as u32;
        let mut actions = std::array::from_fn(|_| random.u32(..count));
        let mut totals = [0.0; LANES];
        let orderly = (0..5).fold(0, |mask, _| mask | random.u64(..));
        for (action, &moves) in self.moves.iter().enumerate() {
            for lane in lanes_of(self.circuit.word(moves) & orderly) {
                let weight = self.weights[action][lane];
                totals[lane] += weight;
                if random.f32() * totals[lane] <= weight {
                    actions[lane] = action as u32;
                }
            }
        }
        let mut selected = vec![0; count as usize];
        (0..LANES).for_each(|lane| selected[actions[lane] as usize] |= 1 << lane);
        for (index, action) in self.problem.system.actions.iter().enumerate() {
            self.circuit.set(action.selector, selected[index]);
            self.was_enabled[index] |= self.circuit.word(action.guard) != 0;
        }
        actions
    }

    /// Tries a step in the lanes of `active`.
    pub fn step(&mut self, seed: u64, active: u64, random: &mut Rng) -> Step {
        let (problem, system) = (self.problem, self.problem.system);
        self.states.load(problem, &mut self.circuit);
        self.draw_inputs(seed);
        self.circuit.evaluate(&self.terms, 0..self.guards_end);
        let actions = self.select(random);
        self.circuit
            .evaluate(&self.terms, self.guards_end..self.circuit.size());
        let valid = self.circuit.word(system.inputs_valid) & active;
        let bad = self.circuit.word(problem.bad) & valid;
        let moved = self.circuit.word(system.step) & valid & !bad;
        for (&index, word) in problem.bits.iter().zip(&mut self.states.bits) {
            *word = *word & !moved | self.circuit.word(system.bits[index].next) & moved;
        }
        for (&index, values) in problem.registers.iter().zip(&mut self.states.registers) {
            let next = self.circuit.integers(system.registers[index].next);
            lanes_of(moved).for_each(|lane| values[lane] = next[lane]);
        }
        Step {
            actions,
            moved,
            bad,
        }
    }
}
