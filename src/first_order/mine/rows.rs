//! The truth of each atom at one value of a subject, and the hitting sets that make lemmas.

use crate::first_order::tuning::MINING;
use std::ops::{BitAnd, BitOr, Not};

/// A set of a topic's atoms, by their indices. The search copies millions, so it has a fixed size.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atoms([u64; MINING.atoms / 64]);

impl Atoms {
    pub fn contains(self, atom: usize) -> bool {
        self.0[atom / 64] >> (atom % 64) & 1 == 1
    }

    pub fn set(&mut self, atom: usize, is_in: bool) {
        self.0[atom / 64] &= !(1 << (atom % 64));
        self.0[atom / 64] |= u64::from(is_in) << (atom % 64);
    }

    pub fn len(self) -> u32 {
        let [a, b, c, d] = self.0;
        a.count_ones() + b.count_ones() + c.count_ones() + d.count_ones()
    }

    pub fn is_empty(self) -> bool {
        let [a, b, c, d] = self.0;
        a | b | c | d == 0
    }

    /// Its atoms, ascending.
    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let word = self.0.iter().position(|&word| word != 0)?;
            let atom = 64 * word + self.0[word].trailing_zeros() as usize;
            self.set(atom, false);
            Some(atom)
        })
    }
}

impl FromIterator<usize> for Atoms {
    fn from_iter<I: IntoIterator<Item = usize>>(atoms: I) -> Self {
        let mut set = Self::default();
        atoms.into_iter().for_each(|atom| set.set(atom, true));
        set
    }
}

impl BitAnd for Atoms {
    type Output = Self;
    fn bitand(self, Self([e, f, g, h]): Self) -> Self {
        let [a, b, c, d] = self.0;
        Self([a & e, b & f, c & g, d & h])
    }
}

impl BitOr for Atoms {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        !(!self & !other)
    }
}

impl Not for Atoms {
    type Output = Self;
    fn not(self) -> Self {
        let [a, b, c, d] = self.0;
        Self([!a, !b, !c, !d])
    }
}

/// The atoms that are true, and those that are false. The others are not known.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Row {
    holds: Atoms,
    fails: Atoms,
}

impl FromIterator<Option<bool>> for Row {
    fn from_iter<I: IntoIterator<Item = Option<bool>>>(truths: I) -> Self {
        let mut row = Self::default();
        for (atom, truth) in truths.into_iter().enumerate() {
            row.set(atom, truth);
        }
        row
    }
}

impl Row {
    pub fn set(&mut self, atom: usize, truth: Option<bool>) {
        self.holds.set(atom, truth == Some(true));
        self.fails.set(atom, truth == Some(false));
    }

    /// Each known atom with its truth, ascending.
    pub fn literals(&self) -> Vec<(usize, bool)> {
        let known = (self.holds | self.fails).iter();
        known
            .map(|atom| (atom, self.holds.contains(atom)))
            .collect()
    }

    /// Those of `atoms` that are false.
    pub fn failing(&self, atoms: Atoms) -> Atoms {
        self.fails & atoms
    }

    pub fn restricted_to(&self, atoms: Atoms) -> Self {
        Self {
            holds: self.holds & atoms,
            fails: self.fails & atoms,
        }
    }

    /// Whether it has each literal of `cube`.
    pub fn has(&self, cube: &Self) -> bool {
        self.agreements(cube) == cube.holds | cube.fails
    }

    /// The atoms that are true in both rows, or false in both.
    pub fn agreements(&self, other: &Self) -> Atoms {
        (self.holds & other.holds) | (self.fails & other.fails)
    }

    /// The atoms that are true in one row and false in the other.
    pub fn differences(&self, other: &Self) -> Atoms {
        (self.holds & other.fails) | (self.fails & other.holds)
    }

    /// The row without the last literal of each of `cubes` that it has. Lemmas rule those out
    /// already, so the literal is a wrong guess, and would only bring variants of the same lemmas.
    pub fn without<'c>(mut self, cubes: impl Iterator<Item = &'c Self>) -> Self {
        for cube in cubes {
            if self.has(cube)
                && let Some(last) = (cube.holds | cube.fails).iter().last()
            {
                self.set(last, None);
            }
        }
        self
    }
}

/// At most `room` atoms, all `allowed`, that meet each of `sets`. It counts the sets that it looks
/// at in `effort`, and gives up when they are too many.
pub fn hitting_set(
    sets: &[Atoms],
    mut allowed: Atoms,
    room: usize,
    effort: &mut usize,
) -> Option<Atoms> {
    *effort += sets.len();
    let options = sets.iter().map(|&set| set & allowed);
    let Some(options) = options.min_by_key(|options| options.len()) else {
        return Some(Atoms::default());
    };
    if room == 0 || *effort > MINING.hitting_steps {
        return None;
    }
    let mut rest = Vec::new();
    for atom in options.iter() {
        let mut missed = sets.iter().copied().filter(|set| !set.contains(atom));
        let others = match room {
            1 => missed.next().is_none().then(Atoms::default),
            2 => common_atom(missed, allowed, effort),
            _ => {
                rest.clear();
                rest.extend(missed);
                *effort += sets.len();
                hitting_set(&rest, allowed, room - 1, effort)
            }
        };
        if let Some(mut chosen) = others {
            chosen.set(atom, true);
            return Some(chosen);
        }
        allowed.set(atom, false);
    }
    None
}

/// One `allowed` atom that all `sets` have; none if there are no sets.
fn common_atom(
    sets: impl Iterator<Item = Atoms>,
    mut allowed: Atoms,
    effort: &mut usize,
) -> Option<Atoms> {
    let mut is_needed = false;
    for set in sets {
        (allowed, is_needed) = (allowed & set, true);
        *effort += 1;
        if allowed.is_empty() {
            return None;
        }
    }
    Some(allowed.iter().take(is_needed.into()).collect())
}
