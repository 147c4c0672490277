//! Sets that are described rather than listed: membership works without listing them.

use super::context::{Evaluate, Values};
use super::subsets::subset_count;
use super::symbolic::{Case, Function, Queue, Set, Shared, Symbolic};
use crate::runtime::limits::MOST_LISTED_ELEMENTS;
use crate::spec::Builtin;
use crate::term::{Bounds, Term};
use crate::value::{self, Value};

/// The longest range that is listed as soon as it is made.
const SHORT_RANGE: u64 = 130;

/// A description of a set. The sets in it are no choices.
#[derive(PartialEq, Eq, Hash)]
pub enum Description {
    /// The integers between the bounds that are given.
    Range(Option<Symbolic>, Option<Symbolic>),
    /// `STRING`
    Strings,
    /// `SUBSET S`
    Subsets(Symbolic),
    /// `[S -> T]`
    Functions(Symbolic, Symbolic),
    /// A set of records, or a product: the keys, and a set of values for each.
    Records(value::Set, Vec<Symbolic>),
    /// `Seq(S)`
    Sequences(Symbolic),
    /// The union of those sets whose guards hold.
    Union(Vec<Case>),
    /// The members of one set that are, or are not, in another.
    Intersection {
        /// The set that the members come from.
        base: Symbolic,
        /// The set that they are tested against.
        other: Symbolic,
        /// Whether they must be outside it.
        complement: bool,
    },
    /// `{x \in S : p}`
    Filter(Symbolic, Predicate),
    /// The domain of an abstracted queue.
    Positions(Shared<Queue>),
}

/// Names a test that the layer of expressions keeps for later; see [`Evaluate::satisfies`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Predicate(pub usize);

impl From<Description> for Symbolic {
    fn from(description: Description) -> Self {
        Self::Described(Shared::new(description))
    }
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// `low..high`
    pub fn range(&mut self, low: &Symbolic, high: &Symbolic) -> Symbolic {
        if let (Some(1), Symbolic::Int(length)) = (low.known_int(), high)
            && let Some(queue) = self.queue_with_length(*length)
        {
            return Description::Positions(queue).into();
        }
        // Bounds that are no integers fail now, whatever the range is used for.
        self.narrow(low);
        self.narrow(high);
        let description = Description::Range(Some(low.clone()), Some(high.clone()));
        match self.range_bounds(Some(low), Some(high)) {
            Bounds {
                low: Some(least),
                high: Some(most),
            } if most < least || most.abs_diff(least) < SHORT_RANGE => {
                self.list_range(low, high, least..=most).into()
            }
            _ => description.into(),
        }
    }

    /// The least and the greatest value that a range can hold.
    pub(super) fn range_bounds(&self, low: Option<&Symbolic>, high: Option<&Symbolic>) -> Bounds {
        Bounds {
            low: low.and_then(|low| self.extent(low).low),
            high: high.and_then(|high| self.extent(high).high),
        }
    }

