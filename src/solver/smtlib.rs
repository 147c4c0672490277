//! SMT-LIB text: its notation, and scripts of terms.

use crate::term::{Node, Number, NumberNode, Operand, Term, Terms};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// An SMT-LIB script in the making. Each node is declared or defined once, before its first use.
pub struct Script<'a> {
    terms: &'a Terms,
    /// The commands so far.
    text: String,
    /// The symbols that the caller asked for, of nodes not yet written.
    wanted: FxHashMap<Operand, String>,
    /// How each written node is referred to.
    written: FxHashMap<Operand, String>,
    /// The symbols that the caller's names have taken.
    taken: FxHashSet<String>,
    /// Whether any term is an integer.
    has_integers: bool,
    /// Whether any term multiplies or divides by something other than a constant.
    is_nonlinear: bool,
}

/// An integer literal. SMT-LIB has no negative ones.
pub fn numeral(value: i64) -> String {
    if value < 0 {
        format!("(- {})", value.unsigned_abs())
    } else {
        value.to_string()
    }
}

/// `operator` applied to `operands`; without any, a constant.
pub fn application(operator: &str, operands: impl IntoIterator<Item = String>) -> String {
    match operands.into_iter().join(" ") {
        operands if operands.is_empty() => operator.to_owned(),
        operands => format!("({operator} {operands})"),
    }
}

/// The values in an answer to `get-value`, in order; truth is 1. `None` if one is too large.
pub(super) fn values(answer: &str) -> Option<Vec<i64>> {
    let (mut depth, mut values) = (0, Vec::new());
    for (at, letter) in answer.bytes().enumerate() {
        depth += i32::from(letter == b'(') - i32::from(letter == b')');
        // A pair ends here, and its value comes last.
        if letter == b')' && depth == 1 {
            let pair = answer[..at].trim_end();
            let (pair, sign) = pair
                .strip_suffix(')')
                .map_or((pair, 1), |negated| (negated, -1));
            values.push(match pair.rsplit(char::is_whitespace).next()? {
                "true" => 1,
                "false" => 0,
                digits => sign * digits.parse::<i64>().ok()?,
            });
        }
    }
    Some(values)
}

impl<'a> Script<'a> {
    /// An empty script over `terms`.
    pub fn new(terms: &'a Terms) -> Self {
        Self {
            terms,
            text: String::new(),
            wanted: FxHashMap::default(),
            written: FxHashMap::default(),
            taken: FxHashSet::default(),
            has_integers: false,
            is_nonlinear: false,
        }
    }

    /// A symbol for any text. A name that could be one of the language's own, or of our numbered
    /// ones, gets a final `'`, and one that is taken gets a number.
    fn symbol(&mut self, name: &str) -> String {
        let safe = |letter| match letter {
            '|' | '\\' => '/',
            ' '..='~' => letter,
            _ => '?',
        };
        let mut base: String = name.chars().map(safe).collect();
        if base.starts_with(['@', '.']) {
            base.insert(0, '_');
        }
        if !base.contains([' ', '@', '[', '\'']) {
            base.push('\'');
        }
        let mut symbol = format!("|{base}|");
        while !self.taken.insert(symbol.clone()) {
            symbol = format!("|{base} #{}|", self.taken.len());
        }
        symbol
    }

    /// Calls `term` by `name` if it comes to be used. It has no effect on a term already written.
    pub fn name(&mut self, term: Term, name: &str) {
        let name = if term.is_negated() {
            self.symbol(&format!("not {name}"))
        } else {
            self.symbol(name)
        };
        self.wanted
            .entry(Operand::Boolean(term.positive()))
            .or_insert(name);
    }

    /// As [`Self::name`], for an integer term.
    pub fn name_number(&mut self, number: Number, name: &str) {
        let name = self.symbol(name);
        self.wanted.entry(Operand::Integer(number)).or_insert(name);
    }

    /// Adds a comment, of any number of lines.
    pub fn comment(&mut self, text: &str) {
        for line in text.split(['\n', '\r']) {
            self.text.push_str(format!("; {line}").trim_end());
            self.text.push('\n');
        }
    }

