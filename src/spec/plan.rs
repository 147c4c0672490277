//! Merges the configuration with the request, as syntax.

use super::library::Library;
use super::names::Names;
use super::{Origin, Request, config_error, notes, pluscal};
use crate::source::{Cause, Diagnostic};
use crate::syntax::config::{self, Config};
use crate::syntax::{self, Expr, Name};

pub struct Check {
    /// The formula, which is usually a name.
    pub formula: Expr,
    /// Whether it is an invariant, and not a temporal property.
    pub invariant: bool,
    pub origin: Origin,
}

/// Which formulas make up the model.
pub struct Plan<'a> {
    pub request: &'a Request,
    /// The configuration, with the request's `init` and `next` in place of its own, and without
    /// its invariants and properties.
    pub config: Config,
    /// The request's constants.
    pub assignments: Vec<(Name, Expr)>,
    /// The constants that the request leaves open.
    pub open: Vec<Name>,
    /// The request's assumptions.
    pub assumptions: Vec<Expr>,
    /// The predicate that picks the constants without a value.
    pub constant_init: Option<Expr>,
    pub checks: Vec<Check>,
    /// Who asked for deadlock to be checked, if anyone.
    pub deadlock: Option<Origin>,
    pub notes: Vec<String>,
}

fn parse(flag: &str, text: &str) -> Result<Expr, Diagnostic> {
    syntax::parse_expression(&syntax::source(flag, text.trim()))
}

fn name(flag: &str, text: &str) -> Name {
    let file = syntax::source(flag, text.trim());
    Name::at(crate::source::Span {
        start: 0,
        end: file.text.len() as u32,
        file,
    })
}

impl<'a> Plan<'a> {
    pub fn new(
        request: &'a Request,
        library: &Library,
        names: &Names<'_>,
    ) -> Result<Self, Diagnostic> {
        let optional =
            |flag, text: &Option<String>| text.as_ref().map(|text| parse(flag, text)).transpose();
        let mut config = library
            .config
            .as_ref()
            .map(config::parse)
            .transpose()?
            .unwrap_or_default();
        if let (Some(_), Some(other)) = (
            &config.specification,
            config.init.as_ref().or(config.next.as_ref()),
        ) {
            return Err(config_error(
                &other.span,
                "a configuration has either SPECIFICATION, or INIT and NEXT",
            ));
        }
        config.init = optional("--init", &request.init)?.or(config.init);
        config.next = optional("--next", &request.next)?.or(config.next);
        config.alias = optional("<expression>", &request.alias)?.or(config.alias);
        let mut declared = names[library.root].parameters.iter();
        if declared.any(|it| it.declaration.name.text == pluscal::DEFAULT_VALUE)
            && request.constant_init.is_none()
        {
            pluscal::give_default_value(&mut config)?;
        }
        let assignments = request.constants.iter().map(|it| {
            Ok((
                name("--const", &it.name),
                parse(&format!("--const {}", it.name), &it.expression)?,
            ))
        });
        let mut plan = Self {
            request,
            config,
            assignments: assignments.collect::<Result<_, Diagnostic>>()?,
            open: request.any.iter().map(|text| name("--any", text)).collect(),
            assumptions: request
                .assume
                .iter()
                .map(|text| parse("--assume", text))
                .collect::<Result<_, _>>()?,
            constant_init: optional("--cinit", &request.constant_init)?,
            checks: Vec::new(),
            deadlock: None,
            notes: library.notes.clone(),
        };
        plan.notes.extend(notes::ambiguous_lists(library));
        plan.select_checks()?;
        plan.select_behaviours(library, names)?;
        plan.note_ignored(library, names)?;
        if plan.checks.is_empty() && plan.deadlock == Some(Origin::Configuration) {
            plan.notes.extend(notes::missing_configuration(library));
        }
        let unused = notes::apalache_overrides(&plan, library, names);
        plan.notes.extend(unused);
        Ok(plan)
    }

