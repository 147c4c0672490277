//! A shape laid out in bits and registers: reading a state from them, and writing one to them.

#[cfg(test)]
mod tests;

use super::shape::{Body, Growth, Shape};
use crate::encode::expression::encoder::Encoder;
use crate::encode::value::symbolic::{Case, Function, Set, Symbolic};
use crate::encode::value::table::{ABSENT, Table};
use crate::runtime::limits::MOST_POSSIBILITIES;
use crate::source::{Cause, Diagnostic};
use crate::system::{Access, Meaning, Place};
use crate::term::{Bounds, Number, Term};
use crate::value::{self, Value};
use itertools::{EitherOrBoth, Itertools};
use std::collections::BTreeSet;

/// The most possibilities of an element that are spelled out. One with more is compared with the
/// elements of the shape, since most combinations of its fields never occur.
const FEW_VALUES: usize = 32;

/// The state variables of a system.
#[derive(Default)]
pub struct Storage {
    /// Each bit, with what it says.
    pub bits: Vec<(Term, Option<Meaning>)>,
    /// Each register, with its place.
    pub registers: Vec<(Number, Place)>,
    /// What makes the bits spell a state. A place that is not in use has all its bits false.
    pub well_formed: Vec<Term>,
    /// Sets of bits of which exactly one holds.
    pub one_hot: Vec<Vec<Term>>,
}

/// The index of a bit; none where the condition follows from other bits.
type Cell = Option<usize>;

/// Where the parts of one place are stored.
pub struct Layout {
    /// The value that the bits spell.
    pub value: Symbolic,
    /// The place is in use.
    live: Term,
    /// The listed alternatives, ascending.
    listed: Vec<(Value, Cell)>,
    /// The alternative that is any integer, with its register.
    wide: Option<(Cell, usize)>,
    /// The structured alternative, and the condition under which it is in use.
    body: Option<(Cell, Parts, Term)>,
}

/// The bit of one candidate of a set.
struct Member {
    element: Value,
    index: usize,
    bit: Term,
}

/// Ascending.
type Members = Vec<Member>;

/// How the parts of a structured value are written.
#[derive(Clone, Copy)]
struct Writing {
    /// The value is in use after the step.
    live: Term,
    /// What is as the layout has it is left out.
    changes_only: bool,
    /// It is in use after the step just where it was before, so a part that keeps its bit is unchanged.
    stays_live: bool,
}

enum Parts {
    Set(Members),
    Function {
        keys: value::Set,
        entries: Vec<(Cell, Layout)>,
        is_sequence: bool,
    },
    Queue {
        head: Members,
        contents: Members,
    },
}

/// What a shape lacks to hold a value.
pub enum Lack {
    /// A growth that is the same in every model.
    Growth(Growth),
    /// The value that this has in a model.
    Value(Symbolic),
    /// This key, with the value that this has in a model.
    Key(Value, Symbolic),
    /// The key and the value that these have in a model.
    Entry(Symbolic, Symbolic),
    /// The element that this is in a model.
    Element(Symbolic),
}

/// A way in which a value does not fit its place.
pub struct Escape {
    /// It happens.
    pub condition: Term,
    /// The index of the variable.
    pub variable: usize,
    /// The keys that lead to the place.
    pub path: Vec<Value>,
    pub lack: Lack,
}

/// The result of writing a state.
#[derive(Default)]
pub struct Writes {
    pub bits: Vec<(usize, Term)>,
    pub registers: Vec<(usize, Number)>,
    /// What does not fit.
    pub escapes: Vec<Escape>,
    /// The variable being written.
    variable: usize,
    /// The keys that lead to the place being written.
    path: Vec<Value>,
}

impl Writes {
    fn set(&mut self, cell: Cell, term: Term) {
        self.bits.extend(cell.map(|index| (index, term)));
    }

    fn escape(&mut self, condition: Term, lack: Lack) {
        if condition != Term::FALSE {
            self.escapes.push(Escape {
                condition,
                variable: self.variable,
                path: self.path.clone(),
                lack,
            });
        }
    }
}

fn refined(place: &Place, condition: Option<Meaning>, access: Option<Access>) -> Place {
    let mut place = place.clone();
    place.conditions.extend(condition);
    place.path.extend(access);
    place
}

