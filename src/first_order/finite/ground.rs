//! First-order terms as propositional ones, with each quantifier spelled out over a few values.

use super::domains::{Domains, Range};
use super::plan::{self, Level, plan};
use crate::first_order::instantiate::Sources;
use crate::first_order::logic::{Logic, Node, Role, Sort, Symbol, Term, Var};
use crate::first_order::mine::{Place, key_count};
use crate::first_order::tuning::GROUNDING;
use crate::term::{Term as Bit, Terms};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A number, as its values with their guards. Exactly one guard holds.
pub type Cases = SmallVec<[(i64, Bit); 4]>;
pub type Arguments = SmallVec<[i64; 6]>;
/// The values of the enclosing binders' variables.
pub type Environment = Vec<(Var, i64)>;
/// A term, with the value of each of its free variables.
type Key = (Term, Arguments);

/// Stands in a [`Key`] for a variable that the solver picks.
const PICKED: i64 = i64::MIN;

/// A value that the solver picks.
pub struct Cell {
    /// The application that has this value, unless a free variable does.
    pub application: Option<(Symbol, Arguments)>,
    /// Its values. It has the first if all `switches` are off, or else that of the last one that is on.
    pub values: Vec<i64>,
    pub switches: Vec<Bit>,
    cases: Cases,
    /// What the definition of its symbol says of it.
    pub axiom: Bit,
}

/// The propositional terms of one instance.
pub struct Grounder {
    pub domains: Rc<Domains>,
    pub terms: Terms,
    pub cells: Vec<Cell>,
    /// The cell of each application, free variable and switch.
    applications: FxHashMap<(Symbol, Arguments), usize>,
    pub parameters: FxHashMap<Var, usize>,
    pub owners: FxHashMap<Bit, usize>,
    formulas: FxHashMap<Key, Bit>,
    numbers: FxHashMap<Key, Cases>,
    /// For each count, whether each tuple is counted.
    counted: FxHashMap<Key, Rc<[Bit]>>,
    plans: FxHashMap<Term, Rc<[Level]>>,
    /// How many terms have been visited.
    pub visits: usize,
}

fn constant(value: i64) -> Cases {
    smallvec![(value, Bit::TRUE)]
}

impl Grounder {
    pub fn new(logic: &Logic, domains: Rc<Domains>) -> Self {
        let mut grounder = Self {
            domains: Rc::clone(&domains),
            terms: Terms::default(),
            cells: Vec::new(),
            applications: FxHashMap::default(),
            parameters: FxHashMap::default(),
            owners: FxHashMap::default(),
            formulas: FxHashMap::default(),
            numbers: FxHashMap::default(),
            counted: FxHashMap::default(),
            plans: FxHashMap::default(),
            visits: 0,
        };
        // A state has a value at each key, whether a query reads it or not.
        for &symbol in &domains.varying {
            if logic[symbol].sort != Sort::Relation {
                let ranges = domains.arguments(logic, symbol);
                let keys = ranges.map(|range| range.iter().copied());
                for keys in keys.multi_cartesian_product() {
                    grounder.entry(logic, symbol, &keys);
                }
            }
        }
        grounder
    }

    /// Whether it has passed its limit. Its terms then mean nothing.
    pub fn is_exhausted(&self) -> bool {
        self.visits > GROUNDING.visits
    }

    /// The conjunction of `formulas`, split by the values of its free variables. A case shares its
    /// gates with the lemmas, and most cases fold away, since a step changes little. Where there
    /// would be too many, only keys of functions are split on, and the solver picks the rest.
    pub fn split(&mut self, logic: &Logic, formulas: &[Term]) -> Vec<(Bit, Environment)> {
        let free = formulas.iter().flat_map(|&formula| logic.free(formula));
        let free = free.copied().unique().map(|variable| {
            let sources = Sources::of_all(logic, variable, formulas);
            let is_key = |&(symbol, at): &(Symbol, usize)| {
                logic[symbol].role == Role::State && at < key_count(logic, symbol)
            };
            let range = plan::range(logic, &self.domains, variable, &sources);
            (variable, range, sources.places.iter().any(is_key))
        });
        let free = free.collect_vec();
        let cases = free
            .iter()
            .fold(1, |cases: usize, own| cases.saturating_mul(own.1.len()));
        let (mut split, mut picked) = (Vec::new(), Vec::new());
        for (variable, range, is_key) in free {
            if is_key || cases <= GROUNDING.cases {
                split.push(variable);
                continue;
            }
            if !self.parameters.contains_key(&variable) {
                let cell = self.cell(None, range.to_vec());
                self.parameters.insert(variable, cell);
            }
            picked.push(variable);
        }
        let levels = plan::order(logic, &self.domains, &split, &picked, formulas);
        let mut found = Vec::new();
        self.descend(
            logic,
            &levels,
            None,
            &mut Vec::new(),
            &mut |this, _, environment| {
                let bits = formulas
                    .iter()
                    .map(|&formula| this.formula(logic, formula, environment));
                let bits = bits.collect_vec();
                let all = this.terms.all(bits);
                found.extend((all != Bit::FALSE).then(|| (all, environment.clone())));
            },
        );
        found
    }

