//! Folds lemmas that differ only in their values into one under a quantifier.

use super::names::Names;
use super::text::{GAP, Text};
use crate::value::Value;
use itertools::Itertools;

/// The most combinations of values that are tried against a relation between them.
const MOST_COMBINATIONS: usize = 100_000;
/// The same for several cases of such relations, and the most cases that read better than a list.
const MOST_COMBINATIONS_FOR_CASES: usize = 2000;
const MOST_CASES: usize = 3;

/// How a value is written; a certificate has its own names for model values.
pub(super) type Spelling<'a> = &'a dyn Fn(&Value) -> String;

/// The set of `values`, which are ascending, as it can stand after `\in`.
fn set(values: &[&Value], names: &Names, spell: Spelling) -> String {
    if let Some(name) = names.of_set(values) {
        return name.to_owned();
    }
    match (values.first(), values.last()) {
        (Some(Value::Int(low)), Some(Value::Int(high)))
            if high.abs_diff(*low) == values.len() as u64 - 1 && *low >= 0 =>
        {
            format!("{low}..{high}")
        }
        _ => match names.of_set_with_one_more(values) {
            Some((name, other)) if values.len() > 2 => format!("{name} \\ {{{}}}", spell(other)),
            _ => format!("{{{}}}", values.iter().map(|value| spell(value)).join(", ")),
        },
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
                whole @ Value::Set(values) => {
                    let values = values.elements().iter().collect_vec();
                    match names.of_set(&values) {
                        Some(name) => name.to_owned(),
                        None if values.len() > 2 && follows_membership(outline, column) => {
                            set(&values, names, spell)
                        }
                        None => spell(whole),
                    }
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
    let ranging = |&column: &usize| {
        format!(
            "{} \\in {}",
            fillers[column],
            set(&values(column), names, spell)
        )
    };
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
        let ranges = tied.iter().map(|&column| values(column)).collect_vec();
        let one = relations(&table, &ranges).map(|relations| vec![relations]);
        match one.or_else(|| cases(&table, &ranges)) {
            Some(cases) => {
                binders.extend(tied.iter().map(ranging));
                let mut tests = cases.iter().map(|relations| {
                    let mut tests = relations.iter().map(|relation| {
                        let [left, right] = relation.columns.map(|column| &fillers[tied[column]]);
                        format!("{left} {} {right}", relation.symbol)
                    });
                    match tests.join(" /\\ ") {
                        all if cases.len() > 1 && relations.len() > 1 => format!("({all})"),
                        all => all,
                    }
                });
                body = format!("{} => ({body})", tests.join(" \\/ "));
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

type Comparison = fn(&Value, &Value) -> bool;

/// The comparisons of numbers, the stronger first. Only the last is for other values too.
const COMPARISONS: [(&str, Comparison); 5] = [
    ("<", Value::lt),
    (">", Value::gt),
    ("<=", Value::le),
    (">=", Value::ge),
    ("#", Value::ne),
];

/// A comparison between two columns of a table.
#[derive(Clone, Copy)]
struct Relation {
    columns: [usize; 2],
    symbol: &'static str,
    test: Comparison,
}

impl Relation {
    fn holds(&self, row: &[&Value]) -> bool {
        (self.test)(row[self.columns[0]], row[self.columns[1]])
    }
}

/// Relations that pick just the rows of `table` from all combinations of its columns' `values`.
fn relations(table: &[Vec<&Value>], values: &[Vec<&Value>]) -> Option<Vec<Relation>> {
    let mut sizes = values.iter().map(Vec::len);
    if sizes.try_fold(1, usize::checked_mul)? > MOST_COMBINATIONS {
        return None;
    }
    let all = |columns: [usize; 2]| columns.into_iter().flat_map(|column| &values[column]);
    let strongest = |columns: [usize; 2], with_order: bool| {
        // Columns without a common value differ anyway, and perhaps cannot be compared.
        if all(columns).all_unique() {
            return None;
        }
        let are_numbers = all(columns).all(|value| matches!(value, Value::Int(_)));
        let usable = &COMPARISONS[if with_order && are_numbers { 0 } else { 4 }..];
        let mut usable = usable.iter().map(|&(symbol, test)| Relation {
            columns,
            symbol,
            test,
        });
        usable.find(|relation| table.iter().all(|row| relation.holds(row)))
    };
    [false, true].into_iter().find_map(|with_order| {
        let pairs = (0..values.len()).array_combinations();
        let relations = pairs.filter_map(|columns| strongest(columns, with_order));
        let relations = relations.collect_vec();
        let columns = values.iter().map(|column| column.iter().copied());
        let picked = columns
            .multi_cartesian_product()
            .filter(|row| relations.iter().all(|relation| relation.holds(row)));
        (!relations.is_empty() && picked.count() == table.len()).then_some(relations)
    })
}

/// A few cases of equal and unequal columns that together pick just the rows of `table`, which are
/// ascending, from all combinations of its columns' `values`.
fn cases(table: &[Vec<&Value>], values: &[Vec<&Value>]) -> Option<Vec<Vec<Relation>>> {
    let mut sizes = values.iter().map(Vec::len);
    if sizes.try_fold(1, usize::checked_mul)? > MOST_COMBINATIONS_FOR_CASES {
        return None;
    }
    let columns = values.iter().map(|column| column.iter().copied());
    let combinations = columns.multi_cartesian_product();
    let others = combinations
        .filter(|row| table.binary_search(row).is_err())
        .collect_vec();
    let picks = |case: &[Relation], row: &[&Value]| case.iter().all(|relation| relation.holds(row));
    let is_exact = |case: &[Relation]| !others.iter().any(|other| picks(case, other));
    let overlap = |columns: &[usize; 2]| {
        !columns
            .iter()
            .flat_map(|&column| &values[column])
            .all_unique()
    };
    let mut cases: Vec<Vec<Relation>> = Vec::new();
    for row in table {
        if cases.iter().any(|case| picks(case, row)) {
            continue;
        }
        let pairs = (0..values.len()).array_combinations().filter(overlap);
        let relations = pairs.map(|columns @ [left, right]| {
            let (symbol, test): (_, Comparison) = match row[left] == row[right] {
                true => ("=", Value::eq),
                false => ("#", Value::ne),
            };
            Relation {
                columns,
                symbol,
                test,
            }
        });
        let mut case = relations.collect_vec();
        if !is_exact(&case) || cases.len() == MOST_CASES {
            return None;
        }
        for position in (0..case.len()).rev() {
            let dropped = case.remove(position);
            if case.is_empty() || !is_exact(&case) {
                case.insert(position, dropped);
            }
        }
        cases.push(case);
    }
    cases.iter().all(|case| !case.is_empty()).then_some(cases)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(rows: &[[i64; 3]]) -> String {
        let rows: Vec<[Value; 3]> = rows.iter().map(|row| row.map(Value::Int)).collect();
        let rows: Vec<&[Value]> = rows.iter().map(|row| &row[..]).collect();
        fold(
            &format!("P({GAP}, {GAP}, {GAP})"),
            &rows,
            &Names::default(),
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
            "\\A i \\in 1..2, j \\in {0, 5} : P(i, j, 0)"
        );
        assert_eq!(
            folded(&[[1, 2, 0], [1, 3, 0], [2, 3, 0]]),
            "\\A i \\in 1..2, j \\in 2..3 : i # j => (P(i, j, 0))"
        );
        let distinct = (1..=3).permutations(3).map(|row| [row[0], row[1], row[2]]);
        assert_eq!(
            folded(&distinct.collect_vec()),
            "\\A i \\in 1..3, j \\in 1..3, k \\in 1..3 : i # j /\\ i # k /\\ j # k => (P(i, j, k))"
        );
        let all = itertools::iproduct!(1..=3, 1..=3, 1..=3).map(<[i64; 3]>::from);
        assert_eq!(
            folded(&all.filter(|[i, j, k]| k == i || k == j).collect_vec()),
            "\\A i \\in 1..3, j \\in 1..3, k \\in 1..3 : i = k \\/ j = k => (P(i, j, k))"
        );
        assert_eq!(
            folded(&[[1, 5, 0], [2, 6, 0]]),
            "\\A <<i, j>> \\in {<<1, 5>>, <<2, 6>>} : P(i, j, 0)"
        );
    }
}
