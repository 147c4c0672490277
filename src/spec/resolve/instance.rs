//! Instances of modules, and what they substitute for constants and variables.

use super::lookup::{Found, bare_instance, spelling, suggest, wrong_count};
use super::{Context, ContextId, Head, Overridden, Resolver, ScopeId, Target};
use crate::runtime::limits::MOST_INSTANCE_NESTING;
use crate::source::{Cause, Diagnostic};
use crate::spec::names::{Address, Meaning, Parameter};
use crate::spec::store::Store;
use crate::spec::{ExprKind, config_error, module_error};
use crate::syntax::{Body, Definition, Instance, Kind, Name, Step};
use crate::value::Value;

impl<'a> Resolver<'a> {
    /// The context that `instance` makes in `scope`.
    pub(super) fn instantiate(
        &mut self,
        scope: ScopeId,
        instance: &'a Instance,
        name: Option<&Name>,
    ) -> Result<ContextId, Diagnostic> {
        let key = (scope, Address::of(instance));
        if let Some(&context) = self.instances.get(&key) {
            return Ok(context);
        }
        let outer = &self.contexts[self.scopes[scope.0].context.0];
        if outer.depth == MOST_INSTANCE_NESTING {
            let message = format!("instances are nested more than {MOST_INSTANCE_NESTING} deep");
            return Err(Diagnostic::new(Cause::Limit, message).at(&instance.module.span));
        }
        self.contexts.push(Context {
            module: self
                .library
                .import(self.scopes[scope.0].module, &instance.module)?,
            site: Some((instance, scope)),
            prefix: name.map_or_else(
                || outer.prefix.clone(),
                |name| format!("{}{}!", outer.prefix, name.text),
            ),
            depth: outer.depth + 1,
            binders: Vec::new(),
            mapped: Vec::new(),
            renamed: Vec::new(),
            constants: Vec::new(),
        });
        let context = ContextId(self.contexts.len() - 1);
        self.instances.insert(key, context);
        Ok(context)
    }

    /// Checks that the substitutions are those that the module needs.
    pub(super) fn check_instance(
        &mut self,
        scope: ScopeId,
        instance: &'a Instance,
    ) -> Result<(), Diagnostic> {
        let context = self.instantiate(scope, instance, None)?;
        let parameters = &self.names[self.contexts[context.0].module].parameters;
        let declared = || {
            parameters
                .iter()
                .map(|parameter| parameter.declaration.name.text.as_str())
        };
        for (position, (name, _)) in instance.substitutions.iter().enumerate() {
            if !declared().any(|declared| declared == name.text) {
                let message = format!(
                    "module {} has no constant or variable `{}`",
                    instance.module.text, name.text
                );
                return Err(suggest(
                    module_error(&name.span, message),
                    &name.text,
                    declared(),
                ));
            }
            if instance.substitutions[..position]
                .iter()
                .any(|(earlier, _)| earlier.text == name.text)
            {
                return Err(module_error(
                    &name.span,
                    format!("`{}` is substituted twice", name.text),
                ));
            }
        }
        parameters
            .iter()
            .try_for_each(|&parameter| self.parameter(context, parameter).map(drop))
    }

    /// What `rest` means in the instance that `definition` names.
    pub(super) fn member(
        &mut self,
        scope: ScopeId,
        definition: &'a Definition,
        instance: &'a Instance,
        step: &'a Step,
        rest: &'a [Step],
    ) -> Result<Target, Diagnostic> {
        let (expected, given) = (definition.parameters.len(), step.arguments.len());
        // As an argument, `I!Op` takes the parameters of both.
        let is_operator = given == 0 && rest.iter().all(|step| step.arguments.is_empty());
        if expected != given && !is_operator {
            return Err(wrong_count(
                &step.name.text,
                expected,
                given,
                &step.name.span,
            ));
        }
        if expected == 0 {
            return self.member_in(scope, definition, instance, rest);
        }
        // The instance's parameters are locals, which its definitions capture from a wrapper.
        let key = (
            scope,
            Address::of(definition),
            rest.iter().map(|step| step.name.text.as_str()).collect(),
        );
        if let Some(target) = self.wrappers.get(&key) {
            return Ok(target.clone());
        }
        let (inner, locals) = self.bind_parameters(scope, &definition.parameters)?;
        let member = self.member_in(inner, definition, instance, rest)?;
        let arities = definition
            .parameters
            .iter()
            .map(|it| it.arity)
            .chain(member.arities.iter().copied())
            .collect();
        let name = format!("{}!{}", definition.name.text, spelling(rest));
        let head = match member.head {
            Head::Unsupported(_) => member.head,
            _ => Head::Definition(self.wrap(name, locals, member, &definition.span)),
        };
        let target = Target { head, arities };
        self.wrappers.insert(key, target.clone());
        Ok(target)
    }

