//! Remarks on a specification whose author may expect more to be checked than is.

use super::library::{Library, stems_in};
use super::names::Names;
use super::plan::Plan;
use crate::syntax;
use itertools::Itertools;

/// The most files that a note lists.
const MAX_CANDIDATES: usize = 5;

pub fn ambiguous_lists(library: &Library) -> impl Iterator<Item = String> {
    let files = library.files.iter();
    let places = files.filter_map(|(_, file)| syntax::ambiguous_bullet(file));
    places.map(|place| {
        format!(
            "{place}: the meaning of this list depends on the width of a tab, \
             which is 8 as in TLC; indent it with spaces"
        )
    })
}

/// For a run in which nothing names a property: the configurations that may have been meant.
pub fn missing_configuration(library: &Library) -> Option<String> {
    let folder = library
        .folder
        .as_ref()
        .filter(|_| library.config.is_none())?;
    let module = &library[library.root].syntax.name.text;
    let mut stems = stems_in(folder, ".cfg");
    if stems.iter().any(|stem| stem.contains(module)) {
        stems.retain(|stem| stem.contains(module));
    }
    let mut names = stems.iter().map(|stem| format!("{stem}.cfg"));
    let listed = names.by_ref().take(MAX_CANDIDATES).join(", ");
    let beside = match (listed.as_str(), names.len()) {
        ("", _) => String::new(),
        (_, 0) => format!(" (beside it: {listed})"),
        (_, more) => format!(" (beside it: {listed} and {more} more)"),
    };
    Some(format!(
        "there is no {module}.cfg, so no invariant is checked; name one with --inv, \
         or a configuration with --config{beside}"
    ))
}

/// Apalache puts a definition `OVERRIDE_Op` in the place of `Op`. TLC and bmc do not.
pub fn apalache_overrides(plan: &Plan<'_>, library: &Library, names: &Names<'_>) -> Vec<String> {
    let configured = plan.config.settings.iter().map(|it| it.target.span.text());
    let assigned = plan.assignments.iter().map(|(name, _)| name.text.as_str());
    let replaced: Vec<&str> = configured.chain(assigned).collect();
    let entries = &names[library.root].entries;
    let notes = entries.iter().filter_map(|(name, entry)| {
        let target = name.strip_prefix("OVERRIDE_")?;
        (entries.contains_key(target) && !replaced.contains(&target)).then(|| {
            format!(
                "{}: {name} replaces {target} only in Apalache; \
                 for the same here, give --const {target}={name}",
                entry.meaning.name().span
            )
        })
    });
    notes.sorted().collect()
}
