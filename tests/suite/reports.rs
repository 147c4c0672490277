//! Counterexamples in the terminal and in files, read back by the tools that they are for.

use crate::support::{Folder, assert_contains, has_tool, tlc_jar};
use std::collections::BTreeSet;

/// A specification whose strings would be markup in HTML and DOT.
fn hostile() -> Folder {
    let folder = Folder::new();
    let body = r#"VARIABLE x
Init == x = "plain"
Next == x' = "</script><img src=x onerror=document.title=1><!-- \" ]; &amp; \\N {style}"
Plain == x = "plain""#;
    folder.spec("Hostile", body, "INIT Init NEXT Next INVARIANT Plain");
    folder
}

#[test]
fn a_step_shows_only_the_leaves_and_elements_that_changed() {
    let folder = Folder::new();
    let body = r#"VARIABLES node, seen, queue, idle
Init == node = [p \in 0..1 |-> [up |-> FALSE, n |-> 0]] /\ seen = {1, 2} /\ queue = <<>> /\ idle = 0
Wake(p) == ~node[p].up /\ node' = [node EXCEPT ![p].up = TRUE] /\ queue' = Append(queue, 7)
           /\ UNCHANGED <<seen, idle>>
Take == queue # <<>> /\ queue' = Tail(queue) /\ seen' = (seen \ {1}) \cup {Head(queue)}
        /\ UNCHANGED <<node, idle>>
Next == Wake(1) \/ Take
Few == \A n \in seen : n < 5"#;
    folder.spec("Steps", body, "INIT Init NEXT Next INVARIANT Few");
    let text = folder.bmc("Steps").stdout;
    assert_contains(
        &text,
        "  1  Wake(1)  node[1].up = TRUE, queue = Append(@, 7)\n",
    );
    assert_contains(
        &text,
        "  2  Take     seen = (@ \\ {1}) \\cup {7}, queue = Tail(@)\n",
    );
    assert_contains(&text, "this is false for n = 7");
    assert_eq!(text.matches("idle = 0").count(), 1);
    let verbose = folder.bmc("Steps --verbose").stdout;
    assert_eq!(verbose.matches("idle = 0").count(), 3);
}

#[test]
fn the_itf_crate_reads_a_lasso_with_its_constants() {
    #[derive(serde::Deserialize)]
    struct State {
        phase: Vec<String>,
    }
    let folder = Folder::tutorial();
    folder.bmc("LockFixed --property Served --trace loop.itf.json");
    let trace = itf::trace_from_str::<State>(&folder.read("loop.itf.json")).unwrap();
    assert_eq!(trace.params, ["N"]);
    assert_eq!(trace.states[0].value.phase, ["idle", "idle"]);
    let start = &trace.states[trace.loop_index.unwrap() as usize].value;
    assert_eq!(start.phase, trace.states.last().unwrap().value.phase);
}

#[test]
fn a_bad_output_path_is_refused_before_anything_is_read() {
    let folder = Folder::tutorial();
    let before = folder.read("Lock.tla");
    let cases = [
        ("check Absent --trace missing/bug.json", "cannot write"),
        ("check Absent --trace bug.txt", "no trace format"),
        (
            "check Absent --trace my-bug.tla",
            "cannot name a TLA+ module",
        ),
        ("check Lock --trace Lock.tla", "is no trace from bmc"),
        ("prove Absent --certificate Lock.tla/proof", "cannot write"),
    ];
    for (arguments, complaint) in cases {
        let output = folder.bmc(arguments);
        assert_eq!(output.status, 2, "{arguments}");
        assert_contains(&output.stderr, complaint);
    }
    assert_eq!(folder.read("Lock.tla"), before);
}

#[test]
fn each_counterexample_gets_a_file_and_no_draft_is_left() {
    let folder = Folder::tutorial();
    let report = folder.bmc("Lock --max-traces 2 --trace bug.itf.json --json");
    assert_eq!(report.json()["more_violations"][0]["kind"], "invariant");
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let new: BTreeSet<_> = names.filter(|name| !name.starts_with("Lock")).collect();
    assert_eq!(Vec::from_iter(new), ["bug.itf.json", "bug_2.itf.json"]);
    assert_ne!(folder.read("bug.itf.json"), folder.read("bug_2.itf.json"));
}

