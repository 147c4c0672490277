//! A Z3 of its own that is spoken to in SMT-LIB.

use super::smtlib;
use super::z3_library::{self, failure};
use crate::source::Diagnostic;
use std::ffi::{CStr, CString};

/// The work of one check, in Z3's units: a few seconds.
const RESOURCE_LIMIT: u32 = 5_000_000;

/// A solver that keeps its state from one command to the next.
pub struct Session {
    /// The context, which nothing else uses.
    context: z3_sys::Z3_context,
    is_spent: bool,
}

impl Session {
    /// A fresh solver. Each check is bounded by work, not time, so that answers repeat.
    pub fn new() -> Result<Self, Diagnostic> {
        Self::with_limit(RESOURCE_LIMIT)
    }

    /// One for a script that was refuted in many checks, each of which learned from those before.
    pub fn patient() -> Result<Self, Diagnostic> {
        Self::with_limit(20 * RESOURCE_LIMIT)
    }

    fn with_limit(limit: u32) -> Result<Self, Diagnostic> {
        z3_library::initialise();
        // SAFETY: the configuration is used only between its creation and its deletion.
        let context = unsafe {
            let config = z3_sys::Z3_mk_config().ok_or_else(|| failure("no configuration"))?;
            let context = z3_sys::Z3_mk_context(config);
            z3_sys::Z3_del_config(config);
            let context = context.ok_or_else(|| failure("no context"))?;
            z3_sys::Z3_set_error_handler(context, None);
            context
        };
        let mut session = Self {
            context,
            is_spent: false,
        };
        // These options are local. Any other would write a global parameter while threads read it.
        session.run(&format!(
            "(set-option :produce-unsat-cores true)
             (set-option :reproducible-resource-limit {limit})
             (set-logic QF_UFLIA)",
        ))?;
        Ok(session)
    }

    /// Whether a check has been cut off. Z3 can then answer a false `unsat`, so it is asked no more.
    pub fn is_spent(&self) -> bool {
        self.is_spent
    }

    /// Runs `commands`, of which at most one is a check, and returns what they print. A command that
    /// fails is an error.
    pub fn run(&mut self, commands: &str) -> Result<String, Diagnostic> {
        if self.is_spent {
            return Err(failure("it was asked again after it had given up"));
        }
        let commands =
            CString::new(commands).map_err(|_| failure("a command holds a zero byte"))?;
        // SAFETY: the context lives as long as `self`, and the answer is copied before the next call.
        let (answer, error) = unsafe {
            let answer = z3_sys::Z3_eval_smtlib2_string(self.context, commands.as_ptr());
            let answer =
                (!answer.is_null()).then(|| CStr::from_ptr(answer).to_string_lossy().into_owned());
            let code = z3_sys::Z3_get_error_code(self.context);
            let has_failed = code != z3_sys::ErrorCode::Ok;
            (
                answer,
                has_failed.then(|| z3_library::error(self.context, code)),
            )
        };
        let mut lines = answer.iter().flat_map(|answer| answer.lines());
        self.is_spent = error.is_some() || lines.clone().any(|line| line == "unknown");
        let printed = lines.find(|line| line.starts_with("(error")).map(failure);
        match printed.or(error) {
            Some(error) => Err(error),
            None => answer.ok_or_else(|| failure("no answer")),
        }
    }

    /// Whether the one `(check-sat)` of `script` answers `unsat`. An `unknown` is no answer.
    pub fn refutes(&mut self, script: &str) -> Result<bool, Diagnostic> {
        match self.run(&format!("(push)\n{script}(pop)"))?.trim() {
            "unknown" => Err(z3_library::undecided("it reached its limit on work")),
            answer => Ok(answer == "unsat"),
        }
    }

    /// The values of `expressions` in the last model; truth is 1. `None` if one is too large.
    pub fn values(&mut self, expressions: &[String]) -> Result<Option<Vec<i64>>, Diagnostic> {
        if expressions.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let answer = self.run(&format!("(get-value ({}))", expressions.join(" ")))?;
        Ok(smtlib::values(&answer).filter(|values| values.len() == expressions.len()))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: nothing else holds the context.
        unsafe { z3_sys::Z3_del_context(self.context) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Cause;

    #[test]
    fn values_of_compound_expressions_are_read() {
        let mut session = Session::new().unwrap();
        let script =
            "(declare-fun f (Int) Int)(assert (= (f (- 1)) (- 7)))(assert (= (f 2) 3))(check-sat)";
        session.run(script).unwrap();
        let asked = ["(f (- 1))", "(f (+ 1 1))", "(< (f 2) 0)"].map(str::to_owned);
        assert_eq!(session.values(&asked).unwrap(), Some(vec![-7, 3, 0]));
    }

    #[test]
    fn giving_up_is_no_fault_but_a_bad_command_is() {
        let mut session = Session::new().unwrap();
        let script =
            |bound| format!("(declare-const x Int)(assert (< 0 (* 2 x) {bound}))(check-sat)");
        assert!(session.refutes(&script(2)).unwrap());
        assert!(!session.refutes(&script(3)).unwrap());
        let error = session.run("(assert undeclared)").unwrap_err();
        assert_eq!(error.cause, Cause::System);

        let mut session = Session::new().unwrap();
        let starve = "(set-option :reproducible-resource-limit 1)";
        let stop = session.refutes(&format!("{starve}{}", script(2)));
        assert_ne!(stop.unwrap_err().cause, Cause::System);
        assert!(session.is_spent() && session.refutes(&script(2)).is_err());
    }
}
