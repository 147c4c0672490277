//! Substitution for variables and symbols, and the opening and closing of binders.

use super::{Logic, Node, Symbol, Term, Var};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A term with parameters.
#[derive(Clone, Debug)]
pub struct Definition {
    pub parameters: Vec<Var>,
    pub body: Term,
}

/// What to put for some symbols, none of them constant.
pub type Definitions = FxHashMap<Symbol, Definition>;

struct Substitution<'a> {
    /// The variables to replace.
    variables: &'a [Var],
    /// What to put for each.
    values: &'a [Term],
    /// The symbols to replace.
    symbols: Option<&'a Definitions>,
    /// Whether this only gives variables unused names, so that binders can stay closed.
    is_renaming: bool,
    /// The results so far.
    done: FxHashMap<Term, Term>,
}

impl<'a> Substitution<'a> {
    fn new(variables: &'a [Var], values: &'a [Term]) -> Self {
        Self {
            variables,
            values,
            symbols: None,
            is_renaming: false,
            done: FxHashMap::default(),
        }
    }
}

impl Logic {
    /// `term` with `values` for `variables`, all at once.
    pub fn substitute(&mut self, term: Term, variables: &[Var], values: &[Term]) -> Term {
        self.rewrite(term, &mut Substitution::new(variables, values))
    }

    /// The body of `definition` at `arguments`.
    pub fn expand(&mut self, definition: &Definition, arguments: &[Term]) -> Term {
        self.substitute(definition.body, &definition.parameters, arguments)
    }

    /// `term` with `definitions` for their symbols, all at once.
    pub fn redefine(&mut self, term: Term, definitions: &Definitions) -> Term {
        let mut substitution = Substitution {
            symbols: Some(definitions),
            ..Substitution::new(&[], &[])
        };
        self.rewrite(term, &mut substitution)
    }

    /// New variables for those of `binder`, and its body over them.
    pub fn open(&mut self, binder: Term) -> (Vec<Var>, Term) {
        let (Node::Exists(bound, _) | Node::Count(bound, _)) = &self[binder] else {
            return (Vec::new(), binder);
        };
        let variables = self.fresh_many(bound.len());
        let values = self.vars(&variables);
        (variables, self.instance(binder, &values))
    }

    /// The body of `binder` at `values`.
    pub fn instance(&mut self, binder: Term, values: &[Term]) -> Term {
        match self[binder].clone() {
            Node::Exists(bound, body) | Node::Count(bound, body) => {
                self.substitute(body, &bound, values)
            }
            _ => binder,
        }
    }

    /// Renames `variables` to the lowest binder variables that `body` does not bind.
    pub(super) fn close(&mut self, variables: &[Var], body: Term) -> (Rc<[Var]>, Term) {
        let first = self.entries[body.0 as usize].height;
        let bound: Rc<[Var]> = (first..first + variables.len() as u32).map(Var).collect();
        let values = self.vars(&bound);
        let mut renaming = Substitution {
            is_renaming: true,
            ..Substitution::new(variables, &values)
        };
        let body = self.rewrite(body, &mut renaming);
        (bound, body)
    }

    fn rewrite(&mut self, term: Term, with: &mut Substitution<'_>) -> Term {
        let has_variable = self
            .free(term)
            .iter()
            .any(|variable| with.variables.contains(variable));
        if !has_variable && (with.symbols.is_none() || self.is_rigid(term)) {
            return term;
        }
        if let Some(&result) = with.done.get(&term) {
            return result;
        }
        let result = match self[term].clone() {
            Node::Var(variable) => {
                let position = with.variables.iter().position(|&other| other == variable);
                position
                    .and_then(|at| with.values.get(at))
                    .copied()
                    .unwrap_or(term)
            }
            Node::Exists(bound, body) if with.is_renaming => {
                let body = self.rewrite(body, with);
                self.intern(Node::Exists(bound, body))
            }
            Node::Count(bound, body) if with.is_renaming => {
                let body = self.rewrite(body, with);
                self.intern(Node::Count(bound, body))
            }
            Node::Exists(bound, body) | Node::Count(bound, body) => {
                if !has_variable
                    && !self
                        .symbols(body)
                        .any(|symbol| with.replaces(symbol).is_some())
                {
                    term
                } else {
                    self.rewrite_binder(term, &bound, body, with)
                }
            }
            node => {
                let parts: Vec<Term> = node
                    .children()
                    .into_iter()
                    .map(|part| self.rewrite(part, with))
                    .collect();
                match node {
                    Node::Apply(symbol, _) => match with.replaces(symbol) {
                        Some(definition) => self.expand(definition, &parts),
                        None => self.apply(symbol, &parts),
                    },
                    Node::Not(_) => self.not(parts[0]),
                    Node::And(_) => self.and(&parts),
                    Node::Equal(..) => self.equal(parts[0], parts[1]),
                    Node::AtMost(..) => self.at_most(parts[0], parts[1]),
                    Node::If(..) => self.choose(parts[0], parts[1], parts[2]),
                    Node::Sum(old, offset) => {
                        let factors = old.iter().map(|part| part.1);
                        self.sum(&parts.into_iter().zip(factors).collect::<Vec<_>>(), offset)
                    }
                    _ => term,
                }
            }
        };
        with.done.insert(term, result);
        result
    }

    fn rewrite_binder(
        &mut self,
        binder: Term,
        bound: &[Var],
        body: Term,
        with: &Substitution<'_>,
    ) -> Term {
        let fresh = self.fresh_many(bound.len());
        let variables = [bound, with.variables].concat();
        let values = [&self.vars(&fresh), with.values].concat();
        let mut inner = Substitution {
            symbols: with.symbols,
            ..Substitution::new(&variables, &values)
        };
        let body = self.rewrite(body, &mut inner);
        match self[binder] {
            Node::Count(..) => self.count(&fresh, body),
            _ => self.exists(&fresh, body),
        }
    }
}

impl<'a> Substitution<'a> {
    fn replaces(&self, symbol: Symbol) -> Option<&'a Definition> {
        self.symbols?.get(&symbol)
    }
}
