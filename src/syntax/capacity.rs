//! Refuses text that would overrun the grammar's scanner, which checks no bounds of its own.
//!
//! The scanner saves its open lists (3 bytes each) and proofs (4 bytes each) in 1,024 bytes, and
//! keeps columns in 16 bits. The counts here err on the high side.

use super::is_word_character;
use crate::runtime::limits::{MOST_LINE_WIDTH, MOST_LIST_NESTING, MOST_PROOF_LEVELS, MOST_TOKENS};
use std::collections::BTreeSet;

/// The keywords that an expression follows.
const BEFORE_OPERAND: &str = "IF THEN ELSE IN CASE ENABLED UNCHANGED SUBSET UNION DOMAIN ASSUME \
    ASSUMPTION AXIOM THEOREM LEMMA PROPOSITION COROLLARY PROVE SUFFICES HAVE WITNESS BY USE HIDE";

/// An upper bound on the state of the scanner at one point of the text.
#[derive(Default)]
pub struct Capacity {
    /// The columns of the bulleted lists.
    lists: Vec<usize>,
    /// The levels of the numbered proof steps of the theorem at hand.
    levels: BTreeSet<String>,
    /// How many of its proofs began without a number.
    unnumbered: usize,
    tokens: usize,
}

impl Capacity {
    /// Whether columns matter here.
    pub fn is_in_list(&self) -> bool {
        !self.lists.is_empty()
    }

    /// Refuses a file, or a line of the given width, that would take too long to parse.
    pub fn check_size(&self, width: usize) -> Result<(), String> {
        if self.tokens > MOST_TOKENS {
            Err(format!("the file has more than {MOST_TOKENS} tokens"))
        } else if width > MOST_LINE_WIDTH {
            Err(format!(
                "this line runs on for more than {MOST_LINE_WIDTH} characters"
            ))
        } else {
            Ok(())
        }
    }

    /// Takes in `token`, which `text` starts with. `previous` is the token before it on its line.
    pub fn note(
        &mut self,
        previous: Option<&str>,
        token: &str,
        text: &str,
        column: usize,
    ) -> Result<(), String> {
        self.tokens += 1;
        if previous.is_none() {
            self.lists
                .truncate(self.lists.partition_point(|&open| open < column));
        }
        match token {
            "/\\" | "\\/" | "∧" | "∨" if !previous.is_some_and(ends_operand) => {
                self.lists.push(column)
            }
            "THEOREM" | "LEMMA" | "PROPOSITION" | "COROLLARY" => {
                (self.levels, self.unnumbered) = Default::default()
            }
            "PROOF" => {
                self.unnumbered += usize::from(text[token.len()..].trim_start().starts_with("<*>"))
            }
            "<" if text.starts_with("<+>") => self.unnumbered += 1,
            "<" if previous != Some("<") => {
                let digits = text[1..].bytes().take_while(u8::is_ascii_digit).count();
                if text[1 + digits..].starts_with('>') {
                    self.levels.insert(text[1..=digits].to_owned());
                }
            }
            _ => {}
        }
        if self.lists.len() > MOST_LIST_NESTING {
            Err(format!(
                "bulleted lists are nested more than {MOST_LIST_NESTING} deep"
            ))
        } else if column > MOST_LINE_WIDTH && !self.lists.is_empty() {
            Err(format!(
                "a line of a bulleted list is longer than {MOST_LINE_WIDTH} characters"
            ))
        } else if self.levels.len() + self.unnumbered > MOST_PROOF_LEVELS {
            Err(format!("a proof has more than {MOST_PROOF_LEVELS} levels"))
        } else {
            Ok(())
        }
    }
}

fn ends_operand(token: &str) -> bool {
    let is_word = token.starts_with(is_word_character)
        && !BEFORE_OPERAND.split(' ').any(|keyword| keyword == token);
    is_word
        || token == ">>"
        || token != "[]" && token.ends_with([')', ']', '}', '\'', '"', '⟩', '@'])
}
