//! Sets of atoms as bits, and the truth of each atom at one value of a subject.

use super::Cube;
use crate::first_order::instantiate::{Binding, Evaluator};
use crate::first_order::logic::Term;

const WORDS: usize = 4;
/// The most atoms of one subject.
pub const MOST_ATOMS: usize = 64 * WORDS;

/// A set of atoms of one subject.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atoms([u64; WORDS]);

impl Atoms {
    pub fn with(mut self, atom: usize) -> Self {
        self.0[atom / 64] |= 1 << (atom % 64);
        self
    }

    pub fn has(self, atom: usize) -> bool {
        self.0[atom / 64] >> (atom % 64) & 1 == 1
    }

    pub fn combine(self, other: Self, operator: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|word| {
            operator(self.0[word], other.0[word])
        }))
    }

    fn meets(self, other: Self) -> bool {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
        (a & e) | (b & f) | (c & g) | (d & h) != 0
    }

    pub fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..WORDS).flat_map(move |word| {
            let rests =
                std::iter::successors(Some(self.0[word]), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * word + rest.trailing_zeros() as usize)
        })
    }
}

/// What the atoms say of one value of a subject.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// Those that are true.
    pub holds: Atoms,
    /// Those that are false.
    pub fails: Atoms,
}

impl Row {
    pub fn of(evaluator: Evaluator<'_>, atoms: &[Term], binding: &Binding) -> Self {
        let mut row = Self::default();
        for (index, &atom) in atoms.iter().enumerate() {
            match evaluator.truth(atom, binding) {
                Some(true) => row.holds = row.holds.with(index),
                Some(false) => row.fails = row.fails.with(index),
                None => {}
            }
        }
        row
    }

    /// The atoms that are true in both rows, or false in both.
    pub fn agreements(self, other: Self) -> Atoms {
        self.differences(Self {
            holds: other.fails,
            fails: other.holds,
        })
    }

    /// The row without the last literal of each of `cubes` that it has. Lemmas rule those out
    /// already, so the literal is a wrong guess, and would only bring variants of the same lemmas.
    pub fn without<'c>(self, cubes: impl Iterator<Item = &'c Cube>) -> Self {
        cubes.fold(self, |row, cube| {
            let last = cube
                .literals
                .holds
                .iter()
                .chain(cube.literals.fails.iter())
                .max();
            let Some(last) = last.filter(|_| row.includes(cube.literals)) else {
                return row;
            };
            let clear =
                |atoms: Atoms| atoms.combine(Atoms::default().with(last), |own, last| own & !last);
            Self {
                holds: clear(row.holds),
                fails: clear(row.fails),
            }
        })
    }

    fn includes(self, other: Self) -> bool {
        let union = |left, right| left | right;
        self == Self {
            holds: self.holds.combine(other.holds, union),
            fails: self.fails.combine(other.fails, union),
        }
    }

    /// The atoms that are true in one row and false in the other.
    pub fn differences(self, other: Self) -> Atoms {
        let both = |left, right| left & right;
        self.holds
            .combine(other.fails, both)
            .combine(self.fails.combine(other.holds, both), |left, right| {
                left | right
            })
    }
}

/// Extends `chosen` by at most `room` atoms, none of them `barred`, until it meets each of `sets`.
pub fn cover(sets: &[Atoms], chosen: Atoms, mut barred: Atoms, room: usize) -> Option<Atoms> {
    let Some(first) = sets.iter().position(|set| !set.meets(chosen)) else {
        return Some(chosen);
    };
    let room = room.checked_sub(1)?;
    for atom in sets[first]
        .combine(barred, |set, barred| set & !barred)
        .iter()
    {
        if let Some(found) = cover(&sets[first + 1..], chosen.with(atom), barred, room) {
            return Some(found);
        }
        barred = barred.with(atom);
    }
    None
}
