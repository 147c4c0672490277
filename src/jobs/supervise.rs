//! Runs work on a thread of its own, so that neither a panic nor a late worker holds up the answer.

use crate::runtime::budget::{Budget, STACK_BYTES};
use crate::runtime::memory::Allowance;
use crate::source::{Cause, Diagnostic};
use std::any::Any;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How often the budget and the memory are looked at.
const POLL: Duration = Duration::from_millis(20);
/// How long a worker may take to notice that its budget is spent.
const GRACE: Duration = Duration::from_millis(600);

/// The result of `work`, whose budget ends with `budget` or when memory runs short. A worker that
/// outstays it is left to end by itself.
pub fn supervise<T: Send + 'static>(
    budget: &Budget,
    work: impl FnOnce(Budget) -> Result<T, Diagnostic> + Send + 'static,
) -> Result<T, Diagnostic> {
    let (sender, receiver) = mpsc::channel();
    let (budget, allowance) = (budget.child(None), Allowance::of_process());
    let own = budget.clone();
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(work(own))))
        .map_err(|error| {
            Diagnostic::new(Cause::System, format!("cannot start a thread: {error}"))
        })?;
    loop {
        let spent = budget.check();
        match receiver.recv_timeout(if spent.is_ok() { POLL } else { GRACE }) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {
                spent?;
                allowance.check().inspect_err(|_| budget.cancel())?;
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(internal_error(worker.join().err()));
            }
        }
    }
}

fn internal_error(panic: Option<Box<dyn Any + Send>>) -> Diagnostic {
    let text = panic.as_deref().and_then(|panic| {
        let literal = panic.downcast_ref::<&str>().copied();
        literal.or_else(|| panic.downcast_ref::<String>().map(String::as_str))
    });
    let message = format!("internal error: {}", text.unwrap_or("a worker failed"));
    Diagnostic::new(Cause::System, message)
        .with_help("this is a fault in bmc; please report it with the specification")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_system_error() {
        let error = supervise::<()>(&Budget::default(), |_| panic!("broken")).unwrap_err();
        assert_eq!(error.cause, Cause::System);
        assert_eq!(error.message, "internal error: broken");
    }

    #[test]
    fn a_worker_that_never_looks_at_its_budget_is_abandoned() {
        let (_keep_blocked, never) = mpsc::channel::<()>();
        let budget = Budget::default().child(Some(Duration::ZERO));
        let error = supervise(&budget, move |_| Ok(never.recv())).unwrap_err();
        assert_eq!(error.cause, Cause::Interrupted);
    }
}
