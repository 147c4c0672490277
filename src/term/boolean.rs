//! The Boolean connectives, and the simplifications that they make.

use super::{Group, Node, Term, TermList, Terms};
use smallvec::{SmallVec, smallvec};

/// The most alternatives that a mask can tell apart.
const GROUP_LIMIT: usize = 128;

impl Terms {
    /// `left /\ right`
    pub fn and(&mut self, left: Term, right: Term) -> Term {
        if left == Term::TRUE || left == right {
            return right;
        }
        if right == Term::TRUE {
            return left;
        }
        if left == Term::FALSE || right == Term::FALSE || left == !right {
            return Term::FALSE;
        }
        if let (Some((group, first)), Some((other, second))) =
            (self.as_among(left), self.as_among(right))
            && group == other
        {
            return self.among(group, first & second);
        }
        if let Some(simpler) = self
            .absorb(left, right)
            .or_else(|| self.absorb(right, left))
        {
            return simpler;
        }
        self.intern(Node::And(smallvec![left.min(right), left.max(right)]))
    }

    /// `compound /\ other`, where a look at the operands of `compound` gives something simpler.
    fn absorb(&mut self, compound: Term, other: Term) -> Option<Term> {
        let Node::And(parts) = self.node(compound) else {
            return None;
        };
        if parts.len() > 4 {
            return None;
        }
        if parts.iter().any(|&part| self.excludes(part, other)) {
            return Some(if compound.is_negated() {
                other
            } else {
                Term::FALSE
            });
        }
        if !compound.is_negated() {
            return parts
                .iter()
                .any(|&part| self.plainly_excludes(part, !other))
                .then_some(compound);
        }
        let rest = match **parts {
            [first, second] if first == other => second,
            [first, second] if second == other => first,
            _ => return None,
        };
        Some(self.and(other, !rest))
    }

    /// Whether the two cannot both hold, as seen from `right` and its conjuncts.
    fn excludes(&self, left: Term, right: Term) -> bool {
        self.plainly_excludes(left, right)
            || matches!(self.node(right), Node::And(parts) if !right.is_negated()
                && parts.len() <= 4
                && parts.iter().any(|&part| self.plainly_excludes(left, part)))
    }

    fn plainly_excludes(&self, left: Term, right: Term) -> bool {
        left == !right
            || matches!((self.as_among(left), self.as_among(right)),
                (Some((group, first)), Some((other, second))) if group == other && first & second == 0)
    }

    /// `left \/ right`
    pub fn or(&mut self, left: Term, right: Term) -> Term {
        !self.and(!left, !right)
    }

