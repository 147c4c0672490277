//! What `--stats` shows.

use super::json::seconds;
use crate::runtime::ledger::Statistics;
use serde_json::{Map, Value as Json, json};

pub(super) fn json(statistics: &Statistics) -> Json {
    let counts = statistics
        .counts
        .iter()
        .map(|(name, count)| ((*name).to_owned(), json!(count)));
    let times = statistics
        .times
        .iter()
        .map(|(name, time)| ((*name).to_owned(), json!(seconds(*time))));
    json!({"counts": counts.collect::<Map<_, _>>(), "seconds": times.collect::<Map<_, _>>()})
}

/// A table of the counts, and of the times from the longest down.
pub(super) fn text(statistics: &Statistics) -> String {
    let mut times: Vec<_> = statistics.times.iter().collect();
    times.sort_by_key(|(_, time)| std::cmp::Reverse(**time));
    let counts = statistics
        .counts
        .iter()
        .map(|(name, count)| format!("  {name:<24}{count:>10}\n"));
    let times = times
        .into_iter()
        .map(|(name, time)| format!("  {name:<24}{:>10.3} s\n", time.as_secs_f64()));
    ["Statistics\n".to_owned()]
        .into_iter()
        .chain(counts)
        .chain(times)
        .collect()
}
