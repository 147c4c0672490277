//! Finite structures, and the search in them for values that satisfy a formula.
//!
//! This only steers: which instances to add, and which lemmas to try. No proof rests on it.

use super::join::Join;
use crate::first_order::logic::{
    Definition, Definitions, Logic, Node, Role, Sort, Symbol, Term, Var, ZERO,
};
use crate::first_order::tuning::INSTANTIATION;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

/// An integer, with a term that has it as its value.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub value: i64,
    /// The term; in a sample, any.
    pub term: Term,
}

impl Point {
    /// A point of a sample.
    pub fn at(value: i64) -> Self {
        Self { value, term: ZERO }
    }
}

/// Values of variables.
pub type Binding = SmallVec<[(Var, Point); 8]>;

/// The known values of one symbol; truth is 1.
#[derive(Clone, Default)]
struct Table {
    /// Each tuple of arguments, with the value there.
    rows: Vec<(SmallVec<[Point; 6]>, i64)>,
    /// The same, for look-up.
    values: FxHashMap<SmallVec<[i64; 6]>, i64>,
}

/// Values for some applications. A relation is false wherever it is not listed.
#[derive(Clone, Default)]
pub struct Structure {
    /// The values of each symbol.
    tables: FxHashMap<Symbol, Table>,
    /// The values of free variables.
    pub variables: FxHashMap<Var, i64>,
    /// The values of counts, by fingerprint.
    pub counts: FxHashMap<u64, i64>,
    /// Whether it is a whole state of an instance, so that counts can be counted.
    pub is_sample: bool,
    /// If it was found in a sampled instance, the index of that.
    pub instance: usize,
    /// More values to try for the parameters of a step.
    pub hints: Vec<i64>,
}

impl Structure {
    /// Records `symbol(arguments) = value`.
    pub fn record(&mut self, symbol: Symbol, arguments: &[Point], value: i64) {
        let table = self.tables.entry(symbol).or_default();
        if table
            .values
            .insert(arguments.iter().map(|point| point.value).collect(), value)
            .is_none()
        {
            table.rows.push((arguments.into(), value));
        }
    }

    /// The listed value of `symbol` at `arguments`.
    pub fn get(&self, symbol: Symbol, arguments: &[i64]) -> Option<i64> {
        self.tables.get(&symbol)?.values.get(arguments).copied()
    }

    /// A sample with the values of the symbols that are `kept`.
    pub fn restricted_to(&self, kept: impl Fn(Symbol) -> bool) -> Self {
        let tables = self.tables.iter().filter(|entry| kept(*entry.0));
        Self {
            tables: tables
                .map(|(&symbol, table)| (symbol, table.clone()))
                .collect(),
            is_sample: true,
            ..Self::default()
        }
    }

    /// The last argument wherever the relation `symbol` holds.
    pub fn elements(&self, symbol: Symbol) -> impl Iterator<Item = Point> {
        self.rows(symbol)
            .iter()
            .filter(|row| row.1 != 0)
            .filter_map(|row| row.0.last().copied())
    }

    /// The listed arguments of `symbol`, each with the value there.
    pub fn rows(&self, symbol: Symbol) -> &[(SmallVec<[Point; 6]>, i64)] {
        self.tables.get(&symbol).map_or(&[], |table| &table.rows)
    }
}

/// Where the values that matter for a variable come from.
#[derive(Default)]
pub struct Sources {
    /// The argument places at which it stands.
    pub places: Vec<(Symbol, usize)>,
    /// The terms that it is equated with.
    pub equals: Vec<Term>,
    /// The terms that it is compared with.
    pub bounds: Vec<Term>,
}

impl Sources {
    /// Those of `variable` in `body`.
    pub fn of(logic: &Logic, variable: Var, body: Term) -> Self {
        Self::of_all(logic, variable, &[body])
    }

    pub fn of_all(logic: &Logic, variable: Var, bodies: &[Term]) -> Self {
        let mut sources = Self::default();
        let is_it = |term: Term| logic[term] == Node::Var(variable);
        for part in bodies.iter().flat_map(|&body| logic.parts(body)) {
            match logic[part] {
                Node::Apply(symbol, ref arguments) => {
                    sources.places.extend(
                        arguments
                            .iter()
                            .positions(|&term| is_it(term))
                            .map(|at| (symbol, at)),
                    );
                }
                Node::Equal(own, other) | Node::Equal(other, own) if is_it(own) => {
                    sources.equals.push(other)
                }
                Node::AtMost(own, other) | Node::AtMost(other, own) if is_it(own) => {
                    sources.bounds.push(other)
                }
                _ => {}
            }
        }
        sources
    }
}

/// The sources of each variable in each body, once found.
#[derive(Default)]
pub struct SourceCache(RefCell<FxHashMap<(Var, Term), Rc<Sources>>>);

