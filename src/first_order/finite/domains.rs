//! The values that each place can hold in one small instance, as its samples suggest.

use crate::first_order::instantiate::{Binding, Evaluator, Point, SourceCache, Structure};
use crate::first_order::logic::{Logic, Pattern, Role, Sort, Symbol};
use crate::first_order::mine::{Classes, Place};
use crate::first_order::sampling::Small;
use crate::first_order::translate::System;
use crate::first_order::tuning::GROUNDING;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// Some values, ascending.
pub type Range = Rc<[i64]>;

#[derive(Clone)]
pub struct Domains {
    /// The range of each place about which the samples say something.
    ranges: FxHashMap<Place, Range>,
    /// The ranges of the other places.
    pub numbers: Range,
    pub atoms: Range,
    /// An initial state of the instance.
    pub initial: Structure,
    /// The constants that the instance fixes, and the contents of the codes.
    pub fixed: Structure,
    fixed_symbols: FxHashSet<Symbol>,
    /// The symbols of the variables, and of the constants that stay open.
    pub varying: Vec<Symbol>,
    /// Whether every set of the elements has a code.
    pub has_all_codes: bool,
}

/// The values of each class, by its leader.
type Seen = FxHashMap<Place, BTreeSet<i64>>;

impl Domains {
    /// Those of `small`, whose `samples` begin with an initial state.
    pub fn new(
        logic: &Logic,
        system: &System,
        classes: &Classes,
        small: &Small,
        samples: &[Structure],
    ) -> Option<Self> {
        let initial = samples.first()?.clone();
        let (mut varying, mut fixed_symbols) = (Vec::new(), FxHashSet::default());
        for stored in &system.stored {
            let mut variables = small.model.variables.iter();
            match variables.any(|variable| variable.name == stored.name) {
                true => varying.extend(stored.layout.symbols()),
                false => fixed_symbols.extend(stored.layout.symbols()),
            }
        }
        let mut fixed = initial.restricted_to(|symbol| fixed_symbols.contains(&symbol));
        let mut seen = observe(logic, classes, &initial, samples);
        fixed_symbols.extend(logic.codings.iter().flat_map(|coding| &coding.symbols));
        let has_all_codes = list_codes(logic, classes, samples, &mut seen, &mut fixed);

        let largest = small.instance.sizes.iter().copied().max().unwrap_or(0);
        let mut numbers = BTreeSet::from_iter(0..=largest.clamp(2, GROUNDING.largest_size));
        let mut atoms = BTreeSet::new();
        let mut ranges = FxHashMap::default();
        let variables = system.parameters(logic).map(Place::Variable);
        let places = logic
            .declarations()
            .flat_map(|(symbol, _)| places(logic, symbol));
        for (place, sort) in places.chain(variables.map(|place| (place, Sort::Bool))) {
            if let Some(values) = seen.get(&classes.of(place)).filter(|own| !own.is_empty()) {
                ranges.insert(place, values.iter().copied().collect());
                match sort {
                    Sort::Int => numbers.extend(values),
                    Sort::Atom => atoms.extend(values),
                    _ => {}
                }
            }
        }
        Some(Self {
            ranges,
            numbers: numbers.into_iter().collect(),
            atoms: atoms.into_iter().pad_using(1, |_| 0).collect(),
            initial,
            fixed,
            fixed_symbols,
            varying,
            has_all_codes,
        })
    }

    /// The same with the open constants fixed too, as in the one of `samples` in which they hold
    /// the most. That spares the solver many cases that differ only by symmetry.
    pub fn with_fixed_constants(&self, logic: &Logic, samples: &[Structure]) -> Option<Self> {
        let is_open = |symbol: &Symbol| logic[*symbol].role == Role::Constant;
        let (open, varying): (Vec<_>, Vec<_>) = self.varying.iter().copied().partition(is_open);
        let size = |sample: &&Structure| {
            open.iter()
                .map(|&symbol| sample.rows(symbol).len())
                .sum::<usize>()
        };
        let sample = samples
            .iter()
            .max_by_key(size)
            .filter(|_| !open.is_empty())?;
        let mut domains = Self {
            varying,
            ..self.clone()
        };
        for symbol in open {
            domains.fixed_symbols.insert(symbol);
            for (row, value) in sample.rows(symbol) {
                domains.fixed.record(symbol, row, *value);
            }
        }
        Some(domains)
    }

    pub fn is_fixed(&self, symbol: Symbol) -> bool {
        self.fixed_symbols.contains(&symbol)
    }

    pub fn known_range(&self, place: Place) -> Option<&Range> {
        self.ranges.get(&place)
    }

    pub fn range(&self, place: Place, sort: Sort) -> &Range {
        self.known_range(place).unwrap_or(match sort {
            Sort::Atom => &self.atoms,
            _ => &self.numbers,
        })
    }

