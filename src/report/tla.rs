//! A counterexample as a TLA+ module and configuration, with which TLC finds it again.
//!
//! The module only constrains TLC's search to the states of the trace. The behaviours and the
//! property stay the specification's own, so TLC's verdict owes nothing to bmc.

use super::changes::{loop_text, step_name};
use super::files;
use crate::source::{Cause, Diagnostic};
use crate::spec::{ExprId, ExprKind, Model, Request};
use crate::syntax::{self, config::Config};
use crate::trace::{Trace, Violation, ViolationKind};
use crate::value::{Symbol, Value};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Starts both files. Only files that start so are ever replaced.
const MARK: &str = "\\* A counterexample from bmc, format ";
/// The version of the two files' format.
const VERSION: u32 = 1;

/// Refuses a name that no module can have, and files that someone else wrote.
pub fn check_target(path: &Path) -> Result<(), Diagnostic> {
    let name = module_name(path);
    if !syntax::is_identifier(&name) {
        let message = format!("`{name}` cannot name a TLA+ module");
        return Err(Diagnostic::new(Cause::Usage, message)
            .with_help("use letters, digits and _ in the name of the file"));
    }
    for file in [path.to_owned(), path.with_extension("cfg")] {
        files::check_file(&file)?;
        let is_foreign = |old: Vec<u8>| !old.is_empty() && !old.starts_with(MARK.as_bytes());
        if std::fs::read(&file).is_ok_and(is_foreign) {
            let message = format!("{} exists and is no trace from bmc", file.display());
            return Err(Diagnostic::new(Cause::Usage, message).with_help("choose another name"));
        }
    }
    Ok(())
}

fn module_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

/// A trace, and the model that it belongs to.
pub struct Counterexample<'a> {
    pub model: &'a Model,
    /// How the model was chosen.
    pub request: &'a Request,
    pub trace: &'a Trace,
    /// What they violate; none for a counterexample to induction.
    pub violation: Option<&'a Violation>,
    /// The property at fault.
    pub property: Option<&'a str>,
}

/// The two files while they are written.
#[derive(Default)]
struct Texts {
    definitions: String,
    /// The entries of the configuration's CONSTANTS.
    constants: Vec<String>,
    /// The model values that the module names.
    model_values: BTreeSet<Symbol>,
}

