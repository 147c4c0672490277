//! Reachable states, stored so that a cube is quickly held against all of them, and random runs
//! that find more.

use super::commands::{Command, Commands};
use super::tuning::TUNING;
use crate::term::and_inverter::{Cube, Literal};
use crate::term::circuit::{LANES, lanes_of};
use fastrand::Rng;
use rustc_hash::FxHashMap;

/// The words of a column that are combined at once.
const BLOCK: usize = 32;

/// States, as a column of bits for each variable. That of TRUE tells which places are in use.
pub struct Table {
    columns: Vec<Vec<[u64; BLOCK]>>,
    pub len: usize,
}

impl Table {
    pub fn new(variables: usize) -> Self {
        Self {
            columns: vec![Vec::new(); variables],
            len: 0,
        }
    }

    /// Adds the state in which just these variables hold. Most do not, and columns are far apart.
    pub fn push(&mut self, true_variables: impl Iterator<Item = usize>) {
        let (block, word, lane) = (self.len / 64 / BLOCK, self.len / 64 % BLOCK, self.len % 64);
        if (word, lane) == (0, 0) {
            self.columns
                .iter_mut()
                .for_each(|column| column.push([0; BLOCK]));
        }
        true_variables.for_each(|variable| self.columns[variable][block][word] |= 1 << lane);
        self.len += 1;
    }

    pub fn holds(&self, state: usize, literal: Literal) -> bool {
        let word = self.columns[literal.variable()][state / 64 / BLOCK][state / 64 % BLOCK];
        (word >> (state % 64) & 1 == 1) != literal.is_negated()
    }

    pub fn count(&self, literal: Literal) -> usize {
        let words = self.columns[literal.variable()].iter().flatten();
        let positive: usize = words.map(|word| word.count_ones() as usize).sum();
        if literal.is_negated() {
            self.len - positive
        } else {
            positive
        }
    }

    /// The states in `cube`, from about the one at `start` on. Each block counts a tick.
    pub fn within<'s>(
        &'s self,
        cube: &'s [Literal],
        start: usize,
        ticks: &'s mut usize,
    ) -> impl Iterator<Item = usize> + 's {
        let mut block = start / 64 / BLOCK;
        let matches = std::iter::from_fn(move || {
            let found = self.next_match(cube, block, ticks)?;
            block = found.0 + 1;
            Some(found)
        });
        matches.flat_map(|(block, words)| {
            (0..BLOCK).flat_map(move |word| {
                lanes_of(words[word]).map(move |lane| (block * BLOCK + word) * 64 + lane)
            })
        })
    }

    /// The first block from `start` on that has states in `cube`, and those.
    fn next_match(
        &self,
        cube: &[Literal],
        start: usize,
        ticks: &mut usize,
    ) -> Option<(usize, [u64; BLOCK])> {
        'blocks: for block in start..self.columns[0].len() {
            let mut words = [u64::MAX; BLOCK];
            for literal in cube.iter().chain([&Literal::TRUE]) {
                *ticks += 3;
                let flip = u64::from(literal.is_negated()).wrapping_neg();
                let (column, mut any) = (&self.columns[literal.variable()][block], 0);
                // A loop over indices is vectorised in every profile.
                for word in 0..BLOCK {
                    words[word] &= column[word] ^ flip;
                    any |= words[word];
                }
                if any == 0 {
                    continue 'blocks;
                }
            }
            return Some((block, words));
        }
        None
    }
}

pub struct Samples<'a> {
    commands: &'a Commands,
    pub table: Table,
    /// Each state as a row of bits too.
    rows: Vec<u64>,
    width: usize,
    /// For each state, the one before it.
    pub parents: Vec<Option<u32>>,
    /// The state with each hash.
    known: FxHashMap<u64, u32>,
    pub random: Rng,
    /// The gates that the guards need; and for each action, once it was taken, those that only its updates do.
    guard_gates: Vec<u32>,
    update_gates: Vec<Option<Vec<u32>>>,
    /// The value of each variable of the circuit in each lane.
    words: Vec<u64>,
    /// For each action, its weight in each lane, and how often it was taken.
    weights: Vec<[f32; LANES]>,
    taken: Vec<u32>,
    /// For each action, states that it led to.
    results: Vec<Vec<u32>>,
    pub ticks: usize,
}

fn transpose(matrix: &mut [u64; 64]) {
    let (mut width, mut mask) = (32, 0x0000_0000_ffff_ffff_u64);
    while width != 0 {
        let mut row = 0;
        while row < 64 {
            let swapped = (matrix[row] >> width ^ matrix[row + width]) & mask;
            matrix[row] ^= swapped << width;
            matrix[row + width] ^= swapped;
            row = (row + width + 1) & !width;
        }
        width >>= 1;
        mask ^= mask << width;
    }
}

