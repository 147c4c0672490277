//! The report for CI servers: JUnit's XML, with a test case for each property.

use super::terminal::{self, Layout};
use super::{Summary, Verdict};
use crate::jobs::{Run, Status};
use std::time::Duration;

/// The version of what bmc puts into the format.
const VERSION: u32 = 1;
/// The test case for what is no property's fault, such as a false ASSUME or a syntax error.
const WHOLE: &str = "specification";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Passed,
    Failure,
    Error,
    Skipped,
}

struct Case<'a> {
    name: &'a str,
    time: Duration,
    mark: Mark,
}

/// The file for `run`. Some case fails or errs exactly if the exit status is not 0.
pub fn render(run: &Run) -> String {
    let summary = Summary::of(run);
    let cases = cases(run, &summary);
    let module = escape(run.model.as_ref().map_or("bmc", |model| &model.name));
    let count = |mark| cases.iter().filter(|case| case.mark == mark).count();
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n\
         <testsuite name=\"{module}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" \
         time=\"{:.3}\">\n  \
         <properties><property name=\"bmcFormatVersion\" value=\"{VERSION}\"/></properties>\n",
        cases.len(),
        count(Mark::Failure),
        count(Mark::Error),
        count(Mark::Skipped),
        run.elapsed.as_secs_f64(),
    );
    let report = terminal::render(run, Layout::default());
    let report = escape(&anstream::adapter::strip_str(&report).to_string());
    let kind = summary
        .kind
        .map_or(summary.verdict.to_string(), str::to_owned);
    let cause = format!("type=\"{kind}\" message=\"{}\"", escape(&summary.message));
    for case in &cases {
        let body = match case.mark {
            Mark::Passed => String::new(),
            Mark::Failure => format!("<failure {cause}>{report}</failure>"),
            Mark::Error => format!("<error {cause}/>"),
            Mark::Skipped => "<skipped message=\"not decided by this run\"/>".to_owned(),
        };
        text += &format!(
            "  <testcase classname=\"{module}\" name=\"{}\" time=\"{:.3}\">{body}</testcase>\n",
            escape(case.name),
            case.time.as_secs_f64(),
        );
    }
    text + &format!("  <system-out>{report}</system-out>\n</testsuite>\n</testsuites>\n")
}

fn cases<'a>(run: &'a Run, summary: &Summary<'_>) -> Vec<Case<'a>> {
    let overall = match summary.verdict {
        Verdict::NoViolation | Verdict::Proved => Mark::Passed,
        Verdict::Violated | Verdict::NotInductive => Mark::Failure,
        Verdict::Unknown | Verdict::Error => Mark::Error,
    };
    let cases = run.outcome.properties.iter().map(|row| Case {
        name: &row.name,
        time: row.time,
        mark: match row.status {
            Status::NoViolation | Status::Proved => Mark::Passed,
            Status::Violated | Status::NotInductive => Mark::Failure,
            Status::Unknown if overall == Mark::Error => Mark::Error,
            Status::Unknown | Status::Skipped => Mark::Skipped,
        },
    });
    let mut cases: Vec<_> = cases.collect();
    if cases.iter().all(|case| case.mark != overall) {
        cases.push(Case {
            name: WHOLE,
            time: run.elapsed,
            mark: overall,
        });
    }
    cases
}

/// `text` for an element or an attribute. XML has no way at all to write most control characters.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\n' | '\t' => escaped.push(character),
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
