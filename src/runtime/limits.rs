//! The limits past which a run answers `unknown`, in the order in which docs/language.md lists them.

/// The largest module or configuration, in bytes.
pub const MOST_FILE_BYTES: u64 = 16 << 20;
/// The most tokens in a file. Parsing takes some 400 bytes for each.
pub const MOST_TOKENS: usize = 1_000_000;
/// The deepest nesting of expressions, modules or configuration values.
pub const MOST_EXPRESSION_NESTING: usize = 2_000;
/// The deepest nesting of bulleted lists.
pub const MOST_LIST_NESTING: usize = 150;
/// The longest line of a bulleted list, and the longest stretch without a space or a comma.
pub const MOST_LINE_WIDTH: usize = 30_000;
/// The deepest nesting of proofs.
pub const MOST_PROOF_LEVELS: usize = 100;
/// The most modules in one specification.
pub const MOST_MODULES: usize = 500;
/// The deepest nesting of instances.
pub const MOST_INSTANCE_NESTING: usize = 100;
/// The most expressions in a model, the copies that instances make included.
pub const MOST_EXPRESSIONS: usize = 1_000_000;
/// The most conjuncts and definitions that one formula is split along.
pub const MOST_TEMPORAL_PARTS: usize = 20_000;
/// The most Boolean nodes of one problem: about 2 GB together with the solver's copy.
pub const MOST_GATES: usize = 6_000_000;
/// The most candidates that a set is listed with.
pub const MOST_LISTED_ELEMENTS: usize = 300_000;
/// The most elements that a union or a concatenation may put together.
pub const MOST_JOINED_ELEMENTS: usize = 1_000_000;
/// The most concrete values that one value is spelled out as where nothing else will do.
pub const MOST_POSSIBILITIES: usize = 20_000;
/// The longest sequences that a pick from `Seq(S)` spells out.
pub const MOST_PICKED_LENGTH: usize = 12;
/// How deep evaluation may nest within [`crate::runtime::budget::STACK_BYTES`].
pub const MOST_EVALUATION_NESTING: usize = 30_000;
/// How deep a recursion may go whose end depends on the state and is not in sight.
pub const MOST_BLIND_RECURSION: usize = 64;
/// The most bits of a closed shape.
pub const MOST_CLOSED_SHAPE_BITS: usize = 60_000;
/// The size past which the values are taken to grow for ever.
pub const MOST_REACHABLE_SHAPE_BITS: usize = 20_000;
/// The most elements that a set or sequence may have.
pub const MOST_KEPT_ELEMENTS: u128 = 1 << 21;
/// The most elements that are gone through without being kept.
pub const MOST_VISITED_ELEMENTS: u128 = 1 << 24;
/// The share of what there is, in percent, at which work stops. The rest is for what is
/// allocated until the work notices, and for the report.
pub const MOST_MEMORY_PERCENT: u64 = 80;
