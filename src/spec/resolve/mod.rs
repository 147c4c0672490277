//! Turns syntax into resolved expressions, on demand from the roots of a model.
//!
//! Each INSTANCE is a context with its own copies of the definitions that are used through it.
//! A definition gets its number when it is first named, and its body later from a queue, so a
//! long chain of definitions needs no deep stack.

mod capture;
mod expression;
mod instance;
mod lookup;
mod primitive;
mod subexpression;

use super::library::{Library, ModuleId};
use super::names::{Address, Names};
use super::store::Store;
use super::{DefinitionId, ExprId, ExprKind, LocalId, VariableId};
use crate::runtime::limits::MOST_EXPRESSIONS;
use crate::source::{Cause, Diagnostic, Span};
use crate::syntax::{self, Body, Declaration, Instance, Unit};
use crate::value::{Symbols, Value};
use primitive::Primitive;
use rustc_hash::{FxHashMap, FxHashSet};

/// An index into [`Resolver::contexts`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ContextId(usize);

/// The context of the root module.
const ROOT: ContextId = ContextId(0);

/// An index into [`Resolver::scopes`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScopeId(usize);

/// The root module, or one instance of a module.
struct Context<'a> {
    /// The module whose constants and variables it gives a meaning.
    module: ModuleId,
    /// The INSTANCE statement and the scope that it stands in.
    site: Option<(&'a Instance, ScopeId)>,
    /// What the names of its definitions start with, such as `Inner!`.
    prefix: String,
    /// How many instances enclose it.
    depth: usize,
    /// Its ENABLED and `\cdot` expressions.
    binders: Vec<ExprId>,
    /// The definitions that it substitutes for variables.
    mapped: Vec<DefinitionId>,
    /// The variables of enclosing contexts that stand for one of its own as they are.
    renamed: Vec<Head>,
    /// The definitions that it substitutes for constants.
    constants: Vec<DefinitionId>,
}

/// A module in a context, or names bound within one.
struct Scope<'a> {
    outer: Option<ScopeId>,
    context: ContextId,
    /// The module that the text belongs to.
    module: ModuleId,
    names: FxHashMap<&'a str, Bound<'a>>,
}

/// What a name within an expression is bound to.
#[derive(Clone, Copy)]
enum Bound<'a> {
    /// A parameter or bound variable, with its arity.
    Local(LocalId, usize),
    /// A definition of a LET, and the offset from which on it can be used.
    Let(&'a syntax::Definition, u32),
}

/// What a name resolves to.
#[derive(Clone, PartialEq)]
pub enum Head {
    /// A value; arguments are ignored.
    Value(Value),
    /// A variable or an open constant.
    Variable(VariableId),
    /// A parameter or bound variable.
    Local(LocalId),
    Definition(DefinitionId),
    /// An operator of the language or of a standard module.
    Primitive(Primitive),
    /// Something without a value, and why.
    Unsupported(String),
}

/// Something that can be applied.
#[derive(Clone)]
struct Target {
    head: Head,
    /// The arity of each parameter.
    arities: Vec<usize>,
}

/// What a configuration puts in the place of a constant or a definition.
#[derive(Clone)]
pub enum Override<'a> {
    Resolved(Head),
    /// What these names mean in the root module.
    Name(&'a syntax::Expr),
    /// Nothing, which is this error if the model uses the constant.
    Missing(Diagnostic),
}

/// What an override attaches to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Overridden {
    /// A constant of the root, or a definition however it is reached; by the address of its name.
    Everywhere(Address),
    /// A definition where it is named without a prefix; by [`super::names::Entry::identity`].
    Plain(usize),
    /// A definition as one named instance has it; by the addresses of both names.
    Instantiated(Address, Address),
}

