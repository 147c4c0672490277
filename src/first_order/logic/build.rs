//! Constructors, which simplify.

use super::{
    FALSE, Logic, Node, PRODUCT, QUOTIENT, REMAINDER, Role, Symbol, TRUE, Term, Var, ZERO,
};
use std::collections::BTreeMap;

impl Role {
    /// The value of an arithmetic symbol, where it has one and the divisor is positive.
    pub fn compute(self, arguments: &[i64]) -> Option<i64> {
        match (self, arguments) {
            (Self::Product, &[left, right]) => left.checked_mul(right),
            (Self::Quotient, &[left, right]) if right > 0 => Some(left.div_euclid(right)),
            (Self::Remainder, &[left, right]) if right > 0 => Some(left.rem_euclid(right)),
            _ => None,
        }
    }
}

impl Logic {
    /// TRUE or FALSE.
    pub fn truth(&self, truth: bool) -> Term {
        if truth { TRUE } else { FALSE }
    }

    pub fn int(&mut self, number: i64) -> Term {
        self.intern(Node::Int(number))
    }

    /// A variable, as a term.
    pub fn var(&mut self, variable: Var) -> Term {
        self.intern(Node::Var(variable))
    }

    /// Variables, as terms.
    pub fn vars(&mut self, variables: &[Var]) -> Vec<Term> {
        variables
            .iter()
            .map(|&variable| self.var(variable))
            .collect()
    }

    /// `symbol(arguments)`
    pub fn apply(&mut self, symbol: Symbol, arguments: &[Term]) -> Term {
        let role = self[symbol].role;
        if let &[left, right] = arguments {
            match (role, self.literal(left), self.literal(right)) {
                (Role::Product, Some(factor), _) => return self.sum(&[(right, factor)], 0),
                (Role::Product, _, Some(factor)) => return self.sum(&[(left, factor)], 0),
                (_, Some(left), Some(right)) => {
                    if let Some(number) = role.compute(&[left, right]) {
                        return self.int(number);
                    }
                }
                _ => {}
            }
        }
        self.intern(Node::Apply(symbol, arguments.into()))
    }

    /// `left * right`
    pub fn product(&mut self, left: Term, right: Term) -> Term {
        self.apply(PRODUCT, &[left.min(right), left.max(right)])
    }

    /// `left \div right`
    pub fn quotient(&mut self, left: Term, right: Term) -> Term {
        self.apply(QUOTIENT, &[left, right])
    }

    /// `left % right`
    pub fn remainder(&mut self, left: Term, right: Term) -> Term {
        self.apply(REMAINDER, &[left, right])
    }

    /// `~term`
    pub fn not(&mut self, term: Term) -> Term {
        match self[term] {
            Node::Bool(truth) => self.truth(!truth),
            Node::Not(inner) => inner,
            _ => self.intern(Node::Not(term)),
        }
    }

    /// `term` if `truth`, else its negation.
    pub fn signed(&mut self, term: Term, truth: bool) -> Term {
        if truth { term } else { self.not(term) }
    }

    pub fn and(&mut self, terms: &[Term]) -> Term {
        let mut parts = Vec::with_capacity(terms.len());
        for &term in terms {
            match &self[term] {
                Node::Bool(true) => {}
                Node::Bool(false) => return FALSE,
                Node::And(inner) => parts.extend_from_slice(inner),
                _ => parts.push(term),
            }
        }
        parts.sort();
        parts.dedup();
        let has = |term: &Term| parts.binary_search(term).is_ok();
        let contradicts = |&part: &Term| match self[part] {
            Node::Not(inner) => {
                has(&inner) || matches!(&self[inner], Node::And(all) if all.iter().all(has))
            }
            _ => false,
        };
        match parts[..] {
            _ if parts.iter().any(contradicts) => FALSE,
            [] => TRUE,
            [only] => only,
            _ => self.intern(Node::And(parts.into())),
        }
    }

    pub fn or(&mut self, terms: &[Term]) -> Term {
        let negated: Vec<Term> = terms.iter().map(|&term| self.not(term)).collect();
        let none = self.and(&negated);
        self.not(none)
    }

