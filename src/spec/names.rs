//! What each name means at the top level of each module.

use super::library::{Library, ModuleId};
use super::module_error;
use crate::source::{Cause, Diagnostic, Span};
use crate::syntax::{Body, Declaration, Definition, Instance, Name, Unit};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most names in all modules together, imported ones counted each time.
const MAX_NAMES: usize = 2_000_000;

/// The identity of a piece of syntax.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address(usize);

impl Address {
    pub fn of<T>(syntax: &T) -> Self {
        Self(std::ptr::from_ref(syntax).addr())
    }
}

/// A constant or a variable of a module.
#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub declaration: &'a Declaration,
    pub variable: bool,
    /// The module that declares it.
    pub module: ModuleId,
}

/// What a name stands for.
#[derive(Clone)]
pub enum Meaning<'a> {
    Parameter(Parameter<'a>),
    /// A definition, and its module.
    Definition(&'a Definition, ModuleId),
    /// What an INSTANCE without a name, in the given module, brought in.
    Through(&'a Instance, ModuleId, Rc<Meaning<'a>>),
}

impl<'a> Meaning<'a> {
    /// The declaration or definition behind all instances.
    pub fn original(&self) -> &Self {
        match self {
            Self::Through(_, _, inner) => inner.original(),
            other => other,
        }
    }

    /// Its name where it is declared or defined.
    pub fn name(&self) -> &'a Name {
        match self {
            Self::Parameter(parameter) => &parameter.declaration.name,
            Self::Definition(definition, _) => &definition.name,
            Self::Through(_, _, inner) => inner.name(),
        }
    }

    /// The arity of each of its parameters.
    pub fn arities(&self) -> Vec<usize> {
        match self {
            Self::Parameter(parameter) => vec![0; parameter.declaration.arity],
            Self::Definition(definition, _) => {
                definition.parameters.iter().map(|p| p.arity).collect()
            }
            Self::Through(_, _, inner) => inner.arities(),
        }
    }
}

/// A name in a module's scope.
#[derive(Clone)]
pub struct Entry<'a> {
    pub meaning: Meaning<'a>,
    /// What a configuration's override attaches to. As in TLC, EXTENDS keeps it, while a LOCAL
    /// INSTANCE or one with substitutions makes a new one.
    pub identity: usize,
    /// The offset in the module's file from which on it can be used.
    pub visible_from: u32,
    /// Whether it is hidden from modules that import this one.
    pub local: bool,
}

/// The scope of one module.
#[derive(Default)]
pub struct Table<'a> {
    pub entries: FxHashMap<&'a str, Entry<'a>>,
    /// Its constants and variables, those of extended modules first.
    pub parameters: Vec<Parameter<'a>>,
    /// The module and those that it extends.
    pub closure: Vec<ModuleId>,
    /// Whether its definitions mean the same in every instance.
    pub parameter_free: bool,
}

/// The scopes of all modules.
pub struct Names<'a> {
    /// The scope of each module that is used.
    tables: FxHashMap<ModuleId, Table<'a>>,
    /// How many entries were made.
    count: usize,
}

impl<'a> std::ops::Index<ModuleId> for Names<'a> {
    type Output = Table<'a>;
    fn index(&self, module: ModuleId) -> &Table<'a> {
        &self.tables[&module]
    }
}

/// The offset from which on `definition` can be used, given the RECURSIVE declarations beside it.
pub fn visible_from(definition: &Definition, recursive: &FxHashMap<&str, &Declaration>) -> u32 {
    match (
        recursive.get(definition.name.text.as_str()),
        &definition.body,
    ) {
        (Some(declaration), _) => declaration.name.span.start.min(definition.span.end),
        (None, Body::Function(_)) => definition.span.start,
        (None, _) => definition.span.end,
    }
}

/// The RECURSIVE declarations among `units`, each of which has a definition that fits it.
pub fn recursive_declarations(units: &[Unit]) -> Result<FxHashMap<&str, &Declaration>, Diagnostic> {
    let mut declared = FxHashMap::default();
    let mut waiting = FxHashMap::default();
    for unit in units {
        match unit {
            Unit::Recursive(declarations) => {
                for declaration in declarations {
                    declared.insert(declaration.name.text.as_str(), declaration);
                    waiting.insert(declaration.name.text.as_str(), declaration);
                }
            }
            Unit::Definition(Definition {
                name, parameters, ..
            }) => {
                let declaration = waiting.remove(name.text.as_str());
                if declaration.is_some_and(|it| it.arity != parameters.len()) {
                    let message = format!(
                        "the parameters of `{}` differ from its RECURSIVE declaration",
                        name.text
                    );
                    return Err(module_error(&name.span, message));
                }
            }
            _ => {}
        }
    }
    match waiting
        .values()
        .map(|it| &it.name)
        .min_by_key(|name| name.span.start)
    {
        Some(name) => Err(module_error(
            &name.span,
            format!("`{}` is declared RECURSIVE but never defined", name.text),
        )),
        None => Ok(declared),
    }
}

impl<'a> Names<'a> {
    pub fn new(library: &'a Library) -> Result<Self, Diagnostic> {
        let mut names = Self {
            tables: FxHashMap::default(),
            count: 0,
        };
        for &module in &library.order {
            let table = names.table(library, module)?;
            names.tables.insert(module, table);
            if names.count > MAX_NAMES {
                let message = format!("the modules have more than {MAX_NAMES} names in scope");
                return Err(
                    Diagnostic::new(Cause::Limit, message).at(&library[module].syntax.name.span)
                );
            }
        }
        Ok(names)
    }

