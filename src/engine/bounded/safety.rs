//! Bounded model checking of safety properties, one depth after the other.

use super::search::{Findings, Scope, Search};
use crate::encode::Check;
use crate::engine::cross_check::SampledRuns;
use crate::source::{Cause, Diagnostic};
use crate::spec::{DefinitionId, ExprId, ExprKind, Model};
use crate::term::{Solve, Term};

/// An action, and the depth of the first state that it can lead to.
pub struct Covered {
    /// Its definition; none for a next-state action that is no definition.
    pub action: Option<DefinitionId>,
    /// The depth, once it is known.
    pub first_depth: Option<usize>,
}

impl Covered {
    /// The name of the action.
    pub fn name<'m>(&self, model: &'m Model) -> &'m str {
        self.action.map_or("Next", |action| &model[action].name)
    }
}

/// Searches for the shortest violations of the safety properties, and fills in `coverage`.
pub fn search(
    scope: Scope<'_>,
    solver: Box<dyn Solve>,
    coverage: &mut [Covered],
    findings: &mut Findings,
) -> Result<(), Diagnostic> {
    let (mut search, initial, failure) = Search::start(scope, solver, findings)?;
    rule_out(
        &mut search,
        Check {
            property: None,
            bad: failure,
        },
        0,
    )?;
    if search.is_done() {
        return Ok(());
    }
    search.unrolling.assume(initial);
    let mut runs = SampledRuns::new(scope);
    if search
        .find(
            Check {
                property: None,
                bad: Term::TRUE,
            },
            &[],
        )?
        .is_none()
    {
        without_initial_state(&mut search)?;
        return runs.check_end(&search);
    }
    search.unrolling.prune(scope.depth)?;
    loop {
        let states = search.unrolling.depth() + 1;
        for check in search.unrolling.property_checks()? {
            rule_out(&mut search, check, states)?;
        }
        for evaluate in [
            crate::encode::Unrolling::constrain,
            crate::encode::Unrolling::expand,
        ] {
            if search.is_done() {
                return Ok(());
            }
            let bad = evaluate(&mut search.unrolling)?;
            rule_out(
                &mut search,
                Check {
                    property: None,
                    bad,
                },
                states,
            )?;
        }
        if let Some(check) = search.unrolling.deadlock_check()? {
            rule_out(&mut search, check, states)?;
        }
        search.clear();
        runs.check_depth(&mut search)?;
        if search.is_done() || states > scope.depth {
            return Ok(());
        }
        for covered in coverage
            .iter_mut()
            .filter(|covered| covered.first_depth.is_none())
        {
            let taken = search.unrolling.can_take(covered.action);
            covered.first_depth = search
                .find(
                    Check {
                        property: None,
                        bad: taken,
                    },
                    &[],
                )?
                .map(|_| states);
        }
        if !search.advance()? {
            return runs.check_end(&search);
        }
    }
}

/// Collects the violations of `check`; longer behaviours are then those that do not pass through one.
fn rule_out(search: &mut Search<'_>, check: Check, states: usize) -> Result<(), Diagnostic> {
    search.collect(check, &[], states, &[])?;
    search.unrolling.assume(!check.bad);
    Ok(())
}

fn without_initial_state(search: &mut Search<'_>) -> Result<(), Diagnostic> {
    if search.findings.doubt.is_some() || !search.findings.violations.is_empty() {
        return Ok(());
    }
    if !search.scope.model.constant_init.is_empty() {
        let message =
            "no values of the open constants satisfy the assumptions and the initial predicate";
        return Err(Diagnostic::new(Cause::Configuration, message));
    }
    search.findings.notes.push(
        "no state satisfies the initial predicate, so there is no behaviour to check".to_owned(),
    );
    search.findings.cleared = Some(search.scope.depth);
    Ok(())
}

/// The actions of `model`: the innermost definitions that only `\/`, `\E` and calls lead to.
pub fn actions(model: &Model) -> Vec<Covered> {
    let mut found = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending: Vec<(ExprId, Option<DefinitionId>)> = vec![(model.next, None)];
    while let Some((expr, action)) = pending.pop() {
        match &model[expr].kind {
            _ if !seen.insert((expr, action)) => {}
            ExprKind::Or(parts) => pending.extend(parts.iter().rev().map(|&part| (part, action))),
            ExprKind::And(parts) if parts.len() == 1 => pending.push((parts[0], action)),
            ExprKind::Exists(_, body) => pending.push((*body, action)),
            ExprKind::Call(definition, _) => {
                pending.push((
                    model[*definition].body,
                    if model[*definition].top_level {
                        Some(*definition)
                    } else {
                        action
                    },
                ));
            }
            _ if found.contains(&action) => {}
            _ => found.push(action),
        }
    }
    found
        .into_iter()
        .map(|action| Covered {
            action,
            first_depth: None,
        })
        .collect()
}
