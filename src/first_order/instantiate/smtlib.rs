//! Ground terms as SMT-LIB. A quantified formula or a count is an opaque constant there.

use crate::first_order::logic::{Logic, Node, Sort, Symbol, Term};
use crate::solver::smtlib::{application, numeral};
use itertools::Itertools;

/// The most nodes of a term that is written out wherever it stands. Z3 evaluates each defined name
/// in each model, which would take most of its time.
const WRITTEN_OUT: usize = 200;

/// How `term` is referred to, once it has been introduced.
pub fn reference(logic: &Logic, term: Term) -> String {
    match fits(logic, term, &mut { WRITTEN_OUT }) {
        true => text(logic, term, text_of_small),
        false => format!("t{}", term.0),
    }
}

/// Whether `term`, as a tree, has no more nodes than there is `room` for.
fn fits(logic: &Logic, term: Term, room: &mut usize) -> bool {
    let Some(rest) = room.checked_sub(1) else {
        return false;
    };
    *room = rest;
    matches!(logic[term], Node::Exists(..) | Node::Count(..))
        || logic[term]
            .children()
            .into_iter()
            .all(|part| fits(logic, part, room))
}

fn text_of_small(logic: &Logic, term: Term) -> String {
    text(logic, term, text_of_small)
}

/// `term`, with its parts as `part` writes them.
fn text(logic: &Logic, term: Term, part: fn(&Logic, Term) -> String) -> String {
    let applied = |operator: &str| {
        let parts = logic[term].children().into_iter();
        application(operator, parts.map(|own| part(logic, own)))
    };
    match &logic[term] {
        Node::Bool(truth) => truth.to_string(),
        Node::Int(number) => numeral(*number),
        Node::Name(name) => numeral(name.code()),
        Node::Var(_) | Node::Exists(..) | Node::Count(..) => format!("t{}", term.0),
        Node::Apply(symbol, _) => applied(&format!("f{}", symbol.0)),
        Node::Not(_) => applied("not"),
        Node::And(_) => applied("and"),
        Node::Equal(..) => applied("="),
        Node::AtMost(..) => applied("<="),
        Node::If(..) => applied("ite"),
        Node::Sum(parts, offset) => {
            let parts = parts.iter();
            let parts =
                parts.map(|&(own, factor)| application("*", [numeral(factor), part(logic, own)]));
            application("+", parts.chain([numeral(*offset)]))
        }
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
    match logic[term] {
        Node::Var(_) | Node::Exists(..) | Node::Count(..) => {
            format!("(declare-const t{} {sort})\n", term.0)
        }
        _ if fits(logic, term, &mut { WRITTEN_OUT }) => String::new(),
        _ => format!(
            "(define-fun t{} () {sort} {})\n",
            term.0,
            text(logic, term, reference)
        ),
    }
}