    /// What `name` means to the configuration and the request.
    pub fn at_top(&self, library: &Library, name: &str) -> Option<&Entry<'a>> {
        self[library.top()]
            .entries
            .get(name)
            .or_else(|| self[library.root].entries.get(name))
    }

    fn table(&mut self, library: &'a Library, module: ModuleId) -> Result<Table<'a>, Diagnostic> {
        let syntax = &library[module].syntax;
        let mut table = Table {
            closure: library.closure(module),
            ..Table::default()
        };
        for name in &syntax.extends {
            for (text, entry) in self.exports(library.import(module, name)?) {
                table.add(
                    library,
                    text,
                    Entry {
                        visible_from: 0,
                        ..entry
                    },
                    &name.span,
                )?;
            }
        }
        let recursive = recursive_declarations(&syntax.units)?;
        for unit in &syntax.units {
            match unit {
                Unit::Variables(declarations) | Unit::Constants(declarations) => {
                    for declaration in declarations {
                        let Name { text, span } = &declaration.name;
                        let variable = matches!(unit, Unit::Variables(_));
                        let meaning = Meaning::Parameter(Parameter {
                            declaration,
                            variable,
                            module,
                        });
                        table.add(library, text, self.entry(meaning, span.start, false), span)?;
                    }
                }
                Unit::Definition(definition)
                | Unit::Theorem(definition)
                | Unit::Assumption(Some(definition), _) => {
                    let from = visible_from(definition, &recursive);
                    let entry = self.entry(
                        Meaning::Definition(definition, module),
                        from,
                        definition.local,
                    );
                    table.add(library, &definition.name.text, entry, &definition.name.span)?;
                }
                Unit::Instance(instance, local) => {
                    self.add_instance(library, module, instance, *local, &mut table)?
                }
                Unit::Recursive(_) | Unit::Assumption(None, _) | Unit::Module(_) => {}
            }
        }
        let parameters = table
            .entries
            .values()
            .filter_map(|entry| match entry.meaning {
                Meaning::Parameter(parameter) => Some(parameter),
                _ => None,
            });
        table.parameters = parameters.collect();
        let rank = |module| table.closure.iter().position(|&other| other == module);
        table
            .parameters
            .sort_by_key(|it| (rank(it.module), it.declaration.name.span.start));
        table.parameter_free = table.parameters.is_empty() && library[module].outer.is_none();
        self.count += table.entries.len();
        Ok(table)
    }

    fn add_instance(
        &mut self,
        library: &Library,
        module: ModuleId,
        instance: &'a Instance,
        local: bool,
        table: &mut Table<'a>,
    ) -> Result<(), Diagnostic> {
        let place = &instance.module.span;
        for (text, entry) in self.exports(library.import(module, &instance.module)?) {
            let meaning = match entry.meaning {
                Meaning::Parameter(_) => continue,
                Meaning::Definition(_, home) | Meaning::Through(_, home, _)
                    if self[home].parameter_free =>
                {
                    if !local {
                        table.add(
                            library,
                            text,
                            Entry {
                                visible_from: place.start,
                                ..entry
                            },
                            place,
                        )?;
                        continue;
                    }
                    entry.meaning
                }
                inner => Meaning::Through(instance, module, Rc::new(inner)),
            };
            table.add(
                library,
                text,
                self.entry(meaning, place.start, local),
                place,
            )?;
        }
        Ok(())
    }

    fn entry(&mut self, meaning: Meaning<'a>, visible_from: u32, local: bool) -> Entry<'a> {
        self.count += 1;
        Entry {
            meaning,
            identity: self.count,
            visible_from,
            local,
        }
    }

    fn exports(&self, module: ModuleId) -> Vec<(&'a str, Entry<'a>)> {
        let entries = self[module]
            .entries
            .iter()
            .filter(|(_, entry)| !entry.local);
        entries
            .map(|(&text, entry)| (text, entry.clone()))
            .collect()
    }
}

impl<'a> Table<'a> {
    fn add(
        &mut self,
        library: &Library,
        text: &'a str,
        entry: Entry<'a>,
        place: &Span,
    ) -> Result<(), Diagnostic> {
        let Some(earlier) = self.entries.get_mut(text) else {
            self.entries.insert(text, entry);
            return Ok(());
        };
        let is_standard = |entry: &Entry<'_>| match *entry.meaning.original() {
            Meaning::Definition(_, home) => library[home].standard,
            _ => false,
        };
        let is_definition = |entry: &Entry<'_>| !matches!(entry.meaning, Meaning::Parameter(_));
        let is_imported = !std::ptr::eq(&entry.meaning.name().span, place);
        // TLC warns of two imported definitions with one name and arity, and takes the first.
        let is_tolerated = is_imported
            && is_definition(earlier)
            && is_definition(&entry)
            && earlier.meaning.arities() == entry.meaning.arities();
        if std::ptr::eq(earlier.meaning.name(), entry.meaning.name()) {
            earlier.local &= entry.local;
        } else if is_standard(earlier) && !is_standard(&entry) {
            // Standard modules gain operators over the years; older specifications have their own.
            *earlier = entry;
        } else if !is_standard(&entry) && !is_tolerated {
            let first = &earlier.meaning.name().span;
            let help = format!("it is first defined at {first}; rename one of the two");
            return Err(module_error(place, format!("`{text}` is defined twice")).with_help(help));
        }
        Ok(())
    }
}
