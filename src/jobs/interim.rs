//! What a run has settled so far, for the report of one that has to be abandoned.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The settled facts.
#[derive(Clone, Debug, Default)]
pub struct Settled {
    /// The depth within which no violation exists.
    pub cleared_depth: Option<usize>,
    /// The properties that are proved.
    pub proved: Vec<String>,
    /// What stands in the way of a proof.
    pub obstacle: Option<String>,
}

/// Where workers record what they have settled. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interim(Arc<Mutex<Settled>>);

impl Interim {
    /// Records that nothing asked for is violated within `depth` steps.
    pub fn clear(&self, depth: usize) {
        let mut settled = self.lock();
        settled.cleared_depth = settled.cleared_depth.max(Some(depth));
    }

    /// Records that a property holds at every depth.
    pub fn prove(&self, property: &str) {
        self.lock().proved.push(property.to_owned());
    }

    /// Records what stands in the way of a proof now.
    pub fn obstruct(&self, obstacle: String) {
        self.lock().obstacle = Some(obstacle);
    }

    /// All that was recorded.
    pub fn settled(&self) -> Settled {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Settled> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