    /// `premise => conclusion`
    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        !self.and(premise, !conclusion)
    }

    /// `left <=> right`
    pub fn iff(&mut self, left: Term, right: Term) -> Term {
        self.ite(left, right, !right)
    }

    /// The conjunction of `parts`.
    pub fn all(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut kept = TermList::new();
        let mut masks: SmallVec<[(Group, u128); 4]> = SmallVec::new();
        for part in parts {
            if part == Term::FALSE {
                return Term::FALSE;
            }
            match self.as_among(part) {
                // Tests of one group come together, so a short look back finds them.
                Some((group, mask)) => {
                    match masks.iter_mut().rev().take(16).find(|seen| seen.0 == group) {
                        Some(seen) => seen.1 &= mask,
                        None => masks.push((group, mask)),
                    }
                }
                None => kept.push(part),
            }
        }
        kept.extend(
            masks
                .into_iter()
                .map(|(group, mask)| self.among(group, mask)),
        );
        kept.retain(|part| *part != Term::TRUE);
        kept.sort_unstable();
        kept.dedup();
        match *kept {
            [] => Term::TRUE,
            [only] => only,
            [left, right] => self.and(left, right),
            _ if kept[0] == Term::FALSE || kept.windows(2).any(|pair| pair[0] == !pair[1]) => {
                Term::FALSE
            }
            _ => self.intern(Node::And(kept)),
        }
    }

    /// The disjunction of `parts`.
    pub fn any(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        !self.all(parts.into_iter().map(|part| !part))
    }

    /// If `test` then `yes`, else `no`.
    pub fn ite(&mut self, test: Term, yes: Term, no: Term) -> Term {
        if test.is_negated() {
            return self.ite(!test, no, yes);
        }
        if test == Term::TRUE || yes == no {
            yes
        } else if yes == Term::TRUE || yes == test {
            self.or(test, no)
        } else if yes == Term::FALSE || yes == !test {
            self.and(!test, no)
        } else if no == Term::FALSE || no == test {
            self.and(test, yes)
        } else if no == Term::TRUE || no == !test {
            self.or(!test, yes)
        } else if self.as_among(test).is_some_and(|(group, _)| {
            [yes, no]
                .iter()
                .all(|&arm| self.as_among(arm).is_some_and(|other| other.0 == group))
        }) {
            let (taken, other) = (self.and(test, yes), self.and(!test, no));
            self.or(taken, other)
        } else {
            let negate = yes.is_negated();
            self.intern(Node::Ite(
                test,
                yes.negated_if(negate),
                no.negated_if(negate),
            ))
            .negated_if(negate)
        }
    }

    /// A term equal to `term` that later simplification treats as an atom.
    pub fn opaque(&mut self, term: Term) -> Term {
        match self.node(term) {
            Node::True | Node::Variable | Node::Opaque(_) | Node::Among(..) => term,
            _ => self
                .intern(Node::Opaque(term.positive()))
                .negated_if(term.is_negated()),
        }
    }

    /// Terms equal to `alternatives` that know of each other. The caller vouches that exactly one
    /// of them holds wherever the results are used.
    pub fn group(&mut self, alternatives: &[Term]) -> Vec<Term> {
        let owner = |term: &Term| self.as_among(*term).map(|(group, _)| group);
        let grouped = alternatives.first().and_then(owner).is_some_and(|group| {
            let masks = alternatives
                .iter()
                .filter_map(|&term| self.as_among(term))
                .filter(|test| test.0 == group);
            alternatives.iter().all(|term| owner(term) == Some(group))
                && masks.fold(0, |union, test| union | test.1) == self.full_mask(group)
        });
        match *alternatives {
            [_] => vec![Term::TRUE],
            _ if grouped => alternatives.to_vec(),
            [first, _] => {
                let first = self.opaque(first);
                vec![first, !first]
            }
            _ if alternatives.len() > GROUP_LIMIT => {
                alternatives.iter().map(|&term| self.opaque(term)).collect()
            }
            _ => {
                let group = Group(self.groups.len() as u32);
                self.groups.push(alternatives.to_vec());
                (0..alternatives.len())
                    .map(|position| self.among(group, 1 << position))
                    .collect()
            }
        }
    }

    /// The group that `term` tests, and the alternatives under which it holds.
    pub fn as_among(&self, term: Term) -> Option<(Group, u128)> {
        match *self.node(term) {
            Node::Among(group, mask) if term.is_negated() => {
                Some((group, !mask & self.full_mask(group)))
            }
            Node::Among(group, mask) => Some((group, mask)),
            _ => None,
        }
    }

    /// The mask with every alternative of `group`.
    pub fn full_mask(&self, group: Group) -> u128 {
        u128::MAX >> (GROUP_LIMIT - self.groups[group.0 as usize].len().max(1))
    }

    /// One of the alternatives in `mask` holds.
    pub fn among(&mut self, group: Group, mask: u128) -> Term {
        let rest = !mask & self.full_mask(group);
        if mask == 0 || rest == 0 {
            return Term::from(rest == 0);
        }
        // A test and its negation share the node with the fewer alternatives.
        let negate = (rest.count_ones(), rest) < (mask.count_ones(), mask);
        self.intern(Node::Among(group, if negate { rest } else { mask }))
            .negated_if(negate)
    }

    /// `condition /\ term`, with the parts of `term` that `condition` plainly decides folded away.
    pub fn and_given(&mut self, condition: Term, term: Term) -> Term {
        if condition.is_constant() || term.is_constant() {
            return self.and(condition, term);
        }
        let facts = self.conjuncts(condition, 24);
        let rest = self.given(&facts, term, &mut 48);
        self.and(condition, rest)
    }

    fn given(&mut self, facts: &[Term], term: Term, fuel: &mut usize) -> Term {
        for truth in [false, true] {
            if facts
                .iter()
                .any(|&fact| self.plainly_excludes(fact, term.negated_if(truth)))
            {
                return Term::from(truth);
            }
        }
        match self.node(term) {
            Node::And(parts) if parts.len() <= *fuel => {
                *fuel -= parts.len();
                let parts: TermList = parts
                    .clone()
                    .into_iter()
                    .map(|part| self.given(facts, part, fuel))
                    .collect();
                self.all(parts).negated_if(term.is_negated())
            }
            _ => term,
        }
    }

    /// Adds `term` to a list of conjuncts, unless it plainly contradicts them.
    pub fn narrow(&mut self, conjuncts: &mut Vec<Term>, term: Term) -> bool {
        for part in self.conjuncts(term, 4) {
            if part == Term::FALSE
                || conjuncts
                    .iter()
                    .any(|&known| self.plainly_excludes(known, part))
            {
                return false;
            }
            let group = self.as_among(part).map(|test| test.0);
            let related = |known: Term| {
                known == part
                    || (group.is_some() && self.as_among(known).map(|test| test.0) == group)
            };
            match conjuncts.iter().position(|&known| related(known)) {
                Some(position) => conjuncts[position] = self.and(conjuncts[position], part),
                None => conjuncts.push(part),
            }
        }
        true
    }

    /// The terms of which `term` is the conjunction, to at most about `limit` of them.
    pub fn conjuncts(&self, term: Term, limit: usize) -> Vec<Term> {
        let mut found = vec![term];
        let mut position = 0;
        let mut opened = 0;
        while position < found.len() {
            match self.node(found[position]) {
                Node::And(parts)
                    if !found[position].is_negated() && opened + parts.len() <= 2 * limit =>
                {
                    opened += parts.len();
                    found.swap_remove(position);
                    found.extend(parts);
                }
                _ => position += 1,
            }
        }
        found.retain(|part| *part != Term::TRUE);
        found
    }
}
