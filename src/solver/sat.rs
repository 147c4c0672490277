//! Propositional terms as clauses for CaDiCaL.

use crate::runtime::budget::{Budget, Work};
use crate::source::{Cause, Diagnostic};
use crate::term::{Answer, Effort, Node, Solve, Term, TermList, Terms, Valuation};
use rustc_hash::{FxHashMap, FxHashSet};

/// Counts CaDiCaL's work, and stops it when the budget ends.
struct Watch {
    budget: Budget,
    /// About what a conflict takes, which grows with the formula.
    conflict: Work,
    /// The work that has not been spent yet.
    owed: Work,
}

impl cadical::Callbacks for Watch {
    /// It is called every ten decisions.
    fn terminate(&mut self) -> bool {
        let work = std::mem::take(&mut self.owed).plus(Work::micros(2));
        self.budget.spend(work).is_err()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _clause: &[i32]) {
        self.owed = self.owed.plus(self.conflict);
    }
}

/// CaDiCaL, with the translation so far.
pub(super) struct Sat {
    solver: cadical::Solver<Watch>,
    /// The solver's literal for each node; 0 where it has none.
    literals: Vec<i32>,
    /// The nodes that have a literal.
    defined: Vec<Term>,
    /// The conjunctions that were merged into their one user. A second user gives them a literal.
    merged: FxHashSet<Term>,
    /// The conjunctions that were asserted part by part.
    asserted: FxHashSet<Term>,
    /// The last answer. CaDiCaL aborts when it is asked about a model or a core that it lacks.
    answer: Answer,
    budget: Budget,
}

/// The operands of a node, where a conjunction or the negation of one.
fn conjunction(terms: &Terms, term: Term) -> Option<(TermList, bool)> {
    match terms.node(term) {
        Node::And(parts) => Some((parts.clone(), term.is_negated())),
        &Node::Among(group, mask) => {
            let parts = terms.alternatives(group, mask).map(|part| !part);
            Some((parts.collect(), !term.is_negated()))
        }
        _ => None,
    }
}

fn operands(terms: &Terms, term: Term) -> TermList {
    match *terms.node(term) {
        Node::Ite(test, yes, no) => [test, yes, no].into_iter().collect(),
        Node::Opaque(inner) => [inner].into_iter().collect(),
        _ => conjunction(terms, term).unwrap_or_default().0,
    }
}

impl Sat {
    pub(super) fn new(configuration: &str, budget: &Budget) -> Self {
        let mut solver = cadical::Solver::with_config(configuration).unwrap_or_default();
        solver.set_callbacks(Some(Watch {
            budget: budget.clone(),
            conflict: Work::default(),
            owed: Work::default(),
        }));
        solver.add_clause([1]);
        Self {
            solver,
            literals: vec![1],
            defined: vec![Term::TRUE],
            merged: FxHashSet::default(),
            asserted: FxHashSet::default(),
            answer: Answer::GaveUp,
            budget: budget.clone(),
        }
    }

    fn literal(&self, term: Term) -> i32 {
        let literal = self.literals.get(term.index()).copied().unwrap_or(0);
        if term.is_negated() { -literal } else { literal }
    }

    /// Gives each of `roots` a literal. Below them, a conjunction whose only use is as a part of
    /// another gets none.
    fn define(&mut self, terms: &Terms, roots: &[Term]) {
        self.answer = Answer::GaveUp;
        if roots.iter().all(|&root| self.literal(root) != 0) {
            return;
        }
        self.literals.resize(terms.size(), 0);
        let mut needs_literal: FxHashMap<Term, bool> = FxHashMap::default();
        let mut stack: Vec<(Term, bool)> = roots.iter().map(|&root| (root, true)).collect();
        while let Some((term, needed)) = stack.pop() {
            let node = term.positive();
            if self.literal(node) != 0 {
                continue;
            }
            let is_and = matches!(terms.node(node), Node::And(_));
            let needed = needed || !is_and || term.is_negated() || self.merged.contains(&node);
            if needs_literal.insert(node, needed).is_some() {
                needs_literal.insert(node, true);
            } else {
                stack.extend(
                    operands(terms, node)
                        .into_iter()
                        .map(|part| (part, !is_and)),
                );
            }
        }
        let mut order: Vec<(Term, bool)> = needs_literal.into_iter().collect();
        order.sort_unstable();
        for (node, needed) in order {
            if needed {
                self.define_node(terms, node);
            } else {
                self.merged.insert(node);
            }
        }
    }

