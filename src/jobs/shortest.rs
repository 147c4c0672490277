//! Trades a prover's counterexample for a shortest one, which is what TLC would report.

use super::bounded::search_safety;
use super::run::make_presentable;
use super::{Finding, Interim, Run, Settings, supervise};
use crate::runtime::budget::Work;
use crate::trace::ViolationKind;

/// What the search may cost. The counterexample at hand is kept if that does not do.
const EFFORT: Work = Work::seconds(3);

/// Replaces the safety counterexample of `run` by a shorter one, if a bounded search finds any.
pub fn prefer_shortest(run: &mut Run, settings: &Settings) {
    let (Finding::Violated(found), Some(model)) = (&run.outcome.finding, run.model.clone()) else {
        return;
    };
    let safety = found
        .first()
        .filter(|it| it.kind != ViolationKind::Liveness);
    let Some(depth) = safety.and_then(|it| it.trace.steps.len().checked_sub(2)) else {
        return;
    };
    let own = Settings {
        depth,
        interim: Interim::default(),
        ..settings.clone()
    };
    let searched = supervise(&settings.budget.for_work(EFFORT), move |budget| {
        Ok(search_safety(&model, &Settings { budget, ..own }))
    });
    if let Ok(mut shorter) = searched
        && matches!(shorter.finding, Finding::Violated(_))
    {
        make_presentable(&mut shorter.finding);
        run.outcome.finding = shorter.finding;
        run.outcome.properties = shorter.properties;
    }
}
