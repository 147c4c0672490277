//! Gives the variables their numbers, and the constants what the configuration and request say.

use super::library::Library;
use super::names::{Address, Entry, Meaning, Names};
use super::plan::Plan;
use super::resolve::{Head, Overridden, Override, Resolver};
use super::{Arm, Builtin, Constant, ExprKind, Variable, VariableId, config_error};
use crate::source::{Diagnostic, Span, closest};
use crate::syntax::config::{Given, Literal, Setting};
use crate::syntax::{self, Body, Expr, Kind, Name};
use crate::value::{Symbols, Value};
use itertools::Itertools;

/// What the constants were given.
#[derive(Default)]
pub struct Assigned {
    /// The constants without parameters that have a value.
    pub constants: Vec<Constant>,
    /// The constants that `--cinit` is to pick.
    pub to_pick: Vec<VariableId>,
    /// The configuration's entries that are in force, as text.
    pub settings: Vec<String>,
}

/// Interns the strings and model values of the configuration, and then those of the request's
/// constants. Returns the model values.
pub fn intern_values<'a>(
    plan: &'a Plan<'_>,
    library: &Library,
    names: &Names<'_>,
    symbols: &Symbols,
) -> Vec<&'a str> {
    let mut model_values = Vec::new();
    for setting in &plan.config.settings {
        if let Given::Value(arguments, given) = &setting.given {
            for literal in arguments.iter().chain([given]) {
                value(literal, symbols, &mut model_values);
            }
        }
    }
    for (name, expression) in &plan.assignments {
        for word in syntax::words(expression.span.text()) {
            let is_own = word == name.text && expression.as_name().is_some();
            if word.starts_with('"') {
                symbols.intern(&syntax::unescape(word));
            } else if is_own
                || names.at_top(library, word).is_none() && is_named_in(expression, word)
            {
                symbols.intern(word);
                model_values.push(word);
            }
        }
    }
    model_values.into_iter().unique().collect()
}

/// Whether `word` stands as a value in `expression`, outside all binders of that name.
fn is_named_in(expression: &Expr, word: &str) -> bool {
    let any = |parts: &[Expr]| parts.iter().any(|part| is_named_in(part, word));
    match &expression.kind {
        _ if expression.as_name().is_some_and(|name| name.text == word) => {
            !["BOOLEAN", "STRING"].contains(&word)
        }
        Kind::Path(steps) => steps.iter().any(|step| any(&step.arguments)),
        Kind::And(parts)
        | Kind::Or(parts)
        | Kind::Product(parts)
        | Kind::Set(parts)
        | Kind::Case(parts)
        | Kind::Tuple(parts) => any(parts),
        Kind::If(parts) => any(&parts[..]),
        Kind::Index(parts) | Kind::FunctionSet(parts) => any(&parts[..]),
        Kind::Arm(condition, value) => condition
            .iter()
            .chain([value])
            .any(|part| is_named_in(part, word)),
        Kind::Record(fields) | Kind::RecordSet(fields) => {
            fields.iter().any(|(_, value)| is_named_in(value, word))
        }
        Kind::Except(function, updates) => {
            is_named_in(function, word)
                || updates
                    .iter()
                    .any(|(path, value)| any(path) || is_named_in(value, word))
        }
        Kind::Lambda(parameters, body) => {
            parameters.iter().all(|it| it.name.text != word) && is_named_in(body, word)
        }
        Kind::Bind(_, bounds, body) => {
            let is_bound = bounds
                .iter()
                .flat_map(|bound| &bound.names)
                .any(|name| name.text == word);
            bounds.iter().any(|bound| any(bound.set.as_slice()))
                || !is_bound && is_named_in(body, word)
        }
        _ => false,
    }
}