/// Evaluates in a structure. `None` is "not known".
#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub logic: &'a Logic,
    pub structure: &'a Structure,
    pub sources: &'a SourceCache,
    /// Whether an unlisted value is 0, and an unlisted count is counted.
    pub guesses: bool,
}

/// Values for the variables of a search.
pub struct Solution {
    /// They, after the binding that the search started from.
    pub binding: Binding,
    /// Whether the body is true there, rather than not known.
    pub is_certain: bool,
}

/// The value of `variable` in `binding`.
pub fn find(binding: &Binding, variable: Var) -> Option<Point> {
    binding
        .iter()
        .rev()
        .find(|entry| entry.0 == variable)
        .map(|entry| entry.1)
}

impl Solution {
    /// The points of `variables`.
    pub fn points(&self, variables: &[Var]) -> Vec<Point> {
        variables
            .iter()
            .filter_map(|&variable| find(&self.binding, variable))
            .collect()
    }
}

impl<'a> Evaluator<'a> {
    /// One that guesses nothing.
    pub fn exact(logic: &'a Logic, structure: &'a Structure, sources: &'a SourceCache) -> Self {
        Self {
            logic,
            structure,
            sources,
            guesses: false,
        }
    }

    /// The state that `updates` make of this one.
    pub fn successor(&self, updates: &Definitions) -> Structure {
        let is_kept =
            |symbol| !updates.contains_key(&symbol) && self.logic[symbol].role != Role::Input;
        let mut after = self.structure.restricted_to(is_kept);
        for (&symbol, Definition { parameters, body }) in updates {
            if self.logic[symbol].sort == Sort::Relation {
                for solution in self.solutions(parameters, *body, &Binding::new()) {
                    if solution.is_certain {
                        after.record(symbol, &solution.points(parameters), 1);
                    }
                }
                continue;
            }
            for (keys, _) in self.structure.rows(symbol) {
                let binding = parameters.iter().copied().zip(keys.iter().copied());
                if let Some(value) = self.value(*body, &binding.collect()) {
                    after.record(symbol, keys, value);
                }
            }
        }
        after
    }

    /// The truth of `formula`.
    pub fn truth(&self, formula: Term, binding: &Binding) -> Option<bool> {
        self.value(formula, binding).map(|value| value != 0)
    }

