//! The numbers that steer the first-order prover. None of them bears on soundness.

use crate::runtime::budget::Work;

/// Where the translation refuses, so that it neither loops nor fills the memory.
pub struct Limits {
    /// Nested evaluations; more would overflow the stack.
    pub depth: usize,
    pub evaluations: usize,
    pub terms: usize,
    /// Rounds in which the shapes of the variables grow. Each round reaches one more level of
    /// nesting, or one more variable along a chain of assignments.
    pub widenings: usize,
    /// Paths through Init or Next. Each is an obligation for every lemma.
    pub transitions: usize,
    /// Kinds of one element. Each Boolean field doubles them.
    pub patterns: usize,
    /// Combinations of a set of records that are listed; more are described by their fields.
    pub pieces: usize,
    /// Elements of `a..b` that are listed, which spares a quantifier.
    pub listed_range: i64,
    /// Cases that one quantifier over subsets is split into; disjunctions multiply them.
    pub elimination_cases: usize,
}

pub const LIMITS: Limits = Limits {
    depth: 1500,
    evaluations: 3_000_000,
    terms: 4_000_000,
    widenings: 24,
    transitions: 2000,
    patterns: 64,
    pieces: 512,
    listed_range: 8,
    elimination_cases: 64,
};

/// Quantifier instantiation. It need not end, so a query gives up at these.
pub struct Instantiation {
    /// Candidate models of one query.
    pub rounds: usize,
    /// Terms that the solver knows.
    pub terms: usize,
    /// Instances in answer to one candidate; the next candidate needs few of a larger batch.
    pub instances_per_round: usize,
    /// The longest chain of witnesses that is followed before a lemma is looked for, and after.
    pub quick_generations: u32,
    pub thorough_generations: u32,
    /// The attempts to find candidate models with few values, in order.
    pub confinements: [Confining; 5],
    /// Terms for the refutation from the lemmas that left no small candidate.
    pub core_terms: usize,
    /// Matches of one formula in one structure.
    pub solutions: usize,
    /// Sets whose sizes are compared, and the most in one fact: the subsets of them are searched.
    /// Byzantine quorums take four: two quorums, the faulty and everybody.
    pub counted_sets: usize,
    pub sets_per_fact: usize,
    /// Points that a fact about sizes treats one by one, at a quadratic cost.
    pub named_points: usize,
    /// Facts about sizes in answer to one candidate. Each brings a witness to instantiate with.
    pub facts_per_round: usize,
}

/// One attempt to find candidate models with few values.
#[derive(Clone, Copy)]
pub struct Confining {
    /// Of each sort. Three processes make quorums that differ and meet.
    pub values: i64,
    /// Bounds on numbers end chains of ballots, but make arithmetic hard.
    pub bounds_numbers: bool,
    pub generations: u32,
    /// Stale instances make the solver count pigeons, so a query that reaches `terms` starts afresh
    /// with the lemmas that it has found.
    pub instances_per_round: usize,
    pub terms: usize,
}

const CHEAP: Confining = Confining {
    values: 3,
    bounds_numbers: false,
    generations: 4,
    instances_per_round: 20,
    terms: 900,
};
const PATIENT: Confining = Confining {
    values: 3,
    bounds_numbers: true,
    generations: 8,
    instances_per_round: 200,
    terms: 1500,
};

pub const INSTANTIATION: Instantiation = Instantiation {
    rounds: 400,
    terms: 40_000,
    instances_per_round: 200,
    quick_generations: 1,
    confinements: [
        CHEAP,
        CHEAP,
        PATIENT,
        PATIENT,
        Confining {
            values: 4,
            ..PATIENT
        },
    ],
    core_terms: 3000,
    thorough_generations: 3,
    solutions: 4000,
    counted_sets: 20,
    sets_per_fact: 4,
    named_points: 6,
    facts_per_round: 4,
};

/// The search for lemmas.
pub struct Mining {
    /// Literals of one lemma; longer clauses mostly hold of the samples by chance.
    pub clause_length: usize,
    /// The same in a lean grammar, for one process or element and for each further one. An element
    /// whose kind is one of its fields gets a literal more to say which.
    pub lean_length: usize,
    pub lean_length_per_part: usize,
    /// The literals that an existential counts for in addition, in a lean grammar.
    pub existential_penalty: usize,
    /// Steps of the search for a shortest clause, in one search for a lemma.
    pub hitting_steps: usize,
    /// Atoms of one subject, the plainest first; the search is polynomial in them.
    pub atoms: usize,
    /// Ways to fill the arguments of one atom.
    pub fillings: usize,
    /// Nodes of an atom that says what a step could add; larger ones are too slow to evaluate.
    pub regressed_size: usize,
    /// Values of a subject that are taken from one sample; pairs of messages are too many.
    pub bindings_per_sample: usize,
    /// Cubes that the samples may turn down in one search for a lemma.
    pub rejections: usize,
    /// Lemmas that one grammar may propose, in all and for one obligation.
    pub proposals: usize,
    pub proposals_per_obligation: usize,
    /// How often a certificate is written anew with the lemmas that it lacked.
    pub certificate_rounds: usize,
}

