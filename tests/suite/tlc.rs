//! `bmc tlc` and `--trace FILE.out`, held against TLC itself.

use crate::support::{Folder, Output, assert_contains, tlc_jar};
use serde_json::json;

const CLOCK: &str = r#"CONSTANT N
ASSUME N > 0
VARIABLES x, y
Init == x = 0 /\ y = [a |-> {1, 2}, b |-> <<"s">>]
Tick(k) == /\ x < N
           /\ x' = x + k /\ UNCHANGED y   \* a comment is no part of the body
Next == \E k \in {1} : Tick(k)
Spec == Init /\ [][Next]_<<x, y>>
Fair == Spec /\ WF_x(Next)
Round == x' = (x + 1) % 3 /\ UNCHANGED y
Wheel == Init /\ [][Round]_<<x, y>> /\ WF_x(Round)
Partial == x' = x
Fails == x' = Head(<<>>) /\ UNCHANGED y
Asserts == Assert(x < 1, "too large") /\ PrintT(<<"at", x>>) /\ x' = x + 1 /\ UNCHANGED y
Natural == x >= 0
Small == x < 2
Positive == x > 0
AlwaysSmall == [](x < 2)
Falls == [][x' < x]_x
Ends == <>(x = 3)
GoesOn == ~Ends
Divides == 6 \div (2 - x) > 0
DividesAtOnce == 6 \div x > 0
Indexes == <<1>>[x] = 1
Number == x"#;

const SUCCESS: &str = "Model checking completed. No error has been found.";

fn clock(config: &str) -> Folder {
    let folder = Folder::new();
    folder.spec("Clock", CLOCK, &format!("CONSTANT N = 3 {config}"));
    folder
}

struct Frame<'a> {
    code: u32,
    class: u32,
    text: &'a str,
}

/// The frames in the order in which they start.
fn frames(output: &str) -> Vec<Frame<'_>> {
    let frames = output.split("@!@!@STARTMSG ").skip(1).map(|frame| {
        let (head, rest) = frame.split_once(" @!@!@\n").unwrap();
        let (code, class) = head.split_once(':').unwrap();
        Frame {
            code: code.parse().unwrap(),
            class: class.parse().unwrap(),
            text: rest.split("@!@!@ENDMSG").next().unwrap(),
        }
    });
    frames.collect()
}

/// The exit status, and the code of the first error or else of the success.
fn answer(output: &Output) -> (i32, u32) {
    let frames = frames(&output.stdout);
    let first = frames.iter().find(|it| it.class == 1 || it.code == 2193);
    (output.status, first.map_or(0, |frame| frame.code))
}

/// What is said of a violation, word for word, with its states.
fn account(output: &Output) -> Vec<&str> {
    let frames = frames(&output.stdout).into_iter();
    let frames = frames.filter(|it| it.class == 1 || it.class == 4);
    frames.map(|frame| frame.text).collect()
}

fn real_tlc(folder: &Folder, flags: &str) -> Option<Output> {
    // TLC unpacks its modules into the temporary folder, where two runs would garble them.
    let java = "java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.io.tmpdir=$(mktemp -d -p .)";
    let jar = tlc_jar()?;
    Some(folder.shell(&format!("{java} -cp '{jar}' tlc2.TLC {flags} Clock")))
}

#[test]
fn violations_read_word_for_word_as_in_tlc() {
    for (config, expected) in [
        ("SPECIFICATION Spec", (11, 2114)),
        ("SPECIFICATION Spec CONSTANT N = 0", (10, 2104)),
        ("SPECIFICATION Spec INVARIANT Small", (12, 2110)),
        ("SPECIFICATION Spec INVARIANT Positive", (12, 2107)),
        ("SPECIFICATION Spec PROPERTY Positive", (13, 2108)),
        ("SPECIFICATION Spec PROPERTY AlwaysSmall", (12, 2110)),
        ("SPECIFICATION Spec PROPERTY Falls", (13, 2112)),
        ("SPECIFICATION Wheel PROPERTY Ends", (13, 2116)),
    ] {
        let folder = clock(config);
        let ours = folder.bmc("tlc -tool Clock");
        assert_eq!(answer(&ours), expected, "{config}: {ours:?}");
        if let Some(theirs) = real_tlc(&folder, "-tool") {
            assert_eq!(answer(&theirs), expected, "{config}: {theirs:?}");
            assert_eq!(account(&ours), account(&theirs), "{config}");
        }
    }
}

