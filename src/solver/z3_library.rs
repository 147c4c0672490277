//! What every user of Z3 in this process shares: its global parameters, and the meaning of its errors.

use crate::source::{Cause, Diagnostic};
use std::cell::RefCell;
use std::ffi::CStr;
use std::sync::Once;
use z3_sys::{ErrorCode, Z3_context};

/// How Z3 says that it gave up, and not that it was misused.
const SIGNS_OF_A_LIMIT: [&str; 5] = ["canceled", "limit", "max.", "memory", "overflow"];

thread_local! {
    /// The first error in this thread that nobody has taken yet.
    static ERROR: RefCell<Option<Diagnostic>> = const { RefCell::new(None) };
}

/// Must precede any other use of Z3, which reads its global parameters without a lock.
pub(super) fn initialise() {
    static ONCE: Once = Once::new();
    // Ctrl-C is the program's to handle, and SMT-LIB commands offer no local switch for that.
    ONCE.call_once(|| z3::set_global_param("ctrl_c", "false"));
}

/// Makes the errors of this thread's context available to [`take_error`]. Each call into Z3
/// clears the code of the one before, so only a handler sees them all.
pub(super) fn record_errors() {
    unsafe extern "C" fn record(context: Z3_context, code: ErrorCode) {
        // SAFETY: Z3 passes the live context in which the error arose.
        let error = unsafe { error(context, code) };
        // The slot is gone while the thread ends, and so is everybody who could ask.
        let _ = ERROR.try_with(|slot| {
            slot.borrow_mut().get_or_insert(error);
        });
    }
    initialise();
    let context = z3::Context::thread_local();
    // SAFETY: the context is alive, and the handler does not unwind.
    unsafe { z3_sys::Z3_set_error_handler(context.get_z3_context(), Some(record)) }
}

pub(super) fn take_error() -> Option<Diagnostic> {
    ERROR.take()
}

/// # Safety
/// `context` must be alive.
pub(super) unsafe fn error(context: Z3_context, code: ErrorCode) -> Diagnostic {
    // SAFETY: the message is null or a C string, and is copied before the next call.
    let message = unsafe {
        let message = z3_sys::Z3_get_error_msg(context, code);
        (!message.is_null()).then(|| CStr::from_ptr(message).to_string_lossy().into_owned())
    };
    failure(&message.unwrap_or_else(|| format!("{code:?}")))
}

/// The verdict is `unknown` where Z3 ran out of something, and `error` otherwise.
pub(super) fn failure(message: &str) -> Diagnostic {
    if SIGNS_OF_A_LIMIT.iter().any(|sign| message.contains(sign)) {
        Diagnostic::new(Cause::Limit, format!("Z3 gave up: {message}"))
    } else {
        Diagnostic::new(Cause::System, format!("Z3 failed: {message}"))
    }
}

pub(super) fn undecided(reason: &str) -> Diagnostic {
    let message = format!("Z3 could not decide the formula: {reason}");
    Diagnostic::new(Cause::Unsupported, message)
}
