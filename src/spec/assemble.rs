//! Builds the model: resolves what the plan names, and sorts it into behaviours and properties.

use super::constants::{self, Assigned, Assigner};
use super::library::Library;
use super::names::Names;
use super::plan::{Check, Plan};
use super::resolve::Resolver;
use super::split::{Form, Splitter};
use super::store::Store;
use super::{
    Constant, Demand, ExprId, ExprKind, Level, Model, Origin, Property, Provenance, config_error,
    module_error, open,
};
use crate::source::{Cause, Diagnostic, Span};
use crate::syntax::{Expr, Unit};
use crate::value::{Symbols, Value};

/// The formulas of a plan, resolved.
struct Roots {
    /// SPECIFICATION
    specification: Option<ExprId>,
    /// INIT
    init: Option<ExprId>,
    /// NEXT
    next: Option<ExprId>,
    /// CONSTRAINTS
    constraints: Vec<ExprId>,
    /// ACTION_CONSTRAINTS
    action_constraints: Vec<ExprId>,
    /// VIEW
    view: Option<ExprId>,
    /// ALIAS
    alias: Option<ExprId>,
    /// The formula of each check.
    checks: Vec<ExprId>,
    /// The ASSUMEs of the root and the modules that it extends, and then the request's.
    assumptions: Vec<ExprId>,
    /// `--cinit`
    constant_init: Option<ExprId>,
}

/// The three parts of a specification.
struct Behaviours {
    /// The initial predicate.
    init: ExprId,
    /// The next-state action.
    next: ExprId,
    /// The other conjuncts.
    fairness: Vec<ExprId>,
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
    let roots = Roots::resolve(plan, library, &mut resolver).map_err(blame_caller)?;
    let mut store = resolver.store;
    store.annotate();
    check_constants(&store, &constants)?;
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
    let Behaviours {
        init,
        next,
        fairness,
    } = roots.behaviours(&mut store, &root.span, &mut notes)?;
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
        constraints: roots.constraints,
        action_constraints: roots.action_constraints,
        view: roots.view,
        alias: roots.alias,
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

fn check_constants(store: &Store, constants: &[Constant]) -> Result<(), Diagnostic> {
    for Constant { name, value } in constants {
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
            let variables = store.variables_of(assumption).into_iter();
            if let Some(variable) = variables
                .map(|id| &store.variables[id.0 as usize])
                .find(|variable| !variable.rigid)
            {
                let message = format!(
                    "an assumption is about constants, but this depends on the variable `{}`",
                    variable.name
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

    fn behaviours(
        &self,
        store: &mut Store,
        root: &Span,
        notes: &mut Vec<String>,
    ) -> Result<Behaviours, Diagnostic> {
        let Some(specification) = self.specification else {
            return Ok(Behaviours {
                init: self.init.unwrap_or_else(|| any_state(store, root)),
                next: self
                    .next
                    .unwrap_or_else(|| store.literal(Value::Bool(false), root)),
                fairness: Vec::new(),
            });
        };
        let span = store[specification].span.clone();
        let (mut init, mut next, mut fairness) = (Vec::new(), None, Vec::new());
        for conjunct in Splitter::new(store).split(specification)? {
            let place = &store[conjunct.whole].span;
            let unsupported = |message| {
                Diagnostic::new(Cause::Unsupported, message)
                    .at(place)
                    .with_help("write one conjunct `[][Next]_vars`")
            };
            match (conjunct.form, conjunct.action) {
                (Form::Predicate, _) => init.push(conjunct.expression),
                (Form::Steps, Some(action)) if next.is_none() => next = Some(action),
                (Form::Steps, Some(_)) => {
                    return Err(unsupported(
                        "the specification has a second next-state action",
                    ));
                }
                (Form::Steps, None) => {
                    return Err(unsupported(
                        "this form of next-state action is not supported",
                    ));
                }
                (Form::Action, _) => {
                    let error =
                        module_error(place, "an action cannot be a conjunct of a specification");
                    return Err(error.with_help("write `[][Next]_vars`"));
                }
                (Form::Invariant, _) => {
                    notes.push(format!(
                        "{place}: as in TLC, a conjunct []P of the specification \
                         restricts liveness checking only"
                    ));
                    fairness.push(conjunct.whole);
                }
                (Form::Temporal, _) => fairness.push(conjunct.whole),
            }
        }
        let missing = |part| {
            config_error(&span, format!("`{}` has no {part}", span.text()))
                .with_help("a specification has the form `Init /\\ [][Next]_vars`")
        };
        let next = self
            .next
            .or(next)
            .ok_or_else(|| missing("conjunct `[][Next]_vars`"))?;
        if self.init.is_none() && init.is_empty() {
            return Err(missing("initial predicate"));
        }
        Ok(Behaviours {
            init: self.init.unwrap_or_else(|| store.all(init, &span)),
            next,
            fairness,
        })
    }
}

/// The one state of a model that has only assumptions to check.
fn any_state(store: &mut Store, span: &Span) -> ExprId {
    let count = store.variables.iter().filter(|it| !it.rigid).count() as u32;
    let assignments = (0..count).map(|index| {
        let variable = store.add(ExprKind::Variable(super::VariableId(index)), span);
        let value = store.literal(Value::Bool(false), span);
        store.builtin(super::Builtin::Equal, [variable, value], span)
    });
    let assignments = assignments.collect();
    store.all(assignments, span)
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
