//! `Print` and `PrintT`. They print only while someone listens, so a search stays silent.

use super::machine::{Flow, Interpreter};
use super::scope::Scope;
use super::{Failure, Fault};
use crate::spec::{Definition, ExprId, ExprKind, Model};
use std::ops::ControlFlow;

fn is_print(definition: &Definition) -> bool {
    let name = definition.name.rsplit('!').next();
    matches!(name, Some("Print" | "PrintT")) && definition.span.file.name.starts_with("<standard>")
}

/// Whether anything in `model` can print.
pub fn can_print(model: &Model) -> bool {
    model.definitions.iter().any(is_print)
}

impl Interpreter<'_> {
    /// The lines that `work` prints, less those of the branches of an action that it gives up.
    pub fn listen(&mut self, work: impl FnOnce(&mut Self)) -> Vec<String> {
        // A remembered result would not print.
        self.memo.borrow_mut().clear();
        self.printed = Some(Vec::new());
        work(self);
        self.printed.take().unwrap_or_default()
    }

    /// Prints, if `expr` is a call of `Print` or `PrintT`.
    #[inline]
    pub(super) fn print(&mut self, expr: ExprId, scope: &Scope) {
        if self.printed.is_some()
            && let ExprKind::Call(called, arguments) = &self.model[expr].kind
            && let Some(&out) = arguments.first()
            && is_print(&self.model[*called])
        {
            let line = match self.value(out, scope).map_err(Fault::into_failure) {
                Ok(value) => value.elided().to_string(),
                Err(failure) => format!("<no value: {}>", failure.message()),
            };
            self.printed.get_or_insert_default().push(line);
        }
    }

    #[inline]
    pub(super) fn lines_printed(&self) -> usize {
        self.printed.as_ref().map_or(0, Vec::len)
    }

    /// Takes back the lines after the first `kept`, if the search goes on to another branch.
    #[inline]
    pub(super) fn unprint(&mut self, kept: usize, flow: Flow) -> Flow {
        if let (Some(printed), Ok(ControlFlow::Continue(()))) = (&mut self.printed, &flow) {
            printed.truncate(kept);
        }
        flow
    }
}

impl Failure {
    /// What went wrong, without its place.
    pub fn message(&self) -> &str {
        match self {
            Self::Evaluation { message, .. } | Self::Assert { message, .. } => message,
            Self::Stopped(why) => &why.message,
        }
    }
}
