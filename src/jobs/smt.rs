//! The unrolled formula as SMT-LIB.

use super::Settings;
use crate::encode::{Check, Unrolling};
use crate::solver::{self, smtlib::Script};
use crate::source::Diagnostic;
use crate::spec::{Demand, Model};
use crate::term::{Operand, Term};

/// One way for the script to be satisfiable.
struct Violation {
    /// Its name in the script.
    name: String,
    /// The steps up to it are taken, and it happens.
    term: Term,
}

/// A script that is satisfiable exactly if a property is violated within `settings.depth` steps.
pub fn smt(model: &Model, settings: &Settings) -> Result<String, Diagnostic> {
    let (mut unrolling, initial) = Unrolling::start(
        model,
        settings.elements,
        solver::new(settings.backend, &settings.budget),
        &settings.budget,
    )?;
    let has_liveness = model
        .demands()
        .any(|(_, demand)| matches!(demand, Demand::Liveness(_)));
    let mut violations = vec![Violation {
        name: "the initial predicate fails".to_owned(),
        term: initial.failure,
    }];
    let mut failures = vec![initial.failure];
    let (mut step, mut reached) = (initial.holds, Term::TRUE);
    for depth in 0..=settings.depth {
        reached = unrolling.terms().and(reached, step);
        // The encoder's own solver decides what can be left out of each state.
        unrolling.assume(step);
        if !unrolling.may_exist()? {
            break;
        }
        unrolling.prune(settings.depth)?;
        let mut checks = unrolling.property_checks()?;
        checks.push(Check {
            property: None,
            bad: unrolling.constrain()?,
        });
        if has_liveness {
            let lassos = unrolling.close_loop()?;
            checks.push(Check {
                property: None,
                bad: lassos.failure,
            });
            checks.extend(lassos.checks.iter().map(|check| {
                Check {
                    bad: unrolling
                        .terms()
                        .all([lassos.closed, lassos.fair, check.bad]),
                    ..*check
                }
            }));
        }
        checks.push(Check {
            property: None,
            bad: unrolling.expand()?,
        });
        checks.extend(unrolling.deadlock_check()?);
        for Check { property, bad } in checks {
            let what =
                property.map_or("an evaluation", |property| &model.properties[property].name);
            violations.push(Violation {
                name: format!("{what} fails at depth {depth}"),
                term: unrolling.terms().and(reached, bad),
            });
            failures.push(bad);
        }
        // A script that stands for a gap as for a violation would give a solver the wrong answer.
        if let Some(gap) = unrolling.gap().cloned() {
            let any_failure = unrolling.terms().any(failures.drain(..));
            if unrolling.find(&[any_failure])?.is_some() {
                return Err(gap);
            }
        }
        if depth < settings.depth {
            step = unrolling.advance()?;
        }
    }
    if let Some(gap) = unrolling
        .gap()
        .filter(|_| !failures.is_empty() && initial.failure != Term::FALSE)
    {
        return Err(gap.clone());
    }

    let terms = unrolling.terms().clone();
    let mut script = Script::new(&terms);
    script.comment(&format!(
        "{}: satisfiable exactly if a property is violated within {} steps.",
        model.name, settings.depth
    ));
    unrolling.names(|operand, name| match operand {
        Operand::Boolean(term) if term.is_constant() => {}
        Operand::Boolean(term) => script.name(term, &name),
        Operand::Integer(number) => script.name_number(number, &name),
    });
    unrolling
        .axioms()
        .iter()
        .for_each(|&axiom| script.assert(axiom));
    let possible = violations
        .iter()
        .filter(|violation| violation.term != Term::FALSE);
    let names: Vec<String> = possible
        .map(|violation| script.define(&violation.name, violation.term))
        .collect();
    script.command(&format!("(assert (or false false {}))", names.join(" ")));
    script.command("(check-sat)");
    Ok(script.finish())
}
