//! The numbers that steer IC3.

pub struct Tuning {
    /// How many clauses for a single query a solver may gather before it is built anew.
    pub most_spent_clauses: usize,
    /// How many counterexamples to generalisation are ruled out in a row.
    pub most_ctgs: usize,
    /// How many sums of two inequalities are tried in one cube.
    pub most_sums: usize,
    /// By how many doublings the bound of an inequality is loosened.
    pub most_doublings: u32,
}

pub const TUNING: Tuning = Tuning {
    most_spent_clauses: 1500,
    most_ctgs: 3,
    most_sums: 12,
    most_doublings: 16,
};
