//! Finds and parses the modules that a specification needs.

use super::{Request, Root, builtin, module_error, pluscal};
use crate::runtime::limits::MOST_MODULES;
use crate::source::{Cause, Diagnostic, SourceFile, closest};
use crate::syntax::{self, Module, Name, Unit};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// TLC has Java code for these, whatever text it finds for them, so copies of them are not read.
const ALWAYS_STANDARD: [&str; 6] = [
    "Naturals",
    "Integers",
    "Sequences",
    "FiniteSets",
    "TLC",
    "Bags",
];

/// An index into a [`Library`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(pub usize);

/// A parsed module.
pub struct Loaded {
    /// Its syntax, without its submodules.
    pub syntax: Module,
    /// Whether it is one of the embedded standard modules.
    pub standard: bool,
    /// The module that it is a submodule of.
    pub outer: Option<ModuleId>,
    /// The modules that it extends or instantiates, by name.
    pub imports: FxHashMap<String, ModuleId>,
}

/// All modules of a specification, and its configuration.
pub struct Library {
    modules: Vec<Loaded>,
    /// The modules that are used, each after those that it imports.
    pub order: Vec<ModuleId>,
    pub root: ModuleId,
    /// The request's extension of the root.
    pub extension: Option<ModuleId>,
    pub config: Option<Arc<SourceFile>>,
    pub folder: Option<PathBuf>,
    /// The files of the modules that are not standard, each with the name that it was found by.
    pub files: Vec<(String, Arc<SourceFile>)>,
    /// Remarks on the files, for the report.
    pub notes: Vec<String>,
    /// The built-in protocol that the root belongs to.
    protocol: Option<String>,
    /// Where to look for modules.
    search: Vec<PathBuf>,
    /// The outermost modules, by name.
    by_name: FxHashMap<String, ModuleId>,
}

impl std::ops::Index<ModuleId> for Library {
    type Output = Loaded;
    fn index(&self, id: ModuleId) -> &Loaded {
        &self.modules[id.0]
    }
}

impl Library {
    fn empty() -> Self {
        Self {
            modules: Vec::new(),
            order: Vec::new(),
            root: ModuleId(0),
            extension: None,
            config: None,
            folder: None,
            files: Vec::new(),
            notes: Vec::new(),
            protocol: None,
            search: Vec::new(),
            by_name: FxHashMap::default(),
        }
    }

    /// Reads the root module, its configuration, and all that it imports.
    pub fn load(request: &Request) -> Result<Self, Diagnostic> {
        let mut library = Self::empty();
        if let Some(missing) = request.include.iter().find(|folder| !folder.is_dir()) {
            return Err(Diagnostic::new(
                Cause::Usage,
                format!("{} is not a folder", missing.display()),
            ));
        }
        match &request.root {
            Root::Text { module, config } => {
                library.add_file(syntax::source("<module>", module), None, false)?;
                library.config = config
                    .as_ref()
                    .map(|text| syntax::source("<configuration>", text));
            }
            Root::Named(name) => match locate(name) {
                Some(path) => library.add_root_file(&path, request.config.is_none())?,
                None => library.add_protocol(name)?,
            },
        }
        if let Some(path) = &request.config {
            let beside = library.folder.iter().map(|folder| folder.join(path));
            let mut places = std::iter::once(path.clone()).chain(beside);
            let found = places.find_map(|place| with_extension(&place, "cfg"));
            let path = found.unwrap_or_else(|| path.clone());
            let file = syntax::read_file(&path, Cause::Configuration)?;
            let stem = path.file_stem().and_then(|stem| stem.to_str());
            library.config = Some(syntax::config::embedded(&file, stem).unwrap_or(file));
        }
        library.search.extend(request.include.iter().cloned());
        let environment = std::env::var_os("TLA_PATH").unwrap_or_default();
        library
            .search
            .extend(std::env::split_paths(&environment).filter(|folder| folder.is_dir()));
        library.import_all(library.root, &mut Vec::new())?;
        if let Some(text) = &request.extension {
            let extension = library.add_file(syntax::source("<extension>", text), None, false)?;
            library.import_all(extension, &mut Vec::new())?;
            library.extension = Some(extension);
        }
        Ok(library)
    }

