//! Bounded search for fair loops that violate a liveness property.

use super::search::{Findings, Scope, Search};
use crate::encode::Check;
use crate::source::{Cause, Diagnostic};
use crate::term::Solve;

/// Searches for the shortest lassos. The step that closes a loop counts towards the depth.
///
/// Failures of the specification itself are left to the safety search.
pub fn search(
    scope: Scope<'_>,
    solver: Box<dyn Solve>,
    findings: &mut Findings,
) -> Result<(), Diagnostic> {
    let (mut search, initial, failure) = Search::start(scope, solver, findings)?;
    search.unrolling.assume(initial);
    search.unrolling.assume(!failure);
    search.unrolling.settle()?;
    loop {
        let states = search.unrolling.depth() + 1;
        let failure = search.unrolling.constrain()?;
        search.unrolling.assume(!failure);
        let lassos = search.unrolling.close_loop()?;
        search.collect(
            Check {
                property: None,
                bad: lassos.failure,
            },
            &[lassos.closed],
            states,
            &lassos.starts,
        )?;
        for &check in &lassos.checks {
            search.collect(
                check,
                &[lassos.closed, lassos.fair, !lassos.failure],
                states,
                &lassos.starts,
            )?;
            if search.findings.violations.is_empty()
                && search.findings.doubt.is_none()
                && search
                    .find(check, &[lassos.closed_in_view, lassos.fair])?
                    .is_some()
            {
                let name = check
                    .property
                    .map_or("", |property| &scope.model.properties[property].name);
                let message = format!(
                    "{name} fails on a behaviour of {} steps that repeats only as the VIEW sees it, which bmc cannot confirm",
                    states - 1
                );
                search.doubt(
                    Diagnostic::new(Cause::Unsupported, message)
                        .with_help("TLC, which trusts the VIEW, reports this as a violation"),
                );
            }
        }
        search.clear();
        if search.is_done() || states > scope.depth {
            return Ok(());
        }
        let failure = search.unrolling.expand()?;
        search.unrolling.assume(!failure);
        if !search.advance()? {
            return Ok(());
        }
    }
}
