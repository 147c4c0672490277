//! Folds lemmas that differ only in their values into one under a quantifier.

use super::text::{GAP, Text};
use crate::spec::Model;
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The names that a specification has taken.
pub(super) struct Names(FxHashSet<String>);

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The name that `line` seems to define.
fn defined_name(line: &str) -> Option<&str> {
    let head = line.split_once("==").or(line.split_once('≜'))?.0;
    let head = head.split(['(', '[']).next()?;
    head.trim_end()
        .rsplit(|character| !is_word(character))
        .next()
}

impl Names {
    pub(super) fn of(model: &Model) -> Self {
        let lines = model
            .provenance
            .files
            .iter()
            .flat_map(|file| file.1.text.lines());
        let mut names: FxHashSet<String> =
            lines.filter_map(defined_name).map(str::to_owned).collect();
        names.extend(
            model
                .definitions
                .iter()
                .filter(|definition| definition.top_level)
                .map(|definition| definition.name.clone()),
        );
        names.extend(model.variables.iter().map(|variable| variable.name.clone()));
        names.extend(model.constants.iter().map(|constant| constant.name.clone()));
        Self(names)
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// `wish`, lengthened until it is free.
    pub(super) fn free(&self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.contains(&name) {
            name.push('_');
        }
        name
    }

    fn bound(&self, position: usize) -> String {
        match ["i", "j", "k", "l"].get(position) {
            Some(name) => self.free(name),
            None => self.free(&format!("i{}", position + 1)),
        }
    }
}

/// How a value is written; a certificate has its own names for model values.
pub(super) type Spelling<'a> = &'a dyn Fn(&Value) -> String;

fn set(values: &[&Value], spell: Spelling) -> String {
    match (values.first(), values.last()) {
        (Some(Value::Int(low)), Some(Value::Int(high)))
            if high.abs_diff(*low) == values.len() as u64 - 1 && *low >= 0 =>
        {
            format!("{low}..{high}")
        }
        _ => format!("{{{}}}", values.iter().map(|value| spell(value)).join(", ")),
    }
}

/// Whether the gap with this index comes after `\in` or `\notin`, where a range needs no parentheses.
fn follows_membership(outline: &str, gap: usize) -> bool {
    outline
        .split(GAP)
        .nth(gap)
        .is_some_and(|before| before.ends_with("in "))
}

/// The rows of a table, in some of its columns.
fn project<'a>(rows: &[&'a [Value]], columns: &[usize]) -> Vec<Vec<&'a Value>> {
    let projected = rows
        .iter()
        .map(|row| columns.iter().map(|&column| &row[column]).collect());
    projected.sorted().dedup().collect()
}

