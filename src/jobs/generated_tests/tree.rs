//! Generated specifications as typed trees, which can be printed and made smaller.

use crate::spec::{Request, Root};
use itertools::Itertools;

/// The line of a configuration that turns the check for deadlock off.
pub const NO_DEADLOCK: &str = "CHECK_DEADLOCK FALSE";

/// The line that [`Specification::with_invariant`] adds.
pub const PROBE: &str = "INVARIANT Probe";

/// What a generated expression stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Int,
    Text,
    /// A model value of `Procs`.
    Process,
    /// `None`, an integer, a string or a record.
    Mixed,
    Set(Box<Type>),
    Sequence(Box<Type>),
    /// A function on the small set that [`Type::universe`] gives for the first type.
    Function(Box<Type>, Box<Type>),
    /// A record with the fields `a` and `b`.
    Record(Box<Type>, Box<Type>),
    Pair(Box<Type>, Box<Type>),
    /// Part of an action or of the initial predicate, with its simplest form.
    Action(String),
    Temporal,
}

impl Type {
    pub fn set(&self) -> Self {
        Self::Set(self.clone().into())
    }

    pub fn sequence(&self) -> Self {
        Self::Sequence(self.clone().into())
    }

    /// The simplest expression of this type.
    pub fn simplest(&self) -> String {
        match self {
            Self::Bool | Self::Temporal => "TRUE".into(),
            Self::Int => "0".into(),
            Self::Text => "\"u\"".into(),
            Self::Process => "P1".into(),
            Self::Mixed => "None".into(),
            Self::Set(_) => "{}".into(),
            Self::Sequence(_) => "<<>>".into(),
            Self::Function(key, value) => format!(
                "[k{} \\in {} |-> {}]",
                value.height(),
                key.universe(),
                value.simplest()
            ),
            Self::Record(a, b) => format!("[a |-> {}, b |-> {}]", a.simplest(), b.simplest()),
            Self::Pair(a, b) => format!("<<{}, {}>>", a.simplest(), b.simplest()),
            Self::Action(text) => text.clone(),
        }
    }

    /// How deeply types nest in this one.
    pub fn height(&self) -> usize {
        match self {
            Self::Set(inner) | Self::Sequence(inner) => 1 + inner.height(),
            Self::Function(a, b) | Self::Record(a, b) | Self::Pair(a, b) => {
                1 + a.height().max(b.height())
            }
            _ => 0,
        }
    }

    /// A few values of a type without parts.
    pub fn universe(&self) -> &'static str {
        match self {
            Self::Int => "(0..2)",
            Self::Text => "{\"w\", \"u\"}",
            Self::Process => "Procs",
            Self::Mixed => "{None, 1, [a |-> 0]}",
            _ => "BOOLEAN",
        }
    }
}

/// An expression: text in which each `$` stands for the next part.
#[derive(Clone, Debug)]
pub struct Node {
    pub of: Type,
    /// The text around the parts.
    pub template: String,
    pub parts: Vec<Node>,
}

impl Node {
    pub fn new(of: &Type, template: impl Into<String>, parts: Vec<Node>) -> Self {
        let (of, template) = (of.clone(), template.into());
        Self {
            of,
            template,
            parts,
        }
    }

    pub fn text(&self) -> String {
        let around = self.template.split('$').map(str::to_owned);
        around
            .interleave(self.parts.iter().map(Self::text))
            .collect()
    }

    fn descendants(&self) -> Vec<&Self> {
        let deeper = self.parts.iter().flat_map(Self::descendants);
        self.parts.iter().chain(deeper).collect()
    }

    /// Shorter expressions of the same type, the boldest first.
    fn smaller(&self) -> Vec<Self> {
        let mut found = vec![Self::new(&self.of, self.of.simplest(), Vec::new())];
        if self.of == Type::Bool {
            found.push(Self::new(&self.of, "FALSE", Vec::new()));
        }
        found.extend(
            self.descendants()
                .into_iter()
                .filter(|part| part.of == self.of)
                .cloned(),
        );
        let length = self.text().len();
        found.retain(|node| node.text().len() < length);
        for (index, part) in self.parts.iter().enumerate() {
            for smaller in part.smaller() {
                let mut whole = self.clone();
                whole.parts[index] = smaller;
                found.push(whole);
            }
        }
        found
    }
}

/// One definition.
#[derive(Clone, Debug)]
pub struct Definition {
    /// What stands before `==`.
    pub head: String,
    /// What stands after.
    pub body: Node,
}

/// A module with its configuration.
#[derive(Clone, Debug, Default)]
pub struct Specification {
    /// The state variables.
    pub variables: Vec<String>,
    pub definitions: Vec<Definition>,
    /// The lines of the configuration that may be left out.
    pub checks: Vec<String>,
    /// Whether the constant `N` is left open.
    pub is_open: bool,
}

impl Specification {
    pub fn module(&self) -> String {
        let definitions = self.definitions.iter();
        let definitions = definitions
            .map(|definition| format!("{} == {}", definition.head, definition.body.text()));
        let definitions = definitions.collect_vec().join("\n");
        let folds = if definitions.contains("Fold") {
            ", FiniteSetsExt, SequencesExt"
        } else {
            ""
        };
        format!(
            "---- MODULE Generated ----\n\
             EXTENDS Integers, Sequences, FiniteSets, TLC{folds}\n\
             CONSTANTS P1, P2, None, N\nASSUME N \\in 1..3\nVARIABLES {0}\n\
             vars == <<{0}>>\nProcs == {{P1, P2}}\n{1}\n====\n",
            self.variables.join(", "),
            definitions,
        )
    }

    pub fn config(&self) -> String {
        let checks = self.checks.join("\n");
        format!("CONSTANTS P1 = P1 P2 = P2 None = None N = 2\nSPECIFICATION Spec\n{checks}\n")
    }

    pub fn request(&self) -> Request {
        let mut request = Request::new(Root::Text {
            module: self.module(),
            config: Some(self.config()),
        });
        request.any.extend(self.is_open.then(|| "N".to_owned()));
        request
    }

    /// The same with one more invariant.
    pub fn with_invariant(&self, text: String) -> Self {
        let mut changed = self.clone();
        changed.definitions.push(Definition {
            head: "Probe".into(),
            body: Node::new(&Type::Bool, text, Vec::new()),
        });
        changed.checks.push(PROBE.into());
        changed
    }

    /// A specification that still `fails`, and that no single change makes smaller.
    pub fn shrink(mut self, fails: impl Fn(&Self) -> bool) -> Self {
        loop {
            let size = self.module().len() + self.config().len();
            self.attempt(&fails, |changed| changed.is_open = false);
            for index in (0..self.checks.len()).rev() {
                self.attempt(&fails, |changed| drop(changed.checks.remove(index)));
            }
            for index in (0..self.definitions.len()).rev() {
                if self.attempt(&fails, |changed| drop(changed.definitions.remove(index))) {
                    continue;
                }
                let mut tried = 0;
                while let Some(skipped) = (self.definitions[index]
                    .body
                    .smaller()
                    .into_iter()
                    .skip(tried))
                .position(|body| {
                    self.attempt(&fails, |changed| changed.definitions[index].body = body)
                }) {
                    tried += skipped;
                }
            }
            if self.module().len() + self.config().len() == size {
                return self;
            }
        }
    }

    fn attempt(&mut self, fails: &impl Fn(&Self) -> bool, change: impl FnOnce(&mut Self)) -> bool {
        let mut changed = self.clone();
        change(&mut changed);
        let still_fails = fails(&changed);
        if still_fails {
            *self = changed;
        }
        still_fails
    }
}
