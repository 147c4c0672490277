//! Builds the model: resolves what the plan names, and sorts it into behaviours and properties.

use super::behaviours::{self, Behaviours};
use super::constants::{self, Assigned, Assigner};
use super::library::Library;
use super::names::{Names, Parameter};
use super::plan::{Check, Plan};
use super::resolve::Resolver;
use super::split::{Form, Splitter};
use super::store::Store;
use super::{
    Constant, Demand, ExprId, ExprKind, Level, Model, Origin, Property, Provenance, config_error,
    intrinsic, kinds, module_error, open, pointwise,
};
use crate::source::{Cause, Diagnostic};
use crate::syntax::{Expr, Unit};
use crate::value::{Symbols, Value};

/// The formulas of a plan, resolved.
struct Roots {
    specification: Option<ExprId>,
    init: Option<ExprId>,
    next: Option<ExprId>,
    constraints: Vec<ExprId>,
    action_constraints: Vec<ExprId>,
    view: Option<ExprId>,
    alias: Option<ExprId>,
    /// The formula of each check.
    checks: Vec<ExprId>,
    /// The ASSUMEs of the root and the modules that it extends, and then the request's.
    assumptions: Vec<ExprId>,
    /// `--cinit`
    constant_init: Option<ExprId>,
}

/// The model that `plan` describes.
pub fn assemble<'a>(
    plan: &'a Plan<'_>,
    library: &'a Library,
    names: &'a Names<'a>,
) -> Result<Model, Diagnostic> {
    let symbols = Symbols::default();
    let model_values = constants::intern_values(plan, library, names, &symbols);
    library.intern_words(&symbols);
    let mut notes = plan.notes.clone();
    let mut resolver = Resolver::new(library, names, &symbols);
    resolver.choose = plan.request.choose;
    resolver.model_values.extend(&model_values);
    let assigner = Assigner {
        resolver: &mut resolver,
        library,
        names,
        symbols: &symbols,
        notes: &mut notes,
    };
    let Assigned {
        mut constants,
        to_pick,
        settings,
    } = assigner.assign(plan).map_err(blame_caller)?;
    let mut roots = Roots::resolve(plan, library, &mut resolver).map_err(blame_caller)?;
    let mut store = resolver.into_store();
    store.annotate();
    notes.extend(intrinsic::read_environment(&mut store, &symbols));
    notes.extend(intrinsic::expand_generators(
        &mut store,
        &symbols,
        &library.files,
    ));
    pointwise::apply_pointwise(&mut store);
    check_constants(&store, &constants, &names[library.top()].parameters)?;
    if let Some(init) = roots
        .init
        .filter(|&init| store[init].level == Level::Action)
        && Splitter::new(&mut store).level(init) == Level::Action
        && let Some(predicate) = behaviours::without_primes(&mut store, init)
    {
        let name = store[init].span.text();
        notes.push(format!("the primes in {name} are left out, as in Apalache"));
        roots.init = Some(predicate);
    }
    roots.check_levels(&mut store)?;

    let mut picking = roots
        .constant_init
        .map_or_else(Vec::new, |formula| open::conjuncts(&store, formula));
    constants.extend(open::fix_determined(&mut store, &to_pick, &mut picking));
    let mut assumptions = Vec::new();
    for formula in std::mem::take(&mut picking)
        .into_iter()
        .chain(roots.assumptions.iter().copied())
    {
        if store.variables_of(formula).is_empty() {
            assumptions.push(formula);
            continue;
        }
        for conjunct in open::conjuncts(&store, formula) {
            let is_closed = store.variables_of(conjunct).is_empty();
            if is_closed {
                &mut assumptions
            } else {
                &mut picking
            }
            .push(conjunct);
        }
    }
    let picking = open::order(&mut store, picking);
    constants.retain(|constant| store.variables_of(constant.value).is_empty());

    let root = &library[library.root].syntax.name;
    let mut behaviours = match roots.specification {
        Some(formula) => {
            Behaviours::of_formula(&mut store, formula, roots.init, roots.next, &mut notes)?
        }
        None => Behaviours::of_parts(&mut store, roots.init, roots.next, &root.span),
    };
    let mut splitter = Splitter::new(&mut store);
    let checks = plan.checks.iter().zip(&roots.checks);
    let mut properties = checks
        .map(|(check, &formula)| property(&mut splitter, check, formula))
        .collect::<Result<Vec<_>, _>>()?;
    properties.extend(plan.deadlock.map(|origin| Property {
        name: "Deadlock".to_owned(),
        demands: vec![Demand::NoDeadlock],
        origin,
    }));
    let (initial, others) = ([behaviours.init], [behaviours.next]);
    let others = [
        &others[..],
        &roots.checks,
        &roots.constraints,
        &roots.action_constraints,
    ]
    .concat();
    notes.extend(kinds::mismatches(&store, &initial, &others));
    let ignored = intrinsic::bound_level(
        &mut store,
        &mut behaviours,
        &mut roots.constraints,
        &mut properties,
    );
    notes.extend(ignored.as_ref().map(|it| it.note.clone()));
    behaviours.exempt_restricted_states(&mut store, &mut properties);
    let Behaviours {
        init,
        next,
        restrictions,
        fairness,
    } = behaviours;
    let mut demands = properties.iter().flat_map(|property| &property.demands);
    if roots.specification.is_none() && demands.any(|it| matches!(it, Demand::Liveness(_))) {
        notes.push(
            "without a SPECIFICATION there is no fairness, so a behaviour may stutter for ever, \
             as in TLC; Apalache adds no stuttering steps"
                .to_owned(),
        );
    }
    let alias = roots
        .alias
        .map(|alias| intrinsic::level_as_local(&mut store, alias));
    store.annotate();
    Ok(Model {
        name: root.text.clone(),
        provenance: Provenance {
            folder: library.folder.clone(),
            files: library.files.clone(),
            config: library.config.clone(),
            settings,
            symbol_order: symbol_order(&store),
            model_values: model_values.into_iter().map(str::to_owned).collect(),
        },
        symbols,
        expressions: store.expressions,
        definitions: store.definitions,
        local_names: store.local_names,
        variables: store.variables,
        constants,
        assumptions,
        constant_init: picking.conjuncts,
        unbounded: picking.unbounded,
        init,
        next,
        fairness,
        constraints: [restrictions, roots.constraints].concat(),
        action_constraints: roots.action_constraints,
        ignored_level_bounds: ignored.map_or_else(Vec::new, |it| it.greatest),
        view: roots.view,
        alias,
        properties,
        choose: plan.request.choose,
        notes,
    })
}

