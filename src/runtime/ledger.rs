//! Where the time of a run went, and how large its problems were. It is only ever reported.

use indexmap::IndexMap;
use std::cell::RefCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The activity of turning TLA+ into terms.
pub const ENCODING: &str = "encoding";
/// The name of the time that the interpreter spends on suggesting shapes.
pub const SAMPLING: &str = "sampling";

/// What a ledger holds at one moment.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The time of each activity, summed over the threads.
    pub times: IndexMap<&'static str, Duration>,
    /// Sizes and counts, each with its latest value.
    pub counts: IndexMap<&'static str, usize>,
}

#[derive(Debug, Default)]
struct Book {
    closed: Statistics,
    /// The activities under way, and since when.
    open: Vec<(&'static str, Instant)>,
}

/// Clones share one record.
#[derive(Clone, Debug, Default)]
pub struct Ledger(Arc<Mutex<Book>>);

/// An activity under way on this thread. Dropping it books its time.
struct Stopwatch {
    ledger: Ledger,
    entry: (&'static str, Instant),
}

thread_local! {
    static RUNNING: RefCell<Option<Stopwatch>> = const { RefCell::new(None) };
}

impl Drop for Stopwatch {
    fn drop(&mut self) {
        let mut book = self.ledger.lock();
        if let Some(position) = book.open.iter().position(|open| *open == self.entry) {
            book.open.swap_remove(position);
        }
        *book.closed.times.entry(self.entry.0).or_default() += self.entry.1.elapsed();
    }
}

impl Ledger {
    /// Books the time of `work` to `activity`, and not to the one that it interrupts.
    pub fn during<T>(&self, activity: &'static str, work: impl FnOnce() -> T) -> T {
        off_the_clock(|| {
            self.start(activity);
            let result = work();
            RUNNING.set(None);
            result
        })
    }

    /// Sets the figure with this name.
    pub fn note(&self, name: &'static str, count: usize) {
        self.lock().closed.counts.insert(name, count);
    }

    /// Raises the figure with this name.
    pub fn add(&self, name: &'static str, count: usize) {
        *self.lock().closed.counts.entry(name).or_default() += count;
    }

    /// All that was booked, and the activities under way up to now.
    pub fn statistics(&self) -> Statistics {
        let book = self.lock();
        let mut statistics = book.closed.clone();
        for (activity, since) in &book.open {
            *statistics.times.entry(activity).or_default() += since.elapsed();
        }
        statistics
    }

    fn start(&self, activity: &'static str) {
        let (ledger, entry) = (self.clone(), (activity, Instant::now()));
        self.lock().open.push(entry);
        RUNNING.set(Some(Stopwatch { ledger, entry }));
    }

    fn lock(&self) -> MutexGuard<'_, Book> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Does `work` without booking its time to this thread's activity.
pub(super) fn off_the_clock<T>(work: impl FnOnce() -> T) -> T {
    let outer = RUNNING.take();
    let outer = outer.map(|watch| (watch.ledger.clone(), watch.entry.0));
    let result = work();
    if let Some((ledger, activity)) = outer {
        ledger.start(activity);
    }
    result
}
