//! Finds what a name means, and says why when it means nothing.

use super::{
    Bound, ContextId, Head, Overridden, Override, Resolver, Scope, ScopeId, Target, primitive,
};
use crate::source::{Cause, Diagnostic, Span, closest};
use crate::spec::library::ModuleId;
use crate::spec::names::{Address, Entry, Meaning};
use crate::spec::{builtin, config_error, module_error};
use crate::syntax::{Body, Definition, Kind, Name, Step};
use crate::value::Value;
use itertools::Itertools;
use std::sync::Arc;

/// How many instances, substitutions and overrides one name can lead through.
const MAX_INDIRECTIONS: usize = 500;

/// What one name of a path leads to.
pub(super) enum Found<'a> {
    /// A definition of an operator, a function or an instance, and the scope that it stands in.
    Definition(ScopeId, &'a Definition),
    Target(Target),
}

pub(super) fn spelling(steps: &[Step]) -> String {
    steps.iter().map(|step| &step.name.text).join("!")
}

pub(super) fn count_arguments(count: usize) -> String {
    match count {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{count} arguments"),
    }
}

pub(super) fn wrong_count(name: &str, expected: usize, given: usize, span: &Span) -> Diagnostic {
    module_error(
        span,
        format!(
            "`{name}` takes {}, but is given {given}",
            count_arguments(expected)
        ),
    )
}

pub(super) fn bare_instance(name: &Name) -> Diagnostic {
    module_error(
        &name.span,
        format!(
            "`{}` is an instance of a module, and has no value",
            name.text
        ),
    )
    .with_help(format!(
        "name one of its definitions, as in `{}!Spec`",
        name.text
    ))
}

/// Adds the candidate that `name` may be a misspelling of.
pub(super) fn suggest<'a>(
    error: Diagnostic,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    match closest(name, candidates) {
        Some(other) => error.with_help(format!("did you mean `{other}`?")),
        None => error,
    }
}

impl<'a> Resolver<'a> {
    /// What `I!J!Op` means in `scope`. Its parameters are those of all steps together.
    pub(super) fn path(
        &mut self,
        scope: ScopeId,
        steps: &'a [Step],
        span: &Span,
    ) -> Result<Target, Diagnostic> {
        let (first, rest) = steps
            .split_first()
            .ok_or_else(|| module_error(span, "expected a name"))?;
        let found = self.find(scope, &first.name.text, &first.name.span)?;
        self.follow(found, first, rest)
    }

    /// Resolves the rest of a path from what `step` named.
    pub(super) fn follow(
        &mut self,
        found: Found<'a>,
        step: &'a Step,
        rest: &'a [Step],
    ) -> Result<Target, Diagnostic> {
        self.deeper(&step.name.span, |resolver| match (found, rest.first()) {
            (Found::Definition(scope, definition), _) => {
                match (&definition.body, rest.is_empty()) {
                    (Body::Instance(_), true) => Err(bare_instance(&step.name)),
                    (Body::Instance(instance), false) => {
                        resolver.member(scope, definition, instance, step, rest)
                    }
                    (_, true) => resolver.definition(scope, definition),
                    (_, false) => resolver.subexpression(scope, definition, rest),
                }
            }
            (Found::Target(target), None) => Ok(target),
            (Found::Target(_), Some(next)) => Err(module_error(
                &next.name.span,
                format!("`{}` is not an instance of a module", step.name.text),
            )),
        })
    }