    /// `formula`, which has no free variables.
    pub fn ground(&mut self, logic: &Logic, formula: Term) -> Bit {
        self.formula(logic, formula, &mut Vec::new())
    }

    fn cell(&mut self, application: Option<(Symbol, Arguments)>, values: Vec<i64>) -> usize {
        // CaDiCaL tries a variable true first, and a switch is best left off.
        let switches = values.iter().skip(1).map(|_| !self.terms.variable());
        let switches = switches.collect_vec();
        let (mut guards, mut none) = (Vec::new(), Bit::TRUE);
        for &switch in switches.iter().rev() {
            self.owners.insert(switch, self.cells.len());
            guards.push(self.terms.and(none, switch));
            none = self.terms.and(none, !switch);
        }
        guards.push(none);
        guards.reverse();
        if guards.len() > 2 {
            guards = self.terms.group(&guards);
        }
        self.cells.push(Cell {
            application,
            cases: values.iter().copied().zip(guards).collect(),
            values,
            switches,
            axiom: Bit::TRUE,
        });
        self.cells.len() - 1
    }

    /// The value of `symbol` at `arguments`; truth is 1.
    fn entry(&mut self, logic: &Logic, symbol: Symbol, arguments: &[i64]) -> Cases {
        let (declaration, key) = (&logic[symbol], (symbol, Arguments::from_slice(arguments)));
        if let Some(&cell) = self.applications.get(&key) {
            return self.cells[cell].cases.clone();
        }
        let domains = Rc::clone(&self.domains);
        if domains.is_fixed(symbol) {
            return constant(domains.fixed.get(symbol, arguments).unwrap_or(0));
        }
        let mut values = match (declaration.role, declaration.sort) {
            (Role::Product | Role::Quotient | Role::Remainder, _) => {
                return constant(declaration.role.compute(arguments).unwrap_or(0));
            }
            (_, Sort::Relation) => {
                let mut ranges = domains.arguments(logic, symbol).zip(arguments);
                if !ranges.all(|(range, argument)| range.contains(argument)) {
                    return constant(0);
                }
                vec![0, 1]
            }
            (_, Sort::Bool) => vec![0, 1],
            (_, sort) => domains.range(Place::Value(symbol), sort).to_vec(),
        };
        if declaration.sort != Sort::Relation {
            let initial = domains.initial.get(symbol, arguments);
            values.sort_by_key(|&value| Some(value) != initial);
        }
        let cell = self.cell(Some(key.clone()), values);
        self.applications.insert(key, cell);
        if let Some(axiom) = &declaration.axiom {
            let parameters = axiom.parameters.iter().copied();
            let mut environment = parameters.zip(arguments.iter().copied()).collect();
            self.cells[cell].axiom = self.formula(logic, axiom.body, &mut environment);
        }
        self.cells[cell].cases.clone()
    }

    fn key(logic: &Logic, term: Term, environment: &Environment) -> Key {
        let free = logic.free(term).iter();
        let values = free.map(|&variable| bound(environment, variable).unwrap_or(PICKED));
        (term, values.collect())
    }

    fn formula(&mut self, logic: &Logic, formula: Term, environment: &mut Environment) -> Bit {
        self.visits += 1;
        match logic[formula] {
            _ if self.is_exhausted() => return Bit::FALSE,
            Node::Bool(truth) => return truth.into(),
            Node::Not(inner) => return !self.formula(logic, inner, environment),
            Node::Equal(left, right) | Node::AtMost(left, right) => {
                return self.comparison(logic, formula, [left, right], environment);
            }
            _ => {}
        }
        let key = Self::key(logic, formula, environment);
        if let Some(&bit) = self.formulas.get(&key) {
            return bit;
        }
        let bit = match &logic[formula] {
            Node::And(parts) => self.conjunction(logic, parts, environment),
            Node::Apply(symbol, arguments) => {
                let arguments = self.all_numbers(logic, arguments, environment);
                self.holds(logic, *symbol, &arguments, &mut Arguments::new())
            }
            _ => {
                let witnesses = self.solutions(logic, formula, environment);
                self.terms.any(witnesses)
            }
        };
        self.formulas.insert(key, bit);
        bit
    }

