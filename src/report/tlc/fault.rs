//! Which of TLC's messages and exit statuses stands for each way in which a run can fail.

use super::behaviour::{self, state_text};
use super::location::Location;
use super::message::{Code, Messages};
use crate::report::view::View;
use crate::runtime::budget::Budget;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Builtin, Demand, Expr, ExprKind, Model};
use crate::syntax::config;
use crate::trace::{self, Trace, Violation, ViolationKind};

/// TLC's exit statuses. Editors take 1 to 9 for a tool that could not start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    Usage = 1,
    Assumption = 10,
    Deadlock = 11,
    Safety = 12,
    Property = 13,
    Assert = 14,
    Evaluation = 75,
    InvariantEvaluation = 76,
    Parsing = 150,
    Configuration = 151,
    System = 153,
    Other = 255,
}

/// Writes `violation` with its behaviour.
pub fn violation(violation: &Violation, model: Option<&Model>, out: &mut Messages) -> Exit {
    let view = View::of(&violation.trace);
    let trace = &view.trace;
    for line in (0..trace.steps.len()).flat_map(|index| trace.printed(index)) {
        out.line(line);
    }
    view.remark.iter().for_each(|remark| out.warn(remark));
    let name = violation.property.as_deref().unwrap_or_default();
    let demands = demands_of(violation, model);
    let is_initial = trace.steps.len() <= 1;
    let is_temporal = |demand| model.is_some_and(|model| is_negated_eventuality(model, demand));
    let kind = match violation.kind {
        ViolationKind::Invariant if demands.clone().any(is_temporal) => ViolationKind::Liveness,
        kind => kind,
    };
    let (exit, code, text) = match kind {
        ViolationKind::Assumption => {
            let place = assumption_at_fault(violation, model);
            let text = format!("Assumption {place} is false.");
            (Exit::Assumption, Code::AssumptionFalse, text)
        }
        ViolationKind::Deadlock => (Exit::Deadlock, Code::Deadlock, "Deadlock reached.".into()),
        ViolationKind::Invariant if is_initial => {
            let (exit, code, noun) =
                match demands.clone().any(|it| matches!(it, Demand::Initially(_))) {
                    true => (Exit::Property, Code::PropertyViolatedInitially, "Property"),
                    false => (Exit::Safety, Code::InvariantViolatedInitially, "Invariant"),
                };
            let state = state_text(trace, 0, false);
            out.error(
                code,
                &format!("{noun} {name} is violated by the initial state:\n{state}"),
            );
            return exit;
        }
        ViolationKind::Invariant => {
            let text = format!("Invariant {name} is violated.");
            (Exit::Safety, Code::InvariantViolated, text)
        }
        ViolationKind::Action => {
            let text = format!("Action property {name} is violated.");
            (Exit::Property, Code::ActionPropertyViolated, text)
        }
        ViolationKind::Liveness => {
            out.error(
                Code::TemporalPropertyViolated,
                "Temporal properties were violated.\n",
            );
            out.error(
                Code::Counterexample,
                "The following behavior constitutes a counter-example:\n",
            );
            behaviour::write(&view, out);
            out.line(&format!("The violated property is {name}."));
            return Exit::Property;
        }
        ViolationKind::Assert | ViolationKind::Evaluation => failure(violation, model, trace),
    };
    out.error(code, &text);
    if !trace.variables.is_empty() && code != Code::InitialStateFailed {
        out.error(Code::BehaviourSoFar, "The behavior up to this point is:");
        behaviour::write(&view, out);
    }
    let has_failed = matches!(
        violation.kind,
        ViolationKind::Assert | ViolationKind::Evaluation
    );
    // A position names a module, so an entry of the configuration has none.
    if let Some(blame) = violation.blame.as_ref().filter(|_| has_failed)
        && !blame.span.file.name.ends_with(".cfg")
    {
        let position = Location::of(&blame.span).as_position();
        let text = "The error occurred when TLC was evaluating the nested\n\
                    expressions at the following positions:";
        out.error(
            Code::NestedExpression,
            &format!("{text}\n0. {position}\n\n"),
        );
    }
    exit
}

/// What the property at fault demands.
fn demands_of<'a>(
    violation: &'a Violation,
    model: Option<&'a Model>,
) -> impl Iterator<Item = &'a Demand> + Clone {
    let properties = model.into_iter().flat_map(|model| &model.properties);
    properties
        .filter(|it| Some(&it.name) == violation.property.as_ref())
        .flat_map(|it| &it.demands)
}

/// The message for an expression without a value, which goes by what was being evaluated.
fn failure(violation: &Violation, model: Option<&Model>, trace: &Trace) -> (Exit, Code, String) {
    let name = violation.property.as_deref().unwrap_or_default();
    let has = |wanted: fn(&Demand) -> bool| demands_of(violation, model).any(wanted);
    let has_states = !trace.variables.is_empty();
    let said = violation.message.strip_prefix("an Assert failed: ");
    let why = said.map_or(violation.message.clone(), |said| {
        format!("The first argument of Assert evaluated to FALSE; the second argument was:\n{said}")
    });
    if !has_states && model.is_some_and(has_bad_assumption) {
        let place = assumption_at_fault(violation, model);
        let text = format!("Evaluating assumption {place} failed.\n{why}");
        (Exit::Assumption, Code::AssumptionFailed, text)
    } else if !has_states {
        (Exit::Evaluation, Code::General, why)
    } else if has(|it| matches!(it, Demand::Liveness(_))) {
        (Exit::Other, Code::General, why)
    } else if trace.steps.len() == 1 && (!name.is_empty() || violation.in_constraint) {
        if said.is_some() || model.is_some_and(|it| blames_standard_operator(violation, it)) {
            return (Exit::Evaluation, Code::General, why);
        }
        let state = state_text(trace, 0, false);
        let text = format!("{why}\nWhile working on the initial state:\n{state}");
        (Exit::Evaluation, Code::InitialStateFailed, text)
    } else if has(|it| matches!(it, Demand::Action(_))) {
        let text = format!("Evaluating action property {name} failed.\n{why}");
        (Exit::Evaluation, Code::ActionPropertyFailed, text)
    } else if !name.is_empty() {
        let text = format!("Evaluating invariant {name} failed.\n{why}");
        (Exit::InvariantEvaluation, Code::InvariantFailed, text)
    } else if said.is_some() {
        (Exit::Assert, Code::AssertFailed, why)
    } else if why.starts_with("this action gives") {
        let text = "Successor state is not completely specified by the next-state action";
        let text = format!("{text}: {why}.");
        (Exit::Evaluation, Code::IncompleteSuccessor, text)
    } else {
        (Exit::Evaluation, Code::General, why)
    }
}