pub const MINING: Mining = Mining {
    clause_length: 5,
    lean_length: 2,
    lean_length_per_part: 2,
    existential_penalty: 2,
    hitting_steps: 5_000_000,
    atoms: 256,
    fillings: 16,
    regressed_size: 120,
    bindings_per_sample: 64,
    rejections: 2000,
    proposals: 3000,
    proposals_per_obligation: 60,
    certificate_rounds: 4,
};

/// Random runs of small instances.
pub struct Sampling {
    /// Instances that are considered, and how far beyond the least total size.
    pub considered: usize,
    pub growth: i64,
    /// Values of each constant that the chosen instances show, so that no lemma fits just one.
    pub values_per_constant: usize,
    /// Steps in an instance. One that exceeds the least by more than `full_growth` gets a quarter,
    /// since its steps cost more and show little that is new.
    pub steps: usize,
    pub full_growth: i64,
    /// States that are kept of one instance. With a counter every state is new.
    pub states: usize,
    /// Entries that a walk may add to a sequence. Longer logs cost more and show nothing new.
    pub sequence_growth: usize,
    /// Initial states that are drawn.
    pub starts: usize,
    /// The mean length of a walk, and how many walks in a row may show nothing new.
    pub walk: usize,
    pub patience: usize,
    /// The same where ballots are picked: a value is seldom overruled by chance.
    pub patience_with_pairs: usize,
    /// The last number that stands in for `Nat`. Walks must meet the same ballot twice, and three
    /// ballots above the first show every order that lemmas compare.
    pub largest_pick: i64,
    /// The most members from which all quorums of one size are listed.
    pub largest_quorum_base: usize,
    /// Samples on which the invariants are tested before lemmas are looked for.
    pub tested: usize,
    /// Steps in an instance that is only scouted for a violation, or for a failed step to show.
    pub scouting_steps: usize,
    /// Mixtures of two samples from which a step that breaks the invariants is looked for.
    pub mixtures: usize,
    /// Successors of such a state that are searched while it is made smaller.
    pub successors: usize,
}

pub const SAMPLING: Sampling = Sampling {
    considered: 60,
    growth: 8,
    values_per_constant: 4,
    steps: 12_000,
    full_growth: 5,
    states: 1500,
    sequence_growth: 4,
    starts: 24,
    walk: 20,
    patience: 80,
    patience_with_pairs: 200,
    largest_pick: 3,
    largest_quorum_base: 8,
    tested: 200,
    scouting_steps: 1200,
    mixtures: 300,
    successors: 500,
};

/// The list of instances.
pub struct Listing {
    /// How far beyond the least total size it goes, and how many of one total it has.
    pub growth: i64,
    pub per_total: usize,
    /// The largest set that is spelled out in an instance, and in a note.
    pub largest_set: i64,
    pub largest_shown: i64,
}

pub const LISTING: Listing = Listing {
    growth: 40,
    per_total: 64,
    largest_set: 10_000,
    largest_shown: 4,
};

/// The comparison of the translation with the interpreter.
pub struct Validation {
    /// Runs of each instance, and their steps.
    pub runs: usize,
    pub steps: usize,
    /// It may take a `share`th of the work so far, or `least_work` if that is more.
    pub share: usize,
    pub least_work: Work,
    /// Suspicions that the solver looks into. Most come from sets and choices that evaluation
    /// cannot guess, and are then the same in each step.
    pub queries: usize,
}

pub const VALIDATION: Validation = Validation {
    runs: 4,
    steps: 12,
    share: 10,
    least_work: Work::millis(30),
    queries: 6,
};

/// What the parts of the prover count as work.
pub struct Costs {
    /// The translation of one expression.
    pub translation: Work,
    /// One candidate model, and each term in it.
    pub round: Work,
    pub term_in_round: Work,
    /// A cube, held against one sample.
    pub sample: Work,
    /// A step of the search for a shortest clause.
    pub hitting: Work,
    /// The comparison of one step with the interpreter's.
    pub validated_step: Work,
}

pub const COSTS: Costs = Costs {
    translation: Work::micros(3),
    round: Work::micros(200),
    term_in_round: Work::micros(3),
    sample: Work::micros(2),
    hitting: Work::nanos(300),
    validated_step: Work::micros(500),
};
