//! Bounded search for fair loops that violate a liveness property.

use super::search::{Findings, Scope, Search};
use crate::encode::Check;
use crate::source::{Cause, Diagnostic};
use crate::term::{Solve, Term};

/// Searches for the shortest lassos. The step that closes a loop counts towards the depth.
///
/// Failures of the specification itself are left to the safety search, but gaps are not.
pub fn search(
    scope: Scope<'_>,
    solver: Box<dyn Solve>,
    findings: &mut Findings,
) -> Result<(), Diagnostic> {
    let (mut search, initial, failure) = Search::start(scope, solver, findings)?;
    exclude(&mut search, failure)?;
    search.unrolling.assume(initial);
    search.unrolling.prune(scope.depth)?;
    loop {
        let states = search.unrolling.depth() + 1;
        let failure = search.unrolling.constrain()?;
        exclude(&mut search, failure)?;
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
        exclude(&mut search, failure)?;
        if !search.advance()? {
            return Ok(());
        }
    }
}

/// Drops the behaviours on which an evaluation fails. If that may be a gap in this encoding, real
/// behaviours are lost with them, whatever another encoding shows about safety.
fn exclude(search: &mut Search<'_>, failure: Term) -> Result<(), Diagnostic> {
    let check = Check {
        property: None,
        bad: failure,
    };
    if let Some(gap) = search.unrolling.gap().cloned()
        && search.findings.doubt.is_none()
        && search.find(check, &[])?.is_some()
    {
        search.doubt(gap);
    }
    search.unrolling.assume(!failure);
    Ok(())
}