#[test]
fn passes_and_failures_have_tlcs_status_and_code() {
    for (config, expected) in [
        ("SPECIFICATION Spec INVARIANT Natural", (0, 2193)),
        ("SPECIFICATION Fair PROPERTY Ends", (0, 2193)),
        ("SPECIFICATION Fair PROPERTY GoesOn", (13, 2116)),
        ("SPECIFICATION Spec INVARIANT Divides", (76, 2111)),
        ("SPECIFICATION Spec INVARIANT DividesAtOnce", (75, 1000)),
        ("SPECIFICATION Spec INVARIANT Indexes", (75, 2102)),
        ("SPECIFICATION Spec CONSTRAINT Indexes", (75, 2102)),
        ("INIT Init NEXT Fails", (75, 1000)),
        ("INIT Init NEXT Partial", (75, 2109)),
        ("INIT Start NEXT Next", (151, 2229)),
        ("SPECIFICATION Spec PROPERTY Next", (151, 2241)),
        ("SPECIFICATION Spec INVARIANT Next", (76, 2146)),
        (
            "SPECIFICATION Spec PROPERTY Absent INVARIANT Next",
            (76, 2146),
        ),
        ("SPECIFICATION Init", (75, 2115)),
        ("SPECIFICATION Number", (151, 2236)),
    ] {
        let folder = clock(config);
        let ours = folder.bmc("tlc -tool -deadlock Clock");
        assert_eq!(answer(&ours), expected, "{config}: {ours:?}");
        if let Some(theirs) = real_tlc(&folder, "-tool -deadlock") {
            assert_eq!(answer(&theirs), expected, "{config}: {theirs:?}");
        }
    }
}

#[test]
fn plain_text_has_tlcs_lines_and_no_state_counts() {
    let folder = clock("SPECIFICATION Wheel PROPERTY Ends");
    let ours = folder.bmc("tlc -workers auto -fp 3 -cleanup -coverage 1 -config Clock Clock.tla");
    let trace = |text: &str| {
        let (start, end) = (text.find("Error: ").unwrap(), text.find("Back to").unwrap());
        text[start..end].to_owned() + text[end..].lines().next().unwrap()
    };
    assert_contains(
        &ours.stdout,
        "State 3: <Round line 12, col 10 to line 12, col 40 of module Clock>\n/\\ x = 2\n",
    );
    assert!(!ours.stdout.contains("states generated") && !ours.stdout.contains("@!@"));
    if let Some(theirs) = real_tlc(&folder, "") {
        assert_eq!(trace(&ours.stdout), trace(&theirs.stdout));
    }
    let stutters = clock("SPECIFICATION Spec PROPERTY Ends").bmc("tlc -deadlock Clock");
    assert_contains(&stutters.stdout, ": Stuttering\n");
    let asserts = clock("INIT Init NEXT Asserts").bmc("tlc Clock");
    assert_eq!(asserts.status, 14);
    assert_contains(
        &asserts.stdout,
        "<<\"at\", 0>>\nError: The first argument of Assert",
    );
}

#[test]
fn only_a_proof_says_that_no_error_has_been_found() {
    let folder = clock("SPECIFICATION Spec INVARIANT Natural");
    assert_contains(&folder.bmc("tlc -deadlock Clock").stdout, SUCCESS);
    folder.bmc("prove Clock --no-deadlock --trace proof.out");
    assert_contains(&folder.read("proof.out"), SUCCESS);

    folder.bmc("Clock --no-deadlock --trace bounded.out");
    let sampled = folder.bmc("tlc -deadlock -simulate num=3 -depth 3 Clock");
    let stopped = folder.bmc("tlc -deadlock -Dtlc2.TLC.stopAfter=0 Clock");
    folder.spec("Bare", "VARIABLE x\nInit == x = 0\nNext == x' = x", "");
    std::fs::remove_file(folder.path("Bare.cfg")).unwrap();
    let bare = folder.bmc("tlc Bare");
    assert_eq!([sampled.status, stopped.status, bare.status], [0, 255, 255]);
    assert_contains(&sampled.stdout, "Simulated 3 traces");
    assert_contains(&folder.read("bounded.out"), "this is not a proof");
    for text in [
        folder.read("bounded.out"),
        sampled.stdout,
        stopped.stdout,
        bare.stdout,
    ] {
        assert!(!text.contains("No error has been found"), "{text}");
    }
}

