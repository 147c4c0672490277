//! Grows shapes until no step leaves them, and decides what to do about those that never stop.

use super::builder::SystemBuilder;
use super::layout::{Escape, Lack};
use super::shape::{Growth, Shape};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::memory::Constants;
use crate::encode::unroll::decode::{Template, Unchanged};
use crate::runtime::budget::Budget;
use crate::runtime::limits::MOST_CLOSED_SHAPE_BITS;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::term::{Answer, Effort, Solve, Term};
use crate::value::{State, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{BuildHasher, Hash};

/// How far past the sampled numbers a shape may grow before it is taken to grow for ever.
const SLACK: i64 = 2;
/// The sampled length from which a sequence that keeps growing is taken for an unbounded queue.
const QUEUE_LENGTH: usize = 7;
/// The most rounds of growth; shapes are capped past these.
const ROUND_LIMIT: usize = 400;

/// Numbers that play the same part, such as the `round` fields of all messages in one variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Role {
    /// A hash of the variable and the field names that lead there.
    name: u64,
    /// Whether the numbers are within a set's elements or a function's keys, which are listed.
    is_listed: bool,
}

impl Role {
    fn of(variable: usize, path: &[Value]) -> Self {
        path.iter().fold(
            Self {
                name: variable as u64,
                is_listed: false,
            },
            Self::at,
        )
    }

    fn part(self, part: impl Hash, is_listed: bool) -> Self {
        Self {
            name: rustc_hash::FxBuildHasher.hash_one((self.name, part)),
            is_listed: self.is_listed || is_listed,
        }
    }

    fn at(self, key: &Value) -> Self {
        self.part(matches!(key, Value::String(_)).then_some(key), false)
    }

    fn element(self) -> Self {
        self.part("element", true)
    }

    fn key(self) -> Self {
        self.part("key", true)
    }

    /// Each number in `value`, with its role.
    fn numbers(self, value: &Value, found: &mut Vec<(Self, i64)>) {
        match value {
            Value::Int(number) => found.push((self, *number)),
            Value::Set(set) => set
                .elements()
                .iter()
                .for_each(|element| self.element().numbers(element, found)),
            Value::Function(function) => {
                for (key, value) in function.entries() {
                    self.key().numbers(key, found);
                    self.at(key).numbers(value, found);
                }
            }
            _ => {}
        }
    }
}

/// A growth that was refused, because its numbers go too far.
struct Refusal {
    variable: usize,
    path: Vec<Value>,
    growth: Growth,
    /// The numbers' role.
    role: Role,
}

/// Shapes on their way to a fixed point.
#[derive(Clone)]
struct ShapeFixpoint {
    /// The shape of each variable.
    shapes: Vec<Shape>,
    /// The least and the greatest number known to occur in each role.
    ranges: FxHashMap<Role, (i64, i64)>,
    /// The slack of the roles that are capped.
    caps: FxHashMap<Role, i64>,
}

/// A source of fresh solvers.
pub type NewSolver<'s> = &'s dyn Fn() -> Box<dyn Solve>;

/// Makes an encoder for each try of the shapes.
struct Encoders<'a, 's> {
    model: &'a Model,
    new_solver: NewSolver<'s>,
    budget: &'s Budget,
}

impl<'a> Encoders<'a, '_> {
    fn make(&self, constants: Constants) -> Encoder<'a> {
        Encoder::with_constants(self.model, constants, (self.new_solver)(), self.budget)
    }
}

/// The model over shapes that grow no further.
struct Closed<'a> {
    encoder: Encoder<'a>,
    builder: SystemBuilder,
    refusals: Vec<Refusal>,
}

impl ShapeFixpoint {
    fn sample(&mut self, samples: &[State]) {
        for (variable, shape) in self.shapes.iter_mut().enumerate() {
            let values: FxHashSet<&Value> = samples
                .iter()
                .filter_map(|state| state.get(variable))
                .collect();
            let mut values: Vec<&Value> = values.into_iter().collect();
            values.sort();
            let mut numbers = Vec::new();
            for value in values {
                shape.absorb(value);
                Role::of(variable, &[]).numbers(value, &mut numbers);
                for (role, number) in numbers.drain(..) {
                    let range = self.ranges.entry(role).or_insert((number, number));
                    *range = (range.0.min(number), range.1.max(number));
                }
            }
        }
    }