    /// The value of `term`; truth is 1.
    pub fn value(&self, term: Term, binding: &Binding) -> Option<i64> {
        let value = |term| self.value(term, binding);
        match &self.logic[term] {
            Node::Bool(truth) => Some(i64::from(*truth)),
            Node::Int(_) | Node::Name(_) => self.logic.literal(term),
            Node::Var(variable) => find(binding, *variable)
                .map(|point| point.value)
                .or_else(|| self.structure.variables.get(variable).copied()),
            Node::Apply(symbol, arguments) => {
                let arguments: SmallVec<[i64; 6]> = arguments
                    .iter()
                    .map(|&term| value(term))
                    .collect::<Option<_>>()?;
                let listed = self.structure.get(*symbol, &arguments);
                let declaration = &self.logic[*symbol];
                let computed = || {
                    declaration
                        .role
                        .compute(&arguments)
                        .filter(|_| self.guesses || self.structure.is_sample)
                };
                listed
                    .or_else(computed)
                    .or((self.guesses || declaration.sort == Sort::Relation).then_some(0))
            }
            Node::Not(inner) => Some(1 - value(*inner)?),
            Node::And(parts) => {
                let mut result = Some(1);
                let plain = parts.iter().filter(|&&part| !self.logic.has_binder(part));
                for &part in plain.chain(parts.iter().filter(|&&part| self.logic.has_binder(part)))
                {
                    match value(part) {
                        Some(0) => return Some(0),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            Node::Equal(left, right) => Some(i64::from(value(*left)? == value(*right)?)),
            Node::AtMost(left, right) => Some(i64::from(value(*left)? <= value(*right)?)),
            Node::If(condition, then, otherwise) => value(if value(*condition)? != 0 {
                *then
            } else {
                *otherwise
            }),
            Node::Sum(parts, offset) => parts.iter().try_fold(*offset, |sum, &(part, factor)| {
                sum.checked_add(value(part)?.checked_mul(factor)?)
            }),
            Node::Exists(variables, body) => {
                let solutions = self.search(variables, *body, binding, true);
                let is_certain = solutions.iter().any(|solution| solution.is_certain);
                (is_certain || solutions.is_empty()).then_some(i64::from(is_certain))
            }
            Node::Count(variables, body) => {
                if !self.structure.is_sample {
                    let listed = self
                        .fingerprint(term, binding)
                        .and_then(|print| self.structure.counts.get(&print));
                    if listed.is_some() || !self.guesses {
                        return listed.copied();
                    }
                }
                let solutions = self.solutions(variables, *body, binding);
                solutions
                    .iter()
                    .all(|solution| solution.is_certain)
                    .then_some(solutions.len() as i64)
            }
        }
    }

    /// A hash of `term` in which each part that can be evaluated counts by its value.
    pub fn fingerprint(&self, term: Term, binding: &Binding) -> Option<u64> {
        let node = &self.logic[term];
        let mut prints: SmallVec<[u64; 6]> = SmallVec::new();
        for child in node.children() {
            let is_inner =
                |&variable: &Var| variable.is_bound() && find(binding, variable).is_none();
            prints.push(match self.logic.free(child).iter().any(is_inner) {
                true => self.fingerprint(child, binding)?,
                false => FxBuildHasher.hash_one(self.value(child, binding)?),
            });
        }
        if matches!(node, Node::And(_) | Node::Equal(..)) {
            prints.sort_unstable();
        }
        let label = match node {
            Node::Var(variable) => variable.0,
            Node::Apply(symbol, _) => symbol.0,
            _ => 0,
        };
        Some(FxBuildHasher.hash_one((std::mem::discriminant(node), label, prints)))
    }

    /// The values of `variables`, among the points of the structure, at which `body` is not false.
    pub fn solutions(&self, variables: &[Var], body: Term, outer: &Binding) -> Vec<Solution> {
        self.search(variables, body, outer, false)
    }

    /// The same; with `wants_one`, only up to the first at which it is true.
    fn search(
        &self,
        variables: &[Var],
        body: Term,
        outer: &Binding,
        wants_one: bool,
    ) -> Vec<Solution> {
        let join = Join {
            evaluator: *self,
            variables,
        };
        let (mut solutions, mut seen) = (Vec::new(), FxHashSet::<SmallVec<[i64; 8]>>::default());
        let mut pending = vec![outer.clone()];
        while let Some(start) = pending.pop() {
            let mut extended = Vec::new();
            join.extend(body, true, start, &mut extended);
            for binding in extended {
                if solutions.len() + pending.len() >= INSTANTIATION.solutions {
                    break;
                }
                if let Some(&next) = variables
                    .iter()
                    .find(|&&variable| find(&binding, variable).is_none())
                {
                    let with = |point| binding.iter().copied().chain([(next, point)]).collect();
                    pending.extend(self.candidates(next, body, &binding).into_iter().map(with));
                } else if wants_one
                    || seen.insert(
                        variables
                            .iter()
                            .filter_map(|&own| Some(find(&binding, own)?.value))
                            .collect(),
                    )
                {
                    let truth = self.truth(body, &binding);
                    solutions.extend((truth != Some(false)).then_some(Solution {
                        binding,
                        is_certain: truth.is_some(),
                    }));
                    if wants_one && truth == Some(true) {
                        return solutions;
                    }
                }
            }
        }
        solutions
    }

    /// The point that `term` is, if the term can stand for it outside the binder.
    pub fn point(&self, term: Term, binding: &Binding) -> Option<Point> {
        if let Node::Var(variable) = self.logic[term]
            && let Some(point) = find(binding, variable)
        {
            return Some(point);
        }
        let is_ground = || {
            self.logic
                .free(term)
                .iter()
                .all(|variable| self.structure.variables.contains_key(variable))
        };
        Some(Point {
            value: self.value(term, binding)?,
            term,
        })
        .filter(|_| self.structure.is_sample || is_ground())
    }

    /// The points worth trying for `variable` in `body`.
    pub fn candidates(&self, variable: Var, body: Term, binding: &Binding) -> Vec<Point> {
        let sources = {
            let mut cache = self.sources.0.borrow_mut();
            Rc::clone(
                cache
                    .entry((variable, body))
                    .or_insert_with(|| Rc::new(Sources::of(self.logic, variable, body))),
            )
        };
        let mut points = sources
            .equals
            .iter()
            .filter_map(|&term| self.point(term, binding))
            .collect_vec();
        for &(symbol, at) in &sources.places {
            points.extend(self.structure.rows(symbol).iter().map(|row| row.0[at]));
        }
        let bounds = sources
            .bounds
            .iter()
            .filter_map(|&term| self.point(term, binding));
        if self.structure.is_sample {
            let hints = self.structure.hints.iter().filter(|_| !variable.is_bound());
            points.extend(hints.copied().map(Point::at));
            if let Some((low, high)) = bounds.map(|point| point.value).minmax().into_option() {
                points.extend((low..=high).take(INSTANTIATION.solutions).map(Point::at));
            }
        } else if points.is_empty() || sources.places.is_empty() {
            points.extend(bounds);
        }
        points.sort_by_key(|point| (point.value, point.term));
        points.dedup_by_key(|point| point.value);
        points
    }
}
