//! The predicates of one state that lemmas are made of.

use super::tuning::TUNING;
use crate::engine::Problem;
use crate::system::{Access, Meaning, System};
use crate::term::{Node, NumberNode, Operand, Term, Terms};
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, VecDeque};

/// A variable and a way into it.
type Location<'a> = (&'a str, &'a [Access]);

/// A place that holds one of a few values.
struct Scalar<'a> {
    /// Where it is.
    location: Location<'a>,
    /// Each value with its bit.
    cases: Vec<(&'a Value, Term)>,
}

impl Scalar<'_> {
    fn tests(&self) -> Vec<Term> {
        match self.cases[..] {
            [(_, only)] => vec![only, !only],
            _ => self.cases.iter().map(|case| case.1).collect(),
        }
    }
}

/// Builds the atoms of `problem` in its store: its bits first.
pub(in crate::engine) fn collect(problem: &mut Problem) -> Vec<Term> {
    let system = problem.system;
    let mut atoms: Vec<Term> = problem
        .bits
        .iter()
        .map(|&index| system.bits[index].current)
        .collect();
    let lengths = lengths(problem);
    let tests = tests_in_guards(problem, &lengths);
    let counts = counts(problem, &lengths, &tests);
    let scalars = scalars(system, &problem.bits);
    let kinds = [
        counts,
        local_states(&mut problem.terms, &scalars),
        tests,
        ranges(&mut problem.terms, &scalars),
        comparisons(problem),
    ];
    for kind in kinds {
        atoms.extend(kind.into_iter().unique().take(TUNING.most_of_a_kind));
    }
    let nodes = atoms
        .into_iter()
        .filter(|atom| !atom.is_constant())
        .map(Term::positive);
    nodes.unique().take(TUNING.most_atoms).collect()
}

/// For each node that reads only state in the cone of influence, about how long its text is.
fn lengths(problem: &Problem) -> FxHashMap<Operand, u32> {
    let (system, terms) = (problem.system, &problem.terms);
    let counting: FxHashSet<Term> = system
        .thresholds
        .iter()
        .map(|test| test.term.positive())
        .collect();
    let mut lengths = FxHashMap::default();
    let roots = [system.step, problem.bad].map(Operand::Boolean);
    for node in terms.cone(roots, |_| false) {
        let mut parts = terms.operands(node).into_iter().map(|part| match part {
            Operand::Boolean(term) => lengths.get(&Operand::Boolean(term.positive())),
            Operand::Integer(_) => lengths.get(&part),
        });
        let length = parts.fold_options(0, |sum: u32, &length| sum.saturating_add(length));
        let length = match node {
            _ if terms.is_variable(node) => problem.is_state(node).then_some(1),
            Operand::Boolean(term) if counting.contains(&term) => length.map(|_| 2),
            _ => length,
        };
        lengths.extend(length.map(|length| (node, length)));
    }
    lengths
}

/// The parts of guards and obligations, outermost first.
fn tests_in_guards(problem: &Problem, lengths: &FxHashMap<Operand, u32>) -> Vec<Term> {
    let (system, terms) = (problem.system, &problem.terms);
    let obligations = problem.obligations.iter().map(|obligation| obligation.bad);
    let guards = system.actions.iter().map(|action| action.guard);
    let mut queue: VecDeque<Term> = guards.chain(obligations).map(Term::positive).collect();
    let mut seen: FxHashSet<Term> = system
        .thresholds
        .iter()
        .map(|test| test.term.positive())
        .collect();
    let mut tests = Vec::new();
    while let Some(term) = queue.pop_front() {
        if !seen.insert(term) {
            continue;
        }
        if lengths
            .get(&Operand::Boolean(term))
            .is_some_and(|length| (2..=TUNING.longest_atom).contains(length))
            || matches!(terms.node(term), Node::AtMost(..) | Node::Equal(..))
                && lengths.get(&Operand::Boolean(term)) == Some(&1)
        {
            tests.push(term);
        }
        for part in terms.operands(Operand::Boolean(term)) {
            if let Operand::Boolean(part) = part {
                queue.push_back(part.positive());
            }
        }
    }
    tests
}

/// The counting tests, and the same tests of every other set that can hold those elements: a
/// process counts the messages that it has received, and a lemma counts those that were sent.
fn counts(problem: &mut Problem, lengths: &FxHashMap<Operand, u32>, tests: &[Term]) -> Vec<Term> {
    let system = problem.system;
    let mut sets: FxHashMap<Location, FxHashMap<&Value, Term>> = FxHashMap::default();
    let (mut elements, mut locations) = (FxHashMap::default(), Vec::new());
    for bit in problem.bits.iter().map(|&index| &system.bits[index]) {
        if let Some(Meaning::Contains(place, element)) = &bit.meaning {
            let location = (place.variable.as_str(), &place.path[..]);
            if !sets.contains_key(&location) {
                locations.push(location);
            }
            sets.entry(location)
                .or_default()
                .insert(element, bit.current);
            elements.insert(bit.current, element);
        }
    }
    // Whole variables are the likeliest counterparts, so they come first.
    locations.sort_by_key(|location| location.1.len());
    let (mut atoms, mut counted) = (Vec::new(), Vec::new());
    for test in &system.thresholds {
        if lengths.contains_key(&Operand::Boolean(test.term.positive())) {
            atoms.push(test.term);
            counted.push((test.bits.clone(), test.count));
        }
    }
    for &test in tests {
        if let Node::And(parts) = problem.terms.node(test) {
            counted.push((parts.to_vec(), parts.len()));
            counted.push((parts.iter().map(|&part| !part).collect(), 1));
        }
    }
    let of_elements = counted.into_iter().filter_map(|(bits, count)| {
        let values: Option<Vec<&Value>> =
            bits.iter().map(|bit| elements.get(bit).copied()).collect();
        Some((values?, count))
    });
    let counted: Vec<(Vec<&Value>, usize)> = of_elements.unique().collect();
    for (location, (values, count)) in locations.iter().cartesian_product(&counted) {
        if atoms.len() >= 2 * TUNING.most_of_a_kind {
            break;
        }
        let bits: Vec<Term> = values
            .iter()
            .filter_map(|value| sets[location].get(value).copied())
            .collect();
        if location.1.is_empty() || bits.len() == values.len() && locations.len() <= 12 {
            atoms.push(problem.terms.at_least(&bits, *count));
            atoms.push(problem.terms.at_least(&bits, 1));
        }
    }
    atoms
}

