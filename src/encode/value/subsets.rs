//! Lists `SUBSET S`, where `S` can have many more candidates than members.

use super::context::{Evaluate, Values};
use super::described_sets::Description;
use super::symbolic::{Case, Set, Symbolic};
use crate::term::Term;
use itertools::Itertools;

/// The most subsets that are listed of a set whose subsets are too many to list them all.
const SMALL_SUBSETS: f64 = 2_000.0;

/// How many subsets of `candidates` have at most `most` elements.
pub(super) fn subset_count(candidates: usize, most: usize) -> f64 {
    let (mut total, mut of_size) = (1.0, 1.0);
    for size in 1..=most.min(candidates) {
        of_size = of_size * (candidates + 1 - size) as f64 / size as f64;
        total += of_size;
        if total > 1e100 {
            return 1e100;
        }
    }
    total
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// The subsets of `base` that are made of at most `most` candidates.
    pub(super) fn subsets(&mut self, base: &Set, most: usize) -> Vec<Case> {
        let mut subsets = Vec::new();
        for members in (0..=most).flat_map(|size| base.members().combinations(size)) {
            if !self.tick() {
                break;
            }
            let mut guards = Vec::new();
            if members
                .iter()
                .all(|member| self.terms.narrow(&mut guards, member.0))
            {
                let sure = members.into_iter().map(|member| (Term::TRUE, member.1));
                let subset = self.deferred_set_of(sure.collect());
                subsets.push((self.terms.all(guards), subset.into()));
            }
        }
        subsets
    }

    /// `set`, with only the small subsets in place of each large `SUBSET S` whose `S` depends on the
    /// state. That is exact while `S` has few members, and a gap where it has more.
    pub(super) fn with_small_subsets(&mut self, set: &Symbolic) -> Symbolic {
        let Symbolic::Described(description) = set else {
            return set.clone();
        };
        match &**description {
            Description::Subsets(whole @ Symbolic::Set(base))
                if self.estimate(set) > SMALL_SUBSETS =>
            {
                let is_few = |most: &usize| subset_count(base.candidates(), *most) <= SMALL_SUBSETS;
                let most = (1..base.candidates())
                    .take_while(is_few)
                    .last()
                    .unwrap_or(0);
                let size = self.cardinality(whole);
                let is_small = self.at_most(&size, &Symbolic::int(most as i64));
                self.under(!is_small, Self::too_many_to_list);
                let subsets = self.subsets(base, most);
                self.set_of(subsets).into()
            }
            Description::Records(keys, sets) => {
                let sets = sets.iter().map(|set| self.with_small_subsets(set));
                Description::Records(keys.clone(), sets.collect()).into()
            }
            Description::Functions(domain, range) => {
                Description::Functions(domain.clone(), self.with_small_subsets(range)).into()
            }
            Description::Filter(base, predicate) => {
                Description::Filter(self.with_small_subsets(base), *predicate).into()
            }
            Description::Intersection {
                base,
                other,
                complement,
            } => Description::Intersection {
                base: self.with_small_subsets(base),
                other: other.clone(),
                complement: *complement,
            }
            .into(),
            Description::Subsets(_)
            | Description::Range(..)
            | Description::Strings
            | Description::Sequences(_)
            | Description::Union(_)
            | Description::Positions(_) => set.clone(),
        }
    }
}
