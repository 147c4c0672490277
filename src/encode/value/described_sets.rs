//! Sets that are described rather than listed: membership works without listing them.

use super::symbolic::{Case, Function, Queue, Set, Shared, Symbolic};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::scope::{Frame, Scope};
use crate::spec::{Builtin, ExprId, Pattern};
use crate::term::{Bounds, Term};
use crate::value::{self, Value};
use std::rc::Rc;

/// The most candidates that a set is listed with.
pub const LISTING_LIMIT: usize = 300_000;
/// The most elements that a union or a concatenation may put together.
pub const JOINING_LIMIT: usize = 1_000_000;
/// The longest range that is listed as soon as it is made.
const SHORT_RANGE: u64 = 130;

/// A description of a set. The sets in it are no choices.
#[derive(PartialEq, Eq, Hash)]
pub enum Lazy {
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

/// A predicate with all that it needs to be evaluated later. Only clones are equal.
#[derive(Clone)]
pub struct Predicate(pub Rc<Closure>);

/// The parts of a [`Predicate`].
pub struct Closure {
    /// What the element is bound to.
    pub pattern: Pattern,
    /// The test.
    pub body: ExprId,
    /// Its scope.
    pub scope: Scope,
    /// The current and the next state.
    pub frames: [Rc<Frame>; 2],
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Predicate {}

impl std::hash::Hash for Predicate {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.body.hash(state);
    }
}

impl From<Lazy> for Symbolic {
    fn from(lazy: Lazy) -> Self {
        Self::Lazy(Shared::new(lazy))
    }
}

impl Encoder<'_> {
    /// `low..high`
    pub fn range(&mut self, low: &Symbolic, high: &Symbolic) -> Symbolic {
        if let (Some(1), Symbolic::Int(length)) = (low.known_int(), high)
            && let Some((queue, _)) = self.queue_lengths.iter().find(|known| known.1 == *length)
        {
            return Lazy::Positions(queue.clone()).into();
        }
        // Bounds that are no integers fail now, whatever the range is used for.
        self.narrow(low);
        self.narrow(high);
        let lazy = Lazy::Range(Some(low.clone()), Some(high.clone()));
        match self.range_bounds(Some(low), Some(high)) {
            Bounds {
                low: Some(least),
                high: Some(most),
            } if most < least || most.abs_diff(least) < SHORT_RANGE => {
                self.list_range(low, high, least..=most).into()
            }
            _ => lazy.into(),
        }
    }