impl Counterexample<'_> {
    /// Writes the module to `path` and its configuration beside it. Says how to run TLC on them.
    pub fn write(&self, path: &Path) -> Result<String, Diagnostic> {
        check_target(path)?;
        let name = module_name(path);
        if name == self.model.name {
            let message = format!("the trace's module cannot be called {name} too");
            return Err(Diagnostic::new(Cause::Usage, message));
        }
        let mut values = self.trace.steps.iter().flat_map(|step| &step.values);
        if values.any(Value::is_elided) {
            let path = path.display();
            return Ok(format!("a state is too large to write to {path}"));
        }
        let mut modules = self.model.provenance.files.iter();
        if let Some((name, _)) = modules.find(|(_, file)| !file.translation.is_empty()) {
            let path = path.display();
            return Ok(format!(
                "{path} is not written: TLC needs {name} to be translated first"
            ));
        }
        let folders = self.supply_modules(path)?;
        let library = std::env::join_paths(folders).unwrap_or_default();
        let library = format!("-DTLA-Library={}", library.to_string_lossy());
        let file = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let file = file.to_string_lossy();
        let words = ["java", &library, "-cp", "tla2tools.jar", "tlc2.TLC", &file];
        let mut command = shlex::try_join(words).unwrap_or_default();
        // A flag, because older releases of TLC do not know CHECK_DEADLOCK.
        if self.kind() != Some(ViolationKind::Deadlock) {
            command += " -deadlock";
        }
        let (module, config) = self.texts(&name)?;
        files::write(&path.with_extension("cfg"), &config)?;
        files::write(path, &module)?;
        let path = path.display();
        Ok(format!("wrote {path}; confirm it with: {command}"))
    }

    /// The folders with the specification's modules. Built-in ones are put beside `path`.
    fn supply_modules(&self, path: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
        let provenance = &self.model.provenance;
        let mut folders = Vec::new();
        for (name, file) in &provenance.files {
            let mut place = PathBuf::from(&file.name);
            if provenance.folder.is_none() || !place.is_file() {
                place = path.with_file_name(format!("{name}.tla"));
                match std::fs::read(&place) {
                    Ok(old) if old == file.text.as_bytes() => {}
                    Ok(_) => {
                        let place = place.display();
                        let message = format!("{place} differs from the module of the trace");
                        return Err(Diagnostic::new(Cause::Usage, message));
                    }
                    Err(_) => files::write(&place, &file.text)?,
                }
            }
            folders.extend(place.with_file_name(".").canonicalize());
        }
        Ok(folders.into_iter().unique().collect())
    }

    fn texts(&self, name: &str) -> Result<(String, String), Diagnostic> {
        let original = self.model.provenance.config.as_ref();
        let original = original.map(syntax::config::parse);
        let original = original.transpose()?.unwrap_or_default();
        let mut texts = Texts::default();
        self.constants(&mut texts);
        let mut config = self.states(&mut texts);
        config += &self.behaviours(&original, &mut texts);
        config += &self.checks(&original);

        let mut declared = vec!["BmcOrder".to_owned()];
        for value in &texts.model_values {
            let value = value.text();
            declared.push(format!("Bmc_{value}"));
            texts.constants.push(format!("Bmc_{value} = {value}"));
        }
        // TLC's reader of configurations knows no escapes.
        let needs_escape = |c: char| c.is_control() || "\"\\".contains(c);
        let order = self.model.provenance.symbol_order.iter();
        let order = order.filter(|name| !name.contains(needs_escape));
        let heading = format!("{MARK}{VERSION}.\n");
        let module = format!(
            "{heading}---- MODULE {name} ----\nEXTENDS {}, Integers, TLC\n\nCONSTANTS {}\n\n{}====\n",
            self.model.name,
            declared.join(", "),
            texts.definitions,
        );
        let config = format!(
            "{heading}CONSTANTS\n    \\* CHOOSE goes by the order in which TLC first sees names.\n    \
             BmcOrder = {{{}}}\n    {}\n{config}",
            order.map(|name| format!("\"{name}\"")).join(", "),
            texts.constants.join("\n    "),
        );
        Ok((module, config))
    }

    /// The original settings, but for constants that the command line or the solver chose.
    fn constants(&self, texts: &mut Texts) {
        let given = &self.request.constants;
        let chosen = given.iter().map(|constant| &constant.name);
        let chosen = chosen.chain(&self.trace.open_constants).unique();
        texts.constants.clone_from(&self.model.provenance.settings);
        for name in chosen {
            let known = self
                .trace
                .constants
                .iter()
                .find(|known| known.name == *name);
            let written = given.iter().rfind(|constant| constant.name == *name);
            let text = match (known, written) {
                (Some(known), _) => texts.text(&known.value),
                (None, Some(written)) => written.expression.clone(),
                (None, None) => continue,
            };
            texts.definitions += &format!("BmcValueOf{name} == {text}\n\n");
            texts.constants.push(format!("{name} <- BmcValueOf{name}"));
        }
    }

    /// Defines the states, and gives the entries that hold TLC to them.
    fn states(&self, texts: &mut Texts) -> String {
        let trace = self.trace;
        if trace.variables.is_empty() {
            return String::new();
        }
        let states = trace.steps.iter().enumerate().map(|(index, step)| {
            let fields = trace.variables.iter().zip(&step.values);
            let mut fields =
                fields.map(|(name, value)| format!("{name} |-> {}", texts.text(value)));
            let (name, fields) = (step_name(trace, index), fields.join(",\n     "));
            format!("    \\* {index}: {name}\n    [{fields}]")
        });
        let states = states.collect_vec().join(",\n");
        let ending = loop_text(trace).map_or_else(String::new, |text| format!("\n    \\* {text}"));
        let tests = trace.variables.iter();
        let tests = tests.map(|name| format!("\n    /\\ {name} = BmcTrace[bmcAt].{name}"));
        let (tests, last) = (tests.format(""), trace.steps.len());
        texts.definitions += &format!(
            "BmcTrace == <<\n{states}{ending}\n>>\n\n\
             BmcAt(bmcAt) =={tests}\n\n\
             BmcState == \\E bmcAt \\in 1..{last} : BmcAt(bmcAt)\n\
             BmcStep == \\E bmcAt \\in 2..{last} : BmcAt(bmcAt - 1) /\\ BmcAt(bmcAt)'\n"
        );
        "CONSTRAINT BmcState\nACTION_CONSTRAINT BmcStep\n".to_owned()
    }

    /// The entries that name the behaviours. Those of an induction step start anywhere.
    fn behaviours(&self, original: &Config, texts: &mut Texts) -> String {
        let Request { init, next, .. } = self.request;
        let is_unchanged = init.is_none() && next.is_none() && self.violation.is_some();
        if let Some(specification) = original.specification.as_ref().filter(|_| is_unchanged) {
            return format!("SPECIFICATION {}\n", specification.span.text());
        }
        let text = |given: &Option<String>, configured: &Option<syntax::Expr>, found: ExprId| {
            let found = match self.model[found].kind {
                ExprKind::Call(definition, ref arguments) if arguments.is_empty() => {
                    &self.model[definition].name
                }
                _ => self.model[found].span.text(),
            };
            let configured = configured.as_ref().map(|name| name.span.text());
            given.as_deref().or(configured).unwrap_or(found).to_owned()
        };
        let init = match self.violation {
            Some(_) => text(init, &original.init, self.model.init),
            None => "BmcAt(1)".to_owned(),
        };
        let next = text(next, &original.next, self.model.next);
        texts.definitions += &format!("\nBmcInit == {init}\nBmcNext == {next}\n");
        "INIT BmcInit\nNEXT BmcNext\n".to_owned()
    }

    /// The entries that ask for the one thing that the trace violates.
    fn checks(&self, original: &Config) -> String {
        let configured = original.properties.iter().map(|name| name.span.text());
        let mut temporal = configured.chain(self.request.properties.iter().map(String::as_str));
        match (self.kind(), self.property) {
            (Some(ViolationKind::Assumption | ViolationKind::Deadlock), _) | (_, None) => {
                String::new()
            }
            (_, Some(name)) if temporal.contains(name) => format!("PROPERTY {name}\n"),
            (_, Some(name)) => format!("INVARIANT {name}\n"),
        }
    }

    fn kind(&self) -> Option<ViolationKind> {
        self.violation.map(|violation| violation.kind)
    }
}

impl Texts {
    /// `value` as TLA+. A module can name a model value only through a constant.
    fn text(&mut self, value: &Value) -> String {
        let mut list = |values: &[Value]| values.iter().map(|value| self.text(value)).join(", ");
        match value {
            Value::Model(name) => {
                self.model_values.insert(*name);
                format!("Bmc_{}", name.text())
            }
            Value::Set(set) => format!("{{{}}}", list(set.elements())),
            Value::Function(function) => {
                if let Some(elements) = function.as_sequence() {
                    return format!("<<{}>>", list(elements));
                }
                let keys = function.domain().elements().iter();
                let fields: Option<Vec<_>> = keys.map(Value::as_field_name).collect();
                if let Some(fields) = fields {
                    let entries = fields.iter().zip(function.values());
                    let mut entries = entries.map(|(key, v)| format!("{key} |-> {}", self.text(v)));
                    return format!("[{}]", entries.join(", "));
                }
                let entry = |(key, value)| format!("{} :> {}", self.text(key), self.text(value));
                format!("({})", function.entries().map(entry).join(" @@ "))
            }
            Value::Int(number) if *number < 0 => format!("({number})"),
            _ => value.to_string(),
        }
    }
}