    /// `premise => conclusion`
    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let negated = self.not(premise);
        self.or(&[negated, conclusion])
    }

    /// `left <=> right`
    pub fn iff(&mut self, left: Term, right: Term) -> Term {
        let negated = self.not(right);
        self.choose(left, right, negated)
    }

    /// IF, THEN, ELSE, of two formulas or two numbers.
    pub fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if condition == TRUE || then == otherwise {
            return then;
        }
        if condition == FALSE {
            return otherwise;
        }
        if !self.is_formula(then) {
            return self.intern(Node::If(condition, then, otherwise));
        }
        let negated = self.not(condition);
        let cases = [
            self.and(&[condition, then]),
            self.and(&[negated, otherwise]),
        ];
        self.or(&cases)
    }

    /// The sum of `parts`, each times its factor, and `offset`. If a factor overflows, the store is
    /// exhausted, and the result is an unknown that no simplification can decide.
    pub fn sum(&mut self, parts: &[(Term, i64)], offset: i64) -> Term {
        self.checked_sum(parts, offset).unwrap_or_else(|| {
            self.overflowed = true;
            let unknown = self.fresh();
            self.var(unknown)
        })
    }

    fn checked_sum(&mut self, parts: &[(Term, i64)], mut offset: i64) -> Option<Term> {
        let mut factors = BTreeMap::<Term, i64>::new();
        for &(term, factor) in parts {
            let own = [(term, 1)];
            let (inner, number) = match &self[term] {
                Node::Int(number) => (&[][..], *number),
                Node::Sum(inner, number) => (&inner[..], *number),
                _ => (&own[..], 0),
            };
            offset = offset.checked_add(number.checked_mul(factor)?)?;
            for &(term, inner_factor) in inner {
                let entry = factors.entry(term).or_default();
                *entry = entry.checked_add(inner_factor.checked_mul(factor)?)?;
            }
        }
        let parts: Vec<(Term, i64)> = factors.into_iter().filter(|part| part.1 != 0).collect();
        Some(match parts[..] {
            [] => self.int(offset),
            [(only, 1)] if offset == 0 => only,
            _ => self.intern(Node::Sum(parts.into(), offset)),
        })
    }

    /// `left = right`, of numbers.
    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        if let (Some(left), Some(right)) = (self.literal(left), self.literal(right)) {
            return self.truth(left == right);
        }
        if left == right {
            return TRUE;
        }
        let is_small_count = |count, number| {
            matches!(self[count], Node::Count(..))
                && self.literal(number).is_some_and(|number| number <= 1)
        };
        if is_small_count(left, right) || is_small_count(right, left) {
            let both = [self.at_most(left, right), self.at_most(right, left)];
            return self.and(&both);
        }
        self.intern(Node::Equal(left.min(right), left.max(right)))
    }

    /// That two tuples of one length are equal.
    pub fn all_equal(&mut self, left: &[Term], right: &[Term]) -> Term {
        let pairs = left.iter().zip(right);
        let parts: Vec<Term> = pairs
            .map(|(&left, &right)| self.equal(left, right))
            .collect();
        self.and(&parts)
    }

    /// `left <= right`. A count against 0, 1 or 2 becomes a quantified formula.
    pub fn at_most(&mut self, left: Term, right: Term) -> Term {
        match (self.literal(left), self.literal(right)) {
            (Some(left), Some(right)) => return self.truth(left <= right),
            (Some(least), None) => {
                if let Some(formula) = self.has_at_least(right, least) {
                    return formula;
                }
            }
            (None, Some(most)) => {
                if let Some(formula) = self.has_at_least(left, most.saturating_add(1)) {
                    return self.not(formula);
                }
            }
            (None, None) if left == right => return TRUE,
            (None, None) => {}
        }
        self.intern(Node::AtMost(left, right))
    }

    /// `left < right`
    pub fn less(&mut self, left: Term, right: Term) -> Term {
        let opposite = self.at_most(right, left);
        self.not(opposite)
    }

    fn has_at_least(&mut self, count: Term, least: i64) -> Option<Term> {
        if !matches!(self[count], Node::Count(..)) || least > 2 {
            return None;
        }
        if least <= 0 {
            return Some(TRUE);
        }
        let (first, has_first) = self.open(count);
        if least == 1 {
            return Some(self.exists(&first, has_first));
        }
        let (second, has_second) = self.open(count);
        let (left, right) = (self.vars(&first), self.vars(&second));
        let same = self.all_equal(&left, &right);
        let differ = self.not(same);
        let body = self.and(&[has_first, has_second, differ]);
        Some(self.exists(&[first, second].concat(), body))
    }

    /// `\E variables : body`
    pub fn exists(&mut self, variables: &[Var], body: Term) -> Term {
        let occurs = |logic: &Self, term| {
            variables
                .iter()
                .any(|variable| logic.free(term).contains(variable))
        };
        if !occurs(self, body) {
            return body;
        }
        let simpler = self.without_repeated_members(body);
        if simpler != body {
            return self.exists(variables, simpler);
        }
        if let Node::Not(inner) = self[body]
            && let Node::And(negated) = self[inner].clone()
        {
            let mut cases = Vec::new();
            for &part in negated.iter() {
                let case = self.not(part);
                cases.push(self.exists(variables, case));
            }
            return self.or(&cases);
        }
        let (mut inside, mut outside): (Vec<Term>, Vec<Term>) = self
            .conjuncts(body)
            .into_iter()
            .partition(|&part| occurs(self, part));
        if let Some((variable, value)) = inside.iter().find_map(|&part| self.pins(part, variables))
        {
            let body = self.substitute(body, &[variable], &[value]);
            return self.exists(variables, body);
        }
        if !outside.is_empty() {
            let body = self.and(&inside);
            outside.push(self.exists(variables, body));
            return self.and(&outside);
        }
        if let Some(nested) = inside
            .iter_mut()
            .find(|part| matches!(self[**part], Node::Exists(..)))
        {
            let (more, opened) = self.open(*nested);
            *nested = opened;
            let body = self.and(&inside);
            return self.exists(&[variables, &more].concat(), body);
        }
        let mut used = variables.to_vec();
        used.retain(|variable| self.free(body).contains(variable));
        let (bound, body) = self.close(&used, body);
        self.intern(Node::Exists(bound, body))
    }

    /// `x \in S /\ ~(x \in S /\ p)` as `x \in S /\ ~p`, for a set that a quantifier or a step picks.
    fn without_repeated_members(&mut self, formula: Term) -> Term {
        let mut parts = self.conjuncts(formula);
        let is_member = |part: &Term| matches!(self[*part], Node::Apply(symbol, _) if matches!(self[symbol].role, Role::Coding | Role::Input));
        let members: Vec<Term> = parts.iter().copied().filter(is_member).collect();
        if members.is_empty() {
            return formula;
        }
        for part in &mut parts {
            if let Node::Not(inner) = self[*part] {
                let mut rest = self.conjuncts(inner);
                rest.retain(|other| !members.contains(other));
                let rest = self.and(&rest);
                *part = self.not(rest);
            }
        }
        self.and(&parts)
    }

    /// If `formula` equates one of `variables` with a term in which it does not occur: both.
    pub fn pins(&self, formula: Term, variables: &[Var]) -> Option<(Var, Term)> {
        let Node::Equal(left, right) = self[formula] else {
            return None;
        };
        [(right, left), (left, right)]
            .into_iter()
            .find_map(|(side, value)| match self[side] {
                Node::Var(variable)
                    if variables.contains(&variable) && !self.free(value).contains(&variable) =>
                {
                    Some((variable, value))
                }
                _ => None,
            })
    }

    /// `\A variables : body`
    pub fn forall(&mut self, variables: &[Var], body: Term) -> Term {
        let negated = self.not(body);
        let counterexample = self.exists(variables, negated);
        self.not(counterexample)
    }

    /// How many values of `variables` satisfy `body`. They must be finitely many.
    pub fn count(&mut self, variables: &[Var], body: Term) -> Term {
        if variables.is_empty() || body == FALSE {
            let one = self.int(1);
            return self.choose(body, one, ZERO);
        }
        let (bound, body) = self.close(variables, body);
        self.intern(Node::Count(bound, body))
    }
}