impl<'a> Samples<'a> {
    pub fn new(commands: &'a Commands, seed: u64) -> Self {
        let width = commands.variables.len().div_ceil(64);
        Self {
            commands,
            table: Table::new(commands.variables.len()),
            rows: Vec::new(),
            width,
            parents: Vec::new(),
            known: FxHashMap::default(),
            random: Rng::with_seed(seed),
            words: vec![0; commands.circuit.end().max(64 * width)],
            guard_gates: commands
                .circuit
                .gates_below((0..commands.guards_end).map(Literal::of), 0),
            update_gates: vec![None; commands.actions.len()],
            weights: vec![[1.0; LANES]; commands.actions.len()],
            taken: vec![0; commands.actions.len()],
            results: vec![Vec::new(); commands.actions.len()],
            ticks: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.table.len
    }

    fn row(&self, state: usize) -> &[u64] {
        &self.rows[state * self.width..][..self.width]
    }

    /// The literals that hold in `state`.
    pub fn cube(&self, state: usize) -> Cube {
        let literals = (1..self.commands.variables.len()).map(Literal::of);
        literals
            .map(|literal| literal.negated_if(!self.holds(state, literal)))
            .collect()
    }

    pub fn holds(&self, state: usize, literal: Literal) -> bool {
        let variable = literal.variable();
        (self.row(state)[variable / 64] >> (variable % 64) & 1 == 1) != literal.is_negated()
    }

    /// The index of the state that `command` leads to from `parent`, or from nothing, with the
    /// inputs that `holds` gives. It is added unless it is known.
    pub fn add(
        &mut self,
        parent: Option<usize>,
        command: &Command,
        holds: impl Fn(Literal) -> bool,
    ) -> usize {
        let (commands, mut row) = (self.commands, vec![0; self.width]);
        let state = (0..commands.variables.len()).map(Literal::of);
        for literal in state
            .clone()
            .chain(commands.inputs.iter().map(|input| input.0))
        {
            self.words[literal.variable()] = u64::from(holds(literal));
        }
        let gates = commands
            .circuit
            .gates_below(command.updates.iter().map(|update| update.1), 0);
        self.ticks += 10 * commands.circuit.evaluate(&gates, &mut self.words) + 4 * self.width * 64;
        for literal in state {
            let (variable, value) = (literal.variable(), command.after(literal));
            row[variable / 64] |= (value.word(&self.words) & 1) << (variable % 64);
        }
        self.add_row(parent, &row)
    }

    fn draw_inputs(&mut self) {
        let (random, words) = (&mut self.random, &mut self.words);
        let (sparse, dense) = (
            random.u64(..) & random.u64(..),
            random.u64(..) & random.u64(..),
        );
        for (input, _) in &self.commands.inputs {
            let bias = random.u64(..) | random.u64(..);
            words[input.variable()] = (random.u64(..) | dense & bias) & !(sparse & bias);
        }
        for group in &self.commands.choices {
            group
                .iter()
                .flatten()
                .for_each(|member| words[member.variable()] = 0);
            for lane in 0..LANES {
                if let Some(member) = group[random.usize(..group.len())] {
                    words[member.variable()] |= 1 << lane;
                }
            }
        }
        self.ticks += 3 * self.commands.inputs.len() + LANES * self.commands.choices.len();
    }

    fn add_row(&mut self, parent: Option<usize>, row: &[u64]) -> usize {
        let hash = row
            .iter()
            .fold(0, |hash: u64, &word| Rng::with_seed(hash ^ word).u64(..));
        let new = self.len();
        let index = *self.known.entry(hash).or_insert(new as u32) as usize;
        if index < new && self.row(index) == row {
            return index;
        }
        self.ticks += 30 + self.commands.variables.len() / 4;
        let words = row.iter().enumerate();
        self.table
            .push(words.flat_map(|(index, &word)| lanes_of(word).map(move |bit| 64 * index + bit)));
        self.rows.extend(row);
        self.parents.push(parent.map(|parent| parent as u32));
        new
    }

    /// For each of `goals` that a sample from `start` on enables, with random inputs, one such sample.
    pub fn scan(&mut self, start: usize, goals: &[usize], gates: &[u32]) -> Vec<(usize, usize)> {
        let (commands, mut open, mut found) = (self.commands, goals.to_vec(), Vec::new());
        for word in start / LANES..self.len().div_ceil(LANES) {
            for (variable, column) in self.table.columns.iter().enumerate() {
                self.words[variable] = column[word / BLOCK][word % BLOCK];
            }
            let used = std::mem::replace(&mut self.words[0], u64::MAX);
            self.draw_inputs();
            self.ticks += commands.circuit.evaluate(gates, &mut self.words) / 2 + open.len();
            open.retain(|&goal| {
                let conditions = commands.goals[goal].conditions.iter();
                let lanes =
                    conditions.fold(used, |lanes, condition| lanes & condition.word(&self.words));
                found.extend(
                    lanes_of(lanes)
                        .next()
                        .map(|lane| (goal, word * LANES + lane)),
                );
                lanes == 0
            });
        }
        found
    }

    /// A state to start from. Half are on the way to a drawn one, where less is used up.
    pub fn pick(&mut self) -> usize {
        let mut state = self.draw();
        if self.random.bool() {
            while let Some(parent) = self.parents[state] {
                state = parent as usize;
                if self.random.u8(..4) == 0 {
                    break;
                }
            }
        }
        state
    }

    /// An early state, a recent one, any, or one that a rare action led to.
    fn draw(&mut self) -> usize {
        let len = self.len();
        match self.random.u8(..6) {
            0 => (self.random.f64().powi(4) * len as f64) as usize,
            1 => self.random.usize(..len),
            2 | 3 => len - 1 - (self.random.f64().powi(4) * (len - 1) as f64) as usize,
            _ => {
                let drawn =
                    (0..3.min(self.results.len())).map(|_| self.random.usize(..self.results.len()));
                let rarest = drawn
                    .filter(|&action| self.taken[action] > 0)
                    .min_by_key(|&action| self.taken[action]);
                let result = rarest.and_then(|action| self.random.choice(&self.results[action]));
                result.map_or(0, |&state| state as usize)
            }
        }
    }

    /// Each run favours some actions, and some families of them, by a factor of its own. A run that
    /// seldom drops a message, say, gets to states that even runs never see.
    fn draw_weights(&mut self) {
        let mut taste = |spread: fn(usize) -> usize| -> [f32; LANES] {
            std::array::from_fn(|lane| (self.random.f32() * spread(lane) as f32).exp2())
        };
        let tastes: Vec<_> = (0..32).map(|_| taste(|lane| lane % 4 * 3)).collect();
        let mut family_tastes = FxHashMap::default();
        for &family in &self.commands.families {
            let entry = family_tastes.entry(family);
            entry.or_insert_with(|| taste(|lane| lane / 4 % 4 * 6));
        }
        for (action, weights) in self.weights.iter_mut().enumerate() {
            let own = &tastes[self.random.usize(..tastes.len())];
            let shared = &family_tastes[&self.commands.families[action]];
            let rarity = 1.0 / (self.taken[action] as f32 + 1.0).sqrt();
            *weights = std::array::from_fn(|lane| own[lane] * shared[lane] * rarity);
        }
    }

    /// Random runs of `length` steps from `starts`. Every new state is kept.
    pub fn walk(&mut self, starts: [usize; LANES], length: usize) {
        if self.rows.len() * 16 + self.len() * 40 > TUNING.most_sample_bytes {
            return;
        }
        let commands = self.commands;
        for chunk in 0..self.width {
            let mut matrix = starts.map(|state| self.rows[state * self.width + chunk]);
            transpose(&mut matrix);
            self.words[64 * chunk..][..64].copy_from_slice(&matrix);
        }
        self.draw_weights();
        let mut last = starts;
        let mut rows = vec![0; LANES * self.width];
        for _ in 0..length {
            let (mut chosen, mut totals) = ([usize::MAX; LANES], [0.0; LANES]);
            self.draw_inputs();
            self.ticks += commands
                .circuit
                .evaluate(&self.guard_gates, &mut self.words)
                / 2
                + commands.actions.len();
            for (index, action) in commands.actions.iter().enumerate() {
                for lane in lanes_of(action.guard.word(&self.words)) {
                    totals[lane] += self.weights[index][lane];
                    if self.random.f32() * totals[lane] <= self.weights[index][lane] {
                        chosen[lane] = index;
                    }
                }
            }
            let mut waiting = (0..LANES)
                .filter(|&lane| chosen[lane] != usize::MAX)
                .fold(0u64, |mask, lane| mask | 1 << lane);
            let moved = waiting;
            if moved == 0 && commands.inputs.is_empty() {
                return;
            }
            while let Some(first) = lanes_of(waiting).next() {
                let (index, action) = (chosen[first], &commands.actions[chosen[first]]);
                let mask = lanes_of(waiting)
                    .filter(|&lane| chosen[lane] == index)
                    .fold(0, |mask, lane| mask | 1 << lane);
                waiting &= !mask;
                let roots = action.updates.iter().map(|update| update.1);
                let gates = self.update_gates[index].get_or_insert_with(|| {
                    commands.circuit.gates_below(roots, commands.guards_end)
                });
                self.ticks += 30
                    + commands.circuit.evaluate(gates, &mut self.words) / 2
                    + action.updates.len();
                let values: Vec<u64> = action
                    .updates
                    .iter()
                    .map(|update| update.1.word(&self.words))
                    .collect();
                for (&(variable, _), value) in action.updates.iter().zip(values) {
                    self.words[variable] = self.words[variable] & !mask | value & mask;
                }
            }
            for chunk in 0..self.width {
                let used = (commands.variables.len() - 64 * chunk).min(64);
                let mut matrix = [0; 64];
                matrix[..used].copy_from_slice(&self.words[64 * chunk..][..used]);
                transpose(&mut matrix);
                (0..LANES).for_each(|lane| rows[lane * self.width + chunk] = matrix[lane]);
            }
            self.ticks += 300 * self.width + 500;
            for lane in lanes_of(moved) {
                self.taken[chosen[lane]] += 1;
                let new = self.len();
                last[lane] =
                    self.add_row(Some(last[lane]), &rows[lane * self.width..][..self.width]);
                self.results[chosen[lane]].extend((last[lane] == new).then_some(new as u32));
            }
        }
    }
}
