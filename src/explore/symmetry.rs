//! Finds values that the model seems not to tell apart, whatever SYMMETRY says.
//!
//! A swap is tested on sampled states, so it is a guess. It steers sampling and suggests lemmas;
//! no verdict rests on it.

use crate::interpreter::{self, Interpreter, Source};
use crate::runtime::budget::{Budget, Work};
use crate::spec::Model;
use crate::value::{State, Value};
use itertools::Itertools;
use std::collections::BTreeSet;

/// The constant with which a certificate names every symbol before its module does. That keeps
/// their order, and so what CHOOSE picks. Its elements are not processes.
pub const SYMBOL_ORDER: &str = "SymbolOrder";

/// On how many states a swap is tested.
const TESTED_STATES: usize = 12;
/// A state with more successors than this tests nothing.
const MOST_SUCCESSORS: usize = 300;
/// The work for all tests together.
const TEST_WORK: Work = Work::millis(150);

/// The exchange of two model values, or of two strings, wherever they occur.
#[derive(Clone, Debug)]
pub struct Swap {
    pub values: [Value; 2],
}

impl Swap {
    pub fn value(&self, value: &Value) -> Value {
        match value {
            Value::Set(set) => Value::set(set.elements().iter().map(|element| self.value(element))),
            Value::Function(function) => {
                let entries = function.entries();
                Value::function(entries.map(|(key, part)| (self.value(key), self.value(part))))
            }
            _ if *value == self.values[0] => self.values[1].clone(),
            _ if *value == self.values[1] => self.values[0].clone(),
            Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => value.clone(),
        }
    }

    pub fn state(&self, state: &State) -> State {
        state.iter().map(|value| self.value(value)).collect()
    }
}

/// The sets of names among the constants, and among the domains of variables.
fn sets_of_names(model: &Model, state: &State, budget: &Budget) -> BTreeSet<Vec<Value>> {
    let constants = model.constants.iter();
    let constants = constants.filter(|constant| !constant.name.starts_with(SYMBOL_ORDER));
    let constants =
        constants.filter_map(|constant| interpreter::constant(model, constant.value, budget).ok());
    let domains = state.iter().filter_map(|value| match value {
        Value::Function(function) if function.values().iter().all_equal() => {
            Some(Value::Set(function.domain().clone()))
        }
        _ => None,
    });
    let names = |value: Value| {
        let Value::Set(set) = value else { return None };
        let is_name = |element: &Value| matches!(element, Value::Model(_) | Value::String(_));
        set.elements()
            .iter()
            .all(is_name)
            .then(|| set.elements().to_vec())
    };
    constants.chain(domains).filter_map(names).collect()
}

/// Swaps under which `samples`, of which the first is initial, have the same steps. They generate
/// every permutation of the values that they link.
pub fn symmetries(model: &Model, samples: &[State], budget: &Budget) -> Vec<Swap> {
    let (Some(first), budget) = (samples.first(), &budget.for_work(TEST_WORK)) else {
        return Vec::new();
    };
    let successors = |state: &State| {
        let found = interpreter::successors(model, state, MOST_SUCCESSORS, budget).ok()?;
        (found.len() < MOST_SUCCESSORS).then(|| found.into_iter().collect::<BTreeSet<State>>())
    };
    let sets = sets_of_names(model, first, budget);
    let stride = samples.len().div_ceil(TESTED_STATES);
    let tested = samples
        .iter()
        .rev()
        .step_by(stride)
        .filter(|_| !sets.is_empty());
    let tested = tested
        .filter_map(|state| Some((state, successors(state)?)))
        .collect_vec();
    let is_symmetry = |swap: &Swap| {
        let is_initial = Interpreter::new(model, budget).step_to(Source::Init, &swap.state(first));
        matches!(is_initial, Ok(Some(_)))
            && !tested.is_empty()
            && tested.iter().all(|(state, after)| {
                successors(&swap.state(state))
                    == Some(after.iter().map(|state| swap.state(state)).collect())
            })
    };
    let mut swaps: Vec<Swap> = Vec::new();
    for names in sets {
        // Each name is tried against one name of each class so far.
        let mut classes: Vec<Value> = Vec::new();
        for name in names {
            if swaps.iter().any(|swap| swap.values[1] == name) {
                continue;
            }
            let candidates = classes.iter().map(|known| Swap {
                values: [known.clone(), name.clone()],
            });
            match candidates.into_iter().find(is_symmetry) {
                Some(swap) => swaps.push(swap),
                None => classes.push(name),
            }
        }
    }
    swaps
}
