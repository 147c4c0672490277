//! The part of a candidate model that makes the assertions true, and the instances that it lacks.

use super::Query;
use super::structure::{Binding, Point, Structure};
use crate::first_order::logic::{Node, Sort, Term};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a candidate model needs, to make the assertions true.
#[derive(Default)]
pub struct Relevant {
    /// The value of every term that the solver knows; truth is 1.
    values: FxHashMap<Term, i64>,
    /// The terms whose values are needed.
    needed: FxHashSet<Term>,
    /// The needed applications.
    pub structure: Structure,
    /// The terms that stand for codes of sets or sequences.
    pub codes: FxHashSet<Term>,
    /// The needed counts.
    pub counts: Vec<Term>,
    /// The needed witnesses of facts about sizes.
    pub witnesses: Vec<Point>,
    /// The `\E` formulas that are needed false.
    refuted: Vec<Term>,
    /// The `\E` formulas that are needed true, and have no witness yet.
    pub unwitnessed: Vec<Term>,
    /// Values at which a refuted `\E` formula may be true, and has no instance yet.
    pub missing: Vec<(Term, Vec<Term>)>,
}

impl Relevant {
    /// The value of `term`.
    pub fn value(&self, term: Term) -> i64 {
        self.values.get(&term).copied().unwrap_or_default()
    }
}

impl Query<'_> {
    /// The values of all terms, given those of the leaves in order.
    fn complete(&self, leaves: &[i64]) -> Relevant {
        let mut relevant = Relevant {
            values: self
                .leaves
                .iter()
                .copied()
                .zip(leaves.iter().copied())
                .collect(),
            ..Relevant::default()
        };
        for &term in &self.introduced {
            let of = |term: &Term| relevant.value(*term);
            let value = match &self.logic[term] {
                Node::Apply(..) | Node::Exists(..) | Node::Count(..) => continue,
                Node::Var(variable) => {
                    relevant.structure.variables.insert(*variable, of(&term));
                    continue;
                }
                Node::Bool(truth) => i64::from(*truth),
                Node::Int(_) | Node::Name(_) => self.logic.literal(term).unwrap_or_default(),
                Node::Not(inner) => 1 - of(inner),
                Node::And(parts) => i64::from(parts.iter().all(|part| of(part) != 0)),
                Node::Equal(left, right) => i64::from(of(left) == of(right)),
                Node::AtMost(left, right) => i64::from(of(left) <= of(right)),
                Node::If(condition, then, otherwise) => {
                    of(if of(condition) != 0 { then } else { otherwise })
                }
                Node::Sum(parts, offset) => parts.iter().fold(*offset, |sum, (part, factor)| {
                    sum.saturating_add(of(part).saturating_mul(*factor))
                }),
            };
            relevant.values.insert(term, value);
        }
        relevant
    }

    /// What the candidate model with these values of the leaves needs, and lacks.
    pub(super) fn examine(&self, leaves: &[i64]) -> Relevant {
        let mut relevant = self.complete(leaves);
        let mut pending = [&self.hypotheses[..], &self.roots].concat();
        while !pending.is_empty() {
            while let Some(term) = pending.pop() {
                if relevant.needed.insert(term) {
                    self.justify(term, &mut relevant, &mut pending);
                }
            }
            for fact in &self.counting_facts {
                if !relevant.needed.contains(&fact.formula)
                    && fact.sets.iter().all(|set| relevant.needed.contains(&set.0))
                {
                    pending.push(fact.formula);
                    let witness = fact
                        .witness
                        .filter(|&(_, bound)| relevant.value(bound) == 0);
                    let point = witness.map(|(term, _)| Point {
                        value: relevant.value(term),
                        term,
                    });
                    relevant.witnesses.extend(point);
                }
            }
            if pending.is_empty() {
                self.list_counts(&mut relevant);
                relevant.missing = self.match_instances(&relevant, &mut pending);
            }
        }
        relevant
    }

    fn list_counts(&self, relevant: &mut Relevant) {
        let evaluator = self.evaluator(&relevant.structure);
        let listed = |&count: &Term| {
            Some((
                evaluator.fingerprint(count, &Binding::new())?,
                relevant.value(count),
            ))
        };
        relevant.structure.counts = relevant.counts.iter().filter_map(listed).collect();
    }

    /// Adds what gives `term` its value.
    fn justify(&self, term: Term, relevant: &mut Relevant, pending: &mut Vec<Term>) {
        let is_true = relevant.value(term) != 0;
        pending.extend(self.attached.get(&term).into_iter().flatten());
        match &self.logic[term] {
            Node::And(parts) if !is_true => {
                let cost = |part: &&Term| {
                    let is_absence = matches!(self.logic[**part], Node::Apply(symbol, _) if self.logic[symbol].sort == Sort::Relation);
                    (
                        !relevant.needed.contains(part),
                        self.logic.has_binder(**part),
                        !self.logic.is_rigid(**part),
                        !is_absence,
                    )
                };
                pending.extend(
                    parts
                        .iter()
                        .filter(|&&part| relevant.value(part) == 0)
                        .min_by_key(cost),
                );
            }
            Node::If(condition, then, otherwise) => {
                pending.extend([
                    condition,
                    if relevant.value(*condition) != 0 {
                        then
                    } else {
                        otherwise
                    },
                ]);
            }
            Node::Apply(symbol, arguments) => {
                let points = arguments
                    .iter()
                    .map(|&term| Point {
                        value: relevant.value(term),
                        term,
                    })
                    .collect_vec();
                let sorted = arguments.iter().zip(&self.logic[*symbol].arguments);
                relevant.codes.extend(
                    sorted
                        .filter(|entry| *entry.1 == Sort::Code)
                        .map(|entry| *entry.0),
                );
                let value = relevant.value(term);
                relevant.structure.record(*symbol, &points, value);
                pending.extend(arguments.iter());
            }
            Node::Exists(..) if is_true => match self.witnessed.get(&term) {
                Some(&body) => pending.push(body),
                None => relevant.unwitnessed.push(term),
            },
            Node::Exists(..) => relevant.refuted.push(term),
            Node::Count(..) => relevant.counts.push(term),
            node => pending.extend(node.children()),
        }
    }

    /// Adds to `pending` the instances that the structure needs and has; returns those that it lacks.
    fn match_instances(
        &self,
        relevant: &Relevant,
        pending: &mut Vec<Term>,
    ) -> Vec<(Term, Vec<Term>)> {
        let mut missing = Vec::new();
        for &formula in &relevant.refuted {
            let Node::Exists(variables, body) = &self.logic[formula] else {
                continue;
            };
            let instances = self.instances.get(&formula).map_or(&[][..], Vec::as_slice);
            for solution in
                self.evaluator(&relevant.structure)
                    .solutions(variables, *body, &Binding::new())
            {
                let points = solution.points(variables);
                let is_here = |terms: &[Term]| {
                    terms.iter().zip(&points).all(|(&term, point)| {
                        term == point.term || relevant.value(term) == point.value
                    })
                };
                match instances.iter().find(|instance| is_here(&instance.terms)) {
                    Some(instance) if relevant.needed.contains(&instance.body) => {}
                    Some(instance) => pending.push(instance.body),
                    None => {
                        missing.push((formula, points.iter().map(|point| point.term).collect()))
                    }
                }
            }
        }
        missing
    }
}
