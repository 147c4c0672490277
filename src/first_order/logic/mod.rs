//! First-order formulas over the integers, with uninterpreted symbols and counting.

mod build;
mod pattern;
mod substitute;

pub use pattern::{Coding, Pattern};
pub use substitute::{Definition, Definitions};

use crate::first_order::tuning::LIMITS;
use crate::source::{Cause, Diagnostic};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// A formula or an integer term. Equal structure, up to the names of bound variables, is equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub u32);

/// An integer variable. One that is free in an obligation stands for any value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// A function or predicate over integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

/// A string or a model value. It is coded as a negative integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u32);

impl Name {
    /// The integer that stands for it.
    pub fn code(self) -> i64 {
        -1 - i64::from(self.0)
    }
}

/// Variables below this are for binders alone, so substitution cannot capture.
const BINDER_VARIABLES: u32 = 256;

/// The constructs; the other connectives are written with these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// TRUE or FALSE.
    Bool(bool),
    Int(i64),
    /// The code of a name.
    Name(Name),
    Var(Var),
    /// A symbol, applied.
    Apply(Symbol, Rc<[Term]>),
    Not(Term),
    /// Conjunction, ascending.
    And(Rc<[Term]>),
    /// Equality of integers.
    Equal(Term, Term),
    /// `a <= b`
    AtMost(Term, Term),
    /// A choice between two integers.
    If(Term, Term, Term),
    /// Terms with their factors, ascending, plus a number.
    Sum(Rc<[(Term, i64)]>, i64),
    /// `\E`
    Exists(Rc<[Var]>, Term),
    /// How many tuples satisfy the body. Build it only where they are finitely many.
    Count(Rc<[Var]>, Term),
}

/// What a symbol yields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Int,
    /// The code of a string or model value.
    Atom,
    /// The code of a finite set or a sequence.
    Code,
    /// A truth value that is stored in a variable.
    Bool,
    /// Membership in a set.
    Relation,
}

/// What a symbol stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Part of a constant.
    Constant,
    /// Part of a variable.
    State,
    /// Part of something that a step or a CHOOSE picks.
    Input,
    /// Part of a [`Coding`].
    Coding,
    /// `a * b`
    Product,
    /// `a \div b`
    Quotient,
    /// `a % b`
    Remainder,
}

/// How an application is written in TLA+.
#[derive(Clone, Debug, Default)]
pub struct Spelling {
    /// The value or set, with [`Spelling::HOLE`] for each leading argument.
    pub text: String,
    /// For a relation, how the other arguments make an element.
    pub element: Option<Pattern>,
    /// Whether the set has elements of other patterns too.
    pub is_mixed: bool,
}

impl Spelling {
    /// Marks the place of an argument.
    pub const HOLE: char = '\u{1}';
}

/// What is known of a symbol.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// What it yields.
    pub sort: Sort,
    /// What it stands for.
    pub role: Role,
    /// The sorts of its arguments.
    pub arguments: Vec<Sort>,
    /// How it is shown.
    pub spelling: Spelling,
    /// The arguments at which it stands for something; its other values are never used.
    pub domain: Option<Definition>,
    /// A formula that holds at all arguments, by the symbol's definition.
    pub axiom: Option<Definition>,
}

struct Entry {
    node: Node,
    /// The free variables, ascending.
    free: SmallVec<[Var; 4]>,
    /// One more than the highest variable bound inside.
    height: u32,
    /// Whether no state and no input occurs.
    is_rigid: bool,
}

/// The store of terms, which simplify as they are built.
pub struct Logic {
    /// Each term.
    entries: Vec<Entry>,
    /// The term of each node.
    index: FxHashMap<Node, Term>,
    /// Each symbol.
    declarations: Vec<Declaration>,
    /// Each name, as TLA+ text: a string has its quotes.
    names: Vec<String>,
    /// The codings that are in use.
    pub codings: Vec<Coding>,
    /// The next unused variable.
    next_variable: u32,
    /// Whether a number or a nesting was too large, so that some term is wrong.
    overflowed: bool,
}

pub const TRUE: Term = Term(0);
pub const FALSE: Term = Term(1);
pub const ZERO: Term = Term(2);
const PRODUCT: Symbol = Symbol(0);
const QUOTIENT: Symbol = Symbol(1);
const REMAINDER: Symbol = Symbol(2);

