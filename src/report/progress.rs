//! The line that shows a long run at work. It is drawn only on a terminal.

use crate::jobs::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// A progress line on standard error, which is wiped when this is dropped.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn start() -> Self {
        let bar = ProgressBar::new_spinner();
        if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}") {
            bar.set_style(style);
        }
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self(bar)
    }

    /// Replaces the text of the line.
    pub fn show(&self, text: String) {
        self.0.set_message(text);
    }

    /// A callback that prints a text above the line.
    pub fn printer(&self) -> Arc<dyn Fn(&str) + Send + Sync> {
        let bar = self.0.clone();
        Arc::new(move |text| bar.println(text))
    }

    /// A callback that shows how far each engine is.
    pub fn listener(&self) -> Arc<dyn Fn(Progress) + Send + Sync> {
        let bar = self.0.clone();
        let depths = Mutex::new(BTreeMap::new());
        Arc::new(move |progress| {
            if bar.is_hidden() || bar.is_finished() {
                return;
            }
            let mut depths = depths.lock().unwrap_or_else(PoisonError::into_inner);
            depths.insert(progress.engine, progress.depth);
            let part = |(engine, depth)| format!("{engine}: depth {depth}");
            bar.set_message(depths.iter().map(part).join(", "));
        })
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
