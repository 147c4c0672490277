//! The table of a sweep, made from the JSON reports of its instances wherever those were run.

use super::style::{self, FAINT, STRONG, paint, table};
use super::verdict::{count, row_word};
use super::{Verdict, json};
use crate::source::{Cause, Diagnostic};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value as Json, json};

/// The fields of a report that the table needs.
#[derive(Debug, Deserialize)]
struct Fields {
    version: u64,
    verdict: Verdict,
    /// The kind of violation or stop.
    kind: Option<String>,
    /// The property at fault.
    property: Option<String>,
    /// The depth of the trace, or the one that was cleared.
    depth: Option<usize>,
    /// The answer as a sentence.
    message: String,
    status: u8,
    /// The constants from the command line, as TLA+ text.
    #[serde(default)]
    constants: Map<String, Json>,
}

/// The report of one instance.
#[derive(Debug)]
pub struct Instance {
    /// What the table shows of it.
    fields: Fields,
    /// The whole report, with the fields that this release does not know.
    report: Json,
}

impl Instance {
    /// The instance that `report` tells of.
    pub fn new(report: Json) -> Result<Self, String> {
        let fields = Fields::deserialize(&report).map_err(|error| error.to_string())?;
        if fields.version != json::VERSION {
            return Err(format!("its version is {}", fields.version));
        }
        Ok(Self { fields, report })
    }

    /// The instances in `text`: reports of single runs or of sweeps, one after another.
    pub fn read_all(text: &str) -> Result<Vec<Self>, String> {
        let mut instances = Vec::new();
        for report in serde_json::Deserializer::from_str(text).into_iter::<Json>() {
            let mut report = report.map_err(|error| error.to_string())?;
            let reports = match report.get_mut("instances").map(Json::take) {
                Some(Json::Array(reports)) => reports,
                _ => vec![report],
            };
            for report in reports {
                instances.push(Self::new(report)?);
            }
        }
        Ok(instances)
    }

    /// The constants that make this instance.
    pub fn constants(&self) -> &Map<String, Json> {
        &self.fields.constants
    }

    fn value(&self, name: &str) -> &str {
        let value = self.constants().get(name).and_then(Json::as_str);
        value.unwrap_or("-")
    }

    /// None if the ASSUMEs exclude it.
    fn verdict(&self) -> Option<Verdict> {
        (self.fields.kind.as_deref() != Some("assumption")).then_some(self.fields.verdict)
    }

    fn detail(&self) -> String {
        let fields = &self.fields;
        let steps = count(fields.depth.unwrap_or(0), "step");
        match fields.verdict {
            Verdict::Proved => String::new(),
            Verdict::NoViolation => format!("within {steps}"),
            Verdict::Violated => {
                let what = fields.property.as_ref().or(fields.kind.as_ref());
                format!("{} after {steps}", what.map_or("", String::as_str))
            }
            _ => fields.message.clone(),
        }
    }
}

/// The instances of a sweep, in order.
#[derive(Debug)]
pub struct Sweep {
    /// Those that the ASSUMEs allow.
    instances: Vec<Instance>,
    /// Those that they exclude.
    skipped: Vec<Instance>,
    /// The index of the first instance with the gravest verdict, which stands for the sweep.
    gravest: usize,
}

impl Sweep {
    /// Sorts `all` by their numeric constants. A sweep without any instance shows nothing.
    pub fn new(mut all: Vec<Instance>) -> Result<Self, Diagnostic> {
        let names = constant_names(&all);
        all.sort_by_cached_key(|instance| {
            let values = names.iter().map(|name| instance.value(name));
            let key = |value: &str| (value.parse::<i64>().ok(), value.len(), value.to_owned());
            values.map(key).collect_vec()
        });
        let is_allowed = |instance: &Instance| instance.verdict().is_some();
        let (instances, skipped): (Vec<_>, Vec<_>) = all.into_iter().partition(is_allowed);
        let gravest = instances.iter().position_min_by_key(|instance| {
            let fields = &instance.fields;
            match fields.verdict {
                Verdict::Error => (0, None),
                Verdict::Violated | Verdict::NotInductive => (1, None),
                Verdict::Unknown => (2, None),
                Verdict::NoViolation => (3, fields.depth),
                Verdict::Proved => (4, None),
            }
        });
        Ok(Self {
            gravest: gravest.ok_or_else(all_excluded)?,
            instances,
            skipped,
        })
    }

    pub fn status(&self) -> u8 {
        self.instances[self.gravest].fields.status
    }

    fn message(&self) -> String {
        let verdicts = self.instances.iter().map(|each| row_word(each.verdict()));
        let tally = verdicts.sorted().dedup_with_count();
        let tally = tally
            .map(|(number, word)| format!("{number} {word}"))
            .join(", ");
        let mut message = format!("{}: {tally}", count(self.instances.len(), "instance"));
        if !self.skipped.is_empty() {
            message += &format!("; {} more excluded by ASSUME", self.skipped.len());
        }
        message
    }

    /// The report for programs.
    pub fn json(&self) -> Json {
        let gravest = &self.instances[self.gravest].fields;
        json!({
            "version": json::VERSION,
            "verdict": gravest.verdict,
            "kind": gravest.kind,
            "property": gravest.property,
            "depth": gravest.depth,
            "message": self.message(),
            "status": gravest.status,
            "instances": self.instances.iter().map(|each| &each.report).collect_vec(),
            "skipped": self.skipped.iter().map(Instance::constants).collect_vec(),
        })
    }

    /// The table for people. Constants that never vary get no column.
    pub fn text(&self) -> String {
        let mut names = constant_names(&self.instances);
        let all = || self.instances.iter().chain(&self.skipped);
        if all().count() > 1 {
            names.retain(|name| !all().map(|each| each.value(name)).all_equal());
        }
        let titles = names.iter().map(String::as_str).chain(["verdict", "time"]);
        let mut rows = vec![titles.map(|title| paint(STRONG, title)).collect_vec()];
        for instance in &self.instances {
            let values = names.iter().map(|name| instance.value(name).to_owned());
            let verdict = instance.verdict();
            let seconds = instance.report["timings"]["total"].as_f64().unwrap_or(0.0);
            let cells = [
                paint(style::of_verdict(verdict), row_word(verdict)),
                paint(FAINT, format!("{seconds:.2} s")),
                instance.detail(),
            ];
            rows.push(values.chain(cells).collect());
        }
        format!("{}\n{}\n", table(&rows), self.message())
    }
}

/// The error for a sweep that the ASSUMEs leave nothing of.
pub fn all_excluded() -> Diagnostic {
    Diagnostic::new(Cause::Configuration, "the ASSUMEs exclude every instance")
        .with_help("`bmc check` on one of them shows which ASSUME is false")
}

fn constant_names(instances: &[Instance]) -> Vec<String> {
    let names = instances.iter().flat_map(|each| each.constants().keys());
    names.unique().cloned().collect()
}
