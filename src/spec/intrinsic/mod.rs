//! The operators of standard modules whose meaning depends on where they stand. Each resolves to an
//! unsupported expression, which a pass over the model replaces in the places where it has a meaning.

mod environment;
mod generator;
mod level;
mod narrowing;
mod types;

pub use environment::read_environment;
pub use generator::expand_generators;
pub use level::{bound_level, level_as_local};

use super::ExprId;
use super::store::Store;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    /// `TLCGet(register)`
    Register,
    /// Apalache's `Gen(size)`
    Generator,
    /// `IOEnv`
    Environment,
}

impl Intrinsic {
    /// What to say if evaluation reaches it in any other place.
    pub fn refusal(self) -> &'static str {
        match self {
            Self::Register => {
                "TLCGet is supported only in a CONSTRAINT of the form TLCGet(\"level\") < n; \
                 keep the value in a variable, or bound the search with --depth"
            }
            Self::Generator => {
                "Gen is supported only as `x = Gen(n)` or `x \\in [S -> Gen(n)]`, where x has a type annotation without \
                 variants, or a later conjunct `x \\subseteq S`; pick from a set, as in x \\in [S -> Nat]"
            }
            Self::Environment => {
                "IOEnv is supported only as IOEnv[name] and in `name \\in DOMAIN IOEnv`, \
                 for names that are written out as strings"
            }
        }
    }
}

/// One use of an intrinsic.
pub struct Application {
    pub intrinsic: Intrinsic,
    pub argument: Option<ExprId>,
}

impl Store {
    /// The use of `intrinsic` that `expression` stands for.
    fn applies(&self, expression: ExprId, intrinsic: Intrinsic) -> Option<&Application> {
        let found = self.intrinsics.get(&self.unfold(expression));
        found.filter(|it| it.intrinsic == intrinsic)
    }

    fn uses(&self, intrinsic: Intrinsic) -> bool {
        self.intrinsics.values().any(|it| it.intrinsic == intrinsic)
    }

    fn all_ids(&self) -> impl Iterator<Item = ExprId> + use<> {
        (0..self.expressions.len() as u32).map(ExprId)
    }
}