/// The texts of the symbols that the expressions hold, in order.
fn symbol_order(store: &Store) -> Vec<String> {
    let mut symbols = std::collections::BTreeSet::new();
    let mut values = Vec::new();
    for expression in &store.expressions {
        match &expression.kind {
            ExprKind::Literal(value) => values.push(value),
            ExprKind::Record(fields) | ExprKind::RecordSet(fields) => {
                symbols.extend(fields.iter().map(|field| field.name));
            }
            _ => {}
        }
    }
    while let Some(value) = values.pop() {
        match value {
            Value::Model(symbol) | Value::String(symbol) => symbols.extend([*symbol]),
            Value::Set(set) => values.extend(set.elements()),
            Value::Function(function) => values.extend(function.values()),
            Value::Bool(_) | Value::Int(_) => {}
        }
    }
    symbols.iter().map(|it| it.text().to_owned()).collect()
}

/// The modules were checked on their own, so a fault found now is in the configuration.
fn blame_caller(mut error: Diagnostic) -> Diagnostic {
    if error.cause == Cause::Specification {
        error.cause = Cause::Configuration;
    }
    error
}

fn check_constants(
    store: &Store,
    constants: &[Constant],
    declared: &[Parameter<'_>],
) -> Result<(), Diagnostic> {
    for Constant { name, value } in constants {
        if declared.iter().any(|it| it.declaration.name.text == *name)
            && let Some(variable) = state_variable_of(store, *value)
        {
            let message = format!(
                "`{name}` is a constant, but its value depends on the variable `{variable}`"
            );
            return Err(config_error(&store[*value].span, message));
        }
        let expression = &store[store.unfold(*value)];
        if let ExprKind::Call(definition, arguments) = &expression.kind
            && arguments.is_empty()
            && !matches!(store[store[*definition].body].kind, ExprKind::Function(..))
        {
            return Err(config_error(
                &store[*value].span,
                format!("the value of `{name}` depends on `{name}` itself"),
            ));
        }
    }
    Ok(())
}

/// The name of a state variable that `expression` can read.
fn state_variable_of(store: &Store, expression: ExprId) -> Option<&str> {
    let variables = store.variables_of(expression).into_iter();
    let mut variables = variables.map(|id| &store.variables[id.0 as usize]);
    Some(&variables.find(|variable| !variable.rigid)?.name)
}

impl Roots {
    fn resolve<'a>(
        plan: &'a Plan<'_>,
        library: &'a Library,
        resolver: &mut Resolver<'a>,
    ) -> Result<Self, Diagnostic> {
        let mut assumptions = Vec::new();
        for module in library.closure(library.top()) {
            for unit in &library[module].syntax.units {
                if let Unit::Assumption(_, assumption) = unit {
                    assumptions.push(resolver.resolve(module, assumption)?);
                }
            }
        }
        let mut all = |formulas: &mut dyn Iterator<Item = &'a Expr>| {
            let resolved = formulas.map(|formula| {
                resolver
                    .resolve(library.top(), formula)
                    .map_err(|error| misspelt_keyword(error, formula))
            });
            resolved.collect::<Result<Vec<_>, _>>()
        };
        let config = &plan.config;
        assumptions.extend(all(&mut plan.assumptions.iter())?);
        Ok(Self {
            specification: all(&mut config.specification.iter())?.pop(),
            init: all(&mut config.init.iter())?.pop(),
            next: all(&mut config.next.iter())?.pop(),
            constraints: all(&mut config.constraints.iter())?,
            action_constraints: all(&mut config.action_constraints.iter())?,
            view: all(&mut config.view.iter())?.pop(),
            alias: all(&mut config.alias.iter())?.pop(),
            checks: all(&mut plan.checks.iter().map(|check| &check.formula))?,
            constant_init: all(&mut plan.constant_init.iter())?.pop(),
            assumptions,
        })
    }

    fn check_levels(&self, store: &mut Store) -> Result<(), Diagnostic> {
        for &assumption in self.assumptions.iter().chain(&self.constant_init) {
            if let Some(variable) = state_variable_of(store, assumption) {
                let message = format!(
                    "an assumption is about constants, but this depends on the variable `{variable}`"
                );
                return Err(module_error(&store[assumption].span, message));
            }
        }
        let limits = [
            (self.init.as_slice(), Level::State, "the initial predicate"),
            (self.next.as_slice(), Level::Action, "the next-state action"),
            (&self.constraints, Level::State, "a CONSTRAINT"),
            (
                &self.action_constraints,
                Level::Action,
                "an ACTION_CONSTRAINT",
            ),
        ];
        for (formulas, limit, role) in limits {
            for &formula in formulas {
                let level = Splitter::new(store).level(formula);
                if level > limit {
                    let what = if level == Level::Action {
                        "an action"
                    } else {
                        "a temporal formula"
                    };
                    let span = &store[formula].span;
                    return Err(config_error(
                        span,
                        format!("`{}` is {what}, so it cannot be {role}", span.text()),
                    ));
                }
            }
        }
        Ok(())
    }
}

