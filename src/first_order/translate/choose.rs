//! CHOOSE, as any witness.

use super::Translator;
use super::scope::Scope;
use super::value::{Symbolic, element_patterns};
use crate::first_order::logic::{
    Definition, Definitions, FALSE, Logic, Pattern, Role, Sort, Spelling, Symbol, TRUE, Term, Var,
};
use crate::source::Diagnostic;
use crate::spec::{Binder, ChoosePolicy, ExprId};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The witnesses of one pattern.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Witnesses {
    pattern: Pattern,
    /// The number of witnesses. It serves only as a binder, so they may be infinitely many.
    binder: Term,
    /// That there is one.
    exist: Term,
}

/// The CHOOSEs so far.
#[derive(Default)]
pub struct Choices {
    /// How many have been evaluated.
    pub count: usize,
    /// What was chosen among these witnesses: in TLC's order it depends on them alone.
    known: FxHashMap<Vec<Witnesses>, Symbolic>,
}

impl Translator<'_> {
    /// `CHOOSE binder : condition`, written at `place`.
    pub(super) fn choose(
        &mut self,
        binder: &Binder,
        condition: ExprId,
        scope: &Scope,
        place: ExprId,
    ) -> Result<Symbolic, Diagnostic> {
        self.choices.count += 1;
        let set = self.set(binder.set, scope)?;
        let mut all = Vec::new();
        for pattern in element_patterns(&set)? {
            let any = self.logic.any_of(&pattern, &set)?;
            let holds = self.within(&any, |this| {
                let scope = this.bind(binder, &any.element, scope)?;
                this.formula(condition, &scope)
            })?;
            let body = self.logic.and(&[any.guard, holds.unwrap_or(FALSE)]);
            let exist = self.logic.exists(&any.variables, body);
            if exist != FALSE {
                all.push(Witnesses {
                    pattern,
                    binder: self.logic.count(&any.variables, body),
                    exist,
                });
            }
        }
        let exist = self
            .logic
            .or(&all.iter().map(|witnesses| witnesses.exist).collect_vec());
        self.require(exist, "CHOOSE has a witness", place);
        let is_function = self.model.choose == ChoosePolicy::Tlc;
        if is_function && let Some(known) = self.choices.known.get(&all) {
            return Ok(known.clone());
        }
        let mut parameters: Vec<Var> = if is_function {
            Vec::new()
        } else {
            self.open.clone()
        };
        parameters.extend(
            all.iter()
                .flat_map(|witnesses| self.logic.free(witnesses.binder)),
        );
        let is_rigid = is_function
            && all
                .iter()
                .all(|witnesses| self.logic.is_rigid(witnesses.binder));
        let role = if is_rigid {
            Role::Constant
        } else {
            Role::Input
        };
        let text = format!(
            "({})",
            self.model[place].span.text().split_whitespace().join(" ")
        );
        let value = pick(
            self.logic,
            &all,
            exist,
            &parameters.into_iter().unique().collect_vec(),
            role,
            &text,
        );
        self.choices.known.insert(all, value.clone());
        Ok(value)
    }
}

/// A value over new symbols, whose axiom says that it is a witness if one exists.
fn pick(
    logic: &mut Logic,
    all: &[Witnesses],
    exist: Term,
    parameters: &[Var],
    role: Role,
    text: &str,
) -> Symbolic {
    let arguments = logic.vars(parameters);
    let mut symbols = Vec::new();
    let mut declare = |logic: &mut Logic, sort| {
        let spelling = Spelling {
            text: text.to_owned(),
            ..Spelling::default()
        };
        let symbol = logic.declare(sort, role, vec![Sort::Int; arguments.len()], spelling);
        symbols.push(symbol);
        logic.apply(symbol, &arguments)
    };
    let (mut cases, mut is_witness, mut none_yet) = (Vec::new(), Vec::new(), TRUE);
    for (index, witnesses) in all.iter().enumerate() {
        let selected = if index + 1 < all.len() {
            declare(logic, Sort::Bool)
        } else {
            TRUE
        };
        let guard = logic.and(&[none_yet, selected]);
        let coordinates = witnesses
            .pattern
            .sorts()
            .into_iter()
            .map(|sort| declare(logic, sort))
            .collect_vec();
        let holds = if coordinates.is_empty() {
            witnesses.exist
        } else {
            logic.instance(witnesses.binder, &coordinates)
        };
        is_witness.push(logic.and(&[guard, holds]));
        cases.push((
            guard,
            logic.build(&witnesses.pattern, &mut coordinates.into_iter()),
        ));
        let passed = logic.not(selected);
        none_yet = logic.and(&[none_yet, passed]);
    }
    let is_witness = logic.or(&is_witness);
    let body = logic.implies(exist, is_witness);
    for symbol in symbols {
        logic[symbol].axiom = Some(Definition {
            parameters: parameters.to_vec(),
            body,
        });
    }
    logic.merge(cases)
}

/// The symbols of the CHOOSEs that `formulas` depend on, but for the constant ones.
pub fn chosen_in(logic: &Logic, formulas: &[Term]) -> Vec<Symbol> {
    let (mut chosen, mut pending) = (Vec::new(), formulas.to_vec());
    while let Some(formula) = pending.pop() {
        for symbol in logic.symbols(formula) {
            if logic[symbol].role == Role::Input && !chosen.contains(&symbol) {
                chosen.push(symbol);
                pending.extend(logic[symbol].axiom.as_ref().map(|axiom| axiom.body));
            }
        }
    }
    chosen
}

/// Whether a CHOOSE in `formulas` depends on one of `symbols`.
pub fn chooses_by(logic: &Logic, formulas: &[Term], symbols: &[Symbol]) -> bool {
    let axioms = chosen_in(logic, formulas)
        .into_iter()
        .filter_map(|chosen| logic[chosen].axiom.as_ref());
    axioms
        .flat_map(|axiom| logic.symbols(axiom.body))
        .any(|symbol| symbols.contains(&symbol))
}

/// Adds to `updates` that the symbols `chosen` are chosen anew, in the state that they lead to.
pub fn choose_again(logic: &mut Logic, chosen: &[Symbol], updates: &mut Definitions) {
    let mut twins = Vec::new();
    for &symbol in chosen {
        let old = logic[symbol].clone();
        let parameters = logic.fresh_many(old.arguments.len());
        let arguments = logic.vars(&parameters);
        let twin = logic.declare(old.sort, old.role, old.arguments, old.spelling);
        updates.insert(
            symbol,
            Definition {
                parameters,
                body: logic.apply(twin, &arguments),
            },
        );
        twins.extend(old.axiom.map(|axiom| (twin, axiom)));
    }
    for (twin, axiom) in twins {
        let body = logic.redefine(axiom.body, updates);
        logic[twin].axiom = Some(Definition { body, ..axiom });
    }
}