    /// The modules of a built-in protocol, whatever files there are.
    pub fn of_protocol(name: &str) -> Result<Self, Diagnostic> {
        let mut library = Self::empty();
        library.add_protocol(name)?;
        library.import_all(library.root, &mut Vec::new())?;
        Ok(library)
    }

    fn add_root_file(&mut self, path: &Path, with_config: bool) -> Result<(), Diagnostic> {
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        let file = syntax::read_file(path, Cause::Specification)?;
        self.root = self.add_file(file.clone(), stem, false)?;
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        self.folder = Some(folder.unwrap_or(Path::new(".")).to_owned());
        self.search.extend(self.folder.clone());
        let beside = ["cfg", "CFG"].map(|extension| path.with_extension(extension));
        if let Some(config) = beside.iter().find(|config| with_config && config.is_file()) {
            self.config = Some(syntax::read_file(config, Cause::Configuration)?);
        } else if with_config {
            self.config = syntax::config::embedded(&file, stem);
        }
        Ok(())
    }

    fn add_protocol(&mut self, name: &str) -> Result<(), Diagnostic> {
        let (module, _) = builtin::heading(name).ok_or_else(|| no_such_root(name))?;
        let file =
            builtin::protocol_module(Some(name), module).ok_or_else(|| no_such_root(name))?;
        self.root = self.add_file(file, Some(module), false)?;
        self.config = builtin::protocol_config(name);
        self.protocol = Some(name.to_owned());
        Ok(())
    }

    /// Adds the modules of a file, and returns the one called `name`, or else the first.
    fn add_file(
        &mut self,
        file: Arc<SourceFile>,
        name: Option<&str>,
        standard: bool,
    ) -> Result<ModuleId, Diagnostic> {
        let file = pluscal::with_translation(file, &mut self.notes)?;
        let first = ModuleId(self.modules.len());
        let mut named = None;
        for module in syntax::parse_modules(&file)? {
            let own_name = module.name.text.clone();
            let id = self.add_module(module, None, standard)?;
            named = named.or((name == Some(&own_name)).then_some(id));
            self.by_name.entry(own_name).or_insert(id);
        }
        let main = named.unwrap_or(first);
        if !standard {
            self.files.push((self[main].syntax.name.text.clone(), file));
        }
        Ok(main)
    }

    fn add_module(
        &mut self,
        mut syntax: Module,
        outer: Option<ModuleId>,
        standard: bool,
    ) -> Result<ModuleId, Diagnostic> {
        let id = ModuleId(self.modules.len());
        if id.0 == MOST_MODULES {
            let message = format!("there are more than {MOST_MODULES} modules");
            return Err(Diagnostic::new(Cause::Limit, message).at(&syntax.name.span));
        }
        let inner: Vec<Unit> = syntax
            .units
            .extract_if(.., |unit| matches!(unit, Unit::Module(_)))
            .collect();
        self.modules.push(Loaded {
            syntax,
            standard,
            outer,
            imports: FxHashMap::default(),
        });
        for unit in inner {
            if let Unit::Module(module) = unit {
                self.add_module(module, Some(id), standard)?;
            }
        }
        Ok(id)
    }

    /// Loads what `module` imports, depth first. `path` holds the modules that wait for it.
    fn import_all(&mut self, module: ModuleId, path: &mut Vec<ModuleId>) -> Result<(), Diagnostic> {
        path.push(module);
        let syntax = &self[module].syntax;
        let names: Vec<Name> = syntax
            .extends
            .iter()
            .chain(&syntax.instantiates)
            .cloned()
            .collect();
        for name in names {
            let imported = self.find(module, &name)?;
            if let Some(start) = path.iter().position(|&waiting| waiting == imported) {
                let cycle = path[start..]
                    .iter()
                    .chain([&imported])
                    .map(|&id| self[id].syntax.name.text.as_str());
                let cycle = cycle.collect::<Vec<_>>().join(" -> ");
                return Err(module_error(
                    &name.span,
                    format!("modules import each other: {cycle}"),
                ));
            }
            if !self.order.contains(&imported) {
                self.import_all(imported, path)?;
            }
            self.modules[module.0].imports.insert(name.text, imported);
        }
        path.pop();
        self.order.push(module);
        Ok(())
    }

