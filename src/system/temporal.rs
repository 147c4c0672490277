//! Temporal formulas over the terms of a system.

use crate::term::{Term, Terms};

/// A formula of linear temporal logic without "next", in negation normal form. The constructors
/// keep it flat, with at most one atom in each conjunction or disjunction, and that one first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ltl {
    /// True or false of a step, or of the state that the step starts in.
    Atom(Term),
    All(Vec<Ltl>),
    Any(Vec<Ltl>),
    Always(Box<Ltl>),
    Eventually(Box<Ltl>),
}

/// A temporal formula of the model.
#[derive(Clone, Debug)]
pub struct TemporalFormula {
    pub holds: Ltl,
    /// Its evaluation reaches an atom that fails, or was not encoded. `holds` means nothing then.
    pub failure: Ltl,
}

/// What a model says about infinite behaviours, over the terms of its [`System`](super::System).
#[derive(Clone, Debug)]
pub struct Temporal {
    /// The selector of the stuttering step, which is no action of the system.
    pub stutters: Term,
    /// The state is within the constraints, so that a behaviour can go on from it.
    pub within_constraints: Term,
    /// As `System::inputs_valid`, for the inputs that the atoms brought.
    pub inputs_valid: Term,
    pub fairness: TemporalFormula,
    /// Each liveness demand, with the index of its property.
    pub demands: Vec<(usize, TemporalFormula)>,
}

impl Temporal {
    /// The same with each term replaced.
    pub fn map(&self, replace: &mut impl FnMut(Term) -> Term) -> Self {
        let mut map = |formula: &TemporalFormula| TemporalFormula {
            holds: formula.holds.map(replace),
            failure: formula.failure.map(replace),
        };
        Self {
            fairness: map(&self.fairness),
            demands: self.demands.iter().map(|it| (it.0, map(&it.1))).collect(),
            stutters: replace(self.stutters),
            within_constraints: replace(self.within_constraints),
            inputs_valid: replace(self.inputs_valid),
        }
    }
}

impl Ltl {
    pub const TRUE: Self = Self::Atom(Term::TRUE);
    pub const FALSE: Self = Self::Atom(Term::FALSE);

    pub fn all(terms: &mut Terms, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(terms, parts, false)
    }

    pub fn any(terms: &mut Terms, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(terms, parts, true)
    }

    fn junction(terms: &mut Terms, parts: impl IntoIterator<Item = Self>, is_any: bool) -> Self {
        let flat = parts.into_iter().flat_map(|part| match (part, is_any) {
            (Self::Any(inner), true) | (Self::All(inner), false) => inner,
            (other, _) => vec![other],
        });
        let (mut atoms, mut kept) = (Vec::new(), Vec::new());
        for part in flat {
            match part {
                Self::Atom(atom) => atoms.push(atom.negated_if(is_any)),
                _ if kept.contains(&part) => {}
                _ => kept.push(part),
            }
        }
        let conjunction = terms.all(atoms);
        let atom = Self::Atom(conjunction.negated_if(is_any));
        if conjunction == Term::FALSE || kept.is_empty() {
            return atom;
        }
        if conjunction != Term::TRUE {
            kept.insert(0, atom);
        }
        match <[Self; 1]>::try_from(kept) {
            Ok([only]) => only,
            Err(kept) if is_any => Self::Any(kept),
            Err(kept) => Self::All(kept),
        }
    }

    pub fn always(self) -> Self {
        match self {
            Self::TRUE | Self::FALSE | Self::Always(_) => self,
            Self::Eventually(ref inner) if matches!(**inner, Self::Always(_)) => self,
            Self::All(parts) => Self::All(parts.into_iter().map(Self::always).collect()),
            _ => Self::Always(Box::new(self)),
        }
    }

    pub fn eventually(self) -> Self {
        match self {
            Self::TRUE | Self::FALSE | Self::Eventually(_) => self,
            Self::Always(ref inner) if matches!(**inner, Self::Eventually(_)) => self,
            Self::Any(parts) => Self::Any(parts.into_iter().map(Self::eventually).collect()),
            _ => Self::Eventually(Box::new(self)),
        }
    }

    /// The atom of `<>atom`.
    pub fn as_reachable(&self) -> Option<Term> {
        match self {
            Self::Eventually(inner) if let Self::Atom(atom) = **inner => Some(atom),
            _ => None,
        }
    }

    /// The parts of a disjunction, with all that say `<>atom` joined into one.
    pub fn cases(self, terms: &mut Terms) -> Vec<Self> {
        let (mut cases, mut atoms) = (Vec::new(), Vec::new());
        let parts = match self {
            Self::Any(parts) => parts,
            other => vec![other],
        };
        for part in parts {
            match part.as_reachable() {
                Some(atom) => atoms.push(atom),
                None => cases.push(part),
            }
        }
        cases.push(Self::Atom(terms.any(atoms)).eventually());
        cases.retain(|case| *case != Self::FALSE);
        cases
    }

    /// The same formula with each atom replaced.
    fn map(&self, replace: &mut impl FnMut(Term) -> Term) -> Self {
        match self {
            Self::Atom(atom) => Self::Atom(replace(*atom)),
            Self::All(parts) => Self::All(parts.iter().map(|part| part.map(replace)).collect()),
            Self::Any(parts) => Self::Any(parts.iter().map(|part| part.map(replace)).collect()),
            Self::Always(inner) => Self::Always(Box::new(inner.map(replace))),
            Self::Eventually(inner) => Self::Eventually(Box::new(inner.map(replace))),
        }
    }

    /// How many operators and atoms it has.
    pub fn size(&self) -> usize {
        1 + match self {
            Self::Atom(_) => 0,
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::size).sum(),
            Self::Always(inner) | Self::Eventually(inner) => inner.size(),
        }
    }
}

impl std::ops::Not for Ltl {
    type Output = Self;
    fn not(self) -> Self {
        match self {
            Self::Atom(atom) => Self::Atom(!atom),
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::not).collect()),
            Self::Always(inner) => Self::Eventually(Box::new(!*inner)),
            Self::Eventually(inner) => Self::Always(Box::new(!*inner)),
        }
    }
}