    fn member_in(
        &mut self,
        scope: ScopeId,
        definition: &'a Definition,
        instance: &'a Instance,
        steps: &'a [Step],
    ) -> Result<Target, Diagnostic> {
        let (step, rest) = steps
            .split_first()
            .ok_or_else(|| bare_instance(&definition.name))?;
        let Name { text, span } = &step.name;
        let context = self.instantiate(scope, instance, Some(&definition.name))?;
        let entries = &self.names[self.contexts[context.0].module].entries;
        let Some(entry) = entries
            .get(text.as_str())
            .filter(|entry| !entry.local && !matches!(entry.meaning, Meaning::Parameter(_)))
        else {
            let error = module_error(
                span,
                format!(
                    "module {} exports no definition `{text}`",
                    instance.module.text
                ),
            );
            return Err(suggest(
                error,
                text,
                entries.keys().copied().filter(|other| other != text),
            ));
        };
        let key = Overridden::Instantiated(
            Address::of(&definition.name),
            Address::of(entry.meaning.name()),
        );
        let found = match self.overridden(self.scopes[scope.0].context, key, &entry.meaning)? {
            Some(target) => Found::Target(target),
            None => self.entry(context, entry, false, span)?,
        };
        self.follow(found, step, rest)
    }

    /// What a constant or a variable stands for in `context`.
    pub(super) fn parameter(
        &mut self,
        mut context: ContextId,
        parameter: Parameter<'a>,
    ) -> Result<Target, Diagnostic> {
        // A submodule or an override speaks of parameters that its instance leaves alone.
        while let Context {
            module,
            site: Some((instance, scope)),
            ..
        } = self.contexts[context.0]
        {
            if self.names[module].closure.contains(&parameter.module) {
                return self.substitution(context, scope, instance, parameter);
            }
            context = self.scopes[scope.0].context;
        }
        let (name, meaning) = (&parameter.declaration.name, Meaning::Parameter(parameter));
        if self.checking {
            return Ok(Target {
                head: Head::Value(Value::Bool(true)),
                arities: meaning.arities(),
            });
        }
        let target =
            self.overridden(context, Overridden::Everywhere(Address::of(name)), &meaning)?;
        target.ok_or_else(|| config_error(&name.span, format!("`{}` has no value", name.text)))
    }

