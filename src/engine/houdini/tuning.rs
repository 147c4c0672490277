//! The numbers that steer the mining of lemmas.

use crate::term::Effort;

pub struct Tuning {
    /// The most atoms in all. The record of pairs takes the square of this in half bytes.
    pub most_atoms: usize,
    /// The most atoms of any one kind other than bits.
    pub most_of_a_kind: usize,
    /// The most bits and comparisons that an atom from a guard may mention, so that it can be read.
    pub longest_atom: u32,
    /// The most constants that each register is compared with.
    pub most_constants: usize,
    /// The most values of a number whose ranges are atoms.
    pub most_ordered_values: usize,
    /// The most values that are taken one by one.
    pub most_cases: usize,
    /// The most random runs before the solver takes over.
    pub most_runs: usize,
    /// So few states with a new pair end the random runs.
    pub few_novelties: usize,
    /// How many candidates one query tries to break.
    pub batch: usize,
    /// How many counterexamples are drawn from one set of premises before it is renewed.
    pub counterexamples_per_pass: usize,
    /// The effort after which candidates that nothing is known to need are given up.
    pub batch_effort: Effort,
    /// The effort after which a claim counts as too hard.
    pub claim_effort: Effort,
    /// How many classes are assumed at once when none is clearly the one that is missing.
    pub guesses: usize,
    /// How many candidates are looked at in the hope of one whose whole class holds.
    pub shortlist: usize,
}

pub const TUNING: Tuning = Tuning {
    most_atoms: 9000,
    most_of_a_kind: 2400,
    longest_atom: 40,
    most_constants: 12,
    most_ordered_values: 128,
    most_cases: 40,
    most_runs: 60,
    few_novelties: 8,
    batch: 256,
    counterexamples_per_pass: 12,
    batch_effort: Effort::Conflicts(5000),
    claim_effort: Effort::Conflicts(200_000),
    guesses: 3,
    shortlist: 12,
};