    fn conjunction(&mut self, logic: &Logic, parts: &[Term], environment: &mut Environment) -> Bit {
        let mut bits = SmallVec::<[Bit; 8]>::new();
        for is_quantified in [false, true] {
            for &part in parts {
                if logic.has_binder(part) == is_quantified {
                    match self.formula(logic, part, environment) {
                        Bit::FALSE => return Bit::FALSE,
                        bit => bits.push(bit),
                    }
                }
            }
        }
        self.terms.all(bits)
    }

    fn comparison(
        &mut self,
        logic: &Logic,
        formula: Term,
        [left, right]: [Term; 2],
        environment: &mut Environment,
    ) -> Bit {
        let is_order = matches!(logic[formula], Node::AtMost(..));
        for (count, other, is_upper) in [(right, left, false), (left, right, true)] {
            if is_order && matches!(logic[count], Node::Count(..)) {
                let bits = self.counted(logic, count, environment);
                let mut cases = Vec::new();
                for (bound, guard) in self.number(logic, other, environment) {
                    let least = usize::try_from(bound.saturating_add(is_upper.into())).unwrap_or(0);
                    let reaches = self.terms.at_least(&bits, least);
                    cases.push(self.terms.and(guard, reaches.negated_if(is_upper)));
                }
                return self.terms.any(cases);
            }
        }
        let left = self.number(logic, left, environment);
        let right = self.number(logic, right, environment);
        let fits = |one: i64, other: i64| one == other || (is_order && one < other);
        if let ([one], [other]) = (&left[..], &right[..]) {
            return fits(one.0, other.0).into();
        }
        let mut cases = SmallVec::<[Bit; 8]>::new();
        for (value, guard) in left {
            let others = right.iter().filter(|case| fits(value, case.0));
            let other = self.terms.any(others.map(|case| case.1));
            cases.push(self.terms.and(guard, other));
        }
        self.terms.any(cases)
    }

    /// That the predicate `symbol` holds at `fixed`, followed by `rest`.
    fn holds(
        &mut self,
        logic: &Logic,
        symbol: Symbol,
        rest: &[Cases],
        fixed: &mut Arguments,
    ) -> Bit {
        self.visits += 1;
        let Some((first, rest)) = rest.split_first().filter(|_| !self.is_exhausted()) else {
            let cases = self.entry(logic, symbol, fixed);
            let truth = cases.iter().find(|case| case.0 != 0);
            return truth.map_or(Bit::FALSE, |case| case.1);
        };
        let mut cases = SmallVec::<[Bit; 8]>::new();
        for &(value, guard) in first {
            fixed.push(value);
            let holds = self.holds(logic, symbol, rest, fixed);
            fixed.pop();
            cases.push(self.terms.and(guard, holds));
        }
        self.terms.any(cases)
    }

    fn all_numbers(
        &mut self,
        logic: &Logic,
        terms: &[Term],
        environment: &mut Environment,
    ) -> Vec<Cases> {
        let numbers = terms.iter();
        numbers
            .map(|&term| self.number(logic, term, environment))
            .collect()
    }

    fn number(&mut self, logic: &Logic, term: Term, environment: &mut Environment) -> Cases {
        self.visits += 1;
        if let Node::Var(variable) = logic[term] {
            return match (bound(environment, variable), self.parameters.get(&variable)) {
                (None, Some(&cell)) => self.cells[cell].cases.clone(),
                (value, _) => constant(value.unwrap_or(0)),
            };
        }
        if let Some(value) = logic.literal(term).or(self.is_exhausted().then_some(0)) {
            return constant(value);
        }
        let key = Self::key(logic, term, environment);
        if let Some(cases) = self.numbers.get(&key) {
            return cases.clone();
        }
        let cases = match &logic[term] {
            Node::Apply(symbol, arguments) => {
                let arguments = self.all_numbers(logic, arguments, environment);
                self.application(logic, *symbol, &arguments, &mut Arguments::new())
            }
            &Node::If(condition, then, otherwise) => {
                let condition = self.formula(logic, condition, environment);
                let branches = [(then, condition), (otherwise, !condition)].into_iter();
                let branches = branches
                    .filter(|branch| branch.1 != Bit::FALSE)
                    .map(|(branch, guard)| (guard, self.number(logic, branch, environment)));
                let branches = branches.collect();
                self.merge(branches)
            }
            Node::Sum(parts, offset) => {
                let mut sum = constant(*offset);
                for &(part, factor) in parts.iter() {
                    let part = self.number(logic, part, environment);
                    let shifted = sum.iter().map(|&(base, guard)| {
                        let add = |value: i64| base.saturating_add(value.saturating_mul(factor));
                        (
                            guard,
                            part.iter().map(|case| (add(case.0), case.1)).collect(),
                        )
                    });
                    sum = self.merge(shifted.collect());
                }
                sum
            }
            _ => {
                let bits = self.counted(logic, term, environment);
                let mut reached = self.terms.unary(&bits, GROUNDING.largest_count);
                reached.push(Bit::FALSE);
                let sizes = (0..).zip(reached.windows(2));
                let sizes = sizes.map(|(size, pair)| (size, self.terms.and(pair[0], !pair[1])));
                sizes.filter(|case| case.1 != Bit::FALSE).collect()
            }
        };
        self.numbers.insert(key, cases.clone());
        cases
    }