impl Logic {
    /// A store that knows arithmetic alone.
    pub fn new() -> Self {
        let mut logic = Self {
            entries: Vec::new(),
            index: FxHashMap::default(),
            declarations: Vec::new(),
            names: Vec::new(),
            codings: Vec::new(),
            next_variable: BINDER_VARIABLES,
            overflowed: false,
        };
        for node in [Node::Bool(true), Node::Bool(false), Node::Int(0)] {
            logic.intern(node);
        }
        let operators = [
            (Role::Product, "*"),
            (Role::Quotient, "\\div"),
            (Role::Remainder, "%"),
        ];
        for (role, operator) in operators {
            let text = format!("({0} {operator} {0})", Spelling::HOLE);
            logic.declare(
                Sort::Int,
                role,
                vec![Sort::Int; 2],
                Spelling {
                    text,
                    ..Spelling::default()
                },
            );
        }
        logic
    }

    /// Fails once the store has passed a limit. Nothing may then be concluded from its terms.
    pub fn check_limits(&self) -> Result<(), Diagnostic> {
        let message = if self.overflowed {
            "a number or a nesting is too large for the first-order encoding"
        } else if self.entries.len() > LIMITS.terms {
            "the first-order encoding grows too large"
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(Cause::Limit, message))
    }

    /// A new symbol.
    pub fn declare(
        &mut self,
        sort: Sort,
        role: Role,
        arguments: Vec<Sort>,
        spelling: Spelling,
    ) -> Symbol {
        self.declarations.push(Declaration {
            sort,
            role,
            arguments,
            spelling,
            domain: None,
            axiom: None,
        });
        Symbol(self.declarations.len() as u32 - 1)
    }

    /// A new variable.
    pub fn fresh(&mut self) -> Var {
        self.overflowed |= self.next_variable == u32::MAX;
        self.next_variable = self.next_variable.saturating_add(1);
        Var(self.next_variable)
    }

    /// `count` new variables.
    pub fn fresh_many(&mut self, count: usize) -> Vec<Var> {
        (0..count).map(|_| self.fresh()).collect()
    }

    /// The name that TLA+ writes as `text`, if it has been met.
    pub fn find_name(&self, text: &str) -> Option<Name> {
        let position = self.names.iter().position(|name| name == text)?;
        Some(Name(position as u32))
    }

    /// The term for the name that TLA+ writes as `text`.
    pub fn name(&mut self, text: &str) -> Term {
        let name = self.find_name(text).unwrap_or_else(|| {
            self.names.push(text.to_owned());
            Name(self.names.len() as u32 - 1)
        });
        self.intern(Node::Name(name))
    }

    /// Each symbol, with what is known of it.
    pub fn declarations(&self) -> impl Iterator<Item = (Symbol, &Declaration)> {
        (0..).map(Symbol).zip(&self.declarations)
    }