impl Encoder<'_> {
    fn store(&mut self, storage: &mut Storage, meaning: Option<Meaning>) -> (usize, Term) {
        let bit = self.terms.variable();
        storage.bits.push((bit, meaning));
        (storage.bits.len() - 1, bit)
    }

    /// Stores a bit that can hold only where `live` does.
    fn store_within(
        &mut self,
        storage: &mut Storage,
        live: Term,
        meaning: Meaning,
    ) -> (usize, Term) {
        let (index, bit) = self.store(storage, Some(meaning));
        storage.well_formed.push(self.terms.implies(bit, live));
        (index, bit)
    }

    /// Stores which one of some alternatives applies, where `live` holds.
    fn store_choice(
        &mut self,
        storage: &mut Storage,
        live: Term,
        mut meanings: Vec<Option<Meaning>>,
    ) -> Vec<(Cell, Term)> {
        match meanings.len() {
            0 => Vec::new(),
            1 => vec![(None, Term::TRUE)],
            2 if live == Term::TRUE => {
                let (index, bit) = self.store(storage, meanings.swap_remove(0));
                vec![(Some(index), bit), (None, !bit)]
            }
            _ => {
                let (cells, mut bits): (Vec<usize>, Vec<Term>) = meanings
                    .into_iter()
                    .map(|meaning| self.store(storage, meaning))
                    .unzip();
                if live == Term::TRUE {
                    storage.one_hot.push(bits.clone())
                } else {
                    bits.push(!live)
                }
                storage.well_formed.push(self.terms.exactly_one(&bits));
                cells
                    .into_iter()
                    .map(Some)
                    .zip(self.terms.group(&bits))
                    .collect()
            }
        }
    }

    /// Lays out `shape` for the `place`, which is in use where `live` holds.
    pub fn lay_out(
        &mut self,
        shape: &Shape,
        place: &Place,
        live: Term,
        storage: &mut Storage,
    ) -> Layout {
        self.use_shape();
        let others = usize::from(shape.wide) + usize::from(shape.body.is_some());
        let unlisted = (others == 1 && !shape.listed.is_empty())
            .then(|| Meaning::IsNoneOf(place.clone(), shape.listed.iter().cloned().collect()));
        let meanings = shape
            .listed
            .iter()
            .map(|value| Some(Meaning::Is(place.clone(), value.clone())));
        let mut choice = self
            .store_choice(
                storage,
                live,
                meanings.chain(vec![unlisted.clone(); others]).collect(),
            )
            .into_iter();
        let mut layout = Layout {
            value: Symbolic::Undefined,
            live,
            listed: Vec::new(),
            wide: None,
            body: None,
        };
        let mut cases: Vec<Case> = Vec::new();
        for (value, (cell, guard)) in shape.listed.iter().zip(&mut choice) {
            layout.listed.push((value.clone(), cell));
            cases.push((guard, Symbolic::Known(value.clone())));
        }
        let place = refined(place, unlisted, None);
        if shape.wide
            && let Some((cell, guard)) = choice.next()
        {
            let (register, zero) = (
                self.terms.number_variable(Bounds::default()),
                self.terms.constant(0),
            );
            let (in_use, is_zero) = (
                self.terms.and(live, guard),
                self.terms.equal(register, zero),
            );
            storage.well_formed.push(self.terms.or(in_use, is_zero));
            layout.wide = Some((cell, storage.registers.len()));
            storage.registers.push((register, place.clone()));
            cases.push((guard, Symbolic::Int(register)));
        }
        if let (Some(body), Some((cell, guard))) = (&shape.body, choice.next()) {
            let live = self.terms.and(live, guard);
            let (parts, value) = self.lay_out_body(body, &place, live, storage);
            layout.body = Some((cell, parts, live));
            cases.push((guard, value));
        }
        layout.value = self.choice(cases);
        layout
    }

    fn lay_out_members(
        &mut self,
        elements: &BTreeSet<Value>,
        live: Term,
        storage: &mut Storage,
        meaning: impl Fn(Value) -> Meaning,
    ) -> (Members, Set) {
        let stored = elements.iter().map(|element| {
            let (index, bit) = self.store_within(storage, live, meaning(element.clone()));
            (
                Member {
                    element: element.clone(),
                    index,
                    bit,
                },
                (element.clone(), bit),
            )
        });
        let (members, known) = stored.unzip();
        (members, Set::concrete(known))
    }

    fn lay_out_body(
        &mut self,
        body: &Body,
        place: &Place,
        live: Term,
        storage: &mut Storage,
    ) -> (Parts, Symbolic) {
        match body {
            Body::Set(elements) => {
                let (members, set) = self.lay_out_members(elements, live, storage, |element| {
                    Meaning::Contains(place.clone(), element)
                });
                (Parts::Set(members), set.into())
            }
            Body::Queue(elements) => {
                let (contents, all) = self.lay_out_members(elements, live, storage, |element| {
                    Meaning::Holds(place.clone(), element)
                });
                let inhabited = self.terms.any(all.known.iter().map(|member| member.1));
                let front = refined(
                    place,
                    Some(Meaning::LengthAtLeast(place.clone(), 1)),
                    Some(Access::Head),
                );
                let (head, mut first) = self.lay_out_members(elements, live, storage, |element| {
                    Meaning::Is(front.clone(), element)
                });
                for (first, member) in first.known.iter().zip(&all.known) {
                    storage
                        .well_formed
                        .push(self.terms.implies(first.1, member.1));
                }
                let bits: Vec<Term> = first
                    .known
                    .iter()
                    .map(|member| member.1)
                    .chain([!inhabited])
                    .collect();
                storage.well_formed.push(self.terms.exactly_one(&bits));
                first
                    .known
                    .iter_mut()
                    .zip(self.terms.group(&bits))
                    .for_each(|(member, guard)| member.1 = guard);
                (
                    Parts::Queue { head, contents },
                    Symbolic::Queue(self.new_queue(first, all)),
                )
            }
            Body::Function {
                entries,
                is_sequence,
            } => {
                let (mut parts, mut values) = (Vec::new(), Vec::new());
                let mut supported = live;
                for (key, entry) in entries {
                    let has_key = entry
                        .optional
                        .then(|| Meaning::HasKey(place.clone(), key.clone()));
                    let stored = has_key
                        .clone()
                        .map(|meaning| self.store_within(storage, supported, meaning));
                    let present = stored.map_or(Term::TRUE, |stored| stored.1);
                    let in_use = stored.map_or(live, |stored| stored.1);
                    supported = if *is_sequence { in_use } else { live };
                    let layout = self.lay_out(
                        &entry.shape,
                        &refined(place, has_key, Some(Access::Key(key.clone()))),
                        in_use,
                        storage,
                    );
                    values.push((present, layout.value.clone()));
                    parts.push((stored.map(|stored| stored.0), layout));
                }
                let keys = value::Set::from_sorted(entries.keys().cloned().collect());
                (
                    Parts::Function {
                        keys: keys.clone(),
                        entries: parts,
                        is_sequence: *is_sequence,
                    },
                    Function {
                        keys,
                        entries: values,
                        is_sequence: *is_sequence,
                    }
                    .into(),
                )
            }
        }
    }

    /// The writes that store `state`. With `changes_only`, what is as the layouts have it is left out.
    pub fn write_state<'s>(
        &mut self,
        layouts: &[Layout],
        state: impl Iterator<Item = &'s Symbolic>,
        changes_only: bool,
    ) -> Writes {
        let mut writes = Writes::default();
        for (variable, (layout, value)) in layouts.iter().zip(state).enumerate() {
            writes.variable = variable;
            self.write(layout, value, Term::TRUE, changes_only, &mut writes);
        }
        writes
    }

    fn write(
        &mut self,
        layout: &Layout,
        value: &Symbolic,
        live: Term,
        changes_only: bool,
        writes: &mut Writes,
    ) {
        if changes_only && live == layout.live && *value == layout.value {
            return;
        }
        let mut listed = vec![Vec::new(); layout.listed.len()];
        let (mut numbers, mut structured): (Vec<Case>, Vec<Case>) = (Vec::new(), Vec::new());
        for (guard, value) in if live == Term::FALSE {
            Vec::new()
        } else {
            self.cases(value)
        } {
            let reached = self.terms.and(live, guard);
            let is_sequence = || {
                matches!(value, Symbolic::Queue(_))
                    || value
                        .listed_function()
                        .is_some_and(|function| function.is_sequence)
            };
            match (&value, layout.body.as_ref().map(|body| &body.1)) {
                (Symbolic::Int(_) | Symbolic::Known(Value::Int(_)), _) if layout.wide.is_some() => {
                    numbers.push((guard, value))
                }
                (_, Some(Parts::Set(_))) if value.is_set() => structured.push((guard, value)),
                (_, Some(Parts::Function { .. }))
                    if value.is_function() || matches!(value, Symbolic::Table(_)) =>
                {
                    structured.push((guard, value))
                }
                (_, Some(Parts::Queue { .. })) if is_sequence() => structured.push((guard, value)),
                _ => match self.expand(
                    &value,
                    if layout.listed.len() > 1 {
                        8 * layout.listed.len()
                    } else {
                        1
                    },
                ) {
                    Some(values) => {
                        for (inner, value) in values {
                            let condition = self.terms.and(reached, inner);
                            match layout
                                .listed
                                .binary_search_by(|listed| listed.0.cmp(&value))
                            {
                                Ok(position) => listed[position].push(condition),
                                Err(_) => {
                                    writes.escape(condition, Lack::Growth(Growth::Value(value)))
                                }
                            }
                        }
                    }
                    None => {
                        let mut fits = Vec::new();
                        for (ways, (candidate, _)) in listed.iter_mut().zip(&layout.listed) {
                            fits.push(self.equal(&value, &Symbolic::Known(candidate.clone())));
                            ways.push(self.terms.and(reached, fits[fits.len() - 1]));
                        }
                        let fits = self.terms.any(fits);
                        let lack = if matches!(value, Symbolic::Int(_)) {
                            Lack::Growth(Growth::Integers)
                        } else {
                            Lack::Value(value)
                        };
                        writes.escape(self.terms.and(reached, !fits), lack);
                    }
                },
            }
        }
        for (ways, (_, cell)) in listed.into_iter().zip(&layout.listed) {
            writes.set(*cell, self.terms.any(ways));
        }
        let mut alternative = |this: &mut Self, cell: Cell, cases: Vec<Case>| {
            let applies = this.terms.any(cases.iter().map(|case| case.0));
            let applies = this.terms.and(live, applies);
            writes.set(cell, applies);
            (
                applies,
                this.merge(cases, crate::encode::value::merge::Style::ByParts),
            )
        };
        let number = layout
            .wide
            .map(|(cell, register)| (register, alternative(self, cell, numbers)));
        let body = layout.body.as_ref().map(|(cell, parts, was_live)| {
            (parts, *was_live, alternative(self, *cell, structured))
        });
        if let Some((register, (applies, value))) = number {
            let (number, zero) = (self.number(&value), self.terms.constant(0));
            writes
                .registers
                .push((register, self.terms.number_ite(applies, number, zero)));
        }
        if let Some((parts, was_live, (live, value))) = body {
            let stays_live = changes_only && live == was_live;
            self.write_parts(
                parts,
                &value,
                Writing {
                    live,
                    changes_only,
                    stays_live,
                },
                writes,
            );
        }
    }

    /// The set of `slots`, spelled out but for those that are better compared with a shape's elements.
    fn comparable(&mut self, slots: &[Case], variable: usize) -> Set {
        let set = Set {
            slots: slots.to_vec(),
            ..Set::default()
        };
        let mut set = self.spell_slots(&set, FEW_VALUES);
        let (kept, others) = set.slots.into_iter().partition(|slot| slot.1.can_defer());
        set.slots = others;
        let set = self
            .without_slots(&set, MOST_POSSIBILITIES)
            .unwrap_or_else(|| {
                let variable = &self.model().variables[variable];
                let message = format!(
                    "a set in {} holds elements with too many possibilities for a proof",
                    variable.name
                );
                self.gap(
                    Diagnostic::new(Cause::Limit, message)
                        .at(&variable.span)
                        .with_help("bound the numbers in its elements"),
                );
                Set::default()
            });
        Set { slots: kept, ..set }
    }

    fn write_members(
        &mut self,
        members: &Members,
        set: &Set,
        writing: Writing,
        writes: &mut Writes,
    ) {
        let live = writing.live;
        let mut guards = Vec::with_capacity(members.len());
        let mut unlisted = Vec::new();
        for pair in members
            .iter()
            .merge_join_by(&set.known, |member, new| member.element.cmp(&new.0))
        {
            match pair {
                EitherOrBoth::Left(_) => guards.push(Term::FALSE),
                EitherOrBoth::Both(_, (_, guard)) => guards.push(*guard),
                EitherOrBoth::Right(new) => unlisted.push(new.clone()),
            }
        }
        let added = self.under(live, |this| this.comparable(&set.slots, writes.variable));
        for (element, guard) in added.known {
            match members.binary_search_by(|member| member.element.cmp(&element)) {
                Ok(position) => guards[position] = self.terms.or(guards[position], guard),
                Err(_) => unlisted.push((element, guard)),
            }
        }
        for (element, guard) in unlisted {
            writes.escape(
                self.terms.and(live, guard),
                Lack::Growth(Growth::Element(element)),
            );
        }
        for (guard, element) in added.slots {
            let reached = self.terms.and(live, guard);
            let hits = self.under(reached, |this| {
                this.equal_among(&element, members.iter().map(|member| &member.element))
            });
            for &(same, position) in &hits {
                let is_added = self.terms.and(guard, same);
                guards[position] = self.terms.or(guards[position], is_added);
            }
            let fits = self.terms.any(hits.iter().map(|hit| hit.0));
            writes.escape(self.terms.and(reached, !fits), Lack::Element(element));
        }
        for (member, guard) in members.iter().zip(guards) {
            if !(writing.stays_live && guard == member.bit) {
                writes.set(Some(member.index), self.terms.and(live, guard));
            }
        }
    }

    fn write_parts(
        &mut self,
        parts: &Parts,
        value: &Symbolic,
        writing: Writing,
        writes: &mut Writes,
    ) {
        let live = writing.live;
        match parts {
            Parts::Set(members) => {
                let set = self.under(live, |this| this.set(value));
                self.write_members(members, &set, writing, writes);
            }
            Parts::Queue { head, contents } => {
                let queue = self.under(live, |this| this.queue(value));
                self.write_members(head, &queue.head, writing, writes);
                self.write_members(contents, &queue.contents, writing, writes);
            }
            Parts::Function {
                keys,
                entries,
                is_sequence,
            } => {
                let Table {
                    listed: function,
                    slots,
                } = self.under(live, |this| {
                    let table = this.table(value);
                    this.align(table, keys)
                });
                for (key, (present, value)) in slots {
                    writes.escape(self.terms.and(live, present), Lack::Entry(key, value));
                }
                if *is_sequence {
                    let fits = self.is_sequence(&function);
                    writes.escape(
                        self.terms.and(live, !fits),
                        Lack::Value(function.clone().into()),
                    );
                }
                let places = keys.elements().iter().zip(entries);
                for pair in places.merge_join_by(function.iter(), |place, new| place.0.cmp(new.0)) {
                    let ((key, (cell, layout)), (present, value)) = match pair {
                        EitherOrBoth::Left(place) => (place, &ABSENT),
                        EitherOrBoth::Both(place, (_, entry)) => (place, entry),
                        EitherOrBoth::Right((key, (present, value))) => {
                            writes.escape(
                                self.terms.and(live, *present),
                                Lack::Key(key.clone(), value.clone()),
                            );
                            continue;
                        }
                    };
                    let is_kept = writing.stays_live && cell.is_some() && *present == layout.live;
                    let in_use = if is_kept {
                        layout.live
                    } else {
                        self.terms.and(live, *present)
                    };
                    writes.set(cell.filter(|_| !is_kept), in_use);
                    if cell.is_none() {
                        writes.escape(
                            self.terms.and(live, !*present),
                            Lack::Growth(Growth::Missing(key.clone())),
                        );
                    }
                    writes.path.push(key.clone());
                    self.write(layout, value, in_use, writing.changes_only, writes);
                    writes.path.pop();
                }
            }
        }
    }
}