    /// The value of the function `symbol` at `fixed`, followed by `rest`.
    fn application(
        &mut self,
        logic: &Logic,
        symbol: Symbol,
        rest: &[Cases],
        fixed: &mut Arguments,
    ) -> Cases {
        let Some((first, rest)) = rest.split_first() else {
            return self.entry(logic, symbol, fixed);
        };
        let mut branches = Vec::new();
        for &(value, guard) in first {
            fixed.push(value);
            branches.push((guard, self.application(logic, symbol, rest, fixed)));
            fixed.pop();
        }
        self.merge(branches)
    }

    /// The number of the one of `branches` whose guard holds.
    fn merge(&mut self, mut branches: Vec<(Bit, Cases)>) -> Cases {
        if let [(_, only)] = &mut branches[..] {
            return std::mem::take(only);
        }
        let mut ways = BTreeMap::<i64, Vec<Bit>>::new();
        for (guard, cases) in branches {
            self.visits += cases.len();
            for (value, own) in cases {
                let both = self.terms.and(guard, own);
                if both != Bit::FALSE {
                    ways.entry(value).or_default().push(both);
                }
            }
        }
        let guards = ways
            .values()
            .map(|ways| self.terms.any(ways.iter().copied()));
        let guards = guards.collect_vec();
        if guards.is_empty() {
            return constant(0);
        }
        ways.into_keys().zip(self.terms.group(&guards)).collect()
    }

    fn counted(&mut self, logic: &Logic, count: Term, environment: &mut Environment) -> Rc<[Bit]> {
        let key = Self::key(logic, count, environment);
        if let Some(bits) = self.counted.get(&key) {
            return Rc::clone(bits);
        }
        let bits: Rc<[Bit]> = self.solutions(logic, count, environment).into();
        self.counted.insert(key, Rc::clone(&bits));
        bits
    }

    /// The body of `binder` at each value of its variables at which it can hold.
    fn solutions(
        &mut self,
        logic: &Logic,
        binder: Term,
        environment: &mut Environment,
    ) -> Vec<Bit> {
        let levels = self.plans.entry(binder);
        let levels = Rc::clone(levels.or_insert_with(|| plan(logic, &self.domains, binder).into()));
        let mut found = Vec::new();
        self.descend(
            logic,
            &levels,
            Some(Bit::TRUE),
            environment,
            &mut |_, path, _| found.extend(path),
        );
        found
    }

    /// Visits each value of `levels` at which their conjuncts can hold; given a `path`, with that
    /// and their conjunction.
    fn descend(
        &mut self,
        logic: &Logic,
        levels: &[Level],
        path: Option<Bit>,
        environment: &mut Environment,
        visit: &mut dyn FnMut(&mut Self, Option<Bit>, &mut Environment),
    ) {
        let Some((level, deeper)) = levels.split_first() else {
            return visit(self, path, environment);
        };
        for &value in self.values(logic, level, environment).iter() {
            environment.push((level.variable, value));
            let own = self.conjunction(logic, &level.conjuncts, environment);
            let path = path.map(|path| self.terms.and(path, own));
            if path.unwrap_or(own) != Bit::FALSE && !self.is_exhausted() {
                self.descend(logic, deeper, path, environment, visit);
            }
            environment.pop();
        }
    }

    fn values(&mut self, logic: &Logic, level: &Level, environment: &mut Environment) -> Range {
        if level.equals.is_empty() && level.bounds.is_empty() {
            return Rc::clone(&level.range);
        }
        let mut values_of = |terms: &[Term]| {
            let numbers = self.all_numbers(logic, terms, environment).into_iter();
            numbers.flatten().map(|case| case.0).collect_vec()
        };
        let mut values = values_of(&level.equals);
        if let Some((low, high)) = values_of(&level.bounds).into_iter().minmax().into_option() {
            let between = low.saturating_sub(1)..=high.saturating_add(1);
            values.extend(between.take(GROUNDING.largest_count + 2).chain([high]));
        }
        values.extend_from_slice(&level.range);
        values.into_iter().sorted_unstable().dedup().collect()
    }
}

fn bound(environment: &Environment, variable: Var) -> Option<i64> {
    let entry = environment.iter().rev().find(|entry| entry.0 == variable);
    entry.map(|entry| entry.1)
}