/// A misspelt keyword of a configuration reads as one more name in the section before it.
fn misspelt_keyword(error: Diagnostic, formula: &Expr) -> Diagnostic {
    let is_keyword_like = formula
        .span
        .text()
        .chars()
        .all(|c| c.is_ascii_uppercase() || c == '_');
    match error.help.is_none() && is_keyword_like {
        true => crate::syntax::config::suggest_keyword(error, formula.span.text()),
        false => error,
    }
}

fn property(
    splitter: &mut Splitter<'_>,
    check: &Check,
    formula: ExprId,
) -> Result<Property, Diagnostic> {
    let (span, origin) = (&check.formula.span, check.origin);
    let name = span.text().to_owned();
    let mut demands = Vec::new();
    for conjunct in splitter.split(formula)? {
        let expression = conjunct.expression;
        let is_whole = expression == formula;
        demands.push(match (conjunct.form, check.invariant) {
            (Form::Predicate, true) if is_whole => Demand::Invariant(expression),
            (Form::Action, _) if is_whole && origin == Origin::Named => Demand::Action(expression),
            (Form::Action, _) => {
                let error = config_error(
                    span,
                    format!("`{name}` is or contains an action that is not under `[]`"),
                );
                return Err(error.with_help(
                    "to check an action A on every step, check the property `[][A]_vars`",
                ));
            }
            (_, true) => {
                let error = config_error(
                    span,
                    format!("`{name}` is a temporal formula, so it cannot be an invariant"),
                );
                return Err(error.with_help("check it with --property, or under PROPERTY"));
            }
            (Form::Predicate, false) => Demand::Initially(expression),
            (Form::Invariant, false) => Demand::Invariant(expression),
            (Form::Steps, false) => Demand::Action(expression),
            (Form::Temporal, false) => Demand::Liveness(expression),
        });
    }
    Ok(Property {
        name,
        demands,
        origin,
    })
}