#[test]
fn tlc_confirms_trace_modules_and_only_true_ones() {
    let Some(jar) = tlc_jar() else { return };
    let folder = Folder::tutorial();
    let body = "CONSTANTS Nodes, Low\nVARIABLES left, level
Init == left = Nodes /\\ level = [n \\in Nodes |-> 0]
Next == \\E n \\in left : left' = left \\ {n} /\\ level' = [level EXCEPT ![n] = Low]";
    folder.spec(
        "Drain",
        body,
        "INIT Init NEXT Next CONSTANTS Nodes = {a} Low = 1",
    );
    let tlc = || {
        folder.shell(&format!(
            "java -XX:TieredStopAtLevel=1 -cp '{jar}' tlc2.TLC Bug"
        ))
    };
    let cases = [
        (
            "Drain --const 'Nodes={a,b}' --const Low=-1",
            "Deadlock reached",
        ),
        (
            "LockFixed --property Served",
            "Temporal properties were violated",
        ),
        (
            "pactus --inv NoPrecommitQuorum",
            "NoPrecommitQuorum is violated",
        ),
        ("Lock --const N=3", "Invariant Exclusive is violated"),
    ];
    for (arguments, finding) in cases {
        let output = folder.bmc(&format!("{arguments} --trace Bug.tla"));
        assert_contains(&output.stdout, "wrote Bug.tla");
        assert_contains(&tlc().stdout, finding);
    }
    let against_the_repair = folder.read("Bug.tla").replace("Lock,", "LockFixed,");
    folder.write("Bug.tla", &against_the_repair);
    assert_contains(&tlc().stdout, "No error has been found");
}

#[test]
fn graphviz_shows_text_as_text() {
    if !has_tool("dot") {
        return;
    }
    let folder = hostile();
    folder.bmc("Hostile --trace bug.dot");
    let drawn = folder.shell("dot -Tsvg bug.dot");
    assert_eq!((drawn.status, drawn.stderr.as_str()), (0, ""));
    assert_eq!(drawn.stdout.matches("class=\"node\"").count(), 2);
    assert_contains(&drawn.stdout, r"\&quot; ]; &amp;amp; \\N");
}

/// The body of `page.html` as Chromium has it after `keys` were pressed.
fn in_browser(folder: &Folder, keys: &[&str]) -> String {
    let press = format!(
        "<script>for (const key of {keys:?})
           document.body.dispatchEvent(new KeyboardEvent('keydown', {{key, bubbles: true}}));
         document.querySelectorAll('script, style').forEach((node) => node.remove());</script>"
    );
    folder.write("pressed.html", &(folder.read("page.html") + &press));
    // Chromium has no sandbox for root, as which CI runs. It is given no network.
    let output = folder.shell(
        "chromium --headless --no-sandbox --disable-gpu --user-data-dir=profile \
         --host-resolver-rules='MAP * ~NOTFOUND' --dump-dom \"file://$PWD/pressed.html\"",
    );
    assert_eq!(output.status, 0, "{}", output.stderr);
    output.stdout
}

#[test]
fn the_page_draws_lanes_and_messages_and_steps_by_keyboard() {
    if !has_tool("chromium") {
        return;
    }
    let folder = Folder::new();
    let body = r#"VARIABLES inbox, turn
Init == inbox = [p \in {"left", "right"} |-> <<>>] /\ turn = 0
Send(p, q) == inbox' = [inbox EXCEPT ![q] = Append(@, [type |-> "ping"])]
Read(p) == inbox' = [inbox EXCEPT ![p] = Tail(@)]
Ping(p) == turn = 0 /\ Send(p, "right") /\ turn' = 1
Pong(p) == turn = 1 /\ Read(p) /\ turn' = 2
Next == Ping("left") \/ Pong("right")
Early == turn < 2"#;
    folder.spec("Ping", body, "INIT Init NEXT Next INVARIANT Early");
    folder.bmc("Ping --trace page.html");
    let page = in_browser(&folder, &["Home", "ArrowRight"]);
    assert_contains(&page, "Step 1 of 2: Ping(\"left\")");
    assert_contains(&page, "<del>0</del> <ins>1</ins>");
    assert_contains(&page, "Ping(p) == turn = 0");
    assert_eq!(page.matches("class=\"lifeline\"").count(), 2);
    assert_eq!(page.matches("class=\"arrow current\"").count(), 1);
}

#[test]
fn the_page_shows_text_as_text() {
    if !has_tool("chromium") {
        return;
    }
    let folder = hostile();
    folder.bmc("Hostile --trace page.html");
    let page = in_browser(&folder, &[]);
    assert_contains(&page, "&lt;/script&gt;&lt;img src=x");
    assert_contains(&page, "<title>Hostile: violated</title>");
    assert!(!page.contains("<img"));
}

#[test]
fn the_page_of_a_proof_has_a_node_per_lemma() {
    if !has_tool("chromium") {
        return;
    }
    let folder = Folder::tutorial();
    let report = folder
        .bmc("prove LockFixed --trace page.html --json")
        .json();
    let lemmas = report["proof"]["lemmas"].as_array().unwrap();
    let page = in_browser(&folder, &["ArrowDown"]);
    assert_eq!(page.matches("<g class=\"lemma").count(), lemmas.len());
    let second = lemmas[1]["name"].as_str().unwrap();
    assert_contains(&page, &format!("<h2 id=\"step\">{second}</h2>"));
}
