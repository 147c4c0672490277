//! The shortest part of a cube that no sample is in.

use super::commands::{Commands, image};
use super::samples::{Samples, Table};
use super::tuning::TUNING;
use crate::term::and_inverter::{Cube, Literal};
use itertools::Itertools;
use std::cmp::Reverse;

/// A set of positions in a pool of literals.
type Mask = u128;
const POOL: usize = Mask::BITS as usize;

pub struct Guesser<'a> {
    commands: &'a Commands,
    /// The samples, and images of samples, that have refuted a guess. They are asked first.
    witnesses: Table,
    /// For each literal, in how many samples it held when they were last counted, and how many those were.
    counts: Vec<usize>,
    counted: usize,
    pub ticks: usize,
}

/// A least set that meets each of `rows`, of at most `size` more elements, none of them `barred`.
fn hitting_set(
    rows: &[Mask],
    chosen: Mask,
    mut barred: Mask,
    size: usize,
    fuel: &mut usize,
) -> Option<Mask> {
    *fuel = fuel.checked_sub(rows.len() + 1)?;
    let (mut narrowest, mut common, mut union, mut disjoint) = (None::<Mask>, !barred, 0, 0);
    for row in rows
        .iter()
        .filter(|&&row| row & chosen == 0)
        .map(|row| row & !barred)
    {
        common &= row;
        if row & union == 0 {
            (union, disjoint) = (union | row, disjoint + 1);
            if disjoint > size {
                return None;
            }
        }
        if narrowest.is_none_or(|known| row.count_ones() < known.count_ones()) {
            narrowest = Some(row);
        }
    }
    let Some(mut options) = narrowest else {
        return Some(chosen);
    };
    if size == 1 {
        return (common != 0).then(|| chosen | common & common.wrapping_neg());
    }
    while options != 0 && *fuel > 0 {
        let option = options & options.wrapping_neg();
        if let Some(found) = hitting_set(rows, chosen | option, barred, size - 1, fuel) {
            return Some(found);
        }
        (options, barred) = (options & !option, barred | option);
    }
    None
}

fn select(pool: &[Literal], mask: Mask) -> Cube {
    (0..pool.len())
        .filter(|position| mask >> position & 1 == 1)
        .map(|position| pool[position])
        .collect()
}

impl<'a> Guesser<'a> {
    pub fn new(commands: &'a Commands) -> Self {
        Self {
            commands,
            witnesses: Table::new(commands.variables.len()),
            counts: Vec::new(),
            counted: 0,
            ticks: 0,
        }
    }

    /// In this order, a search of the samples passes over most of them at the first literal.
    fn rarest_first(&self, cube: &[Literal]) -> Cube {
        let mut cube = cube.to_vec();
        cube.sort_unstable_by_key(|literal| self.counts.get(literal.index()));
        cube
    }

    /// A sample from `start` on that is in an image of `cube`, with the permutation.
    pub fn sample_in(
        &mut self,
        samples: &Samples,
        cube: &[Literal],
        start: usize,
    ) -> Option<(usize, &'a [Literal])> {
        let cube = self.rarest_first(cube);
        self.commands.permutations.iter().find_map(|permutation| {
            let mapped: Cube = cube
                .iter()
                .map(|&literal| image(permutation, literal))
                .collect();
            let found = samples.table.within(&mapped, start, &mut self.ticks).next();
            Some((found?, &permutation[..]))
        })
    }

    /// A witness in `cube`, with the literals of `pool` that it fails; few, if there is a choice.
    fn refute(
        &mut self,
        samples: &Samples,
        pool: &[Literal],
        cube: &[Literal],
    ) -> Option<(usize, Mask)> {
        let failed = |table: &Table, state: usize| {
            let mask = pool.iter().rev().fold(0, |mask: Mask, &literal| {
                mask << 1 | Mask::from(!table.holds(state, literal))
            });
            (state, mask)
        };
        let cube = &self.rarest_first(cube);
        let found = self.witnesses.within(cube, 0, &mut self.ticks).take(4);
        let best = found
            .map(|state| failed(&self.witnesses, state))
            .min_by_key(|found| found.1.count_ones());
        self.ticks += 4 * pool.len();
        best.or_else(|| {
            let (state, permutation) = self.sample_in(samples, cube, 0)?;
            self.witnesses.push(
                permutation
                    .iter()
                    .positions(|&image| samples.holds(state, image)),
            );
            Some(failed(&self.witnesses, self.witnesses.len - 1))
        })
    }

