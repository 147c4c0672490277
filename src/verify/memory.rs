//! How near the process is to running out of memory, where the system says.

use crate::limits::STACK_BYTES;
use crate::source::{Cause, Diagnostic};
use std::fs::read_to_string;

/// The share of what there is, in percent, at which work stops. The rest is for what is
/// allocated until the work notices, and for the report.
const MOST_PERCENT: u64 = 80;
/// The threads with an ordinary stack: the main one, and the one that waits for Ctrl-C.
const SMALL_THREADS: u64 = 2;

/// The memory that the process may have, in bytes.
pub struct Allowance {
    /// The machine's, or the container's if that is less.
    resident: Option<u64>,
    /// The cap on the address space, which stacks count against in full.
    addresses: Option<u64>,
}

/// The number that follows `label` in `text`.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let (_, rest) = text.split_once(label)?;
    rest.split_whitespace().next()?.parse().ok()
}

impl Allowance {
    /// What Linux reports; no limit elsewhere.
    pub fn of_process() -> Self {
        let read = |path: &str, label: &str| number_after(&read_to_string(path).ok()?, label);
        let machine = read("/proc/meminfo", "MemTotal:").map(|kilobytes| kilobytes << 10);
        let container = read("/sys/fs/cgroup/memory.max", "");
        Self {
            resident: machine.into_iter().chain(container).min(),
            addresses: read("/proc/self/limits", "Max address space"),
        }
    }

    /// Fails if the process has used up most of it.
    pub fn check(&self) -> Result<(), Diagnostic> {
        self.judge(&read_to_string("/proc/self/status").unwrap_or_default())
    }

    fn judge(&self, status: &str) -> Result<(), Diagnostic> {
        let used = number_after(status, "VmRSS:").unwrap_or(0) << 10;
        let threads = number_after(status, "Threads:").unwrap_or(0);
        let stacks = threads.saturating_sub(SMALL_THREADS) * STACK_BYTES as u64;
        let beside_stacks = self.addresses.map(|cap| cap.saturating_sub(stacks));
        match self.resident.into_iter().chain(beside_stacks).min() {
            Some(allowed) if used > allowed / 100 * MOST_PERCENT => {
                let message = format!("memory is running out, with {} MB in use", used >> 20);
                Err(Diagnostic::new(Cause::Limit, message)
                    .with_help("use smaller constants or a smaller depth"))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stacks_count_against_a_cap_on_addresses_and_not_against_the_machine() {
        let status = "VmRSS:\t 2097152 kB\nThreads:\t10\n";
        let allowance = |resident, addresses| Allowance {
            resident,
            addresses,
        };
        assert!(allowance(Some(4 << 30), None).judge(status).is_ok());
        assert!(allowance(None, None).judge(status).is_ok());
        assert!(allowance(Some(2 << 30), None).judge(status).is_err());
        let error = allowance(None, Some(4 << 30)).judge(status).unwrap_err();
        assert_eq!(error.message, "memory is running out, with 2048 MB in use");
    }
}