    fn select_checks(&mut self) -> Result<(), Diagnostic> {
        let request = self.request;
        let (invariants, properties) = (
            std::mem::take(&mut self.config.invariants),
            std::mem::take(&mut self.config.properties),
        );
        if request.invariants.is_empty() && request.properties.is_empty() && !request.deadlock {
            let properties = properties.into_iter().filter(|_| !request.invariants_only);
            invariants
                .into_iter()
                .for_each(|formula| self.check(formula, true, Origin::Configuration));
            properties.for_each(|formula| self.check(formula, false, Origin::Configuration));
            let wanted = self.config.check_deadlock != Some(false)
                && !request.no_deadlock
                && !request.invariants_only;
            self.deadlock = wanted.then_some(Origin::Configuration);
        } else {
            self.deadlock = request.deadlock.then_some(Origin::Named);
        }
        let named = [
            ("--inv", &request.invariants, true, Origin::Named),
            ("--property", &request.properties, false, Origin::Named),
            ("--lemma", &request.lemmas, true, Origin::Lemma),
        ];
        for (flag, texts, invariant, origin) in named {
            for text in texts {
                self.check(parse(flag, text)?, invariant, origin);
            }
        }
        Ok(())
    }

    fn check(&mut self, formula: Expr, invariant: bool, origin: Origin) {
        let is_same = |other: &Check| {
            other.invariant == invariant && other.formula.span.text() == formula.span.text()
        };
        if !self.checks.iter().any(is_same) {
            self.checks.push(Check {
                formula,
                invariant,
                origin,
            });
        }
    }

    /// Falls back on `Init` and `Next`, or on `Spec`. Leaves all three out where only the
    /// assumptions are to be checked.
    fn select_behaviours(
        &mut self,
        library: &Library,
        names: &Names<'_>,
    ) -> Result<(), Diagnostic> {
        let config = &mut self.config;
        if config.specification.is_some() {
            return Ok(());
        }
        let defined = |text: &str| {
            names
                .at_top(library, text)
                .map(|_| Expr::name(name("<default>", text)))
        };
        let has_variables = names[library.root]
            .parameters
            .iter()
            .any(|parameter| parameter.variable);
        let root = &library[library.root].syntax.name;
        let is_untranslated = library.untranslated().is_some();
        let is_silent = config.init.is_none() && config.next.is_none();
        let asks_nothing = self.checks.is_empty() && self.deadlock != Some(Origin::Named);
        if is_silent
            && asks_nothing
            && !is_untranslated
            && (library.config.is_some() || !has_variables)
        {
            self.deadlock = None;
            config.constraints.clear();
            self.notes.push(
                "no behaviours are specified, so only the assumptions are checked".to_owned(),
            );
            return Ok(());
        }
        // An algorithm's fairness is in `Spec`, which the translator's own configuration names.
        let is_algorithm = syntax::pluscal::Algorithm::find(&root.span.file).is_some();
        if is_silent
            && (is_algorithm || defined("Init").is_none() || defined("Next").is_none())
            && defined("Spec").is_some()
        {
            config.specification = defined("Spec");
            return Ok(());
        }
        for (slot, text, flag) in [
            (&mut config.init, "Init", "--init"),
            (&mut config.next, "Next", "--next"),
        ] {
            if slot.is_none() {
                let message = format!(
                    "module {} defines no `{text}`, and nothing names a formula in its place",
                    root.text
                );
                let help = format!("name one with {flag}, or give a configuration with --config");
                *slot = Some(defined(text).ok_or_else(|| {
                    Diagnostic::new(Cause::Configuration, message)
                        .at(&root.span)
                        .with_help(help)
                })?);
            }
        }
        Ok(())
    }

    fn note_ignored(&mut self, library: &Library, names: &Names<'_>) -> Result<(), Diagnostic> {
        let view = self.config.view.iter().map(|view| ("VIEW", view));
        for (keyword, formula) in self
            .config
            .ignored
            .iter()
            .map(|(keyword, formula)| (keyword.as_str(), formula))
            .chain(view)
        {
            if let Some(name) = formula
                .as_name()
                .filter(|name| names.at_top(library, &name.text).is_none())
            {
                let error = config_error(&name.span, format!("unknown name `{}`", name.text));
                return Err(config::suggest_keyword(error, &name.text));
            }
            let reason = match keyword {
                "SYMMETRY" | "VIEW" => "it only helps TLC to enumerate states",
                _ => "it is about a run of TLC, and is not checked",
            };
            self.notes.push(format!(
                "{keyword} {} is ignored: {reason}",
                formula.span.text()
            ));
        }
        Ok(())
    }
}
