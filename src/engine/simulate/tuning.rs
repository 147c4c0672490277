//! The numbers that steer the random runs of a compiled system.

pub struct Tuning {
    /// The steps of one run.
    pub pair_run_length: usize,
    /// The most states that are kept for restarts.
    pub pool_size: usize,
    /// The most bytes that the kept states may take.
    pub most_bytes: usize,
    /// The most situations that are kept for one variable.
    pub most_situations: usize,
    /// Of how many situations the rarest is started from.
    pub draws: usize,
    /// The steps of one run.
    pub hunt_run_length: usize,
    /// The runs of the shortest searches.
    pub fewest_runs: usize,
    /// A lane stops when a register passes this, well before arithmetic turns inexact.
    pub largest_register: u64,
    /// The most steps from an initial state to a restart.
    pub deepest: usize,
    /// The most queries spent on finding different initial states.
    pub start_queries: usize,
}

pub const TUNING: Tuning = Tuning {
    pair_run_length: 48,
    pool_size: 2048,
    most_bytes: 200_000_000,
    most_situations: 30_000,
    draws: 8,
    hunt_run_length: 24,
    fewest_runs: 200,
    largest_register: 1 << 30,
    deepest: 4000,
    start_queries: 600,
};
