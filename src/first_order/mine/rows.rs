//! The truth of each atom at one value of a subject, and the hitting sets that make lemmas.

use crate::first_order::instantiate::{Binding, Evaluator};
use crate::first_order::logic::Term;
use crate::first_order::tuning::MINING;
use fixedbitset::FixedBitSet;

/// The atoms that are true, and those that are false. The others are not known.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row {
    holds: FixedBitSet,
    fails: FixedBitSet,
}

impl Row {
    pub fn new(truths: impl ExactSizeIterator<Item = Option<bool>>) -> Self {
        let none = FixedBitSet::with_capacity(truths.len());
        let mut row = Self {
            holds: none.clone(),
            fails: none,
        };
        for (atom, truth) in truths.enumerate() {
            row.set(atom, truth);
        }
        row
    }

    pub fn of(evaluator: Evaluator<'_>, atoms: &[Term], binding: &Binding) -> Self {
        Self::new(atoms.iter().map(|&atom| evaluator.truth(atom, binding)))
    }

    pub fn set(&mut self, atom: usize, truth: Option<bool>) {
        self.holds.set(atom, truth == Some(true));
        self.fails.set(atom, truth == Some(false));
    }

    /// Each known atom with its truth, ascending.
    pub fn literals(&self) -> Vec<(usize, bool)> {
        (&self.holds | &self.fails)
            .ones()
            .map(|atom| (atom, self.holds[atom]))
            .collect()
    }

    /// Those of `atoms` that are false.
    pub fn failing(&self, atoms: &FixedBitSet) -> FixedBitSet {
        &self.fails & atoms
    }

    pub fn restricted_to(&self, atoms: &FixedBitSet) -> Self {
        Self {
            holds: &self.holds & atoms,
            fails: &self.fails & atoms,
        }
    }

    /// The atoms that are true in both rows, or false in both.
    pub fn agreements(&self, other: &Self) -> FixedBitSet {
        &(&self.holds & &other.holds) | &(&self.fails & &other.fails)
    }

    /// The atoms that are true in one row and false in the other.
    pub fn differences(&self, other: &Self) -> FixedBitSet {
        &(&self.holds & &other.fails) | &(&self.fails & &other.holds)
    }

    /// The row without the last literal of each of `cubes` that it has. Lemmas rule those out
    /// already, so the literal is a wrong guess, and would only bring variants of the same lemmas.
    pub fn without<'c>(mut self, cubes: impl Iterator<Item = &'c Self>) -> Self {
        for cube in cubes {
            if cube.holds.is_subset(&self.holds)
                && cube.fails.is_subset(&self.fails)
                && let Some(last) = cube.holds.maximum().max(cube.fails.maximum())
            {
                self.set(last, None);
            }
        }
        self
    }
}

/// Extends `chosen` by at most `room` atoms, none of them `barred`, until it meets each of `sets`.
/// It counts its steps in `effort`, and gives up when they are too many.
pub fn hitting_set(
    sets: &[FixedBitSet],
    chosen: &mut FixedBitSet,
    barred: &FixedBitSet,
    room: usize,
    effort: &mut usize,
) -> bool {
    *effort += 1;
    let Some(first) = sets.iter().position(|set| set.is_disjoint(chosen)) else {
        return true;
    };
    let Some(room) = room
        .checked_sub(1)
        .filter(|_| *effort < MINING.hitting_steps)
    else {
        return false;
    };
    let (mut options, rest) = (sets[first].clone(), &sets[first + 1..]);
    options.difference_with(barred);
    if room == 0 {
        for set in rest {
            if set.is_disjoint(chosen) {
                options.intersect_with(set);
                if options.is_clear() {
                    break;
                }
            }
        }
        return options
            .minimum()
            .inspect(|&atom| chosen.insert(atom))
            .is_some();
    }
    let mut barred = barred.clone();
    for atom in options.ones() {
        chosen.insert(atom);
        if hitting_set(rest, chosen, &barred, room, effort) {
            return true;
        }
        chosen.remove(atom);
        barred.insert(atom);
    }
    false
}