    /// The names that have been met.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        (0..self.names.len() as u32).map(Name)
    }

    /// The TLA+ text of `name`.
    pub fn name_text(&self, name: Name) -> &str {
        &self.names[name.0 as usize]
    }

    /// The free variables of `term`, ascending.
    pub fn free(&self, term: Term) -> &[Var] {
        &self.entries[term.0 as usize].free
    }

    /// Whether `term` has a binder inside, or is one.
    pub fn has_binder(&self, term: Term) -> bool {
        self.entries[term.0 as usize].height > 0
    }

    /// Whether `term` mentions no state and no input.
    pub fn is_rigid(&self, term: Term) -> bool {
        self.entries[term.0 as usize].is_rigid
    }

    /// Whether `term` is a formula rather than a number.
    pub fn is_formula(&self, term: Term) -> bool {
        match &self[term] {
            Node::Apply(symbol, _) => matches!(self[*symbol].sort, Sort::Bool | Sort::Relation),
            Node::Bool(_) | Node::Not(_) | Node::And(_) | Node::Exists(..) => true,
            Node::Equal(..) | Node::AtMost(..) => true,
            _ => false,
        }
    }

    /// The integer that a number or a name stands for.
    pub fn literal(&self, term: Term) -> Option<i64> {
        match self[term] {
            Node::Int(number) => Some(number),
            Node::Name(name) => Some(name.code()),
            _ => None,
        }
    }

    /// The conjuncts of `term`.
    pub fn conjuncts(&self, term: Term) -> Vec<Term> {
        match &self[term] {
            Node::And(parts) => parts.to_vec(),
            Node::Bool(true) => Vec::new(),
            _ => vec![term],
        }
    }

    /// Every distinct part of `term`, bodies of binders included, parts before wholes.
    pub fn parts(&self, term: Term) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![term];
        while let Some(part) = pending.pop() {
            if seen.insert(part) {
                pending.extend(self[part].children());
            }
        }
        let mut parts: Vec<Term> = seen.into_iter().collect();
        parts.sort();
        parts
    }

    /// The symbols in `term`.
    pub fn symbols(&self, term: Term) -> impl Iterator<Item = Symbol> {
        self.parts(term)
            .into_iter()
            .filter_map(|part| match self[part] {
                Node::Apply(symbol, _) => Some(symbol),
                _ => None,
            })
    }

    pub fn mentions(&self, term: Term, symbol: Symbol) -> bool {
        self.symbols(term).any(|other| other == symbol)
    }

    /// Whether `term` speaks of the code of a set or a sequence.
    pub fn has_code(&self, term: Term) -> bool {
        self.symbols(term)
            .any(|symbol| self[symbol].role == Role::Coding)
    }

    /// The ends of the interval that `body` confines the one of `variables` to, if it says no more.
    pub fn as_interval(&self, variables: &[Var], body: Term) -> Option<(Term, Term)> {
        let (&[variable], &[first, second]) = (variables, &self.conjuncts(body)[..]) else {
            return None;
        };
        [(first, second), (second, first)]
            .into_iter()
            .find_map(|(lower, upper)| {
                let (&Node::AtMost(low, left), &Node::AtMost(right, high)) =
                    (&self[lower], &self[upper])
                else {
                    return None;
                };
                let is_fixed = |bound| !self.free(bound).contains(&variable);
                (self[left] == Node::Var(variable)
                    && left == right
                    && is_fixed(low)
                    && is_fixed(high))
                .then_some((low, high))
            })
    }

    /// The term for `node`, as it stands.
    pub fn intern(&mut self, node: Node) -> Term {
        if let Some(&term) = self.index.get(&node) {
            return term;
        }
        let (mut free, mut height, mut is_rigid) = (SmallVec::<[Var; 4]>::new(), 0, true);
        for child in node.children() {
            let entry = &self.entries[child.0 as usize];
            free.extend_from_slice(&entry.free);
            height = height.max(entry.height);
            is_rigid &= entry.is_rigid;
        }
        free.sort();
        free.dedup();
        match &node {
            Node::Var(variable) => free.push(*variable),
            Node::Apply(symbol, _) => {
                is_rigid &= !matches!(self[*symbol].role, Role::State | Role::Input)
            }
            Node::Exists(bound, _) | Node::Count(bound, _) => {
                free.retain(|variable| !bound.contains(variable));
                height = bound
                    .iter()
                    .fold(height, |height, variable| height.max(variable.0 + 1));
            }
            _ => {}
        }
        self.overflowed |= height > BINDER_VARIABLES;
        let term = Term(self.entries.len() as u32);
        self.index.insert(node.clone(), term);
        self.entries.push(Entry {
            node,
            free,
            height,
            is_rigid,
        });
        term
    }
}

impl Var {
    /// Whether it belongs to a binder.
    pub fn is_bound(self) -> bool {
        self.0 < BINDER_VARIABLES
    }
}

impl Node {
    /// The terms directly inside.
    pub fn children(&self) -> SmallVec<[Term; 6]> {
        match self {
            Self::Bool(_) | Self::Int(_) | Self::Name(_) | Self::Var(_) => SmallVec::new(),
            Self::Apply(_, parts) | Self::And(parts) => SmallVec::from_slice(parts),
            Self::Not(body) | Self::Exists(_, body) | Self::Count(_, body) => {
                SmallVec::from_slice(&[*body])
            }
            Self::Equal(left, right) | Self::AtMost(left, right) => {
                SmallVec::from_slice(&[*left, *right])
            }
            Self::If(condition, then, otherwise) => {
                SmallVec::from_slice(&[*condition, *then, *otherwise])
            }
            Self::Sum(parts, _) => parts.iter().map(|part| part.0).collect(),
        }
    }
}

impl std::ops::Index<Term> for Logic {
    type Output = Node;
    fn index(&self, term: Term) -> &Node {
        &self.entries[term.0 as usize].node
    }
}

impl std::ops::Index<Symbol> for Logic {
    type Output = Declaration;
    fn index(&self, symbol: Symbol) -> &Declaration {
        &self.declarations[symbol.0 as usize]
    }
}

impl std::ops::IndexMut<Symbol> for Logic {
    fn index_mut(&mut self, symbol: Symbol) -> &mut Declaration {
        &mut self.declarations[symbol.0 as usize]
    }
}