    /// The least and the greatest value that a range can hold.
    pub fn range_bounds(&self, low: Option<&Symbolic>, high: Option<&Symbolic>) -> Bounds {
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
            _ => Bounds::between(0, 0),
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
    pub fn between(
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
        let lazy = match set {
            Symbolic::Known(Value::Set(set)) => return set.elements().len() as f64,
            Symbolic::Set(set) => return set.candidates() as f64,
            Symbolic::Choice(cases) => {
                return cases.iter().map(|case| self.estimate(&case.1)).sum();
            }
            Symbolic::Lazy(lazy) => lazy,
            _ => return 0.0,
        };
        // A finite set stays finite here, however large.
        let power = |base: f64, exponent: f64| {
            if base.is_finite() && exponent.is_finite() {
                base.powf(exponent).min(1e100)
            } else {
                base.powf(exponent)
            }
        };
        match &**lazy {
            Lazy::Range(low, high) => match self.range_bounds(low.as_ref(), high.as_ref()) {
                Bounds {
                    low: Some(low),
                    high: Some(high),
                } => (high as f64 - low as f64 + 1.0).max(0.0),
                _ => f64::INFINITY,
            },
            Lazy::Sequences(base) if self.estimate(base) == 0.0 => 1.0,
            Lazy::Strings | Lazy::Sequences(_) | Lazy::Positions(_) => f64::INFINITY,
            Lazy::Subsets(base) => power(2.0, self.estimate(base)),
            Lazy::Functions(domain, range) => {
                power(self.estimate(range).max(1.0), self.estimate(domain))
            }
            Lazy::Records(_, sets) if sets.iter().any(|set| self.estimate(set) == 0.0) => 0.0,
            Lazy::Records(_, sets) => sets.iter().map(|set| self.estimate(set)).product(),
            Lazy::Union(parts) => parts.iter().map(|part| self.estimate(&part.1)).sum(),
            Lazy::Intersection { base, .. } | Lazy::Filter(base, _) => self.estimate(base),
        }
    }

    /// Whether a set is infinite in every state.
    pub fn is_surely_infinite(&self, set: &Symbolic) -> bool {
        let Symbolic::Lazy(lazy) = set else {
            return false;
        };
        let inhabited = |set: &Symbolic| {
            matches!(set, Symbolic::Known(Value::Set(set)) if !set.elements().is_empty())
                || self.is_surely_infinite(set)
        };
        match &**lazy {
            Lazy::Range(None, _) | Lazy::Range(_, None) | Lazy::Strings => true,
            Lazy::Sequences(base) => inhabited(base),
            Lazy::Subsets(base) => self.is_surely_infinite(base),
            Lazy::Functions(domain, range) => inhabited(domain) && self.is_surely_infinite(range),
            Lazy::Records(_, sets) => {
                sets.iter().all(inhabited) && sets.iter().any(|set| self.is_surely_infinite(set))
            }
            Lazy::Union(parts) => parts
                .iter()
                .any(|(guard, part)| *guard == Term::TRUE && self.is_surely_infinite(part)),
            Lazy::Intersection {
                base,
                other,
                complement,
            } => *complement && self.is_surely_infinite(base) && self.estimate(other).is_finite(),
            Lazy::Range(..) | Lazy::Filter(..) | Lazy::Positions(_) => false,
        }
    }

    /// `element \in lazy`, where `element` is no choice.
    pub fn lazy_contains(&mut self, lazy: &Lazy, element: &Symbolic) -> Term {
        match (lazy, element) {
            (_, Symbolic::Undefined) => Term::FALSE,
            (Lazy::Union(parts), _) => !self.conjoin(parts, |this, (guard, part)| {
                let within = this.under(*guard, |this| this.contains(part, element));
                !this.terms.and(*guard, within)
            }),
            (
                Lazy::Intersection {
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
            (Lazy::Filter(base, predicate), _) => {
                let within = self.contains(base, element);
                self.and_then(within, |this| this.satisfies(predicate, element))
            }
            (Lazy::Range(low, high), Symbolic::Int(_) | Symbolic::Known(Value::Int(_))) => {
                self.between(low.as_ref(), element, high.as_ref())
            }
            (Lazy::Positions(queue), Symbolic::Int(_) | Symbolic::Known(Value::Int(_))) => {
                let length = self.queue_length(queue);
                self.between(Some(&Symbolic::int(1)), element, Some(&length))
            }
            (Lazy::Strings, Symbolic::Known(Value::String(_))) => Term::TRUE,
            (Lazy::Subsets(base), _) if element.is_set() => self.subset_of(element, base),
            (Lazy::Sequences(base), Symbolic::Queue(queue)) => {
                self.subset_of(&queue.contents.clone().into(), base)
            }
            (
                Lazy::Functions(..) | Lazy::Records(..) | Lazy::Sequences(_),
                Symbolic::Queue(_) | Symbolic::Unlisted(_),
            ) => {
                self.unlisted();
                Term::FALSE
            }
            _ => match element.listed_function() {
                Some(function) => self.holds_function(lazy, &function),
                None => Term::FALSE,
            },
        }
    }

    fn holds_function(&mut self, lazy: &Lazy, function: &Function) -> Term {
        let fits = match lazy {
            Lazy::Functions(domain, _) => self.equal(&function.domain(), domain),
            Lazy::Records(keys, _) if function.keys == *keys => {
                self.terms.all(function.entries.iter().map(|entry| entry.0))
            }
            Lazy::Records(keys, _) => self.equal(
                &function.domain(),
                &Symbolic::Known(Value::Set(keys.clone())),
            ),
            Lazy::Sequences(_) => self.is_sequence(function),
            _ => Term::FALSE,
        };
        self.and_then(fits, |this| {
            this.conjoin(function.iter(), |this, (key, (present, value))| {
                let range = match lazy {
                    Lazy::Records(keys, sets) => keys
                        .elements()
                        .binary_search(key)
                        .ok()
                        .map(|position| &sets[position]),
                    Lazy::Functions(_, range) | Lazy::Sequences(range) => Some(range),
                    _ => None,
                };
                let within = range.map_or(Term::TRUE, |range| {
                    this.under(*present, |this| this.contains(range, value))
                });
                this.terms.implies(*present, within)
            })
        })
    }

    /// `first /\ second`, where `second` is evaluated only if `first` holds.
    pub fn and_then(&mut self, first: Term, second: impl FnOnce(&mut Self) -> Term) -> Term {
        if first == Term::FALSE {
            return first;
        }
        let second = self.under(first, second);
        self.terms.and(first, second)
    }

    /// Whether `element` passes `predicate`.
    pub fn satisfies(&mut self, predicate: &Predicate, element: &Symbolic) -> Term {
        let Closure {
            pattern,
            body,
            scope,
            frames: [current, next],
        } = &*predicate.0;
        self.in_frames(current, next, |this| {
            let scope = this.bind(pattern, element.clone(), scope);
            this.test(*body, &scope)
        })
    }

    /// `part \subseteq whole`, where that is plain without listing `part`.
    pub fn lazy_subset_of(&mut self, part: &Lazy, whole: &Symbolic) -> Option<Term> {
        let Symbolic::Lazy(whole) = whole else {
            return None;
        };
        match (part, &**whole) {
            (part, whole) if part == whole => Some(Term::TRUE),
            (Lazy::Subsets(part), Lazy::Subsets(whole))
            | (Lazy::Sequences(part), Lazy::Sequences(whole)) => Some(self.subset_of(part, whole)),
            (Lazy::Range(Some(low), high), Lazy::Range(least, most)) => {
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
    pub fn lazy_cardinality(&mut self, lazy: &Lazy) -> Option<Symbolic> {
        match lazy {
            Lazy::Range(Some(low), Some(high)) => {
                let inhabited = self.at_most(low, high);
                let span = self.arithmetic(Builtin::Subtract, high, low);
                let size = self.arithmetic(Builtin::Add, &span, &Symbolic::int(1));
                Some(self.either(inhabited, size, Symbolic::int(0)))
            }
            Lazy::Subsets(base) => {
                let size = self.cardinality(base);
                Some(self.arithmetic(Builtin::Power, &Symbolic::int(2), &size))
            }
            Lazy::Records(_, sets) => Some(sets.iter().fold(Symbolic::int(1), |product, set| {
                let size = self.cardinality(set);
                self.arithmetic(Builtin::Multiply, &product, &size)
            })),
            Lazy::Positions(queue) => Some(self.queue_length(queue)),
            _ => None,
        }
    }

    /// The candidates of a described set; a gap if there are too many.
    pub fn list(&mut self, lazy: &Shared<Lazy>) -> Shared<Set> {
        let value = Symbolic::Lazy(lazy.clone());
        let listed = self.remember_listing(&value, |this| {
            let estimate = this.estimate(&value);
            match (estimate <= LISTING_LIMIT as f64)
                .then(|| this.list_now(lazy))
                .flatten()
            {
                Some(set) => Symbolic::Set(Shared::new(set)),
                None if estimate.is_finite() => this.too_large(
                    &format!("a set has more than {LISTING_LIMIT} elements to list"),
                    "use smaller constants, or only test membership in it",
                ),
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

    fn list_now(&mut self, lazy: &Lazy) -> Option<Set> {
        let members: Vec<Case> = match lazy {
            Lazy::Range(Some(low), Some(high)) => {
                let bounds = self.range_bounds(Some(low), Some(high));
                return Some(self.list_range(low, high, bounds.low?..=bounds.high?));
            }
            Lazy::Range(..) | Lazy::Strings | Lazy::Positions(_) => return None,
            Lazy::Sequences(_) => vec![(Term::TRUE, Symbolic::Known(Value::sequence(Vec::new())))],
            Lazy::Subsets(base) => {
                let base = self.set(base);
                let options = base
                    .members()
                    .map(|(guard, element)| vec![(Term::TRUE, None), (guard, Some(element))]);
                let subsets = self
                    .combinations(options.collect(), LISTING_LIMIT)?
                    .into_iter();
                let sure = |elements: Vec<Option<Symbolic>>| {
                    elements
                        .into_iter()
                        .flatten()
                        .map(|element| (Term::TRUE, element))
                };
                subsets
                    .map(|(guard, elements)| (guard, self.set_of(sure(elements)).into()))
                    .collect()
            }
            Lazy::Functions(domain, range) => {
                let mut members = Vec::new();
                for (guard, keys) in self.expand(domain, LISTING_LIMIT)? {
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
            Lazy::Records(keys, sets) => self.list_functions(keys, sets)?,
            Lazy::Union(parts) => {
                let parts = parts.iter().map(|(guard, part)| {
                    (
                        *guard,
                        Symbolic::Set(self.under(*guard, |this| this.set(part))),
                    )
                });
                let parts = parts.collect();
                return self.union(parts).listed_set().map(|set| Set::clone(&set));
            }
            Lazy::Intersection {
                base,
                other,
                complement,
            } => {
                let base = self.set(base);
                return Some(self.keep(&base, |this, element| {
                    this.contains(other, element).negated_if(*complement)
                }));
            }
            Lazy::Filter(base, predicate) => {
                let base = self.set(base);
                return Some(self.keep(&base, |this, element| this.satisfies(predicate, element)));
            }
        };
        Some(self.set_of(members))
    }

    fn list_functions(&mut self, keys: &value::Set, sets: &[Symbolic]) -> Option<Vec<Case>> {
        if sets.iter().any(|set| self.estimate(set) == 0.0) {
            return Some(Vec::new());
        }
        let options = sets
            .iter()
            .map(|set| self.set(set).members().collect())
            .collect();
        let functions = self.combinations(options, LISTING_LIMIT)?.into_iter();
        Some(
            functions
                .map(|(guard, values)| (guard, Function::total(keys.clone(), values).into()))
                .collect(),
        )
    }
}
