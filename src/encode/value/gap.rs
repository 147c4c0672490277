//! Gaps: what cannot be encoded. A gap counts as a failure, so the formula can only allow too much.

use super::context::{Evaluate, Values};
use super::failure::Attempt;
use super::symbolic::Symbolic;
use crate::source::{Cause, Diagnostic};
use crate::term::Term;
use itertools::Itertools;

/// Why a model of the formula may be no violation of the specification.
#[derive(Clone, Default)]
#[must_use = "a counterexample that fails its replay needs these as its reason"]
pub struct Caveats {
    /// The first thing that could not be encoded.
    gap: Option<Diagnostic>,
    /// Why the formula may, rarely, allow too much where there is no gap.
    suspicion: Option<Diagnostic>,
}

impl Caveats {
    /// The first thing that could not be encoded.
    pub fn gap(&self) -> Option<&Diagnostic> {
        self.gap.as_ref()
    }

    /// The likeliest reason why a counterexample fails its replay.
    pub fn reason(&self) -> Option<&Diagnostic> {
        self.gap.as_ref().or(self.suspicion.as_ref())
    }

    /// These, and `others` where these have nothing to say.
    pub fn or(self, others: Self) -> Self {
        Self {
            gap: self.gap.or(others.gap),
            suspicion: self.suspicion.or(others.suspicion),
        }
    }
}

/// An evaluation that leaves no trace unless it is given to [`Values::adopt`].
#[must_use]
pub struct Trial {
    result: Attempt,
    gap: Option<Diagnostic>,
}

impl Trial {
    pub fn can_fail(&self) -> bool {
        self.result.1 != Term::FALSE
    }
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// Records that the evaluation cannot be encoded.
    pub fn gap(&mut self, diagnostic: Diagnostic) -> Symbolic {
        self.note_gap(diagnostic);
        self.fail()
    }

    /// Remembers a reason why the formula may allow what the specification does not.
    pub fn note_gap(&mut self, diagnostic: Diagnostic) {
        let place = self.place();
        self.caveats.gap.get_or_insert_with(|| diagnostic.at(place));
    }

    /// Remembers why a counterexample may fail its replay, for use if no gap explains that.
    pub fn suspect(&mut self, message: &str) {
        let place = self.place();
        self.caveats
            .suspicion
            .get_or_insert_with(|| Diagnostic::new(Cause::Unsupported, message).at(place));
    }

    /// A gap for a construct that has no encoding.
    pub fn unsupported(&mut self, message: &str) -> Symbolic {
        self.gap(Diagnostic::new(Cause::Unsupported, message))
    }

    /// A gap for a value that is too large.
    pub fn too_large(&mut self, what: &str, help: &str) -> Symbolic {
        self.gap(self.limit_reached(what, help))
    }

    pub(super) fn limit_reached(&self, what: &str, help: &str) -> Diagnostic {
        let text = self.place().text().split_whitespace().join(" ");
        let shown: String = text.chars().take(60).collect();
        let ellipsis = if shown.len() < text.len() { " ..." } else { "" };
        Diagnostic::new(Cause::Limit, format!("{what} in `{shown}{ellipsis}`"))
            .with_help(help)
            .at(self.place())
    }

    /// Runs `work` where there is another way to the result if this one can fail.
    pub fn try_out(&mut self, work: impl FnOnce(&mut Self) -> Symbolic) -> Trial {
        let outer = self.caveats.gap.take();
        let result = self.attempt(work);
        Trial {
            result,
            gap: std::mem::replace(&mut self.caveats.gap, outer),
        }
    }

    /// Records the gap of `trial`, and gives its result.
    #[must_use = "the failure belongs in the formula"]
    pub fn adopt(&mut self, trial: Trial) -> Attempt {
        self.caveats.gap = self.caveats.gap.take().or(trial.gap);
        trial.result
    }
}