fn scalars<'a>(system: &'a System, bits: &[usize]) -> Vec<Scalar<'a>> {
    let (mut scalars, mut positions) = (Vec::new(), FxHashMap::default());
    for bit in bits.iter().map(|&index| &system.bits[index]) {
        if let Some(Meaning::Is(place, value)) = &bit.meaning {
            let location = (place.variable.as_str(), &place.path[..]);
            let position = *positions.entry(location).or_insert_with(|| {
                let cases = Vec::new();
                scalars.push(Scalar { location, cases });
                scalars.len() - 1
            });
            scalars[position].cases.push((value, bit.current));
        }
    }
    scalars
}

/// Combinations of the values that one process holds, such as "in this phase of this round".
/// A process is a first key; the places without one belong together too.
fn local_states(terms: &mut Terms, scalars: &[Scalar]) -> Vec<Term> {
    let mut by_key: BTreeMap<Option<&Value>, Vec<&Scalar>> = BTreeMap::new();
    for scalar in scalars {
        let key = match scalar.location.1.first() {
            Some(Access::Key(key)) => Some(key),
            _ => None,
        };
        by_key.entry(key).or_default().push(scalar);
    }
    let fields = by_key
        .iter()
        .filter(|(key, own)| matches!(key, Some(Value::String(_))) && own.len() == 1);
    let fields: Vec<&Scalar> = fields.map(|(_, own)| own[0]).collect();
    by_key.entry(None).or_default().extend(fields);
    by_key.retain(|_, own| own.len() > 1);
    let allowed = (TUNING.most_of_a_kind / by_key.len().max(1)).min(600);
    let mut atoms = Vec::new();
    for mut own in by_key.into_values() {
        // The place with the most names is likely the program counter.
        own.sort_by_key(|scalar| {
            let names = scalar
                .cases
                .iter()
                .filter(|case| matches!(case.0, Value::String(_)));
            std::cmp::Reverse(names.count())
        });
        let tests: Vec<Vec<Term>> = own.iter().map(|scalar| scalar.tests()).collect();
        let subsets = (2..=tests.len().min(5)).flat_map(|size| tests.iter().combinations(size));
        let products = subsets.flat_map(|subset| subset.into_iter().multi_cartesian_product());
        atoms.extend(
            products
                .take(allowed)
                .map(|parts| terms.all(parts.into_iter().copied())),
        );
    }
    atoms
}

/// `x <= c` for small numbers.
fn ranges(terms: &mut Terms, scalars: &[Scalar]) -> Vec<Term> {
    let mut atoms = Vec::new();
    for scalar in scalars
        .iter()
        .filter(|scalar| scalar.cases.len() <= TUNING.most_ordered_values)
    {
        let numbers = scalar
            .cases
            .iter()
            .filter(|case| matches!(case.0, Value::Int(_)));
        let bits: Vec<Term> = numbers.sorted().map(|case| case.1).collect();
        atoms.extend(
            (2..bits.len().saturating_sub(1)).map(|end| terms.any(bits[..end].iter().copied())),
        );
    }
    atoms
}

/// Registers against the system's constants and against each other.
fn comparisons(problem: &mut Problem) -> Vec<Term> {
    let system = problem.system;
    let registers = problem
        .registers
        .iter()
        .map(|&index| &system.registers[index]);
    let numbers = registers
        .clone()
        .flat_map(|register| [register.initial, register.next]);
    let tests = [problem.bad, system.step].map(Operand::Boolean);
    let terms = &mut problem.terms;
    let cone = terms.cone(numbers.map(Operand::Integer).chain(tests), |_| false);
    let constants = cone.into_iter().filter_map(|node| match node {
        Operand::Integer(number) => match terms.number_node(number) {
            NumberNode::Constant(value) => Some(value),
            _ => None,
        },
        Operand::Boolean(_) => None,
    });
    let constants: Vec<i64> = [0, 1]
        .into_iter()
        .chain(constants)
        .unique()
        .take(TUNING.most_constants)
        .collect();
    let (mut atoms, two) = (Vec::new(), terms.constant(2));
    for register in registers.clone().map(|register| register.current) {
        for &constant in &constants {
            let constant = terms.constant(constant);
            atoms.extend([
                terms.at_most(register, constant),
                terms.at_most(constant, register),
            ]);
        }
        let (parity, zero) = (terms.remainder(register, two), terms.constant(0));
        atoms.push(terms.equal(parity, zero));
    }
    let one = terms.constant(1);
    for pair in registers
        .map(|register| register.current)
        .permutations(2)
        .take(TUNING.most_of_a_kind / 2)
    {
        let above = terms.sum(pair[1], one);
        atoms.extend([
            terms.at_most(pair[0], pair[1]),
            terms.at_most(pair[0], above),
        ]);
    }
    atoms
}
