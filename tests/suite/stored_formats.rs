//! Files that release 0.1.0 wrote still open whole, and still check. They are never regenerated.

use crate::support::{Folder, assert_contains, tlc_jar};
use serde_json::Value as Json;

/// Each stored counterexample: its name, the model that it is of, its kind and its steps.
const COUNTEREXAMPLES: [(&str, &str, &str, usize); 4] = [
    ("invariant", "Lock", "invariant", 7),
    ("liveness", "LockFixed --property Served", "liveness", 3),
    ("deadlock", "Values", "deadlock", 2),
    (
        "open",
        r"Lock --any N --assume 'N \in 1..2'",
        "invariant",
        7,
    ),
];

fn traces() -> Folder {
    let folder = Folder::tutorial();
    folder.copy("tests/stored/0.1.0/traces", "");
    folder
}

fn read_json(folder: &Folder, name: &str) -> Json {
    serde_json::from_str(&folder.read(name)).unwrap()
}

/// Fails unless `new` has all that `old` has. It may have more fields.
#[track_caller]
fn assert_keeps(new: &Json, old: &Json, path: &str) {
    match (new, old) {
        (Json::Object(new), Json::Object(old)) => {
            for (field, old) in old {
                let new = new.get(field);
                let path = format!("{path}.{field}");
                assert_keeps(new.unwrap_or_else(|| panic!("no {path}")), old, &path);
            }
        }
        (Json::Array(new), Json::Array(old)) if new.len() == old.len() => {
            for (index, (new, old)) in new.iter().zip(old).enumerate() {
                assert_keeps(new, old, &format!("{path}[{index}]"));
            }
        }
        _ => assert_eq!(new, old, "{path}"),
    }
}

#[test]
fn traces_and_reports_replay_to_the_same_states_and_actions() {
    let folder = traces();
    for (name, model, kind, depth) in COUNTEREXAMPLES {
        let stored = read_json(&folder, &format!("{name}.itf.json"));
        for form in ["itf", "report"] {
            let command = format!("replay {model} {name}.{form}.json --json");
            let report = folder.bmc(&command).json();
            assert_eq!(report["kind"], kind, "{command}: {report}");
            assert_eq!(report["depth"], depth, "{command}");
            assert_keeps(&report["trace"], &stored, &command);
        }
    }
}

#[test]
fn reports_merge_into_a_table_with_all_their_fields() {
    let folder = traces();
    let merged = folder.bmc("sweep --merge sweep.report.json proved.report.json --json");
    let mut stored = read_json(&folder, "sweep.report.json")["instances"].take();
    let proved = read_json(&folder, "proved.report.json");
    stored.as_array_mut().unwrap().push(proved);
    assert_keeps(&merged.json()["instances"], &stored, "instances");
    assert_eq!(merged.status, 12);
}

/// Each trace module, with its kind and with what TLC says of it.
const MODULES: [(&str, &str, &str); 3] = [
    ("InvariantTrace", "invariant", "Exclusive is violated"),
    ("LivenessTrace", "liveness", "Temporal properties were"),
    ("DeadlockTrace", "deadlock", "Deadlock reached"),
];

#[test]
fn trace_modules_lead_to_their_violation_and_can_be_replaced() {
    let folder = traces();
    for (module, kind, _) in MODULES {
        let report = folder.bmc(&format!("{module} --json")).json();
        assert_eq!(report["kind"], kind, "{report}");
    }
    let replaced = folder.bmc("Lock --trace InvariantTrace.tla");
    assert_contains(&replaced.stdout, "wrote InvariantTrace.tla");
}

#[test]
fn tlc_confirms_the_trace_modules() {
    let Some(jar) = tlc_jar() else { return };
    let folder = traces();
    for (module, _, finding) in MODULES {
        let command = format!("java -XX:TieredStopAtLevel=1 -cp '{jar}' tlc2.TLC {module}");
        assert_contains(&folder.shell(&command).stdout, finding);
    }
}

#[test]
fn certificates_check_with_the_command_that_they_give() {
    let certificates = [
        ("lock", "LockFixed", "Exclusive"),
        ("range", "LockFixed", "Exclusive"),
        ("tickets", "Tickets", "Grows"),
        // These two hold only within the inferred shape.
        ("queue", "Queue", "Inv"),
        ("ring", "Ring", "OneLeader"),
        ("all-sizes", "Commit", "Atomicity"),
    ];
    for (name, module, property) in certificates {
        let folder = Folder::new();
        folder.copy(&format!("tests/stored/0.1.0/certificates/{name}"), "");
        let text = folder.read(&format!("{module}_Certificate.tla"));
        let mut lines = text.lines();
        let command = lines.find_map(|line| line.strip_prefix(r"\* Check it with: bmc "));
        let report = folder.bmc(&format!("{} --json", command.unwrap())).json();
        assert_eq!(report["verdict"], "proved", "{name}: {report}");
        for wanted in [property, "Lemmas"] {
            let rows = report["properties"].as_array().unwrap();
            let row = rows.iter().find(|row| row["name"] == wanted);
            assert_eq!(row.unwrap()["verdict"], "proved", "{name}");
        }
    }
}
