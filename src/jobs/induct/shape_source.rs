//! The kind of shape whose states an induction starts from.

use crate::encode::Compiled;
use crate::engine::backward::{self, Survey};
use crate::engine::{Context, Decision, Path, Problem};
use crate::jobs::Settings;
use crate::jobs::prove::reachable::Reachable;
use crate::jobs::prove::shapes::Shapes;
use crate::proof;
use crate::runtime::budget::Work;
use crate::source::Diagnostic;
use crate::spec::Model;
use crate::system::Concern;
use crate::trace::Violation;

/// The least work allowed for finding reachable states that step out of a shape.
const SURVEY_WORK: Work = Work::seconds(5);

pub(super) enum ShapeSource<'a> {
    /// It holds the end of every step, so also of one that breaks an invariant.
    Closed(Box<Shapes<'a>>),
    /// For a certificate whose lemmas say nothing of other values.
    Reachable(Box<Reachable<'a>>),
}

impl<'a> ShapeSource<'a> {
    pub(super) fn new(model: &'a Model, settings: &'a Settings) -> Self {
        if proof::needs_reachable_shape(model) {
            Self::Reachable(Reachable::new(model, settings, &settings.budget).into())
        } else {
            Self::Closed(Shapes::new(model, settings, &settings.budget).into())
        }
    }

    pub(super) fn compile(&mut self) -> Result<Compiled, Diagnostic> {
        match self {
            Self::Closed(shapes) => shapes.compile(),
            Self::Reachable(shapes) => shapes.compile(),
        }
    }

    /// The violation on `path`. If there is none, the next shape will be a better one.
    pub(super) fn examine(
        &mut self,
        compiled: &Compiled,
        problem: &Problem,
        path: &Path,
    ) -> Result<Option<Violation>, Diagnostic> {
        match self {
            Self::Closed(shapes) => shapes.examine(compiled, problem, path),
            Self::Reachable(shapes) => shapes.examine(compiled, problem, path),
        }
    }

    /// Looks for reachable values that the shape of `compiled` lacks, and says if there were any.
    pub(super) fn grow(
        &mut self,
        compiled: &Compiled,
        context: &Context,
    ) -> Result<bool, Diagnostic> {
        let Self::Reachable(shapes) = self else {
            return Ok(false);
        };
        let mut problem = Problem::of_whole_state(&compiled.system);
        problem
            .obligations
            .retain(|it| it.concern == Concern::Escape);
        problem.bad = problem
            .terms
            .any(problem.obligations.iter().map(|it| it.bad));
        let mut context = context.clone();
        context.swaps = shapes.swaps();
        let spent = context.budget.spent();
        let (work, patience) = (spent.max(SURVEY_WORK), spent.divided_by(4));
        let whole = context.budget.clone();
        context.budget = whole.for_work(work);
        let survey = match backward::survey(&problem, &shapes.seeds(compiled), patience, &context) {
            Err(_) if context.budget.is_spent() => whole.check().map(|()| Survey::Undecided),
            survey => survey,
        };
        match survey? {
            Survey::Escapes(escapes) => shapes.widen(compiled, &escapes).map(|()| true),
            Survey::Decided(Decision::Refuted(path)) => {
                Ok(shapes.examine(compiled, &problem, &path)?.is_none())
            }
            Survey::Decided(Decision::Proved(_)) | Survey::Undecided => Ok(false),
        }
    }
}
