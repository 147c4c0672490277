//! How near the process is to running out of memory, where the system says.

use crate::runtime::limits::MOST_MEMORY_PERCENT;
use crate::source::{Cause, Diagnostic};
use std::fs::read_to_string;

/// The same for a cap on addresses, which are reserved long before they are used.
const MOST_ADDRESS_PERCENT: u64 = 94;
/// Below this share of such a cap in use, what is reserved is taken to have room left.
const ROOMY_PERCENT: u64 = 25;

/// The memory that the process may have, in bytes.
pub struct Allowance {
    /// The machine's, or the container's if that is less.
    resident: Option<u64>,
    /// The cap on the address space.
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
        let [used, reserved] =
            ["VmRSS:", "VmSize:"].map(|label| number_after(status, label).unwrap_or(0) << 10);
        let exceeds = |bytes: u64, percent: u64, whole: Option<u64>| {
            whole.is_some_and(|whole| bytes > whole / 100 * percent)
        };
        let lacks_addresses = exceeds(reserved, MOST_ADDRESS_PERCENT, self.addresses)
            && exceeds(used, ROOMY_PERCENT, self.addresses);
        if lacks_addresses || exceeds(used, MOST_MEMORY_PERCENT, self.resident) {
            let message = format!("memory is running out, with {} MB in use", used >> 20);
            return Err(Diagnostic::new(Cause::Limit, message)
                .with_help("use smaller constants or a smaller depth"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reserved_addresses_count_against_their_cap_once_some_are_used() {
        let judge = |resident, addresses, used: u64| {
            let status = format!("VmSize:\t 4100000 kB\nVmRSS:\t {} kB\n", used << 10);
            Allowance {
                resident,
                addresses,
            }
            .judge(&status)
        };
        assert!(judge(None, None, 2048).is_ok());
        assert!(judge(Some(4 << 30), None, 2048).is_ok());
        assert!(judge(Some(2 << 30), None, 2048).is_err());
        assert!(judge(None, Some(4 << 30), 100).is_ok());
        let error = judge(None, Some(4 << 30), 2048).unwrap_err();
        assert_eq!(error.message, "memory is running out, with 2048 MB in use");
    }
}
