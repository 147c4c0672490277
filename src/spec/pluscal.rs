//! Runs the official PlusCal translator on a copy of a module. A missing translation is supplied;
//! one that is there is checked as it stands, as TLC would, and only compared.

use super::module_error;
use crate::source::{Diagnostic, SourceFile, Span};
use crate::syntax;
use crate::syntax::config::{self, Config};
use crate::syntax::pluscal::{Algorithm, Translation, code};
use anyhow::{Context, bail};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::env;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};

/// The constant that the translator declares for variables without an initial value.
pub const DEFAULT_VALUE: &str = "defaultInitValue";

const JAR: &str = "tla2tools.jar";
const HOW_TO_INSTALL: &str = "install Java, and set TLA2TOOLS_JAR to the path of tla2tools.jar";

/// The translator's answer for each text. A job loads its model many times, and Java starts slowly.
static ANSWERS: Mutex<BTreeMap<String, Result<String, String>>> = Mutex::new(BTreeMap::new());

/// `file`, with a translation if it has an algorithm. What is doubtful goes to `notes`.
pub fn with_translation(
    file: Arc<SourceFile>,
    notes: &mut Vec<String>,
) -> Result<Arc<SourceFile>, Diagnostic> {
    let Some(algorithm) = Algorithm::find(&file) else {
        return Ok(file);
    };
    let (place, fresh) = (&algorithm.heading, translate(&file.text));
    let marked = Translation::find(&file.text);
    let words = code(&file.text).map(|(_, word)| word);
    let defines_next = words
        .tuple_windows()
        .any(|(name, a, b)| (name, a, b) == ("Next", "=", "="));
    if defines_next {
        notes.extend(match (marked, fresh) {
            (Some(old), Some(Ok(fresh))) => staleness(&file, &old, &fresh),
            (None, _) => Some(not_compared(place, "no BEGIN TRANSLATION marks it")),
            (_, Some(Err(why))) => Some(not_compared(place, &why)),
            (_, None) => Some(not_compared(place, &format!("for that, {HOW_TO_INSTALL}"))),
        });
        return Ok(file);
    }
    match fresh {
        Some(Ok(fresh)) => insert(&file, marked, &fresh)
            .ok_or_else(|| module_error(place, "the PlusCal translator wrote no translation")),
        Some(Err(why)) => {
            let place = blamed_by(&why, &file).unwrap_or_else(|| place.clone());
            Err(module_error(&place, why))
        }
        // The model may not need the translation. If it does, `untranslated` reports that.
        None => Ok(file),
    }
}

/// The complaint about a module whose algorithm could not be translated for want of a translator.
pub fn untranslated(file: &Arc<SourceFile>) -> Option<Diagnostic> {
    let message = "this PlusCal algorithm has not been translated to TLA+";
    let help = format!("translate it in your editor or with `pcal.trans`; or {HOW_TO_INSTALL}");
    Some(module_error(&Algorithm::find(file)?.heading, message).with_help(help))
}

/// Makes [`DEFAULT_VALUE`] a model value, as the translator's own configuration does.
pub fn give_default_value(config: &mut Config) -> Result<(), Diagnostic> {
    let mut targets = config.settings.iter().map(|it| it.target.span.text());
    if !targets.contains(DEFAULT_VALUE) {
        let entry = format!("CONSTANT {DEFAULT_VALUE} = {DEFAULT_VALUE}");
        let entry = config::parse(&syntax::source("<default>", &entry))?;
        config.settings.splice(..0, entry.settings);
    }
    Ok(())
}

fn not_compared(place: &Span, why: &str) -> String {
    format!("{place}: the PlusCal translation was not compared with this algorithm: {why}")
}

