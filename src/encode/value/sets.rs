//! Sets with listed candidates.

use super::context::{Evaluate, Values};
use super::described_sets::Description;
use super::merge::Style;
use super::stored::Elements;
use super::symbolic::{Case, Set, Shared, Symbolic};
use crate::runtime::limits::{MOST_JOINED_ELEMENTS, MOST_POSSIBILITIES};
use crate::term::{Bounds, Term};
use crate::value::{self, Value};

/// The most concrete values that an element is spelled out as before it goes into a slot.
pub const ELEMENT_LIMIT: usize = 256;
/// The same for a compound element of a set that has few symbolic ones. In a slot it is one element
/// to a recursion or a map, and need never be spelled out if the set goes into a shape.
const DEFERRED_ELEMENT_LIMIT: usize = 4;
/// The most slots of one set that are kept by choice. Telling them apart is quadratic.
pub(super) const DEFERRED_LIMIT: usize = 12;

/// The largest described set that is listed when it becomes an element. Under UNION, a larger one
/// is better left described.
const DESCRIBED_LIMIT: f64 = 8.0;

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The set of those `members` whose guards hold.
    pub fn set_of(&mut self, members: impl IntoIterator<Item = Case>) -> Set {
        self.gather(members, |_| ELEMENT_LIMIT)
    }

    /// As [`Self::set_of`], but a few compound members are not spelled out yet.
    pub fn deferred_set_of(&mut self, members: Vec<Case>) -> Set {
        if members.iter().filter(|member| member.1.can_defer()).count() > DEFERRED_LIMIT {
            return self.set_of(members);
        }
        self.gather(members, |element| {
            if element.can_defer() {
                DEFERRED_ELEMENT_LIMIT
            } else {
                ELEMENT_LIMIT
            }
        })
    }

    /// `set` with those slots spelled out that have at most `limit` possibilities.
    pub fn spell_slots(&mut self, set: &Set, limit: usize) -> Set {
        let Set { known, slots, .. } = self.gather(set.slots.iter().cloned(), |_| limit);
        Set {
            known: self.join_candidates(&set.known, &known),
            slots,
            most: Some(set.capacity()),
        }
    }

    /// `set` with its slots spelled out, unless one has more than `limit` possibilities.
    pub fn without_slots(&mut self, set: &Set, limit: usize) -> Option<Set> {
        Some(self.spell_slots(set, limit)).filter(|set| set.slots.is_empty())
    }

    fn join_candidates(
        &mut self,
        left: &[(Value, Term)],
        right: &[(Value, Term)],
    ) -> Vec<(Value, Term)> {
        let (mut rest, few) = if left.len() < right.len() {
            (right, left)
        } else {
            (left, right)
        };
        let mut joined = Vec::with_capacity(rest.len() + few.len());
        for (element, guard) in few {
            let (before, after) = rest.split_at(rest.partition_point(|other| other.0 < *element));
            joined.extend_from_slice(before);
            let same = after.first().filter(|other| other.0 == *element);
            joined.push(same.map_or((element.clone(), *guard), |other| {
                (other.0.clone(), self.terms.or(other.1, *guard))
            }));
            rest = &after[usize::from(same.is_some())..];
        }
        joined.extend_from_slice(rest);
        joined
    }

    /// `limit` gives the most values that an element is spelled out as.
    fn gather(
        &mut self,
        members: impl IntoIterator<Item = Case>,
        limit: impl Fn(&Symbolic) -> usize,
    ) -> Set {
        let keeps_slots = self.elements == Elements::InSlots;
        let limit = |element: &Symbolic| match limit(element) {
            ..=ELEMENT_LIMIT if keeps_slots && element.is_function() && element.can_defer() => 1,
            limit => limit,
        };
        let mut known: Vec<(Value, Term)> = Vec::new();
        let mut slots: Vec<Case> = Vec::new();
        let mut most = 0;
        for (guard, element) in members.into_iter().filter(|member| member.0 != Term::FALSE) {
            most += 1;
            if let Symbolic::Known(value) = element {
                known.push((value, guard));
            } else if !(limit(&element) <= ELEMENT_LIMIT
                && matches!(element, Symbolic::Described(_))
                && self.estimate(&element) > DESCRIBED_LIMIT)
                && let Some(values) =
                    self.under(guard, |this| this.expand(&element, limit(&element)))
            {
                known.extend(
                    values
                        .into_iter()
                        .map(|(inner, value)| (value, self.terms.and(guard, inner))),
                );
            } else if let Some(slot) = slots.iter_mut().find(|slot| slot.1 == element) {
                slot.0 = self.terms.or(slot.0, guard);
            } else {
                slots.push((guard, element));
            }
        }
        known.sort_by(|left, right| left.0.cmp(&right.0));
        let groups = known.chunk_by(|left, right| left.0 == right.0);
        let joined = groups.map(|same| {
            (
                same[0].0.clone(),
                self.terms.any(same.iter().map(|member| member.1)),
            )
        });
        Set {
            known: joined.filter(|member| member.1 != Term::FALSE).collect(),
            slots,
            most: Some(most),
        }
    }

    /// The candidates of a value; it fails where it is no set.
    pub fn set(&mut self, value: &Symbolic) -> Shared<Set> {
        if let Some(set) = value.listed_set() {
            return set;
        }
        if let Symbolic::Described(description) = value {
            return self.list(description);
        }
        let mut sets = Vec::new();
        for (guard, value) in self.cases(value) {
            if value.is_set() {
                sets.push((
                    guard,
                    Symbolic::Set(self.under(guard, |this| this.set(&value))),
                ));
            } else {
                self.fail_if(guard);
            }
        }
        self.merge(sets, Style::ByParts)
            .listed_set()
            .unwrap_or_else(|| Shared::new(Set::default()))
    }

    /// `value` as one set, listed or not, rather than a choice of them.
    pub fn one_set(&mut self, value: &Symbolic) -> Symbolic {
        if value.is_set() {
            return value.clone();
        }
        if let Symbolic::Choice(cases) = value
            && cases
                .iter()
                .any(|case| matches!(case.1, Symbolic::Described(_)))
        {
            let parts = cases
                .iter()
                .map(|(guard, part)| (*guard, self.under(*guard, |this| this.one_set(part))));
            return Description::Union(parts.collect()).into();
        }
        Set::clone(&self.set(value)).into()
    }

    /// `element \in set`
    pub fn contains(&mut self, set: &Symbolic, element: &Symbolic) -> Term {
        match (set, element) {
            (Symbolic::Known(Value::Set(set)), Symbolic::Known(element)) => {
                Term::from(set.contains(element))
            }
            (Symbolic::Choice(_), _) => {
                self.test_cases(set, |this, set| this.contains(set, element))
            }
            (_, Symbolic::Choice(_) | Symbolic::Bool(_) | Symbolic::Count(_)) if set.is_set() => {
                self.test_cases(element, |this, element| this.contains(set, element))
            }
            (Symbolic::Known(Value::Set(set)), Symbolic::Int(number))
                if let Some(bounds) = as_range(set) =>
            {
                self.terms.within(*number, bounds)
            }
            (Symbolic::Described(description), _) => self.described_contains(description, element),
            _ => {
                let set = self.set(set);
                let mut ways = Vec::new();
                if let Symbolic::Known(value) = element {
                    ways.push(set.guard(value));
                } else if let Some(values) =
                    self.expand(element, set.known.len().min(ELEMENT_LIMIT) / 2)
                {
                    ways.extend(
                        values
                            .iter()
                            .map(|(guard, value)| self.terms.and(*guard, set.guard(value))),
                    );
                } else {
                    for (candidate, guard) in
                        set.known.iter().filter(|member| element.can_be(&member.0))
                    {
                        ways.push(self.and_then(*guard, |this| {
                            this.equal(&Symbolic::Known(candidate.clone()), element)
                        }));
                    }
                }
                for (guard, candidate) in &set.slots {
                    ways.push(self.and_then(*guard, |this| this.equal(candidate, element)));
                }
                self.terms.any(ways)
            }
        }
    }

    /// `part \subseteq whole`
    pub fn subset_of(&mut self, part: &Symbolic, whole: &Symbolic) -> Term {
        let whole = self.one_set(whole);
        if let Symbolic::Described(description) = part
            && let Some(within) = self.described_subset_of(description, &whole)
        {
            return within;
        }
        let part = self.set(part);
        self.conjoin(part.members(), |this, (guard, element)| {
            let within = this.under(guard, |this| this.contains(&whole, &element));
            this.terms.implies(guard, within)
        })
    }

    /// The union of those `parts` whose guards hold.
    pub fn union(&mut self, parts: Vec<Case>) -> Symbolic {
        let parts: Vec<Case> = parts
            .iter()
            .map(|(guard, part)| (*guard, self.under(*guard, |this| this.one_set(part))))
            .collect();
        let Some(sets) = parts
            .iter()
            .map(|(guard, part)| Some((*guard, part.listed_set()?)))
            .collect::<Option<Vec<_>>>()
        else {
            return Description::Union(parts).into();
        };
        if sets.iter().map(|(_, set)| set.candidates()).sum::<usize>() > MOST_JOINED_ELEMENTS {
            return self.too_long("a union");
        }
        if let [(Term::TRUE, left), (Term::TRUE, right)] = sets.as_slice() {
            let known = self.join_candidates(&left.known, &right.known);
            let slots = left
                .slots
                .iter()
                .chain(right.slots.iter().filter(|slot| !left.slots.contains(slot)));
            let union = Set {
                known,
                slots: slots.cloned().collect(),
                most: Some(left.capacity() + right.capacity()),
            };
            if union.slots.len() > DEFERRED_LIMIT {
                return self.spell_slots(&union, ELEMENT_LIMIT).into();
            }
            return union.into();
        }
        let mut members = Vec::new();
        for (guard, set) in &sets {
            members.extend(
                set.members()
                    .map(|(member, element)| (self.terms.and(*guard, member), element)),
            );
        }
        self.deferred_set_of(members).into()
    }

    /// The members of `set` that pass `test`.
    pub fn keep(&mut self, set: &Set, mut test: impl FnMut(&mut Self, &Symbolic) -> Term) -> Set {
        let mut kept = Set {
            most: set.most,
            ..Set::default()
        };
        for (position, (guard, element)) in set.members().enumerate() {
            let passes = self.under(guard, |this| test(this, &element));
            match (self.terms.and(guard, passes), element) {
                (Term::FALSE, _) => {}
                (guard, Symbolic::Known(value)) if position < set.known.len() => {
                    kept.known.push((value, guard))
                }
                slot => kept.slots.push(slot),
            }
        }
        kept
    }

    /// `left \cap right`, or `left \ right` if `complement`.
    pub fn intersect(&mut self, left: &Symbolic, right: &Symbolic, complement: bool) -> Symbolic {
        let (mut left, mut right) = (self.one_set(left), self.one_set(right));
        if !complement
            && matches!(left, Symbolic::Described(_))
            && self.estimate(&right) < self.estimate(&left)
        {
            std::mem::swap(&mut left, &mut right);
        }
        if complement
            && let (Symbolic::Set(set), Symbolic::Known(Value::Set(removed))) = (&left, &right)
            && set.slots.is_empty()
        {
            let mut rest = Set::clone(set);
            for element in removed.elements() {
                if let Ok(position) = rest.known.binary_search_by(|member| member.0.cmp(element)) {
                    rest.known[position].1 = Term::FALSE;
                }
            }
            return rest.into();
        }
        match left.listed_set() {
            Some(set) => self
                .keep(&set, |this, element| {
                    this.contains(&right, element).negated_if(complement)
                })
                .into(),
            None => Description::Intersection {
                base: left,
                other: right,
                complement,
            }
            .into(),
        }
    }

    /// The candidates of `set`, with guards under which no two are equal.
    fn distinct(&mut self, set: &Set) -> Vec<Case> {
        let mut members: Vec<Case> = set.members().collect();
        for (position, (guard, element)) in members[set.known.len()..].iter_mut().enumerate() {
            let earlier = Set {
                known: set.known.clone(),
                slots: set.slots[..position].to_vec(),
                most: None,
            };
            let repeated = self.under(*guard, |this| this.contains(&earlier.into(), element));
            *guard = self.terms.and(*guard, !repeated);
        }
        members
    }

    /// The members of `set`, distinct and in TLC's order.
    pub fn ascending(&mut self, set: &Set) -> Vec<Case> {
        let is_wide = set
            .slots
            .iter()
            .any(|slot| matches!(slot.1, Symbolic::Int(_)));
        if !is_wide && let Some(listed) = self.without_slots(set, MOST_POSSIBILITIES) {
            return listed.members().collect();
        }
        let members = self.distinct(set);
        let mut ranks = Vec::new();
        for (position, (guard, element)) in members.iter().enumerate() {
            let mut earlier = Vec::new();
            for (_, (present, other)) in members
                .iter()
                .enumerate()
                .filter(|(index, _)| *index != position)
            {
                let both = self.terms.and(*guard, *present);
                let before = self.under(both, |this| this.precedes(other, element));
                earlier.push(self.terms.and(*present, before));
            }
            ranks.push(self.count(earlier, members.len()));
        }
        let mut sorted = Vec::new();
        for rank in 0..members.len() as i64 {
            let mut cases = Vec::new();
            for ((guard, element), actual) in members.iter().zip(&ranks) {
                let here = self.equal(actual, &Symbolic::int(rank));
                cases.push((self.terms.and(*guard, here), element.clone()));
            }
            sorted.push((
                self.terms.any(cases.iter().map(|case| case.0)),
                self.merge(cases, Style::AsGiven),
            ));
        }
        sorted
    }

    /// `Cardinality(value)`
    pub fn cardinality(&mut self, value: &Symbolic) -> Symbolic {
        if let Symbolic::Known(Value::Set(set)) = value {
            return Symbolic::int(set.elements().len() as i64);
        }
        if let Symbolic::Described(description) = value
            && let Some(size) = self.described_cardinality(description)
        {
            return size;
        }
        let set = self.set(value);
        let members = self.distinct(&set);
        self.count(members.into_iter().map(|member| member.0), set.capacity())
    }
}

/// The bounds of `set`, if it is a range of several integers.
pub fn as_range(set: &value::Set) -> Option<Bounds> {
    let [Value::Int(low), .., Value::Int(high)] = *set.elements() else {
        return None;
    };
    (high.abs_diff(low) == set.elements().len() as u64 - 1).then_some(Bounds::between(low, high))
}
