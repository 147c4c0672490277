//! Starts on a propositional solver and moves to Z3's arithmetic at the first integer term.

use super::Backend;
use super::smt::Smt;
use crate::runtime::budget::Budget;
use crate::source::Diagnostic;
use crate::term::{Answer, Effort, Node, Operand, Solve, Term, Terms, Valuation};

/// A solver that changes hands at most once.
pub(super) struct Automatic {
    /// The solver in charge.
    solver: Box<dyn Solve>,
    /// What its successor has to be told; nothing once it has taken over.
    history: Option<History>,
    backend: Backend,
    budget: Budget,
}

/// What the propositional solver was given.
#[derive(Default)]
struct History {
    /// The asserted clauses, one after another.
    literals: Vec<Term>,
    /// Where each clause ends.
    ends: Vec<usize>,
    included: Vec<Term>,
    /// For each node, whether it is known to be propositional.
    seen: Vec<bool>,
}

impl History {
    fn meets_integers(&mut self, terms: &Terms, roots: &[Term]) -> bool {
        if terms.number_count() == 0 {
            return false;
        }
        self.seen.resize(terms.size(), false);
        let mut stack = roots.to_vec();
        while let Some(term) = stack.pop() {
            if std::mem::replace(&mut self.seen[term.index()], true) {
                continue;
            }
            if matches!(terms.node(term), Node::AtMost(..) | Node::Equal(..)) {
                return true;
            }
            for operand in terms.operands(Operand::Boolean(term)) {
                if let Operand::Boolean(part) = operand {
                    stack.push(part);
                }
            }
        }
        false
    }
}

impl Automatic {
    pub(super) fn new(solver: Box<dyn Solve>, backend: Backend, budget: &Budget) -> Self {
        Self {
            solver,
            history: Some(History::default()),
            backend,
            budget: budget.clone(),
        }
    }

    fn prepare_for(&mut self, terms: &Terms, roots: &[Term]) {
        let outgrown = |history: &mut History| history.meets_integers(terms, roots);
        let Some(history) = self.history.take_if(outgrown) else {
            return;
        };
        self.solver = Box::new(Smt::arithmetic(&self.budget));
        let mut start = 0;
        for end in history.ends {
            self.solver.assert_any(terms, &history.literals[start..end]);
            start = end;
        }
        for term in history.included {
            self.solver.include(terms, term);
        }
    }
}

impl Solve for Automatic {
    fn assert(&mut self, terms: &Terms, term: Term) {
        self.assert_any(terms, &[term]);
    }

    fn assert_any(&mut self, terms: &Terms, parts: &[Term]) {
        self.prepare_for(terms, parts);
        if let Some(history) = &mut self.history {
            history.literals.extend(parts);
            history.ends.push(history.literals.len());
        }
        self.solver.assert_any(terms, parts);
    }

    fn include(&mut self, terms: &Terms, term: Term) {
        self.prepare_for(terms, &[term]);
        if let Some(history) = &mut self.history {
            history.included.push(term);
        }
        self.solver.include(terms, term);
    }

    fn solve(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        effort: Effort,
    ) -> Result<Answer, Diagnostic> {
        self.budget.check()?;
        self.prepare_for(terms, assumptions);
        self.solver.solve(terms, assumptions, effort)
    }

    fn model(&mut self, terms: &Terms) -> Valuation {
        self.solver.model(terms)
    }

    fn value(&mut self, term: Term) -> bool {
        self.solver.value(term)
    }

    fn needed(&mut self, assumption: Term) -> bool {
        self.solver.needed(assumption)
    }

    fn is_exclusive(&self) -> bool {
        self.backend == Backend::Z3
    }
}
