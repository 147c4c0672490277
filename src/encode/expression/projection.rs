//! Evaluates a body once for all the elements that it cannot tell apart.
//!
//! `\A a, b \in messages : a.term = b.term => a.from = b.from` reads two fields, so it needs a pair for
//! each two combinations of those, and not for each two messages.

use super::encoder::Encoder;
use crate::encode::value::symbolic::{Set, Symbolic};
use crate::spec::{ExprId, ExprKind, LocalId, Model, Pattern};
use crate::term::Term;
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The fewest candidates that are worth grouping.
const FEWEST_CANDIDATES: f64 = 12.0;

/// Keys that are applied one after the other, as in `m.vote.target[2]`.
type FieldPath = Vec<Value>;
type Fields = Rc<[FieldPath]>;

/// Elements that agree on all that a body reads.
pub(super) struct Class {
    /// One of them is a member.
    pub is_inhabited: Term,
    /// The first of them.
    pub representative: Symbolic,
    /// That one is a member in every state.
    is_first_sure: bool,
}

/// A set, divided into classes.
pub(super) struct Partition {
    /// In the order of their representatives.
    pub classes: Vec<Class>,
    /// The candidates, ascending: each with its guard and the index of its class.
    pub members: Vec<(Value, Term, usize)>,
}

#[derive(Default)]
pub(super) struct Projections {
    /// What each body reads of a local; nothing where it needs the whole value.
    fields: FxHashMap<(ExprId, LocalId), Option<Fields>>,
    partitions: FxHashMap<(Fields, Symbolic), Option<Rc<Partition>>>,
}

impl Projections {
    pub fn forget_states(&mut self) {
        self.partitions.clear();
    }
}

/// The path of `expr`, if that is `local` with literal keys applied to it.
fn field_path(model: &Model, expr: ExprId, local: LocalId) -> Option<FieldPath> {
    match &model[expr].kind {
        ExprKind::Local(other) if *other == local => Some(Vec::new()),
        ExprKind::Apply(function, key) if let ExprKind::Literal(key) = &model[*key].kind => {
            let mut path = field_path(model, *function, local)?;
            path.push(key.clone());
            Some(path)
        }
        _ => None,
    }
}

/// The paths through which `body` reads `local`, unless it needs the whole value.
fn fields_read(model: &Model, body: ExprId, local: LocalId) -> Option<Fields> {
    let (mut pending, mut seen, mut paths) =
        (vec![(body, local)], FxHashSet::default(), Vec::new());
    while let Some((expr, local)) = pending.pop() {
        if !model[expr].free.contains(&local) || !seen.insert((expr, local)) {
            continue;
        }
        if let Some(path) = field_path(model, expr, local) {
            paths.push(Some(path).filter(|path| !path.is_empty())?);
            continue;
        }
        let kind = &model[expr].kind;
        if let ExprKind::Call(definition, _) | ExprKind::Operator(definition) = kind {
            pending.push((model[*definition].body, local));
        }
        if let ExprKind::Call(definition, arguments) = kind {
            let definition = &model[*definition];
            for (&argument, &parameter) in arguments.iter().zip(&definition.parameters) {
                pending.push(match model[argument].kind {
                    ExprKind::Local(passed) if passed == local => (definition.body, parameter),
                    _ => (argument, local),
                });
            }
        } else {
            pending.extend(kind.children().into_iter().map(|child| (child, local)));
        }
    }
    Some(paths.into_iter().sorted().dedup().collect())
}

/// The part of `value` at the end of `path`; nothing where reading it fails.
fn field<'v>(value: &'v Value, path: &[Value]) -> Option<&'v Value> {
    path.iter().try_fold(value, |value, key| match value {
        Value::Function(function) => function.get(key),
        _ => None,
    })
}

impl Encoder<'_> {
    /// The classes of `set` for `body`, in which `pattern` is bound to an element, if they are few.
    pub(super) fn partition(
        &mut self,
        pattern: &Pattern,
        set: &Symbolic,
        body: ExprId,
    ) -> Option<Rc<Partition>> {
        let (model, &Pattern::Name(local)) = (self.model(), pattern) else {
            return None;
        };
        if self.estimate(set) < FEWEST_CANDIDATES || self.is_free_choice(body) {
            return None;
        }
        let known = &mut self.evaluator.projections;
        let fields = known.fields.entry((body, local));
        let key = (
            fields
                .or_insert_with(|| fields_read(model, body, local))
                .clone()?,
            set.clone(),
        );
        if let Some(partition) = known.partitions.get(&key) {
            return partition.clone();
        }
        let partition = self.divide(&*set.listed_set()?, &key.0).map(Rc::new);
        self.evaluator
            .projections
            .partitions
            .insert(key, partition.clone());
        partition
    }

    fn divide(&mut self, set: &Set, fields: &[FieldPath]) -> Option<Partition> {
        let mut indices: FxHashMap<Vec<Option<&Value>>, usize> = FxHashMap::default();
        let mut classes: Vec<(&Value, Vec<Term>)> = Vec::new();
        let mut members = Vec::new();
        for (element, guard) in &set.known {
            let seen = fields.iter().map(|path| field(element, path)).collect();
            let index = *indices.entry(seen).or_insert(classes.len());
            if index == classes.len() {
                classes.push((element, Vec::new()));
            }
            classes[index].1.push(*guard);
            members.push((element.clone(), *guard, index));
        }
        if !set.slots.is_empty() || 2 * classes.len() > members.len() {
            return None;
        }
        let classes = classes.into_iter().map(|(first, guards)| Class {
            is_first_sure: guards[0] == Term::TRUE,
            is_inhabited: self.terms.any(guards),
            representative: Symbolic::Known(first.clone()),
        });
        Some(Partition {
            classes: classes.collect(),
            members,
        })
    }

    /// Whether `test` holds of every member. As in TLC, a failure counts only if no earlier member is
    /// a refutation.
    pub(super) fn for_each_class(
        &mut self,
        partition: &Partition,
        mut test: impl FnMut(&mut Self, &Symbolic) -> Term,
    ) -> Term {
        let mut results: Vec<(Term, Term)> = Vec::new();
        for class in &partition.classes {
            let result =
                self.attempt_given(class.is_inhabited, |this| test(this, &class.representative));
            results.push(result);
            if self.is_stopped() || (result.0 == Term::FALSE && class.is_first_sure) {
                break;
            }
        }
        if results.iter().any(|result| result.1 != Term::FALSE) {
            let members = partition
                .members
                .iter()
                .map_while(|member| Some((member.1, *results.get(member.2)?)));
            self.conjoin(members, |this, (guard, (holds, failure))| {
                this.under(guard, |this| this.fail_if(failure));
                this.terms.implies(guard, holds)
            });
        }
        let holds = partition.classes.iter().zip(results);
        let holds = holds
            .map(|(class, result)| self.terms.implies(class.is_inhabited, result.0))
            .collect_vec();
        self.terms.all(holds)
    }

    /// The members that pass `test`.
    pub(super) fn keep_classes(
        &mut self,
        partition: &Partition,
        mut test: impl FnMut(&mut Self, &Symbolic) -> Term,
    ) -> Set {
        let passes = partition
            .classes
            .iter()
            .map(|class| self.under(class.is_inhabited, |this| test(this, &class.representative)))
            .collect_vec();
        let members = partition
            .members
            .iter()
            .filter(|member| passes[member.2] != Term::FALSE);
        Set::concrete(
            members
                .map(|(element, guard, class)| {
                    (element.clone(), self.terms.and(*guard, passes[*class]))
                })
                .collect(),
        )
    }
}