/// One formula that says `outline` of each of `rows`, and of nothing else.
pub(super) fn fold(outline: &str, rows: &[&[Value]], names: &Names, spell: Spelling) -> String {
    let Some(first) = rows.first() else {
        return "TRUE".into();
    };
    let same = |left: usize, right: usize| rows.iter().all(|row| row[left] == row[right]);
    let (mut varying, mut fillers): (Vec<usize>, Vec<String>) = (Vec::new(), Vec::new());
    for column in 0..first.len() {
        if rows.iter().all(|row| row[column] == first[column]) {
            fillers.push(match &first[column] {
                Value::Set(values)
                    if values.elements().len() > 3 && follows_membership(outline, column) =>
                {
                    set(&values.elements().iter().collect_vec(), spell)
                }
                value => spell(value),
            });
            continue;
        }
        let position = varying.iter().position(|&earlier| same(earlier, column));
        fillers.push(names.bound(position.unwrap_or(varying.len())));
        varying.extend(position.is_none().then_some(column));
    }
    let values = |column: usize| project(rows, &[column]).concat();
    let ranging =
        |&column: &usize| format!("{} \\in {}", fillers[column], set(&values(column), spell));
    let (mut tied, mut binders) = (varying.clone(), Vec::new());
    for column in varying {
        let rest: Vec<usize> = tied
            .iter()
            .copied()
            .filter(|&other| other != column)
            .collect();
        if project(rows, &tied).len() == project(rows, &rest).len() * values(column).len() {
            binders.push(ranging(&column));
            tied = rest;
        }
    }
    let mut body = Text::filled(outline, fillers.iter().cloned());
    if !tied.is_empty() {
        let table = project(rows, &tied);
        match relation(
            &table,
            &tied
                .iter()
                .map(|&column| values(column))
                .collect::<Vec<_>>(),
        ) {
            Some(relation) => {
                binders.extend(tied.iter().map(ranging));
                body = format!(
                    "{} {relation} {} => ({body})",
                    fillers[tied[0]], fillers[tied[1]]
                );
            }
            None => {
                let tuple = |row: &Vec<&Value>| {
                    format!("<<{}>>", row.iter().map(|value| spell(value)).join(", "))
                };
                let pattern = tied.iter().map(|&column| &fillers[column]).join(", ");
                binders.push(format!(
                    "<<{pattern}>> \\in {{{}}}",
                    table.iter().map(tuple).join(", ")
                ));
            }
        }
    }
    if binders.is_empty() {
        return body;
    }
    format!("\\A {} : {body}", binders.join(", "))
}

/// The relation that picks just the rows of a `table` of two columns from their `values`.
fn relation(table: &[Vec<&Value>], values: &[Vec<&Value>]) -> Option<&'static str> {
    type Test = fn(&Value, &Value) -> bool;
    let [left, right] = values else {
        return None;
    };
    let are_numbers = values
        .iter()
        .flatten()
        .all(|value| matches!(value, Value::Int(_)));
    let relations: [(&str, Test); 5] = [
        ("#", Value::ne),
        ("<", Value::lt),
        (">", Value::gt),
        ("<=", Value::le),
        (">=", Value::ge),
    ];
    let picks_table = |test: &Test| {
        let pairs = left.iter().cartesian_product(right);
        let picked = pairs.filter(|(left, right)| test(left, right));
        picked
            .map(|(&left, &right)| vec![left, right])
            .eq(table.iter().cloned())
    };
    let mut usable = relations.into_iter().take(if are_numbers { 5 } else { 1 });
    usable
        .find(|relation| picks_table(&relation.1))
        .map(|relation| relation.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(rows: &[[i64; 3]]) -> String {
        let rows: Vec<[Value; 3]> = rows.iter().map(|row| row.map(Value::Int)).collect();
        let rows: Vec<&[Value]> = rows.iter().map(|row| &row[..]).collect();
        let names = Names(["j".to_owned()].into_iter().collect());
        fold(
            &format!("P({GAP}, {GAP}, {GAP})"),
            &rows,
            &names,
            &Value::to_string,
        )
    }

    #[test]
    fn a_quantifier_covers_exactly_the_rows() {
        assert_eq!(folded(&[[1, 2, 3]]), "P(1, 2, 3)");
        assert_eq!(
            folded(&[[1, 7, 1], [2, 7, 2]]),
            "\\A i \\in 1..2 : P(i, 7, i)"
        );
        assert_eq!(
            folded(&[[1, 0, 0], [1, 5, 0], [2, 0, 0], [2, 5, 0]]),
            "\\A i \\in 1..2, j_ \\in {0, 5} : P(i, j_, 0)"
        );
        assert_eq!(
            folded(&[[1, 2, 0], [1, 3, 0], [2, 3, 0]]),
            "\\A i \\in 1..2, j_ \\in 2..3 : i # j_ => (P(i, j_, 0))"
        );
        assert_eq!(
            folded(&[[1, 5, 0], [2, 6, 0]]),
            "\\A <<i, j_>> \\in {<<1, 5>>, <<2, 6>>} : P(i, j_, 0)"
        );
    }
}
