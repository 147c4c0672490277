//! The report for people.

use super::changes::{bindings_text, changes, loop_text};
use super::diagnostic::excerpt;
use super::style::{self, BAD, FAINT, GOOD, NAME, OPEN, STRONG, paint, table};
use super::verdict::{count, row_verdict, row_word};
use super::view::View;
use super::{Summary, Verdict};
use crate::jobs::{CoverageRow, Finding, Outcome, Run, Status};
use crate::proof::{InductionFailure, Premises, Proof};
use crate::trace::{Blame, Trace, Violation, ViolationKind};
use itertools::Itertools;
use std::time::Duration;

/// The most lemmas that are shown without `--verbose`.
const LEMMAS_SHOWN: usize = 20;
/// Longer action names do not widen their column.
const NAME_COLUMN: usize = 32;

/// How much to show, and how wide.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// Whether to show whole states and all lemmas.
    pub verbose: bool,
    /// The width of the terminal; without one, each step is one line however long.
    pub columns: Option<usize>,
}

/// The report of `run`, in colour. The diagnostic of a run that stopped is not part of it.
pub fn render(run: &Run, layout: Layout) -> String {
    let outcome = &run.outcome;
    let summary = Summary::of(run);
    if summary.verdict == Verdict::Error {
        return String::new();
    }
    let mut sections = match &outcome.finding {
        Finding::Violated(violations) => counterexamples(violations, layout),
        Finding::Proved(proof) => vec![
            lemmas(proof, layout),
            liveness(outcome, layout),
            premises(&outcome.premises),
        ],
        Finding::NotInductive(failure) => induction_failure(failure, layout),
        Finding::NoViolation | Finding::Stopped(_) => Vec::new(),
    };
    sections.insert(0, printed(&run.printed, ""));
    sections.push(coverage(&outcome.coverage));
    sections.extend(run.statistics.iter().map(super::statistics::text));
    sections.push(properties(outcome));
    sections.push(notes(outcome) + &last_line(run, &summary));
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

/// A time, to a hundredth of a second.
fn seconds(time: Duration) -> String {
    format!("{:.2} s", time.as_secs_f64())
}

fn last_line(run: &Run, summary: &Summary<'_>) -> String {
    let message = match (&run.outcome.finding, summary.depth) {
        (Finding::Stopped(stop), Some(depth)) => {
            let steps = count(depth, "step");
            format!("{}; no violation within {steps}", stop.message)
        }
        (Finding::Stopped(stop), None) => stop.message.clone(),
        _ => summary.message.clone(),
    };
    let verdict = summary.verdict;
    let verdict = paint(style::of_verdict(Some(verdict)), format!("{verdict}:"));
    let time = paint(FAINT, format!("({})", seconds(run.elapsed)));
    format!("{verdict} {message} {time}\n")
}

fn counterexamples(violations: &[Violation], layout: Layout) -> Vec<String> {
    let mut sections = Vec::new();
    for (index, violation) in violations.iter().enumerate() {
        let trace = &violation.trace;
        let number = match violations.len() {
            1 => String::new(),
            total => format!(" {} of {total}", index + 1),
        };
        let mut text = constants(trace, layout.verbose || trace.variables.is_empty());
        if !trace.variables.is_empty() {
            let length = count(trace.steps.len().saturating_sub(1), "step");
            let heading = paint(STRONG, format!("Counterexample{number}, {length}"));
            text = format!("{heading}\n{text}{}", steps(trace, layout, true));
        } else {
            text += &printed(trace.printed(0), "  ");
        }
        sections.push(text);
        sections.push(reason(violation));
    }
    sections
}

fn constants(trace: &Trace, all: bool) -> String {
    let constants = trace.constants.iter();
    let shown = constants.filter(|constant| all || trace.open_constants.contains(&constant.name));
    match bindings_text(shown) {
        text if text.is_empty() => text,
        text => format!("  with {text}\n"),
    }
}

/// A line per step. The first state is given a variable to a line, if `show_first` asks for it.
fn steps(trace: &Trace, layout: Layout, show_first: bool) -> String {
    let view = View::of(trace);
    let trace = &view.trace;
    let indices = usize::from(!show_first)..trace.steps.len();
    let digits = trace.steps.len().saturating_sub(1).to_string().len();
    let widths = indices.clone().map(|i| style::width(&view.title(i)));
    let name_width = widths.filter(|&width| width <= NAME_COLUMN).max();
    let name_width = name_width.unwrap_or(0);
    let indent = " ".repeat(digits + name_width + 6);
    let mut text = String::new();
    for index in indices {
        let number = paint(FAINT, format!("{index:>digits$}"));
        let name = paint(NAME, format!("{:name_width$}", view.title(index)));
        let head = format!("  {number}  {name}  ");
        let parts = state_parts(trace, index, layout.verbose);
        let line = parts.join(", ");
        let too_long = |columns| style::width(&head) + style::width(&line) > columns;
        text += &head;
        text += &if parts.is_empty() {
            paint(FAINT, "nothing changes")
        } else if layout.verbose || index == 0 || layout.columns.is_some_and(too_long) {
            parts.join(&format!("\n{indent}"))
        } else {
            line
        };
        text.push('\n');
        text += &printed(trace.printed(index), &indent);
        if trace.loop_start == Some(index) && index + 1 < trace.steps.len() {
            text += &format!("  {}\n", paint(OPEN, "-- the loop starts here"));
        }
    }
    if let Some(ending) = loop_text(trace) {
        text += &format!("  {}\n", paint(OPEN, format!("-- {ending}")));
    }
    if let Some(remark) = &view.remark {
        text += &format!("  {}\n", paint(OPEN, format!("-- {remark}")));
    }
    text
}

fn printed(lines: &[String], indent: &str) -> String {
    let line = |text| format!("{indent}{} {text}\n", paint(FAINT, "prints"));
    lines.iter().map(line).collect()
}

/// The changes of a step, or each variable with the changed ones stressed.
fn state_parts(trace: &Trace, index: usize, whole: bool) -> Vec<String> {
    let changes = changes(trace, index);
    if !whole {
        return changes.iter().map(ToString::to_string).collect();
    }
    let values = trace.variables.iter().zip(&trace.steps[index].values);
    let part = |(name, value): (&String, _)| {
        let changed = changes.iter().any(|change| change.place.variable == name);
        let style = if changed { STRONG } else { FAINT };
        format!("{} = {value}", paint(style, name))
    };
    values.map(part).collect()
}

fn reason(violation: &Violation) -> String {
    let mut text = String::new();
    if let Some(blame) = &violation.blame {
        text += &format!("{}\n", paint(STRONG, &violation.message));
        text += &excerpt(&blame.span, &blame_label(violation.kind, blame));
    }
    if violation.relies_on_choice {
        text += "This counterexample relies on a CHOOSE that departs from TLC's order.\n";
    }
    text
}

/// What to say of the expression at fault.
pub fn blame_label(kind: ViolationKind, blame: &Blame) -> String {
    let what = match kind {
        ViolationKind::Evaluation => "this has no value",
        ViolationKind::Assert => "this fails",
        ViolationKind::Deadlock => "this allows no step",
        _ => "this is false",
    };
    match bindings_text(&blame.bindings) {
        bindings if bindings.is_empty() => what.to_owned(),
        bindings => format!("{what} for {bindings}"),
    }
}

fn liveness(outcome: &Outcome, layout: Layout) -> String {
    let shown = if layout.verbose {
        usize::MAX
    } else {
        LEMMAS_SHOWN
    };
    let mut sections = outcome.liveness.iter().map(|proof| {
        let lines = proof.lines();
        let mut text = paint(STRONG, proof.heading()) + "\n";
        lines
            .iter()
            .take(shown)
            .for_each(|line| text += &format!("{line}\n"));
        if lines.len() > shown {
            text += &format!(
                "  and {} more; --verbose shows them all\n",
                count(lines.len() - shown, "line")
            );
        }
        text
    });
    sections.join("\n")
}

fn lemmas(proof: &Proof, layout: Layout) -> String {
    if proof.lemmas.is_empty() {
        return String::new();
    }
    let size = count(proof.lemmas.len(), "conjunct");
    let mut text = paint(STRONG, format!("Inductive invariant, {size}")) + "\n";
    let shown = if layout.verbose {
        usize::MAX
    } else {
        LEMMAS_SHOWN
    };
    for lemma in proof.lemmas.iter().take(shown) {
        text += &format!("  {}", paint(NAME, &lemma.name));
        if lemma.text != lemma.name {
            let indent = format!("\n{}", " ".repeat(style::width(&lemma.name) + 6));
            text += &format!(" == {}", lemma.text.lines().join(&indent));
        }
        text.push('\n');
    }
    if proof.lemmas.len() > shown {
        let more = proof.lemmas.len() - shown;
        text += &format!("  and {more} more; --verbose shows them all\n");
    }
    text
}

fn premises(premises: &Premises) -> String {
    match premises.phrases().join("\n  ") {
        text if text.is_empty() => text,
        text => format!("{}\n  {text}\n", paint(STRONG, "The proof is for")),
    }
}

fn induction_failure(failure: &InductionFailure, layout: Layout) -> Vec<String> {
    let trace = &failure.trace;
    let heading = "Counterexample to induction; its first state may be unreachable";
    let mut text = paint(STRONG, heading) + "\n" + &constants(trace, layout.verbose);
    text += &steps(trace, layout, layout.verbose || failure.relevant.is_empty());
    text += &format!("  breaks {}\n", paint(BAD, &failure.conjunct));
    if !failure.relevant.is_empty() {
        text += "  when, before that step,\n";
    }
    for fact in &failure.relevant {
        text += &format!("    /\\ {fact}\n");
    }
    vec![text, induction_table(failure)]
}

/// Actions down and numbered conjuncts across, since both have long names.
fn induction_table(failure: &InductionFailure) -> String {
    if failure.table.is_empty() {
        return String::new();
    }
    let numbers = (1..=failure.table.len()).map(|number| number.to_string());
    let mut rows = vec![std::iter::once(String::new()).chain(numbers).collect()];
    for (index, action) in failure.actions.iter().enumerate() {
        let cells = failure.table.iter().map(|row| match row.kept.get(index) {
            Some(Some(true)) => paint(GOOD, "."),
            Some(Some(false)) => paint(BAD, "X"),
            _ => paint(OPEN, "?"),
        });
        rows.push(std::iter::once(paint(NAME, action)).chain(cells).collect());
    }
    let heading = "Which action breaks which conjunct (X breaks, . keeps, ? undecided)";
    let mut text = paint(STRONG, heading) + "\n" + &table(&rows);
    for (index, row) in failure.table.iter().enumerate() {
        let conjunct = row.conjunct.split_whitespace().join(" ");
        text += &format!("  {}: {conjunct}\n", index + 1);
    }
    text
}

fn coverage(rows: &[CoverageRow]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let row = |row: &CoverageRow| {
        let first = match row.first_depth {
            Some(depth) => format!("first at step {depth}"),
            None => paint(OPEN, "warning: never taken"),
        };
        vec![paint(NAME, &row.action), first]
    };
    paint(STRONG, "Coverage") + "\n" + &table(&rows.iter().map(row).collect_vec())
}

fn properties(outcome: &Outcome) -> String {
    let rows = outcome.properties.iter().map(|row| {
        let verdict = row_verdict(row.status);
        let mut aside = seconds(row.time);
        if row.status == Status::Unknown && matches!(outcome.finding, Finding::Violated(_)) {
            aside += "  the run ended at the counterexample";
        }
        vec![
            row.name.clone(),
            paint(style::of_verdict(verdict), row_word(verdict)),
            paint(FAINT, aside),
        ]
    });
    table(&rows.collect_vec())
}

fn notes(outcome: &Outcome) -> String {
    let line = |note| format!("{} {note}\n", paint(STRONG, "note:"));
    outcome.notes.iter().map(line).collect()
}
