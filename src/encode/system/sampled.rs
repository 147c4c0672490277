//! The least shapes that hold some sampled states, and all initial ones.

use super::builder::SystemBuilder;
use super::compile::{Compiled, assemble};
use super::shape::Shape;
use super::shape_fixpoint::{NewSolver, needed};
use crate::encode::expression::encoder::Encoder;
use crate::encode::expression::memory::Constants;
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::value::State;
use itertools::Itertools;

/// How often the shapes may grow to hold the initial states.
const MOST_ROUNDS: usize = 30;

/// Numbers stay listed in these, so the system is propositional unless an initial value is wide.
pub struct SampledShapes {
    shapes: Vec<Shape>,
    /// The constants that earlier encodings have evaluated.
    constants: Constants,
}

impl SampledShapes {
    pub fn new(model: &Model) -> Self {
        let shape = Shape {
            stays_narrow: true,
            is_sampled: true,
            ..Shape::default()
        };
        Self {
            shapes: vec![shape; model.variables.len()],
            constants: Constants::default(),
        }
    }

    pub fn absorb(&mut self, samples: &[State]) {
        for (variable, shape) in self.shapes.iter_mut().enumerate() {
            let values = samples.iter().map(|state| &state[variable]);
            values
                .unique()
                .sorted()
                .for_each(|value| shape.absorb(value));
        }
    }

    /// About how many bits each variable takes.
    pub fn sizes(&self) -> Vec<usize> {
        self.shapes.iter().map(Shape::size).collect()
    }

    /// The most values that one place lists.
    pub fn widest_place(&self) -> usize {
        self.shapes
            .iter()
            .map(Shape::widest_place)
            .max()
            .unwrap_or(0)
    }

    pub fn compile(
        &mut self,
        model: &Model,
        new_solver: NewSolver<'_>,
        budget: &Budget,
    ) -> Result<Compiled, Diagnostic> {
        for _ in 0..MOST_ROUNDS {
            let constants = std::mem::take(&mut self.constants);
            let mut encoder = Encoder::with_constants(model, constants, new_solver(), budget);
            let builder = SystemBuilder::new(&mut encoder, &self.shapes)?;
            let mut fits = true;
            for escape in &builder.initial_writes.escapes {
                let conditions = [builder.initial.holds, escape.condition];
                if let Some(growth) = needed(&mut encoder, &conditions, &escape.lack)?
                    && let Some(shape) = self.shapes[escape.variable].at(&escape.path)
                {
                    shape.grow(&growth);
                    fits = false;
                }
            }
            let compiled = fits.then(|| assemble(&mut encoder, builder, false));
            self.constants = encoder.into_constants();
            if let Some(compiled) = compiled {
                let mut compiled = compiled?.0;
                compiled.system.has_reachable_shape = true;
                return Ok(compiled);
            }
        }
        Err(Diagnostic::new(
            Cause::Limit,
            "the initial states have too many values for a proof",
        ))
    }
}