    pub(super) fn deeper<T>(
        &mut self,
        span: &Span,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.depth > MAX_INDIRECTIONS {
            let message = format!(
                "this name leads through more than {MAX_INDIRECTIONS} instances and substitutions"
            );
            return Err(Diagnostic::new(Cause::Limit, message).at(span));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// What `name`, written at `place`, means in `scope`.
    pub(super) fn find(
        &mut self,
        scope: ScopeId,
        name: &str,
        place: &Span,
    ) -> Result<Found<'a>, Diagnostic> {
        if let Some(target) = primitive::of_language(name, self.scopes[scope.0].context) {
            return Ok(Found::Target(target));
        }
        let mut too_early = None;
        for outer in self.enclosing(scope) {
            match self.scopes[outer.0].names.get(name) {
                Some(&Bound::Local(local, arity)) => {
                    return Ok(Found::Target(Target {
                        head: Head::Local(local),
                        arities: vec![0; arity],
                    }));
                }
                Some(&Bound::Let(definition, from)) if from <= place.start => {
                    return Ok(Found::Definition(outer, definition));
                }
                Some(&Bound::Let(definition, _)) => too_early = Some(&definition.name),
                None => {}
            }
        }
        let Scope {
            context, module, ..
        } = self.scopes[scope.0];
        let (library, names) = (self.library, self.names);
        let in_module = Arc::ptr_eq(&place.file, &library[module].syntax.name.span.file);
        for module in self.visible_modules(module, in_module) {
            match names[module].entries.get(name) {
                Some(entry) if !in_module || entry.visible_from <= place.start => {
                    return self.entry(context, entry, true, place);
                }
                Some(entry) => too_early = Some(entry.meaning.name()),
                None => {}
            }
        }
        if !in_module && self.model_values.contains(name) {
            let head = Head::Value(Value::Model(self.symbols.intern(name)));
            return Ok(Found::Target(Target {
                head,
                arities: Vec::new(),
            }));
        }
        Err(match too_early {
            Some(later) if later.span.start > place.start => {
                module_error(place, format!("`{name}` is used before it is defined"))
                    .with_help(format!("move its definition at {} further up", later.span))
            }
            Some(_) => module_error(place, format!("`{name}` is used in its own definition"))
                .with_help(format!("declare it first, as in `RECURSIVE {name}(_)`")),
            None => self.unknown(scope, name, place, in_module),
        })
    }

    fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scopes[scope.0].outer)
    }

    /// `module` and those around it. Text from outside the modules sees the root's LOCAL names too.
    fn visible_modules(
        &self,
        module: ModuleId,
        in_module: bool,
    ) -> impl Iterator<Item = ModuleId> + use<'a> {
        let library = self.library;
        std::iter::successors(Some(module), |&module| library[module].outer)
            .chain((!in_module).then_some(library.root))
    }

    /// What an entry of a module's table means in `context`; `plain` if no prefix led to it.
    pub(super) fn entry(
        &mut self,
        context: ContextId,
        entry: &'a Entry<'a>,
        plain: bool,
        place: &Span,
    ) -> Result<Found<'a>, Diagnostic> {
        let keys = [
            plain.then_some(Overridden::Plain(entry.identity)),
            matches!(entry.meaning.original(), Meaning::Definition(..))
                .then(|| Overridden::Everywhere(Address::of(entry.meaning.name()))),
        ];
        for key in keys.into_iter().flatten() {
            if let Some(target) = self.overridden(context, key, &entry.meaning)? {
                return Ok(Found::Target(target));
            }
        }
        let (mut context, mut meaning) = (context, &entry.meaning);
        loop {
            match meaning {
                Meaning::Parameter(parameter) => {
                    return self
                        .deeper(place, |it| it.parameter(context, *parameter))
                        .map(Found::Target);
                }
                Meaning::Definition(definition, home) => {
                    return Ok(Found::Definition(
                        self.module_scope(context, *home),
                        definition,
                    ));
                }
                Meaning::Through(instance, home, inner) => {
                    let scope = self.module_scope(context, *home);
                    (context, meaning) = (self.instantiate(scope, instance, None)?, inner);
                }
            }
        }
    }

    /// What the configuration puts in the place of `meaning`, if anything.
    pub(super) fn overridden(
        &mut self,
        context: ContextId,
        key: Overridden,
        meaning: &Meaning<'_>,
    ) -> Result<Option<Target>, Diagnostic> {
        let replacement = match self.overrides.get(&key) {
            None => return Ok(None),
            Some(Override::Resolved(head)) => {
                return Ok(Some(Target {
                    head: head.clone(),
                    arities: meaning.arities(),
                }));
            }
            Some(&Override::Name(replacement)) => replacement,
            Some(Override::Missing(error)) => return Err(error.clone()),
        };
        let (name, span) = (&meaning.name().text, &replacement.span);
        if self.following.contains(&key) {
            return Err(config_error(
                span,
                format!("the replacement of `{name}` leads back to `{name}`"),
            ));
        }
        let scope = self.module_scope(context, self.library.top());
        self.following.push(key);
        let target = match &replacement.kind {
            Kind::Path(steps) => self.path(scope, steps, span),
            _ => Err(config_error(span, "expected a name")),
        };
        self.following.pop();
        let target = target?;
        if target.arities != meaning.arities() {
            let (own, other) = (
                count_arguments(meaning.arities().len()),
                count_arguments(target.arities.len()),
            );
            let message = format!(
                "`{name}` takes {own}, and `{}` takes {other}; their parameters must be alike",
                span.text()
            );
            return Err(config_error(span, message));
        }
        if let (ContextId(1..), Head::Definition(definition)) = (context, &target.head) {
            self.replacements.push(*definition);
        }
        Ok(Some(target))
    }

    fn unknown(&self, scope: ScopeId, name: &str, place: &Span, in_module: bool) -> Diagnostic {
        if name == "@" {
            return module_error(
                place,
                "`@` has a meaning only in the new value of an EXCEPT",
            );
        }
        let shown = if name == "-." { "-" } else { name };
        let error = module_error(place, format!("unknown name `{shown}`"));
        if let Some(module) = builtin::module_that_defines(name) {
            return error.with_help(format!(
                "declare it, or add the standard module {module}, which defines it, to EXTENDS"
            ));
        }
        let modules = self.visible_modules(self.scopes[scope.0].module, in_module);
        let global = modules.flat_map(|module| self.names[module].entries.keys());
        let local = self
            .enclosing(scope)
            .flat_map(|scope| self.scopes[scope.0].names.keys());
        suggest(
            error,
            name,
            global
                .chain(local)
                .copied()
                .chain(["TRUE", "FALSE", "BOOLEAN", "STRING"]),
        )
    }
}
