//! The words of a specification, which new names must avoid.

use crate::spec::Model;
use rustc_hash::FxHashSet;

/// The names that a model's modules may define.
pub struct Words(FxHashSet<String>);

impl Words {
    /// Each word that starts a definition or occurs in a declaration or the configuration of `model`.
    pub fn of(model: &Model) -> Self {
        let is_gap = |letter: char| !letter.is_alphanumeric() && letter != '_';
        let mut words: FxHashSet<String> = model.provenance.model_values.iter().cloned().collect();
        words.extend(model.variables.iter().map(|variable| variable.name.clone()));
        words.extend(model.constants.iter().map(|constant| constant.name.clone()));
        for (_, file) in &model.provenance.files {
            for head in file.text.split("==") {
                let head = head.trim_end();
                let name = match head.chars().next_back() {
                    Some(')') => head.rsplit_once('(').map_or(head, |parts| parts.0),
                    Some(']') => head.rsplit_once('[').map_or(head, |parts| parts.0),
                    _ => head,
                };
                words.extend(name.trim_end().rsplit(is_gap).next().map(str::to_owned));
            }
        }
        Self(words)
    }

    /// Whether `word` is taken.
    pub fn has(&self, word: &str) -> bool {
        self.0.contains(word)
    }
}
