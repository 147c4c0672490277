//! The numbers that steer the backward search. They were measured on production models.

pub struct Tuning {
    /// The most symmetries that are used. Each costs a pass over the samples for every guess.
    pub most_permutations: usize,
    /// The most values of a number whose ranges are atoms.
    pub most_ordered_values: usize,
    /// A disjunction within an obligation is split if it has more nodes than this, while there
    /// are fewer goals than this.
    pub smallest_split: usize,
    pub most_goals: usize,
    /// The most nodes that are rebuilt to have an action property once for each action.
    pub most_rebuilt_nodes: usize,
    pub most_sample_bytes: usize,
    /// How many initial states are drawn at first.
    pub initial_states: usize,
    /// The runs, 64 at a time, before the first guess, and their length.
    pub first_walks: usize,
    pub walk_length: usize,
    /// The share of the work that goes into more runs, in percent, while they find new states.
    pub sampling_percent: usize,
    /// The length of the runs from a state that refutes a lemma. Its neighbours refute others.
    pub spread_length: usize,
    /// The steps of the exact search for a shortest cube, before a greedy one takes over.
    pub guess_fuel: usize,
    /// The conflicts after which a query is left to the engines with a full SAT solver.
    pub most_conflicts: usize,
}

pub const TUNING: Tuning = Tuning {
    most_permutations: 150,
    most_ordered_values: 128,
    smallest_split: 30,
    most_goals: 20_000,
    most_rebuilt_nodes: 12_000_000,
    most_sample_bytes: 400_000_000,
    initial_states: 64,
    first_walks: 16,
    walk_length: 20,
    sampling_percent: 12,
    spread_length: 12,
    guess_fuel: 300_000,
    most_conflicts: 30_000,
};
