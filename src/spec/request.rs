//! What to load: a specification, and the caller's changes to its configuration.

use super::ChoosePolicy;
use std::path::PathBuf;

/// Where the root module comes from.
#[derive(Clone, Debug)]
pub enum Root {
    /// A `.tla` path, with or without its extension, or the name of a built-in protocol.
    Named(String),
    /// A module and its configuration, as text.
    Text {
        /// The module, or several.
        module: String,
        /// The configuration, if there is one.
        config: Option<String>,
    },
}

/// `NAME=EXPR`
#[derive(Clone, Debug)]
pub struct Assignment {
    /// The constant or definition.
    pub name: String,
    /// TLA+ text in the scope of the root module; unknown names in it are model values.
    pub expression: String,
}

/// Everything that decides which model is checked.
#[derive(Clone, Debug)]
pub struct Request {
    pub root: Root,
    /// The configuration, in place of the one beside the specification.
    pub config: Option<PathBuf>,
    /// More folders with modules.
    pub include: Vec<PathBuf>,
    /// The text of one more module, which EXTENDS the root. The names in this request can refer
    /// to its definitions. It does not change the order of the specification's symbols.
    pub extension: Option<String>,
    /// Constants to set or override.
    pub constants: Vec<Assignment>,
    /// Constants to leave open.
    pub any: Vec<String>,
    /// More assumptions, as TLA+ text.
    pub assume: Vec<String>,
    /// The initial predicate, in place of the configuration's.
    pub init: Option<String>,
    /// The next-state action, in place of the configuration's.
    pub next: Option<String>,
    /// A predicate that picks the constants that have no value.
    pub constant_init: Option<String>,
    /// Invariants to check. With `properties` and `deadlock`, they replace the configuration's.
    pub invariants: Vec<String>,
    /// Temporal properties to check.
    pub properties: Vec<String>,
    /// Whether deadlock was asked for by name.
    pub deadlock: bool,
    /// Helper invariants, checked beside the rest.
    pub lemmas: Vec<String>,
    /// An expression to evaluate in each state of a trace, in place of the configuration's ALIAS.
    pub alias: Option<String>,
    /// Leave deadlock out of what the configuration asks for.
    pub no_deadlock: bool,
    /// Keep only the invariants of what the configuration asks for.
    pub invariants_only: bool,
    pub choose: ChoosePolicy,
}

impl Request {
    /// The specification as its configuration has it.
    pub fn new(root: Root) -> Self {
        Self {
            root,
            config: None,
            include: Vec::new(),
            extension: None,
            constants: Vec::new(),
            any: Vec::new(),
            assume: Vec::new(),
            init: None,
            next: None,
            constant_init: None,
            invariants: Vec::new(),
            properties: Vec::new(),
            deadlock: false,
            lemmas: Vec::new(),
            alias: None,
            no_deadlock: false,
            invariants_only: false,
            choose: ChoosePolicy::default(),
        }
    }
}
