//! The order in which the variables of a binder get their values, and where those come from.

use super::domains::{Domains, Range};
use crate::first_order::instantiate::Sources;
use crate::first_order::logic::{Logic, Node, Term, Var};
use crate::first_order::mine::Place;
use itertools::Itertools;

/// One variable of a binder.
pub struct Level {
    pub variable: Var,
    /// It takes these values, those of `equals`, and those from just below `bounds` to just above.
    pub range: Range,
    pub equals: Vec<Term>,
    pub bounds: Vec<Term>,
    /// The conjuncts of the body of which it is the last variable.
    pub conjuncts: Vec<Term>,
}

/// The variables of `binder`, so ordered that conjuncts are decided early.
pub fn plan(logic: &Logic, domains: &Domains, binder: Term) -> Vec<Level> {
    let (Node::Exists(variables, body) | Node::Count(variables, body)) = &logic[binder] else {
        return Vec::new();
    };
    order(logic, domains, variables, logic.free(binder), &[*body])
}

/// The same for `variables` in the conjunction of `bodies`, where `outer` have values.
pub fn order(
    logic: &Logic,
    domains: &Domains,
    variables: &[Var],
    outer: &[Var],
    bodies: &[Term],
) -> Vec<Level> {
    let (mut open, mut known, mut levels) = (variables.to_vec(), outer.to_vec(), Vec::new());
    let mut conjuncts = bodies
        .iter()
        .flat_map(|&body| logic.conjuncts(body))
        .collect_vec();
    loop {
        let is_known = |&term: &Term| logic.free(term).iter().all(|free| known.contains(free));
        let is_decided = |variable: Var, term: Term| {
            let mut free = logic.free(term).iter();
            free.all(|free| *free == variable || known.contains(free))
        };
        let candidates = open.iter().map(|&variable| {
            let mut pins = conjuncts
                .iter()
                .filter_map(|&part| logic.pins(part, &[variable]));
            let pin = pins.find(|pin| is_known(&pin.1)).map(|pin| pin.1);
            let sources = Sources::of_all(logic, variable, bodies);
            let decided = conjuncts.iter().filter(|&&part| is_decided(variable, part));
            let rank = (pin.is_none(), sources.places.is_empty(), !decided.count());
            (rank, variable, pin, sources)
        });
        let Some((_, variable, pin, mut sources)) = candidates.min_by_key(|entry| entry.0) else {
            return levels;
        };
        let range = match pin {
            Some(_) => Range::default(),
            None => range(logic, domains, variable, &sources),
        };
        sources.equals.retain(is_known);
        let is_placed = pin.is_some() || !sources.places.is_empty();
        sources.bounds.retain(|bound| !is_placed && is_known(bound));
        levels.push(Level {
            variable,
            range,
            equals: pin.map_or(sources.equals, |pin| vec![pin]),
            bounds: sources.bounds,
            conjuncts: conjuncts
                .extract_if(.., |part| is_decided(variable, *part))
                .collect(),
        });
        open.retain(|&other| other != variable);
        known.push(variable);
    }
}

/// The values of the places at which a variable stands; if it stands at none, of all places.
pub fn range(logic: &Logic, domains: &Domains, variable: Var, sources: &Sources) -> Range {
    if let Some(range) = domains.known_range(Place::Variable(variable)) {
        return Range::clone(range);
    }
    let ranges = sources.places.iter().map(|&(symbol, at)| {
        domains.range(Place::Argument(symbol, at), logic[symbol].arguments[at])
    });
    let mut ranges = ranges.collect_vec();
    if ranges.is_empty() {
        ranges.push(&domains.numbers);
        ranges.extend(sources.bounds.is_empty().then_some(&domains.atoms));
    }
    let values = ranges.into_iter().flat_map(|range| range.iter().copied());
    values.sorted_unstable().dedup().collect()
}
