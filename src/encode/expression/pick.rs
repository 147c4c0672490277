//! Picks one element of a set through fresh inputs, without listing the set.

use super::encoder::Encoder;
use crate::encode::value::described_sets::Lazy;
use crate::encode::value::merge::Style;
use crate::encode::value::sets::as_range;
use crate::encode::value::symbolic::{Case, Function, Set, Symbolic};
use crate::term::{Bounds, Number, Term};
use crate::value::{self, Value};

/// The longest sequences that a pick from `Seq(S)` spells out.
pub const SEQUENCE_LIMIT: usize = 12;

/// The length of a range past which sums of picks from it are cheaper as integer terms.
pub const WIDE_PICK: usize = 64;

/// The free variables behind one decision of a pick.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Input {
    /// A Boolean.
    Bit(Term),
    /// Booleans of which exactly one holds.
    OneHot(Vec<Term>),
    /// An integer, made when the store had this many Boolean nodes.
    Integer(Number, usize),
}

impl Encoder<'_> {
    /// Conditions for `count` alternatives, of which the inputs select one.
    pub fn select(&mut self, count: usize) -> Vec<Term> {
        match count {
            0 | 1 => vec![Term::TRUE; count],
            2 => {
                let bit = self.pick_bit();
                vec![!bit, bit]
            }
            _ => {
                let variables: Vec<Term> = (0..count).map(|_| self.terms.variable()).collect();
                let axiom = self.terms.exactly_one(&variables);
                self.solver.assert(&self.terms, axiom);
                self.axioms.push(axiom);
                self.inputs.push(Input::OneHot(variables.clone()));
                self.terms.group(&variables)
            }
        }
    }

    fn pick_bit(&mut self) -> Term {
        let bit = self.terms.variable();
        self.inputs.push(Input::Bit(bit));
        bit
    }

    fn pick_number(&mut self, bounds: Bounds) -> Number {
        let number = self.terms.number_variable(bounds);
        self.inputs.push(Input::Integer(number, self.terms.size()));
        number
    }

    /// Narrows the guards of `candidates` so that one holds if any does, and inputs decide which.
    pub fn any_one(&mut self, mut candidates: Vec<Case>) -> Vec<Case> {
        let (mut later, mut taken) = (Term::FALSE, Term::FALSE);
        let mut may_pass = Vec::new();
        for (guard, _) in candidates.iter().rev() {
            may_pass.push(later);
            later = self.terms.or(later, *guard);
        }
        for ((guard, _), may_pass) in candidates.iter_mut().zip(may_pass.into_iter().rev()) {
            let wish = if may_pass == Term::FALSE {
                Term::FALSE
            } else {
                self.unknown()
            };
            let passed = self.terms.and(may_pass, wish);
            let offered = self.terms.and(*guard, !passed);
            *guard = self.terms.and(offered, !taken);
            taken = self.terms.or(taken, offered);
        }
        candidates
    }

    /// As [`Self::pick`], and whether that reaches all of `set`: it leaves out long sequences.
    pub fn pick_short(&mut self, set: &Symbolic) -> (Case, bool) {
        let outer = (
            std::mem::take(&mut self.sequences_cut),
            self.unlisted_lengths.take(),
        );
        let picked = (self.pick(set), !self.sequences_cut);
        (self.sequences_cut, self.unlisted_lengths) = outer;
        picked
    }

    /// An element that stands for those which [`Self::pick_short`] leaves out.
    pub fn pick_long(&mut self, set: &Symbolic) -> Case {
        let outer = self.unlisted_lengths.replace(Vec::new());
        let (within, element) = self.pick(set);
        let lengths = std::mem::replace(&mut self.unlisted_lengths, outer);
        let short = Bounds::between(0, SEQUENCE_LIMIT as i64);
        let long: Vec<Term> = lengths
            .into_iter()
            .flatten()
            .map(|length| !self.terms.within(length, short))
            .collect();
        let is_long = self.terms.any(long);
        (self.terms.and(within, is_long), element)
    }

    /// An element that the inputs pick, with the condition under which it is in `set`.
    fn pick(&mut self, set: &Symbolic) -> Case {
        let set = match self.one_set(set) {
            Symbolic::Known(Value::Set(set))
                if set.elements().len() > WIDE_PICK
                    && let Some(bounds) = as_range(&set) =>
            {
                Lazy::Range(
                    bounds.low.map(Symbolic::int),
                    bounds.high.map(Symbolic::int),
                )
                .into()
            }
            set => set,
        };
        let Symbolic::Lazy(lazy) = &set else {
            let members = self.set(&set).members().collect();
            return self.pick_case(members, |_, element| (Term::TRUE, element.clone()));
        };
        match &**lazy {
            Lazy::Range(low, high) => {
                let bounds = self.range_bounds(low.as_ref(), high.as_ref());
                let number = Symbolic::Int(self.pick_number(bounds));
                (self.between(low.as_ref(), &number, high.as_ref()), number)
            }
            Lazy::Strings => (
                Term::FALSE,
                self.unsupported("a string cannot be picked from STRING"),
            ),
            Lazy::Positions(_) => (Term::FALSE, self.unlisted()),
            Lazy::Subsets(base) => {
                let base = self.set(base);
                (
                    Term::TRUE,
                    self.keep(&base, |this, _| this.pick_bit()).into(),
                )
            }
            Lazy::Functions(domain, range) => {
                let domain = self.set(domain);
                let Set { known, .. } = self.keys(&domain);
                let (keys, present): (Vec<Value>, Vec<Term>) = known.into_iter().unzip();
                self.pick_function(
                    value::Set::from_sorted(keys),
                    present.into_iter().map(|present| (present, range)),
                )
            }
            Lazy::Records(keys, sets) => {
                self.pick_function(keys.clone(), sets.iter().map(|set| (Term::TRUE, set)))
            }
            Lazy::Sequences(base) => self.pick_sequence(base),
            Lazy::Union(parts) => self.pick_case(parts.clone(), Self::pick),
            Lazy::Intersection {
                base,
                other,
                complement,
            } => {
                let (within, element) = self.pick(base);
                (
                    self.and_then(within, |this| {
                        this.contains(other, &element).negated_if(*complement)
                    }),
                    element,
                )
            }
            Lazy::Filter(base, predicate) => {
                let (within, element) = self.pick(base);
                (
                    self.and_then(within, |this| this.satisfies(predicate, &element)),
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
    ) -> Case {
        let (mut entries, mut conditions) = (Vec::new(), Vec::new());
        for (present, range) in ranges {
            let (within, value) = self.under(present, |this| this.pick(range));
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
    fn pick_sequence(&mut self, base: &Symbolic) -> Case {
        if self.unlisted_lengths.is_some() {
            let length = self.pick_number(Bounds {
                low: Some(0),
                high: None,
            });
            self.unlisted_lengths.get_or_insert_default().push(length);
            if self.estimate(base).is_infinite() {
                // A short sequence is among the rest too if one of its elements is long.
                self.attempt(|this| this.pick(base));
            }
            return (Term::TRUE, Symbolic::Unlisted(length));
        }
        self.sequences_cut = true;
        let lengths = self.select(SEQUENCE_LIMIT + 1);
        let present: Vec<Term> = (1..=SEQUENCE_LIMIT)
            .map(|index| self.terms.any(lengths[index..].iter().copied()))
            .collect();
        self.pick_function(
            crate::encode::value::symbolic::positions(SEQUENCE_LIMIT),
            present.into_iter().map(|present| (present, base)),
        )
    }
}
