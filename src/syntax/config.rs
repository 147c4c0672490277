//! TLC's configuration files.

use super::{
    Expr, Kind, Name, Step, comment_length, is_identifier, is_word_character, span, string_length,
    too_deep, unescape,
};
use crate::runtime::limits::MOST_EXPRESSION_NESTING;
use crate::source::{Cause, Diagnostic, SourceFile, Span};
use itertools::Itertools;
use std::sync::Arc;

/// A value, as a configuration can write it.
#[derive(Debug)]
pub enum Literal {
    Number(i64),
    String(String),
    Bool(bool),
    Model(String),
    /// `{a, b}`
    Set(Vec<Literal>),
    /// `<<a, b>>`
    Tuple(Vec<Literal>),
}

/// What a constant or a definition is given.
#[derive(Debug)]
pub enum Given {
    /// `name = value`, or `name(arguments) = value`.
    Value(Vec<Literal>, Literal),
    /// `name <- other`
    Replacement(Expr),
}

/// One entry of a CONSTANTS section.
#[derive(Debug)]
pub struct Setting {
    /// The constant or definition, with the instances before it.
    pub target: Expr,
    /// The module in brackets, in whose scope the target is looked up.
    pub module: Option<Name>,
    pub given: Given,
    /// The whole entry.
    pub span: Span,
}

/// A configuration. The expressions are names.
#[derive(Debug, Default)]
pub struct Config {
    /// CONSTANTS
    pub settings: Vec<Setting>,
    pub specification: Option<Expr>,
    pub init: Option<Expr>,
    pub next: Option<Expr>,
    pub invariants: Vec<Expr>,
    pub properties: Vec<Expr>,
    pub constraints: Vec<Expr>,
    pub action_constraints: Vec<Expr>,
    pub view: Option<Expr>,
    pub alias: Option<Expr>,
    pub check_deadlock: Option<bool>,
    /// The entries that direct TLC's own work, each with its keyword.
    pub ignored: Vec<(String, Expr)>,
}

const KEYWORDS: &[&str] = &[
    "CONSTANT",
    "CONSTANTS",
    "SPECIFICATION",
    "INIT",
    "NEXT",
    "INVARIANT",
    "INVARIANTS",
    "PROPERTY",
    "PROPERTIES",
    "CONSTRAINT",
    "CONSTRAINTS",
    "ACTION_CONSTRAINT",
    "ACTION_CONSTRAINTS",
    "VIEW",
    "CHECK_DEADLOCK",
    "SYMMETRY",
    "ALIAS",
    "POSTCONDITION",
    "POSTCONDITIONS",
    "TYPE",
    "TYPE_CONSTRAINT",
    "_PERIODIC",
    "_RL_REWARD",
    "_POSSIBLE",
];

const ONLY_PLAIN_VALUES: &str =
    "a configuration holds only plain values; define others in the module and use `<-`";

pub fn parse(file: &Arc<SourceFile>) -> Result<Config, Diagnostic> {
    let mut tokens = tokens(file)?;
    let end = file.text.trim_end().len();
    let last = span(file, end, end);
    tokens.reverse();
    Parser {
        tokens,
        end: last.clone(),
        last,
    }
    .config()
}

fn error(place: &Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Cause::Configuration, message).at(place)
}

/// The configuration between `---- CONFIG name ----` and `====` in a file of modules: the one with
/// that name, or else the only one. The rest is blanked out, so that places stay the same.
pub fn embedded(file: &SourceFile, name: Option<&str>) -> Option<Arc<SourceFile>> {
    fn heading(line: &str) -> Option<&str> {
        let words = line.trim().strip_prefix("----")?.trim_matches('-').trim();
        Some(words.strip_prefix("CONFIG ")?.trim())
    }
    let lines: Vec<&str> = file.text.lines().collect();
    let headings = lines.iter().positions(|line| heading(line).is_some());
    let named = headings.clone().find(|&at| heading(lines[at]) == name);
    let start = named.or_else(|| headings.exactly_one().ok())? + 1;
    let mut body = lines[start..]
        .iter()
        .take_while(|line| !line.trim_start().starts_with("===="));
    let text = "\n".repeat(start) + &body.join("\n");
    Some(super::source(&file.name, &text))
}

/// Whether a line after `====` goes on with the configuration, and is no closing remark.
fn starts_with_keyword(line: &str) -> bool {
    let word = super::words(line).find(|word| *word != "=");
    word.is_some_and(|word| KEYWORDS.contains(&word) || word == "ACTION")
}

