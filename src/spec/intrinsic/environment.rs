//! `IOEnv`. Only the variables that the specification names are read, so that no other can end up
//! in a report or a certificate.

use super::Intrinsic;
use crate::spec::range::as_binary;
use crate::spec::store::Store;
use crate::spec::{Builtin, ExprId, ExprKind};
use crate::value::{Symbol, Symbols, Value};
use itertools::Itertools;
use std::collections::BTreeSet;

/// `IOEnv[name]` or `name \in DOMAIN IOEnv`
struct Lookup {
    whole: ExprId,
    name: ExprId,
    is_test: bool,
}

/// Replaces each lookup by one in a record of the environment. Returns a note on what was read.
pub fn read_environment(store: &mut Store, symbols: &Symbols) -> Option<String> {
    if !store.uses(Intrinsic::Environment) {
        return None;
    }
    let lookups = store.all_ids().filter_map(|it| lookup(store, it));
    let lookups = lookups.collect_vec();
    let written: BTreeSet<Symbol> = lookups
        .iter()
        .flat_map(|it| string(store, it.name))
        .collect();
    let mut names = written.clone();
    if lookups.iter().any(|it| string(store, it.name).is_none()) {
        names.extend(store.all_ids().filter_map(|it| string(store, it)));
    }
    let entries = names.iter().filter_map(|&name| {
        let value = std::env::var_os(name.text())?;
        Some((name, symbols.intern(&value.to_string_lossy())))
    });
    let entries = entries.collect_vec();
    let record = entries.iter();
    let record = Value::function(record.map(|it| (Value::String(it.0), Value::String(it.1))));
    let covered = Value::set(names.iter().copied().map(Value::String));
    for lookup in &lookups {
        let span = &store[lookup.whole].span.clone();
        let covered = store.literal(covered.clone(), span);
        let is_covered = store.builtin(Builtin::In, [lookup.name, covered], span);
        let refusal = ExprKind::Unsupported(Intrinsic::Environment.refusal().to_owned());
        let refusal = store.add(refusal, span);
        let name = match string(store, lookup.name) {
            Some(_) => lookup.name,
            None => store.add(ExprKind::If(is_covered, lookup.name, refusal), span),
        };
        let record = store.literal(record.clone(), span);
        let kind = if lookup.is_test {
            let domain = store.builtin(Builtin::Domain, [record], span);
            ExprKind::Builtin(Builtin::In, vec![name, domain])
        } else {
            ExprKind::Apply(record, name)
        };
        store.replace(lookup.whole, kind);
    }
    store.annotate();
    let mut read = names.iter().filter_map(|name| {
        match (
            entries.iter().any(|it| it.0 == *name),
            written.contains(name),
        ) {
            (true, _) => Some(format!("{} (set)", name.text())),
            (false, true) => Some(format!("{} (not set)", name.text())),
            (false, false) => None,
        }
    });
    (!lookups.is_empty()).then(|| match read.join(", ") {
        none if none.is_empty() => "IOEnv is read, but no variable that it names is set".to_owned(),
        read => format!("IOEnv read these variables of the environment: {read}"),
    })
}

fn lookup(store: &Store, whole: ExprId) -> Option<Lookup> {
    let (function, name, is_test) = match store[whole].kind {
        ExprKind::Apply(function, name) => (function, name, false),
        ExprKind::Builtin(Builtin::In, _) => {
            let (_, name, set) = as_binary(store, whole)?;
            match &store[store.unfold(set)].kind {
                ExprKind::Builtin(Builtin::Domain, operand) => (*operand.first()?, name, true),
                _ => return None,
            }
        }
        _ => return None,
    };
    store.applies(function, Intrinsic::Environment)?;
    Some(Lookup {
        whole,
        name,
        is_test,
    })
}

pub(super) fn string(store: &Store, expression: ExprId) -> Option<Symbol> {
    match store[store.unfold(expression)].kind {
        ExprKind::Literal(Value::String(text)) => Some(text),
        _ => None,
    }
}
