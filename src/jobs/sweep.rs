//! One job on every instance in a grid of constants.

use super::supervise::supervise;
use super::{Interim, Job, Run, Settings, load, run};
use crate::runtime::budget::spawn;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Assignment, Request};
use crate::syntax::split_list;
use crate::trace::{ViolationKind, check_assumptions};
use itertools::Itertools;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// The most instances of one sweep.
const MOST_INSTANCES: usize = 100_000;

/// A request for each combination of the values that the constants of `request` range over.
pub fn instances(request: &Request) -> Result<Vec<Request>, Diagnostic> {
    let names = request.constants.iter().map(|constant| &constant.name);
    if let Some(name) = names.duplicates().next() {
        let message = format!("{name} is given twice");
        return Err(Diagnostic::new(Cause::Usage, message)
            .with_help(format!("list its values in one flag: --const {name}=1,2")));
    }
    let axes: Vec<_> = request.constants.iter().map(axis).try_collect()?;
    let grid = axes.into_iter().multi_cartesian_product();
    let grid = grid.take(MOST_INSTANCES + 1).collect_vec();
    if grid.len() > MOST_INSTANCES {
        let message = format!("the sweep has more than {MOST_INSTANCES} instances");
        return Err(Diagnostic::new(Cause::Usage, message));
    }
    let instance = |constants| Request {
        constants,
        ..request.clone()
    };
    Ok(grid.into_iter().map(instance).collect())
}

/// The values of one constant: expressions between commas, where `4..6` stands for `4,5,6`.
fn axis(constant: &Assignment) -> Result<Vec<Assignment>, Diagnostic> {
    let mut values = Vec::new();
    for part in split_list(&constant.expression) {
        let before = values.len();
        match numeric_range(part) {
            Some(range) => values.extend(range.take(MOST_INSTANCES + 1).map(|n| n.to_string())),
            None if part.is_empty() => {}
            None => values.push(part.to_owned()),
        }
        if values.len() == before {
            let message = format!("`{part}` gives {} no value", constant.name);
            return Err(Diagnostic::new(Cause::Usage, message)
                .with_help("write a range such as 4..7, or a list such as 4,7,10"));
        }
    }
    let assignment = |expression| Assignment {
        name: constant.name.clone(),
        expression,
    };
    Ok(values.into_iter().unique().map(assignment).collect())
}

fn numeric_range(text: &str) -> Option<std::ops::RangeInclusive<i64>> {
    let (low, high) = text.split_once("..")?;
    Some(low.trim().parse().ok()?..=high.trim().parse().ok()?)
}

/// Whether an ASSUME is false for this instance.
pub fn is_excluded(instance: &Request, settings: &Settings) -> Result<bool, Diagnostic> {
    let model = load(instance, settings)?;
    let violation = supervise(&settings.budget, move |budget| {
        check_assumptions(&model, &budget)
    })?;
    Ok(violation.is_some_and(|violation| violation.kind == ViolationKind::Assumption))
}

/// Does `job` on each instance, on `settings.jobs` threads and with `time` for each. Gives what
/// `keep` makes of each run, in the order of the instances.
pub fn sweep<T: Send + Sync>(
    job: Job,
    instances: &[Request],
    settings: &Settings,
    time: Option<Duration>,
    keep: impl Fn(&Request, Run) -> T + Sync,
) -> Result<Vec<T>, Diagnostic> {
    let workers = settings.jobs.min(instances.len()).max(1);
    let results = instances.iter().map(|_| OnceLock::new()).collect_vec();
    let next = AtomicUsize::new(0);
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(instance) = instances.get(index) else {
                return;
            };
            let settings = Settings {
                jobs: (settings.jobs / workers).max(1),
                budget: settings.budget.child(time),
                interim: Interim::default(),
                ..settings.clone()
            };
            let finished = match settings.budget.check() {
                Ok(()) => run(job, instance, &settings),
                Err(stop) => stop.into(),
            };
            results[index].get_or_init(|| keep(instance, finished));
        }
    };
    std::thread::scope(|scope| (0..workers).try_for_each(|_| spawn(scope, work).map(drop)))?;
    let results = results.into_iter();
    Ok(results.filter_map(OnceLock::into_inner).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(expression: &str) -> Result<Vec<String>, Diagnostic> {
        let constant = Assignment {
            name: "C".to_owned(),
            expression: expression.to_owned(),
        };
        Ok(axis(&constant)?.into_iter().map(|a| a.expression).collect())
    }

    #[test]
    fn ranges_and_lists_are_spread_and_other_expressions_stay_whole() {
        assert_eq!(values("-1..1, 7").unwrap(), ["-1", "0", "1", "7"]);
        assert_eq!(values("{},{1,2}").unwrap(), ["{}", "{1,2}"]);
        assert_eq!(values("(1..3),0..N-1").unwrap(), ["(1..3)", "0..N-1"]);
        assert_eq!(
            values(r#"<<1,2>>,[a |-> 1, b |-> 2],"x\",y""#).unwrap(),
            ["<<1,2>>", "[a |-> 1, b |-> 2]", r#""x\",y""#]
        );
    }

    #[test]
    fn an_empty_range_or_item_is_refused() {
        assert_eq!(values("5..4").unwrap_err().cause, Cause::Usage);
        assert_eq!(values("1,,2").unwrap_err().cause, Cause::Usage);
    }
}
