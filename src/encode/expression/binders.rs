//! The constructs that bind names: quantifiers, CHOOSE, comprehensions and function constructors.

use super::encoder::Encoder;
use super::scope::{Binding, Scope};
use crate::encode::value::described_sets::Description;
use crate::encode::value::merge::Style;
use crate::encode::value::sets::ELEMENT_LIMIT;
use crate::encode::value::symbolic::{Case, Set, Symbolic, all_known, positions};
use crate::encode::value::table::Table;
use crate::runtime::limits::MOST_LISTED_ELEMENTS;
use crate::spec::{Binder, Builtin, ChoosePolicy, ExprId, Level, Pattern};
use crate::term::Term;
use crate::value::{self, Value};
use itertools::Itertools;

/// The largest described set that is listed for a filter or a quantifier without trying otherwise.
const EAGER_LIMIT: f64 = 5_000.0;

impl Encoder<'_> {
    /// `scope` with the names of `pattern` bound to `value` or its parts.
    pub fn bind(&mut self, pattern: &Pattern, value: Symbolic, scope: &Scope) -> Scope {
        match pattern {
            Pattern::Name(local) => scope.with_value(*local, value),
            Pattern::Tuple(locals) => {
                let domain = self.domain(&value);
                let fits = self.equal(
                    &domain,
                    &Symbolic::Known(Value::Set(positions(locals.len()))),
                );
                self.fail_if(!fits);
                let parts = locals.iter().zip(1..);
                parts.fold(scope.clone(), |scope, (&local, index)| {
                    scope.with_value(local, self.apply(&value, &Symbolic::int(index)))
                })
            }
        }
    }

    /// `scope` with the `binders` of a function bound to one of its keys.
    fn bind_key(&mut self, binders: &[Binder], key: &Symbolic, scope: &Scope) -> Scope {
        if let [only] = binders {
            return self.bind(&only.pattern, key.clone(), scope);
        }
        binders
            .iter()
            .zip(1..)
            .fold(scope.clone(), |scope, (binder, index)| {
                let part = self.apply(key, &Symbolic::int(index));
                self.bind(&binder.pattern, part, &scope)
            })
    }

    /// The range of each binder.
    pub fn ranges(&mut self, binders: &[Binder], scope: &Scope) -> Vec<Symbolic> {
        binders
            .iter()
            .map(|binder| self.evaluate_set(binder.set, scope))
            .collect()
    }

    /// Whether `test` holds for every way to bind `pattern` to a member of `set`, in order.
    pub fn for_each(
        &mut self,
        pattern: &Pattern,
        set: &Symbolic,
        scope: &Scope,
        test: &mut dyn FnMut(&mut Self, Term, &Scope) -> Term,
    ) -> Term {
        if let (Symbolic::Described(description), Pattern::Name(local)) = (set, pattern)
            && let Description::Positions(queue) = &**description
        {
            // The order of the elements is lost, so a failure counts even after a refutation.
            let mut results = Vec::new();
            for (element, guard) in &queue.contents.known {
                let scope = scope.with(*local, Binding::Position(queue.clone(), element.clone()));
                let holds = self.under(*guard, |this| test(this, *guard, &scope));
                results.push(self.terms.implies(*guard, holds));
            }
            return self.terms.all(results);
        }
        let mut visit = |this: &mut Self, (guard, element): Case| {
            let holds = this.under(guard, |this| {
                let scope = this.bind(pattern, element, scope);
                test(this, guard, &scope)
            });
            this.terms.implies(guard, holds)
        };
        match set {
            Symbolic::Known(Value::Set(set)) => self.conjoin(set.elements(), |this, element| {
                visit(this, (Term::TRUE, Symbolic::Known(element.clone())))
            }),
            _ => {
                let set = self.set(set);
                let outer_failure = self.failure();
                let mut results =
                    vec![self.conjoin(set.members().take(set.known.len()), &mut visit)];
                let mut may_fail = self.failure() != outer_failure;
                // A slot can come anywhere in TLC's order, so no refutation hides its failure.
                for slot in set.members().skip(set.known.len()) {
                    let (holds, failure) = self.attempt(|this| visit(this, slot));
                    self.fail_if(failure);
                    may_fail |= failure != Term::FALSE;
                    results.push(holds);
                }
                let can_refute = results.iter().any(|&holds| holds != Term::TRUE);
                if may_fail && can_refute && !set.slots.is_empty() {
                    self.suspect("whether this fails depends on the order of elements that take too many values");
                }
                self.terms.all(results)
            }
        }
    }

    /// `\A` if `universal`, else `\E`.
    pub(super) fn quantify(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        universal: bool,
    ) -> Term {
        let mut sets = self.ranges(binders, scope);
        // Whether a failure comes before a refutation depends on the order, which slots do not have.
        for set in &mut sets {
            if let Symbolic::Set(listed) = set
                && !listed.slots.is_empty()
            {
                *set = self.spell_slots(listed, ELEMENT_LIMIT).into();
            }
        }
        self.for_all(binders, &sets, body, scope, universal)
            .negated_if(!universal)
    }

    /// Whether `body` has the value `wanted` for every way to bind `binders`.
    fn for_all(
        &mut self,
        binders: &[Binder],
        sets: &[Symbolic],
        body: ExprId,
        scope: &Scope,
        wanted: bool,
    ) -> Term {
        let (Some((binder, binders)), Some((set, sets))) =
            (binders.split_first(), sets.split_first())
        else {
            return self.test(body, scope).negated_if(!wanted);
        };
        let size = self.estimate(set);
        let can_list = size <= MOST_LISTED_ELEMENTS as f64;
        let is_picked = matches!(set, Symbolic::Described(description) if match **description {
            Description::Positions(_) => false,
            // A subset that is tested element by element is eliminated in linear size.
            Description::Subsets(_) if can_list => size > EAGER_LIMIT && !self.is_free_choice(body),
            _ => !can_list,
        });
        if is_picked {
            let first_input = self.inputs().len();
            let ((within, element), is_whole) = self.pick_short(set);
            let (refuted, failure) = self.attempt(|this| {
                this.and_then(within, |this| {
                    let scope = this.bind(&binder.pattern, element, scope);
                    !this.for_all(binders, sets, body, &scope, wanted)
                })
            });
            let inputs = self.inputs()[first_input..].to_vec();
            // Only a listing tells whether a failure comes before a refutation.
            if is_whole
                && (failure == Term::FALSE || !can_list)
                && let (Some(refuted), Some(failure)) = (
                    self.for_some(&inputs, refuted),
                    self.for_some(&inputs, failure),
                )
            {
                self.fail_if(failure);
                return !refuted;
            }
        }
        if let Some(partition) = self.partition(&binder.pattern, set, body) {
            return self.for_each_class(&partition, |this, element| {
                let scope = this.bind(&binder.pattern, element.clone(), scope);
                this.for_all(binders, sets, body, &scope, wanted)
            });
        }
        self.for_each(&binder.pattern, set, scope, &mut |this, _, scope| {
            this.for_all(binders, sets, body, scope, wanted)
        })
    }

    /// Calls `visit` for every way to bind `binders`, with the condition under which it is one.
    pub fn each_binding(
        &mut self,
        binders: &[Binder],
        sets: &[Symbolic],
        guard: Term,
        scope: &Scope,
        visit: &mut dyn FnMut(&mut Self, Term, &Scope),
    ) {
        let (Some((binder, binders)), Some((set, sets))) =
            (binders.split_first(), sets.split_first())
        else {
            return visit(self, guard, scope);
        };
        self.for_each(&binder.pattern, set, scope, &mut |this, member, scope| {
            let guard = this.terms.and(guard, member);
            if guard != Term::FALSE {
                this.each_binding(binders, sets, guard, scope, visit);
            }
            Term::TRUE
        });
    }

    /// `{body : binders}`
    pub fn map(&mut self, binders: &[Binder], body: ExprId, scope: &Scope) -> Symbolic {
        let [only] = binders else {
            let sets = self.ranges(binders, scope);
            return self.map_over(binders, &sets, body, scope);
        };
        let set = self.evaluate(only.set, scope);
        let map_over = |this: &mut Self, set: &Symbolic| {
            let mut set = this.one_set(set);
            if let Some(partition) = this.partition(&only.pattern, &set, body) {
                let classes = partition
                    .classes
                    .iter()
                    .map(|class| (class.is_inhabited, class.representative.clone()));
                let most = Some(this.set(&set).capacity());
                set = Set {
                    most,
                    ..this.set_of(classes)
                }
                .into();
            }
            this.map_over(binders, &[set], body, scope)
        };
        // The image of one of some concrete sets is often concrete too, where merged bits would mix them.
        let is_concrete = matches!(&set, Symbolic::Choice(cases) if all_known(cases));
        if is_concrete && scope.level(self.model(), body) == Level::Constant {
            self.map_cases(&set, map_over)
        } else {
            map_over(self, &set)
        }
    }

    fn map_over(
        &mut self,
        binders: &[Binder],
        sets: &[Symbolic],
        body: ExprId,
        scope: &Scope,
    ) -> Symbolic {
        if sets.len() > 1
            && sets.iter().map(|set| self.estimate(set)).product::<f64>()
                > 10.0 * MOST_LISTED_ELEMENTS as f64
        {
            return self.too_large(
                "a set has too many elements to list",
                "use smaller constants",
            );
        }
        let mut members = Vec::new();
        self.each_binding(
            binders,
            sets,
            Term::TRUE,
            scope,
            &mut |this, guard, scope| members.push((guard, this.evaluate(body, scope))),
        );
        self.deferred_set_of(members).into()
    }

    /// `{binder : body}`
    pub fn filter(&mut self, binder: &Binder, body: ExprId, scope: &Scope) -> Symbolic {
        let base = self.evaluate_set(binder.set, scope);
        if matches!(base, Symbolic::Described(_))
            && self.estimate(&base) > EAGER_LIMIT
            && self.can_defer(binder, &base, body, scope)
        {
            return Description::Filter(base, self.defer_filter(&binder.pattern, body, scope))
                .into();
        }
        let test = |this: &mut Self, element: &Symbolic| {
            let scope = this.bind(&binder.pattern, element.clone(), scope);
            this.test(body, &scope)
        };
        let listed = self.set(&base);
        match self.partition(&binder.pattern, &base, body) {
            Some(partition) => Set {
                most: listed.most,
                ..self.keep_classes(&partition, test)
            }
            .into(),
            None => self.keep(&listed, test).into(),
        }
    }

    /// Whether a filter of `base` can stay described. TLC filters a range at once, so the test must
    /// then fail for no element, or be recorded as failing for some.
    fn can_defer(&mut self, binder: &Binder, base: &Symbolic, body: ExprId, scope: &Scope) -> bool {
        if !matches!(base, Symbolic::Described(description) if matches!(**description, Description::Range(Some(_), Some(_))))
        {
            return true;
        }
        let first_input = self.inputs().len();
        let ((within, element), _) = self.pick_short(base);
        let trial = self.try_out(|this| {
            this.and_then(within, |this| {
                let scope = this.bind(&binder.pattern, element, scope);
                this.test(body, &scope)
            })
            .into()
        });
        if !trial.can_fail() {
            return true;
        }
        self.suspect("this test may fail for an element of a range that is too long to replay");
        if self.estimate(base) <= MOST_LISTED_ELEMENTS as f64 {
            return false;
        }
        let (_, failure) = self.adopt(trial);
        let inputs = self.inputs()[first_input..].to_vec();
        let failure = self.for_some(&inputs, failure).unwrap_or(failure);
        self.fail_if(failure);
        true
    }

    /// `[binders |-> body]`
    pub(super) fn tabulate(&mut self, binders: &[Binder], body: ExprId, scope: &Scope) -> Symbolic {
        let domain = self.function_domain(binders, scope);
        let listed = self.set(&domain);
        let mut table = self.table_over(&listed);
        let fill = |this: &mut Self, key: &Symbolic, (present, value): &mut Case| {
            *value = this.under(*present, |this| {
                let scope = this.bind_key(binders, key, scope);
                this.evaluate(body, &scope)
            });
        };
        let Table { listed, slots } = &mut table;
        if let Symbolic::Known(Value::Set(keys)) = domain {
            // Functions that share their domain compare faster.
            listed.keys = keys;
        }
        for (key, entry) in listed.keys.elements().iter().zip(&mut listed.entries) {
            fill(self, &Symbolic::Known(key.clone()), entry);
        }
        for (key, entry) in slots.iter_mut().filter(|slot| slot.1.0 != Term::FALSE) {
            fill(self, key, entry);
        }
        listed.is_sequence = self.forms_sequence(&listed.keys, &listed.entries);
        table.into()
    }

    /// `[binders |-> body][key]`, which evaluates `body` for that key alone.
    pub(super) fn apply_written(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        key: &Symbolic,
    ) -> Symbolic {
        let domain = self.function_domain(binders, scope);
        let within = self.contains(&domain, key);
        self.fail_if(!within);
        if within == Term::FALSE {
            return Symbolic::Undefined;
        }
        self.under(within, |this| {
            let scope = this.bind_key(binders, key, scope);
            this.evaluate(body, &scope)
        })
    }

    fn function_domain(&mut self, binders: &[Binder], scope: &Scope) -> Symbolic {
        let sets = self.ranges(binders, scope);
        if let [only] = sets.as_slice() {
            only.clone()
        } else {
            self.builtin(Builtin::Product, &sets)
        }
    }

    /// `CHOOSE binder : body`
    pub(super) fn choose(&mut self, binder: &Binder, body: ExprId, scope: &Scope) -> Symbolic {
        let set = self.evaluate_set(binder.set, scope);
        let test = |this: &mut Self, element: &Symbolic| {
            let scope = this.bind(&binder.pattern, element.clone(), scope);
            this.test(body, &scope)
        };
        if self.model().choose == ChoosePolicy::Any {
            let set = self.set(&set);
            let witnesses: Vec<Case> = self.keep(&set, test).members().collect();
            let exists = self.terms.any(witnesses.iter().map(|witness| witness.0));
            self.fail_if(!exists);
            let witnesses = self.any_one(witnesses);
            let chosen = self.merge(witnesses, Style::AsGiven);
            self.add_hint(chosen.clone());
            return chosen;
        }
        let (candidates, is_whole) = self.in_order(&set);
        let mut cases = Vec::new();
        let mut searching = Term::TRUE;
        for (guard, element) in candidates {
            let reached = self.terms.and(searching, guard);
            if reached != Term::FALSE {
                let passes = self.under(reached, |this| test(this, &element));
                let witness = self.terms.and(guard, passes);
                if witness != Term::FALSE {
                    cases.push((self.terms.and(searching, witness), element));
                    searching = self.terms.and(searching, !witness);
                }
            }
            if searching == Term::FALSE || self.is_stopped() || (!is_whole && cases.len() > 1000) {
                break;
            }
        }
        if !is_whole && searching != Term::FALSE {
            self.under(searching, |this| {
                this.too_large(
                    "CHOOSE has too many candidates to try",
                    "choose from a smaller set",
                )
            });
        }
        self.fail_if(searching);
        self.merge(cases, Style::AsGiven)
    }

    /// The first members of `set` in TLC's order, and whether these are all. A search often ends
    /// early, so large sets of concrete values are not listed beforehand.
    fn in_order(&mut self, set: &Symbolic) -> (Box<dyn Iterator<Item = Case>>, bool) {
        const SEARCH_LIMIT: usize = 20 * MOST_LISTED_ELEMENTS;
        let size = self.estimate(set);
        if let Symbolic::Described(description) = set
            && size > EAGER_LIMIT
        {
            let values: Option<Box<dyn Iterator<Item = Value>>> = match &**description {
                Description::Range(Some(Symbolic::Known(Value::Int(low))), high) => {
                    match high.as_ref().map(Symbolic::known_int) {
                        Some(None) => None,
                        high => Some(Box::new(
                            (*low..=high.flatten().unwrap_or(i64::MAX)).map(Value::Int),
                        )),
                    }
                }
                Description::Functions(Symbolic::Known(Value::Set(keys)), range) => {
                    let keys = keys.clone();
                    self.concrete_members(range)
                        .map(|range| -> Box<dyn Iterator<Item = Value>> {
                            let tables = std::iter::repeat_n(range, keys.elements().len())
                                .multi_cartesian_product();
                            Box::new(tables.map(move |values| {
                                Value::Function(value::Function::new(keys.clone(), values))
                            }))
                        })
                }
                Description::Subsets(base) => {
                    self.concrete_members(base)
                        .map(|base| -> Box<dyn Iterator<Item = Value>> {
                            Box::new(
                                base.into_iter()
                                    .powerset()
                                    .map(|subset| Value::Set(value::Set::from_sorted(subset))),
                            )
                        })
                }
                _ => None,
            };
            if let Some(values) = values {
                let members = values
                    .take(SEARCH_LIMIT)
                    .map(|value| (Term::TRUE, Symbolic::Known(value)));
                return (Box::new(members), size <= SEARCH_LIMIT as f64);
            }
        }
        let set = self.set(set);
        (Box::new(self.ascending(&set).into_iter()), true)
    }

    fn concrete_members(&mut self, set: &Symbolic) -> Option<Vec<Value>> {
        let set = self.set(set);
        set.members()
            .map(|(guard, element)| element.known().filter(|_| guard == Term::TRUE).cloned())
            .collect()
    }
}