/// Resolves expressions into a [`Store`].
pub struct Resolver<'a> {
    library: &'a Library,
    names: &'a Names<'a>,
    symbols: &'a Symbols,
    pub store: Store,
    /// The variables of the root, and the configuration's overrides.
    pub overrides: FxHashMap<Overridden, Override<'a>>,
    /// The model values that expressions from the command line can name.
    pub model_values: FxHashSet<&'a str>,
    pub choose: super::ChoosePolicy,
    /// Whether the aim is to find faults in all that is written, and not to make a model.
    checking: bool,
    contexts: Vec<Context<'a>>,
    /// Where each argument that a user wrote stands. The other arguments only pass those on.
    argument_contexts: FxHashMap<ExprId, ContextId>,
    /// Whether all instances share one copy of each module without constants and variables.
    shares_modules: bool,
    scopes: Vec<Scope<'a>>,
    /// The scope of each module in each context.
    module_scopes: FxHashMap<(ContextId, ModuleId), ScopeId>,
    /// The context of each INSTANCE statement in each scope.
    instances: FxHashMap<(ScopeId, Address), ContextId>,
    /// What each definition or substitution in each scope resolved to.
    targets: FxHashMap<(ScopeId, Address), Target>,
    /// What each path through an instance with parameters resolved to.
    wrappers: FxHashMap<(ScopeId, Address, Vec<&'a str>), Target>,
    /// The definitions whose bodies are still to be resolved.
    waiting: Vec<(DefinitionId, ScopeId, &'a syntax::Expr)>,
    /// The overrides that are being followed.
    following: Vec<Overridden>,
    /// The definitions that the configuration has put in the place of an instance's own.
    replacements: Vec<DefinitionId>,
    /// How deep the lookup of a name has gone.
    depth: usize,
}

/// Finds unknown names and wrong numbers of arguments in all of the user's modules, used or not.
pub fn check_all(library: &Library, names: &Names<'_>) -> Result<(), Diagnostic> {
    let symbols = Symbols::default();
    let mut resolver = Resolver::new(library, names, &symbols);
    resolver.checking = true;
    for &module in library
        .order
        .iter()
        .filter(|&&module| !library[module].standard)
    {
        let scope = resolver.module_scope(ROOT, module);
        resolver.check_units(scope, &library[module].syntax.units)?;
    }
    Ok(())
}

/// A module without constants and variables needs a copy in each instance if it has an ENABLED, or
/// instantiates a module with one, because that binds the variables of the instance that uses it.
fn can_share_modules(library: &Library, names: &Names<'_>) -> bool {
    let mut binding = FxHashSet::default();
    for &module in library.order.iter().filter(|&&it| !library[it].standard) {
        let text = &library[module].syntax.name.span.file.text;
        let binders = ["ENABLED", "WF_", "SF_", "\\cdot", "⋅"];
        let mut imports = library[module].imports.values();
        if binders.iter().any(|it| text.contains(it)) || imports.any(|it| binding.contains(it)) {
            binding.insert(module);
        }
    }
    !binding.iter().any(|&module| names[module].parameter_free)
}

impl<'a> Resolver<'a> {
    pub fn new(library: &'a Library, names: &'a Names<'a>, symbols: &'a Symbols) -> Self {
        Self {
            library,
            names,
            symbols,
            store: Store::default(),
            overrides: FxHashMap::default(),
            model_values: FxHashSet::default(),
            choose: super::ChoosePolicy::default(),
            checking: false,
            contexts: vec![Context {
                module: library.top(),
                site: None,
                prefix: String::new(),
                depth: 0,
                binders: Vec::new(),
                mapped: Vec::new(),
                renamed: Vec::new(),
                constants: Vec::new(),
            }],
            argument_contexts: FxHashMap::default(),
            shares_modules: can_share_modules(library, names),
            scopes: Vec::new(),
            module_scopes: FxHashMap::default(),
            instances: FxHashMap::default(),
            targets: FxHashMap::default(),
            wrappers: FxHashMap::default(),
            waiting: Vec::new(),
            following: Vec::new(),
            replacements: Vec::new(),
            depth: 0,
        }
    }

    /// Resolves an expression at the top level of `module`, with all that it uses.
    pub fn resolve(
        &mut self,
        module: ModuleId,
        expression: &'a syntax::Expr,
    ) -> Result<ExprId, Diagnostic> {
        let scope = self.module_scope(ROOT, module);
        let resolved = self.expression(scope, expression)?;
        self.finish()?;
        Ok(resolved)
    }

    /// A definition whose body, an expression of the command line, is resolved with the next one.
    pub fn define_later(
        &mut self,
        name: &str,
        arity: usize,
        body: &'a syntax::Expr,
    ) -> Result<Head, Diagnostic> {
        let scope = self.module_scope(ROOT, self.library.top());
        let (parameters, body) = match &body.kind {
            syntax::Kind::Lambda(parameters, body) => (parameters.as_slice(), &**body),
            _ => (&[][..], body),
        };
        if parameters.len() != arity {
            return Err(lookup::wrong_count(
                name,
                arity,
                parameters.len(),
                &body.span,
            ));
        }
        Ok(Head::Definition(self.queue(
            scope,
            name.to_owned(),
            parameters,
            body,
            &body.span,
        )?))
    }

    /// Resolves what overrides `meaning`, and returns its value if it has no parameters.
    pub fn value_of(
        &mut self,
        key: Overridden,
        meaning: &super::names::Meaning<'_>,
        span: &Span,
    ) -> Result<Option<ExprId>, Diagnostic> {
        let target = self
            .overridden(ROOT, key, meaning)?
            .filter(|target| target.arities.is_empty());
        let value = target.map(|target| self.apply(target.head, Vec::new(), span));
        self.finish()?;
        Ok(value)
    }

    /// Resolves the bodies of all definitions that have been named.
    fn finish(&mut self) -> Result<(), Diagnostic> {
        while let Some((definition, scope, body)) = self.waiting.pop() {
            // A copy has no faults that its original lacks.
            if !self.checking || self.scopes[scope.0].context == ROOT {
                self.store[definition].body = self.expression(scope, body)?;
            }
            if self.store.expressions.len() > MOST_EXPRESSIONS {
                let message = format!(
                    "with its instances written out, the specification \
                     has more than {MOST_EXPRESSIONS} expressions"
                );
                return Err(Diagnostic::new(Cause::Limit, message)
                    .at(&body.span)
                    .with_help("use fewer nested instances"));
            }
        }
        Ok(())
    }

    fn check_units(&mut self, scope: ScopeId, units: &'a [Unit]) -> Result<(), Diagnostic> {
        let top_level = self.scopes[scope.0].outer.is_none();
        for unit in units {
            match unit {
                Unit::Definition(syntax::Definition {
                    body: Body::Instance(instance),
                    parameters,
                    ..
                }) => {
                    let (inner, _) = self.bind_parameters(scope, parameters)?;
                    self.check_instance(inner, instance)?;
                }
                Unit::Definition(definition) => drop(self.definition(scope, definition)?),
                Unit::Instance(instance, _) => self.check_instance(scope, instance)?,
                Unit::Assumption(_, assumption) => drop(self.expression(scope, assumption)?),
                _ => {}
            }
            if top_level {
                self.finish()?;
            }
        }
        Ok(())
    }

    fn module_scope(&mut self, context: ContextId, module: ModuleId) -> ScopeId {
        let context = if self.shares_modules && self.names[module].parameter_free {
            ROOT
        } else {
            context
        };
        *self
            .module_scopes
            .entry((context, module))
            .or_insert_with(|| {
                self.scopes.push(Scope {
                    outer: None,
                    context,
                    module,
                    names: FxHashMap::default(),
                });
                ScopeId(self.scopes.len() - 1)
            })
    }

    fn inner_scope(&mut self, outer: ScopeId) -> ScopeId {
        let Scope {
            context, module, ..
        } = self.scopes[outer.0];
        self.scopes.push(Scope {
            outer: Some(outer),
            context,
            module,
            names: FxHashMap::default(),
        });
        ScopeId(self.scopes.len() - 1)
    }

    fn bind(
        &mut self,
        scope: ScopeId,
        name: &'a syntax::Name,
        bound: Bound<'a>,
    ) -> Result<(), Diagnostic> {
        match self.scopes[scope.0].names.insert(&name.text, bound) {
            None => Ok(()),
            Some(_) => Err(super::module_error(
                &name.span,
                format!("`{}` is defined twice", name.text),
            )),
        }
    }

    fn bind_local(
        &mut self,
        scope: ScopeId,
        name: &'a syntax::Name,
        arity: usize,
    ) -> Result<LocalId, Diagnostic> {
        let local = self.store.local(&name.text);
        self.bind(scope, name, Bound::Local(local, arity))?;
        Ok(local)
    }

    fn bind_parameters(
        &mut self,
        outer: ScopeId,
        parameters: &'a [Declaration],
    ) -> Result<(ScopeId, Vec<LocalId>), Diagnostic> {
        let scope = self.inner_scope(outer);
        let locals = parameters
            .iter()
            .map(|it| self.bind_local(scope, &it.name, it.arity));
        Ok((scope, locals.collect::<Result<_, _>>()?))
    }

    /// A new definition, whose body waits in the queue.
    fn queue(
        &mut self,
        scope: ScopeId,
        name: String,
        parameters: &'a [Declaration],
        body: &'a syntax::Expr,
        span: &Span,
    ) -> Result<DefinitionId, Diagnostic> {
        let (inner, locals) = self.bind_parameters(scope, parameters)?;
        let definition = self.store.define(name, locals, ExprId(0), span);
        self.waiting.push((definition, inner, body));
        Ok(definition)
    }

    /// The copy of `definition` that belongs to `scope`.
    fn definition(
        &mut self,
        scope: ScopeId,
        definition: &'a syntax::Definition,
    ) -> Result<Target, Diagnostic> {
        let key = (scope, Address::of(definition));
        if let Some(target) = self.targets.get(&key) {
            return Ok(target.clone());
        }
        let (Body::Operator(body) | Body::Function(body)) = &definition.body else {
            return Err(lookup::bare_instance(&definition.name));
        };
        let Scope {
            outer,
            context,
            module,
            ..
        } = self.scopes[scope.0];
        let standard = self.library[module].standard;
        let body = if standard {
            primitive::body_for(body, self.choose)
        } else {
            body
        };
        let head = match primitive::declared_by(definition, body).filter(|_| standard) {
            Some(head) => head,
            None => {
                let prefix = if outer.is_none() {
                    self.contexts[context.0].prefix.as_str()
                } else {
                    ""
                };
                let name = format!("{prefix}{}", definition.name.text);
                let id = self.queue(scope, name, &definition.parameters, body, &definition.span)?;
                self.store[id].top_level = outer.is_none() && !standard;
                Head::Definition(id)
            }
        };
        let target = Target {
            head,
            arities: definition.parameters.iter().map(|it| it.arity).collect(),
        };
        self.targets.insert(key, target.clone());
        Ok(target)
    }

    /// `head` applied to as many arguments as it takes.
    fn apply(&mut self, head: Head, arguments: Vec<ExprId>, span: &Span) -> ExprId {
        let kind = match head {
            Head::Value(value) => ExprKind::Literal(value),
            Head::Variable(variable) => ExprKind::Variable(variable),
            Head::Local(local) if arguments.is_empty() => ExprKind::Local(local),
            Head::Local(local) => ExprKind::CallLocal(local, arguments),
            Head::Definition(definition) => ExprKind::Call(definition, arguments),
            Head::Primitive(primitive) => return primitive.build(self, arguments, span),
            Head::Unsupported(reason) => ExprKind::Unsupported(reason),
        };
        self.store.add(kind, span)
    }

    /// A definition that takes `parameters` and then those of `target`, and applies `target`.
    fn wrap(
        &mut self,
        name: String,
        mut parameters: Vec<LocalId>,
        target: Target,
        span: &Span,
    ) -> DefinitionId {
        let mut arguments = Vec::new();
        for position in 1..=target.arities.len() {
            let local = self.store.local(&format!("argument{position}"));
            parameters.push(local);
            arguments.push(self.store.add(ExprKind::Local(local), span));
        }
        let body = self.apply(target.head, arguments, span);
        self.store.define(name, parameters, body, span)
    }
}
