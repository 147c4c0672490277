//! The instances that the assumptions allow, from small to large.

use super::instantiate::{Answer, Binding, Effort, Instantiator, Structure};
use super::logic::{Logic, Node, Term, ZERO};
use super::print::words::Words;
use super::translate::{self, Constants, Size, SizeKind};
use super::tuning::{GROUNDING, LISTING};
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{self, Assignment, Model, Request};
use crate::trace::{self, Trace};
use itertools::Itertools;

const NEGATIVE: &str = "0 - ";

/// Values for the constants without a finite range.
#[derive(Clone)]
pub struct Instance {
    pub constants: Vec<Assignment>,
    /// Each number, and the size of each set.
    pub sizes: Vec<i64>,
}

impl std::fmt::Display for Instance {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pairs = self.constants.iter().zip(&self.sizes);
        let values = pairs.map(|(Assignment { name, expression }, &size)| {
            if expression.starts_with('{') && size > LISTING.largest_shown {
                format!("Cardinality({name}) = {size}")
            } else if expression.starts_with(NEGATIVE) {
                format!("{name} = {size}")
            } else {
                format!("{name} = {expression}")
            }
        });
        write!(out, "{}", values.format(", "))
    }
}

impl Instance {
    /// The sum of the magnitudes of its sizes.
    pub fn total(&self) -> i64 {
        self.sizes
            .iter()
            .fold(0, |total, size| total.saturating_add(size.saturating_abs()))
    }

    /// `request`, for this instance.
    pub fn narrow(&self, request: &Request) -> Request {
        let mut request = request.clone();
        request
            .any
            .retain(|name| !self.constants.iter().any(|constant| constant.name == *name));
        request.constants.extend(self.constants.iter().cloned());
        request
    }

    /// Its model, unless an assumption is false of it or a constant still has no finite range.
    pub fn load(&self, request: &Request, budget: &Budget) -> Result<Option<Model>, Diagnostic> {
        let model = spec::load(&self.narrow(request))?;
        let is_allowed =
            model.unbounded.is_empty() && trace::check_assumptions(&model, budget)?.is_none();
        Ok(is_allowed.then_some(model))
    }

    /// Whether the assumptions allow the values that `trace` gives the other open constants. A
    /// counterexample to induction starts anywhere, so they need not.
    pub fn allows(&self, trace: &Trace, request: &Request, budget: &Budget) -> bool {
        let open = trace
            .constants
            .iter()
            .filter(|constant| trace.open_constants.contains(&constant.name));
        let mut whole = self.clone();
        whole.constants.extend(open.map(|constant| Assignment {
            name: constant.name.clone(),
            expression: constant.value.to_string(),
        }));
        matches!(whole.load(request, budget), Ok(Some(_)))
    }
}

/// Lists instances by their total size. It may list some that the assumptions exclude.
pub struct Instances {
    instantiator: Instantiator,
    /// The open constants.
    constants: Constants,
    /// The words that new model values must avoid.
    words: Words,
    /// The total size, as a term.
    total: Term,
    /// The totals that are left.
    totals: std::ops::RangeInclusive<i64>,
    /// The instances that are left of the last total, the next one last.
    ready: Vec<Instance>,
}

impl Instances {
    /// The instances of `model`. Assumptions that contradict each other are an error.
    pub fn new(model: &Model, budget: &Budget) -> Result<Self, Diagnostic> {
        let mut logic = Logic::new();
        let mut constants = translate::constants(&mut logic, model, budget)?;
        // A variable has a value in every candidate model, which a count need not have.
        for size in &mut constants.sizes {
            let variable = logic.fresh();
            let variable = logic.var(variable);
            let same = logic.equal(variable, std::mem::replace(&mut size.measure, variable));
            constants.assumptions = logic.and(&[constants.assumptions, same]);
        }
        let magnitudes = constants.sizes.iter().map(|size| {
            let (is_natural, negated) = (
                logic.at_most(ZERO, size.measure),
                logic.sum(&[(size.measure, -1)], 0),
            );
            (logic.choose(is_natural, size.measure, negated), 1)
        });
        let magnitudes = magnitudes.collect_vec();
        let total = logic.sum(&magnitudes, 0);
        let instantiator = Instantiator::new(logic, constants.reference_sizes.clone(), budget)?;
        let mut instances = Self {
            instantiator,
            constants,
            words: Words::of(model),
            total,
            totals: 0..=0,
            ready: Vec::new(),
        };
        instances.check_assumptions(model)?;
        let least = instances.least_total()?;
        instances.totals = least..=least + LISTING.growth;
        Ok(instances)
    }

    /// Keeps to the instances in which no constant is trivial: each size is two or more, or else one,
    /// as far as that leaves all sizes small. Says whether that is another list.
    pub(super) fn keep_to_plural_sizes(&mut self) -> Result<bool, Diagnostic> {
        let sizes = self.constants.sizes.clone();
        if sizes.len() < 2 {
            return Ok(false);
        }
        let logic = &mut self.instantiator.logic;
        let [one, two, most] = [1, 2, GROUNDING.cheap_size].map(|number| logic.int(number));
        let (sets, numbers): (Vec<_>, Vec<_>) =
            sizes.iter().partition(|size| size.kind != SizeKind::Number);
        let mut wishes = sets
            .iter()
            .map(|size| logic.at_most(two, size.measure))
            .collect_vec();
        let small = sizes
            .iter()
            .map(|size| logic.at_most(size.measure, most))
            .collect_vec();
        wishes.push(logic.and(&small));
        for (least, size) in [one, two].into_iter().cartesian_product(numbers) {
            wishes.push(logic.at_most(least, size.measure));
        }
        let mut is_narrower = false;
        for (at, wish) in wishes.into_iter().enumerate() {
            if !self.is_excluded(wish)? {
                self.constants.assumptions = self
                    .instantiator
                    .logic
                    .and(&[self.constants.assumptions, wish]);
                is_narrower = true;
            } else if at == sets.len() {
                break;
            }
        }
        if !is_narrower {
            return Ok(false);
        }
        let least = self.least_total()?;
        self.totals = least..=least + LISTING.growth;
        self.ready.clear();
        Ok(true)
    }

