//! PlusCal, with the official translator and without it.

use crate::support::{BMC, Folder, Output, assert_contains, tlc_jar};
use serde_json::json;

const QUEUE: &str = r"(* --algorithm Queue
variables queue = <<>>, got;
fair process Server = 0
begin
  serve: await queue # <<>>;
         got := Head(queue);
  drop:  queue := Tail(queue);
end process;
fair process Client \in 1..2
begin
  ask: queue := Append(queue, self);
end process;
end algorithm; *)
NotSecond == got # 2
Served == <>(got \in 1..2)";

/// An algorithm that adds `STEP`, and a translation that adds 1.
const ADDER: &str = r#"(* --algorithm Adder { variables x = 0, y; { add: x := x + STEP } } *)
\* BEGIN TRANSLATION
CONSTANT defaultInitValue
VARIABLES pc, x, y
vars == << pc, x, y >>
Init == /\ x = 0
        /\ y = defaultInitValue
        /\ pc = "add"
add == /\ pc = "add"
       /\ x' = x + 1
       /\ pc' = "Done"
       /\ UNCHANGED y
Next == add \/ (pc = "Done" /\ UNCHANGED vars)
Spec == Init /\ [][Next]_vars
Termination == <>(pc = "Done")
\* END TRANSLATION
Small == x < 2"#;

fn without_translator(folder: &Folder, arguments: &[&str]) -> Output {
    let mut command = folder.command(BMC);
    command.env("TLA2TOOLS_JAR", "").args(arguments);
    command.output().unwrap().into()
}

#[test]
fn an_algorithm_without_a_translation_runs_and_its_file_is_left_alone() {
    let folder = Folder::new();
    folder.spec("Queue", QUEUE, "INVARIANT NotSecond");
    let refused = without_translator(&folder, &["Queue"]);
    assert_eq!(refused.status, 150);
    assert_contains(&refused.stderr, "has not been translated");
    assert_contains(&refused.stderr, "TLA2TOOLS_JAR");
    if tlc_jar().is_none() {
        return;
    }
    let before = folder.read("Queue.tla");
    let output = folder.bmc("Queue --trace page.html --trace Bug.tla");
    assert_eq!(output.status, 12, "{output:?}");
    for part in [
        "TLC needs Queue to be translated first",
        "got = defaultInitValue",
        "1  ask(2) line 13",
        "2  serve line 7",
        "Queue.tla:16:14",
    ] {
        assert_contains(&output.stdout, part);
    }
    assert_contains(&folder.read("page.html"), r#""lanes":["Server","1","2"]"#);
    assert_contains(
        &folder.read("page.html"),
        r#""name":"serve line 7","lane":0"#,
    );
    assert_eq!(folder.read("Queue.tla"), before);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
    // It holds only under the algorithm's fairness.
    assert_eq!(folder.bmc("Queue --property Served").status, 0);
}

#[test]
fn a_single_process_without_a_program_counter_has_a_lane() {
    if tlc_jar().is_none() {
        return;
    }
    let body = r"(* --algorithm Loop { variables a = 0, b = 0;
process (Left = 1) { up: while (TRUE) { a := 1 } }
process (Right = 2) { follow: while (TRUE) { b := a } } } *)
Behind == b = 0";
    let folder = Folder::new();
    folder.spec("Loop", body, "INVARIANT Behind");
    let report = folder.bmc("Loop --trace page.html --json").json();
    let label = &report["steps"][2]["label"];
    assert_eq!(
        json!([label["name"], label["location"]["line"]]),
        json!(["follow", 5])
    );
    assert_contains(&folder.read("page.html"), r#""lanes":["Left","Right"]"#);
}

#[test]
fn labels_that_clash_keep_their_own_lines() {
    if tlc_jar().is_none() {
        return;
    }
    let body = r"(* --algorithm Twins { variables x = 0;
procedure Bump() { bump: x := x + 1; return }
process (First = 1) { go: call Bump() }
process (Second = 2) { go: await x = 1; x := 2 } } *)
Small == x < 2";
    let folder = Folder::new();
    folder.spec("Twins", body, "INVARIANT Small");
    let text = folder.bmc("Twins").stdout;
    for step in ["1  go line 5", "2  bump(1) line 4", "3  go line 6"] {
        assert_contains(&text, step);
    }
}

#[test]
fn the_translators_complaint_has_its_place() {
    if tlc_jar().is_none() {
        return;
    }
    let folder = Folder::new();
    folder.spec(
        "Queue",
        &QUEUE.replace("Tail(queue);", "Tail(queue); goto nowhere;"),
        "",
    );
    let report = folder.bmc("Queue --json").json();
    assert_contains(
        report["message"].as_str().unwrap(),
        "the PlusCal translator says",
    );
    assert_eq!(
        json!([report["status"], report["location"]["line"]]),
        json!([150, 9])
    );
}

#[test]
fn a_translation_is_compared_with_its_algorithm_or_else_that_is_said() {
    let folder = Folder::new();
    folder.spec("Stale", &ADDER.replace("STEP", "5"), "INVARIANT Small");
    folder.spec("Fresh", &ADDER.replace("STEP", "1"), "INVARIANT Small");
    let unchecked = without_translator(&folder, &["prove", "Stale"]);
    assert_eq!(unchecked.status, 0, "{unchecked:?}");
    assert_contains(
        &unchecked.stdout,
        "Stale.tla:3:4: the PlusCal translation was not compared",
    );
    if tlc_jar().is_some() {
        let stale =
            "Stale.tla:4:1: this translation is stale: the PlusCal algorithm gives another add;";
        assert_contains(&folder.bmc("prove Stale").stdout, stale);
        let fresh = folder.bmc("prove Fresh");
        assert!(
            fresh.status == 0 && !fresh.stdout.contains("PlusCal"),
            "{fresh:?}"
        );
    }
}

#[test]
fn prose_about_pluscal_is_no_algorithm() {
    let folder = Folder::new();
    let body = "(* Unlike an --algorithm block, this is written by hand. *)
VARIABLE x\nInit == x = 0\nNext == x' = x";
    folder.spec("Plain", body, "INIT Init NEXT Next");
    let output = without_translator(&folder, &["Plain"]);
    assert!(
        output.status == 0 && !output.stdout.contains("PlusCal"),
        "{output:?}"
    );
}