fn tokens(file: &Arc<SourceFile>) -> Result<Vec<Span>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut rest = file.text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = file.text.len() - rest.len();
        let fail = |message| error(&span(file, start, start + 1), message);
        let run = |from: usize, keep: &dyn Fn(char) -> bool| {
            from + rest[from..].find(|c| !keep(c)).unwrap_or(rest.len() - from)
        };
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| rest.starts_with(prefix));
        let length = match first {
            _ if starts(&["\\*"]) => run(0, &|c| c != '\n'),
            _ if starts(&["(*"]) => {
                comment_length(rest).ok_or_else(|| fail("this comment never ends"))?
            }
            _ if starts(&["===="]) => run(0, &|c| c == '='),
            _ if starts(&["<-", "<<", ">>"]) => 2,
            _ if starts(&["ACTION-CONSTRAINT"]) => run(7, &is_word_character),
            _ if starts(&["# ", "//", "/*"]) => {
                let error = fail("expected a keyword or a name");
                return Err(error.with_help("a comment starts with `\\*`"));
            }
            '"' => {
                string_length(rest).ok_or_else(|| fail("this string does not end on its line"))?
            }
            '\\' => run(1, &is_word_character),
            '+' | '*' | '/' | '^' | '%' | '&' | '|' | '@' | '$' | '?' | '#' | '.' => {
                run(0, &|c| c == first)
            }
            _ => run(0, &is_word_character).max(first.len_utf8()),
        };
        if starts(&["===="]) && !rest.lines().any(starts_with_keyword) {
            break;
        }
        if !starts(&["\\*", "(*", "====", "\u{feff}", "\u{1a}"]) {
            tokens.push(span(file, start, start + length));
        }
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

struct Parser {
    /// The tokens still to read, the next one last.
    tokens: Vec<Span>,
    last: Span,
    /// The end of the file.
    end: Span,
}

impl Parser {
    fn config(mut self) -> Result<Config, Diagnostic> {
        let mut config = Config::default();
        while !self.tokens.is_empty() {
            let keyword = self.take();
            match keyword.text().replace('-', "_").as_str() {
                "CONSTANT" | "CONSTANTS" => {
                    while self.in_section() {
                        config.settings.push(self.setting()?);
                    }
                }
                "SPECIFICATION" => self.single(&mut config.specification)?,
                "INIT" => self.single(&mut config.init)?,
                "NEXT" => self.single(&mut config.next)?,
                "ALIAS" => self.single(&mut config.alias)?,
                "VIEW" => self.single(&mut config.view)?,
                "INVARIANT" | "INVARIANTS" => config.invariants.extend(self.names()?),
                "PROPERTY" | "PROPERTIES" => config.properties.extend(self.names()?),
                "CONSTRAINT" | "CONSTRAINTS" => config.constraints.extend(self.names()?),
                "ACTION_CONSTRAINT" | "ACTION_CONSTRAINTS" => {
                    config.action_constraints.extend(self.names()?);
                }
                "CHECK_DEADLOCK" => match self.take().text() {
                    word @ ("TRUE" | "FALSE") => config.check_deadlock = Some(word == "TRUE"),
                    _ => return Err(self.expected("TRUE or FALSE")),
                },
                word if KEYWORDS.contains(&word) => {
                    let names = self.names()?.into_iter();
                    config
                        .ignored
                        .extend(names.map(|name| (word.to_owned(), name)));
                }
                _ => {
                    return Err(suggest_keyword(
                        self.expected("a keyword such as INVARIANT"),
                        keyword.text(),
                    ));
                }
            }
        }
        Ok(config)
    }

    fn peek(&self) -> &str {
        self.tokens.last().map_or("", Span::text)
    }

    fn take(&mut self) -> Span {
        self.last = self.tokens.pop().unwrap_or_else(|| self.end.clone());
        self.last.clone()
    }

