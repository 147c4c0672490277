//! Eliminates `\E Q \in SUBSET S` by Ackermann's lemma: if some conjuncts bound Q from above and the
//! others only get truer as it grows, the largest Q within the bounds is a witness if any is.
//! So "some majority has voted" becomes "the voters are a majority". Proofs trust this.

use super::layout::Layout;
use super::shape::Form;
use crate::first_order::logic::{Definition, Definitions, FALSE, Logic, Node, Symbol, Term, ZERO};
use crate::first_order::tuning::LIMITS;
use crate::source::Diagnostic;

impl Logic {
    /// That `body` holds of some set that `layout` spells. One of its conjuncts must keep that set
    /// within a finite one.
    pub fn exists_subset(&mut self, layout: &Layout, body: Term) -> Result<Term, Diagnostic> {
        if let [Form::Set(relations, true)] = &layout.forms[..]
            && let [(_, set)] = relations[..]
            && let Some(formula) = self.eliminate(set, body, &mut { LIMITS.elimination_cases })
        {
            return Ok(formula);
        }
        let coded = self.encode_subset(layout, body)?;
        Ok(self.exists(&coded.variables, coded.guard))
    }

    fn eliminate(&mut self, set: Symbol, body: Term, cases: &mut usize) -> Option<Term> {
        *cases = cases.checked_sub(1)?;
        if !self.mentions(body, set) {
            return Some(body);
        }
        let (mut bounds, mut monotone, mut mixed) = (Vec::new(), Vec::new(), Vec::new());
        for part in self.conjuncts(body) {
            let violation = self.not(part);
            if self.is_monotone(part, set, true) {
                monotone.push(part);
            } else if self.is_additive(violation, set) {
                bounds.push(part);
            } else {
                mixed.push(part);
            }
        }
        let Some(part) = mixed.pop() else {
            return self.at_largest(set, &bounds, &monotone);
        };
        let others = self.and(&[&bounds[..], &monotone, &mixed].concat());
        let negated = self.not(part);
        match (self[part].clone(), self[negated].clone()) {
            (Node::Exists(..), _) => {
                let (variables, opened) = self.open(part);
                let body = self.and(&[others, opened]);
                let body = self.eliminate(set, body, cases)?;
                Some(self.exists(&variables, body))
            }
            (_, Node::And(negated_cases)) => {
                let mut results = Vec::new();
                for &negated in negated_cases.iter() {
                    let case = self.not(negated);
                    let body = self.and(&[others, case]);
                    results.push(self.eliminate(set, body, cases)?);
                }
                Some(self.or(&results))
            }
            // The subsets of the largest witness have every smaller size.
            (Node::Equal(left, right), _) => {
                let variables = self.fresh_many(self[set].arguments.len());
                let element = self.vars(&variables);
                let member = self.apply(set, &element);
                let size = self.count(&variables, member);
                let wanted = [(left, right), (right, left)]
                    .into_iter()
                    .find(|pair| pair.0 == size)?
                    .1;
                if !mixed.is_empty()
                    || monotone
                        .iter()
                        .chain([&wanted])
                        .any(|&term| self.mentions(term, set))
                {
                    return None;
                }
                monotone.extend([self.at_most(ZERO, wanted), self.at_most(wanted, size)]);
                self.at_largest(set, &bounds, &monotone)
            }
            _ => None,
        }
    }

    /// That the empty set is within `bounds`, and `rest` holds of the largest set that is.
    fn at_largest(&mut self, set: Symbol, bounds: &[Term], rest: &[Term]) -> Option<Term> {
        bounds.first()?;
        let (bounds, rest) = (self.and(bounds), self.and(rest));
        let arity = self[set].arguments.len();
        let (any, only) = (self.fresh_many(arity), self.fresh_many(arity));
        let (left, right) = (self.vars(&any), self.vars(&only));
        let put = |logic: &mut Self, formula, parameters: &[_], body| {
            let definition = Definition {
                parameters: parameters.to_vec(),
                body,
            };
            logic.redefine(formula, &Definitions::from_iter([(set, definition)]))
        };
        let singleton = self.all_equal(&left, &right);
        let largest = put(self, bounds, &any, singleton);
        let both = [
            put(self, bounds, &any, FALSE),
            put(self, rest, &only, largest),
        ];
        Some(self.and(&both))
    }

    /// Whether `formula` holds of a union of values of `set` exactly if it holds of one of them.
    fn is_additive(&self, formula: Term, set: Symbol) -> bool {
        let mentioning = |parts: &[Term]| -> Vec<Term> {
            parts
                .iter()
                .copied()
                .filter(|&part| self.mentions(part, set))
                .collect()
        };
        match &self[formula] {
            Node::Apply(symbol, arguments) => *symbol == set && mentioning(arguments).is_empty(),
            Node::Exists(_, body) => self.is_additive(*body, set),
            Node::And(parts) => {
                matches!(mentioning(parts)[..], [only] if self.is_additive(only, set))
            }
            Node::Not(inner) => match &self[*inner] {
                Node::And(parts) => mentioning(parts).iter().all(
                    |&part| matches!(self[part], Node::Not(case) if self.is_additive(case, set)),
                ),
                _ => false,
            },
            _ => false,
        }
    }

    /// Whether `term` never falls as `set` grows, if `rises`; else whether it never rises.
    fn is_monotone(&self, term: Term, set: Symbol, rises: bool) -> bool {
        let goes = |part: Term, rises| self.is_monotone(part, set, rises);
        match &self[term] {
            _ if !self.mentions(term, set) => true,
            Node::Apply(symbol, arguments) => {
                rises && *symbol == set && !arguments.iter().any(|&part| self.mentions(part, set))
            }
            Node::Not(inner) => goes(*inner, !rises),
            Node::And(parts) => parts.iter().all(|&part| goes(part, rises)),
            Node::Exists(_, body) | Node::Count(_, body) => goes(*body, rises),
            Node::AtMost(left, right) => goes(*left, !rises) && goes(*right, rises),
            Node::Sum(parts, _) => parts
                .iter()
                .all(|&(part, factor)| goes(part, rises == (factor > 0))),
            _ => false,
        }
    }
}
