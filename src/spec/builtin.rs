//! The protocols and the standard modules that are embedded in the program.

use super::library::Library;
use super::{Demand, Level, Request, Root};
use crate::source::{Diagnostic, SourceFile};
use crate::syntax::config::{Config, Given, Setting};
use crate::syntax::{self, Definition, Unit};
use include_dir::{Dir, File, include_dir};
use itertools::Itertools;
use std::sync::Arc;

static PROTOCOLS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/encodings");
static STANDARD_MODULES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/spec/modules");

/// What the file names of the standard modules start with.
const STANDARD_FOLDER: &str = "<standard>";

#[derive(Clone, Debug)]
pub struct Protocol {
    /// The name that stands for it in place of a path.
    pub name: String,
    /// One line about it.
    pub description: String,
    pub constants: Vec<ProtocolConstant>,
    /// What can be checked of it, the defaults first.
    pub properties: Vec<ProtocolProperty>,
}

#[derive(Clone, Debug)]
pub struct ProtocolConstant {
    pub name: String,
    /// Its default as TLA+ text, which may mention other constants.
    pub default: String,
}

#[derive(Clone, Debug)]
pub struct ProtocolProperty {
    pub name: String,
    /// The comment above its definition.
    pub description: String,
    /// Whether it is checked when no property is named.
    pub default: bool,
    /// Whether it is meant to fail, so that its counterexample shows what can be reached.
    pub witness: bool,
    /// Whether it is about more than one state, and so no invariant.
    pub temporal: bool,
}

/// The names of the built-in protocols, sorted.
pub fn names() -> Vec<&'static str> {
    let folders = PROTOCOLS.dirs().filter_map(|folder| folder.path().to_str());
    folders
        .filter(|name| config_file(name).is_some())
        .sorted()
        .collect()
}

/// All built-in protocols, sorted by name.
pub fn protocols() -> Result<Vec<Protocol>, Diagnostic> {
    super::on_large_stack(|| names().into_iter().map(describe).collect())
}

fn describe(name: &str) -> Result<Protocol, Diagnostic> {
    let library = Library::of_protocol(name)?;
    let config = library.config.as_ref().map(syntax::config::parse);
    let config = config.transpose()?.unwrap_or_default();
    let mut modules = library.closure(library.root);
    modules.retain(|&module| !library[module].standard);
    let units: Vec<&Unit> = modules
        .iter()
        .flat_map(|&module| &library[module].syntax.units)
        .collect();

    let mut properties = candidates(&units, &config);
    let mut request = Request::new(Root::Named(name.to_owned()));
    request.properties = properties.iter().map(|it| it.name.clone()).collect();
    let model = super::build(&request, &library)?;
    let mut loaded = model.properties.iter();
    properties.retain_mut(|property| {
        let demands = loaded.next().map_or(&[][..], |it| &it.demands);
        property.temporal = !matches!(demands, [Demand::Initially(_)]);
        let is_property = match *demands {
            [Demand::Initially(formula)] => model[formula].level > Level::Constant,
            // A specification with its fairness is no property.
            _ => !demands.iter().any(|it| matches!(it, Demand::Initially(_))),
        };
        property.default || is_property
    });
    Ok(Protocol {
        name: name.to_owned(),
        description: heading(name).map_or("", |heading| heading.1).to_owned(),
        constants: config
            .settings
            .iter()
            .filter_map(|it| constant(&units, it))
            .collect(),
        properties,
    })
}

/// The definitions without parameters that other modules can see.
fn definitions<'a>(units: &[&'a Unit]) -> impl Iterator<Item = &'a Definition> {
    units.iter().filter_map(|unit| match unit {
        Unit::Definition(it) if !it.local && it.parameters.is_empty() => Some(it),
        _ => None,
    })
}

/// The constant that `setting` gives a default, unless it overrides something else.
fn constant(units: &[&Unit], setting: &Setting) -> Option<ProtocolConstant> {
    let name = setting.target.span.text();
    let mut declared = units.iter().flat_map(|unit| match unit {
        Unit::Constants(declarations) => declarations.as_slice(),
        _ => &[],
    });
    declared.find(|it| it.name.text == name && it.arity == 0)?;
    let default = match &setting.given {
        Given::Value(..) => setting.span.text().split_once('=')?.1,
        Given::Replacement(other) => {
            let other = other.span.text();
            let definition = definitions(units).find(|it| it.name.text == other);
            let parts = definition.and_then(|it| it.span.text().split_once("=="));
            parts.map_or(other, |(_, body)| body)
        }
    };
    Some(ProtocolConstant {
        name: name.to_owned(),
        default: default.split_whitespace().join(" "),
    })
}