    fn accept(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.take();
        }
        found
    }

    /// The token read last is not `what`.
    fn expected(&self, what: &str) -> Diagnostic {
        let message = match self.last.text() {
            "" => format!("expected {what}, but the file ends"),
            found => format!("expected {what}, found `{found}`"),
        };
        error(&self.last, message)
    }

    fn in_section(&mut self) -> bool {
        self.accept(",");
        !self.tokens.is_empty() && !KEYWORDS.contains(&self.peek().replace('-', "_").as_str())
    }

    fn since(&self, start: &Span) -> Span {
        Span {
            end: self.last.end,
            ..start.clone()
        }
    }

    fn single(&mut self, slot: &mut Option<Expr>) -> Result<(), Diagnostic> {
        if slot.is_some() {
            return Err(error(
                &self.last,
                format!("{} is given twice", self.last.text()),
            ));
        }
        *slot = Some(self.path(is_identifier)?);
        Ok(())
    }

    fn names(&mut self) -> Result<Vec<Expr>, Diagnostic> {
        let mut names = Vec::new();
        while self.in_section() {
            names.push(self.path(is_identifier).map_err(|error| {
                error
                    .with_help("a configuration holds only names; define the formula in the module")
            })?);
        }
        Ok(names)
    }

    fn name(&mut self, allowed: fn(&str) -> bool) -> Result<Name, Diagnostic> {
        let name = Name::at(self.take());
        match allowed(&name.text) && !KEYWORDS.contains(&name.text.as_str()) {
            true => Ok(name),
            false => Err(self.expected("a name")),
        }
    }

    /// `Name` or `Instance!Name`
    fn path(&mut self, allowed: fn(&str) -> bool) -> Result<Expr, Diagnostic> {
        let mut steps = Vec::new();
        while steps.is_empty() || self.accept("!") {
            steps.push(Step {
                name: self.name(allowed)?,
                arguments: Vec::new(),
            });
        }
        Ok(Expr {
            span: self.since(&steps[0].name.span),
            kind: Kind::Path(steps),
        })
    }

    fn setting(&mut self) -> Result<Setting, Diagnostic> {
        let is_operator =
            |text: &str| is_identifier(text) || text.starts_with(|c| "\\+-*/^%&|@$?#.".contains(c));
        let target = self
            .path(is_operator)
            .map_err(|error| error.with_help(ONLY_PLAIN_VALUES))?;
        let arguments = match self.accept("(") {
            true => self.literals(")", 0)?,
            false => Vec::new(),
        };
        let sign = self.take();
        let is_replacement = matches!(sign.text(), "<-" | "←") && arguments.is_empty();
        if !is_replacement && sign.text() != "=" {
            let error = match target.span.text() {
                name if name.starts_with(is_word_character) => {
                    self.expected(&format!("`=` or `<-` after `{name}`"))
                }
                symbol => error(&target.span, format!("expected a name, found `{symbol}`")),
            };
            let error = error.with_help(ONLY_PLAIN_VALUES);
            return Err(suggest_keyword(error, target.span.text()));
        }
        let mut module = None;
        if self.accept("[") {
            module = Some(self.name(is_identifier)?);
            if self.take().text() != "]" {
                return Err(self
                    .expected("`]` after a module's name")
                    .with_help(ONLY_PLAIN_VALUES));
            }
        }
        let given = match is_replacement {
            true => Given::Replacement(self.path(is_operator)?),
            false => Given::Value(arguments, self.literal(0)?),
        };
        Ok(Setting {
            span: self.since(&target.span),
            target,
            module,
            given,
        })
    }

    fn literal(&mut self, depth: usize) -> Result<Literal, Diagnostic> {
        let token = self.take();
        if depth > MOST_EXPRESSION_NESTING {
            return Err(too_deep(&token));
        }
        Ok(match token.text() {
            "{" => Literal::Set(self.literals("}", depth + 1)?),
            "<<" => Literal::Tuple(self.literals(">>", depth + 1)?),
            word @ ("TRUE" | "FALSE") => Literal::Bool(word == "TRUE"),
            text if text.starts_with('"') => Literal::String(unescape(text)),
            text if is_identifier(text) && !KEYWORDS.contains(&text) => {
                Literal::Model(text.to_owned())
            }
            text => {
                let digits = match text {
                    "-" => format!("-{}", self.take().text()),
                    _ => text.to_owned(),
                };
                Literal::Number(digits.parse().map_err(|_| {
                    self.expected("a value: a 64-bit integer, a string, a name or a set")
                })?)
            }
        })
    }

    fn literals(&mut self, close: &str, depth: usize) -> Result<Vec<Literal>, Diagnostic> {
        let mut literals = Vec::new();
        while !self.accept(close) {
            if !literals.is_empty() && self.take().text() != "," {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            literals.push(self.literal(depth)?);
        }
        Ok(literals)
    }
}

/// Adds the keyword that `word` may be a misspelling of.
pub fn suggest_keyword(error: Diagnostic, word: &str) -> Diagnostic {
    match crate::source::closest(word, KEYWORDS.iter().copied()) {
        Some(keyword) => error.with_help(format!("did you mean the keyword {keyword}?")),
        None => error,
    }
}