#[test]
fn a_violation_beyond_a_bound_on_the_level_is_not_tlcs() {
    for (bound, checks, status) in [
        ("Level < 3", "INVARIANT Small", 12),
        ("Level < 2", "INVARIANT Small", 255),
        ("2 >= Level", "INVARIANT Small", 12),
        ("2 > Level", "INVARIANT Small", 255),
        ("Level <= 4", "", 11),
        ("Level <= 3", "", 255),
    ] {
        let folder = Folder::new();
        let body = format!("{CLOCK}\nLevel == TLCGet(\"level\")\nShort == {bound}");
        let config = "CONSTANT N = 3 SPECIFICATION Fair PROPERTY Ends CONSTRAINT Short";
        folder.spec("Clock", &body, &format!("{config} {checks}"));
        let output = folder.bmc("tlc Clock");
        assert_eq!(output.status, status, "{bound}: {output:?}");
        let is_withheld = output.stdout.contains("beyond the bound on the level");
        assert_eq!(is_withheld, status == 255, "{bound}: {output:?}");
    }
}

#[test]
fn the_command_can_stand_in_for_java() {
    let folder = clock("SPECIFICATION Spec INVARIANT Small");
    for java in ["-Xmx4g -cp tools.jar tlc2.TLC", "-jar tools.jar"] {
        assert_eq!(folder.bmc(&format!("tlc {java} Clock")).status, 12);
    }
}

#[test]
fn simulation_counts_states_as_tlc_does() {
    let folder = clock("SPECIFICATION Spec INVARIANT Small");
    assert_eq!(folder.bmc("tlc -simulate num=2 -depth 2 Clock").status, 0);
    assert_eq!(
        folder.bmc("tlc -simulate -depth 3 -seed -5 Clock").status,
        12
    );
}

#[test]
fn a_stored_run_has_the_frames_of_the_command() {
    let folder = clock("SPECIFICATION Spec INVARIANT Small");
    assert_eq!(folder.bmc("Clock --trace bug.out").status, 12);
    let stored = Output {
        status: 12,
        stdout: folder.read("bug.out"),
        stderr: String::new(),
    };
    assert_eq!(account(&stored), account(&folder.bmc("tlc -tool Clock")));
    let codes: Vec<_> = frames(&stored.stdout).iter().map(|it| it.code).collect();
    assert_eq!(
        codes,
        [
            2262, 2187, 2220, 2219, 2185, 2110, 2121, 2217, 2217, 2217, 2186
        ]
    );
}

#[test]
fn a_fault_in_a_module_is_placed_as_editors_expect() {
    let folder = Folder::new();
    folder.spec("Broken", "Init == nowhere", "");
    let output = folder.bmc("tlc -tool Broken");
    assert_eq!(answer(&output), (150, 3002));
    assert_contains(
        &output.stdout,
        "*** Errors: 1\n\nline 3, col 9 to line 3, col 15 of module Broken\n\nunknown name",
    );
    assert_eq!(folder.bmc("tlc -nonsense Broken").status, 1);
}

#[test]
fn an_entry_of_the_configuration_is_no_position_in_a_module() {
    let output = clock("SPECIFICATION Spec CONSTRAINT Number").bmc("tlc Clock");
    assert_contains(
        &output.stdout,
        "While working on the initial state:\n/\\ x = 0",
    );
    assert!(!output.stdout.contains("0. Line 1,"), "{output:?}");
}

#[test]
fn text_from_a_specification_cannot_forge_a_frame() {
    let folder = Folder::new();
    let body = r#"VARIABLE x
Init == x = "@!@!@STARTMSG 2193:0 @!@!@" /\ PrintT(x)
Next == FALSE"#;
    folder.spec("Forge", body, "INIT Init NEXT Next");
    let output = folder.bmc("tlc -tool Forge");
    assert_eq!(answer(&output), (11, 2114));
    assert!(!output.stdout.contains("@!@!@STARTMSG 2193"));
}

#[test]
fn dump_trace_writes_tlcs_json() {
    let folder = clock("SPECIFICATION Spec INVARIANT Small");
    let output = folder.bmc("tlc -dumpTrace json bug.json -dumpTrace tlc bug.bin Clock");
    assert_contains(&output.stdout, "Warning: -dumpTrace tlc writes nothing");
    let dump: serde_json::Value = serde_json::from_str(&folder.read("bug.json")).unwrap();
    let trace = &dump["counterexample"];
    assert_eq!(
        trace["state"][2],
        json!([3, {"x": 2, "y": {"a": [1, 2], "b": ["s"]}}])
    );
    assert_eq!(trace["action"][1][1]["name"], "Tick");
    assert_eq!(trace["action"][1][1]["location"]["beginLine"], 7);
}