/// What the configuration checks; then the definitions whose comment starts with `Witness:` or
/// `Property:`, and those with any comment that nothing refers to.
fn candidates(units: &[&Unit], config: &Config) -> Vec<ProtocolProperty> {
    let texts = units.iter().filter_map(|unit| match unit {
        Unit::Definition(definition) => Some(&definition.span),
        Unit::Assumption(_, assumption) => Some(&assumption.span),
        _ => None,
    });
    let roots = [
        &config.specification,
        &config.init,
        &config.next,
        &config.view,
    ]
    .into_iter()
    .flatten();
    let roots = roots
        .chain(&config.constraints)
        .chain(&config.action_constraints);
    let texts = texts
        .chain(roots.map(|it| &it.span))
        .chain(config.settings.iter().map(|it| &it.span));
    let lines = texts.flat_map(|span| span.text().lines());
    let code = lines.filter_map(|line| line.split("\\*").next());
    let mentions = code.flat_map(syntax::words).counts();
    let candidates = definitions(units).filter_map(|definition| {
        let (name, comment) = (&definition.name.text, comment_above(&definition.span));
        let label = ["Witness: ", "Property: "]
            .into_iter()
            .find(|label| comment.starts_with(label));
        let mut checked = config.invariants.iter().chain(&config.properties);
        let default = checked.any(|it| it.span.text() == name);
        let is_unused = mentions.get(name.as_str()) == Some(&1) && !comment.is_empty();
        (default || label.is_some() || is_unused).then(|| ProtocolProperty {
            name: name.clone(),
            description: comment[label.map_or(0, str::len)..].to_owned(),
            default,
            witness: label == Some("Witness: "),
            temporal: false,
        })
    });
    candidates.sorted_by_key(|it| !it.default).collect()
}

/// The `\*` lines directly above `span`, joined.
fn comment_above(span: &crate::source::Span) -> String {
    let before = span.file.text[..span.start as usize].lines().rev();
    let lines: Vec<&str> = before.map_while(|line| line.strip_prefix("\\*")).collect();
    lines.iter().rev().map(|line| line.trim()).join(" ")
}

fn config_file(protocol: &str) -> Option<&'static File<'static>> {
    PROTOCOLS.get_file(format!("{protocol}/{protocol}.cfg"))
}

/// The root module and the description, from the first line of the configuration.
pub(super) fn heading(protocol: &str) -> Option<(&'static str, &'static str)> {
    let line = config_file(protocol)?.contents_utf8()?.lines().next()?;
    let (module, description) = line.strip_prefix("\\*")?.split_once(':')?;
    Some((module.trim(), description.trim()))
}

fn source(folder: &str, file: &File<'_>) -> Option<Arc<SourceFile>> {
    Some(syntax::source(
        format!("{folder}/{}", file.path().display()),
        file.contents_utf8()?,
    ))
}

pub(super) fn protocol_config(protocol: &str) -> Option<Arc<SourceFile>> {
    source("encodings", config_file(protocol)?)
}

/// A module of any protocol; of `preferred`, if it has one of that name.
pub(super) fn protocol_module(preferred: Option<&str>, module: &str) -> Option<Arc<SourceFile>> {
    let others = PROTOCOLS
        .dirs()
        .filter_map(|folder| folder.path().to_str())
        .sorted();
    let mut folders = preferred.into_iter().chain(others);
    source(
        "encodings",
        folders.find_map(|folder| PROTOCOLS.get_file(format!("{folder}/{module}.tla")))?,
    )
}

pub(super) fn standard_module(module: &str) -> Option<Arc<SourceFile>> {
    source(
        STANDARD_FOLDER,
        STANDARD_MODULES.get_file(format!("{module}.tla"))?,
    )
}

pub(super) fn is_standard_file(file: &SourceFile) -> bool {
    file.name.starts_with(STANDARD_FOLDER)
}

/// The name and the text of each standard module.
pub(super) fn standard_modules() -> impl Iterator<Item = (&'static str, &'static str)> {
    STANDARD_MODULES
        .files()
        .filter_map(|file| Some((file.path().file_stem()?.to_str()?, file.contents_utf8()?)))
}

/// The identifiers of TLC's version of a standard module, in order, from its `\* names:` lines.
/// They decide the order of strings that are spelled the same.
pub(super) fn names_in_original(text: &str) -> impl Iterator<Item = &str> {
    let lines = text
        .lines()
        .filter_map(|line| line.strip_prefix("\\* names:"));
    lines.flat_map(str::split_whitespace)
}

/// Whether a file is a copy of a module whose text only stands in for what a tool has built in.
pub(super) fn is_stand_in(module: &str, text: &str) -> bool {
    let mark = match module {
        "Apalache" => "ApaFoldSet",
        "Variants" => "VariantGetUnsafe",
        "TLCExt" => "AssertError",
        "Randomization" => "RandomSubset",
        "Json" => "JsonSerialize",
        "IOUtils" => "IOExec",
        _ => return false,
    };
    text.contains(mark)
}

/// Whether this module's text only ever stands in for code, so that a copy that is not recognised
/// as such is an old one.
pub(super) fn has_old_stand_ins(module: &str) -> bool {
    module == "Apalache"
}

/// The core module that defines `name`, or else a community module that does.
pub(super) fn module_that_defines(name: &str) -> Option<&'static str> {
    let defines = |line: &str| {
        let heading = line
            .split_once("==")
            .filter(|_| !line.starts_with([' ', '\\']))
            .map(|(heading, _)| heading);
        let words: Vec<&str> = heading.unwrap_or_default().split_whitespace().collect();
        match words[..] {
            [_, symbol, _] if !words[0].contains('(') => symbol == name,
            [first, ..] => first.split('(').next() == Some(name),
            [] => false,
        }
    };
    let modules = standard_modules().filter(|(_, text)| text.lines().any(defines));
    let best =
        modules.min_by_key(|&(module, text)| (names_in_original(text).next().is_none(), module));
    best.map(|(module, _)| module).filter(|_| name != "LOCAL")
}
