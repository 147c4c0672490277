//! Limits on time and work, cancellation, and the stack that deep evaluation needs.

use super::ledger::Ledger;
use super::scheduler;
use crate::source::{Cause, Diagnostic};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Stack of every thread that parses, evaluates or encodes. Only touched pages cost memory.
pub const STACK_BYTES: usize = 256 << 20;
/// Stack of a thread that only works on terms. There are many of those, and a cap on the address
/// space counts every stack in full.
pub(super) const SOLVING_STACK_BYTES: usize = 32 << 20;

/// Work that is counted, not timed, so that a run with one thread can be repeated. The unit is
/// the time that such work roughly takes on a current core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Work(u64);

impl Work {
    pub const ENDLESS: Self = Self(u64::MAX);

    pub const fn nanos(count: u64) -> Self {
        Self(count)
    }

    pub const fn micros(count: u64) -> Self {
        Self(count.saturating_mul(1000))
    }

    pub const fn millis(count: u64) -> Self {
        Self::micros(count.saturating_mul(1000))
    }

    pub const fn seconds(count: u64) -> Self {
        Self::millis(count.saturating_mul(1000))
    }

    pub const fn times(self, factor: usize) -> Self {
        Self(self.0.saturating_mul(factor as u64))
    }

    pub const fn divided_by(self, divisor: u64) -> Self {
        Self(self.0 / divisor)
    }

    pub const fn minus(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    pub const fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    pub(super) const fn nominal_time(self) -> Duration {
        Duration::from_nanos(self.0)
    }
}

/// What one budget adds to those that it was made from.
#[derive(Debug)]
struct Account {
    is_cancelled: AtomicBool,
    spent: AtomicU64,
    allowed: AtomicU64,
}

/// Tells long-running work when to stop. Clones stop together.
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    /// Its own account (last), and those of the budgets that it was made from.
    accounts: Vec<Arc<Account>>,
    /// Where the time of the run went.
    pub ledger: Ledger,
}

impl Default for Budget {
    fn default() -> Self {
        let root = Self {
            deadline: None,
            accounts: Vec::new(),
            ledger: Ledger::default(),
        };
        root.child(None)
    }
}

impl Budget {
    /// A budget that ends with this one, or after `time`, and can be cancelled by itself.
    /// Only the user's time limit should be a time; all else is [`Self::for_work`].
    pub fn child(&self, time: Option<Duration>) -> Self {
        let own = time.and_then(|time| Instant::now().checked_add(time));
        let mut child = self.clone();
        child.deadline = own.into_iter().chain(self.deadline).min();
        child.accounts.push(Arc::new(Account {
            is_cancelled: false.into(),
            spent: 0.into(),
            allowed: u64::MAX.into(),
        }));
        child
    }

    /// A budget that ends with this one, or once `work` has been spent under it.
    pub fn for_work(&self, work: Work) -> Self {
        let child = self.child(None);
        child.end_after(work);
        child
    }

    /// Lets this budget end once `work` more has been spent under it.
    pub fn end_after(&self, work: Work) {
        if let Some(account) = self.accounts.last() {
            account.allowed.store(self.spent().plus(work).0, Relaxed);
        }
    }

    /// The work done under this budget and its children.
    pub fn spent(&self) -> Work {
        let own = self.accounts.last();
        Work(own.map_or(0, |account| account.spent.load(Relaxed)))
    }

    /// Counts `work` as done, lets other tasks have their turn, and fails once work should stop.
    pub fn spend(&self, work: Work) -> Result<(), Diagnostic> {
        for account in &self.accounts {
            account.spent.fetch_add(work.0, Relaxed);
        }
        scheduler::pause(work);
        self.check()
    }

    /// Stops all work under this budget and its children.
    pub fn cancel(&self) {
        if let Some(account) = self.accounts.last() {
            account.is_cancelled.store(true, Relaxed);
        }
    }

    /// Whether the caller set a time limit.
    pub fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// Whether work should stop now.
    pub fn is_spent(&self) -> bool {
        let has_ended = |account: &Arc<Account>| {
            account.is_cancelled.load(Relaxed)
                || account.spent.load(Relaxed) > account.allowed.load(Relaxed)
        };
        self.accounts.iter().any(has_ended) || self.is_late()
    }

    /// Fails once work should stop.
    pub fn check(&self) -> Result<(), Diagnostic> {
        if !self.is_spent() {
            return Ok(());
        }
        let message = if self.is_late() {
            "the time limit was reached"
        } else {
            "interrupted"
        };
        Err(Diagnostic::new(Cause::Interrupted, message))
    }

    fn is_late(&self) -> bool {
        self.deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// Starts a scoped thread with [`STACK_BYTES`] of stack.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope std::thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<std::thread::ScopedJoinHandle<'scope, T>, Diagnostic> {
    spawn_with(STACK_BYTES, scope, work)
}

/// As [`spawn`], for work that evaluates no TLA+.
pub fn spawn_solving<'scope, T: Send + 'scope>(
    scope: &'scope std::thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<std::thread::ScopedJoinHandle<'scope, T>, Diagnostic> {
    spawn_with(SOLVING_STACK_BYTES, scope, work)
}

pub(super) fn spawn_with<'scope, T: Send + 'scope>(
    stack: usize,
    scope: &'scope std::thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<std::thread::ScopedJoinHandle<'scope, T>, Diagnostic> {
    std::thread::Builder::new()
        .stack_size(stack)
        .spawn_scoped(scope, work)
        .map_err(|error| Diagnostic::new(Cause::System, format!("cannot start a thread: {error}")))
}

/// The result of `thread`. Its panic becomes this thread's.
pub fn join<T>(thread: std::thread::ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