    fn substitution(
        &mut self,
        context: ContextId,
        scope: ScopeId,
        instance: &'a Instance,
        parameter: Parameter<'a>,
    ) -> Result<Target, Diagnostic> {
        let (name, arity) = (
            &parameter.declaration.name.text,
            parameter.declaration.arity,
        );
        let key = (
            self.module_scope(context, parameter.module),
            Address::of(parameter.declaration),
        );
        if let Some(target) = self.targets.get(&key) {
            return Ok(target.clone());
        }
        let written = instance
            .substitutions
            .iter()
            .find(|(other, _)| other.text == *name);
        let span = written.map_or(&instance.module.span, |(_, value)| &value.span);
        let mut target = match written {
            None => self.implicit_substitution(scope, instance, name)?,
            Some((_, value)) if arity > 0 => self.operator(scope, value, arity)?,
            Some((_, value)) => match &value.kind {
                Kind::Path(steps) if value.as_name().is_some() => self.path(scope, steps, span)?,
                _ => {
                    let shown = format!("{}{name}", self.contexts[context.0].prefix);
                    Target {
                        head: Head::Definition(self.queue(scope, shown, &[], value, span)?),
                        arities: Vec::new(),
                    }
                }
            },
        };
        if target.arities != vec![0; arity] {
            let message = format!(
                "what is substituted for `{name}` must take {}",
                super::lookup::count_arguments(arity)
            );
            return Err(module_error(span, message));
        }
        if let (false, Head::Definition(definition)) = (parameter.variable, &target.head) {
            self.contexts[context.0].constants.push(*definition);
        }
        if parameter.variable && !self.only_renames(context, &target.head) {
            let shown = format!("{}{name}", self.contexts[context.0].prefix);
            let definition = self.wrap(shown, Vec::new(), target, span);
            self.contexts[context.0].mapped.push(definition);
            target = Target {
                head: Head::Definition(definition),
                arities: Vec::new(),
            };
        }
        self.targets.insert(key, target.clone());
        Ok(target)
    }

    /// `context` and those that enclose it.
    pub(super) fn lineage(&self, context: ContextId) -> impl Iterator<Item = &Context<'a>> {
        std::iter::successors(Some(&self.contexts[context.0]), |context| {
            Some(&self.contexts[self.scopes[context.site?.1.0].context.0])
        })
    }

    /// Whether `head` is a variable that the instance knows by no other name. To bind it is then
    /// the same as to bind the instance's variable, which needs no definition of its own.
    fn only_renames(&mut self, context: ContextId, head: &Head) -> bool {
        let is_variable = match head {
            Head::Variable(id) => !self.store.variables[id.0 as usize].rigid,
            Head::Definition(id) => self.lineage(context).any(|it| it.mapped.contains(id)),
            _ => false,
        };
        let Context {
            module, renamed, ..
        } = &mut self.contexts[context.0];
        // A submodule sees the variables of the module around it under their own names too.
        let is_alone =
            is_variable && self.library[*module].outer.is_none() && !renamed.contains(head);
        renamed.extend(is_alone.then(|| head.clone()));
        is_alone
    }

    /// What has been resolved, once each ENABLED and `\cdot` knows the variables that it binds.
    /// Those of enclosing instances are among them, since an argument can bring them in.
    pub fn into_store(mut self) -> Store {
        for context in (0..self.contexts.len()).map(ContextId) {
            for binder in self.contexts[context.0].binders.clone() {
                let mapped = self.lineage(context).flat_map(|it| &it.mapped);
                let variables: Vec<_> = mapped.copied().collect();
                for &variable in &variables {
                    self.store[variable].substitutes_variable = true;
                }
                if let ExprKind::Enabled(bound) | ExprKind::Compose(bound, _) =
                    &mut self.store.expressions[binder.0 as usize].kind
                {
                    bound.variables = variables;
                }
            }
        }
        self.refuse_captures();
        self.store
    }

    /// A constant or variable that WITH leaves out stands for the name that is spelled the same.
    fn implicit_substitution(
        &mut self,
        scope: ScopeId,
        instance: &'a Instance,
        name: &str,
    ) -> Result<Target, Diagnostic> {
        let place = &instance.module.span;
        match self.find(scope, name, place) {
            Ok(Found::Target(target)) => Ok(target),
            Ok(Found::Definition(home, definition))
                if !matches!(definition.body, Body::Instance(_)) =>
            {
                self.definition(home, definition)
            }
            Err(error)
                if error
                    .span
                    .as_ref()
                    .is_none_or(|span| span.start != place.start) =>
            {
                Err(error)
            }
            _ => Err(module_error(
                place,
                format!(
                    "nothing is substituted for `{name}` of module {}",
                    instance.module.text
                ),
            )
            .with_help(format!(
                "add `WITH {name} <- ...`, or declare `{name}` before this instance"
            ))),
        }
    }
}