    fn find(&mut self, user: ModuleId, name: &Name) -> Result<ModuleId, Diagnostic> {
        let text = name.text.as_str();
        for outer in std::iter::successors(Some(user), |&module| self[module].outer) {
            let is_it =
                |module: &Loaded| module.outer == Some(outer) && module.syntax.name.text == text;
            if let Some(index) = self.modules.iter().position(is_it) {
                return Ok(ModuleId(index));
            }
        }
        // A user's module of the same name must not change what a standard module means.
        let is_old_copy = builtin::has_old_stand_ins(text) && self[user].syntax.name.text == text;
        let only_standard = self[user].standard || ALWAYS_STANDARD.contains(&text) || is_old_copy;
        if !only_standard {
            if let Some(&known) = self
                .by_name
                .get(text)
                .filter(|&&known| !self[known].standard)
            {
                return Ok(known);
            }
            let mut candidates = self
                .search
                .iter()
                .map(|folder| folder.join(format!("{text}.tla")));
            let own = self
                .protocol
                .as_deref()
                .and_then(|protocol| builtin::protocol_module(Some(protocol), text));
            let file = match (own, candidates.find(|path| path.is_file())) {
                (Some(file), _) => Some(file),
                (None, Some(path)) => Some(syntax::read_file(&path, Cause::Specification)?),
                (None, None) => builtin::protocol_module(None, text),
            };
            if let Some(file) = file.filter(|file| !builtin::is_stand_in(text, &file.text)) {
                let module = self.add_file(file, Some(text), false)?;
                let found = &self[module].syntax.name;
                if found.text != text {
                    let message = format!(
                        "this module is called {}, but its file is {text}.tla",
                        found.text
                    );
                    return Err(
                        module_error(&found.span, message).with_help("give both the same name")
                    );
                }
                if builtin::has_old_stand_ins(text) {
                    self.update_old_copy(module)?;
                }
                return Ok(module);
            }
        }
        let is_it = |module: &Loaded| module.standard && module.syntax.name.text == text;
        if let Some(index) = self.modules.iter().position(is_it) {
            return Ok(ModuleId(index));
        }
        let file = builtin::standard_module(text).ok_or_else(|| self.no_such_module(name))?;
        self.add_file(file, Some(text), true)
    }

    /// Makes an old copy of a standard module extend that, and keeps only the operators of the copy
    /// that the module has dropped or changed since.
    fn update_old_copy(&mut self, copy: ModuleId) -> Result<(), Diagnostic> {
        let name = self[copy].syntax.name.clone();
        let standard = self.find(copy, &name)?;
        let signature = |unit: &Unit| match unit {
            Unit::Definition(it) if !it.local => Some((it.name.text.clone(), it.parameters.len())),
            _ => None,
        };
        let current = self[standard].syntax.units.iter().filter_map(signature);
        let current = current.collect_vec();
        let syntax = &mut self.modules[copy.0].syntax;
        syntax.extends.push(name);
        syntax.units.retain_mut(|unit| {
            if let Unit::Recursive(declared) = unit {
                declared.retain(|it| !current.contains(&(it.name.text.clone(), it.arity)));
            }
            signature(unit).is_none_or(|it| !current.contains(&it))
        });
        Ok(())
    }

    fn no_such_module(&self, name: &Name) -> Diagnostic {
        let files: Vec<String> = self
            .search
            .iter()
            .flat_map(|folder| module_names_in(folder))
            .collect();
        let mut known: Vec<&str> = builtin::standard_modules().map(|(name, _)| name).collect();
        known.extend(files.iter().map(String::as_str));
        let help = match closest(&name.text, known) {
            Some(other) => format!("did you mean {other}?"),
            None => format!(
                "put {}.tla beside the specification, or name its folder with -I or in TLA_PATH",
                name.text
            ),
        };
        module_error(&name.span, format!("cannot find module {}", name.text)).with_help(help)
    }

    /// The module that `name` stands for in an EXTENDS or INSTANCE of `user`.
    pub fn import(&self, user: ModuleId, name: &Name) -> Result<ModuleId, Diagnostic> {
        let imported = self[user].imports.get(&name.text).copied();
        imported
            .ok_or_else(|| module_error(&name.span, format!("module {} is not loaded", name.text)))
    }