    /// Defines `name` as `term` here and now, and returns its symbol.
    pub fn define(&mut self, name: &str, term: Term) -> String {
        let (body, symbol) = (self.expression(term), self.symbol(name));
        self.command(&format!("(define-fun {symbol} () Bool {body})"));
        symbol
    }

    /// Asserts `term`.
    pub fn assert(&mut self, term: Term) {
        let body = self.expression(term);
        self.command(&format!("(assert {body})"));
    }

    /// Adds a command as it stands, such as `(check-sat)`. Definitions do not survive a `(pop)`.
    pub fn command(&mut self, command: &str) {
        self.text.push_str(command);
        self.text.push('\n');
    }

    /// Writes what `term` needs, and returns the text that stands for it.
    pub fn expression(&mut self, term: Term) -> String {
        let done = |operand| self.written.contains_key(&operand);
        for operand in self.terms.cone([Operand::Boolean(term)], done) {
            self.write(operand);
        }
        self.reference(term)
    }

    /// The whole script, headed by the least logic that covers it.
    pub fn finish(self) -> String {
        let logic = match (self.has_integers, self.is_nonlinear) {
            (false, _) => "QF_UF",
            (true, false) => "QF_LIA",
            (true, true) => "QF_NIA",
        };
        format!("(set-logic {logic})\n{}", self.text)
    }

    fn reference(&self, term: Term) -> String {
        let symbol = &self.written[&Operand::Boolean(term.positive())];
        if term.is_negated() {
            format!("(not {symbol})")
        } else {
            symbol.clone()
        }
    }

    fn apply(&self, operator: &str, operand: Operand) -> String {
        let parts = self.terms.operands(operand);
        let mut texts = parts.iter().map(|part| match *part {
            Operand::Boolean(term) => self.reference(term),
            Operand::Integer(_) => self.written[part].clone(),
        });
        match parts.len() {
            1 => texts.join(" "),
            _ => application(operator, texts),
        }
    }

    fn write(&mut self, operand: Operand) {
        let varies = |number| self.terms.as_constant(number).is_none();
        let (sort, numbered, operator) = match operand {
            Operand::Boolean(term) => {
                let operator = match self.terms.node(term) {
                    Node::True => return drop(self.written.insert(operand, "true".into())),
                    Node::Variable => None,
                    Node::And(_) | Node::Opaque(_) => Some("and"),
                    Node::Among(..) => Some("or"),
                    Node::Ite(..) => Some("ite"),
                    Node::AtMost(..) => Some("<="),
                    Node::Equal(..) => Some("="),
                };
                ("Bool", format!("b{}", term.index()), operator)
            }
            Operand::Integer(number) => {
                self.has_integers = true;
                let node = self.terms.number_node(number);
                self.is_nonlinear |= match node {
                    NumberNode::Product(left, right) => varies(left) && varies(right),
                    // The linear logic has no division at all, not even by a constant.
                    NumberNode::Quotient(..) | NumberNode::Remainder(..) => true,
                    _ => false,
                };
                let operator = match node {
                    NumberNode::Constant(value) => {
                        return drop(self.written.insert(operand, numeral(value)));
                    }
                    NumberNode::Variable => None,
                    NumberNode::Sum(..) => Some("+"),
                    NumberNode::Product(..) => Some("*"),
                    NumberNode::Quotient(..) => Some("div"),
                    NumberNode::Remainder(..) => Some("mod"),
                    NumberNode::Ite(..) => Some("ite"),
                };
                ("Int", format!("n{}", number.index()), operator)
            }
        };
        let symbol = self.wanted.remove(&operand).unwrap_or(numbered);
        // Solvers expand `define-fun` as a macro, which is slow on deep terms; equations are not.
        self.command(&format!("(declare-const {symbol} {sort})"));
        if let Some(operator) = operator {
            let body = self.apply(operator, operand);
            self.command(&format!("(assert (= {symbol} {body}))"));
        } else if let Operand::Integer(number) = operand {
            let bounds = self.terms.bounds(number);
            for (bound, relation) in [(bounds.low, ">="), (bounds.high, "<=")] {
                if let Some(bound) = bound.map(numeral) {
                    self.command(&format!("(assert ({relation} {symbol} {bound}))"));
                }
            }
        }
        self.written.insert(operand, symbol);
    }
}