/// The place that a message of the translator names, as in `line 7, column 3`.
fn blamed_by(message: &str, file: &Arc<SourceFile>) -> Option<Span> {
    let number_after = |label: &str| -> Option<usize> {
        let rest = message.split_once(label)?.1;
        rest.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    let line = number_after("line ")?.checked_sub(1)?;
    let column = number_after("column ")?.checked_sub(1)?;
    let start = lines_length(&file.text, line);
    let mut words = code(file.text[start..].lines().next()?);
    let (at, word) = words.find(|(at, word)| at + word.len() > column)?;
    Some(Span {
        file: file.clone(),
        start: (start + at) as u32,
        end: (start + at + word.len()) as u32,
    })
}

fn lines_length(text: &str, count: usize) -> usize {
    text.split_inclusive('\n').take(count).map(str::len).sum()
}

/// `file` with the translation that `fresh` has. The rest stays the user's, byte for byte.
fn insert(file: &SourceFile, marked: Option<Translation>, fresh: &str) -> Option<Arc<SourceFile>> {
    let new = Translation::find(fresh)?;
    let at = match marked {
        Some(empty) => empty.body.end,
        None => lines_length(&file.text, fresh[..new.opening.start].lines().count()),
    };
    let mut text = file.text.clone();
    text.insert_str(at, &fresh[new.body.clone()]);
    Some(Arc::new(SourceFile {
        name: file.name.clone(),
        text,
        translation: at..at + new.body.len(),
    }))
}

fn staleness(file: &Arc<SourceFile>, old: &Translation, fresh: &str) -> Option<String> {
    let new = Translation::find(fresh).map_or("", |new| &fresh[new.body]);
    let (written, wanted) = (units(&file.text[old.body.clone()]), units(new));
    let names = wanted.keys().chain(written.keys()).unique();
    let differing = names.filter(|name| written.get(*name) != wanted.get(*name));
    let differing = differing.collect_vec();
    if differing.is_empty() {
        return None;
    }
    let place = Span {
        file: file.clone(),
        start: old.opening.start as u32,
        end: old.opening.end as u32,
    };
    let more = if differing.len() > 3 { ", ..." } else { "" };
    Some(format!(
        "{place}: this translation is stale: the PlusCal algorithm gives another {}{more}; \
         the translation was checked as it stands, so translate again",
        differing.iter().take(3).format(", ")
    ))
}

/// A token, with its column if it can be a bullet.
type Token<'a> = (&'a str, Option<usize>);

/// The declarations and definitions of a translation by name, without what differs between
/// releases of the translator: layout, the order of variables, and the spelling of UNCHANGED and of termination.
fn units(text: &str) -> BTreeMap<&str, Vec<Token<'_>>> {
    let mut units: BTreeMap<&str, Vec<Token<'_>>> = BTreeMap::new();
    let mut name = "";
    for (at, word) in code(text) {
        let column = at - text[..at].rfind('\n').map_or(0, |end| end + 1);
        if column == 0 && syntax::is_identifier(word) {
            name = match word {
                "VARIABLE" => "VARIABLES",
                word => word,
            };
            continue;
        }
        let is_bullet = ["/\\", "\\/"].contains(&word) && name != "Next";
        let unit = units.entry(name).or_default();
        unit.push((word, is_bullet.then_some(column)));
    }
    let termination = units.remove("Terminating").unwrap_or_default();
    for (&name, unit) in &mut units {
        if let Some(at) = unit.iter().position(|token| token.0 == "Terminating") {
            unit.splice(at..=at, termination.iter().skip(2).map(|it| (it.0, None)));
        }
        match name {
            "Next" => unit.retain(|token| !["(", ")", "/\\"].contains(&token.0)),
            "VARIABLES" | "vars" => {
                unit.retain(|token| token.0 != ",");
                unit.sort_unstable();
            }
            _ => {}
        }
        while let Some(at) = unit.windows(2).position(is_one_unchanged) {
            let variable = unit[at + 1];
            unit.splice(at..=at, [variable, ("'", None), ("=", None)]);
        }
        for after in unit.split_mut(|token| token.0 == "UNCHANGED").skip(1) {
            if let [("<", _), list @ ..] = after
                && let Some(end) = list.iter().position(|token| token.0 == ">")
            {
                list[..end].sort_unstable();
            }
        }
    }
    units
}