    fn extent(&self, value: &Symbolic) -> Bounds {
        match value {
            Symbolic::Known(Value::Int(value)) => Bounds::between(*value, *value),
            Symbolic::Int(number) => self.terms.bounds(*number),
            Symbolic::Count(count) => Bounds::between(
                count.offset,
                count.offset + count.scale * count.bits.len() as i64,
            ),
            Symbolic::Choice(cases) => cases
                .iter()
                .map(|case| self.extent(&case.1))
                .reduce(Bounds::hull)
                .unwrap_or_default(),
            Symbolic::Undefined
            | Symbolic::Known(_)
            | Symbolic::Bool(_)
            | Symbolic::Set(_)
            | Symbolic::Function(_)
            | Symbolic::Table(_)
            | Symbolic::Described(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => Bounds::between(0, 0),
        }
    }

    fn list_range(
        &mut self,
        low: &Symbolic,
        high: &Symbolic,
        values: std::ops::RangeInclusive<i64>,
    ) -> Set {
        let known = values.map(|value| {
            (
                Value::Int(value),
                self.between(Some(low), &Symbolic::int(value), Some(high)),
            )
        });
        Set::concrete(known.collect())
    }

    /// `value` lies between the bounds that are given.
    pub(super) fn between(
        &mut self,
        low: Option<&Symbolic>,
        value: &Symbolic,
        high: Option<&Symbolic>,
    ) -> Term {
        let above = low.map_or(Term::TRUE, |low| self.at_most(low, value));
        let below = high.map_or(Term::TRUE, |high| self.at_most(value, high));
        self.terms.and(above, below)
    }

    /// An upper bound on the number of candidates of a set.
    pub fn estimate(&self, set: &Symbolic) -> f64 {
        let description = match set {
            Symbolic::Known(Value::Set(set)) => return set.elements().len() as f64,
            Symbolic::Set(set) => return set.candidates() as f64,
            Symbolic::Choice(cases) => {
                return cases.iter().map(|case| self.estimate(&case.1)).sum();
            }
            Symbolic::Described(description) => description,
            Symbolic::Undefined
            | Symbolic::Known(_)
            | Symbolic::Bool(_)
            | Symbolic::Int(_)
            | Symbolic::Count(_)
            | Symbolic::Function(_)
            | Symbolic::Table(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => return 0.0,
        };
        // A finite set stays finite here, however large.
        let power = |base: f64, exponent: f64| {
            if base.is_finite() && exponent.is_finite() {
                base.powf(exponent).min(1e100)
            } else {
                base.powf(exponent)
            }
        };
        match &**description {
            Description::Range(low, high) => match self.range_bounds(low.as_ref(), high.as_ref()) {
                Bounds {
                    low: Some(low),
                    high: Some(high),
                } => (high as f64 - low as f64 + 1.0).max(0.0),
                _ => f64::INFINITY,
            },
            Description::Sequences(base) if self.estimate(base) == 0.0 => 1.0,
            Description::Strings | Description::Sequences(_) | Description::Positions(_) => {
                f64::INFINITY
            }
            Description::Subsets(Symbolic::Set(base)) => {
                subset_count(base.candidates(), base.capacity())
            }
            Description::Subsets(base) => power(2.0, self.estimate(base)),
            Description::Functions(domain, range) => {
                power(self.estimate(range).max(1.0), self.estimate(domain))
            }
            Description::Records(_, sets) if sets.iter().any(|set| self.estimate(set) == 0.0) => {
                0.0
            }
            Description::Records(_, sets) => sets.iter().map(|set| self.estimate(set)).product(),
            Description::Union(parts) => parts.iter().map(|part| self.estimate(&part.1)).sum(),
            Description::Intersection { base, .. } | Description::Filter(base, _) => {
                self.estimate(base)
            }
        }
    }

    /// Whether a set is infinite in every state.
    pub fn is_surely_infinite(&self, set: &Symbolic) -> bool {
        let Symbolic::Described(description) = set else {
            return false;
        };
        let inhabited = |set: &Symbolic| {
            matches!(set, Symbolic::Known(Value::Set(set)) if !set.elements().is_empty())
                || self.is_surely_infinite(set)
        };
        match &**description {
            Description::Range(None, _) | Description::Range(_, None) | Description::Strings => {
                true
            }
            Description::Sequences(base) => inhabited(base),
            Description::Subsets(base) => self.is_surely_infinite(base),
            Description::Functions(domain, range) => {
                inhabited(domain) && self.is_surely_infinite(range)
            }
            Description::Records(_, sets) => {
                sets.iter().all(inhabited) && sets.iter().any(|set| self.is_surely_infinite(set))
            }
            Description::Union(parts) => parts
                .iter()
                .any(|(guard, part)| *guard == Term::TRUE && self.is_surely_infinite(part)),
            Description::Intersection {
                base,
                other,
                complement,
            } => *complement && self.is_surely_infinite(base) && self.estimate(other).is_finite(),
            Description::Range(..) | Description::Filter(..) | Description::Positions(_) => false,
        }
    }

    /// `element \in description`, where `element` is no choice.
    pub(super) fn described_contains(
        &mut self,
        description: &Description,
        element: &Symbolic,
    ) -> Term {
        match (description, element) {
            (_, Symbolic::Undefined) => Term::FALSE,
            (_, Symbolic::Table(table)) => {
                let function = self.spell_keys(table);
                self.described_contains(description, &function)
            }
            (Description::Union(parts), _) => !self.conjoin(parts, |this, (guard, part)| {
                let within = this.under(*guard, |this| this.contains(part, element));
                !this.terms.and(*guard, within)
            }),
            (
                Description::Intersection {
                    base,
                    other,
                    complement,
                },
                _,
            ) => {
                let within = self.contains(base, element);
                self.and_then(within, |this| {
                    this.contains(other, element).negated_if(*complement)
                })
            }
            (Description::Filter(base, predicate), _) => {
                let within = self.contains(base, element);
                self.and_then(within, |this| E::satisfies(this, *predicate, element))
            }
            (Description::Range(low, high), Symbolic::Int(_) | Symbolic::Known(Value::Int(_))) => {
                self.between(low.as_ref(), element, high.as_ref())
            }
            (Description::Positions(queue), Symbolic::Int(_) | Symbolic::Known(Value::Int(_))) => {
                let length = self.queue_length(queue);
                self.between(Some(&Symbolic::int(1)), element, Some(&length))
            }
            (Description::Strings, Symbolic::Known(Value::String(_))) => Term::TRUE,
            (Description::Subsets(base), _) if element.is_set() => self.subset_of(element, base),
            (Description::Sequences(base), Symbolic::Queue(queue)) => {
                self.subset_of(&queue.contents.clone().into(), base)
            }
            (
                Description::Functions(..) | Description::Records(..) | Description::Sequences(_),
                Symbolic::Queue(_) | Symbolic::Unlisted(_),
            ) => {
                self.unlisted();
                Term::FALSE
            }
            (
                Description::Range(..)
                | Description::Positions(_)
                | Description::Strings
                | Description::Subsets(_),
                _,
            ) => Term::FALSE,
            (
                Description::Functions(..) | Description::Records(..) | Description::Sequences(_),
                _,
            ) => match element.listed_function() {
                Some(function) => self.holds_function(description, &function),
                None => Term::FALSE,
            },
        }
    }

    fn holds_function(&mut self, description: &Description, function: &Function) -> Term {
        let fits = match description {
            Description::Functions(domain, _) => self.equal(&function.domain(), domain),
            Description::Records(keys, _) if function.keys == *keys => {
                self.terms.all(function.entries.iter().map(|entry| entry.0))
            }
            Description::Records(keys, _) => self.equal(
                &function.domain(),
                &Symbolic::Known(Value::Set(keys.clone())),
            ),
            Description::Sequences(_) => self.is_sequence(function),
            Description::Range(..)
            | Description::Strings
            | Description::Subsets(_)
            | Description::Union(_)
            | Description::Intersection { .. }
            | Description::Filter(..)
            | Description::Positions(_) => Term::FALSE,
        };
        self.and_then(fits, |this| {
            this.conjoin(function.iter(), |this, (key, (present, value))| {
                let range = match description {
                    Description::Records(keys, sets) => keys
                        .elements()
                        .binary_search(key)
                        .ok()
                        .map(|position| &sets[position]),
                    Description::Functions(_, range) | Description::Sequences(range) => Some(range),
                    Description::Range(..)
                    | Description::Strings
                    | Description::Subsets(_)
                    | Description::Union(_)
                    | Description::Intersection { .. }
                    | Description::Filter(..)
                    | Description::Positions(_) => None,
                };
                let within = range.map_or(Term::TRUE, |range| {
                    this.under(*present, |this| this.contains(range, value))
                });
                this.terms.implies(*present, within)
            })
        })
    }

    /// `part \subseteq whole`, where that is plain without listing `part`.
    pub(super) fn described_subset_of(
        &mut self,
        part: &Description,
        whole: &Symbolic,
    ) -> Option<Term> {
        let Symbolic::Described(whole) = whole else {
            return None;
        };
        match (part, &**whole) {
            (part, whole) if part == whole => Some(Term::TRUE),
            (Description::Subsets(part), Description::Subsets(whole))
            | (Description::Sequences(part), Description::Sequences(whole)) => {
                Some(self.subset_of(part, whole))
            }
            (Description::Range(Some(low), high), Description::Range(least, most)) => {
                let inhabited = self.between(None, low, high.as_ref());
                let above = self.between(least.as_ref(), low, None);
                let below = high.as_ref().map_or(Term::from(most.is_none()), |high| {
                    self.between(None, high, most.as_ref())
                });
                let within = self.terms.and(above, below);
                Some(self.terms.implies(inhabited, within))
            }
            _ => None,
        }
    }

    /// The size of a set, where that is plain without listing it.
    pub(super) fn described_cardinality(&mut self, description: &Description) -> Option<Symbolic> {
        match description {
            Description::Range(Some(low), Some(high)) => {
                let inhabited = self.at_most(low, high);
                let span = self.arithmetic(Builtin::Subtract, high, low);
                let size = self.arithmetic(Builtin::Add, &span, &Symbolic::int(1));
                Some(self.either(inhabited, size, Symbolic::int(0)))
            }
            Description::Subsets(base) => {
                let size = self.cardinality(base);
                Some(self.arithmetic(Builtin::Power, &Symbolic::int(2), &size))
            }
            Description::Records(_, sets) => {
                Some(sets.iter().fold(Symbolic::int(1), |product, set| {
                    let size = self.cardinality(set);
                    self.arithmetic(Builtin::Multiply, &product, &size)
                }))
            }
            Description::Positions(queue) => Some(self.queue_length(queue)),
            Description::Functions(domain, range)
                if self.estimate(range).is_finite() && domain.listed_set().is_some() =>
            {
                let (keys, values) = (self.cardinality(domain), self.cardinality(range));
                Some(self.map_cases(&keys, |this, keys| match keys.known_int() {
                    Some(0) => Symbolic::int(1),
                    _ => this.arithmetic(Builtin::Power, &values, keys),
                }))
            }
            Description::Range(..)
            | Description::Strings
            | Description::Functions(..)
            | Description::Sequences(_)
            | Description::Union(_)
            | Description::Intersection { .. }
            | Description::Filter(..) => None,
        }
    }

    /// The candidates of a described set; a gap if there are too many.
    pub(super) fn list(&mut self, description: &Shared<Description>) -> Shared<Set> {
        let value = Symbolic::Described(description.clone());
        let listed = E::listing(self, &value, |this| {
            let mut value = value.clone();
            let is_finite = this.estimate(&value).is_finite();
            if is_finite && this.estimate(&value) > MOST_LISTED_ELEMENTS as f64 {
                value = this.with_small_subsets(&value);
            }
            let Symbolic::Described(description) = &value else {
                return value;
            };
            match (this.estimate(&value) <= MOST_LISTED_ELEMENTS as f64)
                .then(|| this.list_now(description))
                .flatten()
            {
                Some(set) => Symbolic::Set(Shared::new(set)),
                None if is_finite => this.too_many_to_list(),
                None => this.too_large(
                    "a set without a finite bound has to be listed",
                    "range over a finite set",
                ),
            }
        });
        listed
            .listed_set()
            .unwrap_or_else(|| Shared::new(Set::default()))
    }

    pub(super) fn too_many_to_list(&mut self) -> Symbolic {
        self.too_large(
            &format!("a set has more than {MOST_LISTED_ELEMENTS} elements to list"),
            "use smaller constants, or only test membership in it",
        )
    }

    fn list_now(&mut self, description: &Description) -> Option<Set> {
        let members: Vec<Case> = match description {
            Description::Range(Some(low), Some(high)) => {
                let bounds = self.range_bounds(Some(low), Some(high));
                return Some(self.list_range(low, high, bounds.low?..=bounds.high?));
            }
            Description::Range(..) | Description::Strings | Description::Positions(_) => {
                return None;
            }
            Description::Sequences(_) => {
                vec![(Term::TRUE, Symbolic::Known(Value::sequence(Vec::new())))]
            }
            Description::Subsets(base) => {
                let base = self.set(base);
                self.subsets(&base, base.capacity())
            }
            Description::Functions(domain, range) => {
                let mut members = Vec::new();
                for (guard, keys) in self.expand(domain, MOST_LISTED_ELEMENTS)? {
                    let Value::Set(keys) = keys else { continue };
                    let functions =
                        self.list_functions(&keys, &vec![range.clone(); keys.elements().len()])?;
                    members.extend(
                        functions
                            .into_iter()
                            .map(|(inner, function)| (self.terms.and(guard, inner), function)),
                    );
                }
                members
            }
            Description::Records(keys, sets) => self.list_functions(keys, sets)?,
            Description::Union(parts) => {
                let parts = parts.iter().map(|(guard, part)| {
                    (
                        *guard,
                        Symbolic::Set(self.under(*guard, |this| this.set(part))),
                    )
                });
                let parts = parts.collect();
                return self.union(parts).listed_set().map(|set| Set::clone(&set));
            }
            Description::Intersection {
                base,
                other,
                complement,
            } => {
                let base = self.set(base);
                return Some(self.keep(&base, |this, element| {
                    this.contains(other, element).negated_if(*complement)
                }));
            }
            Description::Filter(base, predicate) => {
                let base = self.set(base);
                return Some(self.keep(&base, |this, element| {
                    E::satisfies(this, *predicate, element)
                }));
            }
        };
        Some(self.deferred_set_of(members))
    }

    fn list_functions(&mut self, keys: &value::Set, sets: &[Symbolic]) -> Option<Vec<Case>> {
        if sets.iter().any(|set| self.estimate(set) == 0.0) {
            return Some(Vec::new());
        }
        let options = sets
            .iter()
            .map(|set| self.set(set).members().collect())
            .collect();
        let functions = self
            .combinations(options, MOST_LISTED_ELEMENTS)?
            .into_iter();
        Some(
            functions
                .map(|(guard, values)| (guard, Function::total(keys.clone(), values).into()))
                .collect(),
        )
    }
}