    /// The role of a number in `growth` that goes too far, if there is one. With `stretch`, none does.
    fn excess(&mut self, escape: &Escape, growth: &Growth, stretch: bool) -> Option<Role> {
        let (role, mut numbers) = (Role::of(escape.variable, &escape.path), Vec::new());
        match growth {
            Growth::Value(value) => role.numbers(value, &mut numbers),
            Growth::Element(element) => role.element().numbers(element, &mut numbers),
            Growth::Key(key, _) => role.key().numbers(key, &mut numbers),
            Growth::Missing(_) | Growth::Integers => {}
        }
        numbers.into_iter().find_map(|(role, number)| {
            let range = self.ranges.entry(role).or_insert((number, number));
            if stretch {
                *range = (range.0.min(number), range.1.max(number));
            }
            let slack = self.caps.get(&role).copied().unwrap_or(SLACK);
            (number < range.0.saturating_sub(slack) || number > range.1.saturating_add(slack))
                .then_some(role)
        })
    }

    /// Grows until every escape is impossible or refused. A step's is taken as impossible also where
    /// the invariants rule it out; it stays an obligation, so the proof has to show that again.
    fn close<'a>(
        &mut self,
        encoders: &Encoders<'a, '_>,
        mut constants: Constants,
    ) -> Result<Closed<'a>, Diagnostic> {
        let mut elements: FxHashSet<(Role, Value)> = FxHashSet::default();
        for round in 0.. {
            let mut encoder = encoders.make(constants);
            let builder = SystemBuilder::new(&mut encoder, &self.shapes)?;
            let sound = encoder.terms.all(
                builder
                    .invariants
                    .iter()
                    .map(|invariant| !invariant.bad)
                    .chain([builder.alive, !builder.failure]),
            );
            let initial = builder
                .initial_writes
                .escapes
                .iter()
                .map(|escape| ([Term::TRUE, builder.initial.holds], escape, true));
            let steps = builder
                .escapes()
                .map(|(guard, escape)| ([sound, guard], escape, false));
            let mut done: FxHashSet<(usize, &[Value], Growth)> = FxHashSet::default();
            let mut refusals: Vec<Refusal> = Vec::new();
            let mut grown = Vec::new();
            for ([context, guard], escape, is_initial) in initial.chain(steps) {
                let fixed = if let Lack::Growth(growth) = &escape.lack {
                    Some(growth)
                } else {
                    None
                };
                if fixed.is_some_and(|growth| {
                    done.contains(&(escape.variable, escape.path.as_slice(), growth.clone()))
                }) {
                    continue;
                }
                let role = Role::of(escape.variable, &escape.path);
                let growth = match fixed {
                    // An element that one process can hold, its peers mostly can too.
                    Some(growth @ Growth::Element(element))
                        if elements.contains(&(role, element.clone())) =>
                    {
                        growth.clone()
                    }
                    _ => {
                        match needed(
                            &mut encoder,
                            &[context, guard, escape.condition],
                            &escape.lack,
                        )? {
                            Some(growth) => growth,
                            None => continue,
                        }
                    }
                };
                if !done.insert((escape.variable, &escape.path, growth.clone())) {
                    continue;
                }
                if let Some(role) = self.excess(escape, &growth, is_initial) {
                    refusals.push(Refusal {
                        variable: escape.variable,
                        path: escape.path.clone(),
                        growth,
                        role,
                    });
                    continue;
                }
                if let Growth::Element(element) = &growth {
                    elements.insert((role, element.clone()));
                }
                grown.push((escape, growth));
            }
            let size: usize = self.shapes.iter().map(Shape::size).sum();
            if size + grown.len() > MOST_CLOSED_SHAPE_BITS {
                let message = format!(
                    "one state of this specification takes more than {MOST_CLOSED_SHAPE_BITS} bits, too many for a proof"
                );
                return Err(
                    Diagnostic::new(Cause::Limit, message).with_help("use smaller constants")
                );
            }
            if grown.is_empty() || round == ROUND_LIMIT {
                drop(done);
                return Ok(Closed {
                    encoder,
                    builder,
                    refusals,
                });
            }
            constants = encoder.into_constants();
            for (escape, growth) in grown {
                self.shapes[escape.variable]
                    .at(&escape.path)
                    .into_iter()
                    .for_each(|shape| shape.grow(&growth));
            }
        }
        Err(Diagnostic::new(
            Cause::System,
            "the shapes did not converge",
        ))
    }
}

