//! First-order formulas as TLA+ text.

use super::spelling::{element, literal, take_apart};
use crate::first_order::logic::{Logic, Node, Pattern, Spelling, Symbol, Term, Var};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// `formula` in TLA+. Its bound variables avoid the names for which `is_taken` holds.
pub fn formula(logic: &mut Logic, formula: Term, is_taken: &dyn Fn(&str) -> bool) -> String {
    Printer {
        logic,
        is_taken,
        names: FxHashMap::default(),
        bound: Vec::new(),
    }
    .plain(formula, true)
}

struct Printer<'a> {
    logic: &'a mut Logic,
    /// Whether the specification uses a name.
    is_taken: &'a dyn Fn(&str) -> bool,
    /// The text of each variable.
    names: FxHashMap<Var, String>,
    /// The names that are bound here.
    bound: Vec<String>,
}

/// A binder, as bounded quantifiers.
struct Bounded {
    /// Each name with its set; a set may mention the names before it.
    ranges: Vec<(String, String)>,
    /// The conditions that the ranges leave out of the conjuncts that they replace.
    tests: Vec<String>,
    /// The other conjuncts.
    rest: Vec<Term>,
}

impl Printer<'_> {
    /// `term`, or its negation, so that it can stand beside `/\`.
    fn part(&mut self, term: Term, truth: bool) -> String {
        match self.logic[term] {
            Node::Not(inner) => self.part(inner, !truth),
            Node::And(_) | Node::Exists(..) => format!("({})", self.plain(term, truth)),
            _ => self.plain(term, truth),
        }
    }

    /// The conjuncts in an order in which those that guard a key come before those that use it.
    fn ordered(&self, parts: &[Term]) -> Vec<Term> {
        let rank = |&part: &Term| {
            let keyed = self
                .logic
                .symbols(part)
                .filter(|&symbol| self.logic[symbol].spelling.text.contains(Spelling::HOLE));
            (self.logic.has_binder(part), keyed.count())
        };
        parts.iter().copied().sorted_by_key(rank).collect()
    }

    /// `term`, or its negation.
    fn plain(&mut self, term: Term, truth: bool) -> String {
        match self.logic[term].clone() {
            Node::Bool(value) => literal(self.logic, self.logic.truth(value == truth)),
            Node::Int(_) | Node::Name(_) => literal(self.logic, term),
            Node::Var(variable) => self
                .names
                .get(&variable)
                .cloned()
                .unwrap_or_else(|| format!("x{}", variable.0)),
            Node::Apply(symbol, arguments) => {
                let (text, rest) = self.spell(symbol, &arguments);
                match self.logic[symbol].spelling.element.clone() {
                    Some(pattern) => {
                        let coordinates = rest
                            .iter()
                            .map(|&argument| self.plain(argument, true))
                            .collect_vec();
                        let element = element(self.logic, &pattern, &mut coordinates.into_iter());
                        format!(
                            "{element} {} {text}",
                            if truth { "\\in" } else { "\\notin" }
                        )
                    }
                    None if truth => text,
                    None => format!("~{text}"),
                }
            }
            Node::Not(inner) => self.plain(inner, !truth),
            Node::And(parts) => self.junction(Vec::new(), &parts, truth),
            Node::Equal(left, right) => {
                self.comparison(left, right, if truth { ["=", "="] } else { ["#", "#"] })
            }
            Node::AtMost(left, right) => {
                self.comparison(left, right, if truth { ["<=", ">="] } else { [">", "<"] })
            }
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.plain(part, true));
                format!("(IF {condition} THEN {then} ELSE {otherwise})")
            }
            Node::Sum(parts, offset) => self.sum(&parts, offset),
            Node::Exists(..) | Node::Count(..) => {
                let outer = self.bound.len();
                let text = self.binder(term, truth);
                self.bound.truncate(outer);
                text
            }
        }
    }

    fn comparison(&mut self, left: Term, right: Term, [forwards, backwards]: [&str; 2]) -> String {
        let is_fixed = |term| self.logic.is_rigid(term) && self.logic.free(term).is_empty();
        let turns = self.logic.literal(left).is_some() || (is_fixed(left) && !is_fixed(right));
        let (left, right) = (self.plain(left, true), self.plain(right, true));
        if turns {
            format!("{right} {backwards} {left}")
        } else {
            format!("{left} {forwards} {right}")
        }
    }

    fn sum(&mut self, parts: &[(Term, i64)], offset: i64) -> String {
        let mut text = String::new();
        let terms = parts
            .iter()
            .sorted_by_key(|part| part.1 < 0)
            .map(|&(part, factor)| (Some(part), factor));
        for (part, factor) in terms.chain((offset != 0).then_some((None, offset))) {
            text += match (text.is_empty(), factor < 0) {
                (true, false) => "",
                (true, true) => "0 - ",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &match (part, factor.unsigned_abs()) {
                (Some(part), 1) => self.plain(part, true),
                (Some(part), size) => format!("{size} * {}", self.plain(part, true)),
                (None, size) => size.to_string(),
            };
        }
        text
    }

    /// The spelling of `symbol` with its holes filled, and the arguments that are left.
    fn spell<'t>(&mut self, symbol: Symbol, mut arguments: &'t [Term]) -> (String, &'t [Term]) {
        let spelling = self.logic[symbol].spelling.text.clone();
        let mut pieces = spelling.split(Spelling::HOLE);
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            if let Some((&argument, rest)) = arguments.split_first() {
                let needs_brackets =
                    matches!(self.logic[argument], Node::Sum(..)) && !text.ends_with('[');
                let argument = self.plain(argument, true);
                text += &if needs_brackets {
                    format!("({argument})")
                } else {
                    argument
                };
                arguments = rest;
            }
            text += piece;
        }
        (text, arguments)
    }

    /// The conjunction of `first` and `parts`, or its negation as an implication.
    fn junction(&mut self, mut first: Vec<String>, parts: &[Term], truth: bool) -> String {
        let mut parts = self.ordered(parts);
        let conclusion = if truth { None } else { parts.pop() };
        first.extend(parts.into_iter().map(|part| self.part(part, true)));
        let premise = first.join(" /\\ ");
        match conclusion {
            Some(conclusion) if first.is_empty() => self.plain(conclusion, false),
            Some(conclusion) => format!("{premise} => {}", self.part(conclusion, false)),
            None if first.is_empty() => literal(self.logic, self.logic.truth(truth)),
            None if truth => premise,
            None => format!("~({premise})"),
        }
    }

    fn binder(&mut self, term: Term, truth: bool) -> String {
        let Bounded {
            ranges,
            tests,
            rest,
        } = self.bounded(term);
        if matches!(self.logic[term], Node::Exists(..)) {
            let quantifier = if truth { "\\E" } else { "\\A" };
            let heads = ranges
                .iter()
                .map(|(name, set)| format!("{quantifier} {name} \\in {set} : "))
                .join("");
            return heads + &self.junction(tests, &rest, truth);
        }
        let body = self.junction(tests, &rest, true);
        match &ranges[..] {
            [] => format!("(IF {body} THEN 1 ELSE 0)"),
            [(_, set)] if body == "TRUE" => format!("Cardinality({set})"),
            [(name, set)] => format!("Cardinality({{{name} \\in {set} : {body}}})"),
            _ => {
                let names = ranges.iter().map(|range| &range.0).join(", ");
                let sets = ranges
                    .iter()
                    .map(|range| format!("({})", range.1))
                    .join(" \\X ");
                format!("Cardinality({{<<{names}>> \\in {sets} : {body}}})")
            }
        }
    }

    fn new_name(&mut self, stems: [&str; 3]) -> String {
        let numbered = (1..).map(|number| format!("{}{number}", stems[0]));
        let mut names = stems.map(str::to_owned).into_iter().chain(numbered);
        let name = names
            .find(|name| !(self.is_taken)(name) && !self.bound.contains(name))
            .unwrap_or_default();
        self.bound.push(name.clone());
        name
    }

    /// Finds a set for each variable of `binder` among the conjuncts of its body.
    fn bounded(&mut self, binder: Term) -> Bounded {
        let (mut unnamed, mut body) = self.logic.open(binder);
        // A count keeps the coordinates that have only one value, but they need no name.
        while let Some((variable, value)) = self
            .logic
            .conjuncts(body)
            .iter()
            .find_map(|&part| self.logic.pins(part, &unnamed))
        {
            body = self.logic.substitute(body, &[variable], &[value]);
            unnamed.retain(|&other| other != variable);
        }
        let mut bounded = Bounded {
            ranges: Vec::new(),
            tests: Vec::new(),
            rest: self.logic.conjuncts(body),
        };
        while let Some(&first) = unnamed.first() {
            let is_found = self.bound_by_interval(&unnamed, &mut bounded)
                || self.bound_by_set(&unnamed, &mut bounded);
            if !is_found {
                let name = self.new_name(["i", "j", "k"]);
                self.names.insert(first, name.clone());
                bounded.ranges.push((name, "Int".to_owned()));
            }
            unnamed.retain(|variable| !self.names.contains_key(variable));
        }
        bounded
    }

    fn is_named(&self, term: Term, unnamed: &[Var]) -> bool {
        !self
            .logic
            .free(term)
            .iter()
            .any(|variable| unnamed.contains(variable))
    }

    fn bound_by_interval(&mut self, unnamed: &[Var], bounded: &mut Bounded) -> bool {
        for &variable in unnamed {
            let own = self.logic.var(variable);
            let bound = |is_lower: bool| {
                bounded
                    .rest
                    .iter()
                    .find_map(|&part| match self.logic[part] {
                        Node::AtMost(low, high) => {
                            let (side, other) = if is_lower { (high, low) } else { (low, high) };
                            (side == own && self.is_named(other, unnamed)).then_some((part, other))
                        }
                        _ => None,
                    })
            };
            let (Some(low), Some(high)) = (bound(true), bound(false)) else {
                continue;
            };
            let is_other = |&term: &Term| matches!(self.logic[term], Node::Var(other) if other != variable && unnamed.contains(&other));
            let is_element = |&part: &Term| {
                self.as_membership(part).is_some_and(|(keys, rest)| {
                    !keys.contains(&own) && rest.contains(&own) && rest.iter().any(is_other)
                })
            };
            if bounded.rest.iter().any(is_element) {
                continue;
            }
            bounded.rest.retain(|&part| part != low.0 && part != high.0);
            let set = format!("{}..{}", self.plain(low.1, true), self.plain(high.1, true));
            let name = self.new_name(["i", "j", "k"]);
            self.names.insert(variable, name.clone());
            bounded.ranges.push((name, set));
            return true;
        }
        false
    }

    /// If `formula` is a membership: the keys of the set, and the coordinates of the element.
    fn as_membership(&self, formula: Term) -> Option<(&[Term], &[Term])> {
        let Node::Apply(symbol, arguments) = &self.logic[formula] else {
            return None;
        };
        let coordinates = self.logic[*symbol].spelling.element.as_ref()?.sorts().len();
        arguments.split_at_checked(arguments.len().checked_sub(coordinates)?)
    }

    fn bound_by_set(&mut self, unnamed: &[Var], bounded: &mut Bounded) -> bool {
        let is_unnamed = |term: &Term| matches!(self.logic[*term], Node::Var(variable) if unnamed.contains(&variable));
        let position = bounded.rest.iter().position(|&part| {
            self.as_membership(part).is_some_and(|(keys, coordinates)| {
                keys.iter().all(|&key| self.is_named(key, unnamed))
                    && coordinates.iter().any(is_unnamed)
            })
        });
        let Some(Node::Apply(symbol, arguments)) =
            position.map(|at| self.logic[bounded.rest.remove(at)].clone())
        else {
            return false;
        };
        let (set, coordinates) = self.spell(symbol, &arguments);
        let Spelling {
            element, is_mixed, ..
        } = self.logic[symbol].spelling.clone();
        let pattern = element.unwrap_or(Pattern::Int);
        let name = self.new_name(if matches!(pattern, Pattern::Record(_)) {
            ["m", "n", "o"]
        } else if matches!(pattern, Pattern::Set(_)) {
            ["Q", "R", "S"]
        } else {
            ["p", "q", "r"]
        });
        let mut texts = Vec::new();
        take_apart(
            self.logic,
            &pattern,
            &name,
            is_mixed,
            &mut texts,
            &mut bounded.tests,
        );
        for (&coordinate, text) in coordinates.iter().zip(texts) {
            let variable = match self.logic[coordinate] {
                Node::Var(variable)
                    if unnamed.contains(&variable) && !self.names.contains_key(&variable) =>
                {
                    variable
                }
                _ => {
                    let stand_in = self.logic.fresh();
                    let own = self.logic.var(stand_in);
                    bounded
                        .rest
                        .insert(0, self.logic.intern(Node::Equal(own, coordinate)));
                    stand_in
                }
            };
            self.names.insert(variable, text);
        }
        bounded.ranges.push((name, set));
        true
    }
}
