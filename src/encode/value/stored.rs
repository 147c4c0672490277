//! The form in which a value goes into a variable.

use super::context::{Evaluate, Values};
use super::sets::ELEMENT_LIMIT;
use super::symbolic::{Case, Function, Set, Symbolic};
use super::table::Table;

/// How a set holds records and sequences that depend on the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Elements {
    /// A candidate for each possibility, unless those are too many. That is easiest for the solver.
    Listed,
    /// A slot for each element that a step adds. The size then follows the depth, however many
    /// values the elements can take.
    InSlots,
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// `value` as a variable holds it: with no described set, and [`Self::spelled`] unless it is about
    /// to be compared with what a shape lists, or will be in no state.
    pub fn stored(&mut self, value: Symbolic) -> Symbolic {
        let value = self.listed(value);
        if self.has_shape || self.is_at_final_state {
            value
        } else {
            self.spelled(value)
        }
    }

    /// Says that states are laid out in a shape from now on.
    pub fn use_shape(&mut self) {
        self.has_shape = true;
    }

    pub fn has_shape(&self) -> bool {
        self.has_shape
    }

    pub fn hold_elements(&mut self, elements: Elements) {
        self.elements = elements;
    }

    /// Says that no step will be taken from now on.
    pub fn reach_final_state(&mut self) {
        self.is_at_final_state = true;
    }

    fn listed(&mut self, value: Symbolic) -> Symbolic {
        if !value.parts().described {
            return value;
        }
        let value = if value.is_set() {
            Symbolic::Set(self.set(&value))
        } else {
            value
        };
        self.map_parts(&value, Self::listed)
    }

    /// `value` with no symbolic key, and only those symbolic elements that have too many possibilities.
    pub fn spelled(&mut self, value: Symbolic) -> Symbolic {
        if !value.parts().slots {
            return value;
        }
        let value = self.map_parts(&value, Self::spelled);
        if let Symbolic::Table(table) = &value {
            return self.spell_keys(table);
        }
        if let Symbolic::Set(set) = &value {
            return self.spell_slots(set, ELEMENT_LIMIT).into();
        }
        value
    }

    /// `value` with `change` applied to the symbolic values right inside it.
    fn map_parts(
        &mut self,
        value: &Symbolic,
        change: fn(&mut Self, Symbolic) -> Symbolic,
    ) -> Symbolic {
        let changed = |this: &mut Self, (guard, part): &Case| {
            (
                *guard,
                this.under(*guard, |this| change(this, part.clone())),
            )
        };
        let each = |this: &mut Self, cases: &[Case]| {
            cases
                .iter()
                .map(|case| changed(this, case))
                .collect::<Vec<_>>()
        };
        match value {
            Symbolic::Choice(_) => self.map_cases(value, |this, case| change(this, case.clone())),
            Symbolic::Function(function) => Function {
                keys: function.keys.clone(),
                entries: each(self, &function.entries),
                is_sequence: function.is_sequence,
            }
            .into(),
            Symbolic::Table(table) => {
                let mut table = Table::clone(table);
                table.listed.entries = each(self, &table.listed.entries);
                for (_, entry) in &mut table.slots {
                    *entry = changed(self, entry);
                }
                table.into()
            }
            Symbolic::Set(set) => {
                let slots = each(self, &set.slots);
                // A slot that has become concrete joins the concrete candidates.
                self.spell_slots(
                    &Set {
                        slots,
                        ..Set::clone(set)
                    },
                    1,
                )
                .into()
            }
            Symbolic::Undefined
            | Symbolic::Known(_)
            | Symbolic::Bool(_)
            | Symbolic::Int(_)
            | Symbolic::Count(_)
            | Symbolic::Described(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => value.clone(),
        }
    }
}