/// What has to grow for `lack`, if `conditions` can hold.
pub(super) fn needed(
    encoder: &mut Encoder<'_>,
    conditions: &[Term],
    lack: &Lack,
) -> Result<Option<Growth>, Diagnostic> {
    let effort = if matches!(lack, Lack::Growth(_)) {
        Effort::Conflicts(2_000)
    } else {
        Effort::Conflicts(50_000)
    };
    let answer = encoder.solve(conditions, effort)?;
    let mut decode = |value| {
        let mut valuation = encoder.valuation();
        Template::new(value, &mut Unchanged).value(&encoder.terms, &mut valuation)
    };
    Ok(match (answer, lack) {
        (Answer::Unsatisfiable, _) => None,
        (_, Lack::Growth(growth)) => Some(growth.clone()),
        (Answer::GaveUp, _) => None,
        (_, Lack::Element(element)) => decode(element).map(Growth::Element),
        (_, Lack::Entry(key, value)) => decode(key)
            .zip(decode(value))
            .map(|(key, value)| Growth::Key(key, value)),
        (_, Lack::Value(value)) => decode(value).map(Growth::Value),
        (_, Lack::Key(key, value)) => decode(value).map(|value| Growth::Key(key.clone(), value)),
    })
}

/// Encodes the model over shapes that hold `samples` and as much more as is worth holding.
///
/// Where a shape does not stop growing, numbers become integer terms and sequences become queues.
/// Where that cannot be encoded, the shape is capped near what the samples show.
pub fn close<'a>(
    model: &'a Model,
    samples: &[State],
    attempt: usize,
    new_solver: NewSolver<'_>,
    budget: &Budget,
) -> Result<(Encoder<'a>, SystemBuilder), Diagnostic> {
    let encoders = &Encoders {
        model,
        new_solver,
        budget,
    };
    let variables = model.variables.len();
    let sample = |stays_narrow: bool| {
        let shape = Shape {
            stays_narrow,
            ..Shape::default()
        };
        let mut fixpoint = ShapeFixpoint {
            shapes: vec![shape; variables],
            ranges: FxHashMap::default(),
            caps: FxHashMap::default(),
        };
        fixpoint.sample(samples);
        fixpoint
    };
    let mut sampled = sample(false);
    let mut closed = sampled.clone().close(encoders, Constants::default())?;
    if closed.builder.caveats.gap().is_some() && !closed.builder.storage.registers.is_empty() {
        // An integer term cannot become an element or a key, as a listed number can.
        sampled = sample(true);
        closed = sampled
            .clone()
            .close(encoders, closed.encoder.into_constants())?;
    }
    let mut refusals = std::mem::take(&mut closed.refusals);
    if refusals.is_empty() {
        return Ok((closed.encoder, closed.builder));
    }
    let slack = (1_i64 << (attempt / 2).min(20)) - 1;
    sampled
        .caps
        .extend(refusals.iter().map(|refusal| (refusal.role, slack)));

    let had_gap = closed.builder.caveats.gap().is_some();
    let mut loosened = sampled.clone();
    // Each pass frees the places that were refused; others may be refused after that.
    for _ in 0..4 {
        let mut freed = false;
        for Refusal {
            variable,
            path,
            growth,
            role,
        } in &refusals
        {
            let Some(shape) = loosened.shapes[*variable].at(path) else {
                continue;
            };
            let is_long = shape
                .varying_length()
                .is_some_and(|length| length + 2 * attempt >= QUEUE_LENGTH);
            match growth {
                Growth::Value(Value::Int(_)) => shape.grow(&Growth::Integers),
                Growth::Key(..) if is_long => shape.abstract_to_queue(),
                Growth::Key(..) => continue,
                _ if role.is_listed => {
                    freed = false;
                    break;
                }
                _ => continue,
            }
            freed = true;
        }
        if !freed {
            break;
        }
        loosened.sample(samples);
        closed = loosened.close(encoders, closed.encoder.into_constants())?;
        let still_refused = std::mem::take(&mut closed.refusals);
        if closed.builder.caveats.gap().is_some() && !had_gap {
            break;
        }
        if still_refused.iter().all(|refusal| {
            matches!(refusal.growth, Growth::Key(..)) && sampled.caps.contains_key(&refusal.role)
        }) {
            return Ok((closed.encoder, closed.builder));
        }
        refusals = still_refused;
    }
    closed = sampled.close(encoders, closed.encoder.into_constants())?;
    Ok((closed.encoder, closed.builder))
}
