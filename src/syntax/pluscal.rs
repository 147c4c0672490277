//! Finds a PlusCal algorithm, its labels and its translation. It reads tokens only; translating is
//! the official translator's job.

use super::{comment_length, is_identifier, span, words};
use crate::source::{SourceFile, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// What can follow the name of an algorithm. Prose that mentions `--algorithm` has none of these.
const OPENERS: [&str; 9] = [
    "{",
    "variable",
    "variables",
    "define",
    "macro",
    "procedure",
    "process",
    "fair",
    "begin",
];

/// An algorithm in a comment of a module.
pub struct Algorithm {
    /// From `--algorithm` to the end of its comment.
    text: Span,
    /// `--algorithm Name`
    pub heading: Span,
}

/// A label of an algorithm.
#[derive(Clone, Debug)]
pub struct Label {
    /// Its name, where it is written.
    pub name: Span,
    /// The process that it is in, if that is declared with `=` and so is only one.
    pub single_process: Option<String>,
}

/// A label with the process or procedure that it is in.
struct Owned<'a> {
    label: Label,
    owner: &'a str,
}

impl Algorithm {
    /// The first algorithm of `file`.
    pub fn find(file: &Arc<SourceFile>) -> Option<Self> {
        if !file.text.contains("algorithm") {
            return None;
        }
        let mut comments = pieces(&file.text).filter(|(_, piece)| piece.starts_with("(*"));
        comments.find_map(|(offset, comment)| {
            let marks = comment.match_indices("--");
            marks.into_iter().find_map(|(at, _)| {
                let start = offset + at;
                let length = 2 + heading_length(&comment[at + 2..])?;
                Some(Self {
                    text: span(file, start, offset + comment.len()),
                    heading: span(file, start, start + length),
                })
            })
        })
    }

    /// The label that the translation's action `name` stands for.
    pub fn label(&self, name: &str) -> Option<Label> {
        let labels = self.labels();
        let renamings = self.renamings();
        let named = labels.iter().find(|it| {
            let written = it.label.name.text();
            *renamings.get(&(it.owner, written)).unwrap_or(&written) == name
        });
        // The action of a process or algorithm with one label goes by the name of the whole.
        let mut inside = labels.iter().filter(|it| it.owner == name);
        let only = inside.next().filter(|_| inside.next().is_none());
        named.or(only).map(|it| it.label.clone())
    }

    fn labels(&self) -> Vec<Owned<'_>> {
        let (offsets, words): (Vec<_>, Vec<_>) = code(self.text.text()).unzip();
        let (mut owner, mut is_single, mut labels) = ("Next", false, Vec::new());
        for at in 0..words.len() {
            match &words[at..] {
                ["process", "(", name, sign, ..] | ["process" | "procedure", name, sign, ..] => {
                    (owner, is_single) = (name, *sign == "=");
                }
                [
                    ";" | "{" | "}" | ")" | "begin" | "do" | "then" | "else" | "either" | "or",
                    name,
                    ":",
                    after,
                    ..,
                ] if is_identifier(name) && !["=", ">"].contains(after) => {
                    let start = self.text.start as usize + offsets[at + 1];
                    let label = Label {
                        name: span(&self.text.file, start, start + name.len()),
                        single_process: is_single.then(|| owner.to_owned()),
                    };
                    labels.push(Owned { label, owner });
                }
                _ => {}
            }
        }
        labels
    }

    /// The new names of the labels that clash, by owner and written name, from the translator's
    /// comments: `\* Label a of process P at line 7 col 3 changed to a_`.
    fn renamings(&self) -> FxHashMap<(&str, &str), &str> {
        let renamings = self.text.file.text.lines().filter_map(|line| {
            let words: Vec<_> = line
                .strip_prefix("\\* Label ")?
                .split_whitespace()
                .collect();
            match words[..] {
                [written, "of", _, owner, .., "to", new] => Some(((owner, written), new)),
                _ => None,
            }
        });
        renamings.collect()
    }
}

/// The length of `algorithm Name` or `fair algorithm Name`, if `text` starts so.
fn heading_length(text: &str) -> Option<usize> {
    if !text.starts_with("fair") && !text.starts_with("algorithm") {
        return None;
    }
    let mut words = code(text).skip_while(|&(_, word)| word == "fair");
    let (keyword, (at, name), opener) = (words.next()?.1, words.next()?, words.next()?.1);
    (keyword == "algorithm" && OPENERS.contains(&opener)).then_some(at + name.len())
}

/// The lines of a translation, as ranges of the text of its module.
pub struct Translation {
    /// The line that says BEGIN TRANSLATION.
    pub opening: Range<usize>,
    /// What stands between that and the line that says END TRANSLATION.
    pub body: Range<usize>,
}

impl Translation {
    pub fn find(text: &str) -> Option<Self> {
        let mut end = 0;
        let mut lines = text.split_inclusive('\n').map(|line| {
            end += line.len();
            (end - line.len()..end, line)
        });
        let mut marker = |word: &str| {
            lines.find_map(|(range, line)| {
                let rest = line.trim_start_matches([' ', '\t', '\\', '(', '*', '-']);
                let rest = rest.strip_prefix(word)?.trim_start();
                rest.starts_with("TRANSLATION").then_some(range)
            })
        };
        let (opening, closing) = (marker("BEGIN")?, marker("END")?);
        Some(Self {
            body: opening.end..closing.start,
            opening,
        })
    }
}

/// The tokens of `text` outside comments, each with its offset.
pub fn code(text: &str) -> impl Iterator<Item = (usize, &str)> {
    pieces(text).filter(|(_, piece)| !piece.starts_with("(*") && !piece.starts_with("\\*"))
}

/// The tokens and the comments of `text`, each with its offset.
fn pieces(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let length = match rest.as_bytes() {
            [b'(', b'*', ..] => comment_length(rest).unwrap_or(rest.len()),
            [b'\\', b'*', ..] => rest.find('\n').unwrap_or(rest.len()),
            [b'\\', b'/', ..] => 2,
            _ => words(rest).next()?.len(),
        };
        let (offset, piece) = (text.len() - rest.len(), &rest[..length]);
        rest = &rest[length..];
        Some((offset, piece))
    })
}
