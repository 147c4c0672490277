//! CHOOSE: the least witness, or a search over the others when any may be taken.

use super::machine::{Evaluated, Fault, GO_ON, Interpreter, STOP};
use super::scope::Scope;
use crate::source::Span;
use crate::spec::{Binder, ChoosePolicy, ExprId, Level};
use crate::value::{Set, Value};
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;
use std::hash::BuildHasher;

/// How many ways to pick are tried in each of the two searches.
const MAX_ATTEMPTS: usize = 20_000;

/// One evaluation of a CHOOSE that has several witnesses.
#[derive(Clone, PartialEq)]
struct Point {
    witnesses: Set,
    /// How many evaluations came before it, if each picks for itself.
    position: Option<usize>,
}

/// The departures from TLC's order in one attempt.
#[derive(Default)]
pub(super) struct Choices {
    /// Changes with each attempt, so that earlier picks are not remembered.
    pub round: u64,
    /// Whether a CHOOSE from a set of the state takes a witness by the hash of them all.
    scatters: bool,
    /// Whether a search is under way.
    searching: bool,
    /// Whether equal sets of witnesses may give different picks.
    independent: bool,
    /// The picks that are not the least witness.
    departures: Vec<(Point, Value)>,
    /// The points met so far, in order.
    met: Vec<Point>,
}

impl Choices {
    /// Whether a value that was picked in `round` still stands.
    pub fn reuses(&self, round: u64) -> bool {
        round == self.round && !self.independent
    }

    fn pick(&mut self, witnesses: Set) -> Option<Value> {
        let least = witnesses.elements().first().cloned();
        if witnesses.elements().len() < 2 {
            return least;
        }
        let position = self.independent.then_some(self.met.len());
        let point = Point {
            witnesses,
            position,
        };
        let departure = self.departures.iter().find(|(at, _)| *at == point);
        let pick = departure.map(|(_, pick)| pick.clone()).or(least);
        if self.independent || !self.met.contains(&point) {
            self.met.push(point);
        }
        pick
    }
}

impl Interpreter<'_> {
    /// From now on CHOOSE keeps to no order of the state's values. This is for samples that must not
    /// suggest lemmas which hold only in TLC's order.
    pub fn scatter_choices(&mut self) {
        self.choices.scatters = true;
    }

    pub(super) fn choose(
        &mut self,
        binder: &Binder,
        body: ExprId,
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        self.reads.choice |= self.model.choose == ChoosePolicy::Any;
        let range = self.range(binder.set, scope)?;
        let scatters = self.choices.scatters && self.model[binder.set].level >= Level::State;
        let searching = self.choices.searching || scatters;
        // An element on which the predicate fails is an option too: some order meets it first.
        let mut options = Vec::new();
        let mut visit = |this: &mut Self, element: Value| {
            let inner = this.bind(binder, element.clone(), scope);
            match inner.and_then(|inner| this.truth(body, &inner)) {
                Ok(false) => return GO_ON,
                Err(fault) if !searching || fault.is_stop() => return Err(fault),
                outcome => options.push((element, outcome)),
            }
            if searching && options.len() < 1 << 12 {
                GO_ON
            } else {
                STOP
            }
        };
        if searching {
            match self.each_element(&range, span, &mut visit) {
                Err(fault) if options.is_empty() || fault.is_interruption() => return Err(fault),
                _ => {}
            }
            let witnesses: Set = options.iter().map(|(element, _)| element.clone()).collect();
            let pick = if scatters {
                let mut random =
                    fastrand::Rng::with_seed(FxBuildHasher.hash_one(witnesses.elements()));
                random.choice(witnesses.elements()).cloned()
            } else {
                self.choices.pick(witnesses)
            };
            options.retain(|(element, _)| Some(element) == pick.as_ref());
        } else {
            let _ = self.each_in_order(&range, span, &mut visit)?;
        }
        match options.pop() {
            Some((element, outcome)) => outcome.map(|_| element),
            None => Err(Fault::evaluation(span, "no element satisfies this CHOOSE")),
        }
    }

    /// Repeats `attempt` with other witnesses for CHOOSE, fewest departures from TLC's order
    /// first, until it gives something. Gives nothing if the model holds CHOOSE to that order.
    pub fn with_other_choices<T>(
        &mut self,
        attempt: &mut dyn FnMut(&mut Self) -> Result<Option<T>, Fault>,
    ) -> Result<Option<T>, Fault> {
        if self.model.choose != ChoosePolicy::Any {
            return Ok(None);
        }
        let mut found = self.search_choices(false, attempt);
        if matches!(found, Ok(None)) {
            found = self.search_choices(true, attempt);
        }
        self.choices = Choices {
            round: self.new_version(),
            ..Choices::default()
        };
        found
    }

    fn search_choices<T>(
        &mut self,
        independent: bool,
        attempt: &mut dyn FnMut(&mut Self) -> Result<Option<T>, Fault>,
    ) -> Evaluated<Option<T>> {
        let mut queue = VecDeque::from([Vec::new()]);
        let mut queued = 1;
        while let Some(departures) = queue.pop_front() {
            self.choices = Choices {
                round: self.new_version(),
                searching: true,
                independent,
                departures,
                ..Choices::default()
            };
            match attempt(self) {
                Ok(Some(found)) => return Ok(Some(found)),
                Err(fault) if fault.is_interruption() => return Err(fault),
                _ => {}
            }
            let Choices {
                departures, met, ..
            } = &self.choices;
            let last = departures.last();
            let last = last.and_then(|(last, _)| met.iter().position(|point| point == last));
            for point in &met[last.map_or(0, |last| last + 1)..] {
                let mut others = point.witnesses.elements()[1..].to_vec();
                others.sort_by_key(|other| !self.hints.contains(other));
                for other in others.into_iter().take(MAX_ATTEMPTS - queued) {
                    queue.push_back([&departures[..], &[(point.clone(), other)]].concat());
                    queued += 1;
                }
            }
        }
        Ok(None)
    }
}
