//! Picks one element of a set through fresh inputs, without listing the set.

use super::context::{Evaluate, Values};
use super::described_sets::Description;
use super::merge::Style;
use super::sets::as_range;
use super::symbolic::{Case, Function, Set, Symbolic, positions};
use crate::runtime::limits::MOST_PICKED_LENGTH;
use crate::term::{Bounds, Number, Term};
use crate::value::{self, Value};

/// The length of a range past which sums of picks from it are cheaper as integer terms.
pub const WIDE_PICK: usize = 64;

/// How one pick treats `Seq(S)`.
#[derive(Default)]
struct Sequences {
    /// If set, sequences are not spelled out, and their lengths are collected here.
    long: Option<Vec<Number>>,
    /// Whether sequences longer than [`MOST_PICKED_LENGTH`] were left out.
    were_cut: bool,
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// An element that the inputs pick, with the condition under which it is in `set`; and whether
    /// that reaches all of `set`, since it leaves out long sequences.
    pub fn pick_short(&mut self, set: &Symbolic) -> (Case, bool) {
        let mut sequences = Sequences::default();
        (self.pick(set, &mut sequences), !sequences.were_cut)
    }

    /// An element that stands for those which [`Self::pick_short`] leaves out.
    pub fn pick_long(&mut self, set: &Symbolic) -> Case {
        let mut sequences = Sequences {
            long: Some(Vec::new()),
            were_cut: false,
        };
        let (within, element) = self.pick(set, &mut sequences);
        let short = Bounds::between(0, MOST_PICKED_LENGTH as i64);
        let long: Vec<Term> = sequences
            .long
            .into_iter()
            .flatten()
            .map(|length| !self.terms.within(length, short))
            .collect();
        let is_long = self.terms.any(long);
        (self.terms.and(within, is_long), element)
    }

    fn pick(&mut self, set: &Symbolic, sequences: &mut Sequences) -> Case {
        let mut set = self.one_set(set);
        if let Symbolic::Known(Value::Set(known)) = &set
            && known.elements().len() > WIDE_PICK
            && let Some(bounds) = as_range(known)
        {
            set = Description::Range(
                bounds.low.map(Symbolic::int),
                bounds.high.map(Symbolic::int),
            )
            .into();
        }
        let Symbolic::Described(description) = &set else {
            let members = self.set(&set).members().collect();
            return self.pick_case(members, |_, element| (Term::TRUE, element.clone()));
        };
        match &**description {
            Description::Range(low, high) => {
                let bounds = self.range_bounds(low.as_ref(), high.as_ref());
                let number = Symbolic::Int(self.pick_number(bounds));
                (self.between(low.as_ref(), &number, high.as_ref()), number)
            }
            Description::Strings => (
                Term::FALSE,
                self.unsupported("a string cannot be picked from STRING"),
            ),
            Description::Positions(_) => (Term::FALSE, self.unlisted()),
            Description::Subsets(base) => {
                let base = self.set(base);
                (
                    Term::TRUE,
                    self.keep(&base, |this, _| this.pick_bit()).into(),
                )
            }
            Description::Functions(domain, range) => {
                let domain = self.set(domain);
                let Set { known, .. } = self.keys(&domain);
                let (keys, present): (Vec<Value>, Vec<Term>) = known.into_iter().unzip();
                self.pick_function(
                    value::Set::from_sorted(keys),
                    present.into_iter().map(|present| (present, range)),
                    sequences,
                )
            }
            Description::Records(keys, sets) => self.pick_function(
                keys.clone(),
                sets.iter().map(|set| (Term::TRUE, set)),
                sequences,
            ),
            Description::Sequences(base) => self.pick_sequence(base, sequences),
            Description::Union(parts) => {
                self.pick_case(parts.clone(), |this, part| this.pick(part, sequences))
            }
            Description::Intersection {
                base,
                other,
                complement,
            } => {
                let (within, element) = self.pick(base, sequences);
                (
                    self.and_then(within, |this| {
                        this.contains(other, &element).negated_if(*complement)
                    }),
                    element,
                )
            }
            Description::Filter(base, predicate) => {
                let (within, element) = self.pick(base, sequences);
                (
                    self.and_then(within, |this| E::satisfies(this, *predicate, &element)),
                    element,
                )
            }
        }
    }

    /// Selects one of `options` and lets `inner` pick within it.
    fn pick_case(
        &mut self,
        options: Vec<Case>,
        mut inner: impl FnMut(&mut Self, &Symbolic) -> Case,
    ) -> Case {
        let (mut cases, mut conditions) = (Vec::new(), vec![Term::from(!options.is_empty())]);
        for (selected, (guard, option)) in self.select(options.len()).into_iter().zip(options) {
            let reached = self.terms.and(selected, guard);
            let (within, element) = self.under(reached, |this| inner(this, &option));
            let valid = self.terms.and(guard, within);
            conditions.push(self.terms.implies(selected, valid));
            cases.push((selected, element));
        }
        (
            self.terms.all(conditions),
            self.merge(cases, Style::AsGiven),
        )
    }

    fn pick_function<'s>(
        &mut self,
        keys: value::Set,
        ranges: impl Iterator<Item = (Term, &'s Symbolic)>,
        sequences: &mut Sequences,
    ) -> Case {
        let (mut entries, mut conditions) = (Vec::new(), Vec::new());
        for (present, range) in ranges {
            let (within, value) = self.under(present, |this| this.pick(range, sequences));
            conditions.push(self.terms.implies(present, within));
            entries.push((present, value));
        }
        let is_sequence = self.forms_sequence(&keys, &entries);
        (
            self.terms.all(conditions),
            Function {
                keys,
                entries,
                is_sequence,
            }
            .into(),
        )
    }

    /// Picks a short sequence, or, when asked for the rest, one of which only the length is known.
    fn pick_sequence(&mut self, base: &Symbolic, sequences: &mut Sequences) -> Case {
        if let Some(lengths) = &mut sequences.long {
            let length = self.pick_number(Bounds {
                low: Some(0),
                high: None,
            });
            lengths.push(length);
            if self.estimate(base).is_infinite() {
                // A short sequence is among the rest too if one of its elements is long.
                // Its failure is that of the short pick, which has recorded it.
                let _ = self.attempt(|this| this.pick(base, sequences));
            }
            return (Term::TRUE, Symbolic::Unlisted(length));
        }
        sequences.were_cut = true;
        let lengths = self.select(MOST_PICKED_LENGTH + 1);
        let present: Vec<Term> = (1..=MOST_PICKED_LENGTH)
            .map(|index| self.terms.any(lengths[index..].iter().copied()))
            .collect();
        self.pick_function(
            positions(MOST_PICKED_LENGTH),
            present.into_iter().map(|present| (present, base)),
            sequences,
        )
    }
}
