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
    pub dogged_generations: u32,
    /// Terms for a refutation from the lemmas that it took in small instances, and for a second try
    /// with more. Quorums that are codes never get the second number: the solver would choke on them.
    pub narrow_terms: usize,
    pub wide_terms: usize,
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

pub const INSTANTIATION: Instantiation = Instantiation {
    rounds: 400,
    terms: 40_000,
    instances_per_round: 200,
    quick_generations: 1,
    dogged_generations: 6,
    narrow_terms: 3000,
    wide_terms: 8000,
    thorough_generations: 3,
    solutions: 4000,
    counted_sets: 20,
    sets_per_fact: 4,
    named_points: 6,
    facts_per_round: 4,
};

/// Obligations in small instances.
pub struct Grounding {
    /// The largest number or set of an instance in which every obligation is tried, and the most
    /// applications in its state. Four processes make Byzantine quorums.
    pub cheap_size: i64,
    pub cheap_cells: usize,
    /// The same for one that is asked only when a proof for all sizes fails.
    pub largest_size: i64,
    pub cells: usize,
    /// Values of a counter or ballot: "none", and four to show every order that lemmas compare.
    pub ordered_values: usize,
    pub unordered_values: usize,
    /// The most elements of which every set gets a code.
    pub coded_elements: usize,
    /// A count within a sum stops here.
    pub largest_count: usize,
    /// Values of its free variables into which an obligation is split.
    pub cases: usize,
    /// Terms that one query may visit, and conflicts in one call of the solver.
    pub visits: usize,
    pub conflicts: u32,
    /// Conflicts where instantiation has failed too. It is better at the proofs that need many.
    pub patient_conflicts: u32,
    /// Queries that may pass those limits before the instance is given up.
    pub failures: usize,
    /// Propositional terms at which those of past queries are dropped.
    pub terms: usize,
    /// Known lemmas that are added in answer to one counterexample.
    pub lemmas_per_round: usize,
}

pub const GROUNDING: Grounding = Grounding {
    cheap_size: 4,
    cheap_cells: 2500,
    largest_size: 7,
    cells: 10_000,
    ordered_values: 5,
    unordered_values: 16,
    coded_elements: 4,
    largest_count: 16,
    cases: 20_000,
    visits: 10_000_000,
    conflicts: 2000,
    patient_conflicts: 50_000,
    failures: 3,
    terms: 600_000,
    lemmas_per_round: 4,
};

/// The search for lemmas.
pub struct Mining {
    /// Literals of one lemma; longer clauses mostly hold of the samples by chance.
    pub clause_length: usize,
    pub brief_length: usize,
    /// The same in a lean grammar, for one process or element and for each further one. An element
    /// whose kind is one of its fields gets a literal more to say which.
    pub lean_length: usize,
    pub lean_length_per_part: usize,
    /// The literals that an existential counts for in addition, in a lean grammar.
    pub existential_penalty: usize,
    /// The same for what a process has received, in any grammar.
    pub copy_penalty: usize,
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
    /// Lemmas of the narrowest grammars that may fail. More mean that a test is missing as an atom.
    pub narrow_failures: usize,
    /// Grammars that are tried before the samples are deepened.
    pub early_grammars: usize,
    /// Lemmas that one grammar may propose, in all and for one obligation.
    pub proposals: usize,
    pub proposals_per_obligation: usize,
    /// How often a certificate is written anew with the lemmas that it lacked.
    pub certificate_rounds: usize,
}

pub const MINING: Mining = Mining {
    clause_length: 5,
    brief_length: 3,
    lean_length: 2,
    lean_length_per_part: 2,
    existential_penalty: 2,
    copy_penalty: 2,
    hitting_steps: 200_000_000,
    atoms: 256,
    fillings: 16,
    regressed_size: 120,
    bindings_per_sample: 64,
    rejections: 2000,
    narrow_failures: 12,
    early_grammars: 2,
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
    /// How many times the steps and the patience, and the states, once the first grammars have failed.
    pub deep_steps: usize,
    pub deep_states: usize,
    /// An instance that showed no more states is not sampled again.
    pub few_states: usize,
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
    /// The same in a state that is shown. It exceeds the numbers of any grounding.
    pub largest_shown: i64,
    /// The most members from which all quorums of one size are listed.
    pub largest_quorum_base: usize,
    /// Samples on which the invariants are tested before lemmas are looked for.
    pub tested: usize,
    /// Steps in an instance that is only scouted for a violation, or for a failed step to show.
    pub scouting_steps: usize,
    /// Steps in an instance of which only the values that occur are wanted.
    pub glancing_steps: usize,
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
    deep_steps: 10,
    deep_states: 3,
    few_states: 100,
    sequence_growth: 4,
    starts: 24,
    walk: 20,
    patience: 80,
    patience_with_pairs: 200,
    largest_pick: 3,
    largest_shown: 8,
    largest_quorum_base: 8,
    tested: 200,
    scouting_steps: 1200,
    glancing_steps: 200,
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
    /// The grounding of one term, a gate that a solver is given, and an assumption in one call.
    pub grounding: Work,
    pub gate: Work,
    pub assumption: Work,
    /// An atom in a sample, without a binder and with one.
    pub atom: Work,
    pub quantified_atom: Work,
    /// One value of a subject that is listed, and 64 that a cube is held against.
    pub entry: Work,
    pub block: Work,
    /// A step of the search for a shortest clause.
    pub hitting: Work,
    /// The comparison of one step with the interpreter's.
    pub validated_step: Work,
}

pub const COSTS: Costs = Costs {
    translation: Work::micros(3),
    round: Work::micros(200),
    term_in_round: Work::micros(3),
    grounding: Work::nanos(60),
    gate: Work::nanos(500),
    assumption: Work::nanos(100),
    atom: Work::nanos(80),
    quantified_atom: Work::micros(5),
    entry: Work::nanos(700),
    block: Work::nanos(20),
    hitting: Work::nanos(4),
    validated_step: Work::micros(500),
};
