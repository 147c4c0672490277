//! The order in which TLC meets names and strings, which is the order of CHOOSE.

use super::builtin;
use super::library::{Library, Loaded, ModuleId};
use crate::value::Symbols;

/// The tokens that TLC has seen before it reads a module, of those that strings are made of.
const KNOWN_FROM_THE_START: &str = r"[ . ' ^ / * - + = ~ /\ \/ ~> => [] <> ENABLED UNCHANGED SUBSET
    UNION DOMAIN <=> /= # < <= =< > >= \ ... .. | || && & ?? %% % ## ++ -- ** // ^^ @@ !! :=
    STRING FALSE TRUE BOOLEAN @";

impl Library {
    /// Interns tokens and then strings as TLC meets them, and those of the extension last.
    pub fn intern_words(&self, symbols: &Symbols) {
        let intern = |word: &str| {
            symbols.intern(word);
        };
        let own = self
            .order
            .iter()
            .position(|&module| module == self.root)
            .map_or(0, |at| at + 1);
        KNOWN_FROM_THE_START.split_whitespace().for_each(intern);
        for module in self.reading_order() {
            let Loaded {
                syntax, standard, ..
            } = &self[module];
            match standard {
                true => builtin::names_in_original(&syntax.name.span.file.text).for_each(intern),
                false => syntax.tokens.iter().for_each(|word| intern(word)),
            }
        }
        let (own, added) = self.order.split_at(own);
        for &module in own.iter().filter(|&&module| !self[module].standard) {
            self[module]
                .syntax
                .strings
                .iter()
                .for_each(|word| intern(word));
        }
        for &module in own.iter().chain(added) {
            let syntax = &self[module].syntax;
            syntax
                .tokens
                .iter()
                .chain(&syntax.strings)
                .for_each(|word| intern(word));
        }
    }

    /// TLC reads the root, then all that is extended, and only then one instantiated module.
    fn reading_order(&self) -> Vec<ModuleId> {
        let mut read = vec![self.root];
        let next = |read: &[ModuleId], instances| {
            self.first_unread(self.root, read, instances, &mut Vec::new())
        };
        while let Some(module) = next(&read, false).or_else(|| next(&read, true)) {
            read.push(module);
        }
        read
    }

    fn first_unread(
        &self,
        module: ModuleId,
        read: &[ModuleId],
        instances: bool,
        seen: &mut Vec<ModuleId>,
    ) -> Option<ModuleId> {
        if seen.contains(&module) {
            return None;
        }
        seen.push(module);
        let syntax = &self[module].syntax;
        let imported = |name| self.import(module, name).ok();
        let wanted = if instances {
            &syntax.instantiates
        } else {
            &syntax.extends
        };
        wanted
            .iter()
            .filter_map(imported)
            .find(|other| !read.contains(other))
            .or_else(|| {
                let all = syntax
                    .extends
                    .iter()
                    .chain(&syntax.instantiates)
                    .filter_map(imported);
                all.filter(|other| read.contains(other))
                    .find_map(|other| self.first_unread(other, read, instances, seen))
            })
    }
}