    /// `module` and all that it extends, each after those that it extends.
    pub fn closure(&self, module: ModuleId) -> Vec<ModuleId> {
        fn visit(library: &Library, module: ModuleId, found: &mut Vec<ModuleId>) {
            if !found.contains(&module) {
                let names = library[module].syntax.extends.iter();
                for extended in names.filter_map(|name| library.import(module, name).ok()) {
                    visit(library, extended, found);
                }
                found.push(module);
            }
        }
        let mut found = Vec::new();
        visit(self, module, &mut found);
        found
    }

    /// The complaint about a PlusCal algorithm that has not been translated, if there is one.
    pub fn untranslated(&self) -> Option<Diagnostic> {
        self.closure(self.root).into_iter().find_map(|module| {
            let syntax = &self[module].syntax;
            let is_translation =
                |unit: &Unit| matches!(unit, Unit::Definition(it) if it.name.text == "Next");
            let is_translated = syntax.units.iter().any(is_translation);
            pluscal::untranslated(&syntax.name.span.file).filter(|_| !is_translated)
        })
    }

    /// The module whose scope the configuration and the request speak in.
    pub fn top(&self) -> ModuleId {
        self.extension.unwrap_or(self.root)
    }
}

/// `path` if it is a file, or else `path` with the extension added if that is one.
fn with_extension(path: &Path, extension: &str) -> Option<PathBuf> {
    let mut longer = path.as_os_str().to_owned();
    longer.push(format!(".{extension}"));
    let is_file = |path: &PathBuf| path.exists() && !path.is_dir();
    let candidates = [path.to_owned(), longer.into()];
    // A program or a note of the same name may lie beside the module.
    let first = usize::from(path.extension().is_none() && is_file(&candidates[1]));
    candidates.into_iter().skip(first).find(is_file)
}

/// The file that the name of a specification stands for.
fn locate(name: &str) -> Option<PathBuf> {
    let path = Path::new(name);
    if path.extension().is_some_and(|extension| extension == "cfg") {
        return Some(path.with_extension("tla")).filter(|module| module.is_file());
    }
    // Where file names ignore case, Pactus.tla must not take the place of the protocol `pactus`.
    let is_protocol = builtin::heading(name).is_some()
        && !module_names_in(Path::new("."))
            .iter()
            .any(|file| file == name);
    with_extension(path, "tla").filter(|_| !is_protocol)
}

fn module_names_in(folder: &Path) -> Vec<String> {
    stems_in(folder, ".tla")
}

/// The names of the files in `folder` that end in `suffix`, without it; sorted.
pub(super) fn stems_in(folder: &Path, suffix: &str) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries
        .filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(suffix)?.to_owned()))
        .sorted()
        .collect()
}

fn no_such_root(name: &str) -> Diagnostic {
    let path = Path::new(name);
    if path.is_dir() {
        return Diagnostic::new(Cause::Usage, format!("{name} is a folder"))
            .with_help("name a .tla file in it");
    }
    let folder = path.parent().unwrap_or(path);
    let files = module_names_in(&Path::new(".").join(folder));
    if path.is_file() && path.extension().is_some_and(|extension| extension == "cfg") {
        let module = match &files[..] {
            [only] => folder.join(format!("{only}.tla")).display().to_string(),
            _ => "Spec.tla".to_owned(),
        };
        let message = format!("{name} is a configuration, and no module of that name is beside it");
        return Diagnostic::new(Cause::Usage, message)
            .with_help(format!("name both: {module} --config {name}"));
    }
    let stem = path
        .file_stem()
        .and_then(|stem| stem.to_str())
        .unwrap_or(name);
    let file = closest(stem, files.iter().map(String::as_str))
        .map(|file| folder.join(format!("{file}.tla")).display().to_string());
    let help = match closest(name, builtin::names()).map(str::to_owned).or(file) {
        Some(other) => format!("did you mean {other}?"),
        None => "`bmc list` shows the built-in protocols".to_owned(),
    };
    Diagnostic::new(
        Cause::Usage,
        format!("there is no file or built-in protocol named {name}"),
    )
    .with_help(help)
}