    /// The range of each argument of `symbol`.
    pub fn arguments(&self, logic: &Logic, symbol: Symbol) -> impl Iterator<Item = &Range> {
        let sorts = logic[symbol].arguments.iter().enumerate();
        sorts.map(move |(at, &sort)| self.range(Place::Argument(symbol, at), sort))
    }

    /// How many applications make up a state.
    pub fn size(&self, logic: &Logic) -> usize {
        let sizes = self.varying.iter().map(|&symbol| {
            let ranges = self.arguments(logic, symbol);
            ranges.fold(1, |size: usize, range| size.saturating_mul(range.len()))
        });
        sizes.fold(0, usize::saturating_add)
    }
}

/// The arguments of `symbol`, then its value, each with its sort.
fn places(logic: &Logic, symbol: Symbol) -> impl Iterator<Item = (Place, Sort)> {
    let sorts = logic[symbol].arguments.iter().enumerate();
    sorts
        .map(move |(at, &sort)| (Place::Argument(symbol, at), sort))
        .chain([(Place::Value(symbol), logic[symbol].sort)])
}

/// The values of each class: the lowest that `samples` show, and those that the specification names.
fn observe(logic: &Logic, classes: &Classes, initial: &Structure, samples: &[Structure]) -> Seen {
    let sources = SourceCache::default();
    let evaluator = Evaluator::exact(logic, initial, &sources);
    let (mut seen, mut uncapped) = (Seen::default(), FxHashSet::default());
    for (symbol, declaration) in logic.declarations() {
        for (at, (place, sort)) in places(logic, symbol).enumerate() {
            if matches!(sort, Sort::Bool | Sort::Relation) {
                continue;
            }
            let rows = samples.iter().flat_map(|sample| sample.rows(symbol));
            let values = rows.map(|(row, value)| row.get(at).map_or(*value, |point| point.value));
            seen.entry(classes.of(place)).or_default().extend(values);
            // Processes, and what constants hold, are all needed.
            let is_key = at < declaration.arguments.len() && declaration.sort != Sort::Relation;
            if sort == Sort::Atom || declaration.role == Role::Constant || is_key {
                uncapped.insert(classes.of(place));
            }
        }
    }
    for (&class, values) in &mut seen {
        let usage = classes.usage(class);
        let most = match uncapped.contains(&class) || !usage.is_ordered {
            true => GROUNDING.unordered_values,
            false => GROUNDING.ordered_values,
        };
        *values = values.iter().copied().take(most).collect();
        let named = usage
            .values
            .iter()
            .chain(usage.bounds.iter().filter(|_| usage.is_ordered));
        values.extend(named.filter_map(|&term| evaluator.value(term, &Binding::new())));
    }
    seen
}

/// Records in `fixed` what the sampled codes stand for, and gives the other sets of a few elements
/// codes too. Says whether every value has one then.
fn list_codes(
    logic: &Logic,
    classes: &Classes,
    samples: &[Structure],
    seen: &mut Seen,
    fixed: &mut Structure,
) -> bool {
    for &symbol in logic.codings.iter().flat_map(|coding| &coding.symbols) {
        for (row, value) in samples.iter().flat_map(|sample| sample.rows(symbol)) {
            fixed.record(symbol, row, *value);
        }
    }
    let mut is_complete = true;
    // No sample has as many codes.
    let mut unused = i64::from(i32::MAX / 2)..;
    for coding in &logic.codings {
        let member = coding.symbols[0];
        let class = |at| classes.of(Place::Argument(member, at));
        let elements = (1..logic[member].arguments.len())
            .map(|at| seen.get(&class(at)).into_iter().flatten().copied())
            .multi_cartesian_product()
            .take(GROUNDING.coded_elements + 1)
            .collect_vec();
        if !matches!(coding.pattern, Pattern::Set(_)) || elements.len() > GROUNDING.coded_elements {
            is_complete = false;
            continue;
        }
        let codes = seen.entry(class(0)).or_default();
        let contents = |&code: &i64| {
            let is_in = |element: &&Vec<i64>| fixed.get(member, &[&[code], &element[..]].concat());
            let elements = elements.iter().filter(|element| is_in(element).is_some());
            elements.collect_vec()
        };
        let coded = codes.iter().map(contents).collect_vec();
        let lacking = elements.iter().powerset();
        for (set, code) in lacking.filter(|set| !coded.contains(set)).zip(&mut unused) {
            codes.insert(code);
            for element in set {
                let row = [code].into_iter().chain(element.iter().copied());
                fixed.record(member, &row.map(Point::at).collect_vec(), 1);
            }
        }
    }
    is_complete
}
