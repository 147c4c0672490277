//! A Z3 of its own that is spoken to in SMT-LIB.

use crate::source::{Cause, Diagnostic};
use std::ffi::{CStr, CString};

/// A solver that keeps its state from one command to the next.
pub struct Session {
    /// The context, which nothing else uses.
    context: z3_sys::Z3_context,
}

fn failure(what: &str) -> Diagnostic {
    Diagnostic::new(Cause::System, format!("Z3 failed: {what}"))
}

impl Session {
    /// A fresh solver. Each check is bounded by work, not time, so that answers repeat.
    pub fn new() -> Result<Self, Diagnostic> {
        // Ctrl-C is the program's to handle, and commands offer no local switch for that.
        z3::set_global_param("ctrl_c", "false");
        // SAFETY: the configuration is used only between its creation and its deletion.
        let context = unsafe {
            let config = z3_sys::Z3_mk_config().ok_or_else(|| failure("no configuration"))?;
            let context = z3_sys::Z3_mk_context(config);
            z3_sys::Z3_del_config(config);
            let context = context.ok_or_else(|| failure("no context"))?;
            z3_sys::Z3_set_error_handler(context, None);
            context
        };
        let mut session = Self { context };
        session.run(
            "(set-option :produce-unsat-cores true)
             (set-option :reproducible-resource-limit 5000000)
             (set-logic QF_UFLIA)",
        )?;
        Ok(session)
    }

    /// Runs `commands` and returns what they print. A command that fails is an error.
    pub fn run(&mut self, commands: &str) -> Result<String, Diagnostic> {
        let commands =
            CString::new(commands).map_err(|_| failure("a command holds a zero byte"))?;
        // SAFETY: the context lives as long as `self`, and the answer is copied before the next call.
        let answer = unsafe {
            let answer = z3_sys::Z3_eval_smtlib2_string(self.context, commands.as_ptr());
            if answer.is_null() {
                return Err(failure("no answer"));
            }
            CStr::from_ptr(answer).to_string_lossy().into_owned()
        };
        match answer.lines().find(|line| line.starts_with("(error")) {
            Some(error) => Err(failure(error)),
            None => Ok(answer),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: nothing else holds the context.
        unsafe { z3_sys::Z3_del_context(self.context) }
    }
}
