//! From values to terms: the condition that a symbolic state is a given one. This undoes decoding
//! and uses none of the encoder's operators, so it can test them.

use super::decode::Template;
use crate::term::{Term, Terms};
use crate::value::{State, Value};

/// The condition that `variables` spell `state`.
pub fn state(variables: &[Template], state: &State, terms: &mut Terms) -> Term {
    let pairs = variables.iter().zip(state);
    let parts: Vec<Term> = pairs.map(|(it, value)| it.is(value, terms)).collect();
    terms.all(parts)
}

impl Template {
    /// The condition that this has `value`. Of a queue, only the set of its elements is compared.
    fn is(&self, value: &Value, terms: &mut Terms) -> Term {
        match (self, value) {
            (Self::Undefined, _) => Term::TRUE,
            (Self::Known(known), _) => Term::from(known == value),
            (Self::Choice(cases), _) => {
                let ways = cases.iter().map(|(guard, case)| {
                    let is = case.is(value, terms);
                    terms.and(*guard, is)
                });
                let ways: Vec<Term> = ways.collect();
                terms.any(ways)
            }
            (Self::Int(number), Value::Int(value)) => {
                let value = terms.constant(*value);
                terms.equal(*number, value)
            }
            (
                Self::Count {
                    bits,
                    scale,
                    offset,
                },
                Value::Int(value),
            ) => {
                let worth = |count: &usize| offset + scale * *count as i64 == *value;
                let ways = (0..=bits.len()).filter(worth).map(|count| {
                    let [enough, more] = [count, count + 1].map(|it| terms.at_least(bits, it));
                    terms.and(enough, !more)
                });
                let ways: Vec<Term> = ways.collect();
                terms.any(ways)
            }
            (Self::Set(members), Value::Set(set)) => are(members, set.elements(), terms),
            (Self::Queue(members), Value::Function(queue)) if queue.as_sequence().is_some() => {
                let mut elements = queue.values().to_vec();
                elements.sort();
                elements.dedup();
                are(members, &elements, terms)
            }
            (Self::Function(entries), Value::Function(function)) => {
                let (mut parts, mut found) = (Vec::new(), 0);
                for (present, key, entry) in entries {
                    match function.get(key) {
                        Some(value) => {
                            parts.extend([*present, entry.is(value, terms)]);
                            found += 1;
                        }
                        None => parts.push(!*present),
                    }
                }
                parts.push(Term::from(found == function.values().len()));
                terms.all(parts)
            }
            (Self::Int(_) | Self::Count { .. } | Self::Set(_), _)
            | (Self::Queue(_) | Self::Function(_), _) => Term::FALSE,
        }
    }
}

/// The condition that the `members` whose guards hold are just `elements`, which are ascending.
fn are(members: &[(Term, Template)], elements: &[Value], terms: &mut Terms) -> Term {
    let (mut parts, mut ways) = (Vec::new(), vec![Vec::new(); elements.len()]);
    for (guard, member) in members {
        if let Template::Known(known) = member {
            match elements.binary_search(known) {
                Ok(position) => ways[position].push(*guard),
                Err(_) => parts.push(!*guard),
            }
            continue;
        }
        let mut is_one = vec![!*guard];
        for (element, ways) in elements.iter().zip(&mut ways) {
            let is = member.is(element, terms);
            is_one.push(is);
            ways.push(terms.and(*guard, is));
        }
        parts.push(terms.any(is_one));
    }
    for ways in ways {
        parts.push(terms.any(ways));
    }
    terms.all(parts)
}
