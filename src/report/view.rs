//! A trace as people see it: through the ALIAS, and with PlusCal's labels.

use crate::syntax::pluscal::{Algorithm, Label};
use crate::trace::Trace;
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub struct View {
    /// The trace, with the fields of the ALIAS for variables if there is one.
    pub trace: Trace,
    /// For each state, the PlusCal label whose step led to it.
    pub labels: Vec<Option<Label>>,
    /// Why the ALIAS is not shown.
    pub remark: Option<String>,
}

impl View {
    pub fn of(trace: &Trace) -> Self {
        let mut view = Self {
            trace: trace.clone(),
            labels: labels(trace),
            remark: None,
        };
        let aliases = trace.observations.iter().filter_map(|it| it.alias.as_ref());
        let aliases = aliases.enumerate().map(|(index, alias)| {
            let failure = |why| format!("the ALIAS has no value in state {index}: {why}");
            alias.as_ref().map_err(failure)
        });
        match aliases.collect::<Result<Vec<_>, _>>() {
            Ok(values) if values.is_empty() => {}
            Ok(values) => view.show(&values),
            Err(why) => view.remark = Some(why),
        }
        view
    }

    /// Records with the same fields in every state are spread out. Anything else is shown whole.
    fn show(&mut self, aliases: &[&Value]) {
        let records = aliases.iter().map(|alias| match alias {
            Value::Function(record) if record.is_record() => Some(record),
            _ => None,
        });
        let records = records.collect::<Option<Vec<_>>>();
        let records = records.filter(|all| all.iter().map(|it| it.domain()).all_equal());
        let fields = records.as_ref().and_then(|all| {
            let keys = all.first()?.domain().elements().iter();
            keys.map(|key| Some(key.as_field_name()?.to_owned()))
                .collect::<Option<Vec<_>>>()
        });
        for (index, (step, &alias)) in self.trace.steps.iter_mut().zip(aliases).enumerate() {
            step.values = match (&records, &fields) {
                (Some(records), Some(_)) => records[index].values().to_vec(),
                _ => vec![alias.clone()],
            };
        }
        self.trace.variables = fields.unwrap_or_else(|| vec!["ALIAS".to_owned()]);
    }

    /// The action into state `index` with its PlusCal line, such as `enter(2) line 14`.
    pub fn title(&self, index: usize) -> String {
        let name = super::changes::step_name(&self.trace, index);
        let (Some(label), Some(action)) = (&self.labels[index], &self.trace.steps[index].action)
        else {
            return name;
        };
        let arguments = &name[action.name.len()..];
        let (line, _) = label.name.line_and_column();
        format!("{}{arguments} line {line}", label.name.text())
    }
}

/// For each state, the PlusCal label whose step led to it.
pub fn labels(trace: &Trace) -> Vec<Option<Label>> {
    let mut known = FxHashMap::default();
    let labels = trace.steps.iter().map(|step| {
        let action = step.action.as_ref()?;
        let name = action.name.rsplit('!').next()?;
        let find = || Algorithm::find(&action.span.file)?.label(name);
        known.entry(&action.name).or_insert_with(find).clone()
    });
    labels.collect()
}
