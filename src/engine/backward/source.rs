//! Prepares a problem for the backward search: its atoms, its goals and its symmetries.

use super::commands::Source;
use super::tuning::TUNING;
use crate::engine::Problem;
use crate::explore::Swap;
use crate::system::{Access, Concern, Meaning, Place};
use crate::term::{Copier, Node, Operand, Term, Terms};
use crate::value::Value;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// Where something bad is from.
pub struct Origin {
    pub concern: Concern,
    /// The action whose step it is about, if it is about one.
    pub action: Option<usize>,
}

pub type Origins = Vec<Origin>;

/// A variable and the way into it.
type Location<'a> = (&'a str, Vec<Access>);

fn location<'a>(place: &'a Place, rename: &impl Fn(&Value) -> Value) -> Location<'a> {
    let path = place.path.iter().map(|access| match access {
        Access::Key(key) => Access::Key(rename(key)),
        Access::Head => Access::Head,
    });
    (&place.variable, path.collect())
}

fn meanings<'a>(problem: &'a Problem) -> impl Iterator<Item = (Term, Option<&'a Meaning>)> {
    let bits = problem
        .bits
        .iter()
        .map(|&index| &problem.system.bits[index]);
    bits.map(|bit| (bit.current, bit.meaning.as_ref()))
}

/// `x >= c` for each small number.
fn atoms(problem: &Problem, terms: &mut Terms) -> Vec<Term> {
    let mut numbers: IndexMap<Location, Vec<Term>> = IndexMap::new();
    for (bit, meaning) in meanings(problem) {
        if let Some(Meaning::Is(place, Value::Int(_))) = meaning {
            numbers
                .entry(location(place, &Value::clone))
                .or_default()
                .push(bit);
        }
    }
    let mut atoms = Vec::new();
    for bits in numbers
        .values()
        .filter(|bits| bits.len() <= TUNING.most_ordered_values)
    {
        atoms.extend((1..bits.len()).map(|least| terms.any(bits[least..].iter().copied())));
    }
    atoms.retain(|&atom| !matches!(terms.node(atom), Node::True | Node::Variable));
    atoms
        .into_iter()
        .unique_by(|atom| atom.positive())
        .collect()
}

/// The image of each bit under `swap`, if the shape has them all.
fn images(problem: &Problem, swap: &Swap) -> Option<Vec<Term>> {
    let key = |meaning: &'_ Meaning, rename: &dyn Fn(&Value) -> Value| {
        let (variable, path) = location(meaning.place(), &rename);
        (
            variable.to_owned(),
            path,
            std::mem::discriminant(meaning),
            meaning.value().map(rename),
        )
    };
    let named =
        meanings(problem).filter_map(|(bit, meaning)| Some((key(meaning?, &Value::clone), bit)));
    let bits: FxHashMap<_, Term> = named.collect();
    let image = |(bit, meaning): (Term, Option<&Meaning>)| {
        let Some(meaning) = meaning else {
            return Some(bit);
        };
        let key = key(meaning, &|value| swap.value(value));
        bits.get(&key).copied().or_else(|| {
            // A place with two values has one bit, and that may name the other value.
            let alike = bits
                .iter()
                .filter(|(other, _)| (&other.0, &other.1, other.2) == (&key.0, &key.1, key.2));
            let other = alike
                .exactly_one()
                .ok()
                .filter(|_| matches!(meaning, Meaning::Is(..)));
            other.map(|(_, &bit)| !bit)
        })
    };
    meanings(problem).map(image).collect()
}

/// The obligations, those about a step once for each action.
fn bad(problem: &Problem, terms: &mut Terms) -> (Vec<Term>, Origins) {
    let (system, mut found) = (problem.system, Vec::new());
    let selectors: FxHashSet<Operand> = system
        .actions
        .iter()
        .map(|action| Operand::Boolean(action.selector))
        .collect();
    for obligation in &problem.obligations {
        let origin = |action| Origin {
            concern: obligation.concern,
            action,
        };
        let cone = terms.cone([Operand::Boolean(obligation.bad)], |_| false);
        let is_about_step = cone.iter().any(|node| selectors.contains(node))
            && matches!(obligation.concern, Concern::Step(_));
        if !is_about_step || cone.len() * selectors.len() > TUNING.most_rebuilt_nodes {
            found.push((obligation.bad, origin(None)));
            continue;
        }
        for index in 0..system.actions.len() {
            let mut taken = Copier::default();
            for (other, action) in system.actions.iter().enumerate() {
                taken.bind(action.selector, Term::from(other == index));
            }
            found.push((
                taken.substitute(terms, obligation.bad, 0),
                origin(Some(index)),
            ));
        }
    }
    found.into_iter().filter(|bad| bad.0 != Term::FALSE).unzip()
}

pub fn of(problem: &Problem, swaps: &[Swap]) -> (Source, Origins) {
    let (system, mut terms) = (problem.system, problem.terms.clone());
    let (atoms, (bad, origins)) = (atoms(problem, &mut terms), bad(problem, &mut terms));
    let actions = system.actions.iter().map(|action| {
        let writes = action
            .bits
            .iter()
            .map(|&(index, value)| (system.bits[index].current, value));
        (action.guard, writes.collect())
    });
    let first_values = system.bits.iter().map(|bit| (bit.current, bit.initial));
    let mut first_named: FxHashMap<&str, usize> = FxHashMap::default();
    let numbered = system.actions.iter().enumerate();
    let families =
        numbered.map(|(index, action)| *first_named.entry(&action.name).or_insert(index));
    let source = Source {
        terms,
        bits: meanings(problem).map(|(bit, _)| bit).collect(),
        atoms,
        well_formed: system.well_formed,
        inputs_valid: system.inputs_valid,
        one_hot: system.one_hot.clone(),
        initial: (system.initial, first_values.collect()),
        actions: actions.collect(),
        families: families.collect(),
        bad,
        symmetries: swaps
            .iter()
            .filter_map(|swap| images(problem, swap))
            .collect(),
    };
    (source, origins)
}