/// Whether an operator of a standard module was applied outside its domain. TLC words that
/// differently from a failure in a construct of the language.
fn blames_standard_operator(violation: &Violation, model: &Model) -> bool {
    use Builtin::{Divide, Head, Modulo, Power, SubSequence, Tail};
    let Some(blamed) = violation.blame.as_ref().map(|blame| &blame.span) else {
        return false;
    };
    model.expressions.iter().any(|Expr { kind, span, .. }| {
        matches!(
            kind,
            ExprKind::Builtin(Divide | Modulo | Power | Head | Tail | SubSequence, _)
        ) && (span.start, span.end) == (blamed.start, blamed.end)
            && span.file.name == blamed.file.name
    })
}

/// Whether `demand` was written as `~<>P`. That is an invariant to bmc, and liveness to TLC.
fn is_negated_eventuality(model: &Model, demand: &Demand) -> bool {
    let Demand::Invariant(predicate) = *demand else {
        return false;
    };
    let inner = &model[predicate].span;
    model.expressions.iter().any(|outer| {
        matches!(outer.kind, ExprKind::Eventually(_))
            && outer.span.file.name == inner.file.name
            && (outer.span.start..outer.span.end).contains(&inner.start)
    })
}

/// Tells a failure in an ASSUME from one in the initial predicate; neither has a state.
fn has_bad_assumption(model: &Model) -> bool {
    matches!(
        trace::check_assumptions(model, &Budget::default()),
        Ok(Some(_))
    )
}

/// The ASSUME that holds the expression at fault, or else that expression.
fn assumption_at_fault(violation: &Violation, model: Option<&Model>) -> String {
    let Some(blamed) = violation.blame.as_ref().map(|blame| &blame.span) else {
        return String::new();
    };
    let assumptions = model
        .iter()
        .flat_map(|it| it.assumptions.iter().map(|&id| &it[id].span));
    let mut around = assumptions.filter(|span| span.file.name == blamed.file.name);
    let around = around.find(|span| (span.start..span.end).contains(&blamed.start));
    Location::of(around.unwrap_or(blamed)).to_string()
}

/// Writes why a run ended without an answer.
pub fn stop(stop: &Diagnostic, out: &mut Messages) -> Exit {
    let (exit, code) = match stop.cause {
        Cause::Specification => {
            out.error(Code::ParsingFailed, "Parsing or semantic analysis failed.");
            return Exit::Parsing;
        }
        Cause::Configuration => misconfiguration(stop),
        Cause::System => (Exit::System, Code::General),
        Cause::Usage => (Exit::Other, Code::General),
        Cause::Unsupported | Cause::Limit | Cause::Interrupted => {
            out.error(
                Code::General,
                &format!("bmc could not decide this model: {stop}"),
            );
            return Exit::Other;
        }
    };
    out.error(code, &stop.to_string());
    exit
}

/// The faults in a configuration that TLC has a message of its own for, by bmc's words for them.
const MISCONFIGURATIONS: [(&str, Exit, Code); 7] = [
    (
        "has no value",
        Exit::Configuration,
        Code::ConstantWithoutValue,
    ),
    (
        "unknown name",
        Exit::Configuration,
        Code::ConfiguredNameUndefined,
    ),
    (
        "depends on the variable",
        Exit::Configuration,
        Code::ConstantDependsOnState,
    ),
    (
        "an action that is not under",
        Exit::Configuration,
        Code::PropertyMalformed,
    ),
    (
        "cannot be an invariant",
        Exit::Configuration,
        Code::PropertyMalformed,
    ),
    (
        "stands for a variable",
        Exit::Configuration,
        Code::SpecificationIsVariable,
    ),
    ("has no conjunct", Exit::Evaluation, Code::NoNextAction),
];

fn misconfiguration(stop: &Diagnostic) -> (Exit, Code) {
    let unreadable = (Exit::Other, Code::ConfigurationUnreadable);
    let Some(span) = &stop.span else {
        return unreadable;
    };
    let invariants = match config::parse(&span.file) {
        Ok(config) => config.invariants,
        Err(_) if span.file.name.ends_with(".cfg") => return unreadable,
        Err(_) => Vec::new(),
    };
    let is_invariant = invariants.iter().any(|it| it.span.start == span.start);
    let mut known = MISCONFIGURATIONS.iter();
    match known.find(|(words, ..)| stop.message.contains(words)) {
        Some((.., Code::PropertyMalformed)) if is_invariant => {
            (Exit::InvariantEvaluation, Code::InvariantIsNoPredicate)
        }
        Some(&(_, exit, code)) => (exit, code),
        None => (Exit::Configuration, Code::General),
    }
}
