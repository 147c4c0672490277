//! The hunt for deep bugs by the interpreter's random runs, which needs no shape.

use super::Settings;
use crate::explore::{Explorer, Purpose};
use crate::runtime::budget::{Budget, Work};
use crate::runtime::scheduler;
use crate::source::Diagnostic;
use crate::spec::Model;
use crate::trace::{Candidate, Confirmed};

/// How many suspects may fail to be confirmed, such as a state whose successors are hard to draw.
const MOST_FALSE_ALARMS: usize = 20;

/// How many runs may fail to draw an initial state before any has.
const MOST_FALSE_STARTS: usize = 50;

/// Most bugs that a hunt finds at all, it finds early, so its share of the time then falls.
/// It rises instead while new values keep turning up, as no other engine gets deep there.
const PATIENCE: Work = Work::seconds(1);
const LATE_SHARE: u32 = 2;
const BUSY_SHARE: u32 = 16;

/// A confirmed violation; none if the runs are of no use on this model.
pub(super) fn hunt(
    model: &Model,
    settings: &Settings,
    budget: &Budget,
) -> Result<Option<Confirmed>, Diagnostic> {
    let mut explorer = Explorer::new(model, Purpose::Hunt, settings.seed, budget);
    let mut false_alarms = 0;
    for run in 0..usize::MAX {
        if false_alarms == MOST_FALSE_ALARMS || run == MOST_FALSE_STARTS && explorer.steps == 0 {
            break;
        }
        if budget.spent() > PATIENCE {
            let is_busy = explorer.has_leads();
            scheduler::set_share(if is_busy { BUSY_SHARE } else { LATE_SHARE });
        }
        let Some(states) = explorer.run()? else {
            continue;
        };
        let candidate = Candidate {
            states,
            ..Candidate::default()
        };
        if let found @ Ok(Some(_)) = Confirmed::new(model, candidate, budget) {
            return found;
        }
        false_alarms += 1;
    }
    Ok(None)
}
