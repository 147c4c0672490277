//! TLC's messages: their numbers, and their two forms, as plain text and as frames for tools.

use std::time::{SystemTime, UNIX_EPOCH};

/// The numbers by which tools know TLC's messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    General = 1000,
    InitialStateFailed = 2102,
    NestedExpression = 2103,
    AssumptionFalse = 2104,
    AssumptionFailed = 2105,
    InvariantViolatedInitially = 2107,
    PropertyViolatedInitially = 2108,
    IncompleteSuccessor = 2109,
    InvariantViolated = 2110,
    InvariantFailed = 2111,
    ActionPropertyViolated = 2112,
    ActionPropertyFailed = 2113,
    Deadlock = 2114,
    NoNextAction = 2115,
    TemporalPropertyViolated = 2116,
    BehaviourSoFar = 2121,
    BackToState = 2122,
    AssertFailed = 2132,
    InvariantIsNoPredicate = 2146,
    Starting = 2185,
    Finished = 2186,
    ModelChecking = 2187,
    Simulating = 2188,
    Success = 2193,
    SimulationStatistics = 2210,
    State = 2217,
    Stuttering = 2218,
    ParsingEnds = 2219,
    ParsingStarts = 2220,
    ConstantWithoutValue = 2222,
    ConfiguredNameUndefined = 2229,
    SpecificationIsVariable = 2236,
    PropertyMalformed = 2241,
    Version = 2262,
    Counterexample = 2264,
    ConstantDependsOnState = 2281,
    ParsingFailed = 3002,
    ConfigurationUnreadable = 5001,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Plain = 0,
    Error = 1,
    Warning = 3,
    State = 4,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// `-tool`: in frames.
    pub framed: bool,
    /// `-nowarning`
    pub quiet: bool,
    /// `-difftrace`: states show only the variables that changed.
    pub differences: bool,
}

/// A buffer of messages.
pub struct Messages {
    pub style: Style,
    pub text: String,
}

impl Messages {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            text: String::new(),
        }
    }

    pub fn say(&mut self, code: Code, text: &str) {
        self.add(code, Class::Plain, "", text);
    }

    pub fn error(&mut self, code: Code, text: &str) {
        self.add(code, Class::Error, "Error: ", text);
    }

    pub fn warn(&mut self, text: &str) {
        if !self.style.quiet {
            self.add(Code::General, Class::Warning, "Warning: ", text);
        }
    }

    pub fn state(&mut self, code: Code, number: usize, text: &str) {
        let text = match code {
            Code::BackToState if self.style.framed => format!("{number}: Back to state: {text}"),
            Code::BackToState => return self.line(&format!("Back to state {number}: {text}")),
            _ => format!("{number}: {text}"),
        };
        self.add(code, Class::State, "State ", &text);
    }

    /// A line outside any frame. Text from a specification must not pass for a frame's mark.
    pub fn line(&mut self, text: &str) {
        self.text += &text.replace("@!@!@", "@!@ !@").replace("@!@!@", "@!@ !@");
        self.text.push('\n');
    }

    fn add(&mut self, code: Code, class: Class, prefix: &str, text: &str) {
        if !self.style.framed {
            return self.line(&format!("{prefix}{text}"));
        }
        let (code, class) = (code as u16, class as u8);
        self.text += &format!("@!@!@STARTMSG {code}:{class} @!@!@\n");
        self.line(text);
        self.text += &format!("@!@!@ENDMSG {code} @!@!@\n");
    }
}

/// `time` in the local zone, as in `2024-05-17 09:30:00`.
pub fn timestamp(time: SystemTime) -> String {
    let seconds = time
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs();
    let seconds = seconds.try_into().unwrap_or_default();
    // SAFETY: all zeros is a valid `tm`, and both pointers outlive the call.
    let local = unsafe {
        let mut local: libc::tm = std::mem::zeroed();
        #[cfg(unix)]
        libc::localtime_r(&seconds, &mut local);
        #[cfg(windows)]
        libc::localtime_s(&mut local, &seconds);
        local
    };
    let (year, month, day) = (local.tm_year + 1900, local.tm_mon + 1, local.tm_mday);
    let (hour, minute, second) = (local.tm_hour, local.tm_min, local.tm_sec);
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}