fn value<'a>(literal: &'a Literal, symbols: &Symbols, model_values: &mut Vec<&'a str>) -> Value {
    let mut all = |literals: &'a [Literal]| {
        literals
            .iter()
            .map(|it| value(it, symbols, model_values))
            .collect::<Vec<_>>()
    };
    match literal {
        Literal::Number(number) => Value::Int(*number),
        Literal::String(text) => Value::String(symbols.intern(text)),
        Literal::Bool(truth) => Value::Bool(*truth),
        Literal::Set(elements) => Value::set(all(elements)),
        Literal::Tuple(elements) => Value::sequence(all(elements)),
        Literal::Model(name) => {
            model_values.push(name);
            Value::Model(symbols.intern(name))
        }
    }
}

/// Fills a resolver's table of overrides.
pub struct Assigner<'a, 'r> {
    pub resolver: &'r mut Resolver<'a>,
    pub library: &'a Library,
    pub names: &'a Names<'a>,
    pub symbols: &'a Symbols,
    pub notes: &'r mut Vec<String>,
}

impl<'a> Assigner<'a, '_> {
    /// The request goes before the configuration, and a later entry before an earlier one.
    pub fn assign(mut self, plan: &'a Plan<'_>) -> Result<Assigned, Diagnostic> {
        let parameters = &self.names[self.library.top()].parameters;
        for parameter in parameters.iter().filter(|parameter| parameter.variable) {
            let name = &parameter.declaration.name;
            self.add_variable(Overridden::Everywhere(Address::of(name)), name, false);
        }
        let mut assigned = Assigned::default();
        let mut valued: Vec<(Overridden, &Entry<'a>, &Span)> = Vec::new();
        for name in &plan.open {
            let (key, entry) = self.target(name)?;
            if !entry.meaning.arities().is_empty() {
                return Err(config_error(
                    &name.span,
                    format!("`{}` has parameters, so it cannot be left open", name.text),
                ));
            }
            if plan
                .assignments
                .iter()
                .any(|(other, _)| other.text == name.text)
            {
                return Err(config_error(
                    &name.span,
                    format!("`{}` is given both to --const and to --any", name.text),
                ));
            }
            if self.is_free(key) {
                self.add_variable(key, entry.meaning.name(), true);
            }
        }
        for (name, expression) in plan.assignments.iter().rev() {
            let (key, entry) = self.target(name)?;
            if self.is_free(key) {
                let given = self.given_by_request(name, entry, expression)?;
                self.resolver.overrides.insert(key, given);
                valued.push((key, entry, &expression.span));
            }
        }
        for setting in plan.config.settings.iter().rev() {
            if let Some((key, entry)) = self
                .target_of(setting)?
                .filter(|&(key, _)| self.is_free(key))
            {
                let given = self.given_by_config(setting, entry, &plan.config.settings)?;
                self.resolver.overrides.insert(key, given);
                valued.push((key, entry, &setting.span));
            }
            let is_replaced =
                |name: &Name| name.text == setting.target.span.text() && setting.module.is_none();
            if !plan
                .open
                .iter()
                .chain(plan.assignments.iter().map(|(name, _)| name))
                .any(is_replaced)
            {
                assigned.settings.insert(0, setting.span.text().to_owned());
            }
        }
        for parameter in parameters {
            let name = &parameter.declaration.name;
            let key = Overridden::Everywhere(Address::of(name));
            if self.is_free(key) {
                if plan.constant_init.is_some() && parameter.declaration.arity == 0 {
                    assigned.to_pick.push(self.add_variable(key, name, true));
                } else if self.library.config.is_some() {
                    return Err(self.no_value(name));
                } else {
                    // As in Apalache, which needs no configuration.
                    let missing = Override::Missing(self.no_value(name));
                    self.resolver.overrides.insert(key, missing);
                }
            }
        }
        let rank = |entry: &Entry<'_>| {
            parameters
                .iter()
                .position(|it| std::ptr::eq(&it.declaration.name, entry.meaning.name()))
        };
        for (key, entry, span) in valued
            .into_iter()
            .rev()
            .sorted_by_key(|(_, entry, _)| rank(entry).unwrap_or(usize::MAX))
        {
            let value = self.resolver.value_of(key, &entry.meaning, span)?;
            assigned.constants.extend(value.map(|value| Constant {
                name: entry.meaning.name().text.clone(),
                value,
            }));
        }
        Ok(assigned)
    }

    fn is_free(&self, key: Overridden) -> bool {
        !self.resolver.overrides.contains_key(&key)
    }

    fn add_variable(&mut self, key: Overridden, name: &Name, rigid: bool) -> VariableId {
        let variables = &mut self.resolver.store.variables;
        let id = VariableId(variables.len() as u32);
        variables.push(Variable {
            name: name.text.clone(),
            rigid,
            is_level: false,
            span: name.span.clone(),
        });
        self.resolver
            .overrides
            .insert(key, Override::Resolved(Head::Variable(id)));
        id
    }

    fn no_value(&self, name: &Name) -> Diagnostic {
        let place = match self.library.config {
            Some(_) => "in the configuration",
            None => "in a .cfg file beside the module",
        };
        config_error(
            &name.span,
            format!("the constant `{}` has no value", name.text),
        )
        .with_help(format!(
            "give it one {place}, or with --const {}=...",
            name.text
        ))
    }

    /// The constant or definition of the root module that is called `name`.
    fn target(&self, name: &Name) -> Result<(Overridden, &'a Entry<'a>), Diagnostic> {
        let entry = self
            .names
            .at_top(self.library, &name.text)
            .ok_or_else(|| self.unknown(name))?;
        match entry.meaning {
            Meaning::Parameter(parameter) if parameter.variable => Err(config_error(
                &name.span,
                format!("`{}` is a variable, not a constant", name.text),
            )),
            Meaning::Parameter(parameter) => Ok((
                Overridden::Everywhere(Address::of(&parameter.declaration.name)),
                entry,
            )),
            _ => Ok((Overridden::Plain(entry.identity), entry)),
        }
    }

    fn unknown(&self, name: &Name) -> Diagnostic {
        let table = &self.names[self.library.top()];
        let module = &self.library[self.library.root].syntax.name.text;
        let error = config_error(
            &name.span,
            format!(
                "module {module} has no constant or definition `{}`",
                name.text
            ),
        );
        let constants = table
            .parameters
            .iter()
            .filter(|it| !it.variable)
            .map(|it| it.declaration.name.text.as_str());
        match closest(&name.text, constants.clone())
            .or_else(|| closest(&name.text, table.entries.keys().copied()))
        {
            Some(other) => error.with_help(format!("did you mean `{other}`?")),
            None if constants.clone().next().is_none() => error,
            None => error.with_help(format!("its constants are {}", { constants }.join(", "))),
        }
    }

    /// What an entry of the configuration is about; nothing if it only declares a model value.
    fn target_of(
        &mut self,
        setting: &Setting,
    ) -> Result<Option<(Overridden, &'a Entry<'a>)>, Diagnostic> {
        let (library, names) = (self.library, self.names);
        let in_module = |module, name: &Name| {
            let entry = names[module].entries.get(name.text.as_str());
            let module = &library[module].syntax.name.text;
            entry.ok_or_else(|| {
                config_error(
                    &name.span,
                    format!("module {module} has no definition `{}`", name.text),
                )
            })
        };
        let Kind::Path(steps) = &setting.target.kind else {
            return Ok(None);
        };
        match (&steps[..], &setting.module) {
            ([step], Some(module)) => {
                let id = library
                    .order
                    .iter()
                    .find(|&&id| library[id].syntax.name.text == module.text);
                let id = id.ok_or_else(|| {
                    config_error(
                        &module.span,
                        format!("the specification does not use module {}", module.text),
                    )
                })?;
                let entry = in_module(*id, &step.name)?;
                if matches!(entry.meaning, Meaning::Parameter(_)) {
                    return self.target(&step.name).map(Some);
                }
                Ok(Some((
                    Overridden::Everywhere(Address::of(entry.meaning.name())),
                    entry,
                )))
            }
            // TLC lets a configuration give values to names that no module has.
            ([step], None)
                if names.at_top(library, &step.name.text).is_none()
                    && matches!(setting.given, Given::Value(..)) =>
            {
                let is_declaration = match &setting.given {
                    Given::Value(_, Literal::Model(value)) => *value == step.name.text,
                    _ => false,
                };
                if !is_declaration {
                    self.notes.push(format!(
                        "the configuration sets {}, which the specification does not have",
                        step.name.text
                    ));
                }
                Ok(None)
            }
            ([step], None) => self.target(&step.name).map(Some),
            ([instance, step], None) => match *self.target(&instance.name)?.1.meaning.original() {
                Meaning::Definition(
                    syntax::Definition {
                        name,
                        body: Body::Instance(instance),
                        ..
                    },
                    home,
                ) => {
                    let entry = in_module(library.import(home, &instance.module)?, &step.name)?;
                    Ok(Some((
                        Overridden::Instantiated(
                            Address::of(name),
                            Address::of(entry.meaning.name()),
                        ),
                        entry,
                    )))
                }
                _ => Err(config_error(
                    &instance.name.span,
                    format!("`{}` is not an instance of a module", instance.name.text),
                )),
            },
            _ => Err(
                config_error(&setting.target.span, "this name cannot be overridden")
                    .with_help("write `Name <- [Module]Other`"),
            ),
        }
    }

    fn given_by_request(
        &mut self,
        name: &Name,
        entry: &Entry<'_>,
        expression: &'a Expr,
    ) -> Result<Override<'a>, Diagnostic> {
        Ok(Override::Resolved(
            match (&expression.kind, expression.as_name()) {
                (_, Some(other)) if other.text == name.text => {
                    Head::Value(Value::Model(self.symbols.intern(&name.text)))
                }
                (_, Some(_)) => return Ok(Override::Name(expression)),
                (Kind::Number(number), _) => Head::Value(Value::Int(*number)),
                _ => self.resolver.define_later(
                    &name.text,
                    entry.meaning.arities().len(),
                    expression,
                )?,
            },
        ))
    }

    fn given_by_config(
        &mut self,
        setting: &'a Setting,
        entry: &Entry<'_>,
        all: &[Setting],
    ) -> Result<Override<'a>, Diagnostic> {
        Ok(match &setting.given {
            Given::Replacement(other) => Override::Name(other),
            Given::Value(arguments, given) if arguments.is_empty() => {
                Override::Resolved(Head::Value(value(given, self.symbols, &mut Vec::new())))
            }
            Given::Value(..) => {
                Override::Resolved(self.table(setting, entry.meaning.arities().len(), all)?)
            }
        })
    }

    /// The operator that entries such as `F(1, 2) = 3` list case by case.
    fn table(
        &mut self,
        setting: &Setting,
        arity: usize,
        all: &[Setting],
    ) -> Result<Head, Diagnostic> {
        let (name, span, store) = (
            setting.target.span.text(),
            &setting.span,
            &mut self.resolver.store,
        );
        let value = |literal| value(literal, self.symbols, &mut Vec::new());
        let parameters: Vec<_> = (1..=arity)
            .map(|position| store.local(&format!("argument{position}")))
            .collect();
        let key = parameters
            .iter()
            .map(|&local| store.add(ExprKind::Local(local), span))
            .collect();
        let key = store.add(ExprKind::Tuple(key), span);
        let mut arms = Vec::new();
        for row in all
            .iter()
            .rev()
            .filter(|row| row.target.span.text() == name)
        {
            match &row.given {
                Given::Value(arguments, given) if arguments.len() == arity => {
                    let listed = store.literal(
                        Value::sequence(arguments.iter().map(value).collect()),
                        &row.span,
                    );
                    let condition = store.builtin(Builtin::Equal, [key, listed], &row.span);
                    arms.push(Arm {
                        condition,
                        value: store.literal(value(given), &row.span),
                    });
                }
                _ => {
                    return Err(config_error(
                        &row.span,
                        format!("`{name}` has {arity} parameters; list a value for each"),
                    ));
                }
            }
        }
        let body = store.add(ExprKind::Case(arms, None), span);
        Ok(Head::Definition(store.define(
            name.to_owned(),
            parameters,
            body,
            span,
        )))
    }
}
