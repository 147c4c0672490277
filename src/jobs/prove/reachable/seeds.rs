//! Concrete states as the bits of a system, to start its random runs from.

use crate::engine::Snapshot;
use crate::spec::Model;
use crate::system::{Access, Meaning, System};
use crate::value::{State, Value};
use rustc_hash::FxHashMap;

/// The bits of one place, and of those within it.
#[derive(Default)]
struct Bits<'a> {
    values: FxHashMap<&'a Value, usize>,
    /// By element, or by key.
    members: FxHashMap<&'a Value, usize>,
    is_unlisted: Option<usize>,
    parts: FxHashMap<&'a Value, Self>,
}

impl Bits<'_> {
    fn set(&self, value: &Value, bits: &mut [bool]) {
        if let Some(&bit) = self.values.get(value) {
            bits[bit] = true;
            return;
        }
        let members = match value {
            Value::Set(set) => set.elements(),
            Value::Function(function) => {
                for (key, part) in function.entries() {
                    self.parts.get(key).inspect(|own| own.set(part, bits));
                }
                function.domain().elements()
            }
            Value::Model(_) | Value::Bool(_) | Value::Int(_) | Value::String(_) => return,
        };
        let members = members.iter().filter_map(|member| self.members.get(member));
        members
            .chain(&self.is_unlisted)
            .for_each(|&bit| bits[bit] = true);
    }
}

/// The bits of `states`, which fit the shape of `system`. None if a bit says more than a state
/// does, as one for a queue or an ACTION_CONSTRAINT.
pub(super) fn snapshots<'s>(
    model: &Model,
    system: &System,
    states: impl Iterator<Item = &'s State>,
) -> Option<Vec<Snapshot>> {
    let mut variables: FxHashMap<&str, Bits> = FxHashMap::default();
    for (index, bit) in system.bits.iter().enumerate() {
        let meaning = bit.meaning.as_ref()?;
        let mut bits = variables.entry(&meaning.place().variable).or_default();
        for access in &meaning.place().path {
            let Access::Key(key) = access else {
                return None;
            };
            bits = bits.parts.entry(key).or_default();
        }
        match meaning {
            Meaning::Is(_, value) => bits.values.insert(value, index),
            Meaning::Contains(_, member) | Meaning::HasKey(_, member) => {
                bits.members.insert(member, index)
            }
            Meaning::IsNoneOf(..) => bits.is_unlisted.replace(index),
            Meaning::LengthAtLeast(..) | Meaning::Holds(..) => return None,
        };
    }
    let snapshot = |state: &State| {
        let mut bits = vec![false; system.bits.len()];
        for (variable, value) in model.variables.iter().zip(state) {
            variables
                .get(&*variable.name)
                .inspect(|own| own.set(value, &mut bits));
        }
        let registers = Vec::new();
        Snapshot { bits, registers }
    };
    Some(states.map(snapshot).collect())
}