/// Whether two tokens say `UNCHANGED x`, which some releases write as `x' = x`.
fn is_one_unchanged(tokens: &[Token<'_>]) -> bool {
    matches!(tokens, [("UNCHANGED", _), (name, _)] if syntax::is_identifier(name))
}

/// The module as the translator rewrites it, or its complaint; nothing if there is no translator.
fn translate(text: &str) -> Option<Result<String, String>> {
    let (java, jar) = (java()?, jar()?);
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    let run = || run_translator(java, jar, text).map_err(|error| format!("{error:#}"));
    Some(answers.entry(text.to_owned()).or_insert_with(run).clone())
}

fn run_translator(java: PathBuf, jar: PathBuf, text: &str) -> anyhow::Result<String> {
    let folder = tempfile::tempdir().context("cannot make a folder for the PlusCal translator")?;
    let copy = folder.path().join("Copy.tla");
    std::fs::write(&copy, text).with_context(|| format!("cannot write {}", copy.display()))?;
    let output = Command::new(&java)
        .args(["-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", "-cp"])
        .arg(jar)
        .args(["pcal.trans", "-nocfg", "Copy.tla"])
        .current_dir(folder.path())
        .stdin(Stdio::null())
        .output()
        .with_context(|| format!("cannot run {}", java.display()))?;
    let said = [output.stdout, output.stderr].concat();
    let said = String::from_utf8_lossy(&said);
    let complaint = said.split_once("Unrecoverable error:").map(|(_, why)| why);
    if complaint.is_some() || !output.status.success() {
        let words = complaint.unwrap_or(&said).split_whitespace();
        let why = words.filter(|&word| word != "--").join(" ");
        bail!(
            "the PlusCal translator says: {}",
            why.trim_end_matches(['.', ' '])
        );
    }
    let fresh = std::fs::read_to_string(&copy).context("cannot read the PlusCal translation")?;
    Ok(fresh.replace("\r\n", "\n"))
}

fn paths_in(variable: &str) -> Vec<PathBuf> {
    env::split_paths(&env::var_os(variable).unwrap_or_default()).collect()
}

fn java() -> Option<PathBuf> {
    let home = env::var_os("JAVA_HOME").map(|home| PathBuf::from(home).join("bin"));
    let folders = home.into_iter().chain(paths_in("PATH"));
    let program = format!("java{}", env::consts::EXE_SUFFIX);
    let mut candidates = folders
        .filter(|it| it.is_absolute())
        .map(|it| it.join(&program));
    candidates.find(|path| path.is_file())
}

/// A jar beside the specification is never run: checking a download must not run its code.
fn jar() -> Option<PathBuf> {
    if let Some(named) = env::var_os("TLA2TOOLS_JAR") {
        return std::path::absolute(named).ok();
    }
    let on_class_path = paths_in("CLASSPATH").into_iter();
    let on_class_path = on_class_path.filter(|path| path.is_absolute() && path.ends_with(JAR));
    let installed = ["/usr/local/lib", "/usr/share/java"].map(|it| PathBuf::from(it).join(JAR));
    let extensions = env::home_dir().into_iter().flat_map(|home| {
        let entries = home.join(".vscode/extensions").read_dir();
        entries.into_iter().flatten().flatten()
    });
    let in_editor = extensions
        .filter(|entry| {
            entry
                .file_name()
                .to_string_lossy()
                .starts_with("tlaplus.vscode-ide-")
        })
        .map(|entry| entry.path().join("tools").join(JAR));
    let mut candidates = on_class_path
        .chain(installed)
        .chain(in_editor.sorted().rev());
    candidates.find(|path| path.is_file())
}
