//! Interned names and strings, ordered as TLC orders them: by when they were first seen.

use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::sync::{LazyLock, Mutex, PoisonError};

#[derive(Debug)]
struct Entry {
    /// The position in the order of first sight.
    rank: u32,
    text: &'static str,
}

/// A name or string. Compare only symbols of the same [`Symbols`].
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

impl Symbol {
    pub fn text(self) -> &'static str {
        self.0.text
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.rank.cmp(&other.0.rank)
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::hash::Hash for Symbol {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u32(self.0.rank);
    }
}

impl std::fmt::Debug for Symbol {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.text())
    }
}

/// Entries live as long as the process, so that symbols are `Copy`. Tables share them, so
/// loading a specification again costs no more memory.
static ENTRIES: LazyLock<Mutex<FxHashMap<(u32, String), Symbol>>> = LazyLock::new(Mutex::default);

/// The symbols of one specification.
#[derive(Debug, Default)]
pub struct Symbols(Mutex<FxHashMap<&'static str, Symbol>>);

impl Symbols {
    /// The symbol for `text`; a new one comes after all earlier ones.
    pub fn intern(&self, text: &str) -> Symbol {
        let mut table = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&symbol) = table.get(text) {
            return symbol;
        }
        let rank = table.len() as u32;
        let mut entries = ENTRIES.lock().unwrap_or_else(PoisonError::into_inner);
        let symbol = *entries.entry((rank, text.to_owned())).or_insert_with(|| {
            Symbol(Box::leak(Box::new(Entry {
                rank,
                text: text.to_owned().leak(),
            })))
        });
        table.insert(symbol.text(), symbol);
        symbol
    }
}
