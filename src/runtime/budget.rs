//! Time limits, cancellation, and the stack that deep evaluation needs.

use crate::source::{Cause, Diagnostic};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Stack of every thread that parses, evaluates or encodes. Only touched pages cost memory.
pub const STACK_BYTES: usize = 256 << 20;
/// Stack of a thread that only works on terms. There are many of those, and a cap on the address
/// space counts every stack in full.
const SOLVING_STACK_BYTES: usize = 32 << 20;

/// Tells long-running work when to stop. Clones stop together.
#[derive(Clone, Debug)]
pub struct Budget {
    /// When the time runs out.
    deadline: Option<Instant>,
    /// The stop flags of this budget (last) and of those it was made from.
    flags: Vec<Arc<AtomicBool>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            deadline: None,
            flags: vec![Arc::default()],
        }
    }
}

impl Budget {
    /// A budget that ends with this one, or after `time`, and can be cancelled by itself.
    pub fn child(&self, time: Option<Duration>) -> Self {
        let own = time.and_then(|time| Instant::now().checked_add(time));
        let mut flags = self.flags.clone();
        flags.push(Arc::default());
        Self {
            deadline: own.into_iter().chain(self.deadline).min(),
            flags,
        }
    }

    /// Stops all work under this budget and its children.
    pub fn cancel(&self) {
        if let Some(flag) = self.flags.last() {
            flag.store(true, Ordering::Relaxed);
        }
    }

    /// Whether the caller set a time limit.
    pub fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// Whether work should stop now.
    pub fn is_spent(&self) -> bool {
        self.is_late() || self.flags.iter().any(|flag| flag.load(Ordering::Relaxed))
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

fn spawn_with<'scope, T: Send + 'scope>(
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
