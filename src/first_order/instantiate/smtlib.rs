//! Ground terms as SMT-LIB. A quantified formula or a count is an opaque constant there.

use crate::first_order::logic::{Logic, Node, Sort, Symbol, Term};
use crate::solver::smtlib::{application, numeral};
use itertools::Itertools;

/// How `term` is referred to, once it has been introduced.
pub fn reference(logic: &Logic, term: Term) -> String {
    match (&logic[term], logic.literal(term)) {
        (Node::Bool(truth), _) => truth.to_string(),
        (_, Some(literal)) => numeral(literal),
        _ => format!("t{}", term.0),
    }
}

/// The declaration of `symbol`.
pub fn declaration(logic: &Logic, symbol: Symbol) -> String {
    let sort = if matches!(logic[symbol].sort, Sort::Bool | Sort::Relation) {
        "Bool"
    } else {
        "Int"
    };
    let arguments = logic[symbol].arguments.iter().map(|_| "Int").join(" ");
    format!("(declare-fun f{} ({arguments}) {sort})\n", symbol.0)
}

/// The command that introduces `term`, whose parts have been introduced.
pub fn introduction(logic: &Logic, term: Term) -> String {
    let sort = if logic.is_formula(term) {
        "Bool"
    } else {
        "Int"
    };
    let applied = |operator: &str| {
        let parts = logic[term].children();
        application(operator, parts.iter().map(|&part| reference(logic, part)))
    };
    let body = match &logic[term] {
        Node::Bool(_) | Node::Int(_) | Node::Name(_) => return String::new(),
        Node::Var(_) | Node::Exists(..) | Node::Count(..) => {
            return format!("(declare-const t{} {sort})\n", term.0);
        }
        Node::Apply(symbol, _) => applied(&format!("f{}", symbol.0)),
        Node::Not(_) => applied("not"),
        Node::And(_) => applied("and"),
        Node::Equal(..) => applied("="),
        Node::AtMost(..) => applied("<="),
        Node::If(..) => applied("ite"),
        Node::Sum(parts, offset) => {
            let parts = parts
                .iter()
                .map(|&(part, factor)| application("*", [numeral(factor), reference(logic, part)]));
            application("+", parts.chain([numeral(*offset)]))
        }
    };
    format!("(define-fun t{} () {sort} {body})\n", term.0)
}