    fn define_node(&mut self, terms: &Terms, node: Term) {
        if let Node::Opaque(inner) = *terms.node(node) {
            self.literals[node.index()] = self.literal(inner);
            return;
        }
        self.defined.push(node);
        let own = self.defined.len() as i32;
        self.literals[node.index()] = own;
        if let Node::Ite(test, yes, no) = *terms.node(node) {
            let [test, yes, no] = [test, yes, no].map(|part| self.literal(part));
            for sign in [1, -1] {
                self.solver.add_clause([-test, -sign * yes, sign * own]);
                self.solver.add_clause([test, -sign * no, sign * own]);
                if yes != -no {
                    self.solver
                        .add_clause([-sign * yes, -sign * no, sign * own]);
                }
            }
        } else if let Some((mut parts, negated)) = conjunction(terms, node) {
            let whole = if negated { -own } else { own };
            let mut clause = vec![whole];
            while let Some(part) = parts.pop() {
                match self.literal(part) {
                    0 => parts.extend(operands(terms, part)),
                    literal => {
                        self.solver.add_clause([-whole, literal]);
                        clause.push(-literal);
                    }
                }
            }
            self.solver.add_clause(clause);
        }
    }

    /// The disjuncts of `parts`, opening each disjunction that has no literal and no other user.
    fn disjuncts(&mut self, terms: &Terms, parts: &[Term]) -> Vec<Term> {
        let mut clause = Vec::new();
        let mut stack = parts.to_vec();
        while let Some(part) = stack.pop() {
            match conjunction(terms, part) {
                Some((inner, true))
                    if self.literal(part) == 0 && self.merged.insert(part.positive()) =>
                {
                    stack.extend(inner.into_iter().map(|term| !term));
                }
                _ => clause.push(part),
            }
        }
        clause
    }

    fn add_clauses(&mut self, terms: &Terms, clauses: &[Vec<Term>]) {
        self.define(terms, &clauses.concat());
        for clause in clauses {
            let literals: Vec<i32> = clause.iter().map(|&part| self.literal(part)).collect();
            self.solver.add_clause(literals);
        }
    }
}

impl Solve for Sat {
    fn assert(&mut self, terms: &Terms, term: Term) {
        let mut clauses = Vec::new();
        let mut stack = vec![term];
        while let Some(term) = stack.pop() {
            match conjunction(terms, term) {
                Some((parts, false)) if self.literal(term) == 0 => {
                    if self.asserted.insert(term) {
                        stack.extend(parts);
                    }
                }
                _ => clauses.push(self.disjuncts(terms, &[term])),
            }
        }
        self.add_clauses(terms, &clauses);
    }

    fn assert_any(&mut self, terms: &Terms, parts: &[Term]) {
        if let [only] = *parts {
            return self.assert(terms, only);
        }
        let clause = self.disjuncts(terms, parts);
        self.add_clauses(terms, &[clause]);
    }

    fn include(&mut self, terms: &Terms, term: Term) {
        self.define(terms, &[term]);
    }

    fn solve(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        effort: Effort,
    ) -> Result<Answer, Diagnostic> {
        self.define(terms, assumptions);
        let broken = |what: String| Diagnostic::new(Cause::System, format!("CaDiCaL: {what}"));
        if self.solver.max_variable() < self.defined.len() as i32 {
            self.solver.reserve(self.defined.len() as i32);
        }
        let size = self.defined.len();
        self.budget.spend(Work::nanos(15).times(size + 300))?;
        if let Some(watch) = self.solver.get_callbacks() {
            watch.conflict = Work::nanos(5).times(size.min(200_000) + 3000);
        }
        if let Effort::Conflicts(limit) = effort {
            let limit = i32::try_from(limit).unwrap_or(i32::MAX);
            let outcome = self.solver.set_limit("conflicts", limit);
            outcome.map_err(|error| broken(error.to_string()))?;
        }
        let literals: Vec<i32> = assumptions.iter().map(|&term| self.literal(term)).collect();
        self.answer = match self.solver.solve_with(literals) {
            Some(true) => Answer::Satisfiable,
            Some(false) => Answer::Unsatisfiable,
            None => {
                self.budget.check()?;
                if effort == Effort::Full {
                    return Err(broken("stopped without an answer".into()));
                }
                Answer::GaveUp
            }
        };
        Ok(self.answer)
    }

    fn model(&mut self, _terms: &Terms) -> Valuation {
        let mut valuation = Valuation::default();
        for position in 0..self.defined.len() {
            let node = self.defined[position];
            valuation.set(node, self.value(node));
        }
        valuation
    }

    fn value(&mut self, term: Term) -> bool {
        let literal = self.literal(term);
        if literal == 0 || self.answer != Answer::Satisfiable {
            return term.is_negated();
        }
        (self.solver.value(literal.abs()) == Some(true)) == (literal > 0)
    }

    fn needed(&mut self, assumption: Term) -> bool {
        let literal = self.literal(assumption);
        literal != 0 && self.answer == Answer::Unsatisfiable && self.solver.failed(literal)
    }
}