    /// How the open constants are read, where the assumptions do not say.
    pub fn readings(&self) -> Vec<String> {
        let guessed = self.constants.sizes.iter().filter(|size| size.is_guess);
        let readings = guessed.map(|size| match size.kind {
            SizeKind::ModelValues => {
                format!("{} ranges over finite sets of new model values", size.name)
            }
            SizeKind::Number | SizeKind::Numbers => {
                format!("{} ranges over integers only", size.name)
            }
        });
        readings.collect()
    }

    fn is_excluded(&mut self, formula: Term) -> Result<bool, Diagnostic> {
        let mut query = self
            .instantiator
            .query(&[self.constants.assumptions, formula])?;
        Ok(matches!(query.solve(Effort::Thorough)?, Answer::Refuted))
    }

    fn check_assumptions(&mut self, model: &Model) -> Result<(), Diagnostic> {
        let sets = self
            .constants
            .sizes
            .iter()
            .filter(|size| size.kind == SizeKind::ModelValues)
            .cloned()
            .collect_vec();
        if sets.is_empty() && self.is_excluded(self.constants.assumptions)? {
            let names = model
                .variables
                .iter()
                .filter(|variable| variable.rigid)
                .map(|variable| &variable.name)
                .join(", ");
            return Err(Diagnostic::new(
                Cause::Configuration,
                format!("the assumptions contradict each other: no values of {names} satisfy them"),
            ));
        }
        for set in sets {
            let is_inhabited = self.instantiator.logic.less(ZERO, set.measure);
            if self.is_excluded(is_inhabited)? {
                let message = format!("the assumptions allow no model value in {}", set.name);
                let help = format!(
                    "if it holds numbers, assume '{0} \\subseteq Nat /\\ IsFiniteSet({0})'",
                    set.name
                );
                return Err(Diagnostic::new(Cause::Configuration, message).with_help(help));
            }
        }
        Ok(())
    }

    /// A total below which there is no instance.
    fn least_total(&mut self) -> Result<i64, Diagnostic> {
        let (mut least, mut stride) = (0, 1);
        while stride > 0 && least < i64::from(i32::MAX) {
            let bound = self.instantiator.logic.int(least + stride);
            let is_smaller = self.instantiator.logic.less(self.total, bound);
            if self.is_excluded(is_smaller)? {
                (least, stride) = (least + stride, stride * 2);
            } else {
                stride /= 2;
            }
        }
        Ok(least)
    }

    /// The next instance.
    pub fn advance(&mut self) -> Result<Option<Instance>, Diagnostic> {
        while self.ready.is_empty() {
            let Some(total) = self.totals.next() else {
                break;
            };
            let total = self.instantiator.logic.int(total);
            let has_total = self.instantiator.logic.equal(self.total, total);
            let mut query = self
                .instantiator
                .query(&[self.constants.assumptions, has_total])?;
            let measures = self
                .constants
                .sizes
                .iter()
                .map(|size| size.measure)
                .collect_vec();
            while self.ready.len() < LISTING.per_total
                && let Answer::Open(structure) = query.solve(Effort::Quick)?
            {
                let evaluator = query.evaluator(&structure);
                let sizes = measures
                    .iter()
                    .map(|&measure| {
                        evaluator
                            .value(measure, &Binding::new())
                            .unwrap_or_default()
                    })
                    .collect_vec();
                let pairs = self.constants.sizes.iter().zip(&sizes);
                let constants = pairs
                    .map(|(size, &number)| {
                        assignment(query.logic, &structure, &self.words, size, number)
                    })
                    .collect();
                let values = sizes
                    .iter()
                    .map(|&size| query.logic.int(size))
                    .collect_vec();
                let same = query.logic.all_equal(&measures, &values);
                let differs = query.logic.not(same);
                query.add(differs);
                self.ready.push(Instance { constants, sizes });
            }
            self.ready
                .sort_by(|left, right| right.sizes.cmp(&left.sizes));
            self.ready.dedup_by(|left, right| left.sizes == right.sizes);
        }
        Ok(self.ready.pop())
    }
}

/// The value of `size` whose measure is `number`. A set has the named elements that `structure` gives it.
fn assignment(
    logic: &Logic,
    structure: &Structure,
    words: &Words,
    size: &Size,
    number: i64,
) -> Assignment {
    let expression = match size.kind {
        // A module that extends only Naturals has no unary minus.
        SizeKind::Number if number < 0 => format!("{NEGATIVE}{}", number.unsigned_abs()),
        SizeKind::Number => number.to_string(),
        SizeKind::Numbers => format!("{{{}}}", (1..=number.min(LISTING.largest_set)).join(", ")),
        SizeKind::ModelValues => {
            let named =
                structure
                    .elements(size.symbol)
                    .filter_map(|point| match logic[point.term] {
                        Node::Name(name) => Some(logic.name_text(name).to_owned()),
                        _ => None,
                    });
            let new = (1..)
                .map(|index| format!("{}{index}", size.name.to_lowercase()))
                .filter(|word| !words.has(word));
            format!(
                "{{{}}}",
                named
                    .chain(new)
                    .take(number.clamp(0, LISTING.largest_set) as usize)
                    .join(", ")
            )
        }
    };
    Assignment {
        name: size.name.clone(),
        expression,
    }
}