    /// A short cube that no sample is in, of the literals of `cube`, which no sample is in, and of
    /// those that it `implies`. Common literals are preferred, as they make the strongest lemma.
    pub fn guess(&mut self, samples: &Samples, cube: &[Literal], implies: &[Literal]) -> Cube {
        if samples.len() > self.counted + self.counted / 4 {
            let literals = (0..2 * self.commands.variables.len() as u32).map(Literal);
            self.counts = literals
                .map(|literal| samples.table.count(literal))
                .collect();
            self.counted = samples.len();
            self.ticks += self.counts.len() * samples.len() / 100;
        }
        let (mut essential, mut own) = (Vec::new(), cube.to_vec());
        own.sort_by_key(|literal| self.counts[literal.index()]);
        let others = implies
            .iter()
            .copied()
            .filter(|literal| cube.binary_search(literal).is_err());
        let others = others.filter(|literal| self.counts[literal.index()] < self.counted);
        let others = others
            .sorted_by_key(|literal| self.counts[literal.index()])
            .collect_vec();
        // The pool cannot take all. It gets the rarest, and whatever turns out to be needed.
        while essential.len() < POOL {
            let (first, last) = own.split_at(own.len().min(POOL / 2));
            let pool = essential
                .iter()
                .chain(first)
                .chain(&others)
                .chain(last)
                .copied()
                .unique();
            let pool = pool
                .take(POOL)
                .sorted_by_key(|literal| Reverse(self.counts[literal.index()]))
                .collect_vec();
            let Some((witness, _)) = self.refute(samples, &[], &pool) else {
                return self
                    .shortest(samples, &pool)
                    .into_iter()
                    .sorted_unstable()
                    .collect();
            };
            match own
                .iter()
                .find(|&&literal| !self.witnesses.holds(witness, literal))
            {
                Some(&literal) => essential.push(literal),
                None => break,
            }
        }
        cube.to_vec()
    }

    /// Few literals of `pool`, which no sample is in, that do as well. Each sample that refutes
    /// a try gives a set of literals of which the next must have one.
    fn shortest(&mut self, samples: &Samples, pool: &[Literal]) -> Cube {
        let (mut rows, mut size, mut fuel) = (Vec::<Mask>::new(), 1, TUNING.guess_fuel);
        while fuel > rows.len() && size <= pool.len() {
            let before = fuel;
            let found = hitting_set(&rows, 0, 0, size, &mut fuel);
            self.ticks += before - fuel;
            let Some(mask) = found else {
                size += 1;
                continue;
            };
            let Some((_, row)) = self.refute(samples, pool, &select(pool, mask)) else {
                return select(pool, mask);
            };
            rows.insert(
                rows.partition_point(|known| known.count_ones() <= row.count_ones()),
                row,
            );
        }
        let mut mask: Mask = 0;
        loop {
            let open = rows
                .iter()
                .copied()
                .filter(|row| row & mask == 0)
                .collect_vec();
            self.ticks += open.len() * pool.len();
            if open.is_empty() {
                match self.refute(samples, pool, &select(pool, mask)) {
                    Some((_, row)) => rows.push(row),
                    None => break,
                }
            } else {
                let meets =
                    |position: &usize| open.iter().filter(|&&row| row >> position & 1 == 1).count();
                mask |= 1 << (0..pool.len()).rev().max_by_key(meets).unwrap_or_default();
            }
        }
        for position in (0..pool.len()).rev() {
            let fewer = mask & !(1 << position);
            if fewer != mask
                && rows.iter().all(|row| row & fewer != 0)
                && self.refute(samples, pool, &select(pool, fewer)).is_none()
            {
                mask = fewer;
            }
        }
        select(pool, mask)
    }
}
